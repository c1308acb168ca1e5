//! The terms between two variables, bounded on pairs of their cells, and the messages through them.

use crate::block::Integers;
use crate::budget::{Budget, Pace};
use crate::lanes::{Backend, Flags, LANES, Lanes};
use crate::model::{Demand, OnBoxes, Order, Table};
use crate::{Interval, Status};

use std::ops::Range;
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

#[derive(Clone, Copy)]
pub struct Pair {
    pub cells: [u32; 2],
    /// The terms' least value on the pair; NaN until it is computed, and +∞ once it is dropped.
    floor: f64,
    /// Their value at the middles, or -∞ if the mean-value form does not hold; and their gradient.
    centre: f64,
    slopes: [Interval; 2],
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

/// What reaches the far end of a link from the other side, and the cutoff for the sum of both.
#[derive(Clone, Copy)]
pub struct Beyond<'a> {
    pub messages: &'a [Message],
    pub cutoff: f64,
}

pub struct Link {
    /// The parent, and the child.
    pub ends: [u32; 2],
    pub table: Arc<Table>,
    /// The new ones come last.
    pub pairs: Vec<Pair>,
    /// A lower bound on the terms over the whole of both ranges, once there is one.
    pub least: Option<f64>,
}

/// Lower bounds, as intervals without an upper end.
#[inline(always)]
fn from(chunk: &[Pair], lower: impl Fn(&Pair) -> f64) -> Lanes {
    gather(chunk, |pair| Interval { lo: lower(pair).min(f64::MAX), hi: INF })
}

#[inline(always)]
fn gather(chunk: &[Pair], get: impl Fn(&Pair) -> Interval) -> Lanes {
    Lanes::from_fn(|lane| get(&chunk[lane.min(chunk.len() - 1)]))
}

impl Link {
    /// Encloses the terms on each new pair.
    pub fn evaluate(&mut self, ops: Backend, cells: &[Vec<Cell>], budget: &Budget) -> Result<(), Status> {
        let mut on_box = OnBoxes::within(ops, &self.table, Demand::Gradient, budget)?;
        let (mut at_centre, mut pace) =
            (OnBoxes::within(ops, &self.table, Demand::Values, budget)?, budget.pace());
        let cells = self.ends.map(|end| &cells[end as usize]);
        let first = self.pairs.partition_point(|pair| !pair.is_new());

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
            on_box.gradient();
            let broken = on_box.row(0).has(Flags::BROKEN);
            for (lane, pair) in chunk.iter_mut().enumerate() {
                pair.floor = on_box.row(0).range(lane).lo;
                pair.centre = if broken >> lane & 1 == 1 { -INF } else { at_centre.row(0).lo[lane] };
                pair.slopes = [0, 1].map(|end| on_box.adjoints[end].get(lane));
            }
        }
        self.retain(budget, |pair| pair.floor < INF)
    }

    /// Fails if it is time to stop, which leaves the link of no further use.
    fn retain(&mut self, budget: &Budget, keeps: impl Fn(&Pair) -> bool) -> Result<(), Status> {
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
    pub fn refined_count(&self, successors: &[Vec<Range<u32>>], pace: &mut Pace) -> Result<usize, Status> {
        let count = |pair| self.successors(pair, successors).iter().map(Range::len).product::<usize>();
        self.pairs.iter().map(|pair| pace.after(1).map(|()| count(pair))).sum()
    }

    /// Replaces each pair by those of its cells' successors, which make `count` in all.
    pub fn refine(
        &mut self,
        successors: &[Vec<Range<u32>>],
        count: usize,
        pace: &mut Pace,
    ) -> Result<(), Status> {
        let mut pairs = Vec::with_capacity(count);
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
        }
        Ok(messages)
    }
}
