//! The back end: from what a function means to the code and tables that the core consumes.
//!
//! The graph is normalized, cut into terms, and each distinct shape of term is differentiated and
//! written out once. A second, finer table of the same kind serves the linear relaxation.

mod cut;
mod differentiate;
mod enclosure;
mod expr;
mod fingerprint;
mod kernel;
mod known;
mod normalize;
mod op;
mod pool;
mod precise;
mod regroup;
mod shape;
mod table;

use crate::graph::{Id, Interner, Lowered, Row, Sense, shown_name};
use cut::Purpose;
use proc_macro2::TokenStream;
use quote::{format_ident, quote};

/// Kernels with more steps than this in all take about ten seconds to compile.
const STEPS_AT_EASE: usize = 3000;

/// The two tables of a function, and what they refer to.
struct Tables {
    terms: TokenStream,
    factors: TokenStream,
    shapes: Interner<shape::Shape>,
    repeats: Vec<TokenStream>,
    known: TokenStream,
    stages: Vec<TokenStream>,
}

impl Tables {
    fn new(lowered: &Lowered, most_steps: usize) -> Self {
        let conditions = lowered.occasions.iter().map(|occasion| occasion.condition);
        let roots: Vec<Id> = lowered.rows.iter().map(|row| row.value).chain(conditions).collect();
        let mut arena = expr::Arena::new(lowered);
        let term_roots = normalize::normalize(&lowered.graph, &roots, &mut arena, Purpose::Terms);
        let term_cuts = cut::terms(&arena, &term_roots, most_steps);
        let factor_roots = normalize::normalize(&lowered.graph, &roots, &mut arena, Purpose::Factors);
        let (factor_cuts, factor_roots) = cut::factors(&mut arena, &factor_roots, most_steps);

        let mut shared = table::Shared {
            arena: &arena,
            pool: pool::Pool::new(&arena, lowered),
            shapes: Interner::default(),
            repeats: vec![],
            variables: lowered.variables.len() as u32,
        };
        let terms = table::write(&mut shared, &term_roots, &lowered.occasions, &term_cuts, Purpose::Terms);
        let factors =
            table::write(&mut shared, &factor_roots, &lowered.occasions, &factor_cuts, Purpose::Factors);
        let table::Shared { pool, shapes, repeats, .. } = shared;
        let (known, stages) = pool.finish();
        Self { terms, factors, shapes, repeats, known, stages }
    }

    fn steps(&self) -> usize {
        self.shapes.ids().map(|id| self.shapes[id].steps.len()).sum()
    }

    /// With the largest kernels that compile quickly. Smaller ones search more slowly, so they must halve the code.
    fn of(lowered: &Lowered) -> Self {
        let mut best = Self::new(lowered, cut::GRAINS[0]);
        for &most_steps in &cut::GRAINS[1..] {
            if best.steps() > STEPS_AT_EASE {
                best = Some(Self::new(lowered, most_steps))
                    .filter(|finer| 2 * finer.steps() <= best.steps())
                    .unwrap_or(best);
            }
        }
        best
    }
}

/// An expression that makes the `Model`, or the `Constraints`, of a function. `abb` is the
/// absolute path of the support module.
pub fn model(lowered: &Lowered, abb: &TokenStream) -> TokenStream {
    let Tables { terms, factors, shapes, repeats, known, stages } = Tables::of(lowered);
    let (functions, kernels): (Vec<_>, Vec<_>) =
        shapes.ids().map(|id| kernel::write(&shapes[id], id.0 as usize)).unzip();

    let variables = lowered.variables.iter().map(|name| shown_name(name));
    // A greatest value that is no `f64` is rounded up, to a power of 2.
    let integers = lowered.integers.iter().map(|&(position, limits)| {
        let [least, greatest] = limits.map(|limit| limit as f64);
        quote!((#position, #least, #greatest))
    });
    let fingerprint = fingerprint::fingerprint(lowered);
    let senses = lowered.rows.iter().map(|row| format_ident!("{}", format!("{:?}", row.sense)));
    let (outer_names, outers): (Vec<_>, Vec<_>) =
        lowered.outers.iter().map(|outer| (&outer.name, &outer.value)).unzip();
    let series = lowered.series.iter().map(|series| &series.rows);
    let is_objective = matches!(lowered.rows[..], [Row { sense: Sense::Objective, .. }]);
    let make = if is_objective { quote!(objective) } else { quote!(constraints) };
    // A module sees none of the user's names, so none of them can capture one of ours.
    quote! {{
        mod __abb_generated {
            use #abb::generated::*;
            #(#functions)*
            pub static BLUEPRINT: Blueprint = Blueprint {
                fingerprint: #fingerprint,
                variables: &[#(#variables),*],
                integers: &[#(#integers),*],
                senses: &[#(Sense::#senses),*],
                kernels: &[#(#kernels),*],
                terms: #terms,
                factors: #factors,
                outers: &[#(#outer_names),*],
                known: &[#known],
                stages: &[#(#stages),*],
                repeats: &[#(#repeats),*],
            };
        }
        __abb_generated::BLUEPRINT.#make(&[#(#outers),*], [#(#series),*])
    }}
}
