//! Indexing, fields, `&mut` and assignment.

use super::access::Access;
use super::hidden::Form;
use super::operators::Operator;
use super::report::site;
use super::scope::Slot;
use super::sketch::Sketch;
use super::stream::Range;
use super::value::Value;
use super::{Flow, Lowerer};
use proc_macro2::Span;
use std::rc::Rc;
use syn::{Expr, Member, RangeLimits, UnOp};

/// How many references or array levels are followed. Ill-typed code can make a reference lead to itself.
pub const MAX_INDIRECTION: usize = 32;

pub const FROZEN: &str = "a closure in this iterator chain must not change a variable; write a `for` loop";

pub const DATA: &str =
    "the model cannot change its data; copy the numbers into variables, or build a new struct from them";

/// Whether `expr` names something that lives on after it.
pub fn is_place(expr: &Expr) -> bool {
    match expr {
        Expr::Paren(inner) => is_place(&inner.expr),
        Expr::Group(inner) => is_place(&inner.expr),
        Expr::Unary(unary) => matches!(unary.op, UnOp::Deref(_)),
        _ => matches!(expr, Expr::Path(_) | Expr::Field(_) | Expr::Index(_)),
    }
}

/// A variable, or a part of one.
#[derive(Clone)]
pub struct Place<'a> {
    slot: Rc<Slot<'a>>,
    path: Vec<usize>,
    /// The start and length of a slice of the array at `path`.
    window: Option<(usize, usize)>,
}

impl PartialEq for Place<'_> {
    fn eq(&self, other: &Self) -> bool {
        (self.slot.serial, &self.path, self.window) == (other.slot.serial, &other.path, other.window)
    }
}

impl<'a> Place<'a> {
    pub fn of(slot: Rc<Slot<'a>>) -> Self {
        Self { slot, path: Vec::new(), window: None }
    }

    pub fn part(&self, index: usize) -> Self {
        let mut path = self.path.clone();
        path.push(self.window.map_or(0, |window| window.0) + index);
        Self { slot: self.slot.clone(), path, window: None }
    }

    fn slice(&self, start: usize, len: usize) -> Self {
        Self { window: Some((self.window.map_or(0, |window| window.0) + start, len)), ..self.clone() }
    }

    pub fn read(&self) -> Value<'a> {
        let whole = self.slot.value.borrow();
        let part = self.path.iter().try_fold(&*whole, |value, &index| match value {
            Value::Array(parts) | Value::Tuple(parts) | Value::Struct(_, parts) => parts.get(index),
            _ => None,
        });
        match (part, self.window) {
            (Some(value), None) => value.clone(),
            (Some(Value::Array(items)), Some((start, len))) if start + len <= items.len() => {
                Value::Array(items.slice(start, len))
            }
            _ => Value::Poison,
        }
    }

    /// Changes the value, and tells no region.
    pub fn replace(&self, value: Value<'a>) {
        let mut whole = self.slot.value.borrow_mut();
        let part = self.path.iter().try_fold(&mut *whole, |value, &index| match value {
            Value::Array(parts) | Value::Tuple(parts) | Value::Struct(_, parts) => parts.get_mut(index),
            _ => None,
        });
        if let Some(part) = part {
            *part = value;
        }
    }

    /// The place that this one leads to, through any `&mut` that it holds.
    pub fn followed(mut self) -> Self {
        for _ in 0..MAX_INDIRECTION {
            let Value::Mutable(place) = self.read() else { break };
            self = Place::clone(&place);
        }
        self
    }

    pub fn reference(self) -> Value<'a> {
        Value::Mutable(Rc::new(self))
    }
}

impl<'a> Lowerer<'a> {
    pub(super) fn write(&mut self, place: &Place<'a>, value: Value<'a>, span: Span) {
        if self.may_write(place, span) {
            self.record(&place.slot);
            place.replace(value);
        }
    }

    /// Reports a place that must not change now.
    pub(super) fn may_write(&mut self, place: &Place<'a>, span: Span) -> bool {
        self.assumed.is_tangled = true;
        let is_frozen = place.slot.serial < self.scope.frozen_below;
        self.scope.has_frozen_write |= is_frozen;
        let moved = "a `move` closure must not change its own copy of a variable; remove `move`";
        let reason =
            is_frozen.then_some(FROZEN).or(self.scope.moved.contains(&place.slot.serial).then_some(moved));
        let reason = reason.or(self.scope.detached.contains(&place.slot.serial).then_some(DATA));
        reason.map(|reason| self.error(span, reason)).is_none()
    }

    /// Whether the place has just been made, to hold a copy of some data.
    pub(super) fn is_lone_copy(&self, place: &Place<'a>) -> bool {
        place.path.is_empty() && self.scope.detached.contains(&place.slot.serial)
    }

    /// Whether the macro cannot tell how often the current code runs in the life of a variable.
    pub(super) fn is_uncertain_for(&self, place: &Place<'a>) -> bool {
        self.is_uncertain_since(place.slot.serial)
    }

