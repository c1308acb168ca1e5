//! What a search gives back, as plain data: results, progress and errors.

mod diagnosis;
mod error;
mod listing;
mod merging;
mod minimizers;
mod progress;
mod roots;
#[cfg(feature = "serde")]
mod serialize;
mod solution;

pub use diagnosis::{Cause, Diagnosis};
pub(crate) use error::require;
pub use error::{CheckpointFault, Error};
pub use listing::Listing;
pub(crate) use merging::touch;
pub use minimizers::Minimizers;
pub use progress::{Cancel, Progress};
pub use roots::{Root, Roots};
pub use solution::{Solution, Status};
