//! The linear relaxation of a block on one box: a column for each distinct term of the table of
//! factors, planes around each term, and bounds that are proven from the duals.
//!
//! The simplex method only suggests multipliers. It keeps a copy of the planes, and no proof reads that.

#[cfg(test)]
mod comparison;
mod drawing;
mod duals;
mod ground;
mod leaks;
mod lifting;
mod outline;
mod planes;
mod repair;
mod rounding;
mod whole;

use super::batch::Batch;
use super::contraction::Contractor;
use super::watch::Rule;
use crate::alpha::Alpha;
use crate::block::{Block, steps, whole_part};
use crate::budget::{Budget, Reservation};
use crate::guess::{Cut, Limit, Simplex};
use crate::lanes::{Backend, Flags, LANES};
use crate::model::{OnBoxes, Runner, Table};
use crate::{AlphaMethod, Interval};
use duals::{Duals, Target};
use ground::Ground;
pub use ground::Inequality;
use leaks::Leaky;
pub use lifting::Lifting;
use outline::Outline;
use std::sync::Arc;

/// What a slot takes beside the simplex method's matrices, with its cuts.
const BYTES_PER_SLOT: usize = 1024;

/// Planes that hold at every feasible point of the box, and a simplex method that knows them.
struct Program {
    cuts: Vec<Cut>,
    simplex: Box<dyn Simplex>,
}

impl Program {
    fn add(&mut self, cut: Cut) {
        if cut.least.is_finite() && self.simplex.add(cut) {
            self.cuts.push(cut);
        }
    }
}

/// Which box of which filling of a batch the bounds are about.
#[derive(Clone, Copy, PartialEq)]
struct Origin {
    serial: u64,
    lane: usize,
}

pub struct Relaxation {
    /// The table of factors, and the same with the rows that have been added.
    base: Arc<Table>,
    table: Arc<Table>,
    /// For each slot of the former, a whole number of which its values are multiples, or 0. Empty without integers.
    steps: Vec<f64>,
    ground: Option<Ground>,
    /// The region that the bounds are about, if that is what was loaded; and rows that hold there.
    region: Option<Vec<Interval>>,
    proposals: Vec<Inequality>,
    budget: Budget,
    program: Program,
    duals: Duals,
    runner: Runner,
    alpha: Alpha,
    sides: Vec<[bool; 2]>,
    /// Empty until the planes of this box are drawn.
    outlines: Vec<Outline>,
    entropies: Vec<Option<[u32; 2]>>,
    origin: Option<Origin>,
    /// Bounds on each slot, and a lower bound on the objective, at the feasible points of the box that are
    /// not above `floor`. The latter is +∞ if there are none.
    bounds: Vec<Interval>,
    lower: f64,
    floor: f64,
    /// Whether the duals are those from which `lower` was proven.
    has_costs: bool,
    rough: Vec<bool>,
    /// Whether each slot is defined at every feasible point of the box. Only such a term gets planes.
    is_defined: Vec<bool>,
    leaky: Vec<Leaky>,
    _memory: Reservation,
}

impl Relaxation {
    /// `None` if the budget has no room for it. Any `simplex` is sound.
    pub fn new(
        ops: Backend,
        table: &Arc<Table>,
        simplex: Box<dyn Simplex>,
        method: AlphaMethod,
        budget: &Budget,
    ) -> Option<Self> {
        let slots = table.slots();
        Some(Self {
            _memory: budget.reserve(slots * BYTES_PER_SLOT).ok()?,
            base: table.clone(),
            table: table.clone(),
            steps: vec![],
            ground: None,
            region: None,
            proposals: vec![],
            budget: budget.clone(),
            program: Program { cuts: vec![], simplex },
            duals: Duals::default(),
            runner: Runner::new(ops),
            alpha: Alpha::new(method),
            sides: table.sides(),
            outlines: vec![],
            entropies: (0..slots as u32).map(|slot| table.as_relative_entropy(slot)).collect(),
            origin: None,
            bounds: vec![Interval::ENTIRE; slots],
            lower: f64::NEG_INFINITY,
            floor: f64::INFINITY,
            has_costs: false,
            rough: vec![false; slots],
            is_defined: vec![false; slots],
            leaky: vec![],
        })
    }

