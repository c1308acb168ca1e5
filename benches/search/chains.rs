//! Egg Holder and Rana on [-512, 512]ⁿ: sums of a wildly oscillating term over neighbouring variables.

use crate::linked::{egg_holder, rana};
use crate::timing::{Run, head};
use abb::Problem;
use std::time::Duration;

type Family = fn(usize) -> Problem<'static>;

const COLUMNS: [&str; 6] = ["Function", "Variables", "Lower bound", "Upper bound", "Nodes", "Time"];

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
    let families =
        [("Egg Holder", egg_holder as Family, 10, -8291.2400675), ("Rana", rana, 7, -3070.2475210)];
    for (name, family, variables, minimum) in families {
        let run = Run::of(limit, || family(variables));
        let enclosure = run.solution.lower_bound() - 1e-6..=run.solution.upper_bound() + 1e-6;
        assert!(enclosure.contains(&minimum), "{name}: {enclosure:?} misses the published {minimum}");
        print(name, &run);
        print(name, &Run::of(limit, || family(50)));
    }
}

/// The largest of a ladder of sizes that is proven within the limit.
pub fn largest(limit: Duration) {
    head(&COLUMNS);
    for (name, family) in [("Egg Holder", egg_holder as Family), ("Rana", rana)] {
        let runs = [20, 50, 100, 200, 500, 1000, 2000].into_iter().map(|n| Run::of(limit, || family(n)));
        if let Some(run) = runs.take_while(Run::solved).last() {
            print(name, &run);
        }
    }
}
