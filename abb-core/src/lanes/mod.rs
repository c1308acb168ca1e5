//! Eight intervals at a time: the number type on which generated code encloses a model.
//!
//! Each lane belongs to a box of its own. Generated code is a straight line of calls into one of the
//! back ends here, so it compiles quickly, and one copy of it serves every instruction set.

mod backend;
mod float;
mod function;
#[cfg(feature = "inari")]
mod ieee1788;
mod operations;
mod pack;
mod per_lane;
#[cfg(test)]
mod tests;
mod vector;
mod vector_math;

pub use float::Float;
pub use function::Function;
#[cfg(feature = "inari")]
pub use ieee1788::INARI_FIRST_LANE;
pub use operations::{Narrowing, Operations};
pub use pack::Pack;
pub use per_lane::FIRST_LANE;
pub use vector::fastest;

use crate::Interval;
use per_lane::{Native, PerLane};
use std::array;

/// How many boxes are evaluated together.
pub const LANES: usize = 8;

/// A set of lanes, one bit each.
pub type Mask = u8;

/// The lanes of `mask`, in order.
pub fn lanes_of(mut mask: Mask) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = mask.trailing_zeros() as usize;
        mask &= mask.wrapping_sub(1);
        (lane < LANES).then_some(lane)
    })
}

/// The lanes for which `test` holds.
#[inline(always)]
pub fn mask_where(mut test: impl FnMut(usize) -> bool) -> Mask {
    (0..LANES).fold(0, |mask, lane| mask | Mask::from(test(lane)) << lane)
}

/// What is known about a computed function on each lane's box: a [`Mask`] for each property.
/// An operation's result has the flags of its operands, and its own.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Flags(u64);

impl Flags {
    pub const NONE: Self = Self(0);
    /// Not proven twice continuously differentiable on a neighbourhood of the box.
    pub const ROUGH: Self = Self(1);
    /// Not proven defined and continuous on the box.
    pub const BROKEN: Self = Self(1 << 8 | Self::ROUGH.0);
    /// Not proven defined at every point of the box.
    pub const DOUBTFUL: Self = Self(1 << 16 | Self::BROKEN.0);
    /// Proven to have no value on the box. The lane's ends mean nothing.
    pub const EMPTY: Self = Self(1 << 24 | Self::DOUBTFUL.0);
    /// Made smaller by contraction since it was computed.
    pub const NARROWED: Self = Self(1 << 32);

    /// One of the constants above, on the lanes of `mask`.
    #[inline(always)]
    pub fn on(self, mask: Mask) -> Self {
        Self(self.0 * u64::from(mask))
    }

    /// The lanes that have `property`, one of the constants above.
    #[inline(always)]
    pub fn lanes(self, property: Self) -> Mask {
        (self.0 >> property.0.ilog2()) as Mask
    }

    /// These flags, on the lanes of `mask` alone.
    #[inline(always)]
    fn only(self, mask: Mask) -> Self {
        Self(self.0 & (0x01_0101_0101 * u64::from(mask)))
    }
}

impl std::ops::BitOr for Flags {
    type Output = Self;

    #[inline(always)]
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

/// One interval for each lane. Each encloses a function's values where it is defined on the lane's
/// box. No lane is ever an empty interval or NaN: `Flags::EMPTY` stands for that.
#[derive(Clone, Copy, Debug)]
#[repr(C, align(64))]
pub struct Lanes {
    pub(crate) lo: [f64; LANES],
    pub(crate) hi: [f64; LANES],
    pub(crate) flags: Flags,
}

impl Lanes {
    pub(crate) const ZERO: Self = Self::splat(Interval::ZERO);
    /// What is true of any function on any box.
    pub(crate) const UNKNOWN: Self =
        Self { flags: Flags(Flags::DOUBTFUL.0 * Mask::MAX as u64), ..Self::splat(Interval::ENTIRE) };

    /// The same interval, which is not empty, in every lane.
    #[inline(always)]
    pub(crate) const fn splat(x: Interval) -> Self {
        Self { lo: [x.lo; LANES], hi: [x.hi; LANES], flags: Flags::NONE }
    }

    /// One finite number in each lane.
    #[inline(always)]
    pub(crate) fn points(x: [f64; LANES]) -> Self {
        Self { lo: x, hi: x, flags: Flags::NONE }
    }

    /// Intervals that are not empty.
    #[inline(always)]
    pub(crate) fn from_fn(f: impl FnMut(usize) -> Interval) -> Self {
        let x: [Interval; LANES] = array::from_fn(f);
        Self { lo: x.map(|x| x.lo), hi: x.map(|x| x.hi), flags: Flags::NONE }
    }

    /// The ends of a lane, whatever its flags.
    #[inline(always)]
    pub(crate) fn get(&self, lane: usize) -> Interval {
        Interval { lo: self.lo[lane], hi: self.hi[lane] }
    }

    /// The lane as a set: empty if it is flagged so.
    #[inline]
    pub(crate) fn range(&self, lane: usize) -> Interval {
        if self.has(Flags::EMPTY) >> lane & 1 == 1 { Interval::EMPTY } else { self.get(lane) }
    }

    /// Overwrites a lane's ends, or flags it if `x` is empty.
    #[inline(always)]
    pub(crate) fn set(&mut self, lane: usize, x: Interval) {
        if x.is_empty() {
            self.flags = self.flags | Flags::EMPTY.on(1 << lane);
        } else {
            (self.lo[lane], self.hi[lane]) = (x.lo, x.hi);
        }
    }

    /// The lanes that have `property`.
    #[inline(always)]
    pub(crate) fn has(&self, property: Flags) -> Mask {
        self.flags.lanes(property)
    }

    #[inline(always)]
    pub(crate) fn with(self, flags: Flags) -> Self {
        Self { flags, ..self }
    }

    /// The lanes where `after` is much smaller: by `share` of the width, or by an end that has become finite.
    #[inline]
    pub(crate) fn shrunk_to(&self, after: &Self, share: f64) -> Mask {
        mask_where(|lane| {
            let finite = |old: f64, new: f64| old.is_infinite() & new.is_finite();
            (after.hi[lane] - after.lo[lane] < (1.0 - share) * (self.hi[lane] - self.lo[lane]))
                | finite(self.lo[lane], after.lo[lane])
                | finite(self.hi[lane], after.hi[lane])
        })
    }

    /// `self` on the lanes of `mask`, and `other` elsewhere.
    #[inline(always)]
    pub(crate) fn blend(&self, mask: Mask, other: &Self) -> Self {
        Self::from_fn(|lane| if mask >> lane & 1 == 1 { self.get(lane) } else { other.get(lane) })
            .with(self.flags.only(mask) | other.flags.only(!mask))
    }
}

/// An implementation of interval arithmetic on lanes.
pub type Backend = &'static dyn Narrowing;

/// Scalar intervals in each lane in turn, which gives the same enclosures on every machine.
pub const EACH_LANE: Backend = &PerLane::<_, LANES>(Native);
#[cfg(feature = "inari")]
pub const INARI_EACH_LANE: Backend = &PerLane::<_, LANES>(ieee1788::Inari);
