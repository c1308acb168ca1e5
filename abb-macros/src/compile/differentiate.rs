//! First and second derivatives of a shape, carried forward through its steps.
//!
//! The forward rules keep each factor outside its bracket and turn `u' * u'` into a square, both of
//! which tighten the interval Hessian.

use super::shape::{Shape, Step};
use super::{enclosure::Enclosure, op::Op};
use crate::graph::{Id, Interner, Unary};
use std::collections::{BTreeMap, BTreeSet};

/// The derivatives of one step that are not identically 0.
#[derive(Clone, Default)]
pub struct Derivatives {
    pub gradient: BTreeMap<u32, Id>,
    /// Keyed by (row, column), with row >= column.
    pub hessian: BTreeMap<(u32, u32), Id>,
}

/// Steps that fold zeros and ones. That is safe here, since only a value's own steps say where a
/// term is defined.
pub struct Code {
    pub steps: Interner<Step>,
    pub zero: Id,
    one: Id,
}

/// The steps of `shape` at their own places, followed by those of the value's derivatives.
pub fn differentiate(shape: &Shape) -> (Code, Derivatives) {
    let mut steps = Interner::default();
    for step in &shape.steps {
        steps.add(step.clone());
    }
    let (zero, one) = (steps.add(Step::Literal(0f64.to_bits())), steps.add(Step::Literal(1f64.to_bits())));
    let mut code = Code { steps, zero, one };
    let mut all: Vec<Derivatives> = vec![];
    for (index, step) in shape.steps.iter().enumerate() {
        all.push(match step {
            Step::Input(input) => Derivatives { gradient: [(*input, one)].into(), ..Default::default() },
            Step::Constant(_) | Step::Literal(_) => Derivatives::default(),
            Step::Call(op, operands) => {
                let inner: Vec<&Derivatives> =
                    operands.iter().map(|operand| &all[operand.0 as usize]).collect();
                code.chain(*op, Id(index as u32), operands, &inner)
            }
        });
    }
    (code, all.pop().expect("a shape has a value"))
}

impl Code {
    fn literal(&self, id: Id) -> Option<f64> {
        if let Step::Literal(bits) = self.steps[id] { Some(f64::from_bits(bits)) } else { None }
    }

    /// The result of `op` on two literals, if it is exact.
    fn fold(&self, a: Id, b: Id, op: fn(Enclosure, Enclosure) -> Option<Enclosure>) -> Option<f64> {
        op(Enclosure::exact(self.literal(a)?), Enclosure::exact(self.literal(b)?))?.value()
    }

    fn number(&mut self, x: f64) -> Id {
        self.steps.add(Step::Literal((x + 0.0).to_bits()))
    }

    fn call(&mut self, op: Op, operands: &[Id]) -> Id {
        self.steps.add(Step::Call(op, operands.to_vec()))
    }

    fn add(&mut self, a: Id, b: Id) -> Id {
        match self.fold(a, b, Enclosure::add) {
            Some(sum) => self.number(sum),
            None if a == self.zero => b,
            None if b == self.zero => a,
            None if a == b => self.times(2.0, a),
            None => self.call(Op::Add, &[a.min(b), a.max(b)]),
        }
    }

    fn sub(&mut self, a: Id, b: Id) -> Id {
        if a == self.zero || self.literal(b).is_some() {
            let minus = self.times(-1.0, b);
            return self.add(a, minus);
        }
        self.call(Op::Sub, &[a, b])
    }

    fn mul(&mut self, a: Id, b: Id) -> Id {
        let (a, b) = if self.literal(b).is_some() { (b, a) } else { (a, b) };
        match self.fold(a, b, Enclosure::mul) {
            Some(product) => self.number(product),
            None if a == self.zero => a,
            None if a == self.one => b,
            None if self.literal(a) == Some(-1.0) => self.call(Op::Neg, &[b]),
            None if a == b => self.call(Op::Square, &[a]),
            None => self.call(Op::Mul, &[a.min(b), a.max(b)]),
        }
    }

    fn times(&mut self, factor: f64, a: Id) -> Id {
        let factor = self.number(factor);
        self.mul(factor, a)
    }

