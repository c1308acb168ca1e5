//! The interval arithmetic, the model interface and the search of `abb`. Depend on `abb` instead.

mod alpha;
mod error;
mod interval;
mod lanes;
mod model;
mod outer;

pub use error::Error;
pub use interval::Interval;
pub use model::{Constraints, Model, Term, TermKind};

/// What generated code needs. Not part of the public interface.
#[doc(hidden)]
pub mod __private {
    pub use crate::model::blueprint::Series;
    pub use crate::outer::{Integer, Real};
    pub use crate::{Constraints, Model};

    /// Imported whole by the module that holds a model's kernels.
    pub mod generated {
        pub use crate::Interval;
        pub use crate::lanes::{Arithmetic, Function, Lanes, Narrowing};
        pub use crate::model::blueprint::{Blueprint, Class, Kernel, Layout, Order, Sense, Stage};
    }
}
