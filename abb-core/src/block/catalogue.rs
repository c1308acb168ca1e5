//! Gathers the steps in one integer into one term that looks its value up.
//!
//! An element of a table of data is a sum with one step for each row. On a range of the index each of them may
//! be 0 or not, so the sum has a far wider enclosure than the elements have.

use super::{Integers, lattice, whole_part};
use crate::budget::{Budget, Pace};
use crate::lanes::{EACH_LANE, FIRST_LANE, Flags, LANES, Lanes, Narrowing, Operations, mask_where};
use crate::model::blueprint::{Handle, Kernel};
use crate::model::{Builder, Class, Demand, Entry, OnBoxes, Order, Part, Runner, Table, merge_parts};
use crate::sorting::grouped;
use crate::{Interval, Status};
use std::ops::RangeInclusive;
use std::sync::Arc;

/// The constants are the first whole number, and then the values from there on. The nearest one counts.
const fn lookup(values: usize) -> Kernel {
    Kernel {
        formula: "lookup($0)",
        class: Class::General,
        inputs: 1,
        constants: 1 + values,
        curved: &[],
        optional: &[],
        float: |_, order, x, at, c, value, out| {
            *value = c[place(x[at[0] as usize], c)].lo;
            out.iter_mut().take(usize::from(order > Order::Value)).for_each(|slope| *slope = 0.0);
        },
        lanes: enclose,
        narrow,
        value: |ops, x, at, c| choose(ops, x[at[0] as usize], c[0].lo, &c[1..]),
    }
}

static LOOKUPS: [Kernel; 7] =
    [lookup(8), lookup(64), lookup(512), lookup(1 << 11), lookup(1 << 13), lookup(1 << 16), lookup(1 << 19)];
/// A few steps in a long range are cheaper as they are.
const MOST_VALUES_PER_STEP: f64 = 16.0;
/// Larger indices are not looked up, so all arithmetic on them is exact.
const LARGEST_INDEX: f64 = 1e15;
/// About how many operations it takes to evaluate a step.
const WORK_PER_TERM: usize = 128;

fn place(x: f64, c: &[Interval]) -> usize {
    1 + ((x.round() - c[0].lo) as usize).min(c.len() - 2)
}

fn places(range: Interval, c: &[Interval]) -> RangeInclusive<usize> {
    place(range.lo, c)..=place(range.hi, c)
}

fn enclose(
    _: &dyn Narrowing,
    order: Order,
    x: &[Lanes],
    at: &[u32],
    c: &[Interval],
    value: &mut Lanes,
    out: &mut [Lanes],
) {
    let x = &x[at[0] as usize];
    let jumps = mask_where(|lane| place(x.lo[lane].next_down(), c) != place(x.hi[lane].next_up(), c));
    let hull =
        |lane: usize| c[places(x.get(lane), c)].iter().fold(Interval::EMPTY, |hull, &own| hull.hull(own));
    *value = Lanes::from_fn(hull).with(x.flags | Flags::BROKEN.on(jumps));
    out.iter_mut().take(usize::from(order > Order::Value)).for_each(|slope| *slope = Lanes::ZERO);
}

fn narrow(ops: &dyn Narrowing, x: &mut [Lanes], at: &[u32], c: &[Interval], z: &Lanes) {
    let (x, mut kept) = (&mut x[at[0] as usize], Lanes::splat(Interval::ENTIRE));
    for lane in 0..LANES {
        let fitting = places(x.get(lane), c).filter(|&place| !c[place].intersect(z.get(lane)).is_empty());
        let served = |place: usize| {
            let whole = c[0].lo + (place - 1) as f64;
            let lo = if place == 1 { f64::NEG_INFINITY } else { whole - 0.5 };
            Interval::new(lo, if place == c.len() - 1 { f64::INFINITY } else { whole + 0.5 })
        };
        kept.set(lane, fitting.map(served).fold(Interval::EMPTY, Interval::hull));
    }
    ops.meet(x, &kept);
}

fn choose(ops: &dyn Operations<Number = Handle>, x: Handle, first: f64, values: &[Interval]) -> Handle {
    if values.iter().all(|&value| value == values[0]) {
        return ops.constant(values[0]);
    }
    let (below, above) = values.split_at(values.len() / 2);
    let middle = first + below.len() as f64;
    let is_below = ops.less(&x, &ops.constant((middle - 0.5).into()));
    ops.select(&is_below, &choose(ops, x, first, below), &choose(ops, x, middle, above))
}

/// Finds the values of a sum of terms of one input at each whole number.
struct Tabulator<'a> {
    table: &'a Table,
    runner: Runner,
    pace: Pace<'a>,
    values: Vec<Interval>,
}

