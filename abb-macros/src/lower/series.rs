//! Turns a loop over run-time data into sums over a series.
//!
//! The body runs on a symbolic row, with an unknown in place of each number that it changes. If it leaves
//! `unknown + term` there, and no term reads an unknown, the loop adds the sum of the terms over the rows.

use super::arithmetic::UNTYPED;
use super::hidden::{Form, Hidden, Typing};
use super::leaves::Leaves;
use super::merge::is_same;
use super::place::Place;
use super::regions::{Kind, State};
use super::render::Rows;
use super::sketch::Sketch;
use super::stream::Sink;
use super::value::Value;
use super::{Flow, Lowerer};
use crate::graph::{Binary, Id, Node};
use proc_macro2::Span;
use std::rc::Rc;

pub const NESTED: &str = "a loop over run-time data cannot use the row of another such loop around it; \
    pass one slice that holds every combination, or give the inner loop a length that the macro can see";

const NOT_A_SUM: &str = "the macro cannot see this loop's length, so the loop can only add terms to a total, \
    and no term may read a running total; write `total += term` or `.map(..).sum()`, or loop over an array \
    whose length is a literal or a constant of an `#[abb::module]`";

/// A number that the loop changes.
struct Accumulator<'a> {
    place: Place<'a>,
    start: Value<'a>,
    is_integer: bool,
    integer_type: Option<Typing>,
}

impl<'a> Accumulator<'a> {
    fn holding(&self, id: Id) -> Value<'a> {
        if self.is_integer { Value::Whole(id, self.integer_type.clone()) } else { Value::Real(id) }
    }
}

/// How a node depends on the unknowns.
#[derive(Clone, Copy)]
enum Dependence {
    Free,
    /// One unknown, plus a term that is free of them all.
    Shifted(Id, Option<Id>),
    Tangled,
}

impl<'a> Lowerer<'a> {
    /// Has the effect of calling `body` with each row number below `count`.
    pub(super) fn over_rows(&mut self, count: Rc<Hidden>, span: Span, body: Sink<'_, 'a>) -> Flow<()> {
        if count.series.is_some() {
            self.error(span, NESTED);
            return body(self, Value::Poison);
        }
        if count.fallible && !count.guarded {
            let count = Value::Hidden(count.clone());
            self.require_at_least(&count, &count, span);
        }
        let series = self.outside.series.len() as u32;
        self.outside.series.push(Rows { count, fields: Leaves::default(), picked: None });
        let row = Value::Hidden(Rc::new(Hidden::new(Form::Row(series), Sketch::Int(None), span)));
        let raised = self.report.raised;
        let mut pass = |this: &mut Self| {
            let (_, state) =
                this.trial(Kind::Rows(series), |this| body(this, row.clone()).map(|()| Value::Unit))?;
            this.changes(state, span)
        };

        // A first pass finds what the body changes.
        let mut accumulators = Vec::new();
        let was_muted = std::mem::replace(&mut self.guards.is_muted, true);
        let changes = pass(self);
        self.guards.is_muted = was_muted;
        for (place, value) in changes? {
            accumulators.push(Accumulator {
                start: place.read(),
                is_integer: value.is_integer(),
                integer_type: value.integer_type(),
                place,
            });
        }
        let is_number = |value: &Value| {
            value.is_integer() || matches!(value, Value::Real(_) | Value::Neutral(_) | Value::Hidden(_))
        };
        let mut totals = None;
        if self.report.raised == raised && accumulators.iter().all(|a| is_number(&a.start)) {
            let first = Id(self.graph.nodes.len() as u32);
            for accumulator in &accumulators {
                let unknown = accumulator.holding(self.graph.placeholder());
                self.write(&accumulator.place, unknown, span);
            }
            let changes = pass(self)?;
            totals = self.terms(first, &accumulators, &changes, span)?;
        }
        if totals.is_none() && self.report.raised == raised {
            self.error(span, NOT_A_SUM);
        }
        for (i, accumulator) in accumulators.iter().enumerate() {
            let total = totals.as_ref().and_then(|terms| self.total(accumulator, series, terms[i], span));
            self.write(&accumulator.place, total.unwrap_or(Value::Poison), span);
        }
        Ok(())
    }

