//! Proves that a feasible point exists at or beside a suggested one, and bounds the objective there.

use super::sqp::Sqp;
use crate::Interval;
use crate::lanes::{Backend, Flags};
use crate::model::{OnBoxes, Order};
use crate::search::{Block, Clock};
use nalgebra::DMatrix;
use std::sync::Arc;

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
    original: Vec<f64>,
    region: Vec<Interval>,
}

impl Prover {
    pub fn new(block: &Arc<Block>, (a, tolerance): (Backend, f64)) -> Self {
        Self {
            block: block.clone(),
            model: OnBoxes::new(a, &block.terms),
            tolerance,
            original: vec![],
            region: vec![],
        }
    }

    fn is_flagged(&self, property: Flags) -> bool {
        (0..self.block.terms.rows.len()).any(|row| self.model.row(row).has(property) & 1 == 1)
    }

    /// By interval evaluation alone, at a point of the domain.
    pub fn at_point(&mut self, x: &[f64]) -> Verdict {
        if !x.iter().zip(&self.block.domain).all(|(&x, range)| x.is_finite() && range.contains(x)) {
            return Verdict::Unknown;
        }
        self.model.on_one(x.iter().map(|&x| x.into()), Order::Value);
        let within = |slack: f64| {
            let mut rows = self.block.terms.rows.iter().enumerate().skip(1);
            rows.all(|(k, row)| {
                let value = self.model.row(k).get(0);
                let fits =
                    |end: f64, limit: f64| limit.is_infinite() || (Interval::point(end) - limit).hi <= slack;
                value.is_bounded() && fits(value.hi, row.range.hi) && fits(-value.lo, -row.range.lo)
            })
        };
        let value = self.model.row(0).hi[0];
        // Constraints that were widened to find a tolerated point have used up half of the tolerance.
        match self.block.slack {
            _ if self.is_flagged(Flags::DOUBTFUL) => Verdict::Unknown,
            0.0 if within(0.0) => Verdict::Proven(value),
            slack if within(if slack == 0.0 { self.tolerance } else { 0.99 * (self.tolerance - slack) }) => {
                Verdict::Tolerated(value)
            }
            _ => Verdict::Unknown,
        }
    }

    /// Tries the point rounded, which is exact at many vertices, and then moved inside the
    /// inequalities by ever larger margins. Leaves `x` at the point that the verdict is about.
    pub fn judge(&mut self, x: &mut [f64], sqp: &mut Sqp, clock: &Clock) -> Verdict {
        let block = self.block.clone();
        self.original.clear();
        self.original.extend(&*x);
        for (x, range) in x.iter_mut().zip(&block.domain) {
            let near = |to: f64| (to - *x).abs() <= 1e-11 * (1.0 + x.abs());
            *x = [range.lo, range.hi, range.project((*x * 4096.0).round() / 4096.0)]
                .into_iter()
                .find(|&to| near(to))
                .unwrap_or(*x);
        }
        let mut verdict = self.at_point(x);
        if let Verdict::Proven(_) = verdict {
            return verdict;
        }
        let mut kept = x.to_vec();
        if verdict == Verdict::Unknown {
            verdict = self.at_point(&self.original.clone());
            kept.copy_from_slice(&self.original);
        }
        for margin in [(4e-15, 0.0), (1e-12, 1e-12), (1e-12, 0.0), (1e-9, 1e-9)] {
            x.copy_from_slice(&kept);
            if !sqp.project(x, &block.domain, margin, clock) {
                continue;
            }
            match (self.at_point(x), verdict) {
                (proven @ Verdict::Proven(_), _) => return proven,
                (tolerated @ Verdict::Tolerated(_), Verdict::Unknown) => {
                    verdict = tolerated;
                    kept.copy_from_slice(x);
                }
                _ => {}
            }
            if let Some(value) = self.krawczyk(x, sqp).filter(|_| block.slack == 0.0) {
                return Verdict::Proven(value);
            }
        }
        x.copy_from_slice(&kept);
        verdict
    }

    /// Independent equalities, and as many variables that are clear of their bounds to solve them
    /// for, by complete pivoting on the Jacobian. Returns both, and the inverse of that square.
    fn square_system(&self, x: &[f64], sqp: &Sqp) -> Option<(Vec<usize>, Vec<usize>, DMatrix<f64>)> {
        let table = &self.block.terms;
        let equalities: Vec<usize> =
            (1..table.rows.len()).filter(|&k| table.rows[k].range.is_point()).collect();
        let mut jacobian = DMatrix::zeros(equalities.len(), x.len());
        for (place, &k) in equalities.iter().enumerate() {
            let (variables, slopes) = sqp.model.slope(table.rows[k].slot);
            variables.iter().zip(slopes).for_each(|(&i, &slope)| jacobian[(place, i as usize)] = slope);
        }
        let room = |i: usize| (x[i] - self.block.domain[i].lo).min(self.block.domain[i].hi - x[i]);
        let scale = |i: usize| {
            if room(i) > 0.0 { room(i).min(1.0 + x[i].abs()).max(1e-4 * (1.0 + x[i].abs())) } else { 0.0 }
        };
        let mut rest = DMatrix::from_fn(equalities.len(), x.len(), |k, i| {
            if jacobian[(k, i)].is_finite() { jacobian[(k, i)] * scale(i) } else { 0.0 }
        });
        rest.row_iter_mut().for_each(|mut row| row /= row.amax() + 1e-300);
        let (mut rows, mut columns) = (vec![], vec![]);
        while rows.len() < equalities.len().min(x.len()) {
            let (k, i) = rest.iamax_full();
            if rest[(k, i)].abs() < 1e-11 {
                break;
            }
            let (column, row) = (rest.column(i) / rest[(k, i)], rest.row(k).transpose());
            rest.ger(-1.0, &column, &row, 1.0);
            rows.push(k);
            columns.push(i);
        }
        let inverse = jacobian
            .select_rows(&rows)
            .select_columns(&columns)
            .lu()
            .try_inverse()
            .filter(|_| !rows.is_empty())?;
        inverse
            .iter()
            .all(|entry| entry.is_finite())
            .then(|| (rows.iter().map(|&k| equalities[k]).collect(), columns, inverse))
    }

