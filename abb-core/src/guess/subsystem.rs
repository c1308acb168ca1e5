//! Chooses as many variables as there are independent rows, and factors their Jacobian, in floating point.
//! Any choice and any factors are sound for the existence proof.

use super::{Margin, SIZE_AT_ZERO};
use crate::Interval;
use crate::budget::Budget;
use crate::linalg::{Lists, Lu, Pivoting, Scatter};
use crate::model::{AtPoint, Order};
use std::cell::RefCell;

/// A variable beside a bound still counts as free by this share of its size, as a last resort.
const LEAST_FREEDOM: f64 = 1e-4;
/// A row that is missed by no more than this many times its own rounding errors is met.
const NOISE: f64 = 2.0;
const ABOVE_ZERO: f64 = 1e-300;
/// Smaller weights are dropped, so that those of a long chain of rows stay few.
const NEGLIGIBLE_WEIGHT: f64 = 1e-18;
/// An inequality is tight within this share of the size of its terms.
const TIGHT: f64 = 1e-7;
const MOST_PROJECTIONS: usize = 8;

pub struct Subsystem {
    /// The table's rows, and the variables to solve them for.
    pub rows: Vec<usize>,
    pub columns: Vec<usize>,
    /// The value that each of those rows is to have.
    pub limits: Vec<f64>,
    /// For each of those rows, how much it changes when each variable is rounded.
    pub roundings: Vec<f64>,
    lu: Lu,
    /// What each variable, and each row that was offered, is measured by; and that row's place in `rows`.
    scales: Vec<f64>,
    sizes: Vec<f64>,
    places: Vec<usize>,
    work: RefCell<[Scatter; 2]>,
}

/// How far a variable may well move. Those that are clear of their bounds are preferred.
fn freedom(x: f64, range: Interval) -> f64 {
    let (room, size) = ((x - range.lo).min(range.hi - x), range.width().min(1.0) + x.abs());
    if room > 0.0 { room.clamp(LEAST_FREEDOM * size, size) } else { 0.0 }
}

fn freedoms(x: &[f64], domain: &[Interval]) -> Vec<f64> {
    x.iter().zip(domain).map(|(&x, &range)| freedom(x, range)).collect()
}

/// The finite slopes of a row, by their variables.
fn slopes(model: &AtPoint, row: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
    let (variables, slopes) = model.slope(model.table.rows[row].slot);
    variables.iter().zip(slopes).map(|(&i, &slope)| (i as usize, slope)).filter(|entry| entry.1.is_finite())
}

/// The size of a row's terms, to which its rounding error is proportional.
fn size_of_terms(model: &AtPoint, row: usize, x: &[f64]) -> f64 {
    slopes(model, row).map(|(i, slope)| (slope * x[i]).abs()).sum()
}

fn nearest_limit(model: &AtPoint, row: usize) -> f64 {
    let (value, range) = (*model.row(row), model.table.rows[row].range);
    if range.hi - value < value - range.lo { range.hi } else { range.lo }
}

impl Subsystem {
    /// Among the equalities, and with `pins` also the inequalities that are tight, which then count as
    /// equalities: some may leave no room between them. `model` holds the Jacobian at `x`.
    pub fn of_equalities(
        model: &AtPoint,
        x: &[f64],
        domain: &[Interval],
        pins: bool,
        budget: &Budget,
    ) -> Option<Self> {
        let rows = &model.table.rows;
        let is_tight = |k: usize| {
            let change: f64 =
                slopes(model, k).map(|(i, slope)| slope.abs() * domain[i].width().min(1.0)).sum();
            (model.row(k) - nearest_limit(model, k)).abs()
                < TIGHT * (size_of_terms(model, k, x) + SIZE_AT_ZERO * change)
        };
        let offered = (1..rows.len()).filter(|&k| rows[k].range.is_point() || (pins && is_tight(k)));
        Self::choose(model, &Vec::from_iter(offered), x, freedoms(x, domain), budget)
    }

    /// Among the equalities, where each variable may well move by its scale.
    pub fn with_scales(model: &AtPoint, x: &[f64], scales: Vec<f64>, budget: &Budget) -> Option<Self> {
        let offered = (1..model.table.rows.len()).filter(|&k| model.table.rows[k].range.is_point());
        Self::choose(model, &Vec::from_iter(offered), x, scales, budget)
    }

    fn choose(
        model: &AtPoint,
        offered: &[usize],
        x: &[f64],
        scales: Vec<f64>,
        budget: &Budget,
    ) -> Option<Self> {
        let is_linear = |&k: &usize| {
            let entry = model.table.entry(model.table.rows[k].slot);
            entry.is_none_or(|entry| entry.operands().all(|slot| (slot as usize) < x.len()))
        };
        // A row that follows from others is proven to hold by the linear ones among them.
        let (mut offered, others): (Vec<usize>, Vec<usize>) = offered.iter().copied().partition(is_linear);
        let pivoting = Pivoting::Selective { preferred: offered.len() as u32 };
        offered.extend(others);
        let (mut matrix, mut sizes, mut lu) = (Lists::default(), vec![], Lu::default());
        for &k in &offered {
            let scaled =
                slopes(model, k).map(|(i, slope)| (i as u32, slope * scales[i])).filter(|x| x.1 != 0.0);
            let size = scaled.clone().fold(ABOVE_ZERO, |most, entry| most.max(entry.1.abs()));
            matrix.push(scaled.map(|(i, slope)| (i, slope / size)));
            sizes.push(size);
        }
        lu.factor((0..offered.len()).map(|row| &matrix[row]), x.len(), pivoting, budget).ok()?;
        let (mut places, length) = (vec![0; offered.len()], offered.len().max(x.len()));
        lu.pivots.iter().enumerate().for_each(|(place, pivot)| places[pivot.row as usize] = place);
        let rows = Vec::from_iter(lu.pivots.iter().map(|pivot| offered[pivot.row as usize]));
        (!rows.is_empty()).then(|| Self {
            columns: lu.pivots.iter().map(|pivot| pivot.column as usize).collect(),
            limits: rows.iter().map(|&k| nearest_limit(model, k)).collect(),
            roundings: rows.iter().map(|&k| f64::EPSILON * size_of_terms(model, k, x)).collect(),
            rows,
            lu,
            scales,
            sizes,
            places,
            work: RefCell::new([Scatter::new(length), Scatter::new(length)]),
        })
    }

