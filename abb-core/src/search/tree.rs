//! The search of one block: its boxes, its workers, and what is proven so far.

use super::cover::{Collector, SharedCover};
use super::frontier::{Frontier, Load, pairs};
use super::ranks::Ranks;
use super::shift::Shift;
use super::worker::Worker;
use super::{Block, Context, Goal, Incumbent};
use crate::budget::{Budget, LARGE_ALLOCATION};
use crate::chain::Chain;
use crate::model::Table;
use crate::{Interval, Status, Step};
use rayon_core::ThreadPool;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

/// How long workers run before they share their incumbents and boxes, and the caller gets a turn.
const ROUND: Duration = Duration::from_millis(8);
/// The same while some thread or rank has no box.
const SHORT_ROUND: Duration = Duration::from_millis(1);
/// Bisection gets this many nodes before dynamic programming is tried.
const NODES_BEFORE_CHAIN: u64 = 1024;

/// What is proven about a block, apart from its open boxes.
#[derive(Clone, Debug, PartialEq)]
pub struct Ledger {
    pub incumbent: Incumbent,
    /// The least cutoff that has been used: no discarded point is better.
    pub floor: f64,
    /// The least bound of any box that could not be split.
    pub stuck: f64,
    /// The best lower bound so far.
    pub proven: f64,
    pub nodes: u64,
    /// Once a stuck box keeps the gap open: the node count at which to give up.
    pub patience: Option<u64>,
}

/// What this rank may spend on a block in one round.
#[derive(Clone, Copy)]
pub struct Allowance {
    /// The nodes left in the block's turn, and before the node limit.
    pub turn: u64,
    pub nodes: u64,
    /// The bytes of open boxes at which to go depth first, and at which to stop.
    pub roomy: usize,
    pub memory: usize,
}

enum Programming {
    Untried,
    Running(Box<Chain>),
    Over,
}

pub struct Tree {
    pub block: Arc<Block>,
    pub ledger: Ledger,
    pub goal: Goal,
    /// Under `solve_all`, the points that account for the boxes that were not discarded.
    pub cover: Option<SharedCover>,
    /// One for each worker, and never none.
    pub frontiers: Vec<Frontier>,
    /// The open boxes that other ranks have, and whether most ranks have none.
    pub elsewhere: usize,
    pub others_wait: bool,
    workers: Vec<Worker>,
    programming: Programming,
}

/// A rough lower bound on one link of a chain, from a short search.
fn link_minimum(context: &Arc<Context>, table: &Arc<Table>, ranges: [Interval; 2], budget: &Budget) -> f64 {
    let block = Arc::new(Block::whole(table.clone(), None, ranges.into(), budget));
    let goal = Goal::Gap { absolute: context.settings.abs_tol, relative: 1e-4 };
    let Ok(mut worker) = Worker::new(&block, context, goal, None) else { return f64::NEG_INFINITY };
    let mut frontier = Frontier::new(2);
    frontier.push(f64::NEG_INFINITY, 0.0, &ranges);
    while worker.nodes < 30_000 && !budget.is_over() && worker.step(&mut frontier, u64::MAX) {}
    frontier.boxes().fold(worker.improver.cutoff().min(worker.stuck), |least, open| least.min(open.0))
}

impl Tree {
    pub fn new(block: Block, goal: Goal) -> Self {
        let infinite = f64::INFINITY;
        let ledger = Ledger {
            incumbent: Incumbent::default(),
            floor: infinite,
            stuck: infinite,
            proven: -infinite,
            nodes: 0,
            patience: None,
        };
        let mut tree = Self {
            block: Arc::new(block),
            ledger,
            goal,
            cover: None,
            frontiers: vec![],
            elsewhere: 0,
            others_wait: false,
            workers: vec![],
            programming: Programming::Untried,
        };
        tree.restart(goal);
        tree
    }

    /// Opens the whole domain again, keeping the incumbent and the bound.
    pub fn restart(&mut self, goal: Goal) {
        self.clear();
        self.frontiers[0].push(self.ledger.proven, 0.0, &self.block.domain);
        (self.goal, self.programming) = (goal, Programming::Untried);
        self.ledger = Ledger {
            floor: f64::INFINITY,
            stuck: f64::INFINITY,
            nodes: 0,
            patience: None,
            ..self.ledger.clone()
        };
    }

