//! Joins the values that the two arms of an undecided branch leave behind.

use super::extremes::infinity;
use super::list::List;
use super::value::{Relation, Test, Value};
use super::{Flow, Lowerer};
use crate::graph::{Binary, Id, Node, Sense};
use proc_macro2::Span;
use std::rc::Rc;

/// How many terms are searched for a partial sum that both arms share. Each costs time at every merge; past
/// the last, the branch holds both whole sums and its term is larger.
const SHARED_SUM_DEPTH: usize = 256;

impl<'a> Lowerer<'a> {
    /// Merges the values of an `if`, which is undefined where its test is, even if the arms agree.
    pub(super) fn merge_results(
        &mut self,
        test: Id,
        a: &Value<'a>,
        b: &Value<'a>,
        span: Span,
    ) -> Flow<Value<'a>> {
        match (a, b) {
            (Value::Real(a), Value::Real(b)) if a == b => Ok(Value::Real(self.graph.select(test, *a, *b))),
            _ => self.merge(test, a, b, span),
        }
    }

    /// `if test { a } else { b }`.
    pub(super) fn merge(&mut self, test: Id, a: &Value<'a>, b: &Value<'a>, span: Span) -> Flow<Value<'a>> {
        use Value::{Array, Hidden, Infinite, Neutral, Poison, Real, Tuple, Unset, Whole};
        let (outcome, infinite) = (self.graph.facts(test).outcome, infinity(a).or(infinity(b)));
        Ok(match (a, b) {
            _ if is_same(a, b) => a.clone(),
            (Poison, _) | (_, Poison) => Poison,
            (Value::Lost, _) | (_, Value::Lost) => self.expected(span, "a number", &Value::Lost),
            (Unset, other) | (other, Unset) => other.clone(),
            // Infinity cannot enter the graph, and need not from an arm that is never taken.
            (Real(taken), Infinite { .. }) if outcome == Some(true) => {
                Real(self.graph.select(test, *taken, *taken))
            }
            (Infinite { .. }, Real(taken)) if outcome == Some(false) => {
                Real(self.graph.select(test, *taken, *taken))
            }
            _ if infinite.is_some() => infinite.map_or(Poison, |own| self.merge_infinite(test, [a, b], own)),
            (Array(a), Array(b)) if a.len() == b.len() => Array(self.merge_lists(test, a, b, span)?),
            (Tuple(a), Tuple(b)) if a.len() == b.len() => Tuple(self.merge_lists(test, a, b, span)?),
            (Value::Struct(shape, a), Value::Struct(other, b)) if shape.has_members_of(other) => {
                Value::Struct(shape.clone(), self.merge_lists(test, a, b, span)?)
            }
            (Value::Struct(shape, _), Hidden(data)) | (Hidden(data), Value::Struct(shape, _)) => {
                let data = Value::Struct(shape.clone(), self.unpacked(data, shape, span)?);
                let (a, b) = if let Hidden(_) = a { (&data, b) } else { (a, &data) };
                self.nested(|| span, |this| this.merge(test, a, b, span))?
            }
            (Tuple(fields), Hidden(data)) | (Hidden(data), Tuple(fields)) => {
                let data = self.as_tuple(data, fields.len(), span)?;
                let (a, b) = if let Hidden(_) = a { (&data, b) } else { (a, &data) };
                self.nested(|| span, |this| this.merge(test, a, b, span))?
            }
            (Value::Maybe(a), Value::Maybe(b)) => {
                let mut part = |i: usize| self.nested(|| span, |this| this.merge(test, &a[i], &b[i], span));
                Value::Maybe(Rc::new([part(0)?, part(1)?]))
            }
            _ if a.is_bool() || b.is_bool() => self.merge_tests(test, a, b, span),
            _ if a.is_integer_with(b) => {
                let arms = self.exact_whole(a, span).zip(self.exact_whole(b, span));
                let typing = a.type_with(b);
                arms.map_or(Poison, |(a, b)| Whole(self.select_sum(test, a, b), typing))
            }
            (
                Real(_) | Neutral(_) | Hidden(_),
                Real(_) | Neutral(_) | Hidden(_),
            ) => {
                let arms = self.real(a, span).zip(self.real(b, span));
                arms.map_or(Poison, |(a, b)| Real(self.select_sum(test, a, b)))
            }
            _ => self.error(
                span,
                format!(
                    "a branch that the macro cannot decide cannot choose {}; compute the number in each arm instead",
                    if let Array(_) = a { "between lengths" } else { a.kind() }
                ),
            ),
        })
    }

    fn merge_lists(&mut self, test: Id, a: &List<'a>, b: &List<'a>, span: Span) -> Flow<List<'a>> {
        let mut merged = a.clone();
        for index in a.differences(b).into_iter().filter(|&index| !is_same(&a[index], &b[index])) {
            let value = self.nested(|| span, |this| this.merge(test, &a[index], &b[index], span))?;
            if let Some(element) = merged.get_mut(index) {
                *element = value;
            }
        }
        Ok(merged)
    }

    fn merge_tests(&mut self, test: Id, a: &Value<'a>, b: &Value<'a>, span: Span) -> Value<'a> {
        let (Some(then), Some(otherwise)) = (self.test(a, span), self.test(b, span)) else {
            return Value::Poison;
        };
        let (zero, is_switched) = (self.graph.number(0.0), self.graph.facts(test).is_by_integers());
        let mut relation = |value: &Value, other: &Value| match (value, other) {
            (Value::Test(own), _) => own.relation,
            // `true` is `0 <= 0`, `0 >= 0` and `0 == 0` alike, and `false` is 1 on the wrong side.
            (&Value::Bool(holds), Value::Test(other)) if holds || is_switched => other.relation.map(|like| {
                let wrong = if like.sense == Sense::AtLeastZero { -1.0 } else { 1.0 };
                Relation { left: if holds { zero } else { self.graph.number(wrong) }, right: zero, ..like }
            }),
            _ => None,
        };
        let relations = relation(a, b).zip(relation(b, a)).map(|(a, b)| match (a.sense, b.sense) {
            (Sense::AtMostZero, Sense::AtLeastZero) | (Sense::AtLeastZero, Sense::AtMostZero)
                if is_switched =>
            {
                (a, Relation { left: b.right, sense: a.sense, right: b.left })
            }
            _ => (a, b),
        });
        let relation = relations.filter(|(a, b)| a.sense == b.sense).map(|(a, b)| Relation {
            left: self.graph.choose(test, a.left, b.left),
            sense: a.sense,
            right: if a.right == b.right { a.right } else { self.graph.choose(test, a.right, b.right) },
        });
        Value::Test(Test { id: self.graph.select(test, then, otherwise), relation, span })
    }

    /// Writes `if test { s + p } else { s + q }` as `s + if test { p } else { q }`. That is the same real
    /// function with the same domain, and it keeps a conditional `+=` in a loop a sum of small terms.
    fn select_sum(&mut self, test: Id, a: Id, b: Id) -> Id {
        let mut sums = [a, b];
        let mut terms = [Vec::new(), Vec::new()];
        for _ in 0..SHARED_SUM_DEPTH {
            if sums[0] == sums[1] {
                let [then, otherwise] = terms.map(|terms: Vec<(Binary, Id)>| {
                    let sum = terms
                        .iter()
                        .rfold(None, |sum, &(op, term)| Some(self.graph.extend_sum(sum, op, term)));
                    sum.unwrap_or_else(|| self.graph.number(0.0))
                });
                let change = self.graph.choose(test, then, otherwise);
                return self.graph.binary(Binary::Add, sums[0], change);
            }
            // A sum comes after its partial sums, so only the later of the two can contain the other.
            let later = usize::from(sums[1] > sums[0]);
            let Node::Binary(op @ (Binary::Add | Binary::Sub), rest, term) = self.graph.nodes[sums[later]]
            else {
                break;
            };
            sums[later] = rest;
            terms[later].push((op, term));
        }
        self.graph.choose(test, a, b)
    }
}

