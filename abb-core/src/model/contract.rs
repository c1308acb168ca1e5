//! The backward half of forward-backward contraction.

use super::evaluator::OnBoxes;
use super::table::Entry;
use crate::Interval;
use crate::lanes::{Flags, Lanes, Mask};
use std::ops::Range;

impl OnBoxes {
    /// Requires a row's value to lie in `range`, before [`Self::backward`].
    pub fn require(&mut self, row: usize, range: &Lanes) {
        self.a.meet(&mut self.values[self.table.rows[row].slot as usize], range);
    }

    /// After a forward pass, narrows each slot, and so the variables, to what its users allow. Works
    /// for the lanes of `live`, and returns those of them that may still hold a point.
    ///
    /// Sound because each step removes only values that break the relation between an entry and
    /// its operands, which every point that satisfies the rows obeys. Entries that only an arm of a
    /// branch reads are skipped: they need not even be defined.
    pub fn backward(&mut self, mut live: Mask) -> Mask {
        let length = self.table.stored.len();
        self.in_stretches(length, |this, back| {
            live = this.narrow_operands(length - back.end..length - back.start, live)
        });
        self.values[..self.table.variables].iter().fold(live, |live, x| live & !x.has(Flags::EMPTY))
    }

    #[inline(always)]
    fn narrow_operands(&mut self, entries: Range<usize>, mut live: Mask) -> Mask {
        let (a, table) = (self.a, &*self.table);
        let entries = entries.clone().zip(&table.stored[entries]);
        for (index, stored) in entries.rev().filter(|entry| entry.1.required) {
            let (earlier, later) = self.values.split_at_mut(table.variables + index);
            let z = &later[0];
            live &= !z.has(Flags::EMPTY);
            if live == 0 {
                return 0;
            }
            match table.unpack(stored) {
                Entry::Sum { constant, parts } if z.has(Flags::NARROWED) & live != 0 => {
                    Self::reserve(a, &mut self.scratch, parts.len() + 1);
                    // scratch[k] is the sum of the parts after the k-th.
                    let later = &mut self.scratch[..parts.len()];
                    later.last_mut().into_iter().for_each(|last| a.store_constant(last, Interval::ZERO));
                    for (k, part) in parts.iter().enumerate().skip(1).rev() {
                        let (before, after) = later.split_at_mut(k);
                        a.store(&mut before[k - 1], &after[0]);
                        a.add_scaled(&mut before[k - 1], &earlier[part.slot as usize], part.coefficient);
                    }
                    let mut rest = a.shift(z, -constant);
                    for (part, later) in parts.iter().zip(later) {
                        a.narrow_part(&mut earlier[part.slot as usize], part.coefficient, later, &mut rest);
                    }
                }
                // A term that is not defined everywhere narrows its inputs to its domain.
                Entry::Term { kernel, inputs, constants }
                    if (z.has(Flags::NARROWED) | z.has(Flags::DOUBTFUL)) & live != 0 =>
                {
                    (kernel.narrow)(a, earlier, inputs, constants, z);
                }
                _ => {}
            }
        }
        live
    }
}