    /// Whether a linear equality is exactly a combination of the square system's, once the variables
    /// outside of that are fixed at `x`; as one balance of a network is of the others.
    fn is_implied(
        &self,
        row: usize,
        x: &[f64],
        (rows, columns, inverse): (&[usize], &[usize], &DMatrix<f64>),
    ) -> bool {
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
        let own: Vec<f64> = columns.iter().map(|&i| rest[i].lo).collect();
        for (&other, weights) in rows.iter().zip(inverse.column_iter()) {
            let weight =
                (weights.iter().zip(&own).map(|(a, b)| a * b).sum::<f64>() * 1024.0).round() / 1024.0;
            exact &= weight == 0.0 || add(&mut rest, other, -weight);
        }
        let fixed: Interval = rest.iter().zip(x).map(|(&coefficient, &x)| coefficient * x).sum();
        exact && columns.iter().all(|&i| rest[i] == Interval::ZERO) && fixed + rest[x.len()] == Interval::ZERO
    }

    /// Krawczyk's test, just after [`Self::at_point`]: with `C` near the inverse Jacobian, if
    /// `-C c(x) + (I - C J(X)) (X - x)` lies strictly inside `X - x`, then `c` has a zero in `X`. That
    /// point is feasible if all of `X` satisfies the other constraints and the bounds.
    fn krawczyk(&mut self, x: &[f64], sqp: &Sqp) -> Option<f64> {
        let table = self.block.terms.clone();
        if self.is_flagged(Flags::DOUBTFUL) {
            return None;
        }
        let (rows, columns, inverse) = self.square_system(x, sqp)?;
        let residuals: Vec<Interval> =
            rows.iter().map(|&k| self.model.row(k).get(0) - table.rows[k].range).collect();
        let newton: Vec<Interval> = inverse
            .row_iter()
            .map(|c| -c.iter().zip(&residuals).map(|(&c, &r)| r * c).sum::<Interval>())
            .collect();
        // Far out along an unbounded variable, no float is of any use as a point.
        let runaway = |k: usize| {
            self.model
                .table
                .support(table.rows[k].slot)
                .iter()
                .any(|&i| !self.block.domain[i as usize].is_bounded())
        };
        let crude = |k: usize, residual: Interval| {
            residual.magnitude() > self.tolerance.max(1e-7) + 1e-14 * table.rows[k].range.magnitude()
        };
        if rows.iter().zip(&residuals).any(|(&k, &residual)| crude(k, residual) && runaway(k)) {
            return None;
        }
        let others = (1..table.rows.len()).filter(|k| table.rows[*k].range.is_point() && !rows.contains(k));
        let implied: Vec<usize> =
            others.filter(|&k| self.is_implied(k, x, (&rows, &columns, &inverse))).collect();
        let mut reach = newton.clone();
        for _ in 0..3 {
            self.region.clear();
            self.region.extend(x.iter().map(|&x| Interval::point(x)));
            for (&i, reach) in columns.iter().zip(&reach) {
                let radius = 1.5 * reach.magnitude() + 5e-16 * x[i].abs() + 1e-40;
                self.region[i] += Interval::new(-radius, radius);
            }
            if !self
                .region
                .iter()
                .zip(&self.block.domain)
                .all(|(x, domain)| x.is_bounded() && !x.is_empty() && domain.encloses(*x))
            {
                return None;
            }
            self.model.on_one(self.region.iter().copied(), Order::Gradient);
            self.model.jacobian();
            let holds = |k: usize| match rows.contains(&k) {
                true => self.model.row(k).has(Flags::BROKEN) & 1 == 0,
                false => table.rows[k].range.encloses(self.model.row(k).get(0)) || implied.contains(&k),
            };
            if self.is_flagged(Flags::DOUBTFUL) || !(1..table.rows.len()).all(holds) {
                return None;
            }
            let mut defect = vec![Interval::ZERO; x.len()];
            for (place, &own) in columns.iter().enumerate() {
                defect.fill(Interval::ZERO);
                defect[own] = Interval::ONE;
                for (&k, &c) in rows.iter().zip(inverse.row(place).iter()).filter(|entry| *entry.1 != 0.0) {
                    let (variables, slopes) = self.model.slope(table.rows[k].slot);
                    variables
                        .iter()
                        .zip(slopes)
                        .for_each(|(&i, slope)| defect[i as usize] -= slope.get(0) * c);
                }
                reach[place] = newton[place]
                    + columns.iter().map(|&i| defect[i] * (self.region[i] - x[i])).sum::<Interval>();
            }
            let inside = |(&i, &reach): (&usize, &Interval)| {
                let image = reach + x[i];
                !image.is_empty() && self.region[i].lo < image.lo && image.hi < self.region[i].hi
            };
            if columns.iter().zip(&reach).all(inside) {
                return Some(self.model.row(0).hi[0]);
            }
        }
        None
    }
}
