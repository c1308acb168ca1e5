//! Decides which boxes get a close look. One costs as much as many nodes, so it must earn them.

use crate::block::Block;
use crate::lanes::{Mask, lanes_of};
use crate::proof::{Batch, Closeup, Contractor};
use crate::{Settings, Step};
use std::sync::Arc;

/// How many troubled boxes pay for one case of a look that fails. A node with constraints is itself slow.
const PRICE: i64 = 128;
const PRICE_WITH_CONSTRAINTS: i64 = 2;
/// The most cases for one box, and the most that successes can save up.
const MOST_CASES: u32 = 160;
const MOST_SAVED_CASES: i64 = 512;
/// A look has paid if it closes this share of a box's gap.
const WORTHWHILE_GAIN: f64 = 0.3;

#[derive(Clone, Copy, PartialEq)]
enum Trouble {
    /// The box has no bound at all.
    Abyss,
    /// It reaches infinity, or the model may be undefined or jump on it.
    Edge,
    Kink,
}

/// For each trouble, how many such boxes pass before the first look. Most searches end without one.
const WAITS: [u64; 3] = [0, 4, 2048];
const WAITS_WITH_CONSTRAINTS: [u64; 3] = [4, 16, 64];
/// And how many cases may then fail before the price is asked.
const FREE_CASES: [i64; 3] = [128, 128, 0];

pub struct Inspector {
    waits: [u64; 3],
    closeup: Option<Closeup>,
    price: i64,
    credits: [i64; 3],
}

impl Inspector {
    pub fn new(block: &Arc<Block>, settings: &Settings) -> Self {
        let (price, waits) = match block.is_constrained() {
            true => (PRICE_WITH_CONSTRAINTS, WAITS_WITH_CONSTRAINTS),
            false => (PRICE, WAITS),
        };
        Self {
            closeup: settings.uses(Step::Closeup).then(|| Closeup::new(block)),
            price,
            waits,
            credits: FREE_CASES.map(|cases| cases * price),
        }
    }

    /// Looks at those of the troubled boxes that it can afford. `contractor` learns what that shows.
    pub fn inspect(
        &mut self,
        batch: &mut Batch,
        edges: Mask,
        kinks: Mask,
        mut contractor: Option<&mut Contractor>,
    ) {
        for lane in lanes_of(batch.live()) {
            let (before, is_in) = (batch.lower(lane), |mask: Mask| mask >> lane & 1 == 1);
            let trouble = match before {
                f64::NEG_INFINITY => Trouble::Abyss,
                _ if is_in(edges) => Trouble::Edge,
                _ if is_in(kinks) => Trouble::Kink,
                _ => continue,
            };
            if self.waits[trouble as usize] > 0 {
                self.waits[trouble as usize] -= 1;
                continue;
            }
            self.credits[trouble as usize] += 1;
            if self.credits[trouble as usize] > 0 && batch.is_live(lane) {
                let cost = self.price * i64::from(self.look(batch, lane, contractor.as_deref_mut(), false));
                let (after, gap) = (batch.lower(lane), batch.cutoff() - before);
                let has_risen =
                    after > before && (trouble == Trouble::Abyss || after - before > WORTHWHILE_GAIN * gap);
                let has_paid = !batch.is_live(lane) || (has_risen && trouble != Trouble::Kink);
                let credit = &mut self.credits[trouble as usize];
                *credit = (*credit + if has_paid { cost } else { -cost }).min(self.price * MOST_SAVED_CASES);
            }
        }
    }

    /// For a box that is about to be given up, whatever it costs.
    pub fn take_last_look(&mut self, batch: &mut Batch, lane: usize) {
        self.look(batch, lane, None, true);
    }

    /// Returns how many cases it took.
    fn look(
        &mut self,
        batch: &mut Batch,
        lane: usize,
        contractor: Option<&mut Contractor>,
        is_last: bool,
    ) -> u32 {
        let Some(closeup) = &mut self.closeup else { return 0 };
        let mut look = closeup.look(batch, lane, MOST_CASES);
        for spot in look.by_cases(is_last) {
            if look.can_go_on() {
                look.towards(&spot);
            }
        }
        contractor.into_iter().for_each(|contractor| look.inform(contractor));
        look.cases()
    }
}
