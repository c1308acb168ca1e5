//! What an `#[abb::module]` lets a model see. The members of an `impl` are kept as free items.

use proc_macro2::TokenStream;
use quote::ToTokens;
use syn::visit_mut::VisitMut;
use syn::{
    Attribute, FnArg, Generics, Ident, ImplItem, Item, ItemFn, ItemImpl, Pat, PatIdent, PatType, Path, Type,
};

#[derive(Default)]
pub struct Sight {
    /// All but the `impl`s.
    pub items: Vec<Item>,
    pub impls: Vec<Impl>,
    /// Whether the model is a member of the first of those.
    pub has_home: bool,
}

/// An `impl` for a type that has a name.
pub struct Impl {
    pub generics: Generics,
    pub ty: Path,
    pub of_trait: Option<Path>,
    /// The functions and constants that carry no `#[cfg]`.
    pub members: Vec<Item>,
    /// The associated types.
    pub aliases: Vec<(Ident, Type)>,
}

/// How a method takes its receiver.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Takes {
    Moved,
    Shared,
    Unique,
}

/// Each `#[cfg]`.
pub fn conditions(attributes: &[Attribute]) -> impl Iterator<Item = &Attribute> {
    attributes.iter().filter(|attribute| attribute.path().is_ident("cfg"))
}

pub fn is_conditional(attributes: &[Attribute]) -> bool {
    conditions(attributes).next().is_some()
}

impl Sight {
    /// Another `impl` of a trait is left out: whether the trait is in scope decides what a call means.
    pub fn new(all: Vec<Item>, home: Option<Impl>) -> Self {
        let mut sight = Self { has_home: home.is_some(), impls: Vec::from_iter(home), items: Vec::new() };
        for item in all {
            match item {
                Item::Impl(block) if block.trait_.is_none() && !is_conditional(&block.attrs) => {
                    sight.impls.extend(
                        Impl::new(block).ok().filter(|block| {
                            block.generics.params.len() == block.generics.lifetimes().count()
                        }),
                    );
                }
                _ => sight.items.push(item),
            }
        }
        sight
    }

    pub fn home(&self) -> Option<&Impl> {
        self.impls.first().filter(|_| self.has_home)
    }
}

impl Impl {
    pub fn new(block: ItemImpl) -> syn::Result<Self> {
        let ty = match *block.self_ty {
            Type::Path(ty) if ty.qself.is_none() => ty.path,
            ty => {
                return Err(syn::Error::new_spanned(
                    ty,
                    "a model's `impl` is for a struct or an enum; name one",
                ));
            }
        };
        let (mut members, mut aliases) = (Vec::new(), Vec::new());
        for member in block.items {
            match member {
                ImplItem::Fn(own) if !is_conditional(&own.attrs) => {
                    let mut function =
                        ItemFn { attrs: own.attrs, vis: own.vis, sig: own.sig, block: own.block.into() };
                    spell_out_receiver(&mut function);
                    members.push(Item::Fn(function));
                }
                ImplItem::Const(own) if !is_conditional(&own.attrs) => {
                    members.push(Item::Const(syn::ItemConst {
                        attrs: Vec::new(),
                        vis: own.vis,
                        const_token: own.const_token,
                        ident: own.ident,
                        generics: own.generics,
                        colon_token: own.colon_token,
                        ty: own.ty.into(),
                        eq_token: own.eq_token,
                        expr: own.expr.into(),
                        semi_token: own.semi_token,
                    }))
                }
                ImplItem::Type(own) if !is_conditional(&own.attrs) && own.generics.params.is_empty() => {
                    aliases.push((own.ident, own.ty));
                }
                _ => {}
            }
        }
        Ok(Self { generics: block.generics, ty, of_trait: block.trait_.map(|of| of.1), members, aliases })
    }

    pub fn name(&self) -> &Ident {
        &self.ty.segments[self.ty.segments.len() - 1].ident
    }

    /// Whether only its own code can use its members, since they need its trait or its const parameters.
    pub fn is_private(&self) -> bool {
        self.of_trait.is_some() || self.generics.const_params().next().is_some()
    }

    /// Its type, as an expression can name it.
    pub fn elided_type(&self) -> TokenStream {
        elided(Type::Path(syn::TypePath { qself: None, path: self.ty.clone() }))
    }
}

/// The type with `'_` for each lifetime.
pub fn elided(mut ty: Type) -> TokenStream {
    struct Elision;
    impl VisitMut for Elision {
        fn visit_lifetime_mut(&mut self, lifetime: &mut syn::Lifetime) {
            lifetime.ident = Ident::new("_", lifetime.ident.span());
        }
    }
    Elision.visit_type_mut(&mut ty);
    ty.into_token_stream()
}

/// Writes `&self` as `self: &Self`, which is an argument like any other.
pub fn spell_out_receiver(function: &mut ItemFn) {
    let Some(input) = function.sig.inputs.first_mut() else { return };
    let FnArg::Receiver(receiver) = input else { return };
    let name = PatIdent {
        attrs: Vec::new(),
        by_ref: None,
        mutability: receiver.mutability.filter(|_| receiver.reference.is_none()),
        ident: Ident::new("self", receiver.self_token.span),
        subpat: None,
    };
    let (attrs, ty) = (receiver.attrs.clone(), receiver.ty.clone());
    *input =
        FnArg::Typed(PatType { attrs, pat: Pat::Ident(name).into(), colon_token: Default::default(), ty });
}

pub fn is_receiver(input: &PatType) -> bool {
    matches!(&*input.pat, Pat::Ident(name) if name.ident == "self")
}

/// How the function takes its receiver, if it has one that is `Self` or a reference to that.
pub fn takes(function: &ItemFn) -> Option<Takes> {
    let Some(FnArg::Typed(input)) = function.sig.inputs.first() else { return None };
    let (ty, takes) = match &*input.ty {
        Type::Reference(to) => {
            (&*to.elem, if to.mutability.is_some() { Takes::Unique } else { Takes::Shared })
        }
        ty => (ty, Takes::Moved),
    };
    (is_receiver(input) && matches!(ty, Type::Path(ty) if ty.path.is_ident("Self"))).then_some(takes)
}
