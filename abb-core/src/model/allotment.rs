//! Evaluators that keep to a budget: their memory is counted before it is taken, and on a large table
//! they give up when it is time to stop.

use super::evaluator::{Compiled, Evaluator};
use super::table::Table;
use crate::Status;
use crate::budget::{Budget, Reservation};
use std::sync::Arc;

/// Where the slots times the square of the variables stay below this, no pass or pattern is large.
const SMALL_TABLE: usize = 1 << 15;

/// The most that an evaluator will be asked for.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Demand {
    Values,
    Gradient,
    Jacobian,
    Hessian,
}

pub(super) struct Allotment {
    pub budget: Budget,
    _memory: Reservation,
    is_blank: bool,
}

impl<A: Compiled + ?Sized> Evaluator<A> {
    /// Fails if the budget has no memory for it, or no time to make it.
    pub fn within(
        ops: &'static A,
        table: &Arc<Table>,
        demand: Demand,
        budget: &Budget,
    ) -> Result<Self, Status> {
        let (slots, n) = (table.slots(), table.variables);
        if (slots + table.parts.len()).saturating_mul(n * n) <= SMALL_TABLE {
            return Ok(Self::new(ops, table));
        }
        let (adjoints, derivatives) = match demand {
            Demand::Values => (0, 0),
            Demand::Gradient => (slots, table.derivatives),
            _ => (slots, table.slope_pattern_within(budget)?.size),
        };
        let hessian =
            if demand == Demand::Hessian { table.hessian_pattern_within(budget)?.entries.len() } else { 0 };
        // Contraction keeps a partial sum for each part.
        let longest = table.stored.iter().map(|stored| stored.operands.1 as usize).max().unwrap_or(0);
        let scratch = if demand == Demand::Values { longest + 1 } else { 0 };
        let numbers = slots + adjoints + derivatives + hessian + scratch;
        let _memory = budget.reserve(numbers.saturating_mul(size_of::<A::Number>()))?;

        let (mut evaluator, mut pace) = (Self::without_room(ops, table), budget.pace());
        evaluator.allotment = Some(Allotment { budget: budget.clone(), _memory, is_blank: false });
        for (buffer, length) in [
            (&mut evaluator.values, slots),
            (&mut evaluator.adjoints, adjoints),
            (&mut evaluator.derivatives, derivatives),
            (&mut evaluator.hessian, hessian),
            (&mut evaluator.scratch, scratch),
        ] {
            pace.fill(buffer, length, ops.constant(crate::Interval::ZERO))?;
        }
        Ok(evaluator)
    }

    /// Whether it has given up. Its slots then mean nothing, except for those of the rows.
    #[inline]
    pub fn is_blank(&self) -> bool {
        self.allotment.as_ref().is_some_and(|allotment| allotment.is_blank)
    }

    /// Whether to abandon a pass. If so, every result has become one that says nothing: all numbers, of
    /// a function that may be undefined. That is true whatever had been computed, so no caller needs to
    /// know. A budget that is over stays so, and no later pass computes anything.
    #[inline]
    pub(super) fn gives_up(&mut self) -> bool {
        self.allotment.as_ref().is_some_and(|allotment| allotment.budget.is_over()) && {
            self.blank();
            true
        }
    }

    #[cold]
    fn blank(&mut self) {
        let n = self.table.variables;
        if self.allotment.as_mut().is_some_and(|own| !std::mem::replace(&mut own.is_blank, true)) {
            self.blank_rows();
            self.hessian.fill(A::UNKNOWN);
            // These stand for the gradient of every slot.
            Self::reserve(self.ops, &mut self.derivatives, n);
            self.derivatives[..n].fill(A::UNKNOWN);
        }
        // Callers add to these.
        self.adjoints.iter_mut().take(n).for_each(|slope| *slope = A::UNKNOWN);
    }

    #[cold]
    pub(super) fn blank_rows(&mut self) {
        self.table.rows.iter().for_each(|row| self.values[row.slot as usize] = A::UNKNOWN);
    }
}

impl<A: Compiled + ?Sized> Drop for Evaluator<A> {
    fn drop(&mut self) {
        if let Some(allotment) = &self.allotment {
            let buffers = [
                &mut self.values,
                &mut self.adjoints,
                &mut self.derivatives,
                &mut self.hessian,
                &mut self.scratch,
            ];
            allotment.budget.release(buffers.map(std::mem::take));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lanes::{FIRST_LANE, Flags};
    use crate::model::{Builder, OnBoxes, Order, Part};
    use crate::{Cancel, Interval};

    #[test]
    fn an_evaluator_that_gives_up_claims_nothing() {
        let (mut builder, mut slot) = (Builder::new(2, false), 0);
        for _ in 0..SMALL_TABLE {
            slot = builder.sum(Interval::ONE, &[Part { slot, coefficient: Interval::ONE }], Flags::NONE);
        }
        builder.row(slot, Interval::ENTIRE);
        let (table, cancel) = (Arc::new(builder.finish()), Cancel::new());
        let within = |bytes| {
            OnBoxes::within(
                FIRST_LANE,
                &table,
                Demand::Hessian,
                &Budget::new(None, Some(cancel.clone()), bytes),
            )
        };
        assert_eq!(within(1 << 20).err(), Some(Status::MemoryLimit));
        let mut evaluator = within(1 << 30).unwrap();
        evaluator.on_one([Interval::ZERO; 2], Order::Hessian);
        assert_eq!(evaluator.row(0).get(0), Interval::point(SMALL_TABLE as f64));
        assert_eq!(evaluator.gradient()[0].get(0), Interval::ONE);

        cancel.cancel();
        assert_eq!(evaluator.gradient()[0].get(0), Interval::ENTIRE);
        evaluator.jacobian();
        assert_eq!(evaluator.slope(0).1[0].get(0), Interval::ENTIRE);
        assert_eq!(evaluator.weighted_hessian()[0].get(0), Interval::ENTIRE);
        evaluator.on_one([Interval::ONE; 2], Order::Value);
        assert_eq!(
            (evaluator.row(0).get(0), evaluator.row(0).has(Flags::DOUBTFUL) & 1),
            (Interval::ENTIRE, 1)
        );
    }
}
