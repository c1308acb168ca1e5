//! Adds the products of linear rows with variables to the table of factors (Sherali and Adams), where each
//! product of two variables that they need is a term already.
//!
//! An equality times any variable is an equality. An inequality times a variable's distance from one of its
//! bounds is an inequality. So the new rows hold at every feasible point, and they tie together terms that
//! the relaxation would otherwise take for independent.

use crate::budget::Budget;
use crate::lanes::Flags;
use crate::model::{Builder, Class, Entry, Linear, Part, Row, Table, merge_parts};
use crate::{Interval, Status};
use rustc_hash::FxHashMap;

/// The new rows have at most this many parts for each slot of the table.
const MOST_PARTS_PER_SLOT: usize = 8;
/// A product with a longer sum is not spelled out.
const LONGEST_SUM: usize = 16;

/// The slot of each product of two variables, by one and then the other.
fn products(table: &Table) -> Vec<FxHashMap<u32, u32>> {
    let mut products = vec![FxHashMap::default(); table.variables];
    for (slot, entry) in table.entries() {
        if let Entry::Term { kernel, inputs, .. } = entry
            && matches!(kernel.class, Class::Bilinear | Class::Square)
            && inputs.iter().all(|&input| (input as usize) < table.variables)
        {
            let (x, y) = (inputs[0], inputs[inputs.len() - 1]);
            products[x as usize].insert(y, slot);
            products[y as usize].insert(x, slot);
        }
    }
    products
}

/// The rows that a linear one gives with the variable `y`, whose products with its parts are `slots`.
fn multiples(
    sum: &Linear,
    range: Interval,
    (y, ends): (u32, Interval),
    slots: &[u32],
) -> Vec<(Linear, Interval)> {
    // `(sum - limit) (y - end)`.
    let product = |limit: f64, end: f64| {
        let (room, scaled) = (sum.constant - limit, sum.parts.iter().zip(slots));
        let mut parts = Vec::from_iter(scaled.map(|(part, &slot)| Part { slot, ..*part }));
        parts.push(Part { slot: y, coefficient: room });
        parts.extend(sum.parts.iter().map(|part| Part { coefficient: part.coefficient * -end, ..*part }));
        merge_parts(&mut parts);
        parts.retain(|part| part.coefficient != Interval::ZERO);
        Linear { constant: room * -end, parts, ..*sum }
    };
    if range.is_point() {
        return vec![(product(range.lo, 0.0), Interval::ZERO)];
    }
    let sides = |range: Interval| {
        [(range.lo, Interval::NON_NEGATIVE), (range.hi, Interval::NON_POSITIVE)]
            .into_iter()
            .filter(|side| side.0.is_finite())
    };
    let pairs = sides(range).flat_map(|limit| sides(ends).map(move |end| (limit, end)));
    pairs.map(|(limit, end)| (product(limit.0, end.0), limit.1 * end.1)).collect()
}

/// The same rows, followed by new ones; `None` if there are none.
pub fn multiply(table: &Table, domain: &[Interval], budget: &Budget) -> Result<Option<Table>, Status> {
    let (products, mut pace) = (products(table), budget.pace());
    let (mut rows, mut parts) = (vec![], 0);
    let linear = table.rows[1..].iter().filter(|row| {
        let is_factor = |slot: u32| products.get(slot as usize).is_some_and(|own| !own.is_empty());
        table
            .entry(row.slot)
            .is_some_and(|entry| entry.operands().count() > 1 && entry.operands().all(is_factor))
    });
    let (equalities, inequalities): (Vec<&Row>, Vec<_>) = linear.partition(|row| row.range.is_point());
    for row in equalities.into_iter().chain(inequalities) {
        let sum = table.linear(row.slot);
        let Some(rarest) =
            sum.parts.iter().map(|part| &products[part.slot as usize]).min_by_key(|own| own.len())
        else {
            continue;
        };
        let mut partners = Vec::from_iter(rarest.keys().copied());
        partners.sort_unstable();
        for y in partners {
            pace.after(16 * sum.parts.len())?;
            let slots = sum.parts.iter().map(|part| products[part.slot as usize].get(&y).copied());
            if let Some(slots) =
                slots.collect::<Option<Vec<u32>>>().filter(|_| parts < MOST_PARTS_PER_SLOT * table.slots())
            {
                for row in multiples(&sum, row.range, (y, domain[y as usize]), &slots) {
                    parts += row.0.parts.len();
                    rows.push(row);
                }
            }
        }
    }
    if rows.is_empty() {
        return Ok(None);
    }
    let mut builder = Builder::with_rows_of(table, budget)?;
    builder.make_room(parts, budget)?;
    for (sum, range) in rows {
        pace.after(256)?;
        let sum = builder.import_linear(table, &sum, &|variable| variable, budget)?;
        builder.linear_row(&sum, range);
    }
    Ok(Some(builder.finish()))
}

/// A product of a variable with a sum of variables: its slot, that variable and the sum.
fn sum_product(table: &Table, (slot, entry): (u32, Entry)) -> Option<(u32, u32, Linear)> {
    let Entry::Term { kernel, inputs: &[a, b], .. } = entry else { return None };
    let is_variable = |slot: u32| (slot as usize) < table.variables;
    let (y, sum) = (a.min(b), table.entry(a.max(b)).filter(|_| table.is_sum(a.max(b)))?);
    let is_plain = kernel.class == Class::Bilinear && table.is_required(slot) && is_variable(y);
    (is_plain && sum.operands().count() <= LONGEST_SUM && sum.operands().all(is_variable))
        .then(|| (slot, y, table.linear(a.max(b))))
}

/// The same rows, followed by equalities that spell out each product of a variable with a sum, where the sum
/// has all variables of a linear equality, as the shares of a blend. That equality then has its products.
pub fn distribute(table: &Table, _: &[Interval], budget: &Budget) -> Result<Option<Table>, Status> {
    let mut equalities = FxHashMap::<u32, Vec<Entry>>::default();
    for entry in table.rows.iter().filter(|row| row.range.is_point()).flat_map(|row| table.entry(row.slot)) {
        if let (Some(first), 2..=LONGEST_SUM) = (entry.operands().next(), entry.operands().count()) {
            equalities.entry(first).or_default().push(entry);
        }
    }
    let (mut builder, mut pace) = (None, budget.pace());
    for (slot, y, sum) in table.entries().filter_map(|entry| sum_product(table, entry)) {
        let others = sum.parts.iter().filter_map(|part| equalities.get(&part.slot)).flatten();
        pace.after(LONGEST_SUM * (1 + others.clone().count()))?;
        let has = |x: u32| sum.parts.iter().any(|part| part.slot == x);
        if has(y) || !others.clone().any(|equality| equality.operands().all(has)) {
            continue;
        }
        let builder = match &mut builder {
            Some(builder) => builder,
            none => none.insert(Builder::with_rows_of(table, budget)?),
        };
        builder.make_room(2 * sum.parts.len(), budget)?;
        let mut row = builder.import_linear(table, &Linear::of(slot), &|variable| variable, budget)?;
        let Some(Entry::Term { kernel, .. }) = table.entry(slot) else { unreachable!("it is a product") };
        for part in &sum.parts {
            let product = builder.term(kernel, &[y.min(part.slot), y.max(part.slot)], &[], Flags::NONE);
            row = row.plus(-part.coefficient, &Linear::of(product));
        }
        builder.linear_row(&row.plus(-sum.constant, &Linear::of(y)), Interval::ZERO);
    }
    Ok(builder.map(Builder::finish))
}
