//! The variables of a model, some of which may come in slices whose lengths are chosen at run time.

use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use std::sync::{Mutex, PoisonError};

/// A longer slice is an error, since its names alone would take gigabytes.
pub const MOST_VARIABLES: usize = 1 << 24;

/// A slice of variables.
#[derive(Clone, Copy)]
pub struct Stretch {
    pub name: &'static str,
    /// How many of the blueprint's own variables come before it.
    pub after: usize,
    pub length: usize,
}

pub struct Variables {
    pub names: &'static [&'static str],
    pub stretches: Vec<Stretch>,
}

/// Models hand their names out for ever, so each name, and each list of them, is kept once.
struct Names {
    elements: FxHashMap<&'static str, Vec<&'static str>>,
    lists: FxHashSet<&'static [&'static str]>,
}

static NAMES: Mutex<Names> = Mutex::new(Names {
    elements: FxHashMap::with_hasher(FxBuildHasher),
    lists: FxHashSet::with_hasher(FxBuildHasher),
});

impl Names {
    fn elements(&mut self, name: &'static str, length: usize) -> &[&'static str] {
        let all = self.elements.entry(name).or_default();
        all.extend((all.len()..length).map(|i| &*format!("{name}[{i}]").leak()));
        &all[..length]
    }

    fn list(&mut self, fixed: &[&'static str], stretches: &[Stretch]) -> &'static [&'static str] {
        let (mut names, mut done) = (vec![], 0);
        for (place, stretch) in stretches.iter().enumerate() {
            names.extend(&fixed[std::mem::replace(&mut done, stretch.after)..stretch.after]);
            // A sweep over the length of a last slice then keeps few lists.
            let is_last = place + 1 == stretches.len() && done == fixed.len();
            let length = if is_last { stretch.length.next_power_of_two() } else { stretch.length };
            names.extend(self.elements(stretch.name, length));
        }
        names.extend(&fixed[done..]);
        let list = self.lists.get(&names[..]).copied().unwrap_or_else(|| names.leak());
        self.lists.insert(list);
        &list[..fixed.len() + stretches.iter().map(|stretch| stretch.length).sum::<usize>()]
    }
}

impl Variables {
    pub fn new(fixed: &'static [&'static str], stretches: Vec<Stretch>) -> Self {
        let list = || NAMES.lock().unwrap_or_else(PoisonError::into_inner).list(fixed, &stretches);
        Self { names: if stretches.is_empty() { fixed } else { list() }, stretches }
    }

    /// The position of one of the blueprint's own variables.
    pub fn position(&self, fixed: usize) -> usize {
        fixed + self.stretches.iter().filter(|own| own.after <= fixed).map(|own| own.length).sum::<usize>()
    }
}
