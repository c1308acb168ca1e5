//! Searches of a second or more, for the benchmarks of threads, ranks and memory.

use abb::{Problem, Solution};

#[abb::module]
pub mod models {
    fn wave(x: f64) -> f64 {
        (1..=5).map(|j| j as f64 * ((j + 1) as f64 * x + j as f64).cos()).sum()
    }

    /// Shubert's function: a product, so no block splits off and no chain applies.
    #[abb::objective]
    pub fn shubert(x: [f64; 4]) -> f64 {
        x.iter().map(|&x| wave(x)).product()
    }

    #[abb::constraints]
    pub fn ball(x: [f64; 4]) -> bool {
        x.iter().map(|x| x * x).sum::<f64>() <= 60.0
    }
}

/// Shubert's function on [-reach, reach]⁴.
pub fn shubert<'a>(reach: f64) -> Problem<'a> {
    abb::minimize(models::shubert::model(), vec![-reach..=reach; 4])
}

/// A name, a problem, and δ if all minimizers are wanted.
pub fn cases<'a>() -> [(&'static str, Problem<'a>, Option<f64>); 3] {
    [
        ("solve", shubert(14.0), None),
        ("solve, constrained", shubert(8.0).subject_to(models::ball::model()), None),
        ("solve_all", shubert(11.0), Some(0.01)),
    ]
}

pub fn solve(problem: Problem, delta: Option<f64>) -> Solution {
    let solution = match delta {
        Some(delta) => problem.solve_all(delta).unwrap().solution().clone(),
        None => problem.solve().unwrap(),
    };
    assert!(solution.status().is_optimal(), "{solution}");
    solution
}
