//! The four operations, and the others that need no library. Each is monotone in each operand
//! between sign changes, so its range lies between its values at ends, rounded outward.

use super::round::{self, add_down, add_up, div_down, div_up, mul_down, mul_up};
use super::{Interval, greater, lesser};
use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub, SubAssign};

impl Neg for Interval {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        Self { lo: -self.hi, hi: -self.lo }
    }
}

impl<T: Into<Interval>> Add<T> for Interval {
    type Output = Self;

    #[inline]
    fn add(self, other: T) -> Self {
        let other = other.into();
        if self.is_empty() || other.is_empty() {
            return Self::EMPTY;
        }
        Self { lo: add_down(self.lo, other.lo), hi: add_up(self.hi, other.hi) }
    }
}

impl<T: Into<Interval>> Sub<T> for Interval {
    type Output = Self;

    #[inline]
    fn sub(self, other: T) -> Self {
        self.add(other.into().neg())
    }
}

impl<T: Into<Interval>> AddAssign<T> for Interval {
    #[inline]
    fn add_assign(&mut self, other: T) {
        *self = *self + other;
    }
}

impl<T: Into<Interval>> SubAssign<T> for Interval {
    #[inline]
    fn sub_assign(&mut self, other: T) {
        *self = *self - other;
    }
}

impl<T: Into<Interval>> Mul<T> for Interval {
    type Output = Self;

    #[inline]
    fn mul(self, other: T) -> Self {
        product(self, other.into())
    }
}

fn product(a: Interval, b: Interval) -> Interval {
    if a.is_empty() | b.is_empty() {
        return Interval::EMPTY;
    }
    let (a, b) = if a.is_point() { (b, a) } else { (a, b) };
    // Against a fixed end of b, the least product uses the end of a that has the opposite sign.
    let least = |b: f64| mul_down(if b >= 0.0 { a.lo } else { a.hi }, b);
    let most = |b: f64| mul_up(if b >= 0.0 { a.hi } else { a.lo }, b);
    if b.is_point() {
        return Interval { lo: least(b.lo), hi: most(b.lo) };
    }
    Interval { lo: lesser(least(b.lo), least(b.hi)), hi: greater(most(b.lo), most(b.hi)) }
}

impl<T: Into<Interval>> Div<T> for Interval {
    type Output = Self;

    #[inline]
    fn div(self, other: T) -> Self {
        self.quotient(other.into())
    }
}

impl Interval {
    /// Rounding a float to a whole number is exact.
    pub(crate) fn floor(self) -> Self {
        Self { lo: self.lo.floor(), hi: self.hi.floor() }
    }

    fn quotient(self, b: Self) -> Self {
        let a = self;
        if a.is_empty() || b.is_empty() || b == Self::ZERO {
            return Self::EMPTY;
        }
        if b.lo < 0.0 && b.hi > 0.0 {
            return if a == Self::ZERO { a } else { Self::ENTIRE };
        }
        let (a, b) = if b.hi > 0.0 { (a, b) } else { (-a, -b) };
        let lo = match a.lo >= 0.0 {
            true => div_down(a.lo, b.hi),
            false if b.lo > 0.0 => div_down(a.lo, b.lo),
            false => f64::NEG_INFINITY,
        };
        let hi = match a.hi <= 0.0 {
            true => div_up(a.hi, b.hi),
            false if b.lo > 0.0 => div_up(a.hi, b.lo),
            false => f64::INFINITY,
        };
        Self { lo, hi }
    }
}

impl std::iter::Sum for Interval {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(Self::ZERO, Add::add)
    }
}

impl Interval {
    /// The absolute value.
    #[inline]
    pub fn abs(self) -> Self {
        Self::new(self.mignitude(), self.magnitude())
    }

    /// The square, which unlike `x * x` is never negative.
    #[inline]
    pub fn square(self) -> Self {
        if self.is_empty() {
            return self;
        }
        let (near, far) = (self.mignitude(), self.magnitude());
        Self { lo: mul_down(near, near), hi: mul_up(far, far) }
    }

    /// The square root, defined from 0 on.
    pub fn sqrt(self) -> Self {
        let x = self.intersect(Self::NON_NEGATIVE);
        if x.is_empty() { x } else { Self { lo: round::sqrt(x.lo).0, hi: round::sqrt(x.hi).1 } }
    }

    /// `1 / x`, undefined at 0.
    #[inline]
    pub fn recip(self) -> Self {
        Self::ONE / self
    }

    /// The smaller of two numbers.
    pub fn min(self, other: Self) -> Self {
        Self::new(lesser(self.lo, other.lo), lesser(self.hi, other.hi))
    }

    /// The larger of two numbers.
    pub fn max(self, other: Self) -> Self {
        Self::new(greater(self.lo, other.lo), greater(self.hi, other.hi))
    }

    /// `x.max(least).min(most)`.
    pub fn clamp(self, least: Self, most: Self) -> Self {
        self.max(least).min(most)
    }

    /// `x * factor + addend`, rounded twice.
    pub fn mul_add(self, factor: Self, addend: Self) -> Self {
        self * factor + addend
    }

    /// Degrees as radians.
    pub fn to_radians(self) -> Self {
        self * (Self::PI / 180.0)
    }

    /// Radians as degrees.
    pub fn to_degrees(self) -> Self {
        self * (Self::point(180.0) / Self::PI)
    }
}
