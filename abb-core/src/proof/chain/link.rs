//! The terms between two nodes of a tree, and the messages through them.

use super::pairs::{Pair, gather};
use crate::block::Integers;
use crate::budget::Budget;
use crate::lanes::{Backend, LANES, Lanes};
use crate::model::Table;
use crate::{Interval, Status};
use std::sync::Arc;

const INF: f64 = f64::INFINITY;

/// The estimate of a pair whose middle has no known value, so that it is chosen last.
const UNPROMISING: f64 = 1e100;

/// A piece of one variable's range.
#[derive(Clone, Copy)]
pub struct Cell {
    pub range: Interval,
    pub middle: f64,
    /// `range - middle`.
    pub offset: Interval,
}

impl Cell {
    pub fn new(integers: &Integers, variable: usize, range: Interval) -> Self {
        let middle = integers.middle(variable, range);
        Self { range, middle, offset: range - middle }
    }

    pub fn hull(cells: &[Self]) -> Interval {
        cells.iter().fold(Interval::EMPTY, |hull, cell| hull.hull(cell.range))
    }
}

/// On a cell, the least sum of the terms on one side of it is at least `floor`, and at least
/// `height + slope * (x - middle)`. The slope is what makes the bounds converge quadratically: at the
/// minimizer, those of the two sides cancel.
#[derive(Clone, Copy)]
pub struct Message {
    pub floor: f64,
    height: f64,
    slope: Interval,
    /// The least sum over the cells' middles, in floating point, and the cell that it came from.
    pub estimate: f64,
    pub source: u32,
}

impl Message {
    pub const NOTHING: Self =
        Self { floor: 0.0, height: 0.0, slope: Interval::ZERO, estimate: 0.0, source: 0 };
    const UNREACHED: Self = Self { floor: INF, height: INF, slope: Interval::ZERO, estimate: INF, source: 0 };

    /// That of the one term `slope * x`.
    pub fn of_line(slope: Interval, cell: &Cell) -> Self {
        let (floor, height) = ((slope * cell.range).lo, (slope * cell.middle).lo);
        Self { floor, height, slope, estimate: height, source: 0 }
    }

    pub fn plus(self, other: Self) -> Self {
        let add =
            |a: f64, b: f64| if a == INF || b == INF { INF } else { crate::interval::round::add_down(a, b) };
        let (floor, height) = (add(self.floor, other.floor), add(self.height, other.height));
        Self {
            floor,
            height,
            slope: self.slope + other.slope,
            estimate: self.estimate + other.estimate,
            source: 0,
        }
    }
}

/// What reaches the far end of a link from the other side, and the cutoff for the sum of both.
#[derive(Clone, Copy)]
pub struct Beyond<'a> {
    pub messages: &'a [Message],
    pub cutoff: f64,
}

#[derive(Clone)]
pub struct Link {
    /// The parent, and the child.
    pub ends: [u32; 2],
    pub table: Arc<Table>,
    /// The place of each of its constraints among the block's rows.
    pub rows: Vec<usize>,
    /// The new ones come last.
    pub pairs: Vec<Pair>,
    /// A lower bound on the terms over the whole of both ranges, once there is one.
    pub least: Option<f64>,
    /// The least bound of a pair, when those were last found.
    pub bound: f64,
    /// Between the two passes: what reaches its parent through it, and what reaches its child from below.
    pub up: Vec<Message>,
    pub below: Vec<Message>,
}

/// Lower bounds, as intervals without an upper end.
#[inline(always)]
fn from(chunk: &[Pair], lower: impl Fn(&Pair) -> f64) -> Lanes {
    gather(chunk, |pair| Interval { lo: lower(pair).min(f64::MAX), hi: INF })
}

impl Link {
    pub fn new(ends: [u32; 2], table: Arc<Table>, rows: Vec<usize>) -> Self {
        let (pairs, up, below) = (vec![Pair::new([0, 0])], vec![], vec![]);
        Self { ends, table, rows, pairs, least: None, bound: -INF, up, below }
    }

