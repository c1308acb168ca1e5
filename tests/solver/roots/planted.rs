//! Seeded systems whose roots are exact floats. One of them is watched in each search.

use super::{accounts_for, check};
use crate::random;
use abb::__private::{Plant, watching};
use abb::{Arithmetic, Constraints, Roots, Status, Step};
use fastrand::Rng;
use std::array::from_fn;
use std::ops::RangeInclusive;

type Bounds = [RangeInclusive<f64>; 3];

/// Each way to run the search, with `root` watched.
fn searches(system: &Constraints, bounds: &Bounds, root: [f64; 3], seed: u64, nodes: u64) -> Vec<Roots> {
    let new = || abb::roots(system.clone(), bounds.clone()).threads(1).node_limit(nodes);
    let other = match seed % 6 {
        0 => new().without(Step::Shaving).without(Step::Relaxation),
        1 => new().without(Step::Newton).without(Step::Relaxation),
        2 => new().without(Step::Contraction).without(Step::Closeup),
        3 => new().arithmetic(Arithmetic::Scalar),
        4 => new().threads(3),
        _ => new().node_limit(seed / 6 % 20),
    };
    let plant = Plant { point: root.to_vec(), is_minimizer: false, holds_cutoff: true };
    let results = [new(), other].map(|system| watching(plant.clone(), || system.solve().unwrap()));
    results.iter().for_each(|found| check(found, bounds));
    results.into()
}

fn eighths(rng: &mut Rng, most: i32) -> f64 {
    f64::from(rng.i32(-8 * most..=8 * most)) / 8.0
}

/// Ranges that hold `root`, often at an end, in these units.
fn around(rng: &mut Rng, root: [f64; 3], units: [f64; 3], may_be_endless: bool) -> Bounds {
    let mut reach = |i: usize| match rng.u8(..12) {
        0 => 0.0,
        1 if may_be_endless => f64::INFINITY,
        _ => units[i] * eighths(rng, 12).abs(),
    };
    from_fn(|i| root[i] - reach(i)..=root[i] + reach(i))
}

/// A triangular change of variables, a product of factors in each, and a triangular mix of those.
#[abb::constraints]
fn lattice(x: [f64; 3], #[param] units: [f64; 3], #[param] mix: [f64; 6], #[param] r: [f64; 7]) -> [bool; 4] {
    let y = [x[0] / units[0], x[1] / units[1], x[2] / units[2]];
    let u = [y[0] + mix[0] * y[1] + mix[1] * y[2], y[1] + mix[2] * y[2], y[2]];
    let p = (u[0] - r[0]) * (u[0] - r[1]);
    let q = u[1] * u[1] - (r[2] + r[3]) * u[1] + r[2] * r[3];
    let s = (u[2] - r[4]) * (u[2] - r[5]);
    [p == 0.0, q + mix[3] * p == 0.0, s + mix[4] * p == -mix[5] * q, y[0] + y[2] <= r[6]]
}

#[test]
fn every_root_of_a_product_of_factors_is_found_once() {
    let (mut complete, mut searched) = (0, 0);
    for seed in random::seeds().flat_map(|seed| 12 * seed..12 * seed + 12) {
        let rng = &mut Rng::with_seed(seed);
        let units = [(); 3].map(|()| 2f64.powi([0, 0, 0, -63, 30, -4][rng.usize(..6)]));
        let (mix, mut r) = ([(); 6].map(|()| f64::from(rng.i8(-2..=2))), [(); 7].map(|()| eighths(rng, 3)));
        let mut roots = Vec::from_iter((0..8).map(|k| {
            let u: [f64; 3] = from_fn(|i| r[2 * i + (k >> i & 1)]);
            let second = u[1] - mix[2] * u[2];
            [(u[0] - mix[0] * second - mix[1] * u[2]) * units[0], second * units[1], u[2] * units[2]]
        }));
        let (watched, level) = (roots[0], |x: &[f64; 3]| x[0] / units[0] + x[2] / units[2]);
        r[6] = level(&watched) + eighths(rng, 6).abs();
        let bounds = around(rng, watched, units, true);
        roots.retain(|x| level(x) <= r[6] && (0..3).all(|i| bounds[i].contains(&x[i])));
        for found in searches(&lattice::model(units, mix, r), &bounds, watched, seed, 1500) {
            roots.iter().for_each(|root| _ = accounts_for(&found, root));
            let is_planted = |own: &abb::Root| roots.iter().any(|root| super::holds(own.enclosure(), root));
            assert!(found.proven().all(is_planted), "seed {seed}: a false root in\n{found}");
            (complete, searched) = (complete + usize::from(found.is_complete()), searched + 1);
        }
    }
    assert!(2 * complete > searched, "only {complete} of {searched} searches are complete");
}

