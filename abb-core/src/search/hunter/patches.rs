//! Gives up on boxes that no step decides, in patches that grow while their neighbours are as hopeless.
//!
//! The first box is given up only when it cannot be split. Beside a patch, a box is given up once it is far
//! smaller than that, and the patch then doubles. So around a multiple root or a pole it grows until
//! the steps work again. Along a curve it grows to a share of the frame, and further patches follow.

use crate::Interval;
use crate::interval::box_encloses;
use crate::proof::{Batch, Covered, Doubt, SharedCensus};

/// No range is split below this share of its size, or of its unit.
const FINEST_OF_SIZE: f64 = 1e-14;
const FINEST_OF_UNIT: f64 = 1e-100;
/// Where rounding errors nearly hide the residual, only tiny boxes are ruled out, and there are billions. So the
/// first share doubles with each so many boxes in a row that are below this share of their size, until it reaches that.
const TINY_PER_DOUBLING: f64 = 64.0;
const TINY: f64 = 1e-7;
/// Nor below this share of a patch beside the box.
const FINEST_OF_PATCH: f64 = 1.0 / 32.0;
/// A patch grows to this share of the frame at first, which doubles with each so many patches of that size.
/// So a surface takes few more than a curve.
const LARGEST: f64 = 1.0 / 512.0;
const PATCHES_PER_DOUBLING: f64 = 32.0;
/// Fewer may all lie around one root of high order.
const PATCHES_OF_A_CURVE: u32 = 24;
/// A new patch starts at this share of its distance from another, since they likely lie on one curve.
const SHARE_OF_DISTANCE: f64 = 1.0 / 16.0;
const MOST_KEPT: usize = 1024;

/// The width of a patch, where an infinite end does not count.
fn extent(range: Interval) -> f64 {
    Some(range.width()).filter(|width| width.is_finite()).unwrap_or(FINEST_OF_SIZE * range.mignitude())
}

pub struct Patches {
    census: SharedCensus,
    /// The newest last.
    kept: Vec<(Doubt, Covered)>,
    /// How many have been added beside one that could not grow.
    grown: u32,
    /// How many tiny boxes have come in a row.
    tiny: u32,
}

impl Patches {
    pub fn new(census: &SharedCensus) -> Self {
        Self { census: census.clone(), kept: vec![], grown: 0, tiny: 0 }
    }

    pub fn cut_from(&self, batch: &mut Batch) {
        self.kept.iter().rev().for_each(|patch| patch.1.cut_from(batch));
    }

    /// The largest patch that is no further from the box than it is wide.
    fn neighbour(&self, batch: &Batch, lane: usize) -> Option<usize> {
        let is_near = |(&patch, own): (&Interval, Interval)| {
            patch.lo - extent(patch) <= own.hi && own.lo <= patch.hi + extent(patch)
        };
        let size =
            |&place: &usize| self.kept[place].1.ranges().iter().map(|&range| extent(range).ln()).sum::<f64>();
        (0..self.kept.len())
            .filter(|&place| self.kept[place].1.ranges().iter().zip(batch.ranges(lane)).all(is_near))
            .max_by(|x, y| size(x).total_cmp(&size(y)))
    }

    /// How wide a patch may now grow around this range.
    fn largest(&self, range: Interval, reference: f64) -> f64 {
        let share = (LARGEST * (f64::from(self.grown) / PATCHES_PER_DOUBLING).exp2()).min(0.5);
        share * (reference.min(1.0) + range.mignitude())
    }

    /// Takes note of a box that no step has decided.
    pub fn count(&mut self, batch: &Batch, lane: usize, reference: &[f64]) {
        // A coordinate near 0 is measured by the others.
        let unit = batch.ranges(lane).map(Interval::mignitude).fold(0.0, f64::max).min(1.0);
        let is_tiny = batch
            .ranges(lane)
            .zip(reference)
            .all(|(range, own)| range.width() < TINY * (range.mignitude() + own.min(unit)));
        self.tiny = if is_tiny { self.tiny.saturating_add(1) } else { 0 };
    }

    /// The width of each variable below which a box is not split.
    pub fn finest(&self, batch: &Batch, lane: usize, reference: &[f64], widths: &mut Vec<f64>) {
        self.finest_alone(batch, lane, reference, widths);
        if let Some(place) = self.neighbour(batch, lane) {
            for (i, (&patch, own)) in self.kept[place].1.ranges().iter().zip(batch.ranges(lane)).enumerate() {
                // A patch far out is no measure for the boxes between it and the origin.
                widths[i] =
                    widths[i].max(FINEST_OF_PATCH * extent(patch).min(self.largest(own, reference[i])));
            }
        }
    }

    /// The same, were there no patch.
    pub fn finest_alone(&self, batch: &Batch, lane: usize, reference: &[f64], widths: &mut Vec<f64>) {
        let share = (FINEST_OF_SIZE * (f64::from(self.tiny) / TINY_PER_DOUBLING).exp2()).min(TINY);
        let own = |(range, &reference): (Interval, &f64)| {
            (share * range.mignitude()).max(FINEST_OF_UNIT * reference.min(1.0))
        };
        widths.clear();
        widths.extend(batch.ranges(lane).zip(reference).map(own));
    }

    pub fn give_up(&mut self, batch: &mut Batch, lane: usize, reference: &[f64]) {
        let own = Vec::from_iter(batch.ranges(lane));
        let largest =
            Vec::from_iter(own.iter().zip(reference).map(|(&own, &reference)| self.largest(own, reference)));
        let largest = |i: usize| largest[i];
        let around = |range: Interval, radius: f64| range + Interval::new(-radius, radius);
        let (doubt, ranges) = match self.neighbour(batch, lane) {
            None => {
                let mut finest = vec![];
                self.finest(batch, lane, reference, &mut finest);
                let distance = |patch: &(Doubt, Covered)| {
                    let gap = |(i, &range): (usize, &Interval)| (range - own[i]).mignitude() / largest(i);
                    SHARE_OF_DISTANCE * patch.1.ranges().iter().enumerate().map(gap).fold(0.0, f64::max)
                };
                let share = self.kept.iter().map(distance).filter(|&share| share <= 1.0).fold(0.0, f64::max);
                (
                    Doubt::Spot,
                    (0..own.len()).map(|i| around(own[i], finest[i].max(share * largest(i)))).collect(),
                )
            }
            Some(place) => {
                let (doubt, patch) = (self.kept[place].0, self.kept[place].1.ranges());
                let double = |(&patch, own): (&Interval, &Interval)| {
                    let reach = |grows: bool| if grows { extent(patch) } else { 0.0 };
                    patch.hull(*own) + Interval::new(-reach(own.lo < patch.lo), reach(own.hi > patch.hi))
                };
                let doubled = Vec::from_iter(patch.iter().zip(&own).map(double));
                if (0..own.len()).all(|i| extent(doubled[i]) <= largest(i).max(extent(patch[i]))) {
                    (doubt, doubled)
                } else {
                    self.grown += 1;
                    let radius = |i: usize| extent(patch[i]).min(largest(i));
                    let doubt = if self.grown < PATCHES_OF_A_CURVE { doubt } else { Doubt::Stretch };
                    (doubt, (0..own.len()).map(|i| around(own[i], radius(i))).collect())
                }
            }
        };
        let region = self.census.leave(doubt, ranges);
        region.cut_from(batch);
        self.kept.retain(|other| !box_encloses(region.ranges(), other.1.ranges()));
        self.kept.push((doubt, region));
        self.kept.drain(..self.kept.len().saturating_sub(MOST_KEPT));
    }
}
