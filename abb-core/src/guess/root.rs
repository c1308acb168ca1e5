//! Newton's method for a square system, in floating point.

use super::Subsystem;
use crate::budget::Budget;
use crate::lanes::Float;
use crate::model::{AtPoint, Demand, Order, Table};
use crate::{Interval, Status};
use std::sync::Arc;

/// Between two close roots it only halves its distance, for as many steps as they share bits.
const MOST_STEPS: usize = 60;
/// It gives up once so many steps have been no shorter than this share of the one before.
const MOST_SETBACKS: usize = 4;
const PROGRESS: f64 = 0.6;
/// A step of this share of each coordinate is the last.
const LAST_STEP: f64 = 1e-14;
const ABOVE_ZERO: f64 = 1e-150;

pub struct RootFinder {
    model: AtPoint,
    budget: Budget,
}

impl RootFinder {
    pub fn new(table: &Arc<Table>, budget: &Budget) -> Result<Self, Status> {
        Ok(Self { model: AtPoint::within(&Float, table, Demand::Jacobian, budget)?, budget: budget.clone() })
    }

    fn evaluate(&mut self, x: &[f64]) {
        self.model.at(x, Order::Gradient);
        self.model.jacobian();
    }

    fn step(&self, x: &mut [f64], system: &Subsystem) -> Option<bool> {
        let residual = |(&k, limit): (&usize, &f64)| {
            Some(Interval::point(self.model.row(k) - limit)).filter(|own| !own.is_empty())
        };
        let residuals: Option<Vec<Interval>> = system.rows.iter().zip(&system.limits).map(residual).collect();
        Some(system.polish(x, &residuals?))
    }

    /// Moves `x` to where it ends, and returns the square system there. `unit` is a variable's natural size.
    pub fn converge(&mut self, x: &mut [f64], unit: impl Fn(usize) -> f64) -> Option<Subsystem> {
        let (mut last, mut setbacks, mut before) = (f64::INFINITY, 0, x.to_vec());
        for _ in 0..MOST_STEPS {
            self.evaluate(x);
            // Where sizes differ by many decades, only the coordinates' own show that the rows are independent.
            let system = [1.0, ABOVE_ZERO].into_iter().find_map(|share| {
                let scales = x.iter().enumerate().map(|(i, x)| x.abs() + share * unit(i)).collect();
                Subsystem::with_scales(&self.model, x, scales, &self.budget)
                    .filter(|own| own.rows.len() == x.len())
            })?;
            before.copy_from_slice(x);
            let moves = self.step(x, &system)?;
            let changes = || x.iter().zip(&before).map(|(x, before)| ((x - before).abs(), x.abs()));
            if !moves || changes().all(|(change, size)| change <= LAST_STEP * size) {
                return Some(system);
            }
            let length =
                changes().enumerate().fold(0.0f64, |most, (i, (change, _))| most.max(change / unit(i)));
            setbacks += usize::from(length > PROGRESS * std::mem::replace(&mut last, length));
            // Rounding errors may be all that still moves it.
            if setbacks == MOST_SETBACKS || length < f64::EPSILON * LAST_STEP {
                return Some(system);
            }
        }
        None
    }

    /// The same for a point that is nearly there, where the variables that are at their bounds stay.
    pub fn converge_on_face(&mut self, x: &mut [f64], domain: &[Interval]) -> Option<Subsystem> {
        self.evaluate(x);
        let system = Subsystem::of_equalities(&self.model, x, domain, false, &self.budget)?;
        self.step(x, &system).map(|_| system)
    }
}
