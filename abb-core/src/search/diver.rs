//! Finds out whether a bound that has stopped rising ever will.
//!
//! Along a pole or towards infinity, ever more boxes can share one bound, and taking the least bound first
//! never gets to the end of any. So now and then they go depth first. If that ends at a box which cannot be
//! split, the gap cannot close, and the search gives up. A search that is merely hard has no such box.

use crate::Interval;
use crate::proof::Desk;

/// The bound is first compared after this many nodes, and then each time that they have doubled.
const FIRST_NODES: u64 = 2048;
/// A bound that has closed less than this share of the gap since then has stopped.
pub const STAGNANT_SHARE: f64 = 0.01;
/// A dive takes at most one node for this many that came before.
const NODES_PER_DIVING_NODE: u64 = 2;

/// Beyond these, squares are out of range.
const HUGE: f64 = 1e160;
const TINY: f64 = 1e-160;

pub struct Diver {
    /// The least bound at the last comparison, and the node count of the next.
    lower: f64,
    next: u64,
    /// The dive takes boxes with bounds up to this, until the node count `end`.
    level: f64,
    end: u64,
}

impl Diver {
    pub fn new() -> Self {
        Self { lower: f64::NEG_INFINITY, next: FIRST_NODES, level: f64::NEG_INFINITY, end: 0 }
    }

    #[inline]
    pub fn watch(&mut self, desk: &Desk, nodes: u64) {
        if nodes >= self.next {
            let lower = desk.frontier.load().lower;
            let margin = STAGNANT_SHARE * (desk.batch.cutoff() - lower).min(1.0 + lower.abs());
            if lower == f64::NEG_INFINITY || lower - self.lower < margin {
                (self.level, self.end) = (
                    if lower.is_finite() { lower + margin } else { lower },
                    nodes + nodes / NODES_PER_DIVING_NODE,
                );
            }
            (self.lower, self.next) = (lower, nodes.saturating_mul(2));
        }
    }

    /// Whether a box that it follows is at the bottom: so far out, or so near to 0, that floats give out.
    pub fn has_arrived(ranges: impl Iterator<Item = Interval>, frame: &[Interval]) -> bool {
        ranges.zip(frame).any(|(range, frame)| {
            (range.mignitude() > HUGE && !frame.is_bounded())
                || (!range.is_point() && range.magnitude() < TINY * frame.width().min(1.0))
        })
    }

    /// Whether the pieces of a troubled box with this bound go first.
    #[inline]
    pub fn follows(&self, lower: f64, nodes: u64) -> bool {
        nodes < self.end && lower <= self.level
    }
}
