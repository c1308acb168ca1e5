//! Elementary functions against inari, and against MPFR where inari has none or is not tight.

use super::{Interval, assert_near, compare, samples};
use fastrand::Rng;
use rug::Float;
use rug::float::{Constant, Round};

const COUNT: usize = 10_000;
/// A correctly rounded value, moved two steps outward.
const LIBRARY: u64 = 2;
/// Up to seven products, each rounded outward.
const PRODUCTS: u64 = 21;

/// Compares methods of one operand that have the same name in inari.
macro_rules! same_name {
    ($($name:ident),*) => {
        $(compare((stringify!($name), LIBRARY, COUNT), |x, _| x.$name(), |x, _| x.$name());)*
    };
}

/// The floats on either side of what `f` makes of `x`, rounding in the direction that it is given.
fn enclose<T>(x: f64, f: impl Fn(&mut Float, Round) -> T) -> Interval {
    let [lo, hi] = [Round::Down, Round::Up].map(|round| {
        let mut value = Float::with_val(128, x);
        f(&mut value, round);
        value.to_f64_round(round)
    });
    Interval { lo, hi }
}

fn increasing<T>(x: inari::Interval, f: impl Fn(&mut Float, Round) -> T) -> Interval {
    if x.is_empty() {
        return Interval::EMPTY;
    }
    Interval::new(enclose(x.inf(), &f).lo, enclose(x.sup(), &f).hi)
}

/// Whether `x` holds a point `(phase + k * period) π` with a whole `k`. The precision is enough to
/// reduce the largest float.
fn holds_angle(x: Interval, phase: f64, period: f64) -> bool {
    let turns = |x: f64| (Float::with_val(1300, x) / Float::with_val(1300, Constant::Pi) - phase) / period;
    turns(x.lo).ceil() <= turns(x.hi)
}

/// The range of a wave that peaks at `peak` times π.
fn wave<T>(x: Interval, peak: f64, f: impl Fn(&mut Float, Round) -> T) -> Interval {
    let ends = enclose(x.lo, &f).hull(enclose(x.hi, &f));
    let lo = if holds_angle(x, peak + 1.0, 2.0) { -1.0 } else { ends.lo };
    Interval::new(lo, if holds_angle(x, peak, 2.0) { 1.0 } else { ends.hi })
}

#[test]
fn exponentials_and_logarithms() {
    same_name!(exp, exp2, ln, log2, log10, sinh, cosh, tanh, asinh, acosh, atanh);
    compare(("exp_m1", LIBRARY, COUNT), |x, _| x.exp_m1(), |x, _| increasing(x, Float::exp_m1_round));
    let domain = inari::const_interval!(-1.0, f64::INFINITY);
    let ln_1p = |x: inari::Interval, _| increasing(x.intersection(domain), Float::ln_1p_round);
    compare(("ln_1p", LIBRARY, COUNT), |x, _| x.ln_1p(), ln_1p);
}

#[test]
fn error_functions() {
    // MPFR is slow on large arguments. From 30 on, neither rounded value changes.
    let near = |x: inari::Interval| Interval::from(x).clamp((-30.0).into(), 30.0.into()).into();
    let erfc = |x: inari::Interval| {
        increasing(-x, |x, round| {
            *x *= -1;
            x.erfc_round(round)
        })
    };
    compare(("erf", LIBRARY, COUNT / 5), |x, _| x.erf(), |x, _| increasing(near(x), Float::erf_round));
    compare(("erfc", LIBRARY, COUNT / 5), |x, _| x.erfc(), |x, _| erfc(near(x)));
    let rng = &mut Rng::with_seed(6);
    for x in (0..COUNT / 2).map(|_| 34.0 * rng.f64() - 6.5) {
        assert_near(Interval::point(x).erf(), enclose(x, Float::erf_round), LIBRARY, &("erf", x));
        assert_near(Interval::point(x).erfc(), enclose(x, Float::erfc_round), LIBRARY, &("erfc", x));
        let bell = (-Float::with_val(128, x).square()).exp() * 2 / Float::with_val(128, Constant::Pi).sqrt();
        let ours = Interval::point(x).bell();
        assert!(ours.lo <= bell && bell <= ours.hi && ours.width() <= 1e-12 * ours.hi + 1e-320, "{x}");
    }
}

/// MPFR has no trigamma, so that is a difference of digammas, with an error far below a float's.
#[test]
fn the_logarithm_of_gamma_and_its_derivatives() {
    let trigamma = |x: f64| {
        let step = Float::with_val(256, x.abs().min((x - x.min(0.0).round()).abs())) >> 60_u32;
        let [left, right] = [-step.clone(), step.clone()].map(|step| (step + x).digamma());
        (right - left) / step / 2
    };
    let rng = &mut Rng::with_seed(7);
    for case in 0..COUNT / 10 {
        let range = if case % 2 == 0 { samples::interval(rng) } else { (20.0 * rng.f64() - 5.0).into() };
        let x =
            if range.contains(1.4616321449683622) { 1.4616321449683622 } else { samples::inside(rng, range) };
        let point = Interval::point(x);
        if point.holds_pole_of_gamma() {
            assert!(point.lgamma().is_empty() && range.holds_pole_of_gamma(), "{x}");
            continue;
        }
        let exact =
            [Float::with_val(128, x).ln_abs_gamma().0, Float::with_val(128, x).digamma(), trigamma(x)];
        for (f, exact) in [Interval::lgamma, Interval::digamma, Interval::trigamma].into_iter().zip(exact) {
            assert!([f(range), f(point)].iter().all(|y| y.lo <= exact && exact <= y.hi), "{x} in {range:?}");
            let (size, width) = (exact.to_f64().abs().max(1.0), f(point).width());
            assert!(x < 0.0 || size > 1e308 || width <= 1e-13 * size, "at {x}, the width is {width}");
        }
    }
}

