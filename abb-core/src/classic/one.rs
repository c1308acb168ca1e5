//! The αBB search for one global minimizer (Adjiman and Floudas).

use super::bounder::Bounder;
use super::relaxed::Relaxed;
use super::rows;
use super::{Queue, Refusal, Run, bisect};
use crate::block::{Block, Goal};
use crate::interval::round::add_up;
use crate::search::Improver;
use crate::{Interval, Solution, Status};
use std::sync::Arc;

enum Method {
    Bounds(Box<Bounder>),
    Constraints(Box<Relaxed>),
}

impl Method {
    /// A lower bound on the box, and whether bisection cannot raise it. Offers points to `improver`.
    fn bound(&mut self, ranges: &[Interval], improver: &mut Improver) -> (f64, bool) {
        match self {
            Self::Bounds(bounder) => {
                let bound = bounder.bound(ranges);
                if bound.candidate.value < improver.incumbent.proven().value {
                    improver.try_point(bound.candidate.point);
                }
                (bound.lower, bound.exhausted)
            }
            Self::Constraints(relaxed) => (relaxed.bound(ranges, improver), false),
        }
    }

    fn bisect(&self, ranges: &[Interval]) -> Option<[Vec<Interval>; 2]> {
        bisect(ranges, |i| if let Self::Constraints(relaxed) = self { relaxed.nonlinear[i] } else { true })
    }
}

pub fn solve(run: &mut Run) -> Result<Solution, Refusal> {
    let (settings, domain) = (&run.problem.settings, run.domain.clone());
    let budget = &run.limits.budget;
    let terms = rows::terms(&run.problem, budget)?;
    let factors = (terms.rows.len() > 1).then(|| rows::factors(&run.problem, budget)).transpose()?;
    let mut method = match &factors {
        Some(factors) => Method::Constraints(Box::new(Relaxed::new(factors, settings, budget)?)),
        None => Method::Bounds(Box::new(Bounder::new(&terms, &domain, settings, true, budget)?)),
    };
    let block = Arc::new(Block::whole(terms, factors, domain.clone(), settings.feas_tol, budget));
    let goal = Goal::within(settings.abs_tol, settings.rel_tol);

    let mut improver = Improver::new(&block, goal, settings);
    if let Some(start) = &run.problem.start {
        improver.descend(start.iter().copied());
    } else if block.is_constrained() {
        // Equalities that clash only by rounding need their tolerated point before the box is refuted.
        improver.descend(domain.iter().map(|range| range.mid()));
    }
    let mut open = Queue::default();
    let solution = search(run, &mut method, &mut improver, &mut open);
    run.limits.budget.release((method, improver, block, open));
    Ok(solution)
}

/// The boxes that are still open, each with whether bisection cannot raise its bound.
type Open = Queue<(Vec<Interval>, bool)>;

fn search(run: &mut Run, method: &mut Method, improver: &mut Improver, open: &mut Open) -> Solution {
    if let Some(status) = run.limits.reached(1, 0, run.domain.len()) {
        let bounds = (f64::NEG_INFINITY, improver.incumbent.proven().value);
        return run.finish(status, bounds, improver.incumbent.best(), 1);
    }
    let (goal, mut parts, mut inherited) = (improver.goal, vec![run.domain.clone()], f64::NEG_INFINITY);
    loop {
        for ranges in parts {
            run.nodes += 1;
            let (lower, exhausted) = method.bound(&ranges, improver);
            // Sound to drop the others: no feasible point in them is below the proven incumbent.
            if lower < improver.incumbent.proven().value {
                open.push(lower.max(inherited), (ranges, exhausted));
            }
        }
        let (proven, best) = (improver.incumbent.proven(), improver.incumbent.best());
        let least = open.first().map_or(f64::INFINITY, |first| first.0);
        let closed =
            |value: f64| value.is_finite() && (least >= value || add_up(value, -least) <= goal.gap(value));
        let bounds = (least.min(best.value), proven.value);
        let status = if closed(proven.value) {
            return run.finish(Status::Optimal, (least.min(proven.value), proven.value), proven, open.len());
        } else if closed(best.value) && least >= improver.cutoff() {
            Some(Status::OptimalWithinTolerance)
        } else if open.len() == 0 {
            Some(Status::Infeasible)
        } else {
            run.interruption(bounds, best, open.len(), open.len())
        };
        let splittable = open.first().filter(|(_, (_, exhausted))| status.is_none() && !exhausted);
        let Some(halves) = splittable.and_then(|(_, (ranges, _))| method.bisect(ranges)) else {
            return run.finish(status.unwrap_or(Status::Stalled), bounds, best, open.len());
        };
        open.pop();
        (parts, inherited) = (halves.into(), least);
    }
}
