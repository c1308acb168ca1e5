//! Ordinary problems as people state them, with ranges that reach 0 or infinity, poles, kinks and jumps.

use crate::check::{
    FREE, PATIENCE, POSITIVE, assert_proves, assert_proves_near, distance, limits, model, proves, solve,
    solve_under,
};
use abb::Status;
use std::f64::consts::{E, SQRT_2};

proves! {
    scaled_entropy: solve(model!(|x| x * (x / 0.3).ln()), &[0.0..=1.0]) => -0.3 / E;
    root_times_logarithm: solve(model!(|x| x.sqrt() * x.ln()), &[0.0..=1.0]) => -2.0 / E;
    pole_against_logarithm: solve(model!(|x| 1.0 / x + x.ln()), &[0.0..=3.0]) => 1.0;
    power_of_itself: solve(model!(|x| x.powf(x)), &[0.0..=2.0]) => (-1.0 / E).exp();
    logarithm_at_the_upper_end: solve(model!(|x| (1.0 - x / 0.7).powf(0.6) * (1.0 - x / 0.7).ln()), &[0.0..=0.7]) => -1.0 / (0.6 * E);
    logarithm_of_a_sum: solve(model!(|x, y| (x + y).sqrt() * (x + y).ln() + (x - y).powi(2)), &[0.0..=1.0, 0.0..=1.0]) => -2.0 / E;

    sine_over_its_argument: solve(model!(|x| -x.sin() / x), &[-10.0..=10.0]) => -1.0;
    double_zero: solve(model!(|x| (x.cos() - 1.0) / (x * x)), &[-1.0..=3.0]) => -0.5;
    triple_zero: solve(model!(|x| (x.sin() - x) / x.powi(3)), &[-1.0..=3.0]) => -1.0 / 6.0;
    zero_over_zero_off_the_origin: solve(model!(|x| (x - 1.0) / x.ln() + (x - 1.0).abs()), &[0.5..=3.0]) => 1.0;
    zero_over_zero_in_the_plane: solve(model!(|x, y| -x.hypot(y).sin() / x.hypot(y)), &[-3.0..=5.0, -4.0..=2.0]) => -1.0;

    pole_of_the_tangent: solve(model!(|x| x.tan().powi(2) + (x - 1.5).powi(2)), &[0.0..=3.0]) => 1.275582496322792;
    jump_through_the_centre: solve(model!(|x| if 2.0 * x > 1.0 { 10.0 } else { x * (x - 0.5).sin() }), &[0.0..=1.0]) => -0.0618576868280904;
    jumps_that_cancel: solve(model!(|x| (if x > 0.3 { 1.0 } else { 0.0 }) + (if x <= 0.3 { 2.0 } else { 1.5 }) + x * x), &[-1.0..=1.0]) => 2.0;
    undefined_arm: solve(model!(|x| if x > 2.2 { (1.0 - x).ln() } else { 0.5 + x }), &[0.0..=3.0]) => 0.5;
    guarded_logarithm: solve(model!(|x| if x > 0.0 { x * (x / 0.3).ln() } else { 0.0 }), &[-1.0..=1.0]) => -0.3 / E;

    valley_between_kinks: solve(model!(|x, y| (x + y).abs() + (x + y - 1.0).abs()), &[-2.0..=2.0, -2.0..=2.0]) => 1.0;
    valley_along_a_branch: solve(model!(|x, y| if x > y { x - y } else { y - x }), &[-2.0..=2.0, -2.0..=2.0]) => 0.0;
    curved_valley: solve(model!(|x, y| (x * x + y * y).max(2.0 - x * x - y * y)), &[-2.0..=2.0, -2.0..=2.0]) => 1.0;
    branch_in_a_constraint: solve_under(
        model!(|x, y| x * x + 2.0 * y * y),
        limits!(|x, y| -> bool { (if x * y >= 1.0 { 2.0 * (x + y) } else { 0.5 * (x + y) }) >= 3.0 }),
        &[0.0..=4.0, 0.0..=4.0],
    ) => 2.0 * SQRT_2;

    kink_in_an_equality: solve_under(
        model!(|x, y, z| (x - 1.0).powi(2) + (y - 1.0).powi(2) + (z + 1.0).powi(2)),
        limits!(|x, y, z| -> bool { z == if x > y { 2.0 * x - y } else { 2.0 * y - x } }),
        &[-3.0..=3.0, -3.0..=3.0, -3.0..=3.0],
    ) => 8.0 / 3.0;

    free_quartic: solve(model!(|x, y, z| x.powi(4) + y.powi(4) + z.powi(4) - 4.0 * x * y * z), &[FREE, FREE, FREE]) => -1.0;
    free_exponential: solve(model!(|x| x * x.exp()), &[FREE]) => -1.0 / E;
    free_quotient: solve(model!(|x| x / (1.0 + x * x)), &[FREE]) => -0.5;
    free_flat_quadratic: solve(model!(|x, y| x * x - 2.0 * x * y + y * y), &[FREE, FREE]) => 0.0;
    free_flat_quadratic_with_a_slope: solve(model!(|x, y| 9.0 * x * x - 6.0 * x * y + y * y + 6.0 * x - 2.0 * y), &[FREE, FREE]) => -1.0;
    free_camel: solve(model!(|x, y| 2.0 * x * x - 1.05 * x.powi(4) + x.powi(6) / 6.0 + x * y + y * y), &[FREE, FREE]) => 0.0;
    free_bell: solve(model!(|x, y| x * (-x * x - y * y).exp()), &[FREE, FREE]) => -(0.5 / E).sqrt();
    can_without_bounds: solve_under(model!(|r, h| r * r + r * h), limits!(|r, h| -> bool { r * r * h == 2.0 }), &[POSITIVE, POSITIVE]) => 3.0;
    overflowing_quotient: solve(model!(|x| -x.exp() / (1.0 + x.exp()).powi(2)), &[-1000.0..=1000.0]) => -0.25;

    weak_point: solve_under(
        model!(|_w, _u, y, t| y - t),
        limits!(|w, u, y, t| -> [bool; 3] { [w + u == 1.0, w * (t - 1.0) <= 0.0, u * (3.0 - y) <= 0.01] }),
        &[0.0..=1.0, 0.0..=1.0, 0.0..=5.0, 0.0..=10.0],
    ) => -7.01;
    redundant_inequality: solve_under(
        model!(|x, y| x * x + y * y),
        limits!(|x, y| -> [bool; 2] { [x + 3.0 * y == 1.0, 2.0 * x + 6.0 * y <= 2.0] }),
        &[-2.0..=2.0, -2.0..=2.0],
    ) => 0.1;
    redundant_by_a_third: solve_under(
        model!(|x, y, z| x * x + y * y + z * z),
        limits!(|x, y, z| -> [bool; 3] { [3.0 * x + 9.0 * y == 3.0, 7.0 * y - 7.0 * z == 0.0, x + 2.0 * y + z >= 1.0] }),
        &[FREE, FREE, FREE],
    ) => 2.0 / 11.0;
    linear_on_a_free_line: solve_under(
        model!(|x, y| 0.1 * x + 0.1 * y),
        limits!(|x, y| -> bool { 3.0 * x + 3.0 * y >= 1.0 }),
        &[FREE, FREE],
    ) => 0.1 / 3.0;
}

