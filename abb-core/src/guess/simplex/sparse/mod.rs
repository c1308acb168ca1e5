//! The simplex method with sparse factors, whose pivots cost what they change and not what the program holds.
//!
//! Limits are numbered with the slots first and the cuts after them. Values are in the program's own units;
//! normals, derivatives and changes are in shares of the scales.

mod basis;
mod dual;
mod interior;
mod primal;
mod refresh;
mod trial;

use super::scale::Scale;
use super::{Cut, FEASIBILITY, Held, Limit, Outcome, Simplex, finite};
use crate::Interval;
use crate::budget::{Budget, Reservation};
use crate::linalg::{Lists, Scatter};
use crate::model::{Entry, Table};
use basis::{Basis, NEGLIGIBLE};

const NOT_HELD: u32 = u32::MAX;
/// An entry of a normal stands in its row and its column, in lists that may be half empty.
const BYTES_PER_ENTRY: usize = 64;
const ENTRIES_BETWEEN_READINGS: usize = 1 << 14;
/// A column whose width has fallen to about the first share keeps the second share of its last one as its
/// size. Otherwise it would vanish from the basis that the box inherits.
const FIXED: f64 = 1e-9;
const SHARE_OF_LAST_WIDTH: f64 = 1e-2;

/// What the method knows of a limit beside its value.
#[derive(Clone, Copy)]
struct State {
    range: Interval,
    scale: Scale,
    /// `scale.size()`.
    size: f64,
    /// Its value where all columns are 0.
    offset: f64,
    /// An estimate of the squared length of its derivatives.
    weight: f64,
    place: u32,
    /// Whether it stands among those that may be violated.
    is_listed: bool,
}

pub struct Sparse {
    budget: Budget,
    memory: Reservation,
    /// Whether a limit has left it without a program or a basis.
    has_failed: bool,
    objective: u32,
    scales: Vec<Scale>,
    /// The least size of each column that is fixed.
    least_sizes: Vec<f64>,
    /// The slot of each column.
    columns: Vec<u32>,
    normals: Lists<(u32, f64)>,
    /// The same entries for each column, with their limits.
    crossings: Vec<Vec<(u32, f64)>>,
    states: Vec<State>,
    values: Vec<f64>,
    violated: Vec<u32>,
    held: Vec<Held>,
    basis: Basis,
    /// Whether the basis, the reduced costs and the values are yet to be found.
    is_new: bool,
    /// The cost of each column, and of each held limit, in this unit.
    prices: Vec<(u32, f64)>,
    reduced: Vec<f64>,
    unit: f64,
    /// For each held limit, an estimate of the squared length of the changes that it makes.
    edges: Vec<f64>,
    exchanges: u64,
    costs: Vec<f64>,
    ray: Vec<f64>,
    /// One limit's derivatives by the held ones, and the changes of all limits along one move.
    slopes: Vec<(u32, f64)>,
    changes: Vec<(u32, f64)>,
    /// By places or by columns, and by limits. Both are clear between uses.
    narrow: Scatter,
    wide: Scatter,
    candidates: Vec<dual::Candidate>,
    saved: trial::Saved,
}

impl Sparse {
    pub fn new(budget: &Budget) -> Self {
        Self {
            budget: budget.clone(),
            memory: Reservation::default(),
            has_failed: false,
            objective: 0,
            scales: vec![],
            least_sizes: vec![],
            columns: vec![],
            normals: Lists::default(),
            crossings: vec![],
            states: vec![],
            values: vec![],
            violated: vec![],
            held: vec![],
            basis: Basis::default(),
            is_new: true,
            prices: vec![],
            reduced: vec![],
            unit: 1.0,
            edges: vec![],
            exchanges: 0,
            costs: vec![],
            ray: vec![],
            slopes: vec![],
            changes: vec![],
            narrow: Scatter::default(),
            wide: Scatter::default(),
            candidates: vec![],
            saved: trial::Saved::default(),
        }
    }

