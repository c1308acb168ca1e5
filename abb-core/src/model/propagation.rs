//! Contraction that visits only the entries whose neighbours have changed. On a sparse table, narrowing one
//! variable then costs little, however large the table is.

use super::allotment::Demand;
use super::blueprint::Order;
use super::evaluator::{OnBoxes, STRETCH};
use super::table::Table;
use crate::budget::{Budget, Reservation};
use crate::interval::{greater, lesser};
use crate::lanes::{Backend, Flags, LANES, Lanes, Mask, lanes_of, mask_where};
use crate::linalg::vectorized;
use crate::{Interval, Status};
use std::sync::Arc;

/// With the ends kept finite, so that losing an infinite one halves it.
#[inline(always)]
fn widths(x: &Lanes) -> [f64; LANES] {
    std::array::from_fn(|lane| lesser(x.hi[lane], 1e300) - greater(x.lo[lane], -1e300))
}

/// A set of slots.
struct Marks(Vec<u64>);

impl Marks {
    fn add(&mut self, slot: u32) {
        self.0[slot as usize / 64] |= 1 << (slot % 64);
    }

    /// Takes out the least slot, where none is below the word of `from`.
    fn take_first(&mut self, from: u32) -> Option<u32> {
        let word = (from as usize / 64..self.0.len()).find(|&word| self.0[word] != 0)?;
        let bit = self.0[word].trailing_zeros();
        self.0[word] ^= 1 << bit;
        Some(64 * word as u32 + bit)
    }

    /// Takes out the greatest slot, where none is above the word of `from`.
    fn take_last(&mut self, from: u32) -> Option<u32> {
        let word = (0..=from as usize / 64).rfind(|&word| self.0[word] != 0)?;
        let bit = self.0[word].ilog2();
        self.0[word] ^= 1 << bit;
        Some(64 * word as u32 + bit)
    }
}

/// Each slot's range holds its value at every point of interest at which it has one. Those points satisfy the
/// rows, and during a trial each lane has a part of them.
pub struct Propagator {
    slots: OnBoxes,
    /// For each slot, the entries that read it.
    users: Vec<Vec<u32>>,
    /// The width of each slot as its neighbours last saw it.
    seen: Vec<[f64; LANES]>,
    /// The entries whose operands have shrunk, those that may narrow their operands, and the slots whose lanes
    /// may differ.
    stale: Marks,
    tight: Marks,
    touched: Marks,
    live: Mask,
    /// A slot wakes its neighbours once it has lost this share of its width.
    share: f64,
    /// How many operands it has visited.
    pub work: usize,
    _memory: Reservation,
}

impl Propagator {
    pub fn new(ops: Backend, table: &Arc<Table>, share: f64, budget: &Budget) -> Result<Self, Status> {
        let _memory = budget.reserve(table.slots() * size_of::<Lanes>() + 8 * table.size())?;
        let (mut users, mut seen, mut pace) = (vec![vec![]; table.slots()], vec![], budget.pace());
        pace.fill(&mut seen, table.slots(), [0.0; LANES])?;
        for (slot, entry) in table.entries() {
            pace.after(16)?;
            entry.operands().for_each(|operand| users[operand as usize].push(slot));
        }
        let slots = OnBoxes::within(ops, table, Demand::Values, budget)?;
        let [stale, tight, touched] = [(); 3].map(|()| Marks(vec![0; table.slots() / 64 + 1]));
        Ok(Self { slots, users, seen, stale, tight, touched, live: 0, share, work: 0, _memory })
    }

    /// Starts from these ranges of the slots, none of which is empty.
    pub fn load(&mut self, ranges: impl Iterator<Item = Interval>) {
        assert_eq!((0..).zip(ranges).map(|(slot, range)| self.set(slot, range)).count(), self.seen.len());
        self.work += self.seen.len();
    }

    pub fn range(&self, slot: usize) -> Interval {
        self.slots.values[slot].get(0)
    }

    #[inline(always)]
    fn set(&mut self, slot: u32, range: Interval) {
        self.seen[slot as usize] = widths(&Lanes::splat(range));
        self.slots.values[slot as usize] = Lanes::splat(range).with(self.flags(slot));
    }

    /// Only the arm of a branch can lack a value at a point of interest.
    #[inline(always)]
    fn flags(&self, slot: u32) -> Flags {
        if self.slots.table.is_required(slot) { Flags::NONE } else { Flags::DOUBTFUL.on(Mask::MAX) }
    }

