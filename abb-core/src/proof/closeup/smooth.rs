//! The smooth functions of one number, with their first Taylor coefficients.

use crate::Interval;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Smooth {
    /// With some exponent of this interval.
    Power(Interval),
    Exp,
    Ln,
    Sin,
    Cos,
    Tan,
    Sinh,
    Cosh,
    Tanh,
    Asin,
    Atan,
    Asinh,
    Erf,
    Erfc,
    Lgamma,
}

/// The exponent, if it is one whole number.
pub fn whole(exponent: Interval) -> Option<f64> {
    (exponent.is_point() && exponent.lo.fract() == 0.0).then_some(exponent.lo)
}

/// Like [`Interval::powf`], but exact more often, so that leading terms can cancel.
pub fn power(x: Interval, exponent: Interval) -> Interval {
    match exponent.lo {
        _ if !exponent.is_point() => x.powf(exponent),
        -1.0 => x.recip(),
        0.5 => x.sqrt(),
        p if (-8.0..0.0).contains(&p) => x.powf(exponent).intersect(power(x, -exponent).recip()),
        _ => x.powf(exponent),
    }
}

impl Smooth {
    pub fn on(self, x: Interval) -> Interval {
        match self {
            Self::Power(exponent) => power(x, exponent),
            Self::Exp => x.exp(),
            Self::Ln => x.ln(),
            Self::Sin => x.sin(),
            Self::Cos => x.cos(),
            Self::Tan => x.tan(),
            Self::Sinh => x.sinh(),
            Self::Cosh => x.cosh(),
            Self::Tanh => x.tanh(),
            Self::Asin => x.asin(),
            Self::Atan => x.atan(),
            Self::Asinh => x.asinh(),
            Self::Erf => x.erf(),
            Self::Erfc => x.erfc(),
            Self::Lgamma => x.lgamma(),
        }
    }

    /// Whether it is defined, with all of its derivatives, on the whole of `x`.
    pub fn is_analytic_on(self, x: Interval) -> bool {
        match self {
            Self::Power(exponent) => x.lo > 0.0 || whole(exponent).is_some_and(|n| n >= 0.0 || x.hi < 0.0),
            Self::Ln | Self::Lgamma => x.lo > 0.0,
            Self::Tan => x.tan().is_bounded(),
            Self::Asin => x.magnitude() < 1.0,
            _ => true,
        }
    }

    /// Encloses `f⁽ᵏ⁾(x) / k!` for `k` from 0 to 3, on an `x` where it is analytic.
    pub fn coefficients(self, x: Interval) -> [Interval; 4] {
        let (one, y) = (Interval::ONE, self.on(x));
        let cyclic = |slope: Interval, sign: f64| [y, slope, y * (0.5 * sign), slope * sign / 6.0];
        let tangent = |sign: f64| {
            let slope = y.square() * sign + 1.0;
            [y, slope, y * slope * sign, slope * (y.square() * 3.0 + sign) / 3.0]
        };
        match self {
            Self::Power(p) => {
                let term = |binomial: Interval, k: f64| match binomial {
                    Interval::ZERO => binomial,
                    _ => binomial * power(x, p - k),
                };
                let second = p * (p - 1.0) * 0.5;
                [y, term(p, 1.0), term(second, 2.0), term(second * (p - 2.0) / 3.0, 3.0)]
            }
            Self::Exp => cyclic(y, 1.0),
            Self::Ln => [y, x.recip(), x.recip().square() * -0.5, x.recip().powi(3) / 3.0],
            Self::Sin => cyclic(x.cos(), -1.0),
            Self::Cos => cyclic(-x.sin(), -1.0),
            Self::Sinh => cyclic(x.cosh(), 1.0),
            Self::Cosh => cyclic(x.sinh(), 1.0),
            Self::Tan => tangent(1.0),
            Self::Tanh => tangent(-1.0),
            Self::Asin => {
                let slope = (one - x.square()).sqrt().recip();
                [y, slope, x * slope.powi(3) * 0.5, (x.square() * 2.0 + 1.0) * slope.powi(5) / 6.0]
            }
            Self::Atan => {
                let slope = (x.square() + 1.0).recip();
                [y, slope, -x * slope.square(), (x.square() * 3.0 - 1.0) * slope.powi(3) / 3.0]
            }
            Self::Asinh => {
                let slope = (x.square() + 1.0).sqrt().recip();
                [y, slope, x * slope.powi(3) * -0.5, (x.square() * 2.0 - 1.0) * slope.powi(5) / 6.0]
            }
            Self::Erf | Self::Erfc => {
                let slope = if self == Self::Erf { x.bell() } else { -x.bell() };
                [y, slope, -x * slope, (x.square() * 2.0 - 1.0) * slope / 3.0]
            }
            // The third derivative is `-2 Σ (x + k)⁻³`. That sum exceeds its integral by less than its first term.
            Self::Lgamma => {
                let sum = x.recip().square() * 0.5 + x.recip().powi(3).hull(Interval::ZERO);
                [y, x.digamma(), x.trigamma() * 0.5, sum / -3.0]
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Smooth::*;
    use super::*;

    #[test]
    fn each_coefficient_is_the_slope_of_the_one_before() {
        let powers = [-3.0, -1.0, -0.5, 0.5, 1.7, 2.0, 5.0].map(|p| Power(p.into()));
        for f in powers
            .into_iter()
            .chain([Exp, Ln, Sin, Cos, Tan, Sinh, Cosh, Tanh, Asin, Atan, Asinh, Erf, Erfc, Lgamma])
        {
            for x in [-0.8, -0.3, 0.2, 0.7].into_iter().filter(|&x| f.is_analytic_on(x.into())) {
                let (a, b) = (Interval::point(x), Interval::point(x + 1e-5));
                let [left, right, between] = [a, b, a.hull(b)].map(|x| f.coefficients(x));
                for k in 1..4 {
                    let slope = (right[k - 1] - left[k - 1]) / (b - a) / k as f64;
                    assert!(!slope.intersect(between[k]).is_empty(), "{f:?} at {x}, order {k}");
                    let is_coarse = f == Lgamma && k == 3;
                    assert!(
                        is_coarse || between[k].width() < 1e-2 * (1.0 + slope.magnitude()),
                        "{f:?} at {x}, order {k}"
                    );
                }
            }
        }
    }
}
