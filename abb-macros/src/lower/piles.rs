//! `Vec`s that grow. One of constraints may grow under conditions and in loops over run-time data. It is then a
//! *pile*: a record of each push with the way that leads to it, which only the function's result can read.

use super::list::List;
use super::place::Place;
use super::regions::Passage;
use super::stream::Stream;
use super::value::Value;
use super::{Flow, Lowerer};
use crate::graph::{Occasion, Row};
use proc_macro2::Span;

#[derive(Clone)]
pub struct Pile<'a> {
    pub number: usize,
    /// What it held before it became one.
    first: List<'a>,
}

struct Push<'a> {
    pile: usize,
    value: Value<'a>,
    way: Vec<Passage>,
    span: Span,
}

#[derive(Default)]
pub struct Piles<'a> {
    count: usize,
    /// Whether any value has been one.
    are_used: bool,
    pushes: Vec<Push<'a>>,
}

impl<'a> Piles<'a> {
    fn start(&mut self, first: List<'a>) -> Pile<'a> {
        self.count += 1;
        Pile { number: self.count, first }
    }

    pub fn mark(&self) -> usize {
        self.pushes.len()
    }

    /// Forgets the pushes since `mark`, because their code runs again.
    pub fn rewind(&mut self, mark: usize) {
        self.pushes.truncate(mark);
    }
}

impl<'a> Lowerer<'a> {
    fn pile_up(&mut self, pile: usize, value: Value<'a>, span: Span) {
        self.piles.pushes.push(Push { pile, value, way: self.way(), span });
    }

    /// A clone of `value`. That of a pile would share its pushes, and that of a struct may do anything.
    pub(super) fn cloned(&mut self, value: Value<'a>, span: Span) -> Value<'a> {
        let mut pending =
            Vec::from_iter((self.piles.are_used || self.memo.has_structs).then(|| value.clone()));
        while let Some(part) = pending.pop() {
            match part.load() {
                Value::Array(parts) | Value::Tuple(parts) => pending.extend(parts.iter().cloned()),
                Value::Struct(shape, parts) if shape.derives_clone => pending.extend(parts.iter().cloned()),
                Value::Struct(..) => {
                    let advice = "derive `Clone` for it inside the `#[abb::module]`, or copy it with `*`";
                    return self
                        .error(span, format!("the macro cannot see how this struct is cloned; {advice}"));
                }
                Value::Collected(all) if self.memo.has_structs && all.ty.is_none() => {
                    return self
                        .error(span, "the macro cannot see how these items are cloned; borrow the vector");
                }
                Value::Maybe(parts) => pending.push(parts[1].clone()),
                Value::Pile(_) | Value::Callable(_) | Value::Stream(_) if self.piles.are_used => {
                    return self.error(
                        span,
                        "a `Vec` whose length the macro cannot see must not be cloned, nor what may hold one",
                    );
                }
                _ => {}
            }
        }
        value
    }

    /// `place.push(value)`.
    pub(super) fn push(&mut self, place: &Place<'a>, value: Value<'a>, span: Span) -> Flow<()> {
        self.work(1, || span)?;
        match place.read() {
            Value::Array(items) if value.is_bool() && self.is_uncertain_for(place) => {
                // It is the same `Vec` on every path, so no path undoes this.
                let pile = self.piles.start(items);
                if self.may_write(place, span) {
                    self.piles.are_used = true;
                    place.replace(Value::Pile(pile));
                    return self.push(place, value, span);
                }
            }
            Value::Array(_) if self.is_repeated_for(place) => {
                let poison = match value {
                    Value::Poison => self.expected(span, "a number", &value),
                    _ => self.error(span, super::filled::NOT_FILLED),
                };
                self.write(place, poison, span);
            }
            Value::Array(items) => {
                self.allocate(1, span)?;
                self.write(place, Value::Array(items.pushed(value)), span);
            }
            Value::Pile(pile) if self.may_write(place, span) => self.pile_up(pile.number, value, span),
            Value::Pile(_) => {}
            other => drop(self.expected(span, "a `Vec` that this function has made", &other)),
        }
        Ok(())
    }

    /// The items of a stream of constraints.
    pub(super) fn collect_constraints(&mut self, stream: &Stream<'a>, span: Span) -> Flow<Value<'a>> {
        let (pile, mark, way) = (self.piles.start(List::default()), self.piles.mark(), self.way());
        self.drive(stream, span, &mut |this, item| {
            this.pile_up(pile.number, item, span);
            Ok(())
        })?;
        let own = || self.piles.pushes[mark..].iter().filter(|push| push.pile == pile.number);
        let is_fixed = own().all(|push| push.way == way);
        self.piles.are_used |= !is_fixed;
        Ok(match own().any(|push| matches!(push.value, Value::Poison)) {
            true => Value::Poison,
            false if is_fixed => Value::array(own().map(|push| push.value.clone()).collect()),
            false => Value::Pile(pile),
        })
    }

    /// The constraints of a pile that the function returns.
    pub(super) fn piled_constraints(&mut self, pile: &Pile<'a>, function: Span) -> (Vec<Row>, Vec<Occasion>) {
        let first = pile.first.iter().map(|value| Push {
            pile: pile.number,
            value: value.clone(),
            way: vec![],
            span: function,
        });
        let pushes =
            std::mem::take(&mut self.piles.pushes).into_iter().filter(|push| push.pile == pile.number);
        first.chain(pushes).filter_map(|push| self.piled_constraint(push, function)).unzip()
    }

    fn piled_constraint(
        &mut self,
        Push { value, way, span, .. }: Push<'a>,
        function: Span,
    ) -> Option<(Row, Occasion)> {
        let (mut row, mut condition) = (self.constraint(&value, function)?, None);
        for test in way.iter().filter_map(Passage::test) {
            condition = Some(self.graph.and(condition, test));
        }
        let facts = self.graph.facts(row.value);
        if facts.is_unknown || facts.carried.is_some() {
            let advice = "sum the earlier rows in an inner loop, or make the running value a variable";
            self.error(span, format!("this constraint reads a value that its loop changes; {advice}"));
        } else if condition.is_some_and(|test| self.graph.facts(test).varies) {
            let advice = "push it always, as in `is_off || a <= b`";
            self.error(span, format!("the number of constraints cannot depend on a variable, nor on a value that a loop carries; {advice}"));
        }
        let (zero, always) = (self.graph.number(0.0), self.graph.number(1.0));
        row.value = condition.map_or(row.value, |test| self.graph.select(test, row.value, zero));
        let loops = way.iter().filter_map(Passage::series).collect();
        Some((row, Occasion { loops, condition: condition.unwrap_or(always) }))
    }
}
