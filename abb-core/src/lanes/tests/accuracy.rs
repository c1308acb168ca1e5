//! The error bounds of the vector `exp`, `ln`, `sin` and `cos`, against MPFR.

use super::vector_subjects;
use crate::interval::tests::samples;
use crate::lanes::{Backend, Lanes};
use fastrand::Rng;
use rug::Float;
use std::f64::consts::{FRAC_PI_2, LN_2, SQRT_2};

const U: f64 = f64::EPSILON / 2.0;

/// Each end is moved 16u from a value that is off by under 12u, and is rounded once more. So it lies
/// between 3u and 29u outside the true value, unless it was cut back to 1 or -1. `slack` is the
/// absolute error that is allowed besides.
fn check(
    on_lanes: fn(Backend, &Lanes) -> Lanes,
    exact: fn(Float) -> Float,
    slack: fn(f64) -> f64,
    argument: fn(&mut Rng) -> f64,
) {
    let (rng, subjects) = (&mut Rng::with_seed(11), vector_subjects());
    for _ in 0..5000 {
        let x = std::array::from_fn(|_| argument(rng));
        let values = x.map(|x| exact(Float::with_val(128, x)));
        for subject in &subjects {
            let result = on_lanes(subject.a, &Lanes::points(x));
            for (lane, value) in values.iter().enumerate() {
                let unit = U * value.to_f64().abs();
                for (end, outward) in [(result.lo[lane], -1.0), (result.hi[lane], 1.0)] {
                    let margin: Float = (end - value.clone()) * outward;
                    let least = if end.abs() == 1.0 { 0.0 } else { 3.0 * unit };
                    let fits = margin >= least && margin <= 29.0 * unit + slack(x[lane]);
                    assert!(fits, "{} at {:?}: {end:?} against {value}", subject.name, x[lane]);
                }
            }
        }
    }
}

/// A number within a small share of `x`, on a logarithmic scale down to a single step.
fn near(rng: &mut Rng, x: f64) -> f64 {
    x * (1.0 + (rng.f64() - 0.5) * 0.5f64.powi(rng.i32(0..54)))
}

#[test]
fn exp() {
    let argument = |rng: &mut Rng| {
        let seam = LN_2 * f64::from(rng.i32(-2040..2040) >> rng.u8(..11)) / 2.0;
        if rng.bool() { near(rng, seam) } else { samples::number(rng) }.clamp(-708.0, 709.0)
    };
    check(|a, x| a.exp(x), Float::exp, |_| 1e-323, argument);
}

#[test]
fn ln() {
    let argument = |rng: &mut Rng| {
        let seam = SQRT_2.powi(rng.i32(-2000..2000) >> rng.u8(..12));
        if rng.bool() { near(rng, seam) } else { samples::number(rng) }.abs().max(f64::MIN_POSITIVE)
    };
    check(|a, x| a.ln(x), Float::ln, |_| 0.0, argument);
}

#[test]
fn sin_and_cos() {
    let argument = |rng: &mut Rng| {
        let seam = FRAC_PI_2 * f64::from(rng.i32(-636_000..636_000) >> rng.u8(..20));
        if rng.bool() { near(rng, seam) } else { samples::number(rng) }.clamp(-1e6, 1e6)
    };
    let slack = |x: f64| 1e-24 * x.abs() + 2.0 * f64::MIN_POSITIVE;
    check(|a, x| a.sin(x), Float::sin, slack, argument);
    check(|a, x| a.cos(x), Float::cos, slack, argument);
}
