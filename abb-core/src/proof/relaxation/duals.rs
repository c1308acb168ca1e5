//! Turns any multipliers of a linear program into a proven inequality (Neumaier and Shcherbina).
//!
//! Take a linear function of the slots. Subtract multiples `y >= 0` of the cuts, and replace sums by
//! their parts, all in interval arithmetic. What remains is an identity,
//! `function >= constant + Σ residual * slot`, at every feasible point of the box, and the slots'
//! bounds bound its right side. Wrong multipliers make the bound weak, never wrong.

use super::Program;
use super::repair::{self, Premise};
use crate::Interval;
use crate::budget::Budget;
use crate::guess::{Limit, Simplex};
use crate::interval::round::{add_down, add_up};

use crate::model::{Entry, Linear, Table};

/// A residual below this share of what was added up in it is taken for a rounding error, and is pushed to
/// the safe side by twice its size and this margin.
const ROUNDING_ERROR: f64 = 1e-11;
const SAFE_MARGIN: f64 = 1e-14;
/// The shares of the largest multiplier that a repair takes for noise, in turn.
const NOISES: [f64; 3] = [1e-12, 1e-4, 0.05];

/// `sign` times a slot, or times a cut's left side less its right.
#[derive(Clone, Copy)]
pub struct Target {
    limit: Limit,
    sign: f64,
    source: Source,
}

/// Where the simplex method has a target's derivatives by the held limits.
#[derive(Clone, Copy)]
enum Source {
    Costs,
    Ray,
    Slot(u32),
}

impl Target {
    pub fn objective(table: &Table) -> Self {
        Self { limit: Limit::Slot(table.rows[0].slot), sign: 1.0, source: Source::Costs }
    }

    pub fn slot(slot: u32, sign: f64) -> Self {
        Self { limit: Limit::Slot(slot), sign, source: Source::Slot(slot) }
    }

    /// Makes `multipliers` those that the simplex method suggests, one for each held limit.
    fn suggest(self, simplex: &mut dyn Simplex, multipliers: &mut Vec<f64>) {
        multipliers.clear();
        match self.source {
            Source::Costs => multipliers.extend(simplex.costs()),
            Source::Ray => multipliers.extend(simplex.ray().iter().map(|slope| self.sign * slope)),
            Source::Slot(_) => {}
        }
        multipliers.resize(simplex.held().len(), 0.0);
        if let Source::Slot(slot) = self.source {
            simplex.add_derivatives(&[(slot, self.sign)], multipliers);
        }
    }

    /// What [`Duals::prove`] would give if the multipliers had no rounding errors.
    pub(super) fn repaired_bound(
        self,
        table: &Table,
        program: &mut Program,
        bounds: &[Interval],
        budget: &Budget,
    ) -> Option<f64> {
        let (mut premises, mut multipliers) = (vec![], vec![]);
        self.suggest(&mut *program.simplex, &mut multipliers);
        for (held, multiplier) in
            program.simplex.held().iter().zip(multipliers).filter(|held| held.1 != 0.0 && held.1.is_finite())
        {
            budget.check().ok()?;
            let range = match held.limit {
                Limit::Slot(slot) if table.is_sum(slot) => bounds[slot as usize],
                Limit::Slot(_) => continue,
                Limit::Cut(_) => Interval::NON_NEGATIVE,
            };
            if (range * multiplier).lo > f64::NEG_INFINITY {
                premises.push(Premise { sum: in_columns(table, program, held.limit), range, multiplier });
            }
        }
        let mut target = in_columns(table, program, self.limit);
        if self.sign < 0.0 {
            target.negate();
        }
        let largest = premises.iter().fold(0.0f64, |most, premise| most.max(premise.multiplier.abs()));
        NOISES.into_iter().find_map(|noise| {
            // A multiplier that is only noise might be corrected past 0.
            premises.retain(|premise| premise.multiplier.abs() > noise * largest);
            repair::bound(&target, &premises, bounds, noise, budget).filter(|bound| bound.is_finite())
        })
    }
}

