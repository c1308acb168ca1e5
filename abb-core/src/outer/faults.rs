//! Data on which the user's function would panic, or which its model cannot read.

use super::data::Items;
use super::samples::{Method, SAMPLES};
use crate::model::{MOST_VARIABLES, Source, Stretch};
use crate::{Constraints, Interval, Model};
use std::cell::{Cell, RefCell};
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

/// An iterator that goes on past this many items, without having announced them, is taken to be endless.
const MOST_UNANNOUNCED_ITEMS: usize = 1 << 24;

/// What `model(..)` learns while it runs.
#[derive(Default)]
pub struct Faults {
    /// The first expression that failed.
    first: Cell<Option<&'static str>>,
    stretches: RefCell<Vec<Stretch>>,
}

impl Faults {
    /// No fault so far.
    pub fn new() -> Self {
        Self::default()
    }

    fn require(&self, name: &'static str, holds: bool) {
        self.first.set(self.first.get().or((!holds).then_some(name)));
    }

    /// The next slice of variables, which comes `after` so many others, as the number of each, counted from 1.
    /// One that is too long is empty here, and an error later.
    pub fn variables(&self, name: &'static str, after: usize, length: usize) -> Vec<f64> {
        let (mut stretches, kept) = (self.stretches.borrow_mut(), |n| if n > MOST_VARIABLES { 0 } else { n });
        let before = after + stretches.iter().map(|stretch| kept(stretch.length)).sum::<usize>();
        stretches.push(Stretch { name, after, length });
        (1..=kept(length)).map(|i| (before + i) as f64).collect()
    }

    /// The items of the user's own iterator.
    pub fn items<I: IntoIterator>(&self, name: &'static str, items: I) -> Items<I::Item> {
        let mut items = items.into_iter().fuse();
        let most = items.size_hint().1.unwrap_or(0).max(MOST_UNANNOUNCED_ITEMS);
        let found = items.by_ref().take(most).collect();
        self.require(name, items.next().is_none());
        Items::new(found)
    }

    /// Checks that the user's own `windows` or `chunks_exact` gives the very pieces that the slice's does.
    pub fn same_pieces<'a, T: 'a>(
        &self,
        name: &'static str,
        own: impl IntoIterator<Item = &'a [T]>,
        standard: impl Iterator<Item = &'a [T]>,
    ) {
        self.require(name, own.into_iter().map(std::ptr::from_ref).eq(standard.map(std::ptr::from_ref)));
    }

    /// That `range` of `all`, or `None` if the function would panic. Checks that the user's `own` index, which
    /// takes the two ends, gives this very piece.
    pub fn piece<'a, T, C: ?Sized>(
        &self,
        name: &'static str,
        (container, all): (&'a C, &'a [T]),
        range: Range<usize>,
        own: impl FnOnce(&'a C, usize, usize) -> &'a [T],
    ) -> Option<&'a [T]> {
        let standard = all.get(range.clone())?;
        let own = catch_unwind(AssertUnwindSafe(|| own(container, range.start, range.end))).ok()?;
        self.require(name, std::ptr::eq(own, standard) || own.is_empty() && standard.is_empty());
        Some(standard)
    }

    /// Checks on samples that the user's `own` methods give what the `standard` one does.
    pub fn same_method(&self, name: &'static str, standard: Method, own: [Method; 2]) {
        // `clamp` panics unless its two arguments are in order.
        let ends = SAMPLES.into_iter().flat_map(|low| [[low, low.max(1.5)], [low, low + low.abs() + 0.25]]);
        let mut points = ends.flat_map(|[low, high]| SAMPLES.map(|receiver| [receiver, low, high]));
        let agrees = |at| own.iter().all(|own| own(at).is_none_or(|own| Some(own) == standard(at)));
        self.require(name, catch_unwind(AssertUnwindSafe(|| points.all(agrees))).unwrap_or(false));
    }

    /// Each value of `failures` counts how often the function would reach an expression and panic there.
    /// Beside its name stands whether it is only a fault if that is certain.
    ///
    /// `all_clear` lists outers, and fields with their series. If it has any, and each is 1 or 0 throughout as it
    /// says, there is nothing to count.
    pub fn count(
        &self,
        names: &[(&'static str, bool)],
        all_clear: &[(Option<u32>, u32, bool)],
        failures: Constraints,
    ) {
        let source = &failures.0;
        let holds = |&(series, place, value): &(Option<u32>, u32, bool)| match series {
            None => source.outers[place as usize] == f64::from(value),
            Some(series) => {
                let series = &source.series[series as usize];
                series.numbers.chunks_exact(series.width).all(|row| row[place as usize] == f64::from(value))
            }
        };
        if !all_clear.is_empty() && all_clear.iter().all(holds) && source.check().is_ok() {
            return;
        }
        let counts = failures.values_on(&[]);
        for (row, &(name, needs_certainty)) in names.iter().enumerate() {
            let is_none = |count: Interval| {
                count.is_empty() || if needs_certainty { count.lo() } else { count.hi() } < 0.5
            };
            self.require(name, counts.as_ref().is_ok_and(|counts| is_none(counts[row])));
        }
    }

    /// The model, which gives an error about the fault if there was one, and has no value where one of the
    /// `conditions` fails.
    pub fn objective(&self, mut model: Model, conditions: Option<Constraints>) -> Model {
        self.complete(&mut model.0, conditions);
        model
    }

    /// The same for constraints.
    pub fn constraints(&self, mut constraints: Constraints, conditions: Option<Constraints>) -> Constraints {
        self.complete(&mut constraints.0, conditions);
        constraints
    }

    fn complete(&self, source: &mut Arc<Source>, conditions: Option<Constraints>) {
        let mut conditions = conditions.map(|own| own.0);
        conditions.iter_mut().chain([&mut *source]).for_each(|own| own.stretch(&self.stretches.borrow()));
        source.complete(self.first.get(), conditions);
    }
}
