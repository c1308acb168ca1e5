//! A blueprint with its parameters, and the tables made from the two.

use super::blueprint::{Blueprint, Layout, Sense, Series, Stage};
use super::{Builder, Part, Table};
use crate::lanes::{FIRST_LANE, Flags, Lanes, Mask};
use crate::{Error, Interval};
use std::sync::{Arc, OnceLock};

pub struct Source {
    pub blueprint: &'static Blueprint,
    outers: Vec<f64>,
    series: Vec<Series>,
    /// An expression of the parameters on which the function would panic.
    fault: Option<&'static str>,
    terms: OnceLock<Arc<Table>>,
}

impl Source {
    pub fn new(blueprint: &'static Blueprint, outers: &[f64], series: Vec<Series>) -> Arc<Self> {
        Arc::new(Self { blueprint, outers: outers.to_vec(), series, fault: None, terms: OnceLock::new() })
    }

    /// Makes every use of a source that is not shared yet give an error about `name`.
    pub fn spoil(self: &mut Arc<Self>, name: &'static str) {
        Arc::get_mut(self).expect("the model is new").fault = Some(name);
    }

    /// Every parameter, with its name and, in a series, its row.
    pub fn parameters(&self) -> impl Iterator<Item = (&'static str, Option<usize>, f64)> {
        let outers = self.blueprint.outers.iter().zip(&self.outers).map(|(&name, &x)| (name, None, x));
        outers.chain(self.series.iter().flat_map(|series| {
            series.numbers.iter().enumerate().map(|(place, &x)| (series.name, Some(place / series.width), x))
        }))
    }

    /// The table of additive terms.
    pub fn terms(&self) -> Result<&Arc<Table>, Error> {
        if self.terms.get().is_none()
            && let Some((name, row, value)) = self.parameters().find(|parameter| !parameter.2.is_finite())
        {
            let name = row.map_or_else(|| name.to_owned(), |row| format!("{name} (row {row})"));
            return Err(Error::Parameter { name, value });
        }
        if let Some(name) = self.fault {
            return Err(Error::Parameter { name: name.to_owned(), value: f64::NAN });
        }
        Ok(self.terms.get_or_init(|| Arc::new(self.table(&self.blueprint.terms))))
    }

    /// The finer table for the linear relaxation. [`Self::terms`] has checked the parameters.
    pub fn factors(&self) -> Table {
        self.table(&self.blueprint.factors)
    }

    fn table(&self, layout: &Layout) -> Table {
        let variables = self.blueprint.variables.len();
        let mut reader = Reader {
            pool: Pool::new(self),
            builder: Builder::new(variables, false),
            slots: (0..variables as u32).collect(),
        };
        reader.read(layout.entries);
        for (&slot, sense) in layout.rows.iter().zip(self.blueprint.senses) {
            let range = match sense {
                Sense::Objective => Interval::ENTIRE,
                Sense::AtMostZero => Interval::NON_POSITIVE,
                Sense::AtLeastZero => Interval::NON_NEGATIVE,
                Sense::Zero => Interval::ZERO,
            };
            reader.builder.row(reader.slots[slot as usize], range);
        }
        reader.builder.finish()
    }
}

/// The constants, in the first lane each, so that their flags say whether they are defined.
struct Pool<'a> {
    source: &'a Source,
    /// Empty where the model computes no constant, and `known` is all there is.
    numbers: Vec<Lanes>,
}

impl<'a> Pool<'a> {
    fn new(source: &'a Source) -> Self {
        let (blueprint, mut pool) = (source.blueprint, Self { source, numbers: vec![] });
        if source.outers.is_empty() && source.series.is_empty() && blueprint.stages.is_empty() {
            return pool;
        }
        let fields =
            source.series.iter().flat_map(|series| std::iter::repeat_n(Interval::ZERO, series.width));
        let known = blueprint.known.chunks(2).map(|ends| Interval::new(ends[0], ends[1]));
        pool.numbers =
            source.outers.iter().map(|&x| x.into()).chain(fields).chain(known).map(Lanes::splat).collect();
        for stage in blueprint.stages {
            (0..pool.rows(stage)).for_each(|row| pool.run(stage, row));
        }
        pool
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
    pool: Pool<'a>,
    builder: Builder,
    /// The table's slot for each of the layout's.
    slots: Vec<u32>,
}

impl Reader<'_> {
    fn read(&mut self, mut words: &[u32]) {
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
                        self.repeat(&blueprint.repeats[rest[0] as usize], rest[1], rest[2], &rest[4..length]),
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
    }

    fn repeat(&mut self, stage: &Stage, entries: u32, body: u32, section: &[u32]) -> u32 {
        let (first, mut parts) = (self.slots.len(), vec![]);
        for row in 0..self.pool.rows(stage) {
            self.pool.run(stage, row);
            self.slots.truncate(first);
            self.read(section);
            parts.push(Part { slot: self.slots[body as usize], coefficient: Interval::ONE });
        }
        self.slots.resize(first + entries as usize, 0);
        self.builder.sum(Interval::ZERO, &parts, Flags::NONE)
    }
}
