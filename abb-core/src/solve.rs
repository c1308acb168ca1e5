//! Runs a search in rounds. Between them limits are checked, observers are called, checkpoints are
//! written, and ranks share their work.

use crate::block::Task;
use crate::diagnose::{diagnose, diagnose_roots};
use crate::proof::{self, Share, Whole};
use crate::search::{Allowance, Next, State};
use crate::storage::{Checkpoint, Ranks, Transport};
use crate::{Cancel, Error, Minimizers, Progress, Roots, Status};
use rayon_core::{ThreadPool, ThreadPoolBuilder};
use std::io;
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::time::Duration;

/// A search that ends sooner than this would not repay starting threads.
const SOLO: Duration = Duration::from_millis(7);

pub type Observer<'a> = Box<dyn FnMut(&Progress) -> ControlFlow<()> + 'a>;

/// What ties a search to the world outside.
#[derive(Default)]
pub struct Hooks<'a> {
    pub observers: Vec<Observer<'a>>,
    pub cancel: Option<Cancel>,
    pub checkpoint: Option<PathBuf>,
    pub checkpoint_every: Option<Duration>,
    pub transport: Option<&'a dyn Transport>,
}

impl Hooks<'_> {
    /// Whether the search is saved, or shared among processes.
    pub fn uses_storage(&self) -> bool {
        self.checkpoint.is_some() || self.transport.is_some()
    }

    /// Tells the other ranks, if there are any, not to wait for this one.
    pub fn withdraw(&self, error: &Error) {
        self.transport.and_then(Ranks::new).inspect(|ranks| ranks.withdraw(error));
    }
}

/// The threads besides the caller's.
enum Helpers {
    /// They start once the search has run for [`SOLO`].
    Unstarted,
    Running(ThreadPool),
    None,
}

impl Helpers {
    fn start(threads: Option<usize>) -> Self {
        let threads = threads.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from));
        let pool = (threads > 1).then(|| ThreadPoolBuilder::new().num_threads(threads - 1).build().ok());
        pool.flatten().map_or(Self::None, Self::Running)
    }
}

struct Run<'a, 'b> {
    task: &'a Task,
    state: State,
    observers: Vec<Observer<'b>>,
    checkpoint: Option<Checkpoint>,
    ranks: Option<Ranks<'b>>,
    helpers: Helpers,
}

/// A search that has ended.
struct Ended {
    state: State,
    limit: Option<Status>,
    /// The checkpoint that could not be written.
    failure: Option<(PathBuf, io::Error)>,
}

pub fn solve(task: &Task, hooks: Hooks) -> Result<Minimizers, Error> {
    let Ended { mut state, limit, failure } = match run(task, hooks)? {
        Ok(ended) => ended,
        Err(limit) => return Ok(proof::unbegun(task, limit)),
    };
    let mut result = state.whole.conclude(task, limit, state.nodes);
    if result.status() == Status::Stalled {
        result.solution.diagnosis = Some(Box::new(diagnose(task, &state.whole, &result.solution)));
    }
    task.budget.release(state);
    match failure {
        Some((path, cause)) => Err(Error::CheckpointWrite { path, cause, result: Box::new(result) }),
        None => Ok(result),
    }
}

pub fn find_roots(task: &Task, hooks: Hooks) -> Result<Roots, Error> {
    let Ended { mut state, limit, failure } = match run(task, hooks)? {
        Ok(ended) => ended,
        Err(limit) => return Ok(proof::unbegun_roots(task, limit)),
    };
    let (mut result, given_up) = state.whole.conclude_roots(task, limit, state.nodes);
    result.diagnosis = given_up.map(|(doubt, ranges)| Box::new(diagnose_roots(task, doubt, &ranges)));
    task.budget.release(state);
    match failure {
        Some((path, cause)) => Err(Error::RootsCheckpointWrite { path, cause, result: Box::new(result) }),
        None => Ok(result),
    }
}

