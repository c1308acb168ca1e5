//! What a written type tells the interpreter: integer types, array lengths, and which numbers are real.

use super::hidden::Hidden;
use super::integer::{Int, IntType};
use super::items::Meaning;
use super::names::Namespace;
use super::place::MAX_INDIRECTION;
use super::value::Value;
use super::{Flow, Lowerer};
use proc_macro2::Span;
use std::rc::Rc;
use syn::{GenericArgument, PathArguments, ReturnType, Type};

/// A type, without its references.
#[derive(Clone, Default)]
pub enum Shape {
    #[default]
    Unknown,
    Real,
    Int(Option<IntType>),
    Bool,
    /// An array, slice or `Vec`, with its length if the macro can see it.
    Array(Rc<Shape>, Option<usize>),
    Tuple(Rc<[Shape]>),
    /// `f32`, or a name defined out of sight. It may hold hidden values, but no arithmetic of the model.
    Foreign(Span),
}

impl Shape {
    /// The shape of an array's element or a tuple's field.
    pub fn part(&self, index: usize) -> &Shape {
        match self {
            Shape::Array(element, _) => element,
            Shape::Tuple(fields) => fields.get(index).unwrap_or(&Shape::Unknown),
            _ => &Shape::Unknown,
        }
    }

    /// The lengths and integer types that `value` shows.
    pub fn of(value: &Value) -> Shape {
        let (mut value, mut lengths) = (value.clone().load(), Vec::new());
        while let Value::Array(items) = &value
            && lengths.len() < MAX_INDIRECTION
        {
            lengths.push(items.len());
            value = items.get(0).map_or(Value::Unset, |first| first.clone().load());
        }
        let element = match value {
            Value::Int(int) => Shape::Int(int.ty),
            Value::Real(_) => Shape::Real,
            _ => Shape::Unknown,
        };
        lengths.into_iter().rfold(element, |element, length| Shape::Array(Rc::new(element), Some(length)))
    }

    /// Whether ascribing this shape would change nothing. An array's first element speaks for all, which
    /// keeps passing a long array to a helper cheap.
    fn adds_nothing_to(&self, value: &Value) -> bool {
        match (self, value) {
            (Shape::Unknown, _) => true,
            (_, Value::Hidden(_) | Value::Neutral(_)) | (Shape::Foreign(_), _) => false,
            (_, Value::Int(int)) => int.ty.is_some(),
            (_, Value::Array(items)) => items.get(0).is_none_or(|first| self.part(0).adds_nothing_to(first)),
            (_, Value::Tuple(fields)) => {
                fields.iter().enumerate().all(|(i, v)| self.part(i).adds_nothing_to(v))
            }
            _ => true,
        }
    }
}

/// The type without the parentheses and invisible groups around it.
pub fn bare(mut ty: &Type) -> &Type {
    loop {
        ty = match ty {
            Type::Group(inner) => &inner.elem,
            Type::Paren(inner) => &inner.elem,
            _ => return ty,
        }
    }
}

/// The arguments in `name::<..>`.
pub fn generic_arguments(segment: &syn::PathSegment) -> Vec<&GenericArgument> {
    match &segment.arguments {
        PathArguments::AngleBracketed(list) => list.args.iter().collect(),
        _ => Vec::new(),
    }
}

impl<'a> Lowerer<'a> {
    pub(super) fn shape(&mut self, ty: &'a Type) -> Flow<Shape> {
        Ok(match bare(ty) {
            Type::Reference(reference) => {
                self.assumed.is_tangled = true;
                self.shape(&reference.elem)?
            }
            Type::Slice(slice) => Shape::Array(Rc::new(self.shape(&slice.elem)?), None),
            Type::Array(array) => {
                let length = match self.quietly(|this| this.expr(&array.len, &Shape::Unknown))? {
                    Some(Value::Int(int)) => usize::try_from(int.value).ok(),
                    _ => None,
                };
                Shape::Array(Rc::new(self.shape(&array.elem)?), length)
            }
            Type::Tuple(tuple) => {
                Shape::Tuple(tuple.elems.iter().map(|ty| self.shape(ty)).collect::<Flow<_>>()?)
            }
            Type::Path(path) => self.named_shape(&path.path)?,
            _ => {
                self.assumed.is_tangled = true;
                Shape::Unknown
            }
        })
    }

