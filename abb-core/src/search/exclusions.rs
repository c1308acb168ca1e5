//! A worker's exclusion regions, and when to look for more.

use super::{Block, Context};
use crate::bound::Batch;
use crate::exclusion::{Certifier, Region, Wanted, kearfott::Shells};
use crate::local::Improver;
use crate::{Interval, Step};

/// How many regions are kept; each costs a little at every node.
const MOST_REGIONS: usize = 24;

/// Each region's bound is above the cutoff, which the search counts in its own bound; or under
/// `solve_all`, the cover accounts for its minimizers.
pub struct Exclusions {
    /// The newest first.
    regions: Vec<Region>,
    /// Made when it is first needed.
    certifier: Option<Option<Certifier>>,
    shells: Shells,
    /// The incumbent's value when a region around it was last tried: the whole frame, and any size.
    certified: [f64; 2],
}

impl Exclusions {
    pub fn new() -> Self {
        Self { regions: vec![], certifier: None, shells: Shells::default(), certified: [f64::INFINITY; 2] }
    }

    pub fn certifier(&mut self, block: &Block, context: &Context) -> Option<&mut Certifier> {
        let make = || {
            context
                .settings
                .uses(Step::Exclusion)
                .then(|| Certifier::new(context.backend, &block.terms, &block.budget))
        };
        self.certifier.get_or_insert_with(|| make().flatten()).as_mut()
    }

    pub fn add(&mut self, region: Region) {
        self.regions.insert(0, region);
        self.regions.truncate(MOST_REGIONS);
    }

    pub fn cut_from(&self, batch: &mut Batch) {
        self.regions.iter().for_each(|region| region.cut_from(batch));
    }

    /// Whether the newest region leaves nothing of the frame.
    pub fn cover(&self, frame: &[Interval]) -> bool {
        self.regions.first().is_some_and(|region| region.encloses(frame.iter().copied()))
    }

    /// Drops the regions that were made for a lower cutoff.
    pub fn keep_above(&mut self, cutoff: f64) {
        self.regions.retain(|region| region.bound > cutoff);
    }

    /// Looks for a region around a new incumbent, or around a point that is as good, after `nodes`
    /// nodes. Returns whether there is a new one.
    pub fn seek(
        &mut self,
        (block, context): (&Block, &Context),
        improver: &mut Improver,
        frame: &[Interval],
        (nodes, at_root): (u64, bool),
    ) -> bool {
        // A small search is over before a small region would pay; one around everything pays at once.
        let mature = nodes >= if block.is_constrained() { 24 } else { 40 };
        let early = at_root && (block.is_constrained() || frame.len() > 2);
        if !(mature || early) || frame.len() < 2 || !context.settings.uses(Step::Exclusion) {
            return false;
        }
        let rival = std::mem::take(&mut improver.rival) && mature;
        let best = improver.incumbent.best();
        self.regions.extend(self.shells.around(
            context.point_backend,
            &block.terms,
            (&best.point, best.value),
            frame,
            nodes,
        ));
        let is_known = |region: &Region| region.encloses(improver.point.iter().map(|&x| x.into()));
        let (point, multipliers) = match &mut self.certified[usize::from(mature)] {
            certified if best.value < *certified - 0.5 * improver.goal.gap(best.value) => {
                *certified = best.value;
                (&best.point, &improver.best_multipliers[..])
            }
            _ if rival && !self.regions.iter().any(is_known) => (&improver.point, improver.multipliers()),
            _ => return false,
        };
        let wanted = if mature { Wanted::Largest } else { Wanted::Whole };
        let certify = |certifier: &mut Certifier| {
            certifier.certify(point, multipliers, frame, improver.cutoff(), wanted)
        };
        self.certifier(block, context).and_then(certify).map(|region| self.add(region)).is_some()
    }
}
