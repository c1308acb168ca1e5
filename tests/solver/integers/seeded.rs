//! Seeded problems, against a list of all values of their integers.

use crate::random::{self, Variant, at_most};
use abb::{Constraints, Model, Problem, Status};
use fastrand::Rng;
use std::array::from_fn;
use std::ops::RangeInclusive;

const NODES: u64 = 300;

/// The bounds with the first `integers` fixed, in every way.
fn choices(bounds: &[RangeInclusive<f64>], integers: usize) -> Vec<Vec<RangeInclusive<f64>>> {
    (0..integers).fold(vec![bounds.to_vec()], |all, i| {
        let values = || (bounds[i].start().ceil() as i32..=bounds[i].end().floor() as i32).map(f64::from);
        let fixed = |own: Vec<_>| values().map(move |x| [&own[..i], &[x..=x], &own[i + 1..]].concat());
        all.into_iter().flat_map(fixed).collect()
    })
}

/// What the list of all choices shows.
struct Reference {
    lower: f64,
    /// Feasible points, with upper bounds on their values, the least first.
    points: Vec<(f64, Vec<f64>)>,
    /// Whether the first is known to be the only minimizer.
    is_unique: bool,
}

/// Solves in several ways, under a watch on the best point or on any other. Returns whether the usual one ends.
fn check(
    problem: impl Fn() -> Problem<'static>,
    bounds: &[RangeInclusive<f64>],
    integers: usize,
    known: &Reference,
    seed: u64,
) -> bool {
    let (rng, case) = (&mut Rng::with_seed(seed), format!("seed {seed} on {bounds:?}"));
    let (others, upper) =
        (Vec::from_iter(Variant::all()), known.points.first().map_or(f64::INFINITY, |best| best.0));
    let variants = [Variant::Usual, Variant::AlphaOnce]
        .into_iter()
        .chain((0..4).map(|_| others[rng.usize(..others.len())]));
    let statuses = Vec::from_iter(variants).into_iter().map(|variant| {
        let solve = || variant.solve(problem().integers(0..integers), NODES, bounds, &case);
        let rank = if rng.bool() { 0 } else { rng.usize(..=known.points.len() / 2) };
        let solution = match known.points.get(rank) {
            Some((_, point)) => variant.watch(point, rank == 0 && known.is_unique, rng.u64(..), solve),
            None => solve(),
        };
        let is_whole =
            solution.point().is_none_or(|point| point[..integers].iter().all(|x| x.fract() == 0.0));
        let encloses = at_most(solution.lower_bound(), upper) && at_most(known.lower, solution.upper_bound());
        assert!(is_whole && encloses, "{case}, {variant:?}: [{}, {upper}]\n{solution:.17}", known.lower);
        solution.status()
    });
    matches!(Vec::from_iter(statuses)[0], Status::Optimal | Status::Infeasible)
}

fn assert_most_end(ends: impl Fn(u64) -> bool) {
    let seeds = || random::seeds().flat_map(|seed| 3 * seed..3 * seed + 3);
    assert!(4 * seeds().filter(|&seed| ends(seed)).count() > 3 * seeds().count(), "few searches end");
}

/// From the function itself, which gives `None` at a point that is not feasible.
fn enumerated(bounds: &[RangeInclusive<f64>], value: impl Fn(&[f64]) -> Option<f64>) -> Reference {
    let points =
        choices(bounds, bounds.len()).into_iter().map(|own| Vec::from_iter(own.iter().map(|x| *x.start())));
    let mut points =
        Vec::from_iter(points.filter_map(|point| Some((value(&point).filter(|x| x.is_finite())?, point))));
    points.sort_by(|x, y| x.0.total_cmp(&y.0));
    let is_unique = points.len() > 1 && points[1].0 > points[0].0 + 1e-9;
    Reference { lower: points.first().map_or(f64::INFINITY, |best| best.0), points, is_unique }
}

#[test]
fn curved_objectives_of_integers_alone() {
    #[abb::objective]
    fn cost(n: [f64; 3], #[param] c: [f64; 8]) -> f64 {
        let bowl = c[0] * (n[0] - c[1]).powi(2) + c[2] * n[0] * n[1] + (n[1] - c[3] * n[2]).powi(2);
        bowl + c[4] * (0.3 * n[2] + c[5]).sin() + c[6] * (n[0] + 9.0).sqrt() + c[7] * n[2]
    }
    assert_most_end(|seed| {
        let rng = &mut Rng::with_seed(seed);
        let c = from_fn(|_| random::number(rng, 2.0));
        let bounds: [_; 3] = from_fn(|_| -random::number(rng, 12.0).abs()..=random::number(rng, 12.0).abs());
        let known = enumerated(&bounds, |n| Some(cost(n.try_into().unwrap(), c)));
        check(|| abb::minimize(cost::model(c), bounds.clone()), &bounds, 3, &known, seed)
    });
}