    pub(super) fn result_shape(&mut self, output: &'a ReturnType) -> Flow<Shape> {
        match output {
            ReturnType::Type(_, ty) => self.shape(ty),
            ReturnType::Default => Ok(Shape::Unknown),
        }
    }

    fn named_shape(&mut self, path: &'a syn::Path) -> Flow<Shape> {
        let last = &path.segments[path.segments.len() - 1];
        let span = last.ident.span();
        if let Some((Meaning::Alias(alias), items)) = self.find(path, Namespace::Types) {
            return self.nested(|| span, |this| this.in_frame(items, |this| this.shape(&alias.ty)));
        }
        let name = last.ident.to_string();
        // A helper's type parameters are bound like variables.
        if self.local(&last.ident).is_some_and(|binding| matches!(*binding.slot.value.borrow(), Value::Unset))
            && path.segments.len() == 1
        {
            self.assumed.is_tangled = true;
            return Ok(Shape::Unknown);
        }
        let shape = match (name.as_str(), generic_arguments(last).as_slice()) {
            ("f64", _) => Shape::Real,
            ("bool", _) => Shape::Bool,
            ("Vec", [GenericArgument::Type(element)]) => Shape::Array(Rc::new(self.shape(element)?), None),
            _ => match IntType::named(&name) {
                Some(ty) => Shape::Int(Some(ty)),
                None if self.local(&last.ident).is_some() => return Ok(Shape::Unknown),
                None => return Ok(Shape::Foreign(span)),
            },
        };
        self.claim_standard_type(path);
        Ok(shape)
    }

    /// Gives `value` the type that the user wrote for it.
    pub(super) fn ascribe(&mut self, value: Value<'a>, shape: &Shape, span: Span) -> Flow<Value<'a>> {
        if shape.adds_nothing_to(&value) {
            return Ok(value);
        }
        Ok(match (value, shape) {
            (Value::Hidden(hidden), _) => self.ascribe_hidden(hidden, shape, span)?,
            (Value::Neutral(n), Shape::Real) => Value::Real(self.graph.number(n.into())),
            (Value::Neutral(n), Shape::Int(ty)) => Value::Int(Int { value: n.into(), ty: *ty }),
            (Value::Int(int), Shape::Int(ty @ Some(_))) => self.int(Int::checked(Some(int.value), *ty), span),
            (Value::Real(_), Shape::Foreign(span)) => {
                self.error(*span, "a model computes in `f64`; write `f64` here")
            }
            (Value::Array(_) | Value::Tuple(_), Shape::Foreign(span)) => self.error(
                *span,
                "the macro cannot see what this type is; write it out, or define it in an `#[abb::module]`",
            ),
            (Value::Array(items), _) => Value::array(self.ascribe_parts(items.iter(), shape, span)?),
            (Value::Tuple(fields), _) => Value::Tuple(self.ascribe_parts(fields.iter(), shape, span)?.into()),
            (value, _) => value,
        })
    }

    fn ascribe_parts<'v>(
        &mut self,
        parts: impl Iterator<Item = &'v Value<'a>>,
        shape: &Shape,
        span: Span,
    ) -> Flow<Vec<Value<'a>>>
    where
        'a: 'v,
    {
        let each = |(i, part): (usize, &Value<'a>)| {
            self.nested(|| span, |this| this.ascribe(part.clone(), shape.part(i), span))
        };
        parts.enumerate().map(each).collect()
    }

    /// Splits a hidden value into its parts, as far as their number is known.
    fn ascribe_hidden(&mut self, hidden: Rc<Hidden>, shape: &Shape, span: Span) -> Flow<Value<'a>> {
        if let Shape::Real = shape {
            return Ok(self.hidden_real(&hidden).map_or(Value::Poison, Value::Real));
        }
        let typed = Rc::new(Hidden { shape: shape.clone(), ..Hidden::clone(&hidden) });
        Ok(match shape {
            Shape::Array(_, Some(length)) => {
                self.allocate(*length, span)?;
                let items = (0..*length).map(|i| self.hidden_element(&typed, &Value::size(i), span));
                Value::array(items.collect::<Flow<_>>()?)
            }
            Shape::Tuple(fields) => {
                let fields = (0..fields.len()).map(|i| self.hidden_field(&typed, i.into(), span));
                Value::Tuple(fields.collect::<Flow<Vec<_>>>()?.into())
            }
            _ => Value::Hidden(typed),
        })
    }
}
