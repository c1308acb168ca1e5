//! Mixed-integer rounding (Nemhauser and Wolsey), with a proven right side.
//!
//! Let each `z >= 0`, some of them whole, and `Σ a z <= b`, where `b` has the fraction `f`. Then `Σ F(a) z <= ⌊b⌋`.
//! For a whole `z`, `F(a) = ⌊a⌋ + max(0, a - ⌊a⌋ - f) / (1 - f)`, and for the others `min(0, a) / (1 - f)`. Each `z`
//! is the distance of a slot from one of its bounds, or a plane's slack, and any multiples of the sums and the
//! planes give such an inequality. Since `z >= 0`, every coefficient may be rounded down.

use super::duals::scaled;
use super::{Inequality, Relaxation};
use crate::Interval;
use crate::guess::Limit;
use crate::lanes::Flags;
use crate::model::{Entry, Linear, Part};

/// A column that can change a row by less than this share of what the largest can is left out.
const NEGLIGIBLE_SHARE: f64 = 1e-7;
/// With a fraction nearer than this to a whole number, the row is weak or badly scaled.
const LEAST_FRACTION: f64 = 1e-2;

/// `constant + Σ coefficient * slot`.
struct Dense {
    constant: Interval,
    coefficients: Vec<Interval>,
}

impl Relaxation {
    /// Adds a multiple of a plane's slack.
    fn add_slack(&self, sum: &mut Dense, index: u32, weight: Interval) {
        let cut = &self.program.cuts[index as usize];
        sum.constant -= weight * cut.least;
        cut.entries()
            .filter(|entry| entry.1 != 0.0)
            .for_each(|(slot, a)| sum.coefficients[slot] += scaled(weight, a.into()));
    }

    /// Replaces each sum by its parts.
    fn spread(&self, sum: &mut Dense) {
        for (slot, entry) in self.table.entries().rev() {
            if let Entry::Sum { constant, parts } = entry
                && sum.coefficients[slot as usize] != Interval::ZERO
            {
                let weight = std::mem::take(&mut sum.coefficients[slot as usize]);
                sum.constant += weight * constant;
                parts.iter().for_each(|part| {
                    sum.coefficients[part.slot as usize] += scaled(weight, part.coefficient)
                });
            }
        }
    }

    /// Proposes the rounding of `Σ weight * (a limit in its columns - that limit itself) = 0`, where a plane
    /// stands for its slack. Each slot is measured from the bound that is nearer in the program's solution.
    pub fn propose_rounding(&mut self, weights: &[(Limit, f64)]) {
        assert!(self.region.is_some(), "a region is loaded");
        if let Some(sum) = self.round(weights) {
            self.propose(sum);
        }
    }

    /// A sum of columns that is at most 0.
    fn round(&self, weights: &[(Limit, f64)]) -> Option<Linear> {
        let nothing =
            || Dense { constant: Interval::ZERO, coefficients: vec![Interval::ZERO; self.table.slots()] };
        let (mut zero, mut rounded) = (nothing(), nothing());
        weights.iter().all(|own| own.1.is_finite()).then_some(())?;
        for &(limit, weight) in weights {
            match limit {
                Limit::Slot(slot) => zero.coefficients[slot as usize] += weight,
                Limit::Cut(index) => self.add_slack(&mut zero, index, weight.into()),
            }
        }
        self.spread(&mut zero);
        for &(limit, weight) in weights {
            if let Limit::Slot(slot) = limit {
                zero.coefficients[slot as usize] -= weight;
            }
        }

        let (mut distances, values) = (vec![], self.program.simplex.values());
        for (slot, (&coefficient, range)) in zero.coefficients.iter().zip(&self.bounds).enumerate() {
            if coefficient != Interval::ZERO {
                let is_upper = range.hi - values[slot] < values[slot] - range.lo || range.lo.is_infinite();
                let (sign, end) = if is_upper { (-1.0, range.hi) } else { (1.0, range.lo) };
                end.is_finite().then_some(())?;
                zero.constant += coefficient * end;
                distances.extend((!range.is_point()).then_some((slot, sign, end, (coefficient * sign).lo)));
            }
        }
        let limit = Some(-zero.constant.lo).filter(|limit| limit.is_finite())?;
        let fraction = Interval::point(limit) - limit.floor();
        (fraction.lo > LEAST_FRACTION && fraction.hi < 1.0 - LEAST_FRACTION).then_some(())?;
        let stretch = (Interval::ONE - fraction).recip();
        let real = |a: f64| (stretch * a.min(0.0)).lo;
        for (slot, sign, end, a) in distances {
            a.is_finite().then_some(())?;
            let is_whole = self.is_whole(slot as u32) && end.fract() == 0.0;
            let excess = (Interval::point(a) - a.floor() - fraction).max(Interval::ZERO);
            let coefficient =
                Interval::point(sign * if is_whole { (excess * stretch + a.floor()).lo } else { real(a) });
            rounded.coefficients[slot] += coefficient;
            rounded.constant -= coefficient * end;
        }
        for &(limit, weight) in weights {
            if let Limit::Cut(index) = limit {
                self.add_slack(&mut rounded, index, real(-weight).into());
            }
        }
        self.spread(&mut rounded);
        let parts = (0..).zip(rounded.coefficients).map(|(slot, coefficient)| Part { slot, coefficient });
        let parts = parts.filter(|part| part.coefficient != Interval::ZERO).collect();
        Some(Linear { constant: rounded.constant - limit.floor(), parts, doubt: Flags::NONE })
    }

    /// Proposes that a sum of columns is at most 0. Its coefficients become floats, and the columns' bounds
    /// make up for the difference.
    pub(super) fn propose(&mut self, Linear { mut constant, mut parts, .. }: Linear) {
        let reach = |part: &Part| part.coefficient.magnitude() * self.program.simplex.scale(part.slot);
        let least = NEGLIGIBLE_SHARE * parts.iter().map(reach).fold(0.0, f64::max);
        for part in &mut parts {
            let (exact, range) = (part.coefficient, self.bounds[part.slot as usize]);
            let is_negligible = range.is_point() || (reach(part) < least && (exact * range).lo.is_finite());
            let chosen = if is_negligible {
                0.0
            } else if range.lo.is_finite() {
                exact.lo
            } else {
                exact.hi
            };
            (part.coefficient, constant) = (chosen.into(), constant + (exact - chosen) * range);
        }
        parts.retain(|part| part.coefficient != Interval::ZERO);
        if constant.lo.is_finite() {
            self.proposals.push(Inequality { parts, most: -constant.lo });
        }
    }
}
