//! Makes a block's two objectives one function.
//!
//! The table of terms and the table of factors are the same function, but group it differently, so
//! their shares of one block may differ. Each share depends on that block's variables alone, and both
//! sets of shares have the same sum. So wherever that sum is defined, the two shares of a block differ
//! by a constant, which their values at any one point enclose.

use crate::budget::Budget;
use crate::lanes::{EACH_LANE, Flags, LANES, Lanes, lanes_of};
use crate::model::{Builder, Demand, Linear, OnBoxes, Order, Table};
use crate::{Interval, Status};

/// Where in each range to evaluate, besides the point nearest to 0 and a scattered one. Rounding errors
/// are least where the values are, and some points may be undefined.
const SHARES: [f64; LANES - 2] = [0.5, 0.0, 1.0, 0.25, 0.75, 0.0625];

/// An enclosure of the parts of `first` less those of `second`, which are two shares of the block with
/// these variables and ranges. It is all numbers if no point was found where both are defined.
pub fn difference(
    [first, second]: [(&Table, &Linear); 2],
    variables: &[u32],
    domain: &[Interval],
    budget: &Budget,
) -> Result<Interval, Status> {
    let points = |(i, &range): (usize, &Interval)| {
        let near = range.project(0.0);
        let reach = 4.0 * (1.0 + near.abs());
        let span = range
            .intersect(Interval::new(near - reach, near + reach))
            .intersect((f64::MIN..=f64::MAX).into());
        Lanes::points(std::array::from_fn(|lane| match lane {
            0 => near,
            // Equal variables often make a pole.
            1 => span.project(span.lo + span.width() * (0.618 * (i + 1) as f64).fract()),
            _ => span.project(span.lo + span.width() * SHARES[lane - 2]),
        }))
    };
    let points: Vec<Lanes> = domain.iter().enumerate().map(points).collect();
    let values = |(table, sum): (&Table, &Linear)| {
        let parts = Linear { constant: Interval::ZERO, parts: sum.parts.clone(), doubt: Flags::NONE };
        let table = Builder::of_sum(table, &parts, variables, budget)?;
        // The scalar arithmetic gives every machine of a cluster the same enclosure.
        let mut evaluator = OnBoxes::within(EACH_LANE, &table, Demand::Values, budget)?;
        evaluator.on(&points, Order::Value);
        Ok(*evaluator.row(0))
    };
    let (first, second) = (values(first)?, values(second)?);
    let defined = lanes_of(!(first.has(Flags::DOUBTFUL) | second.has(Flags::DOUBTFUL)));
    Ok(defined.fold(Interval::ENTIRE, |all, lane| all.intersect(first.get(lane) - second.get(lane))))
}
