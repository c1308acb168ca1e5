//! Limits, repeatability and printing.

use crate::check::{assert_encloses, limits, model, solve};
use abb::{Problem, Solution, Status};
use std::time::Duration;

/// Its minimum is 0, at the origin. Each term links three variables, and hides its sign.
#[abb::objective]
fn tangle(x: [f64; 4]) -> f64 {
    let term = |a: f64, b: f64, c: f64| {
        a * a + b * b - 2.0 * a * b * (3.0 * c).cos() + 0.1 * (5.0 * a).sin() * a * a
    };
    (0..4).map(|i| term(x[i], x[(i + 1) % 4], x[(i + 2) % 4]) + 0.2 * x[i] * x[i]).sum()
}

fn problem() -> Problem<'static> {
    abb::minimize(tangle::model(), vec![-2.0..=3.0; 4])
}

#[test]
fn one_thread_gives_the_same_result_on_every_run() {
    let limits = limits!(|a, b, c, d| -> [bool; 2] { [a * b + c * d == 1.0, a + b.sin() >= c] });
    let summary =
        |s: Solution| (s.status(), s.lower_bound(), s.upper_bound(), s.point().map(Vec::from), s.nodes());
    let run = || {
        let problems = [problem().node_limit(30_000), problem().subject_to(limits.clone()).node_limit(500)];
        problems.map(|problem| summary(problem.threads(1).solve().unwrap()))
    };
    assert_eq!(run(), run());
}

#[test]
fn limits_leave_valid_bounds() {
    for threads in [1, 4] {
        let solution = problem().threads(threads).node_limit(100).solve().unwrap();
        assert!(solution.status() == Status::NodeLimit && solution.nodes() <= 100, "{solution}");
        assert_encloses(&solution, 0.0);
        assert_encloses(&problem().threads(threads).node_limit(30_000).solve().unwrap(), 0.0);
    }
    let solution = problem().time_limit(Duration::ZERO).solve().unwrap();
    assert_eq!(solution.status(), Status::TimeLimit);
    assert_encloses(&solution, 0.0);
    assert_encloses(&problem().memory_limit(2000).node_limit(30_000).solve().unwrap(), 0.0);
}

#[test]
fn maximizing_mirrors_the_bounds() {
    let limits = limits!(|x, y| -> [bool; 3] { [x == 0.1, y == 0.2, x + y == 0.3] });
    let solution =
        abb::maximize(model!(|x, y| x + y), vec![0.0..=1.0; 2]).subject_to(limits).solve().unwrap();
    assert_eq!(solution.status(), Status::OptimalWithinTolerance);
    assert_eq!(solution.lower_bound(), f64::NEG_INFINITY, "no point is feasible");
    assert!((solution.upper_bound() - 0.3).abs() < 2e-6, "{solution}");
}

/// The printed number after `label`, which lies between 0 and 1, as a numerator and a denominator.
fn printed(report: &str, label: &str) -> (u128, u128) {
    let number = report.lines().find_map(|line| line.strip_prefix(label)).unwrap().trim();
    let digits = number.strip_prefix("0.").unwrap();
    (digits.parse().unwrap(), 10u128.pow(digits.len() as u32))
}

#[test]
fn printed_bounds_enclose_the_minimum() {
    let third = model!(|x| x / 3.0);
    for thirds in [1u8, 2] {
        let solution = solve(third.clone(), &[f64::from(thirds)..=f64::from(thirds + 1)]);
        assert_eq!(solution.status(), Status::Optimal);
        for report in [format!("{solution}"), format!("{solution:.3}"), format!("{solution:.17}")] {
            let (lower, upper) = (printed(&report, "lower bound"), printed(&report, "upper bound"));
            let thirds = u128::from(thirds);
            assert!(3 * lower.0 <= thirds * lower.1 && thirds * upper.1 <= 3 * upper.0, "{report}");
        }
    }
}

#[test]
fn the_report_names_the_variables() {
    let report = solve(model!(|width, height| width - height), &[1.0..=2.0, 3.0..=4.0]).to_string();
    let lines: Vec<Vec<&str>> = report.lines().map(|line| line.split_whitespace().collect()).collect();
    for line in [["status", "optimal"], ["value", "-3.0"], ["width", "1.0"], ["height", "4.0"]] {
        assert!(lines.contains(&line.to_vec()), "{report}");
    }
}
