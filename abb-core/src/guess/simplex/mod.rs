//! Simplex methods for the node relaxations, in floating point. Their results are only ever used through
//! proofs.
//!
//! The program has one unknown for each slot of a table. A sum is tied to its parts, and every other
//! slot is a column. As many limits as there are columns are held fixed, each the bound of a slot or
//! a cut, and they decide every slot. Cuts take no part in that until they are held, so adding one
//! costs little.

mod dense;
mod scale;
mod sparse;

pub use dense::Dense;
pub use sparse::Sparse;

use crate::Interval;
use crate::budget::Budget;
use crate::model::Table;

/// A limit that is missed by less than this share of its scale is met. Less would cost pivots for nothing.
const FEASIBILITY: f64 = 1e-9;
/// An infinite range ends this many times as far out as its finite end. Further would hide more of the
/// rest in rounding errors.
const ARTIFICIAL_REACH: f64 = 1e7;
/// What is this many times a scale, or a noise, dwarfs it.
const DWARFING: f64 = 1e3;

/// `Σ coefficient * slot >= least`. Unused entries have the coefficient 0.
#[derive(Clone, Copy, Debug)]
pub struct Cut {
    pub slots: [u32; 4],
    pub coefficients: [f64; 4],
    pub least: f64,
}

impl Cut {
    #[inline(always)]
    pub fn entries(&self) -> impl Iterator<Item = (usize, f64)> + Clone {
        self.slots.map(|slot| slot as usize).into_iter().zip(self.coefficients)
    }

    #[inline(always)]
    pub fn activity(&self, values: &[f64]) -> f64 {
        let term = |k: usize| self.coefficients[k] * values[self.slots[k] as usize];
        (term(0) + term(1)) + (term(2) + term(3))
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Limit {
    Slot(u32),
    Cut(u32),
}

/// A limit that is held, with its current value, its range, and the size of a large change.
#[derive(Clone, Copy)]
pub struct Held {
    pub limit: Limit,
    value: f64,
    range: Interval,
    scale: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Outcome {
    Optimal,
    /// This limit cannot be met: the held ones let it rise, or else fall, no further.
    Infeasible {
        limit: Limit,
        must_rise: bool,
    },
    /// The bound has passed the cutoff, or the iterations or the time are used up.
    Stopped,
}

impl Held {
    pub fn is_at_upper_end(&self) -> bool {
        self.value >= self.range.hi
    }

    /// Whether it can rise, or else fall.
    #[inline(always)]
    fn can_move(&self, rises: bool) -> bool {
        if rises { self.value < self.range.hi } else { self.value > self.range.lo }
    }

    #[inline(always)]
    fn end(&self, rises: bool) -> f64 {
        if rises { self.range.hi } else { self.range.lo }
    }
}

/// Where a column is unbounded, it gets a distant bound. No proof relies on that.
fn finite(range: Interval) -> Interval {
    let reach = ARTIFICIAL_REACH * (1.0 + range.mid().abs());
    Interval {
        lo: if range.lo.is_finite() { range.lo } else { range.mid() - reach },
        hi: if range.hi.is_finite() { range.hi } else { range.mid() + reach },
    }
}

pub trait Simplex: Send {
    /// Starts a program without cuts, which minimizes the table's first row plus `tilts` times the columns.
    fn start(&mut self, table: &Table, bounds: &[Interval], tilts: &[f64]);

    /// Returns whether it took the cut, whose number is then the count of those before.
    fn add(&mut self, cut: Cut) -> bool;

    /// Before the program is solved, begins with these limits held, each at its upper end or else its lower.
    /// Any list will do.
    fn resume(&mut self, _held: &mut dyn Iterator<Item = (Limit, bool)>) {}

    /// The dual simplex method with long steps. It stops early once the objective passes `cutoff`.
    fn solve(&mut self, cutoff: f64, budget: &Budget) -> Outcome;

    /// From a feasible solution, minimizes `sign * slot` by the primal simplex method. Gives up, and
    /// returns false, once that is at most `futile`. The costs are no longer of use afterwards.
    fn push(&mut self, slot: u32, sign: f64, futile: f64, budget: &Budget) -> bool;

    /// At an optimum, what the objective would rise to within `most` pivots if a slot had this range: +∞ if it
    /// cannot, and NaN if that is unknown. The solution stays as it is.
    fn try_range(&mut self, _slot: u32, _range: Interval, _cutoff: f64, _most: usize) -> f64 {
        f64::NAN
    }

    /// Widens the bounds of a sum by a share of its scale, before the program is solved.
    fn loosen(&mut self, slot: u32, share: f64);

    /// Narrows a slot's bounds, keeping the current solution inside.
    fn narrow(&mut self, slot: u32, to: Interval);

    /// How many pivots it has made, if they are worth counting.
    fn exchanges(&self) -> u64 {
        0
    }

    fn held(&self) -> &[Held];

    /// Begins with the value of each slot.
    fn values(&self) -> &[f64];

    /// The size of a large change of a slot.
    fn scale(&self, slot: u32) -> f64;

    /// The derivative of the cost by each held limit.
    fn costs(&self) -> &[f64];

    /// The same for the limit that could not be met.
    fn ray(&self) -> &[f64];

    /// Adds the same for a weighted sum of slots to `derivatives`.
    fn add_derivatives(&mut self, sum: &[(u32, f64)], derivatives: &mut [f64]);

    /// Whether the solution would be better if some limit that is far out were further out still.
    fn rests_on_artificial_bound(&self) -> bool {
        let is_far = |(held, &cost): (&Held, &f64)| cost != 0.0 && held.value.abs() >= ARTIFICIAL_REACH;
        self.held().iter().zip(self.costs()).any(is_far)
    }
}
