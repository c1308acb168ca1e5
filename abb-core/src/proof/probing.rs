//! Contracts a region once for each value of each binary variable.
//!
//! Every point has one of the two values, so what holds in both cases holds anyway, and a line through a slot's
//! two bounds is a bound too.

use super::batch::Batch;
use super::contraction::{Contractor, Effort};
use super::watch::{Rule, Watch};
use crate::block::{Block, whole_part};
use crate::budget::Reservation;
use crate::lanes::{Backend, LANES, Mask};
use crate::model::OnBoxes;
use crate::{Interval, Status};
use std::sync::Arc;

const EFFORT: Effort = Effort { rounds: 6, share: 0.05 };
/// Each batch of cases counts for the slots of the table. Beyond this work, the other variables are left out.
const MOST_WORK: usize = 200_000;
const MOST_IMPLICATIONS: usize = 100_000;
/// Two bounds that differ by a smaller share of the slot's range say nothing new.
const WORTHWHILE_DIFFERENCE: f64 = 1e-3;

/// `sign * slot - slope * variable >= least`.
#[derive(Clone, Copy)]
pub struct Implication {
    pub slot: u32,
    pub sign: f64,
    pub variable: u32,
    pub slope: f64,
    pub least: f64,
}

/// What holds at the feasible points of a region that are not above `floor`.
pub struct Probed {
    pub(super) region: Vec<Interval>,
    pub(super) floor: f64,
    batch: Batch,
    contractor: Contractor,
    implications: Vec<Implication>,
    _memory: Reservation,
}

impl Probed {
    pub fn new(ops: Backend, block: &Arc<Block>, region: &[Interval], cutoff: f64) -> Result<Self, Status> {
        assert!(region.len() == block.domain.len() && region.iter().all(|range| !range.is_empty()));
        assert!(block.integers.iter().all(|i| whole_part(region[i]) == region[i]));
        let mut own = Self {
            region: region.to_vec(),
            floor: cutoff,
            batch: Batch::new(block, true, Watch::default()),
            contractor: Contractor::new(ops, block)?,
            implications: vec![],
            _memory: block.budget.reserve(2 * MOST_IMPLICATIONS * size_of::<Implication>())?,
        };
        own.batch.set_cutoff(cutoff);
        let mut ranges = own.contract(region);
        let (mut variables, mut cases) = (block.integers.iter(), vec![]);
        for _ in 0..MOST_WORK / block.finest().slots() {
            let Some(known) = &mut ranges else { break };
            let is_binary = |&i: &usize| known[i].hi - known[i].lo == 1.0;
            cases.clear();
            cases.extend(variables.by_ref().filter(is_binary).take(LANES / 2));
            if cases.is_empty() {
                break;
            }
            block.budget.check()?;
            own.try_cases(&cases, known);
            ranges = ranges.filter(|known| known.iter().all(|range| !range.is_empty()));
        }
        own.batch.discard(Rule::Contraction, Mask::MAX);
        ranges.and_then(|ranges| own.contract(&ranges));
        Ok(own)
    }

    /// What is left of one box, if anything.
    fn contract(&mut self, ranges: &[Interval]) -> Option<Vec<Interval>> {
        self.batch.push(f64::NEG_INFINITY, ranges);
        self.contractor.contract(&mut self.batch, EFFORT);
        self.batch.is_live(0).then(|| self.batch.ranges(0).collect())
    }

    /// Narrows `known` by both values of each of these variables.
    fn try_cases(&mut self, variables: &[usize], known: &mut [Interval]) {
        self.batch.discard(Rule::Contraction, Mask::MAX);
        let ends = Vec::from_iter(variables.iter().map(|&i| [known[i].lo, known[i].hi]));
        for (&i, end) in variables.iter().zip(&ends).flat_map(|(i, ends)| ends.map(|end| (i, end))) {
            let range = std::mem::replace(&mut known[i], end.into());
            self.batch.push(f64::NEG_INFINITY, known);
            known[i] = range;
        }
        self.contractor.contract(&mut self.batch, EFFORT);
        for (pair, (&variable, ends)) in variables.iter().zip(ends).enumerate() {
            let lanes = [2 * pair, 2 * pair + 1];
            for (range, x) in known.iter_mut().zip(self.batch.x()) {
                let cases = lanes.into_iter().filter(|&lane| self.batch.is_live(lane));
                *range = range.intersect(cases.map(|lane| x.get(lane)).fold(Interval::EMPTY, Interval::hull));
            }
            let slots = self.contractor.slots(&self.batch);
            if !lanes.iter().all(|&lane| self.batch.is_live(lane)) || slots.is_blank() {
                continue;
            }
            let is_wanted = |&slot: &u32| slot as usize != variable && slots.table.is_required(slot);
            for slot in (0..slots.table.slots() as u32).filter(is_wanted) {
                let cases = lanes.map(|lane| slots.values[slot as usize].get(lane));
                for (sign, bounds) in [(1.0, cases.map(|x| x.lo)), (-1.0, cases.map(|x| -x.hi))] {
                    let (slope, hull) = (bounds[1] - bounds[0], cases[0].hull(cases[1]));
                    let size = if hull.is_bounded() { hull.hi - hull.lo } else { bounds[0].abs() };
                    if slope.is_finite()
                        && slope.abs() > WORTHWHILE_DIFFERENCE * size
                        && self.implications.len() < MOST_IMPLICATIONS
                    {
                        let least = |case: usize| (Interval::point(ends[case]) * -slope + bounds[case]).lo;
                        let (variable, least) = (variable as u32, least(0).min(least(1)));
                        self.implications.push(Implication { slot, sign, variable, slope, least });
                    }
                }
            }
        }
    }

    pub fn implications(&self) -> &[Implication] {
        &self.implications
    }

    /// Enclosures of the slots, in the first lane; `None` if there is no such point.
    pub(super) fn slots(&self) -> Option<&OnBoxes> {
        self.batch.is_live(0).then(|| self.contractor.slots(&self.batch))
    }
}
