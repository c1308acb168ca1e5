//! Sequential quadratic programming with exact Hessians, in floating point. It only suggests points.

use super::quadratic::Quadratic;
use super::{Aim, LocalSolver, Margin, SIZE_AT_ZERO};
use crate::budget::{Budget, Reservation};
use crate::lanes::Float;
use crate::linalg::{Skyline, dot};
use crate::model::{AtPoint, Demand, Order, Table};
use crate::{Interval, Status};

use std::sync::Arc;

// Violations, relative to a row's size.
/// Below this the value already says whether the target can be reached.
const ROUGHLY_FEASIBLE: f64 = 1e-4;
/// Below this a point is worth an attempt at a proof.
const NEARLY_FEASIBLE: f64 = 1e-7;
/// Below this the solve may end, and below the next a projection may.
const FEASIBLE: f64 = 1e-10;
const ON_THE_CONSTRAINTS: f64 = 1e-15;

// Rounding errors, as shares of what they are errors of.
/// What a linearized row or bound may be missed by. A margin needs the row met more closely.
const ROW_SLACK: f64 = 1e-13;
const ROW_SLACK_UNDER_MARGIN: f64 = 2e-16;
const BOUND_SLACK: f64 = 1e-16;
const LEAST_SLACK: f64 = 1e-30;
/// A smaller change of the value ends the solve, and a smaller rise of the merit is none.
const NEGLIGIBLE_CHANGE: f64 = 1e-13;
const NEGLIGIBLE_RISE: f64 = 1e-14;
const LEAST_PIVOT: f64 = 1e-14;

// Damping, relative to the objective's pull. More is surer, and slower.
const FIRST_DAMPING: f64 = 1e-2;
const DAMPING_AFTER_SETBACK: f64 = 1e-3;
/// Below this a step predicts the value well enough to give up by.
const SLIGHT_DAMPING: f64 = 1e-4;
const LEAST_DAMPING: f64 = 1e-10;
/// The same relative to the Hessian, which keeps a singular one solvable.
const RIDGE: f64 = 1e-13;
const LEAST_RESTORING_DAMPING: f64 = 1e-8;

/// A step is taken if it gains this share of what it promised.
const SUFFICIENT_GAIN: f64 = 1e-4;
/// The solve gives up only if it will miss the target by this share, since a rival is worth finding.
const HOPELESS_EXCESS: f64 = 1e-5;
/// No row is penalized by less than this share of the most, or it could drift away.
const LEAST_PENALTY: f64 = 1e-6;
/// An infinite slope is cut down to one that would change the value this many times over.
const STEEP_SLOPE: f64 = 1e4;
/// These keep quotients finite.
const INFINITE_SLOPE: f64 = 1e100;
const LEAST_SCALE: f64 = 1e-50;
const LEAST_PULL: f64 = 1e-9;
const FLAT_ROW: f64 = 1e-20;
const LEAST_LENGTH: f64 = 1e-200;

// A solve that needs more of these is seldom going to a better point.
const MOST_ITERATIONS: usize = 60;
const MOST_SETBACKS: usize = 8;
const MOST_FACTORINGS: usize = 24;
const MOST_BACKTRACKS: usize = 12;
const MOST_PROJECTIONS: usize = 6;

pub struct Sqp {
    budget: Budget,
    _memory: Reservation,
    model: AtPoint,
    /// Its constraints are the rows after the objective, and then the bounds.
    program: Quadratic,
    matrix: Skyline,
    multipliers: Vec<f64>,
    /// The weight of each row's violation in the merit function.
    penalties: Vec<f64>,
    /// The constraints, with their sides, that are expected to be active.
    expected: Vec<(usize, f64)>,
    /// A typical step of each variable.
    scales: Vec<f64>,
    /// How much those steps change each row, up to 1. Tolerances shrink with it, so that a row in tiny
    /// units is solved as well as any.
    units: Vec<f64>,
    gradient: Vec<f64>,
    shifted: Vec<f64>,
    trial: Vec<f64>,
}

fn excess(value: f64, range: Interval) -> f64 {
    if value.is_nan() { f64::INFINITY } else { (range.lo - value).max(value - range.hi).max(0.0) }
}

impl Sqp {
    pub fn new(table: &Arc<Table>, budget: &Budget) -> Result<Self, Status> {
        let (n, rows) = (table.variables, table.rows.len());
        Ok(Self {
            budget: budget.clone(),
            // A triangle here, and two squares in the program.
            _memory: budget.reserve(5 * n * n / 2 * size_of::<f64>())?,
            model: AtPoint::within(&Float, table, Demand::Hessian, budget)?,
            units: vec![1.0; rows],
            program: Quadratic::default(),
            matrix: Skyline::dense(n),
            multipliers: vec![0.0; rows],
            penalties: vec![0.0; rows],
            expected: vec![],
            scales: vec![0.0; n],
            gradient: vec![0.0; n],
            shifted: vec![0.0; n],
            trial: vec![0.0; n],
        })
    }

