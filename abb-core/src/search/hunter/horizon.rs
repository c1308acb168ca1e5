//! Deals with all that is far out at once: rules it out, or else gives it up. Box by box that would take
//! hundreds of decades, in most of which the equations overflow.

use crate::Interval;
use crate::lanes::lanes_of;
use crate::proof::{Batch, Covered, Doubt, Region, SharedCensus};
use crate::search::inspector::Inspector;

/// A box that is the first of these many frames out leads to an attempt from each on.
const DISTANCES: [f64; 3] = [1e3, 1e9, 1e30];
/// Attempts end once so many have failed.
const MOST_FAILURES: usize = 12;
/// After each so many far boxes without a new root, those that are the next of these many frames out are given up.
const PATIENCE: usize = 10_000;
const REMOTE: [f64; 4] = [1e40, 1e12, 1e6, 1e3];
const NEARLY: f64 = 0.01;
const MOST_GIVEN_UP: usize = 64;

pub struct Horizon {
    census: SharedCensus,
    /// The variables with an infinite end.
    endless: Vec<usize>,
    /// Each infinite end that has not been tried: its variable and its sign.
    ends: Vec<(usize, f64)>,
    regions: Vec<Region>,
    failures: usize,
    given_up: Vec<Covered>,
    /// How many roots were known at the last far box, and how many such boxes have come since that changed.
    fruitless: (usize, usize),
}

impl Horizon {
    pub fn new(domain: &[Interval], census: &SharedCensus) -> Self {
        let ends = domain.iter().enumerate().flat_map(|(i, range)| [(i, range.lo), (i, range.hi)]);
        let ends = ends.filter(|end| end.1.is_infinite()).map(|(i, end)| (i, end.signum())).collect();
        let endless = (0..domain.len()).filter(|&i| !domain[i].is_bounded()).collect();
        Self {
            census: census.clone(),
            endless,
            ends,
            regions: vec![],
            failures: 0,
            given_up: vec![],
            fruitless: (0, 0),
        }
    }

    pub fn cut_from(&self, batch: &mut Batch) {
        self.regions.iter().for_each(|region| region.cut_from(batch));
        self.given_up.iter().for_each(|region| region.cut_from(batch));
    }

    /// Ends a box that is remote, with all that is as far in its direction.
    pub fn consider(&mut self, batch: &mut Batch, lane: usize, inspector: &mut Inspector, reference: &[f64]) {
        let is_beyond = |frames: f64| {
            self.endless.iter().any(|&i| batch.x()[i].get(lane).mignitude() > frames * reference[i])
        };
        if !is_beyond(DISTANCES[0]) {
            return;
        }
        let roots = self.census.roots();
        self.fruitless = (roots, if roots == self.fruitless.0 { self.fruitless.1 + 1 } else { 0 });
        let passed = (self.fruitless.1 / PATIENCE).min(REMOTE.len());
        let Some(&frames) = REMOTE[..passed].last().filter(|&&frames| is_beyond(frames)) else { return };
        let mut ranges = vec![Interval::ENTIRE; reference.len()];
        for &i in &self.endless {
            let (own, reach) = (batch.x()[i].get(lane), (frames * reference[i]).min(f64::MAX));
            // One that is almost as far counts as far, so that a diagonal makes one box.
            ranges[i] = match own.mignitude() > NEARLY * reach {
                true => Interval::at_least(own.mignitude().min(reach)) * own.lo.signum(),
                false if own.magnitude() <= reach => Interval::new(-reach, reach),
                false => return,
            };
        }
        if let Some(region) = inspector.rule_out(&ranges, batch.cutoff()) {
            region.cut_from(batch);
            self.regions.push(region);
            return;
        }
        let region = self.census.leave(Doubt::Spot, ranges);
        region.cut_from(batch);
        self.given_up.insert(0, region);
        self.given_up.truncate(MOST_GIVEN_UP);
    }

    pub fn seek(&mut self, batch: &Batch, inspector: &mut Inspector, reference: &[f64]) {
        let is_reached = |&mut (i, sign): &mut (usize, f64)| {
            lanes_of(batch.live())
                .any(|lane| (batch.x()[i].get(lane) * sign).lo > DISTANCES[0] * reference[i])
        };
        for (i, sign) in self.ends.extract_if(.., is_reached) {
            for start in DISTANCES.map(|frames| frames * reference[i]) {
                if self.failures == MOST_FAILURES || start == f64::INFINITY {
                    break;
                }
                let mut ranges = vec![Interval::ENTIRE; reference.len()];
                ranges[i] = Interval::at_least(start) * sign;
                if let Some(region) = inspector.rule_out(&ranges, batch.cutoff()) {
                    self.regions.push(region);
                    break;
                }
                self.failures += 1;
            }
        }
    }
}
