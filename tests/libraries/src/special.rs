//! The functions of `libm`.

use crate::agree;
use abb::{Model, minimize, objective};
use libm::*;

#[test]
fn every_name() {
    #[objective]
    fn powers(x: f64, y: f64) -> f64 {
        sqrt(x) * cbrt(y)
            + exp(x) * exp2(y)
            + exp10(x - y) * expm1(y)
            + log(x) * log2(y)
            + log10(x) * log1p(y)
            + pow(x, y)
    }
    #[objective]
    fn angles(x: f64, y: f64) -> f64 {
        let inverses = asin(0.5 * x) * acos(0.5 * y)
            + atan(x) * atan2(x, y)
            + asinh(x) * acosh(1.0 + y)
            + atanh(0.5 * x);
        sin(x) * cos(y) + tan(0.5 * x) * sincos(y).0 + sinh(x) * cosh(y) + tanh(x) * hypot(x, y) + inverses
    }
    #[objective]
    fn pieces(x: f64, y: f64) -> f64 {
        let steps = floor(x) + 2.0 * ceil(y) + 4.0 * round(x) + 8.0 * trunc(-y);
        fabs(x - y) + fmin(x, y) * fmax(x, 1.0) + fmod(-x, y) + copysign(x, y - 1.0) + fma(x, y, steps)
    }
    #[objective]
    fn special(x: f64, y: f64) -> f64 {
        erf(x - y) * libm::erfc(x * y - 1.0)
            + libm::lgamma(x + y) * [x].map(tgamma)[0]
            + libm::lgamma(2.5) * tgamma(-y - 2.0).atan()
    }
    agree::objective(powers::model(), |[x, y]| powers(x, y));
    agree::objective(angles::model(), |[x, y]| angles(x, y));
    agree::objective(pieces::model(), |[x, y]| pieces(x, y));
    agree::objective(special::model(), |[x, y]| special(x, y));
}

#[track_caller]
fn assert_least(model: Model, range: std::ops::RangeInclusive<f64>, least: f64) {
    let solution = minimize(model, [range]).solve().unwrap();
    assert!(solution.status().is_optimal(), "{solution}");
    assert!(solution.lower_bound() <= least + 1e-12 && least - 1e-12 <= solution.upper_bound(), "{solution}");
}

#[test]
fn the_minima_of_gamma() {
    #[objective]
    fn gamma(x: f64) -> f64 {
        tgamma(x)
    }
    #[objective]
    fn logarithm(x: f64) -> f64 {
        lgamma(x)
    }
    assert_least(gamma::model(), 0.0..=f64::INFINITY, 0.885_603_194_410_888_7);
    assert_least(gamma::model(), -1.9..=-1.1, 2.302_407_258_339_68);
    assert_least(logarithm::model(), -2.0..=100.0, -0.121_486_290_535_849_6);
    assert!(gamma::model().value_on(&[(-3.0).into()]).unwrap().is_empty());
}

#[test]
fn a_probit_fit() {
    #[objective]
    fn deviance(shift: f64) -> f64 {
        -3.0 * log(0.5 * erfc(-shift)) - log(0.5 - 0.5 * erf(shift))
    }
    assert_least(deviance::model(), -5.0..=5.0, -3.0 * 0.75_f64.ln() - 0.25_f64.ln());
}
