//! Assembles a table, from scratch or from pieces of others.

use super::blueprint::Kernel;
use super::table::{Entry, Linear, Part, Row, Stored, Table, merge_parts};
use crate::budget::Budget;
use crate::lanes::Flags;
use crate::{Interval, Status};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// What an entry and its operands take, with room for the lists to grow and for finding equal entries.
const BYTES_PER_ENTRY: usize = 256;
/// An entry with so many more operands and constants counts as one more.
const NUMBERS_PER_ENTRY: usize = 8;

/// How many small entries this one is as large as.
fn weight(entry: Entry) -> usize {
    let numbers = match entry {
        Entry::Sum { parts, .. } => parts.len(),
        Entry::Term { inputs, constants, .. } => inputs.len() + constants.len(),
    };
    1 + numbers / NUMBERS_PER_ENTRY
}

pub struct Builder {
    table: Table,
    /// The slot of each entry so far, if equal entries are to share one.
    known: Option<FxHashMap<(&'static str, Vec<u64>), u32>>,
}

impl Builder {
    pub fn new(variables: usize, share: bool) -> Self {
        let mut table = Table::default();
        table.variables = variables;
        Self { table, known: share.then(FxHashMap::default) }
    }

    /// A copy of a table, to which more can be added.
    pub fn with_rows_of(table: &Table, budget: &Budget) -> Result<Self, Status> {
        let mut builder = Self::new(table.variables, true);
        builder.import_rows(table, &table.rows, budget).map(|()| builder)
    }

    /// A table with the same slots, to which more can be added.
    pub fn after(table: &Table, budget: &Budget) -> Result<Self, Status> {
        let mut builder = Self::new(table.variables, false);
        builder.make_room(table.entries().map(|entry| weight(entry.1)).sum(), budget)?;
        let own = &mut builder.table;
        (own.rows, own.stored, own.parts) = (table.rows.clone(), table.stored.clone(), table.parts.clone());
        (own.inputs, own.constants) = (table.inputs.clone(), table.constants.clone());
        own.derivatives = table.derivatives;
        Ok(builder)
    }

    /// The rows of a table, where `change` rewrites each sum. It gets the new slot of each earlier one, and
    /// the sum in the old slots, and returns it in the new.
    pub fn with_sums_changed(
        table: &Table,
        budget: &Budget,
        mut change: impl FnMut(&mut Self, &[u32], Linear) -> Result<Linear, Status>,
    ) -> Result<Table, Status> {
        let (mut builder, mut slots) =
            (Self::new(table.variables, false), Vec::from_iter(0..table.variables as u32));
        let mut pace = budget.pace();
        builder.make_room(2 * table.entries().map(|entry| weight(entry.1)).sum::<usize>(), budget)?;
        for (slot, entry) in table.entries() {
            pace.after(16 * NUMBERS_PER_ENTRY * weight(entry))?;
            let doubt = table.doubt(slot);
            slots.push(match entry {
                Entry::Sum { constant, parts } => {
                    let sum =
                        change(&mut builder, &slots, Linear { constant, parts: parts.to_vec(), doubt })?;
                    builder.sum(sum.constant, &sum.parts, sum.doubt)
                }
                Entry::Term { .. } => builder.copy(entry, doubt, &|operand| slots[operand as usize]),
            });
        }
        table.rows.iter().for_each(|row| builder.row(slots[row.slot as usize], row.range));
        // The copy leaves out what no row needs any more.
        Self::with_rows_of(&builder.finish(), budget).map(Self::finish)
    }

    /// Counts the memory of `entries` more entries, for as long as the table lives.
    pub fn make_room(&mut self, entries: usize, budget: &Budget) -> Result<(), Status> {
        let table = &self.table;
        let numbers = table.parts.len() + table.inputs.len() + table.constants.len();
        let entries = table.stored.len().max(numbers / NUMBERS_PER_ENTRY).saturating_add(entries);
        // Slots are numbered in 32 bits.
        u32::try_from(entries.saturating_add(self.table.variables)).map_err(|_| Status::MemoryLimit)?;
        self.table.memory.grow(budget, entries.saturating_mul(BYTES_PER_ENTRY))
    }

    /// The same for one entry with so many operands and constants.
    pub fn make_room_for(&mut self, numbers: usize, budget: &Budget) -> Result<(), Status> {
        self.make_room(1 + numbers / NUMBERS_PER_ENTRY, budget)
    }

    /// The slot of an equal entry, if there is one. Only exact constants can be known to be equal.
    fn find(
        &mut self,
        formula: &'static str,
        slots: impl Iterator<Item = u32>,
        constants: impl Iterator<Item = Interval> + Clone,
        doubt: Flags,
    ) -> Option<u32> {
        let known = self
            .known
            .as_mut()
            .filter(|_| doubt == Flags::NONE && constants.clone().all(Interval::is_point))?;
        let key = slots.map(u64::from).chain(constants.map(|c| (c.lo + 0.0).to_bits())).collect();
        let next = self.table.slots() as u32;
        Some(*known.entry((formula, key)).or_insert(next)).filter(|&slot| slot != next)
    }

    fn push(
        &mut self,
        kernel: Option<&'static Kernel>,
        operands: (usize, usize),
        constants: &[Interval],
        doubt: Flags,
    ) -> u32 {
        let table = &mut self.table;
        table.stored.push(Stored {
            kernel,
            operands: (operands.0 as u32, operands.1 as u32),
            constants: table.constants.len() as u32,
            derivatives: table.derivatives as u32,
            doubt,
            required: false,
        });
        table.constants.extend(constants);
        table.derivatives += kernel.map_or(0, |kernel| kernel.inputs + kernel.curved.len());
        table.slots() as u32 - 1
    }

