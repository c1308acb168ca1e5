//! Upper bounds: local solves suggest points, and interval arithmetic proves what they are worth.

mod existence;
mod judge;
mod newton;
mod quadratic;
mod sqp;
mod square;

pub use existence::Verdict;

use crate::Interval;
use crate::lanes::{Backend, Flags, Lanes, Mask, lanes_of};
use crate::search::{Block, Goal, Incumbent};
use existence::Prover;
use newton::Descent;
use sqp::Sqp;
use std::sync::Arc;

enum Solver {
    Bounds(Box<Descent>),
    Constraints(Box<Sqp>),
    /// The budget has no room for one, so points are taken as they come.
    Unaffordable,
}

/// Keeps a block's incumbent, and tries to improve it.
pub struct Improver {
    block: Arc<Block>,

    pub goal: Goal,
    pub incumbent: Incumbent,
    /// Each made when it is first needed.
    solver: Option<Solver>,
    prover: Option<Option<Prover>>,
    /// The arithmetic and the violation allowed in proofs about a point.
    proof: (Backend, f64),
    /// The result of the last local solve.
    pub point: Vec<f64>,
    /// The multipliers that go with the best point found here.
    pub best_multipliers: Vec<f64>,
    pub random: fastrand::Rng,
    /// Whether the last descent ended at a point as good as the incumbent, and no better.
    pub rival: bool,
    explored: bool,
    last_tried: f64,
}

/// The point at `share` of a range; an infinite side reaches a modest distance.
pub fn sample(range: Interval, share: f64) -> f64 {
    let reach = 2.0 * (1.0 + range.mid().abs());
    match (range.lo.is_finite(), range.hi.is_finite()) {
        (true, true) => range.project((1.0 - share) * range.lo + share * range.hi),
        (true, false) => (range.lo + share * reach).min(f64::MAX),
        (false, true) => (range.hi - share * reach).max(f64::MIN),
        (false, false) => (share - 0.4) * 2.0 * reach,
    }
}

impl Improver {
    pub fn new(block: &Arc<Block>, goal: Goal, proof: (Backend, f64)) -> Self {
        Self {
            block: block.clone(),

            goal,
            incumbent: Incumbent::default(),
            solver: None,
            prover: None,
            proof,
            point: vec![],
            best_multipliers: vec![],
            random: fastrand::Rng::with_seed(0),
            rival: false,
            explored: false,
            last_tried: f64::INFINITY,
        }
    }

    pub fn cutoff(&self) -> f64 {
        self.goal.cutoff(&self.incumbent)
    }

    /// Whether rounding errors as wide as `value` keep it from being told from the incumbent.
    pub fn is_indistinct(&self, value: Interval) -> bool {
        value.hi - 2.0 * value.width() <= self.incumbent.best().value
    }

    /// For a block with bounds alone: takes the best of `points` in the lanes of `mask`, where the
    /// objective is enclosed by `values`, and descends from it if it is clearly better.
    #[inline]
    pub fn offer(&mut self, mask: Mask, values: &Lanes, points: &[Lanes]) {
        let best = lanes_of(mask & !values.has(Flags::DOUBTFUL))
            .min_by(|&p, &q| values.hi[p].total_cmp(&values.hi[q]));
        if let Some(lane) = best.filter(|&lane| values.hi[lane] < self.incumbent.proven.value) {
            let clearly = values.hi[lane] < self.cutoff();
            let point = points.iter().map(|x| x.lo[lane]);
            self.incumbent.proven.offer(values.hi[lane], point.clone());
            if clearly && matches!(self.goal, Goal::Gap { .. }) {
                self.descend(point);
            }
        }
    }

    /// Solves locally from `start`. Returns whether that clearly improved the incumbent.
    pub fn descend(&mut self, start: impl Iterator<Item = f64>) -> bool {
        let (before, block) = (self.cutoff(), self.block.clone());
        // A point a little above a tolerated one is still wanted, if it can be proven.
        let tolerated = self.incumbent.tolerated.value;
        let proven = self.incumbent.proven.value;
        let target = (proven - 1e-3 * self.goal.gap(proven)).min(tolerated + 0.5 * self.goal.gap(tolerated));
        let value = self.solve(start, &block.domain, target);
        self.rival = value >= target && value < proven + 10.0 * self.goal.gap(proven);
        if value < target {
            let verdict = self.judge();

            self.accept(verdict);
        }
        self.incumbent.best().value < before
    }

