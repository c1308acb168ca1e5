//! Where integer variables would make the function panic, the point is not feasible.
//!
//! Each operation that can fail there is recorded with the conditions that lead to it. They become constraints
//! beside the model, most of which the search drops once it knows the bounds.

use super::arithmetic::LARGEST_EXACT_INTEGER;
use super::hidden::{Form, Hidden, Typing};
use super::regions::Passage;
use super::signature::Signature;
use super::sketch::Sketch;
use super::{Flow, Lowerer, Stop};
use crate::graph::{Binary, Id, Interner, Lowered, Node, Row, Sense};
use proc_macro2::Span;
use std::collections::HashSet;
use std::rc::Rc;

/// On this way, `least <= most`.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Guard {
    least: Id,
    most: Id,
    way: Vec<Passage>,
}

#[derive(Default)]
pub struct Guards {
    all: Interner<Guard>,
    /// Those that follow from others.
    implied: HashSet<Guard>,
    /// Whether the current code runs on values that it never has, as in a first look at a loop over rows.
    pub is_muted: bool,
}

impl Lowerer<'_> {
    /// Requires `least <= most` of two integers wherever the current code runs.
    pub(super) fn guard(&mut self, least: Id, most: Id) {
        let (low, high) = (self.graph.facts(least), self.graph.facts(most));
        let is_sure = |end: f64| end.abs() <= LARGEST_EXACT_INTEGER;
        let holds = !low.is_range_open
            && !high.is_range_open
            && low.range[1] <= high.range[0]
            && (is_sure(low.range[1]) || is_sure(high.range[0]));
        if !(holds || self.guards.is_muted) {
            self.guards.all.add(Guard { least, most, way: self.way() });
        }
    }

    /// Requires an integer to be one of its type.
    pub(super) fn guard_type(&mut self, value: Id, typing: &Typing) {
        let [Some(least), Some(beyond)] = [true, false].map(|is_least| self.end_of(typing, is_least)) else {
            return;
        };
        let one = self.graph.number(1.0);
        let most = self.graph.binary(Binary::Sub, beyond, one);
        match self.graph.nodes[value] {
            // A long sum then needs one guard, and not one for each step.
            Node::Binary(Binary::Add, left, right)
                if !self.guards.is_muted && self.is_never_negative(right) =>
            {
                self.guards.implied.insert(Guard { least: left, most, way: self.way() });
            }
            _ => {}
        }
        self.guard(least, value);
        self.guard(value, most);
    }

    fn end_of(&mut self, typing: &Typing, is_least: bool) -> Option<Id> {
        match typing {
            Typing::Named(ty) => {
                Some(self.graph.number(if is_least { ty.limits()[0] } else { ty.limits()[1] + 1 } as f64))
            }
            Typing::Like(like) | Typing::Unsigned(like) => {
                let form = Form::End {
                    like: like.clone(),
                    is_unsigned: matches!(typing, Typing::Unsigned(_)),
                    is_least,
                };
                self.hidden_as_f64(&Rc::new(Hidden::new(form, Sketch::Int(None), like.span)))
            }
        }
    }

    /// Rules out the points that come this way and pick a row of `series` in which `succeeds` is 0.
    pub(super) fn guard_rows(&mut self, series: u32, succeeds: Id, way: Vec<Passage>) {
        let (fails, most) = (self.graph.not(succeeds), self.graph.number(0.0));
        if let Some(least) = self.picked_from(series, fails) {
            self.guards.all.add(Guard { least, most, way });
        }
    }

    /// Runs `inner`, and returns whether it can panic, other than by an operation on data. Nothing is ruled out.
    pub(super) fn needs_guards<T>(&mut self, inner: impl FnOnce(&mut Self) -> Flow<T>) -> Flow<bool> {
        let (guards, failures) = (std::mem::take(&mut self.guards), std::mem::take(&mut self.failures));
        let result = inner(self);
        let can_panic = std::mem::replace(&mut self.guards, guards).all.len() > 0;
        let can_panic = std::mem::replace(&mut self.failures, failures).are_possible || can_panic;
        if let Err(Stop::Limit) = result { Err(Stop::Limit) } else { Ok(can_panic) }
    }

    fn is_never_negative(&self, value: Id) -> bool {
        let facts = self.graph.facts(value);
        !facts.is_range_open && facts.range[0] >= 0.0
    }

    /// The guards as constraints on these variables, if there are any.
    pub(super) fn conditions(&mut self, signature: &Signature) -> Option<Lowered> {
        self.guard_picked_rows();
        let guards = std::mem::take(&mut self.guards);
        let needed =
            guards.all.ids().map(|id| &guards.all[id]).filter(|guard| !guards.implied.contains(guard));
        let mut rows = Vec::from_iter(
            needed
                .filter_map(|guard| self.violation(guard))
                .map(|value| Row { value, sense: Sense::AtMostZero }),
        );
        // An objective has taken its failures into its value.
        if let Some(failures) = self.take_failures() {
            let one = self.graph.number(1.0);
            rows.push(Row { value: self.graph.binary(Binary::Sub, failures, one), sense: Sense::AtMostZero });
        }
        (!rows.is_empty()).then(|| self.graph.extract(Some(signature), rows, vec![], &mut self.outside))
    }

    /// What is positive exactly where the guard is reached and fails. `None` if that cannot be said, since it
    /// reads a running total.
    fn violation(&mut self, Guard { least, most, way }: &Guard) -> Option<Id> {
        let (mut excess, zero) = (self.graph.binary(Binary::Sub, *least, *most), self.graph.number(0.0));
        for passage in way.iter().rev() {
            excess = match *passage {
                Passage::Test(test) => self.graph.select(test, excess, zero),
                Passage::Rows(series) => {
                    let body = self.graph.binary(Binary::Max, excess, zero);
                    self.sum_over(series, body)
                }
            };
        }
        let is_carried =
            |step: &Passage| matches!(*step, Passage::Test(test) if self.graph.facts(test).carried.is_some());
        if way.iter().any(is_carried)
            || [least, most].iter().any(|&&end| self.graph.facts(end).carried.is_some())
        {
            let advice = "convert the integer variable with `as f64` before the loop";
            self.error(
                Span::call_site(),
                format!("a panic cannot depend on a value that a loop carries from row to row; {advice}"),
            );
            return None;
        }
        (!self.graph.facts(excess).is_unknown).then_some(excess)
    }
}
