//! Steers the linear relaxation: when to solve, which tangents to add, and which ends to tighten.

use super::throttle::Throttle;
use crate::budget::Budget;
use crate::guess::Outcome;
use crate::lanes::Float;
use crate::model::{AtPoint, Demand, Entry, Order, Table};
use crate::proof::Relaxation;
use crate::{Interval, Settings};
use std::sync::Arc;

/// More tangents are worth it while each round closes this share of the gap.
const WORTHWHILE_ROUND: f64 = 0.15;
/// A term that its column misses by less than this share of its scale gets no tangent.
const NEGLIGIBLE_ERROR: f64 = 1e-8;
const NEGLIGIBLE_ENTROPY_ERROR: f64 = 1e-9;
/// A tangent to `u ln(u / v)` at a smaller ratio would be too steep to be of use.
const LEAST_RATIO: f64 = 1e-6;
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
/// Tightening an end by less than this share of the range is not worth its pivots.
const WORTHWHILE_TIGHTENING: f64 = 0.1;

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
    /// `None` if the program would be too large.
    pub fn new(table: &Arc<Table>, settings: &Settings, budget: &Budget) -> Option<Self> {
        Some(Self {
            relaxation: Relaxation::new(settings.arithmetic.for_boxes(), table, settings.alpha, budget)?,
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

    /// Whether the program reached its optimum.
    pub fn is_solved(&self) -> bool {
        self.outcome == Outcome::Optimal
    }

    /// Just after [`Self::bound`], a weight for each row, so that the weighted sum is the Lagrangian.
    pub fn multipliers(&self) -> impl Iterator<Item = f64> {
        let constraints = self.table.rows[1..].iter().map(|row| -self.relaxation.duals().of_bound(row.slot));
        [1.0].into_iter().chain(constraints)
    }

    /// How far a term's column is above the term's value at its inputs' columns.
    fn error(&self, w: u32, entry: Entry) -> f64 {
        let Entry::Term { kernel, inputs, constants } = entry else { return 0.0 };
        let (simplex, mut value) = (self.relaxation.simplex(), 0.0);
        (kernel.float)(&Float, Order::Value, &simplex.values, inputs, constants, &mut value, &mut []);
        match simplex.values[w as usize] - value {
            error if !error.is_finite() => simplex.scale(w),
            error if self.relaxation.sides(w)[usize::from(error > 0.0)] => error,
            _ => 0.0,
        }
    }

    /// Takes the best point so far, at which terms of an input without ends get their first tangents.
    pub fn anchor_at(&mut self, point: &[f64]) {
        if !point.is_empty()
            && !self.anchor.starts_with(point)
            && let Ok(mut model) = AtPoint::within(&Float, &self.table, Demand::Values, &self.budget)
        {
            model.at(point, Order::Value);
            self.anchor.clone_from(&model.values);
        }
    }

    /// Without these, the solution starts at an artificial bound, and each round only halves its way back.
    fn touch_anchor(&mut self) {
        for (w, entry) in self.table.entries().filter(|_| !self.anchor.is_empty()) {
            let Entry::Term { inputs: &[x], .. } = entry else { continue };
            let (range, at) = (self.relaxation.bounds()[x as usize], self.anchor[x as usize]);
            for side in [0.0, -1.0, 1.0].into_iter().filter(|_| !range.is_bounded() && at.is_finite()) {
                let sides = self.relaxation.sides(w);
                for is_above in [false, true].into_iter().filter(|&is_above| sides[usize::from(is_above)]) {
                    self.relaxation.add_tangent(w, is_above, range.project(at + side * (1.0 + at.abs())));
                }
            }
        }
    }

    /// Asks for a tangent to each term that the solution misses. Returns whether there was one.
    fn separate(&mut self) -> bool {
        let (table, before) = (self.table.clone(), self.relaxation.simplex().cuts());
        for (w, entry) in table.entries() {
            if let Some([u, v]) = self.relaxation.entropy(w).filter(|_| self.relaxation.sides(w)[0]) {
                let [own, above, below] =
                    [w, u, v].map(|slot| self.relaxation.simplex().values[slot as usize]);
                let ratio = (above / below).max(LEAST_RATIO);
                let noise = NEGLIGIBLE_ENTROPY_ERROR * (above.abs() + below.abs());
                if own < above * (1.0 + ratio.ln()) - ratio * below - noise {
                    self.relaxation.add_entropy_tangent(w, ratio);
                }
            }
            let Entry::Term { inputs: &[x], .. } = entry else { continue };
            let (error, simplex) = (self.error(w, entry), self.relaxation.simplex());
            if error.abs() > NEGLIGIBLE_ERROR * simplex.scale(w).min(1.0 + simplex.values[w as usize].abs()) {
                self.relaxation.add_tangent(w, error > 0.0, simplex.values[x as usize]);
            }
        }
        self.relaxation.simplex().cuts() > before
    }

    /// Bounds the box that the relaxation has loaded, with up to `rounds` rounds of tangents, and narrows
    /// its slots by the reduced costs. Returns the bound on its points that are not above `cutoff`.
    pub fn bound(&mut self, cutoff: f64, rounds: usize) -> f64 {
        self.tilts.fill(0.0);
        let mut bound = self.solve(cutoff, rounds);
        self.boxes += 1;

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
            bound = self.solve(cutoff, rounds.min(ROUNDS_WHEN_TILTED));
        }
        if bound <= cutoff {
            self.point.copy_from_slice(&self.relaxation.simplex().values[..self.table.variables]);
            self.measure_errors(cutoff - bound);
            self.relaxation.narrow_by_costs(cutoff);
        }
        bound
    }

    /// Bounds a program without terms by one of the many sets of multipliers that a degenerate one has,
    /// which `random` chooses. Returns false if no other set is likely to give a bound that this one lacks.
    pub fn bound_at_random(&mut self, random: &mut fastrand::Rng) -> bool {
        let (objective, costs) = (self.table.rows[0].slot, self.table.linear(self.table.rows[0].slot).parts);
        let size =
            TIE_BREAKING * costs.iter().fold(0.0f64, |most, part| most.max(part.coefficient.magnitude()));
        for (tilt, range) in self.tilts.iter_mut().zip(self.relaxation.bounds()) {
            *tilt = (f64::from(range.lo.is_finite()) - f64::from(range.hi.is_finite()))
                * size
                * (1.0 + random.f64());
        }
        self.relaxation.build(&self.tilts);
        let simplex = self.relaxation.simplex_mut();
        self.table.rows[1..]
            .iter()
            .for_each(|row| simplex.loosen(row.slot, LOOSENING * (1.0 + random.f64())));
        let is_bounded = simplex.solve(objective, f64::INFINITY, &self.budget) == Outcome::Optimal
            && !simplex.rests_on_artificial_bound();
        self.relaxation.prove_objective() == f64::NEG_INFINITY
            && is_bounded
            && self.relaxation.repair_objective() == f64::NEG_INFINITY
    }

    /// Where the multipliers are degenerate, only another basis gives an unbounded slot's residual the safe
    /// sign. Tilting its cost towards its infinite end finds one. Returns whether that can help.
    fn tilt(&mut self, share: f64) -> bool {
        let (bounds, duals, mut can_help) = (self.relaxation.bounds(), self.relaxation.duals(), true);
        let size = self.relaxation.simplex().costs.iter().fold(LEAST_COST, |most, cost| most.max(cost.abs()));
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

    fn solve(&mut self, cutoff: f64, rounds: usize) -> f64 {
        let objective = self.table.rows[0].slot;
        self.relaxation.build(&self.tilts);
        self.touch_anchor();
        let (mut last, mut stop) = (f64::NEG_INFINITY, cutoff + OVERSHOOT * cutoff.abs());
        for round in 0.. {
            let outcome = self.relaxation.simplex_mut().solve(objective, stop, &self.budget);
            self.outcome = outcome;
            if let Outcome::Infeasible { limit, must_rise } = outcome
                && self.relaxation.refute(limit, must_rise, false)
            {
                return f64::INFINITY;
            }
            let value = self.relaxation.simplex().values[objective as usize];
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

    /// After [`Self::bound`] has solved the program, minimizes and maximizes each of `slots` over it,
    /// with the objective below the cutoff. Returns false if no point is left.
    pub fn tighten(&mut self, slots: &[u32]) -> bool {
        let (relaxation, objective, mut pace) =
            (&mut self.relaxation, self.table.rows[0].slot, self.budget.pace());
        let allowed = relaxation.bounds()[objective as usize];
        relaxation.simplex_mut().narrow(objective, allowed);
        self.reached.fill([false; 2]);
        let near = |range: Interval| {
            if range.is_bounded() { WORTHWHILE_TIGHTENING * (range.hi - range.lo) } else { 0.0 }
        };
        for (is_upper, &slot) in
            [false, true].into_iter().flat_map(|end| slots.iter().map(move |slot| (end, slot)))
        {
            if pace.after(self.table.slots()).is_err() {
                return true;
            }
            for other in slots.iter().map(|&other| other as usize) {
                let (value, range) = (relaxation.simplex().values[other], relaxation.bounds()[other]);
                self.reached[other][0] |= value <= range.lo + near(range);
                self.reached[other][1] |= value >= range.hi - near(range);
            }
            let range = relaxation.bounds()[slot as usize];
            let (sign, end) = if is_upper { (-1.0, -range.hi) } else { (1.0, range.lo) };
            if !self.reached[slot as usize][usize::from(is_upper)]
                && relaxation.simplex_mut().push(slot, sign, end + near(range), &self.budget)
                && !relaxation.prove_end(slot, is_upper)
            {
                return false;
            }
        }
        relaxation.seal_leaks()
    }
}
