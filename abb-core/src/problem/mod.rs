//! A problem as the user states it.

mod check;
mod system;

pub use system::{System, roots};

use crate::block::{Quest, Task};
use crate::budget::Budget;
use crate::outcome::require;
use crate::solve::{Hooks, solve};
use crate::{
    AlphaMethod, AlphaUpdate, Arithmetic, Cancel, Constraints, Error, Minimizers, Model, Progress, Settings,
    Solution, Step,
};
use std::ops::{ControlFlow, RangeInclusive};
use std::path::PathBuf;
use std::time::{Duration, Instant};

/// Starts a search for the global minimum of `model`, with one range for each variable. Ends may be
/// infinite.
///
/// ```
/// #[abb::objective]
/// fn tilted(x: f64) -> f64 {
///     x.powi(4) - 3.0 * x * x + x
/// }
///
/// let solution = abb::minimize(tilted::model(), [f64::NEG_INFINITY..=f64::INFINITY]).solve()?;
/// assert!(-3.514 < solution.lower_bound() && solution.upper_bound() < -3.513);
/// # Ok::<(), abb::Error>(())
/// ```
pub fn minimize<'a>(model: Model, bounds: impl IntoIterator<Item = RangeInclusive<f64>>) -> Problem<'a> {
    Problem::new(model, &mut bounds.into_iter(), false)
}

/// Like [`minimize`], for the global maximum. The bounds of the result enclose the supremum.
///
/// ```
/// #[abb::objective]
/// fn entropy(p: f64) -> f64 {
///     -p * p.ln() - (1.0 - p) * (1.0 - p).ln()
/// }
///
/// let solution = abb::maximize(entropy::model(), [0.0..=1.0]).solve()?;
/// assert!(0.693 < solution.lower_bound() && solution.upper_bound() < 0.694);
/// # Ok::<(), abb::Error>(())
/// ```
pub fn maximize<'a>(model: Model, bounds: impl IntoIterator<Item = RangeInclusive<f64>>) -> Problem<'a> {
    Problem::new(model, &mut bounds.into_iter(), true)
}

/// An objective, its box, its constraints and the settings. Nothing is checked or computed until
/// [`solve`](Self::solve) or [`solve_all`](Self::solve_all).
///
/// ```
/// use std::time::Duration;
///
/// #[abb::objective]
/// fn product(x: f64, y: f64) -> f64 {
///     x * y
/// }
///
/// #[abb::constraints]
/// fn circle(x: f64, y: f64) -> bool {
///     x * x + y * y == 2.0
/// }
///
/// let solution = abb::minimize(product::model(), [-2.0..=2.0, -2.0..=2.0])
///     .subject_to(circle::model())
///     .abs_tol(1e-9)
///     .rel_tol(0.0)
///     .time_limit(Duration::from_secs(60))
///     .solve()?;
/// assert!(solution.lower_bound() <= -1.0 && solution.gap() <= 1e-9);
/// # Ok::<(), abb::Error>(())
/// ```
#[must_use = "a problem does nothing until it is solved"]
pub struct Problem<'a> {
    pub(crate) model: Model,
    pub(crate) bounds: Vec<RangeInclusive<f64>>,
    pub(crate) constraints: Vec<Constraints>,
    integers: Vec<usize>,
    pub(crate) maximize: bool,
    pub(crate) start: Option<Vec<f64>>,
    pub(crate) settings: Settings,
    pub(crate) hooks: Hooks<'a>,
}

impl<'a> Problem<'a> {
    fn new(model: Model, bounds: &mut dyn Iterator<Item = RangeInclusive<f64>>, maximize: bool) -> Self {
        // An endless iterator is a wrong number of bounds, not a hang.
        let bounds = bounds.take(model.variables().len() + 1_000_000).collect();
        let (settings, hooks) = Default::default();
        Self { model, bounds, constraints: vec![], integers: vec![], maximize, start: None, settings, hooks }
    }

    /// Adds constraints on the same variables, in the same order. May be called more than once.
    pub fn subject_to(mut self, constraints: Constraints) -> Self {
        self.constraints.push(constraints);
        self
    }

