//! The search of one block: its boxes, its workers, and what is proven so far.

use super::cover::{Collector, SharedCover};
use super::frontier::Frontier;
use super::worker::Worker;
use super::{Block, Context, Goal, Incumbent};
use crate::chain::Chain;
use crate::{Status, Step};
use rayon_core::ThreadPool;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// How long workers run before they share their incumbents and boxes, and the caller gets a turn.
const ROUND: Duration = Duration::from_millis(8);
/// Bisection gets this many nodes before dynamic programming is tried.
const NODES_BEFORE_CHAIN: u64 = 64;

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
    workers: Vec<Worker>,
    programming: Programming,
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
            workers: vec![],
            programming: Programming::Untried,
        };
        tree.restart(goal);
        tree
    }

    /// Opens the whole domain again, keeping the incumbent and the bound.
    pub fn restart(&mut self, goal: Goal) {
        let mut frontier = Frontier::new(self.block.domain.len());
        frontier.push(self.ledger.proven, 0.0, &self.block.domain);
        (self.goal, self.frontiers, self.workers, self.programming) =
            (goal, vec![frontier], vec![], Programming::Untried);
        self.ledger = Ledger {
            floor: f64::INFINITY,
            stuck: f64::INFINITY,
            nodes: 0,
            patience: None,
            ..self.ledger.clone()
        };
    }

    pub fn open_boxes(&self) -> usize {
        self.frontiers.iter().map(Frontier::len).sum()
    }

    pub fn bytes(&self) -> usize {
        self.open_boxes() * self.frontiers[0].bytes_per_box()
    }

    pub fn is_done(&self) -> bool {
        self.open_boxes() == 0 || self.ledger.patience.is_some_and(|patience| self.ledger.nodes > patience)
    }

    /// Whether it is proven that no point has a value.
    pub fn is_infeasible(&self) -> bool {
        self.ledger.proven == f64::INFINITY
    }

    /// Searches for one round, or for `turn` nodes, but never more than `nodes_left`. The open boxes
    /// must fit in `memory` bytes.
    pub fn round(
        &mut self,
        context: &Arc<Context>,
        (turn, nodes_left): (u64, u64),
        memory: usize,
        pool: Option<&ThreadPool>,
    ) -> Result<(), Status> {
        if self.workers.is_empty() {
            self.hire(context);
            if self.ledger.nodes == 0 && self.cover.is_none() {
                let start = context
                    .start
                    .as_ref()
                    .map(|start| self.block.variables.iter().map(|&variable| start[variable as usize]));
                self.workers[0].begin(start);
            }
        }
        let mut most = turn.min(nodes_left);
        if let Programming::Untried = self.programming {
            if self.block.is_constrained()
                || self.cover.is_some()
                || self.block.domain.len() < 3
                || !context.settings.uses(Step::Chains)
            {
                self.programming = Programming::Over;
            } else if self.ledger.nodes < NODES_BEFORE_CHAIN {
                most = most.min(NODES_BEFORE_CHAIN - self.ledger.nodes);
            } else {
                let chain = Chain::new(&self.block.terms, &self.workers[0].frame);
                self.programming =
                    chain.map_or(Programming::Over, |chain| Programming::Running(Box::new(chain)));
            }
        }
        self.workers.iter_mut().for_each(|worker| worker.set_goal(self.goal));
        let result = if self.program(context, nodes_left, memory, pool) {
            Ok(())
        } else {
            self.bisect(context, most, memory, pool)
        };
        self.settle();
        result
    }

    fn hire(&mut self, context: &Arc<Context>) {
        let collector = self.cover.as_ref().map(|cover| Collector::new(cover, context.settings.point_limit));
        let mut worker = Worker::new(&self.block, context, self.goal, collector);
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
    }

    /// One round of dynamic programming, if that is under way. Returns whether it was.
    fn program(
        &mut self,
        context: &Context,
        nodes_left: u64,
        memory: usize,
        pool: Option<&ThreadPool>,
    ) -> bool {
        let Programming::Running(chain) = &mut self.programming else { return false };
        let (pairs, worker) = (chain.new_pairs(), &mut self.workers[0]);
        // Refining may make four pairs of each.
        if pairs > nodes_left || chain.bytes() > memory / 4 {
            self.programming = Programming::Over;
            return false;
        }
        worker.nodes += pairs;
        let going = chain.round(context.backend, &mut worker.improver, &context.clock, pool);
        // The frame holds a minimizer if any point is below the cutoff, so the bound holds for all.
        let cutoff = worker.improver.cutoff();
        self.ledger.proven = self.ledger.proven.max(chain.bound.min(cutoff).min(self.ledger.floor));
        if chain.bound > cutoff {
            self.frontiers = vec![Frontier::new(self.block.domain.len())];
        }
        if !going {
            self.programming = Programming::Over;
        }
        true
    }

    fn bisect(
        &mut self,
        context: &Arc<Context>,
        most: u64,
        memory: usize,
        pool: Option<&ThreadPool>,
    ) -> Result<(), Status> {
        let threads = pool.map_or(1, |pool| pool.current_num_threads() + 1);
        while self.workers.len() < threads.min(self.open_boxes() / 2) {
            self.hire(context);
        }
        self.balance();
        // Each worker may fill its share of the room that is left; the last fifth only depth first.
        let (count, capacity) = (self.workers.len(), memory / self.frontiers[0].bytes_per_box());
        if self.open_boxes() > capacity / 5 * 4 {
            self.frontiers
                .iter_mut()
                .for_each(|frontier| frontier.prune(self.goal.cutoff(&self.ledger.incumbent)));
        }
        let open = self.open_boxes();
        if open > capacity {
            return Err(Status::MemoryLimit);
        }
        let (deadline, idle, deep) = (Instant::now() + ROUND, AtomicBool::new(false), self.cover.is_some());
        let run = |worker: &mut Worker, frontier: &mut Frontier, most: u64| {
            let (end, start) = (worker.nodes.saturating_add(most), frontier.len());
            let share = |limit: usize| (start + limit.saturating_sub(open) / count, limit > open);
            let (roomy, full) = (share(capacity / 5 * 4), share(capacity).0);
            for step in 0u32.. {
                frontier.depth_first = deep || !roomy.1 || frontier.len() > roomy.0;
                if !worker.step(frontier, end - worker.nodes) {
                    idle.store(start > 0, Ordering::Relaxed);
                    return;
                }
                let late = || {
                    Instant::now() > deadline
                        || context.clock.stop().is_some()
                        || idle.load(Ordering::Relaxed)
                };
                if worker.nodes == end
                    || frontier.len() > full
                    || worker.collector.as_ref().is_some_and(|c| c.full)
                    || (step % 2 == 1 && late())
                {
                    return;
                }
            }
        };
        let mut teams = self.workers.iter_mut().zip(&mut self.frontiers);
        let (first, each) = (teams.next().expect("there is a worker"), most / count as u64);
        match pool.filter(|_| count > 1 && each > 0) {
            None => run(first.0, first.1, most),
            Some(pool) => pool.in_place_scope(|scope| {
                teams.for_each(|(worker, frontier)| scope.spawn(|_| run(worker, frontier, each)));
                run(first.0, first.1, each);
            }),
        }
        if self.workers.iter().any(|worker| worker.collector.as_ref().is_some_and(|collector| collector.full))
        {
            Err(Status::PointLimit)
        } else {
            Ok(())
        }
    }

    /// Evens out the most urgent boxes between each frontier and the next.
    fn balance(&mut self) {
        let count = self.frontiers.len();
        for index in (0..count).filter(|_| count > 1) {
            let [from, to] =
                self.frontiers.get_disjoint_mut([index, (index + 1) % count]).expect("two frontiers");
            let surplus = from.len().saturating_sub(to.len()) / 2;
            from.share(to, (if self.cover.is_some() { 0 } else { 16 } + surplus).min(512));
        }
        // The first worker is the one that always runs.
        if let Some(busy) = self.frontiers.iter().position(|frontier| frontier.len() > 0) {
            self.frontiers.swap(0, busy);
        }
    }

    /// Collects the workers' results, and hands each the best incumbent.
    fn settle(&mut self) {
        let ledger = &mut self.ledger;
        let before = ledger.incumbent.best().value;
        for worker in &mut self.workers {
            ledger.nodes += worker.nodes - std::mem::replace(&mut worker.counted, worker.nodes);
            ledger.incumbent.merge(&worker.improver.incumbent);
            ledger.floor = ledger.floor.min(worker.improver.cutoff());
            ledger.stuck = ledger.stuck.min(worker.stuck);
            ledger.proven = ledger.proven.max(worker.root_bound);
        }
        for worker in &mut self.workers {
            worker.improver.incumbent.merge(&ledger.incumbent);
        }
        // A minimizer is in an open box, or in a stuck one, or its value is above some cutoff.
        if self.cover.is_none() {
            let open =
                self.frontiers.iter().fold(f64::INFINITY, |least, frontier| least.min(frontier.lower()));
            ledger.proven = ledger.proven.max(open.min(ledger.stuck).min(ledger.floor));
        }
        // Below a stuck box the gap cannot close, but a better point may still be found for a while.
        let best = ledger.incumbent.best().value;
        let hopeless = match &self.cover {
            Some(cover) => cover.lock().unresolved.is_some(),
            None => {
                ledger.stuck < best - 2.0 * self.goal.gap(best)
                    || (ledger.stuck < best && best == f64::INFINITY)
            }
        };
        let patience = 2 * ledger.nodes + if self.block.is_constrained() { 2_000 } else { 20_000 };
        ledger.patience = match ledger.patience {
            _ if !hopeless => None,
            Some(earlier) if best == before || ledger.stuck == f64::NEG_INFINITY => Some(earlier),
            _ => Some(patience),
        };
        if self.is_done() {
            self.workers = vec![];
        }
    }
}
