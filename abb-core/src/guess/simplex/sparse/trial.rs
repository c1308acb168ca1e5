//! Tries another range for a slot, and goes back to the solution that there was.

use super::{NOT_HELD, Sparse, State};
use crate::Interval;
use crate::guess::{Held, Outcome};

/// Kept between trials only for its room.
#[derive(Default)]
pub struct Saved {
    states: Vec<State>,
    values: Vec<f64>,
    violated: Vec<u32>,
    held: Vec<Held>,
    reduced: Vec<f64>,
}

impl Sparse {
    pub(super) fn run_trial(&mut self, slot: u32, range: Interval, cutoff: f64, most: usize) -> f64 {
        if self.has_failed || self.is_new || self.states[slot as usize].place != NOT_HELD {
            return f64::NAN;
        }
        let (saved, mark) = (&mut self.saved, self.basis.mark());
        saved.states.clone_from(&self.states);
        saved.values.clone_from(&self.values);
        saved.violated.clone_from(&self.violated);
        saved.held.clone_from(&self.held);
        saved.reduced.clone_from(&self.reduced);

        self.states[slot as usize].range = range;
        self.note(slot);
        let value = match self.run_dual(cutoff, most, &self.budget.clone()) {
            Outcome::Infeasible { .. } => f64::INFINITY,
            _ => self.values[self.objective as usize],
        };

        let saved = &mut self.saved;
        std::mem::swap(&mut saved.states, &mut self.states);
        std::mem::swap(&mut saved.values, &mut self.values);
        std::mem::swap(&mut saved.violated, &mut self.violated);
        std::mem::swap(&mut saved.held, &mut self.held);
        std::mem::swap(&mut saved.reduced, &mut self.reduced);
        if !self.basis.return_to(mark) {
            self.refresh(true, None);
        }
        value
    }
}
