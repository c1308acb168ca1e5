//! Parameters, and sums over data whose length is known only at run time.

use crate::agree;
use abb::{Error, Model, objective};

const SAMPLES: [(f64, f64); 5] = [(0.0, 1.1), (0.5, 0.7), (1.0, 0.45), (2.0, -0.2), (3.0, 0.05)];
const TIMES: [f64; 7] = [0.1, 0.4, 0.9, 1.3, 2.0, 2.2, 3.5];

/// The name in the error that a model with bad parameters gives.
pub fn culprit(model: Model) -> String {
    match model.value(&vec![1.0; model.variables().len()]) {
        Err(Error::Parameter { name, .. }) => name,
        other => panic!("expected an error about a parameter, got {other:?}"),
    }
}

#[test]
fn scalars_arrays_and_tuples() {
    #[objective]
    fn cost(
        #[param] k: f64,
        x: [f64; 2],
        #[param] target: &[f64; 2],
        #[param] (n, flip): (i32, bool),
    ) -> f64 {
        let reach = k * (x[0] - target[0]).powi(n) + x[1] * target[1] / (n / 2) as f64;
        if flip { -reach } else { reach }
    }
    for mode in [(2, false), (5, true)] {
        agree::objective(cost::model(1.5, &[0.3, 2.0], mode), |x| cost(1.5, x, &[0.3, 2.0], mode));
    }
    assert_eq!(culprit(cost::model(f64::NAN, &[0.3, 2.0], (2, true))), "k");
    assert_eq!(culprit(cost::model(1.0, &[0.3, f64::INFINITY], (2, true))), "target[1]");
}

#[test]
fn least_squares() {
    #[objective]
    fn cost(a: f64, k: f64, #[param] data: &[(f64, f64)]) -> f64 {
        data.iter().map(|&(t, y)| (a * (-k * t).exp() - y).powi(2)).sum()
    }
    for rows in [0, 1, 5] {
        agree::objective(cost::model(&SAMPLES[..rows]), |[a, k]| cost(a, k, &SAMPLES[..rows]));
    }
    assert!(culprit(cost::model(&[(0.0, 1.0), (f64::NAN, 1.0)])).contains("data"));
}

#[test]
fn several_totals_in_one_loop() {
    #[objective]
    fn cost(a: f64, b: f64, #[param] data: &[(f64, f64)]) -> f64 {
        let (mut sum, mut squares, mut count) = (a, [0.0, 1.0], 0);
        for (t, y) in data {
            let residual = a * t + b - y;
            sum -= residual;
            if *y < 0.0 {
                continue;
            }
            squares[1] = residual * residual + squares[1];
            count += 1;
        }
        (squares[0] + squares[1] / count as f64).sqrt() + sum * sum / data.len() as f64
    }
    agree::objective(cost::model(&SAMPLES), |[a, b]| cost(a, b, &SAMPLES));
}

#[test]
fn rows_of_fixed_width() {
    #[objective]
    fn cost(w: [f64; 2], #[param] rows: &[[f64; 3]]) -> f64 {
        rows.iter().fold(0.5, |loss, row| {
            let score: f64 = row.iter().zip(w).map(|(r, w)| r * w).sum();
            loss + (-row[2] * score).exp().ln_1p()
        })
    }
    let rows = [[1.0, 0.5, 1.0], [-0.3, 2.0, -1.0], [0.7, 0.1, 1.0]];
    agree::objective(cost::model(&rows), |w| cost(w, &rows));
}

#[test]
fn slices_by_index_and_by_zip() {
    #[objective]
    fn cost(a: f64, #[param] t: &[f64], #[param] y: &[f64]) -> f64 {
        let mut total = t.iter().zip(y).map(|(t, y)| (a * t).sin() * y).sum::<f64>();
        for i in 1..t.len() {
            total += (a * (t[i] - t[i - 1]) - y[i]).powi(2) * y[0];
        }
        total
    }
    agree::objective(cost::model(&TIMES[..4], &TIMES[1..]), |[a]| cost(a, &TIMES[..4], &TIMES[1..]));
    // The function would panic here. The model says which slice is short.
    assert!(culprit(cost::model(&TIMES, &TIMES[..2])).contains('y'));
}

#[test]
fn positions_in_a_slice() {
    #[objective]
    fn cost(a: f64, #[param] t: &[f64], #[param] stride: usize) -> f64 {
        let picked = t.iter().enumerate().skip(1).step_by(stride).take(3).rev().enumerate();
        picked.map(|(k, (i, t))| (a * t + i as f64).cos() * a.powi(k as i32)).sum::<f64>()
            + t.windows(3).map(|w| (a * w[0] - w[2]).powi(2)).sum::<f64>()
            + t.chunks_exact(2).map(|pair| a.powf(pair[0] * pair[1])).sum::<f64>()
            + t[1..].iter().chain(t).map(|t| a / (a + t)).sum::<f64>()
    }
    for (rows, stride) in [(7, 1), (7, 2), (6, 4), (2, 1), (1, 3)] {
        agree::objective(cost::model(&TIMES[..rows], stride), |[a]| cost(a, &TIMES[..rows], stride));
    }
}

