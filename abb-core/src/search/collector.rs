//! One worker's way of finding points for the cover of `solve_all`.

use super::exclusions::{Exclusion, Exclusions};
use super::improver::Improver;
use super::throttle::Throttle;
use crate::Interval;
use crate::block::Block;
use crate::proof::{Batch, Full, Request, SharedCover, Wanted, Witness};
use std::sync::Arc;

// The radii of boxes, in units of δ.
/// A larger box is seldom within δ of one point.
const LARGEST_COVERED: f64 = 0.7;
/// A smaller one gets a point of its own even in a valley, where many would have served.
const LARGEST_IN_VALLEY: f64 = 0.1;
/// A smaller one takes any point within ε.
const LARGEST_ON_SLOPE: f64 = 1e-6;
/// A smaller one goes to an isolated point without a proof that it holds no other minimizer.
const LARGEST_FORCED: f64 = 1e-7;
/// How far beyond a box a point in a valley is sought.
const VALLEY_REACH: f64 = 0.4;
/// A point in a valley may use this share of ε, and this share of its size for rounding errors.
const VALLEY_DEPTH: f64 = 1e-6;
const ROUNDING: f64 = 1e-14;
const CERTIFYING_PAUSE: u32 = 64;

pub struct Collector {
    cover: SharedCover,
    block: Arc<Block>,
    delta: f64,
    level: f64,
    most_points: usize,
    is_full: bool,
    certifying: Throttle,
}

impl Collector {
    pub fn new(cover: &SharedCover, block: &Arc<Block>, most_points: usize) -> Self {
        let (delta, level, certifying) =
            (cover.delta(), cover.level(), Throttle::new(true, CERTIFYING_PAUSE));
        Self {
            cover: cover.clone(),
            block: block.clone(),
            delta,
            level,
            most_points,
            is_full: false,
            certifying,
        }
    }

    /// Whether a point was needed beyond the limit.
    pub fn is_full(&self) -> bool {
        self.is_full
    }

    /// Closes the box if it can: by a point that the cover has, or by the local minimizer nearby.
    pub fn settle(
        &mut self,
        batch: &mut Batch,
        lane: usize,
        improver: &mut Improver,
        exclusions: &mut Exclusions,
    ) {
        let radius = 0.5
            * batch
                .ranges(lane)
                .map(|range| ((range.hi - range.lo) / self.delta).powi(2))
                .sum::<f64>()
                .sqrt();
        if radius > LARGEST_COVERED || self.cover.absorb(batch, lane, radius < LARGEST_FORCED) {
            return;
        }
        if improver.solve(batch.ranges(lane).map(Interval::mid), &self.block.domain, self.level) <= self.level
        {
            if self.cover.is_isolated(improver.point()) {
                return;
            }
            let Some(witness) = self.judge(improver) else { return };
            if let Some(exclusion) = self.isolate(batch, improver, exclusions, &witness) {
                match &exclusion {
                    Exclusion::Above(region) => region.close(batch, lane),
                    Exclusion::Covered(covered) => covered.close(batch, lane),
                }
                return exclusions.add(exclusion);
            }
            self.take(batch, lane, &witness);
        }
        if batch.is_live(lane) && radius < LARGEST_IN_VALLEY {
            self.settle_in_valley(batch, lane, improver, radius);
        }
    }

    /// The descent may have wandered along a valley of minimizers, so this one stays near the box.
    fn settle_in_valley(&mut self, batch: &mut Batch, lane: usize, improver: &mut Improver, radius: f64) {
        let reach = VALLEY_REACH * self.delta / (self.block.domain.len() as f64).sqrt();
        let widened =
            |(range, domain): (Interval, &Interval)| domain.intersect(range + Interval::new(-reach, reach));
        let surroundings: Vec<Interval> = batch.ranges(lane).zip(&self.block.domain).map(widened).collect();
        // A point that is merely within ε would litter the slopes of a flat minimum.
        let wanted = match improver.cutoff() {
            _ if radius < LARGEST_ON_SLOPE => self.level,
            cutoff => cutoff + VALLEY_DEPTH * (self.level - cutoff) + ROUNDING * cutoff.abs(),
        };
        if improver.solve(batch.ranges(lane).map(Interval::mid), &surroundings, self.level) <= wanted
            && let Some(witness) = self.judge(improver)
        {
            self.take(batch, lane, &witness);
        }
    }

    /// What is proven about the improver's point, if that is good enough for the cover.
    fn judge(&self, improver: &mut Improver) -> Option<Witness> {
        improver
            .judge()
            .filter(|witness| witness.value() <= self.level)
            .inspect(|witness| improver.accept(witness))
    }

    fn take(&mut self, batch: &mut Batch, lane: usize, witness: &Witness) {
        self.is_full |= self.cover.take(batch, lane, witness, self.most_points).is_err();
    }

    /// A region around the witness that holds no minimizer, or none beyond δ from it. In that case it
    /// joins the cover.
    fn isolate(
        &mut self,
        batch: &mut Batch,
        improver: &Improver,
        exclusions: &mut Exclusions,
        witness: &Witness,
    ) -> Option<Exclusion> {
        let (certifier, cutoff) =
            (exclusions.certifier().filter(|_| self.certifying.due())?, improver.cutoff());
        let (point, multipliers, needed) =
            (witness.point(), improver.multipliers(), cutoff - (self.level - cutoff));
        let frame = &self.block.integers.fixed(&self.block.domain, point);
        let request = Request { point, multipliers, frame, needed, wanted: Wanted::Strict };
        let exclusion = certifier.certify(request).and_then(|certificate| {
            if certificate.region().is_above(cutoff) {
                batch.set_cutoff(cutoff);
                return Some(Exclusion::Above(certificate.region().clone()));
            }
            // On a plateau the core is all of the region, however small that is.
            let is_small = |(core, all): (Interval, &Interval)| core.width() <= 0.5 * all.width();
            certificate
                .core(cutoff)
                .into_iter()
                .zip(certificate.region().ranges())
                .all(is_small)
                .then_some(())?;
            let covered = self.cover.isolate(batch, &certificate, cutoff, witness, self.most_points);
            self.is_full |= matches!(covered, Err(Full));
            covered.ok().flatten().map(Exclusion::Covered)
        });
        self.certifying.record(exclusion.is_some());
        exclusion
    }
}
