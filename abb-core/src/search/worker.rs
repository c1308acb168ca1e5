//! One thread's share of a search: takes boxes from a frontier, examines them, and splits them.

use super::branch::Brancher;
use super::cover::Collector;
use super::exclusions::Exclusions;
use super::frontier::Frontier;
use super::probe::probe;
use super::{Block, Context, Goal};
use crate::bound::{Batch, Constrained, Unconstrained, contract};
use crate::budget::Reservation;
use crate::lanes::{Backend, LANES, Mask, lanes_of};
use crate::local::Improver;
use crate::model::{OnBoxes, Order, Reach, Row};
use crate::{Interval, Status, Step};
use std::sync::Arc;

/// What a worker's steps keep for each variable, and the boxes that one batch is split into.
const BYTES_PER_VARIABLE: usize = 4096;
/// On a table with more slots, one batch may take a millisecond.
const QUICK_SLOTS: usize = 1000;

/// Each is made when the first box survives contraction; many blocks are done before that.
enum Steps {
    Unmade,
    /// A limit left no room to make them.
    Refused(Status),
    Unconstrained(Box<Unconstrained>),
    Constrained(Box<Constrained>),
}

pub struct Worker {
    block: Arc<Block>,
    context: Arc<Context>,
    a: Backend,
    batch: Batch,
    /// Evaluates the table of factors if there is one, and else that of terms.
    contractor: OnBoxes,
    steps: Steps,
    brancher: Brancher,
    pub improver: Improver,
    pub collector: Option<Collector>,
    /// A box that holds all that is left to search.
    pub frame: Vec<Interval>,
    exclusions: Exclusions,
    /// The least bound of any box that could not be split further.
    pub stuck: f64,
    /// A lower bound on the whole block, from its first box.
    pub root_bound: f64,
    pub nodes: u64,
    /// How many of them the ledger has.
    pub counted: u64,
    /// Whether it has the block's first box, and has not split it yet.
    owns_root: bool,
    ranges: Vec<Interval>,
    /// Whether the clock must be read after every batch.
    pub is_slow: bool,
    _memory: Reservation,
}

impl Worker {
    pub fn new(
        block: &Arc<Block>,
        context: &Arc<Context>,
        goal: Goal,
        collector: Option<Collector>,
    ) -> Result<Self, Status> {
        let (a, resolution) = (
            context.backend,
            context.delta.filter(|_| collector.is_some()).map_or(f64::INFINITY, |delta| 0.1 * delta),
        );
        Ok(Self {
            _memory: block.budget.reserve(block.domain.len() * BYTES_PER_VARIABLE)?,
            is_slow: block.terms.slots() > QUICK_SLOTS,
            block: block.clone(),
            context: context.clone(),
            a,
            batch: Batch::new(block.domain.len()),
            contractor: OnBoxes::within(
                a,
                block.factors.as_ref().unwrap_or(&block.terms),
                Reach::Values,
                &block.budget,
            )?,
            steps: Steps::Unmade,
            brancher: Brancher::new(&block.domain, resolution),
            improver: Improver::new(block, goal, (context.point_backend, context.settings.feas_tol)),
            collector,
            frame: block.domain.clone(),
            exclusions: Exclusions::new(),
            stuck: f64::INFINITY,
            root_bound: f64::NEG_INFINITY,
            nodes: 0,
            counted: 0,
            owns_root: false,
            ranges: vec![],
        })
    }

    /// The limit that keeps this worker from going on, if any.
    pub fn obstacle(&self) -> Option<Status> {
        match self.steps {
            Steps::Refused(status) => Some(status),
            _ => {
                self.collector.as_ref().is_some_and(|collector| collector.full).then_some(Status::PointLimit)
            }
        }
    }

    pub fn set_frame(&mut self, frame: impl Iterator<Item = Interval> + Clone) {
        self.frame.clear();
        self.frame.extend(frame.clone());
        self.brancher.measure(frame);
    }

