//! Proven global minima of ordinary Rust functions.

pub use abb_core::*;
pub use abb_macros::{constraints, module, objective};
