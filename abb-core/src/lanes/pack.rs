//! One float for each lane, with plain arithmetic that rounds to nearest.

use super::{LANES, Lanes};
use crate::interval::{greater, lesser};
use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub};

#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub struct Pack(pub [f64; LANES]);

impl Pack {
    pub const ZERO: Self = Self::splat(0.0);

    #[inline(always)]
    pub const fn splat(x: f64) -> Self {
        Self([x; LANES])
    }

    #[inline(always)]
    fn from_fn(f: impl Fn(usize) -> f64) -> Self {
        Self([f(0), f(1), f(2), f(3), f(4), f(5), f(6), f(7)])
    }

    /// The largest size of a number in each range.
    #[inline(always)]
    pub fn magnitude(x: &Lanes) -> Self {
        (-Self(x.lo)).max(Self(x.hi))
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        Self::from_fn(|lane| self.0[lane].abs())
    }

    /// Where either is NaN, this and [`Self::max`] give `other`.
    #[inline(always)]
    pub fn min(self, other: Self) -> Self {
        Self::from_fn(|lane| lesser(self.0[lane], other.0[lane]))
    }

    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        Self::from_fn(|lane| greater(self.0[lane], other.0[lane]))
    }

    /// `yes` where it is below `limit`, and `no` elsewhere, NaN included.
    #[inline(always)]
    pub fn if_below(self, limit: Self, yes: Self, no: Self) -> Self {
        Self::from_fn(|lane| if self.0[lane] < limit.0[lane] { yes.0[lane] } else { no.0[lane] })
    }
}

macro_rules! operators {
    ($($trait:ident $method:ident $sign:tt;)*) => {$(
        impl $trait for Pack {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self::from_fn(|lane| self.0[lane] $sign other.0[lane])
            }
        }

        impl $trait<f64> for Pack {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                self $sign Self::splat(other)
            }
        }
    )*};
}

operators! { Add add +; Sub sub -; Mul mul *; Div div /; }

impl AddAssign for Pack {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Neg for Pack {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self::from_fn(|lane| -self.0[lane])
    }
}
