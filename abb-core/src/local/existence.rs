//! Proves that a feasible point exists at or beside a suggested one, and bounds the objective there.

use super::square::Square;
use crate::lanes::{Backend, Flags};
use crate::model::{OnBoxes, Order, Reach};
use crate::search::Block;
use crate::{Interval, Status};
use std::sync::Arc;

/// A proven point differs from the suggested one by at most this share of each coordinate, or, where
/// that is next to 0, by the second share of the variable's scale. `docs/guarantees.md` promises both.
const NEAR_COORDINATE: f64 = 1e-9;
const NEAR_SCALE: f64 = 1e-10;

/// What is proven about a point, with an upper bound on the objective.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Verdict {
    /// A feasible point with at most this value exists, within rounding errors of this one.
    Proven(f64),
    /// The point is defined, and violates no constraint by more than the tolerance.
    Tolerated(f64),
    Unknown,
}

pub struct Prover {
    block: Arc<Block>,
    model: OnBoxes,
    tolerance: f64,
    region: Vec<Interval>,
}

impl Prover {
    pub fn new(block: &Arc<Block>, (a, tolerance): (Backend, f64)) -> Result<Self, Status> {
        let has_equality = block.terms.rows.iter().any(|row| row.range.is_point());
        let reach = if has_equality { Reach::Jacobian } else { Reach::Values };
        let model = OnBoxes::within(a, &block.terms, reach, &block.budget)?;
        Ok(Self { block: block.clone(), model, tolerance, region: vec![] })
    }

    fn is_flagged(&self, property: Flags) -> bool {
        (0..self.block.terms.rows.len()).any(|row| self.model.row(row).has(property) & 1 == 1)
    }

    /// Evaluates at a point. Returns whether it is in the domain, with every row proven defined.
    fn evaluate(&mut self, x: &[f64]) -> bool {
        x.iter().zip(&self.block.domain).all(|(&x, range)| x.is_finite() && range.contains(x)) && {
            self.model.on_one(x.iter().map(|&x| x.into()), Order::Value);
            !self.is_flagged(Flags::DOUBTFUL)
        }
    }

    /// By interval evaluation alone. The constraints count as the user stated them, however they have
    /// been widened for the search.
    pub fn at_point(&mut self, x: &[f64]) -> Verdict {
        if !self.evaluate(x) {
            return Verdict::Unknown;
        }
        let within = |slack: f64| {
            self.block.stated.iter().enumerate().skip(1).all(|(k, range)| {
                let value = self.model.row(k).get(0);
                let fits =
                    |end: f64, limit: f64| limit.is_infinite() || (Interval::point(end) - limit).hi <= slack;
                value.is_bounded() && fits(value.hi, range.hi) && fits(-value.lo, -range.lo)
            })
        };
        match self.model.row(0).hi[0] {
            // Equalities are widened only once the whole problem is proven infeasible.
            value if self.block.slack == 0.0 && within(0.0) => Verdict::Proven(value),
            value if within(self.tolerance) => Verdict::Tolerated(value),
            _ => Verdict::Unknown,
        }
    }

    /// By how much these rows, which are equalities, miss their values at `x`.
    pub fn residuals(&mut self, x: &[f64], rows: &[usize]) -> Option<Vec<Interval>> {
        let defined = self.evaluate(x);
        let residual = |&k: &usize| self.model.row(k).get(0) - self.block.terms.rows[k].range;
        defined.then(|| rows.iter().map(residual).collect())
    }

    /// Whether a linear equality is exactly a combination of the square system's, once the variables
    /// outside of that are fixed at `x`; as one balance of a network is of the others.
    fn is_implied(&self, row: usize, x: &[f64], square: &Square) -> bool {
        let table = &self.block.terms;
        // The coefficient of each variable, and then the constant, in `row - Σ weight * other`.
        let mut rest = vec![Interval::ZERO; x.len() + 1];
        let add = |rest: &mut [Interval], row: usize, weight: f64| {
            let linear = table.linear(table.rows[row].slot);
            rest[x.len()] += (linear.constant - table.rows[row].range) * weight;
            let is_linear = linear.parts.iter().all(|part| (part.slot as usize) < x.len());
            linear
                .parts
                .iter()
                .filter(|_| is_linear)
                .for_each(|part| rest[part.slot as usize] += part.coefficient * weight);
            is_linear
        };
        let mut exact = add(&mut rest, row, 1.0);
        let mut weights = vec![0.0; square.rows.len()];
        for (place, &i) in square.columns.iter().enumerate().filter(|column| rest[*column.1].lo != 0.0) {
            crate::linalg::add_multiple(&mut weights, rest[i].lo, square.weights(place));
        }
        for (&other, weight) in square.rows.iter().zip(weights) {
            let weight = (weight * 1024.0).round() / 1024.0;
            exact &= weight == 0.0 || add(&mut rest, other, -weight);
        }
        let fixed: Interval = rest.iter().zip(x).map(|(&coefficient, &x)| coefficient * x).sum();
        exact
            && square.columns.iter().all(|&i| rest[i] == Interval::ZERO)
            && fixed + rest[x.len()] == Interval::ZERO
    }

