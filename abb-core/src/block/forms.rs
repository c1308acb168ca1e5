//! Writes convex and concave quadratic forms as sums of squares, in the table of factors.
//!
//! Tangents to the squares then approach the form itself, where planes around each product stay far below it
//! until the box is tiny.

use super::Integers;
use crate::budget::Budget;
use crate::lanes::Flags;
use crate::model::kernels::SQUARE;
use crate::model::{Builder, Class, Entry, Linear, Part, Table, merge_parts};
use crate::{Interval, Status};
use std::sync::Arc;

/// The factors are dense, and are found without reading the clock.
const MOST_VARIABLES: usize = 150;
/// This share of the diagonal is kept out of the factors, to outweigh their rounding errors.
const KEPT: f64 = 1e-11;
/// A form that the squares miss by a larger share of its diagonal is not convex.
const LARGEST_REMAINDER: f64 = 1e-9;

/// A slot as `left * right + rest`, all three of which are linear in the variables.
fn product(table: &Table, slot: u32) -> Option<[Linear; 3]> {
    let entry = table.entry(slot).filter(|_| table.doubt(slot) == Flags::NONE)?;
    let Entry::Term { kernel, inputs, .. } = entry else { return None };
    let linear = |slot: u32| {
        let is_plain = |part: &Part| (part.slot as usize) < table.variables;
        Some(table.linear(slot)).filter(|sum| sum.doubt == Flags::NONE && sum.parts.iter().all(is_plain))
    };
    let nothing = Linear::constant(Interval::ZERO);
    match kernel.class {
        Class::Bilinear | Class::Square => {
            Some([linear(inputs[0])?, linear(inputs[inputs.len() - 1])?, nothing])
        }
        Class::Quadratic => {
            let (x, [value, slope, curvature]) = (linear(inputs[0])?, entry.at_zero(Class::Quadratic)?);
            Some([nothing.plus(curvature * 0.5, &x), x.clone(), Linear::constant(value).plus(slope, &x)])
        }
        _ => None,
    }
}

/// `xᵀ matrix x + rest`, where `x` are the `variables`, and the matrix is symmetric.
struct Form {
    variables: Vec<u32>,
    matrix: Vec<Vec<Interval>>,
    rest: Linear,
}

impl Form {
    fn of(table: &Table, sum: &Linear, budget: &Budget) -> Option<Self> {
        let is_mixed = |part: &Part| matches!(table.entry(part.slot), Some(Entry::Term { kernel, .. }) if kernel.class == Class::Bilinear);
        (sum.parts.len() <= MOST_VARIABLES.pow(2) && sum.parts.iter().any(is_mixed)).then_some(())?;
        let (mut rest, mut products, mut variables) = (Linear { parts: vec![], ..*sum }, vec![], vec![]);
        let mut pace = budget.pace();
        for part in &sum.parts {
            let Some([left, right, own]) = product(table, part.slot) else {
                rest.parts.push(*part);
                continue;
            };
            pace.after(64 + 8 * (left.parts.len() + right.parts.len())).ok()?;
            variables.extend(left.parts.iter().chain(&right.parts).map(|part| part.slot));
            variables.sort_unstable();
            variables.dedup();
            (variables.len() <= MOST_VARIABLES).then_some(())?;
            rest.constant += (own.constant + left.constant * right.constant) * part.coefficient;
            for (sum, factor) in [(&own, Interval::ONE), (&left, right.constant), (&right, left.constant)] {
                let scaled = |x: &Part| Part { coefficient: x.coefficient * factor * part.coefficient, ..*x };
                rest.parts.extend(sum.parts.iter().map(scaled).filter(|x| x.coefficient != Interval::ZERO));
            }
            products.push((part.coefficient * 0.5, left, right));
        }
        let mut matrix = vec![vec![Interval::ZERO; variables.len()]; variables.len()];
        for (half, left, right) in products {
            pace.after(16 * left.parts.len() * right.parts.len()).ok()?;
            for (x, y) in left.parts.iter().flat_map(|x| right.parts.iter().map(move |y| (x, y))) {
                let [i, j] = [x, y].map(|part| variables.partition_point(|&other| other < part.slot));
                let entry = x.coefficient * y.coefficient * half;
                matrix[i][j] += entry;
                matrix[j][i] += entry;
            }
        }
        Some(Self { variables, matrix, rest })
    }

