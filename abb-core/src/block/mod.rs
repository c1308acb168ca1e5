//! A checked problem, and the independent blocks that it falls into.

mod align;
mod catalogue;
mod conditions;
mod denominators;
mod forms;
mod goal;
mod integers;
mod lattice;
mod logarithmic;
mod products;
mod split;
mod squares;
mod tables;
mod totals;

pub use goal::{Candidate, Goal};
pub use integers::{Integers, whole_part};
pub use lattice::{Lattice, steps};

use crate::budget::Budget;
use crate::model::{Builder, Table};
use crate::{Constraints, Interval, Model, Settings, Status, Step};
use std::sync::Arc;
use std::time::Instant;

/// What the user has asked for.
#[derive(Clone, Copy, PartialEq)]
pub enum Quest {
    Minimum,
    /// Every minimizer, to within this distance.
    Minimizers {
        delta: f64,
    },
    /// Every point that satisfies the constraints. The objective is 0.
    Roots,
}

/// A problem that has been checked.
pub struct Task {
    pub model: Model,
    pub constraints: Vec<Constraints>,
    /// The range of an integer has whole ends, unless it holds no whole number.
    pub domain: Vec<Interval>,
    pub integers: Integers,
    pub maximize: bool,
    pub start: Option<Vec<f64>>,
    pub settings: Settings,
    pub quest: Quest,
    pub started: Instant,
    pub budget: Budget,
    /// The budget for splitting the problem into blocks. It has no limits where there is a checkpoint
    /// or a cluster, since neither can do without the blocks.
    pub setup: Budget,
}

/// How to make blocks of a task.
#[derive(Clone, Copy, Default)]
pub struct Division {
    /// Whether to keep all variables in one block.
    pub is_whole: bool,
    /// Whether to widen each equality by [`Task::slack`].
    pub is_widened: bool,
}

impl Task {
    /// The δ of `solve_all`.
    pub fn delta(&self) -> Option<f64> {
        if let Quest::Minimizers { delta } = self.quest { Some(delta) } else { None }
    }

    /// The gap to close.
    pub fn goal(&self) -> Goal {
        match self.delta() {
            // That leaves room for the points of the cover, between the minimum and ε above its bound.
            Some(_) => Goal::Gap { absolute: 0.25 * self.settings.abs_tol, relative: 0.0 },
            None => Goal::within(self.settings.abs_tol, self.settings.rel_tol),
        }
    }

    /// The division that the settings ask for.
    pub fn division(&self) -> Division {
        Division {
            is_whole: self.quest == Quest::Roots || !self.settings.uses(Step::Blocks),
            is_widened: false,
        }
    }

    /// How far to widen equalities, which leaves as much for a point to miss them by.
    pub fn slack(&self) -> f64 {
        0.5 * self.settings.feas_tol
    }
}

/// A problem of its own. The minimum of the whole is the sum of the blocks' minima.
pub struct Block {
    /// The positions of its variables in the whole problem.
    pub variables: Vec<u32>,
    pub domain: Vec<Interval>,
    pub integers: Integers,
    pub lattice: Option<Lattice>,
    /// The objective to minimize, and then the constraints. Each row is a sum of its own.
    pub terms: Arc<Table>,
    /// The same rows in smaller pieces, if there are constraints. More rows may follow, which always hold.
    pub factors: Option<Arc<Table>>,
    /// Whether its equalities have been widened.
    pub is_widened: bool,
    /// The range of each row before that.
    pub stated: Vec<Interval>,
    /// The violation of those that a tolerated point may have.
    pub feas_tol: f64,
    /// Whether the objective's own constant would, or might, have been wrong for the factors of this block.
    pub is_realigned: bool,
    pub budget: Budget,
}

impl Block {
    /// A whole problem, as it was stated.
    pub fn whole(
        terms: Arc<Table>,
        factors: Option<Arc<Table>>,
        domain: Vec<Interval>,
        feas_tol: f64,
        budget: &Budget,
    ) -> Self {
        let variables = (0..domain.len() as u32).collect();
        let stated = terms.rows.iter().map(|row| row.range).collect();
        Self {
            variables,
            domain,
            integers: Integers::default(),
            lattice: None,
            terms,
            factors,
            is_widened: false,
            stated,
            feas_tol,
            is_realigned: false,
            budget: budget.clone(),
        }
    }

    pub fn is_constrained(&self) -> bool {
        self.terms.rows.len() > 1
    }

    /// A table whose only row is the objective.
    pub fn objective(&self) -> Result<Arc<Table>, Status> {
        if !self.is_constrained() {
            return Ok(self.terms.clone());
        }
        let variables = Vec::from_iter(0..self.domain.len() as u32);
        Builder::of_sum(&self.terms, &self.terms.linear(self.terms.rows[0].slot), &variables, &self.budget)
    }

    /// The table that contraction and the linear relaxation read.
    pub fn finest(&self) -> &Arc<Table> {
        self.factors.as_ref().unwrap_or(&self.terms)
    }

    /// This block's coordinates of a point of the whole problem.
    pub fn part_of(&self, point: &[f64]) -> Vec<f64> {
        self.variables.iter().map(|&variable| point[variable as usize]).collect()
    }
}
