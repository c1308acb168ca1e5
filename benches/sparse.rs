//! The time and the memory of the root node, on banded control problems of growing size.

mod counting;

use abb::{Constraints, Model};
use counting::{MIB, peak_of};
use std::time::Instant;

const RUNS: usize = 3;

/// Each step has a state and a control, and an equality that leads to its state from the one before.
macro_rules! control {
    ($name:ident, $steps:expr) => {
        #[abb::module]
        mod $name {
            const STEPS: usize = $steps;
            const H: f64 = 10.0 / STEPS as f64;

            fn before(x: &[f64; 2 * STEPS], i: usize) -> f64 {
                if i == 0 { 1.0 } else { x[2 * i - 2] }
            }

            #[abb::objective]
            pub fn tracking(x: [f64; 2 * STEPS]) -> f64 {
                let wanted = |i: usize| if 2 * i < STEPS { -0.5 } else { 0.75 };
                (0..STEPS).map(|i| H * ((x[2 * i] - wanted(i)).powi(2) + 0.1 * x[2 * i + 1].powi(2))).sum()
            }

            #[abb::constraints]
            pub fn linear(x: [f64; 2 * STEPS]) -> [bool; STEPS] {
                std::array::from_fn(|i| x[2 * i] == before(&x, i) + H * (x[2 * i + 1] - 0.5 * before(&x, i)))
            }

            #[abb::constraints]
            pub fn bistable(x: [f64; 2 * STEPS]) -> [bool; STEPS] {
                std::array::from_fn(|i| {
                    let state = before(&x, i);
                    x[2 * i] == state + H * (x[2 * i + 1] + state - state.powi(3))
                })
            }
        }
    };
}
control!(smallest, 100);
// The same code at each size, so one is enough to lint.
#[cfg(not(clippy))]
control!(small, 1000);
#[cfg(not(clippy))]
control!(large, 5000);
#[cfg(not(clippy))]
control!(largest, 10_000);

fn measure(kind: &str, cost: Model, dynamics: Constraints) {
    let n = cost.variables().len();
    let bounds = Vec::from_iter((0..n).map(|i| if i % 2 == 0 { -2.0..=2.0 } else { -1.0..=1.0 }));
    let run = |_| {
        let problem = abb::minimize(cost.clone(), bounds.clone()).subject_to(dynamics.clone());
        let started = Instant::now();
        (peak_of(|| problem.threads(1).node_limit(1).solve().unwrap()), started.elapsed())
    };
    let ((solution, bytes), time) = (0..RUNS).map(run).min_by_key(|run| run.1).unwrap();
    let (lower, upper, status) = (solution.lower_bound(), solution.upper_bound(), solution.status());
    assert!(lower.is_finite() && upper.is_finite(), "{solution}");
    println!(
        "| {kind} | {n} | {:.0} ms | {:.1} MiB | {:.0} | {:.1} | {lower:.6} | {upper:.6} | `{status:?}` |",
        time.as_secs_f64() * 1e3,
        bytes as f64 / MIB as f64,
        time.as_secs_f64() * 1e6 / n as f64,
        bytes as f64 / 1024.0 / n as f64,
    );
}

fn main() {
    println!(
        "| Dynamics | Variables | Time | Memory | µs a variable | KiB a variable | Lower bound | Upper bound | Status |"
    );
    println!("|---|--:|--:|--:|--:|--:|--:|--:|---|");
    macro_rules! sizes {
        ($($name:ident),*) => {
            $(measure("Linear", $name::tracking::model(), $name::linear::model());)*
            $(measure("Cubic", $name::tracking::model(), $name::bistable::model());)*
        };
    }
    #[cfg(clippy)]
    sizes!(smallest);
    #[cfg(not(clippy))]
    sizes!(smallest, small, large, largest);
}
