//! Arithmetic, comparisons and casts on single values.

use super::Lowerer;
use super::assume::Extent;
use super::hidden::Form;
use super::integer::Int;
use super::sketch::Sketch;
use super::value::{Relation, Test, Value};
use crate::graph::{Binary, Id, Sense, Unary};
use proc_macro2::Span;
use std::cmp::Ordering;
use syn::BinOp;

/// Up to this size, every integer is an `f64`.
const LARGEST_EXACT_INTEGER: f64 = ((1_u64 << f64::MANTISSA_DIGITS) - 1) as f64;

/// Whether `op` assigns, as `+=` does.
pub fn is_update(op: &BinOp) -> bool {
    matches!(Operator::of(op), Some((_, true)))
}

/// An operation on two numbers of one type.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Operator {
    Add,
    Sub,
    Mul,
    Div,
    Rem,
    Min,
    Max,
    Pow,
    DivEuclid,
    RemEuclid,
    DivCeil,
    And,
    Or,
    Xor,
    Shl,
    Shr,
}

impl Operator {
    /// The operation of `a op b` or `a op= b`, and whether it assigns.
    pub fn of(op: &BinOp) -> Option<(Operator, bool)> {
        Some(match op {
            BinOp::Add(_) => (Operator::Add, false),
            BinOp::Sub(_) => (Operator::Sub, false),
            BinOp::Mul(_) => (Operator::Mul, false),
            BinOp::Div(_) => (Operator::Div, false),
            BinOp::Rem(_) => (Operator::Rem, false),
            BinOp::BitAnd(_) => (Operator::And, false),
            BinOp::BitOr(_) => (Operator::Or, false),
            BinOp::BitXor(_) => (Operator::Xor, false),
            BinOp::Shl(_) => (Operator::Shl, false),
            BinOp::Shr(_) => (Operator::Shr, false),
            BinOp::AddAssign(_) => (Operator::Add, true),
            BinOp::SubAssign(_) => (Operator::Sub, true),
            BinOp::MulAssign(_) => (Operator::Mul, true),
            BinOp::DivAssign(_) => (Operator::Div, true),
            BinOp::RemAssign(_) => (Operator::Rem, true),
            BinOp::BitAndAssign(_) => (Operator::And, true),
            BinOp::BitOrAssign(_) => (Operator::Or, true),
            BinOp::BitXorAssign(_) => (Operator::Xor, true),
            BinOp::ShlAssign(_) => (Operator::Shl, true),
            BinOp::ShrAssign(_) => (Operator::Shr, true),
            _ => return None,
        })
    }

    /// Whether the right operand is a count, whose type is not the result's.
    pub fn has_count(self) -> bool {
        matches!(self, Operator::Shl | Operator::Shr | Operator::Pow)
    }

    /// The same operation on reals, if the graph has it.
    pub fn real(self) -> Option<Binary> {
        Some(match self {
            Operator::Add => Binary::Add,
            Operator::Sub => Binary::Sub,
            Operator::Mul => Binary::Mul,
            Operator::Div => Binary::Div,
            Operator::Min => Binary::Min,
            Operator::Max => Binary::Max,
            _ => return None,
        })
    }

