//! Chooses the boxes and the slots whose ends are worth further linear programs.

use super::{Constrained, Examination, FIRST_BOXES};
use crate::search::relaxer::Relaxer;
use crate::sorting::sort_by;

/// Until this many boxes have been examined, an infinite range is tightened whether or not that has paid so far.
const BOXES_TO_FIND_ENDS: u64 = 8;
/// Tightening has paid if it leaves less than this share of the volume.
const WORTHWHILE_VOLUME: f64 = 0.3;
/// The pivots that a sparse program may spend on one of the first boxes, and on a later one, times its slots.
const FIRST_WORK: u64 = 3_000_000;
const LATER_WORK: u64 = 30_000;
/// With integers it spends so many times less, since their splits gain more.
const THRIFT_WITH_INTEGERS: u64 = 8;

impl Constrained {
    /// Narrows each variable of a term, and each slot without an end, by further linear programs.
    pub(super) fn tighten(
        &mut self,
        relaxer: &mut Relaxer,
        Examination { batch, advice, reference, .. }: &mut Examination,
        lane: usize,
        bound: f64,
    ) {
        let lacks_ends =
            self.examined < BOXES_TO_FIND_ENDS && batch.ranges(lane).any(|range| !range.is_bounded());
        if !(relaxer.is_solved() && advice.again >> lane & 1 == 0 && (self.tightening.due() || lacks_ends)) {
            return;
        }
        let (is_variable, bounds) =
            (|slot: u32| (slot as usize) < self.nonlinear.len(), relaxer.relaxation.bounds());
        let is_free = |&slot: &u32| {
            !bounds[slot as usize].is_bounded() && (bound == f64::NEG_INFINITY || is_variable(slot))
        };
        self.targets.clear();
        self.targets
            .extend(self.inputs.iter().filter(|&&slot| is_variable(slot) || self.examined < FIRST_BOXES));
        self.targets.extend(
            (0..bounds.len() as u32).filter(is_free).filter(|slot| self.inputs.binary_search(slot).is_err()),
        );
        let pivots = if self.examined < FIRST_BOXES { FIRST_WORK } else { LATER_WORK } / bounds.len() as u64;
        let pivots = if self.block.integers.is_empty() { pivots } else { pivots / THRIFT_WITH_INTEGERS };
        // Probing is far cheaper for those.
        self.targets
            .retain(|&slot| !(relaxer.relaxation.is_whole(slot) && bounds[slot as usize].width() <= 1.0));
        if relaxer.is_sparse() {
            let blame = self.blame.of_variables(self.block.finest(), relaxer.errors(), bounds, reference);
            let guilt = |slot: u32| match bounds[slot as usize].is_bounded() {
                true => blame.get(slot as usize).copied().unwrap_or(0.0),
                false => f64::INFINITY,
            };
            self.targets.retain(|&slot| self.examined < FIRST_BOXES || guilt(slot) > 0.0);
            sort_by(&mut self.targets, |&x, &y| guilt(y).total_cmp(&guilt(x)));
            self.targets.truncate(pivots as usize);
        }
        if !relaxer.tighten(&self.targets, pivots) {
            return relaxer.relaxation.bound_box(batch);
        }
        let kept =
            |i: usize| (relaxer.relaxation.bounds()[i].width() / batch.x()[i].get(lane).width()).min(1.0);
        let volume: f64 =
            self.inputs.iter().filter(|&&slot| is_variable(slot)).map(|&i| kept(i as usize)).product();
        self.tightening.record(volume < WORTHWHILE_VOLUME);
    }
}
