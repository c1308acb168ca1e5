//! Completes the squares of the objective, in the table of factors.
//!
//! On an infinite range, `x² - 3x` has no bound by evaluation. As `(x - 1.5)² - 2.25` it has one, and a
//! cutoff then gives the variable ends.

use crate::budget::Budget;
use crate::lanes::Flags;
use crate::model::kernels::PARABOLA;
use crate::model::{Builder, Class, Entry, Linear, Part, Table, merge_parts};
use crate::sorting::grouped;
use crate::{Interval, Status};

/// The variable of a part that is a polynomial of degree 2 at most in it, and its three coefficients.
fn polynomial(table: &Table, part: &Part) -> Option<(u32, [Interval; 3])> {
    let (variable, own) = match table.entry(part.slot) {
        None => (part.slot, [Interval::ZERO, Interval::ONE, Interval::ZERO]),
        Some(Entry::Term { kernel, inputs, .. }) if kernel.class == Class::Square => {
            (inputs[0], [Interval::ZERO, Interval::ZERO, Interval::ONE])
        }
        Some(entry) => {
            let [value, slope, curvature] = entry.at_zero(Class::Quadratic)?;
            (entry.operands().next()?, [value, slope, curvature * 0.5])
        }
    };
    let is_plain = (variable as usize) < table.variables && table.doubt(part.slot) == Flags::NONE;
    is_plain.then(|| (variable, own.map(|x| x * part.coefficient)))
}

/// The same rows; `None` if nothing would change.
pub fn complete(table: &Table, domain: &[Interval], budget: &Budget) -> Result<Option<Table>, Status> {
    if domain.iter().all(|range| range.is_bounded()) {
        return Ok(None);
    }
    let (mut objective, mut pace) = (table.linear(table.rows[0].slot), budget.pace());
    let (mut polynomials, mut variables) = (vec![], vec![]);
    for part in &objective.parts {
        pace.after(64)?;
        let own = polynomial(table, part);
        variables.push(own.map(|own| own.0));
        polynomials.extend(own);
    }
    let add_up = |(variable, all): (u32, Vec<[Interval; 3]>)| {
        (variable, [0, 1, 2].map(|k| all.iter().map(|own| own[k]).sum::<Interval>()))
    };
    let mut sums = Vec::from_iter(grouped(polynomials).into_iter().map(add_up));
    sums.retain(|&(variable, [_, slope, curvature])| {
        let lacks_bound = (slope * domain[variable as usize]).lo == f64::NEG_INFINITY;
        curvature.lo > 0.0 && lacks_bound && (slope.square() / curvature).is_bounded()
    });
    if sums.is_empty() {
        return Ok(None);
    }
    let mut variables = variables.into_iter();
    objective.parts.retain(|_| {
        variables
            .next()
            .flatten()
            .is_none_or(|variable| sums.binary_search_by_key(&variable, |sum| sum.0).is_err())
    });

    let mut builder = Builder::new(table.variables, true);
    builder.make_room(sums.len(), budget)?;
    let mut objective: Linear = builder.import_linear(table, &objective, &|variable| variable, budget)?;
    for (slot, [c, b, a]) in sums {
        pace.after(64)?;
        let shift = b / a * 0.5;
        let term = builder.term(&PARABOLA, &[slot], &[a, b, shift, a * shift.square()], Flags::NONE);
        objective.parts.push(Part { slot: term, coefficient: Interval::ONE });
        objective.constant += c;
    }
    merge_parts(&mut objective.parts);
    builder.linear_row(&objective, table.rows[0].range);
    builder.import_rows(table, &table.rows[1..], budget)?;
    Ok(Some(builder.finish()))
}
