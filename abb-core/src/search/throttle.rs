//! Runs a step less often while it does not pay. It counts calls, not time, so runs repeat exactly.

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
        self.pause = if paid { 0.25 * self.pause } else { (1.5 * self.pause + 0.4).min(self.longest) };
        self.waiting = self.pause as u32;
    }
}
