//! Computes a model's constants, row by row of its data.

use super::Source;
use super::blueprint::Stage;
use crate::budget::{Budget, Pace};
use crate::lanes::{FIRST_LANE, Flags, Lanes, Mask};
use crate::{Interval, Status};
use std::ops::Range;

/// About how many operations the constants of one row of data take.
const WORK_PER_ROW: usize = 32;

fn interval(bits: &[u64]) -> Interval {
    Interval::new(f64::from_bits(bits[0]), f64::from_bits(bits[1]))
}

/// The constants, in the first lane each, so that their flags say whether they are defined.
pub struct Pool<'a> {
    source: &'a Source,
    /// Empty where the model computes no constant, and `known` is all there is.
    numbers: Vec<Lanes>,
    /// The row of each series that is loaded.
    current: Vec<usize>,
    pub pace: Pace<'a>,
}

impl<'a> Pool<'a> {
    pub fn new(source: &'a Source, budget: &'a Budget) -> Result<Self, Status> {
        let blueprint = source.blueprint;
        let mut pool =
            Self { source, numbers: vec![], current: vec![0; source.series.len()], pace: budget.pace() };
        if source.outers.is_empty() && source.series.is_empty() && blueprint.stages.is_empty() {
            return Ok(pool);
        }
        let fields =
            source.series.iter().flat_map(|series| std::iter::repeat_n(Interval::ZERO, series.width));
        let known = blueprint.known.chunks(2).map(interval);
        pool.numbers =
            source.outers.iter().map(|&x| x.into()).chain(fields).chain(known).map(Lanes::splat).collect();
        pool.run_all(blueprint.stages).map(|()| pool)
    }

    /// Those for which a stage runs, while the rows of the loops around it are loaded.
    pub fn rows(&self, stage: &Stage) -> Range<usize> {
        let Some(series) = stage.series.first().map(|&series| &self.source.series[series]) else {
            return 0..1;
        };
        let end = series.numbers.len() / series.width;
        let Some((parent, starts)) = &series.groups else { return 0..end };
        let group = self.current[*parent];
        starts[group]..starts.get(group + 1).copied().unwrap_or(end)
    }

    fn run_all(&mut self, stages: &[Stage]) -> Result<(), Status> {
        stages.iter().try_for_each(|stage| self.rows(stage).try_for_each(|row| self.run(stage, row)))
    }

    /// Loads a row, and computes its constants.
    pub fn run(&mut self, stage: &Stage, row: usize) -> Result<(), Status> {
        self.pace.after(WORK_PER_ROW)?;
        if let Some(&index) = stage.series.first() {
            let all = &self.source.series;
            let first =
                self.source.outers.len() + all[..index].iter().map(|series| series.width).sum::<usize>();
            let fields = &all[index].numbers[row * all[index].width..][..all[index].width];
            for (place, &field) in self.numbers[first..].iter_mut().zip(fields) {
                *place = Lanes::splat(field.into());
            }
            self.current[index] = row;
        }
        (stage.run)(FIRST_LANE, &mut self.numbers);
        self.run_all(stage.inner)
    }

    /// A constant. If it may be undefined, that is added to `doubt`.
    pub fn get(&self, place: u32, doubt: &mut Flags) -> Interval {
        let Some(number) = self.numbers.get(place as usize) else {
            return interval(&self.source.blueprint.known[2 * place as usize..]);
        };
        for property in [Flags::DOUBTFUL, Flags::EMPTY] {
            if number.has(property) & 1 == 1 {
                *doubt = *doubt | property.on(Mask::MAX);
            }
        }
        number.get(0)
    }

    /// Whether a constant test holds, if that is proven either way.
    pub fn decide(&self, place: u32) -> Option<bool> {
        let mut doubt = Flags::NONE;
        let test = self.get(place, &mut doubt);
        (doubt == Flags::NONE && (test == Interval::ZERO || test == Interval::ONE))
            .then_some(test == Interval::ONE)
    }
}
