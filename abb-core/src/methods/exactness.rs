//! When an αBB bound loses nothing (Kazazakis and Adjiman, Theorems 1 and 2).

use super::underestimator::{Underestimator, check_box, identity};
use crate::settings::require;
use crate::{Error, Interval, Model};

/// The vertex of the box at which the αBB underestimator with this `alpha` is least, if there is one.
///
/// The underestimator equals the function at each vertex, so its bound is then exact, and the vertex
/// is a global minimizer on the box. Where every α is above 0, the bound is exact in no other case.
/// The test is that the function rises into the box along each edge, with a slope of at least α times
/// the edge's length. It is made in interval arithmetic, so `Some` is a proof, provided that `alpha`
/// makes the underestimator convex, as that of [`alpha`](super::alpha()) does.
///
/// # Errors
///
/// If the box is not bounded, the function is not proven smooth on it, or an α is negative or not finite.
///
/// ```
/// use abb::{Interval, methods::exact_vertex};
///
/// #[abb::objective]
/// fn wave(x: f64) -> f64 {
///     x.sin()
/// }
///
/// assert_eq!(exact_vertex(&wave::model(), &[Interval::new(0.0, 1.0)], &[0.5])?, Some(vec![0.0]));
/// assert_eq!(exact_vertex(&wave::model(), &[Interval::new(0.0, 3.0)], &[0.5])?, None);
/// # Ok::<(), abb::Error>(())
/// ```
pub fn exact_vertex(model: &Model, ranges: &[Interval], alpha: &[f64]) -> Result<Option<Vec<f64>>, Error> {
    check_box(model.variables(), ranges)?;
    if alpha.len() != ranges.len() {
        return Err(Error::Count { what: "values of α", expected: ranges.len(), given: alpha.len() });
    }
    alpha
        .iter()
        .try_for_each(|&a| require(a >= 0.0 && a.is_finite(), "alpha", a, "finite and at least 0"))?;
    if !model.is_smooth_on(ranges)? {
        return Err(Error::Unsupported("the function is not proven smooth on the box".into()));
    }
    let mut vertex: Vec<f64> = ranges.iter().map(|range| range.mid()).collect();
    Underestimator::of_model(model)?.minimize(&mut vertex, ranges, alpha, &identity);
    vertex
        .iter_mut()
        .zip(ranges)
        .for_each(|(x, range)| *x = if *x > range.mid() { range.hi } else { range.lo });
    let gradient = model.gradient_on(&vertex.iter().map(|&x| x.into()).collect::<Vec<_>>())?;
    let rises = |i: usize| {
        let inward = if vertex[i] == ranges[i].lo { gradient[i] } else { -gradient[i] };
        ranges[i].is_point() || inward.lo >= (Interval::point(alpha[i]) * ranges[i].width()).hi
    };
    Ok((0..ranges.len()).all(rises).then_some(vertex))
}
