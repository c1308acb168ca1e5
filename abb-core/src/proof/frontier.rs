//! The boxes that wait to be examined.

use crate::Interval;
use crate::sorting::sort_by;
use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::mem::take;

/// A stored box, and what orders it.
#[derive(Clone, Copy)]
struct Key {
    lower: f64,
    /// Decides between equal bounds; less goes first.
    priority: f32,
    place: u32,
}

impl Ord for Key {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        (other.lower, other.priority).partial_cmp(&(self.lower, self.priority)).unwrap_or(Ordering::Equal)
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

/// Boxes are stored in pages of at most this many, and this many ranges, so that growing never copies
/// them all and never takes much more than it needs.
const PAGE: usize = 1024;
const RANGES_IN_PAGE: usize = 1 << 14;
/// The most boxes that move at once. Nobody searches meanwhile.
const MOST_GIVEN: usize = 256;

/// How much work a thread or a rank has.
#[derive(Clone, Copy)]
pub struct Load {
    pub boxes: usize,
    /// The least bound of any box; +∞ if there is none.
    pub lower: f64,
}

impl Load {
    pub(super) const NONE: Self = Self { boxes: 0, lower: f64::INFINITY };

    pub(super) fn and(self, other: Self) -> Self {
        Self { boxes: self.boxes + other.boxes, lower: self.lower.min(other.lower) }
    }
}

/// Who shares work with whom: the one with the most boxes and the one with the fewest, and so on.
pub fn pairs(loads: &[Load]) -> Vec<[usize; 2]> {
    let mut order: Vec<usize> = (0..loads.len()).collect();
    sort_by(&mut order, |&p, &q| loads[p].boxes.cmp(&loads[q].boxes));
    order.iter().rev().zip(&order).take(order.len() / 2).map(|(&rich, &poor)| [rich, poor]).collect()
}

/// Boxes, each with a proven lower bound. Freed places are used again, so a search in a steady
/// state allocates nothing.
pub struct Frontier {
    variables: usize,
    /// A page holds 2 to this power of boxes.
    page_bits: u32,
    pages: Vec<Vec<Interval>>,
    places: u32,
    free: Vec<u32>,
    /// Least bound first.
    heap: BinaryHeap<Key>,
    /// Newest first, and before the heap.
    stack: Vec<Key>,
    /// Boxes that have passed the cheap steps, and wait for a full batch.
    ready: Vec<Key>,
    /// Whether new boxes go on the stack.
    pub is_depth_first: bool,
    /// The cutoff at which the heap was last pruned.
    pruned: Option<f64>,
}

impl Frontier {
    pub(super) fn new(variables: usize) -> Self {
        let page_bits = (RANGES_IN_PAGE / variables.max(1)).clamp(1, PAGE).ilog2();
        let (pages, free, heap, stack, ready) = Default::default();
        Self {
            variables,
            page_bits,
            pages,
            places: 0,
            free,
            heap,
            stack,
            ready,
            is_depth_first: false,
            pruned: None,
        }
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

    pub fn load(&self) -> Load {
        let keys = self.heap.peek().into_iter().chain(&self.stack).chain(&self.ready);
        Load { boxes: self.len(), lower: keys.fold(f64::INFINITY, |least, key| least.min(key.lower)) }
    }

    /// Whether its next box has a bound. Those without one go first.
    pub fn has_bounds(&self) -> bool {
        self.stack.last().or(self.heap.peek()).is_some_and(|key| key.lower > f64::NEG_INFINITY)
    }

    /// The page of a place, and its part of that page.
    #[inline]
    fn locate(&self, place: u32) -> (usize, std::ops::Range<usize>) {
        let start = (place as usize & ((1 << self.page_bits) - 1)) * self.variables;
        (place as usize >> self.page_bits, start..start + self.variables)
    }

    #[inline]
    fn ranges_of(&self, key: &Key) -> &[Interval] {
        let (page, part) = self.locate(key.place);
        &self.pages[page][part]
    }

    /// Every box, with its bound.
    pub(super) fn boxes(&self) -> impl Iterator<Item = (f64, &[Interval])> {
        self.heap.iter().chain(&self.stack).chain(&self.ready).map(|key| (key.lower, self.ranges_of(key)))
    }

    #[inline]
    fn store(&mut self, lower: f64, priority: f32, ranges: &[Interval]) -> Key {
        let place = self.free.pop().unwrap_or(self.places);
        let (page, part) = self.locate(place);
        if place < self.places {
            self.pages[page][part].copy_from_slice(ranges);
        } else {
            if page == self.pages.len() {
                // Most searches never fill the first page.
                let bits = if page == 0 { self.page_bits.min(3) } else { self.page_bits };
                self.pages.push(Vec::with_capacity(self.variables << bits));
            }
            self.pages[page].extend_from_slice(ranges);
            self.places += 1;
        }
        Key { lower, priority, place }
    }

    /// Boxes without a bound go depth first too: no order of them proves anything sooner, and a
    /// problem that has no minimum shows it at the bottom.
    #[inline]
    pub(super) fn push(&mut self, lower: f64, priority: f32, ranges: &[Interval]) {
        let key = self.store(lower, priority, ranges);
        if self.is_depth_first || lower == f64::NEG_INFINITY {
            self.stack.push(key)
        } else {
            self.heap.push(key)
        }
    }

    /// Takes a box that goes first.
    pub(super) fn push_urgent(&mut self, lower: f64, ranges: &[Interval]) {
        let key = self.store(lower, 0.0, ranges);
        self.stack.push(key);
    }

    /// Takes a box from another frontier. It goes behind the stack: on top, it would bury a descent
    /// that is half done.
    pub(super) fn receive(&mut self, lower: f64, priority: f32, ranges: &[Interval]) {
        let key = self.store(lower, priority, ranges);
        self.heap.push(key);
    }

    #[inline]
    pub(super) fn push_ready(&mut self, lower: f64, ranges: &[Interval]) {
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
    pub(super) fn pop(&mut self, cutoff: f64) -> Option<(f64, &[Interval])> {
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

    /// The newest of the `wanted` boxes that have waited longest. One that waited for ever would hold
    /// the bound down.
    #[inline]
    pub(super) fn pop_ready(&mut self, wanted: usize) -> Option<(f64, &[Interval])> {
        let key = self.ready.remove(wanted.min(self.ready.len()).checked_sub(1)?);
        Some(self.release(key))
    }

    /// Drops the boxes whose bound is above `cutoff`.
    pub(super) fn prune(&mut self, cutoff: f64) {
        if self.pruned.replace(cutoff) == Some(cutoff) {
            return;
        }
        let free = &mut self.free;
        self.heap.retain(|key| {
            if key.lower > cutoff {
                free.push(key.place);
            }
            key.lower <= cutoff
        });
    }

    /// Gives the memory of freed places back, once they are an eighth of all, so that another thread
    /// or block can have it. The order of the boxes stays as it is.
    pub fn compact(&mut self) {
        let count = self.len();
        if self.free.len() < (count / 7).max(1 << self.page_bits) {
            return;
        }
        let [mut heap, mut stack, mut ready] =
            [take(&mut self.heap).into_vec(), take(&mut self.stack), take(&mut self.ready)];
        let (free, mut ranges) = (take(&mut self.free), vec![]);
        let keys = heap.iter_mut().chain(&mut stack).chain(&mut ready);
        // There are as many holes below `count` as there are boxes beyond it.
        let holes = free.into_iter().filter(|&place| (place as usize) < count);
        for (key, hole) in keys.filter(|key| key.place as usize >= count).zip(holes) {
            self.ranges_of(key).clone_into(&mut ranges);
            let (page, part) = self.locate(hole);
            self.pages[page][part].copy_from_slice(&ranges);
            key.place = hole;
        }
        self.places = count as u32;
        let (page, part) = self.locate(self.places);
        self.pages.truncate(page + 1);
        self.pages[page].truncate(part.start);
        heap.shrink_to_fit();
        stack.shrink_to_fit();
        (self.heap, self.stack, self.ready) = (heap.into(), stack, ready);
    }

    /// Hands boxes to one whose load is `other`, if it has clearly fewer or less urgent ones. From the
    /// heap that is every second one of the most urgent, and from the stack of the oldest, which are
    /// the largest.
    pub(super) fn give(&mut self, other: Load, mut receive: impl FnMut(f64, f32, &[Interval])) {
        let (own, mut given) = (self.len(), vec![]);
        // A stack's length says little about its work, until it is nearly empty.
        let needy = if self.is_depth_first { other.boxes * 4 < own } else { other.boxes * 8 < own * 7 };
        let count = if needy { ((own - other.boxes) / 2).min(MOST_GIVEN) } else { 0 };
        let mut index = 0;
        self.stack.retain(|&key| {
            index += 1;
            let give = index % 2 == 0 && given.len() < count;
            given.extend(give.then_some(key));
            !give
        });
        let bar = if self.is_depth_first || other.boxes > 2 * own { f64::NEG_INFINITY } else { other.lower };
        let mut kept = vec![];
        while self.heap.len() > 1
            && given.len() < MOST_GIVEN
            && (given.len() < count || self.heap.peek().is_some_and(|key| key.lower < bar))
        {
            kept.extend(self.heap.pop());
            given.extend(self.heap.pop());
        }
        self.heap.extend(kept);
        for key in given {
            let (lower, ranges) = self.release(key);
            receive(lower, key.priority, ranges);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_ready_box_is_passed_over_by_newer_ones() {
        let mut frontier = Frontier::new(1);
        (0..5).for_each(|k| frontier.push_ready(k.into(), &[Interval::ZERO]));
        let taken = [3, 2, 1, 8, 7, 6].map(|wanted| frontier.pop_ready(wanted).map(|taken| taken.0));
        assert_eq!(taken, [Some(2.0), Some(1.0), Some(0.0), Some(4.0), Some(3.0), None]);
    }

    #[test]
    fn giving_and_compacting_keep_every_box_with_its_bound() {
        let (mut random, mut frontiers) = (fastrand::Rng::with_seed(1), [Frontier::new(2), Frontier::new(2)]);
        let [first, second] = &mut frontiers;
        let mut bounds: Vec<f64> = (0..6 * PAGE).map(|_| random.f64()).collect();
        for (index, &lower) in bounds.iter().enumerate() {
            first.is_depth_first = lower < 0.3 && index % 50 == 0;
            first.push(lower, 0.0, &[lower.into(), Interval::new(-lower, 1.0)]);
        }
        first.prune(0.3);
        first.give(second.load(), |lower, priority, ranges| second.receive(lower, priority, ranges));
        first.compact();
        assert_eq!((second.len(), first.places as usize, first.pages.len()), (MOST_GIVEN, first.len(), 2));
        first.push(0.0, 0.0, &[Interval::ZERO, Interval::new(0.0, 1.0)]);

        let mut left = vec![];
        for frontier in &mut frontiers {
            while let Some((lower, ranges)) = frontier.pop(1.0) {
                assert_eq!(ranges, [lower.into(), Interval::new(-lower, 1.0)]);
                left.push(lower);
            }
        }
        bounds.retain(|&lower| lower <= 0.3);
        bounds.push(0.0);
        bounds.sort_by(f64::total_cmp);
        left.sort_by(f64::total_cmp);
        assert_eq!(left, bounds);
    }
}
