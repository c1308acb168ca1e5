//! Floating point that suggests: points, multipliers, matrices and places to split. Nothing here can
//! touch a box or a bound, so a fault here costs time, never truth.

mod advice;
mod blame;
mod branch;
mod combination;
mod definite;
mod descent;
mod linear_fit;
mod preconditioner;
mod probe;
mod quadratic;
mod simplex;
mod sqp;
mod subsystem;
mod tangent_point;
pub mod underestimator;

pub use advice::Advice;
pub use blame::Blame;
pub use branch::{Brancher, Split, is_beyond};
pub use combination::Combiner;
pub use definite::{IDLE, decompose};
pub use descent::Descent;
pub use linear_fit::LinearFit;
pub use preconditioner::invert;
pub use probe::{hopeful_points, sample};
pub use simplex::{Cut, Limit, Outcome, Simplex};
pub use sqp::{Margin, Sqp};
pub use subsystem::Subsystem;
pub use tangent_point::TangentPoint;

/// When a local solve may stop.
#[derive(Clone, Copy)]
pub struct Aim {
    /// A gain smaller than this is not worth a step.
    pub precision: f64,
    /// It may give up once it is clear that the value will stay above this.
    pub target: f64,
}
