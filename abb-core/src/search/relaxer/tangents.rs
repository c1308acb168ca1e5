//! Chooses the points at which terms get tangents.

use super::Relaxer;
use crate::lanes::Float;
use crate::model::{AtPoint, Demand, Entry, Order};
use crate::search::heritage::Tangent;

/// A term that its column misses by less than this share of its scale gets no tangent.
const NEGLIGIBLE_ERROR: f64 = 1e-8;
const NEGLIGIBLE_ENTROPY_ERROR: f64 = 1e-9;
/// A tangent to `u ln(u / v)` at a smaller ratio would be too steep to be of use.
const LEAST_RATIO: f64 = 1e-6;
const TANGENTS_BETWEEN_READINGS: usize = 256;

impl Relaxer {
    /// How far a term's column is above the term's value at its inputs' columns.
    pub(super) fn error(&self, w: u32, entry: Entry) -> f64 {
        let Entry::Term { kernel, inputs, constants } = entry else { return 0.0 };
        let (simplex, mut value) = (self.relaxation.simplex(), 0.0);
        (kernel.float)(&Float, Order::Value, simplex.values(), inputs, constants, &mut value, &mut []);
        match simplex.values()[w as usize] - value {
            error if !error.is_finite() => simplex.scale(w),
            error if self.relaxation.sides(w)[usize::from(error > 0.0)] => error,
            _ => 0.0,
        }
    }

    /// Takes the best point so far, at which terms of an input without ends get their first tangents.
    pub fn anchor_at(&mut self, point: &[f64]) {
        if !point.is_empty()
            && !self.anchor.starts_with(point)
            && let Ok(mut model) = AtPoint::within(&Float, &self.table, Demand::Values, &self.budget)
        {
            model.at(point, Order::Value);
            self.anchor.clone_from(&model.values);
        }
    }

    /// Returns the tangent's number among the cuts, if it is proven.
    pub(super) fn touch(&mut self, tangent: Tangent, age: u8) -> Option<u32> {
        let number = self.relaxation.cuts().len();
        // Then the number stays as it is, so no later tangent is drawn either.
        if self.tangents.len() % TANGENTS_BETWEEN_READINGS == TANGENTS_BETWEEN_READINGS - 1
            && self.budget.is_over()
        {
            return None;
        }
        match tangent {
            Tangent::Curve { w, is_above, at } => self.relaxation.add_tangent(w, is_above, at),
            Tangent::Entropy { w, ratio } => self.relaxation.add_entropy_tangent(w, ratio),
        }
        (self.relaxation.cuts().len() > number).then(|| {
            self.tangents.push((tangent, age));
            number as u32
        })
    }

    /// Without these, the solution starts at an artificial bound, and each round only halves its way back.
    pub(super) fn touch_anchor(&mut self) {
        let (table, has_anchor) = (self.table.clone(), !self.anchor.is_empty());
        for (w, entry) in table.entries().filter(|_| has_anchor) {
            let Entry::Term { inputs: &[x], .. } = entry else { continue };
            let (range, at) = (self.relaxation.bounds()[x as usize], self.anchor[x as usize]);
            for side in [0.0, -1.0, 1.0].into_iter().filter(|_| !range.is_bounded() && at.is_finite()) {
                let sides = self.relaxation.sides(w);
                for is_above in [false, true].into_iter().filter(|&is_above| sides[usize::from(is_above)]) {
                    self.touch(
                        Tangent::Curve { w, is_above, at: range.project(at + side * (1.0 + at.abs())) },
                        0,
                    );
                }
            }
        }
    }

    /// Asks for a tangent to each term that the solution misses. Returns whether there was one.
    pub(super) fn separate(&mut self) -> bool {
        let (table, before) = (self.table.clone(), self.relaxation.cuts().len());
        for (w, entry) in table.entries() {
            if let Some([u, v]) = self.relaxation.entropy(w).filter(|_| self.relaxation.sides(w)[0]) {
                let [own, above, below] =
                    [w, u, v].map(|slot| self.relaxation.simplex().values()[slot as usize]);
                let ratio = (above / below).max(LEAST_RATIO);
                let noise = NEGLIGIBLE_ENTROPY_ERROR * (above.abs() + below.abs());
                if own < above * (1.0 + ratio.ln()) - ratio * below - noise {
                    self.touch(Tangent::Entropy { w, ratio }, 0);
                }
            }
            let Entry::Term { inputs: &[x], .. } = entry else { continue };
            let (error, simplex) = (self.error(w, entry), self.relaxation.simplex());
            if error.abs() > NEGLIGIBLE_ERROR * simplex.scale(w).min(1.0 + simplex.values()[w as usize].abs())
            {
                self.touch(Tangent::Curve { w, is_above: error > 0.0, at: simplex.values()[x as usize] }, 0);
            }
        }
        self.relaxation.cuts().len() > before
    }
}
