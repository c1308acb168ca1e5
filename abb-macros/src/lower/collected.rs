//! A `Vec` whose length only `model(..)` will know. It is not stored: each use computes its element again, from a copy
//! of all that the closures could read when it was collected.

use super::calls::Callable;
use super::hidden::Hidden;
use super::linear::Linear;
use super::list::List;
use super::operators::{Comparison, Operator};
use super::scope::Binding;
use super::sketch::Sketch;
use super::stream::{Range, Source, Stream};
use super::value::Value;
use super::{Flow, Lowerer};
use proc_macro2::Span;
use std::rc::Rc;

const BEYOND: &str = "an index into a collected vector";

#[derive(Clone)]
pub struct Collected<'a> {
    /// Its items can be found from their positions.
    pub items: Rc<Stream<'a>>,
    pub length: Rc<Hidden>,
    /// Its type, unless it is a `Vec` or a slice.
    pub ty: Option<Linear>,
}

impl<'a> Collected<'a> {
    pub fn len(&self) -> Value<'a> {
        Value::Hidden(self.length.clone())
    }

    /// The items from `first` on, whose closures must not write.
    fn from(&self, first: Value<'a>, length: Value<'a>) -> Rc<Stream<'a>> {
        let source = Source::Strided { inner: self.items.clone(), first, stride: Value::size(1) };
        Rc::new(Stream::Indexed(source, Some(length)))
    }

    pub fn stream(&self) -> Rc<Stream<'a>> {
        self.from(Value::size(0), self.len())
    }
}

