//! The cost of a node of a least-squares fit, as its data grows.

use crate::timing::{Run, head, three_digits};
use std::time::Duration;

#[abb::objective]
fn misfit(amplitude: f64, decay: f64, frequency: f64, #[param] data: &[(f64, f64)]) -> f64 {
    data.iter().map(|&(t, y)| (amplitude * (-decay * t).exp() * (frequency * t).sin() - y).powi(2)).sum()
}

pub fn table(limit: Duration) {
    head(&["Rows", "Nodes", "Time", "µs per node", "ns per node and row"]);
    for rows in [100, 1000, 10_000] {
        let mut random = fastrand::Rng::with_seed(1);
        let measure = |t: f64| (t, 2.0 * (-0.3 * t).exp() * (5.2 * t).sin() + 0.2 * (random.f64() - 0.5));
        let data: Vec<_> =
            (1..=rows).map(|row| 5.0 * f64::from(row) / f64::from(rows)).map(measure).collect();
        let run = Run::of(limit, || abb::minimize(misfit::model(&data), [0.1..=5.0, 0.0..=1.0, 0.5..=12.0]));
        let nodes = run.solution.nodes();
        let per_node = run.seconds / nodes as f64;
        let costs = [1e6 * per_node, 1e9 * per_node / f64::from(rows)].map(three_digits).join(" | ");
        println!("| {rows} | {nodes} | {} | {costs} |", run.time());
    }
}
