//! A block in scaled unknowns, and its Newton systems.
//!
//! The unknowns are the variables and then a slack for each constraint, which the scaled row must equal. So
//! all inequalities are bounds. Slacks are eliminated before the system is factored.

use crate::budget::Budget;
use crate::lanes::Float;
use crate::linalg::Ldl;
use crate::model::{AtPoint, Demand, Order, Table};
use crate::{Interval, Status};
use std::sync::Arc;

/// With more products in a factorization, one iteration would take seconds.
const MOST_WORK: usize = 4_000_000_000;
/// The steepest slope of the scaled objective at the start.
const OBJECTIVE_SLOPE: f64 = 10.0;
/// A range this narrow for its size leaves nothing to choose.
const FIXED: f64 = 1e-11;
/// A row is measured by its slopes, but by no less than this share of what it misses its range by.
const SHARE_OF_MISS: f64 = 1e-2;
/// A variable has outgrown its unit at this many times its size, or its inverse.
const OUTGROWN: f64 = 30.0;
/// The objective's slope vanishes at some minimizers, so its unit falls by no more than this at once.
const FASTEST_FALL: f64 = 16.0;
/// An infinite derivative counts as this, and a scale as no less than its inverse.
const STEEPEST: f64 = 1e30;
/// A solution is refined this often, or until it misses by less than this share of the right side.
const MOST_REFINEMENTS: usize = 3;
const ACCURACY: f64 = 1e-11;

pub struct System {
    pub model: AtPoint,
    pub variables: usize,
    /// The scaled range of each unknown. A point is not moved.
    pub ranges: Vec<Interval>,
    /// What each unknown is multiplied by to give its variable or its row; and the same for the objective.
    pub units: Vec<f64>,
    pub objective_unit: f64,
    /// The objective's slope by each unknown.
    pub gradient: Vec<f64>,
    /// The diagonal, then the Hessian below it, and then the Jacobian.
    entries: Vec<(u32, u32)>,
    values: Vec<f64>,
    first_slope: usize,
    curvatures: Vec<f64>,
    factors: Ldl,
    x: Vec<f64>,
    right: Vec<f64>,
    rest: Vec<f64>,
}

fn tame(x: f64) -> f64 {
    if x.is_nan() { 0.0 } else { x.clamp(-STEEPEST, STEEPEST) }
}

/// Scaling by one is exact.
fn power_of_two(size: f64) -> f64 {
    size.clamp(1e-150, 1e150).log2().round().exp2()
}

impl System {
    pub fn new(table: &Arc<Table>, budget: &Budget) -> Result<Self, Status> {
        let model = AtPoint::within(&Float, table, Demand::Hessian, budget)?;
        let (n, size) = (table.variables, table.variables + table.rows.len() - 1);
        let mut entries = Vec::from_iter((0..size as u32).map(|i| (i, i)));
        entries.extend(&table.hessian_pattern().entries[n..]);
        let first_slope = entries.len();
        for (slack, row) in (n as u32..).zip(&table.rows[1..]) {
            entries.extend(table.slope_pattern().support(row.slot).iter().map(|&i| (slack, i)));
        }
        Ok(Self {
            factors: Ldl::new(size, &entries, MOST_WORK, budget).ok_or(Status::MemoryLimit)?,
            model,
            variables: n,
            ranges: vec![Interval::ENTIRE; size],
            units: vec![1.0; size],
            objective_unit: 1.0,
            gradient: vec![0.0; size],
            values: vec![0.0; entries.len()],
            entries,
            first_slope,
            curvatures: vec![0.0; n],
            x: vec![0.0; n],
            right: vec![0.0; size],
            rest: vec![0.0; size],
        })
    }

    /// Scales the variables by their ranges and by their sizes in `x`.
    pub fn scale_variables(&mut self, x: &[f64], domain: &[Interval]) {
        for (i, (&x, &range)) in x.iter().zip(domain).enumerate() {
            let is_fixed = range.hi - range.lo <= FIXED * x.abs() + f64::MIN_POSITIVE.sqrt();
            let unit = if is_fixed { 1.0 } else { power_of_two((range.hi - range.lo).min(x.abs().max(1.0))) };
            self.units[i] = unit;
            self.ranges[i] =
                if is_fixed { x.into() } else { Interval { lo: range.lo / unit, hi: range.hi / unit } };
        }
    }

