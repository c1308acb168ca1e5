//! What generated code needs to read the values that a macro cannot see, and to have the compiler
//! confirm what the macro took for granted.

pub mod calls;
pub mod claims;
pub mod data;
mod faults;
mod numbers;
pub mod receivers;
pub mod samples;
pub mod structs;

pub use faults::Faults;
pub use numbers::{OuterF64, OuterInteger, agreed, ends, is_inexact, matches};
pub use std::vec::Vec;

/// The traits whose methods generated code calls. They have no names here, so they hide none of the user's.
pub mod methods {
    pub use super::data::{AsSlice as _, Indexable as _, Iterable as _};
    pub use super::receivers::Probed as _;
}

/// What `vec![a, b]` is written as.
pub fn vec_of<T, const N: usize>(items: [T; N]) -> Vec<T> {
    items.into()
}

/// What `vec![item; length]` is written as.
pub fn vec_repeat<T: Clone>(item: T, length: usize) -> Vec<T> {
    vec![item; length]
}
