//! Seeks the root of a box that seems to hold one, and keeps the regions that it has claimed.

use crate::block::Block;
use crate::guess::RootFinder;
use crate::interval::decimal::roundest;
use crate::lanes::{LANES, Mask, lanes_of};
use crate::outcome::touch;
use crate::proof::{Batch, Covered, Entered, Isolator, SharedCensus, Zero};
use crate::search::throttle::Throttle;
use crate::{Interval, Settings, Status};
use std::sync::Arc;

/// Boxes go depth first, so an older region is seldom met again; its root is then proven anew.
const MOST_REGIONS: usize = 8;
/// The longest pauses between attempts, where Newton's step converges and where it does not.
const PAUSES: [u32; 2] = [64, 4096];
/// The largest region reaches this many times a variable's size, and each other this share of the one before.
const WIDEST: f64 = 2.0;
const NEXT: f64 = 0.3;
/// A coordinate within this many times its own error counts as 0, and has no size of its own.
const ERRORS_OF_ZERO: f64 = 1e3;
/// The least region is this many times as wide as the enclosure.
const LEAST_REGION: f64 = 4.0;
/// An enclosure that is wider than this share of a coordinate is refined, at most so many times.
const SHARP: f64 = 1e-11;
const MOST_REFINEMENTS: usize = 3;

pub struct Claims {
    block: Arc<Block>,
    census: SharedCensus,
    point_limit: usize,
    finder: RootFinder,
    isolator: Isolator,
    /// The newest first.
    regions: Vec<Covered>,
    throttles: [Throttle; 2],
    pub is_full: bool,
}

impl Claims {
    pub fn new(block: &Arc<Block>, census: &SharedCensus, settings: &Settings) -> Result<Self, Status> {
        Ok(Self {
            block: block.clone(),
            census: census.clone(),
            point_limit: settings.point_limit,
            finder: RootFinder::new(&block.terms, &block.budget)?,
            isolator: Isolator::new(settings, block)?,
            regions: vec![],
            throttles: PAUSES.map(|pause| Throttle::new(true, pause)),
            is_full: false,
        })
    }

    pub fn cut_from(&self, batch: &mut Batch) {
        self.regions.iter().for_each(|region| region.cut_from(batch));
    }

    /// Whether the box meets the region of a regular zero.
    pub fn is_beside(&self, batch: &Batch, lane: usize) -> bool {
        let ranges = Vec::from_iter(batch.ranges(lane));
        self.regions.iter().any(|region| touch(region.ranges(), &ranges))
    }

    pub fn seek(&mut self, batch: &mut Batch, converging: Mask, reference: &[f64]) {
        for lane in lanes_of(batch.live()) {
            let kind = usize::from(converging >> lane & 1 == 0);
            if batch.is_live(lane) && !self.is_full && self.throttles[kind].due() {
                let is_new = self.try_lane(batch, lane, reference);
                self.throttles[kind].record(!batch.is_live(lane) || (is_new && kind == 0));
            }
        }
    }

    /// Claims the zero to which Newton's method leads from the middle of a box. Returns whether there is one,
    /// outside of the regions at hand.
    pub fn try_lane(&mut self, batch: &mut Batch, lane: usize, reference: &[f64]) -> bool {
        let Some(region) = self.claim(batch, lane, reference) else { return false };
        region.cut_from(batch);
        self.regions.insert(0, region);
        self.regions.truncate(MOST_REGIONS);
        true
    }

    fn claim(&mut self, batch: &Batch, lane: usize, reference: &[f64]) -> Option<Covered> {
        let (mut x, unit) =
            (Vec::from_iter(batch.ranges(lane).map(Interval::mid)), |i: usize| reference[i].min(1.0));
        let system = self.finder.converge(&mut x, unit)?;
        let holds = |region: &Covered| region.ranges().iter().zip(&x).all(|(range, &x)| range.contains(x));
        (!self.regions.iter().any(holds)).then_some(())?;
        let mut zero = self.isolator.enclose(&x, system)?;
        for _ in 0..MOST_REFINEMENTS {
            let Some(sharper) = self.refine(&zero, unit) else { break };
            (x, zero) = sharper;
        }
        let errors = Vec::from_iter(zero.enclosure().iter().map(|range| range.width()));
        let size = |i: usize| if x[i].abs() > ERRORS_OF_ZERO * errors[i] { x[i].abs() } else { unit(i) };
        let large =
            |i: usize, lane: usize| (WIDEST * NEXT.powi(lane as i32) * size(i)).max(LEAST_REGION * errors[i]);
        if !self.isolator.widen(&mut zero, large) {
            let small = |i: usize, lane: usize| {
                let (most, share) = (large(i, LANES), lane as f64 / (LANES - 1) as f64);
                most.powf(1.0 - share) * (LEAST_REGION * errors[i]).powf(share)
            };
            self.isolator.widen(&mut zero, small);
        }
        if !zero.is_decided() {
            self.decide(&mut zero, &x);
        }
        // A proof that was cut short must not leave a root undecided for good.
        (zero.is_decided() || !self.block.budget.is_over()).then_some(())?;
        match self.census.enter(batch, zero, self.point_limit) {
            Entered::Region(region) => Some(region),
            Entered::Ambiguous => None,
            Entered::Full => {
                self.is_full = true;
                None
            }
        }
    }

    /// A proof may succeed before Newton's method has settled. Goes on from there, if that gives a smaller enclosure.
    fn refine(&mut self, zero: &Zero, unit: impl Fn(usize) -> f64) -> Option<(Vec<f64>, Zero)> {
        let old = zero.enclosure();
        let is_blunt = |range: &Interval| {
            range.width() > SHARP * if range.contains(0.0) { 1.0 } else { range.mignitude() }
        };
        let mut x = old.iter().any(is_blunt).then(|| Vec::from_iter(old.iter().map(|range| range.mid())))?;
        let system = self.finder.converge(&mut x, unit)?;
        let sharper = self.isolator.enclose(&x, system)?;
        let has_halved =
            old.iter().zip(sharper.enclosure()).any(|(old, new)| new.width() < 0.5 * old.width());
        (has_halved && old.iter().zip(&x).all(|(old, &x)| old.contains(x))).then_some((x, sharper))
    }

    /// For a zero at `x` that may be just beyond a limit: tries round numbers, and then the face of the domain.
    fn decide(&mut self, zero: &mut Zero, x: &[f64]) {
        let onto_bound = |(i, range): (usize, &Interval)| {
            [self.block.domain[i].lo, self.block.domain[i].hi].into_iter().find(|&end| range.contains(end))
        };
        let ranges = || zero.enclosure().iter().enumerate();
        let round = Vec::from_iter(ranges().map(|own| onto_bound(own).unwrap_or_else(|| roundest(*own.1))));
        let mut on_face = Vec::from_iter(ranges().map(|own| onto_bound(own).unwrap_or(x[own.0])));
        self.isolator.decide(zero, &round, None);
        if !zero.is_decided()
            && let Some(system) = self.finder.converge_on_face(&mut on_face, &self.block.domain)
        {
            self.isolator.decide(zero, &on_face, Some(&system));
        }
    }
}