#[test]
fn inverse_trigonometry() {
    same_name!(asin, acos, atan);
    compare(("atan2", LIBRARY, COUNT), Interval::atan2, inari::Interval::atan2);
}

/// inari finds the turning points by a division in `f64`, so it is tight only for small angles.
#[test]
fn small_waves() {
    let small = |x: Interval| x.intersect(Interval::new(-1e6, 1e6));
    let theirs = |x: inari::Interval| inari::Interval::from(small(x.into()));
    compare(("sin", LIBRARY, COUNT), |x, _| small(x).sin_cos().0, |x, _| theirs(x).sin());
    compare(("cos", LIBRARY, COUNT), |x, _| small(x).sin_cos().1, |x, _| theirs(x).cos());
}

#[test]
fn waves_and_tangents_of_any_angle() {
    let rng = &mut Rng::with_seed(3);
    for _ in 0..COUNT {
        let x = samples::interval(rng);
        // From here on, neighbouring floats are more than π apart.
        let ulps = if x.is_point() || x.magnitude() < 2f64.powi(54) { LIBRARY } else { u64::MAX };
        assert_near(x.sin(), wave(x, 0.5, Float::sin_round), ulps, &("sin", x));
        assert_near(x.cos(), wave(x, 0.0, Float::cos_round), ulps, &("cos", x));
        let pole = holds_angle(x, 0.5, 1.0);
        let tan = if pole { Interval::ENTIRE } else { increasing(x.into(), Float::tan_round) };
        // A width that is π to within rounding is taken to hold a pole.
        let ulps = if x.width() == Interval::PI.hi { u64::MAX } else { LIBRARY };
        assert_near(x.tan(), tan, ulps, &("tan", x));
    }
}

#[test]
fn roots_and_angle_units() {
    compare(("cbrt", LIBRARY, COUNT), |x, _| x.cbrt(), |x, _| increasing(x, Float::cbrt_round));
    let hypot = |x: inari::Interval, y: inari::Interval| {
        let at = |x, y| enclose(x, |x, round| x.hypot_round(&Float::with_val(53, y), round));
        Interval::new(at(x.mig(), y.mig()).lo, at(x.mag(), y.mag()).hi)
    };
    compare(("hypot", LIBRARY, COUNT), Interval::hypot, hypot);
    let degree = Float::with_val(128, Constant::Pi) / 180.0;
    compare(("to_radians", 5, COUNT), |x, _| x.to_radians(), |x, _| increasing(x, |x, _| *x *= &degree));
    compare(("to_degrees", 5, COUNT), |x, _| x.to_degrees(), |x, _| increasing(x, |x, _| *x /= &degree));
}

#[test]
fn whole_powers() {
    for n in (-9..=12).chain([-1075, 101, i32::MIN, i32::MAX]) {
        let ulps = if (2..=8).contains(&n) { PRODUCTS } else { LIBRARY };
        compare((&format!("powi {n}"), ulps, COUNT / 10), |x, _| x.powi(n), |x, _| x.powi(n));
    }
}

#[test]
fn powers_of_positive_bases() {
    let rng = &mut Rng::with_seed(4);
    for _ in 0..3 * COUNT {
        let (x, y) = (samples::maybe_empty(rng).abs(), samples::maybe_empty(rng));
        let mut tight = Interval::from(inari::Interval::from(x).pow(y.into()));
        if x.contains(0.0) && y.contains(0.0) {
            tight = tight.hull(Interval::ONE);
        }
        let multiplied = [y.lo, y.hi].iter().any(|y| y.fract() == 0.0 && (2.0..=8.0).contains(y));
        assert_near(x.powf(y), tight, if multiplied { PRODUCTS } else { LIBRARY }, &(x, y));
    }
}

/// Over several whole exponents the result takes both signs at the largest size, so it is not tight.
#[test]
fn powers_of_negative_bases() {
    let rng = &mut Rng::with_seed(5);
    for _ in 0..COUNT {
        let (x, y) = (-samples::interval(rng).abs() - 5e-324, samples::interval(rng));
        let (base, exponent) = (samples::inside(rng, x), samples::inside(rng, y));
        if exponent.fract() == 0.0 {
            let exponent = Float::with_val(53, exponent);
            let value =
                enclose(base, |x, round| rug::ops::PowAssignRound::pow_assign_round(x, &exponent, round));
            assert!(x.powf(y).encloses(value), "{x:?} {y:?}");
        } else if x.hi < 0.0 {
            assert!(x.powf(exponent.into()).is_empty(), "{x:?} {exponent}");
        }
    }
}
