//! Moves the result of a local solve to where something can be proven about it.

use super::existence::{Prover, Verdict};
use super::sqp::{Margin, Sqp};
use super::square::Square;
use crate::model::Order;
use crate::search::Block;

/// A coordinate this near to a bound or a round number, for its size, is tried there first.
const SNAP: f64 = 1e-11;

/// Wider margins are easier to prove a point within, and cost more of the objective.
const MARGINS: [Margin; 4] = [
    Margin { rows: 4e-15, bounds: 0.0 },
    Margin { rows: 1e-12, bounds: 1e-12 },
    Margin { rows: 1e-12, bounds: 0.0 },
    Margin { rows: 1e-9, bounds: 1e-9 },
];

/// Newton's method doubles the digits at each step, so more than these would be wasted.
const MOST_POLISHES: usize = 8;

/// Tries the point rounded, which is exact at many vertices, and then moved inside the inequalities by
/// ever larger margins. Leaves `x` at the point that the verdict is about.
pub fn judge(block: &Block, prover: &mut Prover, sqp: &mut Sqp, x: &mut [f64]) -> Verdict {
    let original = x.to_vec();
    for (x, range) in x.iter_mut().zip(&block.domain) {
        let near = |to: f64| (to - *x).abs() <= SNAP * (range.width().min(1.0) + x.abs());
        let targets = [range.lo, range.hi, range.project((*x * 4096.0).round() / 4096.0)];
        *x = targets.into_iter().find(|&to| near(to)).unwrap_or(*x);
    }
    let mut verdict = prover.at_point(x);
    if let Verdict::Proven(_) = verdict {
        return verdict;
    }
    let mut kept = x.to_vec();
    if verdict == Verdict::Unknown {
        verdict = prover.at_point(&original);
        kept = original;
    }
    for margin in MARGINS {
        x.copy_from_slice(&kept);
        if !sqp.project(x, &block.domain, margin) {
            continue;
        }
        match (prover.at_point(x), verdict) {
            (proven @ Verdict::Proven(_), _) => return proven,
            (tolerated @ Verdict::Tolerated(_), Verdict::Unknown) => {
                verdict = tolerated;
                kept.copy_from_slice(x);
            }
            _ => {}
        }
        if let Some(value) = solve_equalities(block, prover, sqp, x) {
            return Verdict::Proven(value);
        }
    }
    x.copy_from_slice(&kept);
    verdict
}

/// Moves `x`, where `sqp` holds the Jacobian, onto a solution of the equalities as far as rounding
/// allows, and proves that one is there.
fn solve_equalities(block: &Block, prover: &mut Prover, sqp: &mut Sqp, x: &mut [f64]) -> Option<f64> {
    for _ in 0..MOST_POLISHES {
        let square = Square::choose(&sqp.model, x, &block.domain, &block.budget)?;
        let residuals = prover.residuals(x, &square.rows)?;
        if !square.polish(x, &residuals) {
            return prover.krawczyk(x, &square);
        }
        sqp.model.at(x, Order::Gradient);
        sqp.model.jacobian();
    }
    None
}
