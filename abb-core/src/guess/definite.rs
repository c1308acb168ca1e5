//! A Cholesky factor that takes as much as it can out of every matrix of an interval matrix.

use crate::Interval;
use crate::budget::Budget;
use crate::linalg::Skyline;

/// An entry of the factor that stands for 0: 2⁻⁴⁰⁰.
pub const IDLE: f64 = f64::from_bits((1023 - 400) << 52);
/// Marks a row that has entries, however small their radii are.
const TRACE: f64 = 1e-300;

/// Factors the middle of `matrix`, which is in the order of `factor`, less what the radii may take and the
/// share `kept` of its diagonal. `below` lists the entries below the diagonal.
pub fn decompose(
    factor: &mut Skyline,
    matrix: &[Interval],
    below: &[(u32, u32)],
    scales: &[f64],
    kept: f64,
    budget: &Budget,
) -> bool {
    if !factor.clear(budget) {
        return false;
    }
    for &(i, j) in below {
        let (i, j) = (i as usize, j as usize);
        let entry = matrix[factor.place(i, j)];
        if entry != Interval::ZERO && scales[i] > 0.0 && scales[j] > 0.0 {
            let radius = 0.5 * (entry.hi - entry.lo);
            *factor.entry(i, j) = entry.mid();
            *factor.entry(i, i) -= radius * scales[j] / scales[i] + TRACE;
            *factor.entry(j, j) -= radius * scales[i] / scales[j] + TRACE;
        }
    }
    for (i, &scale) in scales.iter().enumerate() {
        let own = matrix[factor.place(i, i)].lo;
        let diagonal = factor.entry(i, i);
        // A variable that is fixed, or has no entry at all, gets a pivot that stands for 0.
        *diagonal = if scale == 0.0 || (own == 0.0 && *diagonal == 0.0) {
            IDLE * IDLE
        } else {
            (*diagonal + own) * (1.0 - kept)
        };
    }
    factor.factor(0.0, budget)
}
