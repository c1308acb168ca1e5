//! A blueprint with its parameters, and the tables made from the two.

use super::blueprint::{Blueprint, Layout, Sense, Series, Stage};
use super::table::get_or_make;
use super::{Builder, Part, Table};
use crate::budget::Budget;
use crate::lanes::{FIRST_LANE, Flags, Lanes, Mask};
use crate::{Error, Interval, Status};
use std::sync::{Arc, OnceLock};

/// About how many operations the constants of one row of data take.
const WORK_PER_ROW: usize = 32;

pub struct Source {
    pub blueprint: &'static Blueprint,
    pub outers: Vec<f64>,
    pub series: Vec<Series>,
    /// Constraints that fail where the function would overflow or index out of range.
    pub conditions: Option<Arc<Source>>,
    /// An expression of the parameters on which the function would panic.
    fault: Option<&'static str>,
    terms: OnceLock<Arc<Table>>,
}

impl Source {
    pub fn new(blueprint: &'static Blueprint, outers: &[f64], series: Vec<Series>) -> Arc<Self> {
        Arc::new(Self {
            blueprint,
            outers: outers.to_vec(),
            series,
            conditions: None,
            fault: None,
            terms: OnceLock::new(),
        })
    }

    /// Completes a source that is not shared yet. With a `fault`, every use of it gives an error about that.
    pub fn complete(self: &mut Arc<Self>, fault: Option<&'static str>, conditions: Option<Arc<Self>>) {
        let own = Arc::get_mut(self).expect("the model is new");
        (own.fault, own.conditions) = (fault, conditions);
    }

    /// Every parameter, with its name and, in a series, its row.
    pub fn parameters(&self) -> impl Iterator<Item = (&'static str, Option<usize>, f64)> {
        let outers = self.blueprint.outers.iter().zip(&self.outers).map(|(&name, &x)| (name, None, x));
        outers.chain(self.series.iter().flat_map(|series| {
            series.numbers.iter().enumerate().map(|(place, &x)| (series.name, Some(place / series.width), x))
        }))
    }

    /// Fails unless every parameter is finite.
    pub fn check(&self) -> Result<(), Error> {
        if self.terms.get().is_none()
            && let Some((name, row, value)) = self.parameters().find(|parameter| !parameter.2.is_finite())
        {
            let name = row.map_or_else(|| name.to_owned(), |row| format!("{name} (row {row})"));
            return Err(Error::Parameter { name, value });
        }
        self.fault.map_or(Ok(()), |name| Err(Error::Parameter { name: name.to_owned(), value: f64::NAN }))
    }

    /// The table of additive terms.
    pub fn terms(&self) -> Result<&Arc<Table>, Error> {
        self.check()?;
        Ok(self.terms.get().unwrap_or_else(|| Budget::without_limits(|budget| self.terms_within(budget))))
    }

    /// The same, once the parameters have been checked.
    pub fn terms_within(&self, budget: &Budget) -> Result<&Arc<Table>, Status> {
        get_or_make(&self.terms, || self.table(&self.blueprint.terms, budget).map(Arc::new))
    }

    /// The finer table for the linear relaxation, once the parameters have been checked.
    pub fn factors(&self, budget: &Budget) -> Result<Table, Status> {
        self.table(&self.blueprint.factors, budget)
    }

    fn table(&self, layout: &Layout, budget: &Budget) -> Result<Table, Status> {
        let variables = self.blueprint.variables.len();
        let mut reader = Reader {
            budget,
            pool: Pool::new(self, budget)?,
            builder: Builder::new(variables, false),
            slots: (0..variables as u32).collect(),
        };
        reader.read(layout.entries)?;
        for (&slot, sense) in layout.rows.iter().zip(self.blueprint.senses) {
            let range = match sense {
                Sense::Objective => Interval::ENTIRE,
                Sense::AtMostZero => Interval::NON_POSITIVE,
                Sense::AtLeastZero => Interval::NON_NEGATIVE,
                Sense::Zero => Interval::ZERO,
            };
            reader.builder.row(reader.slots[slot as usize], range);
        }
        Ok(reader.builder.finish())
    }
}

/// The constants, in the first lane each, so that their flags say whether they are defined.
struct Pool<'a> {
    source: &'a Source,
    /// Empty where the model computes no constant, and `known` is all there is.
    numbers: Vec<Lanes>,
}