/// A slot, or a cut's left side less its right, as a sum of the program's columns.
fn in_columns(table: &Table, program: &Program, limit: Limit) -> Linear {
    let (weights, constant): (Vec<(usize, f64)>, f64) = match limit {
        Limit::Slot(slot) => (vec![(slot as usize, 1.0)], 0.0),
        Limit::Cut(index) => {
            let cut = &program.cuts[index as usize];
            (cut.slots.map(|slot| slot as usize).into_iter().zip(cut.coefficients).collect(), -cut.least)
        }
    };
    let add = |sum: Linear, (slot, weight): (usize, f64)| {
        let slot = slot as u32;
        sum.plus(weight.into(), &if table.is_sum(slot) { table.linear(slot) } else { Linear::of(slot) })
    };
    weights.into_iter().filter(|entry| entry.1 != 0.0).fold(Linear::constant(constant.into()), add)
}

#[derive(Default)]
pub struct Duals {
    constant: Interval,
    residuals: Vec<Interval>,
    /// The multiplier of each sum's own bound.
    kept: Vec<f64>,
    /// The multiplier of each held limit.
    multipliers: Vec<f64>,
    /// The size of what was added up in each residual.
    sizes: Vec<f64>,
    /// How much the bound depends on the cuts of each slot.
    weights: Vec<f64>,
}

/// An enclosure of `a * y`, exact for the usual coefficients 1 and -1.
#[inline(always)]
fn product(a: f64, y: f64) -> Interval {
    // At least one step of a normal result, and of one that underflowed.
    let product = a * y;
    let error =
        if a.abs() == 1.0 || a == 0.0 { 0.0 } else { product.abs() * f64::EPSILON + f64::MIN_POSITIVE };
    if product.abs() < 0.5 * f64::MAX {
        Interval { lo: product - error, hi: product + error }
    } else {
        Interval::ENTIRE
    }
}

/// `x * coefficient`, quickly for the usual coefficients.
#[inline(always)]
pub(super) fn scaled(x: Interval, coefficient: Interval) -> Interval {
    match coefficient {
        Interval::ONE => x,
        _ if -coefficient == Interval::ONE => -x,
        _ => x * coefficient,
    }
}

impl Duals {
    /// Derives the inequality for the target, from its derivatives by the held limits, and returns
    /// its lower bound with `bounds` on the slots.
    pub(super) fn prove(
        &mut self,
        table: &Table,
        program: &mut Program,
        target: Target,
        bounds: &[Interval],
    ) -> f64 {
        target.suggest(&mut *program.simplex, &mut self.multipliers);
        self.derive(table, program, target);
        let bound = self.bound(bounds);
        if bound > f64::NEG_INFINITY {
            return bound;
        }
        // A residual that should be 0 is a rounding error of either sign, which ruins the bound of a
        // slot with one infinite end. The slot's own derivatives move its residual to the safe side.
        let mut pushes = vec![];
        for (slot, (&residual, &range)) in self.residuals.iter().zip(bounds).enumerate() {
            if range != Interval::ENTIRE
                && !range.is_bounded()
                && residual.magnitude() < ROUNDING_ERROR * self.sizes[slot]
            {
                let push = if range.lo.is_finite() { 1.0 } else { -1.0 }
                    * (2.0 * residual.magnitude() + SAFE_MARGIN * self.sizes[slot]);
                pushes.push((slot as u32, -push));
            }
        }
        program.simplex.add_derivatives(&pushes, &mut self.multipliers);
        // So is the multiplier of a row that is held but does not bind. Any multiplier is sound, 0 too.
        for (held, y) in program.simplex.held().iter().zip(&mut self.multipliers) {
            let is_ruinous =
                |slot: u32| table.is_sum(slot) && (bounds[slot as usize] * *y).lo == f64::NEG_INFINITY;
            if y.is_finite() && matches!(held.limit, Limit::Slot(slot) if is_ruinous(slot)) {
                *y = 0.0;
            }
        }
        self.derive(table, program, target);
        self.bound(bounds)
    }

    /// Whether the simplex method's ray proves that no point satisfies the limits: it shows that
    /// this one cannot rise, or else fall, as far as it must.
    pub(super) fn refutes(
        &mut self,
        table: &Table,
        program: &mut Program,
        limit: Limit,
        must_rise: bool,
        bounds: &[Interval],
        repairing: Option<&Budget>,
    ) -> bool {
        let needed = match limit {
            Limit::Slot(slot) if must_rise => -bounds[slot as usize].lo,
            Limit::Slot(slot) => bounds[slot as usize].hi,
            Limit::Cut(_) if must_rise => 0.0,
            Limit::Cut(_) => return false,
        };
        let target = Target { limit, sign: if must_rise { -1.0 } else { 1.0 }, source: Source::Ray };
        match self.prove(table, program, target, bounds) {
            f64::NEG_INFINITY => repairing
                .and_then(|budget| target.repaired_bound(table, program, bounds, budget))
                .is_some_and(|bound| bound > needed),
            bound => bound > needed,
        }
    }

