//! Times the search: `cargo bench --bench search -- [SECTION [SECONDS]]`.
//!
//! Each section prints a Markdown table, and `SECONDS` limits each of its solves. `benches/measure.py`
//! adds the other solvers, and puts the tables in `docs/performance.md`.

mod chains;
mod classic;
mod constrained;
mod deep;
mod fits;
mod formula;
mod hard;
mod linked;
mod on_boxes;
mod timing;
mod variants;
mod wide;

use classic::Classic;
use std::process::ExitCode;
use std::time::Duration;
use timing::{Run, head};

const USAGE: &str = "usage: cargo bench --bench search -- \
    [classics|json|steps|alpha|exclusion|chains|largest|wide|fits|hard [SECONDS]]";

fn classics() -> Vec<Classic> {
    on_boxes::all().into_iter().chain(constrained::all()).collect()
}

fn table(limit: Duration) {
    head(&["Problem", "Best value", "Nodes", "Time"]);
    for classic in classics() {
        let run = Run::of(limit, || classic.problem());
        let value = run.solution.value().unwrap_or(f64::INFINITY);
        println!("| {} | {value:.6} | {} | {} |", classic.name, run.solution.nodes(), run.time());
    }
}

/// One line for each classic problem: its statement and our result.
fn json(limit: Duration) {
    for classic in classics() {
        let run = Run::of(limit, || classic.problem());
        println!(
            r#"{{"problem":{},"solved":{},"value":"{}","nodes":{},"seconds":{}}}"#,
            classic.statement(),
            run.solved(),
            run.solution.value().unwrap_or(f64::INFINITY),
            run.solution.nodes(),
            run.seconds
        );
    }
}

fn main() -> ExitCode {
    // Cargo passes `--bench`.
    let mut arguments = std::env::args().skip(1).filter(|argument| !argument.starts_with("--"));
    let section = arguments.next().unwrap_or("classics".into());
    let seconds = arguments.next().map_or(Some(5.0), |text| text.parse().ok());
    match (section.as_str(), seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())) {
        ("classics", Some(limit)) => table(limit),
        ("json", Some(limit)) => json(limit),
        ("steps", Some(limit)) => variants::steps(classics(), limit),
        ("alpha", Some(limit)) => variants::alpha(on_boxes::all(), limit),
        ("exclusion", Some(limit)) => variants::exclusion(classics(), limit),
        ("chains", Some(limit)) => chains::published(limit),
        ("largest", Some(limit)) => chains::largest(limit),
        ("wide", Some(limit)) => wide::table(limit),
        ("fits", Some(limit)) => fits::table(limit),
        ("hard", Some(limit)) => hard::table(limit),
        _ => {
            eprintln!("{USAGE}");
            return ExitCode::FAILURE;
        }
    }
    ExitCode::SUCCESS
}
