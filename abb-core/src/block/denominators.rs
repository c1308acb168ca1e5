//! Adds the product of an equality with one of its denominators to the table of factors, where each product of
//! powers that this gives is a term already.
//!
//! `1/r + c/r³ = 0` says that `c/r²` is -1, which no enclosure shows on a range of `r` that holds 0. At a feasible
//! point each required slot is defined, so none of its denominators is 0, and the laws of powers hold.

use crate::budget::Budget;
use crate::model::{Builder, Class, Entry, Linear, Part, Table};
use crate::{Interval, Status};
use rustc_hash::FxHashMap;

/// A longer product, or one with a larger exponent, counts as a base of its own.
const MOST_BASES: usize = 6;
const LARGEST_EXPONENT: i32 = 64;
/// What a product takes, with its place in the index, and about how many operations it takes to find it.
const BYTES_PER_PRODUCT: usize = 256;
const WORK_PER_PRODUCT: usize = 64;

/// Slots in order, each with an exponent other than 0.
type Product = Vec<(u32, i32)>;

/// `product` times a power of `other`.
fn times(mut product: Product, other: &[(u32, i32)], power: i32) -> Product {
    for &(base, exponent) in other {
        match product.binary_search_by_key(&base, |own| own.0) {
            Ok(place) => product[place].1 += power * exponent,
            Err(place) => product.insert(place, (base, power * exponent)),
        }
    }
    product.retain(|own| own.1 != 0);
    product
}

/// The exponent of each input, if the entry is a product of whole powers.
fn exponents(entry: Entry) -> Option<[i32; 2]> {
    let Entry::Term { kernel, .. } = entry else { return None };
    match kernel.class {
        Class::Bilinear => Some([1, 1]),
        Class::Fractional => Some([1, -1]),
        _ => kernel.whole_exponent().filter(|n| n.abs() <= LARGEST_EXPONENT).map(|n| [n; 2]),
    }
}

/// The same rows, followed by new ones; `None` if there are none.
pub fn clear(table: &Table, _: &[Interval], budget: &Budget) -> Result<Option<Table>, Status> {
    let equalities = || table.rows[1..].iter().filter(|row| row.range.is_point());
    let divides = |entry: (u32, Entry)| exponents(entry.1).is_some_and(|own| own[1] < 0);
    if equalities().next().is_none() || !table.entries().any(divides) {
        return Ok(None);
    }
    let (_memory, mut pace) = (budget.reserve(table.slots() * BYTES_PER_PRODUCT)?, budget.pace());
    let (mut products, mut slots) = (Vec::<Product>::new(), FxHashMap::default());
    for slot in 0..table.slots() as u32 {
        pace.after(WORK_PER_PRODUCT)?;
        let product = table.entry(slot).and_then(|entry| {
            let powers = entry.operands().zip(exponents(entry)?);
            Some(powers.fold(vec![], |product, (x, power)| times(product, &products[x as usize], power)))
        });
        let is_small =
            |own: &Product| own.len() <= MOST_BASES && own.iter().all(|x| x.1.abs() <= LARGEST_EXPONENT);
        let product = product.filter(is_small).unwrap_or(vec![(slot, 1)]);
        if table.is_required(slot) {
            slots.entry(product.clone()).or_insert(slot);
        }
        products.push(product);
    }
    let mut builder = None;
    for row in equalities() {
        let sum = table.linear(row.slot);
        let denominators = sum.parts.iter().take(1).flat_map(|part| &products[part.slot as usize]);
        for &(base, _) in denominators.filter(|own| own.1 < 0) {
            pace.after(WORK_PER_PRODUCT * sum.parts.len())?;
            let start = Linear::constant(Interval::ZERO).plus(sum.constant - row.range, &Linear::of(base));
            let cleared = sum.parts.iter().try_fold(start, |mut cleared, part| {
                match &times(products[part.slot as usize].clone(), &[(base, 1)], 1)[..] {
                    [] => cleared.constant += part.coefficient,
                    product => cleared.parts.push(Part { slot: *slots.get(product)?, ..*part }),
                }
                Some(cleared)
            });
            let Some(mut cleared) = cleared else { continue };
            cleared.parts.retain(|part| part.coefficient != Interval::ZERO);
            let builder = match &mut builder {
                Some(builder) => builder,
                none => none.insert(Builder::with_rows_of(table, budget)?),
            };
            let cleared = builder.import_linear(table, &cleared, &|variable| variable, budget)?;
            builder.linear_row(&cleared, Interval::ZERO);
        }
    }
    Ok(builder.map(Builder::finish))
}