impl<'a> Pool<'a> {
    fn new(source: &'a Source, budget: &Budget) -> Result<Self, Status> {
        let (blueprint, mut pool) = (source.blueprint, Self { source, numbers: vec![] });
        if source.outers.is_empty() && source.series.is_empty() && blueprint.stages.is_empty() {
            return Ok(pool);
        }
        let fields =
            source.series.iter().flat_map(|series| std::iter::repeat_n(Interval::ZERO, series.width));
        let known = blueprint.known.chunks(2).map(|ends| Interval::new(ends[0], ends[1]));
        pool.numbers =
            source.outers.iter().map(|&x| x.into()).chain(fields).chain(known).map(Lanes::splat).collect();
        let mut pace = budget.pace();
        for stage in blueprint.stages {
            for row in 0..pool.rows(stage) {
                pace.after(WORK_PER_ROW)?;
                pool.run(stage, row);
            }
        }
        Ok(pool)
    }

    fn rows(&self, stage: &Stage) -> usize {
        stage
            .series
            .first()
            .map(|&series| &self.source.series[series])
            .map_or(1, |s| s.numbers.len() / s.width)
    }

    fn run(&mut self, stage: &Stage, row: usize) {
        if let Some(&index) = stage.series.first() {
            let all = &self.source.series;
            let first =
                self.source.outers.len() + all[..index].iter().map(|series| series.width).sum::<usize>();
            let fields = &all[index].numbers[row * all[index].width..][..all[index].width];
            for (place, &field) in self.numbers[first..].iter_mut().zip(fields) {
                *place = Lanes::splat(field.into());
            }
        }
        (stage.run)(FIRST_LANE, &mut self.numbers);
    }

    /// A constant. If it may be undefined, that is added to `doubt`.
    fn get(&self, place: u32, doubt: &mut Flags) -> Interval {
        let Some(number) = self.numbers.get(place as usize) else {
            let ends = &self.source.blueprint.known[2 * place as usize..];
            return Interval::new(ends[0], ends[1]);
        };
        for property in [Flags::DOUBTFUL, Flags::EMPTY] {
            if number.has(property) & 1 == 1 {
                *doubt = *doubt | property.on(Mask::MAX);
            }
        }
        number.get(0)
    }
}

struct Reader<'a> {
    budget: &'a Budget,
    pool: Pool<'a>,
    builder: Builder,
    /// The table's slot for each of the layout's.
    slots: Vec<u32>,
}

impl Reader<'_> {
    fn read(&mut self, mut words: &[u32]) -> Result<(), Status> {
        let blueprint = self.pool.source.blueprint;
        let (mut parts, mut inputs, mut constants) = (vec![], vec![], vec![]);
        while let Some((&tag, rest)) = words.split_first() {
            let mut doubt = Flags::NONE;
            let (slot, length) = match tag {
                0 => {
                    let length = 2 + 2 * rest[1] as usize;
                    parts.clear();
                    parts.extend(rest[2..length].chunks(2).map(|part| Part {
                        slot: self.slots[part[0] as usize],
                        coefficient: self.pool.get(part[1], &mut doubt),
                    }));
                    (self.builder.sum(self.pool.get(rest[0], &mut doubt), &parts, doubt), length)
                }
                1 => {
                    let length = 4 + rest[3] as usize;
                    (
                        self.repeat(
                            &blueprint.repeats[rest[0] as usize],
                            rest[1],
                            rest[2],
                            &rest[4..length],
                        )?,
                        length,
                    )
                }
                _ => {
                    let kernel = &blueprint.kernels[tag as usize - 2];
                    inputs.clear();
                    inputs.extend(rest[..kernel.inputs].iter().map(|&slot| self.slots[slot as usize]));
                    constants.clear();
                    let places = &rest[kernel.inputs..][..kernel.constants];
                    constants.extend(places.iter().map(|&place| self.pool.get(place, &mut doubt)));
                    (self.builder.term(kernel, &inputs, &constants, doubt), kernel.inputs + kernel.constants)
                }
            };
            self.slots.push(slot);
            words = &rest[length..];
        }
        Ok(())
    }

    fn repeat(&mut self, stage: &Stage, entries: u32, body: u32, section: &[u32]) -> Result<u32, Status> {
        let (first, mut parts, mut pace) = (self.slots.len(), vec![], self.budget.pace());
        self.builder.make_room(self.pool.rows(stage).saturating_mul(entries as usize), self.budget)?;
        for row in 0..self.pool.rows(stage) {
            pace.after(WORK_PER_ROW + section.len())?;
            self.pool.run(stage, row);
            self.slots.truncate(first);
            self.read(section)?;
            parts.push(Part { slot: self.slots[body as usize], coefficient: Interval::ONE });
        }
        self.slots.resize(first + entries as usize, 0);
        Ok(self.builder.sum(Interval::ZERO, &parts, Flags::NONE))
    }
}