    /// Lets it rely on the integers of the block whose table it has.
    pub fn use_integers(&mut self, block: &Block) {
        assert!(Arc::ptr_eq(block.finest(), &self.base), "the integers are those of this table");
        self.steps = steps(&self.base, &block.integers);
    }

    #[inline]
    pub fn is_whole(&self, slot: u32) -> bool {
        self.steps.get(slot as usize).is_some_and(|&step| step > 0.0)
    }

    /// Those of the slots of the table of factors.
    pub fn bounds(&self) -> &[Interval] {
        &self.bounds[..self.base.slots()]
    }

    /// Whether it is proven that no point is left.
    pub fn is_refuted(&self) -> bool {
        self.lower == f64::INFINITY
    }

    pub fn duals(&self) -> &Duals {
        &self.duals
    }

    pub fn simplex(&self) -> &dyn Simplex {
        &*self.program.simplex
    }

    /// In the simplex method's order. The first planes of each term come before any tangent.
    pub fn cuts(&self) -> &[Cut] {
        &self.program.cuts
    }

    pub fn simplex_mut(&mut self) -> &mut dyn Simplex {
        &mut *self.program.simplex
    }

    /// Whether anything gains from the slot's being too low, and too high.
    pub fn sides(&self, slot: u32) -> [bool; 2] {
        self.sides[slot as usize]
    }

    /// The `u` and `v` of a slot that is `u ln(u / v)`.
    pub fn entropy(&self, slot: u32) -> Option<[u32; 2]> {
        self.entropies[slot as usize]
    }

    /// Takes one box of a batch that has just been contracted.
    pub fn load(&mut self, contractor: &Contractor, batch: &Batch, lane: usize) {
        self.load_slots(contractor.slots(batch), lane);
        self.origin = Some(Origin { serial: batch.serial(), lane });
    }

    /// Takes the slots' bounds from one lane of an evaluation. What follows cannot be applied to a batch.
    pub fn load_slots(&mut self, evaluator: &OnBoxes, lane: usize) {
        assert!(Arc::ptr_eq(&evaluator.table, &self.base), "the slots are those of this table");
        self.forget();
        for (slot, value) in evaluator.values.iter().enumerate() {
            // A slot that only an arm reads may have no value; then any number will do, and
            // a sum of it is as free as it is.
            let optional = !self.base.is_required(slot as u32) && value.has(Flags::DOUBTFUL) >> lane & 1 == 1;
            self.is_defined[slot] =
                !optional && (self.base.is_required(slot as u32) || !evaluator.is_blank());
            self.bounds[slot] =
                if optional || evaluator.is_blank() { Interval::ENTIRE } else { value.get(lane) };
            self.rough[slot] = evaluator.is_blank() || value.has(Flags::ROUGH) >> lane & 1 == 1;
        }
        self.apply_ground();
        self.round_bounds();
    }

    /// Knows nothing of any box.
    fn forget(&mut self) {
        (self.origin, self.region, self.lower, self.floor) = (None, None, f64::NEG_INFINITY, f64::INFINITY);
        self.bounds[self.base.slots()..].fill(Interval::ENTIRE);
        self.proposals.clear();
        self.clear_program();
    }

    fn clear_program(&mut self) {
        self.has_costs = false;
        self.program.cuts.clear();
        self.outlines.clear();
        self.leaky.clear();
    }

    /// Moves the ends of each slot that takes only multiples of a step to the nearest of those.
    fn round_bounds(&mut self) {
        for (range, &step) in self.bounds.iter_mut().zip(&self.steps).filter(|own| *own.1 > 0.0) {
            let multiples = if step == 1.0 { whole_part(*range) } else { whole_part(*range / step) * step };
            match range.intersect(multiples) {
                Interval::EMPTY => self.lower = f64::INFINITY,
                rounded => *range = rounded,
            }
        }
    }

