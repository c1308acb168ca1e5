//! What each thread does in one round of bisection.

use super::frontier::Frontier;
use super::worker::Worker;
use crate::budget::Budget;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

/// The terms of a round, for all of its workers.
pub struct Shift<'a> {
    pub budget: &'a Budget,
    pub deadline: Instant,
    /// Set by a worker that cannot go on, so that it soon gets other boxes or more room.
    pub over: AtomicBool,
    pub workers: usize,
    /// How many more boxes may be open before the search goes depth first, and before it stops.
    pub room: [isize; 2],
    /// For a worker that is alone, the nodes after which the search gives up. Its rounds end wherever
    /// that count is reached or may change, so that the result does not depend on the clock.
    pub patience: Option<u64>,
}

impl Shift<'_> {
    /// Examines up to `most` boxes.
    pub fn work(&self, worker: &mut Worker, frontier: &mut Frontier, most: u64) {
        if frontier.len() == 0 || most == 0 {
            return;
        }
        // Frontiers lie side by side, where threads would fight over their cache lines.
        let mut own = std::mem::take(frontier);
        self.steps(worker, &mut own, most);
        own.compact();
        *frontier = own;
    }

    fn steps(&self, worker: &mut Worker, frontier: &mut Frontier, most: u64) {
        let [roomy, full] =
            self.room.map(|room| frontier.len().saturating_add_signed(room / self.workers as isize));
        let outlook = |worker: &Worker| (worker.stuck, worker.improver.incumbent.best().value);
        let (first, before) = (worker.nodes, outlook(worker));
        for step in 0u32.. {
            if frontier.len() > roomy {
                frontier.prune(worker.improver.cutoff());
            }
            // Under `solve_all` every box is examined anyway, and neighbours share their points.
            frontier.depth_first = worker.collector.is_some() || frontier.len() > roomy;
            let going = worker.step(frontier, most - (worker.nodes - first));
            let spent = worker.nodes - first;
            if !going || frontier.len() > full || worker.obstacle().is_some() {
                return self.over.store(true, Ordering::Relaxed);
            }
            let hope_changed = worker.stuck < f64::INFINITY && outlook(worker) != before;
            let late = || {
                Instant::now() > self.deadline || self.budget.is_over() || self.over.load(Ordering::Relaxed)
            };
            if spent >= most
                || self.patience.is_some_and(|patience| spent > patience || hope_changed)
                || ((step % 2 == 1 || worker.is_slow) && late())
            {
                return;
            }
        }
    }
}
