//! What an expression evaluates to at compile time.

use super::Lowerer;
use super::calls::Callable;
use super::collected::Collected;
use super::extremes::{LEFT_INFINITE, MaybeInfinite};
use super::hidden::{Form, Hidden, Typing};
use super::integer::{Int, IntType};
use super::list::List;
use super::panics::Need;
use super::piles::Pile;
use super::place::Place;
use super::sketch::Sketch;
use super::stream::{Range, Stream};
use super::structs::Shape;
use crate::graph::{Id, Sense};
use proc_macro2::Span;
use std::rc::Rc;

/// A shared reference is the value it points to: nothing can change that while the reference lives.
#[derive(Clone)]
pub enum Value<'a> {
    Real(Id),
    /// `f64::INFINITY`, or its negative. It may seed a minimum or maximum but never enters the graph.
    Infinite {
        negative: bool,
        span: Span,
    },
    MaybeInfinite(MaybeInfinite),
    Int(Int),
    /// An integer that depends on a branch or counts rows of data.
    Whole(Id, Option<Typing>),
    /// An empty sum (0) or product (1), which may be an integer or a real.
    Neutral(u8),
    Bool(bool),
    /// A `bool` that depends on a variable or on something hidden.
    Test(Test),
    /// A constant or parameter whose value, and perhaps type, only `model(..)` will know.
    Hidden(Rc<Hidden>),
    Array(List<'a>),
    Tuple(List<'a>),
    /// A struct that the function has built or changed, with its fields in the order of its shape.
    Struct(Rc<Shape>, List<'a>),
    Collected(Rc<Collected<'a>>),
    /// A `Vec` of as many constraints as the data makes.
    Pile(Pile<'a>),
    /// An `Option` or a `Result`: whether it has a value, and that value.
    Maybe(Rc<[Value<'a>; 2]>),
    /// What an error holds.
    Lost,
    Unit,
    Range(Rc<Range<'a>>),
    Stream(Rc<Stream<'a>>),
    Callable(Rc<Callable<'a>>),
    /// `&mut`.
    Mutable(Rc<Place<'a>>),
    /// A variable that is declared but not yet assigned.
    Unset,
    /// The result of something that was reported as an error.
    Poison,
}

/// A node that is 1 or 0.
#[derive(Clone, Copy)]
pub struct Test {
    pub id: Id,
    /// The same test as a constraint, if it is one.
    pub relation: Option<Relation>,
    /// The operator that made it.
    pub span: Span,
}

/// `left <= right`, `left >= right` or `left == right`.
#[derive(Clone, Copy)]
pub struct Relation {
    pub left: Id,
    pub sense: Sense,
    pub right: Id,
}

impl<'a> Value<'a> {
    pub fn array(items: Vec<Self>) -> Self {
        Value::Array(items.into())
    }

    pub fn pair(first: Self, second: Self) -> Self {
        Value::Tuple(vec![first, second].into())
    }

    /// A `usize`.
    pub fn size(value: usize) -> Self {
        Value::Int(Int::size(value))
    }

    /// The value itself, or what it points to.
    pub fn load(self) -> Self {
        let Value::Mutable(place) = self else { return self };
        match Place::clone(&place).followed().read() {
            Value::Mutable(_) => Value::Poison,
            value => value,
        }
    }

    /// The type that it has if it is an integer, as far as the macro can tell.
    pub fn integer_type(&self) -> Option<Typing> {
        match self {
            Value::Int(Int { ty, .. }) => ty.map(Typing::Named),
            Value::Whole(_, typing) => typing.clone(),
            Value::Hidden(hidden) => hidden.integer_type(),
            _ => None,
        }
    }

    /// The type of an integer, if the macro can name it.
    pub fn named_type(&self) -> Option<IntType> {
        self.integer_type()?.named()
    }

    /// The type that this integer shares with `other`, by its name if either shows that.
    pub fn type_with(&self, other: &Self) -> Option<Typing> {
        let named = self.named_type().or(other.named_type()).map(Typing::Named);
        named.or_else(|| self.integer_type()).or_else(|| other.integer_type())
    }

    /// The unsigned type that is as wide as this integer's.
    pub fn unsigned_type(&self) -> Option<Typing> {
        match self.integer_type()? {
            Typing::Named(ty) => IntType::named(&format!("u{}", &ty.name[1..])).map(Typing::Named),
            Typing::Like(other) | Typing::Unsigned(other) => Some(Typing::Unsigned(other)),
        }
    }

    /// The same value, noted to be of that integer type if it is hidden.
    pub fn typed(self, typing: Option<Typing>) -> Self {
        let Value::Hidden(hidden) = self else { return self };
        Value::Hidden(Rc::new(Hidden { typing, ..Hidden::clone(&hidden) }))
    }

    /// The same value, noted to be behind a reference or not if it is hidden.
    pub fn borrowed(self, borrowed: bool) -> Self {
        let Value::Hidden(hidden) = self else { return self };
        Value::Hidden(Rc::new(Hidden { borrowed, ..Hidden::clone(&hidden) }))
    }

    /// Whether this is known to be an integer.
    pub fn is_integer(&self) -> bool {
        match self {
            Value::Int(_) | Value::Whole(..) => true,
            Value::Hidden(hidden) => matches!(hidden.sketch, Sketch::Int(_)),
            _ => false,
        }
    }

    /// The same, unless only a `%` suggests it.
    pub fn is_surely_integer(&self) -> bool {
        self.is_integer() && !matches!(self, Value::Hidden(hidden) if hidden.is_real_if_used_so())
    }

    /// Whether it is of an integer type that it shares with `other`, as far as the macro can tell.
    pub fn is_integer_with(&self, other: &Self) -> bool {
        let is_real = |value: &Self| matches!(value, Value::Real(_));
        self.is_surely_integer()
            || other.is_surely_integer()
            || (self.is_integer() || other.is_integer()) && !is_real(self) && !is_real(other)
    }

    /// Whether this is known to be a `bool`.
    pub fn is_bool(&self) -> bool {
        match self {
            Value::Bool(_) | Value::Test(_) => true,
            Value::Hidden(hidden) => matches!(hidden.sketch, Sketch::Bool),
            _ => false,
        }
    }

    /// The name of its type, if that is a struct or an enum and the macro can tell.
    pub fn type_name(&self) -> Option<&syn::Ident> {
        match self {
            Value::Struct(shape, _) if shape.size.is_none() => Some(&shape.name),
            Value::Hidden(hidden) => match &hidden.sketch {
                Sketch::Foreign(ty) => Some(&ty.name),
                _ => None,
            },
            _ => None,
        }
    }

    /// A description for error messages.
    pub fn kind(&self) -> &'static str {
        match self {
            Value::Real(_) | Value::Infinite { .. } | Value::MaybeInfinite(_) => "a floating-point number",
            Value::Int(_) => "an integer",
            Value::Whole(..) => "an integer that depends on a branch or on run-time data",
            Value::Neutral(_) => "an empty sum or product of unknown type",
            Value::Bool(_) | Value::Test(_) => "a `bool`",
            Value::Hidden(_) => "a value that the macro cannot see",
            Value::Array(_) => "an array",
            Value::Tuple(_) => "a tuple",
            Value::Struct(shape, _) if shape.size.is_some() => "a vector or a matrix",
            Value::Struct(..) => "a struct",
            Value::Collected(_) => "a vector whose length the macro cannot see, which can only be read",
            Value::Pile(_) => {
                "a `Vec` whose length the macro cannot see, which can only be pushed to and returned"
            }
            Value::Maybe(_) => "an `Option` or a `Result`",
            Value::Lost => "what an error holds, which the macro does not keep",
            Value::Unit => "`()`",
            Value::Range(_) => "a range",
            Value::Stream(_) => "an iterator",
            Value::Callable(_) => "a function",
            Value::Mutable(_) => "a `&mut` reference",
            Value::Unset | Value::Poison => "no value",
        }
    }
}

impl<'a> Lowerer<'a> {
    /// The node of a value that is used as an `f64`; `None` after an error.
    pub(super) fn real(&mut self, value: &Value<'a>, span: Span) -> Option<Id> {
        match value.clone().load() {
            Value::Real(id) => return Some(id),
            Value::Neutral(n) => return Some(self.graph.number(n.into())),
            Value::Hidden(hidden) => return self.hidden_real(&hidden),
            Value::Infinite { span, .. } => self.error(
                span,
                "infinity is not a real number, so it can only start a running `min` or `max`, or be what the \
                 objective itself returns; a helper can return `None` instead",
            ),
            Value::MaybeInfinite(own) => self.error(own.span, LEFT_INFINITE),
            other => self.expected(span, "an `f64`", &other),
        };
        None
    }

    /// The node of a value that is used as an integer; `None` after an error.
    pub(super) fn whole(&mut self, value: &Value<'a>, span: Span) -> Option<Id> {
        match value.clone().load() {
            Value::Whole(id, _) => return Some(id),
            Value::Int(int) => return Some(self.graph.number(int.value as f64)),
            Value::Neutral(n) => return Some(self.graph.number(n.into())),
            Value::Hidden(hidden) => return self.hidden_as_f64(&hidden),
            other => self.expected(span, "an integer", &other),
        };
        None
    }

    /// The same for an integer that more integer arithmetic may follow, so that it must not be rounded.
    pub(super) fn exact_whole(&mut self, value: &Value<'a>, span: Span) -> Option<Id> {
        if let Value::Hidden(hidden) = value.clone().load()
            && (hidden.is_own_length() || !matches!(hidden.form, Form::Len(_) | Form::Row(_)))
        {
            self.hazard(Need::Exact(hidden));
        }
        self.whole(value, span)
    }

    /// The node, 1 or 0, of a value that is used as a `bool`; `None` after an error.
    pub(super) fn test(&mut self, value: &Value<'a>, span: Span) -> Option<Id> {
        match value.clone().load() {
            Value::Test(test) => return Some(test.id),
            Value::Bool(holds) => return Some(self.graph.number(holds.into())),
            Value::Hidden(hidden) => return self.hidden_test(&hidden),
            other => self.expected(span, "a `bool`", &other),
        };
        None
    }

    /// A length or index that the macro must know; `None` after an error.
    pub(super) fn visible(&mut self, value: &Value<'a>, what: &str, span: Span) -> Option<usize> {
        match value.clone().load() {
            Value::Int(int) => match usize::try_from(int.value) {
                Ok(value) => return Some(value),
                Err(_) => self.error(span, format!("{what} cannot be {}", int.value)),
            },
            Value::Neutral(n) => return Some(n.into()),
            Value::Hidden(_) => self.error(span, unseen(what)),
            whole if self.is_discrete(&whole) => self.error(
                span,
                format!("{what} cannot depend on an integer variable, which can only choose an element to read; if the argument is data, mark it with `#[param]`"),
            ),
            Value::Whole(..) => self.error(
                span,
                format!("{what} cannot depend on a variable; let the `if` choose between the values instead"),
            ),
            other => self.expected(span, "an integer", &other),
        };
        None
    }
}

/// The message for a number that must be known at compile time but is not.
pub fn unseen(what: &str) -> String {
    format!(
        "{what} must be a number that the macro can see; use a literal, a constant inside the function, \
         or put the function and its constants in an `#[abb::module]`"
    )
}
