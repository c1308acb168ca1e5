//! What can be wrong with a call.

/// Bad input. How a search ended is a [`Status`](crate::Status), never an error.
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
    /// A parameter, an outer constant or a coordinate of a point is NaN or infinite.
    #[error("`{name}` is {value}, but must be finite")]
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
}
