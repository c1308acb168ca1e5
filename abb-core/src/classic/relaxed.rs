//! The bound of a box under constraints: the relaxation of each term, on ranges that come from
//! plain interval evaluation.

use super::Refusal;
use crate::budget::Budget;
use crate::lanes::{Flags, Lanes, backends};
use crate::local::Improver;
use crate::model::{Entry, OnBoxes, Order, Reach, Table};
use crate::relax::Relaxation;
use crate::{Error, Interval, Settings};
use std::sync::Arc;

/// Rounds of tangents, with which the linear program approaches the convex one of the paper.
const ROUNDS: usize = 20;

pub struct Relaxed {
    evaluator: OnBoxes,
    relaxation: Relaxation,
    /// Whether each variable is in some nonlinear term.
    pub nonlinear: Vec<bool>,
}

impl Relaxed {
    pub fn new(factors: &Arc<Table>, settings: &Settings, budget: &Budget) -> Result<Self, Refusal> {
        let (a, single) = backends(settings.arithmetic);
        let relaxation = Relaxation::new(a, factors, settings.alpha, budget).ok_or_else(|| {
            Error::Unsupported("the problem is too large for classic mode, or for the memory limit".into())
        })?;
        let terms = factors.entries().filter(|entry| matches!(entry.1, Entry::Term { .. }));
        let read = factors.reachable(terms.map(|entry| entry.0));
        let nonlinear = (0..factors.variables as u32).map(|i| read.binary_search(&i).is_ok()).collect();
        Ok(Self {
            evaluator: OnBoxes::within(single, factors, Reach::Values, budget)?,
            relaxation,
            nonlinear,
        })
    }

    /// A lower bound on the feasible points of the box that are no worse than the proven incumbent:
    /// +∞ if there are none. Solves locally from the relaxation's optimum.
    pub fn bound(&mut self, ranges: &[Interval], improver: &mut Improver) -> f64 {
        let evaluator = &mut self.evaluator;
        evaluator.on_one(ranges.iter().copied(), Order::Value);
        for row in 0..evaluator.table.rows.len() {
            evaluator.require(row, &Lanes::splat(evaluator.table.rows[row].range));
            // Sound because the row is undefined, or outside of its range, on the whole box.
            if evaluator.row(row).has(Flags::EMPTY) & 1 == 1 {
                return f64::INFINITY;
            }
        }
        self.relaxation.load(evaluator, 0);
        let lower =
            self.relaxation.bound(improver.incumbent.proven.value, ROUNDS).max(evaluator.row(0).lo[0]);
        if lower < improver.cutoff() {
            improver.descend(self.relaxation.point.iter().copied());
        }
        lower
    }
}
