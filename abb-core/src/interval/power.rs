//! Powers, with Rust's domain: a negative base needs a whole exponent, and 0⁰ = 1.

use super::{Interval, round};

/// Bounds on `base^exponent` for `base >= 0`, or on its limit where an operand is 0 or infinite.
fn corner(base: f64, exponent: f64) -> Interval {
    let (lo, hi) = if exponent == 0.0 || base == 1.0 {
        (1.0, 1.0)
    } else if base == 0.0 || base.is_infinite() || exponent.is_infinite() {
        if (base > 1.0) == (exponent > 0.0) { (f64::MAX, f64::INFINITY) } else { (0.0, 0.0) }
    } else if exponent.fract() == 0.0 && (1.0..=8.0).contains(&exponent) {
        // Repeated products keep exact powers exact.
        let product = |mul: fn(f64, f64) -> f64| (1..exponent as u32).fold(base, |p, _| mul(p, base));
        (product(round::mul_down), product(round::mul_up))
    } else {
        round::library(pxfm::f_pow(base, exponent))
    };
    Interval { lo: lo.max(0.0), hi }
}

/// The range of `base^exponent` for `base >= 0`. The power is monotone in each operand alone, so
/// its extremes are at corners.
fn corners(base: Interval, mut exponent: Interval) -> Interval {
    if base == Interval::ZERO {
        exponent = exponent.intersect(Interval::NON_NEGATIVE);
    }
    if base.is_empty() || exponent.is_empty() {
        return Interval::EMPTY;
    }
    let edge = |exponent| corner(base.lo, exponent).hull(corner(base.hi, exponent));
    if exponent.is_point() { edge(exponent.lo) } else { edge(exponent.lo).hull(edge(exponent.hi)) }
}

impl Interval {
    /// xⁿ, undefined at 0 for a negative `n`.
    pub fn powi(self, n: i32) -> Self {
        self.powf(Self::point(f64::from(n)))
    }

    /// xʸ. A negative base needs a whole exponent, a base of 0 needs `y >= 0`, and 0⁰ = 1.
    pub fn powf(self, exponent: Self) -> Self {
        let positive = corners(self.intersect(Self::NON_NEGATIVE), exponent);
        let whole = Self::new(exponent.lo.ceil(), exponent.hi.floor());
        if self.lo >= 0.0 || whole.is_empty() {
            return positive;
        }
        let size = corners((-self).intersect(Self::NON_NEGATIVE), whole);
        positive.hull(match whole.is_point() {
            true if whole.lo % 2.0 == 0.0 => size,
            true => -size,
            false => size.hull(-size),
        })
    }
}
