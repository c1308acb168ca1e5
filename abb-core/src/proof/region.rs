//! Exclusion regions: boxes around a known minimizer that need no search, so that no swarm of small
//! boxes forms there.

use super::batch::Batch;
use super::watch::Rule;
use crate::Interval;
use crate::lanes::{Lanes, lanes_of, mask_where};

/// A box in which no feasible point has a value below `bound`.
#[derive(Clone, Debug, PartialEq)]
pub struct Region {
    pub(super) ranges: Vec<Interval>,
    pub(super) bound: f64,
}

impl Region {
    pub fn ranges(&self) -> &[Interval] {
        &self.ranges
    }

    pub fn encloses(&self, ranges: impl IntoIterator<Item = Interval>) -> bool {
        self.ranges.iter().zip(ranges).all(|(own, other)| own.encloses(other))
    }

    /// Whether none of its points is of interest under this cutoff.
    pub fn is_above(&self, cutoff: f64) -> bool {
        self.bound > cutoff || self.bound == f64::INFINITY
    }

    /// If the region is above the cutoff, discards the boxes inside it, and trims those of which a box
    /// is left.
    pub fn cut_from(&self, batch: &mut Batch) {
        if self.is_above(batch.cutoff()) {
            self.cut(Rule::Exclusion, batch);
        }
    }

    /// Discards one box, if it lies inside and the region is above the cutoff.
    pub fn close(&self, batch: &mut Batch, lane: usize) {
        if self.is_above(batch.cutoff()) && self.encloses(batch.ranges(lane)) {
            batch.discard(Rule::Exclusion, 1 << lane);
        }
    }

    /// The caller must have accounted for the region's points.
    pub(super) fn cut(&self, rule: Rule, batch: &mut Batch) {
        let outside = |range: &Interval, x: &Lanes| {
            mask_where(|lane| (x.lo[lane] < range.lo) | (x.hi[lane] > range.hi))
        };
        let (mut once, mut twice) = (0, !batch.live());
        for (range, x) in self.ranges.iter().zip(batch.x()) {
            twice |= once & outside(range, x);
            once |= outside(range, x);
            if twice == !0 {
                return;
            }
        }
        batch.discard(rule, !once);
        for (variable, range) in self.ranges.iter().enumerate() {
            for lane in lanes_of(!twice & outside(range, &batch.x()[variable])) {
                let x = batch.x()[variable].get(lane);
                if range.contains(x.lo) {
                    batch.narrow(rule, lane, variable, Interval::at_least(range.hi));
                } else if range.contains(x.hi) {
                    batch.narrow(rule, lane, variable, Interval::at_most(range.lo));
                }
            }
        }
    }
}
