//! The time and the memory that a search may take.

use crate::{Cancel, Status};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

/// Smaller allocations are not counted, so that a limit that is meant for the boxes of a small
/// problem is not spent on its few pages of working memory.
pub const LARGE_ALLOCATION: usize = 1 << 20;

/// About this many operations pass between readings of the clock: well under a millisecond, and far
/// more than a reading costs.
const WORK_BETWEEN_READINGS: usize = 1 << 15;

/// Reservations leave one part in this many for the boxes, without which no step is of any use.
const KEPT_FOR_BOXES: usize = 8;

/// The system takes back less memory than this in a few milliseconds.
const SLOW_TO_FREE: usize = 32 << 20;

struct Tally {
    deadline: Option<Instant>,
    cancel: Option<Cancel>,
    bytes: usize,
    reserved: AtomicUsize,
    stored: AtomicUsize,
    may_start_threads: AtomicBool,
}

/// Tells long steps when to stop, and large ones whether they may begin. Clones share one tally.
#[derive(Clone)]
pub struct Budget(Arc<Tally>);

impl Budget {
    pub fn new(time: Option<Duration>, cancel: Option<Cancel>, bytes: usize) -> Self {
        let deadline = time.and_then(|time| Instant::now().checked_add(time));
        let (reserved, stored, may_start_threads) = (0.into(), 0.into(), true.into());
        Self(Arc::new(Tally { deadline, cancel, bytes, reserved, stored, may_start_threads }))
    }

    /// Runs work that must not be cut short.
    pub fn without_limits<T>(work: impl FnOnce(&Self) -> Result<T, Status>) -> T {
        work(&Self::new(None, None, usize::MAX)).expect("there is no limit to reach")
    }

    /// Fails if it is time to stop. Once it has failed, it always does.
    #[inline]
    pub fn check(&self) -> Result<(), Status> {
        if self.0.cancel.as_ref().is_some_and(Cancel::is_cancelled) {
            return Err(Status::Interrupted);
        }
        match self.0.deadline {
            Some(deadline) if Instant::now() >= deadline => Err(Status::TimeLimit),
            _ => Ok(()),
        }
    }

    #[inline]
    pub fn is_over(&self) -> bool {
        self.check().is_err()
    }

    /// For a loop whose steps are too short to read the clock at each.
    #[inline]
    pub fn pace(&self) -> Pace<'_> {
        Pace { budget: self, work: 0 }
    }

    /// Sets memory aside for an allocation that is about to be made.
    pub fn reserve(&self, bytes: usize) -> Result<Reservation, Status> {
        let mut reservation = Reservation::default();
        reservation.grow(self, bytes).map(|()| reservation)
    }

    /// The bytes that all reservations hold.
    pub fn reserved(&self) -> usize {
        self.0.reserved.load(Relaxed)
    }

    /// The bytes that reservations leave for boxes and points.
    pub fn unreserved(&self) -> usize {
        self.0.bytes.saturating_sub(self.reserved())
    }

    pub fn forbid_threads(&self) {
        self.0.may_start_threads.store(false, Relaxed);
    }

    pub fn may_start_threads(&self) -> bool {
        self.0.may_start_threads.load(Relaxed)
    }

    /// Drops `remains`. Freeing gigabytes takes tenths of a second, so once it is time to stop, a thread
    /// of its own does that.
    pub fn release(&self, remains: impl Send + 'static) {
        let is_large = self.reserved() + self.0.stored.load(Relaxed) >= SLOW_TO_FREE;
        if is_large && self.is_over() && self.may_start_threads() {
            // If there is no thread to be had, the closure is dropped here.
            _ = std::thread::Builder::new().spawn(move || drop(remains));
        }
    }

    /// Runs work that cannot read the clock on another thread, if there is one to be had, and waits for it.
    /// `None` if it is time to stop first; the work then ends by itself.
    pub fn wait_for<T: Send + 'static>(&self, work: impl FnOnce() -> T + Send + 'static) -> Option<T> {
        if !self.may_start_threads() {
            return Some(work());
        }
        let worker = std::thread::Builder::new().spawn(work).ok()?;
        while !worker.is_finished() {
            std::thread::sleep(Duration::from_millis(1));
            (!self.is_over()).then_some(())?;
        }
        worker.join().ok()
    }

    /// Records what the boxes and points take, which no reservation can have.
    pub fn set_stored(&self, bytes: usize) {
        self.0.stored.store(bytes, Relaxed);
    }
}

