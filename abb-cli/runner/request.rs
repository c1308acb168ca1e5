//! What the command and a compiled model say to each other. Both compile this file.

use serde::{Deserialize, Serialize};
use std::path::PathBuf;
use std::time::Duration;

/// What to find.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub enum Quest {
    #[default]
    Optimum,
    /// With the δ of `solve_all`.
    Optimizers(f64),
    Roots,
}

/// How a constraint's body compares with its limit.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum Side {
    AtMost,
    AtLeast,
    Equal,
}

/// A constraint of the compiled model. A range in the file is two of them.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Row {
    /// Its place in the file.
    pub origin: usize,
    pub side: Side,
}

/// All of a problem but its functions, so that a change to any of it needs no new build.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Request {
    pub maximize: bool,
    /// The lower and upper end for each variable; `None` is infinite.
    pub bounds: Vec<(Option<f64>, Option<f64>)>,
    pub integers: Vec<usize>,
    pub start: Option<Vec<f64>>,
    pub names: Option<Vec<String>>,
    pub rows: Vec<Row>,
    pub wants_multipliers: bool,
    /// Fields of `abb::Settings`.
    pub settings: serde_json::Map<String, serde_json::Value>,
    pub quest: Quest,
    pub checkpoint: Option<PathBuf>,
    pub checkpoint_every: Option<Duration>,
}

/// The result of a search, in the two forms that the command prints.
#[derive(Debug, Serialize, Deserialize)]
pub struct Report {
    pub text: String,
    pub json: serde_json::Value,
    /// The origin and the multiplier of each row, if they were wanted and found.
    pub multipliers: Option<Vec<(usize, f64)>>,
}

/// A report, or why there is none.
pub type Reply = Result<Report, String>;
