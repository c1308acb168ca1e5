//! The function that makes the model: `cost::model(..)`, or `cost_model(..)` for a method.

use super::tokens;
use crate::claims::generated_at;
use crate::lower::{self, Role};
use crate::sight::{Impl, is_receiver};
use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, format_ident, quote};
use syn::ext::IdentExt;
use syn::{FnArg, GenericParam, ItemFn, Path, PathArguments};

/// The function with this `body`, and the type or the `impl` that holds it.
pub fn write(
    function: &ItemFn,
    home: Option<&Impl>,
    role: Role,
    abb: &TokenStream,
    body: TokenStream,
) -> TokenStream {
    // Lints pass over a name that a macro made, so the type needs no `allow` that a `forbid` could reject.
    let mut name = function.sig.ident.clone();
    name.set_span(generated_at(name.span()));
    let reals = Vec::from_iter(function.sig.generics.type_params().map(|ty| ty.ident.clone()));
    let (mut receiver, mut names, mut types) = (None, Vec::new(), Vec::new());
    for (position, input) in function.sig.inputs.iter().enumerate() {
        let FnArg::Typed(input) = input else { continue };
        if is_receiver(input) {
            let own = lower::param_name(input, position);
            receiver = Some(quote!(&#own,));
            continue;
        } else if input.attrs.iter().any(lower::is_param) {
            let ty = tokens::flatten_all(input.ty.to_token_stream());
            types.push(lower::substitute(ty, &mut |word| {
                reals.contains(word).then(|| quote!(::core::primitive::f64))
            }));
        } else if lower::is_sized_by_model(input) {
            types.push(quote!(::core::primitive::usize));
        } else {
            continue;
        }
        names.push(lower::param_name(input, position));
    }
    let generics =
        function.sig.generics.params.iter().filter(|generic| !matches!(generic, GenericParam::Type(_)));
    let result = if role == Role::Objective { quote!(#abb::Model) } else { quote!(#abb::Constraints) };
    let rest =
        quote!(<#(#generics),*>(#receiver #(#names: #types),*) -> #result { #(let _ = &#names;)* #body });
    let model_doc = format!("The function `{}` in the form that the solver takes.", name.unraw());
    let vis = &function.vis;
    let Some(home) = home else {
        let type_doc = format!("Holds the model of the function `{}`.", name.unraw());
        return quote! {
            #[doc = #type_doc]
            #vis enum #name {}

            impl #name {
                #[doc = #model_doc]
                #[must_use]
                #vis fn model #rest
            }
        };
    };
    let vis = if home.of_trait.is_some() { quote!(pub) } else { quote!(#vis) };
    let name = format_ident!("{}_model", name.unraw(), span = name.span());
    inherent(home, quote!(#[doc = #model_doc] #[must_use] #vis fn #name #rest))
}

/// An `impl` of no trait, for the type of `block`.
pub fn inherent(block: &Impl, members: TokenStream) -> TokenStream {
    let (ty, (generics, _, predicates)) = (&block.ty, block.generics.split_for_impl());
    quote!(impl #generics #ty #predicates { #members })
}

/// The item that puts a trait in scope, as it is inside its own `impl`.
pub fn import(mut of_trait: Path) -> TokenStream {
    for segment in &mut of_trait.segments {
        segment.arguments = PathArguments::None;
        if segment.ident != "$crate" {
            segment.ident.set_span(Span::call_site().located_at(segment.ident.span()));
        }
    }
    quote!(use #of_trait as _;)
}
