//! Forward-backward contraction.

use super::blueprint::Order;
use super::evaluator::OnBoxes;
use super::table::Entry;
use crate::Interval;
use crate::lanes::{Flags, Lanes, Mask};
use std::ops::Range;

impl OnBoxes {
    /// Evaluates on `x`, and requires the first row to lie in `ceiling` and each other in its range.
    /// Returns the lanes on which some row cannot.
    #[inline]
    pub fn impose(&mut self, x: &[Lanes], ceiling: &Lanes) -> Mask {
        self.on(x, Order::Value);
        self.table.rows.iter().enumerate().fold(0, |empty, (k, row)| {
            let value = &mut self.values[row.slot as usize];
            if k == 0 {
                self.ops.meet(value, ceiling)
            } else {
                self.ops.meet(value, &Lanes::splat(row.range))
            }
            empty | value.has(Flags::EMPTY)
        })
    }

    /// After [`Self::impose`], narrows each slot, and so the variables, to what its users allow. Works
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
    pub(super) fn narrow_operands(&mut self, entries: Range<usize>, mut live: Mask) -> Mask {
        let (ops, table) = (self.ops, &*self.table);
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
                    Self::reserve(ops, &mut self.scratch, parts.len() + 1);
                    // scratch[k] is the sum of the parts after the k-th.
                    let later = &mut self.scratch[..parts.len()];
                    later.last_mut().into_iter().for_each(|last| ops.store_constant(last, Interval::ZERO));
                    for (k, part) in parts.iter().enumerate().skip(1).rev() {
                        let (before, after) = later.split_at_mut(k);
                        ops.store(&mut before[k - 1], &after[0]);
                        ops.add_scaled(&mut before[k - 1], &earlier[part.slot as usize], part.coefficient);
                    }
                    let mut rest = ops.shift(z, -constant);
                    for (part, later) in parts.iter().zip(later) {
                        ops.narrow_part(&mut earlier[part.slot as usize], part.coefficient, later, &mut rest);
                    }
                }
                // A term that is not defined everywhere narrows its inputs to its domain.
                Entry::Term { kernel, inputs, constants }
                    if (z.has(Flags::NARROWED) | z.has(Flags::DOUBTFUL)) & live != 0 =>
                {
                    (kernel.narrow)(ops, earlier, inputs, constants, z);
                }
                _ => {}
            }
        }
        live
    }
}
