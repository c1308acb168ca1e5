//! Builds a table from a [`Layout`] and the data.

use super::blueprint::{Class, Kernel, Layout, Sense, Stage, tags};
use super::kernels::SQUARE;
use super::pool::Pool;
use super::{Builder, Linear, Part, Source, Table, merge_parts};
use crate::budget::Budget;
use crate::lanes::Flags;
use crate::{Interval, Status};
use rustc_hash::FxHashMap;

/// Stands for the slot of a sum that has gone into a total.
const ADDED: u32 = u32::MAX;

pub struct Reader<'a> {
    source: &'a Source,
    budget: &'a Budget,
    pool: Pool<'a>,
    builder: Builder,
    /// The table's slot for each of the layout's.
    slots: Vec<u32>,
    /// Whether the data may have made two of those one. Only then can a sum or a term meet a slot twice.
    has_aliases: bool,
    /// From then on, the one slot that is 0.
    zero: Option<u32>,
    /// And the slot of each product of two slots, or square of one, that it has made.
    products: FxHashMap<[u32; 2], u32>,
    /// The innermost total in progress: the layout's slot that it adds up, and its sum so far.
    total: Option<(usize, Linear)>,
    parts: Vec<Part>,
    inputs: Vec<u32>,
    constants: Vec<Interval>,
}

/// Entries that are read once for each row of a series.
struct Section<'w> {
    stage: &'static Stage,
    /// How many slots of the layout they take.
    slots: usize,
    words: &'w [u32],
}

fn take<'w>(words: &mut &'w [u32], count: usize) -> &'w [u32] {
    words.split_off(..count).expect("the layout is whole")
}

fn take_words<const N: usize>(words: &mut &[u32]) -> [u32; N] {
    let taken = take(words, N);
    std::array::from_fn(|i| taken[i])
}

impl<'a> Reader<'a> {
    pub fn new(source: &'a Source, budget: &'a Budget) -> Result<Self, Status> {
        let fixed = 0..source.blueprint.variables.len();
        Ok(Self {
            source,
            budget,
            pool: Pool::new(source, budget)?,
            builder: Builder::new(source.variables.names.len(), false),
            slots: fixed.map(|i| source.variables.position(i) as u32).collect(),
            has_aliases: false,
            zero: None,
            products: FxHashMap::default(),
            total: None,
            parts: vec![],
            inputs: vec![],
            constants: vec![],
        })
    }

    pub fn table(mut self, layout: &Layout) -> Result<Table, Status> {
        self.read(layout.entries)?;
        layout
            .rows
            .iter()
            .zip(self.source.blueprint.senses)
            .for_each(|(&slot, &sense)| self.row(slot, sense));
        let table = self.builder.finish();
        if !self.has_aliases || table.stored.iter().all(|entry| entry.required) {
            return Ok(table);
        }
        // The arms that the data does not take are left out. They may be undefined, and would only cost time.
        let rows = Vec::from_iter(table.rows.iter().map(|row| row.slot));
        let mut is_read = vec![false; table.slots()];
        rows.iter()
            .copied()
            .chain(table.entries().flat_map(|entry| entry.1.operands()))
            .for_each(|slot| is_read[slot as usize] = true);
        if !is_read[table.variables..].contains(&false) {
            return Ok(table);
        }
        let mut kept = Builder::new(table.variables, false);
        let slots = kept.import(&table, &rows, &|variable| variable, self.budget)?;
        slots.into_iter().zip(&table.rows).for_each(|(slot, row)| kept.row(slot, row.range));
        Ok(kept.finish())
    }

    fn row(&mut self, slot: u32, sense: Sense) {
        let range = match sense {
            Sense::Objective => Interval::ENTIRE,
            Sense::AtMostZero => Interval::NON_POSITIVE,
            Sense::AtLeastZero => Interval::NON_NEGATIVE,
            Sense::Zero => Interval::ZERO,
        };
        self.builder.row(self.slots[slot as usize], range);
    }

