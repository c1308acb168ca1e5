//! Rounds of cuts on the whole frame of a block with integers: which to ask for, and which to keep.

use super::Relaxer;
use crate::guess::{Fraction, Limit};
use crate::proof::{Inequality, Probed};
use crate::sorting::sort_by;

const MOST_ROUNDS: usize = 20;
const ROUNDS_OF_TANGENTS: usize = 6;
/// The rounds end after so many in a row that each gain less than this share of what all have gained.
const MOST_STALLS: usize = 2;
const STALLING: f64 = 0.02;
/// In each round, the most rows of the tableau that are rounded, and the most cuts that are taken.
const MOST_ROUNDINGS: usize = 100;
const MOST_CUTS: usize = 100;
const NEGLIGIBLE_WEIGHT: f64 = 1e-14;
const LEAST_FRACTION: f64 = 0.02;
/// A cut must pass the solution by this distance, in the columns' scales, and not be this parallel to a better one.
const LEAST_DEPTH: f64 = 1e-3;
const PARALLEL: f64 = 0.9;
/// A cut may have these columns, and this share of all. Longer ones slow every pivot down.
const FEW_COLUMNS: usize = 20;
const SHARE_OF_COLUMNS: f64 = 0.2;

/// A proposal as a vector of length 1.
struct Direction {
    index: usize,
    depth: f64,
    entries: Vec<(u32, f64)>,
}

impl Relaxer {
    /// Proves bounds and rows on a region, for all boxes inside it that come later.
    pub fn strengthen(&mut self, probed: &Probed, cutoff: f64) {
        self.relaxation.load_region(probed);
        self.tilts.fill(0.0);
        let (mut legacy, mut bounds, mut stalls) = (None, vec![], 0);
        while !self.relaxation.is_refuted() {
            let bound = self.solve(legacy.as_ref(), cutoff, ROUNDS_OF_TANGENTS);
            if !self.is_solved() || bound > cutoff {
                break;
            }
            if let [first, .., last] | [first @ last] = bounds[..] {
                stalls = if bound - last > STALLING * (bound - first) + 1e-9 * f64::abs(bound) {
                    0
                } else {
                    stalls + 1
                };
            }
            bounds.push(bound);
            let goes_on = bounds.len() <= MOST_ROUNDS && stalls < MOST_STALLS && !self.budget.is_over();
            let chosen = if goes_on { self.find_cuts(probed) } else { vec![] };
            self.relaxation.narrow_by_costs(cutoff);
            let (added, held) = (self.relaxation.added_rows(), self.relaxation.simplex().held());
            let slots = held
                .iter()
                .filter_map(|held| if let Limit::Slot(slot) = held.limit { Some(slot) } else { None });
            let mut kept = Vec::from_iter(slots.filter(|slot| added.contains(slot)));
            kept.sort_unstable();
            legacy = self.legacy();
            let renumbered =
                |slot: u32| kept.binary_search(&slot).map_or(slot, |rank| added.start + rank as u32);
            legacy.iter_mut().for_each(|legacy| legacy.renumber(renumbered));
            self.relaxation.consolidate(&kept, &chosen);
            if chosen.is_empty() {
                return self
                    .heritage
                    .iter_mut()
                    .zip(legacy)
                    .for_each(|(heritage, legacy)| heritage.restart(legacy));
            }
        }
        let kept = Vec::from_iter(self.relaxation.added_rows());
        self.relaxation.consolidate(&kept, &[]);
    }

    fn longest_cut(&self) -> usize {
        FEW_COLUMNS + (SHARE_OF_COLUMNS * self.relaxation.simplex().held().len() as f64) as usize
    }

