//! Proves that a feasible point exists at or beside a suggested one, and bounds the objective there.

use super::dependence::is_implied;
use super::incumbent::Witness;
use super::krawczyk::{Inverse, Surroundings};
use crate::block::{Block, Candidate};
use crate::guess::Subsystem;
use crate::lanes::{Backend, Flags};
use crate::model::{Demand, OnBoxes, Order, Row};
use crate::{Interval, Status};
use std::cell::LazyCell;
use std::sync::Arc;

/// A proven point differs from the suggested one by at most this share of each coordinate. Where that cannot
/// be told from 0, or is the small difference of larger terms, it differs by a few times their rounding
/// errors, and by at most the second share of the variable's scale. `docs/guarantees.md` promises both.
pub const NEAR_COORDINATE: f64 = 1e-9;
const NEAR_SCALE: f64 = 1e-10;
const MOST_BLURS: f64 = 8.0;

/// Krawczyk's box is this many times as wide as the last step, and at least this share of each coordinate
/// and of each range. A wider one passes more often, and bounds the objective less well.
const INFLATION: f64 = 1.5;
const LEAST_RADIUS_OF_COORDINATE: f64 = 5e-16;
const LEAST_RADIUS_OF_RANGE: f64 = 1e-40;
const MOST_INFLATIONS: usize = 3;
/// Far out along an unbounded variable, no float is of any use as a point: it misses its row by more than
/// this, beside the rounding of a sum as large as the right side.
const CRUDE_RESIDUAL: f64 = 1e-7;
const ROUNDING: f64 = 1e-14;

fn witness(x: &[f64], value: f64, is_proven: bool) -> Witness {
    Witness { found: Candidate { value, point: x.to_vec() }, is_proven }
}

pub struct Prover {
    block: Arc<Block>,
    model: OnBoxes,
    region: Vec<Interval>,
    /// Whether a point counts whose equalities have terms too large for floats to meet them closely.
    pub takes_crude_points: bool,
}

impl Prover {
    pub fn new(ops: Backend, block: &Arc<Block>) -> Result<Self, Status> {
        let has_equality = block.terms.rows.iter().any(|row| row.range.is_point());
        let demand = if has_equality { Demand::Jacobian } else { Demand::Values };
        let model = OnBoxes::within(ops, &block.terms, demand, &block.budget)?;
        Ok(Self { block: block.clone(), model, region: vec![], takes_crude_points: false })
    }

    /// Just after [`Self::krawczyk`] has proven a point, a box that holds it.
    pub(super) fn region(&self) -> &[Interval] {
        &self.region
    }

    fn is_flagged(&self, property: Flags) -> bool {
        (0..self.block.terms.rows.len()).any(|row| self.model.row(row).has(property) & 1 == 1)
    }

    /// Evaluates at a point. Returns whether it is in the domain, with whole integers, and with every row
    /// proven defined.
    fn evaluate(&mut self, x: &[f64]) -> bool {
        assert_eq!(x.len(), self.block.domain.len());
        x.iter().zip(&self.block.domain).all(|(&x, range)| x.is_finite() && range.contains(x))
            && self.block.integers.admit(|i| x[i])
            && {
                self.model.on_one(x.iter().map(|&x| x.into()), Order::Value);
                !self.is_flagged(Flags::DOUBTFUL)
            }
    }

    /// By interval evaluation alone. The constraints count as the user stated them, however they have
    /// been widened for the search.
    pub fn at_point(&mut self, x: &[f64]) -> Option<Witness> {
        if !self.evaluate(x) {
            return None;
        }
        let within = |slack: f64| {
            self.block.stated.iter().enumerate().skip(1).all(|(k, range)| {
                let value = self.model.row(k).get(0);
                let fits =
                    |end: f64, limit: f64| limit.is_infinite() || (Interval::point(end) - limit).hi <= slack;
                value.is_bounded() && fits(value.hi, range.hi) && fits(-value.lo, -range.lo)
            })
        };
        // Equalities are widened only once the whole problem is proven infeasible.
        let is_proven = !self.block.is_widened && within(0.0);
        (is_proven || within(self.block.feas_tol)).then(|| witness(x, self.model.row(0).hi[0], is_proven))
    }

    /// In fractions, for a point that meets some rows so closely that rounding errors hide on which side.
    pub fn exactly_at(&mut self, x: &[f64]) -> Option<Witness> {
        self.evaluate(x).then_some(())?;
        let (block, moves) = (&self.block, vec![false; x.len()]);
        let holds = |k: usize| {
            block.terms.rows[k].range.encloses(self.model.row(k).get(0))
                || (!block.budget.is_over() && is_implied(block, k, x, &moves, None))
        };
        (!block.is_widened && (1..block.terms.rows.len()).all(holds))
            .then(|| witness(x, self.model.row(0).hi[0], true))
    }

    /// By how much the rows of a system miss their values at `x`.
    pub fn residuals(&mut self, x: &[f64], system: &Subsystem) -> Option<Vec<Interval>> {
        let defined = self.evaluate(x);
        let residual = |(&k, &limit): (&usize, &f64)| self.model.row(k).get(0) - limit;
        defined.then(|| system.rows.iter().zip(&system.limits).map(residual).collect())
    }

