//! A written type may turn a reference to data into one to another type, by `Deref` or as a `dyn`. Its fields and
//! methods are then that type's, so `model(..)` has the compiler coerce it too.

use super::access::Access;
use super::copy::adopt;
use super::hidden::{Form, Hidden};
use super::items::Meaning;
use super::list::List;
use super::names::Namespace;
use super::place::Place;
use super::runs::Effect;
use super::sketch::{Sketch, bare, generic_arguments};
use super::value::Value;
use super::{Flow, Lowerer};
use crate::claims::generated_at;
use crate::declarations::mentions;
use crate::sight::elided;
use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use std::rc::Rc;
use syn::{GenericArgument, PathArguments, Type, TypeParamBound, TypePath};

/// The type of the parts of an array, a `Vec` or an `Option`, or of the `i`th of a tuple.
fn part(ty: &Type, i: usize) -> Option<&Type> {
    match ty {
        Type::Tuple(tuple) => tuple.elems.get(i),
        Type::Array(syn::TypeArray { elem, .. }) | Type::Slice(syn::TypeSlice { elem, .. }) => Some(elem),
        Type::Path(path) => match generic_arguments(path.path.segments.last()?).first() {
            Some(GenericArgument::Type(inner)) => Some(inner),
            _ => None,
        },
        _ => None,
    }
}