/// Whether two values are plainly equal. It does not look inside arrays and tuples.
pub fn is_same<'a>(a: &Value<'a>, b: &Value<'a>) -> bool {
    match (a, b) {
        (Value::Real(a), Value::Real(b)) | (Value::Whole(a, _), Value::Whole(b, _)) => a == b,
        (Value::Int(a), Value::Int(b)) => a.value == b.value,
        (Value::Neutral(a), Value::Neutral(b)) => a == b,
        (Value::Bool(a), Value::Bool(b)) => a == b,
        (Value::Infinite { negative: a, .. }, Value::Infinite { negative: b, .. }) => a == b,
        (Value::Test(a), Value::Test(b)) => a.id == b.id,
        (Value::Hidden(a), Value::Hidden(b)) => a == b,
        (Value::Range(a), Value::Range(b)) => Rc::ptr_eq(a, b),
        (Value::Stream(a), Value::Stream(b)) => Rc::ptr_eq(a, b),
        (Value::Callable(a), Value::Callable(b)) => Rc::ptr_eq(a, b),
        (Value::Mutable(a), Value::Mutable(b)) => Rc::ptr_eq(a, b),
        (Value::Maybe(a), Value::Maybe(b)) => Rc::ptr_eq(a, b),
        (Value::Collected(a), Value::Collected(b)) => Rc::ptr_eq(a, b),
        (Value::Pile(a), Value::Pile(b)) => a.number == b.number,
        (Value::Unit, Value::Unit) => true,
        _ => false,
    }
}