    /// Whether some variable would now get quite another unit.
    pub fn is_outgrown(&self, point: &[f64]) -> bool {
        let is_off = |((x, unit), range): ((&f64, &f64), &Interval)| {
            let size = (range.hi - range.lo).min(x.abs().max(1.0 / unit));
            !(range.is_point() || (1.0 / OUTGROWN..OUTGROWN).contains(&size))
        };
        point.iter().zip(&self.units).zip(&self.ranges).take(self.variables).any(is_off)
    }

    /// Scales the objective and the rows by their slopes at `point`, whose slacks it then sets. A row that
    /// is not `wanted`, or in which nothing can move, is let go.
    pub fn scale_rows(&mut self, point: &mut [f64], wanted: &[bool], is_first: bool) {
        let (n, table) = (self.variables, self.model.table.clone());
        let least = if is_first { 0.0 } else { self.objective_unit / FASTEST_FALL };
        self.units[n..].fill(1.0);
        self.ranges[n..].fill(Interval::ZERO);
        self.objective_unit = 1.0;
        self.evaluate(point, Order::Gradient);
        self.differentiate();
        let steepest = self.gradient.iter().fold(0.0f64, |most, slope| most.max(slope.abs()));
        self.objective_unit =
            if steepest > 0.0 { power_of_two((steepest / OBJECTIVE_SLOPE).max(least)) } else { 1.0 };
        self.rest.fill(0.0);
        for (&(slack, _), slope) in self.entries.iter().zip(&self.values).skip(self.first_slope) {
            self.rest[slack as usize] = self.rest[slack as usize].max(slope.abs());
        }
        for (slack, (k, row)) in (n..).zip(table.rows.iter().enumerate().skip(1)) {
            let value = tame(*self.model.row(k));
            let size = self.rest[slack].max(SHARE_OF_MISS * (value - row.range.project(value)).abs());
            let unit = if size > 0.0 { power_of_two(size) } else { 1.0 };
            let can_move = self.model.slope(row.slot).0.iter().any(|&i| !self.ranges[i as usize].is_point());
            let range = if can_move && wanted[k] { row.range } else { Interval::ENTIRE };
            self.units[slack] = unit;
            self.ranges[slack] = Interval { lo: range.lo / unit, hi: range.hi / unit };
            point[slack] = self.row(slack);
        }
    }

    /// The variables at the last evaluation.
    pub fn x(&self) -> &[f64] {
        &self.x
    }

    /// Returns the scaled objective.
    pub fn evaluate(&mut self, point: &[f64], order: Order) -> f64 {
        self.x.iter_mut().zip(point.iter().zip(&self.units)).for_each(|(x, (own, unit))| *x = own * unit);
        self.model.at(&self.x, order) / self.objective_unit
    }

    /// The scaled row of a slack, at the last evaluation.
    pub fn row(&self, slack: usize) -> f64 {
        let is_wanted = self.ranges[slack] != Interval::ENTIRE;
        if is_wanted { self.model.row(slack + 1 - self.variables) / self.units[slack] } else { 0.0 }
    }

    /// Takes the gradient and the Jacobian from the last evaluation.
    pub fn differentiate(&mut self) {
        let unit = |i: usize| if self.ranges[i].is_point() { 0.0 } else { self.units[i] };
        for (i, &slope) in self.model.gradient().iter().enumerate() {
            self.gradient[i] = tame(slope * unit(i) / self.objective_unit);
        }
        self.model.jacobian();
        let mut values = self.values[self.first_slope..].iter_mut();
        let slacks = self.units.iter().zip(&self.ranges).skip(self.variables);
        for (row, (own_unit, range)) in self.model.table.rows[1..].iter().zip(slacks) {
            let (variables, slopes) = self.model.slope(row.slot);
            let own_unit = if *range == Interval::ENTIRE { f64::INFINITY } else { *own_unit };
            for ((&i, slope), value) in variables.iter().zip(slopes).zip(&mut values) {
                *value = tame(slope * unit(i as usize) / own_unit);
            }
        }
    }