impl<'a> Lowerer<'a> {
    /// The value where the function has written this type for it.
    pub(super) fn coerced(&mut self, value: Value<'a>, ty: &'a Type, span: Span) -> Flow<Value<'a>> {
        if self.is_in_constant || !self.has_reference(ty, span)? {
            return Ok(value);
        }
        self.unaliased(ty, span, |this, ty| {
            let inner = |this: &mut Self, (i, value): (usize, &Value<'a>)| match part(ty, i) {
                Some(ty) => this.coerced(value.clone(), ty, span),
                None => Ok(value.clone()),
            };
            let all = |this: &mut Self, parts: &List<'a>| {
                parts.iter().enumerate().map(|own| inner(this, own)).collect::<Flow<Vec<_>>>()
            };
            if let (Value::Struct(shape, _), Type::Reference(to)) = (value.clone().load(), ty)
                && this.memo.unpacked.contains(&Rc::as_ptr(&shape))
                && let Sketch::Foreign(target) = this.sketch(&to.elem)?
                && target.shape.as_ref().is_none_or(|own| !Rc::ptr_eq(own, &shape))
            {
                let advice = format!("write `{}` here, or borrow the field that holds this", shape.name);
                let message =
                    format!("the model cannot take a changed copy of data as another type; {advice}");
                return Ok(this.error(target.name.span(), message));
            }
            Ok(match (&value, ty) {
                (Value::Array(_) | Value::Tuple(_) | Value::Maybe(_), Type::Reference(to)) => {
                    this.coerced(value, &to.elem, span)?
                }
                (Value::Array(parts), _) => Value::array(all(this, parts)?),
                (Value::Tuple(parts), _) => Value::Tuple(all(this, parts)?.into()),
                (Value::Maybe(parts), _) => {
                    Value::Maybe(Rc::new([parts[0].clone(), inner(this, (0, &parts[1]))?]))
                }
                (Value::Hidden(data), Type::Reference(to)) => this
                    .retyped(data, &to.elem, false, span)?
                    .map_or(value, |own| Value::Hidden(own).borrowed(true)),
                // A write would go to the fields of the type that the data has, so that must be the same.
                (Value::Mutable(place), Type::Reference(to)) => {
                    let place = Place::clone(place).followed();
                    match (place.read(), to.mutability) {
                        (data @ Value::Hidden(_), None) => this.coerced(data, ty, span)?,
                        (Value::Hidden(data), Some(_)) => {
                            let same = this.retyped(&data, &to.elem, true, span)?;
                            same.into_iter().for_each(|same| place.replace(Value::Hidden(same)));
                            value
                        }
                        _ => value,
                    }
                }
                _ => value,
            })
        })
    }

    fn has_reference(&mut self, ty: &'a Type, span: Span) -> Flow<bool> {
        self.unaliased(ty, span, |this, ty| {
            let count = if let Type::Tuple(tuple) = ty { tuple.elems.len() } else { 1 };
            let mut parts = (0..count).filter_map(|i| part(ty, i));
            parts.try_fold(matches!(ty, Type::Reference(_)), |has, own| {
                Ok(has || this.has_reference(own, span)?)
            })
        })
    }

    /// Runs `inner` on the type, or on what it stands for if it is an alias in sight.
    fn unaliased<T>(
        &mut self,
        ty: &'a Type,
        span: Span,
        inner: impl FnOnce(&mut Self, &'a Type) -> Flow<T>,
    ) -> Flow<T> {
        self.nested(
            || span,
            |this| match bare(ty) {
                Type::Path(path)
                    if path.path.get_ident().is_none_or(|name| !this.is_type_parameter(name)) =>
                {
                    match this.find(&path.path, Namespace::Types) {
                        Some((Meaning::Alias(alias), items))
                            if alias.generics.type_params().next().is_none() =>
                        {
                            this.in_frame(items, |this| this.unaliased(&alias.ty, span, inner))
                        }
                        _ => inner(this, bare(ty)),
                    }
                }
                ty => inner(this, ty),
            },
        )
    }

    /// The data as a `target`, unless that can make no difference. If `is_exact`, it must be one already.
    fn retyped(
        &mut self,
        data: &Rc<Hidden>,
        target: &'a Type,
        is_exact: bool,
        span: Span,
    ) -> Flow<Option<Rc<Hidden>>> {
        let is_settled = match data.form {
            Form::Root(root) => self.memo.uncallable.contains(&root) || !data.is_opaque(),
            Form::Slice(..) => true,
            _ => !data.is_opaque() && !matches!(data.sketch, Sketch::Array(..)),
        };
        if is_settled || self.outside.is_variable(data) {
            return Ok(None);
        }
        self.unaliased(target, span, |this, target| {
            let tokens = match (target, this.sketch(target)?) {
                (Type::Slice(_), _) if !is_exact => Some(quote!([_])),
                (Type::Tuple(tuple), _) => {
                    let fields = tuple.elems.iter().map(|_| quote!(_));
                    Some(quote!((#(#fields,)*)))
                }
                (Type::Path(path), Sketch::Foreign(_) | Sketch::Array(..)) => this.nameable(path),
                (Type::TraitObject(object), _) if !is_exact => {
                    // A function keeps its name, by which it may be known.
                    let is_function = object.bounds.iter().any(|bound| match bound {
                        TypeParamBound::Trait(bound) => bound
                            .path
                            .segments
                            .iter()
                            .any(|own| matches!(own.arguments, PathArguments::Parenthesized(_))),
                        _ => false,
                    });
                    (!is_function && !this.is_inferred(object.to_token_stream()))
                        .then(|| elided(target.clone()))
                }
                _ => None,
            };
            Ok(tokens.map(|tokens| {
                let tokens = adopt(tokens);
                let marker = quote_spanned!(generated_at(span)=> ::core::marker::PhantomData::<#tokens>);
                let marker =
                    if this.items.declares_any(tokens) { this.items.with_constants(marker) } else { marker };
                let marker = Hidden::new(Form::code("", marker, Effect::None, vec![]), Sketch::Unknown, span);
                let access = Access::Coerce { marker: Rc::new(marker), is_exact };
                match data.access() == Some(&access) {
                    true => data.clone(),
                    false => Rc::new(Hidden {
                        sketch: data.sketch.clone(),
                        borrowed: data.borrowed,
                        ..Hidden::clone(&data.own(access))
                    }),
                }
            }))
        })
    }

    /// Whether `model(..)` may not know what these names mean.
    fn is_inferred(&self, tokens: TokenStream) -> bool {
        mentions(tokens.clone(), &[format_ident!("Self"), format_ident!("for")])
            || self.mentions_generics(tokens.clone())
            || self.helpers.is_generic_over(tokens.clone())
            || self.items.defines_any(tokens)
    }

    /// The type as `model(..)` can name it, with `_` for each argument that it cannot.
    fn nameable(&mut self, ty: &TypePath) -> Option<TokenStream> {
        let mut ty = ty.clone();
        let last = ty.path.segments.last_mut()?;
        let (span, mut arguments) = (last.ident.span(), std::mem::take(&mut last.arguments));
        if let Some(owner) = self.items.owner.filter(|_| ty.path.is_ident("Self")) {
            return self.owner_type(owner, &self.items.clone());
        } else if self.is_inferred(ty.to_token_stream()) {
            if self.items.defines_any(ty.to_token_stream()) && self.items.implements("Deref") {
                self.error(
                    span,
                    "a type of this function may be the target of its `Deref`; declare both outside",
                );
            }
            return None;
        }
        if let PathArguments::AngleBracketed(list) = &mut arguments {
            for argument in list.args.iter_mut().filter(|own| self.is_inferred(own.to_token_stream())) {
                *argument = GenericArgument::Type(Type::Verbatim(quote!(_)));
            }
        }
        ty.path.segments.last_mut()?.arguments = arguments;
        Some(elided(Type::Path(ty)))
    }
}
