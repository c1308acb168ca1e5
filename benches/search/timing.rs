//! How every solve is timed, and how results are printed.

use abb::{Problem, Solution};
use std::time::{Duration, Instant};

/// A solve, with the median of its wall-clock times.
pub struct Run {
    pub solution: Solution,
    pub seconds: f64,
}

impl Run {
    /// Solves on one thread, up to five times, until half a second is spent. `peers.py` does the same.
    pub fn of(limit: Duration, problem: impl Fn() -> Problem<'static>) -> Self {
        Self::on(1, limit, problem)
    }

    pub fn on(threads: usize, limit: Duration, problem: impl Fn() -> Problem<'static>) -> Self {
        let mut times = vec![];
        loop {
            let problem = problem().threads(threads).time_limit(limit);
            let start = Instant::now();
            let solution = problem.solve().expect("the benchmark's problems are valid");
            times.push(start.elapsed().as_secs_f64());
            if times.len() == 5 || times.iter().sum::<f64>() > 0.5 {
                times.sort_by(f64::total_cmp);
                return Self { solution, seconds: times[times.len() / 2] };
            }
        }
    }

    pub fn solved(&self) -> bool {
        self.solution.status().is_optimal()
    }

    /// The time, or why there is none.
    pub fn time(&self) -> String {
        match self.seconds {
            _ if !self.solved() => self.solution.status().to_string(),
            seconds if seconds < 1.0 => format!("{} ms", three_digits(1e3 * seconds)),
            seconds => format!("{} s", three_digits(seconds)),
        }
    }
}

pub fn three_digits(number: f64) -> String {
    let decimals = (2.0 - number.log10().floor()).clamp(0.0, 9.0) as usize;
    format!("{number:.decimals$}")
}

/// Prints the head of a Markdown table whose first column is text and whose others are numbers.
pub fn head(columns: &[&str]) {
    println!("| {} |\n|---|{}", columns.join(" | "), "--:|".repeat(columns.len() - 1));
}
