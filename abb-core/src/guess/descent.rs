//! Projected Newton descent on a box, in floating point. It only suggests points.

use super::Aim;
use crate::budget::Budget;
use crate::lanes::Float;
use crate::linalg::{Skyline, dot};
use crate::model::{AtPoint, Demand, Entry, Order, Table};
use crate::{Interval, Status};

use std::sync::Arc;

/// Where a Hessian or its factor would take more products than this, the descent does without.
const MOST_WORK: usize = 300_000;

/// A large table may always have this many for each slot, or for each variable in the factor.
const WORK_PER_SLOT: usize = 20;
const WORK_PER_VARIABLE: usize = 50;
/// A gain below this share of the value is lost in rounding, and so is a pivot below it.
const ROUNDING: f64 = 1e-15;
/// A step is taken if it gains this share of what it promised. If not, it is shortened by this factor.
const SUFFICIENT_GAIN: f64 = 1e-4;
const BACKTRACKING: f64 = 0.3;
const MOST_BACKTRACKS: usize = 25;
/// A step that closes less than this share of the way to the target is slow. Many of them end the descent.
const SLOW_GAIN: f64 = 0.02;
/// Damping, as a share of each variable's curvature: the least there is, the most at which a step still
/// counts as Newton's, and the first to try on an indefinite matrix. More is surer, and slower.
const LEAST_DAMPING: f64 = 1e-14;
const SLIGHT_DAMPING: f64 = 1e-6;
const FIRST_DAMPING: f64 = 1e-3;
const MOST_FACTORINGS: usize = 30;
/// A variable's largest curvature fades by this factor at each step, but never to 0.
const FADING: f64 = 0.3;
const LEAST_CURVATURE: f64 = 1e-150;

pub struct Descent {
    budget: Budget,
    model: AtPoint,
    matrix: Option<Skyline>,
    /// For a sum of squares, whether each slot is one of the squares.
    squares: Option<Vec<bool>>,
    gradient: Vec<f64>,
    step: Vec<f64>,
    trial: Vec<f64>,
    /// The variables that are held at a bound.
    held: Vec<bool>,
    /// The largest curvature seen in each variable, which scales its damping.
    scales: Vec<f64>,
}

impl Descent {
    pub fn new(table: &Arc<Table>, budget: &Budget) -> Result<Self, Status> {
        let n = table.variables;
        let affordable = (n <= 16
            || table.hessian_work(budget) <= MOST_WORK.max(WORK_PER_SLOT * table.slots()))
            && table.hessian_pattern_within(budget).is_ok();
        let matrix = affordable
            .then(|| {
                Skyline::new(
                    n,
                    table.hessian_pattern().entries.iter().copied(),
                    MOST_WORK.max(WORK_PER_VARIABLE * n),
                )
            })
            .flatten();
        let squares = table.as_sum_of_squares().map(|_| {
            let mut squares = vec![false; table.slots()];
            table
                .entry(table.rows[0].slot)
                .into_iter()
                .flat_map(Entry::operands)
                .for_each(|slot| squares[slot as usize] = true);
            squares
        });
        let room = || vec![0.0; n];
        let demand = if matrix.is_some() { Demand::Hessian } else { Demand::Gradient };
        Ok(Self {
            budget: budget.clone(),
            model: AtPoint::within(&Float, table, demand, budget)?,
            matrix,
            squares,
            gradient: room(),
            step: room(),
            trial: room(),
            held: vec![false; n],
            scales: room(),
        })
    }

