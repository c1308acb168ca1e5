//! Closed intervals of real numbers, with outward rounding.

mod arithmetic;
pub(crate) mod decimal;
mod elementary;
mod gamma;
#[cfg(any(test, feature = "inari"))]
mod ieee1788;
mod power;
pub(crate) mod round;
#[cfg(test)]
pub(crate) mod tests;

use std::{fmt, ops::RangeInclusive};

/// A closed interval of real numbers: possibly empty, possibly unbounded.
///
/// Every operation returns an interval that contains its true result at each point of the operands
/// where it is defined, as in the set-based flavour of IEEE 1788. No rounding mode is changed.
///
/// ```
/// use abb_core::Interval;
///
/// let third = Interval::point(1.0) / Interval::point(3.0);
/// assert!(third.lo() < third.hi());
/// assert!((third * 3.0).contains(1.0));
/// assert_eq!(Interval::new(-4.0, 9.0).sqrt(), Interval::new(0.0, 3.0));
/// ```
#[derive(Clone, Copy, PartialEq)]
pub struct Interval {
    // Either lo <= hi with lo < +∞ and hi > -∞, or exactly `EMPTY`.
    pub(crate) lo: f64,
    pub(crate) hi: f64,
}

impl Interval {
    /// No number.
    pub const EMPTY: Self = Self { lo: f64::INFINITY, hi: f64::NEG_INFINITY };
    /// Every real number.
    pub const ENTIRE: Self = Self { lo: f64::NEG_INFINITY, hi: f64::INFINITY };
    /// An enclosure of π.
    pub const PI: Self = Self { lo: std::f64::consts::PI, hi: std::f64::consts::PI.next_up() };
    pub(crate) const ZERO: Self = Self::point(0.0);
    pub(crate) const ONE: Self = Self::point(1.0);
    pub(crate) const NON_NEGATIVE: Self = Self::new(0.0, f64::INFINITY);
    pub(crate) const NON_POSITIVE: Self = Self::new(f64::NEG_INFINITY, 0.0);

    /// The real numbers from `lo` to `hi`. Empty if there are none, or if an end is NaN.
    #[inline]
    pub const fn new(lo: f64, hi: f64) -> Self {
        if lo <= hi && lo < f64::INFINITY && hi > f64::NEG_INFINITY { Self { lo, hi } } else { Self::EMPTY }
    }

    /// The one number `x`. Empty unless it is finite.
    #[inline]
    pub const fn point(x: f64) -> Self {
        Self::new(x, x)
    }

    /// The lower end; +∞ if the interval is empty.
    #[inline]
    pub const fn lo(self) -> f64 {
        self.lo
    }

    /// The upper end; -∞ if the interval is empty.
    #[inline]
    pub const fn hi(self) -> f64 {
        self.hi
    }

    /// Whether it holds no number.
    #[inline]
    pub fn is_empty(self) -> bool {
        self.lo > self.hi
    }

    /// Whether it holds `x`.
    #[inline]
    pub fn contains(self, x: f64) -> bool {
        self.lo <= x && x <= self.hi
    }

    /// Whether it holds all of `other`.
    #[inline]
    pub fn encloses(self, other: Self) -> bool {
        self.lo <= other.lo && other.hi <= self.hi
    }

    /// A finite number inside: the middle, or else the finite end, or else 0. NaN if it is empty.
    #[inline]
    pub fn mid(self) -> f64 {
        let middle = 0.5 * self.lo + 0.5 * self.hi;
        if middle.is_finite() {
            self.project(middle)
        } else if self.is_empty() {
            f64::NAN
        } else if self.lo.is_finite() {
            self.lo
        } else if self.hi.is_finite() {
            self.hi
        } else {
            0.0
        }
    }

    /// `hi - lo`, rounded up; 0 if it is empty.
    #[inline]
    pub fn width(self) -> f64 {
        round::add_up(self.hi, -self.lo).max(0.0)
    }

    /// The largest absolute value inside.
    #[inline]
    pub fn magnitude(self) -> f64 {
        greater(-self.lo, self.hi)
    }

    /// The numbers in both.
    #[inline]
    pub fn intersect(self, other: Self) -> Self {
        Self::new(greater(self.lo, other.lo), lesser(self.hi, other.hi))
    }

    /// The smallest interval that holds both.
    #[inline]
    pub fn hull(self, other: Self) -> Self {
        Self { lo: lesser(self.lo, other.lo), hi: greater(self.hi, other.hi) }
    }

    /// The number inside that is nearest to `x`; the lower end for NaN.
    #[inline]
    pub(crate) fn project(self, x: f64) -> f64 {
        lesser(greater(x, self.lo), self.hi)
    }

    /// The smallest absolute value inside.
    #[inline]
    pub(crate) fn mignitude(self) -> f64 {
        greater(greater(self.lo, -self.hi), 0.0)
    }

    #[inline]
    pub(crate) fn is_point(self) -> bool {
        self.lo == self.hi
    }

    #[inline]
    pub(crate) fn is_bounded(self) -> bool {
        self.magnitude() < f64::INFINITY
    }

    /// The numbers up to `hi`.
    #[inline]
    pub(crate) fn at_most(hi: f64) -> Self {
        Self::new(f64::NEG_INFINITY, hi)
    }

    /// The numbers from `lo` on.
    #[inline]
    pub(crate) fn at_least(lo: f64) -> Self {
        Self::new(lo, f64::INFINITY)
    }
}

/// The smaller number, or `b` if either is NaN. One instruction, unlike `f64::min`.
#[inline(always)]
pub(crate) fn lesser(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

/// The larger number, or `b` if either is NaN.
#[inline(always)]
pub(crate) fn greater(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// The number 0.
impl Default for Interval {
    fn default() -> Self {
        Self::ZERO
    }
}

impl From<f64> for Interval {
    #[inline]
    fn from(x: f64) -> Self {
        Self::point(x)
    }
}

impl From<RangeInclusive<f64>> for Interval {
    fn from(range: RangeInclusive<f64>) -> Self {
        Self::new(*range.start(), *range.end())
    }
}

/// Whether one box holds all of another.
pub fn box_encloses(outer: &[Interval], inner: &[Interval]) -> bool {
    outer.iter().zip(inner).all(|(outer, &inner)| outer.encloses(inner))
}

impl fmt::Debug for Interval {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_empty() { f.write_str("[empty]") } else { write!(f, "[{:?}, {:?}]", self.lo, self.hi) }
    }
}

/// Rounds outward, to 12 significant digits or to as many as the precision says.
impl fmt::Display for Interval {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_empty() {
            return f.write_str("[empty]");
        }
        let digits = f.precision().unwrap_or(12);
        write!(f, "[{}, {}]", decimal::down(self.lo, digits), decimal::up(self.hi, digits))
    }
}
