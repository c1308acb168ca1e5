//! The pivots of the sparse primal simplex method, which moves one slot to its end.

use super::dual::PIVOT;
use super::{NOT_HELD, Sparse};
use crate::budget::Budget;
use crate::guess::simplex::FEASIBILITY;

/// The most pivots for one end, times the columns. Along a chain each pivot moves all of them.
const MOST_WORK: usize = 5_000_000;

/// A limit that blocks a move.
struct Obstacle {
    number: u32,
    end: f64,
    change: f64,
    distance: f64,
}

impl Sparse {
    /// The held limit whose move lowers the cost fastest for its length, and whether it rises.
    fn steepest(&self) -> Option<(u32, bool)> {
        let (mut best, mut found) = (0.0, None);
        for ((place, &cost), (held, edge)) in (0..).zip(&self.reduced).zip(self.held.iter().zip(&self.edges))
        {
            if cost * cost > best * edge && cost.abs() > PIVOT && held.can_move(cost < 0.0) {
                (best, found) = (cost * cost / edge, Some((place, cost < 0.0)));
            }
        }
        found
    }

    /// What blocks a move by `direction` times `changes` within `length`. A little slack for each limit
    /// favours those that are met steeply.
    fn first_obstacle(&self, direction: f64, length: f64) -> Option<Obstacle> {
        let (mut best, mut found) = (length, None);
        for &(number, change) in &self.changes {
            let state = &self.states[number as usize];
            let end = if direction * change > 0.0 { state.range.hi } else { state.range.lo };
            let room =
                (end - self.values[number as usize]) * state.scale.inverse * (direction * change).signum();
            let room = crate::interval::greater(room, 0.0);
            if room + FEASIBILITY < best * change.abs() && change.abs() > PIVOT && state.place == NOT_HELD {
                best = (room + FEASIBILITY) / change.abs();
                found = Some(Obstacle { number, end, change, distance: room / change.abs() });
            }
        }
        found
    }

    fn aim_at(&mut self, slot: u32, sign: f64) {
        self.differentiate(slot);
        self.reduced.fill(0.0);
        self.slopes.iter().for_each(|&(place, slope)| self.reduced[place as usize] = sign * slope);
    }

    pub(super) fn run_primal(&mut self, slot: u32, sign: f64, futile: f64, budget: &Budget) -> bool {
        let mut pace = budget.pace();
        self.aim_at(slot, sign);
        self.edges.resize(self.held.len(), 1.0);
        for _ in 0..20 + (2 * self.held.len()).min(MOST_WORK / (1 + self.held.len())) {
            if sign * self.values[slot as usize] <= futile || pace.after(self.basis.cost()).is_err() {
                return false;
            }
            let Some((place, rises)) = self.steepest() else { return true };
            let (held, direction) = (self.held[place as usize], if rises { 1.0 } else { -1.0 });
            let length = (held.end(rises) - held.value).abs() / held.scale;
            self.narrow.set(place, 1.0);
            self.propagate();
            let Some(Obstacle { number, end, change, distance }) = self.first_obstacle(direction, length)
            else {
                if !length.is_finite() {
                    return false;
                }
                self.advance(direction * length);
                self.set_held(place, held.end(rises));
                continue;
            };
            self.differentiate(number);
            let pivot = self.slopes.iter().find(|entry| entry.0 == place).map_or(change, |entry| entry.1);
            let edge = self.changes.iter().map(|entry| entry.1 * entry.1).sum::<f64>() / (pivot * pivot);
            for &(other, slope) in &self.slopes {
                self.edges[other as usize] = self.edges[other as usize].max(slope * slope * edge).max(1.0);
            }
            self.edges[place as usize] = edge.max(1.0);
            let is_sound = self.agrees(number, pivot);
            self.exchange(place, (number, end), pivot, direction * distance, self.reduced[place as usize]);
            if !is_sound || self.basis.is_worn() {
                if !self.refresh(true, None) {
                    return false;
                }
                self.aim_at(slot, sign);
            }
        }
        true
    }
}