    /// Weights, each with the linear function whose square it multiplies, that add up to the form.
    ///
    /// Any squares may be taken off the matrix. What is left of its diagonal gives one more for each variable.
    /// Since `2 |xᵢ xⱼ| <= xᵢ² sᵢ / sⱼ + xⱼ² sⱼ / sᵢ`, the other entries only widen those weights.
    fn squares(&mut self) -> Option<Vec<(Interval, Vec<Part>)>> {
        let (n, matrix) = (self.variables.len(), &mut self.matrix);
        let sign = matrix.first()?[0].mid().signum();
        let sizes = Vec::from_iter((0..n).map(|i| (sign * matrix[i][i].mid()).sqrt()));
        let is_diagonal = (0..n).all(|i| (0..i).all(|j| matrix[i][j] == Interval::ZERO));
        (!is_diagonal && sizes.iter().all(|&size| size > 0.0 && size.is_finite())).then_some(())?;
        let (mut squares, mut open) = (vec![], Vec::from_iter(0..n));
        let share =
            |matrix: &[Vec<Interval>], i: usize| sign * matrix[i][i].mid() / (sizes[i] * sizes[i]) - KEPT;
        while let Some(&own) = open.iter().max_by(|&&i, &&j| share(matrix, i).total_cmp(&share(matrix, j)))
            && share(matrix, own) > KEPT
        {
            let weight = sign * share(matrix, own) * sizes[own] * sizes[own];
            let slope = |j: usize| if j == own { 1.0 } else { matrix[own][j].mid() / weight };
            let slopes = Vec::from_iter(open.iter().map(|&j| (j, slope(j))).filter(|entry| entry.1 != 0.0));
            for (&(i, a), &(j, b)) in slopes.iter().flat_map(|x| slopes.iter().map(move |y| (x, y))) {
                matrix[i][j] -= Interval::point(a) * b * weight;
            }
            let part =
                |&(j, slope): &(usize, f64)| Part { slot: self.variables[j], coefficient: slope.into() };
            squares.push((weight.into(), slopes.iter().map(part).collect()));
            open.retain(|&other| other != own);
        }
        for (i, row) in matrix.iter().enumerate() {
            let spread = |j: usize| Interval::new(-1.0, 1.0) * row[j] * sizes[i] / sizes[j];
            let weight = row[i] + (0..n).filter(|&j| j != i).map(spread).sum::<Interval>();
            (!weight.is_empty() && weight.magnitude() < LARGEST_REMAINDER * sizes[i] * sizes[i])
                .then_some(())?;
            squares.push((weight, Linear::of(self.variables[i]).parts));
        }
        Some(squares)
    }
}

/// A table that encloses the same rows. Products of variables that have two values each are exact as they are.
pub fn diagonalize(
    table: Arc<Table>,
    integers: &Integers,
    domain: &[Interval],
    budget: &Budget,
) -> Result<Arc<Table>, Status> {
    let is_binary = |&i: &u32| integers.has(i as usize) && domain[i as usize].width() <= 1.0;
    let mut has_changed = false;
    let changed = Builder::with_sums_changed(&table, budget, |builder, slots, sum| {
        let form = Form::of(&table, &sum, budget).filter(|form| !form.variables.iter().all(is_binary));
        let (squares, mut sum) =
            form.and_then(|mut form| Some((form.squares()?, form.rest))).unwrap_or((vec![], sum));
        sum.parts.iter_mut().for_each(|part| part.slot = slots[part.slot as usize]);
        for (coefficient, parts) in squares {
            builder.make_room_for(parts.len(), budget)?;
            let base = if let [only] = parts[..] {
                only.slot
            } else {
                builder.sum(Interval::ZERO, &parts, Flags::NONE)
            };
            sum.parts.push(Part { slot: builder.term(&SQUARE, &[base], &[], Flags::NONE), coefficient });
            has_changed = true;
        }
        merge_parts(&mut sum.parts);
        Ok(sum)
    })?;
    Ok(if has_changed { Arc::new(changed) } else { table })
}
