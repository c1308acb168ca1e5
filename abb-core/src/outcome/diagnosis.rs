//! Why a search stalled, and what to change.

use std::borrow::Cow;
use std::fmt;

/// What keeps the gap open.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum Cause {
    /// The objective gets better without limit towards the place, as far as `f64` can follow it.
    Unbounded,
    /// No bound holds all the way to infinity. The variables are those whose ranges reach it.
    InfiniteRange,
    /// The function is undefined at the place, as at 0/0, and has no good bound beside it.
    Undefined,
    /// A part of the function is too large or too small for `f64` at the place.
    Overflow,
    /// The function jumps at the place.
    Jump,
    /// The place satisfies the constraints as well as `f64` can, but not within `feas_tol`.
    MissedConstraint {
        /// By how much it may miss the worst of them.
        violation: f64,
        /// A tolerance that would accept it.
        feas_tol: f64,
    },
    /// Rounding errors at the place exceed the tolerance.
    Rounding {
        /// A tolerance that the bounds would meet, if they are finite.
        abs_tol: Option<f64>,
    },
    /// The equations hold at the place as well as `f64` can tell, but their Jacobian is singular there.
    MultipleRoot,
    /// The same along a curve or a surface through the place.
    CurveOfRoots,
    /// The equations have one solution at the place, which may be just outside of a range or an inequality.
    RootOnEdge,
}

/// Why a search ended as [`Stalled`](crate::Status::Stalled). It prints as a sentence that says what to
/// change. It is advice, drawn from the box with the worst bound, and no part of the proof.
///
/// ```
/// #[abb::objective]
/// fn cost(x: f64) -> f64 {
///     x.ln()
/// }
///
/// let solution = abb::minimize(cost::model(), [0.0..=1.0]).solve()?;
/// let diagnosis = solution.diagnosis().unwrap();
/// assert_eq!(diagnosis.cause(), abb::Cause::Unbounded);
/// assert!(diagnosis.place().eq([("x", 0.0)]));
/// # Ok::<(), abb::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Diagnosis {
    pub(crate) cause: Cause,
    pub(crate) place: Vec<(Cow<'static, str>, f64)>,
    pub(crate) constraint: Option<usize>,
    pub(crate) is_maximizing: bool,
    pub(crate) is_of_roots: bool,
}

/// A longer list ends with how many more there are.
const MOST_SHOWN: usize = 8;

fn listed(items: impl ExactSizeIterator<Item = String>) -> String {
    let more = items.len().saturating_sub(MOST_SHOWN);
    let mut items: Vec<String> =
        items.take(MOST_SHOWN).chain((more > 0).then(|| format!("{more} more"))).collect();
    let last = items.pop().unwrap_or_default();
    if items.is_empty() { last } else { format!("{} and {last}", items.join(", ")) }
}

impl Diagnosis {
    /// What keeps the gap open.
    pub fn cause(&self) -> Cause {
        self.cause
    }

    /// The variables that are involved, each with its value where the trouble is. That may be infinite.
    pub fn place(&self) -> impl ExactSizeIterator<Item = (&str, f64)> {
        self.place.iter().map(|(name, x)| (&**name, *x))
    }

    /// The constraint that is involved, counted from 0 in the order in which they were given; `None` for
    /// the objective.
    pub fn constraint(&self) -> Option<usize> {
        self.constraint
    }
}

impl fmt::Display for Diagnosis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let subject = self
            .constraint
            .map_or("the objective".into(), |index| format!("constraint {index} (counted from 0)"));
        let names = listed(self.place().map(|(name, _)| name.into()));
        let values = listed(self.place().map(|(name, x)| format!("{name} = {x:?}")));
        let near = if self.place.is_empty() { String::new() } else { format!(" near {values}") };
        let (names, is_one) =
            if names.is_empty() { ("the variables".into(), false) } else { (names, self.place.len() == 1) };
        let ranges = if is_one { "range" } else { "ranges" };
        let trouble =
            if self.is_of_roots { "a root cannot be ruled out" } else { "the bound does not improve" };
        match self.cause {
            Cause::Unbounded => {
                let way = if self.is_maximizing { "rises" } else { "falls" };
                write!(f, "the objective is unbounded: it {way} without limit{near}. ")?;
                write!(f, "Check its signs, or keep {names} away from there by a bound or a constraint")
            }
            Cause::InfiniteRange => {
                let need = if is_one { "needs a finite range" } else { "need finite ranges" };
                write!(f, "{names} {need}: {trouble}{near}")
            }
            Cause::Undefined => {
                write!(f, "{trouble}{near}, where {subject} is undefined. ")?;
                write!(
                    f,
                    "Keep the {ranges} of {names} away from there, or rewrite it without the 0 in a divisor or a logarithm"
                )
            }
            Cause::Overflow => {
                let size = if self.place().all(|(_, x)| x != 0.0) {
                    format!(", as it does for large {names}")
                } else {
                    String::new()
                };
                write!(f, "{trouble}{near}, where {subject} overflows or underflows{size}. ")?;
                write!(f, "Narrow the {ranges} of {names}, or rescale or shift what is in the exponent")
            }
            Cause::Jump => {
                write!(f, "{trouble}{near}, where {subject} jumps. Solve each side by itself, with the ")?;
                f.write_str(
                    "condition as a constraint, or write conditions that switch together in the same way",
                )
            }
            Cause::MissedConstraint { violation, feas_tol } => {
                write!(
                    f,
                    "the nearest point, {values}, misses {subject} by up to {violation:.1e}, and no feasible point "
                )?;
                write!(
                    f,
                    "is proven beside it. feas_tol({feas_tol:e}) would accept it; or drop redundant equalities, or rescale this one"
                )
            }
            Cause::MultipleRoot => {
                write!(
                    f,
                    "the Jacobian is singular{near}, so there may be a multiple root, several, or none. "
                )?;
                f.write_str("Divide out a known factor, or replace an equality by its derivative")
            }
            Cause::CurveOfRoots if is_one => {
                write!(
                    f,
                    "the equality holds, or underflows, along a whole stretch{near}. Narrow the range of {names}"
                )
            }
            Cause::CurveOfRoots => {
                write!(
                    f,
                    "the roots seem to form a curve or a surface{near}. One equality may follow from the "
                )?;
                f.write_str("others: replace it by a conservation law or a normalization, or keep away from there by an inequality")
            }
            Cause::RootOnEdge => {
                write!(
                    f,
                    "the equalities have one solution{near}, within rounding errors of the end of a range or "
                )?;
                f.write_str("of an inequality. Widen that a little, or narrow it")
            }
            Cause::Rounding { abs_tol } => {
                write!(
                    f,
                    "rounding errors exceed the tolerance{near}. Rewrite {subject} so that less cancels"
                )?;
                abs_tol.map_or(Ok(()), |abs_tol| write!(f, ", or set abs_tol({abs_tol:e})"))
            }
        }
    }
}