#[abb::module]
mod shapes {
    fn smooth(x: [f64; 3], c: [f64; 4]) -> [f64; 3] {
        [
            (c[0] * x[0] + x[1]).sin() + c[1] * x[2] * x[0],
            (0.3 * x[1]).exp() - x[0] * x[0] * c[2] + x[2].atan(),
            x[2].powi(3) / (1.0 + x[1] * x[1]) + c[3] * (x[0] - x[1]).tanh(),
        ]
    }

    fn rough(x: [f64; 3], c: [f64; 4]) -> [f64; 3] {
        [
            (x[0] - c[0]).abs() + x[1].min(c[1] * x[2]),
            if x[0] > c[2] { (x[0] - c[2]).sqrt() + x[1] } else { x[2] - x[1] * x[1] },
            x[2] + (x[1] * c[3]).floor() + if x[1] * x[0] > 0.0 { (x[1] * x[0]).ln() } else { 0.5 * x[0] },
        ]
    }

    fn polar(x: [f64; 3], c: [f64; 4]) -> [f64; 3] {
        [
            x[0] / (x[1] - c[0] - 0.1) + x[2],
            (x[0] * x[0] + x[2] * x[2] + c[1].abs()).sqrt() - c[2] * x[1],
            (0.4 * x[2]).tan() + c[3] * x[0] * x[1] + 1.0 / (x[0] + 0.3),
        ]
    }

    #[abb::constraints]
    pub fn through(
        x: [f64; 3],
        #[param] root: [f64; 3],
        #[param] c: [f64; 4],
        #[param] shape: usize,
    ) -> [bool; 3] {
        let (own, there) = match shape {
            0 => (smooth(x, c), smooth(root, c)),
            1 => (rough(x, c), rough(root, c)),
            _ => (polar(x, c), polar(root, c)),
        };
        [own[0] == there[0], own[1] == there[1], own[2] == there[2]]
    }
}

#[test]
fn a_root_is_kept_among_kinks_jumps_and_poles() {
    let (mut proven, mut searched) = (0, 0);
    for seed in random::seeds().flat_map(|seed| 18 * seed..18 * seed + 18) {
        let rng = &mut Rng::with_seed(seed);
        let (root, c) = ([(); 3].map(|()| eighths(rng, 2)), [(); 4].map(|()| eighths(rng, 2)));
        let (system, bounds) =
            (shapes::through::model(root, c, rng.usize(..3)), around(rng, root, [0.25; 3], false));
        for found in searches(&system, &bounds, root, seed, 600) {
            (proven, searched) = (proven + usize::from(accounts_for(&found, &root)), searched + 1);
            assert_ne!(found.status(), Status::Infeasible);
            for own in found.proven() {
                let residuals = system.values(own.point()).unwrap();
                assert!(residuals.iter().all(|x| x.abs() < 1e-7), "seed {seed}: {residuals:?} in\n{found}");
            }
        }
    }
    assert!(3 * proven > searched, "only {proven} of {searched} planted roots are proven");
}

#[abb::constraints]
fn shared(x: [f64; 5], #[param] root: [f64; 5], #[param] w: [f64; 5], #[param] c: [f64; 5]) -> [bool; 5] {
    std::array::from_fn(|i| {
        let total: f64 = (0..5).map(|j| w[j] * (x[j] - root[j])).sum();
        c[i] * (x[i] * x[i] - root[i] * root[i]) + (x[i] - root[i]) == if i % 2 == 0 { total } else { -total }
    })
}

#[test]
fn a_root_is_kept_where_rows_share_a_total() {
    for seed in random::seeds() {
        let rng = &mut Rng::with_seed(seed);
        let [root, w, c] = [(); 3].map(|()| [(); 5].map(|()| eighths(rng, 2)));
        let (plant, bounds) =
            (Plant { point: root.to_vec(), is_minimizer: false, holds_cutoff: true }, vec![-3.0..=3.0; 5]);
        let system = abb::roots(shared::model(root, w, c), bounds.clone()).threads(1).node_limit(1000);
        let found = watching(plant, || system.solve().unwrap());
        check(&found, &bounds);
        accounts_for(&found, &root);
    }
}
