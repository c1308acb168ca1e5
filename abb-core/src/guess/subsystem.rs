//! Chooses as many variables as there are independent equalities, and inverts their Jacobian, in
//! floating point. Any choice and any inverse are sound for the existence proof.

use crate::Interval;
use crate::budget::{Budget, Reservation};
use crate::linalg::add_multiple;
use crate::model::AtPoint;

/// A row that elimination has shrunk below this share of its size counts as dependent.
const LEAST_PIVOT: f64 = 1e-11;

/// A variable beside a bound still counts as free by this share of its size, as a last resort.
const LEAST_FREEDOM: f64 = 1e-4;
/// A step within this many times its own rounding errors would only wander.
const NOISY_STEP: f64 = 4.0;
const ABOVE_ZERO: f64 = 1e-300;

pub struct Subsystem {
    /// The table's rows, and the variables to solve them for.
    pub rows: Vec<usize>,
    pub columns: Vec<usize>,
    /// For each variable in turn, a weight for each row.
    inverse: Vec<f64>,
    /// For each row, how much it changes when each variable is rounded.
    roundings: Vec<f64>,
    _memory: Reservation,
}

/// How far a variable may well move. Those that are clear of their bounds are preferred.
fn freedom(x: f64, range: Interval) -> f64 {
    let (room, size) = ((x - range.lo).min(range.hi - x), range.width().min(1.0) + x.abs());
    if room > 0.0 { room.clamp(LEAST_FREEDOM * size, size) } else { 0.0 }
}

impl Subsystem {
    /// By Gauss-Jordan elimination with complete pivoting. `model` holds the Jacobian at `x`.
    pub fn choose(model: &AtPoint, x: &[f64], domain: &[Interval], budget: &Budget) -> Option<Self> {
        let table = &model.table;
        let equalities: Vec<usize> =
            (1..table.rows.len()).filter(|&k| table.rows[k].range.is_point()).collect();
        let (m, n, mut pace) = (equalities.len(), x.len(), budget.pace());
        let _memory = budget.reserve(m * (n + 2 * m) * size_of::<f64>()).ok()?;
        // Each line holds a scaled row of the Jacobian, and then how it is made of the rows.
        let (mut lines, width) = (vec![], n + m);
        pace.fill(&mut lines, m * width, 0.0).ok()?;
        let scales: Vec<f64> = x.iter().zip(domain).map(|(&x, &range)| freedom(x, range)).collect();
        let mut roundings = vec![0.0; m];
        for (place, &k) in equalities.iter().enumerate() {
            let (line, (variables, slopes)) = (&mut lines[place * width..], model.slope(table.rows[k].slot));
            let mut largest = ABOVE_ZERO;
            for (&i, &slope) in variables.iter().zip(slopes).filter(|entry| entry.1.is_finite()) {
                line[i as usize] = slope * scales[i as usize];
                largest = largest.max(line[i as usize].abs());
                roundings[place] += f64::EPSILON * (slope * x[i as usize]).abs();
            }
            variables.iter().for_each(|&i| line[i as usize] /= largest);
            line[n + place] = 1.0 / largest;
        }

        let (mut waiting, mut pivots) = ((0..m).collect::<Vec<_>>(), vec![]);
        loop {
            let (mut size, mut found) = (LEAST_PIVOT, None);
            for (index, &place) in waiting.iter().enumerate() {
                pace.after(n).ok()?;
                for (i, entry) in lines[place * width..][..n].iter().enumerate() {
                    if entry.abs() > size {
                        (size, found) = (entry.abs(), Some((index, i)));
                    }
                }
            }
            let Some((index, i)) = found else { break };
            let place = waiting.remove(index);
            let line = &lines[place * width..][..width];
            let pivot: Vec<f64> = line.iter().map(|entry| entry / line[i]).collect();
            for line in lines.chunks_exact_mut(width).filter(|line| line[i] != 0.0) {
                pace.after(width).ok()?;
                add_multiple(line, -line[i], &pivot);
            }
            lines[place * width..][..width].copy_from_slice(&pivot);
            pivots.push((place, i));
        }
        let mut inverse = Vec::with_capacity(pivots.len() * pivots.len());
        for &(own, i) in &pivots {
            pace.after(m).ok()?;
            inverse.extend(pivots.iter().map(|&(other, _)| scales[i] * lines[own * width + n + other]));
        }
        (!pivots.is_empty() && inverse.iter().all(|weight| weight.is_finite())).then(|| Self {
            rows: pivots.iter().map(|pivot| equalities[pivot.0]).collect(),
            columns: pivots.iter().map(|pivot| pivot.1).collect(),
            roundings: pivots.iter().map(|pivot| roundings[pivot.0]).collect(),
            inverse,
            _memory,
        })
    }

    /// The weight of each row for the variable at this place in [`Self::columns`].
    pub fn weights(&self, place: usize) -> &[f64] {
        &self.inverse[place * self.rows.len()..][..self.rows.len()]
    }

    /// Takes a Newton step from `x`, where the rows miss their values by `residuals`, unless it is lost
    /// in rounding errors. Returns whether it moved.
    pub fn polish(&self, x: &mut [f64], residuals: &[Interval]) -> bool {
        let (mut steps, mut moves) = (vec![], false);
        for (place, &i) in self.columns.iter().enumerate() {
            let (mut step, mut noise) = (0.0, f64::EPSILON * x[i].abs() + f64::MIN_POSITIVE);
            for ((weight, residual), rounding) in
                self.weights(place).iter().zip(residuals).zip(&self.roundings)
            {
                step -= weight * residual.mid();
                noise += weight.abs() * (residual.hi - residual.lo + rounding);
            }
            steps.push(step);
            moves |= step.abs() > NOISY_STEP * noise;
        }
        if moves {
            self.columns.iter().zip(steps).for_each(|(&i, step)| x[i] += step);
        }
        moves
    }
}