    /// Moves `x` downhill within `domain`, as far as the aim asks. Returns the value.
    pub fn run(&mut self, x: &mut [f64], domain: &[Interval], Aim { precision, target, .. }: Aim) -> f64 {
        let order = if self.matrix.is_some() { Order::Hessian } else { Order::Gradient };
        let mut value = self.model.at(x, order);
        let (mut damping, mut length) = (0.0, 1.0);
        let mut slow_steps = 0;
        self.scales.fill(0.0);
        for iteration in 0..100 + 10 * x.len() {
            if !value.is_finite() || (iteration % 8 == 7 && self.budget.is_over()) {
                break;
            }
            self.model.gradient();
            if self.matrix.is_none() && iteration > 0 {
                // Barzilai and Borwein's step length, from the last step and the change in slope.
                let bend = dot(&self.step, &self.model.adjoints) - dot(&self.step, &self.gradient);
                length = if bend > 0.0 { dot(&self.step, &self.step) / bend } else { 4.0 * length };
            }
            for (i, range) in domain.iter().enumerate() {
                let slope = self.model.adjoints[i];
                self.held[i] = !slope.is_finite()
                    || (x[i] <= range.lo && slope >= 0.0)
                    || (x[i] >= range.hi && slope <= 0.0);
                self.gradient[i] = if self.held[i] { 0.0 } else { slope };
                self.step[i] = -self.gradient[i] * if self.matrix.is_some() { 1.0 } else { length };
            }
            let exact = self.matrix.is_some() && self.newton_step(x, domain, &mut damping);
            let promise = -dot(&self.gradient, &self.step);
            if promise.is_nan()
                || promise <= precision + ROUNDING * value.abs()
                || (exact && iteration > 1 && value - 3.0 * promise > target)
            {
                break;
            }
            let Some((lower, share)) = self.search_line(x, domain, value) else { break };
            damping =
                if share == 1.0 { 0.1 * damping } else { (damping / share).max(SLIGHT_DAMPING / share) };
            slow_steps += usize::from(value - lower < SLOW_GAIN * (lower - target));
            if slow_steps > 12 + 4 * x.len() {
                return lower;
            }
            value = self.model.at(x, order);
        }
        value
    }

    /// Solves for the Newton step if the Hessian is positive definite, and then returns true. If it
    /// is not, damps it as Levenberg and Marquardt do, with Gauss-Newton's matrix for a sum of squares.
    fn newton_step(&mut self, x: &[f64], domain: &[Interval], damping: &mut f64) -> bool {
        self.model.weighted_hessian();
        let table = self.model.table.clone();
        let matrix = self.matrix.as_mut().expect("there is a Hessian");
        for attempt in 0..MOST_FACTORINGS {
            if let (1, Some(squares)) = (attempt, &self.squares) {
                self.model
                    .adjoints
                    .iter_mut()
                    .zip(squares)
                    .for_each(|(adjoint, &square)| *adjoint *= f64::from(square));
                self.model.weighted_hessian();
            } else if attempt > 0 {
                *damping = (5.0 * *damping).max(FIRST_DAMPING);
            }
            if !matrix.clear(&self.budget) {
                break;
            }
            for (&(i, j), &entry) in table.hessian_pattern().entries.iter().zip(&self.model.hessian) {
                let (i, j) = (i as usize, j as usize);
                let entry = if entry.is_finite() { entry } else { 0.0 };
                if i == j {
                    // Where there is no curvature, a step should still stay within reach.
                    let reach = domain[i].width().min(10.0 * (1.0 + x[i].abs()));
                    self.scales[i] = (FADING * self.scales[i])
                        .max(entry.abs())
                        .max(self.gradient[i].abs() / reach)
                        .max(LEAST_CURVATURE);
                    *matrix.entry(i, i) =
                        if self.held[i] { 1.0 } else { entry + (*damping + LEAST_DAMPING) * self.scales[i] };
                } else if !self.held[i] && !self.held[j] {
                    *matrix.entry(i, j) = entry;
                }
            }
            if matrix.factor(ROUNDING, &self.budget) {
                matrix.solve_lower(&mut self.step);
                matrix.solve_upper(&mut self.step);
                return attempt == 0 && *damping < SLIGHT_DAMPING;
            }
        }
        false
    }

    /// Backtracks along the projected step. Returns the new value, and the share of the step taken.
    fn search_line(&mut self, x: &mut [f64], domain: &[Interval], value: f64) -> Option<(f64, f64)> {
        let mut share = 1.0;
        for _ in 0..MOST_BACKTRACKS {
            for (i, range) in domain.iter().enumerate() {
                self.trial[i] = range.project(x[i] + share * self.step[i]).clamp(f64::MIN, f64::MAX);
            }
            let promise = dot(&self.gradient, x) - dot(&self.gradient, &self.trial);
            let lower = self.model.at(&self.trial, Order::Value);
            if lower < value - SUFFICIENT_GAIN * promise.max(0.0) && lower.is_finite() {
                self.step
                    .iter_mut()
                    .zip(&self.trial)
                    .zip(&*x)
                    .for_each(|((step, new), old)| *step = new - old);
                x.copy_from_slice(&self.trial);
                return Some((lower, share));
            }
            share *= BACKTRACKING;
        }
        None
    }
}
