//! The simplex method with a whole tableau, which gives every slot in terms of the held limits. For a small
//! program nothing is faster.

use super::scale::Scale;
use super::{Cut, DWARFING, FEASIBILITY, Held, Limit, Outcome, Simplex, finite};
use crate::Interval;
use crate::budget::Budget;
use crate::linalg::vectorized;
use crate::model::{Entry, Table};

/// A smaller pivot, for its scale, would spoil the tableau.
const PIVOT: f64 = 1e-10;
/// A difference below this share of its operands is made 0.
const CANCELLATION: f64 = 1e-13;
/// Ratios this close are tied, and the larger pivot decides.
const TIE: f64 = 1e-9;

const VECTOR: usize = 8;

/// `y += factor * x`, for whole vectors.
#[inline(always)]
fn add_vectors(y: &mut [f64], factor: f64, x: &[f64]) {
    for (y, x) in y.as_chunks_mut::<VECTOR>().0.iter_mut().zip(x.as_chunks::<VECTOR>().0) {
        *y = std::array::from_fn(|k| y[k] + factor * x[k]);
    }
}

#[derive(Default)]
pub struct Dense {
    objective: usize,
    held: Vec<Held>,
    cuts: Vec<Cut>,
    cut_scales: Vec<Scale>,
    values: Vec<f64>,
    /// The slots' bounds, made finite for columns.
    ranges: Vec<Interval>,
    scales: Vec<Scale>,

    /// For each held limit, each slot's derivative by it, padded to whole vectors; and each slot's
    /// value where they are all 0.
    tableau: Vec<f64>,
    offsets: Vec<f64>,
    /// The derivatives of the limit that is being brought in, and of the cost.
    row: Vec<f64>,
    costs: Vec<f64>,
    column: Vec<f64>,
    candidates: Vec<(f64, f64, usize)>,
}

impl Dense {
    /// A slot's derivative by each held limit.
    #[inline(always)]
    fn derivatives(&self, slot: u32) -> impl Iterator<Item = f64> {
        self.tableau.chunks_exact(self.values.len()).map(move |column| column[slot as usize])
    }