    fn number(&self, limit: Limit) -> u32 {
        match limit {
            Limit::Slot(slot) => slot,
            Limit::Cut(index) => self.scales.len() as u32 + index,
        }
    }

    fn limit(&self, number: u32) -> Limit {
        number.checked_sub(self.scales.len() as u32).map_or(Limit::Slot(number), Limit::Cut)
    }

    /// Adds the limit on `constant` and a weighted sum of slots. One that finds no room is left without entries.
    fn add_sum(
        &mut self,
        constant: f64,
        sum: impl Iterator<Item = (usize, f64)> + Clone,
        range: Interval,
        scale: Scale,
    ) {
        let (mut offset, mut value, number) = (constant, constant, self.states.len() as u32);
        let length: usize = sum.clone().map(|(slot, _)| self.normals[slot].len()).sum();
        let bytes = (self.normals.items().len() + length) * BYTES_PER_ENTRY;
        let is_due = (self.normals.items().len() + length) / ENTRIES_BETWEEN_READINGS
            > self.normals.items().len() / ENTRIES_BETWEEN_READINGS;
        self.has_failed = self.has_failed
            || self.memory.grow(&self.budget, bytes).is_err()
            || (is_due && self.budget.is_over());
        self.slopes.clear();
        for (slot, a) in sum.filter(|_| !self.has_failed) {
            let factor = a * self.states[slot].size * scale.inverse;
            self.slopes.extend(self.normals[slot].iter().map(|&(column, x)| (column, factor * x)));
            (offset, value) = (offset + a * self.states[slot].offset, value + a * self.values[slot]);
        }
        if !self.slopes.is_sorted_by(|x, y| x.0 < y.0) {
            self.slopes.sort_unstable_by_key(|entry| entry.0);
            self.slopes.dedup_by(|later, earlier| {
                earlier.1 += if later.0 == earlier.0 { later.1 } else { 0.0 };
                later.0 == earlier.0
            });
        }
        self.slopes.retain(|entry| entry.1 != 0.0);
        self.slopes.iter().for_each(|&(column, x)| self.crossings[column as usize].push((number, x)));
        self.normals.push(self.slopes.iter().copied());
        self.add_state(range, scale, offset, value);
    }

    fn add_state(&mut self, range: Interval, scale: Scale, offset: f64, value: f64) {
        let (size, place) = (scale.size(), NOT_HELD);
        self.states.push(State { range, scale, size, offset, weight: 1.0, place, is_listed: false });
        self.values.push(value);
        if !self.is_new {
            self.note(self.states.len() as u32 - 1);
        }
    }

    /// Lists a limit if it is violated.
    #[inline(always)]
    fn note(&mut self, number: u32) {
        let state = &mut self.states[number as usize];
        if !state.is_listed
            && state.scale.excess(self.values[number as usize], state.range) > FEASIBILITY
            && number != self.objective
        {
            state.is_listed = true;
            self.violated.push(number);
        }
    }

    /// A limit as it would be held at `value`. It keeps an infinite end until its cost draws it there.
    fn holding(&self, number: u32, value: f64) -> Held {
        let State { range, size, .. } = self.states[number as usize];
        Held { limit: self.limit(number), value, range, scale: size }
    }

    fn hold_column(&self, column: usize) -> Held {
        let slot = self.columns[column];
        self.holding(slot, self.states[slot as usize].range.project(0.0))
    }

    /// Puts a limit's derivatives in `slopes`.
    fn differentiate(&mut self, number: u32) {
        self.narrow.add_multiple(1.0, &self.normals[number as usize]);
        self.basis.solve_transposed(&mut self.narrow, NEGLIGIBLE);
        self.narrow.gather(&mut self.slopes, NEGLIGIBLE);
    }

    /// Takes changes of the held limits out of `narrow`, and puts those of all limits in `changes`.
    fn propagate(&mut self) {
        self.basis.solve(&mut self.narrow);
        self.wide.grow(self.states.len());
        self.narrow
            .drain(|_, column, change| self.wide.add_multiple(change, &self.crossings[column as usize]));
        self.wide.gather(&mut self.changes, 0.0);
    }

