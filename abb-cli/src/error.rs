//! Why the command gives no result.

use crate::nl::Refusal;
use std::io;
use std::path::{Path, PathBuf};
use std::process::ExitStatus;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("cannot {action} {}: {source}", path.display())]
    File { action: &'static str, path: PathBuf, source: io::Error },
    #[error("{}: {refusal}", path.display())]
    Model { path: PathBuf, refusal: Refusal },
    #[error("{0}")]
    Option(String),
    #[error(
        "`roots` needs as many equalities as variables, but the model has {equalities} and {variables}; \
         `abb solve --all DELTA` covers the solutions of a model without an objective by points"
    )]
    NotSquare { equalities: usize, variables: usize },
    #[error("`roots` takes no integer variables and no special ordered sets")]
    IntegerRoots,
    #[error("there is no cache folder to build models in; set ABB_CACHE_DIR")]
    NoCache,
    #[error(
        "`cargo` was not found. abb compiles each model, so it needs the Rust toolchain: \
         install it from https://rustup.rs, and put cargo on the PATH"
    )]
    NoCargo,
    #[error("cargo could not build the model in {}:\n{log}", folder.display())]
    Build { folder: PathBuf, log: String },
    /// The library refused the problem, a setting or a checkpoint.
    #[error("{0}")]
    Search(String),
    #[error("the search ended without a result ({0})")]
    Crash(ExitStatus),
    #[error("interrupted before there was a result")]
    Interrupted,
    #[error("interrupted again, so the search was abandoned")]
    Abandoned,
    #[error("the time limit passed while {0}")]
    OutOfTime(&'static str),
    #[error("cannot listen for signals: {0}")]
    Signals(io::Error),
    #[error("cannot print the result: {0}")]
    Output(io::Error),
}

/// Names the file that an operation failed on.
pub trait OnFile<T> {
    fn on(self, action: &'static str, path: &Path) -> Result<T, Error>;
}

impl<T> OnFile<T> for io::Result<T> {
    fn on(self, action: &'static str, path: &Path) -> Result<T, Error> {
        self.map_err(|source| Error::File { action, path: path.to_owned(), source })
    }
}
