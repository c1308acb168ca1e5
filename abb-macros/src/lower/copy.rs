//! Copies the user's tokens into generated code, so that no lint reports them a second time.

use crate::claims::generated_at;
use proc_macro2::{Group, TokenStream, TokenTree};
use quote::ToTokens;
use syn::Item;

/// A copy of `item` that counts as made by the macro, so that no lint reports it as unused.
pub fn copy(item: &Item) -> TokenStream {
    let name = match item {
        Item::Const(constant) => &constant.ident,
        Item::Static(constant) => &constant.ident,
        Item::Fn(function) => &function.sig.ident,
        Item::Use(_) | Item::Struct(_) | Item::Enum(_) | Item::Type(_) => {
            return adopt(item.to_token_stream());
        }
        _ => return item.to_token_stream(),
    };
    // Names in code keep their spans, which tell the variables of `macro_rules!` apart.
    let each = |token| match &token {
        TokenTree::Ident(word) if word != name && word != "const" && word != "static" && word != "pub" => {
            token
        }
        _ => adopted(token),
    };
    item.to_token_stream().into_iter().map(each).collect()
}

/// The tokens, as if the macro had made them.
pub fn adopt(tokens: TokenStream) -> TokenStream {
    let each = |token| match &token {
        TokenTree::Group(group) => {
            let mut new = Group::new(group.delimiter(), adopt(group.stream()));
            new.set_span(generated_at(group.span()));
            new.into()
        }
        // `$crate` takes its meaning from its span.
        TokenTree::Ident(word) if word == "$crate" => token,
        _ => adopted(token),
    };
    tokens.into_iter().map(each).collect()
}

/// The tokens, with each word for which `by` gives something replaced by that.
pub fn substitute(
    tokens: TokenStream,
    by: &mut dyn FnMut(&syn::Ident) -> Option<TokenStream>,
) -> TokenStream {
    let each = |token: TokenTree| match &token {
        TokenTree::Ident(word) => by(word).unwrap_or_else(|| token.into()),
        TokenTree::Group(group) => {
            let mut new = Group::new(group.delimiter(), substitute(group.stream(), by));
            new.set_span(group.span());
            TokenTree::from(new).into()
        }
        _ => token.into(),
    };
    tokens.into_iter().map(each).collect()
}

fn adopted(mut token: TokenTree) -> TokenTree {
    token.set_span(generated_at(token.span()));
    token
}