#[test]
fn a_pole_hides_no_root() {
    let problem = abb::minimize(model!(|_x| 0.0), [-2.0..=3.0]).node_limit(PATIENCE);
    let found =
        problem.subject_to(limits!(|x| -> bool { x / x.abs().powi(3) == 1.0 })).solve_all(1e-3).unwrap();
    assert_eq!(
        (found.status(), Vec::from_iter(found.points())),
        (Status::Optimal, vec![&[1.0][..]]),
        "{found}"
    );
}

#[test]
fn all_minimizers_of_a_free_polynomial() {
    let model = model!(|x, y| x.powi(4) + y.powi(4) - 4.0 * x * y);
    let found = abb::minimize(model, [FREE, FREE]).threads(1).node_limit(PATIENCE).solve_all(1e-3).unwrap();
    assert_eq!((found.status(), found.points().len()), (Status::Optimal, 2), "{found}");
    assert!(
        found.points().zip([[-1.0; 2], [1.0; 2]]).all(|(point, known)| distance(point, &known) < 1e-6),
        "{found}"
    );
}

#[test]
fn a_known_minimizer_is_listed() {
    let beale = model!(|x, y| (1.5 - x + x * y).powi(2)
        + (2.25 - x + x * y * y).powi(2)
        + (2.625 - x + x * y.powi(3)).powi(2));
    let found =
        abb::minimize(beale, [FREE, FREE]).threads(1).node_limit(10 * PATIENCE).solve_all(1e-3).unwrap();
    assert!(found.status() != Status::NodeLimit && found.points().len() == 1, "{found}");
    assert!(found.points().all(|point| distance(point, &[3.0, 0.5]) < 1e-3), "{found}");
}

