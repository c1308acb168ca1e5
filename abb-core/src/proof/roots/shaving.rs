//! Cuts each range of a box in turn into a slice for each lane, contracts those, and keeps the hull of what is left.

use crate::block::Block;
use crate::lanes::{Backend, LANES, Lanes};
use crate::model::Propagator;
use crate::proof::watch::Rule;
use crate::proof::{Batch, Contractor};
use crate::{Interval, Status};
use std::sync::Arc;

/// A range that has lost less than this share does not wake its neighbours.
const WORTHWHILE_SHARE: f64 = 0.15;
/// The most work for one variable, in passes over the table.
const MOST_PASSES: usize = 8;
/// A range that the others have narrowed to this share is not cut.
const SHAVED: f64 = 0.01;

pub struct Shaver {
    block: Arc<Block>,
    propagator: Propagator,
}

impl Shaver {
    pub fn new(ops: Backend, block: &Arc<Block>) -> Result<Self, Status> {
        let propagator = Propagator::new(ops, block.finest(), WORTHWHILE_SHARE, &block.budget)?;
        Ok(Self { block: block.clone(), propagator })
    }

    /// Shaves a box that has been contracted. `cuts` gives places in a range, in order.
    /// Returns the work that it took.
    ///
    /// Sound because the slices make up the box, and contraction removes only points that are undefined or
    /// break a constraint.
    pub fn shave(
        &mut self,
        batch: &mut Batch,
        contractor: &mut Contractor,
        lane: usize,
        cuts: fn(Interval) -> [f64; LANES - 1],
    ) -> usize {
        batch.confirm(&self.block);
        let (propagator, slots, n) = (&mut self.propagator, contractor.slots(batch), batch.x().len());
        if slots.is_blank() {
            return 0;
        }
        propagator.work = 0;
        propagator.load(batch.ranges(lane).chain(slots.values[n..].iter().map(|slot| slot.get(lane))));
        let mut pace = self.block.budget.pace();
        for variable in 0..n {
            let (range, before) = (propagator.range(variable), propagator.work);
            if range.hi - range.lo <= SHAVED * batch.x()[variable].get(lane).width().min(f64::MAX) {
                continue;
            }
            let (cuts, mut slices) = (cuts(range), Lanes::splat(range));
            assert!(cuts.is_sorted() && cuts.iter().all(|&cut| cut.is_finite() && range.contains(cut)));
            slices.lo[1..].copy_from_slice(&cuts);
            slices.hi[..LANES - 1].copy_from_slice(&cuts);
            if !propagator.try_slices(variable, slices, MOST_PASSES * self.block.finest().size()) {
                batch.discard(Rule::Shaving, 1 << lane);
                return propagator.work;
            }
            if pace.after(LANES * (1 + propagator.work - before)).is_err() {
                break;
            }
        }
        let ranges = Vec::from_iter((0..self.block.finest().slots()).map(|slot| propagator.range(slot)));
        (0..n).for_each(|i| batch.narrow(Rule::Shaving, lane, i, ranges[i]));
        contractor.learn(batch, lane, &ranges);
        propagator.work
    }
}