    /// Krawczyk's test: for any `C`, if `-C c(x) + (I - C J(X)) (X - x)` lies strictly inside `X - x`, then
    /// `c` has a zero at that offset from `x`. That point is feasible if all of `X` satisfies the other
    /// constraints and the bounds. It counts only if it is near `x`, which is what the user gets.
    pub fn krawczyk(&mut self, x: &[f64], system: &Subsystem) -> Option<Witness> {
        let block = self.block.clone();
        let (table, columns) = (&block.terms, &system.columns);
        let residuals = self.residuals(x, system)?;
        let is_distinct = |mut list: Vec<usize>| {
            list.sort_unstable();
            list.is_sorted_by(|a, b| a < b)
        };
        let is_allowed = |(&k, &limit): (&usize, &f64)| k > 0 && table.rows[k].range.contains(limit);
        assert!(
            system.rows.len() == columns.len()
                && system.rows.len() == system.limits.len()
                && system.rows.iter().zip(&system.limits).all(is_allowed)
                && is_distinct(columns.clone())
                && !columns.iter().any(|&i| block.integers.has(i))
        );
        let runaway = |k: usize| {
            table.support([table.rows[k].slot]).iter().any(|&i| !block.domain[i as usize].is_bounded())
        };
        // Widened equalities are not those that the user stated.
        (!block.is_widened).then_some(())?;
        let crude = |k: usize, residual: Interval| {
            let variables = table.slope_pattern().support(table.rows[k].slot).len() as f64;
            let rounding = ROUNDING.max(variables * f64::EPSILON) * table.rows[k].range.mignitude();
            residual.magnitude() > block.feas_tol.max(CRUDE_RESIDUAL) + rounding
        };
        if !self.takes_crude_points
            && system.rows.iter().zip(&residuals).any(|(&k, &residual)| crude(k, residual) && runaway(k))
        {
            return None;
        }
        let mut solved = vec![false; table.rows.len()];
        system.rows.iter().for_each(|&k| solved[k] = true);
        Inverse::in_order(columns.len()).find(|&inverse| {
            self.enclose_zero(x, system, &residuals, inverse)
                .is_some_and(|reach| self.is_near(x, system, &residuals, inverse, &reach))
        })?;
        let moves = Vec::from_iter(self.region.iter().map(|range| !range.is_point()));
        let holds = |k: usize| {
            solved[k]
                || table.rows[k].range.encloses(self.model.row(k).get(0))
                || (!block.budget.is_over() && is_implied(&block, k, x, &moves, Some(system)))
        };
        (1..table.rows.len()).all(holds).then(|| witness(x, self.model.row(0).hi[0], true))
    }

    /// The offsets from `x` at which the system has a zero. Leaves the model evaluated on `region`, which
    /// holds that zero, is in the domain, and has every row defined.
    fn enclose_zero(
        &mut self,
        x: &[f64],
        system: &Subsystem,
        residuals: &[Interval],
        inverse: Inverse,
    ) -> Option<Vec<Interval>> {
        let block = self.block.clone();
        let mut reach = inverse.image(system, residuals, None, &block.budget)?;
        for _ in 0..MOST_INFLATIONS {
            self.region.clear();
            self.region.extend(x.iter().map(|&x| Interval::point(x)));
            let mut offsets = vec![Interval::ZERO; x.len()];
            for (&i, reach) in system.columns.iter().zip(&reach) {
                let least = LEAST_RADIUS_OF_RANGE * block.domain[i].width().min(1.0);
                let radius = INFLATION * reach.magnitude() + LEAST_RADIUS_OF_COORDINATE * x[i].abs() + least;
                self.region[i] += Interval::new(-radius, radius);
                offsets[i] = self.region[i] - x[i];
            }
            let fits =
                |(x, domain): (&Interval, &Interval)| x.is_bounded() && !x.is_empty() && domain.encloses(*x);
            self.region.iter().zip(&block.domain).all(fits).then_some(())?;
            self.model.on_one(self.region.iter().copied(), Order::Gradient);
            self.model.jacobian();
            let is_continuous = |&k: &usize| self.model.row(k).has(Flags::BROKEN) & 1 == 0;
            let may_hold =
                |(k, row): (usize, &Row)| !row.range.intersect(self.model.row(k).get(0)).is_empty();
            (!self.is_flagged(Flags::DOUBTFUL) && system.rows.iter().all(is_continuous)).then_some(())?;
            let rows = block.terms.rows.iter().enumerate().skip(1);
            rows.filter(|row| !row.1.range.is_point()).all(may_hold).then_some(())?;
            let around = Surroundings { model: &self.model, lane: 0, offsets: &offsets };
            reach = inverse.image(system, residuals, Some(around), &block.budget)?;
            let inside = |(&i, &reach): (&usize, &Interval)| {
                let image = reach + x[i];
                !image.is_empty() && self.region[i].lo < image.lo && image.hi < self.region[i].hi
            };
            if system.columns.iter().zip(&reach).all(inside) {
                return Some(reach);
            }
        }
        None
    }

    /// Whether a zero at these offsets is as near to `x` as [`NEAR_COORDINATE`] promises.
    fn is_near(
        &self,
        x: &[f64],
        system: &Subsystem,
        residuals: &[Interval],
        inverse: Inverse,
        reach: &[Interval],
    ) -> bool {
        let blurs = LazyCell::new(|| {
            let error = |(residual, rounding): (&Interval, &f64)| {
                Interval::new(-1.0, 1.0) * (residual.width() + rounding)
            };
            let errors = Vec::from_iter(residuals.iter().zip(&system.roundings).map(error));
            inverse.image(system, &errors, None, &self.block.budget)
        });
        let largest = x.iter().fold(1.0f64, |most, x| most.max(x.abs()));
        system.columns.iter().zip(reach).enumerate().all(|(place, (&i, reach))| {
            let is_blurred = || {
                blurs.as_ref().is_some_and(|blurs| reach.magnitude() <= MOST_BLURS * blurs[place].magnitude())
            };
            reach.magnitude() < NEAR_COORDINATE * x[i].abs()
                || (reach.magnitude() < NEAR_SCALE * self.block.domain[i].width().min(largest)
                    && (self.region[i].contains(0.0) || is_blurred()))
        })
    }
}
