//! Where to split a box.

use super::advice::Advice;
use crate::Interval;
use crate::block::Integers;

/// Only a range this narrow for its size, or next to 0, may have no float inside.
const NARROW_SHARE: f64 = 1e-15;
const TINY: f64 = 1e-300;
const HUGE: f64 = 1e300;
/// A range far from 0 is measured against its own size, but against no more than this many widths.
const MOST_WIDTHS_OF_SIZE: f64 = 1e3;
/// Under `solve_all`, a variable this many times as wide as the chosen one is split in its place.
const MOST_ELONGATION: f64 = 3.0;

/// Where the cause of a gap is unknown, an integer with fewer values is fixed before any real is split.
const FEW_VALUES: f64 = 1024.0;

#[derive(Clone, Copy, PartialEq)]
pub enum Side {
    Lower,
    Upper,
}

#[derive(Clone, Copy)]
pub struct Split {
    pub variable: usize,
    /// Strictly inside of its range.
    pub at: f64,
    /// The piece to examine next, whatever its bound.
    pub urgent: Option<Side>,
}

/// A point strictly inside, near `wanted` if that is a number. An unbounded range is cut at a
/// distance that grows fast enough to reach the largest floats in a few dozen steps.
pub fn split_point(range: Interval, wanted: f64) -> Option<f64> {
    let beyond =
        |end: f64| if end < 0.0 { 0.0 } else { (1.0 + end * (4.0 + 0.01 * end.sqrt())).min(f64::MAX) };
    let at = match (range.lo.is_finite(), range.hi.is_finite()) {
        (true, true) if wanted > range.lo && wanted < range.hi => wanted,
        (true, true) => range.mid(),
        (true, false) => beyond(range.lo),
        (false, true) => -beyond(-range.hi),
        (false, false) => 0.0,
    };
    (range.lo < at && at < range.hi).then_some(at)
}

pub struct Brancher {
    reference: Vec<f64>,
    /// Under `solve_all`, the width below which a box must get in every variable.
    resolution: f64,
    integers: Integers,
}

impl Brancher {
    pub fn new(frame: &[Interval], integers: &Integers, resolution: f64) -> Self {
        let mut brancher = Self { reference: vec![], resolution, integers: integers.clone() };
        brancher.reframe(frame);
        brancher
    }

    /// Takes its measure from a smaller frame.
    pub fn reframe(&mut self, frame: &[Interval]) {
        let typical = |x: &Interval| {
            if x.is_bounded() {
                (x.hi - x.lo).clamp(TINY, HUGE)
            } else {
                (10.0 * (1.0 + x.mid().abs())).min(HUGE)
            }
        };
        self.reference = frame.iter().map(typical).collect();
    }

    /// A typical width of each variable in the frame.
    pub fn reference(&self) -> &[f64] {
        &self.reference
    }

    /// The variable that causes most of the gap. Where that is unknown, the relatively widest of
    /// those that matter, and else of all. `ranges` are those of a lane's box, or of a piece of it.
    pub fn choose(&self, ranges: &[Interval], advice: &Advice, lane: usize) -> Option<Split> {
        let (mut heaviest, mut known) = ((0.0, None), true);
        let (mut widest, mut longest) = (((false, 0.0), None), (self.resolution, None));
        for (i, &range) in ranges.iter().enumerate() {
            let width = range.hi - range.lo;
            let extreme = width <= NARROW_SHARE * range.magnitude() || width == f64::INFINITY || width < TINY;
            if extreme && split_point(range, f64::NAN).is_none() {
                continue;
            }
            let weight = advice.weights[i][lane];
            let (width, share) = match width < f64::INFINITY {
                true => (
                    width,
                    width / self.reference[i].max(0.5 * range.magnitude().min(width * MOST_WIDTHS_OF_SIZE)),
                ),
                false => {
                    (4.0 * (1.0 + range.mid().abs()).min(HUGE), 2.0 / (1.0 + range.mid().abs()).sqrt().sqrt())
                }
            };
            let share = if self.integers.has(i) && width < FEW_VALUES { 2.0 + share } else { share };
            known &= weight * width < f64::INFINITY;
            if weight * width > heaviest.0 {
                heaviest = (weight * width, Some(i));
            }
            if (weight != 0.0, share) >= widest.0 {
                widest = ((weight != 0.0, share), Some(i));
            }
            if width > longest.0 {
                longest = (width, Some(i));
            }
        }
        let chosen = heaviest.1.filter(|_| known).or(widest.1)?;
        // Along a pole, compact boxes would never get to the end of an infinite range.
        let is_at_pole = !known && advice.broken >> lane & 1 == 1;
        let is_elongated = !is_at_pole && longest.0 > MOST_ELONGATION * ranges[chosen].width();
        // Far out along an infinite range, no box is going to get a point of its own.
        let variable = longest
            .1
            .filter(|&i| is_elongated && !is_beyond(1.0, ranges[i], self.reference[i]))
            .unwrap_or(chosen);
        let at = split_point(ranges[variable], advice.places[variable][lane])?;
        Some(Split { variable, at, urgent: advice.urgent[lane] })
    }
}

/// Whether a range lies beyond `widths` times the variable's reference, on its way to infinity: only a box
/// of an infinite frame can be wider than the reference.
pub fn is_beyond(widths: f64, range: Interval, reference: f64) -> bool {
    range.mignitude() > widths * reference && range.hi - range.lo > reference
}
