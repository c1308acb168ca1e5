//! A search that cannot finish ends by itself, and says why.

use crate::check::{
    FREE, PATIENCE, assert_encloses, assert_proves_near, limits, model, solve, solve_under, solve_with,
};
use abb::{Cause, Solution, Status};

const INFINITY: f64 = f64::INFINITY;

/// Requires a diagnosis whose printed form has these words, and returns its cause.
#[track_caller]
fn cause(solution: &Solution, words: &[&str]) -> Cause {
    assert_eq!(solution.status(), Status::Stalled, "{solution}");
    assert!(words.iter().all(|word| solution.to_string().contains(word)), "{words:?}\n{solution}");
    solution.diagnosis().unwrap().cause()
}

fn place(solution: &Solution) -> Vec<(&str, f64)> {
    solution.diagnosis().unwrap().place().collect()
}

#[test]
fn a_corner_where_the_function_is_undefined() {
    let problem = abb::minimize(model!(|x, y| x / y + y / x), [0.0..=10.0, 0.0..=10.0]);
    let solution = problem.threads(1).node_limit(10 * PATIENCE).solve().unwrap();
    assert_encloses(&solution, 2.0);
    assert_eq!(
        cause(&solution, &["does not improve near x = 0.0 and y = 0.0", "undefined"]),
        Cause::Undefined
    );
}

/// The density of Weibull has no limit where both parameters are 0.
#[test]
fn a_likelihood_that_is_undefined_in_a_corner() {
    let model = model!(|k, l| [12.0, 30.0, 41.0, 55.0]
        .iter()
        .map(|t| -(k / l).ln() - (k - 1.0) * (t / l).ln() + (t / l).powf(k))
        .sum());
    let solution = abb::minimize(model.clone(), [0.0..=20.0, 0.0..=1000.0])
        .threads(1)
        .node_limit(10 * PATIENCE)
        .solve()
        .unwrap();
    assert_eq!(cause(&solution, &["l = 0.0", "away from there"]), Cause::Undefined);
    assert_proves_near(&solve(model, &[1e-6..=20.0, 1e-6..=1000.0]), 16.6198075979);
}

#[test]
fn a_fit_with_free_parameters() {
    let fit = model!(|a, b| (a * b.exp() - 1.0).powi(2)
        + (a * (2.0 * b).exp() - 3.0).powi(2)
        + (a * (3.0 * b).exp() - 4.0).powi(2));
    let solution = abb::minimize(fit, [FREE, FREE]).threads(1).node_limit(10 * PATIENCE).solve().unwrap();
    assert!((solution.upper_bound() - 0.523960).abs() < 1e-6, "{solution}");
    assert_eq!(cause(&solution, &["a and b need finite ranges"]), Cause::InfiniteRange);
}

#[test]
fn an_overflow() {
    let fit = model!(|a, b| (a * (2000.0 * b).exp() - 4.0).powi(2)
        + (a * (2001.0 * b).exp() - 5.0).powi(2)
        + 1.0
        - b);
    let solution =
        abb::minimize(fit, [0.0..=10.0, 0.0..=1.0]).threads(1).node_limit(10 * PATIENCE).solve().unwrap();
    assert_eq!(cause(&solution, &["overflows", "large b"]), Cause::Overflow);
}

#[test]
fn a_minimizer_next_to_an_overflow() {
    let fit = model!(|a, b| (a * (2000.0 * b).exp() - 4.0).powi(2) + (a * (2001.0 * b).exp() - 5.0).powi(2));
    let solution =
        abb::minimize(fit, [0.0..=10.0, 0.0..=1.0]).threads(1).node_limit(10 * PATIENCE).solve().unwrap();
    assert_encloses(&solution, 0.0);
    assert!(
        solution.status() == Status::Optimal
            || cause(&solution, &["overflows", "large b"]) == Cause::Overflow
    );
}

