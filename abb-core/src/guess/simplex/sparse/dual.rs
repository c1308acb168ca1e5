//! The pivots of the sparse dual simplex method: Devex pricing, and Harris's ratio test with long steps.

use super::{NOT_HELD, Sparse};
use crate::budget::Budget;
use crate::guess::simplex::{DWARFING, FEASIBILITY, Outcome};

/// A reduced cost may be this far on its wrong side, as a share of the largest cost, for a larger pivot.
pub const OPTIMALITY: f64 = 1e-12;
/// A smaller pivot would spoil the factors. Below the second size, an earlier and larger one is preferred.
pub const PIVOT: f64 = 1e-10;
const SAFE_PIVOT: f64 = 1e-6;
/// A pivot that differs by this share between its row and its column shows that the factors are spoiled.
pub const DISAGREEMENT: f64 = 1e-6;
/// Looking at all violated limits for each pivot would take quadratic time.
const MOST_PRICED: usize = 256;
/// A ratio test that passes more breakpoints sorts them, and then looks at no more than these at a time.
const FEW_BREAKPOINTS: usize = 64;
/// How often a solution that seemed optimal is computed afresh.
const MOST_CHECKS: usize = 4;

/// A program with fewer limits is left to the pivots.
const LARGE: usize = 5000;
/// How many numbers they may change, for each entry of the program.
const PATIENCE: usize = 30;

/// A held limit that can help to meet the violated one.
#[derive(Clone, Copy)]
pub struct Candidate {
    /// What that costs for each unit.
    ratio: f64,
    slope: f64,
    place: u32,
}

impl Sparse {
    fn most_violated(&mut self) -> Option<u32> {
        let (mut best, mut found, mut priced) = (0.0, None, 0);
        for index in (0..self.violated.len()).rev() {
            let number = self.violated[index];
            let state = &mut self.states[number as usize];
            let excess = state.scale.excess(self.values[number as usize], state.range);
            if !(excess > FEASIBILITY && state.place == NOT_HELD) {
                state.is_listed = false;
                self.violated.swap_remove(index);
                continue;
            }
            if excess * excess >= best * state.weight {
                (best, found) = (excess * excess / state.weight, Some(number));
            }
            priced += 1;
            if priced == MOST_PRICED {
                break;
            }
        }
        found
    }

    /// Passes the held limits that raise `sign * slopes` most cheaply, until one can make up the rest of
    /// `shortfall`. Returns that one, and how many of the candidates are to move to their other ends.
    fn ratio_test(&mut self, sign: f64, mut shortfall: f64) -> Option<(Candidate, usize)> {
        self.candidates.clear();
        for &(place, slope) in &self.slopes {
            if slope.abs() > PIVOT && self.held[place as usize].can_move(sign * slope > 0.0) {
                let ratio = crate::interval::greater(self.reduced[place as usize] / (sign * slope), 0.0);
                self.candidates.push(Candidate { ratio, slope, place });
            }
        }
        let (mut passed, mut earlier, mut sight) = (0, None, usize::MAX);
        while passed < self.candidates.len() {
            let rest = &mut self.candidates[passed..];
            if passed > FEW_BREAKPOINTS && std::mem::replace(&mut sight, FEW_BREAKPOINTS) > FEW_BREAKPOINTS {
                rest.sort_unstable_by(|x, y| x.ratio.total_cmp(&y.ratio));
            }
            let seen = sight.min(rest.len());
            let rest = &mut rest[..seen];
            let reach =
                rest.iter().map(|c| c.ratio + OPTIMALITY / c.slope.abs()).fold(f64::INFINITY, f64::min);
            let (mut ties, mut gain) = (0, 0.0);
            for index in 0..rest.len() {
                let Candidate { ratio, slope, place } = rest[index];
                if ratio <= reach {
                    let held = &self.held[place as usize];
                    let length = (held.end(sign * slope > 0.0) - held.value).abs() / held.scale;
                    gain += if length > DWARFING { f64::INFINITY } else { length * slope.abs() };
                    rest.swap(ties, index);
                    ties += 1;
                }
            }
            let largest = *rest[..ties].iter().max_by(|x, y| x.slope.abs().total_cmp(&y.slope.abs()))?;
            let is_safe = largest.slope.abs() > SAFE_PIVOT;
            if gain >= shortfall - FEASIBILITY {
                return earlier.filter(|_| !is_safe).or(Some((largest, passed)));
            }
            earlier = if is_safe { Some((largest, passed)) } else { earlier };
            (shortfall, passed) = (shortfall - gain, passed + ties);
        }
        None
    }

