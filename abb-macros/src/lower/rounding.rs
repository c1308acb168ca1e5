//! Rounding, remainders and signs of reals, in terms of `floor` and branches. The reals have one zero, which counts
//! as positive.

use super::builder::Builder;
use crate::graph::{Binary, Id, Unary};

impl Builder {
    /// `size`, or its negative where `sign` is below 0.
    fn with_sign(&mut self, size: Id, sign: Id) -> Id {
        let (zero, negative) = (self.number(0.0), self.unary(Unary::Neg, size));
        let is_negative = self.binary(Binary::Less, sign, zero);
        self.select(is_negative, negative, size)
    }

    /// `⌊|x| + shift⌋`, with the sign of `x`.
    fn rounded_by_size(&mut self, x: Id, shift: f64) -> Id {
        let (size, shift) = (self.unary(Unary::Abs, x), self.number(shift));
        let size = self.binary(Binary::Add, size, shift);
        let whole = self.unary(Unary::Floor, size);
        self.with_sign(whole, x)
    }

    /// The method of `f64` with this name, if it is one of these.
    pub fn rounding(&mut self, name: &str, operands: &[Id]) -> Option<Id> {
        Some(match (name, operands) {
            ("floor", &[x]) => self.unary(Unary::Floor, x),
            ("ceil", &[x]) => {
                [Unary::Neg, Unary::Floor, Unary::Neg].into_iter().fold(x, |x, op| self.unary(op, x))
            }
            ("trunc", &[x]) => self.rounded_by_size(x, 0.0),
            ("round", &[x]) => self.rounded_by_size(x, 0.5),
            ("fract", &[x]) => {
                let whole = self.rounded_by_size(x, 0.0);
                self.binary(Binary::Sub, x, whole)
            }
            ("signum", &[x]) => {
                let one = self.number(1.0);
                self.with_sign(one, x)
            }
            ("copysign", &[x, sign]) => {
                let size = self.unary(Unary::Abs, x);
                self.with_sign(size, sign)
            }
            _ => return None,
        })
    }

    /// `x % divisor`, or `x.rem_euclid(divisor)`.
    pub fn remainder(&mut self, x: Id, divisor: Id, is_euclidean: bool) -> Id {
        let size = match self.as_number(divisor) {
            Some(divisor) => self.number(divisor.abs()),
            None => self.unary(Unary::Abs, divisor),
        };
        let quotient = self.binary(Binary::Div, x, size);
        let whole = if is_euclidean {
            self.unary(Unary::Floor, quotient)
        } else {
            self.rounded_by_size(quotient, 0.0)
        };
        let multiple = self.binary(Binary::Mul, size, whole);
        self.binary(Binary::Sub, x, multiple)
    }
}
