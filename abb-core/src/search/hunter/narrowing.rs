//! Decides which of the steps after contraction a box gets: Newton's, shaving and the linear relaxation. A box
//! that a cheap step has narrowed much is spared the dear ones, and is examined again.

use super::splitting;
use super::stages::Stage;
use super::stepper::Stepper;
use crate::block::Block;
use crate::lanes::{Lanes, Mask, lanes_of};
use crate::proof::{Batch, Contractor, Shaver};
use crate::search::relaxer::Relaxer;
use crate::search::throttle::Throttle;
use crate::{Interval, Settings, Status, Step};
use std::sync::Arc;

/// One range counts for at most this share of its width, so that it cannot stand in for the others.
const LEAST_KEPT: f64 = 0.1;
/// A box has been narrowed much if its volume has been halved so many times for each variable.
pub const MUCH: f64 = 0.6;
/// A step has paid if it has halved the volume of a box so many times. Its longest pause follows.
const SHAVING: (f64, u32) = (0.5, 64);
const RELAXATION: (f64, u32) = (6.0, 1024);
/// The work of shaving one box, in passes over the table, until it has been measured.
const USUAL_PASSES: usize = 32;
const ROUNDS_OF_TANGENTS: usize = 2;
const MOST_PIVOTS: u64 = 10_000;

/// How often the volume of a box has been halved. No width counts as less than `finest`.
pub fn halvings(before: &[Lanes], batch: &Batch, lane: usize, finest: impl Fn(usize) -> f64) -> f64 {
    let width = |range: Interval, i: usize| (range.hi - range.lo).min(f64::MAX).max(finest(i));
    let kept = |(i, range)| (width(range, i) / width(before[i].get(lane), i)).clamp(LEAST_KEPT, 1.0);
    -batch.ranges(lane).enumerate().map(|own| kept(own).log2()).sum::<f64>()
}

fn has_paid(before: &[Lanes], batch: &Batch, lane: usize, wanted: f64) -> bool {
    !batch.is_live(lane) || halvings(before, batch, lane, |_| f64::MIN_POSITIVE) > wanted
}

pub struct Narrower {
    block: Arc<Block>,
    settings: Settings,
    pub stepper: Stepper,
    shaver: Shaver,
    shaving: Throttle,
    shaving_work: usize,
    /// Made when it is first needed, if there is room.
    relaxer: Option<Option<Relaxer>>,
    relaxing: Throttle,
    before: Vec<Lanes>,
}

impl Narrower {
    pub fn new(block: &Arc<Block>, stages: &Arc<[Stage]>, settings: &Settings) -> Result<Self, Status> {
        Ok(Self {
            block: block.clone(),
            settings: settings.clone(),
            stepper: Stepper::new(block, stages, settings)?,
            shaver: Shaver::new(settings.arithmetic.for_boxes(), block)?,
            shaving: Throttle::new(settings.uses(Step::Shaving), SHAVING.1),
            shaving_work: USUAL_PASSES * block.finest().size(),
            relaxer: None,
            relaxing: Throttle::new(settings.uses(Step::Relaxation), RELAXATION.1),
            before: vec![],
        })
    }

    /// For boxes that have just been contracted from `start`. Returns the lanes on which Newton's step converges.
    pub fn narrow(&mut self, batch: &mut Batch, contractor: &mut Contractor, start: &[Lanes]) -> Mask {
        let open = |batch: &Batch, converging: Mask| {
            let is_open = |&lane: &usize| !has_paid(start, batch, lane, MUCH * start.len() as f64);
            lanes_of(batch.live() & !converging).filter(is_open).fold(0, |mask, lane| mask | 1 << lane)
        };
        // Newton's step takes all lanes at once.
        let mut is_due = self.stepper.work() > self.shaving_work * batch.live().count_ones() as usize;
        let mut converging = if is_due { 0 } else { self.stepper.step(batch, contractor) };
        for lane in lanes_of(open(batch, converging)) {
            is_due |= self.shave(batch, contractor, lane);
        }
        if is_due && open(batch, converging) != 0 {
            converging = self.stepper.step(batch, contractor);
        }
        for lane in lanes_of(open(batch, converging)) {
            self.relax(batch, contractor, lane);
        }
        converging
    }

    /// Returns whether it was due.
    fn shave(&mut self, batch: &mut Batch, contractor: &mut Contractor, lane: usize) -> bool {
        self.shaving.due() && {
            batch.x().clone_into(&mut self.before);
            self.shaving_work = self.shaver.shave(batch, contractor, lane, splitting::cuts);
            self.shaving.record(has_paid(&self.before, batch, lane, SHAVING.0));
            true
        }
    }

    fn relax(&mut self, batch: &mut Batch, contractor: &Contractor, lane: usize) {
        let new = || Relaxer::for_block(&self.block, &self.settings);
        let Some(relaxer) =
            self.relaxing.due().then(|| self.relaxer.get_or_insert_with(new).as_mut()).flatten()
        else {
            return;
        };
        batch.x().clone_into(&mut self.before);
        relaxer.relaxation.load(contractor, batch, lane);
        relaxer.bound(0.0, f64::INFINITY, ROUNDS_OF_TANGENTS);
        if self.settings.uses(Step::Tightening) && relaxer.is_solved() && !relaxer.relaxation.is_refuted() {
            relaxer.tighten(&Vec::from_iter(0..self.before.len() as u32), MOST_PIVOTS);
        }
        relaxer.relaxation.bound_box(batch);
        if batch.is_live(lane) {
            relaxer.relaxation.narrow_box(batch);
        }
        // A box that it discards may have been about to go anyway.
        if batch.is_live(lane) {
            self.relaxing.record(has_paid(&self.before, batch, lane, RELAXATION.0));
        }
    }
}