    pub fn sum(&mut self, constant: Interval, parts: &[Part], doubt: Flags) -> u32 {
        let constants = parts.iter().map(|part| part.coefficient).chain([constant]);
        self.find("", parts.iter().map(|part| part.slot), constants, doubt).unwrap_or_else(|| {
            self.table.parts.extend(parts);
            self.push(None, (self.table.parts.len() - parts.len(), parts.len()), &[constant], doubt)
        })
    }

    pub fn term(
        &mut self,
        kernel: &'static Kernel,
        inputs: &[u32],
        constants: &[Interval],
        doubt: Flags,
    ) -> u32 {
        self.find(kernel.formula, inputs.iter().copied(), constants.iter().copied(), doubt).unwrap_or_else(
            || {
                self.table.inputs.extend(inputs);
                self.push(
                    Some(kernel),
                    (self.table.inputs.len() - inputs.len(), inputs.len()),
                    constants,
                    doubt,
                )
            },
        )
    }

    /// Adds another table's entry, whose operands become `slot(..)`.
    pub fn copy(&mut self, entry: Entry, doubt: Flags, slot: &dyn Fn(u32) -> u32) -> u32 {
        match entry {
            Entry::Sum { constant, parts } => {
                let mut parts = parts.iter().map(|part| Part { slot: slot(part.slot), ..*part }).collect();
                merge_parts(&mut parts);
                self.sum(constant, &parts, doubt)
            }
            Entry::Term { kernel, inputs, constants } => self.term(
                kernel,
                &inputs.iter().map(|&input| slot(input)).collect::<Vec<_>>(),
                constants,
                doubt,
            ),
        }
    }

    /// Copies what `roots` need from `source`, whose variables become `variable(..)`. Returns the new
    /// slot of each.
    pub fn import(
        &mut self,
        source: &Table,
        roots: &[u32],
        variable: &dyn Fn(u32) -> u32,
        budget: &Budget,
    ) -> Result<Vec<u32>, Status> {
        let slots = source.reachable(roots.iter().copied());
        let weight = |slot: u32| source.entry(slot).map_or(1, weight);
        self.make_room(slots.iter().map(|&slot| weight(slot)).sum(), budget)?;
        let (mut copies, mut pace) = (Vec::with_capacity(slots.len()), budget.pace());
        let copy = |copies: &[u32], slot: u32| copies[slots.partition_point(|&other| other < slot)];
        for &slot in &slots {
            pace.after(NUMBERS_PER_ENTRY * weight(slot))?;
            copies.push(match source.entry(slot) {
                None => variable(slot),
                Some(entry) => self.copy(entry, source.doubt(slot), &|operand| copy(&copies, operand)),
            });
        }
        roots.iter().map(|&root| pace.after(1).map(|()| copy(&copies, root))).collect()
    }

    /// Copies the terms of a sum of `source`, and returns the sum in this table's slots.
    pub fn import_linear(
        &mut self,
        source: &Table,
        linear: &Linear,
        variable: &dyn Fn(u32) -> u32,
        budget: &Budget,
    ) -> Result<Linear, Status> {
        let roots: Vec<u32> = linear.parts.iter().map(|part| part.slot).collect();
        let copies = self.import(source, &roots, variable, budget)?;
        let mut parts = linear.parts.iter().zip(copies).map(|(part, slot)| Part { slot, ..*part }).collect();
        merge_parts(&mut parts);
        Ok(Linear { parts, ..*linear })
    }

    /// Copies rows on the slots of `source`, which has the same variables.
    pub fn import_rows(&mut self, source: &Table, rows: &[Row], budget: &Budget) -> Result<(), Status> {
        let mut pace = budget.pace();
        for row in rows {
            pace.after(256)?;
            let linear =
                self.import_linear(source, &source.linear(row.slot), &|variable| variable, budget)?;
            self.linear_row(&linear, row.range);
        }
        Ok(())
    }

    /// The table of one sum of `source`, as a function of `variables`, which are in order.
    pub fn of_sum(
        source: &Table,
        sum: &Linear,
        variables: &[u32],
        budget: &Budget,
    ) -> Result<Arc<Table>, Status> {
        let mut builder = Self::new(variables.len(), false);
        let place = |x: u32| variables.partition_point(|&other| other < x) as u32;
        let sum = builder.import_linear(source, sum, &place, budget)?;
        builder.linear_row(&sum, Interval::ENTIRE);
        Ok(Arc::new(builder.finish()))
    }

    pub fn row(&mut self, slot: u32, range: Interval) {
        self.table.rows.push(Row { slot, range });
    }

    /// Adds a row that is a sum of its own, which no other row or term reads.
    pub fn linear_row(&mut self, linear: &Linear, range: Interval) {
        let known = self.known.take();
        let slot = self.sum(linear.constant, &linear.parts, linear.doubt);
        self.known = known;
        self.row(slot, range);
    }

    pub fn finish(self) -> Table {
        let mut table = self.table;
        let mut required = vec![false; table.slots()];
        table.rows.iter().for_each(|row| required[row.slot as usize] = true);
        for (slot, entry) in table.entries().rev() {
            let optional = if let Entry::Term { kernel, .. } = entry { kernel.optional } else { &[] };
            for (place, operand) in entry.operands().enumerate() {
                required[operand as usize] |= required[slot as usize] && !optional.contains(&place);
            }
        }
        table
            .stored
            .iter_mut()
            .zip(&required[table.variables..])
            .for_each(|(stored, &flag)| stored.required = flag);
        table
    }
}
