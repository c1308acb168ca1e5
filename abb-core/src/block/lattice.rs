//! The slots that take only whole numbers, and the values that a block's minimum can then have.

use super::Integers;
use crate::budget::Budget;
use crate::lanes::{FIRST_LANE, Flags};
use crate::model::{Class, Demand, Entry, Linear, OnBoxes, Order, Table};
use crate::{Interval, Status};
use std::sync::Arc;

/// Whole numbers below this have exact products here.
const LARGEST_FACTOR: f64 = (1 << 26) as f64;
/// A remainder below this share of the largest coefficient is taken for a rounding error.
const ROUNDING: f64 = 1e-10;
/// A step below this share of the largest coefficient gains nothing.
const FINEST_STEP: f64 = 1e-7;
/// A cutoff stays this share of a step clear of the values below it, which its bounds must not miss.
const CLEARANCE: f64 = 1e-3;

/// The greatest common divisor, if remainders up to `noise` count as none. With 0 it is exact.
fn common_divisor(mut a: f64, mut b: f64, noise: f64) -> f64 {
    while b > noise {
        (a, b) = (b, (a % b).min(b - a % b));
    }
    a
}

/// For each slot, a whole number of which all of its values are multiples, or else 0.
pub fn steps(table: &Table, integers: &Integers) -> Vec<f64> {
    let mut steps = Vec::from_iter((0..table.variables).map(|i| f64::from(integers.has(i))));
    let size = |x: Interval| {
        (x.is_point() && x.lo.fract() == 0.0 && x.lo.abs() < LARGEST_FACTOR).then_some(x.lo.abs())
    };
    for (slot, entry) in table.entries() {
        let is_whole = table.doubt(slot) == Flags::NONE && entry.operands().all(|x| steps[x as usize] > 0.0);
        let step = match entry {
            _ if !is_whole => None,
            Entry::Sum { constant, parts } => size(constant).and_then(|first| {
                parts.iter().try_fold(first, |step, part| {
                    let own = size(part.coefficient)? * steps[part.slot as usize];
                    Some(common_divisor(step.max(own), step.min(own), 0.0))
                })
            }),
            Entry::Term { kernel, .. } => {
                use Class::{Abs, Bilinear, Max, Min, Square, Trilinear};
                matches!(kernel.class, Square | Abs | Min | Max | Bilinear | Trilinear).then_some(1.0)
            }
        };
        steps.push(step.map_or(0.0, |step| if (1.0..LARGEST_FACTOR).contains(&step) { step } else { 1.0 }));
    }
    steps
}

/// A block's infimum is a number of `offset` plus a whole multiple of `step`, if it is finite.
#[derive(Clone, Copy)]
pub struct Lattice {
    offset: Interval,
    step: f64,
}

/// The objective without its one real variable, if that only stands for a row: an equality gives its value,
/// or nothing but one limit of that row keeps it from improving the objective. Then every feasible point is
/// matched by one where that limit is met.
fn without(table: &Table, domain: &[Interval], objective: Linear, variable: u32) -> Option<Linear> {
    let coefficient =
        |sum: &Linear| sum.parts.iter().find(|part| part.slot == variable).map(|x| x.coefficient);
    let reads = |entry: Entry| entry.operands().any(|slot| slot == variable);
    let (cost, range) =
        (coefficient(&objective).filter(|x| !x.contains(0.0))?, *domain.get(variable as usize)?);
    let is_unheld = table.entries().filter(|entry| reads(entry.1)).count() == 2
        && table.entry(table.rows[0].slot).is_some_and(reads)
        && (if cost.lo > 0.0 { range.lo } else { range.hi }).is_infinite();
    let mut rows = table.rows[1..].iter().filter(|row| is_unheld || row.range.is_point());
    let row = rows.find(|row| table.is_sum(row.slot) && table.entry(row.slot).is_some_and(reads))?;
    let sum = table.linear(row.slot);
    let ratio = cost / coefficient(&sum).filter(|x| !x.contains(0.0))?;
    let limit = if ratio.lo > 0.0 { row.range.lo } else { row.range.hi };
    (limit.is_finite() && !ratio.contains(0.0)).then_some(())?;
    let mut rest = objective.plus(-ratio, &Linear { constant: sum.constant - limit, ..sum });
    rest.parts.retain(|part| part.slot != variable);
    Some(rest)
}

impl Lattice {
    pub fn new(
        table: &Arc<Table>,
        integers: &Integers,
        domain: &[Interval],
        budget: &Budget,
    ) -> Result<Option<Self>, Status> {
        let (steps, objective) = (steps(table, integers), table.linear(table.rows[0].slot));
        let is_whole = |slot: u32| steps[slot as usize] > 0.0;
        let objective =
            match Vec::from_iter(objective.parts.iter().map(|x| x.slot).filter(|&x| !is_whole(x)))[..] {
                [] => Some(objective),
                [real] => without(table, domain, objective, real),
                _ => None,
            };
        let Some(objective) = objective.filter(|sum| sum.parts.iter().all(|part| is_whole(part.slot))) else {
            return Ok(None);
        };
        let sizes = objective.parts.iter().map(|part| part.coefficient.mid().abs());
        let largest = sizes.clone().fold(0.0, f64::max);
        let guess = sizes.fold(largest, |step, size| common_divisor(step, size, ROUNDING * largest));
        let step = largest / (largest / guess).round();
        if !(step > FINEST_STEP * largest && step.is_finite()) {
            return Ok(None);
        }
        // Any step is sound: what each coefficient differs by from a multiple of it goes into the offset.
        let mut model = OnBoxes::within(FIRST_LANE, table, Demand::Values, budget)?;
        model.on_one(domain.iter().copied(), Order::Value);
        budget.check()?;
        let errors = objective.parts.iter().map(|part| {
            let multiple = Interval::point((part.coefficient.mid() / step).round()) * step;
            (part.coefficient - multiple) * model.values[part.slot as usize].get(0)
        });
        let offset = objective.constant + errors.sum::<Interval>();
        Ok((!offset.is_empty() && offset.width() < CLEARANCE * step).then_some(Self { offset, step }))
    }

    /// The least multiple of the step whose numbers are not all below `x`, or a lesser one.
    fn multiple_from(self, x: f64) -> Interval {
        Interval::point(((Interval::point(x) - self.offset.hi) / self.step).lo.ceil()) * self.step
    }

    /// From a lower bound on the infimum, one that is at least as good.
    pub fn round_up(self, lower: f64) -> f64 {
        let rounded = (self.multiple_from(lower) + self.offset).lo;
        if lower.is_finite() && rounded.is_finite() { lower.max(rounded) } else { lower }
    }

    /// A cutoff that discards more, and rounds up to as good a bound.
    pub fn lower_cutoff(self, cutoff: f64) -> f64 {
        let lower = (self.multiple_from(cutoff) + self.offset).hi - (1.0 - CLEARANCE) * self.step;
        if lower < cutoff && self.round_up(lower) >= cutoff { lower } else { cutoff }
    }
}
