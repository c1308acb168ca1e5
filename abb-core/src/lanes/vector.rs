//! The back end of the search: all lanes at once, in the best instruction set of this processor.
//!
//! Each end is rounded to nearest and then moved outward by 2⁻⁵² of its size, which is at least one
//! step for a normal number. A subnormal sum is exact; a product that may have underflowed is also
//! moved by the smallest normal number, and then cut back to 0 where the operands' signs allow.

use super::backend::Rounding;
use super::per_lane::Native;
use super::{Backend, Flags, LANES, Lanes, Mask, Operations, lanes_of, vector_math};
use crate::Interval;
use fearless_simd::{Level, Simd, f64x8, mask64x8, prelude::*};
use std::sync::OnceLock;

const INF: f64 = f64::INFINITY;
const STEP: f64 = f64::EPSILON;
const SMALL_ANGLE: f64 = 1.0 / 32.0;

/// SSE4.2 gains too little over SSE2 to earn the code.
#[cfg(target_arch = "x86_64")]
fn backend(level: Level) -> Backend {
    match level {
        Level::Avx512(simd) => Box::leak(Box::new(Vector(simd))),
        Level::Avx2(simd) => Box::leak(Box::new(Vector(simd))),
        _ => Box::leak(Box::new(Vector(level.as_sse2().expect("every x86-64 processor has SSE2")))),
    }
}

#[cfg(not(target_arch = "x86_64"))]
fn backend(level: Level) -> Backend {
    fearless_simd::dispatch!(level, simd => Box::leak(Box::new(Vector(simd))) as Backend)
}

/// The back end for the best instruction set that this processor has.
pub fn fastest() -> Backend {
    static FASTEST: OnceLock<Backend> = OnceLock::new();
    *FASTEST.get_or_init(|| backend(Level::new()))
}

#[derive(Clone, Copy)]
pub struct Vector<S>(pub S);

#[inline(always)]
pub fn bits<S: Simd>(mask: mask64x8<S>) -> Mask {
    mask.to_bitmask() as Mask
}

/// `x`, less `error` times its size. An end that overflowed upward becomes finite.
#[inline(always)]
pub fn lowered<S: Simd>(x: f64x8<S>, error: f64) -> f64x8<S> {
    let x = x.min(f64::MAX);
    x.abs().mul_add(-error, x)
}

#[inline(always)]
pub fn raised<S: Simd>(x: f64x8<S>, error: f64) -> f64x8<S> {
    let x = x.max(f64::MIN);
    x.abs().mul_add(error, x)
}

#[inline(always)]
pub fn lanes<S: Simd>(lo: f64x8<S>, hi: f64x8<S>, flags: Flags) -> Lanes {
    Lanes { lo: lo.to_array(), hi: hi.to_array(), flags }
}

impl<S: Simd> Vector<S> {
    #[inline(always)]
    fn load(self, x: &[f64; LANES]) -> f64x8<S> {
        f64x8::load_array_ref(self.0, x)
    }

    #[inline(always)]
    pub fn ends(self, x: &Lanes) -> (f64x8<S>, f64x8<S>) {
        (self.load(&x.lo), self.load(&x.hi))
    }

    #[inline(always)]
    pub fn all(self, x: f64) -> f64x8<S> {
        f64x8::splat(self.0, x)
    }

    /// Widens a product's ends, given the lanes where it can be negative, and positive.
    #[inline(always)]
    fn widen(self, (lo, hi): (f64x8<S>, f64x8<S>), signs: (mask64x8<S>, mask64x8<S>), flags: Flags) -> Lanes {
        let (lo, hi) = (lowered(lo, STEP) - f64::MIN_POSITIVE, raised(hi, STEP) + f64::MIN_POSITIVE);
        lanes(signs.0.select(lo, lo.max(0.0)), signs.1.select(hi, hi.min(0.0)), flags)
    }

    /// `x * y`, where zero times infinity is zero.
    #[inline(always)]
    fn times(self, x: f64x8<S>, y: f64x8<S>) -> f64x8<S> {
        let product = x * y;
        product.simd_eq(product).select(product, self.all(0.0))
    }

    /// The product of two ranges that are not negative.
    #[inline(always)]
    fn times_positive(self, x: (f64x8<S>, f64x8<S>), y: (f64x8<S>, f64x8<S>)) -> (f64x8<S>, f64x8<S>) {
        let lo = (lowered(x.0 * y.0, STEP) - f64::MIN_POSITIVE).max(0.0);
        let hi = raised(x.1 * y.1, STEP) + f64::MIN_POSITIVE;
        (lo, x.1.simd_gt(0.0).select(hi, self.all(0.0)))
    }

    /// The `n`-th power of a range that is not negative, by repeated squaring.
    #[inline(always)]
    fn power_positive(self, x: (f64x8<S>, f64x8<S>), n: u32) -> (f64x8<S>, f64x8<S>) {
        let mut power = x;
        for bit in (0..n.ilog2()).rev() {
            power = self.times_positive(power, power);
            if n >> bit & 1 == 1 {
                power = self.times_positive(power, x);
            }
        }
        power
    }
}

impl<S: Simd> Rounding for Vector<S> {
    type Scalar = Native;

    #[inline(always)]
    fn run<R>(self, f: impl FnOnce() -> R) -> R {
        self.0.vectorize(f)
    }

    #[inline(always)]
    fn sum(self, x: &Lanes, y: &Lanes) -> Lanes {
        let ((a, b), (c, d)) = (self.ends(x), self.ends(y));
        lanes(lowered(a + c, STEP), raised(b + d, STEP), x.flags | y.flags)
    }

