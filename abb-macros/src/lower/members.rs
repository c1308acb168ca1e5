//! The methods, functions and constants of the `impl`s in sight.
//!
//! A path such as `Self::name` finds a type's own member before any trait's. A method call is matched by its name, and
//! the compiler confirms the receiver's type and that no trait takes the call.

use super::calls::{Callable, inputs};
use super::copy::adopt;
use super::items::{Items, Meaning};
use super::names::Namespace;
use super::place::{Place, is_place};
use super::sketch::Sketch;
use super::value::Value;
use super::{Flow, Lowerer};
use crate::claims::{Claim, generated_at};
use crate::declarations::mentions;
use crate::sight::{Impl, Takes, takes};
use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use std::rc::Rc;
use syn::{Expr, ExprMethodCall, GenericArgument, GenericParam, Ident, Item, ItemFn, Path, PathArguments};

/// A method in sight, and the scope inside its `impl`.
pub struct Member<'a> {
    function: &'a ItemFn,
    takes: Takes,
    owner: &'a Impl,
    items: Rc<Items<'a>>,
}

impl Member<'_> {
    pub fn changes_receiver(&self) -> bool {
        self.takes == Takes::Unique
    }
}

/// Whether the compiler can check the function as it is, without knowing its callers.
fn is_concrete(function: &ItemFn) -> bool {
    let anonymous = [format_ident!("impl")];
    function.sig.generics.params.iter().all(|generic| matches!(generic, GenericParam::Lifetime(_)))
        && !inputs(function).any(|input| mentions(input.ty.to_token_stream(), &anonymous))
}

/// The name of a type that is one word and has no arguments but lifetimes. No other type has that name there.
fn plain_name(ty: &Path) -> Option<&Ident> {
    let has_none = match &ty.segments[0].arguments {
        PathArguments::AngleBracketed(list) => {
            list.args.iter().all(|own| matches!(own, GenericArgument::Lifetime(_)))
        }
        other => other.is_none(),
    };
    (has_none && ty.leading_colon.is_none() && ty.segments.len() == 1).then(|| &ty.segments[0].ident)
}

