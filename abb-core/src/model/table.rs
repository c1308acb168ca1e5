//! The term table: which kernel applies to which variables, and how the terms add up.

use super::blueprint::Kernel;
use super::pattern::{HessianPattern, SlopePattern};
use crate::budget::{Budget, Reservation};
use crate::lanes::Flags;
use crate::{Interval, Status};

use std::collections::BTreeMap;
use std::sync::OnceLock;

/// `coefficient * slot`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Part {
    pub slot: u32,
    pub coefficient: Interval,
}

/// An entry of the table, which reads earlier slots only.
#[derive(Clone, Copy)]
pub enum Entry<'a> {
    Sum { constant: Interval, parts: &'a [Part] },
    Term { kernel: &'static Kernel, inputs: &'a [u32], constants: &'a [Interval] },
}

impl<'a> Entry<'a> {
    pub fn operands(self) -> impl Iterator<Item = u32> + Clone + 'a {
        let (parts, inputs): (&[Part], &[u32]) = match self {
            Self::Sum { parts, .. } => (parts, &[]),
            Self::Term { inputs, .. } => (&[], inputs),
        };
        parts.iter().map(|part| part.slot).chain(inputs.iter().copied())
    }
}

/// How an [`Entry`] is stored.
#[derive(Clone, Copy)]
pub(super) struct Stored {
    pub kernel: Option<&'static Kernel>,
    /// Where its parts or inputs start, and how many there are.
    pub operands: (u32, u32),
    pub constants: u32,
    /// Where a term's derivatives start in an evaluator.
    pub derivatives: u32,
    /// Set where one of its constants may be undefined.
    pub doubt: Flags,
    /// Whether some row needs it, whichever arms are taken.
    pub required: bool,
}

/// A slot whose value must lie in a range.
#[derive(Clone, Copy, Debug)]
pub struct Row {
    pub slot: u32,
    pub range: Interval,
}

/// A row as a sum of terms and variables, in order of their slots.
#[derive(Clone)]
pub struct Linear {
    pub constant: Interval,
    pub parts: Vec<Part>,
    pub doubt: Flags,
}

impl Linear {
    /// One slot alone.
    pub fn of(slot: u32) -> Self {
        Self { parts: vec![Part { slot, coefficient: Interval::ONE }], ..Self::constant(Interval::ZERO) }
    }

    pub fn constant(constant: Interval) -> Self {
        Self { constant, parts: vec![], doubt: Flags::NONE }
    }

    /// `self + factor * other`.
    pub fn plus(mut self, factor: Interval, other: &Self) -> Self {
        self.constant += other.constant * factor;
        self.parts
            .extend(other.parts.iter().map(|part| Part { coefficient: part.coefficient * factor, ..*part }));
        merge_parts(&mut self.parts);
        Self { doubt: self.doubt | other.doubt, ..self }
    }

    pub fn negate(&mut self) {
        self.constant = -self.constant;
        self.parts.iter_mut().for_each(|part| part.coefficient = -part.coefficient);
    }
}

/// Slots hold the variables first, and then the value of each entry.
#[derive(Default)]
pub struct Table {
    pub variables: usize,
    pub rows: Vec<Row>,
    pub(super) stored: Vec<Stored>,
    pub(super) parts: Vec<Part>,
    pub(super) inputs: Vec<u32>,
    pub(super) constants: Vec<Interval>,
    /// How many derivatives all terms have together.
    pub(super) derivatives: usize,
    slopes: OnceLock<SlopePattern>,
    hessian: OnceLock<HessianPattern>,
    pub(super) memory: Reservation,
}

impl Table {
    pub fn slots(&self) -> usize {
        self.variables + self.stored.len()
    }

    /// How many slots and operands it has, which is about the work of one pass.
    pub fn size(&self) -> usize {
        self.slots() + self.parts.len() + self.inputs.len()
    }

    /// Of any one kernel. By handles, a lookup takes a few operations for each, and reads no clock meanwhile.
    pub fn most_constants(&self) -> usize {
        self.stored
            .iter()
            .filter_map(|stored| stored.kernel)
            .map(|kernel| kernel.constants)
            .max()
            .unwrap_or(0)
    }

