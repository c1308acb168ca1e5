//! Runs a function at compile time on symbolic arguments, and records its arithmetic as a graph.
//!
//! Integers, loops, calls and patterns are carried out here, so they leave no trace in the graph.
//! Real arithmetic is only recorded. The compiler checks the user's function as well, so this code may
//! assume that it is well typed; if it is not, the only duty is to end without a panic.

mod builder;
mod calls;
mod control;
mod expr;
mod hidden;
mod integer;
mod items;
mod list;
mod merge;
mod methods;
mod operators;
mod pattern;
mod place;
mod regions;
mod render;
mod report;
mod scope;
mod series;
mod shape;
mod signature;
mod stream;
mod value;

use crate::graph::Lowered;
use proc_macro2::TokenStream;
use std::rc::Rc;
use syn::{Item, ItemFn};

pub use signature::{is_param, param_name};

/// Which attribute the function carries.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Objective,
    Constraints,
}

/// Why an evaluation gave no value.
#[derive(Clone, Copy)]
enum Stop {
    /// Every path left by `return`, `break` or `continue`.
    Left,
    /// A limit was passed and reported.
    Limit,
}

type Flow<T> = Result<T, Stop>;

/// The state of the interpreter. Each file adds the methods for one part of the language.
#[derive(Default)]
struct Lowerer<'a> {
    graph: builder::Builder,
    report: report::Report,
    scope: scope::Scope<'a>,
    items: Rc<items::Items<'a>>,
    known: items::Known<'a>,
    outside: render::Outside,
    regions: Vec<regions::Region<'a>>,
    /// The calls in progress; `None` for a closure.
    calls: Vec<Option<&'a ItemFn>>,
}

/// Lowers `function`, which may use the items of its `#[abb::module]`.
///
/// Also returns the statements that must precede the outers and series in `model(..)`.
pub fn lower(function: &ItemFn, module: &[Item], role: Role) -> syn::Result<(Lowered, TokenStream)> {
    let items = Rc::new(items::Items::new(module.iter(), None));
    let mut lowerer = Lowerer { items, ..Lowerer::default() };
    let mut variables = Vec::new();
    let rows = lowerer.model(function, role, &mut variables).unwrap_or_default();
    lowerer.report.finish()?;
    Ok(lowerer.graph.finish(variables, rows, lowerer.outside))
}