/// The inner error is a limit that came before the search had begun.
fn run(task: &Task, hooks: Hooks) -> Result<Result<Ended, Status>, Error> {
    let (ranks, checkpoint) = (hooks.transport.and_then(Ranks::new), hooks.checkpoint.clone());
    let checkpoint = checkpoint.map(|path| Checkpoint::new(task, path, hooks.checkpoint_every));
    let share = ranks.as_ref().map_or(Share { rank: 0, ranks: 1 }, Ranks::share);
    let saved = checkpoint.as_ref().map_or(Ok(None), |checkpoint| checkpoint.load(task, share));
    let saved = saved.inspect_err(|error| hooks.withdraw(error))?;
    let is_new = saved.is_none();
    let state = match saved.map_or_else(|| Whole::new(task).map(|whole| State::new(task, whole)), Ok) {
        Ok(state) => state,
        Err(limit) => return Ok(Err(limit)),
    };
    ranks.as_ref().map_or(Ok(()), |ranks| ranks.confirm(task, &state, checkpoint.is_some()))?;
    if hooks.transport.is_some_and(|transport| !transport.allows_threads()) {
        task.budget.forbid_threads();
    }
    let helpers = if task.budget.may_start_threads() { Helpers::Unstarted } else { Helpers::None };
    let mut run = Run { task, state, observers: hooks.observers, checkpoint, ranks, helpers };
    run.leave_roots();
    // A path that cannot be written should be known now, and not after the first interval.
    let ending = if is_new { run.save() } else { Ok(()) }.and_then(|()| run.search());
    Ok(Ok(run.finish(ending)))
}

impl Run<'_, '_> {
    /// Returns the limit that ended the search, if one did. Fails if a checkpoint cannot be written.
    fn search(&mut self) -> io::Result<Option<Status>> {
        let mut is_interrupted = false;
        loop {
            let block = match self.state.next(self.task) {
                Next::Round(block) => block,
                Next::Restart => {
                    self.leave_roots();
                    continue;
                }
                Next::End(limit) => return Ok(limit),
            };
            let nodes_left = self
                .task
                .settings
                .node_limit
                .map_or(u64::MAX, |limit| limit.saturating_sub(self.state.nodes));
            let limit = (self.task.budget.check().err())
                .or((nodes_left == 0).then_some(Status::NodeLimit))
                .or(is_interrupted.then_some(Status::Interrupted));
            let is_due = self.checkpoint.as_ref().is_some_and(Checkpoint::is_due);
            let (limit, is_due) =
                self.ranks.as_ref().map_or((limit, is_due), |ranks| ranks.agree(limit, is_due));
            if is_due && limit.is_none() {
                self.save()?;
            }
            if let Some(limit) = limit.or_else(|| self.round(block, nodes_left)) {
                return Ok(Some(limit));
            }
            is_interrupted = self.observe();
        }
    }

    /// Only rank 0 starts a block.
    fn leave_roots(&mut self) {
        if self.ranks.as_ref().is_some_and(|ranks| ranks.share().rank > 0) {
            let State { trees, whole, .. } = &mut self.state;
            trees.iter_mut().enumerate().for_each(|(block, tree)| tree.follow(whole.account(block)));
        }
    }

    /// Searches one block for a round. Returns a limit, if one was reached.
    fn round(&mut self, block: usize, nodes_left: u64) -> Option<Status> {
        let task = self.task;
        if matches!(self.helpers, Helpers::Unstarted) && task.started.elapsed() > SOLO {
            // Ranks are commonly started one for each core.
            self.helpers = Helpers::start(task.settings.threads.or(self.ranks.as_ref().map(|_| 1)));
        }
        let pool = if let Helpers::Running(pool) = &self.helpers { Some(pool) } else { None };
        let allowance = Allowance { pool, ..self.state.allowance(task, block, nodes_left) };
        let (tree, account) = (&mut self.state.trees[block], self.state.whole.account(block));
        let before = tree.nodes;
        let limit = match &self.ranks {
            Some(ranks) => ranks.search(tree, account, task, allowance),
            None => tree.search(account, task, allowance),
        };
        tree.settle(account);
        let spent = tree.nodes - before;
        self.state.spend(spent);
        limit
    }

    /// Calls every observer, and returns whether one wants to stop.
    fn observe(&mut self) -> bool {
        if self.observers.is_empty() {
            return false;
        }
        let progress = self.state.whole.progress(self.task, self.state.nodes);
        self.observers.iter_mut().fold(false, |stop, observer| stop | observer(&progress).is_break())
    }

    fn save(&mut self) -> io::Result<()> {
        let Some(checkpoint) = &mut self.checkpoint else { return Ok(()) };
        checkpoint.save(self.task, &mut self.state, self.ranks.as_ref())
    }

    fn finish(mut self, ending: io::Result<Option<Status>>) -> Ended {
        let (limit, saved) = match ending {
            Ok(limit) => (limit, self.save()),
            Err(error) => (Some(Status::Interrupted), Err(error)),
        };
        self.observe();
        self.ranks.as_ref().inspect(|ranks| ranks.unite(&mut self.state.whole, self.task));
        let failure = self.checkpoint.map(|checkpoint| checkpoint.path).zip(saved.err());
        Ended { state: self.state, limit, failure }
    }
}
