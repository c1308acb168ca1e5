//! Looks for better points: local solves suggest them, and the prover says what they are worth.

use super::judge::Judge;
use crate::block::{Block, Goal};
use crate::guess::{Aim, Descent, Interior, LocalSolver, Sqp, sample};
use crate::lanes::Backend;
use crate::model::Order;
use crate::proof::{Incumbent, Prover, Witness};
use crate::{Interval, Settings};
use std::sync::Arc;

/// A point must gain this share of the gap to be worth a proof.
const WORTHWHILE_GAIN: f64 = 1e-3;
/// A local minimum within this many gaps of the incumbent will cost as much to rule out.
const RIVAL_GAPS: f64 = 10.0;
/// A local solve goes on until its gain is this share of the gap, and below the coarsest precision.
const PRECISION_IN_GAPS: f64 = 1e-6;
const COARSEST_PRECISION: f64 = 1e-14;
/// A bound suggests another point than the last one if it differs by this share of its gap.
const FRESH_DIFFERENCE: f64 = 0.1;

/// A point that is only tolerated ends no search for this many nodes, and a quarter of those before.
const NODES_OF_DOUBT: u64 = 64;

/// With more variables, the interior-point method is faster than dense quadratic programs.
const MOST_FOR_DENSE_SOLVER: usize = 24;

enum Solver {
    Bounds(Box<Descent>),
    Constraints(Box<dyn LocalSolver>),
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
    ops: Backend,
    point: Vec<f64>,
    best_multipliers: Vec<f64>,
    pub random: fastrand::Rng,
    has_rival: bool,
    has_explored: bool,
    last_tried: f64,
    /// The node count until which a point that is only tolerated sets no cutoff; `None` before the first.
    doubt_ends: Option<u64>,
    is_doubting: bool,
    /// Whether the objective is known to have a bound, so that no descent runs away along a free variable.
    pub is_bounded: bool,
}

impl Improver {
    pub fn new(block: &Arc<Block>, goal: Goal, settings: &Settings) -> Self {
        Self {
            block: block.clone(),
            goal,
            incumbent: Incumbent::default(),
            solver: None,
            prover: None,
            ops: settings.arithmetic.for_points(),
            point: vec![],
            best_multipliers: vec![],
            random: fastrand::Rng::with_seed(0),
            has_rival: false,
            has_explored: false,
            last_tried: f64::INFINITY,
            doubt_ends: None,
            is_doubting: !block.is_widened,
            is_bounded: false,
        }
    }

    /// Joins in beside another thread's improver, with other random points.
    pub fn follow(&mut self, first: &Self, seed: u64) {
        self.best_multipliers.clone_from(&first.best_multipliers);
        self.random.seed(seed);
    }

    #[inline]
    pub fn cutoff(&self) -> f64 {
        self.goal.cutoff(self.incumbent.proven().value, self.trusted_value())
    }

    /// The value of the tolerated point, once a proven one as good no longer seems within reach.
    #[inline]
    fn trusted_value(&self) -> f64 {
        if self.is_doubting { f64::INFINITY } else { self.incumbent.tolerated().value }
    }

    /// Learns how many nodes the search has taken.
    #[inline]
    pub fn count(&mut self, nodes: u64) {
        let (proven, tolerated) = (self.incumbent.proven().value, self.incumbent.tolerated().value);
        if self.is_doubting && tolerated < proven - WORTHWHILE_GAIN * self.goal.gap(proven) {
            self.is_doubting = nodes < *self.doubt_ends.get_or_insert(nodes + nodes / 4 + NODES_OF_DOUBT);
        }
    }

    /// Whether the last local solve ended with several variables at one value, clear of their bounds.
    pub fn is_symmetric(&self) -> bool {
        let inside =
            self.point.iter().zip(&self.block.domain).filter(|(x, range)| range.lo < **x && **x < range.hi);
        let mut values: Vec<f64> = inside.map(|inside| *inside.0).collect();
        values.sort_by(f64::total_cmp);
        2 * values.windows(2).filter(|pair| pair[0] == pair[1]).count() > self.point.len()
    }

