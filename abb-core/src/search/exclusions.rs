//! A worker's exclusion regions, and when to look for more.

use super::improver::Improver;
use super::relaxer::Relaxer;
use super::shells::Shells;
use super::worker::Stage;
use crate::block::Block;
use crate::proof::{Batch, Certifier, Covered, Desk, Lifting, Region, Request, Wanted, quadratic_region};
use crate::{Interval, Settings, Step};
use std::sync::Arc;

/// How many regions are kept; each costs a little at every node.
const MOST_REGIONS: usize = 24;
/// A search with fewer nodes is over before a small region would pay.
const MATURE_NODES: u64 = 40;
const MATURE_NODES_WITH_CONSTRAINTS: u64 = 24;

/// Of the multipliers that a lifted program has in floats, only some may hold in fractions.
const MOST_LIFTED_PROGRAMS: usize = 16;

pub enum Exclusion {
    /// It serves while its bound is above the cutoff.
    Above(Region),
    Covered(Covered),
}

impl Exclusion {
    fn region(&self) -> Option<&Region> {
        if let Self::Above(region) = self { Some(region) } else { None }
    }
}

pub struct Exclusions {
    block: Arc<Block>,
    settings: Settings,
    /// The newest first.
    regions: Vec<Exclusion>,
    /// Made when it is first needed.
    certifier: Option<Option<Certifier>>,
    shells: Shells,
    /// The incumbent's value when a region around it was last tried: the whole frame, and any size.
    certified: [f64; 2],
    has_tried_quadratic: bool,
    /// A bound on the whole domain, which waits for the cutoff to fall below it.
    quadratic: Option<Region>,
}

impl Exclusions {
    pub fn new(block: &Arc<Block>, settings: &Settings) -> Self {
        Self {
            block: block.clone(),
            settings: settings.clone(),
            regions: vec![],
            certifier: None,
            shells: Shells::default(),
            certified: [f64::INFINITY; 2],
            has_tried_quadratic: false,
            quadratic: None,
        }
    }

    pub fn certifier(&mut self) -> Option<&mut Certifier> {
        let make = || {
            self.settings
                .uses(Step::Exclusion)
                .then(|| Certifier::new(self.settings.arithmetic.for_boxes(), &self.block))
                .flatten()
        };
        self.certifier.get_or_insert_with(make).as_mut()
    }

    pub fn add(&mut self, exclusion: Exclusion) {
        self.regions.insert(0, exclusion);
        self.regions.truncate(MOST_REGIONS);
    }

    /// Adds one that must not push out those around minimizers.
    pub fn add_minor(&mut self, region: Region) {
        if self.settings.uses(Step::Exclusion) {
            self.regions.insert(self.regions.len().min(MOST_REGIONS / 2), Exclusion::Above(region));
            self.regions.truncate(MOST_REGIONS);
        }
    }

    pub fn cut_from(&self, batch: &mut Batch) {
        for exclusion in &self.regions {
            match exclusion {
                Exclusion::Above(region) => region.cut_from(batch),
                Exclusion::Covered(covered) => covered.cut_from(batch),
            }
        }
    }

    /// Ends the desk's work if the newest region leaves nothing of the frame.
    pub fn drop_excluded_frame(&self, desk: &mut Desk) {
        self.regions.first().and_then(Exclusion::region).inspect(|region| desk.drop_frame_in(region));
    }

    /// Forgets the regions that were made for a lower cutoff.
    pub fn keep_above(&mut self, cutoff: f64) {
        self.regions.retain(|exclusion| exclusion.region().is_none_or(|region| region.is_above(cutoff)));
    }

    /// For a search that still has boxes without a bound after `nodes` nodes: seeks one for the whole domain.
    /// Returns whether that has become a region.
    pub fn seek_whole(&mut self, cutoff: f64, nodes: u64) -> bool {
        if self.settings.uses(Step::Exclusion)
            && nodes >= MATURE_NODES
            && !std::mem::replace(&mut self.has_tried_quadratic, true)
        {
            self.quadratic = self
                .block
                .domain
                .iter()
                .any(|range| !range.is_bounded())
                .then(|| self.bound_quadratic())
                .flatten();
        }
        self.quadratic
            .take_if(|region| region.is_above(cutoff))
            .map(|region| self.add(Exclusion::Above(region)))
            .is_some()
    }

    /// The bounds that a quadratic problem has even where its ranges are infinite.
    fn bound_quadratic(&self) -> Option<Region> {
        let ops = self.settings.arithmetic.for_points();
        if !self.block.is_constrained() {
            return quadratic_region(ops, &self.block);
        }
        let lifting = Lifting::new(ops, &self.block).filter(|_| self.settings.uses(Step::Relaxation))?;
        let mut relaxer = Relaxer::new(lifting.table(), &self.settings, &self.block.budget)?;
        let mut random = fastrand::Rng::with_seed(0);
        for _ in 0..MOST_LIFTED_PROGRAMS {
            lifting.load(&mut relaxer.relaxation);
            if !relaxer.bound_at_random(&mut random) {
                break;
            }
        }
        Some(lifting.region(&relaxer.relaxation))
    }

    /// Looks for a region around a new incumbent, or around a point that is as good, after `nodes`
    /// nodes. Returns whether there is a new one.
    pub fn seek(&mut self, improver: &mut Improver, frame: &[Interval], nodes: u64, stage: Stage) -> bool {
        let is_constrained = self.block.is_constrained();
        let is_mature = nodes >= if is_constrained { MATURE_NODES_WITH_CONSTRAINTS } else { MATURE_NODES };
        // A region around everything pays at once.
        let is_early =
            stage == Stage::Root && (is_constrained || frame.len() > 2) && self.block.integers.is_empty();
        if !(is_mature || is_early) || frame.len() < 2 || !self.settings.uses(Step::Exclusion) {
            return false;
        }
        let (has_rival, best) = (improver.take_rival() && is_mature, improver.incumbent.best());
        if self.block.integers.is_empty() {
            let shells = self.shells.around(
                self.settings.arithmetic.for_points(),
                &self.block.terms,
                best,
                frame,
                nodes,
            );
            self.regions.extend(shells.into_iter().map(Exclusion::Above));
        }
        let is_known = |region: &Region| region.encloses(improver.point().iter().map(|&x| x.into()));
        let (point, multipliers) = match &mut self.certified[usize::from(is_mature)] {
            certified if best.value < *certified - 0.5 * improver.goal.gap(best.value) => {
                *certified = best.value;
                (&best.point[..], improver.best_multipliers())
            }
            _ if has_rival && !self.regions.iter().filter_map(Exclusion::region).any(is_known) => {
                (improver.point(), improver.multipliers())
            }
            _ => return false,
        };
        let wanted = if is_mature { Wanted::Largest } else { Wanted::Whole };
        // The point is a minimizer only while its integers stay as they are.
        let frame = &self.block.integers.fixed(frame, point);
        let request = Request { point, multipliers, frame, needed: improver.cutoff(), wanted };
        let region =
            self.certifier().and_then(|certifier| Some(certifier.certify(request)?.region().clone()));
        region.map(|region| self.add(Exclusion::Above(region))).is_some()
    }
}