    fn read(&mut self, mut words: &[u32]) -> Result<(), Status> {
        let words = &mut words;
        while let Some(&tag) = words.split_off_first() {
            self.has_aliases |= matches!(tag, tags::CHOSEN | tags::CHOICE | tags::RECURRENCE);
            let slot = match tag {
                tags::SUM => Some(self.sum(words)),
                tags::TOTAL => Some(self.total(words)?),
                tags::CHOSEN => Some(self.chosen(words)),
                tags::CHOICE => Some(self.choice(words)),
                tags::RECURRENCE => self.recurrence(words).map(|()| None)?,
                tags::EACH => {
                    let head = take_words(words);
                    self.repeat(self.section(head, words), |_| ()).map(|()| None)?
                }
                tags::ROW => {
                    let [condition, slot, sense] = take_words(words);
                    // Where the condition is in doubt, the slot is a branch that is 0 unless it holds.
                    if self.pool.decide(condition) != Some(false) {
                        self.row(slot, self.source.blueprint.senses[sense as usize]);
                    }
                    None
                }
                _ => {
                    let (kernel, operands) = self.kernel(tag, words);
                    Some(self.term(kernel, operands))
                }
            };
            self.slots.extend(slot);
        }
        Ok(())
    }

    fn sum(&mut self, words: &mut &[u32]) -> u32 {
        let ([constant, length], mut doubt) = (take_words(words), Flags::NONE);
        let mut parts = std::mem::take(&mut self.parts);
        parts.clear();
        parts.extend(take(words, 2 * length as usize).chunks(2).map(|part| Part {
            slot: self.slots[part[0] as usize],
            coefficient: self.pool.get(part[1], &mut doubt),
        }));
        let constant = self.pool.get(constant, &mut doubt);
        let slot = self.add_sum(constant, &mut parts, doubt);
        self.parts = parts;
        slot
    }

    /// The sum of the entry that is being read. If only a total reads it, its parts go there and it needs no slot.
    fn add_sum(&mut self, constant: Interval, parts: &mut Vec<Part>, doubt: Flags) -> u32 {
        if self.has_aliases {
            parts.retain(|part| Some(part.slot) != self.zero);
            if let Some((_, total)) = self.total.as_mut().filter(|total| total.0 == self.slots.len()) {
                total.parts.append(parts);
                (total.constant, total.doubt) = (total.constant + constant, total.doubt | doubt);
                return ADDED;
            }
            merge_parts(parts);
            if parts.is_empty() && constant == Interval::ZERO && doubt == Flags::NONE {
                return *self.zero.get_or_insert_with(|| self.builder.sum(constant, &[], doubt));
            }
        }
        self.builder.sum(constant, parts, doubt)
    }

