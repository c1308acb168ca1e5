//! Comparisons of single values.

use super::Lowerer;
use super::arithmetic::{LARGEST_EXACT_INTEGER, operands};
use super::hidden::Form;
use super::operators::Comparison;
use super::sketch::Sketch;
use super::value::{Relation, Test, Value};
use crate::graph::{Binary, Id, Sense};
use proc_macro2::Span;

impl<'a> Lowerer<'a> {
    pub(super) fn compare(
        &mut self,
        how: Comparison,
        left: Value<'a>,
        right: Value<'a>,
        span: Span,
    ) -> Value<'a> {
        use Value::{Array, Bool, Hidden, Infinite, Poison, Tuple};
        let (left, right) = operands(left, right);
        let is_integer = left.is_integer_with(&right);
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
            _ if self.is_discrete(&left) || self.is_discrete(&right) => {
                return self.discrete_comparison(how, &left, &right, span);
            }
            (&Value::Test(test), &Bool(wanted)) | (&Bool(wanted), &Value::Test(test))
                if matches!(how, Comparison::Equal | Comparison::Unequal)
                    && self.graph.facts(test.id).is_discrete =>
            {
                let test = Value::Test(test);
                return if wanted == (how == Comparison::Equal) { test } else { self.not(test, span) };
            }
            (Hidden(a), Hidden(b))
                if !is_integer && (a.is_undecided() || b.is_undecided() || self.are_picked_apart(a, b)) =>
            {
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
}
