//! Writes a term table as rows of numbers. The core's `Blueprint` documents the format.

use super::cut::Purpose;
use super::expr::{Arena, Expr, Part};
use super::kernel::index;
use super::pool::{Pool, stage};
use super::shape::{Shape, Term, extract};
use crate::graph::{Id, Interner};
use proc_macro2::TokenStream;
use quote::quote;
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

/// What the tables of one model share.
pub struct Shared<'a> {
    pub arena: &'a Arena,
    pub pool: Pool<'a>,
    pub shapes: Interner<Shape>,
    /// The constants' code for each repeated section.
    pub repeats: Vec<TokenStream>,
    pub variables: u32,
}

enum Entry {
    Sum { constant: Id, parts: Vec<Part> },
    Term(Term),
    Total { series: u32, body: Id },
}

impl Entry {
    /// The other entries and variables that it reads.
    fn inputs(&self) -> Vec<Id> {
        match self {
            Self::Sum { parts, .. } => parts.iter().map(|part| part.operand).collect(),
            Self::Term(term) => term.inputs.clone(),
            Self::Total { body, .. } => vec![*body],
        }
    }

    fn constants(&self) -> Vec<Id> {
        match self {
            Self::Sum { constant, parts } => {
                parts.iter().map(|part| part.coefficient).chain([*constant]).collect()
            }
            Self::Term(term) => term.constants.clone(),
            Self::Total { .. } => vec![],
        }
    }
}

struct Writer<'a, 'b> {
    shared: &'a mut Shared<'b>,
    entries: &'a BTreeMap<Id, Entry>,
    slots: HashMap<Id, u32>,
    next_slot: u32,
}

/// The entries that `roots` need. A square always has its base as its input, which is what the
/// least-squares bounds look for. Among the factors, so has each expression that is cut.
fn entries(arena: &Arena, roots: &[Id], cuts: &HashSet<Id>, purpose: Purpose) -> BTreeMap<Id, Entry> {
    let (mut entries, mut pending) = (BTreeMap::new(), roots.to_vec());
    while let Some(id) = pending.pop() {
        let entry = match &arena[id] {
            Expr::Variable(_) => continue,
            _ if entries.contains_key(&id) => continue,
            _ if !arena.facts(id).varies => Entry::Sum { constant: id, parts: vec![] },
            Expr::Sum { constant, parts } => Entry::Sum { constant: *constant, parts: parts.clone() },
            Expr::Total { series, body } => Entry::Total { series: *series, body: *body },
            _ => {
                let direct = if purpose == Purpose::Factors {
                    cuts.contains(&id)
                } else {
                    arena.as_power(id).exponent == 2
                };
                Entry::Term(extract(arena, id, &|operand| direct || cuts.contains(&operand)))
            }
        };
        pending.extend(entry.inputs());
        entries.insert(id, entry);
    }
    entries
}

/// The `Layout` of a table whose rows are `roots`.
pub fn write(shared: &mut Shared, roots: &[Id], cuts: &HashSet<Id>, purpose: Purpose) -> TokenStream {
    let arena = shared.arena;
    let entries = entries(arena, roots, cuts, purpose);
    let mut writer = Writer { next_slot: shared.variables, shared, entries: &entries, slots: HashMap::new() };
    let mut words = vec![];
    for &id in entries.keys().filter(|&&id| arena.facts(id).series.is_none()) {
        writer.entry(id, &mut words);
    }
    let (words, rows) = (words.into_iter().map(index), roots.iter().map(|&root| index(writer.slot(root))));
    quote!(Layout { entries: &[#(#words),*], rows: &[#(#rows),*] })
}

impl Writer<'_, '_> {
    const SUM: u32 = 0;
    const REPEAT: u32 = 1;
    const FIRST_KERNEL: u32 = 2;

    fn slot(&self, id: Id) -> u32 {
        if let Expr::Variable(variable) = self.shared.arena[id] { variable } else { self.slots[&id] }
    }

    fn entry(&mut self, id: Id, words: &mut Vec<u32>) {
        match &self.entries[&id] {
            Entry::Sum { constant, parts } => {
                words.extend([Self::SUM, self.shared.pool.place(*constant), parts.len() as u32]);
                for &Part { operand, coefficient } in parts {
                    words.extend([self.slot(operand), self.shared.pool.place(coefficient)]);
                }
            }
            Entry::Term(term) => {
                words.push(Self::FIRST_KERNEL + self.shared.shapes.add(term.shape.clone()).0);
                words.extend(term.inputs.iter().map(|&input| self.slot(input)));
                words.extend(term.constants.iter().map(|&constant| self.shared.pool.place(constant)));
            }
            Entry::Total { series, body } => self.repeat(*series, *body, words),
        }
        self.slots.insert(id, self.next_slot);
        self.next_slot += 1;
    }

    /// The entries below `body` that change with the row, as a section to repeat.
    fn repeat(&mut self, series: u32, body: Id, words: &mut Vec<u32>) {
        let (mut inside, mut pending) = (BTreeSet::new(), vec![body]);
        while let Some(id) = pending.pop() {
            if self.shared.arena.facts(id).series.is_some() && inside.insert(id) {
                pending.extend(self.entries[&id].inputs());
            }
        }
        let mut section = vec![];
        inside.iter().for_each(|&id| self.entry(id, &mut section));
        let code = self.shared.pool.row_code(inside.iter().flat_map(|id| self.entries[id].constants()));
        words.extend([Self::REPEAT, self.shared.repeats.len() as u32, inside.len() as u32, self.slot(body)]);
        words.push(section.len() as u32);
        words.extend(section);
        self.shared.repeats.push(stage(Some(series), code));
    }
}
