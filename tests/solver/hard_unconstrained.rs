//! Small problems with bounds alone, each of a kind on which solvers go wrong.

use crate::check::{FREE, PATIENCE, assert_encloses, assert_proves, model, solve, solve_with};
use abb::{AlphaMethod, AlphaUpdate, Status};
use std::f64::consts::{E, PI};

#[test]
fn a_well_narrower_than_any_sampling() {
    let well = model!(|x| x * x - 2.0 * (-((x - 0.7) / 0.001).powi(2)).exp());
    assert_proves(&solve(well, &[-3.0..=3.0]), -1.5100002449998925);
}

#[test]
fn a_branch_on_a_variable() {
    let solution = solve(model!(|x| if x >= 3.0 { x - 3.0 } else { (x - 1.0).powi(2) + 0.5 }), &[0.0..=10.0]);
    assert_proves(&solution, 0.0);
    assert!((3.0..=3.000001).contains(&solution.point().unwrap()[0]), "{solution}");
}

#[test]
fn a_branch_whose_infimum_is_not_attained() {
    let solution = solve(model!(|x| if x > 3.0 { x - 3.0 } else { 4.0 - x }), &[0.0..=6.0]);
    assert_proves(&solution, 0.0);
}

#[test]
fn a_branch_taken_at_one_point() {
    assert_encloses(&solve(model!(|x| if x == 0.3 { -1.0 } else { x * x }), &[-1.0..=2.0]), -1.0);
}

#[test]
fn an_undefined_constant_in_an_arm_not_taken() {
    #[abb::objective]
    fn guarded(x: f64, #[param] c: f64) -> f64 {
        if c > 0.0 { x / c } else { x }
    }
    #[abb::objective]
    fn beyond(x: f64, #[param] c: f64) -> f64 {
        if x > 1.5 { (c * x).sin() * c.ln() + c.recip() } else { x }
    }
    #[abb::objective]
    fn weighted(x: f64, #[param] weights: &[f64]) -> f64 {
        weights.iter().map(|&w| if w > 0.0 { x * x * (1.0 + w.ln()) } else { 0.0 }).sum()
    }
    for model in [guarded::model(0.0), beyond::model(0.0), weighted::model(&[0.0, 1.0])] {
        assert_proves(&solve(model, &[1.0..=1.25]), 1.0);
    }
    assert_encloses(&solve(beyond::model(0.0), &[1.0..=2.0]), 1.0);
}

#[test]
fn the_box_leaves_the_domain() {
    assert_proves(&solve(model!(|x| x - x.ln()), &[-2.0..=3.0]), 1.0);
}

#[test]
fn zero_times_infinity_at_an_edge() {
    let entropy = model!(|x| x * x.ln());
    for method in [AlphaMethod::ScaledGerschgorin] {
        for update in [AlphaUpdate::EachBox, AlphaUpdate::Once] {
            for threads in [1, 2, 5] {
                let solution = solve_with(entropy.clone(), &[0.0..=1.0], |problem| {
                    problem.alpha(method).alpha_update(update).threads(threads)
                });
                assert_proves(&solution, -1.0 / E);
            }
        }
    }
}

#[test]
fn infinite_slope_at_the_minimizer() {
    assert_proves(&solve(model!(|x| x.sqrt() + x), &[-1.0..=1.0]), 0.0);
}

#[test]
fn infinite_curvature_at_an_edge() {
    assert_proves(&solve(model!(|x| x.powf(1.5) - x), &[0.0..=2.0]), -4.0 / 27.0);
}

#[test]
fn no_minimum() {
    for solution in [solve(model!(|x| x.ln()), &[0.0..=1.0]), solve(model!(|x| 1.0 / x), &[-1.0..=1.0])] {
        assert!(!solution.status().is_optimal(), "{solution}");
        assert_eq!(solution.lower_bound(), f64::NEG_INFINITY);
    }
}

#[test]
fn defined_nowhere() {
    assert_eq!(solve(model!(|x| x.sqrt()), &[-2.0..=-1.0]).status(), Status::Infeasible);
}

