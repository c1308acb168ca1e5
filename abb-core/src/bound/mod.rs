//! Lower bounds and contraction, for a batch of boxes at a time.

mod alpha_bb;
mod batch;
mod constrained;
mod contraction;
mod expansion;
mod lagrangian;
mod linear_fit;
mod squares;
mod stationarity;
mod throttle;
mod unconstrained;

pub use batch::Batch;
pub use constrained::Constrained;
pub use contraction::contract;
pub use squares::residuals;
pub use throttle::Throttle;
pub use unconstrained::Unconstrained;
