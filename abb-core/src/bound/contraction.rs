//! The natural interval bound, and forward-backward contraction on the constraints and the cutoff.

use super::batch::{Batch, shrunk};
use crate::lanes::{Flags, Lanes};
use crate::model::{OnBoxes, Order};

/// Bounds each box, and contracts it for up to `rounds` rounds while some box shrinks by `share`.
/// Afterwards each slot of `evaluator` encloses its values at the points that are left.
///
/// Sound because a point is removed only if it is undefined, breaks a constraint, or has a value
/// above `ceiling`.
pub fn contract(evaluator: &mut OnBoxes, batch: &mut Batch, ceiling: &Lanes, rounds: usize, share: f64) {
    for round in 0.. {
        evaluator.on(&batch.x, Order::Value);
        evaluator.require(0, ceiling);
        for row in 1..evaluator.table.rows.len() {
            evaluator.require(row, &Lanes::splat(evaluator.table.rows[row].range));
            batch.live &= !evaluator.row(row).has(Flags::EMPTY);
        }
        batch.live &= !evaluator.row(0).has(Flags::EMPTY);
        batch.raise(batch.live, &evaluator.row(0).lo);
        if rounds == 0 || batch.live == 0 {
            return;
        }
        batch.live = evaluator.backward(batch.live);
        let mut progress = 0;
        for (x, narrowed) in batch.x.iter_mut().zip(&evaluator.values) {
            if narrowed.has(Flags::NARROWED) & batch.live != 0 {
                progress |= shrunk(x, narrowed, share);
                (x.lo, x.hi) = (narrowed.lo, narrowed.hi);
            }
        }
        if progress & batch.live == 0 || round + 1 == rounds {
            return;
        }
    }
}
