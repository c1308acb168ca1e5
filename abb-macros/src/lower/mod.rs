//! Runs a function at compile time on symbolic arguments, and records its arithmetic as a graph.
//!
//! Integers, loops, calls and patterns are carried out here, so they leave no trace in the graph.
//! Real arithmetic is only recorded. The compiler checks the user's function as well, so this code may
//! assume that it is well typed; if it is not, the only duty is to end without a panic. Whatever else it
//! assumes about a name or a type becomes a claim, which the compiler confirms.

mod access;
mod algebra;
mod arithmetic;
mod assume;
mod builder;
mod calls;
mod coercion;
mod collected;
mod compare;
mod control;
mod copy;
mod discrete;
mod expr;
mod extremes;
mod facts;
mod failures;
mod filled;
mod floats;
mod generics;
mod guards;
mod hidden;
mod integer;
mod items;
mod leaves;
mod libm;
mod linear;
mod list;
mod lookup;
mod maybe;
mod members;
mod merge;
mod methods;
mod names;
mod operators;
mod panics;
mod pattern;
mod piles;
mod place;
mod regions;
mod render;
mod report;
mod rounding;
mod runs;
mod scope;
mod searches;
mod series;
mod signature;
mod sketch;
mod skips;
mod spelling;
mod stores;
mod stream;
mod structs;
mod switches;
mod value;

use crate::claims::Claims;
use crate::graph::Lowered;
use crate::sight::Sight;
use proc_macro2::TokenStream;
use std::rc::Rc;
use syn::ItemFn;

pub use copy::substitute;
pub use operators::is_update;
pub use signature::{is_param, is_sized_by_model, param_name};

/// Which attribute the function carries.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Role {
    #[default]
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
    /// The scope inside each `impl` in sight.
    impls: Vec<Rc<items::Items<'a>>>,
    memo: items::Memo<'a>,
    outside: render::Outside,
    regions: Vec<regions::Region<'a>>,
    departures: Vec<regions::Departure<'a>>,
    /// The calls in progress; `None` for a closure.
    calls: Vec<Option<&'a ItemFn>>,
    assumed: assume::Assumptions,
    helpers: generics::Helpers<'a>,
    hazards: panics::Hazards,
    guards: guards::Guards,
    piles: piles::Piles<'a>,
    failures: failures::Failures,
    /// The fields of data that are assigned to.
    stores: Vec<(stores::Path, proc_macro2::Span)>,
    /// Whether it is reading a constant or a length. It leaves open loops, recursion, macros, `Option`s and rounding
    /// there to the compiler: a checkpoint knows a function by which of its constants the macro has seen.
    is_in_constant: bool,
    role: Role,
    mode: Mode,
    /// Whether an iterator passed over items that a closure computes.
    skips_calls: bool,
}

impl<'a> Lowerer<'a> {
    fn new(sight: &'a Sight, role: Role, mode: Mode) -> Self {
        let module = Rc::new(items::Items::new(sight.items.iter(), None, Default::default()));
        let impls =
            Vec::from_iter(sight.impls.iter().map(|block| Rc::new(items::Items::inside(block, &module))));
        Self {
            items: if sight.has_home { impls[0].clone() } else { module },
            impls,
            role,
            mode,
            ..Self::default()
        }
    }
}

/// How one run of the interpreter treats what the first one leaves in doubt.
#[derive(Clone, Copy, Default)]
struct Mode {
    /// A glob import from any module named `consts` is taken to hide no more than `f64::consts` would.
    trusts_consts: bool,
    /// Whether such an import hides a value is asked when `model(..)` runs, and not claimed.
    asks_consts: bool,
    /// A comparison with infinity is a test that has its operand's domain, not a plain `bool`.
    keeps_domains: bool,
    /// `None` is that of `Option`, and no outer constant.
    makes_none: bool,
    /// The closures of skipped items run too, to show whether they write. The graph is of no use then.
    audits_skips: bool,
    /// And to show whether they panic.
    audits_panics: bool,
}