    fn violation(&self, weights: &[f64]) -> f64 {
        let rows = self.model.table.rows.iter().enumerate().skip(1);
        rows.map(|(k, row)| weights[k] * excess(*self.model.row(k), row.range)).sum()
    }

    /// The size of a row's terms at `x`, to which its rounding error is proportional.
    fn size(&self, row: usize, x: &[f64]) -> f64 {
        let (variables, slopes) = self.model.slope(self.model.table.rows[row].slot);
        let terms = variables.iter().zip(slopes).map(|(&i, slope)| (slope * x[i as usize]).abs());
        self.model.row(row).abs() + terms.filter(|term| term.is_finite()).sum::<f64>()
    }

    /// Linearizes the constraints at `x`, where the model has just been evaluated. Returns the largest
    /// relative violation.
    fn linearize(&mut self, x: &[f64], domain: &[Interval], margin: Margin) -> f64 {
        for ((scale, range), x) in self.scales.iter_mut().zip(domain).zip(x) {
            *scale = (range.hi - range.lo).min(10.0 * (1.0 + x.abs())).max(LEAST_SCALE);
        }
        self.model.jacobian();
        self.program.clear();
        let limits = |range: Interval, value: f64, margin: f64| {
            let margin = margin.min(0.25 * (range.hi - range.lo));
            (range.lo - value + margin, range.hi - value - margin)
        };
        let mut worst = 0.0f64;
        for (k, row) in self.model.table.rows.iter().enumerate().skip(1) {
            let ((variables, slopes), value, size) =
                (self.model.slope(row.slot), *self.model.row(k), self.size(k, x));
            let normal = variables.iter().copied().zip(slopes.iter().copied());
            let change: f64 = normal.clone().map(|(i, slope)| slope.abs() * self.scales[i as usize]).sum();
            let unit = if change > 0.0 { change.min(1.0) } else { 1.0 };
            let slack = if margin.rows > 0.0 { ROW_SLACK_UNDER_MARGIN } else { ROW_SLACK } * size
                + LEAST_SLACK * unit;
            self.program.constrain(
                normal,
                limits(row.range, value, margin.rows * (size + SIZE_AT_ZERO * unit)),
                slack,
            );
            worst = worst.max(excess(value, row.range) / (unit + size));
            self.units[k] = unit;
        }
        for (i, (&range, &x)) in domain.iter().zip(x).enumerate() {
            let unit = self.scales[i].min(1.0);
            self.program.constrain(
                [(i as u32, 1.0)].into_iter(),
                limits(range, x, margin.bounds * (x.abs() + SIZE_AT_ZERO * unit)),
                BOUND_SLACK * x.abs() + LEAST_SLACK * unit,
            );
        }
        worst
    }

    /// Adds `weight (normal · step - target)² / 2` to the program, with the normal scaled to length 1.
    /// Returns false if it is time to stop.
    fn add_square(&mut self, constraint: usize, target: f64, weight: f64) -> bool {
        let (normal, mut pace) = (self.program.normal(constraint), self.budget.pace());
        let weight = weight
            / (normal.iter().map(|&(i, a)| (a * self.scales[i as usize]).powi(2)).sum::<f64>()
                + LEAST_LENGTH);
        for (place, &(i, a)) in normal.iter().enumerate() {
            // Counted as if for all rows, which each take too little for a reading of their own.
            if pace.after(place * self.units.len()).is_err() {
                return false;
            }
            self.shifted[i as usize] -= weight * target * a;
            for &(j, b) in &normal[..=place] {
                *self.matrix.entry(i.max(j) as usize, i.min(j) as usize) += weight * a * b;
            }
        }
        true
    }

    fn damp_and_factor(&mut self, damping: f64) -> bool {
        self.scales
            .iter()
            .enumerate()
            .for_each(|(i, scale)| *self.matrix.entry(i, i) += damping / (scale * scale));
        self.matrix.factor(LEAST_PIVOT, &self.budget)
    }

