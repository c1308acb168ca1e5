//! The refinement of Nerantzis and Adjiman: lowers each α in turn by part of what its Schur
//! complement has to spare.

use super::Dense;
use crate::Interval;
use crate::interval::round::{add_down, add_up, mul_down};

/// The most variables for which [`AlphaMethod::Haynsworth`](crate::AlphaMethod::Haynsworth) is
/// computed. Its work grows with their fourth power.
pub const HAYNSWORTH_LIMIT: usize = 40;

/// How much of its residual a variable takes in the Haynsworth refinement. What it leaves is
/// available to the variables that are refined after it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub enum Reduction {
    /// An equal share among the variables not yet refined.
    Shared,
    /// The equal share, and of the rest its α's share of all α.
    #[default]
    ExtraWeighted,
    /// Its α's share of the α not yet refined.
    Weighted,
}

/// Lowers `alpha`, which is finite, not all 0, and already makes the matrix semidefinite.
pub fn refine(matrix: &mut Dense, reduction: Reduction, alpha: &mut [f64]) {
    let (n, total) = (matrix.size(), alpha.iter().sum::<f64>());
    let mut order: [usize; HAYNSWORTH_LIMIT] = std::array::from_fn(|row| row);
    for row in (0..n).rev() {
        order.swap(row, n - 1);
        // Only the lower end of a diagonal entry matters, since raising one keeps semidefiniteness.
        let convexified = |matrix: &Dense, i: usize, j: usize| match matrix.get(order[i], order[j]) {
            entry if i == j => Interval::point(add_down(entry.lo, 2.0 * alpha[matrix.variables[order[i]]])),
            entry => entry,
        };
        let Some(residual) = matrix.residual(convexified).filter(|&residual| residual > 0.0) else { return };
        let (own, equal) = (alpha[matrix.variables[row]], 1.0 / (row + 1) as f64);
        if own == 0.0 {
            continue;
        }
        let share = match reduction {
            Reduction::Shared => equal,
            Reduction::ExtraWeighted => equal + own / total * (1.0 - equal),
            Reduction::Weighted => own / matrix.variables[..=row].iter().map(|&i| alpha[i]).sum::<f64>(),
        };
        // Sound for any share up to 1: the diagonal entry falls by at most the proven residual.
        let spared = mul_down(residual, 0.5 * share.min(1.0));
        alpha[matrix.variables[row]] = add_up(own, -spared).clamp(0.0, own);
    }
}
