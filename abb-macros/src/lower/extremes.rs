//! Loops over run-time data in which some places start at infinity, which the graph cannot hold. The rows up to the
//! first that makes them finite get an arm of their own. So there must be such a row.

use super::hidden::Hidden;
use super::operators::Comparison;
use super::panics::Need;
use super::place::Place;
use super::stream::Sink;
use super::value::Value;
use super::{Flow, Lowerer};
use crate::graph::{Binary, Id};
use proc_macro2::Span;
use std::rc::Rc;

const NO_ROWS: &str = "a minimum or maximum of no rows";

pub const LEFT_INFINITE: &str = "infinity is not a real number, so a branch that the macro cannot decide must not leave \
    it; start a minimum at a finite number, or let a helper return `None`";

/// What a row leaves of an infinity if it may be skipped.
#[derive(Clone, Copy)]
pub struct MaybeInfinite {
    /// The test that it is finite, and its value then.
    is_finite: Id,
    value: Id,
    negative: bool,
    /// That of the infinity.
    pub span: Span,
}

/// A place with the infinity that it starts at.
type Seed<'a> = (Place<'a>, Value<'a>);

/// Whether the value may be infinite, and then its sign and its token.
pub fn infinity(value: &Value) -> Option<(bool, Span)> {
    match *value {
        Value::Infinite { negative, span } | Value::MaybeInfinite(MaybeInfinite { negative, span, .. }) => {
            Some((negative, span))
        }
        _ => None,
    }
}

impl<'a> Lowerer<'a> {
    /// The test that `value` is finite, and what it is then; `None` after an error.
    fn finite_part(&mut self, value: &Value<'a>, span: Span) -> Option<[Id; 2]> {
        Some(match value {
            Value::Infinite { .. } => [self.graph.number(0.0); 2],
            Value::MaybeInfinite(own) => [own.is_finite, own.value],
            _ => [self.graph.number(1.0), self.real(value, span)?],
        })
    }

    /// `if test { a } else { b }`, where one of them may be this infinity.
    pub(super) fn merge_infinite(
        &mut self,
        test: Id,
        arms: [&Value<'a>; 2],
        (negative, span): (bool, Span),
    ) -> Value<'a> {
        let is_in_rows = self.way().iter().any(|passage| passage.series().is_some());
        if !is_in_rows || arms.into_iter().filter_map(infinity).any(|own| own.0 != negative) {
            return self.error(span, LEFT_INFINITE);
        }
        let [Some(a), Some(b)] = arms.map(|arm| self.finite_part(arm, span)) else { return Value::Poison };
        let [is_finite, value] = [0, 1].map(|i| self.graph.select(test, a[i], b[i]));
        Value::MaybeInfinite(MaybeInfinite { is_finite, value, negative, span })
    }

    /// Runs the loop. `skips` says whether a row may leave one of the `seeds` infinite.
    pub(super) fn loop_from_infinity(
        &mut self,
        count: Rc<Hidden>,
        seeds: &[Seed<'a>],
        skips: bool,
        span: Span,
        body: Sink<'_, 'a>,
    ) -> Flow<()> {
        // A first look at an outer loop takes each of its rows for the first.
        let is_checked = !self.guards.is_muted;
        if is_checked && !skips {
            self.require(Comparison::Less, &Value::size(0), &Value::Hidden(count.clone()), NO_ROWS, span);
        }
        let [zero, half] = [0.0, 0.5].map(|number| self.graph.number(number));
        seeds.iter().for_each(|(place, _)| self.write(place, Value::Real(zero), span));
        // Where rows are skipped, the loop carries a 1 from the first that is not.
        let (series, found, mut counts) =
            (self.outside.series.len() as u32, self.scope.slot(Value::Real(zero)), None);
        self.over_rows(count, span, &mut |this, row| {
            let so_far = found.value.borrow().clone();
            let is_first = match skips {
                true => this.compare(Comparison::Less, so_far, Value::Real(half), span),
                false => this.compare(Comparison::Equal, row.clone(), Value::size(0), span),
            };
            let mut arm = |this: &mut Self, is_first| {
                if is_first {
                    seeds.iter().for_each(|(place, start)| this.write(place, start.clone(), span));
                }
                body(this, row.clone())?;
                if is_first && skips {
                    counts = this.settle_seeds(seeds, span);
                    this.store(&found, counts.map_or(Value::Poison, Value::Real));
                }
                Ok(Value::Unit)
            };
            this.branch(&is_first, span, &mut arm).map(drop)
        })?;
        if let Some(counts) = counts.filter(|_| is_checked) {
            let total = self.sum_over(series, counts);
            let has_rows = self.graph.binary(Binary::Less, half, total);
            self.hazard(Need::Passes(has_rows, NO_ROWS));
        }
        Ok(())
    }

    /// Leaves a real in each place, and returns the test that they have become finite. That must be one test, on the
    /// data alone; `None` after an error.
    fn settle_seeds(&mut self, seeds: &[Seed<'a>], span: Span) -> Option<Id> {
        let (mut tests, mut blamed) = (Vec::new(), None);
        for (place, start) in seeds {
            let (value, (negative, token)) = (place.read(), infinity(start)?);
            let [is_finite, real] = self.finite_part(&value, span)?;
            self.write(place, Value::Real(real), span);
            tests.push(is_finite);
            let keeps_sign = infinity(&value).is_none_or(|own| own.0 == negative);
            if !keeps_sign || is_finite != tests[0] || self.graph.facts(is_finite).varies {
                blamed = blamed.or(Some(token));
            }
        }
        let Some(token) = blamed else { return tests.pop() };
        let advice = "start at a finite number, or give each minimum a loop of its own";
        self.error(
            token,
            format!(
                "a loop that starts at infinity can skip rows only by one condition on the data; {advice}"
            ),
        );
        None
    }
}
