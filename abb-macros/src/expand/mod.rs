//! Puts the output together: the user's item as written, and beside a function its `model(..)`.

mod companion;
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
use crate::sight::{self, Sight};
use proc_macro_crate::{FoundCrate, crate_name};
use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use syn::visit_mut::VisitMut;
use syn::{GenericParam, Item, ItemFn};

/// Expands `#[objective]` or `#[constraints]`.
pub fn function(role: Role, arguments: TokenStream, item: TokenStream) -> TokenStream {
    let mut output = tokens::without_param_attributes(item.clone());
    if arguments.clone().into_iter().next().is_some_and(|first| first.to_string() == module::DONE) {
        return output;
    }
    let (sight, error) = match module::context(arguments) {
        Ok(sight) => (sight, None),
        Err(error) => (Sight::default(), Some(error.into_compile_error())),
    };
    // The signature alone is enough for a stub, even if the body cannot be parsed.
    let Ok(outline) = syn::parse2::<ItemFn>(tokens::without_body(item.clone())) else {
        let name = if role == Role::Objective { "objective" } else { "constraints" };
        let message = format!("`#[{name}]` goes on a function with a body, such as `fn f(x: f64) -> ..`");
        output.extend(syn::Error::new(tokens::keyword_span(item), message).into_compile_error());
        return output;
    };
    output.extend(match outline.sig.receiver() {
        Some(receiver) => {
            let message = "the model of a method goes beside its `impl`; put `#[abb::module]` on that";
            syn::Error::new(receiver.self_token.span, message).into_compile_error()
        }
        None => model(role, item, outline, sight),
    });
    output.extend(error);
    output
}