    /// Bounds the whole block, and looks for a first good point.
    pub fn begin(&mut self, start: Option<impl Iterator<Item = f64>>) {
        self.contractor.on_one(self.block.domain.iter().copied(), Order::Value);
        self.owns_root = true;
        self.root_bound = self.contractor.row(0).lo[0];
        if let Some(start) = start {
            self.improver.descend(start);
        }
        if !self.block.is_constrained() {
            probe(&self.block, &mut self.contractor, &mut self.batch, &mut self.improver);
        }
    }

    /// Examines one batch of at most `most` new boxes. Returns false if the frontier is empty.
    pub fn step(&mut self, frontier: &mut Frontier, most: u64) -> bool {
        let (alone, before) = (frontier.len() == 1 && self.owns_root, self.nodes);
        if self.block.is_constrained() {
            // Each relaxation costs far more than a batch, so none is solved long before its turn.
            self.load(frontier, most.min(1 + self.nodes / 4));
        } else {
            self.gather(frontier, most);
        }
        if alone && before == 0 && self.batch.live != 0 && self.block.is_constrained() {
            self.try_convexity(frontier);
        }
        if self.batch.live != 0 {
            self.examine();
            if alone && self.batch.live == 1 && frontier.len() == 0 && self.nodes == before + 1 {
                self.take_frame();
            }
            self.exclude();
            self.branch(frontier);
        }
        if self.collector.is_none() && self.exclusions.cover(&self.frame) {
            while frontier.pop_ready().is_some() {}
            while frontier.pop(f64::INFINITY).is_some() {}
        }
        self.owns_root &= frontier.len() == 1;
        frontier.len() > 0
    }

    /// Solves locally on the first box. If the problem is convex there, that is all it takes.
    fn try_convexity(&mut self, frontier: &mut Frontier) {
        if self.collector.is_some() || !self.improver.explore(self.batch.ranges(0)) {
            return;
        }
        self.ranges.clear();
        self.ranges.extend(self.batch.ranges(0));
        frontier.push(self.batch.lower[0], 0.0, &self.ranges);
        self.nodes = 0;
        self.load(frontier, 1);
        self.nodes = 1;
        if self.batch.live != 0 {
            self.take_frame();
            self.exclude();
        }
    }

    /// Takes the batch's one box as all that is left to search.
    fn take_frame(&mut self) {
        self.frame.clear();
        self.frame.extend(self.batch.ranges(0));
        self.brancher.measure(self.batch.ranges(0));
    }

    /// Fills the batch from the frontier, and runs the cheap steps on it.
    fn load(&mut self, frontier: &mut Frontier, most: u64) {
        let batch = &mut self.batch;
        (batch.live, batch.cutoff) = (0, self.improver.cutoff());
        for _ in 0..most.min(LANES as u64) {
            let Some((lower, ranges)) = frontier.pop(batch.cutoff) else { break };
            batch.push(lower, ranges);
            self.nodes += 1;
        }

        self.exclusions.cut_from(batch);
        if batch.live != 0 {
            // Before a relaxation, more rounds and smaller gains are worth having.
            let (rounds, share) = match self.block.is_constrained() {
                _ if !self.context.settings.uses(Step::Contraction) => (0, 1.0),
                true if self.nodes < 4 => (20, 0.1),
                true => (4, 0.1),
                false => (3, 0.3),
            };
            contract(&mut self.contractor, batch, &batch.ceiling(), rounds, share);
        }
    }

    /// Runs the cheap steps until their survivors fill a batch, so that the costly ones waste no lane.
    fn gather(&mut self, frontier: &mut Frontier, most: u64) {
        let end = self.nodes.saturating_add(most);
        for _ in 0..8 {
            if frontier.ready() >= LANES || frontier.len() == frontier.ready() || self.nodes == end {
                break;
            }
            self.load(frontier, end - self.nodes);
            for lane in lanes_of(self.batch.live) {
                self.ranges.clear();
                self.ranges.extend(self.batch.ranges(lane));
                frontier.push_ready(self.batch.lower[lane], &self.ranges);
            }
        }
        (self.batch.live, self.batch.cutoff) = (0, self.improver.cutoff());
        while self.batch.live != Mask::MAX {
            let Some((lower, ranges)) = frontier.pop_ready() else { break };
            self.batch.push(lower, ranges);
        }
    }