    /// Whether the current code runs for each row of some data in the life of a variable.
    pub(super) fn is_repeated_for(&self, place: &Place<'a>) -> bool {
        self.is_repeated_since(place.slot.serial)
    }

    /// Where `expr` lives. A value that lives nowhere is given a place of its own.
    pub(super) fn place(&mut self, expr: &'a Expr) -> Flow<Place<'a>> {
        let found = self.nested(
            || site(expr),
            |this| {
                Ok(match expr {
                    Expr::Paren(inner) => Ok(this.place(&inner.expr)?),
                    Expr::Group(inner) => Ok(this.place(&inner.expr)?),
                    Expr::Path(path) => match path.path.get_ident().and_then(|ident| this.local(ident)) {
                        Some(binding) => Ok(Place::of(binding.slot)),
                        None => Err(this.expr(expr, &Sketch::Unknown)?),
                    },
                    Expr::Unary(unary) if matches!(unary.op, UnOp::Deref(_)) => {
                        match this.expr(&unary.expr, &Sketch::Unknown)? {
                            Value::Mutable(place) => Ok(Place::clone(&place)),
                            // An audit cannot tell where this leads, so it takes it for the oldest variable.
                            Value::Poison if this.mode.audits_skips => {
                                Ok(Place::of(Rc::new(Slot { serial: 0, value: Value::Poison.into() })))
                            }
                            value => Err(value),
                        }
                    }
                    Expr::Field(field) => {
                        let base = this.place(&field.base)?.followed();
                        this.unpack_place(&base, site(expr))?;
                        match (base.read(), &field.member) {
                            (Value::Struct(shape, _), member) if shape.position(member).is_some() => {
                                Ok(base.part(shape.position(member).unwrap_or_default()))
                            }
                            (Value::Tuple(_), Member::Unnamed(position)) => {
                                Ok(base.part(position.index as usize))
                            }
                            (value, member) => Err(this.field(value, member, site(expr))?),
                        }
                    }
                    Expr::Index(index) => {
                        let base = this.place(&index.expr)?.followed();
                        this.unpack_place(&base, site(expr))?;
                        let at = this.expr(&index.index, &Sketch::Unknown)?;
                        let element = this.indexed_place(&base, &at, site(&index.index));
                        // An audit knows no index, and asks only which variable is written.
                        element.or(this.mode.audits_skips.then_some(base)).ok_or(Value::Poison)
                    }
                    _ => Err(this.expr(expr, &Sketch::Unknown)?),
                })
            },
        )?;
        Ok(found.unwrap_or_else(|value| {
            let is_detached = is_place(expr)
                && !matches!(expr, Expr::Path(_))
                && !matches!(value, Value::Poison | Value::Mutable(_));
            let slot = self.scope.slot(value);
            self.scope.detached.extend(is_detached.then_some(slot.serial));
            Place::of(slot)
        }))
    }

    pub(super) fn indexed_place(
        &mut self,
        base: &Place<'a>,
        index: &Value<'a>,
        span: Span,
    ) -> Option<Place<'a>> {
        match (base.read(), index) {
            (Value::Array(items), Value::Range(range)) => {
                self.window(range, items.len(), span).map(|(start, len)| base.slice(start, len))
            }
            (Value::Array(items), _) => self.position(index, items.len(), span).map(|index| base.part(index)),
            (Value::Struct(shape, _), _) if shape.size.is_some() => {
                self.matrix_position(&shape, index, span).map(|index| base.part(index))
            }
            (Value::Hidden(_) | Value::Collected(_), _) => {
                let advice =
                    "give the variable a type such as `[f64; 3]`, or leave the writing to the caller";
                self.error(
                    span,
                    format!("the model cannot change an array whose length the macro cannot see; {advice}"),
                );
                None
            }
            (other, _) => {
                self.expected(span, "an array", &other);
                None
            }
        }
    }

    pub(super) fn position(&mut self, index: &Value<'a>, len: usize, span: Span) -> Option<usize> {
        let index = self.visible(index, "an index into this array", span)?;
        if index >= len {
            self.error(span, format!("index {index} is out of bounds for an array of length {len}"));
            return None;
        }
        Some(index)
    }