    /// Gives each lane a slice of a variable, contracts them for about `work`, and keeps the hull of what is
    /// left of each slot. Returns false if nothing is left; it must then be loaded again.
    ///
    /// Sound if the slices cover the variable's range. Each step is one of [`OnBoxes::forward`], met with a
    /// range that held before, or one of [`OnBoxes::backward`]. They may come in any order, and stop anywhere.
    pub fn try_slices(&mut self, variable: usize, slices: Lanes, work: usize) -> bool {
        vectorized(
            #[inline(always)]
            || self.contract(variable, slices, work),
        )
    }

    #[inline(always)]
    fn contract(&mut self, variable: usize, slices: Lanes, work: usize) -> bool {
        (self.live, self.slots.values[variable]) = (Mask::MAX, slices);
        self.note_change(variable as u32, u32::MAX);
        let (last, table) = (self.work + work, self.slots.table.clone());
        while self.live != 0 && self.work < last {
            let (before, mut place) = (self.work, 0);
            while let Some(slot) = self.stale.take_first(place).filter(|_| self.live != 0) {
                self.recompute(&table, slot);
                place = slot;
            }
            place = table.slots() as u32;
            while let Some(slot) = self.tight.take_last(place).filter(|_| self.live != 0) {
                self.push_back(&table, slot);
                place = slot;
            }
            if self.work == before || (self.work - before > STRETCH && self.slots.gives_up()) {
                break;
            }
        }
        [&mut self.stale, &mut self.tight].into_iter().for_each(|marks| marks.0.fill(0));
        let mut place = 0;
        while let Some(slot) = self.touched.take_first(place) {
            let value = &self.slots.values[slot as usize];
            if let Some(hull) = lanes_of(self.live).map(|lane| value.get(lane)).reduce(Interval::hull) {
                self.set(slot, hull);
            }
            place = slot;
        }
        self.live != 0
    }

    /// Wakes the users of a slot, but for `source`, if it has shrunk enough. Returns whether it has.
    #[inline(always)]
    fn note_change(&mut self, slot: u32, source: u32) -> bool {
        let (value, seen) = (&self.slots.values[slot as usize], &mut self.seen[slot as usize]);
        self.touched.add(slot);
        let (now, kept) = (widths(value), 1.0 - self.share);
        let has_shrunk = mask_where(|lane| now[lane] < kept * seen[lane]) & self.live != 0;
        if has_shrunk {
            *seen = now;
            self.users[slot as usize]
                .iter()
                .filter(|&&user| user != source)
                .for_each(|&user| self.stale.add(user));
        }
        has_shrunk
    }

    /// Takes the flags off a slot, and ends the lanes on which it must have a value and has none.
    #[inline(always)]
    fn settle(&mut self, slot: u32) -> Flags {
        let own = self.flags(slot);
        let flags = std::mem::replace(&mut self.slots.values[slot as usize].flags, own);
        if own == Flags::NONE {
            self.live &= !flags.lanes(Flags::EMPTY);
        }
        flags
    }

    #[inline(always)]
    fn recompute(&mut self, table: &Table, slot: u32) {
        let (index, before) = (slot as usize - table.variables, self.slots.values[slot as usize]);
        let stored = &table.stored[index];
        // An equality has nothing to learn but that it fails, which the way back shows too.
        if stored.kernel.is_none() && stored.required && before.lo == before.hi {
            return self.tight.add(slot);
        }
        self.work += 1 + stored.operands.1 as usize;
        self.slots.compute(index..index + 1, Order::Value);
        self.slots.ops.meet(&mut self.slots.values[slot as usize], &before);
        let flags = self.settle(slot);
        if (flags.lanes(Flags::NARROWED) | flags.lanes(Flags::DOUBTFUL)) & self.live != 0 {
            self.tight.add(slot);
        }
        self.note_change(slot, slot);
    }

    #[inline(always)]
    fn push_back(&mut self, table: &Table, slot: u32) {
        let Some(stored) = table.stored(slot).filter(|stored| stored.required) else { return };
        let index = slot as usize - table.variables;
        self.work += 3 * stored.operands.1 as usize;
        self.slots.values[slot as usize].flags = Flags::NARROWED.on(Mask::MAX);
        self.slots.narrow_operands(index..index + 1, self.live);
        self.settle(slot);
        for operand in table.unpack(stored).operands() {
            if self.settle(operand).lanes(Flags::NARROWED) != 0 && self.note_change(operand, slot) {
                self.tight.add(operand);
            }
        }
    }
}
