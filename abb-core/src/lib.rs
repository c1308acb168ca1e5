//! The interval arithmetic, the model interface and the search of `abb`. Depend on `abb` instead.

mod alpha;
mod block;
mod budget;
mod classic;
#[cfg(feature = "mpi")]
mod cluster;
mod diagnose;
mod exact;
mod groups;
mod guess;
mod interval;
#[allow(missing_docs)] // public only for generated code
mod lanes;
mod linalg;
pub mod methods;
mod model;
mod outcome;
mod outer;
mod problem;
mod proof;
mod search;
mod settings;
mod solve;
mod sorting;
mod storage;
mod wire;

pub use alpha::{AlphaMethod, AlphaUpdate, Reduction};
pub use classic::Classic;
#[cfg(feature = "mpi")]
pub use cluster::Cluster;
#[cfg(feature = "inari")]
pub use inari;
pub use interval::Interval;
pub use model::{Constraints, Model, Term, TermKind};
pub use outcome::{
    Cancel, Cause, CheckpointFault, Diagnosis, Error, Minimizers, Progress, Root, Roots, Solution, Status,
};
pub use problem::{Problem, System, maximize, minimize, roots};
pub use settings::{Arithmetic, Settings, Step};

/// What generated code and the project's own tests need. Not part of the public interface.
#[doc(hidden)]
pub mod __private {
    pub use crate::model::blueprint::Series;
    pub use crate::outer::*;
    pub use crate::proof::watch::{Plant, watching};
    pub use crate::{Constraints, Model};

    /// Imported whole by the module that holds a model's kernels.
    pub mod generated {
        pub use crate::Interval;
        pub use crate::lanes::{Function, Lanes, Narrowing, Operations};
        pub use crate::model::blueprint::{Blueprint, Class, Handle, Kernel, Layout, Order, Sense, Stage};
    }
}
