//! A dense simplex method for the node relaxations, in floating point. Its results are only ever
//! used through proofs.
//!
//! The program has one unknown for each slot of a table. A sum is tied to its parts, and every other
//! slot is a column. As many limits as there are columns are held fixed, each the bound of a slot or
//! a cut, and the tableau gives every slot in terms of those. Cuts stay sparse and outside of the
//! tableau until they are held, so adding one costs nothing.

use crate::Interval;
use crate::budget::Budget;
use crate::linalg::vectorized;
use crate::model::{Entry, Table};

/// `Σ coefficient * slot >= least`. Unused entries have the coefficient 0.
#[derive(Clone, Copy, Debug)]
pub struct Cut {
    pub slots: [u32; 4],
    pub coefficients: [f64; 4],
    pub least: f64,
}

impl Cut {
    #[inline(always)]
    pub fn entries(&self) -> impl Iterator<Item = (usize, f64)> {
        self.slots.map(|slot| slot as usize).into_iter().zip(self.coefficients)
    }

    #[inline(always)]
    pub fn activity(&self, values: &[f64]) -> f64 {
        let term = |k: usize| self.coefficients[k] * values[self.slots[k] as usize];
        (term(0) + term(1)) + (term(2) + term(3))
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Limit {
    Slot(u32),
    Cut(u32),
}

/// A limit that is held, with its current value, its range, and the size of a large change.
#[derive(Clone, Copy)]
pub struct Held {
    pub limit: Limit,
    value: f64,
    range: Interval,
    scale: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Outcome {
    Optimal,
    /// This limit cannot be met: the held ones let it rise, or else fall, no further.
    Infeasible {
        limit: Limit,
        must_rise: bool,
    },
    /// The bound has passed the cutoff, or the iterations or the time are used up.
    Stopped,
}

/// A limit that is missed by less than this share of its scale is met. Less would cost pivots for nothing.
const FEASIBILITY: f64 = 1e-9;
/// A smaller pivot, for its scale, would spoil the tableau.
const PIVOT: f64 = 1e-10;
/// An infinite range ends this many times as far out as its finite end. Further would hide more of the
/// rest in rounding errors.
const ARTIFICIAL_REACH: f64 = 1e7;

/// A slot's rounding error, as a share of its size.
const NOISE: f64 = 1e-14;
/// What is this many times a scale, or a noise, dwarfs it.
const DWARFING: f64 = 1e3;
/// A difference below this share of its operands is made 0.
const CANCELLATION: f64 = 1e-13;
/// Ratios this close are tied, and the larger pivot decides.
const TIE: f64 = 1e-9;
/// These keep quotients of scales finite.
const LEAST_SCALE: f64 = 1e-200;
const LARGEST_SCALE: f64 = 1e200;

const VECTOR: usize = 8;

/// `y += factor * x`, for whole vectors.
#[inline(always)]
fn add_vectors(y: &mut [f64], factor: f64, x: &[f64]) {
    for (y, x) in y.as_chunks_mut::<VECTOR>().0.iter_mut().zip(x.as_chunks::<VECTOR>().0) {
        *y = std::array::from_fn(|k| y[k] + factor * x[k]);
    }
}

#[derive(Default)]
pub struct Simplex {
    pub held: Vec<Held>,
    cuts: Vec<Cut>,
    /// One over the size of a large change, and the violation that counts as none, for each cut.
    cut_scales: Vec<(f64, f64)>,
    pub values: Vec<f64>,
    /// The slots' bounds, made finite for columns.
    ranges: Vec<Interval>,
    scales: Vec<(f64, f64)>,

    /// For each held limit, each slot's derivative by it, padded to whole vectors; and each slot's
    /// value where they are all 0.
    tableau: Vec<f64>,
    offsets: Vec<f64>,
    /// The derivatives of the limit that is being brought in, and of the cost.
    pub row: Vec<f64>,
    pub costs: Vec<f64>,
    column: Vec<f64>,
    candidates: Vec<(f64, f64, usize)>,
}

/// Where a column is unbounded, it gets a distant bound. No proof relies on that.
fn finite(range: Interval) -> Interval {
    let reach = ARTIFICIAL_REACH * (1.0 + range.mid().abs());
    Interval {
        lo: if range.lo.is_finite() { range.lo } else { range.mid() - reach },
        hi: if range.hi.is_finite() { range.hi } else { range.mid() + reach },
    }
}

impl Simplex {
    /// Starts a program without cuts, which minimizes `objective` plus `tilt` times each column.
    pub fn start(&mut self, table: &Table, bounds: &[Interval], objective: u32, tilt: impl Fn(usize) -> f64) {
        let is_sum = |slot: usize| table.is_sum(slot as u32);
        let n = (0..bounds.len()).filter(|&slot| !is_sum(slot)).count();

        self.cuts.clear();
        self.cut_scales.clear();
        self.held.clear();
        self.ranges.clear();
        self.scales.clear();
        self.offsets.clear();
        let height = bounds.len().next_multiple_of(VECTOR);
        for (floats, length) in
            [(&mut self.tableau, height * n), (&mut self.values, height), (&mut self.column, height)]
        {
            floats.clear();
            floats.resize(length, 0.0);
        }
        self.row.resize(n, 0.0);
        for (slot, &range) in bounds.iter().enumerate() {
            let mut scale = if range.is_bounded() { range.hi - range.lo } else { 1.0 + range.mid().abs() };
            let mut noise = NOISE * range.mid().abs() + LEAST_SCALE;
            match table.entry(slot as u32) {
                Some(Entry::Sum { constant, parts }) => {
                    let (mut offset, mut reach) = (constant.lo, 0.0);
                    for part in parts {
                        let (operand, c) = (part.slot as usize, part.coefficient.lo);
                        if is_sum(operand) {
                            self.tableau
                                .chunks_exact_mut(height)
                                .for_each(|column| column[slot] += c * column[operand]);
                        } else {
                            self.tableau[self.column[operand] as usize * height + slot] += c;
                        }
                        offset += c * self.offsets[operand];
                        reach += c.abs() / self.scales[operand].0;
                        noise += c.abs() * self.scales[operand].1;
                    }
                    scale = reach;
                    self.offsets.push(offset);
                    self.ranges.push(range);
                }
                _ => {
                    scale = scale.max(DWARFING * noise);
                    (self.tableau[self.held.len() * height + slot], self.column[slot]) =
                        (1.0, self.held.len() as f64);
                    self.held.push(Held {
                        limit: Limit::Slot(slot as u32),
                        value: range.mid(),
                        range: finite(range),
                        scale,
                    });
                    self.offsets.push(0.0);
                    self.ranges.push(finite(range));
                }
            }
            self.scales.push((1.0 / (scale + LEAST_SCALE), noise));
        }
        self.offsets.resize(height, 0.0);
        self.costs.clear();
        self.costs.extend(self.tableau.chunks_exact(height).map(|column| column[objective as usize]));
        for (held, cost) in self.held.iter_mut().zip(&mut self.costs) {
            if let Limit::Slot(slot) = held.limit {
                *cost += tilt(slot as usize);
            }
            held.value = if *cost > 0.0 {
                held.range.lo
            } else if *cost < 0.0 {
                held.range.hi
            } else {
                held.value
            };
        }
        self.refresh();
    }

    /// Whether the solution would be better if some limit that is far out were further out still.
    pub fn rests_on_artificial_bound(&self) -> bool {
        self.held
            .iter()
            .zip(&self.costs)
            .any(|(held, &cost)| cost != 0.0 && held.value.abs() >= ARTIFICIAL_REACH)
    }

    /// Returns whether it took the cut, whose number is then the count of those before.
    pub fn add(&mut self, cut: Cut) -> bool {
        let size = cut.entries().filter(|entry| entry.1 != 0.0).fold((LEAST_SCALE, 0.0), |sum, (slot, a)| {
            (sum.0 + a.abs() / self.scales[slot].0, sum.1 + a.abs() * self.scales[slot].1)
        });
        let is_usable = size.0 < LARGEST_SCALE;
        if is_usable {
            self.cuts.push(cut);
            self.cut_scales.push((1.0 / size.0, size.1));
        }
        is_usable
    }

    pub fn cuts(&self) -> usize {
        self.cuts.len()
    }

    /// The size of a large change of a slot.
    pub fn scale(&self, slot: u32) -> f64 {
        1.0 / self.scales[slot as usize].0
    }

    /// Computes every slot afresh from the held limits.
    fn refresh(&mut self) {
        self.values.copy_from_slice(&self.offsets);
        for (column, held) in self.tableau.chunks_exact(self.values.len()).zip(&self.held) {
            add_vectors(&mut self.values, held.value, column);
        }
    }

    /// A slot's derivative by each held limit.
    #[inline(always)]
    pub fn derivatives(&self, slot: u32) -> impl Iterator<Item = f64> {
        self.tableau.chunks_exact(self.values.len()).map(move |column| column[slot as usize])
    }

    /// Puts a limit's derivatives in `row`, and returns it as it would be held.
    #[inline(always)]
    fn load(&mut self, limit: Limit) -> Held {
        let columns = self.row.iter_mut().zip(self.tableau.chunks_exact(self.values.len()));
        match limit {
            Limit::Slot(slot) => {
                let slot = slot as usize;
                columns.for_each(|(x, column)| *x = column[slot]);
                Held {
                    limit,
                    value: self.values[slot],
                    range: self.ranges[slot],
                    scale: 1.0 / self.scales[slot].0,
                }
            }
            Limit::Cut(index) => {
                let cut = self.cuts[index as usize];
                columns.for_each(|(x, column)| *x = cut.activity(column));
                let range = Interval { lo: cut.least, hi: f64::INFINITY };
                Held {
                    limit,
                    value: cut.activity(&self.values),
                    range,
                    scale: 1.0 / self.cut_scales[index as usize].0,
                }
            }
        }
    }

    /// Changes a held limit, and every slot with it.
    #[inline(always)]
    fn shift(&mut self, place: usize, by: f64) {
        self.held[place].value += by;
        let height = self.values.len();
        add_vectors(&mut self.values, by, &self.tableau[place * height..]);
    }

    /// Holds the loaded limit in place of another.
    #[inline(always)]
    fn exchange(&mut self, place: usize, entering: Held) {
        let height = self.values.len();
        let offset = match entering.limit {
            Limit::Slot(slot) => self.offsets[slot as usize],
            Limit::Cut(index) => self.cuts[index as usize].activity(&self.offsets),
        };
        let inverse = 1.0 / self.row[place];
        // What cancels is made 0, which keeps the tableau sparse and its signs clean.
        let less = |x: f64, y: f64| if (x - y).abs() > CANCELLATION * x.abs() { x - y } else { 0.0 };
        self.column.iter_mut().zip(&self.tableau[place * height..]).for_each(|(x, old)| *x = old * inverse);
        let cost = self.costs[place] * inverse;
        self.costs.iter_mut().zip(&self.row).for_each(|(x, slope)| *x = less(*x, cost * slope));
        self.costs[place] = cost;
        for (column, &slope) in
            self.tableau.chunks_exact_mut(height).zip(&self.row).filter(|column| *column.1 != 0.0)
        {
            for (x, y) in
                column.as_chunks_mut::<VECTOR>().0.iter_mut().zip(self.column.as_chunks::<VECTOR>().0)
            {
                *x = std::array::from_fn(|k| less(x[k], slope * y[k]));
            }
        }
        self.tableau[place * height..][..height].copy_from_slice(&self.column);
        add_vectors(&mut self.offsets, -offset, &self.column);
        if let Limit::Slot(slot) = entering.limit {
            self.values[slot as usize] = entering.value;
        }
        self.held[place] = entering;
    }

    #[inline(always)]
    fn most_violated(&self, objective: usize) -> Option<Limit> {
        let (mut worst, mut found) = (FEASIBILITY, None);
        for (slot, ((value, range), scale)) in
            self.values.iter().zip(&self.ranges).zip(&self.scales).enumerate()
        {
            let excess = (crate::interval::greater(range.lo - value, value - range.hi) - scale.1) * scale.0;
            if excess > worst && slot != objective {
                (worst, found) = (excess, Some(Limit::Slot(slot as u32)));
            }
        }
        for (index, (cut, scale)) in self.cuts.iter().zip(&self.cut_scales).enumerate() {
            let excess = (cut.least - cut.activity(&self.values) - scale.1) * scale.0;
            if excess > worst {
                (worst, found) = (excess, Some(Limit::Cut(index as u32)));
            }
        }
        found
    }

    /// The dual simplex method with long steps. It stops early once `objective` passes `cutoff`.
    pub fn solve(&mut self, objective: u32, cutoff: f64, budget: &Budget) -> Outcome {
        let mut pace = budget.pace();
        vectorized(
            #[inline(always)]
            || {
                let mut stale = false;
                for _ in 0..50 + 3 * (self.values.len() + self.cuts.len()) {
                    if self.values[objective as usize] > cutoff || pace.after(self.tableau.len()).is_err() {
                        break;
                    }
                    let Some(limit) = self.most_violated(objective as usize) else {
                        if !std::mem::take(&mut stale) {
                            return Outcome::Optimal;
                        }
                        self.refresh();
                        continue;
                    };
                    let mut entering = self.load(limit);
                    let target = entering.range.project(entering.value);
                    let sign = (target - entering.value).signum();
                    let Some((place, by)) =
                        self.ratio_test(sign, (target - entering.value).abs(), entering.scale)
                    else {
                        return Outcome::Infeasible { limit, must_rise: sign > 0.0 };
                    };
                    // A long move, as from a distant bound, leaves rounding errors in the values.
                    stale |= by.abs() > DWARFING * self.held[place].scale;
                    self.shift(place, by);
                    entering.value = target;
                    self.exchange(place, entering);
                }
                Outcome::Stopped
            },
        )
    }

    /// Moves the held limits that raise `sign * row` most cheaply to their other ends, until one can
    /// make up the rest of `shortfall`. Returns that one, and its move.
    #[inline(always)]
    fn ratio_test(&mut self, sign: f64, mut shortfall: f64, scale: f64) -> Option<(usize, f64)> {
        self.candidates.clear();
        for (place, ((held, &slope), &cost)) in self.held.iter().zip(&self.row).zip(&self.costs).enumerate() {
            let (slope, size) = (sign * slope, slope.abs() * held.scale);
            if size > PIVOT * scale
                && if slope > 0.0 { held.value < held.range.hi } else { held.value > held.range.lo }
            {
                self.candidates.push((crate::interval::greater(cost / slope, 0.0), size, place));
            }
        }
        loop {
            // Among near ties, the largest pivot.
            let least =
                self.candidates.iter().fold(f64::INFINITY, |least, c| crate::interval::lesser(c.0, least))
                    * (1.0 + TIE);
            let ties = self.candidates.iter().enumerate().filter(|c| c.1.0 <= least);
            let (index, &(_, _, place)) = ties.max_by(|a, b| a.1.1.total_cmp(&b.1.1))?;
            let (held, slope) = (self.held[place], sign * self.row[place]);
            let end = if slope > 0.0 { held.range.hi } else { held.range.lo };
            let gain = (end - held.value) * slope;
            if gain >= shortfall - FEASIBILITY * scale || gain > DWARFING * scale {
                return Some((place, shortfall / slope));
            }
            shortfall -= gain;
            self.shift(place, end - held.value);
            self.held[place].value = end;
            self.candidates.swap_remove(index);
        }
    }

    /// Widens the bounds of a sum by a share of its scale, before the program is solved.
    pub fn loosen(&mut self, slot: u32, share: f64) {
        let margin = share * self.scale(slot);
        self.ranges[slot as usize] += Interval::new(-margin, margin);
    }

    /// Narrows a slot's bounds, keeping the current solution inside.
    pub fn narrow(&mut self, slot: u32, to: Interval) {
        let range = self.ranges[slot as usize].intersect(to).hull(self.values[slot as usize].into());
        self.ranges[slot as usize] = range;
        self.held
            .iter_mut()
            .filter(|held| held.limit == Limit::Slot(slot))
            .for_each(|held| held.range = range.hull(held.value.into()));
    }

    /// From a feasible solution, minimizes `sign * slot` by the primal simplex method. Gives up, and
    /// returns false, once that is at most `futile`. The costs of the original objective are no longer
    /// of use afterwards.
    pub fn push(&mut self, slot: u32, sign: f64, futile: f64, budget: &Budget) -> bool {
        let mut pace = budget.pace();
        vectorized(
            #[inline(always)]
            || {
                for _ in 0..20 + 2 * self.held.len() {
                    if sign * self.values[slot as usize] <= futile || pace.after(self.tableau.len()).is_err()
                    {
                        return false;
                    }
                    let (mut best, mut found) = (PIVOT * self.scale(slot), None);
                    for (place, (held, slope)) in self.held.iter().zip(self.derivatives(slot)).enumerate() {
                        let movable = if sign * slope < 0.0 {
                            held.value < held.range.hi
                        } else {
                            held.value > held.range.lo
                        };
                        if movable && slope.abs() * held.scale > best {
                            (best, found) =
                                (slope.abs() * held.scale, Some((place, -(sign * slope).signum())));
                        }
                    }
                    let Some((place, direction)) = found else { return true };
                    let held = self.held[place];
                    let end = if direction > 0.0 { held.range.hi } else { held.range.lo };
                    match self.first_blocking(place, direction, (end - held.value).abs()) {
                        (length, _) if !length.is_finite() => return false,
                        (length, None) => {
                            self.shift(place, direction * length);
                            self.held[place].value = end;
                        }
                        (length, Some((limit, target))) => {
                            self.shift(place, direction * length);
                            let entering = Held { value: target, ..self.load(limit) };
                            self.exchange(place, entering);
                        }
                    }
                }
                true
            },
        )
    }

    /// How far a held limit can move, up to `length`; and the limit that it then meets, with its end.
    #[inline(always)]
    fn first_blocking(&mut self, place: usize, direction: f64, length: f64) -> (f64, Option<(Limit, f64)>) {
        let slopes = &self.tableau[place * self.values.len()..];
        self.column.iter_mut().zip(slopes).for_each(|(x, slope)| *x = direction * slope);
        let (own, reach) = (self.held[place].limit, self.held[place].scale);
        // A little slack for each limit favours those that are met steeply.
        let (mut best, mut found) = (length, (length, None));
        let mut consider = |limit: Limit, end: f64, value: f64, slope: f64, scale: f64| {
            let distance = crate::interval::greater((end - value) / slope, 0.0);
            let relaxed = distance + FEASIBILITY / (slope.abs() * scale);
            if relaxed < best && limit != own {
                (best, found) = (relaxed, (distance, Some((limit, end))));
            }
            best
        };
        // One rarely true test for each limit, since a guess at a sign would often be wrong.
        let mut limit = length.min(f64::MAX);
        for (slot, ((&slope, range), (&value, scale))) in
            self.column.iter().zip(&self.ranges).zip(self.values.iter().zip(&self.scales)).enumerate()
        {
            let moved = value + limit * slope;
            if ((moved < range.lo) | (moved > range.hi)) & (slope.abs() * reach * scale.0 > PIVOT) {
                let end = if slope > 0.0 { range.hi } else { range.lo };
                limit = consider(Limit::Slot(slot as u32), end, value, slope, scale.0).min(f64::MAX);
            }
        }
        for (index, (cut, scale)) in self.cuts.iter().zip(&self.cut_scales).enumerate() {
            let (value, slope) = (cut.activity(&self.values), cut.activity(&self.column));
            if (value + limit * slope < cut.least) & (-slope * reach * scale.0 > PIVOT) {
                limit = consider(Limit::Cut(index as u32), cut.least, value, slope, scale.0).min(f64::MAX);
            }
        }
        found
    }
}