    /// Whether it is after the minimum, and not after all points below a known level.
    pub fn is_seeking(&self) -> bool {
        matches!(self.goal, Goal::Gap { .. })
    }

    /// The result of the last local solve.
    pub fn point(&self) -> &[f64] {
        &self.point
    }

    /// The constraints' multipliers at the end of the last local solve, after a 1 for the objective.
    pub fn multipliers(&self) -> &[f64] {
        if let Some(Solver::Constraints(solver)) = &self.solver { solver.multipliers() } else { &[1.0] }
    }

    /// The multipliers that go with the best point found here.
    pub fn best_multipliers(&self) -> &[f64] {
        &self.best_multipliers
    }

    /// Whether the last descent ended at a point as good as the incumbent, and no better. Says so once.
    pub fn take_rival(&mut self) -> bool {
        std::mem::take(&mut self.has_rival)
    }

    /// Whether rounding errors as wide as `value` keep it from being told from the incumbent.
    pub fn is_indistinct(&self, value: Interval) -> bool {
        value.hi - 2.0 * value.width() <= self.incumbent.best().value
    }

    /// Runs a proof that may improve the incumbent, and descends from its point if that is clearly better.
    #[inline]
    pub fn follow_up<T>(&mut self, proof: impl FnOnce(&mut Incumbent) -> T) -> T {
        let (before, cutoff) = (self.incumbent.proven().value, self.cutoff());
        let result = proof(&mut self.incumbent);
        if self.incumbent.proven().value < cutoff.min(before) && self.is_seeking() {
            self.descend(self.incumbent.proven().point.clone());
        }
        result
    }

    /// Solves locally from `start`. Returns whether that clearly improved the incumbent.
    pub fn descend(&mut self, start: impl IntoIterator<Item = f64>) -> bool {
        let (before, block, goal) = (self.cutoff(), self.block.clone(), self.goal);
        // A point a little above a tolerated one is still wanted, if it can be proven.
        let (proven, tolerated) = (self.incumbent.proven().value, self.trusted_value());
        let target = (proven - WORTHWHILE_GAIN * goal.gap(proven)).min(tolerated + 0.5 * goal.gap(tolerated));
        let value = self.solve(start, &block.domain, target);
        self.has_rival = value >= target && value < proven + RIVAL_GAPS * goal.gap(proven);
        // Then a point with large terms is in large units. It is only taken for a clear gain.
        let takes_crude = self.is_bounded && value < proven - goal.gap(proven);
        if value < target
            && let Some(witness) = self.judge_as(takes_crude)
        {
            self.accept(&witness);
        }
        self.retreat(value, takes_crude);
        self.incumbent.proven().value.min(self.trusted_value()) < before
    }

    /// While no point is proven near `value`, tries those that the last local solve passed on its way there.
    fn retreat(&mut self, value: f64, takes_crude_points: bool) {
        let is_worthwhile = |this: &Self, value: f64| {
            let proven = this.incumbent.proven().value;
            value < proven - 0.5 * this.goal.gap(proven)
        };
        while (is_worthwhile(self, value) || value == f64::INFINITY)
            && let Some(Solver::Constraints(solver)) = &mut self.solver
            && let Some(point) = solver.retreat()
        {
            let value = solver.model().at(&point, Order::Value);
            if !is_worthwhile(self, value) {
                return;
            }
            self.point = point;
            if let Some(witness) = self.judge_as(takes_crude_points) {
                self.accept(&witness);
            }
        }
    }

    /// Takes a point as it is, if it is feasible and better than the incumbent.
    pub fn try_point(&mut self, point: impl IntoIterator<Item = f64>) {
        self.point.clear();
        self.point.extend(point);
        self.has_rival = false;
        let prover = self.prover.get_or_insert_with(|| Prover::new(self.ops, &self.block).ok());
        if let Some(witness) = prover.as_mut().and_then(|prover| prover.at_point(&self.point)) {
            self.accept(&witness);
        }
    }