    /// Factors the Lagrangian's Hessian, made convex first across the constraints that are expected
    /// to be active, which leaves the step alone if they are, and then by damping.
    fn convexify(&mut self, damping: &mut f64) -> bool {
        let table = self.model.table.clone();
        self.model.weighted_gradient(self.multipliers.iter().copied());
        self.model.weighted_hessian();
        self.model.hessian.iter_mut().filter(|entry| !entry.is_finite()).for_each(|entry| *entry = 0.0);
        let entries = &table.hessian_pattern().entries;
        let scaled = entries
            .iter()
            .zip(&self.model.hessian)
            .map(|(&(i, j), h)| h.abs() * self.scales[i as usize] * self.scales[j as usize]);
        let pull = self
            .gradient
            .iter()
            .zip(&self.scales)
            .fold(LEAST_PULL, |most, (g, scale)| most.max(g.abs() * scale));
        let size = scaled.fold(pull, f64::max);
        let mut stiffness = 1.0;
        for attempt in 0..MOST_FACTORINGS {
            if !self.matrix.clear(&self.budget) {
                break;
            }
            entries
                .iter()
                .zip(&self.model.hessian)
                .for_each(|(&(i, j), &h)| *self.matrix.entry(i as usize, j as usize) = h);
            self.shifted.copy_from_slice(&self.gradient);
            for place in 0..self.expected.len() {
                let (constraint, sign) = self.expected[place];
                if !self.add_square(constraint, self.program.limit(constraint, sign), stiffness * size) {
                    return false;
                }
            }
            if self.damp_and_factor(*damping * pull + RIDGE * size) {
                return true;
            }
            if attempt < 2 && !self.expected.is_empty() {
                stiffness *= 30.0
            } else {
                *damping = (8.0 * *damping).max(DAMPING_AFTER_SETBACK * size / pull)
            }
        }
        false
    }

    /// Backtracks along the program's step until `merit` is below `level` less a part of `promise`.
    fn search_line(
        &mut self,
        x: &mut [f64],
        domain: &[Interval],
        level: f64,
        promise: f64,
        merit: impl Fn(&Self) -> f64,
    ) -> Option<f64> {
        let mut share = 1.0;
        for _ in 0..MOST_BACKTRACKS {
            for (i, range) in domain.iter().enumerate() {
                self.trial[i] = range.project(x[i] + share * self.program.step[i]);
            }
            let value = self.model.at(&self.trial, Order::Value);
            if value.is_finite() && merit(self) <= level - SUFFICIENT_GAIN * share * promise {
                x.copy_from_slice(&self.trial);
                return Some(share);
            }
            share *= if value.is_finite() { 0.35 } else { 0.7 };
        }
        None
    }

    /// A Gauss-Newton step on the violations, for when the linearized constraints have no solution.
    fn restore(&mut self, x: &mut [f64], domain: &[Interval]) -> bool {
        let table = self.model.table.clone();
        if !self.matrix.clear(&self.budget) {
            return false;
        }
        self.shifted.fill(0.0);
        for (k, row) in table.rows.iter().enumerate().skip(1) {
            let value = *self.model.row(k);
            let length: f64 =
                self.program.normal(k - 1).iter().map(|&(i, a)| (a * self.scales[i as usize]).powi(2)).sum();
            self.penalties[k] = 1.0 / (length + FLAT_ROW * self.units[k].powi(2) + LEAST_LENGTH);
            let is_wanted = row.range.is_point() || !row.range.contains(value);
            if is_wanted && !self.add_square(k - 1, row.range.project(value) - value, 1.0) {
                return false;
            }
        }
        self.program.clear();
        for (i, range) in domain.iter().enumerate() {
            self.program.constrain([(i as u32, 1.0)].into_iter(), (range.lo - x[i], range.hi - x[i]), 0.0);
        }
        let merit = |this: &Self| -> f64 {
            table
                .rows
                .iter()
                .enumerate()
                .skip(1)
                .map(|(k, row)| this.penalties[k] * excess(*this.model.row(k), row.range).powi(2))
                .sum()
        };
        let level = merit(self);
        let moved = self.damp_and_factor(FIRST_DAMPING * level.sqrt().clamp(LEAST_RESTORING_DAMPING, 1.0))
            && self.program.solve(&self.matrix, &self.shifted, &self.budget)
            && self.search_line(x, domain, 0.9 * level, 0.0, merit).is_some();
        self.penalties.fill(0.0);
        self.expected.clear();
        moved
    }
}