    fn offset(&mut self, by: f64, a: Id) -> Id {
        let by = self.number(by);
        self.add(by, a)
    }

    fn power(&mut self, a: Id, n: u32) -> Id {
        match n {
            0 => self.one,
            1 => a,
            2 => self.call(Op::Square, &[a]),
            _ => self.call(Op::Powi(n), &[a]),
        }
    }

    /// `factor * aⁿ`.
    fn monomial(&mut self, factor: f64, a: Id, n: u32) -> Id {
        let power = self.power(a, n);
        self.times(factor, power)
    }

    /// The first and second derivative of `value = op(u)`.
    fn slopes(&mut self, op: Op, u: Id, value: Id) -> (Id, Id) {
        let recip = |code: &mut Self, a| code.call(Op::Recip, &[a]);
        match op {
            Op::Neg => (self.number(-1.0), self.zero),
            Op::Square => (self.times(2.0, u), self.number(2.0)),
            Op::Powi(n) => {
                let (first, second) = (self.monomial(n.into(), u, n - 1), self.power(u, n - 2));
                let (n, lower) = (self.number(n.into()), self.number((n - 1).into()));
                let factor = self.mul(n, lower);
                (first, self.mul(factor, second))
            }
            Op::Recip => (self.monomial(-1.0, value, 2), self.monomial(2.0, value, 3)),
            Op::Sqrt => {
                let inverse = recip(self, value);
                (self.times(0.5, inverse), self.monomial(-0.25, inverse, 3))
            }
            Op::Exp => (value, value),
            Op::Ln | Op::Apply(Unary::Ln1p) => {
                let argument = if op == Op::Ln { u } else { self.offset(1.0, u) };
                let inverse = recip(self, argument);
                (inverse, self.monomial(-1.0, inverse, 2))
            }
            Op::XLnX => {
                let logarithm = self.call(Op::Ln, &[u]);
                (self.offset(1.0, logarithm), recip(self, u))
            }
            Op::Sin => (self.call(Op::Cos, &[u]), self.times(-1.0, value)),
            Op::Cos => {
                let sine = self.call(Op::Sin, &[u]);
                (self.times(-1.0, sine), self.times(-1.0, value))
            }
            Op::Abs => (self.call(Op::Sign, &[u]), self.zero),
            Op::Apply(Unary::Floor) => (self.zero, self.zero),
            Op::Apply(Unary::Cbrt) => {
                let (inverse, three) = (recip(self, value), self.number(3.0));
                let (third, square) = (recip(self, three), self.power(inverse, 2));
                let (ninth, fifth) = (self.power(third, 2), self.monomial(-2.0, inverse, 5));
                (self.mul(third, square), self.mul(ninth, fifth))
            }
            Op::Apply(Unary::ExpM1) => (self.call(Op::Exp, &[u]), self.call(Op::Exp, &[u])),
            Op::Apply(function @ (Unary::Tan | Unary::Tanh)) => {
                let sign = if function == Unary::Tan { 1.0 } else { -1.0 };
                let (square, twice) = (self.monomial(sign, value, 2), self.times(2.0 * sign, value));
                let first = self.offset(1.0, square);
                (first, self.mul(twice, first))
            }
            Op::Apply(function @ (Unary::Asin | Unary::Acos)) => {
                let sign = if function == Unary::Asin { 1.0 } else { -1.0 };
                let square = self.monomial(-1.0, u, 2);
                let rest = self.offset(1.0, square);
                let root = self.call(Op::Sqrt, &[rest]);
                let inverse = recip(self, root);
                let cube = self.monomial(sign, inverse, 3);
                (self.times(sign, inverse), self.mul(u, cube))
            }
            Op::Apply(Unary::Atan) => {
                let square = self.power(u, 2);
                let sum = self.offset(1.0, square);
                let first = recip(self, sum);
                let factor = self.monomial(-2.0, first, 2);
                (first, self.mul(u, factor))
            }
            Op::Apply(Unary::Sinh) => (self.call(Op::Apply(Unary::Cosh), &[u]), value),
            Op::Apply(Unary::Cosh) => (self.call(Op::Apply(Unary::Sinh), &[u]), value),
            Op::Apply(function @ (Unary::Asinh | Unary::Acosh)) => {
                let square = self.power(u, 2);
                let sum = self.offset(if function == Unary::Asinh { 1.0 } else { -1.0 }, square);
                let root = self.call(Op::Sqrt, &[sum]);
                let first = recip(self, root);
                let cube = self.monomial(-1.0, first, 3);
                (first, self.mul(u, cube))
            }
            Op::Apply(Unary::Atanh) => {
                let square = self.monomial(-1.0, u, 2);
                let rest = self.offset(1.0, square);
                let first = recip(self, rest);
                let factor = self.monomial(2.0, first, 2);
                (first, self.mul(u, factor))
            }
            Op::Apply(function @ (Unary::Erf | Unary::Erfc)) => {
                let (bell, factor) = (self.call(Op::Apply(Unary::Bell), &[u]), self.times(-2.0, u));
                let first = self.times(if function == Unary::Erf { 1.0 } else { -1.0 }, bell);
                (first, self.mul(factor, first))
            }
            Op::Apply(Unary::Lgamma) => {
                (self.call(Op::Apply(Unary::Digamma), &[u]), self.call(Op::Apply(Unary::Trigamma), &[u]))
            }
            _ => unreachable!("{op:?} is no step of a value with one operand"),
        }
    }

