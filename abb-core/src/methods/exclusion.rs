//! Kearfott's exclusion region around a point that the user names.

use crate::budget::Budget;
use crate::classic::rows;
use crate::outcome::require;
use crate::search::shells::{ExclusionRegion, Site};
use crate::{Error, Problem};

/// The analysis solves a dense least-squares problem for each face.
const MOST_VARIABLES: usize = 250;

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
    let domain = problem.check_real("`exclusion_region`")?;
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
        problem.settings.arithmetic.for_points(),
        &Budget::without_limits(|budget| rows::terms(problem, budget)),
    ))
}
