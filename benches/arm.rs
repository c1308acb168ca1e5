//! Times `solve_all` on the five-joint arm against classic mode, both on one thread, at the ε and δ of
//! Eichfelder, Gerlach and Sumi.
//!
//! `cargo bench --bench arm -- [seconds]`, where the seconds limit each search (30 by default).

#[allow(dead_code, reason = "the example's own `main` is not needed here")]
#[path = "../examples/inverse_kinematics.rs"]
mod example;

use abb::{AlphaMethod, Minimizers};
use example::{TARGET, arm, ranges};
use std::time::Duration;

fn cells(result: &Minimizers) -> String {
    let time = format!("{:.3} s", result.solution().elapsed().as_secs_f64());
    let time = if result.status().is_optimal() { time } else { format!("{} after {time}", result.status()) };
    format!("{time} | {} | {}", result.nodes(), result.points().len())
}

fn main() -> Result<(), abb::Error> {
    let limit = Duration::from_secs(std::env::args().find_map(|text| text.parse().ok()).unwrap_or(30));
    println!("| Range | Full solver | Nodes | Points | Classic mode | Nodes | Points | Speed-up |");
    println!("|---|---|---|---|---|---|---|---|");
    for degrees in [10.0, 20.0, 60.0] {
        let problem = || {
            abb::minimize(arm::miss::model(TARGET), ranges(degrees))
                .abs_tol(1e-5)
                .threads(1)
                .time_limit(limit)
        };
        let full = problem().solve_all(1.0)?;
        let classic = problem().alpha(AlphaMethod::Gerschgorin).classic().solve_all(1.0)?;
        let ratio = classic.solution().elapsed().div_duration_f64(full.solution().elapsed());
        let speedup = match (full.status().is_optimal(), classic.status().is_optimal()) {
            (true, true) => format!("{ratio:.1}"),
            (true, false) => format!("over {ratio:.1}"),
            (false, _) => "none".to_owned(),
        };
        println!("| {degrees}° | {} | {} | {speedup} |", cells(&full), cells(&classic));
    }
    Ok(())
}
