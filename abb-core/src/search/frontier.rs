//! The boxes that wait to be examined.

use crate::Interval;
use std::cmp::Ordering;
use std::collections::BinaryHeap;

/// A stored box, and what orders it.
#[derive(Clone, Copy)]
struct Key {
    lower: f64,
    /// Decides between equal bounds; less goes first.
    rank: f32,
    place: u32,
}

impl Ord for Key {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        (other.lower, other.rank).partial_cmp(&(self.lower, self.rank)).unwrap_or(Ordering::Equal)
    }
}

impl PartialOrd for Key {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Key {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other) == Ordering::Equal
    }
}

impl Eq for Key {}

/// Boxes, each with a proven lower bound. Freed places are used again, so a search in a steady
/// state allocates nothing.
#[derive(Default)]
pub struct Frontier {
    variables: usize,
    ranges: Vec<Interval>,
    places: u32,
    free: Vec<u32>,
    /// Least bound first.
    heap: BinaryHeap<Key>,
    /// Newest first, and before the heap.
    stack: Vec<Key>,
    /// Boxes that have passed the cheap steps, and wait for a full batch.
    ready: Vec<Key>,
    /// Whether new boxes go on the stack.
    pub depth_first: bool,
}

impl Frontier {
    pub fn new(variables: usize) -> Self {
        Self { variables, ..Self::default() }
    }

    pub fn len(&self) -> usize {
        self.heap.len() + self.stack.len() + self.ready.len()
    }

    pub fn ready(&self) -> usize {
        self.ready.len()
    }

    /// The memory that each box takes.
    pub fn bytes_per_box(&self) -> usize {
        self.variables * size_of::<Interval>() + size_of::<Key>() + size_of::<u32>()
    }

    /// The least bound of any box; +∞ if there is none.
    pub fn lower(&self) -> f64 {
        self.heap
            .peek()
            .into_iter()
            .chain(&self.stack)
            .chain(&self.ready)
            .fold(f64::INFINITY, |least, key| least.min(key.lower))
    }

    fn ranges_of(&self, key: &Key) -> &[Interval] {
        &self.ranges[key.place as usize * self.variables..][..self.variables]
    }

    /// Every box, with its bound.
    pub fn boxes(&self) -> impl Iterator<Item = (f64, &[Interval])> {
        self.heap.iter().chain(&self.stack).chain(&self.ready).map(|key| (key.lower, self.ranges_of(key)))
    }

    #[inline]
    fn store(&mut self, lower: f64, rank: f32, ranges: &[Interval]) -> Key {
        let place = self.free.pop().unwrap_or_else(|| {
            self.ranges.extend(ranges);
            self.places += 1;
            self.places - 1
        });
        self.ranges[place as usize * self.variables..][..self.variables].copy_from_slice(ranges);
        Key { lower, rank, place }
    }

    /// Boxes without a bound go depth first too: no order of them proves anything sooner, and a
    /// problem that has no minimum shows it at the bottom.
    #[inline]
    pub fn push(&mut self, lower: f64, rank: f32, ranges: &[Interval]) {
        let key = self.store(lower, rank, ranges);
        if self.depth_first || lower == f64::NEG_INFINITY {
            self.stack.push(key)
        } else {
            self.heap.push(key)
        }
    }

    #[inline]
    pub fn push_ready(&mut self, lower: f64, ranges: &[Interval]) {
        let key = self.store(lower, 0.0, ranges);
        self.ready.push(key);
    }

    #[inline]
    fn release(&mut self, key: Key) -> (f64, &[Interval]) {
        self.free.push(key.place);
        (key.lower, self.ranges_of(&key))
    }

    /// The next box whose bound is at most `cutoff`. Those passed over are dropped.
    #[inline]
    pub fn pop(&mut self, cutoff: f64) -> Option<(f64, &[Interval])> {
        while let Some(key) = self.stack.pop() {
            if key.lower <= cutoff {
                return Some(self.release(key));
            }
            self.free.push(key.place);
        }
        let key = self.heap.pop()?;
        if key.lower <= cutoff {
            return Some(self.release(key));
        }
        self.free.extend(self.heap.drain().chain([key]).map(|key| key.place));
        None
    }

    #[inline]
    pub fn pop_ready(&mut self) -> Option<(f64, &[Interval])> {
        self.ready.pop().map(|key| self.release(key))
    }

    /// Drops the boxes whose bound is above `cutoff`.
    pub fn prune(&mut self, cutoff: f64) {
        let free = &mut self.free;
        self.heap.retain(|key| {
            if key.lower > cutoff {
                free.push(key.place);
            }
            key.lower <= cutoff
        });
    }

    /// Moves up to `count` boxes to `other`: every second one of the most urgent, or from a stack of
    /// the oldest, which are the largest.
    pub fn share(&mut self, other: &mut Self, count: usize) {
        let mut given = vec![];
        let mut index = 0;
        self.stack.retain(|&key| {
            index += 1;
            let give = index % 2 == 0 && given.len() < count;
            given.extend(give.then_some(key));
            !give
        });
        let mut kept = vec![];
        while given.len() < count && self.heap.len() > 1 {
            kept.extend(self.heap.pop());
            given.extend(self.heap.pop());
        }
        self.heap.extend(kept);
        for key in given {
            let (lower, ranges) = self.release(key);
            other.push(lower, key.rank, ranges);
        }
    }
}
