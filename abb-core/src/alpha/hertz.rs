//! The least eigenvalue of a symmetric interval matrix, from Hertz's vertex matrices.
//!
//! On the orthant with signs `s`, `rᵀH r` is least where `H[i][j]` is at its lower end if
//! `sᵢ = sⱼ`, and at its upper end otherwise. `s` and `-s` give the same matrix, so 2ⁿ⁻¹ real matrices
//! hold the least eigenvalue of all.

use super::Dense;
use crate::Interval;

/// The most variables for which [`AlphaMethod::Hertz`](crate::AlphaMethod::Hertz) is computed. Each
/// further one would double the work.
pub const HERTZ_LIMIT: usize = 10;

const BISECTIONS: usize = 48;

/// A lower bound on the least eigenvalue, and at most 0, given the finite lower bound `floor`.
///
/// No eigenvalue is ever computed in floating point: a number is accepted for a vertex matrix only
/// if interval elimination proves that matrix semidefinite after the number is taken from its diagonal.
pub fn least_eigenvalue(matrix: &mut Dense, floor: f64) -> f64 {
    let mut least = 0.0;
    for signs in 0..1u32 << matrix.size().saturating_sub(1) {
        let mut is_bound = |lambda: f64| {
            let shifted = |matrix: &Dense, i: usize, j: usize| match matrix.get(i, j) {
                entry if i == j => Interval::point(entry.lo) - lambda,
                entry if (signs >> i ^ signs >> j) & 1 == 0 => entry.lo.into(),
                entry => entry.hi.into(),
            };
            matrix.residual(shifted).is_some_and(|residual| residual >= 0.0)
        };
        // Most vertex matrices are no worse than an earlier one, and cost one elimination.
        if least == floor || is_bound(least) {
            continue;
        }
        let mut refused = std::mem::replace(&mut least, floor);
        for _ in 0..BISECTIONS {
            let middle = 0.5 * least + 0.5 * refused;
            *(if is_bound(middle) { &mut least } else { &mut refused }) = middle;
        }
    }
    least.max(floor)
}
