//! The interval arithmetic, the model interface and the search of `abb`. Depend on `abb` instead.

mod alpha;
mod bound;
mod budget;
mod chain;
mod classic;
#[cfg(feature = "mpi")]
mod cluster;
mod error;
mod exclusion;
mod interval;
#[allow(missing_docs)] // public only for generated code
mod lanes;
mod linalg;
mod local;
pub mod methods;
mod minimizers;
mod model;
mod outer;
mod problem;
mod progress;
mod relax;
mod search;
#[cfg(feature = "serde")]
mod serialize;
mod settings;
mod solution;

pub use alpha::{AlphaMethod, AlphaUpdate, Reduction};
pub use classic::Classic;
#[cfg(feature = "mpi")]
pub use cluster::Cluster;
pub use error::{CheckpointFault, Error};
#[cfg(feature = "inari")]
pub use inari;
pub use interval::Interval;
pub use minimizers::Minimizers;
pub use model::{Constraints, Model, Term, TermKind};
pub use problem::{Problem, maximize, minimize};
pub use progress::{Cancel, Progress};
pub use settings::{Arithmetic, Settings, Step};
pub use solution::{Solution, Status};

/// What generated code needs. Not part of the public interface.
#[doc(hidden)]
pub mod __private {
    pub use crate::model::blueprint::Series;
    pub use crate::outer::*;
    pub use crate::{Constraints, Model};

    /// Imported whole by the module that holds a model's kernels.
    pub mod generated {
        pub use crate::Interval;
        pub use crate::lanes::{Arithmetic, Function, Lanes, Narrowing};
        pub use crate::model::blueprint::{Blueprint, Class, Kernel, Layout, Order, Sense, Stage};
    }
}
