//! Steers the linear relaxation: when to solve, which tangents to add, and which ends to tighten.

mod branching;
mod cutting;
mod ends;
mod tangents;

use super::heritage::{Heritage, Legacy, Tangent};
use super::throttle::Throttle;
use crate::block::Block;
use crate::budget::Budget;
use crate::guess::{Dense, Gains, Outcome, PseudoCosts, Simplex, Sparse};
use crate::model::Table;
use crate::proof::Relaxation;
use crate::{Interval, Settings};
use std::sync::Arc;

/// With more entries in its tableau, a program is solved faster by sparse factors.
const LARGEST_TABLEAU: usize = 10_000;
/// More tangents are worth it while each round closes this share of the gap.
const WORTHWHILE_ROUND: f64 = 0.15;
/// The simplex method stops this far past the cutoff, so that the proven bound passes it too.
const OVERSHOOT: f64 = 1e-9;
/// A residual above this share of the costs is no rounding error, and no tilt will remove it.
const LARGEST_ROUNDING: f64 = 1e-9;
/// The tilts to try, as shares of the costs. A larger one is surer to work, and loses more.
const TILTS: [f64; 2] = [1e-12, 100.0 * 1e-12];
const LEAST_COST: f64 = 1e-6;
const ROUNDS_WHEN_TILTED: usize = 4;
/// A term with no multiplier is still blamed for up to this share of the gap, if it is far off.
const BLAME_WITHOUT_MULTIPLIER: f64 = 0.1;

/// Fractions are slow, and tightening gives ends to most slots of the first box.
const BOXES_BEFORE_REPAIRS: u64 = 1;
const REPAIR_PAUSE: u32 = 256;
/// Where nearly all costs are 0, the simplex method goes round in circles unless they differ by about this
/// share of the largest.
const TIE_BREAKING: f64 = 1e-10;
/// Rows that are loosened by this share each cost a little, so the multipliers are as few as can be.
const LOOSENING: f64 = 1e-6;

/// Where the gap is 0, the terms are still blamed in proportion.
const LEAST_GAP: f64 = 1e-100;

pub struct Relaxer {
    pub relaxation: Relaxation,
    /// Only for a sparse program. A dense one is solved anew as fast.
    heritage: Option<Heritage>,
    pub gains: Gains,
    costs: PseudoCosts,
    /// The pivots that trials of splits have taken.
    trial_pivots: u64,
    /// How many first planes the program has, and what each later cut touches, with its age.
    planes: usize,
    tangents: Vec<(Tangent, u8)>,
    table: Arc<Table>,
    budget: Budget,
    /// The variables at the optimum of the program.
    point: Vec<f64>,
    /// For each term, how much of the gap it causes at that optimum.
    errors: Vec<f64>,
    outcome: Outcome,
    /// How many it has bounded.
    boxes: u64,
    repairing: Throttle,
    tilts: Vec<f64>,
    /// Each slot at the best point; empty before there is one.
    anchor: Vec<f64>,
    /// For each slot, whether some solution has reached its lower, and its upper bound.
    reached: Vec<[bool; 2]>,
}

impl Relaxer {
    /// `None` if the budget has no room for it.
    pub fn new(table: &Arc<Table>, settings: &Settings, budget: &Budget) -> Option<Self> {
        let columns = (0..table.slots() as u32).filter(|&slot| !table.is_sum(slot)).count();
        Self::of_kind(table, columns * table.slots() > LARGEST_TABLEAU, settings, budget)
    }

    /// The pieces of a box differ in one integer, so even a small program gains from a warm start.
    pub fn for_block(block: &Block, settings: &Settings) -> Option<Self> {
        if block.integers.is_empty() {
            return Self::new(block.finest(), settings, &block.budget);
        }
        let mut relaxer = Self::of_kind(block.finest(), true, settings, &block.budget)?;
        relaxer.relaxation.use_integers(block);
        Some(relaxer)
    }

