//! Runs a step less often while it does not pay. It counts calls, not time, so runs repeat exactly.

/// A success cuts the pause to this share. A failure lengthens it by this factor and this much, so that
/// the first one costs nothing.
const AFTER_SUCCESS: f32 = 0.25;
const GROWTH: f32 = 1.5;
const FIRST_PAUSE: f32 = 0.4;

pub struct Throttle {
    enabled: bool,
    /// The calls still to skip, and how many to skip after the next failure.
    waiting: u32,
    pause: f32,
    longest: f32,
}

impl Throttle {
    pub fn new(enabled: bool, longest_pause: u32) -> Self {
        Self { enabled, waiting: 0, pause: 0.0, longest: longest_pause as f32 }
    }

    /// Whether to run the step this time.
    pub fn due(&mut self) -> bool {
        let due = self.enabled && self.waiting == 0;
        self.waiting = self.waiting.saturating_sub(1);
        due
    }

    pub fn record(&mut self, paid: bool) {
        self.pause = if paid {
            AFTER_SUCCESS * self.pause
        } else {
            (GROWTH * self.pause + FIRST_PAUSE).min(self.longest)
        };
        self.waiting = self.pause as u32;
    }
}