    /// The operator, or the name of the method.
    pub fn symbol(self) -> &'static str {
        match self {
            Operator::Add => "+",
            Operator::Sub => "-",
            Operator::Mul => "*",
            Operator::Div => "/",
            Operator::Rem => "%",
            Operator::Min => "min",
            Operator::Max => "max",
            Operator::Pow => "pow",
            Operator::DivEuclid => "div_euclid",
            Operator::RemEuclid => "rem_euclid",
            Operator::DivCeil => "div_ceil",
            Operator::And => "&",
            Operator::Or => "|",
            Operator::Xor => "^",
            Operator::Shl => "<<",
            Operator::Shr => ">>",
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Comparison {
    Less,
    LessEq,
    Greater,
    GreaterEq,
    Equal,
    Unequal,
}

impl Comparison {
    pub fn of(op: &BinOp) -> Option<Self> {
        Some(match op {
            BinOp::Lt(_) => Self::Less,
            BinOp::Le(_) => Self::LessEq,
            BinOp::Gt(_) => Self::Greater,
            BinOp::Ge(_) => Self::GreaterEq,
            BinOp::Eq(_) => Self::Equal,
            BinOp::Ne(_) => Self::Unequal,
            _ => return None,
        })
    }

    pub fn symbol(self) -> &'static str {
        match self {
            Self::Less => "<",
            Self::LessEq => "<=",
            Self::Greater => ">",
            Self::GreaterEq => ">=",
            Self::Equal => "==",
            Self::Unequal => "!=",
        }
    }

    fn holds(self, order: Ordering) -> bool {
        match self {
            Self::Less => order.is_lt(),
            Self::LessEq => order.is_le(),
            Self::Greater => order.is_gt(),
            Self::GreaterEq => order.is_ge(),
            Self::Equal => order.is_eq(),
            Self::Unequal => order.is_ne(),
        }
    }
}

/// Lets an empty sum or product take its type from the other operand.
fn settle<'a>(value: Value<'a>, other: &Value<'a>) -> Value<'a> {
    match value {
        Value::Neutral(n) if other.is_integer() => Value::Int(Int::untyped(n.into())),
        _ => value,
    }
}

fn operands<'a>(left: Value<'a>, right: Value<'a>) -> (Value<'a>, Value<'a>) {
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
            Operator::Div | Operator::DivEuclid => count.is_none_or(|divisor| divisor < 0),
            _ => false,
        };
        if can_grow { self.within_type(result, span) } else { result }
    }

    /// `result`, which is checked against its type as soon as that is known.
    pub(super) fn within_type(&mut self, result: Value<'a>, span: Span) -> Value<'a> {
        match result {
            Value::Int(Int { value, ty: None }) => self.assumed.note(Extent::of(value)),
            Value::Whole(id) => {
                let [least, greatest] = self.graph.facts(id).range;
                if greatest.max(-least) > LARGEST_EXACT_INTEGER {
                    return self.too_large_for_whole(span);
                }
                // Its least value may belong to a branch that is never taken, so only its size counts.
                self.assumed.note(Extent::of(greatest.max(-1.0 - least) as i128));
            }
            _ => self.require_fit(&result),
        }
        result
    }

    fn too_large_for_whole(&mut self, span: Span) -> Value<'a> {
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
            _ if left.is_bool() || right.is_bool() => self.logic(op, &left, &right, span),
            (Hidden(_) | Value::Int(_), Hidden(_) | Value::Int(_)) => {
                self.hidden_arithmetic(op, &left, &right, span)
            }

            (Whole(_), _) | (_, Whole(_)) => match op.real().filter(|_| op != Operator::Div) {
                Some(op) => match (self.whole(&left, span), self.whole(&right, span)) {
                    (Some(a), Some(b)) => Whole(self.graph.binary(op, a, b)),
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
        let Some(binary) = op.real() else {
            let advice = match op {
                Operator::Pow | Operator::Xor => "for a power, write `powi` or `powf`",
                _ => "write the pieces with `if`, or narrow the bounds to one period",
            };
            return self.error(span, format!("`{}` is not supported on `f64`; {advice}", op.symbol()));
        };
        match (self.real(left, span), self.real(right, span)) {
            (Some(left), Some(right)) => Value::Real(self.graph.binary(binary, left, right)),
            _ => Value::Poison,
        }
    }

    /// `&`, `|` and `^` on `bool`s.
    pub(super) fn logic(
        &mut self,
        op: Operator,
        left: &Value<'a>,
        right: &Value<'a>,
        span: Span,
    ) -> Value<'a> {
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

    pub(super) fn compare(
        &mut self,
        how: Comparison,
        left: Value<'a>,
        right: Value<'a>,
        span: Span,
    ) -> Value<'a> {
        use Value::{Array, Bool, Hidden, Infinite, Poison, Tuple};
        let (left, right) = operands(left, right);
        let is_integer = left.is_integer() || right.is_integer();
        let rank = |value: &Value| match value {
            Infinite { negative, .. } => {
                if *negative {
                    -1
                } else {
                    1
                }
            }
            _ => 0,
        };
        let (a, b) = match (&left, &right) {
            (Poison, _) | (_, Poison) => return Poison,
            (Value::Int(a), Value::Int(b)) => return Bool(how.holds(a.value.cmp(&b.value))),
            (Bool(a), Bool(b)) => return Bool(how.holds(a.cmp(b))),
            (Infinite { .. }, _) | (_, Infinite { .. }) => {
                let holds = how.holds(rank(&left).cmp(&rank(&right)));
                for side in [&left, &right].into_iter().filter(|side| rank(side) == 0) {
                    let finite = self.real(side, span);
                    self.outside.assumed_finite.extend(finite);
                    if let Some(id) =
                        finite.filter(|&id| self.mode.keeps_domains && self.graph.facts(id).partial)
                    {
                        return self.where_defined(id, holds, span);
                    }
                }
                return Bool(holds);
            }
            (Array(_) | Tuple(_), _) | (_, Array(_) | Tuple(_)) => {
                return self.error(span, "a model cannot compare arrays or tuples; compare their elements");
            }
            (Hidden(a), Hidden(b)) if !is_integer && (a.is_undecided() || b.is_undecided()) => {
                (self.real(&left, span), self.real(&right, span))
            }
            (Hidden(_) | Value::Int(_), Hidden(_) | Value::Int(_)) => {
                return match (self.hidden_operand(&left, span), self.hidden_operand(&right, span)) {
                    (Some(a), Some(b)) => self.hide(Form::Compare(how, a, b), Sketch::Bool, span),
                    _ => Poison,
                };
            }
            (Bool(_) | Value::Test(_), _) | (_, Bool(_) | Value::Test(_)) => {
                (self.test(&left, span), self.test(&right, span))
            }
            _ if is_integer => {
                let sides = (self.whole(&left, span), self.whole(&right, span));
                let is_exact = |side: Option<Id>| {
                    side.is_none_or(|id| {
                        self.graph.facts(id).range.iter().all(|end| end.abs() <= LARGEST_EXACT_INTEGER)
                    })
                };
                // Rounding cannot take a large integer past a small one.
                if !is_exact(sides.0) && !is_exact(sides.1) {
                    return self.too_large_for_whole(span);
                }
                sides
            }
            _ => (self.real(&left, span), self.real(&right, span)),
        };
        a.zip(b).map_or(Poison, |(a, b)| self.compare_nodes(how, a, b, span))
    }

    /// A test that gives `holds` wherever `value` is defined, and is undefined elsewhere.
    fn where_defined(&mut self, value: Id, holds: bool, span: Span) -> Value<'a> {
        let (zero, bound) = (self.graph.number(0.0), self.graph.number(if holds { 1.0 } else { -1.0 }));
        let nothing = self.graph.binary(Binary::Mul, zero, value);
        let test = self.compare_nodes(Comparison::LessEq, nothing, bound, span);
        if let Value::Test(test) = test {
            self.graph.fix_outcome(test.id, holds);
        }
        test
    }

    fn compare_nodes(&mut self, how: Comparison, left: Id, right: Id, span: Span) -> Value<'a> {
        if let (Some(a), Some(b)) = (self.graph.as_number(left), self.graph.as_number(right)) {
            return Value::Bool(how.holds(a.total_cmp(&b)));
        }
        let (id, sense) = match how {
            Comparison::Less => (self.graph.binary(Binary::Less, left, right), None),
            Comparison::Greater => (self.graph.binary(Binary::Less, right, left), None),
            Comparison::LessEq => (self.graph.binary(Binary::LessEq, left, right), Some(Sense::AtMostZero)),
            Comparison::GreaterEq => {
                (self.graph.binary(Binary::LessEq, right, left), Some(Sense::AtLeastZero))
            }
            Comparison::Equal => (self.graph.binary(Binary::Equal, left, right), Some(Sense::Zero)),
            Comparison::Unequal => {
                let equal = self.graph.binary(Binary::Equal, left, right);
                (self.graph.not(equal), None)
            }
        };
        Value::Test(Test { id, relation: sense.map(|sense| Relation { left, sense, right }), span })
    }

    pub(super) fn negate(&mut self, value: Value<'a>, span: Span) -> Value<'a> {
        let negated = match value.load() {
            Value::Int(Int { value, ty: None }) => Value::Int(Int::untyped(-value)),
            Value::Int(int) => self.int(Int::checked(Some(-int.value), int.ty), span),
            Value::Whole(id) => Value::Whole(self.graph.unary(Unary::Neg, id)),
            Value::Infinite { negative, span } => Value::Infinite { negative: !negative, span },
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
            (Value::Test(test), Sketch::Real) => Value::Real(test.id),
            (Value::Test(test), Sketch::Int(_)) => Value::Whole(test.id),
            (value, Sketch::Real) => self.whole(&value, span).map_or(Value::Poison, Value::Real),
            (Value::Int(int), Sketch::Int(Some(ty))) => Value::Int(int.cast(*ty)),
            (Value::Hidden(hidden), Sketch::Int(Some(ty))) => {
                self.hide(Form::Cast(hidden, *ty), target.clone(), span)
            }
            (Value::Whole(_), Sketch::Int(_)) => self.not_for_whole(span),
            (_, Sketch::Int(_)) => {
                self.error(span, "a model cannot round a real number to an integer; keep it as an `f64`")
            }
            (_, Sketch::Foreign(span)) => self.error(*span, "a model computes in `f64`; write `f64` here"),
            _ => self.error(span, "the macro cannot infer this type; name it, as in `as f64`"),
        }
    }
}
