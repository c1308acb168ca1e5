//! Branch and bound.
//!
//! A problem is split into blocks, each with a tree of boxes. The trees are searched in rounds of a
//! few milliseconds. Between rounds no box is in flight, and that is when limits are checked,
//! observers are called and threads share their work.

mod block;
mod branch;
mod cover;
mod frontier;
mod incumbent;
mod report;
mod state;
mod tree;
mod worker;

pub use block::Block;
pub use incumbent::{Candidate, Goal, Incumbent};

use crate::lanes::{self, Backend};
use crate::{Cancel, Constraints, Error, Interval, Minimizers, Model, Progress, Settings, Status};
use rayon_core::{ThreadPool, ThreadPoolBuilder};
use state::{Phase, State};
use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::{Duration, Instant};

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
}

pub type Observer<'a> = Box<dyn FnMut(&Progress) -> ControlFlow<()> + 'a>;

/// What ties a search to the world outside.
#[derive(Default)]
pub struct Hooks<'a> {
    pub observers: Vec<Observer<'a>>,
    pub cancel: Option<Cancel>,
}

/// Tells long steps when to stop.
#[derive(Clone)]
pub struct Clock {
    deadline: Option<Instant>,
    cancel: Option<Cancel>,
}

impl Clock {
    pub fn new(limit: Option<Duration>, cancel: Option<Cancel>) -> Self {
        Self { deadline: limit.and_then(|limit| Instant::now().checked_add(limit)), cancel }
    }

    /// Why to stop now, if so.
    #[inline]
    pub fn stop(&self) -> Option<Status> {
        if self.cancel.as_ref().is_some_and(Cancel::is_cancelled) {
            return Some(Status::Interrupted);
        }
        self.deadline.filter(|&deadline| Instant::now() >= deadline).map(|_| Status::TimeLimit)
    }
}

/// What every worker of a search reads.
pub struct Context {
    pub settings: Settings,
    pub clock: Clock,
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

pub fn run(task: &Task, mut hooks: Hooks) -> Result<Minimizers, Error> {
    let (started, settings) = (Instant::now(), &task.settings);
    let (backend, point_backend) = lanes::backends(settings.arithmetic);
    let clock = Clock::new(settings.time_limit, hooks.cancel.take());
    let context = Arc::new(Context {
        settings: settings.clone(),
        clock,
        backend,
        point_backend,
        start: task.start.clone(),
        delta: task.delta,
    });
    let mut state = State::new(task)?;
    let mut pool = None;
    let mut observe = |state: &State| {
        let progress = (!hooks.observers.is_empty()).then(|| state.progress(task, started.elapsed()));
        let stops = progress.iter().flat_map(|progress| {
            hooks.observers.iter_mut().map(|observer| observer(progress)).collect::<Vec<_>>()
        });
        stops.fold(false, |stop, flow| stop | flow.is_break())
    };

    let mut interrupted = false;
    let status = loop {
        let Some(current) = state.next(task) else {
            match state.advance(task)? {
                Some(status) => break status,
                None => continue,
            }
        };
        let nodes_left = settings.node_limit.map_or(u64::MAX, |limit| limit.saturating_sub(state.nodes));
        if let Some(status) = context
            .clock
            .stop()
            .or((nodes_left == 0).then_some(Status::NodeLimit))
            .or(interrupted.then_some(Status::Interrupted))
        {
            break status;
        }
        if pool.is_none() && started.elapsed() > SOLO {
            pool = Some(helpers(settings.threads));
        }
        let elsewhere: usize =
            state.trees.iter().enumerate().filter(|tree| tree.0 != current).map(|tree| tree.1.bytes()).sum();
        let tree = &mut state.trees[current];
        let before = tree.ledger.nodes;
        let outcome = tree.round(
            &context,
            (state.turn.1, nodes_left),
            settings.memory_limit.saturating_sub(elsewhere),
            pool.as_ref().and_then(Option::as_ref),
        );
        state.nodes += tree.ledger.nodes - before;
        state.turn.1 = state.turn.1.saturating_sub(tree.ledger.nodes - before);
        if let Err(status) = outcome {
            break status;
        }
        interrupted = observe(&state);
    };
    // A limit changes nothing about what has been proven by then.
    let status = match state.phase {
        Phase::Widened { .. } if state.incumbent().tolerated.value == f64::INFINITY => Status::Infeasible,
        _ if task.delta.is_none() => state.closed(task).unwrap_or(status),
        _ => status,
    };
    observe(&state);
    Ok(state.result(task, status, started.elapsed()))
}