    /// Like [`Self::try_point`], but first moves a promising point onto the constraints.
    pub fn try_near(&mut self, point: impl IntoIterator<Item = f64>) {
        let cutoff = self.cutoff();
        self.try_point(point);
        if let Some(Solver::Constraints(solver)) = &mut self.solver
            && solver.model().at(&self.point, Order::Value) < cutoff
            && let Some(witness) = self.judge()
        {
            self.accept(&witness);
        }
    }

    /// Descends from the middle of a box the first time, and later from a random point of it.
    pub fn explore(&mut self, ranges: impl Iterator<Item = Interval>) -> bool {
        let (mut random, first) = (self.random.fork(), !std::mem::replace(&mut self.has_explored, true));
        self.descend(ranges.map(|range| sample(range, if first { 0.5 } else { random.f64() })))
    }

    /// Whether a local solve near this value has not been tried just before.
    pub fn is_fresh(&mut self, value: f64) -> bool {
        let fresh = (value - self.last_tried).abs()
            > FRESH_DIFFERENCE * (self.cutoff() - value).min(1.0 + value.abs());
        self.last_tried = if fresh { value } else { self.last_tried };
        fresh
    }

    /// Takes a witness of the last local solve, if it is better than the incumbent.
    pub fn accept(&mut self, witness: &Witness) {
        if let (true, Some(Solver::Constraints(solver))) = (self.incumbent.accept(witness), &self.solver) {
            solver.multipliers().clone_into(&mut self.best_multipliers);
        }
    }

    /// Leaves a local minimizer within `domain` in [`Self::point`], and returns its value: NaN or +∞ if
    /// none was found, and -∞ if the start has not even been evaluated. May give up once the value will
    /// not fall below `target`.
    pub fn solve(&mut self, start: impl IntoIterator<Item = f64>, domain: &[Interval], target: f64) -> f64 {
        self.point.clear();
        let inside =
            |(x, range): (f64, &Interval)| if x.is_finite() { range.project(x) } else { range.mid() };
        self.point.extend(start.into_iter().zip(domain).map(inside));
        let aim = Aim {
            precision: (PRECISION_IN_GAPS * self.goal.gap(0.0)).min(COARSEST_PRECISION),
            target,
            goal: self.goal,
        };
        let (table, budget) = (&self.block.terms, &self.block.budget);
        let solver = self.solver.get_or_insert_with(|| {
            let solver = match self.block.is_constrained() {
                true if table.variables > MOST_FOR_DENSE_SOLVER => {
                    Interior::new(table, &self.block.domain, budget)
                        .map(|solver| Solver::Constraints(Box::new(solver)))
                }
                true => Sqp::new(table, budget).map(|solver| Solver::Constraints(Box::new(solver))),
                false => Descent::new(table, budget).map(|descent| Solver::Bounds(Box::new(descent))),
            };
            solver.unwrap_or(Solver::Unaffordable)
        });
        match solver {
            Solver::Bounds(descent) => descent.run(&mut self.point, domain, aim),
            Solver::Constraints(solver) => solver.run(&mut self.point, domain, aim),
            Solver::Unaffordable => f64::NEG_INFINITY,
        }
    }

    /// What can be proven about [`Self::point`], which may be moved a little for it.
    pub fn judge(&mut self) -> Option<Witness> {
        self.judge_as(!self.is_seeking())
    }

    fn judge_as(&mut self, takes_crude_points: bool) -> Option<Witness> {
        let prover = self.prover.get_or_insert_with(|| Prover::new(self.ops, &self.block).ok()).as_mut()?;
        prover.takes_crude_points = takes_crude_points;
        match &mut self.solver {
            Some(Solver::Constraints(solver)) => {
                Judge { block: &self.block, prover, solver: &mut **solver }.judge(&mut self.point)
            }
            _ => prover.at_point(&self.point),
        }
    }
}
