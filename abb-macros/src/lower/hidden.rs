//! Values that only `model(..)` will know: outer constants, parameters, and integer arithmetic on them.
//!
//! The macro often cannot tell whether `A / B` divides reals or integers. So it waits for the use. Used
//! as a real, the division enters the graph and the compiler checks that `A` and `B` are `f64`. Used as an
//! integer, it runs in `model(..)` and the compiler checks that they are integers.

use super::access::Access;
use super::assume::Extent;
use super::integer::IntType;
use super::operators::{Comparison, Operator};
use super::panics::{CROSSED_CLAMP, Need};
use super::runs::{Code, Effect};
use super::sketch::Sketch;
use super::value::Value;
use super::{Flow, Lowerer};
use crate::graph::{Binary, Id, Node, Unary};
use proc_macro2::Span;
use std::hash::{Hash, Hasher};
use std::rc::Rc;
use syn::Member;

/// The most operations in one hidden expression. It bounds the code emitted, and every recursion here.
const MAX_SIZE: usize = 200;
/// A longer formula of unknown type is taken to be real, so that real formulas have no limit. The compiler
/// objects if it is not.
const MAX_UNDECIDED_SIZE: usize = MAX_SIZE / 2;

/// How a hidden value is computed.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Form {
    /// A path or a parameter, by its number.
    Root(usize),
    /// The number of the current row of a series.
    Row(u32),
    Int(i128),
    Field(Rc<Hidden>, Member),
    /// An element that is known to exist.
    Element(Rc<Hidden>, usize),
    Index(Rc<Hidden>, Rc<Hidden>),
    Slice(Rc<Hidden>, Rc<Hidden>, Rc<Hidden>),
    Len(Rc<Hidden>),
    Neg(Rc<Hidden>),
    Arithmetic(Operator, Rc<Hidden>, Rc<Hidden>),
    Compare(Comparison, Rc<Hidden>, Rc<Hidden>),
    Cast(Rc<Hidden>, IntType),
    /// A value whose type may give what is done to it a meaning of its own, which `model(..)` then runs.
    Own(Rc<Hidden>, Access),
    /// Whether an integer operation stays within its type.
    Fits(Rc<Hidden>, Typing),
    /// The least integer of this value's type, or else the one after the greatest; or that of the unsigned type
    /// of the same width. Each is an `f64`. The value is not computed.
    End {
        like: Rc<Hidden>,
        is_unsigned: bool,
        is_least: bool,
    },
    /// Whether an integer is no `f64`.
    Inexact(Rc<Hidden>),
    /// Rust on these operands.
    Code(Rc<Code>, Vec<Rc<Hidden>>),
}

/// How `model(..)` learns an integer's type.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Typing {
    Named(IntType),
    /// It is that of this value.
    Like(Rc<Hidden>),
    /// It is the unsigned one that is as wide as that of this value.
    Unsigned(Rc<Hidden>),
}

impl Typing {
    pub fn named(&self) -> Option<IntType> {
        if let Self::Named(ty) = self { Some(*ty) } else { None }
    }
}

impl Form {
    /// The values that it is computed from.
    pub fn parts(&self) -> Vec<&Rc<Hidden>> {
        match self {
            Form::Root(_) | Form::Row(_) | Form::Int(_) | Form::End { .. } => vec![],
            Form::Field(a, _) | Form::Element(a, _) | Form::Len(a) | Form::Neg(a) => vec![a],
            Form::Cast(a, _) | Form::Own(a, _) | Form::Fits(a, _) | Form::Inexact(a) => vec![a],
            Form::Index(a, b) | Form::Arithmetic(_, a, b) | Form::Compare(_, a, b) => vec![a, b],
            Form::Slice(a, b, c) => vec![a, b, c],
            Form::Code(_, operands) => operands.iter().collect(),
        }
    }
}

