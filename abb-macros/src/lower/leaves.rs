//! The numbers that a model takes from outside, each listed once.

use super::hidden::{Hidden, Reading};
use crate::graph::{Id, Interner};
use std::rc::Rc;

/// One number that the model takes from outside.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Leaf {
    standard: Rc<Hidden>,
    reading: Reading,
    guarded: bool,
}

/// Such numbers, each with the ways in which the function reaches it.
#[derive(Clone, Default)]
pub struct Leaves {
    leaves: Interner<Leaf>,
    ways: Vec<Vec<Rc<Hidden>>>,
}

impl Leaves {
    /// The place of `hidden` when it is read like that.
    pub fn add(&mut self, hidden: &Rc<Hidden>, reading: Reading) -> u32 {
        let Id(place) =
            self.leaves.add(Leaf { standard: hidden.standard(), reading, guarded: hidden.guarded });
        self.ways.resize(self.leaves.len(), Vec::new());
        if !self.ways[place as usize].contains(hidden) {
            self.ways[place as usize].push(hidden.clone());
        }
        place
    }

    pub fn places(&self) -> impl Iterator<Item = Id> + use<> {
        self.leaves.ids()
    }

    /// The ways to the number at `place`, and how it is read.
    pub fn get(&self, place: Id) -> (Vec<Rc<Hidden>>, Reading) {
        (self.ways[place.0 as usize].clone(), self.leaves[place].reading)
    }
}