    /// The exponents of `a` in the first and second derivative of `aᵇ`. They are `less` and `lesser`, but
    /// stop at 0 for a whole `b`: past that the derivative's factor is 0, and a power of `a = 0` has no value.
    fn lowered_exponents(&mut self, b: Id, less: Id, lesser: Id) -> [Id; 2] {
        let mut exponents = [less, lesser];
        for whole in 0..=2 {
            let number = self.number(whole as f64);
            let is_whole = self.call(Op::Equal, &[b, number]);
            for exponent in &mut exponents[whole / 2..] {
                *exponent = self.call(Op::Select, &[is_whole, self.zero, *exponent]);
            }
        }
        exponents
    }

    /// The partial derivatives of `value = op(a, b)`: by a and b, then by aa, ab and bb.
    fn partials(&mut self, op: Op, a: Id, b: Id, value: Id) -> [Id; 5] {
        let (zero, one) = (self.zero, self.one);
        match op {
            Op::Add => [one, one, zero, zero, zero],
            Op::Mul => [b, a, zero, one, zero],
            Op::Pow | Op::PowConstant => {
                let (less, lesser) = (self.offset(-1.0, b), self.offset(-2.0, b));
                let [first, second] = match op {
                    Op::PowConstant => self.lowered_exponents(b, less, lesser),
                    _ => [less, lesser],
                };
                let (lower, lowest) = (self.call(op, &[a, first]), self.call(op, &[a, second]));
                let (factor, ln) = (self.mul(b, less), self.call(Op::Ln, &[a]));
                let (mixed, ln_square) = (self.mul(b, ln), self.power(ln, 2));
                let mixed = self.offset(1.0, mixed);
                let by_a = self.mul(b, lower);
                [
                    by_a,
                    self.mul(value, ln),
                    self.mul(factor, lowest),
                    self.mul(lower, mixed),
                    self.mul(value, ln_square),
                ]
            }
            Op::Atan2 => {
                let (aa, bb, ab) = (self.power(a, 2), self.power(b, 2), self.mul(a, b));
                let (radius, difference) = (self.add(aa, bb), self.sub(aa, bb));
                let inverse = self.call(Op::Recip, &[radius]);
                let (minus, square) = (self.times(-1.0, inverse), self.power(inverse, 2));
                let bend = self.mul(ab, square);
                let by_a = self.mul(b, inverse);
                [
                    by_a,
                    self.mul(a, minus),
                    self.times(-2.0, bend),
                    self.mul(difference, square),
                    self.times(2.0, bend),
                ]
            }
            _ => unreachable!("{op:?} is no step of a value with two operands"),
        }
    }

    /// `Σ a * b`.
    fn dot(&mut self, pairs: &[(Id, Id)]) -> Id {
        pairs.iter().fold(self.zero, |sum, &(a, b)| {
            let product = self.mul(a, b);
            self.add(sum, product)
        })
    }

