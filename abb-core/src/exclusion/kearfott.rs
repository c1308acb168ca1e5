//! Kearfott's infeasible shells on the faces of a box around a constrained optimizer.
//!
//! Distances are counted in a unit ε for each variable, so his ε is 1 in the formulas. For each face,
//! the active constraints are combined into one, `c`, that rises along the face's normal and as
//! little as possible across it. With μ the least slope along, 𝓜 the largest across, `M` the largest
//! of all and `δ = |c(x̃)|`, his expansion factor is `K = (3γ𝓜 + M + δ - μ) / (μ - γ𝓜)` for
//! `γ = √(n - 1)`. That only places the shell; a mean-value form in intervals proves it infeasible.

use super::Region;
use super::kearfott_combination::Combiner;
use super::kearfott_region::{ExclusionRegion, Face, Unqualified};
use crate::Interval;
use crate::lanes::{Backend, Flags};
use crate::model::{OnBoxes, Order, Table};
use nalgebra::DMatrix;
use std::sync::Arc;

/// A shell with a factor of 0 would touch the optimizer itself.
const LEAST_FACTOR: f64 = 1e-3;

/// A constraint, or a variable's bounds, within one unit of the point.
struct Active {
    /// The constraint's position; `None` for bounds.
    constraint: Option<usize>,
    range: Interval,
    /// The sign of the weights that use its active end; 0 if both are.
    sign: f64,
    /// Enclosures of its value at the point, and of its gradient on the neighbourhood.
    value: Interval,
    gradient: Vec<Interval>,
    /// Its gradient at the point, by the units.
    slopes: Vec<f64>,
}

/// A weighted sum of constraints that is at most 0 at each feasible point of the domain.
struct Combination {
    value: Interval,
    gradient: Vec<Interval>,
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

    /// The active constraints that are smooth on the neighbourhood, and whether any was not smooth.
    fn active(&self, a: Backend, table: &Arc<Table>) -> (Vec<Active>, bool) {
        let n = self.point.len();
        let [at_point, around] = [0.0, self.max_factor].map(|radius| {
            let mut evaluator = OnBoxes::new(a, table);
            evaluator.on_one(self.cube(radius), Order::Gradient);
            evaluator.jacobian();
            evaluator
        });
        let gradient = |evaluator: &OnBoxes, slot: u32| {
            let (mut dense, (support, slopes)) = (vec![Interval::ZERO; n], evaluator.slope(slot));
            support.iter().zip(slopes).for_each(|(&i, slope)| dense[i as usize] = slope.get(0));
            dense
        };
        let mut active = vec![];
        let mut offer = |constraint, range: Interval, value: Interval, here: &[Interval], gradient| {
            let slopes: Vec<f64> = here.iter().zip(self.units).map(|(g, unit)| g.mid() * unit).collect();
            let reach = slopes.iter().map(|slope| slope * slope).sum::<f64>().sqrt();
            let (low, high) = (value.lo - range.lo <= reach, range.hi - value.hi <= reach);
            if (low || high) && reach > 1e-150 && reach.is_finite() {
                let sign = f64::from(high) - f64::from(low);
                active.push(Active { constraint, range, sign, value, gradient, slopes });
            }
        };
        let mut rough = false;
        for (k, row) in table.rows.iter().enumerate().skip(1) {
            if (around.row(k).has(Flags::ROUGH) | at_point.row(k).has(Flags::ROUGH)) & 1 == 1 {
                rough = true;
                continue;
            }
            let (here, value) = (gradient(&at_point, row.slot), at_point.row(k).get(0));
            offer(Some(k - 1), row.range, value, &here, gradient(&around, row.slot));
        }
        for i in 0..n {
            let unit: Vec<Interval> = (0..n).map(|j| f64::from(i == j).into()).collect();
            offer(None, self.domain[i], self.point[i].into(), &unit, unit.clone());
        }
        (active, rough)
    }

    /// Sums `y (c - b)`, where `b` is the upper limit of `c` for `y > 0` and else its lower limit, so
    /// that no term is positive at a feasible point. A weight whose limit is infinite becomes 0.
    fn combine(&self, active: &[Active], weights: &mut [f64]) -> Combination {
        let mut sum = Combination { value: Interval::ZERO, gradient: vec![Interval::ZERO; self.point.len()] };
        for (row, y) in active.iter().zip(weights) {
            let limit = if *y > 0.0 { row.range.hi } else { row.range.lo };
            if *y == 0.0 || !y.is_finite() || !limit.is_finite() {
                *y = 0.0;
                continue;
            }
            sum.value += (row.value - limit) * *y;
            sum.gradient.iter_mut().zip(&row.gradient).for_each(|(sum, &slope)| *sum += slope * *y);
        }
        sum
    }

