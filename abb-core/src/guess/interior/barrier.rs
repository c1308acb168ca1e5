//! A point strictly inside of the bounds, with the multipliers of those bounds.

use crate::Interval;

/// A start keeps this share of its size, or of its range, away from a bound.
const CLEARANCE: f64 = 1e-2;
/// An unknown with one bound is drawn to it by this share of the barrier's weight, or it might run off.
const TETHER: f64 = 1e-5;
/// A multiplier stays within this factor of where the barrier would have it.
const MOST_DRIFT: f64 = 1e10;

/// One finite end of an unknown's range.
#[derive(Clone, Copy)]
struct End {
    unknown: usize,
    at: f64,
    /// 1 for a lower end, and -1 for an upper one.
    sign: f64,
    tether: f64,
    multiplier: f64,
}

impl End {
    #[inline]
    fn room(&self, point: &[f64]) -> f64 {
        self.sign * (point[self.unknown] - self.at)
    }

    /// The Newton step of the multiplier.
    #[inline]
    fn shift(&self, weight: f64, point: &[f64], step: &[f64]) -> f64 {
        (weight - self.multiplier * self.sign * step[self.unknown]) / self.room(point) - self.multiplier
    }
}

#[derive(Default)]
pub struct Barrier {
    ends: Vec<End>,
    /// What the logarithm of each room counts for.
    pub weight: f64,
}

/// The nearest point that is clear of the ends.
pub fn inside(x: f64, range: Interval) -> f64 {
    let clearance = |end: f64| {
        CLEARANCE * (range.hi - range.lo).min(if end.is_finite() { end.abs().max(1.0) } else { 0.0 })
    };
    x.max(range.lo + clearance(range.lo)).min(range.hi - clearance(range.hi))
}

impl Barrier {
    pub fn start(&mut self, ranges: &[Interval], weight: f64, point: &[f64]) {
        self.ends.clear();
        for (unknown, range) in ranges.iter().enumerate().filter(|own| !own.1.is_point()) {
            let tether = if range.is_bounded() { 0.0 } else { TETHER };
            let ends = [(range.lo, 1.0), (range.hi, -1.0)].into_iter().filter(|end| end.0.is_finite());
            self.ends.extend(ends.map(|(at, sign)| End { unknown, at, sign, tether, multiplier: 0.0 }));
        }
        self.centre(weight, point);
    }

    /// Takes a new weight, and the multipliers that go with it.
    pub fn centre(&mut self, weight: f64, point: &[f64]) {
        self.weight = weight;
        self.ends.iter_mut().for_each(|end| end.multiplier = weight / end.room(point));
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn value(&self, point: &[f64]) -> f64 {
        self.weight
            * self.ends.iter().map(|end| end.tether * end.room(point) - end.room(point).ln()).sum::<f64>()
    }

    pub fn add_slopes(&self, point: &[f64], sum: &mut [f64]) {
        for end in &self.ends {
            sum[end.unknown] += self.weight * end.sign * (end.tether - 1.0 / end.room(point));
        }
    }

    pub fn add_stiffnesses(&self, point: &[f64], sum: &mut [f64]) {
        self.ends.iter().for_each(|end| sum[end.unknown] += end.multiplier / end.room(point));
    }

    /// Adds the multipliers' pulls to `sum`. Returns by how much the worst of them is off the central path.
    pub fn add_pulls(&self, point: &[f64], sum: &mut [f64]) -> f64 {
        self.ends.iter().fold(0.0, |worst, end| {
            sum[end.unknown] += end.sign * (self.weight * end.tether - end.multiplier);
            (end.multiplier * end.room(point) - self.weight).abs().max(worst)
        })
    }

    /// The share of each room that one step may use up.
    fn boldness(&self) -> f64 {
        (1.0 - self.weight).clamp(0.99, 0.99999)
    }

    /// The share of a step that keeps the point inside.
    pub fn reach(&self, point: &[f64], step: &[f64]) -> f64 {
        let used = self.ends.iter().map(|end| -end.sign * step[end.unknown] / end.room(point));
        self.boldness() / used.fold(self.boldness(), f64::max)
    }

    /// Moves the multipliers as far as they can follow a step from `point`, which has ended at `next`.
    pub fn follow(&mut self, point: &[f64], step: &[f64], next: &[f64]) {
        let weight = self.weight;
        let used = self.ends.iter().map(|end| -end.shift(weight, point, step) / end.multiplier);
        let share = self.boldness() / used.fold(self.boldness(), f64::max);
        for end in &mut self.ends {
            let (moved, central) =
                (end.multiplier + share * end.shift(weight, point, step), weight / end.room(next));
            end.multiplier = moved.max(central / MOST_DRIFT).min(central * MOST_DRIFT);
        }
    }
}
