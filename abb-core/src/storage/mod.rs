//! Keeps a search in a file, and shares it among processes. It knows none of the steps.

mod checkpoint;
mod ranks;

pub use checkpoint::Checkpoint;
pub use ranks::{Ranks, Transport};
