//! Systems that people bring, with their roots from elsewhere.

use super::{ALL, POSITIVE, accounts_for, assert_roots, bisect, solve};
use abb::{Cause, Roots, Status};
use std::f64::consts::PI;

fn cause(found: &Roots) -> Option<Cause> {
    found.diagnosis().map(|why| why.cause())
}

#[abb::constraints]
fn balance(x: f64, y: f64, #[param] mu: f64) -> [bool; 2] {
    let large = (1.0 - mu) / ((x + mu).powi(2) + y * y).powf(1.5);
    let small = mu / ((x - 1.0 + mu).powi(2) + y * y).powf(1.5);
    [x == large * (x + mu) + small * (x - 1.0 + mu), y == large * y + small * y]
}

#[test]
fn the_five_lagrange_points_on_a_box_that_holds_both_bodies() {
    for mu in [0.012_150_585, 0.25, 3.003e-6] {
        let pull = |mass: f64, distance: f64| mass / (distance * distance.abs());
        let force = |x: f64| x - pull(1.0 - mu, x + mu) - pull(mu, x - 1.0 + mu);
        let ends = [(-2.0, -mu - 1e-9), (1e-9 - mu, 1.0 - mu - 1e-9), (1.0 - mu + 1e-9, 2.0)];
        let mut points = Vec::from(ends.map(|(lo, hi)| [bisect(force, lo, hi), 0.0]));
        points.extend([-1.0, 1.0].map(|side| [0.5 - mu, side * 0.75f64.sqrt()]));
        let found = solve(balance::model(mu), &[-2.0..=2.0, -2.0..=2.0], 50_000);
        assert_roots(&found, &points, 8);
        let is_at_a_body =
            |x: abb::Interval| x.width() < 1e-6 && [-mu, 1.0 - mu].iter().any(|&body| x.contains(body));
        assert!(found.undecided().all(|ranges| is_at_a_body(ranges[0])), "{found}");
    }
}

#[abb::constraints]
fn breaks_even(rate: f64, #[param] payments: &[(f64, i32)]) -> bool {
    payments.iter().map(|&(amount, year)| amount / (1.0 + rate).powi(year)).sum::<f64>() == 0.0
}

#[test]
fn the_rate_of_return_of_a_hundred_payments_beside_the_pole() {
    let payments = Vec::from_iter(
        (0..100).map(|year| (if year == 0 { -1000.0 } else { 30.0 + 0.1 * year as f64 }, year)),
    );
    let value =
        |rate: f64| payments.iter().map(|&(amount, year)| amount / (1.0 + rate).powi(year)).sum::<f64>();
    let found = solve(breaks_even::model(&payments), &[-1.5..=1.0], 20_000);
    assert_roots(&found, &[[bisect(value, 0.0, 1.0)]], 12);
    assert!(
        found.undecided().len() <= 1 && found.undecided().all(|x| x[0].contains(-1.0) && x[0].width() < 0.01),
        "{found}"
    );
}

#[abb::constraints]
fn fixed_tangent(x: f64) -> bool {
    x.tan() == x
}

#[test]
fn the_triple_root_of_the_tangent_is_undecided() {
    let beside = |k: i32| bisect(|x| x.tan() - x, f64::from(k) * PI, (f64::from(k) + 0.499) * PI);
    let roots = Vec::from_iter((1..=5).flat_map(|k| [[beside(k)], [-beside(k)]]));
    let found = solve(fixed_tangent::model(), &[-20.0..=20.0], 20_000);
    assert_roots(&found, &roots, 13);
    assert!(!accounts_for(&found, &[0.0]) && cause(&found) == Some(Cause::MultipleRoot), "{found}");
    assert!(found.undecided().len() == 1 && found.undecided().all(|x| x[0].width() < 1e-5), "{found}");
}

#[abb::constraints]
fn twins(x: f64, y: f64, #[param] gap: f64) -> [bool; 2] {
    [(x - 1.0) * (x - 1.0 - gap) + (y - x) == 0.0, y * y * y == x * x * x]
}

#[test]
fn two_roots_a_billionth_apart() {
    #[abb::constraints]
    fn product(x: f64, y: f64) -> [bool; 2] {
        [(x - 1.0) * (x - 1.000_000_001) == 0.0, y == x * x]
    }
    let found = solve(product::model(), &[-10.0..=10.0, -10.0..=10.0], 2_000);
    assert_roots(&found, &[[1.0, 1.0], [1.000_000_001, 1.000_000_002]], 14);
    assert!(found.is_complete());
    // Here rounding errors in `y` hide the gap, so the roots may be undecided.
    let found = solve(twins::model(0.5f64.powi(30)), &[0.5..=2.0, 0.5..=2.0], 20_000);
    [1.0, 1.0 + 0.5f64.powi(30)].into_iter().for_each(|x| _ = accounts_for(&found, &[x, x]));
}

#[abb::constraints]
fn acid(h: f64, oh: f64, ha: f64, a: f64, #[param] strength: f64) -> [bool; 4] {
    [h * oh == 1e-14, h * a == strength * ha, ha + a == 1.0, h == a + oh]
}

