//! Computes the factors, the costs and the values afresh from the held limits.

use super::{NOT_HELD, Sparse, State};
use crate::Status;
use crate::guess::Limit;

/// Each round of repairs leaves a basis that is regular but for rounding.
const MOST_REPAIRS: usize = 3;

impl Sparse {
    /// Where the columns' bounds end a limit that has no end of its own on that side.
    fn implied_end(&self, number: u32, rises: bool) -> f64 {
        let State { offset, size, .. } = self.states[number as usize];
        let part = |&(column, x): &(u32, f64)| {
            let State { range, scale, .. } = self.states[self.columns[column as usize] as usize];
            x * scale.inverse * if rises == (x > 0.0) { range.hi } else { range.lo }
        };
        offset + size * self.normals[number as usize].iter().map(part).sum::<f64>()
    }

    /// Factors the basis. Columns take the places of limits that depend on others, and any that are missing.
    pub(super) fn factor(&mut self) -> Result<(), Status> {
        let n = self.columns.len();
        for _ in 0..MOST_REPAIRS {
            let (normals, slots) = (&self.normals, self.scales.len());
            let normal = |place: usize| match self.held.get(place).map(|held| held.limit) {
                Some(Limit::Slot(slot)) => &normals[slot as usize],
                Some(Limit::Cut(index)) => &normals[slots + index as usize],
                None => &[],
            };
            self.basis.factor((0..n).map(normal), &self.budget)?;
            if self.basis.lu.pivots.len() == n {
                self.states.iter_mut().for_each(|state| state.place = NOT_HELD);
                for place in 0..n {
                    let number = self.number(self.held[place].limit);
                    self.states[number as usize].place = place as u32;
                }
                return Ok(());
            }
            let mut place = 0..;
            self.held.retain(|_| self.basis.lu.has_row(place.next().unwrap_or(0)));
            for column in 0..n {
                if !self.basis.lu.has_column(column) {
                    let held = self.hold_column(column);
                    self.held.push(held);
                }
            }
        }
        self.held = (0..n).map(|column| self.hold_column(column)).collect();
        self.factor()
    }

    /// Computes the reduced costs afresh.
    pub(super) fn price(&mut self) {
        self.narrow.add_multiple(1.0, &self.prices);
        self.basis.solve_transposed(&mut self.narrow, 0.0);
        self.reduced.fill(0.0);
        self.narrow.drain(|_, place, cost| self.reduced[place as usize] = cost);
    }

    /// Moves each held limit whose cost is beyond `tolerance` to the end that it prefers.
    fn follow_costs(&mut self, tolerance: f64) {
        for place in 0..self.held.len() {
            let (cost, held) = (self.reduced[place], self.held[place]);
            if cost.abs() > tolerance {
                let end = match held.end(cost < 0.0) {
                    end if end.is_finite() => end,
                    _ => held.range.project(self.implied_end(self.number(held.limit), cost < 0.0)),
                };
                self.held[place].value = end;
            }
        }
    }

    /// Computes every limit afresh from the held ones.
    fn evaluate(&mut self) {
        for (place, held) in (0..).zip(&self.held) {
            let state = &self.states[self.number(held.limit) as usize];
            self.narrow.set(place, (held.value - state.offset) * state.scale.inverse);
        }
        self.basis.solve(&mut self.narrow);
        self.violated.clear();
        for number in 0..self.states.len() {
            let sum: f64 = self.normals[number].iter().map(|&(column, x)| x * self.narrow.get(column)).sum();
            let state = &mut self.states[number];
            state.is_listed = false;
            match self.held.get(state.place as usize) {
                Some(held) => self.values[number] = held.value,
                None => {
                    self.values[number] = state.offset + state.size * sum;
                    self.note(number as u32);
                }
            }
        }
        self.narrow.drain(|_, _, _| {});
    }

    /// Rids the solution of the errors that pivots have added up, with new factors if `factors`. With a
    /// `tolerance`, it also makes the costs right, and the ends suit them. Returns false at a limit.
    pub(super) fn refresh(&mut self, factors: bool, tolerance: Option<f64>) -> bool {
        self.has_failed = self.has_failed || ((factors || self.is_new) && self.factor().is_err());
        if !self.has_failed {
            if let Some(tolerance) = tolerance {
                self.price();
                self.follow_costs(tolerance);
            }
            self.evaluate();
            self.is_new = false;
        }
        !self.has_failed
    }
}
