//! Moves the result of a local solve to where something can be proven about it.

use crate::block::Block;
use crate::guess::{Margin, Sqp, Subsystem};
use crate::model::Order;
use crate::proof::{Prover, Witness};

/// A coordinate this near to a bound or a round number, for its size, is tried there first.
const SNAP: f64 = 1e-11;
/// Round numbers are the multiples of one over this.
const GRID: f64 = 4096.0;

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
/// ever larger margins. Leaves `x` at the point that the witness is about.
pub fn judge(block: &Block, prover: &mut Prover, sqp: &mut Sqp, x: &mut [f64]) -> Option<Witness> {
    let original = x.to_vec();
    for (x, range) in x.iter_mut().zip(&block.domain) {
        let near = |to: f64| (to - *x).abs() <= SNAP * (range.width().min(1.0) + x.abs());
        let targets = [range.lo, range.hi, range.project((*x * GRID).round() / GRID)];
        *x = targets.into_iter().find(|&to| near(to)).unwrap_or(*x);
    }
    let mut witness = prover.at_point(x);
    if witness.as_ref().is_some_and(Witness::is_proven) {
        return witness;
    }
    witness = witness.or_else(|| prover.at_point(&original));
    for margin in MARGINS {
        x.copy_from_slice(witness.as_ref().map_or(&original, Witness::point));
        if !sqp.project(x, &block.domain, margin) {
            continue;
        }
        match prover.at_point(x) {
            Some(proven) if proven.is_proven() => return Some(proven),
            tolerated => witness = witness.or(tolerated),
        }
        if let Some(proven) = solve_equalities(block, prover, sqp, x) {
            return Some(proven);
        }
    }
    x.copy_from_slice(witness.as_ref().map_or(&original, Witness::point));
    witness
}

/// Moves `x`, where `sqp` holds the Jacobian, onto a solution of the equalities as far as rounding
/// allows, and proves that one is there.
fn solve_equalities(block: &Block, prover: &mut Prover, sqp: &mut Sqp, x: &mut [f64]) -> Option<Witness> {
    for _ in 0..MOST_POLISHES {
        let system = Subsystem::choose(&sqp.model, x, &block.domain, &block.budget)?;
        let residuals = prover.residuals(x, &system.rows)?;
        if !system.polish(x, &residuals) {
            return prover.krawczyk(x, &system);
        }
        sqp.model.at(x, Order::Gradient);
        sqp.model.jacobian();
    }
    None
}
