//! Writes a term table as rows of numbers. The core's `Blueprint` documents the format.

use super::cut::Purpose;
use super::expr::{Arena, Expr, Part};
use super::kernel::index;
use super::pool::Pool;
use super::shape::{Shape, Term, extract};
use crate::graph::{Id, Interner, Occasion};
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
    Sum {
        constant: Id,
        parts: Vec<Part>,
    },
    Term(Term),
    Total {
        series: u32,
        body: Id,
    },
    /// The variable whose number this constant gives.
    Chosen(Id),
    /// A branch on the data alone, and the term for where rounding leaves it open.
    Choice {
        condition: Id,
        arms: [Id; 2],
        term: Term,
    },
    /// The start and the next value of each carried number in turn.
    Recurrence {
        series: u32,
        steps: Vec<Id>,
    },
    /// It only names a slot of this recurrence.
    Last(Id),
}

impl Entry {
    /// The other entries and variables that it reads.
    fn inputs(&self) -> Vec<Id> {
        match self {
            Self::Sum { parts, .. } => parts.iter().map(|part| part.operand).collect(),
            Self::Term(term) => term.inputs.clone(),
            Self::Total { body: only, .. } | Self::Last(only) => vec![*only],
            Self::Chosen(_) => vec![],
            Self::Choice { arms, term, .. } => [&arms[..], &term.inputs].concat(),
            Self::Recurrence { steps, .. } => steps.clone(),
        }
    }

    fn constants(&self) -> Vec<Id> {
        match self {
            Self::Sum { constant, parts } => {
                parts.iter().map(|part| part.coefficient).chain([*constant]).collect()
            }
            Self::Term(term) => term.constants.clone(),
            Self::Total { .. } | Self::Recurrence { .. } | Self::Last(_) => vec![],
            Self::Chosen(number) => vec![*number],
            Self::Choice { condition, term, .. } => [&[*condition][..], &term.constants].concat(),
        }
    }
}

struct Writer<'a, 'b> {
    shared: &'a mut Shared<'b>,
    entries: &'a BTreeMap<Id, Entry>,
    slots: HashMap<Id, u32>,
    /// The first slot of the carried numbers of each recurrence that is being written, by its series.
    carried: HashMap<u32, u32>,
    next_slot: u32,
}

/// The entries that `roots` need. A square always has its base as its input, which is what the
/// least-squares bounds look for. Among the factors, so has each expression that is cut.
fn entries(arena: &Arena, roots: &[Id], cuts: &HashSet<Id>, purpose: Purpose) -> BTreeMap<Id, Entry> {
    let (mut entries, mut pending) = (BTreeMap::new(), roots.to_vec());
    while let Some(id) = pending.pop() {
        let entry = match &arena[id] {
            Expr::Variable(_) | Expr::Carried { .. } => continue,
            _ if entries.contains_key(&id) => continue,
            _ if !arena.facts(id).varies => Entry::Sum { constant: id, parts: vec![] },
            Expr::Sum { constant, parts } => Entry::Sum { constant: *constant, parts: parts.clone() },
            Expr::Total { series, body, .. } => Entry::Total { series: *series, body: *body },
            Expr::Chosen(number) => Entry::Chosen(*number),
            Expr::Recurrence { series, steps, .. } => {
                Entry::Recurrence { series: *series, steps: steps.clone() }
            }
            Expr::Last { recurrence, .. } => Entry::Last(*recurrence),
            _ => match arena.as_choice(id) {
                Some([condition, then, otherwise]) => {
                    Entry::Choice { condition, arms: [then, otherwise], term: extract(arena, id, &|_| true) }
                }
                None => {
                    let direct = if purpose == Purpose::Factors {
                        cuts.contains(&id)
                    } else {
                        arena.as_power(id).exponent == 2
                    };
                    Entry::Term(extract(arena, id, &|operand| direct || cuts.contains(&operand)))
                }
            },
        };
        pending.extend(entry.inputs());
        entries.insert(id, entry);
    }
    entries
}

/// A constraint that the data repeats or leaves out.
struct Repeated<'a> {
    number: u32,
    value: Id,
    loops: &'a [u32],
    condition: Id,
}