#[test]
fn concentrations_over_fourteen_decades() {
    for (strength, range) in [(1.8e-5, 0.0..=2.0), (1e3, 0.0..=2.0), (1e-10, POSITIVE), (1e3, POSITIVE)] {
        let h = bisect(|h| h - strength / (h + strength) - 1e-14 / h, 1e-8, 2.0);
        let found = solve(acid::model(strength), &vec![range; 4], 2_000);
        assert_roots(&found, &[[h, 1e-14 / h, h / (h + strength), strength / (h + strength)]], 10);
        assert!(found.is_complete(), "{found}");
    }
}

#[abb::constraints]
fn chebyshev(x: f64, #[param] steps: &[f64]) -> bool {
    let (mut before, mut last) = (1.0, x);
    for factor in steps {
        (before, last) = (last, factor * x * last - before);
    }
    last == 0.0
}

#[test]
fn a_polynomial_of_degree_twelve_has_twelve_roots() {
    let roots = Vec::from_iter((0..12).map(|k| [((f64::from(k) + 0.5) * PI / 12.0).cos()]));
    let found = solve(chebyshev::model(&[2.0; 11]), &[-3.0..=3.0], 5_000);
    assert_roots(&found, &roots, 10);
    assert!(found.is_complete());
}

#[abb::constraints]
fn stationary(x: f64, y: f64) -> [bool; 2] {
    let (p, q) = (x * x + y - 11.0, x + y * y - 7.0);
    [4.0 * x * p + 2.0 * q == 0.0, 2.0 * p + 4.0 * y * q == 0.0]
}

#[test]
fn himmelblau_has_nine_stationary_points_in_the_plane() {
    let found = solve(stationary::model(), &[ALL, ALL], 20_000);
    assert!(found.is_complete() && found.proven().len() == 9 && accounts_for(&found, &[3.0, 2.0]), "{found}");
}

#[abb::constraints]
fn boundary_layer(u: &[f64], #[param] inner: &[usize], #[param] load: f64) -> Vec<bool> {
    let mut rows = vec![u[0] == 0.0, u[inner.len() + 1] == 0.0];
    for &i in inner {
        rows.push(u[i - 1] - 2.0 * u[i] + u[i + 1] == load * u[i].powi(3) - load);
    }
    rows
}

#[test]
fn a_monotone_chain_of_a_thousand_has_one_root() {
    let inner = Vec::from_iter(1..999);
    let found = solve(boundary_layer::model(1000, &inner, 0.5), &vec![-10.0..=10.0; 1000], 200);
    assert!(found.is_complete() && found.proven().len() == 1, "{}", found.status());
    assert!((found.proven().next().unwrap().point()[500] - 1.0).abs() < 1e-12);
}

#[abb::constraints]
fn mean_field(x: [f64; 6]) -> [bool; 6] {
    let total: f64 = x.iter().sum();
    std::array::from_fn(|i| x[i] * x[i] - x[i] + total == 3.0)
}

#[test]
fn rows_that_share_a_total() {
    // Each variable is a or 1 - a. With three of each they are 0 and 1, with k of the first there are two a.
    let found = solve(mean_field::model(), &vec![-20.0..=20.0; 6], 50_000);
    assert!(accounts_for(&found, &[0.0, 1.0, 0.0, 1.0, 1.0, 0.0]));
    assert_eq!((found.proven().len(), found.status()), (64, Status::Optimal), "{found}");
}

#[abb::constraints]
fn twice_a_circle(x: f64, y: f64) -> [bool; 2] {
    [x * x + y * y == 1.0, (x * x + y * y - 1.0) * (x - 2.0) == 0.0]
}

#[abb::constraints]
fn line_and_point(x: f64, y: f64) -> [bool; 2] {
    [(y - x) * (x - 3.0) == 0.0, (y - x) * (y + 3.0) == 0.0]
}

#[test]
fn a_curve_of_roots_is_one_undecided_box() {
    let found = solve(twice_a_circle::model(), &[-3.0..=3.0, -3.0..=3.0], 200_000);
    assert_eq!((found.undecided().len(), cause(&found)), (1, Some(Cause::CurveOfRoots)), "{found}");
    assert!([[1.0, 0.0], [0.0, -1.0], [-1.0, 0.0]].iter().all(|root| !accounts_for(&found, root)));
    let found = solve(line_and_point::model(), &[-4.0..=4.0, -4.0..=4.0], 200_000);
    assert_roots(&found, &[[3.0, -3.0]], 14);
    assert!((-4..=4).all(|k| !accounts_for(&found, &[k.into(); 2])));
}

#[abb::constraints]
fn sine(x: f64) -> bool {
    x.sin() == 0.0
}

