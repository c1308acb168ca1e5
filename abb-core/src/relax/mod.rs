//! The linear relaxation of a block on one box: a column for each distinct term of the table of
//! factors, planes around each term, and bounds that are proven from the duals.

#[cfg(test)]
mod comparison;
mod duals;
mod envelope;
mod logarithmic;
mod planes;
mod simplex;

pub use logarithmic::reformulate;

use crate::alpha::Alpha;
use crate::budget::{Budget, Reservation};
use crate::interval::round::{add_up, div_up, mul_up};
use crate::lanes::{Backend, Flags, Float};
use crate::model::{Class, Entry, OnBoxes, Order, Table};
use crate::{AlphaMethod, Interval};
use duals::Duals;
use envelope::{Curve, Outline};
use planes::Probe;
use rustc_hash::FxHashSet;
use simplex::{Limit, Outcome, Simplex};
use std::sync::Arc;

/// Beyond this many entries, a dense tableau costs more than it gains.
const LARGEST_TABLEAU: usize = 4_000_000;
/// What a slot takes beside the tableau, with its cuts.
const BYTES_PER_SLOT: usize = 1024;

pub struct Relaxation {
    budget: Budget,
    _memory: Reservation,
    table: Arc<Table>,
    simplex: Simplex,
    duals: Duals,
    probe: Probe,
    alpha: Alpha,
    /// For each slot, whether anything gains from its being too low, and too high.
    sides: Vec<[bool; 2]>,
    outlines: Vec<Outline>,
    /// The `u` and `v` of each slot that is `u ln(u / v)`.
    entropies: Vec<Option<[u32; 2]>>,
    /// Bounds on each slot at the points of interest in the box.
    pub bounds: Vec<Interval>,
    /// The variables at the optimum of the program.
    pub point: Vec<f64>,
    /// A weight for each row, so that the weighted sum is the Lagrangian.
    pub multipliers: Vec<f64>,
    /// For each term, how much of the gap it causes at that optimum.
    pub blame: Vec<f64>,
    /// Whether the program reached its optimum.
    pub solved: bool,
    rough: Vec<bool>,
    tilts: Vec<f64>,
    /// For each slot, whether some solution has reached its lower, and its upper bound.
    reached: Vec<[bool; 2]>,
}

/// Which planes each slot needs.
fn sides(table: &Table) -> Vec<[bool; 2]> {
    let mut sides = vec![[false; 2]; table.slots()];
    for (k, row) in table.rows.iter().enumerate() {
        sides[row.slot as usize] = [k == 0 || row.range.hi.is_finite(), row.range.lo.is_finite()];
    }
    for (slot, entry) in table.entries().rev() {
        let [low, high] = sides[slot as usize];
        for (place, operand) in entry.operands().enumerate() {
            let wanted = match entry {
                Entry::Sum { parts, .. } if parts[place].coefficient.lo >= 0.0 => [low, high],
                Entry::Sum { parts, .. } if parts[place].coefficient.hi <= 0.0 => [high, low],
                _ => [true; 2],
            };
            sides[operand as usize] = [0, 1].map(|side| sides[operand as usize][side] || wanted[side]);
        }
    }
    sides
}

impl Relaxation {
    pub fn new(a: Backend, table: &Arc<Table>, method: AlphaMethod, budget: &Budget) -> Option<Self> {
        let slots = table.slots();
        let terms = table.entries().filter(|entry| matches!(entry.1, Entry::Term { .. })).count();
        let tableau = Some(slots * (table.variables + terms)).filter(|&size| size <= LARGEST_TABLEAU)?;
        Some(Self {
            budget: budget.clone(),
            _memory: budget.reserve(tableau * size_of::<f64>() + slots * BYTES_PER_SLOT).ok()?,
            table: table.clone(),
            simplex: Simplex::default(),
            duals: Duals::default(),
            probe: Probe::new(a),
            alpha: Alpha::new(method),
            sides: sides(table),
            outlines: vec![Outline::default(); slots],
            entropies: (0..slots as u32).map(|slot| planes::relative_entropy(table, slot)).collect(),
            bounds: vec![Interval::ENTIRE; slots],
            point: vec![0.0; table.variables],
            multipliers: vec![0.0; table.rows.len()],
            blame: vec![0.0; slots],
            solved: false,
            rough: vec![false; slots],
            tilts: vec![0.0; slots],
            reached: vec![[false; 2]; slots],
        })
    }