    #[inline(always)]
    fn product(self, x: &Lanes, y: &Lanes) -> Lanes {
        let ((a, b), (c, d)) = (self.ends(x), self.ends(y));
        let (p, q, r, s) = (self.times(a, c), self.times(a, d), self.times(b, c), self.times(b, d));
        let (x_minus, x_plus, y_minus, y_plus) =
            (a.simd_lt(0.0), b.simd_gt(0.0), c.simd_lt(0.0), d.simd_gt(0.0));
        let signs = ((x_minus & y_plus) | (x_plus & y_minus), (x_plus & y_plus) | (x_minus & y_minus));
        self.widen((p.min(q).min(r.min(s)), p.max(q).max(r.max(s))), signs, x.flags | y.flags)
    }

    #[inline(always)]
    fn scaled(self, x: &Lanes, c: Interval) -> Lanes {
        let (a, b) = self.ends(x);
        let (a, b, c) = match c {
            _ if c.lo > 0.0 && c.hi < INF => (a, b, c),
            _ if c.hi < 0.0 && c.lo > -INF => (-b, -a, -c),
            _ => return self.product(x, &Lanes::splat(c)),
        };
        let ends = ((a * c.lo).min(a * c.hi), (b * c.lo).max(b * c.hi));
        self.widen(ends, (a.simd_lt(0.0), b.simd_gt(0.0)), x.flags)
    }

    #[inline(always)]
    fn inverse(self, x: &Lanes) -> Lanes {
        let (a, b) = self.ends(x);
        let (minus, plus) = (a.simd_lt(0.0), b.simd_gt(0.0));
        // Beside 0 the inverse is unbounded on the side that the range has; [0, 0] is given both.
        let zero = !(minus | plus);
        let lo = ((minus & b.simd_ge(0.0)) | zero).select(self.all(-INF), self.all(1.0) / b);
        let hi = ((plus & a.simd_le(0.0)) | zero).select(self.all(INF), self.all(1.0) / a);
        let outside = Flags::DOUBTFUL.on(bits(a.simd_le(0.0) & b.simd_ge(0.0))) | Flags::EMPTY.on(bits(zero));
        self.widen((lo, hi), (minus | zero, plus | zero), x.flags | outside)
    }

    #[inline(always)]
    fn quotient(self, x: &Lanes, y: &Lanes) -> Lanes {
        self.product(x, &self.inverse(y))
    }

    #[inline(always)]
    fn power(self, x: &Lanes, n: u32) -> Lanes {
        let (a, b) = self.ends(x);
        if n.is_multiple_of(2) {
            let (lo, hi) = self.power_positive((a.max(-b).max(0.0), b.max(-a)), n);
            return lanes(lo, hi, x.flags);
        }
        // An odd power is increasing, and has the sign of its base.
        let finite = self.all(f64::MAX);
        let left = self.power_positive((a.abs().min(finite), a.abs()), n);
        let right = self.power_positive((b.abs().min(finite), b.abs()), n);
        lanes(a.simd_lt(0.0).select(-left.1, left.0), b.simd_lt(0.0).select(-right.0, right.1), x.flags)
    }

    #[inline(always)]
    fn root(self, x: &Lanes) -> Lanes {
        let (a, b) = self.ends(x);
        let edge = Flags::ROUGH.on(bits(a.simd_le(0.0))) | Flags::DOUBTFUL.on(bits(a.simd_lt(0.0)));
        let flags = x.flags | edge | Flags::EMPTY.on(bits(b.simd_lt(0.0)));
        lanes(lowered(a.max(0.0).sqrt(), STEP), raised(b.max(0.0).sqrt(), STEP), flags)
    }

    #[inline(always)]
    fn exponential(self, x: &Lanes) -> Lanes {
        vector_math::exp(self, x)
    }

    #[inline(always)]
    fn logarithm(self, x: &Lanes) -> Lanes {
        vector_math::ln(self, x)
    }

    #[inline(always)]
    fn wave(self, x: &Lanes, cosine: bool) -> Lanes {
        vector_math::wave(self, x, cosine)
    }

    /// `1 - 2 / (e²ˣ + 1)`, but for the lanes with an end so near to 0 that this would lose digits.
    fn hyperbolic_tangent(self, x: &Lanes) -> Lanes {
        let inverse = self.recip(&self.shift(&self.exp(&self.add(x, x)), Interval::ONE));
        let wide = self.shift(&self.scale(&inverse, (-2.0).into()), Interval::ONE);
        let (mut range, small) = self.run(
            #[inline(always)]
            || {
                let ((a, b), (lo, hi)) = (self.ends(x), self.ends(&wide));
                (lanes(lo.max(-1.0), hi.min(1.0), x.flags), bits(a.abs().min(b.abs()).simd_lt(SMALL_ANGLE)))
            },
        );
        lanes_of(small).for_each(|lane| range.set(lane, x.get(lane).tanh()));
        range
    }

    #[inline(always)]
    fn lt(self, x: &[f64; LANES], y: &[f64; LANES]) -> Mask {
        bits(self.load(x).simd_lt(self.load(y)))
    }

    #[inline(always)]
    fn pick(self, mask: Mask, x: &[f64; LANES], y: &[f64; LANES]) -> [f64; LANES] {
        mask64x8::from_bitmask(self.0, mask.into()).select(self.load(x), self.load(y)).to_array()
    }

    #[inline(always)]
    fn least(self, x: &[f64; LANES], y: &[f64; LANES]) -> [f64; LANES] {
        self.load(x).min(self.load(y)).to_array()
    }

    #[inline(always)]
    fn most(self, x: &[f64; LANES], y: &[f64; LANES]) -> [f64; LANES] {
        self.load(x).max(self.load(y)).to_array()
    }

    #[inline(always)]
    fn minus(self, x: &[f64; LANES]) -> [f64; LANES] {
        (-self.load(x)).to_array()
    }
}
