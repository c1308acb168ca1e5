//! Arithmetic, logic and casts on single values.

use super::Lowerer;
use super::assume::Extent;
use super::facts::Facts;
use super::hidden::{Form, Typing};
use super::integer::Int;
use super::operators::Operator;
use super::sketch::{ONLY_F64, Sketch};
use super::value::{Test, Value};
use crate::graph::{Binary, Unary};
use proc_macro2::Span;

/// Up to this size, every integer is an `f64`.
pub const LARGEST_EXACT_INTEGER: f64 = ((1_u64 << f64::MANTISSA_DIGITS) - 1) as f64;

pub const UNTYPED: &str = "the macro cannot see where this integer overflows; write its type where it is declared, \
    as in `let mut count: u32 = 0;`";

/// Lets an empty sum or product take its type from the other operand.
fn settle<'a>(value: Value<'a>, other: &Value<'a>) -> Value<'a> {
    match value {
        Value::Neutral(n) if other.is_integer() => Value::Int(Int::untyped(n.into())),
        _ => value,
    }
}

pub fn operands<'a>(left: Value<'a>, right: Value<'a>) -> (Value<'a>, Value<'a>) {
    let right = right.load();
    let left = settle(left.load(), &right);
    let right = settle(right, &left);
    (left, right)
}

