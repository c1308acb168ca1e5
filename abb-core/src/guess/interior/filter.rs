//! The line search, in which a step must lower the cost or the violation.

use super::{Interior, MOST_BACKTRACKS, SOLVED};
use crate::linalg::{add_multiple, dot};
use crate::model::Order;

/// A step is taken if it gains this share of what it promised, or of the violation.
pub const SUFFICIENT_GAIN: f64 = 1e-5;
/// Below this share of the first violation, a step that promises much must lower the cost.
const SMALL_VIOLATION: f64 = 1e-4;
const LARGEST_VIOLATION: f64 = 1e4;
const ROUNDING: f64 = 1e-14;
const MOST_CORRECTIONS: usize = 2;

/// How good a point is.
#[derive(Clone, Copy)]
pub struct Merit {
    /// The objective with the barrier.
    pub cost: f64,
    /// The sum of what the rows miss their slacks by.
    pub violation: f64,
}

impl Merit {
    fn beats(self, other: Self) -> bool {
        self.violation < (1.0 - SUFFICIENT_GAIN) * other.violation
            || self.cost <= other.cost - SUFFICIENT_GAIN * other.violation + ROUNDING * other.cost.abs()
    }
}

impl Interior {
    /// Evaluates at this share of the step, and leaves that point in `trial`.
    pub(super) fn try_share(&mut self, share: f64) -> Merit {
        self.trial.copy_from_slice(&self.point);
        if share > 0.0 {
            add_multiple(&mut self.trial, share, &self.step);
        }
        let cost = self.system.evaluate(&self.trial, Order::Value) + self.barrier.value(&self.trial);
        let violation: f64 = self.trial_misses().map(f64::abs).sum();
        let is_defined = cost.is_finite() && violation.is_finite();
        if is_defined {
            Merit { cost, violation }
        } else {
            Merit { cost: f64::INFINITY, violation: f64::INFINITY }
        }
    }

    pub(super) fn trial_misses(&self) -> impl Iterator<Item = f64> {
        (self.system.variables..self.trial.len()).map(|slack| self.system.row(slack) - self.trial[slack])
    }

    /// Goes to the last trial point.
    pub(super) fn advance(&mut self, share: f64) {
        self.barrier.follow(&self.point, &self.step, &self.trial);
        self.point.copy_from_slice(&self.trial);
        add_multiple(&mut self.duals, share, &self.shifts);
    }

    /// Whether to go from `now` to `next` by a step that has this `promise`.
    fn accepts(&mut self, now: Merit, next: Merit, promise: f64, share: f64) -> bool {
        let is_sane = next.violation < LARGEST_VIOLATION * self.first_violation;
        if !(is_sane && self.filter.iter().all(|&earlier| next.beats(earlier))) {
            return false;
        }
        let is_for_cost = promise > 0.0 && share * promise.powf(2.3) > now.violation.powf(1.1);
        let has_gained =
            next.cost <= now.cost - SUFFICIENT_GAIN * share * promise + ROUNDING * now.cost.abs();
        if is_for_cost && (has_gained || now.violation < SMALL_VIOLATION * self.first_violation) {
            return has_gained;
        }
        next.beats(now) && {
            self.filter.push(now);
            true
        }
    }

    /// Bends a step that was refused at this share along the constraints' curvature. Returns its own share.
    fn correct(&mut self, now: Merit, mut last: Merit, promise: f64, first_share: f64) -> Option<f64> {
        let (kept, mut share) = ([self.step.clone(), self.shifts.clone()], first_share);
        for _ in 0..MOST_CORRECTIONS {
            for slack in self.system.variables..self.point.len() {
                self.misses[slack] = share * self.misses[slack] + self.system.row(slack) - self.trial[slack];
            }
            self.solve_for_misses();
            share = self.barrier.reach(&self.point, &self.step);
            let next = self.try_share(share);
            if self.accepts(now, next, promise, first_share) {
                return Some(share);
            }
            if next.violation >= std::mem::replace(&mut last, next).violation {
                break;
            }
        }
        [self.step, self.shifts] = kept;
        None
    }

    /// Takes as much of the step as the filter allows, and returns that share.
    pub(super) fn search_line(&mut self, value: f64) -> Option<f64> {
        let violation = self.misses.iter().map(|miss| miss.abs()).sum();
        let now = Merit { cost: value + self.barrier.value(&self.point), violation };
        let (promise, mut share) =
            (-dot(&self.slopes, &self.step), self.barrier.reach(&self.point, &self.step));
        // Rounding errors hide what so short a step gains.
        let is_tiny =
            self.step.iter().zip(&self.point).all(|(step, x)| step.abs() < SOLVED * (1.0 + x.abs()));
        for backtracks in 0..MOST_BACKTRACKS {
            let next = self.try_share(share);
            let is_bent = backtracks == 0 && next.violation >= now.violation && next.violation.is_finite();
            let taken = match (is_tiny && next.cost.is_finite()) || self.accepts(now, next, promise, share) {
                true => Some(share),
                false => is_bent.then(|| self.correct(now, next, promise, share)).flatten(),
            };
            if let Some(share) = taken {
                self.advance(share);
                return Some(share);
            }
            share *= 0.5;
        }
        None
    }
}
