//! What can be wrong with a call. The messages are written out, since `thiserror` adds seconds to every user's first build.

use crate::{Minimizers, Roots};
use std::{fmt, io, path::PathBuf};

/// Bad input, or a file that cannot be written. How a search ended is a [`Status`](crate::Status), never an error.
#[derive(Debug)]
#[non_exhaustive]
pub enum Error {
    /// A list does not have one item for each variable.
    Count {
        /// What the list holds.
        what: &'static str,
        /// The number of variables.
        expected: usize,
        /// The length of the list.
        given: usize,
    },
    /// A range is reversed, has a NaN end, or holds no real number.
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
    Parameter {
        /// The parameter, constant or variable.
        name: String,
        /// Its value.
        value: f64,
    },
    /// A setting or an argument is out of range.
    Setting {
        /// The method or argument.
        name: &'static str,
        /// Its value.
        value: f64,
        /// What would be accepted.
        requirement: &'static str,
    },
    /// The method does not apply to this problem.
    Unsupported(String),
    /// The checkpoint file exists, but cannot be resumed. It has been left as it was.
    Checkpoint {
        /// The file.
        path: PathBuf,
        /// What is wrong with it.
        fault: CheckpointFault,
    },
    /// A checkpoint could not be written, so the search stopped. The last good one is still in place.
    CheckpointWrite {
        /// The file.
        path: PathBuf,
        /// What the system said.
        cause: io::Error,
        /// All that the search had proven. After `solve`, see its [`solution`](Minimizers::solution).
        result: Box<Minimizers>,
    },
    /// The ranks of a cluster cannot search together.
    Cluster(String),
    /// A position that was given to [`integers`](crate::Problem::integers) is no variable's.
    Position {
        /// The position; `usize::MAX` for a list without an end.
        position: usize,
        /// The number of variables.
        variables: usize,
    },
    /// The system that was given to [`roots`](crate::roots) does not have one equality for each variable.
    NotSquare {
        /// The number of equalities.
        equalities: usize,
        /// The number of variables.
        variables: usize,
    },
    /// [`CheckpointWrite`](Self::CheckpointWrite), for a search of [`roots`](crate::roots).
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
#[derive(Debug)]
#[non_exhaustive]
pub enum CheckpointFault {
    /// The system refused to read it.
    Unreadable(io::Error),
    /// It is empty, or some other kind of file.
    NotACheckpoint,
    /// It was cut short or changed.
    Damaged,
    /// It has this version of the format, from a later release.
    Version(u64),
    /// It differs from the problem in the part named.
    OtherProblem(&'static str),
}

impl std::error::Error for Error {}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Count { what, expected, given } => {
                write!(f, "the model has {expected} variables, but {given} {what} were given")
            }
            Self::Bounds { name, lo, hi } => write!(f, "the range {lo}..={hi} of `{name}` holds no number"),
            Self::Parameter { name, value } => {
                let panic = "; or the function would panic there, as on a wrong index or length";
                write!(
                    f,
                    "`{name}` is {value}, but must be finite{}",
                    if value.is_nan() { panic } else { "" }
                )
            }
            Self::Setting { name, value, requirement } => {
                write!(f, "`{name}` is {value}, but must be {requirement}")
            }
            Self::Unsupported(why) | Self::Cluster(why) => f.write_str(why),
            Self::Checkpoint { path, fault } => write!(f, "cannot resume from `{}`: {fault}", path.display()),
            Self::CheckpointWrite { path, cause, .. } | Self::RootsCheckpointWrite { path, cause, .. } => {
                write!(f, "cannot write the checkpoint `{}`: {cause}", path.display())
            }
            Self::Position { position, variables } => {
                write!(
                    f,
                    "the model has {variables} variables, counted from 0, so none has the position {position}"
                )
            }
            Self::NotSquare { equalities, variables } => write!(
                f,
                "`roots` needs as many equalities as variables, but the system has {equalities} and {variables}; to cover \
                 its solutions by points, minimize a constant subject to it, with `solve_all`"
            ),
        }
    }
}

impl std::error::Error for CheckpointFault {}

impl fmt::Display for CheckpointFault {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Unreadable(cause) => write!(f, "{cause}"),
            Self::NotACheckpoint => f.write_str("it is not a checkpoint"),
            Self::Damaged => f.write_str("it is damaged"),
            Self::Version(version) => {
                write!(f, "it has format version {version}, which needs a later release")
            }
            Self::OtherProblem(part) => write!(f, "it belongs to another problem, which differs in {part}"),
        }
    }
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