    fn flip(&mut self, sign: f64, count: usize) {
        for index in 0..count {
            let Candidate { slope, place, .. } = self.candidates[index];
            let held = self.held[place as usize];
            let end = held.end(sign * slope > 0.0);
            self.narrow.set(place, (end - held.value) / held.scale);
            self.set_held(place, end);
        }
        self.propagate();
        self.advance(1.0);
    }

    fn reweigh(&mut self, leaving: u32, pivot: f64) {
        let own = (1.0 + self.slopes.iter().map(|entry| entry.1 * entry.1).sum::<f64>()) / (pivot * pivot);
        for &(number, change) in &self.changes {
            let weight = &mut self.states[number as usize].weight;
            *weight = crate::interval::greater(*weight, own * change * change);
        }
        self.states[leaving as usize].weight = own;
    }

    pub(super) fn run_dual(&mut self, cutoff: f64, most: usize, budget: &Budget) -> Outcome {
        let (mut pace, mut checks, mut is_stale) = (budget.pace(), 0, false);
        // The interior-point method gets its turn once the pivots have cost about as much as it would.
        let mut patience =
            (self.states.len() >= LARGE && most >= LARGE).then(|| PATIENCE * self.normals.items().len());
        for _ in 0..most {
            if patience.take_if(|work| *work == 0 && self.violated.len() > MOST_PRICED).is_some() {
                self.guess_basis(budget);
            }
            if self.has_failed
                || self.values[self.objective as usize] > cutoff
                || pace.after(self.basis.cost()).is_err()
                || (self.basis.is_worn() && !self.refresh(true, Some(DWARFING * OPTIMALITY)))
            {
                break;
            }
            let Some(number) = self.most_violated() else {
                checks += 1;
                if !std::mem::take(&mut is_stale) || checks > MOST_CHECKS {
                    return Outcome::Optimal;
                }
                self.refresh(false, Some(DWARFING * OPTIMALITY));
                continue;
            };
            let state = self.states[number as usize];
            let target = state.range.project(self.values[number as usize]);
            let missing = |this: &Self| (target - this.values[number as usize]) * state.scale.inverse;
            let sign = missing(self).signum();
            self.differentiate(number);
            let Some((Candidate { ratio, slope, place }, flips)) = self.ratio_test(sign, missing(self).abs())
            else {
                if std::mem::take(&mut is_stale) {
                    self.refresh(false, None);
                    continue;
                }
                self.publish_ray(number);
                return Outcome::Infeasible { limit: self.limit(number), must_rise: sign > 0.0 };
            };
            if flips > 0 {
                self.flip(sign, flips);
            }
            self.narrow.set(place, 1.0);
            self.propagate();
            if !self.agrees(number, slope) && !self.basis.is_fresh() {
                self.refresh(true, Some(OPTIMALITY));
                continue;
            }
            patience = patience.map(|work| work.saturating_sub(self.slopes.len() + self.changes.len()));
            let length = missing(self) / slope;
            // A long move, as from a distant bound, leaves rounding errors in the values.
            is_stale |= length.abs() > DWARFING || slope.abs() < SAFE_PIVOT;
            self.reweigh(self.number(self.held[place as usize].limit), slope);
            self.exchange(place, (number, target), slope, length, ratio * sign * slope);
        }
        Outcome::Stopped
    }

    /// Whether `changes` have this one for a limit.
    pub(super) fn agrees(&self, number: u32, change: f64) -> bool {
        let found = self.changes.binary_search_by_key(&number, |entry| entry.0);
        found.is_ok_and(|index| (self.changes[index].1 - change).abs() <= DISAGREEMENT * change.abs())
    }
}
