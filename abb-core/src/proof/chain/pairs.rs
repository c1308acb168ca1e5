//! A link's pairs of cells: what is known of its terms on each, and what becomes of them as the cells are halved.

use super::link::{Cell, Link};
use crate::budget::Budget;
use crate::lanes::{Backend, Flags, LANES, Lanes, mask_where};
use crate::model::{Demand, OnBoxes, Order};
use crate::{Interval, Status};
use std::ops::Range;

const INF: f64 = f64::INFINITY;

#[derive(Clone, Copy)]
pub struct Pair {
    pub cells: [u32; 2],
    /// The terms' least value on the pair; NaN until it is computed, and +∞ once it is dropped.
    pub floor: f64,
    /// Their value at the middles, or -∞ if the mean-value form does not hold; and their gradient.
    pub centre: f64,
    pub slopes: [Interval; 2],
    /// A lower bound on the whole objective at any point in this pair.
    pub bound: f64,
}

impl Pair {
    pub fn new(cells: [u32; 2]) -> Self {
        Self { cells, floor: f64::NAN, centre: 0.0, slopes: [Interval::ZERO; 2], bound: -INF }
    }

    pub fn is_new(&self) -> bool {
        self.floor.is_nan()
    }
}

#[inline(always)]
pub fn gather(chunk: &[Pair], get: impl Fn(&Pair) -> Interval) -> Lanes {
    Lanes::from_fn(|lane| get(&chunk[lane.min(chunk.len() - 1)]))
}

impl Link {
    /// Encloses the terms on each new pair, and drops the pairs on which a constraint cannot hold.
    ///
    /// Where one may or may not hold, the mean-value form is that of the terms plus `y (row - limit)`. With the limit
    /// on the side of the multiplier `y`, that is no more than the terms at any feasible point.
    pub fn evaluate(
        &mut self,
        ops: Backend,
        cells: &[Vec<Cell>],
        multipliers: &[f64],
        budget: &Budget,
    ) -> Result<(), Status> {
        let mut on_box = OnBoxes::within(ops, &self.table, Demand::Gradient, budget)?;
        let (mut at_centre, mut pace) =
            (OnBoxes::within(ops, &self.table, Demand::Values, budget)?, budget.pace());
        let cells = self.ends.map(|end| &cells[end as usize]);
        let first = self.pairs.partition_point(|pair| !pair.is_new());
        let mut weights = vec![Lanes::splat(Interval::ONE)];
        for chunk in self.pairs[first..].chunks_mut(LANES) {
            pace.after(LANES * self.table.slots())?;
            for (end, cells) in cells.iter().enumerate() {
                on_box.values[end] = gather(chunk, |pair| cells[pair.cells[end] as usize].range);
                at_centre.values[end] = Lanes::points(std::array::from_fn(|lane| {
                    cells[chunk[lane.min(chunk.len() - 1)].cells[end] as usize].middle
                }));
            }
            on_box.forward(Order::Gradient);
            at_centre.forward(Order::Value);
            let (mut centre, mut infeasible) = (*at_centre.row(0), 0);
            weights.truncate(1);
            for (k, (row, &place)) in (1..).zip(self.table.rows[1..].iter().zip(&self.rows)) {
                let (value, y) = (on_box.row(k), multipliers.get(place).copied().unwrap_or(0.0));
                infeasible |= mask_where(|lane| value.range(lane).intersect(row.range).is_empty());
                let limit = if y > 0.0 { row.range.hi } else { row.range.lo };
                let (y, limit) = if y.is_finite() && limit.is_finite() { (y, limit) } else { (0.0, 0.0) };
                let may_bind = mask_where(|lane| value.get(lane).contains(limit)) & !value.has(Flags::BROKEN);
                weights.push(Lanes::splat(y.into()).blend(may_bind, &Lanes::ZERO));
                ops.add_product(&mut centre, &weights[k], &ops.shift(at_centre.row(k), (-limit).into()));
            }
            on_box.weighted_gradient(weights.iter().copied());
            let broken = on_box.row(0).has(Flags::BROKEN);
            for (lane, pair) in chunk.iter_mut().enumerate() {
                pair.floor = if infeasible >> lane & 1 == 1 { INF } else { on_box.row(0).range(lane).lo };
                pair.centre = if broken >> lane & 1 == 1 { -INF } else { centre.lo[lane] };
                pair.slopes = [0, 1].map(|end| on_box.adjoints[end].get(lane));
            }
        }
        self.retain(budget, |pair| pair.floor < INF)
    }

    /// Fails if it is time to stop, which leaves the link of no further use.
    pub fn retain(&mut self, budget: &Budget, keeps: impl Fn(&Pair) -> bool) -> Result<(), Status> {
        let (mut kept, mut pace) = (0, budget.pace());
        for index in 0..self.pairs.len() {
            pace.after(1)?;
            if keeps(&self.pairs[index]) {
                self.pairs[kept] = self.pairs[index];
                kept += 1;
            }
        }
        self.pairs.truncate(kept);
        Ok(())
    }

    /// The cells that a pair's two have become, given those of each variable's cells.
    fn successors(&self, pair: &Pair, successors: &[Vec<Range<u32>>]) -> [Range<u32>; 2] {
        [0, 1].map(|end| successors[self.ends[end] as usize][pair.cells[end] as usize].clone())
    }

    /// How many pairs [`Self::refine`] would leave.
    pub fn refined_count(&self, successors: &[Vec<Range<u32>>], budget: &Budget) -> Result<usize, Status> {
        let mut pace = budget.pace();
        budget.check()?;
        let count = |pair| self.successors(pair, successors).iter().map(Range::len).product::<usize>();
        self.pairs.iter().map(|pair| pace.after(1).map(|()| count(pair))).sum()
    }

    /// Replaces each pair by those of its cells' successors, which make `count` in all.
    pub fn refine(
        &mut self,
        successors: &[Vec<Range<u32>>],
        count: usize,
        budget: &Budget,
    ) -> Result<(), Status> {
        budget.check()?;
        let (mut pairs, mut pace) = (Vec::with_capacity(count), budget.pace());
        for wants_new in [false, true] {
            for pair in &self.pairs {
                pace.after(1)?;
                let [left, right] = self.successors(pair, successors);
                match (wants_new, left.len() * right.len() != 1 || pair.is_new()) {
                    (false, false) => pairs.push(Pair { cells: [left.start, right.start], ..*pair }),
                    (true, true) => {
                        pairs.extend(left.flat_map(|p| right.clone().map(move |q| Pair::new([p, q]))))
                    }
                    _ => {}
                }
            }
        }
        self.pairs = pairs;
        Ok(())
    }
}
