//! Eigenvalues, α and minima that the papers print.

use crate::problems::{self, pseudoethane};
use crate::{assert_encloses, assert_near};
use abb::AlphaMethod::{Gerschgorin, Haynsworth, Hertz, ScaledGerschgorin};
use abb::methods::{alpha, sampled_bound};
use abb::{AlphaUpdate, Reduction};

#[test]
fn hertz_gives_the_eigenvalues_of_adjiman_and_floudas() {
    let [first, second] = problems::hessian_examples().map(|case| -2.0 * case.alpha(Hertz).unwrap()[0]);
    assert!(first <= -1.0 - 5f64.sqrt());
    assert_near(first, -1.0 - 5f64.sqrt(), 1e-12);
    assert_near(second, -1.9239, 1e-4);
}

#[test]
fn pseudoethane_has_its_minimum_and_exact_alpha() {
    let case = pseudoethane(0, 1);
    let solution = case.problem().solve().unwrap();
    assert_encloses(&solution, -1.0711, 5e-5);
    assert_near(solution.point().unwrap()[0].to_degrees(), 183.45, 0.01);
    let exact = sampled_bound(&case.model, &case.ranges, 5000, None).unwrap().alpha;
    assert_near(exact, 10.64, 0.01);
    assert!(case.alpha(Hertz).unwrap()[0] >= exact);
}

#[test]
fn matrix_13_is_refined_as_by_nerantzis_and_adjiman() {
    let of = |method| alpha(method, &problems::matrix_13(), &[1.0; 3]).unwrap();
    assert_eq!(of(ScaledGerschgorin), [8.0, 6.0, 8.5]);
    for (refined, expected) in of(Haynsworth(Reduction::Shared)).into_iter().zip([5.6608, 4.6029, 7.4471]) {
        assert_near(refined, expected, 1e-4);
    }
}

#[test]
fn example_3_1_has_its_minimum() {
    let solution = problems::two_dips().problem().abs_tol(1e-10).rel_tol(0.0).solve().unwrap();
    assert_encloses(&solution, -8.34274122196571, 1e-13);
}

#[test]
fn gerschgorin_gives_the_alpha_of_rastrigin() {
    let exact = 20.0 * std::f64::consts::PI.powi(2) - 1.0;
    assert_near(problems::isolated()[0].alpha(Gerschgorin).unwrap()[0], exact, 1e-9);
}

#[test]
fn every_alpha_method_serves_both_searches() {
    let refined = [Reduction::Shared, Reduction::ExtraWeighted, Reduction::Weighted].map(Haynsworth);
    let (branin, minimum) = (&problems::isolated()[2], 1.25 / std::f64::consts::PI);
    for method in [Gerschgorin, ScaledGerschgorin, Hertz].into_iter().chain(refined) {
        for update in [AlphaUpdate::EachBox, AlphaUpdate::Once] {
            let problem = || branin.problem().alpha(method).alpha_update(update);
            assert_encloses(&problem().solve().unwrap(), minimum, 1e-14);
            assert_encloses(&problem().classic().solve().unwrap(), minimum, 1e-14);
        }
        assert_encloses(&problems::goldstein_price().problem().alpha(method).solve().unwrap(), 3.0, 0.0);
    }
}
