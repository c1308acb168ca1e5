//! What the writer of version 1 could get wrong, as far as a reader can tell.

use crate::block::{Block, Division, Task};
use crate::guess::Subsystem;
use crate::lanes::Float;
use crate::model::{AtPoint, Order};
use crate::proof::{NEAR_COORDINATE, Prover, Whole};
use crate::search::{Phase, State};
use std::sync::Arc;

/// Keeps of `state` what still holds, which is all of it unless one of those faults shows. `was_split` says
/// whether it was saved as several blocks.
pub fn vet(task: &Task, state: State, was_split: bool) -> State {
    let whole = if state.whole.any_proven_point(|block, point| is_stray(task, block, point)) {
        Whole::new(task).expect("a search with a checkpoint is set up without limits")
    } else if (was_split || state.phase == Phase::Minimizers) && may_be_misaligned(task) {
        state.whole.with_points_alone(task)
    } else {
        return state;
    };
    let mut fresh = State::new(task, whole);
    fresh.nodes = state.nodes;
    fresh
}

/// It gave each table's constant to the first block, without aligning the tables.
fn may_be_misaligned(task: &Task) -> bool {
    task.blocks(Division::default()).is_ok_and(|blocks| blocks.iter().any(|block| block.is_realigned))
}

/// It kept a point however far from it the solution of the equalities was proven to be.
fn is_stray(task: &Task, block: &Arc<Block>, point: &[f64]) -> bool {
    let newton_step = || {
        block.stated.iter().find(|range| range.is_point())?;
        let (mut model, mut moved) = (AtPoint::new(&Float, &block.terms), point.to_vec());
        model.at(point, Order::Gradient);
        model.jacobian();
        let system = Subsystem::of_equalities(&model, point, &block.domain, false, &task.setup)?;
        let residuals =
            Prover::new(task.settings.arithmetic.for_points(), block).ok()?.residuals(point, &system)?;
        system.polish(&mut moved, &residuals).then_some(moved)
    };
    // A coordinate that is 0 but for rounding has no size to compare with.
    let noise = f64::EPSILON * point.iter().fold(0.0f64, |most, x| most.max(x.abs()));
    let is_far = |(new, old): (&f64, &f64)| (new - old).abs() > NEAR_COORDINATE * old.abs() + 16.0 * noise;
    newton_step().is_some_and(|moved| moved.iter().zip(point).any(is_far))
}
