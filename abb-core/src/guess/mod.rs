//! Floating point that suggests: points, multipliers, matrices and places to split. Nothing here can
//! touch a box or a bound, so a fault here costs time, never truth.

mod advice;
mod annealing;
mod band_fit;
mod blame;
mod branch;
mod combination;
mod definite;
mod descent;
mod gains;
mod interior;
mod linear_fit;
mod preconditioner;
mod presolve;
mod probe;
mod pseudo_costs;
mod quadratic;
mod root;
mod simplex;
mod sqp;
mod subsystem;
mod tangent_point;
pub mod underestimator;

pub use advice::Advice;
pub use annealing::Annealing;
pub use band_fit::{Band, BandFit};
pub use blame::Blame;
pub use branch::{Brancher, Side, Split, is_beyond, split_point};
pub use combination::Combiner;
pub use definite::decompose;
pub use descent::Descent;
pub use gains::{Forecast, Gains};
pub use interior::Interior;
pub use linear_fit::LinearFit;
pub use preconditioner::{invert, invert_with_pivots};
pub use probe::{hopeful_points, sample};
pub use pseudo_costs::{Fraction, PseudoCosts};
pub use root::RootFinder;
pub use simplex::{Cut, Dense, Held, Limit, Outcome, Simplex, Sparse};
pub use sqp::Sqp;
pub use subsystem::Subsystem;
pub use tangent_point::TangentPoint;

use crate::Interval;
use crate::block::Goal;
use crate::model::AtPoint;

/// When a local solve may stop.
#[derive(Clone, Copy)]
pub struct Aim {
    /// A gain smaller than this is not worth a step.
    pub precision: f64,
    /// It may give up once it is clear that the value will stay above this.
    pub target: f64,
    /// A point may keep clear of its limits at a small share of this gap.
    pub goal: Goal,
}

/// How far inside of the inequalities, and of the bounds, a point is wanted, as shares of their sizes.
#[derive(Clone, Copy, Default)]
pub struct Margin {
    pub rows: f64,
    pub bounds: f64,
}

/// A margin is a share of the size of a row or a variable, plus this share of its unit where that is 0.
const SIZE_AT_ZERO: f64 = 1e-3;

/// A local solver for a block with constraints.
pub trait LocalSolver: Send {
    /// Moves `x` to a local minimizer within `domain`, and returns its value, or +∞ if it does not
    /// come near feasibility.
    fn run(&mut self, x: &mut [f64], domain: &[Interval], aim: Aim) -> f64;

    /// Moves `x` by Newton steps onto the equalities, and to within `margin` of the inequalities and
    /// bounds. Leaves the model and its Jacobian evaluated there.
    fn project(&mut self, x: &mut [f64], domain: &[Interval], margin: Margin) -> bool;

    /// Prepares for points in a part of its domain, in which the integers are fixed.
    fn confine(&mut self, _domain: &[Interval]) {}

    /// If its points keep clear of their bounds: the domain as it has narrowed it.
    fn settled_ranges(&self) -> Option<&[Interval]> {
        None
    }

    /// The last point before its result, or before the last such point, at which the run kept further from
    /// its limits. Where a solution is degenerate, one of those may be easier to prove.
    fn retreat(&mut self) -> Option<Vec<f64>> {
        None
    }

    fn model(&mut self) -> &mut AtPoint;

    /// A weight for each row at the end of the last run, so that the weighted sum is the Lagrangian.
    fn multipliers(&self) -> &[f64];
}
