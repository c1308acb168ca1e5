//! The bounds over time.

use super::canvas::{self, AZURE, Axis, Point, RUST, TEAL};
use crate::Progress;

/// A long search is thinned to about this many steps.
const STEPS: usize = 600;

/// Plots the proven bounds over time, and below them their gap on a logarithmic scale. Infinite bounds
/// are left out.
///
/// ```
/// use std::ops::ControlFlow;
///
/// #[abb::objective]
/// fn wave(x: f64) -> f64 {
///     x.sin() + (10.0 * x / 3.0).sin()
/// }
///
/// let mut history = vec![];
/// abb::minimize(wave::model(), [2.7..=7.5])
///     .observe(|progress| {
///         history.push(progress.clone());
///         ControlFlow::Continue(())
///     })
///     .solve()?;
/// assert!(abb::plot::bounds(&history).starts_with("<svg"));
/// # Ok::<(), abb::Error>(())
/// ```
pub fn bounds(history: &[Progress]) -> String {
    let kept: Vec<&Progress> =
        history.iter().step_by(history.len() / STEPS + 1).chain(history.last()).collect();
    let series = |value: fn(&Progress) -> f64| {
        staircase(kept.iter().map(|progress| (progress.elapsed().as_secs_f64(), value(progress))))
    };
    let (lower, upper) = (series(Progress::lower_bound), series(Progress::upper_bound));
    let gap = series(|progress| (progress.upper_bound() - progress.lower_bound()).log10());

    let mut time = Axis::around("seconds", lower.iter().map(|point| point.0).chain([0.0]));
    time.range.start = 0.0;
    let value = Axis::around("objective", lower.iter().chain(&upper).map(|point| point.1));
    let mut decades = Axis::around("gap", gap.iter().flat_map(|point| [point.1.floor(), point.1.ceil()]));
    decades.tick =
        |x| if (x - x.round()).abs() < 1e-9 { format!("1e{}", x.round() + 0.0) } else { String::new() };

    canvas::page((720, 560), |page| {
        let entries = [("upper bound", RUST), ("lower bound", AZURE), ("gap", TEAL)];
        let page = canvas::legend(page, &entries.map(|(label, colour)| (label.to_owned(), colour)))?;
        let (above, below) = page.split_vertically(290 * canvas::SCALE);
        let mut chart = canvas::chart(&above, "Proven bounds on the optimum", &time, &value)?;
        canvas::curve(&mut chart, &value, &upper, RUST)?;
        canvas::curve(&mut chart, &value, &lower, AZURE)?;
        let mut chart = canvas::chart(&below, "The gap between them", &time, &decades)?;
        canvas::curve(&mut chart, &decades, &gap, TEAL)
    })
}

/// The corners of a line that keeps each value until the next is known.
fn staircase(samples: impl Iterator<Item = Point>) -> Vec<Point> {
    let mut corners: Vec<Point> = vec![];
    for (time, value) in samples {
        corners.extend(corners.last().map(|last| (time, last.1)));
        corners.push((time, value));
    }
    corners
}
