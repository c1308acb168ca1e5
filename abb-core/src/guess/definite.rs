//! Factors that take as much as they can out of every matrix of an interval matrix.

use crate::Interval;
use crate::budget::Budget;
use crate::linalg::Ldl;

/// Marks a row that has entries, however small their radii are.
const TRACE: f64 = 1e-300;
/// The pivot of a variable that is fixed, or has no entry at all. Its column is 0.
const IDLE: f64 = f64::MIN_POSITIVE;

/// Factors the middle of `matrix`, less what the radii may take and the share `kept` of its diagonal.
/// `entries` lists the whole diagonal first.
pub fn decompose(
    factors: &mut Ldl,
    entries: &[(u32, u32)],
    matrix: &[Interval],
    scales: &[f64],
    kept: f64,
    budget: &Budget,
) -> bool {
    let mut values = vec![0.0; matrix.len()];
    for (k, (&(i, j), &entry)) in entries.iter().zip(matrix).enumerate().skip(scales.len()) {
        let (i, j) = (i as usize, j as usize);
        if entry != Interval::ZERO && scales[i] > 0.0 && scales[j] > 0.0 {
            let radius = 0.5 * (entry.hi - entry.lo);
            values[k] = entry.mid();
            values[i] -= radius * scales[j] / scales[i] + TRACE;
            values[j] -= radius * scales[i] / scales[j] + TRACE;
        }
    }
    for ((diagonal, own), &scale) in values.iter_mut().zip(matrix).zip(scales) {
        let is_idle = scale == 0.0 || (own.lo == 0.0 && *diagonal == 0.0);
        *diagonal = if is_idle { IDLE } else { (*diagonal + own.lo) * (1.0 - kept) };
    }
    factors.factor(&values, |pivot| pivot > 0.0, budget)
}
