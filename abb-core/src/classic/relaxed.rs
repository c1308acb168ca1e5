//! The bound of a box under constraints: the relaxation of each term, on ranges that come from
//! plain interval evaluation.

use super::Refusal;
use crate::budget::Budget;
use crate::lanes::Lanes;
use crate::model::{Demand, OnBoxes, Table};
use crate::search::{Improver, Relaxer};
use crate::{Error, Interval, Settings};
use std::sync::Arc;

/// Rounds of tangents, with which the linear program approaches the convex one of the paper.
const ROUNDS: usize = 20;

pub struct Relaxed {
    evaluator: OnBoxes,
    relaxer: Relaxer,
    /// Whether each variable is in some nonlinear term.
    pub nonlinear: Vec<bool>,
}

impl Relaxed {
    pub fn new(factors: &Arc<Table>, settings: &Settings, budget: &Budget) -> Result<Self, Refusal> {
        let relaxer = Relaxer::new(factors, settings, budget).ok_or_else(|| {
            Error::Unsupported("the problem is too large for classic mode, or for the memory limit".into())
        })?;
        let evaluator = OnBoxes::within(settings.arithmetic.for_points(), factors, Demand::Values, budget)?;
        Ok(Self { evaluator, relaxer, nonlinear: factors.nonlinear_variables() })
    }

    /// A lower bound on the feasible points of the box that are no worse than the proven incumbent:
    /// +∞ if there are none. Solves locally from the relaxation's optimum.
    pub fn bound(&mut self, ranges: &[Interval], improver: &mut Improver) -> f64 {
        let (evaluator, x): (_, Vec<Lanes>) =
            (&mut self.evaluator, ranges.iter().map(|&range| Lanes::splat(range)).collect());
        // Sound because some row is undefined, or outside of its range, on the whole box.
        if evaluator.impose(&x, &Lanes::splat(Interval::ENTIRE)) & 1 == 1 {
            return f64::INFINITY;
        }
        self.relaxer.relaxation.load_slots(evaluator, 0);
        let lower = self
            .relaxer
            .bound(f64::NEG_INFINITY, improver.incumbent.proven().value, ROUNDS)
            .max(evaluator.row(0).lo[0]);
        if lower < improver.cutoff() {
            improver.descend(self.relaxer.point().iter().copied());
        }
        lower
    }
}
