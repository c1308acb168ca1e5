//! The search of one block: its workers, its method, and when to give up.

use super::diver::worthwhile_rise;
use super::programming::Programme;
use super::round::Round;
use super::worker::Worker;
use crate::block::{Goal, Task};
use crate::proof::{Account, Chain, Crew};
use crate::{Status, Step};
use rayon_core::ThreadPool;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

/// How long workers run before they share their incumbents and boxes, and the caller gets a turn.
const ROUND: Duration = Duration::from_millis(8);
/// The same while some thread or rank has no box.
const SHORT_ROUND: Duration = Duration::from_millis(1);
/// Bisection gets this many nodes before dynamic programming is tried.
const NODES_BEFORE_CHAIN: u64 = 1024;
/// Once the gap cannot close, a better point is sought for as many nodes again, and these.
const PATIENCE: u64 = 20_000;
const PATIENCE_WITH_CONSTRAINTS: u64 = 2_000;
/// A frontier numbers its places in 32 bits.
const MOST_BOXES: usize = 1 << 31;

/// What this rank may spend on a block in one round.
#[derive(Clone, Copy)]
pub struct Allowance<'a> {
    /// The nodes left in the block's turn, and before the node limit.
    pub turn: u64,
    pub nodes: u64,
    /// The bytes of open boxes at which to go depth first, and at which to stop.
    pub roomy: usize,
    pub memory: usize,
    /// The threads besides the caller's.
    pub pool: Option<&'a ThreadPool>,
}

enum Method {
    /// Bisection, until it has had its chance.
    Trial,
    Programming(Box<Programme>),
    Bisection,
}

pub struct Tree {
    pub goal: Goal,
    pub nodes: u64,
    /// Once a stuck box keeps the gap open: the node count at which to give up.
    pub patience: Option<u64>,
    /// Whether most other ranks have no box.
    pub others_wait: bool,
    workers: Vec<Worker>,
    method: Method,
}

impl Tree {
    pub fn new(goal: Goal) -> Self {
        Self { goal, nodes: 0, patience: None, others_wait: false, workers: vec![], method: Method::Trial }
    }

    /// Leaves the root, and dynamic programming, to rank 0.
    pub fn follow(&mut self, account: &mut Account) {
        if self.has_root(account) {
            account.leave_root();
        }
        self.method = Method::Bisection;
    }

    /// Whether the search has not begun, and its one box is here.
    fn has_root(&self, account: &Account) -> bool {
        self.nodes == 0 && account.boxes_elsewhere() == 0 && account.local_boxes() == 1
    }

    pub fn is_done(&self, account: &Account) -> bool {
        account.open_boxes() == 0 || self.patience.is_some_and(|patience| self.nodes > patience)
    }

    /// Searches for one round, and enters its points in the account. Returns a limit, if one was reached.
    pub fn search(&mut self, account: &mut Account, task: &Task, allowance: Allowance) -> Option<Status> {
        let nodes = |workers: &[Worker]| workers.iter().map(Worker::nodes).sum::<u64>();
        let before = nodes(&self.workers);
        let limit = self.work(account, task, allowance).err();
        self.nodes += nodes(&self.workers) - before;
        for (index, worker) in self.workers.iter().enumerate() {
            account.merge(&worker.improver.incumbent);
            account.desks()[index].batch.set_cutoff(worker.improver.cutoff());
        }
        limit
    }

    fn work(&mut self, account: &mut Account, task: &Task, mut allowance: Allowance) -> Result<(), Status> {
        if self.workers.is_empty() {
            self.hire(account, task)?;
            if self.has_root(account) && !account.is_exhaustive() {
                let start = task.start.as_ref().map(|start| account.block().part_of(start));
                self.workers[0].begin(&mut account.desks()[0], start);
            }
        }
        let crew = Crew { ops: task.settings.arithmetic.for_boxes(), pool: allowance.pool };
        self.choose_method(account, task, crew);
        if let Method::Trial = self.method {
            allowance.turn = allowance.turn.min(NODES_BEFORE_CHAIN - self.nodes);
        }
        self.workers.iter_mut().for_each(|worker| worker.set_goal(self.goal));
        match std::mem::replace(&mut self.method, Method::Bisection) {
            Method::Programming(programme) if programme.nodes() <= allowance.nodes => {
                self.workers[0].add_nodes(programme.nodes());
                let rest = programme.round(account, &mut self.workers[0], &task.settings, crew);
                self.method = rest.map_or(Method::Bisection, |rest| Method::Programming(Box::new(rest)));
                return Ok(());
            }
            Method::Trial => self.method = Method::Trial,
            _ => {}
        }
        self.bisect(account, task, allowance)
    }

