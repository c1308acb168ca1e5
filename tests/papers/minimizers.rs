//! The (ε, δ)-minimal sets of Eichfelder, Gerlach and Sumi, from the full solver and from classic mode.

use crate::problems::{self, Case};
use abb::{AlphaMethod, Minimizers, Status};
use std::f64::consts::{FRAC_PI_2, PI, TAU};

const EPSILON: f64 = 1e-3;
const DELTA: f64 = 0.1;

fn full(case: &Case) -> Minimizers {
    case.problem().abs_tol(EPSILON).solve_all(DELTA).unwrap()
}

fn classic(case: &Case) -> Minimizers {
    case.problem().abs_tol(EPSILON).alpha(AlphaMethod::Gerschgorin).classic().solve_all(DELTA).unwrap()
}

/// Checks both halves of the definition against known minimizers.
fn assert_minimal_set(case: &Case, all: &Minimizers, minimizers: &[[f64; 2]]) {
    assert_eq!(all.status(), Status::Optimal, "{}", case.name);
    let minimum = case.model.value(&minimizers[0]).unwrap();
    assert!(all.lower_bound() <= minimum + 1e-12 && minimum - 1e-9 <= all.upper_bound(), "{}", case.name);
    for point in all.points() {
        assert!(case.model.value(point).unwrap() <= minimum + EPSILON, "{}: {point:?}", case.name);
    }
    for [x, y] in minimizers {
        assert!(all.points().any(|p| (p[0] - x).hypot(p[1] - y) <= DELTA), "{}: ({x}, {y})", case.name);
        let near = |range: abb::Interval, x: f64| range.lo() - 1e-6 <= x && x <= range.hi() + 1e-6;
        assert!(all.boxes().any(|b| near(b[0], *x) && near(b[1], *y)), "{}: ({x}, {y})", case.name);
    }
}

fn isolated_minimizers() -> [Vec<[f64; 2]>; 4] {
    // Levy No. 3 is least where one factor is at its maximum and the other at its minimum.
    let turns = |x: f64| [x - TAU, x, x + TAU];
    let pairs = turns(-0.800_321_100_5).into_iter().flat_map(|x| turns(-1.425_128_428_3).map(|y| [x, y]));
    let levy = pairs.flat_map(|[x, y]| [[x, y], [y, x]]).collect();
    [vec![[0.0; 2]], vec![[PI; 2]], vec![[-PI, 12.275], [PI, 2.275], [3.0 * PI, 2.475]], levy]
}

/// Samples of the true curves of Test01 to Test04, within their boxes.
fn curve_samples(index: usize, case: &Case) -> Vec<[f64; 2]> {
    let on_curves = |t: f64| match index {
        0 => vec![[4.0 * (TAU * t).cos(), 2.0 * (TAU * t).sin()]],
        1 => {
            let x = 10.0 * t - 5.0;
            vec![[x, x / (2.0 * x - 1.0)], [x / (2.0 * x - 1.0), x]]
        }
        2 => [-PI, 0.0, PI].map(|shift| [4.0 * t, 3.0 + shift - 5.0 * t]).to_vec(),
        _ => vec![[0.0, 5.0 * t - 2.0], [4.0 * t, FRAC_PI_2], [4.0 * t, -FRAC_PI_2]],
    };
    let inside = |point: &[f64; 2]| case.ranges.iter().zip(point).all(|(range, &x)| range.contains(x));
    let samples: Vec<_> = (0..=1000).flat_map(|k| on_curves(f64::from(k) / 1000.0)).filter(inside).collect();
    assert!(samples.len() >= 1000);
    samples
}

#[test]
fn each_isolated_minimizer_gets_exactly_one_point() {
    for ((case, minimizers), count) in
        problems::isolated().iter().zip(isolated_minimizers()).zip([1, 1, 3, 18])
    {
        let all = full(case);
        assert_minimal_set(case, &all, &minimizers);
        assert_eq!(all.points().len(), count, "{}", case.name);
    }
}

#[test]
fn curves_of_minimizers_are_covered() {
    for (index, case) in problems::curves().iter().enumerate() {
        assert_minimal_set(case, &full(case), &curve_samples(index, case));
    }
}

#[test]
fn classic_mode_covers_isolated_minimizers_and_curves() {
    for (case, minimizers) in problems::isolated().iter().zip(isolated_minimizers()) {
        assert_minimal_set(case, &classic(case), &minimizers);
    }
    for (index, case) in problems::curves().iter().enumerate() {
        assert_minimal_set(case, &classic(case), &curve_samples(index, case));
    }
}

#[test]
fn a_stopped_classic_search_still_encloses_every_minimizer() {
    let ellipse = &problems::curves()[0];
    let problem = || ellipse.problem().abs_tol(EPSILON);
    for (problem, status) in [
        (problem().node_limit(0), Status::NodeLimit),
        (problem().node_limit(1500), Status::NodeLimit),
        (problem().point_limit(20), Status::PointLimit),
        (problem().memory_limit(50_000), Status::MemoryLimit),
    ] {
        let all = problem.classic().solve_all(DELTA).unwrap();
        assert_eq!(all.status(), status);
        assert!(all.lower_bound() <= 0.0 && all.upper_bound() >= 0.0);
        for [x, y] in curve_samples(0, ellipse) {
            assert!(all.boxes().any(|ranges| ranges[0].contains(x) && ranges[1].contains(y)), "{status}");
        }
    }
}
