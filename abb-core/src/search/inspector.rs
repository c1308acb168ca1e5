//! Decides which boxes get a close look. One costs as much as many nodes, so it must earn them.

use crate::block::Block;
use crate::guess::is_beyond;
use crate::lanes::{Mask, lanes_of};
use crate::model::Entry;
use crate::proof::{Batch, Closeup, Contractor, Desk, Look, Region};
use crate::{Interval, Settings, Step};
use std::sync::Arc;

/// The most cases for a glance, and for a long look. Each has its own credit, so that long ones which fail
/// do not keep the search from glances which succeed.
const MOST_CASES: [u32; 2] = [8, 160];
/// The most that successes can save up.
const MOST_SAVED_CASES: i64 = 512;
/// Last looks could rescue box after box for ever, each too small to matter. So their cases, times the
/// slots, are limited.
const LAST_WORK: usize = 32_768;
/// Each counts as at least this many, for the dive that led to it.
const LEAST_LAST_CASES: u32 = 32;
/// Looks at boxes without a bound, which go depth first, are limited likewise. Beyond that work, they
/// get a case for so many nodes.
const NODES_PER_CASE_IN_ABYSS: u64 = 16;
/// A look that closes this share of a box's gap costs only the second share of its price.
const WORTHWHILE_GAIN: f64 = 0.3;
const PRICE_OF_GAIN: f64 = 0.1;
/// Splitting will not cure a box that is still troubled when it is this small, or this far out, against the frame.
const PERSISTENT_SHARE: f64 = 1e-3;
/// Such a box has neighbours that are nearly as hard. So regions of these shares are tried around it.
const REGION_SHARES: [f64; 3] = [0.1, 0.01, 0.001];
/// Boxes without a bound wait this many times less, since nothing else is examined while they last.
const ABYSS_URGENCY: u64 = 32;
/// About this many letters of a kernel's formula make one operation.
const LETTERS_PER_OPERATION: usize = 5;

/// What the looks may cost in one kind of block.
struct Terms {
    /// How many troubled boxes pay for one case of a look that fails.
    price: i64,
    /// Until this many nodes, only persistent trouble gets a look. Most searches end without one.
    first_nodes: u64,
    /// Even that waits where looks take long enough to notice: for the square of the model's operations,
    /// divided by this.
    haste: u64,
}

const WITH_BOUNDS_ALONE: Terms = Terms { price: 128, first_nodes: 16_384, haste: 32 };
/// Such a node is itself slow.
const WITH_CONSTRAINTS: Terms = Terms { price: 8, first_nodes: 128, haste: 64 };

#[derive(Clone, Copy, PartialEq)]
enum Trouble {
    /// The box has no bound at all.
    Abyss,
    /// It reaches infinity, or the model may be undefined or jump on it.
    Edge,
    Kink,
}

/// For each trouble, and for regions, how many cases may fail before the price is asked.
const FREE_CASES: [i64; 3] = [64, 48, 0];
const FREE_CASES_FOR_REGIONS: i64 = 256;

/// The boxes that may need a look, and how far the search has come.
pub struct Suspects<'a> {
    pub edges: Mask,
    pub kinks: Mask,
    pub nodes: u64,
    /// A typical width of each variable.
    pub reference: &'a [f64],
}

pub struct Inspector {
    closeup: Option<Closeup>,
    terms: Terms,
    persistent_nodes: u64,
    credits: [[i64; 2]; 3],
    region_credit: i64,
    /// How many cases last looks, and those at boxes without a bound, may still take.
    last_cases: i64,
    abyss_cases: i64,
    /// Those that the search has not yet taken.
    pub regions: Vec<Region>,
}

fn is_far(range: Interval, reference: f64) -> bool {
    is_beyond(1.0 / PERSISTENT_SHARE, range, reference)
}

fn is_persistent((range, &reference): (Interval, &f64)) -> bool {
    range.hi - range.lo < PERSISTENT_SHARE * reference || is_far(range, reference)
}

/// Runs every survey that may help. Returns how many cases that took.
fn examine(look: &mut Look, is_last: bool) -> u32 {
    for spot in look.by_cases(is_last) {
        if !look.can_go_on() {
            break;
        }
        look.towards(&spot);
    }
    look.cases()
}

impl Inspector {
    pub fn new(block: &Arc<Block>, settings: &Settings) -> Self {
        let terms = if block.is_constrained() { WITH_CONSTRAINTS } else { WITH_BOUNDS_ALONE };
        let cases = (LAST_WORK / block.finest().slots()).max(2 * MOST_CASES[1] as usize) as i64;
        let size = |(_, entry): (u32, Entry)| match entry {
            Entry::Sum { parts, .. } => parts.len(),
            Entry::Term { kernel, .. } => kernel.formula.len().div_ceil(LETTERS_PER_OPERATION),
        };
        let operations = block.finest().entries().map(size).sum::<usize>() as u64;
        Self {
            closeup: settings.uses(Step::Closeup).then(|| Closeup::new(block)).flatten(),
            credits: FREE_CASES.map(|cases| [cases * terms.price; 2]),
            region_credit: FREE_CASES_FOR_REGIONS * terms.price,
            persistent_nodes: operations.saturating_pow(2) / terms.haste,
            terms,
            last_cases: cases,
            abyss_cases: cases,
            regions: vec![],
        }
    }