    /// Takes the slots' bounds from one lane of a contraction.
    pub fn load(&mut self, contracted: &OnBoxes, lane: usize) {
        for (slot, value) in contracted.values.iter().enumerate() {
            // A slot that only an arm reads may have no value; then any number will do.
            let optional =
                !self.table.is_required(slot as u32) && value.has(Flags::DOUBTFUL) >> lane & 1 == 1;
            self.bounds[slot] = if optional { Interval::ENTIRE } else { value.get(lane) };
            self.rough[slot] = value.has(Flags::ROUGH) >> lane & 1 == 1;
        }
    }

    fn build(&mut self) {
        let (table, bounds) = (&*self.table, &self.bounds);
        self.simplex.start(table, bounds, table.rows[0].slot, |slot| self.tilts[slot]);
        for (w, entry) in table.entries().filter(|entry| table.is_required(entry.0)) {
            let Entry::Term { kernel, inputs, constants } = entry else { continue };
            let (simplex, sides, x) = (&mut self.simplex, self.sides[w as usize], inputs[0]);
            let range = bounds[x as usize];
            match kernel.class {
                Class::Bilinear => {
                    planes::product(simplex, [w, x, inputs[1]], bounds, sides, false);
                    if let Some([u, v]) = self.entropies[w as usize].filter(|_| sides[0]) {
                        let ratio = bounds[u as usize].mid() / bounds[v as usize].mid();
                        planes::entropy_tangent(simplex, w, [u, v], bounds, ratio);
                    }
                }
                Class::Fractional => planes::product(simplex, [x, w, inputs[1]], bounds, [true; 2], true),
                Class::Square => {
                    let reach = if range.is_bounded() { 0.0 } else { 1.0 + range.mid().abs() };
                    let touching =
                        [range.lo, range.mid(), range.hi, range.mid() - reach, range.mid() + reach];
                    for at in touching
                        .into_iter()
                        .take(if reach > 0.0 { 5 } else { 3 })
                        .filter(|at| sides[0] && at.is_finite())
                    {
                        simplex.add(planes::square_tangent(w, x, at));
                    }
                    if sides[1] {
                        planes::chord(simplex, w, x, range, Interval::square);
                    }
                }
                Class::Abs => {
                    [1.0, -1.0]
                        .into_iter()
                        .for_each(|slope| simplex.add(planes::line(w, x, 1.0, slope, 0.0)));
                    planes::chord(simplex, w, x, range, Interval::abs);
                }
                _ if inputs.len() == 1 => {
                    let curve = Curve { w, x, kernel, constants };
                    self.outlines[w as usize] =
                        Outline::draw(&mut self.probe, simplex, curve, range, self.rough[w as usize], sides);
                }
                _ => {
                    if let Class::Min | Class::Max = kernel.class {
                        let sign = if kernel.class == Class::Max { 1.0 } else { -1.0 };
                        inputs.iter().for_each(|&x| simplex.add(planes::line(w, x, sign, 1.0, 0.0)));
                    }
                    self.probe.general(simplex, &mut self.alpha, (w, kernel, inputs, constants), bounds);
                }
            }
        }
    }

    /// How far a term's column is above the term's value at its inputs' columns.
    fn error(&self, w: u32, entry: Entry) -> f64 {
        let Entry::Term { kernel, inputs, constants } = entry else { return 0.0 };
        let mut value = 0.0;
        (kernel.float)(&Float, Order::Value, &self.simplex.values, inputs, constants, &mut value, &mut []);
        match self.simplex.values[w as usize] - value {
            error if !error.is_finite() => self.simplex.scale(w),
            error if self.sides[w as usize][usize::from(error > 0.0)] => error,
            _ => 0.0,
        }
    }

    /// Adds a tangent to each convex term that the solution lies below. Returns whether there was one.
    fn separate(&mut self) -> bool {
        let (table, before) = (self.table.clone(), self.simplex.cuts.len());
        for (w, entry) in table.entries().filter(|entry| table.is_required(entry.0)) {
            if let Some([u, v]) = self.entropies[w as usize].filter(|_| self.sides[w as usize][0]) {
                let [own, above, below] = [w, u, v].map(|slot| self.simplex.values[slot as usize]);
                let ratio = (above / below).max(1e-6);
                if own < above * (1.0 + ratio.ln()) - ratio * below - 1e-9 * (above.abs() + below.abs()) {
                    planes::entropy_tangent(&mut self.simplex, w, [u, v], &self.bounds, ratio);
                }
            }
            let Entry::Term { kernel, inputs: &[x], constants } = entry else { continue };
            let (error, at) = (self.error(w, entry), self.simplex.values[x as usize]);
            if error.abs() <= 1e-8 * self.simplex.scale(w).min(1.0 + self.simplex.values[w as usize].abs()) {
                continue;
            }
            let outline = &self.outlines[w as usize];
            if kernel.class == Class::Square && error < 0.0 {
                self.simplex.add(planes::square_tangent(w, x, at));
            } else if outline.convex[usize::from(error > 0.0)] {
                outline.touch(
                    &mut self.probe,
                    &mut self.simplex,
                    Curve { w, x, kernel, constants },
                    -error.signum(),
                    at,
                );
            }
        }
        self.simplex.cuts.len() > before
    }

