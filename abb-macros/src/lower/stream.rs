//! Iterators. Like Rust's they are lazy, so closures run in the same order as in the function.

use super::access::Access;
use super::assume::Extent;
use super::hidden::{Hidden, Typing};
use super::integer::{Int, IntType};
use super::list::List;
use super::operators::{Comparison, Operator};
use super::place::Place;
use super::regions::Kind;
use super::sketch::Sketch;
use super::value::Value;
use super::{Flow, Lowerer};
use proc_macro2::Span;
use std::rc::Rc;
use syn::{Expr, ExprRange};

/// `start..end`.
pub struct Range<'a> {
    pub start: Option<Value<'a>>,
    pub end: Option<Value<'a>>,
    /// How it was written, unless a pattern implies it.
    pub syntax: Option<&'a ExprRange>,
}

impl Value<'_> {
    pub fn range(start: usize, end: usize) -> Self {
        Value::Range(Rc::new(Range {
            start: Some(Value::size(start)),
            end: Some(Value::size(end)),
            syntax: None,
        }))
    }
}

/// What takes an iterator's items.
pub type Sink<'s, 'a> = &'s mut dyn FnMut(&mut Lowerer<'a>, Value<'a>) -> Flow<()>;

/// An iterator.
pub enum Stream<'a> {
    /// One whose items can be found from their positions. Its length is an integer, seen or hidden, or
    /// `None` if it never ends.
    Indexed(Source<'a>, Option<Value<'a>>),
    Map(Rc<Stream<'a>>, Value<'a>),
    Filter(Rc<Stream<'a>>, Value<'a>),
    Copied(Rc<Stream<'a>>),
    Flatten(Rc<Stream<'a>>),
    Chain(Rc<Stream<'a>>, Rc<Stream<'a>>),
}

/// How the item at a position is found.
pub enum Source<'a> {
    /// Integers from `start` on.
    Count {
        start: Value<'a>,
        typing: Option<Typing>,
        /// The expression of `start`, if no end keeps them within their type.
        open_start: Option<&'a Expr>,
    },
    Elements(Value<'a>),
    Mutable(Place<'a>),
    /// Slices of `size` elements that start `stride` apart. The last may be short.
    Windows {
        array: Value<'a>,
        size: usize,
        stride: usize,
    },
    /// The items at `first + stride * position`.
    Strided {
        inner: Rc<Stream<'a>>,
        first: Value<'a>,
        stride: Value<'a>,
    },
    Enumerate(Rc<Stream<'a>>),
    Zip(Rc<Stream<'a>>, Rc<Stream<'a>>),
}

impl<'a> Stream<'a> {
    /// The length, if items can be found from their positions.
    pub fn indexed_length(mut self: &Self) -> Option<Option<Value<'a>>> {
        loop {
            match self {
                Stream::Indexed(_, length) => return Some(length.clone()),
                Stream::Map(inner, _) | Stream::Copied(inner) => self = inner,
                _ => return None,
            }
        }
    }

    /// Whether finding an item by its position calls a closure that `pass_over` has not seen.
    pub fn calls_closure(mut self: &Self) -> bool {
        loop {
            match self {
                Stream::Copied(inner)
                | Stream::Indexed(Source::Enumerate(inner) | Source::Strided { inner, .. }, _) => {
                    self = inner;
                }
                _ => return matches!(self, Stream::Map(..)),
            }
        }
    }

    fn of_list(items: List<'a>) -> Self {
        let length = Value::size(items.len());
        Stream::Indexed(Source::Elements(Value::Array(items)), Some(length))
    }

    /// One poisoned item, so that the loop's body is still searched for errors.
    pub fn poison() -> Self {
        Stream::Indexed(Source::Elements(Value::Poison), Some(Value::Poison))
    }
}

impl<'a> Lowerer<'a> {
    /// Arithmetic on positions and lengths, which no integer type limits.
    fn offset(&mut self, op: Operator, a: &Value<'a>, b: &Value<'a>, span: Span) -> Value<'a> {
        match (a, b) {
            (Value::Int(a), Value::Int(b)) => self.int(a.unbounded(op, *b), span),
            (Value::Int(Int { value: 0, .. }), other) if op == Operator::Add => other.clone(),
            (Value::Int(Int { value: 1, .. }), other) if op == Operator::Mul => other.clone(),
            (other, Value::Int(Int { value: 0, .. })) if op == Operator::Sub && other.is_integer() => other.clone(),
            (Value::Whole(..), _) | (_, Value::Whole(..)) => self.error(
                span,
                "a loop's length cannot depend on a variable; loop over the longest range, and skip steps with `if`, \
                 or mark the argument with `#[param]` if it is data",
            ),
            _ => self.arithmetic(op, a.clone(), b.clone(), span),
        }
    }

    /// `a - b`, or zero if that is negative.
    fn excess(&mut self, a: &Value<'a>, b: &Value<'a>, span: Span) -> Value<'a> {
        let difference = self.offset(Operator::Sub, a, b, span);
        self.offset(Operator::Max, &difference, &Value::size(0), span)
    }

    /// `value.into_iter()`.
    pub(super) fn stream(&mut self, value: Value<'a>, span: Span) -> Rc<Stream<'a>> {
        Rc::new(match value {
            Value::Stream(stream) => return stream,
            Value::Array(items) => Stream::of_list(items),
            Value::Collected(all) => return all.stream(),
            Value::Hidden(hidden) => return self.hidden_stream(hidden.looped_over()),
            Value::Range(range) => match (&range.start, &range.end) {
                (Some(start), end) => {
                    let length = end.as_ref().map(|end| self.excess(end, start, span));
                    let start = match (start, end) {
                        (Value::Int(a), Some(Value::Int(b))) => Value::Int(Int { ty: a.ty.or(b.ty), ..*a }),
                        _ => start.clone(),
                    };
                    let typing =
                        [Some(&start), end.as_ref()].into_iter().flatten().find_map(Value::integer_type);
                    let open_start =
                        range.syntax.filter(|_| end.is_none()).and_then(|range| range.start.as_deref());
                    Stream::Indexed(Source::Count { start, typing, open_start }, length)
                }
                (None, _) => {
                    self.error(span, "a range to loop over needs a start");
                    Stream::poison()
                }
            },
            Value::Mutable(place) => {
                let place = Place::clone(&place).followed();
                match place.read() {
                    Value::Array(items) => {
                        Stream::Indexed(Source::Mutable(place), Some(Value::size(items.len())))
                    }
                    other => {
                        self.expected(span, "an array of known length", &other);
                        Stream::poison()
                    }
                }
            }
            other => {
                self.expected(span, "a range, an array or an iterator", &other);
                Stream::poison()
            }
        })
    }

    /// The elements of a hidden container.
    pub(super) fn hidden_stream(&mut self, container: Rc<Hidden>) -> Rc<Stream<'a>> {
        let length = self.hidden_len(&container);
        Rc::new(Stream::Indexed(Source::Elements(Value::Hidden(container)), Some(length)))
    }

    /// `windows(size)` with a stride of one, or `chunks(size)` and `chunks_exact(size)`.
    pub(super) fn windows(
        &mut self,
        array: Value<'a>,
        name: &str,
        size: &Value<'a>,
        span: Span,
    ) -> Stream<'a> {
        let Some(size) = self.visible(size, "a window's size", span) else { return Stream::poison() };
        let array = match array {
            Value::Hidden(hidden) => {
                Value::Hidden(hidden.through(Access::Pieces { method: name.into(), size }))
            }
            array => array,
        };
        let length = match &array {
            Value::Hidden(hidden) => self.hidden_len(hidden),
            Value::Array(items) => Value::size(items.len()),
            Value::Collected(all) => all.len(),
            _ => return Stream::poison(),
        };
        if size == 0 {
            self.error(span, "the size cannot be 0");
            return Stream::poison();
        } else if name == "chunks" && !matches!(array, Value::Array(_)) {
            // Every row has the same shape.
            let rest = self.offset(Operator::Rem, &length, &Value::size(size), span);
            self.require(Comparison::Equal, &rest, &Value::size(0), "`chunks` with a short last chunk", span);
        }
        let (count, stride) = match name {
            "windows" => (self.excess(&length, &Value::size(size - 1), span), 1),
            "chunks" if matches!(array, Value::Array(_)) => {
                (self.offset(Operator::DivCeil, &length, &Value::size(size), span), size)
            }
            _ => (self.offset(Operator::Div, &length, &Value::size(size), span), size),
        };
        Stream::Indexed(Source::Windows { array, size, stride }, Some(count))
    }

    /// The same items with positions, and their number. That may take running the closures now.
    fn indexed(&mut self, stream: Rc<Stream<'a>>, span: Span) -> Flow<(Rc<Stream<'a>>, Option<Value<'a>>)> {
        if let Some(length) = stream.indexed_length() {
            return Ok((stream, length));
        }
        let items = self.frozen(|this| this.collect(&stream, span))?;
        let stream = self.stream(items, span);
        self.indexed(stream, span)
    }

    /// Runs `inner` where it must not write, since Rust would run it at another time or for more items.
    pub(super) fn frozen<T>(&mut self, inner: impl FnOnce(&mut Self) -> T) -> T {
        let before = std::mem::replace(&mut self.scope.frozen_below, self.scope.next_serial);
        let result = inner(self);
        self.scope.frozen_below = before;
        result
    }

    /// The items as an array.
    pub(super) fn collect(&mut self, stream: &Stream<'a>, span: Span) -> Flow<Value<'a>> {
        let (mut items, depth, mut is_fixed) = (Vec::new(), self.regions.len(), true);
        self.drive(stream, span, &mut |this, item| {
            is_fixed &= !this.regions[depth..]
                .iter()
                .any(|region| matches!(region.kind, Kind::Arm(_) | Kind::Rows(_)));
            items.push(item);
            Ok(())
        })?;
        Ok(if items.iter().any(|item| matches!(item, Value::Poison)) {
            Value::Poison
        } else if is_fixed {
            Value::array(items)
        } else {
            let advice = "go straight on to `map`, `sum`, `fold` or `for`";
            self.error(span, format!("the macro cannot see how many items there are here; {advice}"))
        })
    }

    /// The adaptors that work on positions: `enumerate`, `rev`, `skip`, `take`, `step_by` and `zip`.
    pub(super) fn reindex(
        &mut self,
        stream: Rc<Stream<'a>>,
        name: &str,
        argument: Value<'a>,
        span: Span,
    ) -> Flow<Stream<'a>> {
        let (inner, length) = self.indexed(stream, span)?;
        if name != "enumerate" && name != "rev" {
            self.pass_over(&inner, span)?;
        }
        let (zero, one, before) = (Value::size(0), Value::size(1), length.clone());
        let (first, stride, length) = match (name, length) {
            ("enumerate", length) => return Ok(Stream::Indexed(Source::Enumerate(inner), length)),
            ("zip", length) => {
                let other = self.stream(argument, span);
                let (other, other_length) = self.indexed(other, span)?;
                self.pass_over(&other, span)?;
                let kept = self.shorter(length, other_length.clone(), span);
                for (stream, length) in [(&inner, before), (&other, other_length)] {
                    self.audit_panics(stream, length, [Some(&zero), Some(&one), kept.as_ref()], span)?;
                }
                return Ok(Stream::Indexed(Source::Zip(inner, other), kept));
            }
            ("skip", length) => {
                (argument.clone(), one, length.map(|length| self.excess(&length, &argument, span)))
            }
            ("take", None) => (zero, one, Some(argument)),
            ("take", Some(length)) => (zero, one, Some(self.offset(Operator::Min, &length, &argument, span))),
            ("step_by", length) => (
                zero,
                argument.clone(),
                length.map(|length| self.offset(Operator::DivCeil, &length, &argument, span)),
            ),
            (_, Some(length)) => {
                (self.offset(Operator::Sub, &length, &one, span), Value::Int(Int::untyped(-1)), Some(length))
            }
            (_, None) => (zero, one, Some(self.error(span, "a range without an end cannot be reversed"))),
        };
        if name != "rev" && (name != "take" || before.is_some()) {
            self.audit_panics(&inner, before, [Some(&first), Some(&stride), length.as_ref()], span)?;
        }
        Ok(Stream::Indexed(Source::Strided { inner, first, stride }, length))
    }

    /// The length of a `zip`.
    fn shorter(&mut self, a: Option<Value<'a>>, b: Option<Value<'a>>, span: Span) -> Option<Value<'a>> {
        match (a, b) {
            (None, length) | (length, None) => length,
            // An array of variables can only be unrolled, so the hidden side must be long enough.
            (Some(seen @ Value::Int(_)), Some(hidden @ Value::Hidden(_)))
            | (Some(hidden @ Value::Hidden(_)), Some(seen @ Value::Int(_))) => {
                self.require_at_least(&hidden, &seen, span);
                Some(seen)
            }
            (Some(a), Some(b)) => Some(self.offset(Operator::Min, &a, &b, span)),
        }
    }

    pub(super) fn item(&mut self, stream: &Stream<'a>, at: &Value<'a>, span: Span) -> Flow<Value<'a>> {
        self.nested(
            || span,
            |this| match stream {
                Stream::Indexed(source, _) => this.source_item(source, at, span),
                Stream::Copied(inner) => {
                    this.item(inner, at, span).map(|item| this.cloned(item.load().borrowed(false), span))
                }
                Stream::Map(inner, function) => {
                    let item = this.item(inner, at, span)?;
                    this.call(function, vec![item], &Sketch::Unknown, span)
                }
                _ => unreachable!("only a stream with an indexed length is asked for an item"),
            },
        )
    }

    fn source_item(&mut self, source: &Source<'a>, at: &Value<'a>, span: Span) -> Flow<Value<'a>> {
        match source {
            Source::Count { start, typing, open_start } => {
                Ok(match (start, self.offset(Operator::Add, start, at, span)) {
                    (Value::Int(Int { ty: ty @ Some(_), .. }), Value::Int(item)) => {
                        self.int(Int::checked(Some(item.value), *ty), span)
                    }
                    (_, item) => {
                        let item = item.typed(typing.clone());
                        match (open_start, &item) {
                            (Some(start), Value::Int(item)) => {
                                self.claim_holds(start, Extent::of(item.value))
                            }
                            (Some(_), _) if typing.is_some() => self.require_fit(&item),
                            _ => {}
                        }
                        item
                    }
                })
            }
            Source::Elements(Value::Array(items))
                if self.mode.audits_skips
                    && matches!(at, Value::Poison)
                    && matches!(items.get(0), Some(Value::Mutable(_))) =>
            {
                Ok(items[0].clone())
            }
            Source::Elements(array) => {
                let borrowed = matches!(array, Value::Hidden(hidden) if hidden.borrowed);
                Ok(self.index(array.clone(), at, span)?.borrowed(borrowed))
            }
            Source::Mutable(array) if self.mode.audits_skips && matches!(at, Value::Poison) => {
                Ok(array.part(0).reference())
            }
            Source::Mutable(array) => {
                Ok(self.indexed_place(array, at, span).map_or(Value::Poison, Place::reference))
            }
            Source::Windows { array, size, stride } => {
                let start = self.offset(Operator::Mul, &Value::size(*stride), at, span);
                if let (Value::Array(items), Value::Int(Int { value: start, .. })) = (array, &start) {
                    let start = (*start as usize).min(items.len());
                    return Ok(Value::Array(items.slice(start, (*size).min(items.len() - start))));
                }
                self.allocate(*size, span)?;
                let element = |i| {
                    let at = self.offset(Operator::Add, &Value::size(i), &start, span);
                    self.index(array.clone(), &at, span)
                };
                (0..*size).map(element).collect::<Flow<_>>().map(Value::array)
            }
            Source::Strided { inner, first, stride } => {
                let distance = self.offset(Operator::Mul, stride, at, span);
                let at = self.offset(Operator::Add, first, &distance, span);
                self.frozen(|this| this.item(inner, &at, span))
            }
            Source::Enumerate(inner) => {
                let position = self.ascribe(at.clone(), &Sketch::Int(Some(IntType::USIZE)), span)?;
                Ok(Value::pair(position, self.item(inner, at, span)?))
            }
            Source::Zip(a, b) => {
                self.frozen(|this| Ok(Value::pair(this.item(a, at, span)?, this.item(b, at, span)?)))
            }
        }
    }

    /// Hands each item to `sink`.
    pub(super) fn drive(&mut self, stream: &Stream<'a>, span: Span, sink: Sink<'_, 'a>) -> Flow<()> {
        let outer_loop = self.report.outer_loop;
        self.report.outer_loop = outer_loop.or(Some(span));
        let result = self.nested(
            || span,
            |this| match stream {
                Stream::Indexed(source, length) => this.count(length.as_ref(), span, &mut |this, at| {
                    let item = if let Value::Poison = at { at } else { this.source_item(source, &at, span)? };
                    sink(this, item)
                }),
                Stream::Copied(inner) => this.drive(inner, span, &mut |this, item| {
                    let item = this.cloned(item.load().borrowed(false), span);
                    sink(this, item)
                }),
                Stream::Map(inner, function) => this.drive(inner, span, &mut |this, item| {
                    let item = this.call(function, vec![item], &Sketch::Unknown, span)?;
                    sink(this, item)
                }),
                Stream::Filter(inner, predicate) => this.drive(inner, span, &mut |this, item| {
                    let keep = this.call(predicate, vec![item.clone()], &Sketch::Unknown, span)?;
                    let mut arm = |this: &mut Self, keep| {
                        if keep {
                            sink(this, item.clone())?;
                        }
                        Ok(Value::Unit)
                    };
                    this.branch(&keep, span, &mut arm).map(drop)
                }),
                Stream::Flatten(outer) => this.drive(outer, span, &mut |this, item| {
                    let inner = this.stream(item, span);
                    this.drive(&inner, span, sink)
                }),
                Stream::Chain(first, second) => {
                    this.drive(first, span, sink)?;
                    this.drive(second, span, sink)
                }
            },
        );
        self.report.outer_loop = outer_loop;
        result
    }

    /// Hands each position below `length` to `sink`.
    fn count(&mut self, length: Option<&Value<'a>>, span: Span, sink: Sink<'_, 'a>) -> Flow<()> {
        let length = match length {
            None => Some(usize::MAX),
            Some(Value::Hidden(count)) => return self.over_rows(count.clone(), span, sink),
            Some(length) => self.visible(length, "a loop's length", span),
        };
        let Some(length) = length else { return self.poison_writes(|this| sink(this, Value::Poison)) };
        let raised = self.report.raised;
        for position in 0..length {
            self.step(span)?;
            sink(self, Value::size(position))?;
            // More passes would only repeat the error.
            if self.report.raised != raised {
                return self.poison_writes(|this| sink(this, Value::Poison));
            }
        }
        Ok(())
    }

    /// Runs `inner` for its errors alone. What it writes is unknown afterwards.
    pub(super) fn poison_writes(&mut self, inner: impl FnOnce(&mut Self) -> Flow<()>) -> Flow<()> {
        let unknown = self.graph.placeholder();
        let (_, written) = self.trial(Kind::Arm(unknown), |this| inner(this).map(|()| Value::Unit))?;
        written.into_values().for_each(|(slot, _)| self.store(&slot, Value::Poison));
        Ok(())
    }
}
