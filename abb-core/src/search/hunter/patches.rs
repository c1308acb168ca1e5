//! Gives up on boxes that no step decides, in patches that grow while their neighbours are as hopeless.
//!
//! The first box is given up only when it cannot be split. Beside a patch, a box is given up once it is far
//! smaller than that, and the patch then doubles. So around a multiple root or a pole it grows until
//! the steps work again. Along a curve it grows to a share of the frame, and further patches follow.

use crate::Interval;
use crate::proof::{Batch, Covered, Doubt, SharedCensus};

/// No range is split below this share of its size, or of its unit.
const FINEST_OF_SIZE: f64 = 1e-14;
const FINEST_OF_UNIT: f64 = 1e-100;
/// Nor below this share of a patch that the box touches.
const FINEST_OF_PATCH: f64 = 1.0 / 32.0;
/// A patch grows to this share of the frame at first, which doubles with each so many patches of that size.
/// So a surface takes few more than a curve.
const LARGEST: f64 = 1.0 / 512.0;
const PATCHES_PER_DOUBLING: f64 = 64.0;
const MOST_KEPT: usize = 1024;

pub struct Patches {
    census: SharedCensus,
    /// The newest last.
    kept: Vec<(Doubt, Covered)>,
    /// How many have been added beside one that could not grow.
    grown: u32,
}

impl Patches {
    pub fn new(census: &SharedCensus) -> Self {
        Self { census: census.clone(), kept: vec![], grown: 0 }
    }

    pub fn cut_from(&self, batch: &mut Batch) {
        self.kept.iter().rev().for_each(|patch| patch.1.cut_from(batch));
    }

    fn neighbour(&self, batch: &Batch, lane: usize) -> Option<usize> {
        let touches = |patch: &Covered| {
            patch
                .ranges()
                .iter()
                .zip(batch.ranges(lane))
                .all(|(patch, own)| patch.lo <= own.hi && own.lo <= patch.hi)
        };
        self.kept.iter().rposition(|patch| touches(&patch.1))
    }

    /// The width of each variable below which a box is not split.
    pub fn finest(&self, batch: &Batch, lane: usize, reference: &[f64], widths: &mut Vec<f64>) {
        let own = |(range, &reference): (Interval, &f64)| {
            (FINEST_OF_SIZE * range.mignitude()).max(FINEST_OF_UNIT * reference.min(1.0))
        };
        widths.clear();
        widths.extend(batch.ranges(lane).zip(reference).map(own));
        if let Some(place) = self.neighbour(batch, lane) {
            for (width, patch) in widths.iter_mut().zip(self.kept[place].1.ranges()) {
                *width = width.max(FINEST_OF_PATCH * patch.width());
            }
        }
    }

    pub fn give_up(&mut self, batch: &mut Batch, lane: usize, reference: &[f64]) {
        let own = Vec::from_iter(batch.ranges(lane));
        let share = LARGEST * (f64::from(self.grown) / PATCHES_PER_DOUBLING).exp2();
        let largest = |i: usize| share * (reference[i].min(1.0) + own[i].mignitude());
        let around = |range: Interval, radius: f64| range + Interval::new(-radius, radius);
        let patch = match self.neighbour(batch, lane) {
            None => {
                let mut finest = vec![];
                self.finest(batch, lane, reference, &mut finest);
                (Doubt::Spot, own.iter().zip(finest).map(|(&range, width)| around(range, width)).collect())
            }
            Some(place) => {
                let (doubt, patch) = (self.kept[place].0, self.kept[place].1.ranges());
                let double = |(&patch, own): (&Interval, &Interval)| {
                    let reach = |grows: bool| if grows { patch.width() } else { 0.0 };
                    patch.hull(*own) + Interval::new(-reach(own.lo < patch.lo), reach(own.hi > patch.hi))
                };
                let doubled = Vec::from_iter(patch.iter().zip(&own).map(double));
                if (0..own.len()).all(|i| doubled[i].width() <= largest(i).max(patch[i].width())) {
                    self.kept.remove(place);
                    (doubt, doubled)
                } else {
                    self.grown += 1;
                    let radius = |i: usize| patch[i].width().min(largest(i));
                    (Doubt::Stretch, (0..own.len()).map(|i| around(own[i], radius(i))).collect())
                }
            }
        };
        let region = self.census.leave(patch.0, patch.1);
        region.cut_from(batch);
        self.kept.push((patch.0, region));
        self.kept.drain(..self.kept.len().saturating_sub(MOST_KEPT));
    }
}
