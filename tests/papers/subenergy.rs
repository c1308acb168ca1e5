//! μ-subenergy, sampled α and the exactness test of Kazazakis and Adjiman.

use crate::assert_near;
use crate::problems::{self, Case, functions};
use abb::methods::{Subenergy, exact_vertex, sampled_bound, sampled_search};
use abb::{AlphaMethod, Error, Interval, Status};
use std::f64::consts::LN_2;

fn wavy(lo: f64, hi: f64) -> Case {
    Case::new("", functions::wavy_parabola::model(), &[(lo, hi)])
}

fn estimate(case: &Case, side: usize, best: Option<f64>) -> f64 {
    let subenergy = best.map(|best| Subenergy::new(best, 10.0).unwrap());
    sampled_bound(&case.model, &case.ranges, side, subenergy).unwrap().estimate
}

#[test]
fn the_transform_rises_and_inverts_without_overflow() {
    let subenergy = Subenergy::new(1.09, 10.0).unwrap();
    assert_near(subenergy.transform(1.09), -LN_2, 1e-15);
    let values = [-1e300, -1e4, -5.0, 1.0, 1.09, 1.2, 5.0, 70.0];
    assert!(values.windows(2).all(|pair| subenergy.transform(pair[0]) < subenergy.transform(pair[1])));
    for value in values {
        assert_near(subenergy.invert(subenergy.transform(value)), value, 1e-13 * value.abs());
    }
    assert_eq!(subenergy.invert(subenergy.transform(1e300)), f64::INFINITY);
}

#[test]
fn theorem_4_sends_the_margin_to_epsilon() {
    for (margin, epsilon) in [(0.69, 1e-3), (1e-6, 0.5), (100.0, 1e-200)] {
        let subenergy = Subenergy::flattening(0.0, margin, epsilon).unwrap();
        assert_near(subenergy.transform(margin), -epsilon, 1e-12 * epsilon);
    }
}

#[test]
fn fine_grids_give_the_bounds_of_tables_1_to_3() {
    for (case, plain, flat) in
        [(wavy(-2.0, -1.0), 0.548, 3.007), (wavy(-1.0, 0.0), -1.513, 0.105), (wavy(-1.0, 2.0), -23.30, -7.77)]
    {
        assert_near(estimate(&case, 100_002, None), plain, 5e-3);
        assert_near(estimate(&case, 100_002, Some(1.09)), flat, 5e-3);
    }
}

#[test]
fn a_coarse_grid_wrongly_discards_the_optimum() {
    let rastrigin = |side| sampled_search(problems::isolated()[0].problem(), side, Some(10.0)).unwrap();
    let coarse = rastrigin(10);
    assert!(coarse.stopped.is_none() && coarse.value.unwrap() > 0.9, "{coarse}");
    assert_near(rastrigin(100).value.unwrap(), 0.0, 1e-6);
}

#[test]
fn the_transform_discards_each_suboptimal_box_and_keeps_each_optimal_one() {
    for (best, [optimal, suboptimal]) in problems::subenergy_boxes() {
        assert!(estimate(&optimal, 100, Some(best)) <= best + 1e-9, "{}", optimal.name);
        let (bound, minimum) =
            (estimate(&suboptimal, 100, Some(best)), suboptimal.problem().solve().unwrap());
        assert!(best < bound && bound <= minimum.upper_bound() + 1e-9, "{}: {bound}", suboptimal.name);
    }
}

#[test]
fn a_box_far_above_the_best_value_does_not_underflow() {
    let far = estimate(&wavy(-2.0, -1.0), 1000, Some(-1e4));
    assert_near(far, estimate(&wavy(-2.0, -1.0), 1000, Some(1.09)), 1e-6);
}

#[test]
fn the_bound_is_exact_just_where_the_test_says() {
    let (mut random, mut exact) = (fastrand::Rng::with_seed(5), 0);
    for _ in 0..200 {
        let lo = 4.0 * random.f64() - 2.0;
        let case = wavy(lo, lo + random.f64());
        let sampled = sampled_bound(&case.model, &case.ranges, 200, None).unwrap();
        let minimum = case.problem().abs_tol(1e-11).rel_tol(0.0).solve().unwrap().upper_bound();
        match exact_vertex(&case.model, &case.ranges, &[sampled.alpha]).unwrap() {
            Some(vertex) => {
                assert_near(functions::wavy_parabola(vertex[0]), minimum, 1e-10);
                assert_near(sampled.estimate, minimum, 1e-10);
                exact += 1;
            }
            None => assert!(sampled.alpha == 0.0 || sampled.estimate < minimum - 1e-10),
        }
    }
    assert!((20..180).contains(&exact), "{exact}");
    let corner = Case::new("", functions::cubic::model(), &[(2.0, 2.1), (1.0, 1.1)]);
    let alpha = corner.alpha(AlphaMethod::Hertz).unwrap();
    assert_eq!(exact_vertex(&corner.model, &corner.ranges, &alpha).unwrap(), Some(vec![2.0, 1.1]));
}

#[test]
fn the_sampled_search_finds_minima_and_obeys_limits() {
    for mu in [None, Some(10.0)] {
        let found = sampled_search(problems::isolated()[2].problem(), 10, mu).unwrap();
        assert!(found.stopped.is_none() && found.estimated_gap <= 1e-6, "{found}");
        assert_near(found.value.unwrap(), 0.397_887_36, 1e-6);
        let highest = sampled_search(abb::maximize(wavy(0.0, 0.0).model, [0.0..=1.0]), 20, mu).unwrap();
        assert_near(highest.value.unwrap(), 3.107_325, 1e-4);
    }
    let stopped = sampled_search(problems::isolated()[3].problem().node_limit(10), 10, None).unwrap();
    assert_eq!((stopped.stopped, stopped.nodes), (Some(Status::NodeLimit), 9));
}

#[test]
fn bad_arguments_are_errors() {
    let case = wavy(0.0, 1.0);
    let setting = |error: Error| assert!(matches!(error, Error::Setting { .. }), "{error}");
    setting(Subenergy::new(f64::NAN, 1.0).unwrap_err());
    setting(Subenergy::flattening(0.0, 1.0, LN_2).unwrap_err());
    setting(sampled_bound(&case.model, &case.ranges, 1, None).unwrap_err());
    setting(sampled_bound(&case.model, &case.ranges, usize::MAX, None).unwrap_err());
    setting(sampled_search(case.problem(), 10, Some(-1.0)).unwrap_err());
    setting(exact_vertex(&case.model, &case.ranges, &[-1.0]).unwrap_err());
    assert!(matches!(sampled_bound(&case.model, &[], 5, None), Err(Error::Count { .. })));
    assert!(matches!(sampled_bound(&case.model, &[Interval::ENTIRE], 5, None), Err(Error::Unsupported(_))));
    assert!(matches!(sampled_search(problems::haverly(), 2, None), Err(Error::Unsupported(_))));
}
