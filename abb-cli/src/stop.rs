//! Reasons to stop waiting: a signal, or the end of the time that a modelling tool allows.

use crate::error::Error;
use signal_hook::consts::{SIGINT, SIGTERM};
use std::cell::Cell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// How often to look for one.
pub const POLL: Duration = Duration::from_millis(5);

pub struct Stop {
    signalled: Arc<AtomicBool>,
    deadline: Cell<Option<Instant>>,
}

impl Stop {
    /// From now on, these signals no longer end the process.
    pub fn new(deadline: Option<Instant>) -> Result<Self, Error> {
        let signalled = Arc::new(AtomicBool::new(false));
        for signal in [SIGINT, SIGTERM] {
            signal_hook::flag::register(signal, Arc::clone(&signalled)).map_err(Error::Signals)?;
        }
        Ok(Self { signalled, deadline: Cell::new(deadline) })
    }

    /// Whether a signal has come since the last call.
    pub fn take_signal(&self) -> bool {
        self.signalled.swap(false, Ordering::Relaxed)
    }

    pub fn time_left(&self) -> Option<Duration> {
        self.deadline.get().map(|deadline| deadline.saturating_duration_since(Instant::now()))
    }

    /// Runs work whose time does not count.
    pub fn off_the_clock<T>(&self, work: impl FnOnce() -> T) -> T {
        let (deadline, started) = (self.deadline.take(), Instant::now());
        let result = work();
        self.deadline.set(deadline.and_then(|deadline| deadline.checked_add(started.elapsed())));
        result
    }

    /// Sleeps for a moment, unless there is a reason to stop. `activity` is what the time went into.
    pub fn pause(&self, activity: &'static str) -> Result<(), Error> {
        if self.take_signal() {
            return Err(Error::Interrupted);
        } else if self.time_left() == Some(Duration::ZERO) {
            return Err(Error::OutOfTime(activity));
        }
        std::thread::sleep(POLL);
        Ok(())
    }
}
