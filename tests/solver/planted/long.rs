//! Chains and Taylor models begin only after many nodes, so the small families seldom reach them.

use crate::check::{assert_encloses, assert_proves};
use crate::random::{self, Variant};
use abb::{Problem, Solution, Status, Step};
use fastrand::Rng;

#[abb::module]
mod linked {
    /// It is 0 where both are, and nowhere less.
    fn ripple(a: f64, b: f64, k: f64) -> f64 {
        1.0 - (k * a).cos() * (a * b + 5.0 * b).cos() + 0.01 * (b - a).abs()
    }

    /// `a - b`, in a form that does not show it.
    fn fall(a: f64, b: f64) -> f64 {
        (a - b) * ((0.1 * (a + b)).cos().powi(2) + (0.1 * (a + b)).sin().powi(2))
    }

    #[abb::objective]
    pub fn chain(x: [f64; 6], #[param] p: [f64; 6], #[param] k: f64, #[param] push: f64) -> f64 {
        let z = |i: usize| x[i] - p[i];
        (1..6).map(|i| ripple(z(i - 1), z(i), k)).sum::<f64>()
            + 0.01 * z(0) * z(0)
            + push * (z(2) - z(3) + z(4))
    }

    /// They hold against the push, and bind at `p`.
    #[abb::constraints]
    pub fn fences(x: [f64; 6], #[param] p: [f64; 6]) -> [bool; 3] {
        let z = |i: usize| x[i] - p[i];
        [z(2) - z(3) >= z(2) * z(2) * 0.01, -z(4) <= 0.0, (z(0) * z(1)).abs() <= 4.0]
    }

    /// The falls cancel around the ring, but not where it is cut open.
    #[abb::objective]
    pub fn ring(x: [f64; 6], #[param] p: [f64; 6], #[param] k: f64, #[param] push: f64) -> f64 {
        let z = |i: usize| x[i % 6] - p[i % 6];
        (0..6).map(|i| ripple(z(i), z(i + 1), k) + push * fall(z(i), z(i + 1)) + 0.1 * z(i) * z(i)).sum()
    }

    pub fn link(a: f64, b: f64, c: f64) -> f64 {
        (a * b + c * a).sin() + (c * b - a).cos()
    }

    /// A ring of ten with a chord.
    #[abb::objective]
    pub fn wheel(x: [f64; 10], #[param] c: [f64; 11]) -> f64 {
        (0..10).map(|i| link(x[i], x[(i + 1) % 10], c[i])).sum::<f64>() + link(x[0], x[4], c[10])
    }
}

/// Holds the cutoff above the point.
fn watched(problem: Problem, point: &[f64], is_minimizer: bool, nodes: u64) -> Solution {
    Variant::Threads.watch(point, is_minimizer, 1, || problem.threads(1).node_limit(nodes).solve().unwrap())
}

#[test]
fn chains_and_rings_keep_the_planted_minimizer() {
    for seed in random::seeds() {
        let rng = &mut Rng::with_seed(seed);
        let (p, k, push) = ([(); 6].map(|()| random::number(rng, 3.0)), 3.0 + rng.f64(), rng.f64());
        let bounds = || vec![-9.0..=9.0; 6];
        let problem = match seed % 3 {
            0 => abb::minimize(linked::chain::model(p, k, 0.0), bounds()),
            1 => abb::minimize(linked::ring::model(p, k, 0.3 * push), bounds()),
            _ => {
                abb::minimize(linked::chain::model(p, k, push), bounds()).subject_to(linked::fences::model(p))
            }
        };
        assert_encloses(&watched(problem.without(Step::Relaxation), &p, true, 60_000), 0.0);
    }
}

#[test]
fn a_ring_and_a_constrained_chain_are_proven() {
    let (p, bounds) = ([1.0, -2.0, 0.5, 2.5, -1.5, 0.25], vec![-9.0..=9.0; 6]);
    let solve = |problem: Problem| problem.threads(2).node_limit(3_000_000).solve().unwrap();
    assert_proves(&solve(abb::minimize(linked::ring::model(p, 3.5, 0.2), bounds.clone())), 0.0);
    let chain = abb::minimize(linked::chain::model(p, 3.5, 0.5), bounds);
    assert_proves(&solve(chain.subject_to(linked::fences::model(p))), 0.0);
}

