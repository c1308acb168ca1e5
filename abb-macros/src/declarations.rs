//! What the user's items declare and name.

use proc_macro2::{TokenStream, TokenTree};
use quote::quote;
use syn::{Ident, Item};

/// Whether one of `names` occurs in `tokens`.
pub fn mentions(tokens: TokenStream, names: &[Ident]) -> bool {
    tokens.into_iter().any(|token| match token {
        TokenTree::Ident(word) => names.contains(&word),
        TokenTree::Group(group) => mentions(group.stream(), names),
        _ => false,
    })
}

/// The name of a type, a trait or a module.
pub fn declared_name(item: &Item) -> Option<Ident> {
    match item {
        Item::Struct(item) => Some(item.ident.clone()),
        Item::Enum(item) => Some(item.ident.clone()),
        Item::Union(item) => Some(item.ident.clone()),
        Item::Trait(item) => Some(item.ident.clone()),
        Item::Mod(item) => Some(item.ident.clone()),
        _ => None,
    }
}

/// Whether `item` implements something for types that are not among those `declared` in the copied blocks, so
/// that a copy would clash.
pub fn is_foreign_impl(item: &Item, declared: &[Ident]) -> bool {
    let Item::Impl(item) = item else { return false };
    let (ty, of) = (&item.self_ty, item.trait_.as_ref().map(|of| &of.1));
    !mentions(quote!(#of #ty), declared)
}
