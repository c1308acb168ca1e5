//! Looks for better points: local solves suggest them, and the prover says what they are worth.

use super::judge::Judge;
use super::solver::Solver;
use super::throttle::Throttle;
use crate::block::{Block, Goal};
use crate::guess::{Aim, sample};
use crate::lanes::Backend;
use crate::model::Order;
use crate::proof::{Incumbent, Prover, Witness};
use crate::sorting::sort_by;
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

/// A value that is proven higher by this share, and the gap, is distinct however wide it is.
const MOST_BLUR: f64 = 1e-3;

/// A point that is only tolerated ends no search for this many nodes, and a quarter of those before.
const NODES_OF_DOUBT: u64 = 64;

/// With integers, many local solves end at points that cannot be proven. Few of them then get every attempt.
const THOROUGHNESS_PAUSE: u32 = 32;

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
    thoroughness: Throttle,
    is_thorough: bool,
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
            thoroughness: Throttle::new(true, THOROUGHNESS_PAUSE),
            is_thorough: true,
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
        let cutoff = self.goal.cutoff(self.incumbent.proven().value, self.trusted_value());
        match self.block.lattice {
            Some(lattice) if self.is_seeking() && cutoff.is_finite() => lattice.lower_cutoff(cutoff),
            _ => cutoff,
        }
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
        sort_by(&mut values, f64::total_cmp);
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
        let best = self.incumbent.best().value;
        // An unstable recurrence can blur a value that is clearly higher.
        value.lo - value.width().min(self.goal.gap(best) + MOST_BLUR * best.abs()) <= best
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
        let mut start = Vec::from_iter(start);
        // Without a program to choose the integers, they are free at first.
        if !block.integers.is_empty() && !block.is_constrained() {
            self.begin(start, &block.domain);
            self.run(&block.domain, target);
            start = self.point.clone();
        }
        let value = self.solve(start, &block.domain, target);
        self.has_rival = value >= target && value < proven + RIVAL_GAPS * goal.gap(proven);
        // Then a point with large terms is in large units. It is only taken for a clear gain.
        let takes_crude = self.is_bounded && value < proven - goal.gap(proven);
        let is_rationed = !block.integers.is_empty() && value < target;
        self.is_thorough = block.integers.is_empty() || (is_rationed && self.thoroughness.due());
        if value < target
            && let Some(witness) = self.judge_as(takes_crude)
        {
            self.accept(&witness);
        }
        if std::mem::replace(&mut self.is_thorough, true) {
            self.retreat(value, takes_crude);
            is_rationed.then(|| self.thoroughness.record(self.incumbent.proven().value < proven));
        }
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
        self.block.integers.round(&mut self.point, &self.block.domain);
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
        {
            self.adopt(self.point.clone());
        }
    }

    /// Takes a point that is feasible but for rounding errors, if it is better than the incumbent.
    pub fn adopt(&mut self, point: impl IntoIterator<Item = f64>) {
        let block = self.block.clone();
        self.begin(point, &block.domain);
        self.fix_integers(&block.domain);
        self.is_thorough = block.integers.is_empty();
        if let Some(witness) = self.judge() {
            self.accept(&witness);
        }
        self.is_thorough = true;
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
        self.begin(start, domain);
        if self.block.integers.is_empty() {
            return self.run(domain, target);
        }
        let fixed = self.fix_integers(domain);
        self.run(&fixed, target)
    }

    /// Makes `start` the point, within `domain`.
    fn begin(&mut self, start: impl IntoIterator<Item = f64>, domain: &[Interval]) {
        self.point.clear();
        let inside =
            |(x, range): (f64, &Interval)| if x.is_finite() { range.project(x) } else { range.mid() };
        self.point.extend(start.into_iter().zip(domain).map(inside));
        self.solver.get_or_insert_with(|| Solver::new(&self.block));
    }

    /// Rounds the point, and returns the part of `domain` that is left to it.
    fn fix_integers(&mut self, domain: &[Interval]) -> Vec<Interval> {
        self.block.integers.round(&mut self.point, &self.block.domain);
        let fixed = self.block.integers.fixed(domain, &self.point);
        if let (Some(Solver::Constraints(solver)), false) = (&mut self.solver, self.block.integers.is_empty())
        {
            solver.confine(&fixed);
        }
        fixed
    }

    fn run(&mut self, domain: &[Interval], target: f64) -> f64 {
        let precision = (PRECISION_IN_GAPS * self.goal.gap(0.0)).min(COARSEST_PRECISION);
        let aim = Aim { precision, target, goal: self.goal };
        match &mut self.solver {
            Some(Solver::Bounds(descent)) => descent.run(&mut self.point, domain, aim),
            Some(Solver::Constraints(solver)) => solver.run(&mut self.point, domain, aim),
            Some(Solver::None) | None => f64::NEG_INFINITY,
        }
    }

    /// What can be proven about [`Self::point`], which may be moved a little for it.
    pub fn judge(&mut self) -> Option<Witness> {
        self.judge_as(!self.is_seeking())
    }

    fn judge_as(&mut self, takes_crude_points: bool) -> Option<Witness> {
        let (block, point) = (&self.block, &mut self.point);
        let prover = self.prover.get_or_insert_with(|| Prover::new(self.ops, block).ok()).as_mut()?;
        prover.takes_crude_points = takes_crude_points;
        let witness = match &mut self.solver {
            Some(Solver::Constraints(solver)) => {
                let domain = &block.integers.fixed(&block.domain, point);
                Judge { block, domain, prover, solver: &mut **solver, is_thorough: self.is_thorough }
                    .judge(point)
            }
            _ => prover.at_point(point),
        };
        match witness {
            // Integers cannot step aside from a limit that they meet.
            Some(own) if !own.is_proven() && !block.integers.is_empty() => {
                prover.exactly_at(point).or(Some(own))
            }
            other => other,
        }
    }
}
