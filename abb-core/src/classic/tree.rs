//! The pieces of a plain best-first search: its queue, its bisection and its limits.

use crate::budget::Budget;
use crate::{Error, Interval, Problem, Status};
use std::collections::BTreeMap;

/// Widths this close are equal.
const TIE: f64 = 1e-9;

/// Hands out items by their least key, and among equal keys the one that came first.
pub struct Queue<T> {
    items: BTreeMap<(i64, u64), (f64, T)>,
    arrivals: u64,
}

impl<T> Default for Queue<T> {
    fn default() -> Self {
        Self { items: BTreeMap::new(), arrivals: 0 }
    }
}

impl<T> Queue<T> {
    pub fn push(&mut self, key: f64, item: T) {
        // Flipping the other bits of a negative float makes its bits sort as its value does.
        let bits = (key + 0.0).to_bits() as i64;
        self.items.insert((if bits < 0 { bits ^ i64::MAX } else { bits }, self.arrivals), (key, item));
        self.arrivals += 1;
    }

    pub fn first(&self) -> Option<&(f64, T)> {
        self.items.first_key_value().map(|entry| entry.1)
    }

    pub fn pop(&mut self) -> Option<(f64, T)> {
        self.items.pop_first().map(|entry| entry.1)
    }

    pub fn len(&self) -> usize {
        self.items.len()
    }
}

/// The halves of a box, across the first of the widest `eligible` variables that can still be split.
pub fn bisect(ranges: &[Interval], eligible: impl Fn(usize) -> bool) -> Option<[Vec<Interval>; 2]> {
    let splits = |&i: &usize| eligible(i) && ranges[i].lo < ranges[i].mid() && ranges[i].mid() < ranges[i].hi;
    let width = |i: usize| ranges[i].hi - ranges[i].lo;
    // Halving leaves rounding errors in the widths, which must not decide a tie.
    let widest = (0..ranges.len())
        .filter(splits)
        .reduce(|i, j| if width(j) > width(i) * (1.0 + TIE) { j } else { i })?;
    let (mut left, mut right) = (ranges.to_vec(), ranges.to_vec());
    (left[widest].hi, right[widest].lo) = (ranges[widest].mid(), ranges[widest].mid());
    Some([left, right])
}

pub struct Limits {
    pub budget: Budget,
    nodes: u64,
}

impl Limits {
    pub fn new(problem: &Problem) -> Result<Self, Error> {
        if problem.hooks.uses_storage() {
            return Err(Error::Unsupported("plain αBB runs in one process, without checkpoints".into()));
        }
        Ok(Self { budget: problem.budget(), nodes: problem.settings.node_limit.unwrap_or(u64::MAX) })
    }

    /// The limit that forbids reaching this many nodes while keeping this many boxes, if any.
    pub fn reached(&self, nodes: u64, boxes: usize, variables: usize) -> Option<Status> {
        // A box, a point in it, and their entries in the queues.
        let bytes = boxes.saturating_mul(24 * variables + 256);
        self.budget.set_stored(bytes);
        let memory = (bytes > self.budget.unreserved()).then_some(Status::MemoryLimit);
        self.budget.check().err().or((nodes > self.nodes).then_some(Status::NodeLimit)).or(memory)
    }
}
