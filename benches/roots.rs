//! The time to find all roots of some square systems, with every step and without each.

use abb::{Constraints, Roots, Step};
use std::ops::RangeInclusive;
use std::time::Duration;

const RUNS: usize = 3;
const LIMIT: Duration = Duration::from_secs(2);

#[abb::module]
mod systems {
    use std::array::from_fn;

    fn neighbours(x: &[f64], i: usize) -> (f64, f64) {
        (if i == 0 { 0.0 } else { x[i - 1] }, if i + 1 == x.len() { 0.0 } else { x[i + 1] })
    }

    #[abb::constraints]
    pub fn broyden(x: [f64; 30]) -> [bool; 30] {
        from_fn(|i| {
            let (left, right) = neighbours(&x, i);
            (3.0 - 2.0 * x[i]) * x[i] + 1.0 == left + 2.0 * right
        })
    }

    #[abb::constraints]
    pub fn bratu(u: [f64; 40]) -> [bool; 40] {
        from_fn(|i| {
            let (left, right) = neighbours(&u, i);
            left - 2.0 * u[i] + right + 2.0 * u[i].exp() / (41.0 * 41.0) == 0.0
        })
    }

    /// The stationary points of a ring of double wells.
    #[abb::constraints]
    pub fn wells(x: [f64; 6]) -> [bool; 6] {
        from_fn(|i| x[i].powi(3) - x[i] == 0.05 * (x[(i + 1) % 6] - 2.0 * x[i] + x[(i + 5) % 6]))
    }

    /// Oscillators that all pull at each other, against one that is held.
    #[abb::constraints]
    pub fn locked(phase: [f64; 5]) -> [bool; 5] {
        from_fn(|i| {
            let pull: f64 = (0..5).filter(|&j| j != i).map(|j| (phase[j] - phase[i]).sin()).sum();
            0.11 * (i + 1) as f64 + pull == phase[i].sin()
        })
    }

    /// Each joint of a truss is at given distances from the two before it.
    #[abb::constraints]
    pub fn truss(x: [f64; 14]) -> [bool; 14] {
        let joint = |k: usize| if k < 2 { (k as f64, 0.0) } else { (x[2 * k - 4], x[2 * k - 3]) };
        from_fn(|row| {
            let (own, other) = (joint(row / 2 + 2), joint(row / 2 + row % 2));
            (own.0 - other.0).powi(2) + (own.1 - other.1).powi(2) == 1.0 + 0.03 * row as f64
        })
    }
}

fn fastest(system: &Constraints, range: &RangeInclusive<f64>, without: Option<Step>) -> Roots {
    let solve = |_| {
        let bounds = vec![range.clone(); system.variables().len()];
        let search = abb::roots(system.clone(), bounds).threads(1).time_limit(LIMIT);
        without.into_iter().fold(search, abb::System::without).solve().expect("the system is square")
    };
    (0..RUNS).map(solve).min_by_key(Roots::elapsed).expect("there is a run")
}

fn time(found: &Roots) -> String {
    if found.is_complete() { format!("{:.0} ms", 1e3 * found.elapsed().as_secs_f64()) } else { "open".into() }
}

fn main() {
    println!("| System | Variables | Roots | Nodes | Time | Without `Newton` | `Shaving` | `Relaxation` |");
    println!("|---|--:|--:|--:|--:|--:|--:|--:|");
    for (name, system, range) in [
        ("Broyden's tridiagonal", systems::broyden::model(), -100.0..=100.0),
        ("Bratu's", systems::bratu::model(), 0.0..=20.0),
        ("A ring of double wells", systems::wells::model(), f64::NEG_INFINITY..=f64::INFINITY),
        ("Locked oscillators", systems::locked::model(), -3.0..=3.25),
        ("A truss", systems::truss::model(), -100.0..=100.0),
    ] {
        let found = fastest(&system, &range, None);
        let steps = [Step::Newton, Step::Shaving, Step::Relaxation];
        let others = steps.map(|step| time(&fastest(&system, &range, Some(step)))).join(" | ");
        let (variables, roots, nodes) = (system.variables().len(), found.proven().len(), found.nodes());
        println!("| {name} | {variables} | {roots} | {nodes} | {} | {others} |", time(&found));
    }
}