    fn of_kind(table: &Arc<Table>, is_sparse: bool, settings: &Settings, budget: &Budget) -> Option<Self> {
        let simplex: Box<dyn Simplex> =
            if is_sparse { Box::new(Sparse::new(budget)) } else { Box::new(Dense::default()) };
        Some(Self {
            relaxation: Relaxation::new(
                settings.arithmetic.for_boxes(),
                table,
                simplex,
                settings.alpha,
                budget,
            )?,
            heritage: is_sparse.then(|| Heritage::new(budget)),
            tangents: vec![],
            planes: 0,
            gains: Gains::new(table.variables),
            costs: PseudoCosts::new(table.variables),
            trial_pivots: 0,
            table: table.clone(),
            budget: budget.clone(),
            point: vec![0.0; table.variables],
            errors: vec![0.0; table.slots()],
            outcome: Outcome::Stopped,
            boxes: 0,
            repairing: Throttle::new(true, REPAIR_PAUSE),
            tilts: vec![0.0; table.slots()],
            anchor: vec![],
            reached: vec![[false; 2]; table.slots()],
        })
    }

    pub fn point(&self) -> &[f64] {
        &self.point
    }

    pub fn errors(&self) -> &[f64] {
        &self.errors
    }

    pub fn is_sparse(&self) -> bool {
        self.heritage.is_some()
    }

    /// Whether the program reached its optimum.
    pub fn is_solved(&self) -> bool {
        self.outcome == Outcome::Optimal
    }

    /// Just after [`Self::bound`], a weight for each row, so that the weighted sum is the Lagrangian.
    pub fn multipliers(&self) -> impl Iterator<Item = f64> {
        let constraints = self.table.rows[1..].iter().map(|row| -self.relaxation.duals().of_bound(row.slot));
        [1.0].into_iter().chain(constraints)
    }

    /// Starts the program with its first planes, and from where a larger box's program ended.
    fn build(&mut self, legacy: Option<&Legacy>) {
        self.relaxation.build(&self.tilts);
        self.planes = self.relaxation.cuts().len();
        self.tangents.clear();
        if let Some(legacy) = legacy {
            let tangents = Vec::from_iter(legacy.tangents().map(|(tangent, age)| self.touch(tangent, age)));
            let held = Vec::from_iter(legacy.held(&self.relaxation.cuts()[..self.planes], &tangents));
            self.relaxation.simplex_mut().resume(&mut held.into_iter());
        }
        self.touch_anchor();
    }

    /// Where the sparse program now stands.
    pub fn legacy(&self) -> Option<Legacy> {
        let (held, planes) = (self.relaxation.simplex().held(), &self.relaxation.cuts()[..self.planes]);
        self.heritage.as_ref().map(|_| Legacy::new(held, planes, &self.tangents))
    }

    /// Keeps a legacy for the pieces of a box with this bound.
    pub fn bequeath(&mut self, lower: f64, legacy: Legacy) {
        if let Some(heritage) = &mut self.heritage {
            heritage.keep(lower, legacy);
        }
    }

    /// Bounds the box that the relaxation has loaded, with up to `rounds` rounds of tangents, and narrows
    /// its slots by the reduced costs. Returns the bound on its points that are not above `cutoff`.
    /// `lower` is the bound that the box came with.
    pub fn bound(&mut self, lower: f64, cutoff: f64, rounds: usize) -> f64 {
        self.tilts.fill(0.0);
        let legacy = self.heritage.as_mut().and_then(|heritage| heritage.claim(lower));
        if self.relaxation.is_refuted() {
            return f64::INFINITY;
        }
        let split = legacy.as_ref().and_then(|legacy| self.split_that_led_here(legacy));
        let mut bound = self.solve(legacy.as_deref(), cutoff, rounds);
        self.boxes += 1;
        if let Some((fraction, side, before)) = split {
            self.costs.record(fraction, side, bound.min(cutoff) - before);
        }
        if let Some(forecast) =
            legacy.and_then(|legacy| legacy.forecast).filter(|forecast| forecast.lower == lower)
        {
            self.gains.record(forecast, bound.min(cutoff));
        }

        match self.outcome {
            Outcome::Infeasible { limit, must_rise }
                if bound <= cutoff && bound < f64::INFINITY && self.repairing.due() =>
            {
                let is_refuted = self.relaxation.refute(limit, must_rise, true);
                self.repairing.record(is_refuted);
                bound = if is_refuted { f64::INFINITY } else { self.relaxation.prove_objective() };
            }
            _ if bound == f64::NEG_INFINITY && self.boxes > BOXES_BEFORE_REPAIRS && self.repairing.due() => {
                bound = self.relaxation.repair_objective();
                self.repairing.record(bound > f64::NEG_INFINITY);
            }
            _ => {}
        }
        for tilt in TILTS {
            if bound > f64::NEG_INFINITY || !self.is_solved() || !self.tilt(tilt) {
                break;
            }
            bound = self.solve(self.legacy().as_ref(), cutoff, rounds.min(ROUNDS_WHEN_TILTED));
        }
        if bound <= cutoff {
            self.point.copy_from_slice(&self.relaxation.simplex().values()[..self.table.variables]);
            self.measure_errors(cutoff - bound);
            self.relaxation.narrow_by_costs(cutoff);
        }
        bound
    }

