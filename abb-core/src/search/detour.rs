//! Short searches in a neighbourhood of the best point, which serve only to find a better one.

use crate::Interval;
use crate::proof::Desk;

/// The nodes of the search proper before the first, and the most of each.
const FIRST_NODES: u64 = 40;
const MOST_NODES: u64 = 150;
/// After one that has failed, the search proper gets this many times its nodes, and more for each failure in a row.
const PAUSE_PER_NODE: u64 = 2;
const MOST_FAILURES: u64 = 10;

pub struct Detour {
    pub desk: Desk,
    /// The node count and the cutoff at its start.
    start: u64,
    cutoff: f64,
}

pub struct Detours {
    pub current: Option<Box<Detour>>,
    /// The node count at which the next is due.
    next: u64,
    failures: u64,
}

impl Detours {
    pub fn new() -> Self {
        Self { current: None, next: FIRST_NODES, failures: 0 }
    }

    /// Begins one on these ranges if it is due.
    pub fn consider(&mut self, main: &Desk, ranges: &[Interval], nodes: u64, cutoff: f64) {
        if nodes >= self.next {
            self.current = main.aside(ranges).map(|desk| Box::new(Detour { desk, start: nodes, cutoff }));
        }
    }

    /// Takes one back after a step, and ends it if it is spent.
    pub fn resume(&mut self, detour: Box<Detour>, nodes: u64, cutoff: f64) {
        let spent = nodes - detour.start;
        if detour.desk.frontier.len() > 0 && spent < MOST_NODES {
            self.current = Some(detour);
            return;
        }
        self.failures = if cutoff < detour.cutoff { 0 } else { MOST_FAILURES.min(self.failures + 1) };
        self.next = nodes + PAUSE_PER_NODE * self.failures * (spent + 1);
    }
}