/// The third row is the first plus twice the second, which is proven in fractions.
#[test]
fn a_constraint_that_follows_from_others_needs_no_diagnosis() {
    let limits =
        limits!(|x, y| -> [bool; 3] { [x * x + y * y == 5e9, x * y == 2e9, (x + y).powi(2) == 9e9] });
    let solution = solve_under(model!(|_x, _y| 0.0), limits, &[0.0..=1e5, 0.0..=1e5]);
    assert_eq!(solution.status(), Status::Optimal, "{solution}");
    assert!((solution.point().unwrap().iter().sum::<f64>() - 9e9f64.sqrt()).abs() < 1e-6, "{solution}");
}

#[test]
fn a_constraint_that_floats_miss() {
    let limits =
        limits!(|x, y| -> [bool; 3] { [x * x + y * y == 5e9, x * y == 2e9, (x + y).powi(4) == 8.1e19] });
    let (model, bounds) = (model!(|_x, _y| 0.0), [0.0..=1e5, 0.0..=1e5]);
    let solution = solve_under(model.clone(), limits.clone(), &bounds);
    let Cause::MissedConstraint { violation, feas_tol } =
        cause(&solution, &["misses constraint", "feas_tol("])
    else {
        panic!("{solution}")
    };
    let point = Vec::from_iter(place(&solution).iter().map(|place| place.1));
    let missed = limits.values(&point).unwrap()[solution.diagnosis().unwrap().constraint().unwrap()];
    assert!(missed.abs() <= violation && violation < feas_tol && feas_tol <= 1e-13 * 8.1e19, "{solution}");
    let cured = solve_with(model, &bounds, |problem| problem.subject_to(limits).feas_tol(feas_tol));
    assert_eq!(cured.status(), Status::OptimalWithinTolerance, "{cured}");
}

#[test]
fn an_objective_without_a_limit() {
    for (solution, at) in [
        (solve(model!(|x| x.ln()), &[0.0..=1.0]), 0.0),
        (solve(model!(|x| 2.0 * x), &[-INFINITY..=4.0]), -INFINITY),
        (solve(model!(|x, y| 1.0 / (x - 0.3) + y * y), &[0.0..=1.0, 0.0..=1.0]), 0.3),
        (solve(model!(|x| -x.ln()), &[1.0..=INFINITY]), INFINITY),
    ] {
        assert_eq!(cause(&solution, &["falls without limit"]), Cause::Unbounded);
        assert_eq!(place(&solution), [("x", at)], "{solution}");
    }
    let rising = abb::maximize(model!(|x| x * x), [FREE]).solve().unwrap();
    assert_eq!(cause(&rising, &["rises without limit"]), Cause::Unbounded);
}

#[test]
fn a_limit_that_is_not_proven_is_not_called_unbounded() {
    let model = model!(|x, y| -x.tanh() / x * y.atan() / y);
    let solution = solve_with(model, &[-2.0..=2.0, -1.0..=3.0], |problem| problem.node_limit(10 * PATIENCE));
    assert_encloses(&solution, -1.0);
    assert_eq!(cause(&solution, &["= 0.0", "is undefined"]), Cause::Undefined);
}

#[test]
fn jumps_at_one_place_that_are_written_differently() {
    let steps =
        model!(|x| (if x > 0.3 { 1.0 } else { 0.0 }) + (if x.powi(3) > 0.3f64.powi(3) { 0.0 } else { 1.0 }));
    let solution = solve(steps, &[0.0..=1.0]);
    assert_eq!((cause(&solution, &["jumps"]), place(&solution)), (Cause::Jump, vec![("x", 0.3)]));
}

#[test]
fn rounding_errors_above_the_tolerance() {
    let model = model!(|x| (x + 1e13).sqrt().powi(2) - 1e13);
    let Cause::Rounding { abs_tol: Some(abs_tol) } =
        cause(&solve(model.clone(), &[0.0..=1.0]), &["abs_tol("])
    else {
        panic!("the bounds are finite")
    };
    assert_eq!(solve_with(model, &[0.0..=1.0], |problem| problem.abs_tol(abs_tol)).status(), Status::Optimal);
}

#[test]
fn other_statuses_have_none() {
    assert_eq!(solve(model!(|x| x * x), &[FREE]).diagnosis(), None);
}
