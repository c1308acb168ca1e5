//! Assertions that the tests share.

use abb::{Constraints, Model, Problem, Solution, Status, Step};
use std::ops::RangeInclusive;

pub const POSITIVE: RangeInclusive<f64> = 0.0..=f64::INFINITY;
pub const FREE: RangeInclusive<f64> = f64::NEG_INFINITY..=f64::INFINITY;

/// Stands in for a clock: a small problem that needs this many nodes has not ended promptly.
pub const PATIENCE: u64 = 200_000;

pub const STEPS: [Step; 15] = [
    Step::Blocks,
    Step::Chains,
    Step::Contraction,
    Step::Monotonicity,
    Step::Taylor,
    Step::Newton,
    Step::AlphaBb,
    Step::LeastSquares,
    Step::Exclusion,
    Step::Relaxation,
    Step::Tightening,
    Step::Lagrangian,
    Step::Closeup,
    Step::Cuts,
    Step::TaylorModel,
];

/// The model of an objective that a test needs only once.
macro_rules! model {
    (|$($x:ident),*| $body:expr) => {{
        #[abb::objective]
        fn cost($($x: f64),*) -> f64 {
            $body
        }
        cost::model()
    }};
}

/// The model of constraints that a test needs only once.
macro_rules! limits {
    (|$($x:ident),*| -> $result:ty { $body:expr }) => {{
        #[abb::constraints]
        fn holds($($x: f64),*) -> $result {
            $body
        }
        holds::model()
    }};
}

/// Each case is a test of its own, so that one failure hides no other.
macro_rules! proves {
    ($($name:ident: $solution:expr => $optimum:expr;)*) => {$(
        #[test]
        fn $name() {
            $crate::check::assert_proves_near(&$solution, $optimum);
        }
    )*};
}
pub(crate) use {limits, model, proves};

pub fn in_box(point: &[f64], bounds: &[RangeInclusive<f64>]) -> bool {
    point.len() == bounds.len()
        && point.iter().zip(bounds).all(|(x, range)| x.is_finite() && range.contains(x))
}

/// Solves on one thread, so that runs repeat, or as `adjust` says, and requires a prompt end and a point in the box.
#[track_caller]
pub fn solve_with(
    model: Model,
    bounds: &[RangeInclusive<f64>],
    adjust: impl FnOnce(Problem) -> Problem,
) -> Solution {
    let solution =
        adjust(abb::minimize(model, bounds.to_vec()).threads(1).node_limit(PATIENCE)).solve().unwrap();
    assert_ne!(solution.status(), Status::NodeLimit, "{solution}");
    assert!(solution.point().is_none_or(|point| in_box(point, bounds)), "{solution}");
    solution
}

#[track_caller]
pub fn solve(model: Model, bounds: &[RangeInclusive<f64>]) -> Solution {
    solve_with(model, bounds, |problem| problem)
}

#[track_caller]
pub fn solve_under(model: Model, limits: Constraints, bounds: &[RangeInclusive<f64>]) -> Solution {
    solve_with(model, bounds, |problem| problem.subject_to(limits))
}

/// Requires a proof of a value that is known only to ten digits.
#[track_caller]
pub fn assert_proves_near(solution: &Solution, optimum: f64) {
    let error = 1e-9 * optimum.abs();
    assert_proves(solution, optimum.clamp(solution.lower_bound(), solution.upper_bound()));
    assert!(
        solution.lower_bound() - error <= optimum && optimum <= solution.upper_bound() + error,
        "{optimum}\n{solution}"
    );
}

/// `optimum` is the float nearest to the true value, so no valid bound lies beyond it.
#[track_caller]
pub fn assert_encloses(solution: &Solution, optimum: f64) {
    let encloses = solution.lower_bound() <= optimum && optimum <= solution.upper_bound();
    assert!(encloses, "{optimum:?} is not enclosed:\n{solution:.17}");
}

/// Requires a proof of `optimum` to the default tolerances.
#[track_caller]
pub fn assert_proves(solution: &Solution, optimum: f64) {
    assert_encloses(solution, optimum);
    assert_eq!(solution.status(), Status::Optimal, "{solution}");
    assert!(solution.gap() <= 1.00001e-6 * optimum.abs().max(1.0), "{solution}");
}

pub fn distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum::<f64>().sqrt()
}
