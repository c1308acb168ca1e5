//! Classic mode: αBB as the papers state it, with proven bounds and none of the other steps.

mod all;
mod bounder;
mod one;
mod relaxed;
pub(crate) mod rows;
mod tree;

pub(crate) use tree::{Limits, Queue, bisect};

use crate::block::Candidate;
use crate::guess::underestimator::check_box;
use crate::outcome::{Listing, require};
use crate::{Error, Interval, Minimizers, Problem, Progress, Solution, Status};
use std::time::Instant;

/// A problem to be solved by plain αBB, as made by [`Problem::classic`].
///
/// The search goes best first on one thread. An iteration bisects the widest variable of one box and
/// bounds both halves, so `k` iterations examine `2k + 1` nodes: the papers' count is `nodes() / 2`.
/// The results carry the same guarantees as those of the full solver.
///
/// Every range must be finite, and integers, checkpoints and MPI are errors. A box on which the objective is not
/// proven smooth has no α, and gets the bound of plain interval evaluation instead.
#[must_use = "a problem does nothing until it is solved"]
pub struct Classic<'a> {
    problem: Problem<'a>,
}

impl<'a> Problem<'a> {
    /// Switches to the papers' plain αBB, with no contraction, monotonicity test, interval Newton,
    /// blocks or exclusion regions. It is far slower, and is meant for comparing iteration counts.
    /// Make all settings first: [`alpha`](Self::alpha) and [`alpha_update`](Self::alpha_update) choose
    /// the variant.
    ///
    /// ```
    /// #[abb::objective]
    /// fn wells(x: f64) -> f64 {
    ///     (x * x - 1.0).powi(2)
    /// }
    ///
    /// let problem = abb::minimize(wells::model(), [-2.0..=3.0]).alpha(abb::AlphaMethod::Gerschgorin);
    /// let minimizers = problem.classic().solve_all(0.1)?;
    /// assert_eq!(minimizers.points().len(), 2);
    /// println!("{} iterations", minimizers.nodes() / 2);
    /// # Ok::<(), abb::Error>(())
    /// ```
    pub fn classic(self) -> Classic<'a> {
        Classic { problem: self }
    }
}

impl Classic<'_> {
    /// Finds the global optimum as Adjiman and Floudas do.
    ///
    /// With bounds alone, each term has its own α, where the additive terms in the same variables count
    /// as one. With constraints, each box gets the linear relaxation of its terms and a local solve, and
    /// only variables of nonlinear terms are bisected.
    pub fn solve(self) -> Result<Solution, Error> {
        let mut run = Run::new(self.problem)?;
        one::solve(&mut run).or_else(|refusal| run.unbegun(refusal))
    }

    /// Finds every global optimizer to within `delta`, by Algorithm 1 of Eichfelder, Gerlach and Sumi,
    /// with α for the whole function. It takes no constraints. Unlike [`Problem::solve_all`], it may
    /// give an isolated optimizer several points.
    pub fn solve_all(self, delta: f64) -> Result<Minimizers, Error> {
        require(delta > 0.0 && delta.is_finite(), "delta", delta, "finite and above 0")?;
        require(self.problem.settings.abs_tol != 0.0, "abs_tol", 0.0, "above 0 for `solve_all`")?;
        let mut run = Run::new(self.problem)?;
        all::solve(&mut run, delta).or_else(|refusal| {
            Ok(Minimizers {
                solution: run.unbegun(refusal)?,
                listing: Listing::new(vec![], vec![run.domain]),
            })
        })
    }
}

/// Why a search did not begin.
enum Refusal {
    Input(Error),
    Limit(Status),
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        Self::Input(error)
    }
}

impl From<Status> for Refusal {
    fn from(status: Status) -> Self {
        Self::Limit(status)
    }
}

/// What both searches share: the checked problem, its limits, and the reports.
struct Run<'a> {
    problem: Problem<'a>,
    domain: Vec<Interval>,
    limits: Limits,
    started: Instant,
    nodes: u64,
}

impl<'a> Run<'a> {
    fn new(problem: Problem<'a>) -> Result<Self, Error> {
        let domain = problem.check_real("classic mode")?;
        check_box(problem.model.variables(), &domain)?;
        Ok(Self { limits: Limits::new(&problem)?, problem, domain, started: Instant::now(), nodes: 0 })
    }

    fn unbegun(&mut self, refusal: Refusal) -> Result<Solution, Error> {
        match refusal {
            Refusal::Input(error) => Err(error),
            Refusal::Limit(status) => {
                Ok(self.finish(status, (f64::NEG_INFINITY, f64::INFINITY), &Candidate::default(), 1))
            }
        }
    }

    /// Bounds on the minimum, as bounds on the user's optimum.
    fn mirrored(&self, lower: f64, upper: f64) -> (f64, f64) {
        if self.problem.maximize { (0.0 - upper, 0.0 - lower) } else { (lower, upper) }
    }

    /// Shows the state to the observers. Returns whether one of them wants the search to stop.
    fn observe(&mut self, (lower, upper): (f64, f64), best: &Candidate, open_boxes: usize) -> bool {
        let (lower_bound, upper_bound) = self.mirrored(lower, upper);
        let progress = Progress {
            roots: None,
            lower_bound,
            upper_bound,
            point: best.value.is_finite().then(|| best.point.clone()),
            nodes: self.nodes,
            open_boxes,
            elapsed: self.started.elapsed(),
        };
        self.problem
            .hooks
            .observers
            .iter_mut()
            .fold(false, |stop, observer| stop | observer(&progress).is_break())
    }

    /// Why not to make another iteration, if so. `kept` boxes are in memory.
    fn interruption(
        &mut self,
        bounds: (f64, f64),
        best: &Candidate,
        open: usize,
        kept: usize,
    ) -> Option<Status> {
        let interrupted = self.nodes % 128 == 1 && self.observe(bounds, best, open);
        interrupted.then_some(Status::Interrupted).or(self.limits.reached(
            self.nodes + 2,
            kept,
            self.domain.len(),
        ))
    }

    fn finish(
        &mut self,
        status: Status,
        (lower, upper): (f64, f64),
        best: &Candidate,
        open: usize,
    ) -> Solution {
        self.observe((lower, upper), best, open);
        let (lower_bound, upper_bound) = self.mirrored(lower, upper);
        let point = best.value.is_finite().then(|| best.point.clone());
        // Floating point may stray outside of what is proven about the point.
        let (least, most) = self.mirrored(lower, best.value);
        let value =
            point.as_ref().and_then(|x| self.problem.model.value(x).ok()).map(|f| f.max(least).min(most));
        let variables = self.problem.model.variables().iter().map(|&name| name.into()).collect();
        let (nodes, elapsed) = (self.nodes, self.started.elapsed());
        Solution {
            diagnosis: None,
            status,
            lower_bound,
            upper_bound,
            point,
            value,
            variables,
            nodes,
            elapsed,
        }
    }
}