    /// Drops every open box.
    pub fn clear(&mut self) {
        (self.frontiers, self.workers, self.elsewhere) =
            (vec![Frontier::new(self.block.domain.len())], vec![], 0);
    }

    /// Replaces runs of open boxes by their hulls, as few as it takes to fit `bytes`, or else one.
    pub fn coarsen(&mut self, bytes: usize) {
        let most = (bytes / self.frontiers[0].bytes_per_box()).max(1);
        let (run, mut merged) = (self.local_boxes().div_ceil(most), Frontier::new(self.block.domain.len()));
        let mut boxes = self.frontiers.iter().flat_map(Frontier::boxes);
        while let Some((mut lower, first)) = boxes.next() {
            let mut hull = first.to_vec();
            for (other, ranges) in boxes.by_ref().take(run - 1) {
                lower = lower.min(other);
                hull.iter_mut().zip(ranges).for_each(|(hull, &range)| *hull = hull.hull(range));
            }
            merged.receive(lower, 0.0, &hull);
        }
        drop(boxes);
        (self.frontiers, self.workers) = (vec![merged], vec![]);
    }

    /// Leaves the root, and dynamic programming, to rank 0.
    pub fn follow(&mut self) {
        if self.has_root() {
            self.clear();
            self.elsewhere = 1;
        }
        self.programming = Programming::Over;
    }

    /// Whether the search has not begun, and its one box is here. A lone box after that may be all
    /// that is left, but says nothing about the block as a whole.
    fn has_root(&self) -> bool {
        self.ledger.nodes == 0 && self.elsewhere == 0 && self.local_boxes() == 1
    }

    fn local_boxes(&self) -> usize {
        self.frontiers.iter().map(Frontier::len).sum()
    }

    /// The open boxes of all ranks.
    pub fn open_boxes(&self) -> usize {
        self.local_boxes() + self.elsewhere
    }

    /// The work that this rank has.
    pub fn load(&self) -> Load {
        let lower =
            self.frontiers.iter().fold(f64::INFINITY, |least, frontier| least.min(frontier.load().lower));
        Load { boxes: self.local_boxes(), lower }
    }

    pub fn box_bytes(&self) -> usize {
        self.local_boxes() * self.frontiers[0].bytes_per_box()
    }

    /// What the boxes take, and the points of the cover once they are many.
    pub fn bytes(&self) -> usize {
        let points = self.cover.as_ref().map_or(0, |cover| cover.lock().bytes());
        self.box_bytes() + points.saturating_sub(LARGE_ALLOCATION)
    }

    pub fn is_done(&self) -> bool {
        self.open_boxes() == 0 || self.ledger.patience.is_some_and(|patience| self.ledger.nodes > patience)
    }

    /// Whether it is proven that no point has a value.
    pub fn is_infeasible(&self) -> bool {
        self.ledger.proven == f64::INFINITY
    }

    /// Searches for one round, together with the other `ranks`. Returns a reason to stop, if any.
    pub fn round(
        &mut self,
        context: &Arc<Context>,
        allowance: Allowance,
        pool: Option<&ThreadPool>,
        ranks: Option<&Ranks>,
    ) -> Option<Status> {
        let before = ranks.map(|_| self.ledger.clone());
        let stop = self.search(context, allowance, pool);
        self.collect();
        let (open, stop) = match ranks.zip(before) {
            Some((ranks, before)) => ranks.pool(self, before, stop),
            None => (self.load().lower, stop),
        };
        self.settle(open);
        stop
    }

