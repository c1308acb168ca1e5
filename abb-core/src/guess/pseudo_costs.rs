//! What moving each integer to the next whole number has cost so far, for each unit of the way.

use super::Side;

/// A split that gains nothing on one side is still told from others by its second side.
const LEAST_SHARE_OF_MEAN: f64 = 1e-4;

#[derive(Clone, Copy, Default)]
struct Mean {
    sum: f64,
    count: u32,
}

impl Mean {
    fn value(self) -> Option<f64> {
        (self.count > 0).then(|| self.sum / f64::from(self.count))
    }
}

/// An integer at which a program's solution is not whole.
#[derive(Clone, Copy)]
pub struct Fraction {
    pub variable: u32,
    pub value: f64,
}

impl Fraction {
    /// How far it is to the next whole number on that side.
    pub fn distance(self, side: Side) -> f64 {
        if side == Side::Lower { self.value - self.value.floor() } else { self.value.ceil() - self.value }
    }

    /// The same for the nearer side.
    pub fn size(self) -> f64 {
        (self.value - self.value.round()).abs()
    }
}

pub struct PseudoCosts {
    own: Vec<[Mean; 2]>,
    all: Mean,
}

impl PseudoCosts {
    pub fn new(variables: usize) -> Self {
        Self { own: vec![Default::default(); variables], all: Mean::default() }
    }

    pub fn record(&mut self, fraction: Fraction, side: Side, gain: f64) {
        let cost = gain.max(0.0) / fraction.distance(side);
        if cost.is_finite() && gain.is_finite() {
            for mean in [&mut self.own[fraction.variable as usize][side as usize], &mut self.all] {
                *mean = Mean { sum: mean.sum + cost, count: mean.count.saturating_add(1) };
            }
        }
    }

    /// How often the less known side has been measured.
    pub fn measurements(&self, fraction: Fraction) -> u32 {
        let [lower, upper] = self.own[fraction.variable as usize];
        lower.count.min(upper.count)
    }

    /// What the two pieces are expected to gain.
    pub fn expect(&self, fraction: Fraction) -> [f64; 2] {
        let cost =
            |side: Side| self.own[fraction.variable as usize][side as usize].value().or(self.all.value());
        [Side::Lower, Side::Upper].map(|side| cost(side).unwrap_or(1.0) * fraction.distance(side))
    }

    /// The worth of a split with these gains. Both pieces should gain.
    pub fn score(&self, fraction: Fraction, gains: [f64; 2]) -> f64 {
        let mean = self.all.value().filter(|&mean| mean > 0.0).unwrap_or(1.0);
        let share =
            |side: Side| (gains[side as usize] / mean).max(LEAST_SHARE_OF_MEAN * fraction.distance(side));
        share(Side::Lower) * share(Side::Upper)
    }
}