    fn choose_method(&mut self, account: &Account, task: &Task, crew: Crew) {
        if let Method::Trial = self.method {
            if !(Chain::may_suit(account) && task.settings.uses(Step::Chains)) {
                self.method = Method::Bisection;
            } else if self.nodes >= NODES_BEFORE_CHAIN {
                self.method = Programme::new(account, crew)
                    .map_or(Method::Bisection, |new| Method::Programming(Box::new(new)));
            }
        }
    }

    fn hire(&mut self, account: &mut Account, task: &Task) -> Result<(), Status> {
        let mut worker = Worker::new(account, &task.settings, self.goal)?;
        if let Some(first) = self.workers.first() {
            worker.improver.follow(&first.improver, self.workers.len() as u64);
        }
        self.workers.push(worker);
        account.provide_desks(self.workers.len());
        Ok(())
    }

    fn bisect(&mut self, account: &mut Account, task: &Task, allowance: Allowance) -> Result<(), Status> {
        let (budget, threads) =
            (&task.budget, allowance.pool.map_or(1, |pool| pool.current_num_threads() + 1));
        // Another worker will take as much as the others, and must leave as much for the boxes.
        let fits = |workers: usize| 2 * (budget.reserved() / workers) <= budget.unreserved();
        let wanted = threads.min(account.local_boxes() / 2);
        while self.workers.len() < wanted && fits(self.workers.len()) && self.hire(account, task).is_ok() {}
        account.provide_desks(self.workers.len());
        account.balance();

        let boxes = |bytes: usize| (bytes / account.bytes_per_box()).min(MOST_BOXES);
        let (roomy, capacity) =
            (boxes(allowance.roomy.min(allowance.memory / 5 * 4)), boxes(allowance.memory));
        if account.local_boxes() > capacity {
            account.desks().iter_mut().for_each(|desk| desk.prune(self.workers[0].improver.cutoff()));
            if account.local_boxes() > capacity {
                return Err(Status::MemoryLimit);
            }
        }
        let (count, open) = (self.workers.len(), account.local_boxes());
        let is_any_idle = self.others_wait
            || count < threads
            || account.desks().iter().any(|desk| desk.frontier.len() == 0);
        let round = Round {
            budget,
            deadline: Instant::now() + if is_any_idle { SHORT_ROUND } else { ROUND },
            is_over: AtomicBool::new(false),
            room_for_breadth: (roomy as isize - open as isize) / count as isize,
            room: (capacity as isize - open as isize) / count as isize,
            patience: (threads == 1 && account.boxes_elsewhere() == 0)
                .then(|| self.patience.map_or(u64::MAX, |patience| patience.saturating_sub(self.nodes))),
        };
        let mut teams = self.workers.iter_mut().zip(account.desks());
        let (first, each) = (teams.next().expect("there is a worker"), allowance.turn / count as u64);
        match allowance.pool.filter(|_| count > 1 && each > 0) {
            None => round.work(first.0, first.1, allowance.turn),
            // A panic in any worker comes out of the scope once all have returned, and ends the search.
            Some(pool) => pool.in_place_scope(|scope| {
                teams.for_each(|(worker, desk)| scope.spawn(|_| round.work(worker, desk, each)));
                round.work(first.0, first.1, each);
            }),
        }
        self.workers.iter().find_map(Worker::obstacle).map_or(Ok(()), Err)
    }

    /// Draws the conclusions of a round, and hands each worker the best incumbent.
    pub fn settle(&mut self, account: &mut Account) {
        let (open, ledger) = (account.settle(), account.ledger());
        self.workers.iter_mut().for_each(|worker| worker.improver.incumbent.merge(ledger.incumbent()));
        // Below a stuck box the gap cannot close, but a better point may still be found for a while.
        let (best, stuck) = (ledger.incumbent().best().value, ledger.stuck());
        let is_hopeless =
            account.cover().map_or(best - stuck > 2.0 * self.goal.gap(best), |cover| cover.has_unresolved());
        // An open box that is clearly lower may yet hold a point that makes the stuck one irrelevant.
        let is_reprieved = account.cover().is_none()
            && open < stuck - self.goal.gap(stuck).max(2.0 * worthwhile_rise(stuck, best));
        let grace = if account.block().is_constrained() { PATIENCE_WITH_CONSTRAINTS } else { PATIENCE };
        self.patience = match self.patience {
            _ if !is_hopeless => None,
            Some(earlier) if self.nodes <= earlier || !is_reprieved => Some(earlier),
            _ => Some(2 * self.nodes + grace),
        };
        if self.is_done(account) {
            self.workers = vec![];
        }
    }
}