/// The `Layout` of a table. `roots` are the values of its rows, and then the conditions of their `occasions`.
pub fn write(
    shared: &mut Shared,
    roots: &[Id],
    occasions: &[Occasion],
    cuts: &HashSet<Id>,
    purpose: Purpose,
) -> TokenStream {
    let (arena, (values, conditions)) = (shared.arena, roots.split_at(roots.len() - occasions.len()));
    let entries = entries(arena, values, cuts, purpose);
    let (slots, carried) = Default::default();
    let mut writer = Writer { next_slot: shared.variables, shared, entries: &entries, slots, carried };
    let mut words = vec![];
    for &id in entries.keys().filter(|&&id| arena.facts(id).series.is_none()) {
        writer.entry(id, &mut words);
    }
    let repeated = (0..).zip(occasions).zip(values.iter().zip(conditions));
    let repeated = repeated.map(|((number, own), (&value, &condition))| Repeated {
        number,
        value,
        loops: &own.loops,
        condition,
    });
    writer.rows(&Vec::from_iter(repeated), 0, &mut words);
    let rows = values.iter().filter(|_| occasions.is_empty()).map(|&value| index(writer.slot(value)));
    let words = words.into_iter().map(index);
    quote!(Layout { entries: &[#(#words),*], rows: &[#(#rows),*] })
}

/// The words that repeat some entries for each row of a series.
struct Section {
    /// The number of its stage, and how many slots it takes.
    head: [u32; 2],
    /// Their number, and then the entries.
    words: Vec<u32>,
}

impl Writer<'_, '_> {
    const SUM: u32 = 0;
    const TOTAL: u32 = 1;
    const FIRST_KERNEL: u32 = 2;
    const CHOSEN: u32 = u32::MAX;
    const CHOICE: u32 = u32::MAX - 1;
    const RECURRENCE: u32 = u32::MAX - 2;
    const ROW: u32 = u32::MAX - 3;
    const EACH: u32 = u32::MAX - 4;

    fn slot(&self, id: Id) -> u32 {
        match self.shared.arena[id] {
            Expr::Variable(variable) => variable,
            Expr::Carried { series, state } => self.carried[&series] + state,
            Expr::Last { recurrence, state } if self.shared.arena.facts(id).varies => {
                self.slots[&recurrence] + state
            }
            _ => self.slots[&id],
        }
    }

    fn term(&mut self, term: &Term, words: &mut Vec<u32>) {
        words.push(Self::FIRST_KERNEL + self.shared.shapes.add(term.shape.clone()).0);
        words.extend(term.inputs.iter().map(|&input| self.slot(input)));
        words.extend(term.constants.iter().map(|&constant| self.shared.pool.place(constant)));
    }

    fn entry(&mut self, id: Id, words: &mut Vec<u32>) {
        match &self.entries[&id] {
            Entry::Sum { constant, parts } => {
                words.extend([Self::SUM, self.shared.pool.place(*constant), parts.len() as u32]);
                for &Part { operand, coefficient } in parts {
                    words.extend([self.slot(operand), self.shared.pool.place(coefficient)]);
                }
            }
            Entry::Term(term) => self.term(term, words),
            Entry::Total { series, body } => {
                let section = self.section(*series, vec![*body], vec![], |_, _| ());
                words.extend([Self::TOTAL, section.head[0], section.head[1], self.slot(*body)]);
                words.extend(section.words);
            }
            Entry::Chosen(number) => words.extend([Self::CHOSEN, self.shared.pool.place(*number)]),
            Entry::Choice { condition, arms, term } => {
                words.extend([Self::CHOICE, self.shared.pool.place(*condition)]);
                words.extend(arms.map(|arm| self.slot(arm)));
                self.term(term, words);
            }
            Entry::Recurrence { series, steps } => return self.recurrence(id, *series, steps, words),
            Entry::Last(_) => return,
        }
        self.slots.insert(id, self.next_slot);
        self.next_slot += 1;
    }

    fn recurrence(&mut self, id: Id, series: u32, steps: &[Id], words: &mut Vec<u32>) {
        let [starts, nexts] =
            [0, 1].map(|first| Vec::from_iter(steps.iter().copied().skip(first).step_by(2)));
        self.slots.insert(id, self.next_slot);
        self.carried.insert(series, self.next_slot);
        self.next_slot += starts.len() as u32;
        words.extend([Self::RECURRENCE, starts.len() as u32]);
        words.extend(starts.into_iter().map(|start| self.slot(start)));
        let section = self.section(series, nexts.clone(), vec![], |_, _| ());
        words.extend(nexts.into_iter().map(|next| self.slot(next)));
        words.extend(section.head.into_iter().chain(section.words));
    }

    /// Constraints in their order, which are all in the same `depth` outermost loops.
    fn rows(&mut self, rows: &[Repeated], depth: usize, words: &mut Vec<u32>) {
        for group in rows.chunk_by(|a, b| a.loops.get(depth) == b.loops.get(depth)) {
            let Some(&series) = group[0].loops.get(depth) else {
                for row in group {
                    words.extend([
                        Self::ROW,
                        self.shared.pool.place(row.condition),
                        self.slot(row.value),
                        row.number,
                    ]);
                }
                continue;
            };
            let (values, conditions) = group.iter().map(|row| (row.value, row.condition)).unzip();
            let section =
                self.section(series, values, conditions, |this, words| this.rows(group, depth + 1, words));
            words.extend([Self::EACH].into_iter().chain(section.head).chain(section.words));
        }
    }

    /// The entries among `roots` and below that change with the row of `series`, and then what `more` writes.
    /// Its stage computes their constants, those of the loops inside, and these `constants`.
    fn section(
        &mut self,
        series: u32,
        mut roots: Vec<Id>,
        mut constants: Vec<Id>,
        more: impl FnOnce(&mut Self, &mut Vec<u32>),
    ) -> Section {
        let (arena, entries, mut reached) = (self.shared.arena, self.entries, BTreeSet::new());
        while let Some(id) = roots.pop() {
            if let Some(entry) =
                entries.get(&id).filter(|_| arena.facts(id).series.is_some() && reached.insert(id))
            {
                roots.extend(entry.inputs());
                constants.extend(entry.constants());
            }
        }
        let (first, mut words) = (self.next_slot, vec![0]);
        reached
            .into_iter()
            .filter(|&id| arena.facts(id).series == Some(series))
            .for_each(|id| self.entry(id, &mut words));
        more(self, &mut words);
        words[0] = words.len() as u32 - 1;
        let stage = self.shared.pool.row_stage(series, constants, None);
        self.shared.repeats.push(stage);
        Section { head: [self.shared.repeats.len() as u32 - 1, self.next_slot - first], words }
    }
}
