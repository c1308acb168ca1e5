//! The attribute macros of `abb`.

mod claims;
mod compile;
mod declarations;
mod expand;
mod graph;
mod lower;
mod sight;

use lower::Role;
use proc_macro::TokenStream;

#[doc = include_str!("docs/objective.md")]
#[proc_macro_attribute]
pub fn objective(arguments: TokenStream, item: TokenStream) -> TokenStream {
    expand::function(Role::Objective, arguments.into(), item.into()).into()
}

#[doc = include_str!("docs/constraints.md")]
#[proc_macro_attribute]
pub fn constraints(arguments: TokenStream, item: TokenStream) -> TokenStream {
    expand::function(Role::Constraints, arguments.into(), item.into()).into()
}

#[doc = include_str!("docs/module.md")]
#[proc_macro_attribute]
pub fn module(arguments: TokenStream, item: TokenStream) -> TokenStream {
    expand::module(arguments.into(), item.into()).into()
}