    /// Bounds a program without terms by one of the many sets of multipliers that a degenerate one has,
    /// which `random` chooses. Returns false if no other set is likely to give a bound that this one lacks.
    pub fn bound_at_random(&mut self, random: &mut fastrand::Rng) -> bool {
        let costs = self.table.linear(self.table.rows[0].slot).parts;
        let size =
            TIE_BREAKING * costs.iter().fold(0.0f64, |most, part| most.max(part.coefficient.magnitude()));
        for (tilt, range) in self.tilts.iter_mut().zip(self.relaxation.bounds()) {
            *tilt = (f64::from(range.lo.is_finite()) - f64::from(range.hi.is_finite()))
                * size
                * (1.0 + random.f64());
        }
        self.build(None);
        let simplex = self.relaxation.simplex_mut();
        self.table.rows[1..]
            .iter()
            .for_each(|row| simplex.loosen(row.slot, LOOSENING * (1.0 + random.f64())));
        let is_bounded = simplex.solve(f64::INFINITY, &self.budget) == Outcome::Optimal
            && !simplex.rests_on_artificial_bound();
        self.relaxation.prove_objective() == f64::NEG_INFINITY
            && is_bounded
            && self.relaxation.repair_objective() == f64::NEG_INFINITY
    }

    /// Where the multipliers are degenerate, only another basis gives an unbounded slot's residual the safe
    /// sign. Tilting its cost towards its infinite end finds one. Returns whether that can help.
    fn tilt(&mut self, share: f64) -> bool {
        let (bounds, duals, mut can_help) = (self.relaxation.bounds(), self.relaxation.duals(), true);
        let size =
            self.relaxation.simplex().costs().iter().fold(LEAST_COST, |most, cost| most.max(cost.abs()));
        duals.leaky_bound(bounds, |slot| {
            can_help &= bounds[slot] != Interval::ENTIRE
                && duals.residual(slot).magnitude() <= LARGEST_ROUNDING * size;
            self.tilts[slot] = size * if bounds[slot].lo.is_finite() { -share } else { share };
        });
        can_help
    }

    fn measure_errors(&mut self, gap: f64) {
        let (simplex, duals) = (self.relaxation.simplex(), self.relaxation.duals());
        let gap = gap.min(simplex.scale(self.table.rows[0].slot)) + LEAST_GAP;
        for (w, entry) in self.table.entries() {
            let error = self.error(w, entry).abs();
            let relative = (error / simplex.scale(w)).min(1.0);
            self.errors[w as usize] = error * duals.dependence(w) + BLAME_WITHOUT_MULTIPLIER * gap * relative;
        }
    }

    fn solve(&mut self, legacy: Option<&Legacy>, cutoff: f64, rounds: usize) -> f64 {
        let objective = self.table.rows[0].slot;
        self.build(legacy);
        let (mut last, mut stop) = (f64::NEG_INFINITY, cutoff + OVERSHOOT * cutoff.abs());
        for round in 0.. {
            let outcome = self.relaxation.simplex_mut().solve(stop, &self.budget);
            self.outcome = outcome;
            if let Outcome::Infeasible { limit, must_rise } = outcome
                && self.relaxation.refute(limit, must_rise, false)
            {
                return f64::INFINITY;
            }
            let value = self.relaxation.simplex().values()[objective as usize];
            let is_gaining = value - last > WORTHWHILE_ROUND * (cutoff - value).min(1.0 + value.abs());
            if self.is_solved() && round < rounds && is_gaining && self.separate() {
                last = value;
                continue;
            }
            let bound = self.relaxation.prove_objective();
            if bound > cutoff || value <= stop || outcome != Outcome::Stopped || stop == f64::INFINITY {
                return bound;
            }
            stop = f64::INFINITY;
        }
        unreachable!("the rounds are counted")
    }
}
