//! Exponentials, logarithms and trigonometry: `pxfm` at the ends of monotone pieces, widened.

use super::{Interval, round};
use std::f64::consts::PI;

const UNIT: Interval = Interval::new(-1.0, 1.0);
const HALF_TURN: Interval = Interval::new(-Interval::PI.hi, Interval::PI.hi);
const QUARTER_TURN: Interval = Interval::new(-Interval::PI.hi / 2.0, Interval::PI.hi / 2.0);

/// Bounds on `f(x)`, where `f` takes the exact value `anchor.1` at `anchor.0`.
fn at(f: fn(f64) -> f64, anchor: (f64, f64), x: f64) -> (f64, f64) {
    if x == anchor.0 { (anchor.1, anchor.1) } else { round::library(f(x)) }
}

impl Interval {
    /// The range of an increasing `f`, kept on the right side of its exact value at `anchor`.
    fn increasing(self, f: fn(f64) -> f64, anchor: (f64, f64)) -> Self {
        if self.is_empty() {
            return self;
        }
        let (lo, hi) = at(f, anchor, self.lo);
        let hi = if self.is_point() { hi } else { at(f, anchor, self.hi).1 };
        Self {
            lo: if self.lo >= anchor.0 { lo.max(anchor.1) } else { lo },
            hi: if self.hi <= anchor.0 { hi.min(anchor.1) } else { hi },
        }
    }

    /// The range of a logarithm `f` that is defined above `edge` and is 0 at `edge + 1`.
    fn logarithm(self, f: fn(f64) -> f64, edge: f64) -> Self {
        if self.hi <= edge {
            return Self::EMPTY;
        }
        self.intersect(Self::at_least(edge)).increasing(f, (edge + 1.0, 0.0))
    }

    /// eˣ.
    pub fn exp(self) -> Self {
        self.increasing(pxfm::f_exp, (0.0, 1.0)).intersect(Self::NON_NEGATIVE)
    }

    /// 2ˣ.
    pub fn exp2(self) -> Self {
        self.increasing(pxfm::f_exp2, (0.0, 1.0)).intersect(Self::NON_NEGATIVE)
    }

    /// eˣ - 1.
    pub fn exp_m1(self) -> Self {
        self.increasing(pxfm::f_expm1, (0.0, 0.0)).intersect(Self::at_least(-1.0))
    }

    /// The natural logarithm, defined above 0.
    pub fn ln(self) -> Self {
        self.logarithm(pxfm::f_log, 0.0)
    }

    /// The logarithm to base 2, defined above 0.
    pub fn log2(self) -> Self {
        self.logarithm(pxfm::f_log2, 0.0)
    }

    /// The logarithm to base 10, defined above 0.
    pub fn log10(self) -> Self {
        self.logarithm(pxfm::f_log10, 0.0)
    }

    /// ln(1 + x), defined above -1.
    pub fn ln_1p(self) -> Self {
        self.logarithm(pxfm::f_log1p, -1.0)
    }

    /// The cube root.
    pub fn cbrt(self) -> Self {
        self.increasing(pxfm::f_cbrt, (0.0, 0.0))
    }

    /// The range of sine or cosine, given with its slope and its value at 0.
    fn wave(self, f: fn(f64) -> f64, slope: fn(f64) -> f64, at_zero: f64) -> Self {
        if self.is_empty() {
            return self;
        }
        if self.width() >= PI {
            let middle = self.mid();
            if self.width() > 7.0 || middle == self.lo || middle == self.hi {
                return UNIT;
            }
            let left = Self::new(self.lo, middle).wave(f, slope, at_zero);
            return left.hull(Self::new(middle, self.hi).wave(f, slope, at_zero));
        }
        let value = |x| {
            let (lo, hi) = at(f, (0.0, at_zero), x);
            Self { lo, hi }
        };
        if self.is_point() {
            return value(self.lo).intersect(UNIT);
        }
        // Extrema lie π apart, so there is at most one inside, and the slope changes sign across it.
        let mut range = value(self.lo).hull(value(self.hi));
        let (left, right) = (slope(self.lo), slope(self.hi));
        if left > 0.0 && right < 0.0 {
            range.hi = 1.0;
        } else if left < 0.0 && right > 0.0 {
            range.lo = -1.0;
        }
        range.intersect(UNIT)
    }

    /// The sine.
    pub fn sin(self) -> Self {
        self.wave(pxfm::f_sin, pxfm::f_cos, 0.0)
    }

    /// The cosine.
    pub fn cos(self) -> Self {
        self.wave(pxfm::f_cos, |x| -pxfm::f_sin(x), 1.0)
    }

