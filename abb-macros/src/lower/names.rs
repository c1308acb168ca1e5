//! Records which names the interpreter takes for the standard library's, or for not being hidden.

use super::Lowerer;
use super::copy::adopt;
use super::items::Items;
use super::report::last_name;
use crate::claims::generated_at;
use proc_macro_crate::{FoundCrate, crate_name};
use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use std::rc::Rc;
use syn::{ExprPath, Path, PathArguments};

/// Where a name is looked up.
#[derive(Clone, Copy, PartialEq)]
pub enum Namespace {
    Values,
    Types,
}

/// The path with `arguments` in place of those of its last segment.
fn with_arguments(path: &ExprPath, arguments: TokenStream) -> TokenStream {
    let mut path = path.clone();
    path.path.segments.last_mut().into_iter().for_each(|last| last.arguments = PathArguments::None);
    adopt(quote!(#path #arguments))
}

impl Lowerer<'_> {
    fn claim_name(&mut self, check: TokenStream) {
        self.assumed.claims.add_name(self.items.key, check);
    }

    /// The name under which the user's crate has this dependency, if it has.
    pub(super) fn dependency(&mut self, package: &'static str) -> Option<Ident> {
        let find = || match crate_name(package) {
            Ok(FoundCrate::Name(name)) => Some(format_ident!("{name}")),
            _ => None,
        };
        self.memo.dependencies.entry(package).or_insert_with(find).clone()
    }

    /// Claims that `path` names the primitive type that is spelled alike, or `Vec`.
    pub(super) fn claim_standard_type(&mut self, path: &Path) {
        if !self.memo.types.insert(path) {
            return;
        }
        let (name, span) = (last_name(path), generated_at(last_name(path).span()));
        let path = ExprPath { attrs: Vec::new(), qself: None, path: path.clone() };
        let (found, standard) = match name == "Vec" {
            true => (with_arguments(&path, quote!(<()>)), quote!(__abb::Vec<()>)),
            false => (with_arguments(&path, quote!()), quote!(::core::primitive::#name)),
        };
        self.claim_name(quote_spanned!(span=> __abb::claims::same_type::<#found, #standard>()));
    }

    /// Claims that `path` names the item of the standard library that its last name and `owner` suggest.
    pub(super) fn claim_standard_value(&mut self, path: &ExprPath, owner: &str) {
        let span = generated_at(last_name(&path.path).span());
        let name = format_ident!("{}", last_name(&path.path), span = span);
        let ty = || {
            let owner = format_ident!("{owner}");
            quote!(::core::primitive::#owner)
        };
        let names_trait = path.qself.as_ref().is_some_and(|qself| qself.position > 0);
        let standard = match name.to_string().as_str() {
            "from_fn" => quote!(::core::array::from_fn::<(), 0, fn(::core::primitive::usize)>),
            "Some" | "None" => quote!(::core::option::Option::<()>::#name),
            "Ok" | "Err" => quote!(::core::result::Result::<(), ()>::#name),
            "NAN" => {
                let found = with_arguments(path, quote!());
                return self.claim_name(quote_spanned!(span=> __abb::claims::not_a_number(#found)));
            }
            "zip" => quote!(::core::iter::zip::<[(); 0], [(); 0]>),
            _ if owner == "Vec" => {
                let mut path = path.clone();
                path.path.segments.iter_mut().for_each(|segment| segment.arguments = PathArguments::None);
                let found = with_arguments(&path, quote!());
                let check =
                    quote_spanned!(span=> __abb::claims::same_function(&(#found, __abb::Vec::<()>::#name)));
                return self.claim_name(check);
            }
            "from" => {
                let (ty, source) = (ty(), if names_trait { quote!(_) } else { ty() });
                quote!(<#ty as ::core::convert::From<#source>>::from)
            }
            _ => {
                let ty = ty();
                quote!(<#ty>::#name)
            }
        };
        let found = with_arguments(path, quote!());
        self.claim_name(match name.to_string().ends_with("INFINITY") {
            true => quote_spanned!(span=> __abb::claims::same_infinity(#found, #standard)),
            false => quote_spanned!(span=> __abb::claims::same_function(&(#found, #standard))),
        });
    }

    /// Claims that no glob import deeper than `depth` brings `name`.
    pub(super) fn claim_unhidden(&mut self, name: &Ident, namespace: Namespace, depth: usize) {
        let blocks: Vec<Rc<Items>> =
            self.items.outward().take_while(|items| items.depth > depth).cloned().collect();
        for items in blocks.iter().filter(|items| !items.globs.is_empty()) {
            if !self.memo.unhidden.insert((name, items.key)) {
                continue;
            }
            let (span, mut name) = (generated_at(name.span()), name.clone());
            name.set_span(span);
            let globs = items.globs.iter().map(|glob| adopt(glob.path.to_token_stream()));
            let globs = quote!(#(use #globs*;)*);
            let absent = quote!(__abb::claims::NotImported);
            let check = match namespace {
                Namespace::Values => quote_spanned! {span=>
                    { const #name: #absent = #absent; { #globs __abb::claims::unhidden_value(&#name) } }
                },
                Namespace::Types => quote_spanned! {span=>
                    { type #name = #absent; { #globs __abb::claims::unhidden_type::<#name>() } }
                },
            };
            self.assumed.claims.add_name(items.key, check);
        }
    }

    /// Makes it a condition of this reading that no glob import deeper than `depth` brings the value `name`.
    pub(super) fn ask_unhidden(&mut self, name: &Ident, depth: usize) {
        let blocks = self.items.outward().take_while(|items| items.depth > depth);
        for items in blocks.filter(|items| !items.globs.is_empty()) {
            if self.memo.asked.insert((name.to_string(), items.key)) {
                let (globs, absent) =
                    (items.globs.iter().map(|glob| &glob.path), quote!(__abb::claims::NotImported));
                let test = quote!({ #(use #globs*;)* __abb::claims::is_unhidden(&#name) });
                let test = adopt(quote!({ const #name: #absent = #absent; #test }));
                self.assumed.conditions.push(items.with_constants(test));
            }
        }
    }

    /// Claims that `name` in a pattern declares a variable. The compiler rejects `name @ _` for a constant.
    pub(super) fn claim_binding(&mut self, name: &Ident) {
        let (span, mut name) = (generated_at(name.span()), name.clone());
        name.set_span(span);
        self.claim_name(quote_spanned!(span=> { let #name @ () = (); #name }));
    }
}
