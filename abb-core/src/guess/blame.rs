//! Passes what each term adds to a relaxation's gap down to the variables.

use crate::Interval;
use crate::model::{Entry, Table};

/// An infinite range counts as this wide, so that shares of it are still numbers.
const WIDEST: f64 = 1e100;
/// No variable counts as more than this many times as wide as it was at the start.
const MOST_SPREAD: f64 = 1e3;

/// A fixed variable counts as this wide.
const NARROWEST: f64 = 1e-300;

pub struct Blame {
    shares: Vec<f64>,
    /// How wide each slot's variables are, against the whole search.
    spread: Vec<f64>,
}

impl Blame {
    pub fn new(table: &Table) -> Self {
        Self { shares: vec![0.0; table.slots()], spread: vec![0.0; table.slots()] }
    }

    /// The blame for a unit of the range's width.
    pub fn per_width(blame: f64, range: Interval) -> f64 {
        blame / Self::width(range).max(NARROWEST)
    }

    fn width(range: Interval) -> f64 {
        (range.hi - range.lo).min(WIDEST)
    }

    /// Each variable's blame, in proportion to its share of the width of each term that has `errors`.
    /// `reference` is a typical width of each variable.
    pub fn of_variables(
        &mut self,
        table: &Table,
        errors: &[f64],
        bounds: &[Interval],
        reference: &[f64],
    ) -> &[f64] {
        let width = |slot: u32| Self::width(bounds[slot as usize]);
        for (i, reference) in reference.iter().enumerate() {
            self.spread[i] = (width(i as u32) / reference).min(MOST_SPREAD);
        }
        for (slot, entry) in table.entries() {
            self.spread[slot as usize] =
                entry.operands().fold(0.0, |most, operand| self.spread[operand as usize].max(most));
        }
        self.shares.copy_from_slice(errors);
        for (slot, entry) in table.entries().rev() {
            let share = |place: usize, operand: u32| match entry {
                Entry::Sum { parts, .. } => parts[place].coefficient.magnitude() * width(operand),
                Entry::Term { .. } => self.spread[operand as usize],
            };
            let total: f64 = entry.operands().enumerate().map(|(place, operand)| share(place, operand)).sum();
            let blame = self.shares[slot as usize];
            for (place, operand) in entry.operands().enumerate().filter(|_| blame > 0.0 && total > 0.0) {
                self.shares[operand as usize] += blame * share(place, operand) / total;
            }
        }
        &self.shares[..table.variables]
    }
}