    /// A proven lower bound on the points of the box whose value is at most `cutoff`: +∞ if there
    /// are none. Narrows [`Self::bounds`] by the reduced costs.
    pub fn bound(&mut self, cutoff: f64, rounds: usize) -> f64 {
        let objective = self.table.rows[0].slot;
        self.tilts.fill(0.0);
        let mut bound = self.solve(cutoff, rounds);
        // Where the multipliers are degenerate, only another basis gives an unbounded slot's residual
        // the safe sign. Tilting its cost towards its infinite end finds one.
        for attempt in 0..2 {
            if bound > f64::NEG_INFINITY || !self.solved {
                break;
            }
            let size = self.simplex.costs.iter().fold(1e-6f64, |most, cost| most.max(cost.abs()));
            let (tilts, bounds, mut hopeless) = (&mut self.tilts, &self.bounds, false);
            self.duals.leaky_bound(bounds, |slot| {
                hopeless |=
                    bounds[slot] == Interval::ENTIRE || self.duals.residuals[slot].magnitude() > 1e-9 * size;
                tilts[slot] =
                    size * if bounds[slot].lo.is_finite() { -1e-12 } else { 1e-12 } * [1.0, 100.0][attempt];
            });
            if hopeless {
                break;
            }
            bound = self.solve(cutoff, rounds.min(4));
        }
        if bound > cutoff {
            return bound;
        }
        self.point.copy_from_slice(&self.simplex.values[..self.table.variables]);
        for (k, row) in self.table.rows.iter().enumerate() {
            self.multipliers[k] = if k == 0 { 1.0 } else { -self.duals.of_bound(row.slot) };
        }
        let gap = (cutoff - bound).min(self.simplex.scale(objective));
        for (w, entry) in self.table.entries() {
            let error = self.error(w, entry).abs();
            let weight = self.duals.weights[w as usize] + self.duals.residuals[w as usize].magnitude();
            self.blame[w as usize] =
                error * weight + 0.1 * (gap + 1e-100) * (error / self.simplex.scale(w)).min(1.0);
        }
        if bound.is_finite() && cutoff.is_finite() {
            self.duals.tighten(&mut self.bounds, bound, cutoff);
        }
        bound
    }

    fn solve(&mut self, cutoff: f64, rounds: usize) -> f64 {
        let objective = self.table.rows[0].slot;
        self.build();
        let (mut last, mut stop) = (f64::NEG_INFINITY, cutoff + 1e-9 * cutoff.abs());
        for round in 0.. {
            let outcome = self.simplex.solve(objective, stop, &self.budget);
            self.solved = outcome == Outcome::Optimal;

            if let Outcome::Infeasible(limit, sign) = outcome
                && self.duals.refutes(&self.table, &self.simplex, (limit, sign), &self.bounds)
            {
                return f64::INFINITY;
            }
            // More tangents are worth it while each round closes a good part of the gap.
            let value = self.simplex.values[objective as usize];
            let gaining = value - last > 0.15 * (cutoff - value).min(1.0 + value.abs());
            if self.solved && round < rounds && gaining && self.separate() {
                last = value;
                continue;
            }
            let costs = self.simplex.costs.iter().copied();
            let bound = self.duals.prove(
                &self.table,
                &self.simplex,
                (Limit::Slot(objective), 1.0),
                costs,
                &self.bounds,
            );
            if bound > cutoff || value <= stop || outcome != Outcome::Stopped {
                return bound;
            }
            stop = f64::INFINITY;
        }
        unreachable!("the rounds are counted")
    }

    /// Takes a lower cutoff than [`Self::bound`] had, though still above the bound.
    pub fn lower_cutoff(&mut self, cutoff: f64) {
        let objective = &mut self.bounds[self.table.rows[0].slot as usize];
        objective.hi = objective.hi.min(cutoff).max(objective.lo);
    }

