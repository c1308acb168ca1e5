//! Egg Holder and Rana on [-512, 512]ⁿ: sums of a wildly oscillating term over neighbouring variables.

use crate::timing::{Run, head};
use abb::Model;
use std::time::Duration;

macro_rules! egg_holder {
    ($($n:tt)*) => {[$({
        #[abb::objective]
        fn egg_holder(x: [f64; $n]) -> f64 {
            let term = |a: f64, b: f64| {
                -(b + 47.0) * (b + 47.0 + a / 2.0).abs().sqrt().sin() - a * (a - b - 47.0).abs().sqrt().sin()
            };
            x.windows(2).map(|pair| term(pair[0], pair[1])).sum()
        }
        egg_holder::model()
    }),*]};
}

macro_rules! rana {
    ($($n:tt)*) => {[$({
        #[abb::objective]
        fn rana(x: [f64; $n]) -> f64 {
            let term = |a: f64, b: f64| {
                let (p, q) = ((a + b + 1.0).abs().sqrt(), (b - a + 1.0).abs().sqrt());
                (b + 1.0) * p.sin() * q.cos() + a * p.cos() * q.sin()
            };
            x.windows(2).map(|pair| term(pair[0], pair[1])).sum()
        }
        rana::model()
    }),*]};
}

const COLUMNS: [&str; 6] = ["Function", "Variables", "Lower bound", "Upper bound", "Nodes", "Time"];

fn solve(model: &Model, limit: Duration) -> Run {
    Run::of(limit, || abb::minimize(model.clone(), vec![-512.0..=512.0; model.variables().len()]))
}

fn print(name: &str, run: &Run) {
    let solution = &run.solution;
    // Rounded outward, to four decimals.
    let (lower, upper) = ((solution.lower_bound() * 1e4).floor(), (solution.upper_bound() * 1e4).ceil());
    let (variables, nodes, time) = (solution.variables().len(), solution.nodes(), run.time());
    println!("| {name} | {variables} | {:.4} | {:.4} | {nodes} | {time} |", lower / 1e4, upper / 1e4);
}

/// The sizes whose minima are published, which the bounds must enclose, and 50 variables.
pub fn published(limit: Duration) {
    head(&COLUMNS);
    let families = [("Egg Holder", egg_holder!(10 50), -8291.2400675), ("Rana", rana!(7 50), -3070.2475210)];
    for (name, [small, large], minimum) in families {
        let run = solve(&small, limit);
        let enclosure = run.solution.lower_bound() - 1e-6..=run.solution.upper_bound() + 1e-6;
        assert!(enclosure.contains(&minimum), "{name}: {enclosure:?} misses the published {minimum}");
        print(name, &run);
        print(name, &solve(&large, limit));
    }
}

/// The largest of a ladder of sizes that is proven within the limit.
pub fn largest(limit: Duration) {
    head(&COLUMNS);
    let egg_holder = egg_holder!(20 50 100 200 500 1000 2000);
    for (name, models) in [("Egg Holder", egg_holder), ("Rana", rana!(20 50 100 200 500 1000 2000))] {
        if let Some(run) = models.iter().map(|model| solve(model, limit)).take_while(Run::solved).last() {
            print(name, &run);
        }
    }
}