/// The items that go beside the function `item`, or beside its `impl`. `outline` is the function without its body.
fn model(role: Role, item: TokenStream, mut outline: ItemFn, mut sight: Sight) -> TokenStream {
    let abb = library();
    let support = quote!(#abb::__private);
    let mut expander =
        macros::Expander { aliases: sight.home().map_or(Vec::new(), |home| home.aliases.clone()) };
    sight::spell_out_receiver(&mut outline);
    expander.visit_item_fn_mut(&mut outline);
    let mut output =
        sight.home().and_then(|home| home.of_trait.clone()).map_or_else(TokenStream::new, companion::import);
    let parsed = tokens::check_nesting(item.clone()).and_then(|()| syn::parse2(item));
    let body = parsed.and_then(|mut function| {
        sight::spell_out_receiver(&mut function);
        expander.visit_item_fn_mut(&mut function);
        let members = sight.impls.iter_mut().flat_map(|block| &mut block.members);
        members.chain(&mut sight.items).for_each(|item| expander.visit_item_mut(item));
        let body = lower::lower(&function, &sight, role).map(|(meaning, claims)| {
            output.extend(twin::write(&mut function, &mut sight, claims, &support));
            model_body(meaning, role, &support)
        });
        tokens::dismantle(vec![Item::Fn(function)]);
        body
    });

    let (body, error) = match body {
        Ok(body) if outline.attrs.iter().any(|attribute| attribute.path().is_ident("deprecated")) => {
            (body, None)
        }
        // A function that is there only for its model is not dead code.
        Ok(body) => {
            let name = instance(&outline);
            match sight.home() {
                None => {
                    output.extend(quote!(const _: () = { let _ = #name; };));
                    (body, None)
                }
                Some(home) => {
                    let of_trait = home.of_trait.iter();
                    (quote!(let _ = <Self #(as #of_trait)*>::#name; #body), None)
                }
            }
        }
        Err(error) => (quote!(::core::unreachable!()), Some(error.into_compile_error())),
    };
    output.extend(companion::write(&outline, sight.home(), role, &abb, body));
    output.extend(error);
    tokens::dismantle(sight.impls.into_iter().flat_map(|block| block.members).chain(sight.items).collect());
    output
}

/// The model of a method that could not be read, so that its callers get no errors. It takes whatever they pass.
fn stub(role: Role, mut outline: ItemFn, home: &sight::Impl) -> TokenStream {
    sight::spell_out_receiver(&mut outline);
    for input in &mut outline.sig.inputs {
        if let syn::FnArg::Typed(input) = input
            && (input.attrs.iter().any(lower::is_param) || lower::is_sized_by_model(input))
        {
            (input.attrs, *input.ty) =
                (vec![syn::parse_quote!(#[param])], syn::parse_quote!(impl ::core::marker::Sized));
        }
    }
    companion::write(&outline, Some(home), role, &library(), quote!(::core::unreachable!()))
}

/// A path to the function, with `f64` for each of its type parameters and some value for each const parameter.
fn instance(function: &ItemFn) -> TokenStream {
    let arguments = Vec::from_iter(function.sig.generics.params.iter().filter_map(|generic| match generic {
        GenericParam::Lifetime(_) => None,
        GenericParam::Type(_) => Some(quote!(::core::primitive::f64)),
        GenericParam::Const(_) => Some(quote!(1)),
    }));
    let name = &function.sig.ident;
    if arguments.is_empty() { quote!(#name) } else { quote!(#name::<#(#arguments),*>) }
}

/// The statements of `model(..)`, where `support` is the path of the support module.
fn model_body(meaning: Meaning, role: Role, support: &TokenStream) -> TokenStream {
    let model = crate::compile::model(&meaning.lowered, support);
    let prelude = tokens::flatten_all(meaning.prelude);
    let panics = meaning.panics.map(|panics| {
        let names = panics.names.iter().map(|(name, needs_certainty)| quote!((#name, #needs_certainty)));
        let counts = crate::compile::model(&panics.counts, support);
        let all_clear = panics.all_clear().into_iter().flatten().map(|(series, place, value)| match series {
            Some(series) => quote!((::core::option::Option::Some(#series), #place, #value)),
            None => quote!((::core::option::Option::None, #place, #value)),
        });
        quote!(__abb_faults.count(&[#(#names),*], &[#(#all_clear),*], #counts);)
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

/// Whether a manifest plainly has a dependency named `abb`, and renames none.
fn names_library_plainly(manifest: &str) -> bool {
    let is_entry =
        |line: &str| line.strip_prefix("abb").is_some_and(|rest| rest.starts_with([' ', '=', '.']));
    let mut tables = manifest.split("\n[").filter(|table| table.starts_with("dependencies]"));
    !manifest.contains("\"abb\"")
        && !manifest.contains("'abb'")
        && tables.any(|table| table.lines().any(is_entry))
}

/// The path of the `abb` crate, under the name that the user's manifest gives it.
fn library() -> TokenStream {
    // `crate_name` starts Cargo, which takes as long as the rest of a small model's expansion.
    let manifest = std::env::var_os("CARGO_MANIFEST_DIR")
        .and_then(|folder| std::fs::read_to_string(std::path::Path::new(&folder).join("Cargo.toml")).ok());
    if manifest.is_some_and(|manifest| names_library_plainly(&manifest)) {
        return quote!(::abb);
    }
    let name = match crate_name("abb") {
        Ok(FoundCrate::Name(name)) => format_ident!("{name}"),
        // The package's own tests, examples and doctests also know it as `abb`.
        Ok(FoundCrate::Itself) | Err(_) => format_ident!("abb"),
    };
    quote!(::#name)
}

#[cfg(test)]
mod tests {
    use super::names_library_plainly;

    #[test]
    fn only_a_plain_manifest_spares_the_search_for_the_library() {
        let plain = |rest| names_library_plainly(&format!("[package]\nname = 'own'\n{rest}"));
        assert!(
            plain("[dependencies]\ncsv = '1'\nabb = '0.1'")
                && plain("[dependencies]\r\nabb.workspace = true")
        );
        assert!(!plain("[dependencies]\nabb = { path = 'own' }\nsolver = { package = \"abb\" }"));
        assert!(!plain("[dependencies]\nabbey = '1'\nsolver.workspace = true\n[features]\nabb = []"));
    }
}
