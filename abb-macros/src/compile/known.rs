//! What makes a constant the number that it is. Two constants are one only if they have the same exact
//! value or the same formula, so an enclosure is no part of this.

use super::op::Op;
use crate::graph::Id;
use num_rational::BigRational;
use num_traits::{ToPrimitive, Zero};
use std::f64::consts;

/// The longest numerator and denominator, together. A longer fraction would cost more time than its
/// chance of meeting an equal one is worth.
const MOST_BITS: u64 = 320;

/// A real number that the macro can see.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Known {
    /// The bits of a finite `f64` other than -0.
    Float(u64),
    /// A fraction in lowest terms that is no `f64`.
    Fraction(Box<BigRational>),
    Irrational(Irrational),
    /// The sum, product or quotient of two known numbers.
    Formula(Op, [Id; 2]),
}

/// The factors by which one elementary function is written as another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Irrational {
    Ln2,
    Log2E,
    Log10E,
    RadiansPerDegree,
    DegreesPerRadian,
}

impl Irrational {
    /// The number, good to two steps.
    pub fn rounded(self) -> f64 {
        match self {
            Self::Ln2 => consts::LN_2,
            Self::Log2E => consts::LOG2_E,
            Self::Log10E => consts::LOG10_E,
            Self::RadiansPerDegree => consts::PI / 180.0,
            Self::DegreesPerRadian => 180.0 / consts::PI,
        }
    }
}

impl Known {
    pub fn float(x: f64) -> Self {
        Self::Float((x + 0.0).to_bits())
    }

    /// The number, if it is an `f64`.
    pub fn value(&self) -> Option<f64> {
        if let Self::Float(bits) = self { Some(f64::from_bits(*bits)) } else { None }
    }

    /// The number, if it is known as a fraction.
    pub fn fraction(&self) -> Option<BigRational> {
        match self {
            Self::Fraction(fraction) => Some((**fraction).clone()),
            _ => BigRational::from_float(self.value()?),
        }
    }

    /// `self op other` as an exact value, if that is a short fraction.
    pub fn exactly(&self, op: Op, other: &Self) -> Option<Self> {
        let (a, b) = (self.fraction()?, other.fraction()?);
        let result = match op {
            Op::Add => a + b,
            Op::Mul => a * b,
            Op::Div if !b.is_zero() => a / b,
            _ => return None,
        };
        let (above, below) = (result.numer(), result.denom());
        let is_dyadic = below.trailing_zeros() == Some(below.bits() - 1);
        let nearest = is_dyadic.then(|| result.to_f64()).flatten();
        match nearest.filter(|&x| BigRational::from_float(x).as_ref() == Some(&result)) {
            Some(x) => Some(Self::float(x)),
            None => (above.bits() + below.bits() <= MOST_BITS).then(|| Self::Fraction(Box::new(result))),
        }
    }
}
