//! Bounds slots that are unbounded only through each other's rounding errors.
//!
//! Take any point, and let `M` be the largest size there of the slots that leak. If each of their
//! infinite ends has a bound `least - leak * M`, then `M <= B + leak * M`, where `B` is the largest of
//! their finite ends and of those `|least|`. So `M <= B / (1 - leak)`.

use super::Relaxation;
use super::duals::Duals;
use crate::Interval;
use crate::interval::round::{add_up, div_up, mul_up};
use rustc_hash::FxHashSet;

/// Larger leaks are no rounding errors, and are not kept.
const LARGEST_LEAK: f64 = 1e-6;
/// At most `1 - leak`.
const TIGHTNESS: f64 = 0.99;
const _: () = assert!(TIGHTNESS < 1.0 - 2.0 * LARGEST_LEAK);

/// `sign * slot >= least - leak * M`, where `M` is the largest size of the `sources`.
pub(super) struct Leaky {
    slot: u32,
    sign: f64,
    least: f64,
    leak: f64,
    sources: Vec<u32>,
}

impl Leaky {
    /// From the duals that have just been derived for `sign * slot`.
    pub fn of(slot: u32, sign: f64, duals: &Duals, bounds: &[Interval]) -> Option<Self> {
        let mut sources = vec![];
        let (least, leak) = duals.leaky_bound(bounds, |slot| sources.push(slot as u32));
        (leak < LARGEST_LEAK && least.is_finite()).then_some(Self { slot, sign, least, leak, sources })
    }
}

impl Relaxation {
    /// Applies the ends that [`Self::prove_end`] could prove only with a leak. Returns false if no point
    /// is left.
    pub fn seal_leaks(&mut self) -> bool {
        let mut leaky = std::mem::take(&mut self.leaky);
        loop {
            if leaky.is_empty() || self.budget.is_over() {
                return true;
            }
            let sealed: FxHashSet<(u32, bool)> =
                leaky.iter().map(|bound| (bound.slot, bound.sign > 0.0)).collect();
            let is_held = |&slot: &u32| {
                let range = self.bounds[slot as usize];
                (range.lo.is_finite() || sealed.contains(&(slot, true)))
                    && (range.hi.is_finite() || sealed.contains(&(slot, false)))
            };
            let Some(open) = leaky.iter().position(|bound| !bound.sources.iter().all(is_held)) else { break };
            leaky.swap_remove(open);
        }
        let sources = leaky.iter().flat_map(|bound| &bound.sources).map(|&slot| self.bounds[slot as usize]);
        let ends = sources.flat_map(|range| [range.lo, range.hi]).filter(|end| end.is_finite());
        let largest =
            ends.chain(leaky.iter().map(|bound| bound.least)).fold(0.0f64, |most, x| most.max(x.abs()));
        let size = div_up(largest, TIGHTNESS);
        leaky
            .iter()
            .all(|bound| self.narrow(bound.slot, bound.sign, -add_up(-bound.least, mul_up(bound.leak, size))))
    }
}
