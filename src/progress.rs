//! A progress bar for a running search. Needs the feature `progress`.

use crate::{Interval, Progress};
use indicatif::{HumanCount, ProgressBar, ProgressFinish, ProgressStyle};
use std::ops::ControlFlow;

const STEPS: u64 = 1000;

/// An observer that draws the bounds and the number of boxes on standard error, if that is a terminal.
///
/// The bar fills on a logarithmic scale as the gap falls to `gap`, and is cleared when the search ends.
/// Under [`roots`](crate::roots) it stays empty, and the roots so far stand in place of the bounds.
///
/// ```
/// #[abb::objective]
/// fn wave(x: f64) -> f64 {
///     x.sin() + (10.0 * x / 3.0).sin()
/// }
///
/// let solution = abb::minimize(wave::model(), [2.7..=7.5]).observe(abb::progress::bar(1e-6)).solve()?;
/// assert!(solution.status().is_optimal());
/// # Ok::<(), abb::Error>(())
/// ```
pub fn bar(gap: f64) -> impl FnMut(&Progress) -> ControlFlow<()> {
    let mut bar = Bar::new(ProgressBar::new(STEPS), gap);
    move |progress| {
        let (nodes, open) = (progress.nodes(), progress.open_boxes());
        match progress.roots() {
            Some(roots) => bar.say(&format!("{} roots", HumanCount(roots as u64)), nodes, open),
            None => bar.show(progress.lower_bound(), progress.upper_bound(), nodes, open),
        }
        ControlFlow::Continue(())
    }
}

struct Bar {
    widget: ProgressBar,
    /// The first finite gap, at which the bar is empty.
    first_gap: Option<f64>,
    /// The gap at which it is full.
    last_gap: f64,
}

impl Bar {
    fn new(widget: ProgressBar, gap: f64) -> Self {
        let style =
            ProgressStyle::with_template("{elapsed:>3} [{bar:12}] {wide_msg}").expect("a valid template");
        let widget = widget.with_style(style.progress_chars("=> ")).with_finish(ProgressFinish::AndClear);
        Self { widget, first_gap: None, last_gap: gap.max(f64::EPSILON) }
    }

    fn show(&mut self, lower: f64, upper: f64, nodes: u64, open: usize) {
        let gap = upper - lower;
        if gap.is_finite() {
            let first = *self.first_gap.get_or_insert(gap);
            let share =
                if gap <= self.last_gap { 1.0 } else { (first / gap).ln() / (first / self.last_gap).ln() };
            self.widget.set_position((share * STEPS as f64) as u64);
        }
        self.say(&format!("{:.7}  gap {gap:.1e}", Interval::new(lower, upper)), nodes, open);
    }

    fn say(&self, found: &str, nodes: u64, open: usize) {
        self.widget.set_message(format!(
            "{found}  {} nodes, {} open",
            HumanCount(nodes),
            HumanCount(open as u64)
        ));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_bar_fills_with_the_logarithm_of_the_gap() {
        let mut bar = Bar::new(ProgressBar::hidden(), 1e-6);
        let positions = [f64::INFINITY, 1e2, 0.99e-2, 1e-6, 0.0].map(|gap| {
            bar.show(0.0, gap, 12_345, 6);
            bar.widget.position()
        });
        assert_eq!(positions, [0, 0, STEPS / 2, STEPS, STEPS]);
    }

    #[test]
    fn the_message_rounds_the_bounds_outward() {
        let mut bar = Bar::new(ProgressBar::hidden(), 0.0);
        bar.show(1.0 / 3.0 + 1.0 / 3.0, 4.0 / 3.0, 12_345, 6);
        assert_eq!(bar.widget.message(), "[0.6666666, 1.333334]  gap 6.7e-1  12,345 nodes, 6 open");
    }
}
