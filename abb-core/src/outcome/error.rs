//! What can be wrong with a call.

use crate::{Minimizers, Roots};
use std::{io, path::PathBuf};

/// Bad input, or a file that cannot be written. How a search ended is a [`Status`](crate::Status), never an error.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A list does not have one item for each variable.
    #[error("the model has {expected} variables, but {given} {what} were given")]
    Count {
        /// What the list holds.
        what: &'static str,
        /// The number of variables.
        expected: usize,
        /// The length of the list.
        given: usize,
    },
    /// A range is reversed, has a NaN end, or holds no real number.
    #[error("the range {lo}..={hi} of `{name}` holds no number")]
    Bounds {
        /// The variable.
        name: String,
        /// The lower end as given.
        lo: f64,
        /// The upper end as given.
        hi: f64,
    },
    /// A parameter, an outer constant or a coordinate of a point is NaN or infinite. So is an expression on which
    /// the function would panic, such as an index beyond a length.
    #[error("`{name}` is {value}, but must be finite{}", if value.is_nan() { "; or the function would panic there, as on a wrong index or length" } else { "" })]
    Parameter {
        /// The parameter, constant or variable.
        name: String,
        /// Its value.
        value: f64,
    },
    /// A setting or an argument is out of range.
    #[error("`{name}` is {value}, but must be {requirement}")]
    Setting {
        /// The method or argument.
        name: &'static str,
        /// Its value.
        value: f64,
        /// What would be accepted.
        requirement: &'static str,
    },
    /// The method does not apply to this problem.
    #[error("{0}")]
    Unsupported(String),
    /// The checkpoint file exists, but cannot be resumed. It has been left as it was.
    #[error("cannot resume from `{}`: {fault}", path.display())]
    Checkpoint {
        /// The file.
        path: PathBuf,
        /// What is wrong with it.
        fault: CheckpointFault,
    },
    /// A checkpoint could not be written, so the search stopped. The last good one is still in place.
    #[error("cannot write the checkpoint `{}`: {cause}", path.display())]
    CheckpointWrite {
        /// The file.
        path: PathBuf,
        /// What the system said.
        cause: io::Error,
        /// All that the search had proven. After `solve`, see its [`solution`](Minimizers::solution).
        result: Box<Minimizers>,
    },
    /// The ranks of a cluster cannot search together.
    #[error("{0}")]
    Cluster(String),
    /// A position that was given to [`integers`](crate::Problem::integers) is no variable's.
    #[error("the model has {variables} variables, counted from 0, so none has the position {position}")]
    Position {
        /// The position; `usize::MAX` for a list without an end.
        position: usize,
        /// The number of variables.
        variables: usize,
    },
    /// The system that was given to [`roots`](crate::roots) does not have one equality for each variable.
    #[error(
        "`roots` needs as many equalities as variables, but the system has {equalities} and {variables}; to cover \
         its solutions by points, minimize a constant subject to it, with `solve_all`"
    )]
    NotSquare {
        /// The number of equalities.
        equalities: usize,
        /// The number of variables.
        variables: usize,
    },
    /// [`CheckpointWrite`](Self::CheckpointWrite), for a search of [`roots`](crate::roots).
    #[error("cannot write the checkpoint `{}`: {cause}", path.display())]
    RootsCheckpointWrite {
        /// The file.
        path: PathBuf,
        /// What the system said.
        cause: io::Error,
        /// All that the search had proven.
        result: Box<Roots>,
    },
}

/// Why a checkpoint was refused.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum CheckpointFault {
    /// The system refused to read it.
    #[error("{0}")]
    Unreadable(io::Error),
    /// It is empty, or some other kind of file.
    #[error("it is not a checkpoint")]
    NotACheckpoint,
    /// It was cut short or changed.
    #[error("it is damaged")]
    Damaged,
    /// It has this version of the format, from a later release.
    #[error("it has format version {0}, which needs a later release")]
    Version(u64),
    /// It differs from the problem in the part named.
    #[error("it belongs to another problem, which differs in {0}")]
    OtherProblem(&'static str),
}

/// Fails unless `value` meets its requirement.
pub(crate) fn require(
    met: bool,
    name: &'static str,
    value: f64,
    requirement: &'static str,
) -> Result<(), Error> {
    if met { Ok(()) } else { Err(Error::Setting { name, value, requirement }) }
}
