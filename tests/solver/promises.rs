//! Inputs at the edges of what is promised: about blocks, about the point, and about ending.

use crate::check::*;
use abb::{Cancel, Interval, Status, Step};
use std::time::Duration;

#[abb::objective]
fn balance(z: f64, x: f64, #[param] data: &[f64]) -> f64 {
    let net: f64 = data.iter().map(|d| x - d).sum();
    z * z + net + net * net + 3.0 * (5.0 * x).sin()
}

#[test]
fn a_block_has_one_objective_however_its_tables_group_the_constants() {
    let (bounds, below) = ([-1.0..=2.0, 0.0..=14.0], limits!(|_z, x| -> bool { x <= 15.0 }));
    let solution = solve_with(balance::model(&[10.0]), &bounds, |problem| problem.subject_to(below.clone()));
    assert_proves(&solution, -3.194392000968044);

    // With no tolerance to spare for aligning them, one table serves for both.
    let exact = abb::minimize(balance::model(&[10.0]), bounds.clone()).subject_to(below.clone()).abs_tol(0.0);
    assert_encloses(&exact.rel_tol(1e-6).solve().unwrap(), -3.194392000968044);

    for data in [&[-3.0, 0.1][..], &[], &[1e6]] {
        let solve = |problem: abb::Problem| problem.subject_to(below.clone()).solve().unwrap();
        let problem = || abb::maximize(balance::model(data), bounds.clone());
        let (split, whole) = (solve(problem()), solve(problem().without(Step::Blocks)));
        assert!(split.lower_bound() <= whole.upper_bound() && whole.lower_bound() <= split.upper_bound());
        assert_eq!(split.status(), Status::Optimal);
    }
}

#[test]
fn the_point_is_the_one_that_was_proven() {
    let equal = limits!(|a, b| -> [bool; 2] { [a * b == 2e-14, a == b] });
    for cost in [model!(|a, b| a + b), model!(|_a, _b| 0.0)] {
        let solution = solve_with(cost, &[0.0..=0.01, 0.0..=0.01], |p| p.subject_to(equal.clone()));
        assert_eq!(solution.status(), Status::Optimal);
        for x in solution.point().unwrap() {
            assert!((x / 2e-14f64.sqrt() - 1.0).abs() < 1e-14, "{solution}");
        }
    }
}

#[test]
fn a_row_in_any_units_is_met_to_rounding() {
    #[abb::constraints]
    fn charge(x: f64, y: f64, #[param] unit: f64) -> bool {
        unit * (y.exp() + x) == 3.0 * unit
    }
    for unit in [1.6e-19, 1e-9, 1.0, 1e9] {
        let (cost, bounds) = (model!(|x, _y| (x - 0.5).powi(2)), [0.0..=1.0, 0.0..=3.0]);
        let solution = solve_with(cost, &bounds, |problem| problem.subject_to(charge::model(unit)));
        assert_proves(&solution, 0.0);
        let &[x, y] = solution.point().unwrap() else { panic!() };
        assert!((y.exp() + x - 3.0).abs() < 1e-14, "{unit}: {solution}");
    }
}

#[test]
fn a_root_that_rounding_blurs_is_not_called_proven() {
    // The cosine's rounding errors leave x open by a few hundredths of its size.
    let flat = limits!(|x| -> bool { x.cos() == 0.99999999999999 });
    let solution = solve_with(model!(|x| x), &[0.0..=1.0], |problem| problem.subject_to(flat));
    assert_eq!(solution.status(), Status::OptimalWithinTolerance, "{solution}");
}

#[test]
fn a_tolerated_point_is_within_the_tolerance_of_the_rows_as_stated() {
    // A float this large has steps of 1e-6, and widening a row must not add one to the tolerance.
    let rows = limits!(|x| -> [bool; 2] { [x == 5e9, x == 5000000000.000002] });
    let solution = solve_with(model!(|x| x), &[0.0..=1e10], |problem| problem.subject_to(rows));
    assert_eq!(solution.status(), Status::Infeasible, "{solution}");
}

#[test]
fn an_unbounded_program_ends() {
    let half_plane = limits!(|x, y| -> bool { x + y <= 1.0 });
    let solution = solve_with(model!(|x, y| x - y), &[FREE, FREE], |problem| problem.subject_to(half_plane));
    assert_eq!((solution.status(), solution.lower_bound()), (Status::Stalled, f64::NEG_INFINITY));
    assert!(solution.nodes() < 10_000, "{solution}");
}

#[test]
fn clashing_rows_are_infeasible_under_any_tolerance() {
    for tolerance in [5e-324, 1e-323, 1e-300, 1e-8] {
        let rows = limits!(|x, y| -> [bool; 2] { [x + y == 1.0, x + y == 2.0] });
        let bounds = [-5.0..=5.0, -5.0..=5.0];
        let solution = solve_with(model!(|x, y| x * y), &bounds, |p| p.subject_to(rows).feas_tol(tolerance));
        assert_eq!(solution.status(), Status::Infeasible);
    }
}