impl LocalSolver for Sqp {
    fn run(&mut self, x: &mut [f64], domain: &[Interval], Aim { precision, target, .. }: Aim) -> f64 {
        let (table, rows) = (self.model.table.clone(), self.multipliers.len());
        self.multipliers.fill(0.0);
        self.multipliers[0] = 1.0;
        self.penalties.fill(0.0);
        self.expected.clear();
        self.expected.extend((1..rows).filter(|&k| table.rows[k].range.is_point()).map(|k| (k - 1, 1.0)));
        let (mut damping, mut last_merit, mut setbacks) = (FIRST_DAMPING, (f64::NEG_INFINITY, 0.0), 0);
        for iteration in 0.. {
            let value = self.model.at(x, Order::Hessian);
            let violation = self.linearize(x, domain, Margin::default());
            let result = if violation < NEARLY_FEASIBLE { value } else { f64::INFINITY };
            if !value.is_finite()
                || violation == f64::INFINITY
                || iteration == MOST_ITERATIONS
                || setbacks > MOST_SETBACKS
                || self.budget.is_over()
            {
                return result;
            }
            self.gradient.copy_from_slice(self.model.gradient());
            self.gradient
                .iter_mut()
                .for_each(|g| *g = if g.is_nan() { 0.0 } else { g.clamp(-INFINITE_SLOPE, INFINITE_SLOPE) });
            for (g, x) in self.gradient.iter_mut().zip(&*x).filter(|g| g.0.abs() == INFINITE_SLOPE) {
                *g = (STEEP_SLOPE * (1.0 + value.abs()) / (1.0 + x.abs())).copysign(*g);
            }
            if !(self.convexify(&mut damping)
                && self.program.solve(&self.matrix, &self.shifted, &self.budget))
            {
                setbacks += 1;
                if violation < NEARLY_FEASIBLE || !self.restore(x, domain) {
                    return result;
                }
                continue;
            }

            self.multipliers[1..].fill(0.0);
            self.expected.clear();
            for &(constraint, sign, multiplier) in &self.program.active {
                self.expected.push((constraint, sign));
                self.multipliers.get_mut(constraint + 1).into_iter().for_each(|y| *y = -sign * multiplier);
            }
            for k in (1..rows).filter(|&k| table.rows[k].range.is_point() && self.multipliers[k] == 0.0) {
                self.expected.push((k - 1, 1.0));
            }
            let pulls = self.multipliers.iter().zip(&self.units).skip(1).map(|(y, unit)| y.abs() * unit);
            let largest = pulls.fold(LEAST_PENALTY, f64::max);
            for ((penalty, y), unit) in self.penalties.iter_mut().zip(&self.multipliers).zip(&self.units) {
                *penalty =
                    (1.5 * y.abs()).max(0.5 * (*penalty + y.abs())).max(LEAST_PENALTY * largest / unit);
            }
            let (slope, penalty) = (dot(&self.gradient, &self.program.step), self.violation(&self.penalties));
            let change = slope.abs() + penalty;
            if (change <= precision + NEGLIGIBLE_CHANGE * value.abs() && violation < FEASIBLE)
                || (damping < SLIGHT_DAMPING
                    && violation < ROUGHLY_FEASIBLE
                    && value - 5.0 * change > target + HOPELESS_EXCESS * (1.0 + target.abs()))
            {
                return result;
            }
            // Comparing with the step before as well lets full steps follow a curved constraint.
            let level = (value + penalty).max(last_merit.0 + last_merit.1) + NEGLIGIBLE_RISE * value.abs();
            let merit = |this: &Self| this.model.row(0) + this.violation(&this.penalties);
            let Some(share) = self.search_line(x, domain, level, (penalty - slope).max(0.0), merit) else {
                return result;
            };
            last_merit = (value, penalty);
            damping = if share == 1.0 {
                (0.05 * damping).max(LEAST_DAMPING)
            } else {
                (damping / share).max(DAMPING_AFTER_SETBACK)
            };
            setbacks += usize::from(share < 0.1);
        }
        unreachable!("the iterations are counted")
    }

    fn model(&mut self) -> &mut AtPoint {
        &mut self.model
    }

    fn multipliers(&self) -> &[f64] {
        &self.multipliers
    }

    fn project(&mut self, x: &mut [f64], domain: &[Interval], margin: Margin) -> bool {
        for round in 0.. {
            self.model.at(x, Order::Gradient);
            let violation = self.linearize(x, domain, margin);
            if round == MOST_PROJECTIONS || (round > 0 && violation < ON_THE_CONSTRAINTS) {
                break;
            }
            self.shifted.fill(0.0);
            if violation == f64::INFINITY
                || !self.matrix.clear(&self.budget)
                || !(self.damp_and_factor(1.0)
                    && self.program.solve(&self.matrix, &self.shifted, &self.budget))
            {
                return false;
            }
            for (i, range) in domain.iter().enumerate() {
                x[i] = range.project(x[i] + self.program.step[i]);
            }
            for &(constraint, sign, _) in self.program.active.iter().filter(|_| margin.bounds == 0.0) {
                if let Some(i) = (constraint + 1).checked_sub(self.multipliers.len()) {
                    x[i] = if sign > 0.0 { domain[i].lo } else { domain[i].hi };
                }
            }
        }
        true
    }
}
