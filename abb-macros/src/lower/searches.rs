//! A loop over run-time data that ends at the first row which passes a test, as a look-up in a table does.
//!
//! If the other rows change nothing, the outcome is `if test₀ { y₀ } else if test₁ { y₁ } else ..`. That is a recurrence
//! from the last row to the first, which has the same domain too.

use super::hidden::Hidden;
use super::operators::{Comparison, Operator};
use super::regions::{Departure, Kind};
use super::stream::Sink;
use super::value::Value;
use super::{Flow, Lowerer};
use crate::graph::{Binary, Id, Node};
use proc_macro2::Span;
use std::rc::Rc;

pub const ENDS_EARLY: &str = "a loop over run-time data can end early only in one place, with `f64`s, if the rows \
    before change nothing and cannot fail, and without integer variables; skip rows with `continue`, `if` or `filter`";

impl<'a> Lowerer<'a> {
    /// The ways out of the loop over `series` that have been met since this was last asked.
    pub(super) fn take_departures(&mut self, series: u32) -> Vec<Departure<'a>> {
        self.departures.extract_if(.., |departure| departure.series == series).collect()
    }

    /// Runs the loop whose `body` has been seen to leave it at `place`.
    pub(super) fn search(
        &mut self,
        series: u32,
        [row, count]: [Rc<Hidden>; 2],
        body: Sink<'_, 'a>,
        place: Span,
    ) -> Flow<()> {
        let (row, marks) = (Value::Hidden(row), (self.failures.ways.len(), self.piles.mark()));
        let (_, state) = self.trial(Kind::Rows(series), |this| {
            let last = this.arithmetic(Operator::Sub, Value::Hidden(count), Value::size(1), place);
            let from_end = this.arithmetic(Operator::Sub, last, row.clone(), place).typed(None);
            body(this, from_end).map(|()| Value::Unit)
        })?;
        let mut departures = self.take_departures(series);
        // A failure or a guard would also count in the rows after the end.
        let is_plain = self.changes(state, place)?.is_empty()
            && marks == (self.failures.ways.len(), self.piles.mark())
            && !self.graph.has_integers();
        let Some(Departure { target, test, value, state, .. }) =
            departures.pop().filter(|_| is_plain && departures.is_empty())
        else {
            self.error(place, ENDS_EARLY);
            return Ok(());
        };
        // Only a variable that has a value can keep it where no row passes.
        let is_unset = |value: &Value| matches!(value, Value::Unset);
        if state.values().any(|(slot, value)| is_unset(&slot.value.borrow()) && !is_unset(value)) {
            self.error(place, "give each variable that is set before this a value ahead of the loop");
            return Ok(());
        }
        let (places, written): (Vec<_>, Vec<_>) = self.changes(state, place)?.into_iter().unzip();
        let (outcome, mut reals) = (Value::Tuple([written, vec![value]].concat().into()), Vec::new());
        let is_last = self.compare(Comparison::Equal, row, Value::size(0), place);
        let noted = self.with_reals(&outcome, place, &mut |_, id| {
            reals.push(id);
            id
        });
        let (Some(_), Some(is_last)) = (noted, self.test(&is_last, place)) else {
            self.error(place, ENDS_EARLY);
            return Ok(());
        };

        let [zero, half, one] = [0.0, 0.5, 1.0].map(|number| self.graph.number(number));
        let (test, mut steps) = (test.unwrap_or(one), zero);
        for (state, real) in (0..).zip([one].into_iter().chain(reals)) {
            let later = self.graph.add(Node::Carried { series, state });
            let mut next = self.graph.select(test, real, later);
            // These are read only if some row passes, so the last may set them regardless. The 0 that they start at
            // then widens no enclosure.
            if state > 0 {
                next = self.graph.select(is_last, real, next);
            }
            steps = self.graph.add(Node::Steps { earlier: steps, start: zero, next });
        }
        let (within, mut state) = (self.within(series, steps), 0);
        let passes = self.graph.add(Node::Last { series, within, state, steps });
        let outcome = self.with_reals(&outcome, place, &mut |this, _| {
            state += 1;
            this.graph.add(Node::Last { series, within, state, steps })
        });
        let Some(Value::Tuple(outcome)) = outcome else { return Ok(()) };
        let id = self.graph.binary(Binary::Less, half, passes);
        let is_found = Value::Test(super::value::Test { id, relation: None, span: place });
        self.branch(&is_found, place, &mut |this, is_found| {
            if !is_found {
                return Ok(Value::Unit);
            }
            places.iter().zip(outcome.iter()).for_each(|(own, value)| this.write(own, value.clone(), place));
            this.leave_to(target, outcome[places.len()].clone(), place)
        })
        .map(drop)
    }

    /// The value with each real replaced, unless it has something else that may differ from row to row.
    fn with_reals(
        &mut self,
        value: &Value<'a>,
        span: Span,
        new: &mut dyn FnMut(&mut Self, Id) -> Id,
    ) -> Option<Value<'a>> {
        Some(match value {
            Value::Unit | Value::Unset | Value::Bool(_) | Value::Int(_) | Value::Poison => value.clone(),
            Value::Real(_) | Value::Hidden(_) if !value.is_integer() && !value.is_bool() => {
                let id = self.real(value, span)?;
                Value::Real(new(self, id))
            }
            Value::Tuple(parts) => {
                let parts = parts.iter().map(|part| self.with_reals(part, span, new));
                Value::Tuple(parts.collect::<Option<Vec<_>>>()?.into())
            }
            Value::Maybe(parts) if matches!(parts[0], Value::Bool(_)) => {
                Value::Maybe(Rc::new([parts[0].clone(), self.with_reals(&parts[1], span, new)?]))
            }
            _ => return None,
        })
    }
}