impl<'a> Lowerer<'a> {
    pub(super) fn int(&mut self, result: Result<Int, String>, span: Span) -> Value<'a> {
        result.map_or_else(|message| self.error(span, message), Value::Int)
    }

    /// An operation that the function carries out in its operands' type, where it must not overflow.
    pub(super) fn typed_arithmetic(
        &mut self,
        op: Operator,
        left: Value<'a>,
        right: Value<'a>,
        span: Span,
    ) -> Value<'a> {
        let right = right.load();
        let count = if let Value::Int(count) = right { Some(count.value) } else { None };
        let result = self.arithmetic(op, left, right, span);
        if let (Operator::Shl | Operator::Shr, Value::Int(Int { ty: None, .. }), Some(count @ 8..)) =
            (op, &result, count)
        {
            self.assumed.note(Extent::of(1 << count.min(30)));
        }
        let can_grow = match op {
            Operator::Add | Operator::Sub | Operator::Mul | Operator::Pow | Operator::Shl => true,
            Operator::Div | Operator::DivEuclid | Operator::Rem | Operator::RemEuclid => {
                count.is_none_or(|divisor| divisor < 0)
            }
            _ => false,
        };
        if can_grow { self.within_type(result, span) } else { result }
    }

    /// `result`, which is checked against its type as soon as that is known.
    pub(super) fn within_type(&mut self, result: Value<'a>, span: Span) -> Value<'a> {
        match &result {
            &Value::Int(Int { value, ty: None }) => self.assumed.note(Extent::of(value)),
            Value::Whole(id, Some(typing)) if self.graph.facts(*id).is_discrete => {
                self.guard_type(*id, typing)
            }
            Value::Whole(id, typing) => {
                self.require_within(*id, typing.as_ref());
                let Facts { range: [least, greatest], is_discrete, is_unknown, is_range_open, .. } =
                    self.graph.facts(*id);
                if greatest.max(-least) > LARGEST_EXACT_INTEGER {
                    return self.too_large_for_whole(span);
                } else if is_discrete && is_range_open && !is_unknown {
                    return self.error(span, UNTYPED);
                }
                // Its least value may belong to a branch that is never taken, so only its size counts. But integer
                // variables may take any, and without a type no point can be ruled out.
                self.assumed.note(Extent::of(greatest.max(-1.0 - least) as i128));
                self.assumed.note(Extent::of(if is_discrete { least as i128 } else { 0 }));
            }
            _ => self.require_fit(&result),
        }
        result
    }

    pub(super) fn too_large_for_whole(&mut self, span: Span) -> Value<'a> {
        let advice = "convert the operands with `as f64` first";
        self.error(
            span,
            format!("this integer depends on a branch, and may have more than 53 bits; {advice}"),
        )
    }

    /// An operation whose result, if it is not visible or has no type, may be of any size.
    pub(super) fn arithmetic(
        &mut self,
        op: Operator,
        left: Value<'a>,
        right: Value<'a>,
        span: Span,
    ) -> Value<'a> {
        use Value::{Hidden, Infinite, Poison, Whole};
        let (left, right) = operands(left, right);
        match (&left, &right) {
            (Poison, _) | (_, Poison) => Poison,
            (Value::Int(a), Value::Int(b)) => self.int(a.apply(op, *b), span),
            _ if left.linear_type().or(right.linear_type()).is_some() => {
                self.linear_arithmetic(op, left, right, span)
            }
            _ if left.is_bool() || right.is_bool() => self.logic(op, &left, &right, span),
            (Hidden(_) | Value::Int(_), Hidden(_) | Value::Int(_)) => {
                self.hidden_arithmetic(op, &left, &right, span)
            }
            _ if self.is_discrete(&left) || self.is_discrete(&right) => {
                self.discrete_arithmetic(op, &left, &right, span)
            }
            (Whole(..), _) | (_, Whole(..)) => match op.real().filter(|_| op != Operator::Div) {
                Some(op) => match (self.exact_whole(&left, span), self.exact_whole(&right, span)) {
                    (Some(a), Some(b))
                        if !matches!(op, Binary::Min | Binary::Max)
                            && [a, b].iter().any(|&id| {
                                self.graph.facts(id).range.iter().any(|end| end.abs() > LARGEST_EXACT_INTEGER)
                            }) =>
                    {
                        self.too_large_for_whole(span)
                    }
                    (Some(a), Some(b)) => Whole(self.graph.binary(op, a, b), left.type_with(&right)),
                    _ => Poison,
                },
                None => self.not_for_whole(span),
            },
            (Infinite { negative, .. }, other) | (other, Infinite { negative, .. })
                if op == if *negative { Operator::Max } else { Operator::Min } =>
            {
                other.clone()
            }
            _ => self.real_arithmetic(op, &left, &right, span),
        }
    }

    fn not_for_whole(&mut self, span: Span) -> Value<'a> {
        let advice = "only add, subtract, multiply or compare it, or convert it with `as f64` first";
        self.error(span, format!("this integer depends on a branch or on run-time data; {advice}"))
    }

    pub(super) fn real_arithmetic(
        &mut self,
        op: Operator,
        left: &Value<'a>,
        right: &Value<'a>,
        span: Span,
    ) -> Value<'a> {
        // Nothing confirms a bound's `rem_euclid`.
        let is_euclidean = op == Operator::RemEuclid && !self.helpers.has_own_traits();
        if op.real().is_none() && (self.is_in_constant || !(op == Operator::Rem || is_euclidean)) {
            let advice = match op {
                Operator::Pow | Operator::Xor => "for a power, write `powi` or `powf`",
                _ => "write it with `floor`",
            };
            return self.error(span, format!("`{}` is not supported on `f64` here; {advice}", op.symbol()));
        }
        match (self.real(left, span), self.real(right, span), op.real()) {
            (Some(left), Some(right), Some(binary)) => Value::Real(self.graph.binary(binary, left, right)),
            (Some(left), Some(right), None) => Value::Real(self.graph.remainder(left, right, is_euclidean)),
            _ => Value::Poison,
        }
    }

    /// `&`, `|`, `^`, `min` and `max` on `bool`s.
    pub(super) fn logic(
        &mut self,
        op: Operator,
        left: &Value<'a>,
        right: &Value<'a>,
        span: Span,
    ) -> Value<'a> {
        let op = match op {
            Operator::And | Operator::Min => Operator::And,
            Operator::Or | Operator::Max => Operator::Or,
            Operator::Xor => op,
            _ => return self.error(span, format!("`{}` is not supported on `bool`", op.symbol())),
        };
        match (op, left, right) {
            (Operator::And, Value::Bool(true), other) | (Operator::And, other, Value::Bool(true)) => {
                return other.clone();
            }
            (Operator::And, Value::Bool(_), Value::Bool(_)) => return Value::Bool(false),
            (Operator::Or, Value::Bool(a), Value::Bool(b)) => return Value::Bool(a | b),
            (Operator::Xor, Value::Bool(a), Value::Bool(b)) => return Value::Bool(a ^ b),
            _ => {}
        }
        let (Some(a), Some(b)) = (self.test(left, span), self.test(right, span)) else {
            return Value::Poison;
        };
        // These operators evaluate both sides, so each arm reads `b`.
        let (no, yes, not_b) = (self.graph.number(0.0), self.graph.number(1.0), self.graph.not(b));
        let (then, otherwise) = match op {
            Operator::And => (b, self.graph.select(b, no, no)),
            Operator::Or => (self.graph.select(b, yes, yes), b),
            _ => (not_b, b),
        };
        Value::Test(Test { id: self.graph.select(a, then, otherwise), relation: None, span })
    }

    pub(super) fn negate(&mut self, value: Value<'a>, span: Span) -> Value<'a> {
        let negated = match value.load() {
            Value::Int(Int { value, ty: None }) => Value::Int(Int::untyped(-value)),
            Value::Int(int) => self.int(Int::checked(Some(-int.value), int.ty), span),
            Value::Whole(id, ty) => Value::Whole(self.graph.unary(Unary::Neg, id), ty),
            Value::Infinite { negative, span } => Value::Infinite { negative: !negative, span },
            all if all.linear_type().is_some() => {
                let minus = Value::Real(self.graph.number(-1.0));
                return self.linear_arithmetic(Operator::Mul, minus, all, span);
            }
            Value::Hidden(hidden) => {
                let (sketch, typing) = (hidden.sketch.clone(), hidden.integer_type());
                self.hide(Form::Neg(hidden), sketch, span).typed(typing)
            }
            other => self
                .real(&other, span)
                .map_or(Value::Poison, |id| Value::Real(self.graph.unary(Unary::Neg, id))),
        };
        match negated {
            // The compiler refuses to negate an unsigned integer, and checks a literal against its type.
            Value::Int(Int { value: ..=0, .. }) => negated,
            _ => self.within_type(negated, span),
        }
    }

    pub(super) fn not(&mut self, value: Value<'a>, span: Span) -> Value<'a> {
        match value.load() {
            Value::Bool(holds) => Value::Bool(!holds),
            Value::Int(Int { value, ty: Some(ty) }) => Value::Int(Int::untyped(!value).cast(ty)),
            Value::Int(_) => {
                self.error(span, "the macro cannot see this integer's type; add a suffix, as in `1_u32`")
            }
            other => match self.test(&other, span) {
                Some(id) => Value::Test(Test { id: self.graph.not(id), relation: None, span }),
                None => Value::Poison,
            },
        }
    }

    /// `value as target`.
    pub(super) fn cast(&mut self, value: Value<'a>, target: &Sketch, span: Span) -> Value<'a> {
        match (value.load(), target) {
            (Value::Poison, _) => Value::Poison,
            (value @ (Value::Real(_) | Value::Infinite { .. }), Sketch::Real) => value,
            (Value::Hidden(hidden), _) if matches!(hidden.sketch, Sketch::Bool) => {
                match self.hidden_test(&hidden) {
                    Some(id) => self.cast(Value::Test(Test { id, relation: None, span }), target, span),
                    None => Value::Poison,
                }
            }
            (Value::Bool(holds), _) => self.cast(Value::Int(Int::untyped(holds.into())), target, span),
            (Value::Neutral(n), _) => self.cast(Value::Int(Int::untyped(n.into())), target, span),
            (Value::Test(test), Sketch::Real) => Value::Real(self.graph.count(test.id)),
            (Value::Test(test), Sketch::Int(ty)) => {
                Value::Whole(self.graph.count(test.id), ty.map(Typing::Named))
            }
            (value, Sketch::Real) => self.whole(&value, span).map_or(Value::Poison, Value::Real),
            (Value::Int(int), Sketch::Int(Some(ty))) => Value::Int(int.cast(*ty)),
            (Value::Hidden(hidden), Sketch::Int(Some(ty))) => {
                self.hide(Form::Cast(hidden, *ty), target.clone(), span)
            }
            (Value::Whole(id, from), &Sketch::Int(Some(ty))) if self.graph.facts(id).is_discrete => {
                Value::Whole(
                    self.wrapped(id, from.and_then(|from| from.named()), ty),
                    Some(Typing::Named(ty)),
                )
            }
            (Value::Whole(..), Sketch::Int(_)) => self.not_for_whole(span),
            (_, Sketch::Int(_)) => {
                self.error(span, "a model cannot round a real number to an integer; keep it as an `f64`")
            }
            (_, Sketch::Foreign(ty)) => self.error(ty.name.span(), ONLY_F64),
            _ => self.error(span, "the macro cannot infer this type; name it, as in `as f64`"),
        }
    }
}
