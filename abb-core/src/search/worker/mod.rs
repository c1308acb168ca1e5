//! One thread's share of a search: takes boxes from its desk, examines them, and splits them.

mod branching;

use super::annealer::Annealer;
use super::collector::Collector;
use super::detour::Detours;
use super::diver::Diver;
use super::exclusions::Exclusions;
use super::hunter::{Hunter, Tools};
use super::improver::Improver;
use super::inspector::{Inspector, Suspects};
use super::steps::{Examination, Steps};
use crate::block::{Block, Goal};
use crate::budget::Reservation;
use crate::guess::{Advice, Brancher};
use crate::lanes::{Flags, LANES, lanes_of};
use crate::proof::{Account, Contractor, Desk, Effort};
use crate::{Interval, Settings, Status, Step};
use std::sync::Arc;

/// What a worker's steps keep for each variable, and the boxes that one batch is split into.
const BYTES_PER_VARIABLE: usize = 4096;
/// On a table with more slots, one batch may take a millisecond.
const QUICK_SLOTS: usize = 1000;
/// Before a relaxation, more rounds and smaller gains are worth having, and most of all on the first boxes.
const CONTRACTION_OF_FIRST_BOXES: Effort = Effort { rounds: 20, share: 0.1 };
const CONTRACTION_BEFORE_RELAXATION: Effort = Effort { rounds: 4, share: 0.1 };
const CONTRACTION: Effort = Effort { rounds: 3, share: 0.3 };
const EVALUATION_ALONE: Effort = Effort { rounds: 0, share: 1.0 };
const FIRST_BOXES: u64 = 4;
/// Points that meet their equalities closely get this head start.
const NODES_BEFORE_CRUDE_POINTS: u64 = 32;
/// A local solve from the middle can stay on a symmetry, at a poor point. So many random starts then follow.
const STARTS_OFF_SYMMETRY: usize = 2;
/// Each relaxation costs far more than a batch, so none is solved long before its turn: a batch takes one
/// box more for each so many that have been examined.
const NODES_PER_EXTRA_LANE: u64 = 4;
/// With integers each lane plunges, and the first plunges should end soon.
const NODES_PER_EXTRA_PLUNGE: u64 = 64;
/// A batch is examined with idle lanes rather than wait for more loads than these.
const MOST_LOADS: usize = 8;
/// A probe's point needs no descent if it is within this share of the gap of the natural bound.
const PROBE_IS_MINIMIZER: f64 = 1e-6;
/// Under `solve_all`, boxes are kept compact down to this share of δ.
const RESOLUTION: f64 = 0.1;

/// How far the block's search has come, as this worker sees it.
#[derive(Clone, Copy, PartialEq)]
pub enum Stage {
    /// It has the block's first box, and has not split it yet.
    Root,
    Branching,
}

pub struct Worker {
    block: Arc<Block>,
    settings: Settings,
    stage: Stage,
    contractor: Contractor,
    steps: Steps,
    advice: Advice,
    brancher: Brancher,
    pub improver: Improver,
    collector: Option<Collector>,
    /// Under `roots`, it takes the place of the steps.
    hunter: Option<Box<Hunter>>,
    exclusions: Exclusions,
    inspector: Inspector,
    diver: Diver,
    detours: Detours,
    annealer: Annealer,
    /// A copy of its desk's.
    frame: Vec<Interval>,
    /// How many boxes it has been about to set aside.
    given_up: u64,
    nodes: u64,
    _memory: Reservation,
}

impl Worker {
    /// Fails if the budget has no room for it.
    pub fn new(account: &Account, settings: &Settings, goal: Goal) -> Result<Self, Status> {
        let (block, n) = (account.block(), account.block().domain.len());
        let _memory = block.budget.reserve(n * BYTES_PER_VARIABLE)?;
        let mut improver = Improver::new(block, goal, settings);
        improver.incumbent.merge(account.ledger().incumbent());
        Ok(Self {
            block: block.clone(),
            settings: settings.clone(),
            stage: Stage::Branching,
            contractor: Contractor::new(settings.arithmetic.for_boxes(), block)?,
            steps: Steps::Unmade,
            advice: Advice::new(n),
            brancher: Brancher::new(
                account.frame(),
                &block.integers,
                account.cover().map_or(f64::INFINITY, |cover| RESOLUTION * cover.delta()),
            ),
            improver,
            collector: account.cover().map(|cover| Collector::new(cover, block, settings.point_limit)),
            hunter: account.census().map(|census| Hunter::new(block, census, settings)).transpose()?,
            exclusions: Exclusions::new(block, settings),
            inspector: Inspector::new(block, settings),
            diver: Diver::new(),
            detours: Detours::new(),
            annealer: Annealer::new(block),
            frame: account.frame().to_vec(),
            given_up: 0,
            nodes: 0,
            _memory,
        })
    }

