//! Branch and bound on sampled bounds.

use super::Subenergy;
use super::sampled::{bound, check_grid, least_sample};
use crate::block::{Candidate, Goal};
use crate::classic::{Limits, Queue, bisect, rows};
use crate::guess::underestimator::{Underestimator, check_box, check_size, identity};
use crate::{Error, Interval, Problem, Status};
use std::fmt;

/// What [`sampled_search`] found. Nothing in it is proven, and the point may be only a local optimizer.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The best point found, unless no sample had a value.
    pub point: Option<Vec<f64>>,
    /// The objective there, in floating point.
    pub value: Option<f64>,
    /// How far beyond `value` the sampled bounds still place the optimum.
    pub estimated_gap: f64,
    /// The limit that ended the search; `None` if the estimated gap met the tolerance.
    pub stopped: Option<Status>,
    /// How many boxes were examined.
    pub nodes: u64,
}

impl fmt::Display for Estimate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.value.zip(self.point.as_ref()) {
            Some((value, point)) => write!(f, "{value:?} at {point:?}")?,
            None => f.write_str("no point")?,
        }
        write!(f, " after {} nodes, not proven", self.nodes)?;
        self.stopped.map_or(Ok(()), |status| write!(f, "; {status}"))
    }
}

struct Sampler {
    function: Underestimator,
    domain: Vec<Interval>,
    side: usize,
    mu: Option<f64>,
    best: Candidate,
}

impl Sampler {
    /// Descends from `point` if it is the best so far.
    fn offer(&mut self, mut point: Vec<f64>) {
        let value = self.function.value(&point);
        if value.is_finite() && self.best.offer(value, point.iter().copied()) {
            let value =
                self.function.minimize(&mut point, &self.domain, &vec![0.0; self.domain.len()], &identity);
            self.best.offer(if value.is_finite() { value } else { f64::INFINITY }, point);
        }
    }

    /// The estimate for a box, in values of the objective, so that it outlives a change of `f*`.
    fn estimate(&mut self, ranges: &[Interval], stop: &dyn Fn() -> bool) -> Option<f64> {
        let least = least_sample(&mut self.function, ranges, self.side, stop)?;
        self.offer(least.0.clone());
        let subenergy = self.mu.and_then(|mu| Subenergy::new(self.best.value, mu).ok());
        let found = bound(&mut self.function, (ranges, self.side), least, subenergy, stop)?;
        self.offer(found.point);
        Some(found.estimate)
    }
}

/// Searches best first with the bounds of [`sampled_bound`](super::sampled_bound). With `Some(mu)` they
/// are those of the μ-subenergy transform about the best value so far. **This is a heuristic**: too
/// few samples can discard the global optimum.
///
/// It uses the problem's tolerances, limits, starting point and [`Cancel`](crate::Cancel). It calls no
/// observer, since it has no proven bounds to show.
///
/// # Errors
///
/// If the problem has constraints or an unbounded variable, unless μ is finite and above 0, or if the
/// grid has fewer than 2 points per side or over 10 million in all.
///
/// ```
/// #[abb::objective]
/// fn wavy(x: f64) -> f64 {
///     (5.0 * x).sin() + x * x + 2.0
/// }
///
/// let problem = abb::minimize(wavy::model(), [-2.0..=2.0]);
/// let estimate = abb::methods::sampled_search(problem, 50, Some(10.0))?;
/// assert!(estimate.value.is_some_and(|value| value < 1.0914));
/// # Ok::<(), abb::Error>(())
/// ```
pub fn sampled_search(problem: Problem, points_per_side: usize, mu: Option<f64>) -> Result<Estimate, Error> {
    let domain = problem.check_real("`sampled_search`")?;
    check_box(problem.model.variables(), &domain)?;
    check_grid(&domain, points_per_side)?;
    mu.map(|mu| Subenergy::new(0.0, mu)).transpose()?;
    if problem.is_constrained() {
        return Err(Error::Unsupported("the sampled search takes no constraints".into()));
    }
    let limits = Limits::new(&problem)?;
    let goal = Goal::within(problem.settings.abs_tol, problem.settings.rel_tol);
    check_size(domain.len())?;
    let budget = &limits.budget;
    let function = match rows::terms(&problem, budget).and_then(|table| Underestimator::new(&table, budget)) {
        Ok(function) => function,
        Err(status) => {
            return Ok(Estimate {
                point: None,
                value: None,
                estimated_gap: f64::INFINITY,
                stopped: Some(status),
                nodes: 0,
            });
        }
    };
    let mut sampler =
        Sampler { function, domain: domain.clone(), side: points_per_side, mu, best: Candidate::default() };
    if let Some(start) = &problem.start {
        sampler.offer(start.iter().zip(&domain).map(|(&x, range)| range.project(x)).collect());
    }

    let (mut open, mut nodes) = (Queue::default(), 0);
    open.push(f64::NEG_INFINITY, domain.clone());
    let (lower, stopped) = loop {
        let Some((lower, ranges)) = open.pop() else { break (f64::INFINITY, None) };
        if sampler.best.value - lower <= goal.gap(sampler.best.value) {
            break (lower, None);
        }
        let parts = if nodes == 0 { Some(vec![ranges]) } else { bisect(&ranges, |_| true).map(Vec::from) };
        let Some(parts) = parts else { break (lower, Some(Status::Stalled)) };
        if let Some(status) = limits.reached(nodes + parts.len() as u64, open.len(), domain.len()) {
            break (lower, Some(status));
        }
        for part in parts {
            nodes += 1;
            // A box whose sampling is cut short keeps its parent's estimate.
            let estimate = sampler.estimate(&part, &|| budget.is_over()).unwrap_or(lower);
            if estimate < sampler.best.value {
                open.push(estimate, part);
            }
        }
    };
    let Candidate { value, point } = sampler.best;
    Ok(Estimate {
        point: value.is_finite().then_some(point),
        value: value.is_finite().then_some(if problem.maximize { 0.0 - value } else { value }),
        estimated_gap: (value - lower).max(0.0),
        stopped,
        nodes,
    })
}