/// An expression for `model(..)` to evaluate. Two are equal if their forms are.
#[derive(Clone)]
pub struct Hidden {
    pub form: Form,
    pub sketch: Sketch,
    pub span: Span,
    /// The oldest and the newest series whose row it reads.
    pub series: Option<(u32, u32)>,
    /// Whether it can fail, as an index out of range does.
    pub fallible: bool,
    /// Whether it stands under a condition that may keep it from failing, like `if i > 0`.
    pub guarded: bool,
    /// Whether the function is known to hold a reference to it here.
    pub borrowed: bool,
    /// The type of an integer that is computed, if the macro can tell.
    pub typing: Option<Typing>,
    pub size: usize,
}

impl PartialEq for Hidden {
    fn eq(&self, other: &Self) -> bool {
        self.form == other.form
    }
}

impl Eq for Hidden {}

impl Hash for Hidden {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.form.hash(state);
    }
}

impl Hidden {
    pub fn new(form: Form, sketch: Sketch, span: Span) -> Self {
        let parts = form.parts();
        let series = match form {
            Form::Row(series) => Some((series, series)),
            _ => parts.iter().filter_map(|part| part.series).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))),
        };
        let never_fails = matches!(form, Form::Root(_) | Form::Row(_) | Form::Int(_) | Form::Len(_))
            || matches!(form, Form::Field(..) | Form::Element(..) | Form::Own(..) | Form::End { .. })
            || matches!(&form, Form::Code(code, _) if code.effect == Effect::None);
        Self {
            series,
            fallible: !never_fails || parts.iter().any(|part| part.fallible),
            guarded: parts.iter().any(|part| part.guarded),
            size: parts.iter().map(|part| part.size).sum::<usize>()
                + usize::from(!matches!(form, Form::Own(..))),
            borrowed: false,
            typing: None,
            form,
            sketch,
            span,
        }
    }

    pub fn element(self: &Rc<Self>, index: usize) -> Rc<Self> {
        Rc::new(Self::new(Form::Element(self.clone(), index), Sketch::Unknown, self.span))
    }

    pub fn field(self: &Rc<Self>, member: Member) -> Rc<Self> {
        Rc::new(Self::new(Form::Field(self.clone(), member), Sketch::Unknown, self.span))
    }

    /// The same value as the standard library's types would have it. That is what makes two values one number
    /// of the model.
    pub fn standard(self: &Rc<Self>) -> Rc<Self> {
        let form = match &self.form {
            Form::Own(base, _) => return base.standard(),
            Form::Root(_)
            | Form::Row(_)
            | Form::Int(_)
            | Form::Fits(..)
            | Form::End { .. }
            | Form::Inexact(_) => {
                return self.clone();
            }
            Form::Field(a, member) => Form::Field(a.standard(), member.clone()),
            Form::Element(a, index) => Form::Element(a.standard(), *index),
            Form::Index(a, b) => Form::Index(a.standard(), b.standard()),
            Form::Slice(a, b, c) => Form::Slice(a.standard(), b.standard(), c.standard()),
            Form::Len(a) => Form::Len(a.standard()),
            Form::Neg(a) => Form::Neg(a.standard()),
            Form::Arithmetic(op, a, b) => Form::Arithmetic(*op, a.standard(), b.standard()),
            Form::Compare(how, a, b) => Form::Compare(*how, a.standard(), b.standard()),
            Form::Cast(a, ty) => Form::Cast(a.standard(), *ty),
            Form::Code(code, operands) => {
                Form::Code(code.clone(), operands.iter().map(Self::standard).collect())
            }
        };
        Rc::new(Self { form, ..Self::clone(self) })
    }

    /// The type that it has if it is an integer.
    pub fn integer_type(self: &Rc<Self>) -> Option<Typing> {
        match (&self.form, &self.sketch) {
            _ if self.is_own_length() => Some(Typing::Like(self.clone())),
            (_, Sketch::Int(Some(ty))) => Some(Typing::Named(*ty)),
            (Form::Row(_) | Form::Int(_) | Form::Neg(_) | Form::Arithmetic(..), _) => self.typing.clone(),
            _ => Some(Typing::Like(self.clone())),
        }
    }

    /// Whether `model(..)` has it as an `i128`.
    pub fn is_wide(&self) -> bool {
        matches!(self.form, Form::Row(_) | Form::Int(_) | Form::Len(_) | Form::Neg(_) | Form::Arithmetic(..))
            && !self.is_own_length()
    }

    /// Whether it counts as an integer only for a `%` on values of unknown type. Used as a real, it is one.
    pub fn is_real_if_used_so(&self) -> bool {
        let is_open = |part: &Rc<Self>| !matches!(part.sketch, Sketch::Int(_)) || part.is_real_if_used_so();
        match &self.form {
            Form::Neg(operand) => is_open(operand),
            Form::Arithmetic(op, left, right) => {
                (op.real().is_some() || *op == Operator::Rem) && is_open(left) && is_open(right)
            }
            _ => false,
        }
    }

    /// Whether it is arithmetic that may yet turn out to be real.
    pub fn is_undecided(&self) -> bool {
        matches!(self.form, Form::Arithmetic(..) | Form::Neg(_)) && !matches!(self.sketch, Sketch::Int(_))
    }
}

