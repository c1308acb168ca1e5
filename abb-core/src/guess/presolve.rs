//! Simplifies a block for a local solver: rows of one variable become bounds, rows that leave no choice fix
//! their variables, and rows that cannot be broken go. Without that, the feasible set may have no interior.
//!
//! Each reduction is exact. Points are proven on the block as it was stated, so none of this is trusted.

use crate::budget::Budget;
use crate::lanes::{FIRST_LANE, Flags};
use crate::model::{Demand, Linear, OnBoxes, Order, Part, Table};
use crate::{Interval, Status};
use std::sync::Arc;

/// A chain of rows that fix each other in turn needs a pass for each, unless it runs forward or backward.
const MOST_PASSES: usize = 12;

pub struct Presolved {
    pub ranges: Vec<Interval>,
    /// Whether each row says more than the ranges do.
    pub rows: Vec<bool>,
}

/// `a * b`, if no rounding is needed.
fn exact_product(a: f64, b: f64) -> Option<f64> {
    let product = a * b;
    (b.is_infinite() || a.mul_add(b, -product) == 0.0).then_some(product)
}

fn exact_sum(a: f64, b: f64) -> Option<f64> {
    let sum = a + b;
    (sum.is_infinite() || (sum - a == b && sum - b == a)).then_some(sum)
}

impl Presolved {
    pub fn new(table: &Table, domain: &[Interval], budget: &Budget) -> Result<Self, Status> {
        let (mut linear, mut pace) = (vec![], budget.pace());
        for (k, row) in table.rows.iter().enumerate().skip(1) {
            let sum = table.linear(row.slot);
            pace.after(64 + sum.parts.len())?;
            let is_plain = |part: &Part| (part.slot as usize) < domain.len() && part.coefficient.is_point();
            if sum.constant.is_point() && sum.parts.iter().all(is_plain) {
                linear.push((k, sum));
            }
        }
        Self::by_rows(table, linear, domain, budget)
    }

    /// The same with every row that is linear in the variables which can move, as a product with a switch is.
    pub fn with_fixed_factors(
        table: &Arc<Table>,
        domain: &[Interval],
        budget: &Budget,
    ) -> Result<Self, Status> {
        let (mut model, mut linear) = (OnBoxes::within(FIRST_LANE, table, Demand::Jacobian, budget)?, vec![]);
        model.on_one(domain.iter().copied(), Order::Gradient);
        model.jacobian();
        budget.check()?;
        for (k, row) in table.rows.iter().enumerate().skip(1) {
            let (variables, slopes) = model.slope(row.slot);
            let parts =
                variables.iter().zip(slopes).map(|(&slot, slope)| Part { slot, coefficient: slope.get(0) });
            let parts = Vec::from_iter(parts.filter(|part| !domain[part.slot as usize].is_point()));
            if model.row(k).has(Flags::BROKEN) & 1 == 0
                && parts.iter().all(|part| part.coefficient.is_point())
            {
                linear.push((k, Linear { parts, ..Linear::constant(Interval::ZERO) }));
            }
        }
        let origin = |i: u32| Interval::point(domain[i as usize].project(0.0));
        model.on_one((0..domain.len() as u32).map(origin), Order::Value);
        for (k, sum) in &mut linear {
            let parts = sum.parts.iter().map(|part| part.coefficient * origin(part.slot));
            sum.constant = model.row(*k).get(0) - parts.sum::<Interval>();
        }
        linear.retain(|row| row.1.constant.is_point());
        Self::by_rows(table, linear, domain, budget)
    }

    /// By these rows, each with its number.
    fn by_rows(
        table: &Table,
        mut linear: Vec<(usize, Linear)>,
        domain: &[Interval],
        budget: &Budget,
    ) -> Result<Self, Status> {
        let (mut own, mut pace) =
            (Self { ranges: domain.to_vec(), rows: vec![true; table.rows.len()] }, budget.pace());
        for _ in 0..MOST_PASSES {
            let before = linear.len();
            for (k, sum) in &linear {
                pace.after(8 * sum.parts.len())?;
                own.rows[*k] = own.absorb(sum, table.rows[*k].range).is_none();
            }
            linear.retain(|row| own.rows[row.0]);
            linear.reverse();
            if linear.len() == before {
                break;
            }
        }
        Ok(own)
    }

