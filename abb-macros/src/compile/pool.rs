//! The model's constants: a list of known numbers, and code that computes the others, once, when
//! the model is made.

use super::expr::{Arena, Expr};
use super::{enclosure::Enclosure, kernel::index};
use crate::graph::{Id, Lowered};
use proc_macro2::TokenStream;
use quote::quote;
use std::collections::{BTreeSet, HashMap};

/// Long functions compile more than proportionally slowly.
const LONGEST_STAGE: usize = 64;

/// Places in the pool: the outer numbers, one row of each series, then the rest as they are needed.
pub struct Pool<'a> {
    arena: &'a Arena,
    first_field: Vec<u32>,
    reserved: u32,
    places: HashMap<Id, u32>,
    /// Those of the numbers that loops on the data alone carry, by series and state.
    carried: HashMap<(u32, u32), u32>,
    entries: Vec<Id>,
}

impl<'a> Pool<'a> {
    pub fn new(arena: &'a Arena, lowered: &Lowered) -> Self {
        let (mut first_field, mut reserved) = (vec![], lowered.outers.len() as u32);
        for series in &lowered.series {
            first_field.push(reserved);
            reserved += series.width;
        }
        Self {
            arena,
            first_field,
            reserved,
            places: HashMap::new(),
            carried: HashMap::new(),
            entries: vec![],
        }
    }

    pub fn place(&mut self, id: Id) -> u32 {
        match self.arena[id] {
            Expr::Outer(place) => place,
            Expr::Element { series, field } => self.first_field[series as usize] + field,
            Expr::Carried { series, state } => self.carried(series, state),
            _ => *self.places.entry(id).or_insert_with(|| {
                self.entries.push(id);
                self.reserved + self.entries.len() as u32 - 1
            }),
        }
    }

    fn carried(&mut self, series: u32, state: u32) -> u32 {
        *self.carried.entry((series, state)).or_insert_with(|| {
            self.entries.push(self.arena.zero);
            self.reserved + self.entries.len() as u32 - 1
        })
    }

    /// Code that gives the numbers which a loop carries these values, all at once.
    fn carry(&mut self, series: u32, values: &[Id]) -> TokenStream {
        let places = Vec::from_iter((0..values.len() as u32).map(|state| index(self.carried(series, state))));
        let values = values.iter().map(|&value| self.read(value));
        quote!([#(p[#places]),*] = [#(a.copy(#values)),*];)
    }

    fn read(&mut self, id: Id) -> TokenStream {
        let place = index(self.place(id));
        quote!(&p[#place])
    }

    fn statement(&mut self, id: Id) -> TokenStream {
        if let Expr::Last { recurrence, state } = self.arena[id]
            && let Expr::Recurrence { series, .. } = self.arena[recurrence]
        {
            let (place, carried) = (index(self.place(id)), index(self.carried(series, state)));
            return quote!(p[#place] = a.copy(&p[#carried]););
        }
        let Expr::Call(op, operands) = &self.arena[id] else { return TokenStream::new() };
        let operands: Vec<TokenStream> = operands.iter().map(|&operand| self.read(operand)).collect();
        let (place, call) = (index(self.place(id)), op.call(&operands));
        quote!(p[#place] = #call;)
    }

    /// A stage that computes, for each row of `series`, the constants among `roots` and below that change with it.
    /// It then runs the code `last`.
    pub fn row_stage(
        &mut self,
        series: u32,
        roots: impl IntoIterator<Item = Id>,
        last: Option<TokenStream>,
    ) -> TokenStream {
        let (mut needed, mut pending) = (BTreeSet::new(), Vec::from_iter(roots));
        while let Some(id) = pending.pop() {
            if self.arena.facts(id).series.is_some() && needed.insert(id) {
                pending.extend(self.arena[id].operands());
            }
        }
        let own =
            Vec::from_iter(needed.into_iter().filter(|&id| self.arena.facts(id).series == Some(series)));
        let (first, rest) = own.split_at(own.iter().position(|&id| self.is_loop(id)).unwrap_or(own.len()));
        let mut code: TokenStream = first.iter().map(|&id| self.statement(id)).collect();
        let mut inner = self.stages(rest);
        if let Some(last) = last {
            if inner.is_empty() { code.extend(last) } else { inner.push(stage(None, last, &[])) }
        }
        stage(Some(series), code, &inner)
    }

    fn is_loop(&self, id: Id) -> bool {
        matches!(self.arena[id], Expr::Total { .. } | Expr::Recurrence { .. })
    }

    /// The stages that compute these constants in order, once.
    fn stages(&mut self, ids: &[Id]) -> Vec<TokenStream> {
        let runs = Vec::from_iter(ids.chunk_by(|&a, &b| !self.is_loop(a) && !self.is_loop(b)));
        let mut stages = vec![];
        for ids in runs.into_iter().flat_map(|run| run.chunks(LONGEST_STAGE)) {
            if let Expr::Recurrence { series, steps, .. } = &self.arena[ids[0]] {
                let [starts, nexts] =
                    [0, 1].map(|first| Vec::from_iter(steps.iter().copied().skip(first).step_by(2)));
                stages.push(stage(None, self.carry(*series, &starts), &[]));
                let step = self.carry(*series, &nexts);
                stages.push(self.row_stage(*series, nexts, Some(step)));
                continue;
            }
            let Expr::Total { series, within, body } = self.arena[ids[0]] else {
                stages.push(stage(None, ids.iter().map(|&id| self.statement(id)).collect(), &[]));
                continue;
            };
            // Each row of the loop around it starts the sum anew.
            let (term, sum) = (self.read(body), index(self.place(ids[0])));
            if within.is_some() {
                stages.push(stage(None, quote!(p[#sum] = a.constant(Interval::new(0.0, 0.0));), &[]));
            }
            stages.push(self.row_stage(series, [body], Some(quote!(p[#sum] = a.add(&p[#sum], #term);))));
        }
        stages
    }

    /// The known numbers, and the stages that compute the other constants that no row changes.
    pub fn finish(mut self) -> (TokenStream, Vec<TokenStream>) {
        let mut next = 0;
        while let Some(&id) = self.entries.get(next) {
            for operand in self.arena[id].operands() {
                self.place(operand);
            }
            if let Expr::Recurrence { series, steps, .. } = &self.arena[id] {
                (0..steps.len() as u32 / 2).for_each(|state| _ = self.carried(*series, state));
            }
            next += 1;
        }
        let known = self
            .entries
            .iter()
            .flat_map(|&id| self.arena.enclosure(id).unwrap_or(Enclosure::exact(0.0)).bits());
        let known = quote!(#(#known),*);

        let mut computed = self.entries.clone();
        computed.retain(|&id| self.arena.enclosure(id).is_none() && self.arena.facts(id).series.is_none());
        computed.sort();
        (known, self.stages(&computed))
    }
}

/// Code that runs once, or for each row of `series`, and the stages that follow it each time.
fn stage(series: Option<u32>, code: TokenStream, inner: &[TokenStream]) -> TokenStream {
    let series = series.map(index).into_iter();
    quote!(Stage { series: &[#(#series)*], run: |a, p| { #code }, inner: &[#(#inner),*] })
}
