//! Puts the output together: the user's item as written, and beside a function its `model(..)`.

#[cfg(test)]
mod identities;
mod macros;
mod module;
mod probe;
#[cfg(test)]
mod snapshot;
mod tokens;
mod twin;

pub use module::module;

use crate::lower::{self, Meaning, Role};
use proc_macro_crate::{FoundCrate, crate_name};
use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, format_ident, quote};
use syn::ext::IdentExt;
use syn::visit_mut::VisitMut;
use syn::{FnArg, GenericParam, Item, ItemFn};

/// Expands `#[objective]` or `#[constraints]`.
pub fn function(role: Role, arguments: TokenStream, item: TokenStream) -> TokenStream {
    let mut output = tokens::without_param_attributes(item.clone());
    let (mut context, mut errors) = match module::context(arguments) {
        Ok(context) => (context, TokenStream::new()),
        Err(error) => (Vec::new(), error.into_compile_error()),
    };
    // The signature alone is enough for a stub, even if the body cannot be parsed.
    let Ok(outline) = syn::parse2::<ItemFn>(tokens::without_body(item.clone())) else {
        let name = if role == Role::Objective { "objective" } else { "constraints" };
        let message = format!("`#[{name}]` goes on a function with a body, such as `fn f(x: f64) -> ..`");
        output.extend(syn::Error::new(tokens::keyword_span(item), message).into_compile_error());
        return output;
    };
    let abb = library();
    let support = quote!(#abb::__private);
    let parsed = tokens::check_nesting(item.clone()).and_then(|()| syn::parse2(item));
    let body = parsed.and_then(|mut function| {
        macros::Expander.visit_item_fn_mut(&mut function);
        context.iter_mut().for_each(|item| macros::Expander.visit_item_mut(item));
        let body = lower::lower(&function, &context, role).map(|(meaning, claims)| {
            output.extend(twin::write(&mut function, &mut context, claims, &support));
            model_body(meaning, role, &support)
        });
        tokens::dismantle(vec![Item::Fn(function)]);
        body
    });
    tokens::dismantle(context);

    let body = match body {
        Ok(body) => {
            // A function that is there only for its model is not dead code.
            if !outline.attrs.iter().any(|attribute| attribute.path().is_ident("deprecated")) {
                let name = instance(&outline);
                output.extend(quote!(const _: () = { let _ = #name; };));
            }
            body
        }
        Err(error) => {
            errors.extend(error.into_compile_error());
            quote!(::core::unreachable!())
        }
    };
    // A type cannot be declared beside a method.
    if outline.sig.receiver().is_none() {
        output.extend(companion(&outline, role, &abb, body));
    }
    output.extend(errors);
    output
}

/// A path to the function, with some value for each of its const parameters.
fn instance(function: &ItemFn) -> TokenStream {
    let (name, ones) =
        (&function.sig.ident, Vec::from_iter(function.sig.generics.const_params().map(|_| quote!(1))));
    if ones.is_empty() { quote!(#name) } else { quote!(#name::<#(#ones),*>) }
}

/// The statements of `model(..)`, where `support` is the path of the support module.
fn model_body(meaning: Meaning, role: Role, support: &TokenStream) -> TokenStream {
    let model = crate::compile::model(&meaning.lowered, support);
    let prelude = tokens::flatten_all(meaning.prelude);
    let panics = meaning.panics.map(|panics| {
        let names = panics.names.iter().map(|(name, needs_certainty)| quote!((#name, #needs_certainty)));
        let counts = crate::compile::model(&panics.counts, support);
        quote!(__abb_faults.count(&[#(#names),*], #counts);)
    });
    let conditions = meaning.conditions.map_or(quote!(::core::option::Option::None), |conditions| {
        let conditions = crate::compile::model(&conditions, support);
        quote!(::core::option::Option::Some(#conditions))
    });
    let finish = if role == Role::Objective { quote!(objective) } else { quote!(constraints) };
    let unhidden = meaning.if_unhidden.map(|(condition, meaning)| {
        let body = model_body(*meaning, role, support);
        quote!(if #condition { return { #body }; })
    });
    quote! {
        use #support as __abb;
        use #support::methods::*;
        #unhidden
        let __abb_faults = __abb::Faults::new();
        #prelude
        #panics
        __abb_faults.#finish(#model, #conditions)
    }
}

/// The type that shares the function's name, with `body` as its `model(..)`.
fn companion(function: &ItemFn, role: Role, abb: &TokenStream, body: TokenStream) -> TokenStream {
    let vis = &function.vis;
    // Lints pass over a name that a macro made, so the type needs no `allow` that a `forbid` could reject.
    let mut name = function.sig.ident.clone();
    name.set_span(Span::call_site().located_at(name.span()));
    let (mut names, mut types) = (Vec::new(), Vec::new());
    for (position, input) in function.sig.inputs.iter().enumerate() {
        let FnArg::Typed(input) = input else { continue };
        if input.attrs.iter().any(lower::is_param) {
            types.push(tokens::flatten_all(input.ty.to_token_stream()));
        } else if lower::is_sized_by_model(input) {
            types.push(quote!(::core::primitive::usize));
        } else {
            continue;
        }
        names.push(lower::param_name(input, position));
    }
    let generics = function
        .sig
        .generics
        .params
        .iter()
        .filter(|generic| !matches!(generic, GenericParam::Type(_)) || !names.is_empty());
    let result = if role == Role::Objective { quote!(#abb::Model) } else { quote!(#abb::Constraints) };
    let type_doc = format!("Holds the model of the function `{}`.", name.unraw());
    let model_doc = format!("The function `{}` in the form that the solver takes.", name.unraw());
    quote! {
        #[doc = #type_doc]
        #vis enum #name {}

        impl #name {
            #[doc = #model_doc]
            #[must_use]
            #vis fn model<#(#generics),*>(#(#names: #types),*) -> #result {
                #(let _ = &#names;)*
                #body
            }
        }
    }
}

/// The path of the `abb` crate, under the name that the user's manifest gives it.
fn library() -> TokenStream {
    let name = match crate_name("abb") {
        Ok(FoundCrate::Name(name)) => format_ident!("{name}"),
        // The package's own tests, examples and doctests also know it as `abb`.
        Ok(FoundCrate::Itself) | Err(_) => format_ident!("abb"),
    };
    quote!(::#name)
}