    fn search(
        &mut self,
        context: &Arc<Context>,
        mut allowance: Allowance,
        pool: Option<&ThreadPool>,
    ) -> Option<Status> {
        if self.workers.is_empty() {
            if let Err(status) = self.hire(context) {
                return Some(status);
            }
            if self.has_root() && self.cover.is_none() {
                let start = context
                    .start
                    .as_ref()
                    .map(|start| self.block.variables.iter().map(|&variable| start[variable as usize]));
                self.workers[0].begin(start);
            }
        }
        if let Programming::Untried = self.programming {
            if self.block.is_constrained()
                || self.cover.is_some()
                || self.block.domain.len() < 3
                || !context.settings.uses(Step::Chains)
            {
                self.programming = Programming::Over;
            } else if self.ledger.nodes < NODES_BEFORE_CHAIN {
                allowance.turn = allowance.turn.min(NODES_BEFORE_CHAIN - self.ledger.nodes);
            } else {
                let chain = Chain::new(&self.block.terms, &self.workers[0].frame, &self.block.budget);
                self.programming =
                    chain.map_or(Programming::Over, |chain| Programming::Running(Box::new(chain)));
            }
        }
        self.workers.iter_mut().for_each(|worker| worker.set_goal(self.goal));
        if self.program(context, allowance, pool) { None } else { self.bisect(context, allowance, pool) }
    }

    fn hire(&mut self, context: &Arc<Context>) -> Result<(), Status> {
        let collector = self.cover.as_ref().map(|cover| Collector::new(cover, context.settings.point_limit));
        let mut worker = Worker::new(&self.block, context, self.goal, collector)?;
        worker.improver.incumbent.clone_from(&self.ledger.incumbent);
        if let Some(first) = self.workers.first() {
            worker.set_frame(first.frame.iter().copied());
            worker.improver.best_multipliers.clone_from(&first.improver.best_multipliers);
            worker.improver.random.seed(self.workers.len() as u64);
        }
        self.workers.push(worker);
        if self.frontiers.len() < self.workers.len() {
            self.frontiers.push(Frontier::new(self.block.domain.len()));
        }
        Ok(())
    }

    /// One round of dynamic programming, if that is under way. Returns whether it was.
    fn program(&mut self, context: &Arc<Context>, allowance: Allowance, pool: Option<&ThreadPool>) -> bool {
        let Programming::Running(chain) = &mut self.programming else { return false };
        let (pairs, worker) = (chain.new_pairs(), &mut self.workers[0]);
        if pairs > allowance.nodes {
            self.programming = Programming::Over;
            return false;
        }
        worker.nodes += pairs;
        let minimum = |table: &Arc<Table>, ranges| link_minimum(context, table, ranges, &self.block.budget);
        let going = chain.round(context.backend, &mut worker.improver, &minimum, pool);
        // The frame holds a minimizer if any point is below the cutoff, so the bound holds for all.
        let cutoff = worker.improver.cutoff();
        self.ledger.proven = self.ledger.proven.max(chain.bound.min(cutoff).min(self.ledger.floor));
        if chain.bound > cutoff {
            self.frontiers.fill_with(|| Frontier::new(self.block.domain.len()));
        }
        if going != Ok(true) {
            self.programming = Programming::Over;
        }
        true
    }

    fn bisect(
        &mut self,
        context: &Arc<Context>,
        allowance: Allowance,
        pool: Option<&ThreadPool>,
    ) -> Option<Status> {
        let threads = pool.map_or(1, |pool| pool.current_num_threads() + 1);
        let (budget, wanted) = (self.block.budget.clone(), threads.min(self.local_boxes() / 2));
        // Another worker will take as much as the others, and must leave as much for the boxes.
        let fits = |workers: usize| 2 * (budget.reserved() / workers) <= budget.unreserved();
        while self.workers.len() < wanted && fits(self.workers.len()) && self.hire(context).is_ok() {}
        self.balance();
        // A frontier numbers its places in 32 bits.
        let boxes = |bytes: usize| (bytes / self.frontiers[0].bytes_per_box()).min(1 << 31);
        let (roomy, capacity) =
            (boxes(allowance.roomy.min(allowance.memory / 5 * 4)), boxes(allowance.memory));
        if self.local_boxes() > capacity {
            // The first worker has the same cutoff, which therefore reaches the ledger.
            let cutoff = self.workers[0].improver.cutoff();
            self.frontiers.iter_mut().for_each(|frontier| frontier.prune(cutoff));
            if self.local_boxes() > capacity {
                return Some(Status::MemoryLimit);
            }
        }
        let (count, open) = (self.workers.len(), self.local_boxes());
        let waiting = self.others_wait || count < threads || self.frontiers.iter().any(|f| f.len() == 0);
        let shift = Shift {
            budget: &budget,
            deadline: Instant::now() + if waiting { SHORT_ROUND } else { ROUND },
            over: AtomicBool::new(false),
            workers: count,
            room: [roomy, capacity].map(|limit| limit as isize - open as isize),
            patience: (threads == 1 && self.elsewhere == 0).then(|| {
                self.ledger.patience.map_or(u64::MAX, |patience| patience.saturating_sub(self.ledger.nodes))
            }),
        };
        let mut teams = self.workers.iter_mut().zip(&mut self.frontiers);
        let (first, each) = (teams.next().expect("there is a worker"), allowance.turn / count as u64);
        match pool.filter(|_| count > 1 && each > 0) {
            None => shift.work(first.0, first.1, allowance.turn),
            // A panic in any worker comes out of the scope once all have returned, and ends the search.
            Some(pool) => pool.in_place_scope(|scope| {
                teams.for_each(|(worker, frontier)| scope.spawn(|_| shift.work(worker, frontier, each)));
                shift.work(first.0, first.1, each);
            }),
        }
        self.workers.iter().find_map(Worker::obstacle)
    }