    /// The start and length of `range` within an array.
    fn window(&mut self, range: &Range<'a>, len: usize, span: Span) -> Option<(usize, usize)> {
        let mut bound = |value: &Option<Value<'a>>, default| {
            value.as_ref().map_or(Some(default), |value| self.visible(value, "the end of a slice", span))
        };
        let (start, end) = (bound(&range.start, 0)?, bound(&range.end, len)?);
        if start > end || end > len {
            self.error(
                span,
                format!("the slice {start}..{end} is out of bounds for an array of length {len}"),
            );
            return None;
        }
        Some((start, end - start))
    }

    pub(super) fn index(&mut self, base: Value<'a>, index: &Value<'a>, span: Span) -> Flow<Value<'a>> {
        let base = base.load();
        if let Some(index) = self.variable_index(&base, index) {
            return self.look_up(base, index, span);
        }
        Ok(match (base, index) {
            (Value::Array(items), Value::Range(range)) => {
                let window = self.window(range, items.len(), span);
                window.map_or(Value::Poison, |(start, len)| Value::Array(items.slice(start, len)))
            }
            (Value::Array(items), _) => {
                self.position(index, items.len(), span).map_or(Value::Poison, |i| items[i].clone())
            }
            (Value::Collected(all), _) => self.collected_element(&all, index, span)?,
            (Value::Struct(shape, items), _) if shape.size.is_some() => {
                self.matrix_position(&shape, index, span).map_or(Value::Poison, |i| items[i].clone())
            }
            (Value::Hidden(base), Value::Range(range)) => {
                let start = range.start.clone().unwrap_or(Value::size(0));
                let end = range.end.clone().unwrap_or_else(|| self.hidden_len(&base));
                let length = match (&start, &end) {
                    (Value::Int(start), Value::Int(end)) => usize::try_from(end.value - start.value).ok(),
                    _ => None,
                };
                let sketch = Sketch::Array(Rc::new(base.sketch.part(0).clone()), length);
                let (Some(start), Some(end)) =
                    (self.hidden_operand(&start, span), self.hidden_operand(&end, span))
                else {
                    return Ok(Value::Poison);
                };
                let access = Access::Range {
                    has_start: range.start.is_some(),
                    has_end: range.end.is_some(),
                    is_closed: range
                        .syntax
                        .is_some_and(|range| matches!(range.limits, RangeLimits::Closed(_))),
                };
                let slice = self.hide(Form::Slice(base.through(access), start, end), Sketch::Unknown, span);
                self.ascribe(slice, &sketch, span)?
            }
            (Value::Hidden(base), Value::Tuple(_) | Value::Array(_))
                if base.is_opaque() && !self.is_in_constant =>
            {
                self.run_index(&base, index, span)
            }
            (Value::Hidden(base), _) => self.hidden_element(&base, index, span)?,
            (other, _) => self.expected(span, "an array", &other),
        })
    }

    pub(super) fn field(&mut self, base: Value<'a>, member: &Member, span: Span) -> Flow<Value<'a>> {
        Ok(match (base.load(), member) {
            (Value::Tuple(fields), Member::Unnamed(position)) if (position.index as usize) < fields.len() => {
                fields[position.index as usize].clone()
            }
            (Value::Struct(shape, fields), _) if shape.position(member).is_some() => {
                fields[shape.position(member).unwrap_or_default()].clone()
            }
            (Value::Hidden(base), _) => self.hidden_field(&base, member.clone(), span)?,
            (Value::Real(_), _) => self.error(span, "the model takes this for a field of an `f64`; if an operator of your own type has made the value, compute with that type's fields instead"),
            (other, _) => self.expected(span, "a tuple or a struct with this field", &other),
        })
    }

    /// `left = right`.
    pub(super) fn assign(&mut self, left: &'a Expr, right: &'a Expr, span: Span) -> Flow<Value<'a>> {
        let target = match left {
            Expr::Path(path) => path.path.get_ident().and_then(|ident| self.local(ident)),
            _ => None,
        };
        let want = target.map(|binding| Sketch::of(&binding.slot.value.borrow())).unwrap_or_default();
        let value = self.expr(right, &want)?;
        self.assign_value(left, value, span)?;
        Ok(Value::Unit)
    }

    fn assign_value(&mut self, left: &'a Expr, value: Value<'a>, span: Span) -> Flow<()> {
        let targets = match left {
            Expr::Infer(_) => return Ok(()),
            Expr::Tuple(tuple) => &tuple.elems,
            Expr::Array(array) => &array.elems,
            Expr::Paren(syn::ExprParen { expr, .. }) | Expr::Group(syn::ExprGroup { expr, .. }) => {
                return self.assign_value(expr, value, span);
            }
            Expr::Call(_) | Expr::Struct(_) => {
                self.error(site(left), "a struct cannot be taken apart by `=`; assign each field by itself");
                return Ok(());
            }
            _ => {
                let place = self.place(left)?;
                let value = match place.read() {
                    Value::Int(old) => self.ascribe(value, &Sketch::Int(old.ty), span)?,
                    _ => value,
                };
                self.assign_to(left, &place, value, span);
                return Ok(());
            }
        };
        for (i, target) in targets.iter().enumerate() {
            let part = match (target, left) {
                (Expr::Range(_), _) => {
                    self.error(site(target), "`..` is not supported here; write `_` for each part")
                }
                (_, Expr::Tuple(_)) => self.field(value.clone(), &i.into(), span)?,
                _ => self.index(value.clone(), &Value::size(i), span)?,
            };
            self.assign_value(target, part, span)?;
        }
        Ok(())
    }

    /// `left op= right`. On numbers, Rust evaluates the right side first.
    pub(super) fn update(
        &mut self,
        op: Operator,
        left: &'a Expr,
        right: &'a Expr,
        span: Span,
    ) -> Flow<Value<'a>> {
        let operand = self.expr(right, &Sketch::Unknown)?;
        let place = self.place(left)?;
        let value = self.typed_arithmetic(op, place.read(), operand, span);
        self.assign_to(left, &place, value, span);
        Ok(Value::Unit)
    }
}
