//! What a written type tells the interpreter: integer types, array lengths, and which numbers are real.

use super::hidden::{Hidden, Typing};
use super::integer::{Int, IntType};
use super::items::Meaning;
use super::linear::Linear;
use super::names::Namespace;
use super::place::MAX_INDIRECTION;
use super::structs::Shape;
use super::value::Value;
use super::{Flow, Lowerer};
use proc_macro2::Span;
use std::rc::Rc;
use syn::{GenericArgument, PathArguments, ReturnType, Type};

pub const ONLY_F64: &str = "a model computes in `f64`; write `f64` here";

/// What the macro can tell of a type, without its references.
#[derive(Clone, Default)]
pub enum Sketch {
    #[default]
    Unknown,
    Real,
    Int(Option<IntType>),
    Bool,
    /// An array, slice or `Vec`, with its length if the macro can see it.
    Array(Rc<Sketch>, Option<usize>),
    Tuple(Rc<[Sketch]>),
    /// `f32`, or a name defined out of sight. It may hold hidden values, but no arithmetic of the model.
    Foreign(Rc<Foreign>),
}

/// A type that is none of the standard library's numbers and containers.
pub struct Foreign {
    pub name: syn::Ident,
    /// If it is a struct in sight, and a value of it can change without any other changing too.
    pub shape: Option<Rc<Shape>>,
    /// What it is taken for where it is used as a vector or a matrix.
    pub linear: Option<Linear>,
    /// The `f32` among its arguments, if it has one there.
    pub single: Option<Span>,
}

impl Sketch {
    /// The sketch of an array's element or a tuple's field.
    pub fn part(&self, index: usize) -> &Sketch {
        match self {
            Sketch::Array(element, _) => element,
            Sketch::Tuple(fields) => fields.get(index).unwrap_or(&Sketch::Unknown),
            _ => &Sketch::Unknown,
        }
    }

    /// The lengths and integer types that `value` shows.
    pub fn of(value: &Value) -> Sketch {
        let (mut value, mut lengths) = (value.clone().load(), Vec::new());
        while let Value::Array(items) = &value
            && lengths.len() < MAX_INDIRECTION
        {
            lengths.push(items.len());
            value = items.get(0).map_or(Value::Unset, |first| first.clone().load());
        }
        let element = match value {
            Value::Int(int) => Sketch::Int(int.ty),
            Value::Real(_) => Sketch::Real,
            _ => Sketch::Unknown,
        };
        lengths.into_iter().rfold(element, |element, length| Sketch::Array(Rc::new(element), Some(length)))
    }

