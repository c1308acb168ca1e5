//! Finds out whether a bound that has stopped rising ever will.
//!
//! Along a pole or towards infinity, ever more boxes can share one bound, and taking the least bound first
//! never gets to the end of any. So now and then they go depth first. If that ends at a box which is of no use
//! to split, the search gives up. In a search that is merely hard, the bounds rise before that.

use crate::Interval;
use crate::guess::{Advice, is_beyond};
use crate::proof::{Batch, Desk};

/// The bound is first compared after this many nodes, and then each time that they have doubled.
const FIRST_NODES: u64 = 2048;
/// A bound that has closed less than this share of the gap since then has stopped.
const STAGNANT_SHARE: f64 = 0.01;
/// A dive takes at most one node for this many that came before, unless its boxes have no bound at all.
const NODES_PER_DIVING_NODE: u64 = 2;

/// No quantity is this large, and the square of one this small is out of range.
const HUGE: f64 = 1e60;
const TINY: f64 = 1e-160;
/// A range is narrow at this share of its size and the frame's. One from 0 is then split at the second share of itself.
const NARROW: f64 = 1e-4;
const LEAP: f64 = 1e-6;
/// At this share, splitting it further would gain only rounding errors.
const EXHAUSTED: f64 = 1e-12;

/// The least rise of a bound that counts, on its way to `aim`.
pub fn worthwhile_rise(lower: f64, aim: f64) -> f64 {
    STAGNANT_SHARE * (aim - lower).min(1.0 + lower.abs())
}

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
            let margin = worthwhile_rise(lower, desk.batch.cutoff());
            if lower == f64::NEG_INFINITY || lower - self.lower < margin {
                (self.level, self.end) = (
                    if lower.is_finite() { lower + margin } else { lower },
                    nodes + nodes / NODES_PER_DIVING_NODE,
                );
            }
            (self.lower, self.next) = (lower, nodes.saturating_mul(2));
        }
    }

    /// Once a box that it follows is narrow but for ranges that reach infinity or 0, hastens it along
    /// those. Returns whether it is at the bottom: absurdly far out, or so near to 0 that floats give out
    /// and with no bound, or nothing else left to split.
    pub fn steer(advice: &mut Advice, batch: &Batch, lane: usize, reference: &[f64]) -> bool {
        let ranges = || batch.ranges(lane).zip(reference.iter().copied());
        let is_within = |share: f64| {
            move |(range, reference): (Interval, f64)| {
                range.width() <= share * (reference + range.magnitude())
            }
        };
        if !ranges().all(|own| !own.0.is_bounded() || is_within(NARROW)(own)) {
            return false;
        }
        let is_spent = |(range, reference): (Interval, f64)| {
            !range.is_point() && range.magnitude() < TINY * reference.min(1.0)
        };
        let is_open = |own @ (range, _): (Interval, f64)| {
            !range.is_bounded() || ((range.lo == 0.0) != (range.hi == 0.0) && !is_spent(own))
        };
        let (has_open, has_spent) = (ranges().any(is_open), ranges().any(is_spent));
        for (i, own) in ranges().enumerate().filter(|_| has_open || has_spent) {
            let is_next = if has_open { is_open(own) } else { !is_within(EXHAUSTED)(own) };
            advice.weights[i][lane] = if is_next { f64::NAN } else { 0.0 };
            advice.places[i][lane] = if is_open(own) { LEAP * (own.0.lo + own.0.hi) } else { f64::NAN };
        }
        // Boxes without a bound hold up all others, and could be cut into harmless slivers for ever.
        let is_exhausted =
            batch.lower(lane) == f64::NEG_INFINITY || (!has_open && ranges().all(is_within(EXHAUSTED)));
        Self::is_lost(batch, lane, reference) || (has_spent && is_exhausted)
    }

    /// Whether a box is absurdly far out. The model need not be in doubt there: a bound that rests on the
    /// least float, times a huge one, is as useless.
    pub fn is_lost(batch: &Batch, lane: usize, reference: &[f64]) -> bool {
        batch.ranges(lane).zip(reference).any(|(range, &reference)| is_beyond(HUGE, range, reference))
    }

    /// Whether the pieces of a troubled box with this bound go first.
    #[inline]
    pub fn follows(&self, lower: f64, nodes: u64) -> bool {
        lower <= self.level && (nodes < self.end || (lower == f64::NEG_INFINITY && self.end > 0))
    }
}
