//! Watching a search, and stopping it.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

/// The state of a running search, as an observer sees it. The bounds are proven.
#[derive(Clone, Debug)]
pub struct Progress {
    pub(crate) lower_bound: f64,
    pub(crate) upper_bound: f64,
    pub(crate) point: Option<Vec<f64>>,
    pub(crate) roots: Option<usize>,
    pub(crate) nodes: u64,
    pub(crate) open_boxes: usize,
    pub(crate) elapsed: Duration,
}

impl Progress {
    /// A number that is proven not to exceed the optimum.
    pub fn lower_bound(&self) -> f64 {
        self.lower_bound
    }

    /// A number that the optimum is proven not to exceed.
    pub fn upper_bound(&self) -> f64 {
        self.upper_bound
    }

    /// The best point so far.
    pub fn point(&self) -> Option<&[f64]> {
        self.point.as_deref()
    }

    /// Under [`roots`](crate::roots), how many are proven. There the bounds are infinite, and there is no point.
    pub fn roots(&self) -> Option<usize> {
        self.roots
    }

    /// How many boxes have been examined.
    pub fn nodes(&self) -> u64 {
        self.nodes
    }

    /// How many boxes wait to be examined.
    pub fn open_boxes(&self) -> usize {
        self.open_boxes
    }

    /// How long the search has run.
    pub fn elapsed(&self) -> Duration {
        self.elapsed
    }
}

/// A switch that stops searches from any thread, or from a signal handler. Clones are one switch.
///
/// ```
/// use std::{thread, time::Duration};
///
/// #[abb::objective]
/// fn tangle(x: [f64; 20]) -> f64 {
///     let total: f64 = x.iter().sum();
///     x.iter().map(|x| x * (x * total).sin()).sum()
/// }
///
/// let cancel = abb::Cancel::new();
/// let switch = cancel.clone();
/// thread::spawn(move || {
///     thread::sleep(Duration::from_millis(50));
///     switch.cancel();
/// });
/// let solution = abb::minimize(tangle::model(), vec![-10.0..=10.0; 20]).cancel_on(&cancel).solve()?;
/// assert_eq!(solution.status(), abb::Status::Interrupted);
/// assert!(solution.lower_bound() <= solution.upper_bound());
/// # Ok::<(), abb::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Cancel(Arc<AtomicBool>);

impl Cancel {
    /// A switch that has not been triggered.
    pub fn new() -> Self {
        Self::default()
    }

    /// Makes every search that has this switch return promptly, with valid bounds.
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Whether it has been triggered.
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}