    /// Each single value in `state` that differs from the present one, in a fixed order.
    fn changes(&mut self, state: State<'a>, span: Span) -> Flow<Vec<(Place<'a>, Value<'a>)>> {
        let mut pending: Vec<_> = state.into_values().map(|(slot, value)| (Place::of(slot), value)).collect();
        let mut changes = Vec::new();
        while let Some((place, new)) = pending.pop() {
            self.work(1, || span)?;
            match (&place.read(), &new) {
                (Value::Array(old), Value::Array(new)) | (Value::Tuple(old), Value::Tuple(new))
                    if old.len() == new.len() =>
                {
                    pending.extend(old.differences(new).into_iter().map(|i| (place.part(i), new[i].clone())));
                }
                (Value::Unset, _) => {}
                (old, _) if is_same(old, &new) => {}
                _ => changes.push((place, new)),
            }
        }
        Ok(changes)
    }

    /// The term that one pass adds to each accumulator, whose unknowns are numbered from `first` on.
    fn terms(
        &mut self,
        first: Id,
        accumulators: &[Accumulator<'a>],
        changes: &[(Place<'a>, Value<'a>)],
        span: Span,
    ) -> Flow<Option<Vec<Id>>> {
        use Dependence::{Free, Shifted, Tangled};
        let unknown = |i: usize| Id(first.0 + i as u32);
        let mut found: Vec<_> = (0..accumulators.len()).map(|i| Shifted(unknown(i), None)).collect();
        let end = self.graph.nodes.len() as u32;
        self.work((end - first.0) as usize, || span)?;
        let lookup =
            |found: &[Dependence], id: Id| id.0.checked_sub(first.0).map_or(Free, |i| found[i as usize]);
        for id in (unknown(found.len()).0..end).map(Id) {
            let of = |id| lookup(&found, id);
            let node = self.graph.nodes[id];
            let dependence = match node {
                _ if node.operands().all(|operand| matches!(of(operand), Free)) => Free,
                Node::Binary(op @ (Binary::Add | Binary::Sub), left, right) => match (of(left), of(right)) {
                    (Shifted(base, term), Free) => {
                        Shifted(base, Some(self.graph.extend_sum(term, op, right)))
                    }
                    (Free, Shifted(base, term)) if op == Binary::Add => {
                        Shifted(base, Some(self.graph.extend_sum(term, op, left)))
                    }
                    _ => Tangled,
                },
                Node::Select { condition, then, otherwise } => match (of(condition), of(then), of(otherwise))
                {
                    (Free, Shifted(base, a), Shifted(other, b)) if base == other => {
                        let zero = self.graph.number(0.0);
                        Shifted(
                            base,
                            Some(self.graph.select(condition, a.unwrap_or(zero), b.unwrap_or(zero))),
                        )
                    }
                    _ => Tangled,
                },
                _ => Tangled,
            };
            found.push(dependence);
        }
        if changes.len() != accumulators.len() {
            return Ok(None);
        }
        let term = |(i, (place, value)): (usize, &(Place<'a>, Value<'a>))| match value {
            Value::Real(id) | Value::Whole(id, _) if *place == accumulators[i].place => {
                match lookup(&found, *id) {
                    Shifted(base, term) if base == unknown(i) => term,
                    _ => None,
                }
            }
            _ => None,
        };
        Ok(changes.iter().enumerate().map(term).collect())
    }

    /// What `accumulator` holds after the loop.
    fn total(
        &mut self,
        accumulator: &Accumulator<'a>,
        series: u32,
        body: Id,
        span: Span,
    ) -> Option<Value<'a>> {
        if self.graph.facts(body).oldest_series.is_some_and(|oldest| oldest < series) {
            return Some(self.error(span, NESTED));
        }
        let start = &accumulator.start;
        let start =
            if accumulator.is_integer { self.exact_whole(start, span) } else { self.real(start, span) }?;
        let start = Some(start).filter(|&start| self.graph.as_number(start) != Some(0.0));
        let total = self.graph.add(Node::Total { series, body });
        let total = self.graph.extend_sum(start, Binary::Add, total);
        if accumulator.is_integer && accumulator.integer_type.is_none() && self.graph.facts(total).is_discrete
        {
            return Some(self.error(span, UNTYPED));
        }
        self.require_within(total, accumulator.integer_type.as_ref());
        Some(accumulator.holding(total))
    }
}
