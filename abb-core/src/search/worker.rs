//! One thread's share of a search: takes boxes from a frontier, examines them, and splits them.

use super::branch::Brancher;
use super::cover::Collector;
use super::frontier::Frontier;
use super::{Block, Context, Goal};
use crate::bound::{Batch, Constrained, Unconstrained, contract};
use crate::exclusion::{Certifier, Region, Wanted, kearfott::Shells};
use crate::lanes::{Backend, Flags, LANES, Lanes, Mask, lanes_of};
use crate::local::{Improver, sample};
use crate::model::{OnBoxes, Order};
use crate::{Interval, Step};
use std::array::from_fn;
use std::sync::Arc;

/// How many exclusion regions are kept; each costs a little at every node.
const MOST_REGIONS: usize = 24;

/// Each is made when the first box survives contraction; many blocks are done before that.
enum Steps {
    Unmade,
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
    regions: Vec<Region>,
    certifier: Option<Option<Certifier>>,
    /// The incumbent's value when a region around it was last tried: the whole frame, and any size.
    certified: [f64; 2],
    shells: Shells,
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
}

impl Worker {
    pub fn new(block: &Arc<Block>, context: &Arc<Context>, goal: Goal, collector: Option<Collector>) -> Self {
        let (a, resolution) = (
            context.backend,
            context.delta.filter(|_| collector.is_some()).map_or(f64::INFINITY, |delta| 0.1 * delta),
        );
        Self {
            block: block.clone(),
            context: context.clone(),
            a,
            batch: Batch::new(block.domain.len()),
            contractor: OnBoxes::new(a, block.factors.as_ref().unwrap_or(&block.terms)),
            steps: Steps::Unmade,
            brancher: Brancher::new(&block.domain, resolution),
            improver: Improver::new(
                block,
                &context.clock,
                goal,
                (context.point_backend, context.settings.feas_tol),
            ),
            collector,
            frame: block.domain.clone(),
            regions: vec![],
            certifier: None,
            certified: [f64::INFINITY; 2],
            shells: Shells::default(),
            stuck: f64::INFINITY,
            root_bound: f64::NEG_INFINITY,
            nodes: 0,
            counted: 0,
            owns_root: false,
            ranges: vec![],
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
            self.probe();
        }
    }

    /// Each lane supposes that the minimum is a little above the natural bound, contracts the box
    /// accordingly, and tries its middle. Where that bound is nearly right, this finds the minimizer
    /// outright, in any number of variables.
    fn probe(&mut self) {
        let (lower, block) = (self.root_bound, self.block.clone());
        let gap = self.improver.goal.gap(lower);
        let span = (self.contractor.row(0).hi[0] - lower).min(10.0 * (1.0 + lower.abs()));
        let levels = [0.0, 1e-6, 1e-4, 3e-3, 0.03, 0.1, 0.3, f64::INFINITY]
            .map(|share| lower + 0.1 * gap + share * span);
        let ceiling = Lanes::from_fn(|lane| {
            Interval::at_most(if levels[lane].is_finite() { levels[lane] } else { f64::INFINITY })
        });
        let batch = &mut self.batch;
        (batch.live, batch.cutoff) = (0, f64::INFINITY);
        batch.push(lower, &block.domain);
        (batch.live, batch.lower) = (Mask::MAX, [lower; LANES]);
        contract(&mut self.contractor, batch, &ceiling, if lower.is_finite() { 2 } else { 1 }, 0.3);
        // Lanes that came out empty try random points instead.
        let (live, random) = (batch.live, &mut self.improver.random);
        for (x, &domain) in batch.x.iter_mut().zip(&block.domain) {
            let share = |lane: usize| [0.5, 0.5, 0.4, 0.5, 0.6, 0.5, 0.45, 0.5][lane];
            *x = Lanes::points(from_fn(|lane| {
                if live >> lane & 1 == 1 {
                    sample(x.get(lane), share(lane))
                } else {
                    sample(domain, random.f64())
                }
            }));
        }
        self.contractor.on(&batch.x, Order::Value);
        let values = self.contractor.row(0);
        let best =
            lanes_of(!values.has(Flags::DOUBTFUL)).min_by(|&p, &q| values.hi[p].total_cmp(&values.hi[q]));
        if let Some(lane) = best {
            self.improver.incumbent.proven.offer(values.hi[lane], batch.x.iter().map(|x| x.lo[lane]));
            if values.hi[lane] - lower > 1e-6 * gap {
                self.improver.descend(batch.x.iter().map(|x| x.lo[lane]));
            }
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
        if self
            .regions
            .first()
            .is_some_and(|region| self.collector.is_none() && region.encloses(self.frame.iter().copied()))
        {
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

        self.regions.iter().for_each(|region| region.cut_from(batch));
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
                Some(factors) => Steps::Constrained(Box::new(Constrained::new(
                    self.a,
                    &self.block,
                    factors,
                    settings,
                    &self.context.clock,
                ))),
                None => Steps::Unconstrained(Box::new(Unconstrained::new(
                    self.a,
                    &self.block,
                    settings,
                    self.collector.is_some(),
                ))),
            };
        }
        match &mut self.steps {
            Steps::Unconstrained(steps) => steps.examine(&mut self.batch, &mut self.improver),
            Steps::Constrained(steps) => {
                steps.examine(&mut self.batch, &self.contractor, &mut self.improver, &self.brancher.reference)
            }
            Steps::Unmade => {}
        }
        self.batch.cutoff = self.improver.cutoff();
        self.batch.raise(0, &[0.0; LANES]);
    }

