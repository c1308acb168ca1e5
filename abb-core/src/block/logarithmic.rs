//! Writes products of powers of positive variables as `exp(Σ a ln x)`, in the table of factors.
//!
//! That is convex in the logarithms, which all such products share. So the relaxation of a sum of
//! them is nearly exact where a chain of McCormick planes would be very weak.

use crate::budget::{Budget, Reservation};
use crate::lanes::Flags;
use crate::model::kernels::{EXP, LN};
use crate::model::{Builder, Class, Entry, Linear, Part, Row, Table, merge_parts};
use crate::{Interval, Status};

/// Each slot that is a product of powers of positive variables, as its logarithm: a sum whose parts
/// name the variables for their logarithms. An exponential may be a factor too. A part names its input
/// by that slot plus the number of variables.
fn monomials(table: &Table, domain: &[Interval], budget: &Budget) -> Result<Vec<Option<Linear>>, Status> {
    let positive = |(slot, range): (usize, &Interval)| (range.lo > 0.0).then(|| Linear::of(slot as u32));
    let mut all: Vec<Option<Linear>> = domain.iter().enumerate().map(positive).collect();
    let (mut pace, mut memory, mut parts) = (budget.pace(), Reservation::default(), 0);
    for (slot, entry) in table.entries() {
        let length: usize = entry.operands().flat_map(|x| &all[x as usize]).map(|sum| sum.parts.len()).sum();
        parts += length;
        memory.grow(budget, parts * size_of::<Part>() + all.len() * size_of::<Linear>())?;
        pace.after(1 + length)?;
        let logarithm = || {
            if let Some([k, slope, _]) = entry.at_zero(Class::Exponential).filter(|at| at[0].lo > 0.0) {
                let input = Linear::of(entry.operands().next()?.checked_add(table.variables as u32)?);
                return Some(Linear::constant(k.ln()).plus(slope / k, &input));
            }
            let operands: Vec<&Linear> =
                entry.operands().map(|input| all[input as usize].as_ref()).collect::<Option<_>>()?;
            let law = entry.as_power_law()?;
            let powers = operands.into_iter().zip(law.exponents);
            Some(
                powers
                    .fold(Linear::constant(law.logarithm), |sum, (operand, power)| sum.plus(power, operand)),
            )
        };
        all.push(logarithm().filter(|_| table.is_required(slot) && table.doubt(slot) == Flags::NONE));
    }
    Ok(all)
}

/// The same rows, perhaps followed by equalities that always hold; `None` if nothing would change.
/// A product that only needs bounds from below is replaced. One that needs more gets both forms.
pub fn reformulate(table: &Table, domain: &[Interval], budget: &Budget) -> Result<Option<Table>, Status> {
    let is_exponential = |entry: &(u32, Entry)| matches!(entry.1, Entry::Term { kernel, .. } if kernel.class == Class::Exponential);
    if domain.iter().filter(|range| range.lo > 0.0).count() + table.entries().filter(is_exponential).count()
        < 2
    {
        return Ok(None);
    }
    let (monomials, sides) = (monomials(table, domain, budget)?, table.sides());
    let mut wanted = vec![false; table.slots()];
    for operand in table
        .entries()
        .filter(|entry| monomials[entry.0 as usize].is_none())
        .flat_map(|entry| entry.1.operands())
    {
        // McCormick's planes are the hull of a plain product.
        let plain = |parts: &[Part]| {
            parts.len() < 2
                || (parts.len() == 2
                    && parts.iter().all(|part| {
                        part.coefficient == Interval::ONE && (part.slot as usize) < table.variables
                    }))
        };
        wanted[operand as usize] = monomials[operand as usize].as_ref().is_some_and(|sum| !plain(&sum.parts));
    }
    // Where most products would need both forms, the larger program costs more than it gains.
    let used: Vec<usize> = table
        .rows
        .iter()
        .flat_map(|row| table.entry(row.slot))
        .flat_map(Entry::operands)
        .map(|slot| slot as usize)
        .collect();
    let replaced = used.iter().filter(|&&slot| wanted[slot] && sides[slot] == [true, false]).count();
    let products =
        used.iter().filter(|&&slot| monomials[slot].as_ref().is_some_and(|sum| sum.parts.len() > 1)).count();
    if replaced == 0 || 2 * replaced < products {
        return Ok(None);
    }

    let mut builder = Builder::new(table.variables, true);
    let (mut slots, mut equalities): (Vec<u32>, Vec<u32>) = ((0..table.variables as u32).collect(), vec![]);
    builder.make_room(table.slots(), budget)?;
    let mut pace = budget.pace();
    for (slot, entry) in table.entries() {
        pace.after(1)?;
        let mut copy = builder.copy(entry, table.doubt(slot), &|operand| slots[operand as usize]);
        if let Some(sum) =
            monomials[slot as usize].as_ref().filter(|_| wanted[slot as usize] && sides[slot as usize][0])
        {
            let logarithm = |part: &Part| match (part.slot as usize).checked_sub(table.variables) {
                Some(input) => Part { slot: slots[input], ..*part },
                None => Part { slot: builder.term(&LN, &[part.slot], &[], Flags::NONE), ..*part },
            };
            let mut parts: Vec<Part> = sum.parts.iter().map(logarithm).collect();
            merge_parts(&mut parts);
            let exponent = builder.sum(sum.constant, &parts, Flags::NONE);
            let power = builder.term(&EXP, &[exponent], &[], Flags::NONE);
            if sides[slot as usize][1] {
                let difference =
                    [(copy, 1.0), (power, -1.0)].map(|(slot, sign)| Part { slot, coefficient: sign.into() });
                equalities.push(builder.sum(Interval::ZERO, &difference, Flags::NONE));
            } else {
                copy = power;
            }
        }
        slots.push(copy);
    }
    // Importing the rows leaves the replaced chains behind.
    let whole = builder.finish();
    let rows = table.rows.iter().map(|row| Row { slot: slots[row.slot as usize], ..*row });
    let rows = rows.chain(equalities.into_iter().map(|slot| Row { slot, range: Interval::ZERO }));
    let mut builder = Builder::new(table.variables, true);
    builder.import_rows(&whole, &Vec::from_iter(rows), budget)?;
    Ok(Some(builder.finish()))
}
