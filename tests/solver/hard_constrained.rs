//! Small constrained problems, each of a kind on which solvers go wrong.

use crate::check::{
    FREE, assert_encloses, assert_proves, distance, limits, model, solve_under as solve, solve_with,
};
use abb::{Model, Solution, Status};
use std::f64::consts::SQRT_2;
use std::ops::RangeInclusive;

const SQUARE: [RangeInclusive<f64>; 2] = [-2.0..=2.0, -2.0..=2.0];

fn sum() -> Model {
    model!(|x, y| x + y)
}

fn first() -> Model {
    model!(|x, _y| x)
}

#[track_caller]
fn assert_solves_within_tolerance(solution: &Solution, optimum: f64) {
    assert_encloses(solution, optimum);
    assert!(
        solution.status().is_optimal() && (solution.value().unwrap() - optimum).abs() < 1e-5,
        "{solution}"
    );
}

#[test]
#[allow(clippy::approx_constant, reason = "the limit is meant to lie just above √2")]
fn barely_infeasible() {
    let limits = limits!(|x, y| -> [bool; 2] { [x * x + y * y <= 1.0, x + y >= 1.4142136] });
    let solution = solve(first(), limits, &SQUARE);
    assert_eq!((solution.status(), solution.point()), (Status::Infeasible, None));
}

#[test]
fn steep_cuts() {
    let limits = limits!(|x, y| -> bool { y >= x.powi(-4) });
    assert_proves(&solve(sum(), limits, &[0.001..=4.0, 0.0..=4.0]), 1.6493848884661178);
}

#[test]
fn large_magnitudes() {
    assert_proves(&solve(model!(|x| -x), limits!(|x| -> bool { x * x <= 9e18 }), &[0.0..=1e13]), -3e9);
}

#[test]
fn redundant_equalities() {
    let limits = limits!(|x, y| -> [bool; 2] { [x * x + y * y == 1.0, 2.0 * x * x + 2.0 * y * y == 2.0] });
    assert_solves_within_tolerance(&solve(sum(), limits, &SQUARE), -SQRT_2);
}

#[test]
fn an_equality_written_as_two_inequalities() {
    let limits = limits!(|x, y| -> [bool; 2] { [x * x + y * y <= 2.0, -x * x - y * y <= -2.0] });
    assert_proves(&solve(model!(|_x, y| y), limits, &SQUARE), -SQRT_2);
}

#[test]
fn equalities_that_clash_by_rounding() {
    let limits = limits!(|x, y| -> [bool; 3] { [x == 0.1, y == 0.2, x + y == 0.3] });
    let solution = solve(first(), limits, &[0.0..=1.0, 0.0..=1.0]);
    assert_eq!(solution.status(), Status::OptimalWithinTolerance, "{solution}");
    assert!(distance(solution.point().unwrap(), &[0.1, 0.2]) < 1e-7, "{solution}");
    assert_eq!(solution.upper_bound(), f64::INFINITY, "no point is feasible");
}

#[test]
fn a_constraint_bounds_a_free_variable() {
    assert_proves(&solve(model!(|x| -x), limits!(|x| -> bool { x.powf(1.5) <= 8.0 }), &[FREE]), -4.0);
}

#[test]
fn barely_feasible() {
    let limits = limits!(|x, y| -> bool { x / 3.0 + y / 3.0 >= 1.0 });
    assert_solves_within_tolerance(&solve(sum(), limits, &[0.0..=1.0, 0.0..=2.0]), 3.0);
}

/// The two curves miss each other by less than any tolerance, so no upper bound may be claimed.
#[test]
fn a_near_miss_proves_no_point() {
    let limits = limits!(|x, y| -> [bool; 2] { [y == x * x + 1e-13, y == -x * x] });
    let solution = solve(first(), limits, &SQUARE);
    assert_ne!(solution.status(), Status::Optimal);
    assert_eq!(solution.upper_bound(), f64::INFINITY, "{solution}");
}

/// The left side changes sign at x = 1, but only by a jump.
#[test]
fn a_jump_across_an_equality_proves_no_point() {
    let limits = limits!(|x, y| -> bool { (if x < 1.0 { x - 1.0 } else { x }) + y == 0.0 });
    assert_eq!(solve(first(), limits, &[0.0..=2.0, 0.0..=0.0]).upper_bound(), f64::INFINITY);
}

#[test]
fn a_slack_constraint_keeps_its_domain() {
    assert_proves(
        &solve(sum(), limits!(|x, y| -> bool { (x * y).sqrt() >= -1.0 }), &[-2.0..=2.0, 1.0..=2.0]),
        1.0,
    );
}

/// The minimizer is a cusp, where no multipliers exist.
#[test]
fn a_minimizer_without_multipliers() {
    let limits = limits!(|x, y| -> [bool; 2] { [y <= x.powi(3), y >= 0.0] });
    assert_encloses(&solve(first(), limits, &SQUARE), 0.0);
}

/// The first row says that `c / r²` is -1, on either side of the pole.
#[test]
fn an_equality_bounds_a_quotient_at_its_pole() {
    let model = model!(|c, r, s| c * r.powi(-2) + c / (s * r * r));
    let limits = limits!(|c, r, s| -> [bool; 2] {
        [1.0 / r + c * r.powi(-3) == 0.0, 2.0 / r + c / (s * r * r * r) == 0.0]
    });
    for radii in [-2.0..=2.0, -2.0..=0.0] {
        let bounds = [-1.0..=1.0, radii, 0.1..=3.0];
        let solution =
            solve_with(model.clone(), &bounds, |problem| problem.subject_to(limits.clone()).node_limit(50));
        assert_proves(&solution, -3.0);
    }
}