    /// The sine and the cosine.
    pub fn sin_cos(self) -> (Self, Self) {
        (self.sin(), self.cos())
    }

    /// The tangent, undefined at its poles.
    pub fn tan(self) -> Self {
        // Poles lie π apart, and the cosine changes sign across each.
        let positive = |x| pxfm::f_cos(x) > 0.0;
        if !self.is_empty() && (self.width() > PI || positive(self.lo) != positive(self.hi)) {
            return Self::ENTIRE;
        }
        if self.contains(0.0) {
            return self.increasing(pxfm::f_tan, (0.0, 0.0));
        }
        self.increasing(pxfm::f_tan, (f64::NAN, 0.0))
    }

    /// The arcsine, defined on [-1, 1].
    pub fn asin(self) -> Self {
        self.intersect(UNIT).increasing(pxfm::f_asin, (0.0, 0.0)).intersect(QUARTER_TURN)
    }

    /// The arccosine, defined on [-1, 1].
    pub fn acos(self) -> Self {
        (-self).intersect(UNIT).increasing(|x| pxfm::f_acos(-x), (-1.0, 0.0)).intersect(HALF_TURN)
    }

    /// The arctangent.
    pub fn atan(self) -> Self {
        self.increasing(pxfm::f_atan, (0.0, 0.0)).intersect(QUARTER_TURN)
    }

    /// The angle in (-π, π] of the point (`x`, `self`), undefined at the origin.
    pub fn atan2(self, x: Self) -> Self {
        let y = self;
        if x.is_empty() || y.is_empty() {
            return Self::EMPTY;
        }
        if y.lo < 0.0 && y.hi >= 0.0 && x.lo < 0.0 {
            return HALF_TURN; // the cut is inside
        }
        // Off the cut, a box that does not surround the origin is seen from it between two corners.
        let mut range = Self::EMPTY;
        for (y, x) in [(y.lo, x.lo), (y.lo, x.hi), (y.hi, x.lo), (y.hi, x.hi)] {
            if y == 0.0 && x > 0.0 {
                range = range.hull(Self::ZERO);
            } else if y != 0.0 || x != 0.0 {
                let (lo, hi) = round::library(pxfm::f_atan2(y + 0.0, x));
                range = range.hull(Self { lo, hi });
            }
        }
        range.intersect(HALF_TURN)
    }

    /// The hyperbolic sine.
    pub fn sinh(self) -> Self {
        self.increasing(pxfm::f_sinh, (0.0, 0.0))
    }

    /// The hyperbolic cosine.
    pub fn cosh(self) -> Self {
        self.abs().increasing(pxfm::f_cosh, (0.0, 1.0))
    }

    /// The hyperbolic tangent.
    pub fn tanh(self) -> Self {
        self.increasing(pxfm::f_tanh, (0.0, 0.0)).intersect(UNIT)
    }

    /// The inverse hyperbolic sine.
    pub fn asinh(self) -> Self {
        self.increasing(pxfm::f_asinh, (0.0, 0.0))
    }

    /// The inverse hyperbolic cosine, defined from 1 on.
    pub fn acosh(self) -> Self {
        self.intersect(Self::at_least(1.0)).increasing(pxfm::f_acosh, (1.0, 0.0))
    }

    /// The inverse hyperbolic tangent, defined between -1 and 1.
    pub fn atanh(self) -> Self {
        if self.hi <= -1.0 || self.lo >= 1.0 {
            return Self::EMPTY;
        }
        self.intersect(UNIT).increasing(pxfm::f_atanh, (0.0, 0.0))
    }

    /// The error function.
    pub(crate) fn erf(self) -> Self {
        self.increasing(pxfm::f_erf, (0.0, 0.0)).intersect(UNIT)
    }

    /// `1 - erf(x)`.
    pub(crate) fn erfc(self) -> Self {
        (-self).increasing(|x| pxfm::f_erfc(-x), (0.0, 1.0)).intersect(Self::new(0.0, 2.0))
    }

    /// `2 exp(-x²) / √π`, the slope of the error function.
    pub(crate) fn bell(self) -> Self {
        (-self.square()).exp() * 2.0 / Self::PI.sqrt()
    }

    /// √(x² + y²).
    pub fn hypot(self, other: Self) -> Self {
        let (x, y) = (self.abs(), other.abs());
        if x.is_empty() || y.is_empty() {
            return Self::EMPTY;
        }
        let at = |x: f64, y: f64| match x.min(y) == 0.0 || x.max(y) == f64::INFINITY {
            true => (x.max(y), x.max(y)),
            false => round::library(pxfm::f_hypot(x, y)),
        };
        Self { lo: at(x.lo, y.lo).0.max(0.0), hi: at(x.hi, y.hi).1 }
    }
}
