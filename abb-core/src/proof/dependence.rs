//! Proves that a linear row holds wherever some linear equalities do, as one balance of a network follows
//! from the others. An enclosure never shows that, since the row holds with nothing to spare.

use crate::Interval;
use crate::block::Block;
use crate::exact::{Equation, Fraction, fraction, solve};
use crate::guess::Subsystem;
use crate::linalg::add_multiple;
use crate::model::Linear;

/// A weight or a rest below this share of the largest is taken for a rounding error.
const ROUNDING_ERROR: f64 = 1e-9;

/// The row, if it has no terms.
fn linear(block: &Block, row: usize) -> Option<Linear> {
    let sum = block.terms.linear(block.terms.rows[row].slot);
    sum.parts.iter().all(|part| (part.slot as usize) < block.domain.len()).then_some(sum)
}

/// The equalities of which the row seems to be a combination, in floating point.
fn likely_sources(
    block: &Block,
    own: &Linear,
    system: &Subsystem,
    places: &[Option<usize>],
) -> Option<Vec<(usize, Linear)>> {
    let (mut weights, mut rest) = (vec![0.0; system.rows.len()], vec![[0.0; 2]; system.rows.len()]);
    let mut add = |sum: &Linear, weight: f64| {
        let shares = sum
            .parts
            .iter()
            .filter_map(|part| Some((places[part.slot as usize]?, weight * part.coefficient.lo)));
        shares
            .for_each(|(place, share)| rest[place] = [rest[place][0] + share, rest[place][1] + share.abs()]);
    };
    for (place, part) in own.parts.iter().filter_map(|part| Some((places[part.slot as usize]?, part))) {
        add_multiple(&mut weights, part.coefficient.lo, system.weights(place));
    }
    add(own, 1.0);
    let sources: Vec<(usize, Linear, f64)> = (system.rows.iter().zip(weights))
        .filter(|source| source.1 != 0.0)
        .filter_map(|(&row, weight)| Some((row, linear(block, row)?, weight)))
        .collect();
    sources.iter().for_each(|(_, sum, weight)| add(sum, -weight));
    let largest = rest.iter().fold(0.0f64, |most, rest| most.max(rest[1]));
    let cancels = rest.iter().all(|rest| rest[0].abs() <= ROUNDING_ERROR * largest);
    cancels.then(|| sources.into_iter().map(|(row, sum, _)| (row, sum)).collect())
}

/// Whether the row holds at every solution of the square system, with the other variables fixed at `x`.
///
/// Sound because weights are found, in fractions, with which the system's rows add up to this one in each
/// of the system's variables. The row less that sum is then the same number at `x` as at any solution.
pub fn is_implied(block: &Block, row: usize, x: &[f64], system: &Subsystem) -> bool {
    let value_at_solutions = || {
        let (own, mut places) = (linear(block, row)?, vec![None; x.len()]);
        system.columns.iter().enumerate().for_each(|(place, &i)| places[i] = Some(place));
        let sources = likely_sources(block, &own, system, &places)?;
        let mut equations = vec![Equation::default(); system.columns.len()];
        // Enters a sum's coefficients in the equations, and returns the value of the rest of it.
        let mut split = |sum: &Linear, source: Option<usize>| {
            sum.parts.iter().try_fold(fraction(sum.constant)?, |rest, part| {
                let coefficient = fraction(part.coefficient)?;
                match (places[part.slot as usize], source) {
                    (None, _) => return Some(rest + coefficient * fraction(x[part.slot as usize].into())?),
                    (Some(place), Some(source)) => equations[place].set(source, coefficient),
                    (Some(place), None) => equations[place].right = coefficient,
                }
                Some(rest)
            })
        };
        let own_rest = split(&own, None)?;
        let rooms = sources.iter().enumerate().map(|(source, (row, sum))| {
            Some(fraction(block.terms.rows[*row].range)? - split(sum, Some(source))?)
        });
        let rooms: Vec<Fraction> = rooms.collect::<Option<_>>()?;
        let weights = solve(equations, &vec![1.0; sources.len()], &block.budget)?;
        Some(weights.iter().zip(rooms).fold(own_rest, |sum, (weight, room)| sum + weight * room))
    };
    let range: Interval = block.terms.rows[row].range;
    value_at_solutions().is_some_and(|value| range.encloses(crate::exact::enclose(&value)))
}
