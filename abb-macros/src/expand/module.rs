//! `#[abb::module]` hands a copy of the module's items to each annotated function in it.
//!
//! The attributes stay in place and expand on their own, so their imports count as used and `#[cfg]` works. But that
//! of a method can add nothing beside the `impl`, so the model of a method is written from here.

use super::tokens;
use crate::lower::Role;
use crate::sight::{Impl, Sight, conditions};
use proc_macro2::{Delimiter, Group, TokenStream, TokenTree};
use quote::{format_ident, quote};
use syn::{ItemFn, ItemImpl};

/// Marks the argument in which the items travel.
const MARKER: &str = "__abb_module";
/// The argument of an attribute whose model has been written.
pub const DONE: &str = "__abb_method";

const GENERIC: &str = "the `impl` of a model cannot be generic over a type; move the model and its helpers to an \
    `impl` for one type, as in `impl Plant<f64>`";

/// Expands `#[abb::module]`.
pub fn module(arguments: TokenStream, item: TokenStream) -> TokenStream {
    let mut output: Vec<_> = tokens::flatten(item.clone()).collect();
    let mut errors: Vec<_> = no_arguments(arguments).err().into_iter().collect();
    let is_module = output.iter().any(|token| matches!(token, TokenTree::Ident(word) if word == "mod"));
    match (with_models(&item, TokenStream::new), output.last_mut()) {
        (Some(block), _) => output = block.into_iter().collect(),
        (_, Some(TokenTree::Group(body))) if is_module && body.delimiter() == Delimiter::Brace => {
            let (items, all, marker) = (split(body.stream()), body.stream(), format_ident!("{MARKER}"));
            let each = items.iter().enumerate().map(|(i, item)| {
                with_models(item, || items[..i].iter().chain(&items[i + 1..]).cloned().collect())
                    .unwrap_or_else(|| annotate(item.clone(), &|| quote!(#marker { #all })).0)
            });
            *body = tokens::regroup(body, each.collect());
        }
        _ => errors.push(syn::Error::new(
            tokens::keyword_span(item),
            "`#[abb::module]` goes on an `impl`, or on an inline module such as `mod problem { .. }`",
        )),
    }
    output.into_iter().chain(errors.into_iter().flat_map(syn::Error::into_compile_error)).collect()
}

/// Cuts after each `;`, block and inner attribute. That leaves every function and `impl` in a piece of its own.
fn split(items: TokenStream) -> Vec<TokenStream> {
    let (mut pieces, mut piece) = (Vec::new(), Vec::new());
    for token in tokens::flatten(items) {
        piece.push(token);
        let is_whole = match &piece[..] {
            [.., TokenTree::Punct(end)] => end.as_char() == ';',
            [TokenTree::Punct(_), TokenTree::Punct(bang), _] if bang.as_char() == '!' => true,
            [.., TokenTree::Group(body)] => body.delimiter() == Delimiter::Brace,
            _ => false,
        };
        if is_whole {
            pieces.push(piece.drain(..).collect());
        }
    }
    pieces.push(piece.into_iter().collect());
    pieces
}

/// If `item` is an `impl`: that, and then the models of its methods. They see the `others` too.
fn with_models(item: &TokenStream, others: impl Fn() -> TokenStream) -> Option<TokenStream> {
    let header: ItemImpl = syn::parse2(tokens::without_body(item.clone())).ok()?;
    let mut output: Vec<_> = tokens::flatten(item.clone()).collect();
    let Some(TokenTree::Group(body)) = output.last_mut() else { return None };
    let (mut members, mut models, done) = (TokenStream::new(), TokenStream::new(), format_ident!("{DONE}"));
    for member in split(body.stream()) {
        let outline = syn::parse2::<ItemFn>(tokens::without_body(member.clone()));
        let (Ok(outline), (marked, Some(role))) = (outline, annotate(member.clone(), &|| quote!(#done)))
        else {
            members.extend(member);
            continue;
        };
        members.extend(marked);
        let sight = tokens::check_nesting(item.clone())
            .and_then(|()| Impl::new(syn::parse2(tokens::flatten(item.clone()).collect())?))
            .and_then(|home| read(others(), Some(home)));
        let conditions = Vec::from_iter(conditions(&header.attrs).chain(conditions(&outline.attrs)).cloned());
        let sight = match header.generics.type_params().next() {
            Some(ty) => Err(syn::Error::new(ty.ident.span(), GENERIC)),
            None => sight,
        };
        let model = match sight {
            Ok(sight) => super::model(role, member, outline, sight),
            Err(error) => {
                let stub = Impl::new(header.clone()).ok().map(|home| super::stub(role, outline, &home));
                stub.into_iter().chain([error.into_compile_error()]).collect()
            }
        };
        models.extend(quote!(#(#conditions)* const _: () = { #model };));
    }
    *body = tokens::regroup(body, members);
    Some(output.into_iter().chain(models).collect())
}

/// Gives each `#[objective]` and `#[constraints]` among `tokens` an argument, and returns which it has met.
fn annotate(tokens: TokenStream, argument: &dyn Fn() -> TokenStream) -> (TokenStream, Option<Role>) {
    let (mut after_pound, mut found) = (false, None);
    let rewrite = |token| {
        let is_attribute = std::mem::replace(&mut after_pound, tokens::is_pound(&token));
        match token {
            TokenTree::Group(group) if is_attribute && role(&group).is_some() => {
                found = role(&group);
                let (path, argument) = (group.stream(), argument());
                tokens::regroup(&group, quote!(#path(#argument))).into()
            }
            other => other,
        }
    };
    (tokens::flatten(tokens).map(rewrite).collect(), found)
}

fn role(attribute: &Group) -> Option<Role> {
    match syn::parse2::<syn::Path>(attribute.stream()).ok()?.segments.last()?.ident.to_string().as_str() {
        "objective" => Some(Role::Objective),
        "constraints" => Some(Role::Constraints),
        _ => None,
    }
}

fn read(items: TokenStream, home: Option<Impl>) -> syn::Result<Sight> {
    tokens::check_nesting(items.clone())?;
    Ok(Sight::new(syn::parse2::<syn::File>(items)?.items, home))
}

/// The items of the surrounding module, from the arguments of a function's attribute.
pub fn context(arguments: TokenStream) -> syn::Result<Sight> {
    match arguments.clone().into_iter().collect::<Vec<_>>().as_slice() {
        [TokenTree::Ident(marker), TokenTree::Group(items)] if marker == MARKER => read(items.stream(), None),
        _ => no_arguments(arguments).map(|()| Sight::default()),
    }
}

fn no_arguments(arguments: TokenStream) -> syn::Result<()> {
    if arguments.is_empty() {
        return Ok(());
    }
    let advice = "bounds and settings go to `abb::minimize`";
    Err(syn::Error::new_spanned(arguments, format!("this attribute takes no arguments; {advice}")))
}
