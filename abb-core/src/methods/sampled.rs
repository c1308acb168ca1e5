//! αBB bounds whose α comes from the Hessian at the points of a grid. They prove nothing.

use super::Subenergy;
use crate::guess::underestimator::{Underestimator, check_box, identity};

use crate::linalg::Square;
use crate::outcome::require;
use crate::{Error, Interval, Model};

const MOST_SAMPLES: f64 = 1e7;

/// An αBB bound from sampled curvature. It is wrong if the grid misses the most concave place.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SampledBound {
    /// Minus half of the least eigenvalue at any sample, or 0: one α for all variables. With a
    /// transform, it is that of the transformed function.
    pub alpha: f64,
    /// The least value of the underestimator, transformed back. It is +∞ if no sample has a value.
    pub estimate: f64,
    /// Where the underestimator is least.
    pub point: Vec<f64>,
}

pub(super) fn check_grid(ranges: &[Interval], side: usize) -> Result<(), Error> {
    let samples: f64 = ranges.iter().map(|range| if range.is_point() { 1.0 } else { side as f64 }).product();
    let requirement = "at least 2, and so few that the grid has at most 10 million points";
    require(side >= 2 && samples <= MOST_SAMPLES, "points_per_side", side as f64, requirement)
}

/// Calls `visit` on each point of the grid, vertices included, until `stop` says so.
fn walk(
    ranges: &[Interval],
    side: usize,
    stop: &dyn Fn() -> bool,
    mut visit: impl FnMut(&[f64]),
) -> Option<()> {
    let mut steps = vec![0; ranges.len()];
    let mut x: Vec<f64> = ranges.iter().map(|range| range.lo).collect();
    for count in 1u64.. {
        visit(&x);
        let Some(i) = (0..x.len()).find(|&i| steps[i] + 1 < side && !ranges[i].is_point()) else { break };
        (0..i).for_each(|j| (steps[j], x[j]) = (0, ranges[j].lo));
        steps[i] += 1;
        let share = steps[i] as f64 / (side - 1) as f64;
        x[i] = ranges[i].project((1.0 - share) * ranges[i].lo + share * ranges[i].hi);
        if count.is_multiple_of(256) && stop() {
            return None;
        }
    }
    Some(())
}

/// The least sample and its value, +∞ if none is finite. `None` if it was stopped.
pub(super) fn least_sample(
    function: &mut Underestimator,
    ranges: &[Interval],
    side: usize,
    stop: &dyn Fn() -> bool,
) -> Option<(Vec<f64>, f64)> {
    let (mut point, mut least) = (ranges.iter().map(|range| range.mid()).collect::<Vec<_>>(), f64::INFINITY);
    walk(ranges, side, stop, |x| {
        let value = function.value(x);
        if value < least && value.is_finite() {
            least = value;
            point.copy_from_slice(x);
        }
    })?;
    Some((point, least))
}

/// The bound on a box, given its least sample. `None` if it was stopped.
pub(super) fn bound(
    function: &mut Underestimator,
    (ranges, side): (&[Interval], usize),
    (mut point, least): (Vec<f64>, f64),
    subenergy: Option<Subenergy>,
    stop: &dyn Fn() -> bool,
) -> Option<SampledBound> {
    if least == f64::INFINITY || ranges.iter().all(|range| range.is_point()) {
        return Some(SampledBound { alpha: 0.0, estimate: least, point });
    }
    let lift = subenergy.map_or(0.0, |subenergy| subenergy.lift(least));
    let transform = |value| subenergy.map_or(identity(value), |subenergy| subenergy.lifted(value, lift));
    let free: Vec<usize> = (0..ranges.len()).filter(|&i| !ranges[i].is_point()).collect();
    let mut alpha = 0.0f64;
    walk(ranges, side, stop, |x| {
        function.expand(x, &transform);
        let hessian = Square::from_fn(free.len(), |i, j| function.hessian[(free[i], free[j])]);
        alpha = hessian.least_eigenvalue().map_or(alpha, |least| alpha.max(-0.5 * least));
    })?;
    let lowest = function.minimize(&mut point, ranges, &vec![alpha; ranges.len()], &transform);
    let estimate = subenergy.map_or(lowest, |subenergy| subenergy.invert_lifted(lowest, lift));
    let estimate = if estimate.is_nan() { f64::NEG_INFINITY } else { estimate.min(least) };
    Some(SampledBound { alpha: alpha * (-lift).exp(), estimate, point })
}

/// The αBB bound of `model` on a box, or that of its μ-subenergy transform, with α sampled on a grid.
/// **This is a heuristic**: the estimate can lie above the true minimum.
///
/// The grid has `points_per_side` points along each range, the ends included. Points at which the
/// Hessian is not finite are passed over.
///
/// # Errors
///
/// If the box is not bounded, or the grid has fewer than 2 points per side or over 10 million in all.
///
/// ```
/// use abb::Interval;
/// use abb::methods::{Subenergy, sampled_bound};
///
/// #[abb::objective]
/// fn wavy(x: f64) -> f64 {
///     (5.0 * x).sin() + x * x + 2.0
/// }
///
/// // The global minimum is 1.09. Only the transformed bound is high enough to discard this box.
/// let (model, ranges) = (wavy::model(), [Interval::new(-2.0, -1.0)]);
/// assert!(sampled_bound(&model, &ranges, 100, None)?.estimate < 0.6);
/// assert!(sampled_bound(&model, &ranges, 100, Some(Subenergy::new(1.09, 10.0)?))?.estimate > 3.0);
/// # Ok::<(), abb::Error>(())
/// ```
pub fn sampled_bound(
    model: &Model,
    ranges: &[Interval],
    points_per_side: usize,
    subenergy: Option<Subenergy>,
) -> Result<SampledBound, Error> {
    check_box(model.variables(), ranges)?;
    check_grid(ranges, points_per_side)?;
    let (mut function, never) = (Underestimator::of_model(model)?, || false);
    let found = least_sample(&mut function, ranges, points_per_side, &never)
        .and_then(|least| bound(&mut function, (ranges, points_per_side), least, subenergy, &never));
    Ok(found.expect("nothing stops the sampling"))
}
