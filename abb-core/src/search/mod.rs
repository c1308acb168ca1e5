//! Branch and bound.
//!
//! A problem is split into blocks, each with a tree of boxes. The trees are searched in rounds of a
//! few milliseconds. Between rounds no box is in flight, and that is when limits are checked,
//! observers are called, checkpoints are written, and threads and ranks share their work.

mod align;
mod block;
mod branch;
mod checkpoint;
mod cover;
mod distinct;
mod exclusions;
mod frontier;
mod incumbent;
mod probe;
mod ranks;
mod records;
mod report;
mod shift;
mod state;
mod tree;
mod wire;
mod worker;

pub use block::Block;
pub use incumbent::{Candidate, Goal, Incumbent};
pub use ranks::Link;

use crate::budget::Budget;
use crate::lanes::{self, Backend};
use crate::{Cancel, Constraints, Error, Interval, Minimizers, Model, Progress, Settings, Status};
use checkpoint::Checkpoint;
use ranks::Ranks;
use rayon_core::{ThreadPool, ThreadPoolBuilder};
use state::{Phase, State};
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};
use tree::Allowance;

/// A search that ends sooner than this would not repay starting threads.
const SOLO: Duration = Duration::from_millis(7);

/// A problem that has been checked.
pub struct Task {
    pub model: Model,
    pub constraints: Vec<Constraints>,
    pub domain: Vec<Interval>,
    pub maximize: bool,
    pub start: Option<Vec<f64>>,
    pub settings: Settings,
    /// The δ of `solve_all`.
    pub delta: Option<f64>,
    pub started: Instant,
    pub budget: Budget,
    /// The budget for splitting the problem into blocks. It has no limits where there is a checkpoint
    /// or a cluster, since neither can do without the blocks.
    pub setup: Budget,
}

pub type Observer<'a> = Box<dyn FnMut(&Progress) -> ControlFlow<()> + 'a>;

/// What ties a search to the world outside.
#[derive(Default)]
pub struct Hooks<'a> {
    pub observers: Vec<Observer<'a>>,
    pub cancel: Option<Cancel>,
    pub checkpoint: Option<PathBuf>,
    pub checkpoint_every: Option<Duration>,
    pub link: Option<&'a dyn Link>,
}

impl Hooks<'_> {
    /// Tells the other ranks, if there are any, not to wait for this one.
    pub fn withdraw(&self, error: &Error) {
        self.link.and_then(Ranks::new).map(|ranks| ranks.confirm(Err(error)));
    }
}

/// What every worker of a search reads.
pub struct Context {
    pub settings: Settings,

    /// The arithmetic for boxes, and for proofs about single points.
    pub backend: Backend,
    pub point_backend: Backend,
    pub start: Option<Vec<f64>>,
    pub delta: Option<f64>,
}

/// The threads besides the caller's; none if they cannot be had.
fn helpers(threads: Option<usize>) -> Option<ThreadPool> {
    let threads = threads.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from));
    (threads > 1).then(|| ThreadPoolBuilder::new().num_threads(threads - 1).build().ok()).flatten()
}

pub fn run(task: &Task, hooks: Hooks) -> Result<Minimizers, Error> {
    match Search::new(task, hooks)? {
        Ok(mut search) => {
            let outcome = search.run();
            search.finish(outcome)
        }
        Err(status) => Ok(report::unbegun(task, status)),
    }
}

/// How the loop ended: with a status, or because a checkpoint could not be written.
type Outcome = std::io::Result<Status>;

struct Search<'a, 'b> {
    task: &'a Task,
    context: Arc<Context>,
    state: State,
    observers: Vec<Observer<'b>>,
    checkpoint: Option<Checkpoint>,
    ranks: Option<Ranks<'b>>,
    /// `None` until the search has run for [`SOLO`].
    pool: Option<Option<ThreadPool>>,
    threads_allowed: bool,
}

impl<'a, 'b> Search<'a, 'b> {
    /// Gives a status if a limit came before the problem was set up.
    fn new(task: &'a Task, hooks: Hooks<'b>) -> Result<Result<Self, Status>, Error> {
        let settings = &task.settings;
        let (backend, point_backend) = lanes::backends(settings.arithmetic);
        let context = Arc::new(Context {
            settings: settings.clone(),

            backend,
            point_backend,
            start: task.start.clone(),
            delta: task.delta,
        });
        let (ranks, threads_allowed) =
            (hooks.link.and_then(Ranks::new), hooks.link.is_none_or(Link::allows_threads));
        let checkpoint = hooks.checkpoint.map(|path| Checkpoint::new(task, path, hooks.checkpoint_every));
        let share = ranks.as_ref().map_or((0, 1), |ranks| (ranks.rank, ranks.count));
        let saved = checkpoint.as_ref().and_then(|checkpoint| checkpoint.load(task, share).transpose());
        let state = match saved {
            Some(saved) => saved,
            None => match State::new(task) {
                Ok(state) => Ok(state),
                Err(status) => return Ok(Err(status)),
            },
        };
        let start = state.as_ref().map(|state| (task, state, checkpoint.is_some()));
        let confirmed = ranks.as_ref().map_or(Ok(()), |ranks| ranks.confirm(start));
        let state = state?;
        confirmed?;
        Ok(Ok(Self {
            task,
            context,
            state,
            observers: hooks.observers,
            checkpoint,
            ranks,
            pool: None,
            threads_allowed,
        }))
    }