    /// The most that a variable may well change the row at this place.
    pub fn size(&self, place: usize) -> f64 {
        self.sizes[self.lu.pivots[place].row as usize]
    }

    /// How far the variable at this place may well move.
    pub fn scale(&self, place: usize) -> f64 {
        self.scales[self.columns[place]]
    }

    /// Those of the Jacobian in these sizes and scales. Their steps are the places.
    pub fn factors(&self) -> &Lu {
        &self.lu
    }

    /// Makes `weights` those with which the rows, by their places, add up to `sum` in the system's variables.
    /// For one variable alone, that is its row of the inverse.
    pub fn weigh(&self, sum: impl Iterator<Item = (usize, f64)> + Clone, weights: &mut Vec<(usize, f64)>) {
        let [x, work] = &mut *self.work.borrow_mut();
        let unit = sum.clone().fold(ABOVE_ZERO, |most, (i, a)| most.max((a * self.scales[i]).abs()));
        sum.for_each(|(i, a)| x.add(i as u32, a * self.scales[i] / unit));
        self.lu.solve_transposed(x, work, NEGLIGIBLE_WEIGHT);
        weights.clear();
        x.drain(|_, row, weight| {
            weights.push((self.places[row as usize], unit * weight / self.sizes[row as usize]))
        });
    }

    /// Takes a Newton step from `x`, where the rows miss their values by `residuals`, unless that is lost
    /// in rounding errors. Returns whether it moved.
    pub fn polish(&self, x: &mut [f64], residuals: &[Interval]) -> bool {
        let is_missed = |(residual, rounding): (&Interval, &f64)| {
            residual.mid().abs() > NOISE * (residual.hi - residual.lo + rounding) + f64::MIN_POSITIVE
        };
        let ([step, work], mut has_moved) = (&mut *self.work.borrow_mut(), false);
        if residuals.iter().zip(&self.roundings).any(is_missed) {
            for (pivot, residual) in self.lu.pivots.iter().zip(residuals) {
                step.set(pivot.row, -residual.mid() / self.sizes[pivot.row as usize]);
            }
            self.lu.solve(step, work, 0.0);
            step.drain(|_, i, step| {
                let (before, after) = (x[i as usize], x[i as usize] + step * self.scales[i as usize]);
                x[i as usize] = if after.is_finite() { after } else { before };
                has_moved |= after != before;
            });
        }
        has_moved
    }

    /// Does what [`LocalSolver::project`](super::LocalSolver::project) says, for the `wanted` rows. An inequality joins the
    /// equalities once it is within the margin, and a variable that meets its bound stays there.
    pub fn project(
        model: &mut AtPoint,
        wanted: &[bool],
        x: &mut [f64],
        domain: &[Interval],
        margin: Margin,
        budget: &Budget,
    ) -> bool {
        let within = |range: Interval, margin: f64| {
            let margin = margin.min(0.25 * (range.hi - range.lo));
            Interval { lo: range.lo + margin, hi: range.hi - margin }
        };
        let unit = |i: usize| (domain[i].hi - domain[i].lo).min(1.0);
        let (table, mut targets) = (model.table.clone(), vec![None; model.table.rows.len()]);
        for round in 0.. {
            for (i, x) in x.iter_mut().enumerate() {
                *x = within(domain[i], margin.bounds * (x.abs() + SIZE_AT_ZERO * unit(i))).project(*x);
            }
            model.at(x, Order::Gradient);
            model.jacobian();
            for (k, row) in table.rows.iter().enumerate().skip(1).filter(|row| wanted[row.0]) {
                let change: f64 = slopes(model, k).map(|(i, slope)| slope.abs() * unit(i)).sum();
                let (value, size) = (*model.row(k), size_of_terms(model, k, x) + SIZE_AT_ZERO * change);
                let allowed = within(row.range, margin.rows * (value.abs() + size));
                if targets[k].is_none() && (row.range.is_point() || !allowed.contains(value)) {
                    targets[k] = Some(allowed.project(value));
                }
            }
            let offered = Vec::from_iter((0..targets.len()).filter(|&k| targets[k].is_some()));
            let Some(system) = Self::choose(model, &offered, x, freedoms(x, domain), budget) else { break };
            let residual = |&k: &usize| Interval::point(model.row(k) - targets[k].unwrap_or(0.0));
            if round == MOST_PROJECTIONS
                || !system.polish(x, &Vec::from_iter(system.rows.iter().map(residual)))
            {
                break;
            }
        }
        !budget.is_over()
    }
}
