//! A bound on a quadratic problem from the products of its linear rows with its variables (Sherali and
//! Adams). Where the variables have no upper ends, a product has no planes, and this may be the only bound.
//!
//! Each product of two variables becomes a variable. A row that is at least 0, times a variable that is at
//! least 0, is at least 0 and linear in those. So every feasible point is one of the linear program.

use super::{Origin, Relaxation};
use crate::Interval;
use crate::block::Block;
use crate::lanes::Backend;
use crate::model::{Builder, Class, Entry, Linear, OnBoxes, Order, Part, Table};
use crate::proof::Region;
use std::sync::Arc;

/// With more variables times rows, the program takes longer than a search is likely to.
const MOST_PRODUCTS: usize = 600;
const MOST_VARIABLES: usize = 32;
/// No batch numbers a filling so.
const LIFTED: Origin = Origin { serial: u64::MAX, lane: 0 };

pub struct Lifting {
    domain: Vec<Interval>,
    /// The lifted rows, evaluated on the domain.
    slots: OnBoxes,
}

/// The lifted variable for the product of two of `n` variables.
fn product(n: usize, i: u32, j: u32) -> u32 {
    n as u32 + i.max(j) * (i.max(j) + 1) / 2 + i.min(j)
}

/// A row in the lifted variables, if it is quadratic.
fn lift(table: &Table, slot: u32) -> Option<Linear> {
    let (n, sum) = (table.variables, table.linear(slot));
    sum.parts.iter().try_fold(Linear::constant(sum.constant), |lifted, part| {
        let slot = match table.entry(part.slot) {
            None => part.slot,
            Some(Entry::Term { kernel, inputs, .. }) if inputs.iter().all(|&input| (input as usize) < n) => {
                matches!(kernel.class, Class::Square | Class::Bilinear)
                    .then(|| product(n, inputs[0], inputs[inputs.len() - 1]))?
            }
            _ => return None,
        };
        Some(lifted.plus(part.coefficient, &Linear::of(slot)))
    })
}

/// Drops the rows that a column satisfies by running off to infinity at no cost, as most products can.
fn drop_idle_rows(rows: &mut Vec<(Linear, Interval)>, objective: &Linear, ranges: &[Interval]) {
    loop {
        // For each column, whether anything keeps it from falling, and from rising.
        let mut is_held: Vec<[bool; 2]> =
            ranges.iter().map(|range| [range.lo, range.hi].map(f64::is_finite)).collect();
        for (sum, range) in
            rows.iter().map(|row| (&row.0, row.1)).chain([(objective, Interval::NON_POSITIVE)])
        {
            for part in &sum.parts {
                let (allowed, held) = (range / part.coefficient, &mut is_held[part.slot as usize]);
                *held = [held[0] || allowed.lo.is_finite(), held[1] || allowed.hi.is_finite()];
            }
        }
        let before = rows.len();
        rows.retain(|row| row.0.parts.iter().all(|part| is_held[part.slot as usize] == [true; 2]));
        if rows.len() == before {
            return;
        }
    }
}

impl Lifting {
    /// `None` unless the objective is quadratic, and the block is small.
    pub fn new(ops: Backend, block: &Block) -> Option<Self> {
        let (table, domain, n) = (block.finest(), &block.domain, block.domain.len());
        (n <= MOST_VARIABLES && n * table.rows.len() <= MOST_PRODUCTS && table.slots() <= MOST_PRODUCTS)
            .then_some(())?;
        let products = (0..n).flat_map(|i| {
            (0..=i).map(move |j| if i == j { domain[i].square() } else { domain[i] * domain[j] })
        });
        let ranges: Vec<Interval> = domain.iter().copied().chain(products).collect();
        let (mut rows, objective) = (vec![], lift(table, table.rows[0].slot)?);
        let is_linear = |sum: &Linear| sum.parts.iter().all(|part| (part.slot as usize) < n);
        (!is_linear(&objective)).then_some(())?;
        // The other rows are left to the search's own programs, which only weakens the bound.
        for (sum, range) in table.rows[1..]
            .iter()
            .filter_map(|row| Some((lift(table, row.slot).filter(is_linear)?, row.range)))
        {
            rows.push((sum.clone(), range));

            let sides = match range.is_point() {
                true => vec![(range.lo, Interval::ZERO)],
                false => vec![(range.lo, Interval::NON_NEGATIVE), (range.hi, Interval::NON_POSITIVE)],
            };
            for (limit, signs) in sides.into_iter().filter(|side| side.0.is_finite()) {
                for (i, range) in (0..).zip(domain).filter(|factor| signs * *factor.1 != Interval::ENTIRE) {
                    let parts = sum
                        .parts
                        .iter()
                        .map(|part| Part { slot: product(n, i, part.slot), ..*part })
                        .collect();
                    let times = Linear { parts, ..Linear::constant(Interval::ZERO) }
                        .plus(sum.constant - limit, &Linear::of(i));
                    rows.push((times, signs * *range));
                }
            }
        }
        drop_idle_rows(&mut rows, &objective, &ranges);
        let mut used: Vec<u32> = rows
            .iter()
            .map(|row| &row.0)
            .chain([&objective])
            .flat_map(|sum| &sum.parts)
            .map(|part| part.slot)
            .collect();
        used.sort_unstable();
        used.dedup();
        let mut builder = Builder::new(used.len(), false);
        for (mut sum, range) in [(objective, Interval::ENTIRE)].into_iter().chain(rows) {
            sum.parts
                .iter_mut()
                .for_each(|part| part.slot = used.partition_point(|&other| other < part.slot) as u32);
            builder.linear_row(&sum, range);
        }
        let mut slots = OnBoxes::new(ops, &Arc::new(builder.finish()));
        slots.on_one(used.iter().map(|&column| ranges[column as usize]), Order::Value);
        Some(Self { domain: domain.clone(), slots })
    }

    pub fn table(&self) -> &Arc<Table> {
        &self.slots.table
    }

    /// Makes a relaxation of [`Self::table`] that of the whole domain.
    pub fn load(&self, relaxation: &mut Relaxation) {
        relaxation.load_slots(&self.slots, 0);
        self.table().rows.iter().for_each(|row| relaxation.bounds[row.slot as usize] = row.range);
        relaxation.origin = Some(LIFTED);
    }

    /// The whole domain, with what that relaxation has proven.
    pub fn region(&self, relaxation: &Relaxation) -> Region {
        assert!(Arc::ptr_eq(&relaxation.table, self.table()) && relaxation.origin == Some(LIFTED));
        Region { ranges: self.domain.clone(), bound: relaxation.lower.min(relaxation.floor) }
    }
}
