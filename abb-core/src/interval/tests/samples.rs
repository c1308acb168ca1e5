//! Seeded operands that favour the places where interval arithmetic goes wrong.

use crate::Interval;
use fastrand::Rng;
use std::f64::consts::{E, FRAC_PI_2};

const EDGES: [f64; 16] = [
    0.0,
    0.0,
    1.0,
    1.0,
    0.5,
    2.0,
    1.0 / E,
    5e-324,
    f64::MIN_POSITIVE,
    f64::MAX,
    f64::EPSILON,
    708.0,
    709.0,
    709.782712893384,
    745.1332191019411,
    1e6,
];

/// A finite number.
pub fn number(rng: &mut Rng) -> f64 {
    let size = match rng.u8(..10) {
        0 | 1 => EDGES[rng.usize(..EDGES.len())],
        2 => f64::from(rng.u8(..40)) / 4.0,
        3 => f64::from_bits(rng.u64(..f64::INFINITY.to_bits())),
        4 => f64::from_bits(rng.u64(..1 << 54) >> rng.u8(..54)),
        5 => FRAC_PI_2 * f64::from(rng.u32(..1 << 20) >> rng.u8(..20)),
        6 => (1.0 + rng.f64()) * 2f64.powi(rng.i32(-60..60)),
        7 => rng.f64(),
        _ => 10.0 * rng.f64(),
    };
    let size = match rng.u8(..8) {
        0 => size.next_up().min(f64::MAX),
        1 => size.next_down(),
        _ => size,
    };
    if rng.bool() { size } else { -size }
}

/// An interval that holds `x`, which is not empty: the same one, a wider one or an unbounded one.
pub fn around(rng: &mut Rng, x: Interval) -> Interval {
    let mut beyond = |end: f64| match rng.u8(..12) {
        0..4 => end,
        4 => end.next_up(),
        5 => f64::INFINITY,
        6 | 7 => end + 4.0 * rng.f64(),
        8 => end + end.abs() * 0.5f64.powi(rng.i32(0..50)),
        _ => end.max(number(rng)),
    };
    Interval::new(-beyond(-x.lo), beyond(x.hi))
}

/// An interval that is not empty.
pub fn interval(rng: &mut Rng) -> Interval {
    let x = number(rng);
    around(rng, x.into())
}

pub fn maybe_empty(rng: &mut Rng) -> Interval {
    if rng.u8(..40) == 0 { Interval::EMPTY } else { interval(rng) }
}

/// A finite number of `x`: often an end, a whole number or 0.
pub fn inside(rng: &mut Rng, x: Interval) -> f64 {
    let x = x.intersect(Interval::new(f64::MIN, f64::MAX));
    let share = rng.f64();
    let between = share * x.lo + (1.0 - share) * x.hi;
    x.project(match rng.u8(..7) {
        0 => x.lo,
        1 => x.hi,
        2 => 0.0,
        3 => between.round(),
        4 => number(rng),
        _ => between,
    })
}