/// Statements that compile only if the receiver is a `ty` behind references, and no trait has a method `name` for any
/// type at which the compiler looks for one, other than the one that `skipped` gives.
pub fn probe(
    ty: &TokenStream,
    name: &Ident,
    arguments: &[TokenStream],
    skipped: Option<Takes>,
) -> TokenStream {
    let (span, mut name) = (generated_at(name.span()), name.clone());
    name.set_span(span);
    let ty = adopt(ty.clone());
    let own = [(Takes::Moved, quote!()), (Takes::Shared, quote!(&)), (Takes::Unique, quote!(&mut))];
    let further =
        [quote!(&&), quote!(&&&), quote!(&mut &), quote!(&mut &&), quote!(&&mut), quote!(&mut &mut)];
    let steps = own.into_iter().filter(|step| Some(step.0) != skipped).map(|step| step.1).chain(further);
    let call = quote_spanned!(span=> .#name(#(#arguments),*));
    let parameters = arguments.iter().map(|_| quote!(_: impl ::core::marker::Sized));
    quote_spanned! {span=>
        __abb_type.inside().inside().inside().is::<#ty>();
        trait OnlyTheTypesOwnMethodIsSupported: ::core::marker::Sized { fn #name(self, #(#parameters),*) {} }
        impl<T> OnlyTheTypesOwnMethodIsSupported for T {}
        #(let _ = __abb::receivers::any::<#steps #ty>() #call;)*
    }
}

impl<'a> Lowerer<'a> {
    /// The `impl`s whose members the current code can use.
    fn owners(&self) -> impl Iterator<Item = (&'a Impl, &Rc<Items<'a>>)> {
        let all = self.impls.iter().filter_map(|items| Some((items.owner?, items)));
        all.filter(|(owner, _)| {
            !owner.is_private() || self.items.owner.is_some_and(|own| std::ptr::eq(own, *owner))
        })
    }

    /// The type of `owner`, as code among `items` can name it; `None` after an error.
    pub(super) fn owner_type(&mut self, owner: &Impl, items: &Rc<Items<'a>>) -> Option<TokenStream> {
        let first = &owner.ty.segments[0].ident;
        if items.hides_type(first) {
            self.error(first.span(), "a block of the model has another type of this name; rename that one");
            return None;
        }
        self.in_frame(items.clone(), |this| this.claim_unhidden(first, Namespace::Types, 0));
        Some(owner.elided_type())
    }

    /// What `Self::name` or `Type::name` stands for. A constant of `Type` is left to the compiler.
    pub(super) fn member(&mut self, path: &Path) -> Option<(Meaning<'a>, Rc<Items<'a>>)> {
        let [ty, name] = Vec::from_iter(&path.segments)[..] else { return None };
        let (is_self, current) = (ty.ident == "Self", self.items.owner);
        let is_parameter = self.helpers.parameter(&ty.ident).is_some();
        if path.leading_colon.is_some()
            || !ty.arguments.is_none()
            || is_parameter
            || self.items.hides_type(&ty.ident)
        {
            return None;
        }
        let wanted = if is_self { plain_name(&current?.ty) } else { Some(&ty.ident) };
        let is_meant = |owner: &Impl| {
            is_self && current.is_some_and(|own| std::ptr::eq(own, owner))
                || wanted.is_some() && wanted == plain_name(&owner.ty)
        };
        let owners = self.owners().filter(|(owner, _)| owner.of_trait.is_none() && is_meant(owner));
        let members =
            owners.flat_map(|(owner, items)| owner.members.iter().map(move |member| (member, items)));
        let found = { members }.find_map(|(member, items)| match member {
            Item::Fn(own) if own.sig.ident == name.ident && is_concrete(own) => {
                Some((Meaning::Function(own), items.clone()))
            }
            Item::Const(own) if own.ident == name.ident && is_self => {
                Some((Meaning::Constant(&own.ty, &own.expr), items.clone()))
            }
            _ => None,
        })?;
        if !is_self {
            self.claim_unhidden(&ty.ident, Namespace::Types, 0);
        }
        Some(found)
    }

    /// The methods in sight that have this name, for a type of that name if one is given.
    pub(super) fn members(&self, name: &Ident, ty: Option<&Ident>) -> Vec<Member<'a>> {
        // A method that calls its namesake on a value of unknown type hardly means itself.
        let is_running = |owner: &Impl| {
            self.items.owner.is_some_and(|own| std::ptr::eq(own, owner))
                && self.calls.iter().rev().flatten().next().is_some_and(|running| running.sig.ident == *name)
        };
        let mut found = Vec::new();
        for (owner, items) in self.owners().filter(|(owner, _)| ty.is_none_or(|ty| ty == owner.name())) {
            for member in &owner.members {
                if let Item::Fn(function) = member
                    && function.sig.ident == *name
                    && is_concrete(function)
                    && let Some(takes) = takes(function)
                    && (ty.is_some() || !is_running(owner))
                    && (owner.of_trait.is_none() || takes == Takes::Shared && !self.items.may_bring_traits())
                {
                    found.push(Member { function, takes, owner, items: items.clone() });
                }
            }
        }
        found
    }

    /// The sketches of what `member` takes after its receiver.
    pub(super) fn wanted_by(&mut self, member: &Member<'a>) -> Flow<Sketch> {
        let sketches = |this: &mut Self| {
            inputs(member.function).skip(1).map(|input| this.sketch(&input.ty)).collect::<Flow<_>>()
        };
        self.in_frame(member.items.clone(), sketches).map(Sketch::Tuple)
    }

    /// Runs `member` for `call`, which is `expr`.
    pub(super) fn call_member(
        &mut self,
        (expr, call): (&Expr, &'a ExprMethodCall),
        member: Member<'a>,
        receiver: Value<'a>,
        arguments: Vec<Value<'a>>,
    ) -> Flow<Value<'a>> {
        let (Member { function, takes, owner, items }, span) = (member, call.method.span());
        let Some(ty) = self.owner_type(owner, &self.items.clone()) else { return Ok(Value::Poison) };
        let check = self.new_check(expr, format!("{function:p}"), || match &owner.of_trait {
            None => probe(&ty, &call.method, &vec![quote!(()); call.args.len()], Some(takes)),
            // The path is ambiguous if another trait has the name, and means the type's own method if there is one.
            Some(of_trait) => {
                let name = &call.method;
                let paths = adopt(quote_spanned!(span=> &(<#ty>::#name, <#ty as #of_trait>::#name)));
                let ty = adopt(ty);
                quote_spanned!(generated_at(span)=> __abb_type.inside().is::<#ty>(); __abb::claims::same_method(#paths);)
            }
        });
        let receiver = match (takes, check.map(|check| Claim::Probe(takes, check))) {
            (Takes::Unique, claim) => {
                claim.into_iter().for_each(|claim| self.assumed.claims.add_apart(expr, claim, span));
                self.borrowed_uniquely(&call.receiver, receiver, span)?
            }
            (_, claim) => {
                claim.into_iter().for_each(|claim| self.claim(&call.receiver, claim, span));
                receiver.load().borrowed(takes == Takes::Shared)
            }
        };
        let callee = Value::Callable(Rc::new(Callable::Function { item: function, items, path: &owner.ty }));
        self.call(&callee, [vec![receiver], arguments].concat(), &Sketch::Unknown, span)
    }

    /// `&mut expr`, where that has been evaluated to `value` already.
    fn borrowed_uniquely(&mut self, expr: &'a Expr, value: Value<'a>, span: Span) -> Flow<Value<'a>> {
        let place = match value {
            Value::Mutable(place) => Place::clone(&place),
            _ if !is_place(expr) => Place::of(self.scope.slot(value)),
            _ if super::expr::is_variable(expr) => self.place(expr)?,
            _ => return Ok(self.error(span, "this changes a place that is computed; borrow that first, as in `let own = &mut all[i + 1];`")),
        };
        let place = place.followed();
        Ok(if self.unpack_place(&place, span)? {
            place.reference()
        } else {
            self.error(span, super::place::DATA)
        })
    }
}