    /// Lets the variables at these positions take only whole numbers, as arguments of an integer type do
    /// anyway. There is no tolerance: a point has exactly whole numbers there. May be called more than once.
    ///
    /// ```
    /// #[abb::objective]
    /// fn cost(flow: f64, is_open: f64) -> f64 {
    ///     5.0 * is_open + (flow - 3.0).powi(2)
    /// }
    ///
    /// #[abb::constraints]
    /// fn valve(flow: f64, is_open: f64) -> bool {
    ///     flow <= 1e8 * is_open
    /// }
    ///
    /// let problem = abb::minimize(cost::model(), [0.0..=10.0, 0.0..=1.0]).subject_to(valve::model());
    /// let solution = problem.integers([1]).solve()?;
    /// assert!(solution.point().is_some_and(|point| point[1] == 1.0) && solution.lower_bound() > 4.999);
    /// # Ok::<(), abb::Error>(())
    /// ```
    pub fn integers(mut self, positions: impl IntoIterator<Item = usize>) -> Self {
        let (count, mut positions) = (self.model.variables().len(), positions.into_iter());
        self.integers.extend(positions.by_ref().take(count + 1_000_000));
        // An endless iterator is an error, not a hang.
        self.integers.extend(positions.next().map(|_| usize::MAX));
        self
    }

    /// Stops when the bounds are this close; 1e-6 by default. It is also the ε of `solve_all`.
    pub fn abs_tol(mut self, tolerance: f64) -> Self {
        self.settings.abs_tol = tolerance;
        self
    }

    /// Stops when the gap is this share of the best value; 1e-6 by default.
    pub fn rel_tol(mut self, tolerance: f64) -> Self {
        self.settings.rel_tol = tolerance;
        self
    }

    /// The violation allowed to a point whose feasibility cannot be proven; 1e-8 by default. Only
    /// [`Status::OptimalWithinTolerance`](crate::Status::OptimalWithinTolerance) rests on it.
    pub fn feas_tol(mut self, tolerance: f64) -> Self {
        self.settings.feas_tol = tolerance;
        self
    }

    /// Stops after this long, with valid bounds.
    pub fn time_limit(mut self, limit: Duration) -> Self {
        self.settings.time_limit = Some(limit);
        self
    }

    /// Stops after examining this many boxes, with valid bounds.
    pub fn node_limit(mut self, limit: u64) -> Self {
        self.settings.node_limit = Some(limit);
        self
    }

    /// The bytes that the open boxes and all large working memory may take; 2 GiB by default. Near the
    /// limit the search goes depth first and leaves out steps that do not fit. Only if that fails does it stop.
    pub fn memory_limit(mut self, bytes: usize) -> Self {
        self.settings.memory_limit = bytes;
        self
    }

    /// The most points that `solve_all` may return; a million by default.
    pub fn point_limit(mut self, points: usize) -> Self {
        self.settings.point_limit = points;
        self
    }

    /// The threads to use once the search is big enough to gain; all cores by default. One thread
    /// gives the same result on every run.
    pub fn threads(mut self, threads: usize) -> Self {
        self.settings.threads = Some(threads);
        self
    }

    /// How the αBB bounds compute α.
    pub fn alpha(mut self, method: AlphaMethod) -> Self {
        self.settings.alpha = method;
        self
    }

    /// Whether the αBB bound of the objective computes α once, or on each box.
    pub fn alpha_update(mut self, update: AlphaUpdate) -> Self {
        self.settings.alpha_update = update;
        self
    }

    /// The interval arithmetic in which to evaluate the model.
    pub fn arithmetic(mut self, arithmetic: Arithmetic) -> Self {
        self.settings.arithmetic = arithmetic;
        self
    }

    /// Leaves a step of the search out. May be called more than once.
    pub fn without(mut self, step: Step) -> Self {
        self.settings.without.push(step);
        self
    }

    /// Replaces all settings at once.
    pub fn settings(mut self, settings: Settings) -> Self {
        self.settings = settings;
        self
    }

    /// A point from which to search locally first. It is moved into the box if it lies outside.
    pub fn start(mut self, point: impl IntoIterator<Item = f64>) -> Self {
        self.start = Some(point.into_iter().take(self.bounds.len() + 1_000_000).collect());
        self
    }

    /// Calls `observer` as the search goes on, and once at its end, on the calling thread. It stops
    /// the search by returning [`ControlFlow::Break`]. May be called more than once.
    ///
    /// ```
    /// use std::ops::ControlFlow;
    ///
    /// #[abb::objective]
    /// fn waves(x: f64, y: f64) -> f64 {
    ///     (5.0 * x + y).sin() * (3.0 * y).cos() + 0.1 * x * y
    /// }
    ///
    /// // Any point below -1 will do.
    /// let solution = abb::minimize(waves::model(), [-3.0..=3.0, -3.0..=3.0])
    ///     .observe(|progress| {
    ///         println!("{} to {}", progress.lower_bound(), progress.upper_bound());
    ///         if progress.upper_bound() < -1.0 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    ///     })
    ///     .solve()?;
    /// assert!(solution.upper_bound() < -1.0);
    /// # Ok::<(), abb::Error>(())
    /// ```
    pub fn observe(mut self, observer: impl FnMut(&Progress) -> ControlFlow<()> + 'a) -> Self {
        self.hooks.observers.push(Box::new(observer));
        self
    }

