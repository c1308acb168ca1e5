//! Rust's integer arithmetic on values that depend on integer variables, as real functions.
//!
//! Each step lies halfway between two whole numbers. So rounding errors never decide a result, and the
//! function is smooth in the real variables once the integers are fixed.

use super::Lowerer;
use super::arithmetic::LARGEST_EXACT_INTEGER;
use super::hidden::Typing;
use super::integer::IntType;
use super::operators::{Comparison, Operator};
use super::value::{Relation, Test, Value};
use crate::graph::{Binary, Id, Sense, Unary};
use proc_macro2::Span;

impl<'a> Lowerer<'a> {
    /// Whether this is an integer that depends on an integer variable.
    pub(super) fn is_discrete(&self, value: &Value<'a>) -> bool {
        matches!(value, Value::Whole(id, _) if self.graph.facts(*id).is_discrete)
    }

    /// The node of an operand, which no `f64` may have rounded.
    fn operand(&mut self, value: &Value<'a>, span: Span) -> Option<Id> {
        match value {
            Value::Int(int) if int.value as f64 as i128 != int.value => {
                self.error(span, "this integer is no `f64`, so it cannot meet a variable; write a power of 2, or a smaller one");
                None
            }
            _ => self.exact_whole(value, span),
        }
    }

    fn shifted(&mut self, value: Id, by: f64) -> Id {
        let by = self.graph.number(by);
        self.graph.binary(Binary::Add, value, by)
    }

    /// The test that `left < right`.
    pub(super) fn is_below(&mut self, left: Id, right: Id) -> Id {
        let left = self.shifted(left, 0.5);
        self.graph.binary(Binary::Less, left, right)
    }

    /// The test that `left == right`.
    pub(super) fn is_same_integer(&mut self, left: Id, right: Id) -> Id {
        let (below, above) = (self.shifted(right, -0.5), self.shifted(right, 0.5));
        let sides = [(below, left), (left, above)].map(|(a, b)| self.graph.binary(Binary::Less, a, b));
        self.graph.and(Some(sides[0]), sides[1])
    }

    /// `value`, or its negative where `sign` is negative.
    fn signed_as(&mut self, value: Id, sign: Id, ty: Option<IntType>) -> Id {
        let (zero, negative) = (self.graph.number(0.0), self.graph.unary(Unary::Neg, value));
        match self.graph.as_number(sign) {
            Some(sign) if sign < 0.0 => negative,
            None if ty.is_none_or(IntType::is_signed) => {
                let is_negative = self.is_below(sign, zero);
                self.graph.select(is_negative, negative, value)
            }
            _ => value,
        }
    }

    /// `⌊value / divisor⌋`, for a divisor above 0.
    fn floor_quotient(&mut self, value: Id, divisor: Id) -> Id {
        let value = self.shifted(value, 0.5);
        let quotient = self.graph.binary(Binary::Div, value, divisor);
        self.graph.unary(Unary::Floor, quotient)
    }

    /// `value as ty`, which wraps around.
    pub(super) fn wrapped(&mut self, value: Id, from: Option<IntType>, ty: IntType) -> Id {
        let ([least, greatest], facts) = (ty.limits(), self.graph.facts(value));
        let is_known =
            !facts.is_range_open && facts.range.iter().all(|end| end.abs() <= LARGEST_EXACT_INTEGER);
        let known =
            from.map(IntType::limits).into_iter().chain(is_known.then(|| facts.range.map(|end| end as i128)));
        if known.into_iter().any(|[lo, hi]| least <= lo && hi <= greatest) {
            return value;
        }
        let (offset, period) =
            (self.shifted(value, -least as f64), self.graph.number((greatest - least + 1) as f64));
        let turns = self.floor_quotient(offset, period);
        let excess = self.graph.binary(Binary::Mul, period, turns);
        self.graph.binary(Binary::Sub, value, excess)
    }

    fn divide(&mut self, op: Operator, [a, b]: [Id; 2], typing: Option<&Typing>) -> Id {
        let ty = typing.and_then(Typing::named);
        let (size, one) = (self.signed_as(b, b, ty), self.graph.number(1.0));
        self.guard(one, size);
        let dividend = match op {
            Operator::Div | Operator::Rem => self.signed_as(a, a, ty),
            Operator::DivCeil => {
                let most = self.shifted(b, -1.0);
                self.graph.binary(Binary::Add, a, most)
            }
            _ => a,
        };
        let mut quotient = self.floor_quotient(dividend, size);
        if let Operator::Div | Operator::Rem = op {
            quotient = self.signed_as(quotient, a, ty);
        }
        let quotient = self.signed_as(quotient, b, ty);
        if !matches!(op, Operator::Rem | Operator::RemEuclid) {
            return quotient;
        }
        // A remainder overflows where its quotient does.
        let may_overflow =
            ty.is_none_or(IntType::is_signed) && self.graph.as_number(b).is_none_or(|b| b == -1.0);
        self.require_within(quotient, typing.filter(|_| may_overflow));
        let product = self.graph.binary(Binary::Mul, b, quotient);
        self.graph.binary(Binary::Sub, a, product)
    }