impl Tabulator<'_> {
    /// Appends those in `range`, for `parts` and what is `settled`. `None` if some term may be undefined.
    /// A term's enclosure on a range holds at each number in it, and loses nothing where the term is flat.
    fn run(&mut self, parts: &[Part], range: Interval, mut settled: Interval) -> Option<()> {
        let mut open = vec![];
        self.runner.inputs[0] = Lanes::from_fn(|lane| if lane == 0 { range } else { range.lo.into() });
        for &part in parts {
            let Entry::Term { kernel, constants, .. } = self.table.entry(part.slot)? else { return None };
            self.pace.after(WORK_PER_TERM).ok()?;
            self.runner.run(kernel, constants, Order::Value);
            let value = &self.runner.value;
            match value.has(Flags::DOUBTFUL) == 0 && value.get(0) == value.get(1) {
                true if value.get(0) == Interval::ZERO => {}
                true => settled += value.get(0) * part.coefficient,
                false => open.push(part),
            }
        }
        if open.is_empty() {
            self.values.extend(std::iter::repeat_n(settled, (range.hi - range.lo) as usize + 1));
            return (!settled.is_empty()).then_some(());
        }
        let middle = Some(range.mid().floor()).filter(|_| !range.is_point())?;
        self.run(&open, Interval { hi: middle, ..range }, settled)?;
        self.run(&open, Interval { lo: middle + 1.0, ..range }, settled)
    }
}

/// The kernel and the constants for a sum of terms of one input, if it is defined on these whole numbers.
fn tabulate(
    table: &Table,
    parts: &[Part],
    range: Interval,
    budget: &Budget,
) -> Option<(&'static Kernel, Vec<Interval>)> {
    (parts.len() > 1 && range.hi - range.lo < MOST_VALUES_PER_STEP * parts.len() as f64).then_some(())?;
    let kernel = LOOKUPS.iter().find(|kernel| range.hi - range.lo < (kernel.constants - 1) as f64)?;
    let (runner, values) = (Runner::new(EACH_LANE), vec![range.lo.into()]);
    let mut tabulator = Tabulator { table, runner, pace: budget.pace(), values };
    tabulator.run(parts, range, Interval::ZERO)?;
    let mut constants = tabulator.values;
    constants.resize(kernel.constants, *constants.last()?);
    Some((kernel, constants))
}

/// The same rows at all points of the domain whose integers are whole. A term that has one value on all of the
/// domain becomes a constant, too.
pub fn gather(
    table: Arc<Table>,
    integers: &Integers,
    domain: &[Interval],
    budget: &Budget,
) -> Result<Arc<Table>, Status> {
    let mut model = OnBoxes::within(FIRST_LANE, &table, Demand::Values, budget)?;
    model.on_one(domain.iter().copied(), Order::Value);
    budget.check()?;
    let (steps, value) = (lattice::steps(&table, integers), |slot: u32| &model.values[slot as usize]);
    let has = |slot: u32, property: Flags| value(slot).has(property) & 1 == 1;
    let is_constant = |slot: u32| {
        matches!(table.entry(slot), Some(Entry::Term { .. }))
            && value(slot).get(0).is_point()
            && !has(slot, Flags::DOUBTFUL)
    };
    let index = |slot: u32| match table.entry(slot) {
        Some(Entry::Term { inputs: &[x], .. })
            if has(slot, Flags::BROKEN) && table.doubt(slot) == Flags::NONE =>
        {
            let range = whole_part(value(x).get(0));
            (steps[x as usize] > 0.0 && !range.is_empty() && range.magnitude() < LARGEST_INDEX).then_some(x)
        }
        _ => None,
    };
    if !table.entries().any(|(slot, _)| is_constant(slot) || index(slot).is_some()) {
        return Ok(table);
    }
    Builder::with_sums_changed(&table, budget, |builder, slots, mut sum| {
        let mut steps = vec![];
        for part in std::mem::take(&mut sum.parts) {
            match index(part.slot) {
                _ if is_constant(part.slot) => sum.constant += value(part.slot).get(0) * part.coefficient,
                Some(x) => steps.push((x, part)),
                None => sum.parts.push(Part { slot: slots[part.slot as usize], ..part }),
            }
        }
        for (x, parts) in grouped(steps) {
            match tabulate(&table, &parts, whole_part(value(x).get(0)), budget) {
                Some((kernel, constants)) => {
                    builder.make_room_for(constants.len(), budget)?;
                    let slot = builder.term(kernel, &[slots[x as usize]], &constants, Flags::NONE);
                    sum.parts.push(Part { slot, coefficient: Interval::ONE });
                }
                None => sum
                    .parts
                    .extend(parts.iter().map(|&part| Part { slot: slots[part.slot as usize], ..part })),
            }
        }
        merge_parts(&mut sum.parts);
        budget.check().map(|()| sum)
    })
    .map(Arc::new)
}
