//! What is proven once on a region, and then serves the program of every box inside: bounds on the slots, and
//! further rows.

use super::Relaxation;
use crate::Interval;
use crate::model::{Builder, Linear, Part};
use crate::proof::Probed;
use std::sync::Arc;

/// `Σ coefficient * column <= most`.
#[derive(Clone)]
pub struct Inequality {
    pub parts: Vec<Part>,
    pub most: f64,
}

/// Bounds on each slot at the feasible points of the region that are not above `floor`; none if there is no
/// such point.
pub(super) struct Ground {
    region: Vec<Interval>,
    floor: f64,
    bounds: Option<Vec<Interval>>,
}

impl Relaxation {
    /// Takes a region that has been probed. What follows serves [`Self::consolidate`], and no batch.
    pub fn load_region(&mut self, probed: &Probed) {
        match probed.slots() {
            Some(slots) => self.load_slots(slots, 0),
            None => {
                self.forget();
                self.lower = f64::INFINITY;
            }
        }
        (self.region, self.floor) = (Some(probed.region.clone()), self.floor.min(probed.floor));
    }

    /// Narrows the slots that have just been loaded, if their box is in the region.
    pub(super) fn apply_ground(&mut self) {
        let Some(Ground { region, floor, bounds }) = &self.ground else { return };
        if region.iter().zip(&self.bounds).all(|(own, &range)| own.encloses(range)) {
            self.floor = self.floor.min(*floor);
            let mut is_void = bounds.is_none();
            for (range, &known) in self.bounds.iter_mut().zip(bounds.iter().flatten()) {
                match range.intersect(known) {
                    Interval::EMPTY => is_void = true,
                    both => *range = both,
                }
            }
            self.lower = if is_void { f64::INFINITY } else { self.lower };
        }
    }

    /// The rows that have been proven on the region since it was loaded or consolidated.
    pub fn proposals(&self) -> &[Inequality] {
        &self.proposals
    }

    /// Proposes what probing has proven on the region that is loaded.
    pub fn propose_implication(&mut self, probed: &Probed, index: usize) {
        let is_own = probed.slots().is_some_and(|slots| Arc::ptr_eq(&slots.table, &self.base));
        assert!(is_own && self.region.as_ref() == Some(&probed.region) && self.floor <= probed.floor);
        let own = probed.implications()[index];
        let sum = Linear::constant(own.least.into()).plus(own.slope.into(), &Linear::of(own.variable));
        self.propose(sum.plus((-own.sign).into(), &self.table.linear(own.slot)));
    }

    /// The slots of the rows that have been added.
    pub fn added_rows(&self) -> std::ops::Range<u32> {
        self.base.slots() as u32..self.table.slots() as u32
    }

    /// Keeps all that is proven on the loaded region for later boxes, with these of the added rows and of the
    /// proposals. The rows are numbered anew, in that order, and the program must be built again.
    /// Does nothing if the budget has no room.
    pub fn consolidate(&mut self, kept: &[u32], chosen: &[usize]) {
        let region = self.region.clone().expect("a region is loaded");
        let Ok(mut builder) = Builder::after(&self.base, &self.budget) else { return };
        let mut bounds = self.bounds[..self.base.slots()].to_vec();
        let kept = kept.iter().map(|&slot| (self.table.linear(slot), self.bounds[slot as usize]));
        let chosen = chosen.iter().map(|&index| {
            let Inequality { parts, most } = self.proposals[index].clone();
            let reach: Interval =
                parts.iter().map(|part| part.coefficient * self.bounds[part.slot as usize]).sum();
            (Linear { parts, ..Linear::constant(Interval::ZERO) }, Interval::new(reach.lo.min(most), most))
        });
        for (sum, range) in kept.chain(chosen) {
            builder.linear_row(&sum, range);
            bounds.push(range);
        }
        self.table = Arc::new(builder.finish());
        self.bounds.clone_from(&bounds);
        self.ground = Some(Ground {
            region,
            floor: self.floor,
            bounds: (self.lower < f64::INFINITY).then_some(bounds),
        });
        self.proposals.clear();
        self.clear_program();
    }
}