/// Reads the clock once enough work has been done, so a short loop never does.
pub struct Pace<'a> {
    budget: &'a Budget,
    work: usize,
}

impl Pace<'_> {
    /// Counts about `work` operations. Fails if it is time to stop.
    #[inline]
    pub fn after(&mut self, work: usize) -> Result<(), Status> {
        self.work += work;
        if self.work >= WORK_BETWEEN_READINGS {
            self.budget.check()?;
            self.work = 0;
        }
        Ok(())
    }

    /// Lengthens `items` to `length`. The system hands out fresh memory slowly, as it is first written.
    pub fn fill<T: Clone>(&mut self, items: &mut Vec<T>, length: usize, item: T) -> Result<(), Status> {
        items.reserve_exact(length.saturating_sub(items.len()));
        while items.len() < length {
            let more = (length - items.len()).min(WORK_BETWEEN_READINGS);
            items.resize(items.len() + more, item.clone());
            self.after(more)?;
        }
        Ok(())
    }
}

/// Memory that counts against the limit until this is dropped.
#[derive(Default)]
pub struct Reservation {
    bytes: usize,
    /// `None` while it is too small to count.
    budget: Option<Budget>,
}

impl Reservation {
    /// Makes it cover at least `bytes` in all.
    pub fn grow(&mut self, budget: &Budget, bytes: usize) -> Result<(), Status> {
        if bytes >= LARGE_ALLOCATION && bytes > self.bytes {
            let (tally, more) = (&budget.0, bytes - self.bytes);
            let room =
                tally.bytes.saturating_sub(tally.stored.load(Relaxed).max(tally.bytes / KEPT_FOR_BOXES));
            let add = |reserved: usize| reserved.checked_add(more).filter(|&total| total <= room);
            tally.reserved.fetch_update(Relaxed, Relaxed, add).map_err(|_| Status::MemoryLimit)?;
            self.bytes = bytes;
            self.budget.get_or_insert_with(|| budget.clone());
        }
        Ok(())
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        if let Some(budget) = &self.budget {
            budget.0.reserved.fetch_sub(self.bytes, Relaxed);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reservations_share_the_limit_with_the_boxes_until_they_are_dropped() {
        const MIB: usize = LARGE_ALLOCATION;
        let budget = Budget::new(None, None, 10 * MIB);
        budget.set_stored(3 * MIB);
        let mut first = budget.reserve(4 * MIB).unwrap();
        assert_eq!(budget.reserve(4 * MIB).err(), Some(Status::MemoryLimit));
        assert_eq!(budget.reserve(usize::MAX).err(), Some(Status::MemoryLimit));
        first.grow(&budget, 7 * MIB).unwrap();
        let _small = budget.reserve(MIB - 1).unwrap();
        assert_eq!(budget.unreserved(), 3 * MIB);
        drop(first);
        assert_eq!(budget.reserved(), 0);
    }

    #[test]
    fn only_a_long_loop_sees_the_switch() {
        let cancel = Cancel::new();
        let budget = Budget::new(None, Some(cancel.clone()), 1);
        cancel.cancel();
        let mut pace = budget.pace();
        assert_eq!(pace.after(WORK_BETWEEN_READINGS - 1), Ok(()));
        assert_eq!([pace.after(1), pace.after(0)], [Err(Status::Interrupted); 2]);
    }
}
