//! Tests of the macros that need a crate of their own. `build/` writes the machine-made models.

#![cfg(test)]
#![deny(warnings)]
#![forbid(unsafe_code)]

#[path = "../../styles/agree.rs"]
mod agree;
mod checks;
#[path = "../../styles/hygiene.rs"]
mod hygiene;

use solver as library;

#[allow(unused, clippy::all)]
mod random {
    use crate::checks::{run, Program};

    include!(concat!(env!("OUT_DIR"), "/random.rs"));
}

#[allow(clippy::all)]
mod large {
    include!(concat!(env!("OUT_DIR"), "/large.rs"));
}

#[test]
fn mut_in_a_pattern_copies_out_of_a_borrow() {
    #[solver::objective]
    fn cost(x: f64) -> f64 {
        let (mut pair, mut row) = ((x, 1.0), [x, x]);
        let (mut a, b) = &mut pair;
        let [first, mut second] = &mut row;
        *b += a;
        *first += second;
        (a, second) = (a + 10.0, second * x);
        pair.0 * pair.1 + a + row[0] * row[1] + second
    }
    agree::objective(cost::model(), |[x]| cost(x));
}

#[test]
fn long_and_deep_expressions() {
    let x = [0.3, 0.7, 1.1];
    for (model, value) in [
        (large::long_sum::model(), large::long_sum(x)),
        (large::many_statements::model(), large::many_statements(x)),
        (large::deep_brackets::model(), large::deep_brackets(x)),
    ] {
        assert!((model.value(&x).unwrap() - value).abs() <= 1e-10 * value.abs());
    }
}

/// So many shapes are cut into smaller kernels.
#[test]
fn terms_that_all_differ() {
    let model = large::unlike_terms::model();
    agree::objective(model.clone(), large::unlike_terms);
    checks::solves(model, None, &|x| Some(large::unlike_terms(x)));
}

#[test]
fn two_thousand_variables_and_ten_thousand_terms() {
    #[solver::objective]
    fn cost(x: [f64; 2000]) -> f64 {
        let mut squares = [0.0; 2000];
        for i in 0..2000 {
            if x[i] > 0.5 {
                squares[i] = x[i] * x[i];
            }
        }
        let links: f64 = (1..=4).flat_map(|gap| x.iter().zip(&x[gap..])).map(|(a, b)| (a - b).cos()).sum();
        links + squares.iter().sum::<f64>() + x.iter().take(10).map(|v| v.exp()).sum::<f64>()
    }
    let x = std::array::from_fn(|i| (i as f64).sin());
    assert!((cost::model().value(&x).unwrap() - cost(x)).abs() <= 1e-8);
}
