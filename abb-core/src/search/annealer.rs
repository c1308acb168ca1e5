//! When to anneal over the integers, and for how long.

use super::improver::Improver;
use crate::Interval;
use crate::block::Block;
use crate::guess::Annealing;
use std::sync::Arc;

/// The nodes before the first run. One without a program is far quicker.
const FIRST_NODES: u64 = 16;
const FIRST_NODES_WITH_BOUNDS_ALONE: u64 = 16_384;
const FIRST_MOVES_PER_INTEGER: usize = 200;
/// Each run is twice as long as the last, up to this, so that rounds stay short.
const MOST_MOVES: usize = 1 << 20;
/// The search grows this many times before the next run, after one that has failed and one that has not.
const GROWTHS: [u64; 2] = [4, 2];

pub struct Annealer {
    block: Arc<Block>,
    /// The node count at which the next run is due, and its moves.
    next: u64,
    moves: usize,
}

impl Annealer {
    pub fn new(block: &Arc<Block>) -> Self {
        let next = match block.is_constrained() {
            _ if block.integers.is_empty() => u64::MAX,
            true => FIRST_NODES,
            false => FIRST_NODES_WITH_BOUNDS_ALONE,
        };
        Self { block: block.clone(), next, moves: FIRST_MOVES_PER_INTEGER * block.integers.len() }
    }

    #[inline]
    pub fn is_due(&self, nodes: u64) -> bool {
        nodes >= self.next
    }

    pub fn run(&mut self, improver: &mut Improver, frame: &[Interval], nodes: u64) {
        let Some(mut annealing) = improver.is_seeking().then(|| Annealing::new(&self.block)).flatten() else {
            self.next = u64::MAX;
            return;
        };
        let mut start = improver.incumbent.best().point.clone();
        start.extend(frame[start.len()..].iter().map(|range| range.mid()));
        self.block.integers.round(&mut start, &self.block.domain);
        let found = annealing.run(&start, self.moves.min(MOST_MOVES), &mut improver.random);
        let has_improved = found.is_some_and(|point| improver.descend(point));
        (self.next, self.moves) =
            (nodes.saturating_mul(GROWTHS[usize::from(has_improved)]), self.moves.saturating_mul(2));
    }
}
