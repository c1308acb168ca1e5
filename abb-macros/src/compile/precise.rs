//! Known constants to hundreds of digits.
//!
//! A recurrence uses each of its numbers several times, so their enclosures can widen by a factor at every
//! step, however stable it is. These digits outlast that for as many steps as a macro can unroll.

use super::enclosure::Enclosure;
use super::op::Op;
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive};

/// The binary places after the point. With more than 1074, every `f64` is exact.
const PLACES: usize = 1280;

/// A number within `radius` of `middle`, both in units of the last place.
pub struct Ball {
    middle: BigInt,
    radius: BigInt,
}

fn units(x: &BigRational) -> BigInt {
    (x.numer() << PLACES) / x.denom()
}

impl Ball {
    pub fn near(x: &BigRational) -> Self {
        Self { middle: units(x), radius: 1.into() }
    }

    pub fn around(enclosure: Enclosure) -> Option<Self> {
        let (lo, hi) = enclosure.ends();
        let (lo, hi) = (units(&BigRational::from_float(lo)?), units(&BigRational::from_float(hi)?));
        Some(Self { middle: (&lo + &hi) / 2, radius: (hi - lo) / 2 + 2 })
    }

    /// The sum, product or quotient. Each division of integers loses less than one unit.
    pub fn apply(&self, op: Op, other: &Self) -> Option<Self> {
        let (a, r, b, s) = (&self.middle, &self.radius, &other.middle, &other.radius);
        Some(match op {
            Op::Add => Self { middle: a + b, radius: r + s },
            Op::Mul => {
                Self { middle: (a * b) >> PLACES, radius: ((a.abs() * s + (b.abs() + s) * r) >> PLACES) + 2 }
            }
            _ => {
                let (least, middle) = (Some(b.abs() - s).filter(BigInt::is_positive)?, (a << PLACES) / b);
                Self { radius: ((r << PLACES) + (middle.abs() + 1) * s) / least + 2, middle }
            }
        })
    }

    /// `None` unless both ends are ordinary numbers.
    pub fn enclosure(&self) -> Option<Enclosure> {
        // The first 52 bits, rounded down, are a float.
        let below = |x: BigInt| {
            let dropped = x.bits().saturating_sub(52);
            let exponent = Some(dropped as i64 - PLACES as i64).filter(|exponent| exponent.abs() < 900)?;
            Some((x >> dropped).to_f64()? * f64::from_bits(((1023 + exponent) as u64) << 52))
        };
        Some(Enclosure::between(below(&self.middle - &self.radius)?, -below(-&self.middle - &self.radius)?))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_ball_holds_the_fraction_through_a_long_computation() {
        let exact = |x: f64| BigRational::from_float(x).unwrap();
        let (mut fraction, mut ball) = (exact(0.3), Ball::around(Enclosure::exact(0.3)).unwrap());
        for (op, x) in
            [(Op::Mul, -1.7), (Op::Add, 0.1), (Op::Div, 3.0), (Op::Div, -0.7)].into_iter().cycle().take(60)
        {
            ball = ball.apply(op, &Ball::near(&exact(x))).unwrap();
            fraction = match op {
                Op::Add => fraction + exact(x),
                Op::Mul => fraction * exact(x),
                _ => fraction / exact(x),
            };
            assert!((units(&fraction) - &ball.middle).abs() <= ball.radius);
            let (lo, hi) = ball.enclosure().unwrap().ends();
            assert!(exact(lo) <= fraction && fraction <= exact(hi) && hi - lo < 1e-15 * hi.abs());
        }
    }
}