    /// Computes every slot afresh from the held limits.
    fn refresh(&mut self) {
        self.values.copy_from_slice(&self.offsets);
        for (column, held) in self.tableau.chunks_exact(self.values.len()).zip(&self.held) {
            add_vectors(&mut self.values, held.value, column);
        }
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
                    scale: self.scales[slot].size(),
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
                    scale: self.cut_scales[index as usize].size(),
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
    fn most_violated(&self) -> Option<Limit> {
        let (mut worst, mut found) = (FEASIBILITY, None);
        for (slot, ((value, range), scale)) in
            self.values.iter().zip(&self.ranges).zip(&self.scales).enumerate()
        {
            let excess = scale.excess(*value, *range);
            if excess > worst && slot != self.objective {
                (worst, found) = (excess, Some(Limit::Slot(slot as u32)));
            }
        }
        for (index, (cut, scale)) in self.cuts.iter().zip(&self.cut_scales).enumerate() {
            let excess = (cut.least - cut.activity(&self.values) - scale.noise) * scale.inverse;
            if excess > worst {
                (worst, found) = (excess, Some(Limit::Cut(index as u32)));
            }
        }
        found
    }

    /// Moves the held limits that raise `sign * row` most cheaply to their other ends, until one can
    /// make up the rest of `shortfall`. Returns that one, and its move.
    #[inline(always)]
    fn ratio_test(&mut self, sign: f64, mut shortfall: f64, scale: f64) -> Option<(usize, f64)> {
        self.candidates.clear();
        for (place, ((held, &slope), &cost)) in self.held.iter().zip(&self.row).zip(&self.costs).enumerate() {
            let (slope, size) = (sign * slope, slope.abs() * held.scale);
            if size > PIVOT * scale && held.can_move(slope > 0.0) {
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
            let end = held.end(slope > 0.0);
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
            if ((moved < range.lo) | (moved > range.hi)) & (slope.abs() * reach * scale.inverse > PIVOT) {
                let end = if slope > 0.0 { range.hi } else { range.lo };
                limit = consider(Limit::Slot(slot as u32), end, value, slope, scale.inverse).min(f64::MAX);
            }
        }
        for (index, (cut, scale)) in self.cuts.iter().zip(&self.cut_scales).enumerate() {
            let (value, slope) = (cut.activity(&self.values), cut.activity(&self.column));
            if (value + limit * slope < cut.least) & (-slope * reach * scale.inverse > PIVOT) {
                limit =
                    consider(Limit::Cut(index as u32), cut.least, value, slope, scale.inverse).min(f64::MAX);
            }
        }
        found
    }
}

impl Simplex for Dense {
    fn start(&mut self, table: &Table, bounds: &[Interval], tilts: &[f64]) {
        let n = (0..bounds.len() as u32).filter(|&slot| !table.is_sum(slot)).count();
        self.objective = table.rows[0].slot as usize;
        self.cuts.clear();
        self.cut_scales.clear();
        self.held.clear();
        self.ranges.clear();
        Scale::of_slots(table, bounds, &[], &mut self.scales);
        let height = bounds.len().next_multiple_of(VECTOR);
        for (floats, length) in [
            (&mut self.tableau, height * n),
            (&mut self.values, height),
            (&mut self.column, height),
            (&mut self.offsets, height),
        ] {
            floats.clear();
            floats.resize(length, 0.0);
        }
        self.row.resize(n, 0.0);
        for (slot, &range) in bounds.iter().enumerate() {
            let Some(Entry::Sum { constant, parts }) = table.entry(slot as u32) else {
                let (place, limit, scale) =
                    (self.held.len(), Limit::Slot(slot as u32), self.scales[slot].size());
                (self.tableau[place * height + slot], self.column[slot]) = (1.0, place as f64);
                self.held.push(Held { limit, value: range.mid(), range: finite(range), scale });
                self.ranges.push(finite(range));
                continue;
            };
            self.offsets[slot] = constant.lo;
            for part in parts {
                let (operand, c) = (part.slot as usize, part.coefficient.lo);
                if table.is_sum(part.slot) {
                    self.tableau
                        .chunks_exact_mut(height)
                        .for_each(|column| column[slot] += c * column[operand]);
                } else {
                    self.tableau[self.column[operand] as usize * height + slot] += c;
                }
                self.offsets[slot] += c * self.offsets[operand];
            }
            self.ranges.push(range);
        }
        self.costs.clear();
        self.costs.extend(self.tableau.chunks_exact(height).map(|column| column[self.objective]));
        for (held, cost) in self.held.iter_mut().zip(&mut self.costs) {
            if let Limit::Slot(slot) = held.limit {
                *cost += tilts[slot as usize];
            }
            held.value = if cost.abs() > 0.0 { held.end(*cost < 0.0) } else { held.value };
        }
        self.refresh();
    }

    fn add(&mut self, cut: Cut) -> bool {
        let Some(scale) = Scale::of_cut(&cut, &self.scales) else { return false };
        self.cuts.push(cut);
        self.cut_scales.push(scale);
        true
    }

    fn solve(&mut self, cutoff: f64, budget: &Budget) -> Outcome {
        let mut pace = budget.pace();
        vectorized(
            #[inline(always)]
            || {
                let mut stale = false;
                for _ in 0..50 + 3 * (self.values.len() + self.cuts.len()) {
                    if self.values[self.objective] > cutoff || pace.after(self.tableau.len()).is_err() {
                        break;
                    }
                    let Some(limit) = self.most_violated() else {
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

    fn loosen(&mut self, slot: u32, share: f64) {
        let margin = share * self.scale(slot);
        self.ranges[slot as usize] += Interval::new(-margin, margin);
    }

    fn narrow(&mut self, slot: u32, to: Interval) {
        let range = self.ranges[slot as usize].intersect(to).hull(self.values[slot as usize].into());
        self.ranges[slot as usize] = range;
        self.held
            .iter_mut()
            .filter(|held| held.limit == Limit::Slot(slot))
            .for_each(|held| held.range = range.hull(held.value.into()));
    }

    fn push(&mut self, slot: u32, sign: f64, futile: f64, budget: &Budget) -> bool {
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
                        if held.can_move(sign * slope < 0.0) && slope.abs() * held.scale > best {
                            (best, found) =
                                (slope.abs() * held.scale, Some((place, -(sign * slope).signum())));
                        }
                    }
                    let Some((place, direction)) = found else { return true };
                    let held = self.held[place];
                    let end = held.end(direction > 0.0);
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

    fn held(&self) -> &[Held] {
        &self.held
    }

    fn values(&self) -> &[f64] {
        &self.values
    }

    fn scale(&self, slot: u32) -> f64 {
        self.scales[slot as usize].size()
    }

    fn costs(&self) -> &[f64] {
        &self.costs
    }

    fn ray(&self) -> &[f64] {
        &self.row
    }

    fn add_derivatives(&mut self, sum: &[(u32, f64)], derivatives: &mut [f64]) {
        for &(slot, weight) in sum {
            derivatives.iter_mut().zip(self.derivatives(slot)).for_each(|(all, own)| *all += weight * own);
        }
    }
}