    /// The expansion factor of one face: his formula (6).
    fn factor(&self, c: &Combination, variable: usize, direction: f64) -> Result<f64, Unqualified> {
        let slope = |i: usize| c.gradient[i] * self.units[i];
        let others = (0..self.point.len()).filter(|&i| i != variable);
        let across = others.map(|i| slope(i).magnitude().powi(2)).sum::<f64>().sqrt();
        let (along, steepest) = ((slope(variable) * direction).lo, across.hypot(slope(variable).magnitude()));
        let gamma = (self.point.len() as f64 - 1.0).sqrt();
        // The combination aims at a slope of 1, so this is what rounding leaves of none.
        if along < 1e-9 {
            return Err(Unqualified::NoSlope);
        }
        if along <= gamma * across {
            return Err(Unqualified::Oblique);
        }
        let factor =
            (3.0 * gamma * across + steepest + c.value.magnitude() - along) / (along - gamma * across);
        let factor = (factor * (1.0 + 1e-6)).max(LEAST_FACTOR);
        if factor + 3.0 < self.max_factor { Ok(factor) } else { Err(Unqualified::TooLarge) }
    }

    /// The shell of a face, if it is proven infeasible.
    ///
    /// Sound because the shell and the point lie in the neighbourhood, where `c` is smooth with its
    /// gradient enclosed. So the mean-value form encloses `c` on the shell, and where `c` is above 0
    /// some constraint is broken.
    fn shell(&self, c: &Combination, face: &Face, factor: f64) -> Result<Vec<Interval>, Unqualified> {
        let mut shell = self.cube(factor + 3.0);
        let direction = if face.upper { 1.0 } else { -1.0 };
        shell[face.variable] = self.span(face.variable, direction * factor, direction * (factor + 2.0));
        shell.iter_mut().zip(self.cube(self.max_factor)).for_each(|(x, around)| *x = x.intersect(around));
        if shell[face.variable].is_empty() {
            return Err(Unqualified::OutsideBounds);
        }
        let rise: Interval =
            shell.iter().zip(self.point).zip(&c.gradient).map(|((&x, &p), &g)| g * (x - p)).sum();
        let value = c.value + rise;
        if value.lo > 0.0 && !value.is_empty() { Ok(shell) } else { Err(Unqualified::Unproven) }
    }

    /// Analyses each face, for the constraints in the rows of `table` after the first.
    pub fn analyse(&self, a: Backend, table: &Arc<Table>) -> ExclusionRegion {
        let (n, (active, rough)) = (self.point.len(), self.active(a, table));
        let slopes = DMatrix::from_fn(n, active.len(), |i, k| active[k].slopes[i]);
        let combiner = Combiner::new(slopes, active.iter().map(|row| row.sign).collect());
        let used = active.iter().filter(|row| row.constraint.is_some()).count();
        let analyse_face = |(variable, direction): (usize, f64)| {
            let mut weights = combiner.weights(variable, direction);
            let c = self.combine(&active, &mut weights);
            let mut combination = vec![0.0; table.rows.len() - 1];
            for (row, y) in active.iter().zip(weights) {
                row.constraint.into_iter().for_each(|k| combination[k] = y * self.units[variable] + 0.0);
            }
            let range = self.domain[variable];
            let room = direction * (if direction > 0.0 { range.hi } else { range.lo } - self.point[variable]);
            let outcome = match used {
                _ if room <= self.units[variable] => Err(Unqualified::OutsideBounds),
                0 if rough => Err(Unqualified::NotSmooth),
                0 => Err(Unqualified::NoActiveConstraint),
                _ => self.factor(&c, variable, direction).map(|factor| (factor, vec![])),
            };
            (Face { variable, upper: direction > 0.0, combination, outcome }, c)
        };
        let analysed: Vec<_> = (0..n).flat_map(|i| [(i, -1.0), (i, 1.0)]).map(analyse_face).collect();
        let factor = analysed.iter().filter_map(|(face, _)| face.factor().ok()).fold(0.0, f64::max);
        let faces = analysed.into_iter().map(|(face, c)| {
            let outcome = face.factor().and_then(|own| Ok((own, self.shell(&c, &face, factor)?)));
            Face { outcome, ..face }
        });
        ExclusionRegion { faces: faces.collect(), factor, inner: self.cube(factor), active: used }
    }
}

