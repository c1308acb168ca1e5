//! What a search returns.

use super::Diagnosis;
use crate::interval::{decimal, round};
use std::{fmt, time::Duration};

/// How a search ended. The bounds are valid under every status.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum Status {
    /// The gap is closed against a point that is proven to exist and be feasible.
    Optimal,
    /// The gap is closed against a point whose violation is proven to be at most `feas_tol`.
    OptimalWithinTolerance,
    /// It is proven that no point satisfies the constraints and has a value.
    Infeasible,
    /// The time limit was reached.
    TimeLimit,
    /// The node limit was reached.
    NodeLimit,
    /// The memory limit leaves no room for the model, or for the open boxes even depth first.
    MemoryLimit,
    /// `solve_all` would need more points than the point limit; a larger δ needs fewer.
    PointLimit,
    /// An observer or a [`Cancel`](crate::Cancel) stopped the search.
    Interrupted,
    /// The gap cannot be closed in `f64`: the problem may have no optimum, or rounding errors
    /// exceed the tolerance. [`Solution::diagnosis`] says why, and what to change.
    Stalled,
}

impl Status {
    /// Whether it is [`Optimal`](Self::Optimal) or [`OptimalWithinTolerance`](Self::OptimalWithinTolerance).
    pub fn is_optimal(self) -> bool {
        matches!(self, Self::Optimal | Self::OptimalWithinTolerance)
    }
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Optimal => "optimal",
            Self::OptimalWithinTolerance => "optimal within the feasibility tolerance",
            Self::Infeasible => "infeasible",
            Self::TimeLimit => "stopped at the time limit",
            Self::NodeLimit => "stopped at the node limit",
            Self::MemoryLimit => "stopped at the memory limit",
            Self::PointLimit => "stopped at the point limit",
            Self::Interrupted => "interrupted",
            Self::Stalled => "stalled: the gap cannot be closed",
        })
    }
}

/// Proven bounds on the global optimum, and the best point found. It prints as a short report whose
/// bounds are rounded outward.
///
/// ```
/// #[abb::objective]
/// fn cost(x: f64) -> f64 {
///     x - x.ln()
/// }
///
/// let solution = abb::minimize(cost::model(), [-2.0..=3.0]).solve()?;
/// assert_eq!(solution.status(), abb::Status::Optimal);
/// assert!(solution.lower_bound() <= 1.0 && 1.0 <= solution.upper_bound());
/// assert!((solution.point().unwrap()[0] - 1.0).abs() < 0.01);
/// println!("{solution:.6}"); // with six digits in each bound
/// # Ok::<(), abb::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Solution {
    pub(crate) status: Status,
    pub(crate) lower_bound: f64,
    pub(crate) upper_bound: f64,
    pub(crate) point: Option<Vec<f64>>,
    pub(crate) value: Option<f64>,
    pub(crate) variables: Vec<std::borrow::Cow<'static, str>>,
    pub(crate) nodes: u64,
    pub(crate) elapsed: Duration,
    pub(crate) diagnosis: Option<Box<Diagnosis>>,
}

impl Solution {
    /// How the search ended.
    pub fn status(&self) -> Status {
        self.status
    }

    /// Why the search [`Stalled`](Status::Stalled), and what to change. `None` under any other status, and
    /// in classic mode.
    pub fn diagnosis(&self) -> Option<&Diagnosis> {
        self.diagnosis.as_deref()
    }

    /// A number that is proven not to exceed the optimum.
    pub fn lower_bound(&self) -> f64 {
        self.lower_bound
    }

    /// A number that the optimum is proven not to exceed. When minimizing, it is finite only if a
    /// feasible point is proven to exist.
    pub fn upper_bound(&self) -> f64 {
        self.upper_bound
    }

    /// The distance between the bounds, rounded up; 0 for an infeasible problem.
    pub fn gap(&self) -> f64 {
        if self.lower_bound == self.upper_bound {
            0.0
        } else {
            round::add_up(self.upper_bound, -self.lower_bound)
        }
    }

    /// The best point found. Where equalities have no solution in `f64`, it is within rounding
    /// errors of one.
    pub fn point(&self) -> Option<&[f64]> {
        self.point.as_deref()
    }

    /// The objective's value at [`point`](Self::point), in floating point. Unlike the bounds it is not proven.
    pub fn value(&self) -> Option<f64> {
        self.value
    }

    /// The names of the variables, in the order of [`point`](Self::point).
    pub fn variables(&self) -> impl ExactSizeIterator<Item = &str> {
        self.variables.iter().map(|name| &**name)
    }

    /// How many boxes were examined.
    pub fn nodes(&self) -> u64 {
        self.nodes
    }

    /// How long the search took.
    pub fn elapsed(&self) -> Duration {
        self.elapsed
    }

    /// Writes the status and the bounds, then `rows`, then the effort.
    pub(crate) fn report(&self, f: &mut fmt::Formatter<'_>, rows: Vec<(String, String)>) -> fmt::Result {
        let mut lines = vec![("status".to_owned(), self.status.to_string())];
        lines.extend(self.diagnosis().map(|diagnosis| ("diagnosis".into(), diagnosis.to_string())));
        if self.status != Status::Infeasible {
            let digits = f.precision().unwrap_or(12);
            lines.push(("lower bound".into(), decimal::down(self.lower_bound, digits)));
            lines.push(("upper bound".into(), decimal::up(self.upper_bound, digits)));
            lines.push(("gap".into(), decimal::up(self.gap(), 2)));
        }
        lines.extend(rows);
        print_lines(f, lines, self.nodes, self.elapsed)
    }
}

/// Prints each label and its text in two columns, and then the effort.
pub(super) fn print_lines(
    f: &mut fmt::Formatter<'_>,
    mut lines: Vec<(String, String)>,
    nodes: u64,
    elapsed: Duration,
) -> fmt::Result {
    lines.push(("nodes".into(), nodes.to_string()));
    lines.push(("time".into(), format!("{elapsed:.2?}")));
    let width = lines.iter().map(|line| line.0.chars().count()).max().unwrap_or(0);
    let lines: Vec<String> = lines.iter().map(|(label, text)| format!("{label:width$}  {text}")).collect();
    f.write_str(&lines.join("\n"))
}

impl fmt::Display for Solution {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let value = self.value.map(|value| ("value".to_owned(), format!("{value:?}")));
        let point = self
            .variables()
            .zip(self.point().unwrap_or_default())
            .map(|(name, x)| (name.to_owned(), format!("{x:?}")));
        self.report(f, value.into_iter().chain(point).collect())
    }
}
