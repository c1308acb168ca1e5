//! A model as it was read from a file.

use crate::graph::{Graph, Id};

#[derive(Debug, PartialEq)]
pub struct Model {
    pub graph: Graph,
    /// Without one, any feasible point is optimal.
    pub objective: Option<Objective>,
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
    /// The same for each origin of a constraint.
    pub row_names: Vec<Option<String>>,
    /// What the user should know about how the file was understood.
    pub remarks: Vec<String>,
    pub echo: Echo,
}

impl Model {
    /// How a message calls a variable.
    pub fn variable_name(&self, index: usize) -> String {
        self.names.as_ref().map_or_else(|| format!("v{index}"), |names| format!("`{}`", names[index]))
    }

    /// How a message calls the origin of a constraint.
    pub fn row_name(&self, origin: usize) -> String {
        match self.row_names.get(origin) {
            Some(Some(name)) => format!("constraint `{name}`"),
            _ => format!("constraint {origin} (counted from 0)"),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Objective {
    pub body: Id,
    /// Its place among those of the file.
    pub index: usize,
}

/// How many of each the file has, logical constraints apart. The model may have more.
#[derive(Debug, PartialEq)]
pub struct Stated {
    pub variables: usize,
    pub constraints: usize,
    /// They are among the constraints.
    pub complementarities: usize,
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
    /// What it restates, counted through the file's constraints, its logical ones and its ordered sets.
    pub origin: usize,
}

/// What a `.sol` file repeats from the first line of its `.nl` file.
#[derive(Clone, Debug, PartialEq)]
pub struct Echo {
    pub options: Vec<i32>,
    /// AMPL's `vbtol`, which is present when the second option is 3.
    pub bound_tolerance: Option<f64>,
}
