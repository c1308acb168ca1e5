//! Writes the code that fails to compile if one of the user's traits takes a method call from the standard
//! library. The core's `receivers` module explains how.

use crate::claims::{Method, Owner, generated_at};
use proc_macro2::{Span, TokenStream};
use quote::{format_ident, quote_spanned};

/// How many references a receiver may lie behind. Each costs three calls in every probe.
const MOST_REFERENCES: usize = 3;

/// The call that shows a receiver to the probe for `method`, and passes it on.
pub fn call(method: &Method, span: Span) -> TokenStream {
    let span = generated_at(span);
    let (owner, mut name) = (method.owner, method.name.clone());
    name.set_span(span);
    let arguments = vec![quote_spanned!(span=> __abb::receivers::any()); method.arguments];
    let call = quote_spanned!(span=> .#name(#(#arguments),*));

    let mut body = TokenStream::new();
    let references = if owner == Owner::ComputedNumber { 0 } else { MOST_REFERENCES };
    for _ in 0..references {
        if owner != Owner::BorrowingTrait {
            body.extend(quote_spanned! {span=>
                let __abb_types = __abb_type.reference(__AbbStandIn);
                let _ = (__abb_types.0 #call, __abb_types.1 #call, __abb_types.2 #call);
            });
        }
        body.extend(quote_spanned!(span=> let __abb_type = __abb_type.inside();));
    }
    let value = quote_spanned!(span=> __abb_type.value(__AbbStandIn));
    let container = quote_spanned! {span=>
        let _ = (#value #call, __abb_type.borrowed().0 #call, __abb_type.borrowed().1 #call);
    };
    body.extend(quote_spanned!(span=> let __abb_type = __abb_type.innermost(());));
    body.extend(match owner {
        // Only a trait has methods for a literal whose type is not inferred yet, and this is not a trait's.
        Owner::Number | Owner::ComputedNumber => {
            quote_spanned!(span=> let _ = __abb::claims::number(#value).to_ne_bytes();)
        }
        Owner::HiddenNumber => TokenStream::new(),
        Owner::Array => quote_spanned!(span=> __abb_type.array();),
        Owner::Slice | Owner::SliceMut => quote_spanned!(span=> __abb_type.sequence(); #container),
        Owner::Container => container,
        Owner::BorrowingTrait => quote_spanned!(span=> let _ = #value #call;),
    });

    let pass = match owner {
        Owner::Number | Owner::ComputedNumber | Owner::HiddenNumber | Owner::Array => "moved",
        Owner::Slice | Owner::Container | Owner::BorrowingTrait => "shared",
        Owner::SliceMut => "unique",
    };
    let (pass, rival) = (format_ident!("__abb_{pass}", span = span), module(method));
    quote_spanned!(span=> .#pass(|__abb_type| { use #rival::{StandIn as __AbbStandIn, OnlyTheStandardMethodIsSupported as _}; #body }))
}

fn module(method: &Method) -> proc_macro2::Ident {
    format_ident!("__abb_rival_{}_{}", method.name, method.arguments, span = Span::call_site())
}

/// The module with the trait that competes with the user's for `method`. `abb` is the support module.
pub fn rival(method: &Method, abb: &TokenStream) -> (String, TokenStream) {
    let span = Span::call_site();
    let (module, mut name) = (module(method), method.name.clone());
    name.set_span(span);
    let parameters = vec![quote_spanned!(span=> _: ()); method.arguments];
    let signature = quote_spanned!(span=> fn #name(self, #(#parameters),*));
    // On integers these are `Ord`'s, which the compiler tries first and which would be a rival too.
    let is_of_ord = ["min", "max", "clamp"].iter().any(|of_ord| name == of_ord);
    let bound = is_of_ord.then(|| quote_spanned!(span=> : #abb::receivers::Unordered));
    let code = quote_spanned! {span=>
        mod #module {
            pub(super) trait OnlyTheStandardMethodIsSupported: ::core::marker::Sized { #signature {} }
            impl<T #bound> OnlyTheStandardMethodIsSupported for T {}
            pub(super) struct StandIn;
            impl StandIn { pub(super) #signature {} }
        }
    };
    (module.to_string(), code)
}
