//! Branch and bound: which proof to try on which box, and when. It can neither narrow nor discard one.
//!
//! Each block has a [`Tree`], whose workers take boxes from their desks. The trees are searched in
//! rounds of a few milliseconds, and between rounds no box is in flight.

mod annealer;
mod collector;
mod detour;
mod diver;
mod exclusions;
mod heritage;
mod hunter;
mod improver;
mod inspector;
mod judge;
mod programming;
mod relaxer;
mod round;
pub mod shells;
mod solver;
mod state;
mod steps;
mod throttle;
mod tree;
mod worker;

pub use improver::Improver;
pub use relaxer::Relaxer;
pub use state::{Next, Phase, State};
pub use tree::{Allowance, Tree};
