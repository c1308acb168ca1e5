//! What each thread does in one round of bisection.

use super::worker::Worker;
use crate::budget::Budget;
use crate::proof::Desk;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

/// The terms of a round, for all of its workers.
pub struct Round<'a> {
    pub budget: &'a Budget,
    pub deadline: Instant,
    /// Set by a worker that cannot go on, so that it soon gets other boxes or more room.
    pub is_over: AtomicBool,
    /// How many more boxes each worker may have before it goes depth first, and before it stops.
    pub room_for_breadth: isize,
    pub room: isize,
    /// For a worker that is alone, the nodes after which the search gives up. Its rounds end wherever
    /// that count is reached or may change, so that the result does not depend on the clock.
    pub patience: Option<u64>,
}

impl Round<'_> {
    /// Examines up to `most` boxes.
    pub fn work(&self, worker: &mut Worker, desk: &mut Desk, most: u64) {
        if desk.frontier.len() > 0 && most > 0 {
            self.steps(worker, desk, most);
            if !self.budget.is_over() {
                desk.frontier.compact();
            }
        }
    }

    fn steps(&self, worker: &mut Worker, desk: &mut Desk, most: u64) {
        let [roomy, full] =
            [self.room_for_breadth, self.room].map(|room| desk.frontier.len().saturating_add_signed(room));
        let outlook = |worker: &Worker, desk: &Desk| (desk.stuck(), worker.improver.incumbent.best().value);
        let (first, before) = (worker.nodes(), outlook(worker, desk));
        for step in 0u32.. {
            if desk.frontier.len() > roomy {
                desk.prune(worker.improver.cutoff());
            }
            // Under `solve_all`, neighbours share their points.
            desk.frontier.is_depth_first = worker.is_collecting() || desk.frontier.len() > roomy;
            let has_boxes = worker.step(desk, most - (worker.nodes() - first));
            if !has_boxes || desk.frontier.len() > full || worker.obstacle().is_some() {
                return self.is_over.store(true, Ordering::Relaxed);
            }
            let spent = worker.nodes() - first;
            let has_hope_changed = desk.stuck() < f64::INFINITY && outlook(worker, desk) != before;
            if spent >= most
                || self.patience.is_some_and(|patience| spent > patience || has_hope_changed)
                || ((step % 2 == 1 || worker.is_slow()) && self.is_late())
            {
                return;
            }
        }
    }

    fn is_late(&self) -> bool {
        Instant::now() > self.deadline || self.budget.is_over() || self.is_over.load(Ordering::Relaxed)
    }
}