    /// Looks at those of the troubled boxes that it can afford. `contractor` learns what that shows.
    pub fn inspect(&mut self, desk: &mut Desk, suspects: Suspects, mut contractor: Option<&mut Contractor>) {
        let (Suspects { edges, kinks, nodes, reference }, stuck, batch) =
            (suspects, desk.stuck(), &mut desk.batch);
        for lane in lanes_of(batch.live()) {
            let is_in = |mask: Mask| mask >> lane & 1 == 1;
            let trouble = match batch.lower(lane) {
                // No look can raise the block's bound above a box that was given up.
                lower if !batch.is_live(lane) || (stuck <= lower && stuck < batch.cutoff()) => continue,
                f64::NEG_INFINITY if self.abyss_cases + ((nodes / NODES_PER_CASE_IN_ABYSS) as i64) < 0 => {
                    continue;
                }
                f64::NEG_INFINITY => Trouble::Abyss,
                _ if is_in(edges) => Trouble::Edge,
                // Far out, what looks like a kink is an overflow.
                _ if is_in(kinks)
                    && batch.ranges(lane).zip(reference).any(|(range, &own)| is_far(range, own)) =>
                {
                    Trouble::Edge
                }
                _ if is_in(kinks) => Trouble::Kink,
                _ => continue,
            };
            let persists = trouble != Trouble::Kink && batch.ranges(lane).zip(reference).all(is_persistent);
            let is_urgent =
                persists || (trouble == Trouble::Abyss && nodes >= self.terms.first_nodes / ABYSS_URGENCY);
            if nodes >= self.terms.first_nodes || (is_urgent && nodes >= self.persistent_nodes) {
                self.look_on_credit(batch, lane, trouble, contractor.as_deref_mut());
                self.region_credit += 1;
                if persists && !batch.is_live(lane) {
                    self.seek_region(batch, lane, reference);
                }
            }
        }
    }

    fn look_on_credit(
        &mut self,
        batch: &mut Batch,
        lane: usize,
        trouble: Trouble,
        mut contractor: Option<&mut Contractor>,
    ) {
        let (Some(closeup), price, before) = (&mut self.closeup, self.terms.price, batch.lower(lane)) else {
            return;
        };
        for (credit, most_cases) in self.credits[trouble as usize].iter_mut().zip(MOST_CASES) {
            *credit += 1;
            if *credit <= 0 {
                continue;
            }
            let mut look = closeup.look(batch, lane, most_cases);
            let cases = examine(&mut look, false);
            self.abyss_cases -= if trouble == Trouble::Abyss { i64::from(cases) } else { 0 };
            contractor.iter_mut().for_each(|contractor| look.inform(contractor));
            let (after, gap, cost) = (batch.lower(lane), batch.cutoff() - before, price * i64::from(cases));
            let has_risen =
                after > before && (trouble == Trouble::Abyss || after - before > WORTHWHILE_GAIN * gap);
            let gain = match batch.is_live(lane) {
                false => cost,
                true if has_risen && trouble != Trouble::Kink => -(PRICE_OF_GAIN * cost as f64) as i64,
                true => -cost,
            };
            *credit = (*credit + gain).min(price * MOST_SAVED_CASES);
            if cases < most_cases || !batch.is_live(lane) {
                return;
            }
        }
    }

    /// Tries to discard the surroundings of a box that a look has just discarded.
    fn seek_region(&mut self, batch: &Batch, lane: usize, reference: &[f64]) {
        let Some(closeup) = &mut self.closeup else { return };
        let is_known = |region: &Region| region.encloses(batch.ranges(lane));
        if self.region_credit <= 0 || self.regions.iter().any(is_known) {
            return;
        }
        for share in REGION_SHARES {
            let grown = |(range, &reference): (Interval, &f64)| match is_far(range, reference) {
                true => range.hull(Interval::at_least(reference / share) * range.lo.signum()),
                false => range + Interval::new(-share, share) * reference,
            };
            let (ranges, mut cases) = (Vec::from_iter(batch.ranges(lane).zip(reference).map(grown)), 0);
            let region =
                closeup.region(&ranges, batch.cutoff(), MOST_CASES[1], |look| cases = examine(look, false));
            self.region_credit -= self.terms.price * i64::from(cases);
            if let Some(region) = region {
                return self.regions.push(region);
            }
        }
    }

    /// The part of the domain in these ranges, which is not empty, as a region, if a long look discards it.
    pub fn rule_out(&mut self, ranges: &[Interval], cutoff: f64) -> Option<Region> {
        self.closeup.as_mut()?.region(ranges, cutoff, MOST_CASES[1], |look| _ = examine(look, false))
    }

    /// For a box that is about to be given up. If that helps, looks should have come sooner.
    pub fn take_last_look(&mut self, batch: &mut Batch, lane: usize, reference: &[f64]) {
        let Some(closeup) = self.closeup.as_mut().filter(|_| self.last_cases > 0) else { return };
        let cases = examine(&mut closeup.look(batch, lane, MOST_CASES[1]), true);
        self.last_cases -= i64::from(cases.max(LEAST_LAST_CASES));
        if !batch.is_live(lane) {
            let cost = self.terms.price * i64::from(cases);
            self.credits.as_flattened_mut().iter_mut().for_each(|credit| *credit = cost.max(*credit));
            self.region_credit += cost;
            self.seek_region(batch, lane, reference);
        }
    }
}
