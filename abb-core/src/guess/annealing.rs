//! Simulated annealing over the integers, in floating point. It only suggests points.
//!
//! It serves blocks whose real variables merely stand for rows, as `t` does in minimizing `t` under `f(x) <= t`.
//! A move computes anew only the slots that it changes.

use crate::Interval;
use crate::block::Block;
use crate::budget::Reservation;
use crate::lanes::Float;
use crate::linalg::Lists;
use crate::model::{AtPoint, Demand, Entry, Order};
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

/// The first and the last temperature, as shares of what a move changes the objective by.
const HOT: f64 = 0.7;
const COLD: f64 = 0.03;
/// A row that is missed by its least coefficient costs this many such changes.
const PENALTY: f64 = 3.0;
const TOLERANCE: f64 = 1e-9;
const BYTES_PER_OPERAND: usize = 64;

/// What a slot adds to the merit: its value times `price`, and its distance from `range` times `weight`.
#[derive(Clone, Copy)]
struct Role {
    price: f64,
    range: Interval,
    weight: f64,
}

impl Role {
    fn miss(self, value: f64) -> f64 {
        let miss = (self.range.lo - value).max(value - self.range.hi) * self.weight;
        if miss > TOLERANCE { miss } else { 0.0 }
    }
}

#[derive(Clone, Copy, Default)]
struct Merit {
    cost: f64,
    violation: f64,
}

pub struct Annealing {
    block: Arc<Block>,
    model: AtPoint,
    /// For each slot, those that read it, with its coefficient if they are sums.
    readers: Lists<(u32, f64)>,
    roles: Vec<Role>,
    merit: Merit,
    /// The slots that the move has changed, with their values before; and those that it has yet to pass on.
    log: Vec<(u32, f64)>,
    pending: BinaryHeap<Reverse<(u32, u32)>>,
    _memory: Reservation,
}

impl Annealing {
    /// `None` if the block is not of that kind, or at a limit.
    pub fn new(block: &Arc<Block>) -> Option<Self> {
        let table = &*block.terms;
        let operands: usize = table.entries().map(|entry| 1 + entry.1.operands().count()).sum();
        let _memory = block.budget.reserve(operands * BYTES_PER_OPERAND).ok()?;
        let mut pairs = vec![];
        for (slot, entry) in table.entries() {
            match entry {
                Entry::Sum { parts, .. } => {
                    pairs.extend(parts.iter().map(|part| (part.slot, (slot, part.coefficient.lo))))
                }
                Entry::Term { inputs, .. } => pairs.extend(inputs.iter().map(|&input| (input, (slot, 0.0)))),
            }
        }
        let readers = Lists::sorted(table.slots(), pairs.iter().copied());
        let mut roles = vec![Role { price: 0.0, range: Interval::ENTIRE, weight: 0.0 }; table.slots()];
        for row in &table.rows[1..] {
            let Some(Entry::Sum { parts, .. }) = table.entry(row.slot) else { return None };
            let sizes = parts.iter().map(|part| part.coefficient.magnitude()).filter(|&size| size > 0.0);
            roles[row.slot as usize] =
                Role { price: 0.0, range: row.range, weight: 1.0 / sizes.fold(f64::MAX, f64::min) };
        }
        roles[table.rows[0].slot as usize].price = 1.0;
        for real in (0..table.variables).filter(|&i| !block.integers.has(i)) {
            let &[first, second] = &readers[real] else { return None };
            let ((objective, cost), (row, slope)) =
                if first.0 == table.rows[0].slot { (first, second) } else { (second, first) };
            (objective == table.rows[0].slot && roles[row as usize].weight > 0.0 && slope != 0.0)
                .then_some(())?;
            roles[row as usize] = Role { price: -cost / slope, range: Interval::ENTIRE, weight: 0.0 };
        }
        let model = AtPoint::within(&Float, &block.terms, Demand::Values, &block.budget).ok()?;
        let (merit, log, pending) = Default::default();
        Some(Self { block: block.clone(), model, readers, roles, merit, log, pending, _memory })
    }

    /// Gives a slot a new value, to be passed on to its readers.
    fn change(&mut self, slot: u32, value: f64) {
        self.pending.push(Reverse((slot, self.log.len() as u32)));
        self.log.push((slot, std::mem::replace(&mut self.model.values[slot as usize], value)));
    }

