//! The boxes that are examined together, one in each lane.

use crate::Interval;
use crate::lanes::{Flags, LANES, Lanes, Mask, lanes_of, mask_where};

/// What the steps have found out about where to split one variable.
#[derive(Clone, Copy)]
pub struct Advice {
    /// How much of the gap a unit of the variable's width causes; NaN if that is unknown.
    pub weight: [f64; LANES],
    /// Where to split; NaN for the middle.
    pub at: [f64; LANES],
    /// The lanes where a minimum is attained at one of the variable's two ends.
    pub ends: Mask,
}

impl Advice {
    const NONE: Self = Self { weight: [f64::NAN; LANES], at: [f64::NAN; LANES], ends: 0 };
}

pub struct Batch {
    pub x: Vec<Lanes>,
    /// The lanes that hold a box which is not yet discarded.
    pub live: Mask,
    /// A proven lower bound for each box.
    pub lower: [f64; LANES],
    /// The objective somewhere in each box, or NaN.
    pub estimate: [f64; LANES],
    /// The lanes whose bound is as good as rounding errors allow.
    pub exhausted: Mask,
    /// The lanes that have shrunk enough to be examined again before they are split.
    pub again: Mask,
    pub advice: Vec<Advice>,
    /// Points with a value above this are discarded.
    pub cutoff: f64,
}

impl Batch {
    pub fn new(variables: usize) -> Self {
        Self {
            x: vec![Lanes::ZERO; variables],
            live: 0,
            lower: [0.0; LANES],
            estimate: [f64::NAN; LANES],
            exhausted: 0,
            again: 0,
            advice: vec![Advice::NONE; variables],
            cutoff: f64::INFINITY,
        }
    }

    /// Puts a box in the next lane, and the first one in all, so that idle lanes do nothing unusual.
    #[inline]
    pub fn push(&mut self, lower: f64, ranges: &[Interval]) {
        let lane = self.live.trailing_ones() as usize;
        for (x, &range) in self.x.iter_mut().zip(ranges) {
            if lane == 0 { *x = Lanes::splat(range) } else { (x.lo[lane], x.hi[lane]) = (range.lo, range.hi) }
        }
        self.lower[lane] = lower;
        self.live |= 1 << lane;
    }

    pub fn forget_advice(&mut self) {
        (self.estimate, self.exhausted, self.again) = ([f64::NAN; LANES], 0, 0);
        self.advice.fill(Advice::NONE);
    }

    #[inline]
    pub fn ranges(&self, lane: usize) -> impl Iterator<Item = Interval> + Clone {
        self.x.iter().map(move |x| x.get(lane))
    }

    /// The values that are still of interest.
    pub fn ceiling(&self) -> Lanes {
        Lanes::splat(Interval::at_most(self.cutoff))
    }

    /// Takes proven lower bounds for the lanes of `mask`, and discards the boxes above the cutoff.
    #[inline]
    pub fn raise(&mut self, mask: Mask, bounds: &[f64; LANES]) {
        for lane in lanes_of(mask & self.live) {
            self.lower[lane] = self.lower[lane].max(bounds[lane]);
        }
        self.lower_cutoff(self.cutoff);
    }

    /// Takes a new cutoff, and discards the boxes above it.
    pub fn lower_cutoff(&mut self, cutoff: f64) {
        self.cutoff = cutoff;
        self.live &= !mask_where(|lane| self.lower[lane] > cutoff);
    }

    /// Narrows one variable of one box, and discards the box if nothing is left.
    #[inline]
    pub fn narrow(&mut self, lane: usize, variable: usize, to: Interval) {
        match self.x[variable].get(lane).intersect(to) {
            Interval::EMPTY => self.live &= !(1 << lane),
            range => self.x[variable].set(lane, range),
        }
    }

    /// Narrows one variable on the lanes of `mask`.
    #[inline]
    pub fn narrow_all(&mut self, mask: Mask, variable: usize, to: &Lanes) {
        self.live &= !(mask & to.has(Flags::EMPTY));
        for lane in lanes_of(mask & self.live) {
            self.narrow(lane, variable, to.get(lane));
        }
    }

    pub fn bounded(&self) -> Mask {
        let mut largest = [0.0f64; LANES];
        for x in &self.x {
            largest = std::array::from_fn(|lane| largest[lane] + (x.hi[lane] - x.lo[lane]));
        }
        mask_where(|lane| largest[lane] < f64::INFINITY)
    }
}

/// The lanes where `after` is much smaller than `before`: by `share` of its width, or by an end
/// that has become finite.
#[inline]
pub fn shrunk(before: &Lanes, after: &Lanes, share: f64) -> Mask {
    mask_where(|lane| {
        let finite = |old: f64, new: f64| old.is_infinite() & new.is_finite();
        (after.hi[lane] - after.lo[lane] < (1.0 - share) * (before.hi[lane] - before.lo[lane]))
            | finite(before.lo[lane], after.lo[lane])
            | finite(before.hi[lane], after.hi[lane])
    })
}