    /// After [`Self::bound`] has solved the program, minimizes and maximizes each of `slots` over it,
    /// with the objective below the cutoff. Returns false if no point is left.
    pub fn tighten(&mut self, slots: &[u32]) -> bool {
        let objective = self.table.rows[0].slot;
        self.simplex.narrow(objective, self.bounds[objective as usize]);
        self.reached.fill([false; 2]);
        // A gain smaller than this is not worth its pivots.
        let near = |range: Interval| {
            if range.is_bounded() { 0.1 * (range.hi - range.lo) } else { 0.0 }
        };
        let (mut leaky, budget) = (vec![], self.budget.clone());
        let mut pace = budget.pace();
        for (side, sign) in [1.0, -1.0].into_iter().enumerate() {
            for &slot in slots {
                if pace.after(self.table.slots()).is_err() {
                    return true;
                }
                for &other in slots {
                    let (value, range) = (self.simplex.values[other as usize], self.bounds[other as usize]);
                    let near = near(range);
                    self.reached[other as usize][0] |= value <= range.lo + near;
                    self.reached[other as usize][1] |= value >= range.hi - near;
                }
                if self.reached[slot as usize][side] {
                    continue;
                }
                let range = self.bounds[slot as usize];
                let futile = if sign > 0.0 { range.lo } else { -range.hi } + near(range);
                if !self.simplex.push(slot, sign, futile, &budget) {
                    continue;
                }
                let (goal, slopes) = ((Limit::Slot(slot), sign), self.simplex.derivatives(slot));
                let least = self.duals.prove(&self.table, &self.simplex, goal, slopes, &self.bounds);
                if least == f64::NEG_INFINITY {
                    let mut sources = vec![];
                    let (least, leak) =
                        self.duals.leaky_bound(&self.bounds, |slot| sources.push(slot as u32));
                    leaky.extend((leak < 1e-6 && least.is_finite()).then_some(Leaky {
                        slot,
                        sign,
                        least,
                        leak,
                        sources,
                    }));
                } else if !self.narrow(slot, sign, least) {
                    return false;
                }
            }
        }
        self.seal(leaky)
    }

    /// Takes `sign * slot >= least`.
    fn narrow(&mut self, slot: u32, sign: f64, least: f64) -> bool {
        let range = &mut self.bounds[slot as usize];
        *range =
            range.intersect(if sign > 0.0 { Interval::at_least(least) } else { Interval::at_most(-least) });
        self.simplex.narrow(slot, *range);
        !range.is_empty()
    }

    /// Bounds slots that are unbounded only through each other's rounding errors.
    ///
    /// Take any point, and let `M` be the largest size there of the slots that leak. If each of their
    /// infinite ends has a bound `least - leak * M`, then `M <= B + leak * M`, where `B` is the largest
    /// of their finite ends and of those `|least|`. So `M <= B / (1 - leak)`.
    fn seal(&mut self, mut leaky: Vec<Leaky>) -> bool {
        loop {
            if !leaky.is_empty() && self.budget.is_over() {
                return true;
            }
            let sealed: FxHashSet<(u32, bool)> =
                leaky.iter().map(|bound| (bound.slot, bound.sign > 0.0)).collect();
            let covered =
                |slot: u32, sign: f64, end: f64| end.is_finite() || sealed.contains(&(slot, sign > 0.0));
            let is_held = |&slot: &u32| {
                covered(slot, 1.0, self.bounds[slot as usize].lo)
                    && covered(slot, -1.0, self.bounds[slot as usize].hi)
            };
            let Some(open) = leaky.iter().position(|bound| !bound.sources.iter().all(is_held)) else { break };
            leaky.swap_remove(open);
        }
        let ends = leaky
            .iter()
            .flat_map(|bound| &bound.sources)
            .flat_map(|&slot| [self.bounds[slot as usize].lo, self.bounds[slot as usize].hi]);
        let largest = ends
            .filter(|end| end.is_finite())
            .chain(leaky.iter().map(|bound| bound.least))
            .fold(0.0f64, |most, x| most.max(x.abs()));
        let size = div_up(largest, 0.99); // each leak is below 1e-6
        leaky
            .iter()
            .all(|bound| self.narrow(bound.slot, bound.sign, -add_up(-bound.least, mul_up(bound.leak, size))))
    }
}

/// `sign * slot >= least - leak * M`, where `M` is the largest size of the `sources`.
struct Leaky {
    slot: u32,
    sign: f64,
    least: f64,
    leak: f64,
    sources: Vec<u32>,
}
