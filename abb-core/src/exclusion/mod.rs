//! Exclusion regions: boxes around a known minimizer that need no search, so that no cluster of
//! small boxes forms there.

mod convex;
pub(crate) mod kearfott;
mod kearfott_combination;
pub(crate) mod kearfott_region;

pub(crate) use convex::{Certifier, Wanted};

use crate::Interval;
use crate::bound::Batch;
use crate::lanes::{lanes_of, mask_where};

/// A box in which no feasible point has a value below `bound`.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Region {
    pub ranges: Vec<Interval>,
    pub bound: f64,
}

impl Region {
    pub fn encloses(&self, ranges: impl IntoIterator<Item = Interval>) -> bool {
        self.ranges.iter().zip(ranges).all(|(own, other)| own.encloses(other))
    }

    /// Discards the boxes inside the region, and trims those of which a box is left. The caller
    /// must have accounted for the region's points.
    pub fn cut_from(&self, batch: &mut Batch) {
        let outside = |range: &Interval, x: &crate::lanes::Lanes| {
            mask_where(|lane| (x.lo[lane] < range.lo) | (x.hi[lane] > range.hi))
        };
        let (mut once, mut twice) = (0, !batch.live);
        for (range, x) in self.ranges.iter().zip(&batch.x) {
            twice |= once & outside(range, x);
            once |= outside(range, x);
            if twice == !0 {
                return;
            }
        }
        batch.live &= once;
        for (variable, range) in self.ranges.iter().enumerate() {
            for lane in lanes_of(!twice & outside(range, &batch.x[variable])) {
                let x = batch.x[variable].get(lane);
                if range.contains(x.lo) {
                    batch.narrow(lane, variable, Interval::at_least(range.hi));
                } else if range.contains(x.hi) {
                    batch.narrow(lane, variable, Interval::at_most(range.lo));
                }
            }
        }
    }
}