#[test]
fn filters_on_data_and_on_variables() {
    #[objective]
    fn cost(a: f64, #[param] data: &[(f64, f64)]) -> f64 {
        let positive = || data.iter().filter(|row| row.1 > 0.0);
        let hinge: f64 = data.iter().map(|(t, _)| if a > *t { (a - t).powi(2) } else { 0.0 }).sum();
        positive().map(|(t, y)| (y.ln() + a * t).powi(2)).sum::<f64>() / positive().count() as f64 + hinge
    }
    agree::objective(cost::model(&SAMPLES), |[a]| cost(a, &SAMPLES));
}

#[test]
fn a_guard_protects_an_index() {
    #[objective]
    fn cost(a: f64, #[param] t: &[f64]) -> f64 {
        let mut total = if t.len() > 5 { a * t[5] } else { a };
        for i in 0..t.len() {
            if i > 0 && i % 2 == 0 {
                total += (a * t[i - 1]).sin();
            }
            if i + 1 == t.len() {
                continue;
            }
            total += a * a * t[i + 1];
        }
        total
    }
    for rows in [0, 3, 7] {
        agree::objective(cost::model(&TIMES[..rows]), |[a]| cost(a, &TIMES[..rows]));
    }
}

#[test]
fn a_total_inside_another() {
    #[objective]
    fn cost(a: f64, #[param] t: &[f64]) -> f64 {
        let mean = || t.iter().map(|t| (a * t).sin()).sum::<f64>() / t.len() as f64;
        t.iter().map(|t| ((a * t).sin() - mean()).powi(2)).sum()
    }
    agree::objective(cost::model(&TIMES), |[a]| cost(a, &TIMES));
}

#[test]
fn structs_and_vectors() {
    struct Reading {
        time: f64,
        count: u32,
    }
    struct Experiment {
        readings: Vec<Reading>,
        background: f64,
    }
    #[objective]
    fn cost(rate: f64, #[param] experiment: &Experiment) -> f64 {
        let mut total = 0.0;
        for Reading { time, count } in &experiment.readings {
            let expected = rate * time + experiment.background;
            total += expected - *count as f64 * expected.ln();
        }
        total
    }
    let readings = vec![Reading { time: 1.0, count: 3 }, Reading { time: 2.5, count: 4 }];
    let experiment = Experiment { readings, background: 0.2 };
    agree::objective(cost::model(&experiment), |[rate]| cost(rate, &experiment));
}

#[test]
fn a_slice_zipped_with_variables_must_be_long_enough() {
    #[objective]
    fn cost(x: [f64; 3], #[param] weights: &[f64]) -> f64 {
        x.iter().zip(weights.iter().skip(1)).map(|(x, _)| x * x).sum()
    }
    agree::objective(cost::model(&TIMES), |x| cost(x, &TIMES));
    assert!(culprit(cost::model(&TIMES[..3])).contains("weights.len()"));
}

#[test]
fn a_parameter_compared_with_infinity_must_be_finite() {
    #[objective]
    fn cost(x: f64, #[param] limit: f64) -> f64 {
        if limit == f64::INFINITY { x } else { x * x }
    }
    agree::objective(cost::model(2.0), |[x]| cost(x, 2.0));
    assert_eq!(culprit(cost::model(f64::INFINITY)), "limit");
}

#[test]
fn flags_enums_and_empty_slices() {
    #[derive(Clone, Copy, PartialEq)]
    enum Loss {
        Squared,
        Quartic,
    }
    #[objective]
    fn cost(x: f64, #[param] t: &[f64], #[param] loss: Loss, #[param] on: [bool; 2]) -> f64 {
        let steps = (0..t.len().saturating_sub(1)).map(|i| x * t[i + 1] - t[i]);
        let total: f64 = steps
            .map(|r| match loss {
                Loss::Squared => r * r,
                Loss::Quartic => r.powi(4),
            })
            .sum();
        if on[0] & !on[1] | (on[0] == on[1]) { total } else { total + x }
    }
    for (rows, loss, on) in
        [(0, Loss::Squared, [false, true]), (4, Loss::Squared, [true; 2]), (3, Loss::Quartic, [true, false])]
    {
        agree::objective(cost::model(&TIMES[..rows], loss, on), |[x]| cost(x, &TIMES[..rows], loss, on));
    }
}