    /// Stops the search, with valid bounds, when `cancel` is triggered from any thread.
    pub fn cancel_on(mut self, cancel: &Cancel) -> Self {
        self.hooks.cancel = Some(cancel.clone());
        self
    }

    /// Resumes from the file at `path` if it exists, and saves the search there: at its start, now
    /// and then, and however it ends. The file is replaced atomically, so a run may be killed at any time.
    ///
    /// The node count goes on, and the node limit applies to that total; the time limit applies to
    /// each run. Threads, limits and steps may change between runs, and so may the gap of `solve`.
    /// A damaged file, or another problem's, gives [`Error::Checkpoint`]. A failed write stops the
    /// search with [`Error::CheckpointWrite`], which holds the result so far.
    pub fn checkpoint(mut self, path: impl Into<PathBuf>) -> Self {
        self.hooks.checkpoint = Some(path.into());
        self
    }

    /// How long to search between writes of the [`checkpoint`](Self::checkpoint); a minute by default.
    pub fn checkpoint_every(mut self, interval: Duration) -> Self {
        self.hooks.checkpoint_every = Some(interval);
        self
    }

    /// Shares the search among all ranks of an MPI job. Each must solve the same problem, and each
    /// gets the same result. Threads and the memory limit count for each rank, and with more than one
    /// rank the default is one thread. A panic on any rank ends the job.
    #[cfg(feature = "mpi")]
    pub fn on(mut self, cluster: &'a crate::Cluster) -> Self {
        self.hooks.transport = Some(cluster);
        self
    }

    /// Finds the global optimum, and proves bounds on it.
    pub fn solve(self) -> Result<Solution, Error> {
        let (task, hooks) = self.into_task(Quest::Minimum)?;
        Ok(solve(&task, hooks)?.solution)
    }

    /// Finds every global optimizer, to within the Euclidean distance `delta`. Each point returned
    /// is within `abs_tol` of the optimum.
    ///
    /// ```
    /// #[abb::objective]
    /// fn wave(x: f64) -> f64 {
    ///     x.cos()
    /// }
    ///
    /// // At -3π, -π, π and 3π.
    /// let minimizers = abb::minimize(wave::model(), [-10.0..=10.0]).solve_all(0.01)?;
    /// assert_eq!(minimizers.points().len(), 4);
    /// # Ok::<(), abb::Error>(())
    /// ```
    pub fn solve_all(self, delta: f64) -> Result<Minimizers, Error> {
        let (task, hooks) = self.into_task(Quest::Minimizers { delta })?;
        solve(&task, hooks)
    }

    pub(crate) fn is_constrained(&self) -> bool {
        self.constraints.iter().any(|constraints| !constraints.0.blueprint.senses.is_empty())
    }

    /// The limits, with the time counting from now.
    pub(crate) fn budget(&self) -> Budget {
        Budget::new(self.settings.time_limit, self.hooks.cancel.clone(), self.settings.memory_limit)
    }

    fn into_task(mut self, quest: Quest) -> Result<(Task, Hooks<'a>), Error> {
        let (started, budget) = (Instant::now(), self.budget());
        let conditions = Vec::from_iter(self.sources().flat_map(|source| source.conditions.clone()));
        self.constraints.extend(conditions.into_iter().map(Constraints));
        let check_delta = |delta: f64| {
            require(delta > 0.0 && delta.is_finite(), "delta", delta, "finite and above 0")?;
            require(self.settings.abs_tol != 0.0, "abs_tol", 0.0, "above 0 for `solve_all`")
        };
        let checked = if let Quest::Minimizers { delta } = quest { check_delta(delta) } else { Ok(()) };
        let checked = checked.and_then(|()| self.check());
        let checked = checked.and_then(|mut domain| Ok((self.confine_integers(&mut domain)?, domain)));
        let (integers, domain) = checked.inspect_err(|error| self.hooks.withdraw(error))?;
        let Self { model, constraints, maximize, start, settings, hooks, .. } = self;

        let setup = if hooks.uses_storage() { Budget::new(None, None, usize::MAX) } else { budget.clone() };
        Ok((
            Task {
                model,
                constraints,
                domain,
                integers,
                maximize,
                start,
                settings,
                quest,
                started,
                budget,
                setup,
            },
            hooks,
        ))
    }
}
