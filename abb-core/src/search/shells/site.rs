//! Kearfott's infeasible shells on the faces of a box around a constrained optimizer.
//!
//! Distances are counted in a unit ε for each variable, so his ε is 1 in the formulas. For each face,
//! the active constraints are combined into one, `c`, that rises along the face's normal and as
//! little as possible across it. With μ the least slope along, 𝓜 the largest across, `M` the largest
//! of all and `δ = |c(x̃)|`, his expansion factor is `K = (3γ𝓜 + M + δ - μ) / (μ - γ𝓜)` for
//! `γ = √(n - 1)`. That only places the shell; a mean-value form in intervals proves it infeasible.

use super::faces::{ExclusionRegion, Face, Qualified, Unqualified};
use crate::Interval;
use crate::guess::Combiner;
use crate::lanes::Backend;
use crate::model::Table;
use crate::proof::{Combination, Neighbourhood, Region};
use std::sync::Arc;

/// A shell with a factor of 0 would touch the optimizer itself.
const LEAST_FACTOR: f64 = 1e-3;

/// The factor is raised by this share, so that rounding errors do not spoil the proof.
const SAFETY: f64 = 1e-6;
/// A combination aims at a slope of 1, so this is what rounding leaves of none.
const NO_SLOPE: f64 = 1e-9;
/// A smaller gradient could not be scaled to length 1.
const LEAST_GRADIENT: f64 = 1e-150;

/// A limit of the neighbourhood that is within one unit of the point.
struct Active {
    place: usize,
    /// The sign of the weights that use its active end; 0 if both are.
    sign: f64,
    /// Its gradient at the point, by the units.
    slopes: Vec<f64>,
}

/// Where a region is wanted. `point` lies in `domain`, and each unit is finite and not negative.
pub struct Site<'a> {
    pub point: &'a [f64],
    pub units: &'a [f64],
    pub domain: &'a [Interval],
    pub max_factor: f64,
}

impl Site<'_> {
    /// The part of the domain in which a variable is between these numbers of units from the point.
    fn span(&self, i: usize, from: f64, to: f64) -> Interval {
        (Interval::new(from.min(to), from.max(to)) * self.units[i] + self.point[i]).intersect(self.domain[i])
    }

    fn cube(&self, radius: f64) -> Vec<Interval> {
        (0..self.point.len()).map(|i| self.span(i, -radius, radius)).collect()
    }

    fn active(&self, around: &Neighbourhood) -> Vec<Active> {
        let active = around.limits().iter().enumerate().filter_map(|(place, limit)| {
            let slopes: Vec<f64> =
                limit.slopes.iter().zip(self.units).map(|(g, unit)| g.mid() * unit).collect();
            let reach = slopes.iter().map(|slope| slope * slope).sum::<f64>().sqrt();
            let (low, high) =
                (limit.value.lo - limit.range.lo <= reach, limit.range.hi - limit.value.hi <= reach);
            let sign = f64::from(high) - f64::from(low);
            ((low || high) && reach > LEAST_GRADIENT && reach.is_finite()).then_some(Active {
                place,
                sign,
                slopes,
            })
        });
        active.collect()
    }

    /// The expansion factor of one face: his formula (6).
    fn factor(&self, c: &Combination, variable: usize, direction: f64) -> Result<f64, Unqualified> {
        let slope = |i: usize| c.gradient()[i] * self.units[i];
        let others = (0..self.point.len()).filter(|&i| i != variable);
        let across = others.map(|i| slope(i).magnitude().powi(2)).sum::<f64>().sqrt();
        let (along, steepest) = ((slope(variable) * direction).lo, across.hypot(slope(variable).magnitude()));
        let gamma = (self.point.len() as f64 - 1.0).sqrt();
        if along < NO_SLOPE {
            return Err(Unqualified::NoSlope);
        }
        if along <= gamma * across {
            return Err(Unqualified::Oblique);
        }
        let factor =
            (3.0 * gamma * across + steepest + c.value().magnitude() - along) / (along - gamma * across);
        let factor = (factor * (1.0 + SAFETY)).max(LEAST_FACTOR);
        if factor + 3.0 < self.max_factor { Ok(factor) } else { Err(Unqualified::TooLarge) }
    }

    /// The shell of a face, if it is proven infeasible.
    fn shell(&self, c: &Combination, face: &Face, factor: f64) -> Result<Region, Unqualified> {
        let mut shell = self.cube(factor + 3.0);
        let direction = if face.upper { 1.0 } else { -1.0 };
        shell[face.variable] = self.span(face.variable, direction * factor, direction * (factor + 2.0));
        shell.iter_mut().zip(self.cube(self.max_factor)).for_each(|(x, around)| *x = x.intersect(around));
        if shell[face.variable].is_empty() {
            return Err(Unqualified::OutsideBounds);
        }
        c.refute(shell).ok_or(Unqualified::Unproven)
    }

    /// Analyses each face, for the constraints in the rows of `table` after the first.
    pub fn analyse(&self, ops: Backend, table: &Arc<Table>) -> ExclusionRegion {
        let around = Neighbourhood::new(ops, table, self.point, self.cube(self.max_factor), self.domain);
        let (n, active) = (self.point.len(), self.active(&around));
        let places: Vec<usize> = active.iter().map(|row| row.place).collect();
        let constraints = || places.iter().map(|&place| around.limits()[place].constraint);
        let slopes = active.iter().map(|row| row.slopes.clone()).collect();
        let combiner = Combiner::new(slopes, active.iter().map(|row| row.sign).collect());
        let used = constraints().flatten().count();
        let analyse_face = |(variable, direction): (usize, f64)| {
            let mut weights = combiner.weights(variable, direction);
            let c = around.combine(&places, &mut weights);
            let mut combination = vec![0.0; table.rows.len() - 1];
            for (constraint, y) in constraints().zip(weights) {
                constraint.into_iter().for_each(|k| combination[k] = y * self.units[variable] + 0.0);
            }
            let range = self.domain[variable];
            let room = direction * (if direction > 0.0 { range.hi } else { range.lo } - self.point[variable]);
            let factor = match used {
                _ if room <= self.units[variable] => Err(Unqualified::OutsideBounds),
                0 if around.has_rough_row() => Err(Unqualified::NotSmooth),
                0 => Err(Unqualified::NoActiveConstraint),
                _ => self.factor(&c, variable, direction),
            };
            (
                Face { variable, upper: direction > 0.0, combination, outcome: Err(Unqualified::Unproven) },
                factor,
                c,
            )
        };
        let analysed: Vec<_> = (0..n).flat_map(|i| [(i, -1.0), (i, 1.0)]).map(analyse_face).collect();
        let factor = analysed.iter().filter_map(|(_, factor, _)| factor.ok()).fold(0.0, f64::max);
        let faces = analysed.into_iter().map(|(face, own, c)| {
            let outcome =
                own.and_then(|own| Ok(Qualified { factor: own, shell: self.shell(&c, &face, factor)? }));
            Face { outcome, ..face }
        });
        ExclusionRegion { faces: faces.collect(), factor, inner: self.cube(factor), active: used }
    }
}
