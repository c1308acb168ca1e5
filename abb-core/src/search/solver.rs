//! Chooses the local solver for a block.

use crate::block::Block;
use crate::guess::{Descent, Interior, LocalSolver, Sqp};

/// With more variables, the interior-point method is faster than dense quadratic programs.
const MOST_FOR_DENSE_SOLVER: usize = 24;

pub enum Solver {
    Bounds(Box<Descent>),
    Constraints(Box<dyn LocalSolver>),
    /// The budget has no room for one, or no variable can move, so points are taken as they come.
    None,
}

impl Solver {
    pub fn new(block: &Block) -> Self {
        let (table, budget) = (&block.terms, &block.budget);
        let solver = match block.is_constrained() {
            false => Descent::new(table, budget).map(|own| Self::Bounds(Box::new(own))),
            true if !block.integers.is_empty() && block.integers.len() == table.variables => Ok(Self::None),
            true if table.variables > MOST_FOR_DENSE_SOLVER || !block.integers.is_empty() => {
                Interior::new(table, &block.domain, budget).map(|own| Self::Constraints(Box::new(own)))
            }
            true => Sqp::new(table, budget).map(|own| Self::Constraints(Box::new(own))),
        };
        solver.unwrap_or(Self::None)
    }
}
