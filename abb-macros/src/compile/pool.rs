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
    entries: Vec<Id>,
}

impl<'a> Pool<'a> {
    pub fn new(arena: &'a Arena, lowered: &Lowered) -> Self {
        let (mut first_field, mut reserved) = (vec![], lowered.outers.len() as u32);
        for series in &lowered.series {
            first_field.push(reserved);
            reserved += series.width;
        }
        Self { arena, first_field, reserved, places: HashMap::new(), entries: vec![] }
    }

    pub fn place(&mut self, id: Id) -> u32 {
        match self.arena[id] {
            Expr::Outer(place) => place,
            Expr::Element { series, field } => self.first_field[series as usize] + field,
            _ => *self.places.entry(id).or_insert_with(|| {
                self.entries.push(id);
                self.reserved + self.entries.len() as u32 - 1
            }),
        }
    }

    fn read(&mut self, id: Id) -> TokenStream {
        let place = index(self.place(id));
        quote!(&p[#place])
    }

    fn statement(&mut self, id: Id) -> TokenStream {
        let Expr::Call(op, operands) = &self.arena[id] else { return TokenStream::new() };
        let operands: Vec<TokenStream> = operands.iter().map(|&operand| self.read(operand)).collect();
        let (place, call) = (index(self.place(id)), op.call(&operands));
        quote!(p[#place] = #call;)
    }

    /// The code for the constants among `roots` and below that change with the row of a series.
    pub fn row_code(&mut self, roots: impl IntoIterator<Item = Id>) -> TokenStream {
        let (mut needed, mut pending) = (BTreeSet::new(), Vec::from_iter(roots));
        while let Some(id) = pending.pop() {
            if self.arena.facts(id).series.is_some() && needed.insert(id) {
                pending.extend(self.arena[id].operands());
            }
        }
        needed.into_iter().map(|id| self.statement(id)).collect()
    }

    /// The known numbers, and the stages that compute the other constants that no row changes.
    pub fn finish(mut self) -> (TokenStream, Vec<TokenStream>) {
        let mut next = 0;
        while let Some(&id) = self.entries.get(next) {
            for operand in self.arena[id].operands() {
                self.place(operand);
            }
            next += 1;
        }
        let known =
            self.entries.iter().map(|&id| self.arena.enclosure(id).unwrap_or(Enclosure::exact(0.0)).tokens());
        let known = quote!(#(#known),*);

        let mut computed = self.entries.clone();
        computed.retain(|&id| self.arena.enclosure(id).is_none() && self.arena.facts(id).series.is_none());
        computed.sort();
        let is_total = |id: &Id| matches!(self.arena[*id], Expr::Total { .. });
        let runs: Vec<&[Id]> = computed.chunk_by(|a, b| !is_total(a) && !is_total(b)).collect();
        let stages =
            runs.into_iter().flat_map(|run| run.chunks(LONGEST_STAGE)).map(|ids| match self.arena[ids[0]] {
                Expr::Total { series, body } => {
                    let (code, body, sum) =
                        (self.row_code([body]), self.read(body), index(self.place(ids[0])));
                    stage(Some(series), quote!(#code p[#sum] = a.add(&p[#sum], #body);))
                }
                _ => stage(None, ids.iter().map(|&id| self.statement(id)).collect()),
            });
        (known, stages.collect())
    }
}

/// Code that runs once, or for each row of `series`.
pub fn stage(series: Option<u32>, code: TokenStream) -> TokenStream {
    let series = series.map(index).into_iter();
    quote!(Stage { series: &[#(#series)*], run: |a, p| { #code } })
}
