//! `exp`, `ln`, `sin` and `cos` on all lanes at once, each with a bound on its error.
//!
//! No vector library states such bounds for stable Rust, so these are truncated Taylor series after
//! an argument reduction. With u = 2⁻⁵³, each value's relative error is under 12u, whether or not
//! `mul_add` is fused, and each end is moved outward by 16u.

use super::vector::{Vector, bits, lanes, lowered, raised};
use super::{Flags, Lanes, Mask, lanes_of};
use fearless_simd::{Simd, f64x8, prelude::*, u64x8};
use std::f64::consts::{FRAC_1_PI, FRAC_1_SQRT_2, LN_2, LOG2_E};

const INF: f64 = f64::INFINITY;
const ERROR: f64 = 8.0 * f64::EPSILON;
/// Adding this rounds a small number to a whole one, which then stands in the low bits.
const ROUNDER: f64 = 1.5 * (1u64 << 52) as f64;
/// ln 2 in two parts; the first has 32 bits.
const LN_2_PARTS: [f64; 2] = [0.6931471803691238, 1.9082149292705877e-10];
/// π in three parts, to within 1e-33; the first two have 30 bits.
#[allow(clippy::approx_constant)]
const PI_PARTS: [f64; 3] = [3.141592651605606, 1.9841871583270443e-09, 1.034036596358821e-18];
/// Up to here, half a whole number of turns times a 30-bit part is exact.
const LARGEST_ANGLE: f64 = 1e6;

/// 1/0!, 1/1!, 1/2!, ...; the factorials are exact up to 22!.
const TAYLOR: [f64; 22] = {
    let (mut terms, mut factorial, mut k) = ([1.0; 22], 1.0, 1);
    while k < terms.len() {
        factorial *= k as f64;
        terms[k] = 1.0 / factorial;
        k += 1;
    }
    terms
};

/// eˣ for x in [-708, 709].
///
/// x = k ln 2 + r with |r| < 0.347, and r is off by at most u/2. The series to degree 13 omits
/// less than u/10. Horner's rule loses at most 2u a step, damped by |r| at each later one, which is
/// under 5u of eʳ in all. Scaling by 2ᵏ is exact, since the result is normal.
#[inline(always)]
fn exp_point<S: Simd>(v: Vector<S>, x: f64x8<S>) -> f64x8<S> {
    let shifted = x.mul_add(LOG2_E, ROUNDER);
    let k = shifted - ROUNDER;
    let r = k.mul_add(-LN_2_PARTS[1], k.mul_add(-LN_2_PARTS[0], x));
    let mut series = v.all(TAYLOR[13]);
    for degree in (0..13).rev() {
        series = series.mul_add(r, TAYLOR[degree]);
    }
    series * f64x8::from_bits((shifted.to_bits() + 1023) << 52)
}

#[inline(always)]
pub fn exp<S: Simd>(v: Vector<S>, x: &Lanes) -> Lanes {
    let (a, b) = v.ends(x);
    let lo = lowered(exp_point(v, a.max(-708.0).min(709.0)), ERROR);
    let hi = raised(exp_point(v, b.max(-708.0).min(709.0)), ERROR);
    let lo = a.simd_lt(-708.0).select(v.all(0.0), a.simd_ge(0.0).select(lo.max(1.0), lo));
    let hi = b.simd_gt(709.0).select(v.all(INF), b.simd_le(0.0).select(hi.min(1.0), hi));
    lanes(lo, hi, x.flags)
}

/// ln x for a normal x > 0.
///
/// x = 2ᵏ m with m in [√½, √2), and ln m = 2 atanh s for s = (m - 1)/(m + 1), |s| < 0.172. The
/// series to degree 21 omits less than u/100; s is off by 2u, and the series by 2.2u more. k ln 2
/// is off by 1.4u and is at most twice the result, which is at least |ln m|: under 9u in all.
#[inline(always)]
fn ln_point<S: Simd>(v: Vector<S>, x: f64x8<S>) -> f64x8<S> {
    let shifted = x.to_bits() + (1f64.to_bits() - FRAC_1_SQRT_2.to_bits());
    let m = f64x8::from_bits((shifted & ((1 << 52) - 1)) + FRAC_1_SQRT_2.to_bits());
    let k = f64x8::from_bits((shifted >> 52) | u64x8::splat(v.0, ROUNDER.to_bits())) - (ROUNDER + 1023.0);
    let s = (m - 1.0) / (m + 1.0);
    let mut series = v.all(2.0 / 21.0);
    for degree in (0..10).rev() {
        series = series.mul_add(s * s, 2.0 / f64::from(2 * degree + 1));
    }
    k.mul_add(LN_2, s * series)
}

