//! The αBB underestimator `L(x) = T(f(x)) + Σ αᵢ (lᵢ - xᵢ)(uᵢ - xᵢ)` of a transformed function, and its
//! minimization in floating point. It only suggests points.

use crate::budget::Budget;
use crate::lanes::Float;
use crate::linalg::Square;
use crate::model::{AtPoint, Demand, Order, Table};
use crate::{Error, Interval, Model, Status};
use std::sync::Arc;

/// The Hessian is dense, and is factored several times for each box.
const MOST_VARIABLES: usize = 200;

/// Damping, as a share of the diagonal: at first, on an indefinite matrix, and when to give up.
const LEAST_DAMPING: f64 = 1e-13;
const DAMPING_IF_INDEFINITE: f64 = 1e-7;
const MOST_DAMPING: f64 = 1e6;
const ABOVE_ZERO: f64 = 1e-300;
/// As shares of the value: a loss of the tangent that is not worth a step, and a rounding error.
const NEGLIGIBLE_LOSS: f64 = 1e-13;
const NOISE: f64 = 1e-14;

/// `T` and its first two derivatives.
pub type Transform<'a> = &'a dyn Fn(f64) -> [f64; 3];

pub fn identity(value: f64) -> [f64; 3] {
    [value, 1.0, 0.0]
}

/// Fails unless the box has one range for each variable, each with a finite width.
pub fn check_box(names: &[&str], ranges: &[Interval]) -> Result<(), Error> {
    if ranges.len() != names.len() {
        return Err(Error::Count { what: "bounds", expected: names.len(), given: ranges.len() });
    }
    for (name, range) in names.iter().zip(ranges) {
        if range.is_empty() {
            return Err(Error::Bounds { name: (*name).to_owned(), lo: range.lo, hi: range.hi });
        }
        if !range.width().is_finite() {
            return Err(Error::Unsupported(format!("plain αBB needs a range of finite width for `{name}`")));
        }
    }
    Ok(())
}

/// Fails unless an [`Underestimator`] can take this many variables.
pub fn check_size(n: usize) -> Result<(), Error> {
    match n {
        ..=MOST_VARIABLES => Ok(()),
        _ => Err(Error::Unsupported(format!("plain αBB takes at most {MOST_VARIABLES} variables, not {n}"))),
    }
}

pub struct Underestimator {
    budget: Budget,
    model: AtPoint,
    gradient: Vec<f64>,
    pub hessian: Square,
}

impl Underestimator {
    /// For the first row of `table`.
    pub fn new(table: &Arc<Table>, budget: &Budget) -> Result<Self, Status> {
        let n = table.variables;
        Ok(Self {
            budget: budget.clone(),
            model: AtPoint::within(&Float, table, Demand::Hessian, budget)?,
            gradient: vec![0.0; n],
            hessian: Square::from_fn(n, |_, _| 0.0),
        })
    }

    /// For a call that has no limits.
    pub fn of_model(model: &Model) -> Result<Self, Error> {
        let table = model.0.terms()?;
        check_size(table.variables)?;
        Ok(Budget::without_limits(|budget| Self::new(table, budget)))
    }

    /// The value of `f`.
    pub fn value(&mut self, x: &[f64]) -> f64 {
        self.model.at(x, Order::Value)
    }

    /// Computes the gradient and the Hessian of `T(f(x))`, and returns its value.
    pub fn expand(&mut self, x: &[f64], transform: Transform) -> f64 {
        let [value, slope, bend] = transform(self.model.at(x, Order::Hessian));
        self.gradient.copy_from_slice(self.model.gradient());
        self.model.weighted_hessian();
        self.hessian = Square::from_fn(x.len(), |i, j| bend * self.gradient[i] * self.gradient[j]);
        for (&(i, j), entry) in self.model.table.hessian_pattern().entries.iter().zip(&self.model.hessian) {
            let (i, j) = (i as usize, j as usize);
            self.hessian[(i, j)] += slope * entry;
            self.hessian[(j, i)] = self.hessian[(i, j)];
        }
        self.gradient.iter_mut().for_each(|entry| *entry *= slope);
        value
    }

    /// The Newton step of the variables that their bounds do not hold, damped until it is downhill.
    fn newton_step(&self, x: &[f64], ranges: &[Interval]) -> Option<Vec<f64>> {
        let n = x.len();
        let leaves = |i: usize, step: f64| {
            (x[i] <= ranges[i].lo && step <= 0.0) || (x[i] >= ranges[i].hi && step >= 0.0)
        };
        let mut held: Vec<bool> = (0..n).map(|i| leaves(i, -self.gradient[i])).collect();
        let mut damping = LEAST_DAMPING;
        while damping < MOST_DAMPING && !self.budget.is_over() {
            let matrix = Square::from_fn(n, |i, j| match self.hessian[(i, j)] {
                _ if held[i] || held[j] => f64::from(i == j),
                entry if i == j => {
                    entry + damping * (entry.abs() + self.gradient[i].abs() / ranges[i].width()) + ABOVE_ZERO
                }
                entry => entry,
            });
            let mut step = Vec::from_iter((0..n).map(|i| if held[i] { 0.0 } else { -self.gradient[i] }));
            if !matrix.solve(&mut step, &self.budget) {
                damping = (10.0 * damping).max(DAMPING_IF_INDEFINITE);
                continue;
            }
            match (0..n).find(|&i| !held[i] && step[i] != 0.0 && leaves(i, step[i])) {
                Some(blocked) => held[blocked] = true,
                None => return Some(step),
            }
        }
        None
    }

    /// Moves `x` to a local minimizer of `L` on the box, and returns the value there.
    pub fn minimize(
        &mut self,
        x: &mut [f64],
        ranges: &[Interval],
        alpha: &[f64],
        transform: Transform,
    ) -> f64 {
        let sag = |x: &[f64]| -> f64 {
            x.iter().zip(ranges).zip(alpha).map(|((x, range), a)| a * (range.lo - x) * (range.hi - x)).sum()
        };
        let mut trial = x.to_vec();
        let mut value = transform(self.value(x))[0] + sag(x);
        for _ in 0..100 {
            self.expand(x, transform);
            // How far the tangent at `x` falls on the box, which is what a bound from it loses.
            let mut loss = 0.0;
            for (i, range) in ranges.iter().enumerate() {
                self.gradient[i] += alpha[i] * ((x[i] - range.lo) + (x[i] - range.hi));
                self.hessian[(i, i)] += 2.0 * alpha[i];
                loss += self.gradient[i] * (x[i] - if self.gradient[i] > 0.0 { range.lo } else { range.hi });
            }
            if !loss.is_finite() || loss <= NEGLIGIBLE_LOSS * value.abs() {
                break;
            }
            let Some(step) = self.newton_step(x, ranges) else { break };
            // The last step changes the value by less than its rounding errors, but still levels the tangent.
            let noise = NOISE * value.abs();
            let longest =
                step.iter().zip(ranges).map(|(step, range)| step.abs() / range.width()).fold(1.0, f64::max);
            let mut shares = std::iter::successors(Some(1.0 / longest), |share| Some(0.4 * share)).take(30);
            let Some(lower) = shares.find_map(|share| {
                (0..x.len()).for_each(|i| trial[i] = ranges[i].project(x[i] + share * step[i]));
                Some(transform(self.value(&trial))[0] + sag(&trial)).filter(|&lower| lower <= value + noise)
            }) else {
                break;
            };
            x.copy_from_slice(&trial);
            if std::mem::replace(&mut value, lower) - lower <= noise {
                break;
            }
        }
        value
    }
}