    /// Whether the simplex method's ray proves that no point is left, since `limit` cannot be raised, or
    /// else lowered, as far as it must. With `repairs`, fractions help where floats prove nothing.
    pub fn refute(&mut self, limit: Limit, must_rise: bool, repairs: bool) -> bool {
        self.has_costs = false;
        if self.duals.refutes(
            &self.table,
            &mut self.program,
            limit,
            must_rise,
            &self.bounds,
            repairs.then_some(&self.budget),
        ) {
            self.lower = f64::INFINITY;
        }
        self.lower == f64::INFINITY
    }

    /// Proves a lower bound on the objective from the simplex method's costs, and returns it.
    pub fn prove_objective(&mut self) -> f64 {
        let target = Target::objective(&self.table);
        (self.lower, self.has_costs) =
            (self.duals.prove(&self.table, &mut self.program, target, &self.bounds), true);
        self.lower
    }

    /// The same in fractions, for where a slot without ends has left floats with no bound.
    pub fn repair_objective(&mut self) -> f64 {
        let target = Target::objective(&self.table);
        let bound = target.repaired_bound(&self.table, &mut self.program, &self.bounds, &self.budget);
        (self.lower, self.has_costs) = (bound.map_or(self.lower, |bound| bound.max(self.lower)), false);
        self.lower
    }

    /// Just after [`Self::prove_objective`], narrows the slots by their reduced costs.
    pub fn narrow_by_costs(&mut self, cutoff: f64) {
        if self.has_costs && self.lower.is_finite() && cutoff.is_finite() {
            self.floor = self.floor.min(cutoff);
            self.duals.tighten(&mut self.bounds, self.lower, cutoff);
        }
    }

    /// Leaves out the points above a lower cutoff than contraction had.
    pub fn cap_objective(&mut self, cutoff: f64) {
        self.floor = self.floor.min(cutoff);
        let objective = &mut self.bounds[self.table.rows[0].slot as usize];
        objective.hi = objective.hi.min(cutoff).max(objective.lo);
    }

    /// Narrows a slot's lower or upper end by the basis at which the simplex method has just optimized
    /// it. Returns false if no point is left.
    pub fn prove_end(&mut self, slot: u32, is_upper: bool) -> bool {
        self.has_costs = false;
        let sign = if is_upper { -1.0 } else { 1.0 };
        match self.duals.prove(&self.table, &mut self.program, Target::slot(slot, sign), &self.bounds) {
            f64::NEG_INFINITY => {
                self.leaky.extend(Leaky::of(slot, sign, &self.duals, &self.bounds));
                true
            }
            least => self.narrow(slot, sign, least),
        }
    }

    /// Takes `sign * slot >= least`. Returns false if no point is left.
    fn narrow(&mut self, slot: u32, sign: f64, least: f64) -> bool {
        let range = &mut self.bounds[slot as usize];
        let narrowed =
            range.intersect(if sign > 0.0 { Interval::at_least(least) } else { Interval::at_most(-least) });
        self.program.simplex.narrow(slot, narrowed);
        if narrowed.is_empty() {
            self.lower = f64::INFINITY
        } else {
            *range = narrowed
        }
        !narrowed.is_empty()
    }

    fn lane(&self, batch: &mut Batch) -> usize {
        let origin = self.origin.filter(|origin| origin.serial == batch.serial());
        batch.admit(self.floor);
        origin.expect("the relaxation is that of a box in this batch").lane
    }

    /// Gives the box its bound.
    pub fn bound_box(&self, batch: &mut Batch) {
        match (self.lane(batch), self.lower) {
            (lane, f64::INFINITY) => batch.discard(Rule::Relaxation, 1 << lane),
            (lane, lower) => batch.raise(Rule::Relaxation, 1 << lane, &[lower; LANES]),
        }
    }

    /// Gives the box the bounds of its variables.
    pub fn narrow_box(&self, batch: &mut Batch) {
        let lane = self.lane(batch);
        (0..self.table.variables).for_each(|i| batch.narrow(Rule::Relaxation, lane, i, self.bounds[i]));
    }
}