    /// How many boxes it has examined.
    pub fn nodes(&self) -> u64 {
        self.nodes
    }

    /// Counts work that was done elsewhere, by which the block's search is as much older.
    pub fn add_nodes(&mut self, nodes: u64) {
        self.nodes += nodes;
    }

    /// Whether the clock must be read after every batch.
    pub fn is_slow(&self) -> bool {
        self.block.terms.slots() > QUICK_SLOTS
    }

    /// Whether every box will be examined anyway, so that their order matters only for memory.
    pub fn is_collecting(&self) -> bool {
        self.collector.is_some() || self.hunter.is_some()
    }

    /// The limit that keeps this worker from going on, if any.
    pub fn obstacle(&self) -> Option<Status> {
        match self.steps {
            Steps::Refused(status) => Some(status),
            _ if self.hunter.as_deref().is_some_and(Hunter::is_full) => Some(Status::PointLimit),
            _ => self.collector.as_ref().is_some_and(Collector::is_full).then_some(Status::PointLimit),
        }
    }

    /// A new goal may have a higher cutoff than the regions were made for.
    pub fn set_goal(&mut self, goal: Goal) {
        self.improver.goal = goal;
        if self.collector.is_none() {
            self.exclusions.keep_above(self.improver.cutoff());
        }
    }

    /// Bounds the whole block, and looks for a first good point.
    pub fn begin(&mut self, desk: &mut Desk, start: Option<Vec<f64>>) {
        let (range, improver) = (self.contractor.bound_domain(desk), &mut self.improver);
        self.stage = Stage::Root;
        if let Some(start) = start {
            improver.descend(start);
        }
        let gap = improver.goal.gap(range.lo);
        if !self.block.is_constrained()
            && let Some(best) =
                self.contractor.probe(range, gap, &mut improver.random, &mut improver.incumbent)
            && best.value - range.lo > PROBE_IS_MINIMIZER * gap
        {
            improver.descend(best.point);
        }
    }

    /// Takes one batch of at most `most` new boxes through every step. Returns false if none is left.
    pub fn step(&mut self, desk: &mut Desk, most: u64) -> bool {
        if let Some(hunter) = &mut self.hunter {
            let Self { contractor, inspector, brancher, nodes, .. } = self;
            let tools = Tools { contractor, inspector, reference: brancher.reference(), nodes: *nodes };
            self.nodes += hunter.step(desk, most, tools);
            return desk.frontier.len() + desk.batch.live() as usize > 0;
        }
        if let Some(mut detour) = self.detours.current.take() {
            self.wander(&mut detour.desk);
            self.detours.resume(detour, self.nodes, self.improver.cutoff());
            return true;
        }
        let before = self.nodes;
        self.diver.watch(desk, before);
        self.improver.count(before);
        if self.annealer.is_due(before) {
            self.annealer.run(&mut self.improver, &self.frame, before);
        }
        if self.block.is_constrained() && before >= NODES_BEFORE_CRUDE_POINTS && desk.frontier.has_bounds() {
            self.improver.is_bounded = true;
        }
        self.take_boxes(desk, most);
        if self.stage == Stage::Root
            && before == 0
            && self.block.is_constrained()
            && self.block.integers.is_empty()
        {
            self.try_convexity(desk);
        }
        if desk.batch.live() != 0 {
            self.examine(desk);
            if self.stage == Stage::Root && self.nodes == before + 1 {
                self.narrow_frame(desk);
            }
            self.exclude(desk);
            self.limit_plunges(desk);
            self.branch(desk);
        }
        if let Some(ranges) = self.advice.neighbourhood.take() {
            self.detours.consider(desk, &ranges, self.nodes, self.improver.cutoff());
        }
        self.inspector.regions.drain(..).for_each(|region| self.exclusions.add_minor(region));
        if self.collector.is_none() {
            self.exclusions.drop_excluded_frame(desk);
        }
        if desk.frontier.len() != 1 {
            self.stage = Stage::Branching;
        }
        desk.frontier.len() > 0
    }

    /// Examines one box of a detour. It is done with a box once that has given whole numbers.
    fn wander(&mut self, desk: &mut Desk) {
        self.take_boxes(desk, 1);
        if desk.batch.live() != 0 {
            self.examine(desk);
            lanes_of(desk.batch.live() & self.advice.whole).for_each(|lane| _ = desk.set_aside(lane, None));
            self.branch(desk);
        }
        self.advice.neighbourhood = None;
    }