    fn certifier(&mut self) {
        let wanted = self.context.settings.uses(Step::Exclusion);
        self.certifier
            .get_or_insert_with(|| wanted.then(|| Certifier::new(self.a, &self.block.terms)).flatten());
    }

    /// Cuts a region out of the search, around a new incumbent or a point that is as good. Its bound
    /// is above the cutoff, which the search counts in its own bound.
    fn exclude(&mut self) {
        // A small search is over before a small region would pay; one around everything pays at once.
        let mature = self.nodes >= if self.block.is_constrained() { 24 } else { 40 };
        let early = self.owns_root && (self.block.is_constrained() || self.frame.len() > 2);
        if !(mature || early) || self.batch.live == 0 || self.collector.is_some() || self.frame.len() < 2 {
            return;
        }
        let value = self.improver.incumbent.best().value;
        if self.context.settings.uses(Step::Exclusion) {
            let (a, best) = (self.context.point_backend, (&self.improver.incumbent.best().point[..], value));
            self.regions.extend(self.shells.around(a, &self.block.terms, best, &self.frame, self.nodes));
        }
        let new = value < self.certified[usize::from(mature)] - 0.5 * self.improver.goal.gap(value);
        let known = |point: &[f64]| {
            self.regions.iter().any(|region| region.encloses(point.iter().map(|&x| x.into())))
        };
        if !new && !(std::mem::take(&mut self.improver.rival) && mature && !known(&self.improver.point)) {
            return;
        }
        self.certified[usize::from(mature)] = value;
        self.certifier();
        let (Some(Some(certifier)), improver) = (&mut self.certifier, &self.improver) else { return };
        let (point, multipliers) = match new {
            true => (&improver.incumbent.best().point, &improver.best_multipliers[..]),
            false => (&improver.point, improver.multipliers()),
        };
        let wanted = if mature { Wanted::Largest } else { Wanted::Whole };
        if let Some(region) = certifier.certify(point, multipliers, &self.frame, self.batch.cutoff, wanted) {
            region.cut_from(&mut self.batch);
            self.regions.insert(0, region);
            self.regions.truncate(MOST_REGIONS);
        }
    }

    /// A new goal may have a higher cutoff than the regions were made for.
    pub fn set_goal(&mut self, goal: Goal) {
        self.improver.goal = goal;
        let cutoff = self.improver.cutoff();
        if self.collector.is_none() {
            self.regions.retain(|region| region.bound > cutoff);
        }
    }

    fn branch(&mut self, frontier: &mut Frontier) {
        if self.collector.is_some() {
            self.certifier();
        }
        // While few boxes are open, finer splits cost nothing: the lanes would be idle.
        let open = frontier.len() + 2 * self.batch.live.count_ones() as usize;
        let depth =
            if self.block.is_constrained() { 1 } else { 1 + u32::from(open <= 5) + u32::from(open <= 2) };
        for lane in lanes_of(self.batch.live) {
            if let Some(collector) = &mut self.collector {
                let tools = (&mut self.improver, self.certifier.as_mut().and_then(Option::as_mut));
                if collector.settle(self.batch.ranges(lane), &self.block, tools, &mut self.regions) {
                    continue;
                }
                self.regions.drain(..self.regions.len().saturating_sub(MOST_REGIONS));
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
        let mut exact = OnBoxes::new(self.context.point_backend, &self.block.terms);
        exact.on_one(self.batch.ranges(lane), Order::Value);
        let rows = self.block.terms.rows.iter().enumerate();
        if rows.clone().all(|(k, row)| !exact.row(k).range(0).intersect(row.range).is_empty()) {
            self.improver.try_point(self.batch.ranges(lane).map(Interval::mid));
            self.stuck = self.stuck.min(self.batch.lower[lane].max(exact.row(0).lo[0]));
            if self.collector.is_some() {
                self.ranges.clear();
                self.ranges.extend(self.batch.ranges(lane));
                self.collector.iter_mut().for_each(|collector| collector.leave(&self.ranges));
            }
        }
    }
}