    fn run(&mut self) -> Outcome {
        self.leave_roots();
        // A path that cannot be written should be known now, and not after the first interval.
        if self.state.earlier.is_none() {
            self.save()?;
        }
        let mut interrupted = false;
        loop {
            let Some(current) = self.state.next(self.task) else {
                if let Some(status) = self.state.advance(self.task) {
                    return Ok(status);
                }
                self.leave_roots();
                continue;
            };
            let limit = self.task.settings.node_limit;
            let nodes_left = limit.map_or(u64::MAX, |limit| limit.saturating_sub(self.state.nodes));
            let stop = (self.task.budget.check().err())
                .or((nodes_left == 0).then_some(Status::NodeLimit))
                .or(interrupted.then_some(Status::Interrupted));
            let due = self.checkpoint.as_ref().is_some_and(Checkpoint::is_due);
            let (stop, due) = self.ranks.as_ref().map_or((stop, due), |ranks| ranks.agree(stop, due));
            if due && stop.is_none() {
                self.save()?;
            }
            if let Some(status) = stop.or_else(|| self.round(current, nodes_left)) {
                return Ok(status);
            }
            interrupted = self.observe();
        }
    }

    /// Only rank 0 starts a block.
    fn leave_roots(&mut self) {
        if self.ranks.as_ref().is_some_and(|ranks| ranks.rank > 0) {
            self.state.trees.iter_mut().for_each(tree::Tree::follow);
        }
    }

    /// Searches one block for a round. Returns a reason to stop, if one came up.
    fn round(&mut self, current: usize, nodes_left: u64) -> Option<Status> {
        let (state, settings, ranks) = (&mut self.state, &self.task.settings, self.ranks.as_ref());
        if self.pool.is_none() && self.task.started.elapsed() > SOLO {
            // Ranks are commonly started one for each core.
            self.pool =
                Some(self.threads_allowed.then(|| helpers(settings.threads.or(ranks.map(|_| 1)))).flatten());
        }
        let (unfinished, taken) = (state.trees.iter()).fold((0, 0), |(count, bytes), tree| {
            (count + usize::from(!tree.is_done()), bytes + tree.bytes())
        });
        self.task.budget.set_stored(taken);
        let (tree, memory) = (&mut state.trees[current], self.task.budget.unreserved());
        let part = |nodes| ranks.map_or(nodes, |ranks| ranks.part(nodes));
        let allowance = Allowance {
            turn: part(state.turn.1.min(nodes_left)),
            nodes: part(nodes_left),
            roomy: memory / 5 * 4 / unfinished.max(1),
            memory: memory.saturating_sub(taken - tree.box_bytes()),
        };
        let before = tree.ledger.nodes;
        let stop = tree.round(&self.context, allowance, self.pool.as_ref().and_then(Option::as_ref), ranks);
        state.nodes += tree.ledger.nodes - before;
        state.turn.1 = state.turn.1.saturating_sub(tree.ledger.nodes - before);
        stop
    }

    /// Calls every observer, and returns whether one wants to stop.
    fn observe(&mut self) -> bool {
        if self.observers.is_empty() {
            return false;
        }
        let progress = self.state.progress(self.task, self.task.started.elapsed());
        self.observers.iter_mut().fold(false, |stop, observer| stop | observer(&progress).is_break())
    }

    fn save(&mut self) -> std::io::Result<()> {
        let Some(checkpoint) = &mut self.checkpoint else { return Ok(()) };
        checkpoint.save(self.task, &self.state, self.ranks.as_ref())
    }

    fn finish(mut self, outcome: Outcome) -> Result<Minimizers, Error> {
        let (status, saved) = match outcome {
            Ok(status) => (status, self.save()),
            Err(error) => (Status::Interrupted, Err(error)),
        };
        let (task, state) = (self.task, &self.state);
        // A limit changes nothing about what has been proven by then.
        let status = match state.phase {
            Phase::Widened { .. } if state.incumbent().tolerated.value == f64::INFINITY => Status::Infeasible,
            _ if task.delta.is_none() => state.closed(task).unwrap_or(status),
            _ => status,
        };
        self.observe();
        self.ranks.as_ref().inspect(|ranks| ranks.unite(&mut self.state, task.budget.unreserved()));
        let result = self.state.result(task, status, task.started.elapsed());
        match (saved, self.checkpoint) {
            (Err(cause), Some(Checkpoint { path, .. })) => {
                Err(Error::CheckpointWrite { path, cause, result: Box::new(result) })
            }
            _ => Ok(result),
        }
    }
}