/// What a function means.
pub struct Meaning {
    pub lowered: Lowered,
    /// Constraints that fail where the integer variables make the function panic.
    pub conditions: Option<Lowered>,
    pub panics: Option<panics::Panics>,
    /// The statements that must precede the outers and series in `model(..)`.
    pub prelude: TokenStream,
    /// A condition under which the user's own `consts::*` hides nothing, and what the function means then.
    /// The module's constants are plain numbers there, and a checkpoint knows the function by them.
    pub if_unhidden: Option<(TokenStream, Box<Meaning>)>,
}

/// Lowers `function`, which may use the items of its `#[abb::module]`. The result holds if the claims do.
pub fn lower(function: &ItemFn, sight: &Sight, role: Role) -> syn::Result<(Meaning, Claims)> {
    let mut reading = read(function, sight, role, Mode::default())?;
    let asking = Mode { trusts_consts: true, asks_consts: true, ..Mode::default() };
    if reading.doubts_consts
        && let Ok(Reading { meaning, claims, conditions, .. }) = read(function, sight, role, asking)
        && !conditions.is_empty()
    {
        reading.meaning.if_unhidden = Some((quote::quote!(#((#conditions))&&*), Box::new(meaning)));
        reading.claims.extend(claims);
    }
    Ok((reading.meaning, reading.claims))
}

/// A meaning, and what it rests on.
struct Reading {
    meaning: Meaning,
    claims: Claims,
    /// What must be true when `model(..)` runs.
    conditions: Vec<TokenStream>,
    /// Whether it leaves names to the compiler because the user's own `consts` may hide them.
    doubts_consts: bool,
}

fn read(function: &ItemFn, sight: &Sight, role: Role, mut mode: Mode) -> syn::Result<Reading> {
    loop {
        let mut lowerer = Lowerer::new(sight, role, mode);
        let mut signature = signature::Signature::default();
        let (rows, occasions) = lowerer.model(function, &mut signature).unwrap_or_default();
        match std::mem::take(&mut lowerer.report).finish() {
            _ if lowerer.memo.has_none && lowerer.memo.makes_options && !mode.makes_none => {
                mode.makes_none = true
            }
            Err(_) if lowerer.memo.doubted_consts && !mode.trusts_consts => mode.trusts_consts = true,
            Err(error) => return Err(error),
            Ok(())
                if !mode.keeps_domains && !lowerer.graph.implies(&rows, &lowerer.outside.assumed_finite) =>
            {
                mode.keeps_domains = true;
            }
            Ok(()) => {
                if lowerer.skips_calls {
                    let audits_panics = lowerer.graph.has_integers() || lowerer.failures.are_possible;
                    audit_skips(function, sight, role, Mode { audits_panics, ..mode })?;
                }
                let lowered = lowerer.graph.extract(Some(&signature), rows, occasions, &mut lowerer.outside);
                let guards = lowerer.conditions(&signature);
                std::mem::take(&mut lowerer.report).finish()?;
                let panics = lowerer.panics();
                lowerer.check_stores();
                std::mem::take(&mut lowerer.report).finish()?;
                let conditions = std::mem::take(&mut lowerer.assumed.conditions);
                let mut claims = lowerer.assumed.finish();
                let mut prelude = lowerer.helpers.finish(&mut claims);
                prelude.extend(lowerer.outside.prelude());
                return Ok(Reading {
                    meaning: Meaning { lowered, conditions: guards, panics, prelude, if_unhidden: None },
                    claims,
                    conditions,
                    doubts_consts: lowerer.memo.doubted_consts && !mode.trusts_consts,
                });
            }
        }
    }
}

/// Reports a closure that changes a variable, or may panic, for an item that its iterator passes over.
fn audit_skips(function: &ItemFn, sight: &Sight, role: Role, mode: Mode) -> syn::Result<()> {
    let mut lowerer = Lowerer::new(sight, role, Mode { audits_skips: true, ..mode });
    _ = lowerer.model(function, &mut Default::default());
    lowerer.report.finish()
}
