//! Five standard functions in 200 variables, on boxes whose centre is not the minimizer. Each minimum is 0.

use crate::timing::{Run, head};
use std::f64::consts::{E, PI, TAU};
use std::time::Duration;

#[abb::objective]
fn ackley(x: [f64; 200]) -> f64 {
    let mean_square = x.iter().map(|x| x * x).sum::<f64>() / 200.0;
    let mean_wave = x.iter().map(|x| (TAU * x).cos()).sum::<f64>() / 200.0;
    20.0 + E - 20.0 * (-0.2 * mean_square.sqrt()).exp() - mean_wave.exp()
}

#[abb::objective]
fn griewank(x: [f64; 200]) -> f64 {
    let waves: f64 = x.iter().enumerate().map(|(i, x)| (x / ((i + 1) as f64).sqrt()).cos()).product();
    1.0 + x.iter().map(|x| x * x / 4000.0).sum::<f64>() - waves
}

#[abb::objective]
fn levy(x: [f64; 200]) -> f64 {
    let w = x.map(|x| 1.0 + (x - 1.0) / 4.0);
    let inner = |w: &f64| (w - 1.0).powi(2) * (1.0 + 10.0 * (PI * w + 1.0).sin().powi(2));
    let last = (w[199] - 1.0).powi(2) * (1.0 + (TAU * w[199]).sin().powi(2));
    (PI * w[0]).sin().powi(2) + w[..199].iter().map(inner).sum::<f64>() + last
}

#[abb::objective]
fn rastrigin(x: [f64; 200]) -> f64 {
    x.iter().map(|x| 10.0 + x * x - 10.0 * (TAU * x).cos()).sum()
}

#[abb::objective]
fn rosenbrock(x: [f64; 200]) -> f64 {
    x.windows(2).map(|x| 100.0 * (x[1] - x[0] * x[0]).powi(2) + (1.0 - x[0]).powi(2)).sum()
}

pub fn table(limit: Duration) {
    head(&["Function", "Range of each variable", "Nodes", "Time"]);
    for (name, model, range) in [
        ("Ackley", ackley::model(), -20.0..=32.768),
        ("Griewank", griewank::model(), -400.0..=600.0),
        ("Levy", levy::model(), -10.0..=7.0),
        ("Rastrigin", rastrigin::model(), -3.7..=5.12),
        ("Rosenbrock", rosenbrock::model(), -5.0..=10.0),
    ] {
        let run = Run::of(limit, || abb::minimize(model.clone(), vec![range.clone(); 200]));
        let (lower, upper) = (run.solution.lower_bound(), run.solution.upper_bound());
        assert!(lower <= 1e-12 && upper >= -1e-12, "{name}: [{lower}, {upper}] misses the minimum");
        println!(
            "| {name} | [{}, {}] | {} | {} |",
            range.start(),
            range.end(),
            run.solution.nodes(),
            run.time()
        );
    }
}
