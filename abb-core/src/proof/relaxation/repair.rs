//! Bounds from multipliers that must leave nothing of a slot without ends, as no floats do.
//!
//! The multipliers are corrected in fractions, until the residual of each such slot is exactly 0. The
//! inequality is then that of [`super::duals`], with an enclosure of each corrected multiplier.

use crate::Interval;
use crate::budget::Budget;
use crate::exact::{Equation, enclose, fraction, solve};
use crate::interval::decimal::roundest;
use crate::model::Linear;
use crate::sorting::grouped;

/// With more coefficients, fractions cost more than a bound is likely to be worth.
const MOST_COEFFICIENTS: usize = 2000;

/// A sum of columns that lies in a range at every feasible point of the box, and its multiplier.
pub struct Premise {
    pub sum: Linear,
    pub range: Interval,
    pub multiplier: f64,
}

/// A lower bound on `target = (target - Σ y sum) + Σ y sum`, with `bounds` on the columns. A residual below
/// the share `noise` of what was added up in it is made 0 even on its safe side, which it might not keep.
pub fn bound(
    target: &Linear,
    premises: &[Premise],
    bounds: &[Interval],
    noise: f64,
    budget: &Budget,
) -> Option<f64> {
    (premises.iter().map(|premise| premise.sum.parts.len()).sum::<usize>() <= MOST_COEFFICIENTS)
        .then_some(())?;
    // For each column, its coefficient in the target, and in each premise that has it.
    let mut entries = Vec::from_iter(target.parts.iter().map(|part| (part.slot, (None, part.coefficient))));
    for (index, premise) in premises.iter().enumerate() {
        entries.extend(premise.sum.parts.iter().map(|part| (part.slot, (Some(index), part.coefficient))));
    }
    let mut columns = vec![];
    for (slot, column) in grouped(entries) {
        let (mut own, mut others) = (Interval::ZERO, vec![]);
        for (index, coefficient) in column {
            match index {
                Some(index) => others.push((index, coefficient)),
                None => own += coefficient,
            }
        }
        columns.push((slot, own, others));
    }
    // Round multipliers often need no correction at all.
    let rounded = |premise: &Premise| roundest(Interval::new(1.0 - noise, 1.0 + noise) * premise.multiplier);
    let floats: Vec<f64> = premises.iter().map(rounded).collect();
    let (mut equations, mut kept) = (vec![], vec![]);
    for (slot, own, others) in &columns {
        let taken = others.iter().map(|&(index, a)| a * floats[index]);
        let size = own.magnitude() + taken.clone().map(Interval::magnitude).sum::<f64>();
        let (residual, range) = (*own - taken.sum::<Interval>(), bounds[*slot as usize]);
        let is_safe = (residual * range).lo > f64::NEG_INFINITY && residual.magnitude() > noise * size;
        if range.is_bounded() || is_safe {
            kept.push((range, own, others));
            continue;
        }
        let mut equation = Equation { right: fraction(*own)?, ..Equation::default() };
        for &(index, a) in others {
            equation.right -= fraction(a)? * fraction(floats[index].into())?;
            equation.set(index, fraction(a)?);
        }
        equations.push(equation);
    }
    let corrections = solve(equations, &floats, budget)?;
    let corrected = |(&y, correction)| Some(enclose(&(fraction(Interval::point(y))? + correction)));
    let y: Vec<Interval> = floats.iter().zip(corrections).map(corrected).collect::<Option<_>>()?;
    let sums = premises.iter().zip(&y).map(|(premise, &y)| y * (premise.range - premise.sum.constant));
    let rests = kept.into_iter().map(|(range, &own, others)| {
        (own - others.iter().map(|&(index, a)| a * y[index]).sum::<Interval>()) * range
    });
    Some((target.constant + sums.chain(rests).sum::<Interval>()).lo)
}