    /// Evens out the boxes among the workers. Each pass can double the number of those that have any.
    fn balance(&mut self) {
        for _ in 0..self.frontiers.len().next_power_of_two().ilog2() {
            let loads: Vec<Load> = self.frontiers.iter().map(Frontier::load).collect();
            for pair in pairs(&loads) {
                for [from, to] in [pair, [pair[1], pair[0]]] {
                    let [giver, taker] = self.frontiers.get_disjoint_mut([from, to]).expect("two frontiers");
                    giver.give(loads[to], |lower, rank, ranges| taker.receive(lower, rank, ranges));
                }
            }
            if self.frontiers.iter().all(|frontier| frontier.len() > 0) {
                return;
            }
        }
        // The first worker is the one that always runs.
        if let Some(busy) = self.frontiers.iter().position(|frontier| frontier.len() > 0) {
            self.frontiers.swap(0, busy);
        }
    }

    /// Enters the workers' results in the ledger.
    fn collect(&mut self) {
        let ledger = &mut self.ledger;
        for worker in &mut self.workers {
            ledger.nodes += worker.nodes - std::mem::replace(&mut worker.counted, worker.nodes);
            ledger.incumbent.merge(&worker.improver.incumbent);
            // A cutoff only falls during a round, so the last one is the least.
            ledger.floor = ledger.floor.min(worker.improver.cutoff());
            ledger.stuck = ledger.stuck.min(worker.stuck);
            ledger.proven = ledger.proven.max(worker.root_bound);
        }
    }

    /// Draws the conclusions of a round, and hands each worker the best incumbent. `open` is the least
    /// bound of any open box on any rank.
    fn settle(&mut self, open: f64) {
        let ledger = &mut self.ledger;
        for worker in &mut self.workers {
            worker.improver.incumbent.merge(&ledger.incumbent);
        }
        // A minimizer is in an open box, or in a stuck one, or its value is above some cutoff.
        if self.cover.is_none() {
            ledger.proven = ledger.proven.max(open.min(ledger.stuck).min(ledger.floor));
        }
        // Below a stuck box the gap cannot close, but a better point may still be found for a while.
        let best = ledger.incumbent.best().value;
        let hopeless = match &self.cover {
            Some(cover) => cover.lock().unresolved.is_some(),
            None => best - ledger.stuck > 2.0 * self.goal.gap(best),
        };
        // An open box that is clearly lower may yet hold a point that makes the stuck one irrelevant.
        let reprieve = self.cover.is_none() && open < ledger.stuck - self.goal.gap(ledger.stuck);
        let patience = 2 * ledger.nodes + if self.block.is_constrained() { 2_000 } else { 20_000 };
        ledger.patience = match ledger.patience {
            _ if !hopeless => None,
            Some(earlier) if ledger.nodes <= earlier || !reprieve => Some(earlier),
            _ => Some(patience),
        };
        if self.is_done() {
            self.workers = vec![];
        }
    }
}