#[test]
fn under_a_tolerance_the_boxes_hold_the_minimizers_near_the_bound() {
    // The equality is degenerate, so no point can be proven. The minimizers are at y = 0.
    let touching = limits!(|x, _y| -> bool { (x * x - 2.0).powi(2) == 0.0 });
    let problem = abb::minimize(model!(|x, y| 1e-7 * y + 1e-9 * x * x), [-2.0..=2.0, 0.0..=1.0]);
    let found = problem.subject_to(touching).solve_all(0.01).unwrap();
    assert_eq!(found.status(), Status::OptimalWithinTolerance);
    let root = Interval::point(2.0).sqrt();
    for x in [root, -root] {
        assert!(found.boxes().any(|ranges| !ranges[0].intersect(x).is_empty() && ranges[1].contains(0.0)));
    }
}

#[test]
fn a_cover_that_comes_out_empty_claims_nothing() {
    // Within the tolerance x can be a little below √2, which gains far more than ε. The proof about y takes
    // long enough for the search to settle for that.
    let touching = limits!(|x, y| -> [bool; 2] { [(x * x - 2.0).powi(2) == 0.0, x + y <= 5.0] });
    let model = model!(|x, y| 1e9 * (x + y.sin().powi(2) + y.cos().powi(2) - 1.0 + 1e-6 * y));
    let found = abb::minimize(model, [0.0..=2.0, 0.0..=3.0])
        .subject_to(touching)
        .start([1.0, 0.0])
        .solve_all(0.01)
        .unwrap();
    assert_eq!(found.status(), Status::Stalled, "{found}");
    assert!(found.boxes().any(|ranges| ranges[0].contains(2f64.sqrt()) && ranges[1].contains(0.0)));
    assert_encloses(found.solution(), 1e9 * 2f64.sqrt());
}

#[abb::module]
mod sphere {
    pub const N: usize = 2500;

    #[abb::objective]
    pub fn cost(x: [f64; N]) -> f64 {
        let links: f64 = x.windows(2).map(|pair| pair[0] * pair[1]).sum();
        links + x.iter().enumerate().map(|(i, x)| (x - (i % 7) as f64 / 8.0).powi(2)).sum::<f64>()
    }

    #[abb::constraints]
    pub fn surface(x: [f64; N]) -> bool {
        x.iter().map(|x| x * x).sum::<f64>() == 100.0
    }
}

#[test]
fn large_steps_keep_to_the_limits() {
    let problem = || {
        abb::minimize(sphere::cost::model(), vec![-1.0..=1.0; sphere::N]).subject_to(sphere::surface::model())
    };
    let feasible = sphere::cost(std::array::from_fn(|i| if i < 400 { 0.5 } else { 0.0 }));
    let runs = [
        (problem().time_limit(Duration::from_millis(1)), Status::TimeLimit),
        // There is room for the model, but not for a dense matrix.
        (problem().memory_limit(60 << 20).node_limit(2), Status::Optimal),
        (problem().memory_limit(4 << 20), Status::MemoryLimit),
    ];
    for (problem, status) in runs {
        let solution = problem.solve().unwrap();
        assert_eq!(solution.status(), status);
        assert!(solution.lower_bound() <= feasible && solution.upper_bound() >= 0.0);
    }
}

#[test]
fn tied_bounds_do_not_let_a_chain_outgrow_its_memory() {
    let cost = model!(|x, y, z| x * (0.5 * x).ln() * y + (y * z).sin());
    let problem = abb::minimize(cost, vec![0.0..=2.0; 3]).memory_limit(8 << 20).node_limit(400_000);
    // At x = 2/e and y = z = 2.
    assert!(problem.threads(1).solve().unwrap().lower_bound() <= -4.0 / 1f64.exp() + 4f64.sin());
}

#[test]
fn a_stop_at_any_moment_of_a_large_fit_leaves_valid_bounds() {
    #[abb::objective]
    fn misfit(a: f64, k: f64, #[param] times: &[f64]) -> f64 {
        times.iter().map(|t| (a * (k * t).sin() - 2.0 * (3.0 * t).sin()).powi(2)).sum()
    }
    let times: Vec<f64> = (0..10_000).map(|row| f64::from(row) / 1000.0).collect();
    let problem = || abb::minimize(misfit::model(&times), [0.0..=5.0, 0.0..=9.0]);
    for microseconds in (0..12).map(|step| 100 << step) {
        assert_encloses(&problem().time_limit(Duration::from_micros(microseconds)).solve().unwrap(), 0.0);
    }
    let cancel = Cancel::new();
    cancel.cancel();
    let found = problem().cancel_on(&cancel).solve_all(0.1).unwrap();
    assert_eq!((found.status(), found.boxes().len()), (Status::Interrupted, 1));
    let classic = problem().cancel_on(&cancel).classic().solve().unwrap();
    assert_eq!((classic.status(), classic.lower_bound()), (Status::Interrupted, f64::NEG_INFINITY));
    assert_eq!(problem().memory_limit(2 << 20).solve().unwrap().status(), Status::MemoryLimit);
}
