//! One worker's steps under `roots`: the boxes go depth first, and each is discarded, or lies around a
//! root, or is given up.

mod claims;
mod horizon;
mod narrowing;
mod patches;
mod splitting;
mod stages;
mod stepper;

use super::inspector::{Inspector, Suspects};
use crate::block::Block;
use crate::lanes::{Flags, LANES, Lanes, lanes_of};
use crate::proof::{Contractor, Desk, Effort, Region, SharedCensus};
use crate::{Interval, Settings, Status, Step};
use claims::Claims;
use horizon::Horizon;
use narrowing::{MUCH, Narrower, halvings};
use patches::Patches;
use splitting::Splitter;
use std::sync::Arc;

const CONTRACTION: Effort = Effort { rounds: 4, share: 0.2 };
const EVALUATION_ALONE: Effort = Effort { rounds: 0, share: 1.0 };
const MOST_REGIONS: usize = 16;

/// What the worker lends to its hunter.
pub struct Tools<'a> {
    pub contractor: &'a mut Contractor,
    pub inspector: &'a mut Inspector,
    /// A typical width of each variable.
    pub reference: &'a [f64],
    pub nodes: u64,
}

pub struct Hunter {
    block: Arc<Block>,
    effort: Effort,
    narrower: Narrower,
    splitter: Splitter,
    claims: Claims,
    horizon: Horizon,
    patches: Patches,
    /// Those without a root that a close look has found, the newest first.
    regions: Vec<Region>,
    before: Vec<Lanes>,
    /// For each variable, the width below which the box at hand is not split.
    finest: Vec<f64>,
}

impl Hunter {
    /// It is large, so inlined it would cost every other search pages of fresh stack.
    #[inline(never)]
    pub fn new(block: &Arc<Block>, census: &SharedCensus, settings: &Settings) -> Result<Box<Self>, Status> {
        let stages = stages::stages(block)?.into();
        Ok(Box::new(Self {
            block: block.clone(),
            effort: if settings.uses(Step::Contraction) { CONTRACTION } else { EVALUATION_ALONE },
            narrower: Narrower::new(block, &stages, settings)?,
            splitter: Splitter::new(&stages),
            claims: Claims::new(block, census, settings)?,
            horizon: Horizon::new(&block.domain, census),
            patches: Patches::new(census),
            regions: vec![],
            before: vec![],
            finest: vec![],
        }))
    }

    /// Whether a root was found beyond the limit.
    pub fn is_full(&self) -> bool {
        self.claims.is_full
    }

    /// Takes at most `most` boxes through every step, and returns how many.
    pub fn step(&mut self, desk: &mut Desk, most: u64, mut tools: Tools) -> u64 {
        let taken = desk.take_open(f64::INFINITY, most.min(LANES as u64));
        if taken == 0 {
            return 0;
        }
        desk.batch.x().clone_into(&mut self.before);
        self.cut(desk);
        if desk.batch.live() != 0 {
            tools.contractor.contract(&mut desk.batch, self.effort);
        }
        if desk.batch.live() != 0 {
            let flags = tools.contractor.flags(&desk.batch);
            let edges = !desk.batch.bounded() | flags.lanes(Flags::BROKEN);
            self.horizon.seek(&desk.batch, tools.inspector, tools.reference);
            if edges & desk.batch.live() != 0 {
                let suspects = Suspects { edges, kinks: 0, nodes: tools.nodes, reference: tools.reference };
                tools.inspector.inspect(desk, suspects, Some(tools.contractor));
            }
            let converging = self.narrower.narrow(&mut desk.batch, tools.contractor, &self.before);
            self.claims.seek(&mut desk.batch, converging, tools.reference);
            self.cut(desk);
            if desk.batch.live() != 0
                && let Some(slopes) = self.narrower.stepper.slopes(&desk.batch, tools.contractor)
            {
                self.splitter.weigh(slopes, self.block.terms.rows.len(), desk.batch.x());
            }
            for lane in lanes_of(desk.batch.live()) {
                self.branch(desk, lane, &mut tools);
            }
            self.regions.splice(0..0, tools.inspector.regions.drain(..));
            self.regions.truncate(MOST_REGIONS);
        }
        taken
    }

    fn cut(&self, desk: &mut Desk) {
        self.claims.cut_from(&mut desk.batch);
        self.horizon.cut_from(&mut desk.batch);
        self.patches.cut_from(&mut desk.batch);
        self.regions.iter().for_each(|region| region.cut_from(&mut desk.batch));
    }

    fn split(&self, desk: &mut Desk, lane: usize, reference: &[f64]) -> bool {
        desk.split(lane, 1, 0.0, &|ranges: &[Interval]| {
            self.splitter.choose(ranges, lane, &self.finest, reference)
        })
    }

    fn branch(&mut self, desk: &mut Desk, lane: usize, tools: &mut Tools) {
        if desk.batch.is_live(lane) {
            self.horizon.consider(&mut desk.batch, lane, tools.inspector, tools.reference);
        }
        if !desk.batch.is_live(lane) {
            return;
        }
        let (reference, n) = (tools.reference, self.block.domain.len());
        self.patches.count(&desk.batch, lane, reference);
        self.patches.finest(&desk.batch, lane, reference, &mut self.finest);
        // A box that has been narrowed much is examined again before it is split.
        let has_shrunk = halvings(&self.before, &desk.batch, lane, |i| self.finest[i]) > MUCH * n as f64;
        if has_shrunk || self.is_full() || self.block.budget.is_over() {
            return desk.put_back(lane, 0.0);
        }
        if self.split(desk, lane, reference) {
            return;
        }
        self.claims.try_lane(&mut desk.batch, lane, reference);
        // Beside a regular zero the steps work, whatever patch is near.
        if desk.batch.is_live(lane) && self.claims.is_beside(&desk.batch, lane) {
            self.patches.finest_alone(&desk.batch, lane, reference, &mut self.finest);
            if self.split(desk, lane, reference) {
                return;
            }
        }
        if desk.batch.is_live(lane) {
            tools.inspector.take_last_look(&mut desk.batch, lane, reference);
        }
        if desk.batch.is_live(lane) && !self.is_full() && !self.block.budget.is_over() {
            self.patches.give_up(&mut desk.batch, lane, reference);
        }
    }
}