    #[inline]
    pub(super) fn unpack(&self, stored: &Stored) -> Entry<'_> {
        let operands = stored.operands.0 as usize..(stored.operands.0 + stored.operands.1) as usize;
        let constants = &self.constants[stored.constants as usize..];
        match stored.kernel {
            None => Entry::Sum { constant: constants[0], parts: &self.parts[operands] },
            Some(kernel) => Entry::Term {
                kernel,
                inputs: &self.inputs[operands],
                constants: &constants[..kernel.constants],
            },
        }
    }

    #[inline]
    pub(super) fn stored(&self, slot: u32) -> Option<&Stored> {
        self.stored.get((slot as usize).checked_sub(self.variables)?)
    }

    /// The entry of a slot; `None` for a variable.
    #[inline]
    pub fn entry(&self, slot: u32) -> Option<Entry<'_>> {
        self.stored(slot).map(|stored| self.unpack(stored))
    }

    #[inline]
    pub fn is_sum(&self, slot: u32) -> bool {
        self.stored(slot).is_some_and(|stored| stored.kernel.is_none())
    }

    /// Each entry with its slot, in order.
    pub fn entries(&self) -> impl DoubleEndedIterator<Item = (u32, Entry<'_>)> {
        self.stored
            .iter()
            .enumerate()
            .map(|(index, stored)| ((self.variables + index) as u32, self.unpack(stored)))
    }

    /// Whether the slot must be defined at every feasible point.
    pub fn is_required(&self, slot: u32) -> bool {
        self.stored(slot).is_none_or(|stored| stored.required)
    }

    /// What is in doubt about a slot's own constants.
    pub fn doubt(&self, slot: u32) -> Flags {
        self.stored(slot).map_or(Flags::NONE, |stored| stored.doubt)
    }

    /// The slot as a sum in which no part is a sum.
    pub fn linear(&self, slot: u32) -> Linear {
        let mut linear = Linear { constant: Interval::ZERO, parts: vec![], doubt: Flags::NONE };
        // Later slots first, so that each has its whole weight before it is spread.
        let mut sums = BTreeMap::from([(slot, Interval::ONE)]);
        while let Some((slot, weight)) = sums.pop_last() {
            let Some(Entry::Sum { constant, parts }) = self.entry(slot) else {
                linear.parts.push(Part { slot, coefficient: weight });
                continue;
            };
            linear.constant += constant * weight;
            linear.doubt = linear.doubt | self.stored[slot as usize - self.variables].doubt;
            for part in parts {
                let coefficient = part.coefficient * weight;
                match self.entry(part.slot) {
                    Some(Entry::Sum { .. }) => *sums.entry(part.slot).or_default() += coefficient,
                    _ => linear.parts.push(Part { slot: part.slot, coefficient }),
                }
            }
        }
        merge_parts(&mut linear.parts);
        linear
    }

    /// The slots that `roots` read, directly or not, and `roots` themselves; in order.
    pub fn reachable(&self, roots: impl IntoIterator<Item = u32>) -> Vec<u32> {
        let roots = Vec::from_iter(roots);
        // One sweep over the table is quicker than a heap that holds much of it.
        if roots.len() * 32 > self.slots() {
            let mut needed = vec![false; self.slots()];
            roots.iter().for_each(|&root| needed[root as usize] = true);
            for (slot, entry) in self.entries().rev() {
                if needed[slot as usize] {
                    entry.operands().for_each(|operand| needed[operand as usize] = true);
                }
            }
            return (0..self.slots() as u32).filter(|&slot| needed[slot as usize]).collect();
        }
        let mut pending = std::collections::BinaryHeap::from(roots);
        let mut found = vec![];
        while let Some(slot) = pending.pop() {
            if found.last() != Some(&slot) {
                found.push(slot);
                pending.extend(self.entry(slot).into_iter().flat_map(Entry::operands));
            }
        }
        found.reverse();
        found
    }

    /// The variables on which these slots depend, in order.
    pub fn support(&self, roots: impl IntoIterator<Item = u32>) -> Vec<u32> {
        let mut slots = self.reachable(roots);
        slots.retain(|&slot| (slot as usize) < self.variables);
        slots
    }

    pub fn slope_pattern(&self) -> &SlopePattern {
        self.slopes.get_or_init(|| Budget::without_limits(|budget| SlopePattern::new(self, budget)))
    }

    pub fn hessian_pattern(&self) -> &HessianPattern {
        self.hessian.get_or_init(|| Budget::without_limits(|budget| HessianPattern::new(self, budget)))
    }

    /// A pattern can be as large as the square of the table, so a search asks for it here first.
    pub fn slope_pattern_within(&self, budget: &Budget) -> Result<&SlopePattern, Status> {
        get_or_make(&self.slopes, || SlopePattern::new(self, budget))
    }

    pub fn hessian_pattern_within(&self, budget: &Budget) -> Result<&HessianPattern, Status> {
        get_or_make(&self.hessian, || HessianPattern::new(self, budget))
    }

    /// How many products one Hessian takes; the most there is if the budget cannot afford to find out.
    pub fn hessian_work(&self, budget: &Budget) -> usize {
        self.slope_pattern_within(budget).map_or(usize::MAX, |pattern| pattern.hessian_work)
    }
}

/// What `cell` holds, which is made first if need be.
pub(super) fn get_or_make<T>(
    cell: &OnceLock<T>,
    make: impl FnOnce() -> Result<T, Status>,
) -> Result<&T, Status> {
    match cell.get() {
        Some(known) => Ok(known),
        None => make().map(|made| cell.get_or_init(|| made)),
    }
}

/// Sorts parts by slot, and adds those of one slot.
pub fn merge_parts(parts: &mut Vec<Part>) {
    parts.sort_by_key(|part| part.slot);
    parts.dedup_by(|later, earlier| {
        let same = later.slot == earlier.slot;
        if same {
            earlier.coefficient += later.coefficient;
        }
        same
    });
}