    /// Takes a point as it is, if it is feasible and better than the incumbent.
    pub fn try_point(&mut self, point: impl Iterator<Item = f64>) {
        self.point.clear();
        self.point.extend(point);
        self.rival = false;
        let prover = self.prover.get_or_insert_with(|| Prover::new(&self.block, self.proof).ok());
        let verdict = prover.as_mut().map_or(Verdict::Unknown, |prover| prover.at_point(&self.point));
        self.accept(verdict);
    }

    /// Descends from the middle of a box the first time, and later from a random point of it.
    pub fn explore(&mut self, ranges: impl Iterator<Item = Interval>) -> bool {
        let (mut random, first) = (self.random.fork(), !std::mem::replace(&mut self.explored, true));
        self.descend(ranges.map(|range| sample(range, if first { 0.5 } else { random.f64() })))
    }

    /// Whether a local solve near this value has not been tried just before.
    pub fn is_fresh(&mut self, value: f64) -> bool {
        let fresh = (value - self.last_tried).abs() > 0.1 * (self.cutoff() - value).min(1.0 + value.abs());
        self.last_tried = if fresh { value } else { self.last_tried };
        fresh
    }

    /// Takes [`Self::point`] if it is better than the incumbent.
    pub fn accept(&mut self, verdict: Verdict) {
        let better = match verdict {
            Verdict::Proven(value) => self.incumbent.proven.offer(value, self.point.iter().copied()),
            Verdict::Tolerated(value) => self.incumbent.tolerated.offer(value, self.point.iter().copied()),
            Verdict::Unknown => false,
        };
        if let (true, Some(Solver::Constraints(sqp))) = (better, &self.solver) {
            self.best_multipliers.clone_from(&sqp.multipliers);
        }
    }

    /// Leaves a local minimizer within `domain` in [`Self::point`], and returns its value: NaN or +∞
    /// if none was found, and -∞ if the start has not even been evaluated. May give up once the value will not fall below `target`.
    pub fn solve(&mut self, start: impl Iterator<Item = f64>, domain: &[Interval], target: f64) -> f64 {
        self.point.clear();
        self.point.extend(
            start.zip(domain).map(|(x, range)| if x.is_finite() { range.project(x) } else { range.mid() }),
        );
        let precision = (1e-6 * self.goal.gap(0.0)).min(1e-14);
        let (table, budget) = (&self.block.terms, &self.block.budget);
        let solver = self.solver.get_or_insert_with(|| {
            let solver = match self.block.is_constrained() {
                true => Sqp::new(table, budget).map(|sqp| Solver::Constraints(Box::new(sqp))),
                false => Descent::new(table, budget).map(|descent| Solver::Bounds(Box::new(descent))),
            };
            solver.unwrap_or(Solver::Unaffordable)
        });
        match solver {
            Solver::Bounds(descent) => descent.run(&mut self.point, domain, (precision, target)),
            Solver::Constraints(sqp) => sqp.run(&mut self.point, domain, (precision, target)),
            Solver::Unaffordable => f64::NEG_INFINITY,
        }
    }

    /// The constraints' multipliers at the end of the last local solve, after a 1 for the objective.
    pub fn multipliers(&self) -> &[f64] {
        if let Some(Solver::Constraints(sqp)) = &self.solver { &sqp.multipliers } else { &[1.0] }
    }

    /// What can be proven about [`Self::point`], which may be moved a little for it.
    pub fn judge(&mut self) -> Verdict {
        let prover = self.prover.get_or_insert_with(|| Prover::new(&self.block, self.proof).ok());
        let Some(prover) = prover else { return Verdict::Unknown };
        match &mut self.solver {
            Some(Solver::Constraints(sqp)) => judge::judge(&self.block, prover, sqp, &mut self.point),
            _ => prover.at_point(&self.point),
        }
    }
}