    /// The kernel of a term, and the words for its inputs and its constants.
    fn kernel<'w>(&self, tag: u32, words: &mut &'w [u32]) -> (&'static Kernel, &'w [u32]) {
        let kernel = &self.source.blueprint.kernels[(tag - tags::FIRST_KERNEL) as usize];
        (kernel, take(words, kernel.inputs + kernel.constants))
    }

    fn term(&mut self, kernel: &'static Kernel, operands: &[u32]) -> u32 {
        let ((inputs, places), mut doubt) = (operands.split_at(kernel.inputs), Flags::NONE);
        if self.has_aliases && kernel.class == Class::Bilinear {
            return self.product(kernel, [0, 1].map(|i| self.slots[inputs[i] as usize]));
        }
        self.inputs.clear();
        for mut slot in inputs.iter().map(|&slot| self.slots[slot as usize]) {
            if self.has_aliases && self.inputs.contains(&slot) {
                // A kernel narrows and differentiates by each input as if it were a slot of its own.
                slot = self.builder.sum(
                    Interval::ZERO,
                    &[Part { slot, coefficient: Interval::ONE }],
                    Flags::NONE,
                );
            }
            self.inputs.push(slot);
        }
        self.constants.clear();
        self.constants.extend(places.iter().map(|&place| self.pool.get(place, &mut doubt)));
        self.builder.term(kernel, &self.inputs, &self.constants, doubt)
    }

    /// `x y` and `y x` are one term, in however many rows they stand.
    fn product(&mut self, kernel: &'static Kernel, [x, y]: [u32; 2]) -> u32 {
        let pair = [x.min(y), x.max(y)];
        let (kernel, inputs) = if x == y { (&SQUARE, &pair[..1]) } else { (kernel, &pair[..]) };
        *self.products.entry(pair).or_insert_with(|| self.builder.term(kernel, inputs, &[], Flags::NONE))
    }

    fn chosen(&mut self, words: &mut &[u32]) -> u32 {
        let ([place], mut doubt) = (take_words(words), Flags::NONE);
        let number = self.pool.get(place, &mut doubt).lo as usize;
        assert!(number <= self.source.variables.names.len(), "a slice holds the numbers of variables");
        // Without a variable, a branch makes sure that the slot is not read.
        (number as u32)
            .checked_sub(1)
            .unwrap_or_else(|| self.add_sum(Interval::ZERO, &mut vec![], Flags::NONE))
    }

    fn choice(&mut self, words: &mut &[u32]) -> u32 {
        let [condition, then, otherwise, tag] = take_words(words);
        let (kernel, operands) = self.kernel(tag, words);
        match self.pool.decide(condition) {
            Some(holds) => self.slots[if holds { then } else { otherwise } as usize],
            None => self.term(kernel, operands),
        }
    }

    fn section<'w>(&self, [stage, slots, length]: [u32; 3], words: &mut &'w [u32]) -> Section<'w> {
        let stage = &self.source.blueprint.repeats[stage as usize];
        Section { stage, slots: slots as usize, words: take(words, length as usize) }
    }

    /// Reads a section for each row, and then calls `after`.
    fn repeat(&mut self, section: Section, mut after: impl FnMut(&mut Self)) -> Result<(), Status> {
        let (first, rows) = (self.slots.len(), self.pool.rows(section.stage));
        // Where the data picks slots, most rows may add none. Otherwise too much data is refused at once.
        let ahead = if self.source.variables.stretches.is_empty() { rows.len() } else { 1 };
        self.builder.make_room(ahead.saturating_mul(section.slots), self.budget)?;
        for row in rows {
            self.pool.pace.after(section.words.len())?;
            let pending = self.total.as_ref().map_or(0, |total| total.1.parts.len());
            self.builder.make_room_for(pending, self.budget)?;
            self.builder.make_room(section.slots, self.budget)?;
            self.pool.run(section.stage, row)?;
            self.slots.truncate(first);
            self.read(section.words)?;
            after(self);
        }
        self.slots.resize(first + section.slots, 0);
        Ok(())
    }

    fn total(&mut self, words: &mut &[u32]) -> Result<u32, Status> {
        let [stage, slots, body, length] = take_words(words);
        let outer = self.total.replace((body as usize, Linear::constant(Interval::ZERO)));
        self.repeat(self.section([stage, slots, length], words), |this| {
            let slot = this.slots[body as usize];
            if let Some((_, total)) = this.total.as_mut().filter(|_| slot != ADDED && Some(slot) != this.zero)
            {
                total.parts.push(Part { slot, coefficient: Interval::ONE });
            }
        })?;
        let (_, mut sum) = std::mem::replace(&mut self.total, outer).expect("the total is in progress");
        self.builder.make_room_for(sum.parts.len(), self.budget)?;
        Ok(self.add_sum(sum.constant, &mut sum.parts, sum.doubt))
    }

    fn recurrence(&mut self, words: &mut &[u32]) -> Result<(), Status> {
        let ([count], first) = (take_words(words), self.slots.len());
        let [starts, nexts] = [(); 2].map(|()| take(words, count as usize));
        starts.iter().for_each(|&start| self.slots.push(self.slots[start as usize]));
        let head = take_words(words);
        self.repeat(self.section(head, words), |this| {
            let next = Vec::from_iter(nexts.iter().map(|&next| this.slots[next as usize]));
            this.slots[first..][..next.len()].copy_from_slice(&next);
        })
    }
}
