//! Where to split a box.

use super::frontier::Frontier;
use crate::Interval;
use crate::bound::Batch;

/// A point strictly inside, near `wanted` if that is a number. An unbounded range is cut at a
/// distance that grows fast enough to reach the largest floats in a few dozen steps.
fn split_point(range: Interval, wanted: f64) -> Option<f64> {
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
    /// A typical width of each variable at the start.
    pub reference: Vec<f64>,
    /// Under `solve_all`, the width below which a box must get in every variable.
    resolution: f64,
    ranges: Vec<Interval>,
}

impl Brancher {
    pub fn new(domain: &[Interval], resolution: f64) -> Self {
        let mut brancher = Self { reference: vec![], resolution, ranges: vec![] };
        brancher.measure(domain.iter().copied());
        brancher
    }

    pub fn measure(&mut self, frame: impl Iterator<Item = Interval>) {
        self.reference.clear();
        self.reference.extend(frame.map(|x| {
            if x.is_bounded() { (x.hi - x.lo).clamp(1e-300, 1e300) } else { 10.0 * (1.0 + x.mid().abs()) }
        }));
    }

    /// The variable that causes most of the gap. Where that is unknown, the relatively widest of
    /// those that matter, and else of all.
    fn choose(&self, batch: &Batch, lane: usize) -> Option<usize> {
        let (mut heaviest, mut known) = ((0.0, None), true);
        let (mut widest, mut longest) = (((false, 0.0), None), (self.resolution, None));
        for (i, &range) in self.ranges.iter().enumerate() {
            let width = range.hi - range.lo;
            let extreme = width <= 1e-15 * range.magnitude() || width == f64::INFINITY || width < 1e-300;
            if extreme && split_point(range, f64::NAN).is_none() {
                continue;
            }
            let weight = batch.advice[i].weight[lane];
            let (width, share) = match width < f64::INFINITY {
                true => (width, width / self.reference[i].max(0.5 * range.magnitude().min(width * 1e3))),
                false => (
                    4.0 * (1.0 + range.mid().abs()).min(1e300),
                    2.0 / (1.0 + range.mid().abs()).sqrt().sqrt(),
                ),
            };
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
        Some(longest.1.filter(|_| longest.0 > 3.0 * self.ranges[chosen].width()).unwrap_or(chosen))
    }

    /// Puts up to `2^depth` pieces of a box in the frontier. Returns false if it cannot be split.
    pub fn split(&mut self, batch: &Batch, lane: usize, depth: u32, frontier: &mut Frontier) -> bool {
        self.ranges.clear();
        self.ranges.extend(batch.ranges(lane));
        if batch.again >> lane & 1 == 1 && depth == 1 {
            frontier.push(batch.lower[lane], Self::rank(batch, lane), &self.ranges);
            return true;
        }
        self.choose(batch, lane).map(|variable| self.divide(batch, lane, variable, depth, frontier)).is_some()
    }

    fn rank(batch: &Batch, lane: usize) -> f32 {
        (batch.estimate[lane] as f32).min(f32::MAX)
    }

    fn divide(&mut self, batch: &Batch, lane: usize, variable: usize, depth: u32, frontier: &mut Frontier) {
        let (range, advice) = (self.ranges[variable], &batch.advice[variable]);
        let at = split_point(range, advice.at[lane]).expect("the chosen variable can be split");
        // Sound since the advice says that a minimum over the box is attained at one of these ends.
        let halves = match advice.ends >> lane & 1 == 1 {
            true => [range.hi.into(), range.lo.into()],
            false => [Interval::new(at, range.hi), Interval::new(range.lo, at)],
        };
        for half in halves {
            self.ranges[variable] = half;
            match (depth > 1).then(|| self.choose(batch, lane)).flatten() {
                Some(next) => self.divide(batch, lane, next, depth - 1, frontier),
                None => frontier.push(batch.lower[lane], Self::rank(batch, lane), &self.ranges),
            }
        }
        self.ranges[variable] = range;
    }
}