/// Decides when a search looks for shells around its incumbent.
#[derive(Default)]
pub struct Shells {
    /// The incumbent's value and the count of nodes at the last try.
    tried: Option<(f64, u64)>,
}

impl Shells {
    /// The analysis is dense, and each region costs a little at every node.
    const MOST_VARIABLES: usize = 40;
    const MOST_SHELLS: usize = 4;
    /// These keep it to a few milliseconds and a few megabytes, since it reads no clock.
    const MOST_ROWS: usize = 100;
    const MOST_SLOTS: usize = 2000;

    /// Proven infeasible shells within `frame` around `point`, whose objective is `value`. There are
    /// none for a point that has been tried, or until the search has cost far more than the analysis.
    pub fn around(
        &mut self,
        a: Backend,
        table: &Arc<Table>,
        (point, value): (&[f64], f64),
        frame: &[Interval],
        nodes: u64,
    ) -> Vec<Region> {
        let n = frame.len();
        let due = nodes >= 400 + 2 * (n * n) as u64
            && self.tried.is_none_or(|(before, at)| value < before && nodes >= 4 * at);
        let is_small = n <= Self::MOST_VARIABLES
            && table.rows.len() <= Self::MOST_ROWS
            && table.slots() <= Self::MOST_SLOTS;
        if !due || table.rows.len() == 1 || !is_small || point.len() != n {
            return vec![];
        }
        self.tried = Some((value, nodes));
        let domain: Vec<Interval> = frame.iter().zip(point).map(|(range, &x)| range.hull(x.into())).collect();
        let size = |(range, x): (&Interval, &f64)| match range.width() {
            f64::INFINITY => 1.0 + x.abs(),
            width => width,
        };
        let sizes: Vec<f64> = domain.iter().zip(point).map(size).collect();
        let smallest = sizes.iter().copied().filter(|&size| size > 0.0).fold(f64::INFINITY, f64::min);
        let shells = |(share, most): (f64, f64)| {
            let units: Vec<f64> = sizes.iter().map(|size| share * size.min(most)).collect();
            let found = Site { point, units: &units, domain: &domain, max_factor: 10.0 }.analyse(a, table);
            let proven = found.faces.into_iter().filter_map(|face| face.outcome.ok()).take(Self::MOST_SHELLS);
            proven.map(|(_, ranges)| Region { ranges, bound: f64::INFINITY }).collect::<Vec<_>>()
        };
        // Larger shells cut more, but curvature spoils them. How oblique a face is depends on the units.
        let tries = [(1e-2, f64::MAX), (1e-3, f64::MAX), (1e-4, smallest)];
        tries.into_iter().map(shells).find(|shells| !shells.is_empty()).unwrap_or_default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lanes::FIRST_LANE;
    use crate::model::{Builder, Part};

    #[test]
    fn a_long_search_gets_its_shells_once() {
        // The lines x + y = 1 and x - y = 0 meet in the middle of the unit square.
        let mut builder = Builder::new(2, false);
        for (slope, range) in [(0.0, Interval::ENTIRE), (1.0, Interval::ONE), (-1.0, Interval::ZERO)] {
            let parts = [(0, 1.0), (1, slope)].map(|(slot, c)| Part { slot, coefficient: c.into() });
            let slot = builder.sum(Interval::ZERO, &parts, Flags::NONE);
            builder.row(slot, range);
        }
        let (table, frame) = (Arc::new(builder.finish()), [Interval::new(0.0, 1.0); 2]);
        let mut shells = Shells::default();
        let mut after = |nodes| shells.around(FIRST_LANE, &table, (&[0.5; 2], 0.5), &frame, nodes);
        assert!(after(100).is_empty());
        let found = after(1000);
        assert_eq!(found.len(), 4);
        assert!(found.iter().all(|shell| shell.bound == f64::INFINITY && !shell.encloses([0.5.into(); 2])));
        assert!(after(10_000).is_empty());
    }
}
