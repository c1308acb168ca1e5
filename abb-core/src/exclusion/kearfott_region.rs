//! Kearfott's exclusion region as users see it.

use super::kearfott::Site;
use crate::budget::Budget;
use crate::methods::rows;
use crate::settings::require;
use crate::{Error, Interval, Problem, lanes};
use std::fmt;

/// The analysis solves a dense least-squares problem for each face.
const MOST_VARIABLES: usize = 250;

/// Why a face has no infeasible shell. The later a reason is listed, the further the analysis got.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Unqualified {
    /// The face lies on a bound of its variable, so there is nothing beyond it to exclude.
    OutsideBounds,
    /// No constraint with a gradient is active at the point.
    NoActiveConstraint,
    /// No smooth constraint is active, and some constraint is not proven smooth near the point.
    NotSmooth,
    /// No combination of the active constraints rises towards the face.
    NoSlope,
    /// The best combination changes too much across the face, so no expansion factor exists.
    Oblique,
    /// The expansion factor `K` does not meet `K + 3 < max_factor`.
    TooLarge,
    /// Rounding errors kept the interval evaluation from proving the shell infeasible.
    Unproven,
}

impl fmt::Display for Unqualified {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::OutsideBounds => "the face lies on a bound",
            Self::NoActiveConstraint => "no constraint is active",
            Self::NotSmooth => "the constraints are not proven smooth",
            Self::NoSlope => "no combination of constraints rises towards the face",
            Self::Oblique => "the constraints are too oblique to the face",
            Self::TooLarge => "the expansion factor is too large",
            Self::Unproven => "rounding errors prevent the proof",
        })
    }
}

impl std::error::Error for Unqualified {}

/// One of the two faces of each variable in an [`ExclusionRegion`].
#[derive(Clone, Debug, PartialEq)]
pub struct Face {
    pub(super) variable: usize,
    pub(super) upper: bool,
    pub(super) combination: Vec<f64>,
    pub(super) outcome: Result<(f64, Vec<Interval>), Unqualified>,
}

impl Face {
    /// The position of the variable that is constant on the face.
    pub fn variable(&self) -> usize {
        self.variable
    }

    /// Whether it is that variable's upper face.
    pub fn is_upper(&self) -> bool {
        self.upper
    }

    /// The optimal constraint combination: a weight for each constraint, such that the combined
    /// gradient, with those of the active bounds, is nearest to the face's outward normal.
    pub fn combination(&self) -> &[f64] {
        &self.combination
    }

    /// The face's own expansion factor, if it is qualified.
    pub fn factor(&self) -> Result<f64, Unqualified> {
        self.outcome.as_ref().map(|outcome| outcome.0).map_err(|&reason| reason)
    }

    /// A box on this face that is proven to hold no feasible point. It is 2ε deep, reaches 3ε past the
    /// face's edges, and is cut off at the bounds.
    pub fn shell(&self) -> Result<&[Interval], Unqualified> {
        self.outcome.as_ref().map(|outcome| &outcome.1[..]).map_err(|&reason| reason)
    }
}

/// A cube around a point, with an infeasible shell on each qualified face. It prints as a short report.
#[derive(Clone, Debug, PartialEq)]
pub struct ExclusionRegion {
    pub(super) faces: Vec<Face>,
    pub(super) factor: f64,
    pub(super) inner: Vec<Interval>,
    pub(super) active: usize,
}

impl ExclusionRegion {
    /// The combined expansion factor K̄, which serves all qualified faces. If there are none, the
    /// reason of the face that came closest.
    pub fn factor(&self) -> Result<f64, Unqualified> {
        if self.qualified().next().is_some() {
            return Ok(self.factor);
        }
        let reasons = self.faces.iter().filter_map(|face| face.factor().err());
        Err(reasons.max().unwrap_or(Unqualified::NoActiveConstraint))
    }

    /// The cube of radius K̄ε around the point, cut off at the bounds.
    pub fn inner(&self) -> Result<&[Interval], Unqualified> {
        self.factor().map(|_| &self.inner[..])
    }

    /// The lower and then the upper face of each variable.
    pub fn faces(&self) -> &[Face] {
        &self.faces
    }

    /// The faces that have a shell.
    pub fn qualified(&self) -> impl Iterator<Item = &Face> {
        self.faces.iter().filter(|face| face.outcome.is_ok())
    }

    /// How many constraints are active, which is to say within about ε of the point.
    pub fn active_constraints(&self) -> usize {
        self.active
    }
}

impl fmt::Display for ExclusionRegion {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (qualified, all) = (self.qualified().count(), self.faces.len());
        match self.factor() {
            Ok(factor) => write!(f, "expansion factor {factor:.3}, {qualified} of {all} faces qualified"),
            Err(reason) => write!(f, "no region: {reason}"),
        }
    }
}

/// Kearfott's exclusion region around `point`, an approximate optimizer of `problem`: a cube of radius
/// `K * epsilon`, with `K + 3 < max_factor`, whose qualified faces carry shells proven infeasible.
///
/// He turns inequalities into equalities by slack variables. Here an active inequality or bound joins
/// a combination with a weight of the one sign that is valid, so the shells lie in the problem's own
/// variables. The objective plays no part.
///
/// # Errors
///
/// If the problem is malformed or has more than 250 variables, if the point is not within its bounds,
/// or unless `epsilon > 0` and `max_factor > 3`. That no region exists is not an error: see
/// [`ExclusionRegion::factor`].
///
/// ```
/// #[abb::objective]
/// fn cost(x: f64, _y: f64) -> f64 {
///     x
/// }
///
/// #[abb::constraints]
/// fn hyperbola(x: f64, y: f64) -> bool {
///     x * x - y * y == 1.0
/// }
///
/// let problem = abb::minimize(cost::model(), [-2.0..=2.0, -2.0..=2.0]).subject_to(hyperbola::model());
/// let region = abb::methods::exclusion_region(&problem, &[-1.0, 0.0], 1e-6, 100.0)?;
/// assert!(region.factor()? < 1.0);
/// assert!(region.qualified().map(|face| face.variable()).eq([0, 0]));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn exclusion_region(
    problem: &Problem,
    point: &[f64],
    epsilon: f64,
    max_factor: f64,
) -> Result<ExclusionRegion, Error> {
    let domain = problem.check()?;
    let n = domain.len();
    require(epsilon > 0.0 && epsilon.is_finite(), "epsilon", epsilon, "finite and above 0")?;
    require(max_factor > 3.0 && max_factor.is_finite(), "max_factor", max_factor, "finite and above 3")?;
    if point.len() != n {
        return Err(Error::Count { what: "values", expected: n, given: point.len() });
    }
    for (&x, range) in point.iter().zip(&domain) {
        require(x.is_finite() && range.contains(x), "point", x, "finite and within its bounds")?;
    }
    if n > MOST_VARIABLES {
        return Err(Error::Unsupported(format!(
            "an exclusion region takes at most {MOST_VARIABLES} variables, not {n}"
        )));
    }
    let site = Site { point, units: &vec![epsilon; n], domain: &domain, max_factor };
    Ok(site.analyse(
        lanes::backends(problem.settings.arithmetic).1,
        &Budget::without_limits(|budget| rows::terms(problem, budget)),
    ))
}
