//! `solve_all`: each point is within ε of the optimum, and every optimizer is within δ of a point.

use crate::check::{PATIENCE, assert_encloses, distance, limits, model};
use abb::{Minimizers, Model, Problem, Status};
use std::f64::consts::{FRAC_1_SQRT_2, PI, TAU};

const EPSILON: f64 = 1e-6;

fn in_some_box(all: &Minimizers, point: &[f64]) -> bool {
    // The known optimizers are rounded.
    all.boxes()
        .any(|ranges| ranges.iter().zip(point).all(|(x, p)| x.lo() - 1e-14 <= *p && *p <= x.hi() + 1e-14))
}

/// Checks the guarantees on one thread and on several, and under node limits. Returns the numbers of
/// points that the complete searches gave.
#[track_caller]
fn check<const N: usize>(
    model: &Model,
    problem: impl Fn(Model) -> Problem<'static>,
    delta: f64,
    (optimum, optimizers): (f64, &[[f64; N]]),
) -> [usize; 2] {
    for nodes in [0, 2, 10, 50, 300] {
        let all = problem(model.clone()).threads(1).node_limit(nodes).solve_all(delta).unwrap();
        assert_encloses(all.solution(), optimum);
        assert!(optimizers.iter().all(|x| in_some_box(&all, x)), "with {nodes} nodes:\n{all}");
    }
    [1, 3].map(|threads| {
        let all = problem(model.clone()).threads(threads).node_limit(PATIENCE).solve_all(delta).unwrap();
        assert_eq!(all.status(), Status::Optimal, "{all}");
        assert_encloses(all.solution(), optimum);
        for point in all.points() {
            assert!((model.value(point).unwrap() - optimum).abs() <= EPSILON, "{point:?} is poor:\n{all}");
        }
        for optimizer in optimizers {
            let covered = all.points().any(|point| distance(point, optimizer) <= delta);
            assert!(covered && in_some_box(&all, optimizer), "{optimizer:?} is missed:\n{all}");
        }
        all.points().len()
    })
}

fn on_square(model: Model) -> Problem<'static> {
    abb::minimize(model, [-2.0..=2.0, -2.0..=2.0])
}

fn circle() -> Vec<[f64; 2]> {
    (0..500).map(|k| (TAU * f64::from(k) / 500.0).sin_cos().into()).collect()
}

#[test]
fn a_lattice_of_isolated_minimizers() {
    let lattice: Vec<_> = (0..25).map(|k| [k / 5, k % 5].map(|i| f64::from(2 * i - 4) * PI)).collect();
    let problem = |model| abb::minimize(model, [-14.0..=14.0, -14.0..=14.0]);
    let coupled = model!(|x, y| -x.cos() - y.cos() - (x + y).cos());
    assert_eq!(check(&coupled, problem, 0.01, (-3.0, &lattice)), [25; 2]);
    assert_eq!(check(&model!(|x, y| -x.cos() - y.cos()), problem, 0.01, (-2.0, &lattice)), [25; 2]);
}

#[test]
fn a_ring_of_minimizers() {
    check(&model!(|x, y| (x * x + y * y - 1.0).powi(2)), on_square, 0.02, (0.0, &circle()));
}

#[test]
fn a_plateau_and_an_unused_variable() {
    let grid: Vec<_> =
        (0..441).map(|k| [f64::from(k / 21) / 10.0 - 1.0, f64::from(k % 21) / 5.0 - 2.0]).collect();
    check(&model!(|x, _y| x.abs().max(1.0)), on_square, 0.3, (1.0, &grid));
}

#[test]
fn corners_and_kinks() {
    let corners = [[-2.0, 2.0], [2.0, -2.0]];
    assert_eq!(check(&model!(|x, y| x * y), on_square, 0.01, (-4.0, &corners)), [2; 2]);
    let kinks = model!(|x, y| (x.abs() - 1.0).abs() + (y - x).abs());
    check(&kinks, on_square, 0.01, (0.0, &[[-1.0, -1.0], [1.0, 1.0]]));
}

#[test]
fn a_chain_with_mirrored_minimizers() {
    let chain = model!(|a, b, c, d| (a * a - 1.0).powi(2)
        + (a - b).powi(2)
        + (b * c - 1.0).powi(2)
        + (c + d).powi(2));
    let problem = |model| abb::minimize(model, vec![-2.0..=2.0; 4]);
    assert_eq!(
        check(&chain, problem, 0.01, (0.0, &[[1.0, 1.0, 1.0, -1.0], [-1.0, -1.0, -1.0, 1.0]])),
        [2; 2]
    );
}

#[test]
fn isolated_optimizers_under_constraints() {
    let (product, r) = (model!(|x, y| x * y), FRAC_1_SQRT_2);
    let (disc, ring) =
        (limits!(|x, y| -> bool { x * x + y * y <= 1.0 }), limits!(|x, y| -> bool { x * x + y * y == 1.0 }));
    for limits in [disc, ring] {
        let least = |model| on_square(model).subject_to(limits.clone());
        assert_eq!(check(&product, least, 0.01, (-0.5, &[[-r, r], [r, -r]])), [2; 2]);
        let most = |model| abb::maximize(model, [-2.0..=2.0, -2.0..=2.0]).subject_to(limits.clone());
        assert_eq!(check(&product, most, 0.01, (0.5, &[[-r, -r], [r, r]])), [2; 2]);
    }
}

#[test]
fn a_constraint_that_is_optimal_all_along() {
    let outside = limits!(|x, y| -> bool { x * x + y * y >= 1.0 });
    let problem = |model| on_square(model).subject_to(outside.clone());
    check(&model!(|x, y| x * x + y * y), problem, 0.1, (1.0, &circle()));
}