    /// The greatest value of a sum, or else the least.
    fn extreme(&self, sum: &Linear, is_greatest: bool) -> Option<f64> {
        sum.parts.iter().filter(|part| part.coefficient.lo != 0.0).try_fold(sum.constant.lo, |total, part| {
            let (a, range) = (part.coefficient.lo, self.ranges[part.slot as usize]);
            exact_sum(total, exact_product(a, if is_greatest == (a > 0.0) { range.hi } else { range.lo })?)
        })
    }

    /// Lets the ranges say all that a row does, if they can.
    fn absorb(&mut self, sum: &Linear, allowed: Interval) -> Option<()> {
        let is_moving = |slot: u32, a: Interval| a.lo != 0.0 && !self.ranges[slot as usize].is_point();
        let moving = Vec::from_iter(sum.parts.iter().filter(|part| is_moving(part.slot, part.coefficient)));
        let [least, greatest] = [false, true].map(|is_greatest| self.extreme(sum, is_greatest));
        if least.unwrap_or(f64::NEG_INFINITY) >= allowed.lo && greatest.unwrap_or(f64::INFINITY) <= allowed.hi
        {
            return Some(());
        }
        let forced = [(least, allowed.hi, false), (greatest, allowed.lo, true)];
        if let Some(&(.., is_greatest)) = forced.iter().find(|end| end.0 == Some(end.1) && end.1.is_finite())
        {
            for part in moving {
                let range = &mut self.ranges[part.slot as usize];
                *range = if is_greatest == (part.coefficient.lo > 0.0) { range.hi } else { range.lo }.into();
            }
            return Some(());
        }
        let [part] = moving[..] else { return None };
        let (a, range) = (part.coefficient.lo, std::mem::take(&mut self.ranges[part.slot as usize]));
        let rest = self.extreme(sum, false);
        self.ranges[part.slot as usize] = range;
        let end = |limit: f64| {
            let room = exact_sum(limit, -rest?)?;
            (exact_product(a, room / a)? == room).then_some(room / a)
        };
        let ends = [end(allowed.lo)?, end(allowed.hi)?];
        let narrowed = range.intersect(Interval::new(ends[0].min(ends[1]), ends[0].max(ends[1])));
        (!narrowed.is_empty()).then(|| self.ranges[part.slot as usize] = narrowed)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Builder;

    #[test]
    fn fixed_variables_follow_from_each_other_and_an_inexact_row_stays() {
        let mut builder = Builder::new(5, false);
        let rows: [(&[(u32, f64)], Interval); 6] = [
            (&[(0, 1.0)], Interval::ENTIRE),
            (&[(2, 4.0), (1, 1.0)], Interval::ONE),
            (&[(0, 1.0), (1, 2.0)], Interval::NON_POSITIVE),
            (&[(3, -2.0), (2, 4.0)], Interval::at_least(-5.0)),
            (&[(4, 3.0)], Interval::ONE),
            (&[(3, 1.0), (2, 1.0)], Interval::at_most(9.0)),
        ];
        for (parts, range) in rows {
            let add = |sum: Linear, &(slot, a): &(u32, f64)| sum.plus(a.into(), &Linear::of(slot));
            builder.linear_row(&parts.iter().fold(Linear::constant(Interval::ZERO), add), range);
        }
        let (table, domain) = (builder.finish(), [Interval::NON_NEGATIVE; 5]);
        let presolved = Budget::without_limits(|budget| Presolved::new(&table, &domain, budget));
        assert_eq!(
            presolved.ranges,
            [0.0.into(), 0.0.into(), 0.25.into(), Interval::new(0.0, 3.0), domain[4]]
        );
        assert_eq!(presolved.rows, [true, false, false, false, true, false]);
    }
}
