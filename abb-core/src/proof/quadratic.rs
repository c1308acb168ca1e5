//! The least value of a convex quadratic over all real numbers. Where it is flat along some direction, as
//! `x² - 2xy + y²` is, the least rounding error would leave it without a bound, so this uses fractions.

use super::region::Region;
use crate::Interval;
use crate::block::Block;
use crate::exact::{Equation, Fraction, Meter, enclose, fraction};
use crate::lanes::{Backend, Flags};
use crate::model::{Demand, OnBoxes, Order};
use num_traits::{Signed, Zero};

/// With more, the elimination would give up anyway.
const MOST_VARIABLES: usize = 64;

/// The whole domain as a region, if the objective is such a quadratic.
///
/// A smooth function whose Hessian is one matrix everywhere is `c + g·x + xᵀH x / 2`. If `H₀₀ > 0`,
/// completing the square in `x₀` leaves `c - g₀² / 2H₀₀` and the quadratic of the eliminated equations. If
/// its whole equation is 0, then `x₀` is absent.
pub fn quadratic_region(ops: Backend, block: &Block) -> Option<Region> {
    let n = Some(block.domain.len()).filter(|&n| n <= MOST_VARIABLES)?;
    let mut model = OnBoxes::within(ops, &block.objective().ok()?, Demand::Hessian, &block.budget).ok()?;
    let mut equations = vec![Equation::default(); n];
    model.on_one(vec![Interval::ENTIRE; n], Order::Hessian);
    (model.row(0).has(Flags::ROUGH) & 1 == 0).then_some(())?;
    model.gradient();
    model.weighted_hessian();
    for (&(i, j), entry) in model.table.hessian_pattern().entries.iter().zip(&model.hessian) {
        equations[i as usize].set(j as usize, fraction(entry.get(0))?);
        equations[j as usize].set(i as usize, fraction(entry.get(0))?);
    }
    model.on_one(vec![Interval::ZERO; n], Order::Gradient);
    for (equation, slope) in equations.iter_mut().zip(model.gradient()) {
        equation.right = fraction(slope.get(0))?;
    }
    let (mut meter, mut twice_depth) = (Meter::new(&block.budget), Fraction::zero());
    while let Some(pivot) = equations.pop() {
        let own = equations.len();
        if !(pivot.coefficients.is_empty() && pivot.right.is_zero()) {
            twice_depth +=
                &pivot.right * &pivot.right / pivot.coefficients.get(&own).filter(|h| h.is_positive())?;
            equations.iter_mut().try_for_each(|other| other.eliminate(own, &pivot, &mut meter))?;
        }
    }
    let bound = (model.row(0).get(0) - enclose(&twice_depth) * 0.5).lo;
    Some(Region { ranges: block.domain.clone(), bound })
}