#[test]
fn small_quantities() {
    let limits = limits!(|h, oh| -> [bool; 2] { [h * oh == 1e-14, h == oh] });
    let solution = solve_under(model!(|_h, _oh| 0.0), limits, &[0.0..=1.0, 0.0..=1.0]);
    assert_proves(&solution, 0.0);
    assert!(distance(solution.point().unwrap(), &[1e-7; 2]) < 1e-20, "{solution}");
}

#[test]
fn clashing_rows_on_free_variables() {
    let equalities = limits!(|x, y, z| -> [bool; 3] {
        [x + 3.0 * y == 1.0, 0.7 * y - 0.7 * z == 2.0, x + 2.0 * y + z == 5.0]
    });
    let inequalities = limits!(|x, y, z| -> [bool; 3] {
        [3.0 * x <= 3.0 * y - 1.0, 0.1 * y <= 0.1 * z, 7.0 * z <= 7.0 * x]
    });
    for limits in [equalities, inequalities] {
        let solution = solve_under(model!(|x, y, z| x + y * z), limits, &[FREE, FREE, FREE]);
        assert_eq!(solution.status(), Status::Infeasible, "{solution}");
    }
}

#[abb::objective]
fn misfit(a: f64, b: f64, c: f64, #[param] data: &[(f64, f64)]) -> f64 {
    data.iter().map(|(t, y)| (a * (-b * t).exp() + c - y).powi(2)).sum()
}

#[test]
fn a_constraint_that_does_not_bind_costs_few_nodes() {
    let row = |i: i32| {
        (0.1 * f64::from(i), 5.0 * (-0.07 * f64::from(i)).exp() + 1.0 + 0.05 * f64::from(i * i).sin())
    };
    let (data, bounds) = (Vec::from_iter((0..100).map(row)), [0.0..=10.0, 0.0..=5.0, 0.0..=10.0]);
    let free = solve(misfit::model(&data), &bounds);
    let held = solve_under(misfit::model(&data), limits!(|a, _b, c| -> bool { a + c <= 12.0 }), &bounds);
    assert_proves(&held, held.upper_bound().min(free.upper_bound()));
    assert!(held.nodes() <= 3 * free.nodes(), "{held}\n{free}");
}

#[test]
fn a_symmetric_start_is_left() {
    #[abb::objective]
    fn spacing(_p: [[f64; 2]; 10], d: f64) -> f64 {
        d
    }
    #[abb::constraints]
    fn apart(p: [[f64; 2]; 10], d: f64) -> [bool; 45] {
        let (mut holds, mut k) = ([true; 45], 0);
        for i in 0..10 {
            for j in 0..i {
                holds[k] = (p[i][0] - p[j][0]).powi(2) + (p[i][1] - p[j][1]).powi(2) >= d;
                k += 1;
            }
        }
        holds
    }
    let problem = abb::maximize(spacing::model(), vec![0.0..=1.0; 21]).subject_to(apart::model());
    let solution = problem.threads(1).node_limit(300).solve().unwrap();
    assert!(solution.lower_bound() > 0.17, "{solution}");
}

#[test]
fn a_power_keeps_its_scale() {
    #[abb::objective]
    fn given(s: f64, #[param] scale: f64) -> f64 {
        (s / scale).powi(40) - 2.0 * s / scale
    }
    let multiplied = model!(|s| (0..40).map(|_| s / 250e6).product::<f64>() - 2.0 * s / 250e6);
    let best = 0.05f64.powf(1.0 / 39.0);
    for model in [model!(|s| (s / 250e6).powi(40) - 2.0 * s / 250e6), given::model(250e6), multiplied] {
        assert_proves_near(&solve(model, &[1e8..=3e8]), -1.95 * best);
    }
}

#[test]
fn a_linear_recurrence_is_collected() {
    #[abb::objective]
    fn diffusion(start: [f64; 2], #[param] rate: f64) -> f64 {
        let mut u = start;
        for _ in 0..100 {
            u = std::array::from_fn(|i| u[i] + rate * (u[0] - 2.0 * u[i] + u[1]));
        }
        u.iter().map(|u| (u - 0.5).powi(2)).sum()
    }
    #[abb::objective]
    fn literal(start: [f64; 8]) -> f64 {
        let mut u = start;
        for _ in 0..100 {
            u = std::array::from_fn(|i| {
                u[i] + 0.2 * (u[i.saturating_sub(1)] - 2.0 * u[i] + u[(i + 1).min(7)])
            });
        }
        u.iter().map(|u| (u - 0.5).powi(2)).sum()
    }
    assert_proves_near(&solve(literal::model(), &vec![0.0..=0.4; 8]), 0.08);
    assert_proves_near(&solve(diffusion::model(0.4), &[0.0..=0.4, 0.0..=0.4]), 0.02);
}

