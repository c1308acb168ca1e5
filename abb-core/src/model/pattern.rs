//! Where a table's derivatives are not identically 0, and where each is kept.

use super::table::{Entry, Table};
use crate::Status;
use crate::budget::{Budget, Reservation};
use rustc_hash::FxHashMap;

/// The place of the number 1 among an evaluator's derivatives comes right after the terms' own.
/// It is every variable's slope.
pub(super) fn place_of_one(table: &Table) -> usize {
    table.derivatives
}

/// A slot's gradient by the variables.
#[derive(Clone, Copy, Default)]
struct Slope {
    /// Where its variables start in [`SlopePattern::variables`], and how many there are.
    support: (u32, u32),
    /// Where its numbers start among an evaluator's derivatives.
    place: u32,
}

/// The gradients of the slots that curved terms read, and of the rows after the first.
pub struct SlopePattern {
    slopes: Vec<Slope>,
    variables: Vec<u32>,
    /// The slots whose gradient is put together from their operands', in order, each with its start
    /// in `targets` and whether a Hessian needs it.
    pub(super) assembled: Vec<(u32, u32, bool)>,
    /// For each variable of each operand in turn: its position in the assembled gradient.
    pub(super) targets: Vec<u32>,
    /// How many derivatives an evaluator holds in all.
    pub(super) size: usize,
    /// How many products one Hessian takes.
    pub hessian_work: usize,
    memory: Reservation,
}

impl SlopePattern {
    pub(super) fn new(table: &Table, budget: &Budget) -> Result<Self, Status> {
        let (mut for_hessian, mut wanted) = (vec![false; table.slots()], vec![false; table.slots()]);
        table.rows.iter().skip(1).for_each(|row| wanted[row.slot as usize] = true);
        for (slot, entry) in table.entries().rev() {
            let curved = matches!(entry, Entry::Term { kernel, .. } if !kernel.curved.is_empty());
            for operand in entry.operands() {
                for_hessian[operand as usize] |= curved || for_hessian[slot as usize];
                wanted[operand as usize] |= curved || wanted[slot as usize];
            }
        }

        let (n, one) = (table.variables as u32, place_of_one(table));
        let mut pattern = Self {
            slopes: (0..n).map(|variable| Slope { support: (variable, 1), place: one as u32 }).collect(),
            variables: (0..n).collect(),
            assembled: vec![],
            targets: vec![],
            size: one + 1,
            hessian_work: 0,
            memory: Reservation::default(),
        };
        let (mut position, mut pace) = (vec![u32::MAX; table.variables], budget.pace());
        for (slot, entry) in table.entries() {
            let reads: usize = entry.operands().map(|operand| pattern.support(operand).len()).sum();
            let words = pattern.variables.len() + pattern.targets.len() + 2 * reads;
            // Places are numbered in 32 bits, and a growing list may take twice its length.
            u32::try_from(words + pattern.size).map_err(|_| Status::MemoryLimit)?;
            pattern.memory.grow(budget, 2 * size_of::<u32>() * words)?;
            pace.after(1 + reads)?;
            if let Entry::Term { kernel, inputs, .. } = entry {
                let size = |input: usize| pattern.support(inputs[input]).len();
                pattern.hessian_work += kernel.curved.iter().map(|&(a, b)| size(a) * size(b)).sum::<usize>();
            }
            let slope = match wanted[slot as usize] {
                true => pattern.assemble(table, slot, entry, for_hessian[slot as usize], &mut position),
                false => Slope::default(),
            };
            pattern.slopes.push(slope);
        }
        Ok(pattern)
    }

    fn assemble(
        &mut self,
        table: &Table,
        slot: u32,
        entry: Entry,
        for_hessian: bool,
        position: &mut [u32],
    ) -> Slope {
        let (start, first_target) = (self.variables.len(), self.targets.len());
        for operand in entry.operands() {
            let (first, length) = self.slopes[operand as usize].support;
            for index in first..first + length {
                let variable = self.variables[index as usize];
                if position[variable as usize] == u32::MAX {
                    position[variable as usize] = (self.variables.len() - start) as u32;
                    self.variables.push(variable);
                }
                self.targets.push(position[variable as usize]);
            }
        }
        self.variables[start..].iter().for_each(|&variable| position[variable as usize] = u32::MAX);
        let support = (start as u32, (self.variables.len() - start) as u32);
        // A term of distinct variables has its gradient from its kernel already.
        if matches!(entry, Entry::Term { inputs, .. } if *inputs == self.variables[start..]) {
            self.targets.truncate(first_target);
            return Slope { support, place: table.stored[slot as usize - table.variables].derivatives };
        }
        self.assembled.push((slot, first_target as u32, for_hessian));
        self.size += support.1 as usize;
        Slope { support, place: (self.size - support.1 as usize) as u32 }
    }

    /// The variables of a slot's gradient.
    #[inline]
    pub fn support(&self, slot: u32) -> &[u32] {
        let (first, length) = self.slopes[slot as usize].support;
        &self.variables[first as usize..][..length as usize]
    }

    #[inline]
    pub(super) fn place(&self, slot: u32) -> usize {
        self.slopes[slot as usize].place as usize
    }
}

/// The entries of the Hessian of any weighted sum of the rows.
pub struct HessianPattern {
    /// (row, column) with row >= column. The whole diagonal comes first, in order.
    pub entries: Vec<(u32, u32)>,
    /// The entry to which each product adds, in the order of evaluation.
    pub(super) targets: Vec<u32>,
    _memory: Reservation,
}

impl HessianPattern {
    pub(super) fn new(table: &Table, budget: &Budget) -> Result<Self, Status> {
        let (slopes, mut pace) = (table.slope_pattern_within(budget)?, budget.pace());
        // An entry stands in a list and in a map, either of which may be half empty.
        let most_entries = slopes.hessian_work.min(table.variables * table.variables / 2);
        let _memory = budget.reserve(size_of::<u32>() * slopes.hessian_work + 48 * most_entries)?;
        let mut entries: Vec<(u32, u32)> = (0..table.variables as u32).map(|i| (i, i)).collect();
        // A map for each row, so that none grows large enough to hold up a stop as it moves.
        let mut places = vec![FxHashMap::default(); table.variables];
        let mut targets = Vec::with_capacity(slopes.hessian_work);
        for (_, entry) in table.entries() {
            let Entry::Term { kernel, inputs, .. } = entry else { continue };
            for &(a, b) in kernel.curved {
                let (left, right) = (slopes.support(inputs[a]), slopes.support(inputs[b]));
                for (index, &i) in left.iter().enumerate() {
                    pace.after(right.len())?;
                    for &j in if a == b { &right[..=index] } else { right } {
                        let key = (i.max(j), i.min(j));
                        targets.push(match i == j {
                            true => i,
                            false => *places[key.0 as usize].entry(key.1).or_insert_with(|| {
                                entries.push(key);
                                entries.len() as u32 - 1
                            }),
                        });
                    }
                }
            }
        }
        Ok(Self { entries, targets, _memory })
    }
}