    /// Two forms of a function of the same single input have equal derivatives too. With several
    /// inputs that need not hold, since one input may be a power of another.
    fn agreement(&mut self, first: &Derivatives, second: &Derivatives) -> Derivatives {
        let mut result = first.clone();
        if first.gradient.len() == 1 && first.gradient.keys().eq(second.gradient.keys()) {
            let slopes = result.gradient.values_mut().zip(second.gradient.values());
            for (own, &other) in slopes.chain(result.hessian.values_mut().zip(second.hessian.values())) {
                if *own != other {
                    *own = self.call(Op::Agree, &[*own, other]);
                }
            }
        }
        result
    }

    fn chain(&mut self, op: Op, value: Id, operands: &[Id], inner: &[&Derivatives]) -> Derivatives {
        let zero = self.zero;
        // The two operands whose derivatives matter; one operand is paired with nothing.
        let none = Derivatives::default();
        let (a, b) = match op {
            Op::Less | Op::LessEq | Op::Equal => return none,
            Op::Agree => return self.agreement(inner[0], inner[1]),
            Op::Select => (inner[1], inner[2]),
            _ => (inner[0], inner.get(1).copied().unwrap_or(&none)),
        };
        let slope = |of: &Derivatives, i: u32| of.gradient.get(&i).copied().unwrap_or(zero);
        let bend = |of: &Derivatives, key| of.hessian.get(&key).copied().unwrap_or(zero);

        enum Rule {
            Partials([Id; 5]),
            Difference,
            /// With the inverse of the divisor.
            Quotient(Id),
            Choice(Id),
        }
        let rule = match op {
            Op::Sub => Rule::Difference,
            Op::Div => Rule::Quotient(self.call(Op::Recip, &[operands[1]])),
            Op::Select => Rule::Choice(operands[0]),
            Op::Min => Rule::Choice(self.call(Op::Below, operands)),
            Op::Max => Rule::Choice(self.call(Op::Below, &[operands[1], operands[0]])),
            _ if operands.len() == 2 => Rule::Partials(self.partials(op, operands[0], operands[1], value)),
            _ => {
                let (first, second) = self.slopes(op, operands[0], value);
                Rule::Partials([first, zero, second, zero, zero])
            }
        };
        // The derivative from those of the operands, and from the terms that only a second one has.
        let combine = |code: &mut Self, da: Id, db: Id, extra: Id| match rule {
            Rule::Partials([by_a, by_b, ..]) => code.dot(&[(by_a, da), (by_b, db), (code.one, extra)]),
            Rule::Difference => code.sub(da, db),
            Rule::Quotient(inverse) => {
                let taken = code.dot(&[(value, db), (code.one, extra)]);
                let rest = code.sub(da, taken);
                code.mul(rest, inverse)
            }
            Rule::Choice(_) if da == db => da,
            Rule::Choice(condition) => code.call(Op::Select, &[condition, da, db]),
        };

        let inputs: BTreeSet<u32> = a.gradient.keys().chain(b.gradient.keys()).copied().collect();
        let mut result = Derivatives::default();
        for &i in &inputs {
            result.gradient.insert(i, combine(self, slope(a, i), slope(b, i), zero));
            for &j in inputs.range(..=i) {
                let (ai, aj, bi, bj) = (slope(a, i), slope(a, j), slope(b, i), slope(b, j));
                let extra = match rule {
                    Rule::Partials([_, _, aa, ab, bb]) => {
                        let outer = [self.mul(ai, aj), self.dot(&[(ai, bj), (aj, bi)]), self.mul(bi, bj)];
                        self.dot(&[(aa, outer[0]), (ab, outer[1]), (bb, outer[2])])
                    }
                    Rule::Quotient(_) => self.dot(&[(slope(&result, i), bj), (slope(&result, j), bi)]),
                    _ => zero,
                };
                result.hessian.insert((i, j), combine(self, bend(a, (i, j)), bend(b, (i, j)), extra));
            }
        }
        result.gradient.retain(|_, id| *id != zero);
        result.hessian.retain(|_, id| *id != zero);
        result
    }
}