#[test]
fn an_oscillating_recurrence_is_collected() {
    #[abb::objective]
    fn swing(start: f64) -> f64 {
        let (mut last, mut now) = (start, start);
        for _ in 0..200 {
            (last, now) = (now, 1.9 * now - 0.999 * last);
        }
        (now - 5.0).powi(2)
    }
    assert_proves_near(&solve(swing::model(), &[-1.0..=1.0]), swing(-1.0).min(swing(1.0)));
}

#[test]
fn a_grid_that_meets_a_threshold_is_decided() {
    #[abb::objective]
    fn pulse(x: f64) -> f64 {
        let dt = 2.0 / 20.0;
        (0..20).map(|i| if f64::from(i) * dt < 1.0 { (x - 1.0).powi(2) } else { x * x }).sum()
    }
    assert_proves(&solve(pulse::model(), &[-1.0..=2.0]), 5.0);
}

/// Cost less revenue, where supply meets demand and no activity makes a profit. That is at least 0 by the
/// duality of linear programs, and 0 all along a ray of prices.
#[test]
fn a_market_with_prices_of_any_size() {
    let limits = limits!(|p, q, w, x, y, a, b| -> [bool; 7] {
        [
            x <= 0.9 * a - 0.2 * b,
            y <= 0.7 * b - 0.1 * a,
            1.3 * a + 2.1 * b <= 37.0,
            0.9 * p - 0.1 * q <= 1.3 * w,
            0.7 * q - 0.2 * p <= 2.1 * w,
            p * x <= 33.3 * w,
            q * y <= 3.7 * w + 1.0,
        ]
    });
    let model = model!(|p, q, w, x, y, _a, _b| 37.0 * w - p * x - q * y);
    let bounds = [1.0..=f64::INFINITY, POSITIVE, POSITIVE, POSITIVE, POSITIVE, POSITIVE, POSITIVE];
    assert_proves(&solve_under(model, limits, &bounds), 0.0);
}

#[test]
fn free_variables_that_only_report() {
    let limits = limits!(|x, y, sales, cost, profit| -> [bool; 4] {
        [
            sales == 7e4 * x - 0.6 * x * x + 2e4 * y - 0.2 * y * y,
            cost == 40.0 * x + 30.0 * y,
            profit == sales - cost,
            x + y <= 1e5,
        ]
    });
    let model = model!(|x, y, _sales, cost, _profit| cost - 7e4 * x + 0.3 * x * x - 2e4 * y + 0.1 * y * y);
    let (x, y) = (87487.5, 12512.5);
    let optimum = (40.0 - 7e4 + 0.3 * x) * x + (30.0 - 2e4 + 0.1 * y) * y;
    assert_proves_near(&solve_under(model, limits, &[POSITIVE, POSITIVE, FREE, FREE, FREE]), optimum);
}

#[test]
fn all_minimizers_where_a_product_overflows_far_out() {
    let problem = abb::minimize(model!(|x, y| x * y * (-x * x - y * y).exp()), [FREE, FREE]);
    let found = problem.threads(1).node_limit(PATIENCE).solve_all(0.01).unwrap();
    assert_eq!((found.status(), found.points().len()), (Status::Optimal, 2), "{found}");
}

/// Without a close look the valley is slow, but gains. It starts a dive,
/// which must follow neither `fixed` nor `idle` to the bottom.
#[test]
fn other_variables_end_no_search() {
    let model =
        model!(|x, y, fixed, idle| (if x > y { x - y } else { y - x }) * fixed + idle * idle * (1.0 + x * x));
    let bounds = [-0.01..=0.01, -0.01..=0.01, 1.0..=1.0, 0.0..=1.0];
    let problem = abb::minimize(model, bounds).without(abb::Step::Closeup).threads(1);
    let solution = problem.node_limit(PATIENCE).solve().unwrap();
    assert!(solution.status() == Status::NodeLimit && solution.gap() < 1e-3, "{solution}");
}
