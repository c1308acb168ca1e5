//! Classic mode: its bounds, its limits and its errors.

use crate::problems::{self, functions};
use crate::{assert_encloses, assert_near};
use abb::{AlphaUpdate, Cancel, Error, Status, maximize, minimize};
use std::ops::ControlFlow;
use std::time::Duration;

#[abb::objective]
fn notch(x: f64) -> f64 {
    (x - 0.3).abs() + x.sqrt()
}

#[abb::constraints]
fn outside_circle(x: f64, y: f64) -> bool {
    x * x + y * y >= 9.0
}

#[test]
fn bounds_enclose_the_minima_of_table_5() {
    for (problem, minimum, known_to) in [
        (problems::pseudoethane(0, 1).problem(), -1.0711, 5e-5),
        (problems::goldstein_price().problem(), 3.0, 0.0),
        (problems::haverly(), -400.0, 0.0),
        (problems::cnc(), 0.029_310_83, 1e-8),
        (problems::heat_exchangers(), 7049.248, 1e-3),
        (problems::reactor_network(), -0.388_811_43, 1e-8),
    ] {
        let solution = problem.rel_tol(1e-2).classic().solve().unwrap();
        assert_encloses(&solution, minimum, known_to);
        assert_eq!(solution.nodes() % 2, 1);
    }
}

#[test]
fn maximizing_mirrors_the_bounds() {
    let problem = || maximize(functions::cubic::model(), [0.0..=1.0, -1.0..=2.0]);
    let solution = problem().classic().solve().unwrap();
    assert_encloses(&solution, 1.0, 0.0);
    assert_near(solution.value().unwrap(), 1.0, 1e-6);
    assert_encloses(problem().classic().solve_all(0.1).unwrap().solution(), 1.0, 0.0);
}

#[test]
fn kinks_and_undefined_points_are_handled() {
    assert_encloses(&minimize(notch::model(), [-1.0..=1.0]).classic().solve().unwrap(), 0.3, 0.0);
    let nowhere = || minimize(notch::model(), [-2.0..=-1.0]).classic();
    assert_eq!(nowhere().solve().unwrap().status(), Status::Infeasible);
    assert_eq!(nowhere().solve_all(0.1).unwrap().status(), Status::Infeasible);
}

#[test]
fn infeasibility_is_proven() {
    let solution = problems::kearfott_1().subject_to(outside_circle::model()).classic().solve().unwrap();
    assert_eq!(solution.status(), Status::Infeasible);
}

#[test]
fn limits_stop_it_with_valid_bounds() {
    let (problem, cancel) = (|| problems::goldstein_price().problem(), Cancel::new());
    cancel.cancel();
    for (problem, status, most_nodes) in [
        (problem().node_limit(0), Status::NodeLimit, 0),
        (problem().node_limit(100), Status::NodeLimit, 100),
        (problem().time_limit(Duration::ZERO), Status::TimeLimit, 0),
        (problem().memory_limit(5000), Status::MemoryLimit, 100),
        (problem().cancel_on(&cancel), Status::Interrupted, 0),
        (problem().observe(|_| ControlFlow::Break(())), Status::Interrupted, 1),
        (problem().abs_tol(0.0).rel_tol(0.0), Status::Stalled, 100_000),
    ] {
        let solution = problem.classic().solve().unwrap();
        assert_eq!(solution.status(), status);
        assert!(solution.nodes() <= most_nodes, "{solution}");
        assert!(solution.lower_bound() <= 3.0 && 3.0 <= solution.upper_bound(), "{solution}");
    }
}

#[test]
fn what_it_cannot_do_is_an_error() {
    let unsupported = |error: Error| assert!(matches!(error, Error::Unsupported(_)), "{error}");
    let on = |range| minimize(notch::model(), [range]);
    unsupported(on(0.0..=f64::INFINITY).classic().solve().unwrap_err());
    unsupported(on(0.0..=1.0).alpha_update(AlphaUpdate::Once).classic().solve().unwrap_err());
    unsupported(problems::haverly().classic().solve_all(0.1).unwrap_err());
    assert!(matches!(on(0.0..=1.0).classic().solve_all(0.0), Err(Error::Setting { .. })));
    assert!(matches!(on(f64::NAN..=1.0).classic().solve(), Err(Error::Bounds { .. })));
}