#[test]
fn two_cycles_of_integers_agree_with_dynamic_programming() {
    let (values, mut proofs) = (|| (-5..=5).map(f64::from), 0);
    for seed in random::seeds() {
        let rng = &mut Rng::with_seed(seed);
        let c = [(); 11].map(|()| 3.0 * rng.f64());
        // The least sum of some links, between two values.
        let path = |links: &[f64], start: f64, end: f64| {
            let step = |ends: Vec<(f64, f64)>, &c: &f64| {
                let least = |b| {
                    ends.iter().map(|&(a, sum)| sum + linked::link(a, b, c)).fold(f64::INFINITY, f64::min)
                };
                values().map(|b| (b, least(b))).collect()
            };
            links.iter().fold(vec![(start, 0.0)], step).into_iter().find(|own| own.0 == end).unwrap().1
        };
        let total = |a, b| path(&c[..4], a, b) + path(&c[4..10], b, a) + linked::link(a, b, c[10]);
        let least = values().flat_map(|a| values().map(move |b| total(a, b))).fold(f64::INFINITY, f64::min);
        let problem = abb::minimize(linked::wheel::model(c), vec![-5.0..=5.0; 10]).integers(0..10);
        let solution = problem.threads(1).node_limit(100_000).solve().unwrap();
        assert!(
            solution.lower_bound() <= least + 1e-12 && least - 1e-12 <= solution.upper_bound(),
            "{least}: {solution}"
        );
        proofs += usize::from(solution.status() == Status::Optimal);
    }
    assert!(4 * proofs >= 3 * random::seeds().count(), "bounds that never close would pass: {proofs} did");
}

#[abb::module]
mod deep {
    /// Each row is one step of Euler's method, and then has a weight and what was seen.
    #[abb::objective]
    pub fn misfit(a: f64, b: f64, #[param] unit: f64, #[param] rows: &[(f64, f64)]) -> f64 {
        let (mut u, mut v, mut sum) = (1.2, 1.1, 0.0);
        for &(weight, seen) in rows {
            (u, v) = (u + 0.1 * a / unit * u * (1.0 - v), v + 0.1 * b * v * (u - 1.0));
            sum += (weight * (u - seen)).powi(2);
        }
        sum
    }

    #[abb::objective]
    pub fn peak(height: f64, place: f64, width: f64, base: f64, #[param] rows: &[(f64, f64)]) -> f64 {
        rows.iter().map(|&(t, y)| (base + height * (-((t - place) / width).powi(2)).exp() - y).powi(2)).sum()
    }

    /// Two layers of six, with kinks in the second.
    #[abb::objective]
    pub fn network(x: [f64; 3], #[param] w: [[f64; 6]; 11]) -> f64 {
        let first: [f64; 6] =
            std::array::from_fn(|i| (w[0][i] * x[0] + w[1][i] * x[1] + w[2][i] * x[2] + w[3][i]).tanh());
        (0..6).map(|i| w[4][i] * (0..6).map(|j| w[5 + i][j] * first[j]).sum::<f64>().max(0.0)).sum()
    }
}

#[test]
fn taylor_models_keep_a_point_near_the_minimum() {
    for seed in random::seeds() {
        let rng = &mut Rng::with_seed(seed);
        let unit = [1.0, 1e-19, 1e9][rng.usize(..3)];
        let (model, bounds) = match seed % 3 {
            0 => {
                let rows = Vec::from_iter((0..20).map(|_| (rng.f64(), 0.8 + 0.4 * rng.f64())));
                (deep::misfit::model(unit, &rows), vec![0.0..=8.0 * unit, 0.0..=8.0])
            }
            1 => {
                let rows = Vec::from_iter((0..10).map(|t| (f64::from(t), unit * rng.f64())));
                (deep::peak::model(&rows), vec![-9.0 * unit..=9.0 * unit, -2.0..=12.0, 0.5..=5.0, 0.0..=unit])
            }
            _ => (
                deep::network::model([(); 11].map(|()| [(); 6].map(|()| 4.0 * rng.f64() - 2.0))),
                vec![-3.0..=3.0; 3],
            ),
        };
        let problem = || abb::minimize(model.clone(), bounds.clone()).abs_tol(0.0);
        let rough = problem().without(Step::TaylorModel).threads(1).node_limit(100).solve().unwrap();
        let nudge =
            |(x, range): (&f64, &std::ops::RangeInclusive<f64>)| x + 0.01 * rng.f64() * (range.end() - x);
        let point = Vec::from_iter(rough.point().unwrap().iter().zip(&bounds).map(nudge));
        let solution = watched(problem(), &point, false, 1200);
        assert!(
            solution.lower_bound() <= rough.upper_bound() && rough.lower_bound() <= solution.upper_bound()
        );
    }
}

#[test]
fn a_fit_through_an_integrator_is_proven() {
    let (mut u, mut v, mut rows) = (1.2, 1.1, vec![]);
    for step in 0..40 {
        (u, v) = (u + 0.3 * u * (1.0 - v), v + 0.1 * v * (u - 1.0));
        rows.push((1.0, u + if step % 2 == 0 { 0.01 } else { -0.01 }));
    }
    let problem =
        || abb::minimize(deep::misfit::model(1.0, &rows), [0.5..=5.0, 0.5..=5.0]).threads(1).node_limit(1500);
    let solution = problem().solve().unwrap();
    assert_eq!(solution.status(), Status::Optimal, "{solution}");
    // The true rates miss each row by 0.01, and the best ones can gain little on noise that alternates.
    assert!(0.0039 < solution.lower_bound() && solution.upper_bound() <= 0.004, "{solution}");
    assert_eq!(problem().without(Step::TaylorModel).solve().unwrap().status(), Status::NodeLimit);
}