/// All data are quarters, so that floats are exact.
#[test]
fn knapsacks_with_products() {
    #[abb::objective]
    fn cost(n: [f64; 8], #[param] c: [f64; 10]) -> f64 {
        (0..8).map(|i| c[i] * n[i]).sum::<f64>() + c[8] * n[0] * n[1] * n[2] + c[9] * (n[3] - n[4]).powi(2)
    }
    #[abb::constraints]
    fn rows(n: [f64; 8], #[param] a: [[f64; 9]; 4]) -> [bool; 4] {
        let sum = |k: usize| (0..8).map(|i| a[k][i] * n[i]).sum::<f64>();
        [sum(0) <= a[0][8], sum(1) >= a[1][8], sum(2) + n[5] * n[6] <= a[2][8], sum(3) == a[3][8]]
    }
    assert_most_end(|seed| {
        let rng = &mut Rng::with_seed(seed);
        let mut quarter = |size: i32| f64::from(rng.i32(-size..=size)) / 4.0;
        let (c, mut a): (_, [[f64; 9]; 4]) =
            (from_fn(|_| quarter(40)), from_fn(|_| from_fn(|_| quarter(30))));
        a[3] = a[3].map(|x| if seed % 2 == 0 { 0.0 } else { (0.3 * x).round() });
        let bounds: [_; 8] =
            from_fn(|i| if i < 5 { 0.0..=1.0 } else { -1.0 - quarter(4)..=2.0 + quarter(8) });
        let value = |n: [f64; 8]| rows(n, a).iter().all(|&holds| holds).then(|| cost(n, c));
        let known = enumerated(&bounds, |n| value(n.try_into().unwrap()));
        let problem = || abb::minimize(cost::model(c), bounds.clone()).subject_to(rows::model(a));
        check(problem, &bounds, 8, &known, seed)
    });
}

/// The search without integers solves each choice.
fn check_mixed(model: Model, limits: Option<Constraints>, bounds: &[RangeInclusive<f64>], seed: u64) -> bool {
    let on = |bounds: &[RangeInclusive<f64>]| {
        limits.clone().into_iter().fold(abb::minimize(model.clone(), bounds.to_vec()), Problem::subject_to)
    };
    let mut known = Reference { lower: f64::INFINITY, points: vec![], is_unique: false };
    for choice in choices(bounds, 3) {
        let solution = on(&choice).threads(1).node_limit(NODES).solve().unwrap();
        known.lower = known.lower.min(solution.lower_bound());
        let point = solution.point().filter(|_| solution.status() == Status::Optimal);
        known.points.extend(point.map(|point| (solution.upper_bound(), point.to_vec())));
    }
    known.points.sort_by(|x, y| x.0.total_cmp(&y.0));
    check(|| on(bounds), bounds, 3, &known, seed)
}

#[test]
fn switches_and_flows_in_any_units() {
    #[abb::objective]
    fn cost(n: [f64; 3], x: [f64; 3], #[param] c: [f64; 8], #[param] unit: f64) -> f64 {
        let x = x.map(|x| x / unit);
        let form = x[0] * x[0] + x[0] * x[1] + x[1] * x[1] + x[1] * n[2] + n[2] * n[2];
        c[0] * n[0] + c[1] * n[1] + c[2].abs() * form + c[3] * x[2] * n[2] - 3.0 * x[0] + c[4] * x[1]
    }
    #[abb::constraints]
    fn rows(n: [f64; 3], x: [f64; 3], #[param] c: [f64; 8], #[param] unit: f64) -> [bool; 4] {
        let x = x.map(|x| x / unit);
        [
            x[0] <= 1e4 * n[0],
            x[1] - x[2] <= c[5] + 7.0 * n[1],
            x[0] + x[1] + c[6] * x[2] * n[1] >= 1.0 + c[7] * n[2],
            (1.0 + x[2]).ln() + n[0] + n[1] <= 2.5,
        ]
    }
    assert_most_end(|seed| {
        let rng = &mut Rng::with_seed(seed);
        let (c, unit) = (from_fn(|_| random::number(rng, 2.0)), [1.0, 1.0, 1e-19, 1e9][rng.usize(..4)]);
        let end = if seed % 5 == 0 { f64::INFINITY } else { 5.0 * unit };
        let bounds = [0.0..=1.0, 0.0..=1.0, -2.0..=2.5, 0.0..=end, -unit..=4.0 * unit, 0.0..=end];
        check_mixed(cost::model(c, unit), Some(rows::model(c, unit)), &bounds, seed)
    });
}

#[test]
fn mixed_objectives_with_bounds_alone() {
    #[abb::objective]
    fn cost(n: [f64; 3], x: [f64; 2], #[param] c: [f64; 8]) -> f64 {
        let bowl = (x[0] - c[0] * n[0]).powi(2) + (x[1] + x[0] - c[1] * n[1]).powi(2) + c[2] * n[0] * n[2];
        bowl + c[3] * (x[1] * n[2]).cos() + c[4].abs() * (n[1] - c[5]).powi(2) + c[6] * n[2] + c[7] * x[0]
    }
    assert_most_end(|seed| {
        let rng = &mut Rng::with_seed(seed);
        let bounds = [-1.0..=2.0, -2.0..=1.5, 0.0..=2.0, -3.0..=3.0, -3.0..=3.0];
        check_mixed(cost::model(from_fn(|_| random::number(rng, 2.0))), None, &bounds, seed)
    });
}
