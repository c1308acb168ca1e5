//! The classic problems under other settings: what each step contributes, and how α is best computed.

use crate::classic::Classic;
use crate::timing::{Run, head};
use abb::{AlphaMethod, AlphaUpdate, Problem, Reduction, Step};
use std::time::Duration;

type Change<'a> = &'a dyn Fn(Problem<'static>) -> Problem<'static>;

/// The problems that the defaults solve within the limit.
struct Baseline {
    classics: Vec<Classic>,
    limit: Duration,
}

impl Baseline {
    fn new(mut classics: Vec<Classic>, limit: Duration) -> Self {
        classics.retain(|classic| Run::of(limit, || classic.problem()).solved());
        Self { classics, limit }
    }

    /// Prints a row of ratios to the defaults. An unfinished run counts with what it had spent.
    fn compare(&self, label: &str, change: Change) {
        let (mut solved, mut log_time, mut log_nodes, mut worst) = (0, 0.0, 0.0, (0.0, ""));
        for classic in &self.classics {
            // Timed side by side, since the machine's speed drifts.
            let default = &Run::of(self.limit, || classic.problem());
            let run = Run::of(self.limit, || change(classic.problem()));
            let nodes = |run: &Run| run.solution.nodes().max(1) as f64;
            let slowdown = run.seconds / default.seconds;
            solved += usize::from(run.solved());
            log_time += slowdown.ln();
            log_nodes += (nodes(&run) / nodes(default)).ln();
            if slowdown > worst.0 {
                worst = (slowdown, classic.name);
            }
        }
        let count = self.classics.len();
        let [time, nodes] = [log_time, log_nodes].map(|sum| (sum / count as f64).exp());
        println!("| {label} | {solved} of {count} | {time:.2} | {nodes:.2} | {}, {:.1} |", worst.1, worst.0);
    }
}

pub fn steps(classics: Vec<Classic>, limit: Duration) {
    use Step::*;
    let baseline = Baseline::new(classics, limit);
    head(&["Without", "Solved", "Time ratio", "Node ratio", "Worst time ratio"]);
    baseline.compare("nothing (the noise)", &|problem| problem);
    let on_boxes = [Blocks, Chains, Contraction, Monotonicity, Taylor, Newton, AlphaBb, LeastSquares];
    for step in
        on_boxes.into_iter().chain([Exclusion, Relaxation, Tightening, Lagrangian, Closeup, TaylorModel])
    {
        baseline.compare(&format!("`{step:?}`"), &|problem| problem.without(step));
    }
}

pub fn alpha(classics: Vec<Classic>, limit: Duration) {
    let baseline = Baseline::new(classics, limit);
    head(&["α", "Solved", "Time ratio", "Node ratio", "Worst time ratio"]);
    let plain = [AlphaMethod::ScaledGerschgorin, AlphaMethod::Gerschgorin, AlphaMethod::Hertz];
    let refined = [Reduction::Shared, Reduction::ExtraWeighted, Reduction::Weighted];
    for method in plain.into_iter().chain(refined.map(AlphaMethod::Haynsworth)) {
        baseline.compare(&format!("`{method:?}`"), &|problem| problem.alpha(method));
    }
    baseline.compare("`AlphaUpdate::Once`", &|problem| problem.alpha_update(AlphaUpdate::Once));
}

pub fn exclusion(classics: Vec<Classic>, limit: Duration) {
    const SHOWN: [&str; 6] =
        ["Six-hump camel", "Hartmann 6", "HS71", "Reactor network", "HS100", "Heat exchangers (HS106)"];
    head(&["Nodes with / without regions", "1e-3", "1e-5", "1e-7", "1e-9"]);
    for classic in classics.iter().filter(|classic| SHOWN.contains(&classic.name)) {
        let cells = [1e-3, 1e-5, 1e-7, 1e-9].map(|gap| {
            let problem = || classic.problem().abs_tol(gap).rel_tol(gap);
            let runs = [Run::of(limit, problem), Run::of(limit, || problem().without(Step::Exclusion))];
            let nodes =
                |run: Run| format!("{}{}", if run.solved() { "" } else { "> " }, run.solution.nodes());
            runs.map(nodes).join(" / ")
        });
        println!("| {} | {} |", classic.name, cells.join(" | "));
    }
}