    /// Moves the limits that are not held by `length` times `changes`.
    fn advance(&mut self, length: f64) {
        for index in 0..self.changes.len() {
            let (number, change) = self.changes[index];
            let state = &self.states[number as usize];
            if state.place == NOT_HELD {
                self.values[number as usize] += length * change * state.size;
                self.note(number);
            }
        }
    }

    fn set_held(&mut self, place: u32, value: f64) {
        self.held[place as usize].value = value;
        let number = self.number(self.held[place as usize].limit);
        self.values[number as usize] = value;
    }

    /// Holds the limit whose derivatives are in `slopes` at `value`, in place of another, which has moved
    /// by `length`. The reduced costs follow, as if that of the place were `cost`.
    fn exchange(&mut self, place: u32, entering: (u32, f64), pivot: f64, length: f64, cost: f64) {
        let (leaving, (number, value)) = (self.held[place as usize], entering);
        let old = self.number(leaving.limit);
        self.exchanges += 1;
        self.advance(length);
        self.values[old as usize] = leaving.value + length * leaving.scale;
        self.states[old as usize].place = NOT_HELD;
        self.note(old);
        self.states[number as usize].place = place;
        self.held[place as usize] = self.holding(number, value);
        self.values[number as usize] = value;
        if cost != 0.0 {
            self.slopes
                .iter()
                .for_each(|&(other, slope)| self.reduced[other as usize] -= cost / pivot * slope);
        }
        self.reduced[place as usize] = cost / pivot;
        self.basis.exchange(place, pivot, &self.slopes);
    }

    /// Hands the costs out, in the program's own units.
    fn publish_costs(&mut self) {
        if !self.has_failed {
            self.price();
        }
        let own = |(held, cost): (&Held, &f64)| cost * self.unit / held.scale;
        self.costs.clear();
        self.costs.extend(self.held.iter().zip(&self.reduced).map(own));
    }

    fn publish_ray(&mut self, number: u32) {
        let mut ray = std::mem::take(&mut self.ray);
        ray.clear();
        ray.resize(self.held.len(), 0.0);
        self.add_derivatives(&[(number, 1.0)], &mut ray);
        self.ray = ray;
    }
}

impl Simplex for Sparse {
    fn start(&mut self, table: &Table, bounds: &[Interval], tilts: &[f64]) {
        (self.objective, self.is_new, self.has_failed) = (table.rows[0].slot, true, false);
        self.least_sizes.resize(bounds.len(), 0.0);
        for (least, range) in self.least_sizes.iter_mut().zip(bounds) {
            let size = SHARE_OF_LAST_WIDTH
                * if range.is_bounded() { range.hi - range.lo } else { 1.0 + range.mid().abs() };
            *least = if size > FIXED * (least.min(1.0) + range.mid().abs()) { size } else { *least };
        }
        Scale::of_slots(table, bounds, &self.least_sizes, &mut self.scales);
        self.columns.clear();
        self.columns.extend((0..bounds.len() as u32).filter(|&slot| !table.is_sum(slot)));
        let n = self.columns.len();
        self.crossings.resize_with(n, Vec::new);
        self.crossings.iter_mut().for_each(Vec::clear);
        self.narrow.grow(n);
        self.reduced.resize(n, 0.0);
        self.normals.clear();
        self.edges.clear();
        self.states.clear();
        self.values.clear();
        self.held.clear();
        for (slot, &range) in (0..).zip(bounds) {
            let scale = self.scales[slot as usize];
            if let Some(Entry::Sum { constant, parts }) = table.entry(slot) {
                let parts = parts.iter().map(|part| (part.slot as usize, part.coefficient.lo));
                self.add_sum(constant.lo, parts, range, scale);
            } else {
                let column = self.held.len();
                self.normals.push([(column as u32, 1.0)]);
                self.crossings[column].push((slot, 1.0));
                self.add_state(finite(range), scale, 0.0, range.mid());
                let held = self.hold_column(column);
                self.held.push(held);
            }
        }
        self.narrow
            .add_multiple(self.states[self.objective as usize].size, &self.normals[self.objective as usize]);
        for (column, &slot) in (0..).zip(&self.columns).filter(|column| tilts[*column.1 as usize] != 0.0) {
            self.narrow.add(column, tilts[slot as usize] * self.states[slot as usize].size);
        }
        self.narrow.gather(&mut self.prices, 0.0);
        self.unit = self.prices.iter().fold(f64::MIN_POSITIVE, |most, price| most.max(price.1.abs()));
        self.prices.iter_mut().for_each(|price| price.1 /= self.unit);
    }