/// How a hidden value becomes an `f64`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Reading {
    /// It must be one.
    Real,
    /// `as f64`.
    Cast,
    /// 1 or 0.
    Truth,
    /// 1 if it can be evaluated, else 0.
    Exists,
    /// 0 if it holds, else NaN, which `model(..)` reports as an error.
    Required,
}

impl<'a> Lowerer<'a> {
    pub(super) fn hide(&mut self, form: Form, sketch: Sketch, span: Span) -> Value<'a> {
        let mut hidden = Hidden::new(form, sketch, span);
        if hidden.size > MAX_SIZE {
            let advice = "compute it outside the function and pass it as a `#[param]`";
            return self.error(span, format!("this expression of outer constants is too long; {advice}"));
        }
        hidden.guarded |= hidden.fallible && self.outside.has_tests && self.is_conditional();
        // What fails in a row that variables pick rules out only the points that pick it.
        hidden.guarded |= self.picked_series(&hidden).is_some()
            && match &hidden.form {
                Form::Index(_, index) => !matches!(index.form, Form::Row(_)),
                other => matches!(other, Form::Slice(..) | Form::Arithmetic(..) | Form::Code(..)),
            };
        let hidden = Rc::new(hidden);
        if matches!(hidden.form, Form::Index(..) | Form::Slice(..) | Form::Arithmetic(..))
            || matches!(&hidden.form, Form::Code(code, _) if code.effect != Effect::None)
        {
            self.hazard(Need::Exists(hidden.clone()));
        }
        self.note_rows(&hidden);
        // `model(..)` has only the numbers of variables, so nothing but an index or a length may be computed there.
        match hidden.form {
            _ if !hidden.form.parts().iter().any(|part| self.outside.is_variable(part)) => {
                Value::Hidden(hidden)
            }
            Form::Index(..) | Form::Element(..) => {
                self.read(&hidden, Reading::Real).map_or(Value::Poison, Value::Real)
            }
            Form::Slice(..) | Form::Len(_) => Value::Hidden(hidden),
            _ => self.error(span, "a model cannot do this with a whole slice of variables; use its elements"),
        }
    }

    /// Notes that this may be computed, for each row of each loop that it reads.
    pub(super) fn note_rows(&mut self, hidden: &Hidden) {
        if let Some((_, newest)) =
            hidden.series.filter(|(oldest, newest)| oldest != newest && !self.reads_picked_row(hidden))
        {
            self.outside.make_jagged(newest);
        }
    }

    /// Makes `model(..)` give an error where the function computes `value` and that overflows its type.
    pub(super) fn require_fit(&mut self, value: &Value<'a>) {
        let Value::Hidden(result) = value else { return };
        let typing = result.integer_type().unwrap_or_else(|| {
            self.assumed.note(Extent::of(i32::MAX.into()));
            Typing::Named(IntType::I32)
        });
        self.hazard(Need::Fits(result.clone(), typing));
    }

    /// Makes `model(..)` give an error where the function clamps between ends that the data have crossed.
    pub(super) fn require_ordered(&mut self, low: &Value<'a>, high: &Value<'a>, is_real: bool, span: Span) {
        let need = match (low.clone().load(), high.clone().load()) {
            (Value::Int(low), Value::Int(high)) if low.value <= high.value => return,
            (Value::Hidden(end), _) | (_, Value::Hidden(end)) if !is_real && end.is_undecided() => None,
            (Value::Hidden(_) | Value::Int(_), Value::Hidden(_) | Value::Int(_)) if !is_real => {
                let ends = self.hidden_operand(low, span).zip(self.hidden_operand(high, span));
                ends.map(|(low, high)| {
                    Hidden::new(Form::Compare(Comparison::LessEq, low, high), Sketch::Bool, span)
                })
                .map(|test| Need::Holds(Rc::new(test), CROSSED_CLAMP))
            }
            (Value::Hidden(_) | Value::Real(_), Value::Hidden(_) | Value::Real(_)) if is_real => {
                let ends = self.real(low, span).zip(self.real(high, span));
                ends.filter(|&(low, high)| match (self.graph.as_number(low), self.graph.as_number(high)) {
                    (Some(low), Some(high)) => low > high,
                    _ => !self.graph.facts(low).varies && !self.graph.facts(high).varies,
                })
                .map(|(low, high)| Need::OrderedReals(low, high))
            }
            _ => None,
        };
        need.into_iter().for_each(|need| self.hazard(need));
    }

    /// An integer as part of a hidden expression; `None` after an error.
    pub(super) fn hidden_operand(&mut self, value: &Value<'a>, span: Span) -> Option<Rc<Hidden>> {
        let (value, ty) = match value.clone().load() {
            Value::Hidden(hidden) => return Some(hidden),
            Value::Int(int) => (int.value, int.ty),
            other => (self.visible(&other, "an index", span)? as i128, None),
        };
        let typing = ty.map(Typing::Named);
        Some(Rc::new(Hidden { typing, ..Hidden::new(Form::Int(value), Sketch::Int(None), span) }))
    }

    pub(super) fn hidden_arithmetic(
        &mut self,
        op: Operator,
        a: &Value<'a>,
        b: &Value<'a>,
        span: Span,
    ) -> Value<'a> {
        let is_integer = a.is_integer() || b.is_integer() || op.real().is_none();
        let (Some(left), Some(right)) = (self.hidden_operand(a, span), self.hidden_operand(b, span)) else {
            return Value::Poison;
        };
        if !is_integer && left.size + right.size > MAX_UNDECIDED_SIZE {
            return self.real_arithmetic(op, a, b, span);
        }
        if op == Operator::Shl {
            return self.error(span, "the macro cannot see how many bits this has; multiply by a power of 2");
        }
        let sketch = if is_integer { Sketch::Int(None) } else { Sketch::Unknown };
        let typing = left.integer_type().or_else(|| right.integer_type().filter(|_| !op.has_count()));
        self.hide(Form::Arithmetic(op, left, right), sketch, span).typed(typing)
    }

    pub(super) fn hidden_element(
        &mut self,
        base: &Rc<Hidden>,
        index: &Value<'a>,
        span: Span,
    ) -> Flow<Value<'a>> {
        let Some(index) = self.hidden_operand(index, span) else { return Ok(Value::Poison) };
        let form = match (&index.form, &base.sketch) {
            (&Form::Int(i), &Sketch::Array(_, Some(length))) if (0..length as i128).contains(&i) => {
                Form::Element(base.clone(), i as usize)
            }
            _ => Form::Index(base.indexed(), index),
        };
        let element = self.hide(form, Sketch::Unknown, base.span);
        self.ascribe(element, base.sketch.part(0), span)
    }

    pub(super) fn hidden_field(&mut self, base: &Rc<Hidden>, member: Member, span: Span) -> Flow<Value<'a>> {
        let sketch = match &member {
            Member::Unnamed(position) => base.sketch.part(position.index as usize),
            Member::Named(_) => &Sketch::Unknown,
        };
        let field = self.hide(Form::Field(base.clone(), member), Sketch::Unknown, base.span);
        self.ascribe(field, sketch, span)
    }

    pub(super) fn hidden_len(&mut self, base: &Rc<Hidden>) -> Value<'a> {
        self.hide(Form::Len(base.clone()), Sketch::Int(Some(IntType::USIZE)), base.span)
    }

    pub(super) fn hidden_real(&mut self, hidden: &Rc<Hidden>) -> Option<Id> {
        match &hidden.form {
            Form::Neg(operand) if hidden.is_undecided() || hidden.is_real_if_used_so() => {
                let operand = self.hidden_real(operand)?;
                Some(self.graph.unary(Unary::Neg, operand))
            }
            Form::Arithmetic(op, left, right) if hidden.is_undecided() || hidden.is_real_if_used_so() => {
                let (left, right) = (self.hidden_real(left)?, self.hidden_real(right)?);
                Some(match op.real() {
                    Some(op) => self.graph.binary(op, left, right),
                    None => self.graph.remainder(left, right, false),
                })
            }
            _ => self.read(hidden, Reading::Real),
        }
    }

    pub(super) fn hidden_as_f64(&mut self, hidden: &Rc<Hidden>) -> Option<Id> {
        self.read(hidden, Reading::Cast)
    }

    pub(super) fn hidden_test(&mut self, hidden: &Rc<Hidden>) -> Option<Id> {
        self.outside.has_tests = true;
        self.read(hidden, Reading::Truth)
    }

    /// Makes `model(..)` give an error unless `left >= right`.
    pub(super) fn require_at_least(&mut self, left: &Value<'a>, right: &Value<'a>, span: Span) {
        if let Value::Hidden(holds) = self.compare(Comparison::GreaterEq, left.clone(), right.clone(), span) {
            // A row's fields are always checked, but an outer that nothing reads would be dropped.
            let outer = self.leaf(&holds, Reading::Required).filter(|_| holds.series.is_none());
            self.outside.requirements.extend(outer);
        }
    }

    fn read(&mut self, hidden: &Rc<Hidden>, reading: Reading) -> Option<Id> {
        let mut value = self.leaf(hidden, reading)?;
        if self.outside.is_variable(hidden) {
            value = self.graph.add(Node::Chosen(value));
        }
        if hidden.guarded {
            // Failing is no error in an arm that is not taken. So make it undefined, which has that very rule.
            let (exists, zero) = (self.leaf(hidden, Reading::Exists)?, self.graph.number(0.0));
            let undefined = self.graph.binary(Binary::Div, zero, zero);
            value = self.graph.select(exists, value, undefined);
        }
        let value = self.in_picked_row(hidden, value)?;
        if reading != Reading::Truth && !self.outside.is_variable(hidden) {
            self.outside.origins.entry(value).or_insert_with(|| (hidden.clone(), reading));
        }
        Some(value)
    }

    pub(super) fn leaf(&mut self, hidden: &Rc<Hidden>, reading: Reading) -> Option<Id> {
        let node = match hidden.series {
            None => Node::Outer(self.outside.outers.add(hidden, reading)),
            Some((oldest, series)) if oldest == series || !self.reads_picked_row(hidden) => Node::Element {
                series,
                field: self.outside.series[series as usize].fields.add(hidden, reading),
            },
            Some(_) => {
                self.error(hidden.span, super::lookup::TANGLED);
                return None;
            }
        };
        Some(self.graph.add(node))
    }
}