#[test]
fn simplification_keeps_the_domain() {
    assert_proves(&solve(model!(|x| x + 0.0 * x.sqrt()), &[-1.0..=1.0]), 0.0);
    assert_proves(&solve(model!(|x| x + (x.sqrt() - x.sqrt())), &[-1.0..=1.0]), 0.0);
    assert_proves(&solve(model!(|x| x + x.sqrt() * x.sqrt()), &[-1.0..=1.0]), 0.0);
    assert_proves(&solve(model!(|x| x + x.sqrt().powi(0)), &[-1.0..=1.0]), 1.0);
    assert_proves(&solve(model!(|x, y| x + 0.0 * (x - y).sqrt()), &[-1.0..=1.0, 0.5..=1.0]), 0.5);
    assert_eq!(solve(model!(|x| x / x), &[0.0..=0.0]).status(), Status::Infeasible);
    assert_eq!(solve(model!(|x| x.ln().exp()), &[-1.0..=0.0]).status(), Status::Infeasible);
}

#[test]
fn a_free_variable() {
    assert_proves(&solve(model!(|x| x.powi(4) - 3.0 * x * x + x), &[FREE]), -3.513905038934789);
}

#[test]
fn an_infimum_that_is_never_reached() {
    assert_encloses(&solve(model!(|x| x.exp()), &[FREE]), 0.0);
}

#[test]
fn a_flat_minimum() {
    let flat = model!(|x| x * x / 2.0 + x.cos());
    assert_proves(&solve(flat.clone(), &[-2.0..=3.0]), 1.0);
    let all = abb::minimize(flat, [-2.0..=3.0]).node_limit(PATIENCE).solve_all(0.01).unwrap();
    assert_proves(all.solution(), 1.0);
    assert_eq!(all.clusters(&[0.02]).unwrap().len(), 1, "{all}");
}

#[test]
fn trivial_forms() {
    assert_proves(&solve(model!(|x| x * x - x), &[-1.0..=2.0]), -0.25);
    assert_proves(&solve(model!(|_x| 7.0), &[-1.0..=2.0]), 7.0);
    assert_proves(&solve(model!(|x, _unused| x * x - x), &[-1.0..=2.0, FREE]), -0.25);
    assert_proves(&solve(model!(|x, y| x * y), &[3.0..=3.0, -1.0..=2.0]), -3.0);
    assert_proves(&solve(model!(|x| x * x), &[3.0..=3.0]), 9.0);
}

#[test]
fn maximizing() {
    let solution = abb::maximize(model!(|x| 3.0 * x.powi(4) + 5.0), [-2.0..=1.0]).solve().unwrap();
    assert_proves(&solution, 53.0);
    assert!(solution.point().unwrap()[0] < -1.99999 && solution.value().unwrap() > 52.9999, "{solution}");
}

#[test]
fn one_answer_for_each_minimizer() {
    let twins = model!(|x, y| x.powi(4) - 2.0 * x * x + y * y - x * y + x * x / 4.0);
    let all = abb::minimize(twins, [-2.0..=2.0, -2.0..=2.0]).node_limit(PATIENCE).solve_all(1e-3).unwrap();
    assert_proves(all.solution(), -1.0);
    assert_eq!(all.points().len(), 2, "{all}");
    for (point, minimizer) in all.points().zip([[-1.0, -0.5], [1.0, 0.5]]) {
        assert!(crate::check::distance(point, &minimizer) < 1e-6, "{all}");
    }
}

#[test]
fn a_kink_that_hides_a_well() {
    assert_proves(&solve(model!(|x| x * x - 2.0 * x.abs() + x / 2.0), &[-2.0..=3.0]), -25.0 / 16.0);
}

#[test]
fn constants_folded_too_early() {
    assert_encloses(&solve(model!(|x| x + ((1e16 + 1.0) - 1e16)), &[0.0..=1.0]), 1.0);
}

#[test]
fn underflow_midway() {
    assert_encloses(&solve(model!(|x| (-x).exp().ln()), &[0.0..=800.0]), -800.0);
}

#[test]
fn angles_at_the_ends_of_a_period_and_huge_ones() {
    let sine = model!(|x| x.sin());
    assert_proves(&solve(sine.clone(), &[PI..=3.0 * PI]), -1.0);
    assert_encloses(&solve(sine, &[1e15..=1e15 + 7.0]), -1.0);
}

#[test]
fn a_model_written_by_a_macro() {
    macro_rules! squared {
        ($x:ident, $e:expr) => {
            #[abb::objective]
            fn cost($x: f64) -> f64 {
                $e * $e
            }
        };
    }
    squared!(x, x - 1.0);
    assert_eq!(cost(3.0), 4.0);
    assert_proves(&solve(cost::model(), &[-3.0..=3.0]), 0.0);
}