    fn examine(&mut self) {
        self.batch.forget_advice();
        let settings = &self.context.settings;
        if let Steps::Unmade = self.steps {
            self.steps = match &self.block.factors {
                Some(factors) => {
                    Steps::Constrained(Box::new(Constrained::new(self.a, &self.block, factors, settings)))
                }
                None => Unconstrained::new(self.a, &self.block, settings, self.collector.is_some())
                    .map_or_else(Steps::Refused, |steps| Steps::Unconstrained(Box::new(steps))),
            };
        }
        match &mut self.steps {
            Steps::Unconstrained(steps) => steps.examine(&mut self.batch, &mut self.improver),
            Steps::Constrained(steps) => {
                steps.examine(&mut self.batch, &self.contractor, &mut self.improver, &self.brancher.reference)
            }
            Steps::Unmade | Steps::Refused(_) => {}
        }
        self.batch.lower_cutoff(self.improver.cutoff());
    }

    fn exclude(&mut self) {
        let (scope, progress) = ((&*self.block, &*self.context), (self.nodes, self.owns_root));
        if self.batch.live != 0
            && self.collector.is_none()
            && self.exclusions.seek(scope, &mut self.improver, &self.frame, progress)
        {
            self.exclusions.cut_from(&mut self.batch);
        }
    }

    /// A new goal may have a higher cutoff than the regions were made for.
    pub fn set_goal(&mut self, goal: Goal) {
        self.improver.goal = goal;
        if self.collector.is_none() {
            self.exclusions.keep_above(self.improver.cutoff());
        }
    }

    fn branch(&mut self, frontier: &mut Frontier) {
        // While few boxes are open, finer splits cost nothing: the lanes would be idle.
        let open = frontier.len() + 2 * self.batch.live.count_ones() as usize;
        let depth =
            if self.block.is_constrained() { 1 } else { 1 + u32::from(open <= 5) + u32::from(open <= 2) };
        for lane in lanes_of(self.batch.live) {
            if let Some(collector) = &mut self.collector {
                let tools = (&mut self.improver, self.exclusions.certifier(&self.block, &self.context));
                let mut region = None;
                let settled = collector.settle(self.batch.ranges(lane), &self.block, tools, &mut region);
                region.into_iter().for_each(|region| self.exclusions.add(region));
                if settled {
                    continue;
                }
            }
            if self.batch.exhausted >> lane & 1 == 1
                || !self.brancher.split(&self.batch, lane, depth, frontier)
            {
                self.set_aside(lane);
            }
        }
    }

    /// A box that cannot be split still counts in the lower bound. The finest arithmetic gets a last
    /// word on it.
    fn set_aside(&mut self, lane: usize) {
        let (table, budget) = (&self.block.terms, &self.block.budget);
        let exact = OnBoxes::within(self.context.point_backend, table, Reach::Values, budget);
        let least = exact.map_or(Some(f64::NEG_INFINITY), |mut exact| {
            exact.on_one(self.batch.ranges(lane), Order::Value);
            let meets = |(k, row): (usize, &Row)| !exact.row(k).range(0).intersect(row.range).is_empty();
            table.rows.iter().enumerate().all(meets).then(|| exact.row(0).lo[0])
        });
        if let Some(least) = least {
            self.improver.try_point(self.batch.ranges(lane).map(Interval::mid));
            self.stuck = self.stuck.min(self.batch.lower[lane].max(least));
            if self.collector.is_some() {
                self.ranges.clear();
                self.ranges.extend(self.batch.ranges(lane));
                self.collector.iter_mut().for_each(|collector| collector.leave(&self.ranges));
            }
        }
    }
}