    /// Krawczyk's test: for any `C`, if `-C c(x) + (I - C J(X)) (X - x)` lies strictly inside `X - x`, then
    /// `c` has a zero at that offset from `x`. That point is feasible if all of `X` satisfies the other
    /// constraints and the bounds. It counts only if it is near `x`, which is what the user gets.
    pub fn krawczyk(&mut self, x: &[f64], square: &Square) -> Option<f64> {
        let block = self.block.clone();
        let (table, columns, mut pace) = (&block.terms, &square.columns, block.budget.pace());
        let residuals = self.residuals(x, &square.rows)?;
        // Far out along an unbounded variable, no float is of any use as a point.
        let runaway = |k: usize| {
            table.support(table.rows[k].slot).iter().any(|&i| !block.domain[i as usize].is_bounded())
        };
        let crude = |k: usize, residual: Interval| {
            residual.magnitude() > self.tolerance.max(1e-7) + 1e-14 * table.rows[k].range.magnitude()
        };
        if square.rows.iter().zip(&residuals).any(|(&k, &residual)| crude(k, residual) && runaway(k)) {
            return None;
        }
        let mut newton = vec![];
        for place in 0..columns.len() {
            pace.after(columns.len()).ok()?;
            newton
                .push(-square.weights(place).iter().zip(&residuals).map(|(&c, &r)| r * c).sum::<Interval>());
        }
        let (mut solved, mut implied) = (vec![false; table.rows.len()], vec![false; table.rows.len()]);
        square.rows.iter().for_each(|&k| solved[k] = true);
        for k in (1..table.rows.len()).filter(|&k| table.rows[k].range.is_point() && !solved[k]) {
            pace.after(x.len() * columns.len()).ok()?;
            implied[k] = self.is_implied(k, x, square);
        }

        let mut reach = newton.clone();
        for _ in 0..3 {
            self.region.clear();
            self.region.extend(x.iter().map(|&x| Interval::point(x)));
            for (&i, reach) in columns.iter().zip(&reach) {
                let least = 1e-40 * block.domain[i].width().min(1.0);
                let radius = 1.5 * reach.magnitude() + 5e-16 * x[i].abs() + least;
                self.region[i] += Interval::new(-radius, radius);
            }
            let fits =
                |(x, domain): (&Interval, &Interval)| x.is_bounded() && !x.is_empty() && domain.encloses(*x);
            if !self.region.iter().zip(&block.domain).all(fits) {
                return None;
            }
            self.model.on_one(self.region.iter().copied(), Order::Gradient);
            self.model.jacobian();
            let holds = |k: usize| match solved[k] {
                true => self.model.row(k).has(Flags::BROKEN) & 1 == 0,
                false => table.rows[k].range.encloses(self.model.row(k).get(0)) || implied[k],
            };
            if self.is_flagged(Flags::DOUBTFUL) || !(1..table.rows.len()).all(holds) {
                return None;
            }
            let mut defect = vec![Interval::ZERO; x.len()];
            for (place, &own) in columns.iter().enumerate() {
                defect.fill(Interval::ZERO);
                defect[own] = Interval::ONE;
                for (&k, &c) in square.rows.iter().zip(square.weights(place)).filter(|entry| *entry.1 != 0.0)
                {
                    let (variables, slopes) = self.model.slope(table.rows[k].slot);
                    pace.after(variables.len()).ok()?;
                    for (&i, slope) in variables.iter().zip(slopes) {
                        defect[i as usize] -= slope.get(0) * c;
                    }
                }
                pace.after(x.len()).ok()?;
                reach[place] = newton[place]
                    + columns.iter().map(|&i| defect[i] * (self.region[i] - x[i])).sum::<Interval>();
            }
            let inside = |(&i, &reach): (&usize, &Interval)| {
                let image = reach + x[i];
                !image.is_empty() && self.region[i].lo < image.lo && image.hi < self.region[i].hi
            };
            if columns.iter().zip(&reach).all(inside) {
                let largest = x.iter().fold(1.0f64, |most, x| most.max(x.abs()));
                let near = |(&i, reach): (&usize, &Interval)| {
                    let scale = block.domain[i].width().min(largest);
                    reach.magnitude() < (NEAR_COORDINATE * x[i].abs()).max(NEAR_SCALE * scale)
                };
                return columns.iter().zip(&reach).all(near).then(|| self.model.row(0).hi[0]);
            }
        }
        None
    }
}
