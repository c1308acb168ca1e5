//! Estimates Lagrange multipliers at a point. They are no part of any proof.
//!
//! The objective's gradient is fitted, by least squares, with the gradients of the active constraints and
//! bounds, each with the sign that its side allows. So a multiplier is the rate at which the optimum changes
//! with its constraint's limit, as AMPL has it. Integer variables stay fixed.

use super::request::{Request, Side};
use abb::{Constraints, Model};
use std::time::{Duration, Instant};

/// Tools wait only about a second beyond their time limit.
const MOST_TIME: Duration = Duration::from_millis(400);
/// The step of a difference quotient, as a share of the variable's size, which counts as at least `SMALL`.
const STEP: f64 = 1e-6;
const SMALL: f64 = 1e-3;
/// A limit is active if moving the variables by this share of their size, or of 1, would reach it.
const NEAR: f64 = 1e-5;
/// The fit has converged when no sweep changes it by more than this share of the gradient.
const SETTLED: f64 = 1e-12;
/// If more than this share of the gradient, or of 1, is left over, the point has no multipliers.
const LEFT_OVER: f64 = 1e-3;

/// An active limit.
struct Column {
    /// `None` for a bound.
    row: Option<usize>,
    side: Side,
    /// By variable.
    gradient: Vec<(usize, f64)>,
    multiplier: f64,
}

/// One for each constraint; `None` if `x` is not stationary, or if that takes too long to tell.
pub fn estimate(
    objective: &Model,
    constraints: &Constraints,
    request: &Request,
    x: &[f64],
) -> Option<Vec<f64>> {
    let deadline = Instant::now() + MOST_TIME;
    let mut rest = objective.gradient(x).ok()?;
    let values = constraints.values(x).ok()?;
    let column = |row, side, gradient| Column { row, side, gradient, multiplier: 0.0 };
    let mut columns =
        Vec::from_iter(request.rows.iter().enumerate().map(|(row, own)| column(Some(row), own.side, vec![])));
    let mut moved = x.to_vec();
    for (i, range) in super::ranges(request).enumerate() {
        let (lo, hi) = range.into_inner();
        if lo == hi || request.integers.contains(&i) {
            rest[i] = 0.0;
            continue;
        }
        (Instant::now() < deadline).then_some(())?;
        // The library gives the constraints' values, but not their derivatives.
        let step = STEP * x[i].abs().max(SMALL);
        let ends = [(x[i] - step).max(lo), (x[i] + step).min(hi)];
        let [before, after] = ends.map(|end| {
            moved[i] = end;
            constraints.values(&moved).ok()
        });
        moved[i] = x[i];
        for (column, (before, after)) in columns.iter_mut().zip(before?.into_iter().zip(after?)) {
            column.gradient.extend((before != after).then(|| (i, (after - before) / (ends[1] - ends[0]))));
        }
        for (end, side) in [(lo, Side::AtLeast), (hi, Side::AtMost)] {
            if (x[i] - end).abs() <= NEAR * x[i].abs().max(1.0) {
                columns.push(column(None, side, vec![(i, 1.0)]));
            }
        }
    }
    columns.retain(|column| {
        let reach: f64 = column.gradient.iter().map(|&(i, slope)| slope.abs() * x[i].abs().max(1.0)).sum();
        reach > 0.0 && column.row.is_none_or(|row| values[row].abs() <= NEAR * reach)
    });

    let size = norm(rest.iter().copied());
    while sweep(&mut columns, &mut rest, request.maximize) > SETTLED * size {
        (Instant::now() < deadline).then_some(())?;
    }
    (size.is_finite() && norm(rest.into_iter()) <= LEFT_OVER * size.max(1.0)).then_some(())?;
    let mut multipliers = vec![0.0; values.len()];
    for column in columns {
        column.row.inspect(|&row| multipliers[row] = column.multiplier);
    }
    multipliers.iter().all(|multiplier| multiplier.is_finite()).then_some(multipliers)
}

fn norm(entries: impl Iterator<Item = f64>) -> f64 {
    entries.map(|entry| entry * entry).sum::<f64>().sqrt()
}

/// Gives each multiplier in turn its best value, and returns the largest change that this made to `rest`.
fn sweep(columns: &mut [Column], rest: &mut [f64], maximize: bool) -> f64 {
    let mut largest: f64 = 0.0;
    for Column { side, gradient, multiplier, .. } in columns {
        let length = norm(gradient.iter().map(|entry| entry.1));
        let best =
            *multiplier + gradient.iter().map(|&(i, slope)| slope * rest[i]).sum::<f64>() / length / length;
        let allowed = match (*side, maximize) {
            (Side::Equal, _) => best,
            (Side::AtLeast, false) | (Side::AtMost, true) => best.max(0.0),
            (Side::AtMost, false) | (Side::AtLeast, true) => best.min(0.0),
        };
        let change = allowed - std::mem::replace(multiplier, allowed);
        gradient.iter().for_each(|&(i, slope)| rest[i] -= change * slope);
        largest = largest.max(change.abs() * length);
    }
    largest
}