impl<'a> Lowerer<'a> {
    /// `stream.collect()` into a vector of that type.
    pub(super) fn collect_lazily(
        &mut self,
        stream: &Rc<Stream<'a>>,
        ty: Option<Linear>,
        span: Span,
    ) -> Flow<Value<'a>> {
        let Some(Some(Value::Hidden(length))) = stream.indexed_length() else {
            return self.collect(stream, span);
        };
        let (items, raised) = (self.stream_copy(stream, span)?, self.report.raised);
        // The function computes every item here, and fails if one does.
        self.frozen(|this| this.drive(&items, span, &mut |_, _| Ok(())))?;
        Ok(if self.report.raised == raised {
            Value::Collected(Rc::new(Collected { items, length, ty }))
        } else {
            Value::Poison
        })
    }

    fn stream_copy(&mut self, stream: &Rc<Stream<'a>>, span: Span) -> Flow<Rc<Stream<'a>>> {
        let copy = |this: &mut Self, inner| this.nested(|| span, |this| this.stream_copy(inner, span));
        Ok(Rc::new(match &**stream {
            Stream::Map(inner, function) => Stream::Map(copy(self, inner)?, self.copy(function, span)?),
            Stream::Filter(inner, test) => Stream::Filter(copy(self, inner)?, self.copy(test, span)?),
            Stream::Copied(inner) => Stream::Copied(copy(self, inner)?),
            Stream::Flatten(inner) => Stream::Flatten(copy(self, inner)?),
            Stream::Chain(first, second) => Stream::Chain(copy(self, first)?, copy(self, second)?),
            Stream::Indexed(source, length) => {
                let source = match source {
                    Source::Count { .. } => return Ok(stream.clone()),
                    Source::Elements(array) => Source::Elements(self.copy(array, span)?),
                    Source::Mutable(array) => Source::Elements(self.copy(&array.read(), span)?),
                    Source::Windows { array, size, stride } => {
                        Source::Windows { array: self.copy(array, span)?, size: *size, stride: *stride }
                    }
                    Source::Strided { inner, first, stride } => Source::Strided {
                        inner: copy(self, inner)?,
                        first: first.clone().load(),
                        stride: stride.clone().load(),
                    },
                    Source::Enumerate(inner) => Source::Enumerate(copy(self, inner)?),
                    Source::Zip(a, b) => Source::Zip(copy(self, a)?, copy(self, b)?),
                };
                Stream::Indexed(source, length.clone())
            }
        }))
    }

    /// The same variables, in slots of their own.
    pub(super) fn snapshot(&mut self, mut variables: Vec<Binding<'a>>, span: Span) -> Flow<Vec<Binding<'a>>> {
        for Binding { slot, .. } in &mut variables {
            let held = slot.value.borrow().clone();
            let held = self.copy(&held, span)?;
            *slot = self.scope.slot(held);
        }
        Ok(variables)
    }

    /// The same value, which no later write to a variable changes.
    fn copy(&mut self, value: &Value<'a>, span: Span) -> Flow<Value<'a>> {
        let all = |this: &mut Self, parts: &List<'a>| {
            parts.iter().map(|part| this.copy(part, span)).collect::<Flow<Vec<_>>>().map(List::from)
        };
        self.nested(
            || span,
            |this| {
                Ok(match value {
                    Value::Mutable(place) => this.copy(&place.read(), span)?.borrowed(true),
                    Value::Array(parts) => Value::Array(all(this, parts)?),
                    Value::Tuple(parts) => Value::Tuple(all(this, parts)?),
                    Value::Struct(shape, parts) => Value::Struct(shape.clone(), all(this, parts)?),
                    Value::Maybe(parts) => {
                        Value::Maybe(Rc::new([parts[0].clone(), this.copy(&parts[1], span)?]))
                    }
                    Value::Stream(stream) => Value::Stream(this.stream_copy(stream, span)?),
                    Value::Callable(callable) => {
                        let Callable::Closure { syntax, items, captures, home } = &**callable else {
                            return Ok(value.clone());
                        };
                        let captures = this.snapshot(captures.clone(), span)?;
                        Value::Callable(Rc::new(Callable::Closure {
                            syntax,
                            items: items.clone(),
                            captures,
                            home: *home,
                        }))
                    }
                    _ => value.clone(),
                })
            },
        )
    }

    /// `all[index]`.
    pub(super) fn collected_element(
        &mut self,
        all: &Collected<'a>,
        index: &Value<'a>,
        span: Span,
    ) -> Flow<Value<'a>> {
        let index = match index.clone().load() {
            Value::Range(range) => return Ok(self.collected_slice(all, &range, span)),
            index if self.hidden_operand(&index, span).is_none() => return Ok(Value::Poison),
            index => index,
        };
        // A slice checks its own index, and its error has its name.
        if !matches!(*all.items, Stream::Indexed(Source::Elements(Value::Hidden(_)), _)) {
            self.require(Comparison::LessEq, &Value::size(0), &index, BEYOND, span);
            self.require(Comparison::Less, &index, &all.len(), BEYOND, span);
        }
        self.frozen(|this| this.item(&all.items, &index, span))
    }

    fn collected_slice(&mut self, all: &Collected<'a>, range: &Range<'a>, span: Span) -> Value<'a> {
        let (start, end) =
            (range.start.clone().unwrap_or(Value::size(0)), range.end.clone().unwrap_or(all.len()));
        let (Some(first), Some(last)) = (self.hidden_operand(&start, span), self.hidden_operand(&end, span))
        else {
            return Value::Poison;
        };
        for (less, more) in [(&Value::size(0), &start), (&start, &end), (&end, &all.len())] {
            self.require(Comparison::LessEq, less, more, BEYOND, span);
        }
        let difference =
            self.hidden_arithmetic(Operator::Sub, &Value::Hidden(last), &Value::Hidden(first), span);
        let Value::Hidden(length) = self.arithmetic(Operator::Max, difference, Value::size(0), span) else {
            return Value::Poison;
        };
        Value::Collected(Rc::new(Collected {
            items: all.from(start, Value::Hidden(length.clone())),
            length,
            ty: None,
        }))
    }

    /// The methods that a slice has, or `None` for another.
    pub(super) fn collected_method(
        &mut self,
        all: &Collected<'a>,
        name: &str,
        span: Span,
    ) -> Flow<Option<Value<'a>>> {
        Ok(Some(match name {
            "iter" | "into_iter" => Value::Stream(all.stream()),
            "len" => self.ascribe(all.len(), &Sketch::Int(Some(super::integer::IntType::USIZE)), span)?,
            "is_empty" => self.compare(Comparison::Equal, all.len(), Value::size(0), span),
            "as_slice" | "as_ref" | "to_vec" => {
                self.cloned(Value::Collected(Rc::new(Collected { ty: None, ..all.clone() })), span)
            }
            _ => return Ok(None),
        }))
    }
}
