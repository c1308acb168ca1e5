//! The mathematical facts in the five papers, and the contracts of the methods that come from them.

mod classic;
mod exclusion;
mod figures;
mod minimizers;
#[allow(dead_code, reason = "some of the problems only appear in the printed tables")]
#[path = "../../examples/papers/problems.rs"]
mod problems;
mod subenergy;

#[track_caller]
fn assert_near(value: f64, expected: f64, tolerance: f64) {
    assert!((value - expected).abs() <= tolerance, "{value} is not within {tolerance} of {expected}");
}

/// Asserts that a search is optimal, and that its bounds enclose a minimum known to this tolerance.
#[track_caller]
fn assert_encloses(solution: &abb::Solution, minimum: f64, tolerance: f64) {
    assert_eq!(solution.status(), abb::Status::Optimal, "{solution}");
    let (lower, upper) = (solution.lower_bound(), solution.upper_bound());
    assert!(
        lower <= minimum + tolerance && minimum - tolerance <= upper,
        "not around {minimum}:\n{solution}"
    );
}