    /// Whether ascribing this sketch would change nothing. An array's first element speaks for all, which
    /// keeps passing a long array to a helper cheap.
    fn adds_nothing_to(&self, value: &Value) -> bool {
        match (self, value) {
            (Sketch::Unknown, _) => true,
            (_, Value::Hidden(_) | Value::Neutral(_)) | (Sketch::Foreign(_), _) => false,
            (_, Value::Int(_) | Value::Whole(..)) => value.named_type().is_some(),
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

/// The `f32` in `name<f32, ..>`.
pub fn single(segment: &syn::PathSegment) -> Option<Span> {
    generic_arguments(segment).into_iter().find_map(|argument| match argument {
        GenericArgument::Type(ty) => match bare(ty) {
            Type::Path(ty) => ty.path.get_ident().filter(|name| *name == "f32").map(syn::Ident::span),
            _ => None,
        },
        _ => None,
    })
}

impl<'a> Lowerer<'a> {
    pub(super) fn sketch(&mut self, ty: &'a Type) -> Flow<Sketch> {
        Ok(match bare(ty) {
            Type::Reference(reference) => {
                self.assumed.is_tangled = true;
                match self.sketch(&reference.elem)? {
                    Sketch::Foreign(ty) if reference.mutability.is_some() => {
                        Sketch::Foreign(Rc::new(Foreign { name: ty.name.clone(), shape: None, ..*ty }))
                    }
                    sketch => sketch,
                }
            }
            Type::Slice(slice) => Sketch::Array(Rc::new(self.sketch(&slice.elem)?), None),
            Type::Array(array) => {
                let length = match self.as_constant(|this| this.expr(&array.len, &Sketch::Unknown))? {
                    Some(Value::Int(int)) => usize::try_from(int.value).ok(),
                    _ => None,
                };
                Sketch::Array(Rc::new(self.sketch(&array.elem)?), length)
            }
            Type::Tuple(tuple) => {
                Sketch::Tuple(tuple.elems.iter().map(|ty| self.sketch(ty)).collect::<Flow<_>>()?)
            }
            Type::Path(path) => self.named_sketch(&path.path)?,
            _ => {
                self.assumed.is_tangled = true;
                Sketch::Unknown
            }
        })
    }

    pub(super) fn result_sketch(&mut self, output: &'a ReturnType) -> Flow<Sketch> {
        match output {
            ReturnType::Type(_, ty) => self.sketch(ty),
            ReturnType::Default => Ok(Sketch::Unknown),
        }
    }

    fn named_sketch(&mut self, path: &'a syn::Path) -> Flow<Sketch> {
        let last = &path.segments[path.segments.len() - 1];
        let span = last.ident.span();
        if path.segments.len() == 1 && self.is_type_parameter(&last.ident) {
            self.assumed.is_tangled = true;
            return Ok(if self.helpers.is_in_model() { Sketch::Real } else { Sketch::Unknown });
        }
        if let Some((Meaning::Alias(alias), items)) = self.find(path, Namespace::Types) {
            return self.nested(|| span, |this| this.in_frame(items, |this| this.sketch(&alias.ty)));
        }
        let name = last.ident.to_string();
        let sketch = match (name.as_str(), generic_arguments(last).as_slice()) {
            ("f64", _) => Sketch::Real,
            ("bool", _) => Sketch::Bool,
            ("Vec", [GenericArgument::Type(element)]) => Sketch::Array(Rc::new(self.sketch(element)?), None),
            _ => match IntType::named(&name) {
                Some(ty) => Sketch::Int(Some(ty)),
                None if self.local(&last.ident).is_some() => return Ok(Sketch::Unknown),
                None => {
                    let (name, shape) = self.named_type(path);
                    let linear = if shape.is_none() { self.linear_named(last)? } else { None };
                    let shape = shape.or(linear.and_then(Linear::size).map(Shape::matrix));
                    return Ok(Sketch::Foreign(Rc::new(Foreign {
                        name,
                        shape,
                        linear,
                        single: single(last),
                    })));
                }
            },
        };
        self.claim_standard_type(path);
        Ok(sketch)
    }

    /// Gives `value` the type that the user wrote for it.
    pub(super) fn ascribe(&mut self, value: Value<'a>, sketch: &Sketch, span: Span) -> Flow<Value<'a>> {
        if sketch.adds_nothing_to(&value) {
            return Ok(value);
        }
        Ok(match (value, sketch) {
            (Value::Hidden(hidden), _) => self.ascribe_hidden(hidden, sketch, span)?,
            (Value::Neutral(n), Sketch::Real) => Value::Real(self.graph.number(n.into())),
            (Value::Neutral(n), Sketch::Int(ty)) => Value::Int(Int { value: n.into(), ty: *ty }),
            (Value::Int(int), Sketch::Int(ty @ Some(_))) => {
                self.int(Int::checked(Some(int.value), *ty), span)
            }
            (Value::Whole(id, _), &Sketch::Int(Some(ty))) => {
                self.require_within(id, Some(&Typing::Named(ty)));
                Value::Whole(id, Some(Typing::Named(ty)))
            }
            (Value::Real(_), Sketch::Foreign(ty)) => self.error(ty.name.span(), ONLY_F64),
            (Value::Struct(shape, _), Sketch::Foreign(ty)) if shape.size.is_some() && ty.single.is_some() => {
                self.error(ty.single.unwrap_or(span), ONLY_F64)
            }
            (Value::Array(_) | Value::Tuple(_), Sketch::Foreign(ty)) => self.error(
                ty.name.span(),
                "the macro cannot see what this type is; write it out, or define it in an `#[abb::module]`",
            ),
            (Value::Array(items), _) => Value::array(self.ascribe_parts(items.iter(), sketch, span)?),
            (Value::Tuple(fields), _) => {
                Value::Tuple(self.ascribe_parts(fields.iter(), sketch, span)?.into())
            }
            (value, _) => value,
        })
    }

    fn ascribe_parts<'v>(
        &mut self,
        parts: impl Iterator<Item = &'v Value<'a>>,
        sketch: &Sketch,
        span: Span,
    ) -> Flow<Vec<Value<'a>>>
    where
        'a: 'v,
    {
        let each = |(i, part): (usize, &Value<'a>)| {
            self.nested(|| span, |this| this.ascribe(part.clone(), sketch.part(i), span))
        };
        parts.enumerate().map(each).collect()
    }

    /// Splits a hidden value into its parts, as far as their number is known.
    fn ascribe_hidden(&mut self, hidden: Rc<Hidden>, sketch: &Sketch, span: Span) -> Flow<Value<'a>> {
        // A slice of variables keeps its type, so none of the user's methods is called on their numbers.
        if self.outside.is_variable(&hidden) && !matches!(sketch, Sketch::Array(..)) {
            return Ok(Value::Hidden(hidden));
        }
        if let Sketch::Real = sketch {
            return Ok(self.hidden_real(&hidden).map_or(Value::Poison, Value::Real));
        }
        let typed = Rc::new(Hidden { sketch: sketch.clone(), ..Hidden::clone(&hidden) });
        Ok(match sketch {
            Sketch::Array(_, Some(length)) => {
                self.allocate(*length, span)?;
                let items = (0..*length).map(|i| self.hidden_element(&typed, &Value::size(i), span));
                Value::array(items.collect::<Flow<_>>()?)
            }
            Sketch::Tuple(fields) => {
                let fields = (0..fields.len()).map(|i| self.hidden_field(&typed, i.into(), span));
                Value::Tuple(fields.collect::<Flow<Vec<_>>>()?.into())
            }
            _ => Value::Hidden(typed),
        })
    }
}