    fn add(&mut self, cut: Cut) -> bool {
        let Some(scale) = Scale::of_cut(&cut, &self.scales) else { return false };
        let range = Interval { lo: cut.least, hi: f64::INFINITY };
        self.add_sum(0.0, cut.entries().filter(|entry| entry.1 != 0.0), range, scale);
        true
    }

    fn resume(&mut self, held: &mut dyn Iterator<Item = (Limit, bool)>) {
        self.held.clear();
        for (limit, is_upper) in held.take(self.columns.len()) {
            let number = self.number(limit);
            let Some(&State { range, .. }) = self.states.get(number as usize) else { continue };
            let ends = if is_upper { [range.hi, range.lo] } else { [range.lo, range.hi] };
            if let Some(end) = ends.into_iter().find(|end| end.is_finite()) {
                let is_artificial = end.abs() >= super::ARTIFICIAL_REACH * self.states[number as usize].size;
                self.held.push(self.holding(number, if is_artificial { range.project(0.0) } else { end }));
            }
        }
        self.is_new = true;
    }

    fn solve(&mut self, cutoff: f64, budget: &Budget) -> Outcome {
        let is_ready = !self.is_new || self.refresh(true, Some(dual::OPTIMALITY));
        let outcome = if is_ready {
            self.run_dual(cutoff, 50 + 3 * self.states.len(), budget)
        } else {
            Outcome::Stopped
        };
        self.publish_costs();
        outcome
    }

    fn push(&mut self, slot: u32, sign: f64, futile: f64, budget: &Budget) -> bool {
        !self.has_failed && !self.is_new && self.run_primal(slot, sign, futile, budget)
    }

    fn try_range(&mut self, slot: u32, range: Interval, cutoff: f64, most: usize) -> f64 {
        self.run_trial(slot, range, cutoff, most)
    }

    fn loosen(&mut self, slot: u32, share: f64) {
        let margin = share * self.scale(slot);
        self.states[slot as usize].range += Interval::new(-margin, margin);
    }

    fn narrow(&mut self, slot: u32, to: Interval) {
        let state = &mut self.states[slot as usize];
        state.range = state.range.intersect(to).hull(self.values[slot as usize].into());
        self.held.get_mut(state.place as usize).into_iter().for_each(|held| held.range = state.range);
    }

    fn exchanges(&self) -> u64 {
        self.exchanges
    }

    fn held(&self) -> &[Held] {
        &self.held
    }

    fn values(&self) -> &[f64] {
        &self.values
    }

    fn scale(&self, slot: u32) -> f64 {
        self.states[slot as usize].size
    }

    fn costs(&self) -> &[f64] {
        &self.costs
    }

    fn ray(&self) -> &[f64] {
        &self.ray
    }

    fn add_derivatives(&mut self, sum: &[(u32, f64)], derivatives: &mut [f64]) {
        if self.has_failed || self.is_new {
            return;
        }
        for &(number, weight) in sum {
            self.narrow
                .add_multiple(weight * self.states[number as usize].size, &self.normals[number as usize]);
        }
        self.basis.solve_transposed(&mut self.narrow, 0.0);
        self.narrow.drain(|_, place, x| derivatives[place as usize] += x / self.held[place as usize].scale);
    }
}
