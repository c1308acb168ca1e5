//! A model as it was read from a file.

use crate::graph::{Graph, Id};

#[derive(Debug, PartialEq)]
pub struct Model {
    pub graph: Graph,
    /// Without one, any feasible point is optimal.
    pub objective: Option<Id>,
    pub maximize: bool,
    pub constraints: Vec<Constraint>,
    /// One range for each variable. None is empty.
    pub bounds: Vec<Range>,
    /// The positions of the integer variables.
    pub integers: Vec<usize>,
    pub stated: Stated,
    pub start: Option<Vec<f64>>,
    /// The variables' names. They are arbitrary text, less control characters.
    pub names: Option<Vec<String>>,
    pub echo: Echo,
}

/// How many of each the file has. Those that follow restate its special ordered sets.
#[derive(Debug, PartialEq)]
pub struct Stated {
    pub variables: usize,
    pub constraints: usize,
}

/// Ends may be infinite, but never on the wrong side.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Range {
    pub lo: f64,
    pub hi: f64,
}

#[derive(Debug, PartialEq)]
pub struct Constraint {
    pub body: Id,
    pub range: Range,
}

/// What a `.sol` file repeats from the first line of its `.nl` file.
#[derive(Clone, Debug, PartialEq)]
pub struct Echo {
    pub options: Vec<i32>,
    /// AMPL's `vbtol`, which is present when the second option is 3.
    pub bound_tolerance: Option<f64>,
}