    /// Moves an integer by one, if its range allows.
    fn shift(&mut self, variable: usize, by: f64) -> bool {
        let value = self.model.values[variable] + by;
        if !self.block.domain[variable].contains(value) {
            return false;
        }
        self.change(variable as u32, value);
        let mut last = u32::MAX;
        // Each slot comes after all that it reads, and first with its oldest value.
        while let Some(Reverse((slot, logged))) = self.pending.pop() {
            if std::mem::replace(&mut last, slot) == slot {
                continue;
            }
            let (values, mut after) = (&mut self.model.values, 0.0);
            match self.block.terms.entry(slot) {
                Some(Entry::Term { kernel, inputs, constants }) => {
                    (kernel.float)(&Float, Order::Value, values, inputs, constants, &mut after, &mut [])
                }
                _ => after = values[slot as usize],
            }
            let (before, role) = (self.log[logged as usize].1, self.roles[slot as usize]);
            values[slot as usize] = after;
            self.merit.cost += role.price * (after - before);
            self.merit.violation += role.miss(after) - role.miss(before);
            for place in self.readers.places(slot as usize).filter(|_| after != before) {
                let (reader, coefficient) = self.readers.items()[place];
                self.change(reader, self.model.values[reader as usize] + coefficient * (after - before));
            }
        }
        true
    }

    /// Moves a random integer, and often another to mend a row that this has broken.
    fn try_move(&mut self, integers: &[usize], random: &mut fastrand::Rng) {
        self.log.clear();
        let (first, by) = (integers[random.usize(..integers.len())], if random.bool() { 1.0 } else { -1.0 });
        _ = self.shift(first, by) || self.shift(first, -by);
        let is_broken = |slot: u32| self.roles[slot as usize].miss(self.model.values[slot as usize]) > 0.0;
        let broken = self.log.iter().map(|own| own.0).filter(|&slot| is_broken(slot));
        let Some(row) = broken.max_by_key(|_| random.u32(..)).filter(|_| random.u8(..4) > 0) else { return };
        let block = self.block.clone();
        let Some(Entry::Sum { parts, .. }) = block.terms.entry(row) else { return };
        let (start, is_high) = (
            random.usize(..parts.len()),
            self.model.values[row as usize] > self.roles[row as usize].range.hi,
        );
        let mut others = parts[start..]
            .iter()
            .chain(&parts[..start])
            .map(|part| (part.slot as usize, part.coefficient.lo));
        others.any(|(i, a)| {
            i != first
                && block.integers.has(i)
                && self.shift(i, if is_high == (a > 0.0) { -1.0 } else { 1.0 })
        });
    }

    fn undo(&mut self, merit: Merit) {
        self.log.drain(..).rev().for_each(|(slot, value)| self.model.values[slot as usize] = value);
        self.merit = merit;
    }

    /// The best feasible point that so many moves find from `start`, whose integers are whole.
    pub fn run(&mut self, start: &[f64], moves: usize, random: &mut fastrand::Rng) -> Option<Vec<f64>> {
        let (integers, budget) = (Vec::from_iter(self.block.integers.iter()), self.block.budget.clone());
        self.model.at(start, Order::Value).is_finite().then_some(())?;
        let violation =
            self.roles.iter().zip(&self.model.values).map(|(role, &value)| role.miss(value)).sum();
        self.merit = Merit { cost: 0.0, violation };
        let (mut best, mut unit, mut pace) = ((f64::INFINITY, None), f64::MIN_POSITIVE, budget.pace());
        for done in 0..moves {
            let before = self.merit;
            self.try_move(&integers, random);
            pace.after(1 + 8 * self.log.len()).ok()?;
            let (rise, breach) = (self.merit.cost - before.cost, self.merit.violation - before.violation);
            // The first moves only measure the objective.
            if done < integers.len() && rise.is_finite() {
                unit += rise.abs() / integers.len() as f64;
            }
            let heat = HOT * (COLD / HOT).powf(done as f64 / moves as f64);
            if done >= integers.len()
                && rise.is_finite()
                && rise / unit + PENALTY * breach <= -heat * random.f64().ln()
            {
                if self.merit.violation < TOLERANCE && self.merit.cost < best.0 {
                    best = (self.merit.cost, Some(self.model.values[..start.len()].to_vec()));
                }
            } else {
                self.undo(before);
            }
        }
        best.1
    }
}