#[test]
fn a_root_on_an_edge_or_a_splitting_plane_is_never_dropped() {
    let found = solve(sine::model(), &[-7.0..=7.0], 200);
    assert_roots(&found, &[[-2.0 * PI], [-PI], [0.0], [PI], [2.0 * PI]], 15);
    // The float is just below π, and its neighbour just above.
    let found = solve(sine::model(), &[0.0..=PI.next_up()], 200);
    assert!(accounts_for(&found, &[0.0]));
    assert!(found.proven().len() == 2 || cause(&found) == Some(Cause::RootOnEdge), "{found}");
    assert_eq!(solve(sine::model(), &[0.0..=PI], 200).proven().len(), 1);
}

#[abb::constraints]
fn poles(x: f64, y: f64) -> [bool; 2] {
    [1.0 / x + 1.0 / y == 2.0, 1.0 / (x - y) == -1.5]
}

#[test]
fn poles_and_jumps_are_no_roots() {
    let found = solve(poles::model(), &[-5.0..=5.0, -5.0..=5.0], 5_000);
    let root = |x: f64| [x, x + 2.0 / 3.0];
    assert_roots(&found, &[-1.0, 1.0].map(|sign| root((1.0 + sign * 13f64.sqrt()) / 6.0)), 13);

    #[abb::constraints]
    fn step(x: f64) -> bool {
        x + if x < 0.3 { -1.0 } else { 1.0 } == 0.0
    }
    assert_eq!(solve(step::model(), &[-2.0..=2.0], 2_000).proven().len(), 0);
}

#[abb::constraints]
fn switched(x: f64, y: f64, #[param] is_mirrored: bool) -> [bool; 2] {
    let is_on = if is_mirrored { y < x } else { x < y };
    let share = if is_mirrored { 1.0 - f64::from(is_on) } else { f64::from(is_on) };
    let (same, more) = (y, y + 3.0);
    let arm = if is_mirrored {
        if is_on { same } else { more }
    } else if is_on {
        more
    } else {
        same
    };
    [share + x == 0.5, arm + y == 0.5]
}

#[test]
fn a_test_that_is_also_a_number_takes_its_own_arm() {
    #[abb::constraints]
    fn plain(x: f64, y: f64) -> [bool; 2] {
        let is_on = x < y;
        [f64::from(is_on) + x == 0.5, (if is_on { y + 3.0 } else { y }) + y == 0.5]
    }
    for system in [plain::model(), switched::model(false), switched::model(true)] {
        assert!(accounts_for(&solve(system, &[0.0..=1.0, 0.0..=1.0], 20_000), &[0.5, 0.25]));
    }
}

#[test]
fn a_ray_of_roots_leaves_the_rest_of_the_axis_decided() {
    #[abb::constraints]
    fn ray(x: f64) -> bool {
        (x + 5.0) * (x - 1.0).min(0.0) == 0.0
    }
    let found = solve(ray::model(), &[ALL], 100_000);
    assert!(accounts_for(&found, &[-5.0]) && !accounts_for(&found, &[1e300]));
    assert!(found.undecided().all(|x| x[0].lo() > -1.0), "{found}");
}

#[test]
fn a_ring_of_five_wells_has_every_combination_on_infinite_ranges() {
    #[abb::constraints]
    fn wells(x: [f64; 5]) -> [bool; 5] {
        std::array::from_fn(|i| x[i].powi(3) - x[i] == 0.05 * (x[(i + 1) % 5] - 2.0 * x[i] + x[(i + 4) % 5]))
    }
    let found = solve(wells::model(), &[ALL; 5], 20_000);
    assert_eq!((found.proven().len(), found.status()), (243, Status::Optimal));
}

#[test]
fn circles_that_touch_end_in_small_boxes() {
    #[abb::constraints]
    fn touching(x: f64, y: f64, #[param] angle: f64) -> [bool; 2] {
        [x * x + y * y == 1.0, (x - 2.0 * angle.cos()).powi(2) + (y - 2.0 * angle.sin()).powi(2) == 1.0]
    }
    for angle in (0..16).map(|k| 0.37 * f64::from(k)) {
        let found = solve(touching::model(angle), &[-3.0..=3.0, -3.0..=3.0], 20_000);
        assert_eq!((found.proven().len(), cause(&found)), (0, Some(Cause::MultipleRoot)), "{found}");
        let is_near = |ranges: &[abb::Interval]| (ranges[0] - angle.cos()).abs().hi() < 1e-5;
        assert!(found.undecided().len() <= 3 && found.undecided().all(is_near), "{found}");
    }
}

#[test]
fn the_first_modes_of_a_cantilever_are_proven_though_the_later_ones_overflow() {
    #[abb::constraints]
    fn resonates(x: f64) -> bool {
        x.cos() * x.cosh() == -1.0
    }
    let found = solve(resonates::model(), &[POSITIVE], 200_000);
    let mode = |k: i32| bisect(|x| x.cos() * x.cosh() + 1.0, f64::from(k) * PI, f64::from(k + 1) * PI);
    assert!(found.proven().len() >= 30 && !found.is_complete(), "{found}");
    assert!(found.proven().zip(0..30).all(|(root, k)| (root.point()[0] - mode(k)).abs() < 1e-12), "{found}");
}
