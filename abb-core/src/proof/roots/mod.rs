//! The proofs that only `roots` needs. Every root is in an open box, or in the census: listed, or inside of an
//! undecided box.

mod census;
mod isolation;
mod newton;
mod shaving;

pub use census::{Doubt, Entered, SharedCensus};
pub use isolation::Isolator;
pub use newton::Newton;
pub use shaving::Shaver;