    /// Notes that a quotient or a remainder is no larger than its dividend, where that is so.
    fn bound_division(&mut self, op: Operator, operands: [Id; 2], result: Id) {
        let [a, b] = operands.map(|id| self.graph.facts(id));
        let size = a.range[1].max(-a.range[0]);
        if !a.is_range_open && size <= LARGEST_EXACT_INTEGER {
            if !b.is_range_open && a.range[0] >= 0.0 && b.range[0] >= 0.0 {
                self.graph.set_range(result, [0.0, size]);
            } else if matches!(op, Operator::Div | Operator::Rem) {
                self.graph.set_range(result, [-size, size]);
            }
        }
    }

    /// An operation of which some operand is discrete. The caller checks the result against its type.
    pub(super) fn discrete_arithmetic(
        &mut self,
        op: Operator,
        left: &Value<'a>,
        right: &Value<'a>,
        span: Span,
    ) -> Value<'a> {
        let typing = if op.has_count() { left.integer_type() } else { left.type_with(right) };
        let ty = typing.as_ref().and_then(Typing::named);
        let (Some(a), Some(b)) = (self.operand(left, span), self.operand(right, span)) else {
            return Value::Poison;
        };
        let bits = ty.map(|ty| f64::from(ty.bits()));
        let count =
            self.graph.as_number(b).filter(|&count| count >= 0.0 && bits.is_some_and(|bits| count < bits));
        let result = match (op, count.zip(ty)) {
            (
                Operator::Div | Operator::Rem | Operator::DivEuclid | Operator::RemEuclid | Operator::DivCeil,
                _,
            ) => {
                if self.graph.as_number(b) == Some(0.0) {
                    return self.error(span, "this divides an integer by zero");
                }
                let result = self.divide(op, [a, b], typing.as_ref());
                self.bound_division(op, [a, b], result);
                result
            }
            (Operator::Pow, _) => self.graph.binary(Binary::Pow, a, b),
            (Operator::Shr, Some((count, _))) => {
                let power = self.graph.number(count.exp2());
                self.floor_quotient(a, power)
            }
            (Operator::Shl, Some((count, ty))) => {
                let power = self.graph.number(count.exp2());
                let product = self.graph.binary(Binary::Mul, a, power);
                self.wrapped(product, None, ty)
            }
            _ => match op.real() {
                Some(op) => self.graph.binary(op, a, b),
                None => {
                    let advice = "shift only an integer of a written type by a literal, and write `/`, `%` or `pow` for the rest";
                    return self.error(
                        span,
                        format!("this `{}` is not supported on an integer variable; {advice}", op.symbol()),
                    );
                }
            },
        };
        Value::Whole(result, typing)
    }

    /// A comparison of which some side is discrete. Even a strict one is a constraint.
    pub(super) fn discrete_comparison(
        &mut self,
        how: Comparison,
        left: &Value<'a>,
        right: &Value<'a>,
        span: Span,
    ) -> Value<'a> {
        let (Some(a), Some(b)) = (self.operand(left, span), self.operand(right, span)) else {
            return Value::Poison;
        };
        let (left, sense, right) = match how {
            Comparison::Less => (self.shifted(a, 1.0), Sense::AtMostZero, b),
            Comparison::LessEq => (a, Sense::AtMostZero, b),
            Comparison::Greater => (a, Sense::AtLeastZero, self.shifted(b, 1.0)),
            Comparison::GreaterEq => (a, Sense::AtLeastZero, b),
            Comparison::Equal | Comparison::Unequal => (a, Sense::Zero, b),
        };
        let opposite = match sense {
            Sense::AtMostZero => self.is_below(right, left),
            Sense::AtLeastZero => self.is_below(left, right),
            _ => self.is_same_integer(left, right),
        };
        let id = if how == Comparison::Equal { opposite } else { self.graph.not(opposite) };
        Value::Test(Test {
            id,
            relation: (how != Comparison::Unequal).then_some(Relation { left, sense, right }),
            span,
        })
    }
}
