//! Gives a sum that several rows nearly share a slot of its own: a total of amounts, or a mean field. What one
//! row says of the total then reaches the others, and it is added up once.

use crate::budget::Budget;
use crate::lanes::Flags;
use crate::model::{Builder, Linear, Part, Table};
use crate::sorting::{grouped, sort_by};
use crate::{Interval, Status};
use std::sync::Arc;

/// A shorter sum gains nothing.
const FEWEST_PARTS: usize = 4;
/// Each takes a pass over the rows.
const MOST_ATTEMPTS: usize = 8;

/// The sign with which most of two sums agree, if they do.
fn agreement(seed: &Linear, other: &Linear) -> Option<f64> {
    let count = |sign: f64| {
        let agrees = |part: &&Part| {
            let place = seed.parts.binary_search_by_key(&part.slot, |own| own.slot);
            place.is_ok_and(|place| seed.parts[place].coefficient * sign == part.coefficient)
        };
        other.parts.iter().filter(agrees).count()
    };
    [1.0, -1.0].into_iter().find(|&sign| 2 * count(sign) >= seed.parts.len().max(other.parts.len()))
}

/// The parts that most of these sums have, with their signs.
fn commonest<'a>(sums: impl ExactSizeIterator<Item = (&'a Linear, f64)>) -> Linear {
    let (voters, mut votes) = (sums.len(), vec![]);
    for (sum, sign) in sums {
        for part in sum.parts.iter().filter(|part| part.coefficient.is_point()) {
            votes.push(((part.slot, (sign * part.coefficient.lo).to_bits()), ()));
        }
    }
    let part = |(slot, bits): (u32, u64)| Part { slot, coefficient: f64::from_bits(bits).into() };
    let parts = grouped(votes)
        .into_iter()
        .filter(|vote| 2 * vote.1.len() > voters)
        .map(|vote| part(vote.0))
        .collect();
    Linear { parts, ..Linear::constant(Interval::ZERO) }
}

/// The same rows. Any total `t` is sound: a row `r` becomes `(r - t) + t`, in interval arithmetic, and each
/// part of `t` is one that some row needs.
pub fn share(table: Arc<Table>, budget: &Budget) -> Result<Arc<Table>, Status> {
    let (mut sums, mut pace) = (vec![], budget.pace());
    for row in &table.rows {
        sums.push(table.linear(row.slot));
        pace.after(16 * (1 + sums[sums.len() - 1].parts.len()))?;
    }
    let mut open = Vec::from_iter((1..sums.len()).filter(|&k| sums[k].parts.len() >= FEWEST_PARTS));
    sort_by(&mut open, |&p, &q| sums[p].parts.len().cmp(&sums[q].parts.len()));
    let (mut builder, mut has_total) = (Builder::after(&table, budget)?, false);
    for _ in 0..MOST_ATTEMPTS {
        let Some(seed) = open.pop() else { break };
        pace.after(16 * table.size())?;
        let mut group =
            Vec::from_iter(open.iter().filter_map(|&k| Some((k, agreement(&sums[seed], &sums[k])?))));
        group.push((seed, 1.0));
        let total = commonest(group.iter().map(|&(k, sign)| (&sums[k], sign)));
        if group.len() < 3 || total.parts.len() < FEWEST_PARTS {
            continue;
        }
        builder.make_room_for(total.parts.len(), budget)?;
        let slot = builder.sum(Interval::ZERO, &total.parts, Flags::NONE);
        for &(k, sign) in &group {
            let mut rest = sums[k].clone().plus((-sign).into(), &total);
            rest.parts.retain(|part| part.coefficient != Interval::ZERO);
            if rest.parts.len() < sums[k].parts.len() {
                (sums[k], has_total) = (rest.plus(sign.into(), &Linear::of(slot)), true);
            }
        }
        open.retain(|&k| sums[k].parts.last().is_none_or(|part| part.slot != slot));
    }
    if !has_total {
        return Ok(table);
    }
    let (source, mut builder) = (builder.finish(), Builder::new(table.variables, false));
    let mut slots = Vec::from_iter(sums.iter().flat_map(|sum| &sum.parts).map(|part| part.slot));
    slots.sort_unstable();
    slots.dedup();
    let copies = builder.import(&source, &slots, &|variable| variable, budget)?;
    for (mut sum, row) in sums.into_iter().zip(&table.rows) {
        sum.parts
            .iter_mut()
            .for_each(|part| part.slot = copies[slots.partition_point(|&slot| slot < part.slot)]);
        builder.make_room_for(sum.parts.len(), budget)?;
        builder.linear_row(&sum, row.range);
    }
    Ok(Arc::new(builder.finish()))
}