#[inline(always)]
pub fn ln<S: Simd>(v: Vector<S>, x: &Lanes) -> Lanes {
    let (a, b) = v.ends(x);
    let lo = lowered(ln_point(v, a.max(f64::MIN_POSITIVE)), ERROR);
    let hi = raised(ln_point(v, b.max(f64::MIN_POSITIVE).min(f64::MAX)), ERROR);
    let outside = Flags::DOUBTFUL.on(bits(a.simd_le(0.0))) | Flags::EMPTY.on(bits(b.simd_le(0.0)));
    let lo = a.simd_lt(f64::MIN_POSITIVE).select(v.all(-INF), lo);
    lanes(lo, b.simd_eq(INF).select(v.all(INF), hi), x.flags | outside)
}

/// One end of a wave.
struct End<S: Simd> {
    /// Which monotone piece the end is on; the wave rises on even ones.
    piece: f64x8<S>,
    /// The extremum that ends this piece: 1 or -1.
    turn: f64x8<S>,
    value: f64x8<S>,
    error: f64x8<S>,
}

/// sin x, or cos x = sin(x + π/2), for |x| <= `LARGEST_ANGLE`.
///
/// The value is ±sin r, with r = x - kπ and |r| < π/2 + 1e-9. The first subtraction is exact or, for
/// a cosine near 0, off by u|r|, as is each of the other two; beyond that r is off by under
/// 1e-24 |k|. Since |r cos r| <= |sin r|, that is 3u of the value. The series to degree 21 omits less
/// than u/50, and Horner's rule loses under 6u.
#[inline(always)]
fn wave_point<S: Simd>(v: Vector<S>, x: f64x8<S>, cosine: bool) -> End<S> {
    let phase = if cosine { 0.5 } else { 0.0 };
    let shifted = x.mul_add(FRAC_1_PI, phase) + ROUNDER;
    let piece = shifted - ROUNDER;
    let k = piece - phase;
    let r = k.mul_add(-PI_PARTS[2], k.mul_add(-PI_PARTS[1], k.mul_add(-PI_PARTS[0], x)));
    let mut series = v.all(TAYLOR[21]);
    for degree in (0..10).rev() {
        series = series.mul_add(-(r * r), TAYLOR[2 * degree + 1]);
    }
    let turn = f64x8::from_bits((shifted.to_bits() << 63) | 1f64.to_bits());
    let value = turn * r * series;
    let underflow = x.abs().min(f64::MIN_POSITIVE);
    End { piece, turn, value, error: value.abs().mul_add(ERROR, k.abs().mul_add(1e-24, underflow)) }
}

/// The wave is monotone on each piece, and turns between pieces. An end that rounding puts on the
/// wrong piece is within 1e-9 of the turn, so its value is within 1e-18 of the extremum.
#[inline(always)]
pub fn wave<S: Simd>(v: Vector<S>, x: &Lanes, cosine: bool) -> Lanes {
    let (a, b) = v.ends(x);
    let (left, right) = (wave_point(v, a, cosine), wave_point(v, b, cosine));
    let lo = (left.value - left.error).min(right.value - right.error);
    let hi = (left.value + left.error).max(right.value + right.error);
    let turns = right.piece - left.piece;
    let (lo, hi) =
        (turns.simd_gt(0.0).select(lo.min(left.turn), lo), turns.simd_gt(0.0).select(hi.max(left.turn), hi));
    let large = b.max(-a).simd_gt(LARGEST_ANGLE);
    let whole = large | turns.simd_gt(1.0);
    let range =
        lanes(whole.select(v.all(-1.0), lo.max(-1.0)), whole.select(v.all(1.0), hi.min(1.0)), x.flags);
    match bits(large & (b - a).simd_lt(7.0)) {
        0 => range,
        narrow => large_angles(range, x, narrow, cosine),
    }
}

#[cold]
fn large_angles(mut range: Lanes, x: &Lanes, mask: Mask, cosine: bool) -> Lanes {
    for lane in lanes_of(mask) {
        range.set(lane, if cosine { x.get(lane).cos() } else { x.get(lane).sin() });
    }
    range
}
