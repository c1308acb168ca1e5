//! Turns a loop over run-time data into sums over a series, or else into a recurrence.
//!
//! The body runs on a symbolic row, with an unknown in place of each number that it changes. If it leaves
//! `unknown + term` there, and no term reads an unknown, the loop adds the sum of the terms over the rows.
//! Otherwise it runs once more, on the numbers that the last row has left.

use super::arithmetic::UNTYPED;
use super::hidden::{Form, Hidden, Typing};
use super::leaves::Leaves;
use super::lookup::TANGLED;
use super::merge::is_same;
use super::place::Place;
use super::regions::{Kind, Passage, State};
use super::render::{MOST_DEPTH, Rows};
use super::sketch::Sketch;
use super::stream::Sink;
use super::value::Value;
use super::{Flow, Lowerer};
use crate::graph::{Binary, Id, Node};
use proc_macro2::Span;
use std::rc::Rc;

const NOT_CARRIED: &str = "the macro cannot see this loop's length, so the loop can only add to totals, or else \
    change nothing but `f64`s; count in an `f64`, or \
    loop over an array whose length is a literal or a constant of an `#[abb::module]`";

/// One pass through the body of a loop. It gives each single value that the body has changed.
type Pass<'p, 'a> = &'p mut dyn FnMut(&mut Lowerer<'a>) -> Flow<Vec<(Place<'a>, Value<'a>)>>;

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
        let around = Vec::from_iter(self.way().iter().filter_map(Passage::series));
        if self.reads_picked_row(&count) || around.len() == MOST_DEPTH {
            let deep = format!(
                "at most {MOST_DEPTH} loops over run-time data can be inside each other; pass one slice that holds every combination"
            );
            self.error(span, if around.len() == MOST_DEPTH { &deep } else { TANGLED });
            return body(self, Value::Poison);
        }
        if count.fallible && !count.guarded {
            let count = Value::Hidden(count.clone());
            self.require_at_least(&count, &count, span);
        }
        let series = self.outside.series.len() as u32;
        let is_jagged = count.series.is_some();
        self.outside.series.push(Rows {
            count: count.clone(),
            fields: Leaves::default(),
            picked: None,
            around,
            is_jagged,
        });
        if is_jagged {
            self.outside.make_jagged(series);
        }
        let row = Rc::new(Hidden::new(Form::Row(series), Sketch::Int(None), span));
        let (raised, pushed) = (self.report.raised, self.piles.mark());
        let mut pass = |this: &mut Self| {
            this.piles.rewind(pushed);
            let (_, state) = this.trial(Kind::Rows(series), |this| {
                body(this, Value::Hidden(row.clone())).map(|()| Value::Unit)
            })?;
            this.changes(state, span)
        };

        // A first pass finds what the body changes.
        let mut accumulators = Vec::new();
        let was_muted = std::mem::replace(&mut self.guards.is_muted, true);
        let changes = pass(self);
        self.guards.is_muted = was_muted;
        let changes = changes?;
        if let Some(departure) = self.take_departures(series).pop().filter(|_| self.report.raised == raised) {
            self.piles.rewind(pushed);
            return self.search(series, [row, count], body, departure.span);
        }
        let starts = changes.iter().map(|change| (change.0.clone(), change.0.read()));
        let infinite = Vec::from_iter(starts.filter(|start| matches!(start.1, Value::Infinite { .. })));
        if !infinite.is_empty() && self.report.raised == raised {
            self.piles.rewind(pushed);
            let skips = changes.iter().any(|change| matches!(change.1, Value::MaybeInfinite(_)));
            return self.loop_from_infinity(count, &infinite, skips, span, body);
        }
        let is_poisoned = changes.iter().any(|change| matches!(change.1, Value::Poison));
        for (place, value) in changes {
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
        let starts = accumulators.iter().map(|own| (own.place.clone(), own.start.clone()));
        let is_carried = totals.is_none()
            && self.report.raised == raised
            && accumulators.iter().all(|own| !own.is_integer)
            && self.carry(series, starts.collect(), &mut pass, span)?;
        // A way out may open only once the loop has changed something.
        if let Some(departure) = self.take_departures(series).pop() {
            self.error(departure.span, super::searches::ENDS_EARLY);
        } else if is_carried {
            return Ok(());
        } else if totals.is_none() && self.report.raised == raised && !(is_poisoned && raised > 0) {
            self.error(span, NOT_CARRIED);
        }
        for (i, accumulator) in accumulators.iter().enumerate() {
            let total = totals.as_ref().and_then(|terms| self.total(accumulator, series, terms[i], span));
            self.write(&accumulator.place, total.unwrap_or(Value::Poison), span);
        }
        Ok(())
    }

    /// The series of the next loop around that of `series`, if a result of `body` depends on its row.
    pub(super) fn within(&self, series: u32, body: Id) -> Option<u32> {
        let rows = &self.outside.series[series as usize];
        let depends =
            rows.is_jagged || self.graph.facts(body).oldest_series.is_some_and(|oldest| oldest < series);
        rows.around.last().copied().filter(|_| depends)
    }

    pub(super) fn sum_over(&mut self, series: u32, body: Id) -> Id {
        self.graph.add(Node::Total { series, within: self.within(series, body), body })
    }

    /// Runs the loop as a recurrence of these places, each with what it holds at first. Returns false unless all
    /// that the loop changes are reals.
    fn carry(
        &mut self,
        series: u32,
        mut starts: Vec<(Place<'a>, Value<'a>)>,
        pass: Pass<'_, 'a>,
        span: Span,
    ) -> Flow<bool> {
        let is_real = |value: &Value| {
            matches!(value, Value::Real(_) | Value::Neutral(_) | Value::Hidden(_))
                && !value.is_integer()
                && !value.is_bool()
        };
        let changes = loop {
            if !starts.iter().all(|start| is_real(&start.1)) {
                return Ok(false);
            }
            for (state, (place, _)) in (0..).zip(&starts) {
                let carried = self.graph.add(Node::Carried { series, state });
                self.write(place, Value::Real(carried), span);
            }
            // A number may change only once another one has, as the older of the last two does.
            let (changes, known) = (pass(self)?, starts.len());
            self.work(known * changes.len(), || span)?;
            for (place, _) in &changes {
                if starts[..known].iter().all(|start| start.0 != *place) {
                    starts.push((place.clone(), place.read()));
                }
            }
            if starts.len() == known {
                break changes;
            }
        };
        let mut steps = self.graph.number(0.0);
        for (place, start) in &starts {
            let next = changes
                .iter()
                .find(|change| change.0 == *place)
                .map_or(place.read(), |change| change.1.clone());
            if !is_real(&next) {
                return Ok(false);
            }
            let (Some(start), Some(next)) = (self.real(start, span), self.real(&next, span)) else {
                return Ok(false);
            };
            steps = self.graph.add(Node::Steps { earlier: steps, start, next });
        }
        for (state, (place, _)) in (0..).zip(&starts) {
            let last =
                self.graph.add(Node::Last { series, within: self.within(series, steps), state, steps });
            self.write(place, Value::Real(last), span);
        }
        Ok(true)
    }

    /// Each single value in `state` that differs from the present one, in a fixed order.
    pub(super) fn changes(&mut self, state: State<'a>, span: Span) -> Flow<Vec<(Place<'a>, Value<'a>)>> {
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
                (Value::Struct(shape, old), Value::Struct(other, new)) if shape.has_members_of(other) => {
                    pending.extend(old.differences(new).into_iter().map(|i| (place.part(i), new[i].clone())));
                }
                // Data that gives way to a struct of the function's is taken apart, which leaves it the same value.
                (Value::Hidden(old), Value::Struct(shape, _)) => {
                    place.replace(Value::Struct(shape.clone(), self.unpacked(old, shape, span)?));
                    pending.push((place, new));
                }
                (Value::Struct(shape, _), Value::Hidden(new)) => {
                    pending.push((place, Value::Struct(shape.clone(), self.unpacked(new, shape, span)?)));
                }
                (Value::Hidden(old), Value::Tuple(fields)) => {
                    place.replace(self.as_tuple(old, fields.len(), span)?);
                    pending.push((place, new));
                }
                (Value::Tuple(fields), Value::Hidden(new)) => {
                    pending.push((place, self.as_tuple(new, fields.len(), span)?))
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
        let start = &accumulator.start;
        let start =
            if accumulator.is_integer { self.exact_whole(start, span) } else { self.real(start, span) }?;
        let start = Some(start).filter(|&start| self.graph.as_number(start) != Some(0.0));
        let total = self.sum_over(series, body);
        let total = self.graph.extend_sum(start, Binary::Add, total);
        if accumulator.is_integer && accumulator.integer_type.is_none() && self.graph.facts(total).is_discrete
        {
            return Some(self.error(span, UNTYPED));
        }
        self.require_within(total, accumulator.integer_type.as_ref());
        Some(accumulator.holding(total))
    }
}
