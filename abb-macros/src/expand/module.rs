//! `#[abb::module]` hands a copy of the module's items to each annotated function in it.
//!
//! The attributes stay in place and expand on their own, so their imports count as used and `#[cfg]` works.

use super::tokens;
use proc_macro2::{Delimiter, Group, TokenStream, TokenTree};
use quote::quote;
use syn::Item;

/// Marks the argument in which the items travel.
const MARKER: &str = "__abb_module";

/// Expands `#[abb::module]`.
pub fn module(arguments: TokenStream, item: TokenStream) -> TokenStream {
    let mut output: Vec<_> = tokens::flatten(item.clone()).collect();
    let mut errors: Vec<_> = no_arguments(arguments).err().into_iter().collect();
    let is_module = output.iter().any(|token| matches!(token, TokenTree::Ident(word) if word == "mod"));
    match output.last_mut() {
        Some(TokenTree::Group(body)) if is_module && body.delimiter() == Delimiter::Brace => {
            *body = tokens::regroup(body, share(body.stream(), &body.stream()));
        }
        _ => errors.push(syn::Error::new(
            tokens::keyword_span(item),
            "`#[abb::module]` goes on an inline module, such as `mod problem { .. }`",
        )),
    }
    output.into_iter().chain(errors.into_iter().flat_map(syn::Error::into_compile_error)).collect()
}

/// Adds `items` as an argument to each `#[objective]` and `#[constraints]` among `tokens`.
fn share(tokens: TokenStream, items: &TokenStream) -> TokenStream {
    let mut after_pound = false;
    let rewrite = |token| {
        let is_attribute = std::mem::replace(&mut after_pound, tokens::is_pound(&token));
        match token {
            TokenTree::Group(group) if is_attribute && is_annotation(&group) => {
                let (path, marker) = (group.stream(), quote::format_ident!("{MARKER}"));
                tokens::regroup(&group, quote!(#path(#marker { #items }))).into()
            }
            other => other,
        }
    };
    tokens::flatten(tokens).map(rewrite).collect()
}

fn is_annotation(attribute: &Group) -> bool {
    syn::parse2::<syn::Path>(attribute.stream()).is_ok_and(|path| {
        path.segments.last().is_some_and(|last| last.ident == "objective" || last.ident == "constraints")
    })
}

/// The items of the surrounding module, from the arguments of a function's attribute.
pub fn context(arguments: TokenStream) -> syn::Result<Vec<Item>> {
    match arguments.clone().into_iter().collect::<Vec<_>>().as_slice() {
        [TokenTree::Ident(marker), TokenTree::Group(items)] if marker == MARKER => {
            tokens::check_nesting(items.stream())?;
            Ok(syn::parse2::<syn::File>(items.stream())?.items)
        }
        _ => no_arguments(arguments).map(|()| Vec::new()),
    }
}

fn no_arguments(arguments: TokenStream) -> syn::Result<()> {
    if arguments.is_empty() {
        return Ok(());
    }
    let advice = "bounds and settings go to `abb::minimize`";
    Err(syn::Error::new_spanned(arguments, format!("this attribute takes no arguments; {advice}")))
}