    /// The message to the cells of end `to`, from `incoming` at the other end. If what comes from
    /// `beyond` is known too, each pair gets its bound, and those above the cutoff are dropped.
    ///
    /// Each bound adds up lower bounds of the terms on disjoint parts of the tree, where a message and
    /// the mean-value form share their slopes in the variable that they have in common.
    pub fn pass(
        &mut self,
        ops: Backend,
        cells: &[Vec<Cell>],
        to: usize,
        incoming: &[Message],
        beyond: Option<Beyond>,
        budget: &Budget,
    ) -> Result<Vec<Message>, Status> {
        let mut pace = budget.pace();
        let (here, there) = (&cells[self.ends[1 - to] as usize], &cells[self.ends[to] as usize]);
        let (source, target) =
            (|pair: &Pair| pair.cells[1 - to] as usize, |pair: &Pair| pair.cells[to] as usize);
        self.retain(budget, |pair| {
            incoming[source(pair)].floor < INF
                && beyond.is_none_or(|beyond| beyond.messages[target(pair)].floor < INF)
        })?;
        let (mut messages, least) = (vec![Message::UNREACHED; there.len()], self.least.unwrap_or(-INF));
        for pair in &self.pairs {
            pace.after(1)?;
            let estimate =
                incoming[source(pair)].estimate + if pair.centre > -INF { pair.centre } else { UNPROMISING };
            let message = &mut messages[target(pair)];
            if estimate < message.estimate {
                let slope = if pair.slopes[to].is_bounded() { pair.slopes[to].mid() } else { 0.0 };
                (message.estimate, message.source, message.slope) =
                    (estimate, source(pair) as u32, slope.into());
            }
        }
        for chunk in self.pairs.chunks_mut(LANES) {
            pace.after(LANES)?;
            let (near, far) = (
                gather(chunk, |pair| here[source(pair)].offset),
                gather(chunk, |pair| there[target(pair)].offset),
            );
            let (near_slope, far_slope) =
                (gather(chunk, |pair| pair.slopes[1 - to]), gather(chunk, |pair| pair.slopes[to]));
            let level = from(chunk, |pair| incoming[source(pair)].floor);
            let plus = |base: &Lanes, slope: &Lanes, offset: &Lanes| ops.add(base, &ops.mul(slope, offset));
            let joint_slope = ops.add(&near_slope, &gather(chunk, |pair| incoming[source(pair)].slope));
            let sloped = plus(&from(chunk, |pair| incoming[source(pair)].height), &joint_slope, &near);
            // All but the part of the mean-value form that changes with the target's variable.
            let base = ops
                .add(&from(chunk, |pair| pair.centre), &ops.max(&plus(&level, &near_slope, &near), &sloped));
            let floor = ops.max(
                &ops.add(&level, &from(chunk, |pair| pair.floor.max(least))),
                &plus(&base, &far_slope, &far),
            );
            let tilted = |slope: &Lanes| {
                ops.max(&plus(&floor, slope, &far), &plus(&base, &ops.add(&far_slope, slope), &far))
            };
            let height = tilted(&gather(chunk, |pair| -messages[target(pair)].slope));
            let bound = beyond.map(|Beyond { messages: beyond, .. }| {
                let sloped = ops.add(
                    &tilted(&gather(chunk, |pair| beyond[target(pair)].slope)),
                    &from(chunk, |pair| beyond[target(pair)].height),
                );
                ops.max(&sloped, &ops.add(&floor, &from(chunk, |pair| beyond[target(pair)].floor)))
            });
            for (lane, pair) in chunk.iter_mut().enumerate() {
                pair.bound = bound.as_ref().map_or(pair.bound, |bound| pair.bound.max(bound.lo[lane]));
                if beyond.is_none_or(|beyond| pair.bound <= beyond.cutoff) {
                    let message = &mut messages[target(pair)];
                    (message.floor, message.height) =
                        (message.floor.min(floor.lo[lane]), message.height.min(height.lo[lane]));
                }
            }
        }
        if let Some(Beyond { cutoff, .. }) = beyond {
            self.retain(budget, |pair| pair.bound <= cutoff)?;
            self.bound = self.pairs.iter().fold(INF, |least, pair| least.min(pair.bound));
        }
        Ok(messages)
    }
}
