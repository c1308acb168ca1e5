//! Sums that split into independent blocks, with data mixed into their terms and their constants.

use crate::{literal, pick};
use fastrand::Rng;

/// A sum of `x` and the data.
fn mixture(random: &mut Rng, x: &str) -> String {
    let c = literal(random, 0.2, 2.0);
    match random.usize(..6) {
        0 | 1 => format!("data.iter().map(|d| {x} - d).sum::<f64>()"),
        2 => format!("data.iter().map(|d| {c} * {x} + d * d).sum::<f64>()"),
        3 => format!("data.iter().map(|d| ({x} * d).sin() + {c}).sum::<f64>()"),
        4 => format!("{x} - data.iter().sum::<f64>() * {c}"),
        _ => format!("{c} * {x} + data[0]"),
    }
}

/// Terms in `x` alone, some of which read `net`.
fn terms(random: &mut Rng, x: &str, net: &str) -> String {
    let term = |random: &mut Rng| {
        let c = literal(random, -3.0, 3.0);
        let options = [
            net.to_owned(),
            format!("{net} + {net} * {net}"),
            format!("{c} * {net}"),
            format!("({net} + {c}).powi(2)"),
            format!("{c} * (5.0 * {x}).sin()"),
            format!("{x} * {x} + {c} * {x}"),
        ];
        pick(random, &options)
    };
    (0..random.usize(1..4)).map(|_| term(random)).collect::<Vec<_>>().join(" + ")
}

pub fn program(random: &mut Rng) -> String {
    let (mut nets, mut sums) = (String::new(), Vec::new());
    for block in 0..3 {
        let (x, net) = (format!("x[{block}]"), format!("net{block}"));
        nets += &format!("    let {net} = {};\n", mixture(random, &x));
        sums.push(terms(random, &x, &net));
    }
    let data: Vec<_> = (0..random.usize(1..4)).map(|_| literal(random, -3.0, 3.0)).collect();
    let (limited, limit) = (random.usize(..3), literal(random, 0.0, 4.0));
    let limit =
        pick(random, &[format!("x[{limited}] <= {limit}"), format!("x[{limited}].powi(2) <= 0.5 + {limit}")]);
    format!(
        "#[solver::objective]
fn cost(x: [f64; 3], #[param] data: &[f64]) -> f64 {{
{nets}    {}
}}
#[solver::constraints]
fn limit(x: [f64; 3]) -> bool {{
    {limit}
}}
pub fn check() {{
    let data = [{}];
    crate::checks::agrees(&cost::model(&data), &|x| cost(x, &data));
    crate::checks::solves(cost::model(&data), None, &|x| Some(cost(x, &data)));
    crate::checks::solves(cost::model(&data), Some(limit::model()), &|x| limit(x).then(|| cost(x, &data)));
}}
",
        sums.join("\n        + "),
        data.join(", ")
    )
}