    /// The proposals to take, for the solution at hand.
    fn find_cuts(&mut self, probed: &Probed) -> Vec<usize> {
        self.propose_implications(probed);
        self.propose_roundings();
        let simplex = self.relaxation.simplex();
        let longest = self.longest_cut();
        let direction = |(index, Inequality { parts, most }): (usize, &Inequality)| {
            let scaled = parts.iter().map(|part| (part.slot, part.coefficient.lo * simplex.scale(part.slot)));
            let length = scaled.clone().map(|entry| entry.1 * entry.1).sum::<f64>().sqrt();
            let value: f64 =
                parts.iter().map(|part| part.coefficient.lo * simplex.values()[part.slot as usize]).sum();
            let entries = scaled.map(|(slot, a)| (slot, a / length)).collect();
            Some(Direction { index, depth: (value - most) / length, entries })
                .filter(|own| own.depth > LEAST_DEPTH)
        };
        let short = self.relaxation.proposals().iter().enumerate().filter(|own| own.1.parts.len() <= longest);
        let (mut open, mut chosen) = (Vec::from_iter(short.filter_map(direction)), vec![]);
        sort_by(&mut open, |x, y| x.depth.total_cmp(&y.depth));
        let mut dense = vec![0.0; self.table.slots()];
        while let Some(best) = open.pop().filter(|_| chosen.len() < MOST_CUTS) {
            chosen.push(best.index);
            best.entries.iter().for_each(|&(slot, a)| dense[slot as usize] = a);
            open.retain(|other| {
                other.entries.iter().map(|&(slot, a)| a * dense[slot as usize]).sum::<f64>() < PARALLEL
            });
            best.entries.iter().for_each(|&(slot, _)| dense[slot as usize] = 0.0);
        }
        chosen
    }

    /// For each slot, the one that the solution misses most.
    fn propose_implications(&mut self, probed: &Probed) {
        let (simplex, mut deepest) =
            (self.relaxation.simplex(), vec![(LEAST_DEPTH, None); self.table.slots()]);
        for (index, own) in probed.implications().iter().enumerate() {
            let [slot, variable] = [own.slot, own.variable].map(|slot| simplex.values()[slot as usize]);
            let depth = (own.least - own.sign * slot + own.slope * variable) / own.slope.abs();
            if depth > deepest[own.slot as usize].0 && own.slot != self.table.rows[0].slot {
                deepest[own.slot as usize] = (depth, Some(index));
            }
        }
        deepest.retain(|own| own.1.is_some());
        sort_by(&mut deepest, |x, y| y.0.total_cmp(&x.0));
        for index in deepest.into_iter().flat_map(|own| own.1).take(2 * MOST_CUTS) {
            self.relaxation.propose_implication(probed, index);
        }
    }

    /// Gomory's cuts, from the rows of the tableau that give a whole column a fraction.
    fn propose_roundings(&mut self) {
        let is_candidate = |&slot: &u32| self.relaxation.is_whole(slot) && !self.table.is_sum(slot);
        let values = self.relaxation.simplex().values();
        let columns = (0..self.table.slots() as u32).filter(is_candidate);
        let fractions = columns.map(|variable| Fraction { variable, value: values[variable as usize] });
        let mut fractions = Vec::from_iter(fractions.filter(|own| own.size() > LEAST_FRACTION));
        sort_by(&mut fractions, |x, y| y.size().total_cmp(&x.size()));
        for fraction in fractions.into_iter().take(MOST_ROUNDINGS).take_while(|_| !self.budget.is_over()) {
            let mut slopes = vec![0.0; self.relaxation.simplex().held().len()];
            self.relaxation.simplex_mut().add_derivatives(&[(fraction.variable, 1.0)], &mut slopes);
            let largest = slopes.iter().fold(0.0f64, |most, slope| most.max(slope.abs()));
            let is_column = |limit: Limit| matches!(limit, Limit::Slot(slot) if (slot as usize) < self.table.slots() && !self.table.is_sum(slot));
            let weights = self.relaxation.simplex().held().iter().map(|held| held.limit).zip(slopes);
            let weights = Vec::from_iter(
                weights.filter(|own| own.1.abs() > NEGLIGIBLE_WEIGHT * largest && !is_column(own.0)),
            );
            if weights.len() <= 2 * self.longest_cut() {
                self.relaxation.propose_rounding(&weights);
            }
        }
    }
}
