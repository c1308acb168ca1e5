//! Proven global minima of ordinary Rust functions.

#[cfg(feature = "plot")]
pub mod plot;
#[cfg(feature = "progress")]
pub mod progress;

pub use abb_core::*;
pub use abb_macros::{constraints, module, objective};