    /// Takes the Hessian of `weight` times the objective, and of the rows with these multipliers, which are
    /// by slacks.
    pub fn bend(&mut self, weight: f64, multipliers: &[f64]) {
        let n = self.variables;
        let weights = multipliers.iter().zip(&self.units).skip(n).map(|(y, unit)| y / unit);
        self.model.weighted_gradient([weight / self.objective_unit].into_iter().chain(weights));
        self.model.weighted_hessian();
        let unit = |i: u32| if self.ranges[i as usize].is_point() { 0.0 } else { self.units[i as usize] };
        let places = self.curvatures.iter_mut().chain(&mut self.values[self.ranges.len()..]);
        for ((&(i, j), h), place) in
            self.model.table.hessian_pattern().entries.iter().zip(&self.model.hessian).zip(places)
        {
            *place = tame(h * unit(i) * unit(j));
        }
    }

    /// Adds the slopes of the rows less their slacks, with these multipliers, to `sum`.
    pub fn add_pulls(&self, multipliers: &[f64], sum: &mut [f64]) {
        for (&(slack, i), slope) in self.entries.iter().zip(&self.values).skip(self.first_slope) {
            sum[i as usize] += slope * multipliers[slack as usize];
        }
        sum.iter_mut().zip(multipliers).skip(self.variables).for_each(|(sum, y)| *sum -= y);
    }

    /// Factors the system with these `stiffnesses` added to the Hessian, where each row may be missed by
    /// `give` times its multiplier's step. Fails unless the step would go to a minimum.
    pub fn factor(&mut self, stiffnesses: &[f64], give: f64, budget: &Budget) -> bool {
        for (i, (range, stiffness)) in self.ranges.iter().zip(stiffnesses).enumerate() {
            self.values[i] = match (self.curvatures.get(i), range.is_point()) {
                (Some(_), true) => 1.0,
                (Some(curvature), false) => curvature + stiffness,
                (None, true) => -give,
                (None, false) if *range == Interval::ENTIRE => -1.0,
                (None, false) => -give - 1.0 / stiffness,
            };
        }
        let mut left = [self.variables, self.ranges.len() - self.variables];
        let count = |pivot: f64| {
            let left = &mut left[usize::from(pivot < 0.0)];
            left.checked_sub(1).map(|fewer| *left = fewer).is_some()
        };
        self.factors.factor(&self.values, count, budget)
    }

    /// The Newton step that would cancel the `forces` on the unknowns, and the `misses` of the rows. It puts
    /// that of the unknowns in `step`, and that of the multipliers in `shifts`. The last two are by slacks.
    pub fn solve(
        &mut self,
        stiffnesses: &[f64],
        forces: &[f64],
        misses: &[f64],
        [step, shifts]: [&mut [f64]; 2],
    ) {
        let n = self.variables;
        let yielding = |i: usize| if self.ranges[i].is_point() { 0.0 } else { 1.0 / stiffnesses[i] };
        for (i, right) in self.right.iter_mut().enumerate() {
            *right = match i < n {
                true if self.ranges[i].is_point() => 0.0,
                true => -forces[i],
                false => -misses[i] - forces[i] * yielding(i),
            };
        }
        let largest = |numbers: &[f64]| numbers.iter().fold(0.0f64, |most, x| most.max(x.abs()));
        let (enough, mut last) = (ACCURACY * largest(&self.right), f64::INFINITY);
        shifts.copy_from_slice(&self.right);
        self.factors.solve(shifts);
        for _ in 0..MOST_REFINEMENTS {
            self.rest.copy_from_slice(&self.right);
            for (&(i, j), value) in self.entries.iter().zip(&self.values) {
                self.rest[i as usize] -= value * shifts[j as usize];
                if i != j {
                    self.rest[j as usize] -= value * shifts[i as usize];
                }
            }
            let error = largest(&self.rest);
            if !(error > enough && error < 0.5 * std::mem::replace(&mut last, error)) {
                break;
            }
            self.factors.solve(&mut self.rest);
            crate::linalg::add_multiple(shifts, 1.0, &self.rest);
        }
        for (i, step) in step.iter_mut().enumerate() {
            *step =
                if i < n { std::mem::take(&mut shifts[i]) } else { (shifts[i] - forces[i]) * yielding(i) };
        }
    }
}