    /// Fills the batch with contracted boxes. With bounds alone it goes on until the survivors fill one,
    /// so that the costly steps waste no lane.
    fn take_boxes(&mut self, desk: &mut Desk, most: u64) {
        if self.block.is_constrained() {
            let pace =
                if self.block.integers.is_empty() { NODES_PER_EXTRA_LANE } else { NODES_PER_EXTRA_PLUNGE };
            self.nodes += desk.take_open(self.improver.cutoff(), most.min(1 + self.nodes / pace));
            return self.contract(desk);
        }
        let end = self.nodes.saturating_add(most);
        for _ in 0..MOST_LOADS {
            if desk.frontier.ready() >= LANES
                || desk.frontier.len() == desk.frontier.ready()
                || self.nodes == end
            {
                break;
            }
            self.nodes += desk.take_open(self.improver.cutoff(), end - self.nodes);
            self.contract(desk);
            desk.hold_ready();
        }
        desk.take_ready(self.improver.cutoff());
    }

    fn contract(&mut self, desk: &mut Desk) {
        self.exclusions.cut_from(&mut desk.batch);
        let effort = match self.block.is_constrained() {
            _ if !self.settings.uses(Step::Contraction) => EVALUATION_ALONE,
            true if self.nodes < FIRST_BOXES => CONTRACTION_OF_FIRST_BOXES,
            true => CONTRACTION_BEFORE_RELAXATION,
            false => CONTRACTION,
        };
        if desk.batch.live() != 0 {
            self.contractor.contract(&mut desk.batch, effort);
        }
    }

    /// Solves locally on the first box. If the problem is convex there, that is all it takes.
    fn try_convexity(&mut self, desk: &mut Desk) {
        if desk.batch.live() != 0 && self.improver.explore(desk.batch.ranges(0)) {
            self.prune(desk);
            self.contract(desk);
            self.narrow_frame(desk);
            self.exclude(desk);
        }
        for _ in 0..STARTS_OFF_SYMMETRY {
            if desk.batch.live() != 0
                && self.improver.is_symmetric()
                && self.improver.explore(desk.batch.ranges(0))
            {
                self.prune(desk);
            }
        }
    }

    fn prune(&self, desk: &mut Desk) {
        desk.batch.set_cutoff(self.improver.cutoff());
        desk.batch.prune();
    }

    fn examine(&mut self, desk: &mut Desk) {
        if let Steps::Unmade = self.steps {
            self.steps = Steps::new(&self.block, &self.settings);
        }
        self.advice.forget();
        let endless = !desk.batch.bounded();
        // A linear program gains from what a close look finds. Without one, the other steps are cheaper.
        if self.block.is_constrained() {
            let flags = self.contractor.flags(&desk.batch);
            let (edges, kinks) = (endless | flags.lanes(Flags::BROKEN), flags.lanes(Flags::ROUGH));
            let suspects = Suspects { edges, kinks, nodes: self.nodes, reference: self.brancher.reference() };
            self.inspector.inspect(desk, suspects, Some(&mut self.contractor));
        }
        self.steps.examine(&mut Examination {
            batch: &mut desk.batch,
            contractor: &self.contractor,
            improver: &mut self.improver,
            advice: &mut self.advice,
            reference: self.brancher.reference(),
            frame: &self.frame,
        });
        self.prune(desk);
        self.advice.broken |= endless;
        if !self.block.is_constrained() {
            // A slope without a bound may be a mere cusp, or an overflow, into which a dive must follow.
            let steep = self.advice.unweighable();
            let (edges, kinks) = (self.advice.broken, self.advice.rough | steep);
            self.advice.broken |= steep;
            self.inspector.inspect(
                desk,
                Suspects { edges, kinks, nodes: self.nodes, reference: self.brancher.reference() },
                None,
            );
        }
    }

    fn narrow_frame(&mut self, desk: &mut Desk) {
        desk.narrow_frame();
        desk.frame().clone_into(&mut self.frame);
        self.brancher.reframe(&self.frame);
    }

    fn exclude(&mut self, desk: &mut Desk) {
        let lacks_bound = lanes_of(desk.batch.live()).any(|lane| desk.batch.lower(lane) == f64::NEG_INFINITY);
        if desk.batch.live() != 0
            && self.collector.is_none()
            && (lacks_bound && self.exclusions.seek_whole(self.improver.cutoff(), self.nodes)
                || self.exclusions.seek(&mut self.improver, desk.frame(), self.nodes, self.stage))
        {
            self.exclusions.cut_from(&mut desk.batch);
        }
    }
}