    fn derive(&mut self, table: &Table, program: &Program, target: Target) {
        self.constant = Interval::ZERO;
        self.residuals.clear();
        self.residuals.resize(table.slots(), Interval::ZERO);
        for floats in [&mut self.kept, &mut self.weights, &mut self.sizes] {
            floats.clear();
            floats.resize(table.slots(), 0.0);
        }
        let subtract = |this: &mut Self, index: u32, y: f64| {
            let cut = &program.cuts[index as usize];
            this.constant += product(cut.least, y);
            for (slot, a) in cut
                .slots
                .map(|slot| slot as usize)
                .into_iter()
                .zip(cut.coefficients)
                .filter(|entry| entry.1 != 0.0)
            {
                this.residuals[slot] -= product(a, y);
                this.sizes[slot] += (a * y).abs();
            }
            this.weights[cut.slots[0] as usize] += (y * cut.coefficients[0]).abs();
        };
        match target.limit {
            Limit::Slot(slot) => self.residuals[slot as usize] = target.sign.into(),
            Limit::Cut(index) => subtract(self, index, -target.sign),
        }
        for (place, held) in program.simplex.held().iter().enumerate() {
            let y = self.multipliers[place];
            match held.limit {
                _ if !y.is_finite() => {}
                Limit::Cut(index) if y > 0.0 => subtract(self, index, y),
                Limit::Cut(_) => {}
                Limit::Slot(slot) => self.kept[slot as usize] = y,
            }
        }
        for (slot, entry) in table.entries().rev() {
            if let Entry::Sum { constant, parts } = entry {
                let kept = self.kept[slot as usize];
                let passed = std::mem::replace(&mut self.residuals[slot as usize], kept.into()) - kept;
                if passed != Interval::ZERO {
                    self.constant += passed * constant;
                    for part in parts {
                        self.residuals[part.slot as usize] += scaled(passed, part.coefficient);
                        self.sizes[part.slot as usize] += (passed.hi * part.coefficient.hi).abs();
                    }
                }
            }
        }
    }

    pub fn residual(&self, slot: usize) -> Interval {
        self.residuals[slot]
    }

    /// How much the bound depends on a slot, through its cuts and its own range.
    pub fn dependence(&self, slot: u32) -> f64 {
        self.weights[slot as usize] + self.residuals[slot as usize].magnitude()
    }

    /// The multiplier of a slot's own bound.
    pub fn of_bound(&self, slot: u32) -> f64 {
        self.kept[slot as usize]
    }

    fn bound(&self, bounds: &[Interval]) -> f64 {
        let terms = self.residuals.iter().zip(bounds).filter(|term| *term.0 != Interval::ZERO);
        terms.fold(self.constant.lo, |sum, (&residual, &range)| add_down(sum, (residual * range).lo))
    }

    /// The bound as `least - leak * M`, where `M` is the largest size of any slot whose term has no
    /// lower bound. Marks those slots in `leaking`.
    pub fn leaky_bound(&self, bounds: &[Interval], mut leaking: impl FnMut(usize)) -> (f64, f64) {
        let (mut least, mut leak) = (self.constant.lo, 0.0);
        for (slot, (&residual, &range)) in self.residuals.iter().zip(bounds).enumerate() {
            match (residual * range).lo {
                f64::NEG_INFINITY => {
                    leak = add_up(leak, residual.magnitude());
                    leaking(slot);
                }
                term => least = add_down(least, term),
            }
        }
        (least, leak)
    }

    /// Narrows the bounds to where the function can be at most `ceiling`, given its finite `bound`:
    /// no term can exceed its own least value by more than the difference.
    pub(super) fn tighten(&self, bounds: &mut [Interval], bound: f64, ceiling: f64) {
        let room = add_up(ceiling, -bound);
        for (range, &residual) in bounds.iter_mut().zip(&self.residuals) {
            if residual.mignitude() * (range.hi - range.lo) > room {
                let narrowed =
                    range.intersect(Interval::at_most(add_up((residual * *range).lo, room)) / residual);
                *range = if narrowed.is_empty() { *range } else { narrowed };
            }
        }
    }
}
