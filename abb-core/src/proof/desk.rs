//! One thread's boxes. They move between its frontier and its batch, and are split, but none is lost.

use super::batch::Batch;
use super::cover::SharedCover;
use super::frontier::{Frontier, Load};
use super::region::Region;
use super::watch::{Rule, Watch};
use crate::Interval;
use crate::block::{Block, whole_part};
use crate::guess::{Side, Split};
use crate::lanes::{Backend, LANES, lanes_of};
use crate::model::{Demand, OnBoxes, Order, Row};
use std::sync::Arc;

/// Desks lie side by side, and their threads must not fight over a cache line.
#[repr(align(128))]
pub struct Desk {
    pub batch: Batch,
    pub frontier: Frontier,

    cover: Option<SharedCover>,
    /// A box that holds all open boxes of the block, on any desk.
    frame: Vec<Interval>,
    /// Whether its one box is all that is left of the block.
    pub(super) is_sole: bool,
    /// The least bound of any box that was set aside.
    stuck: f64,
    /// That box.
    pub(super) stuck_box: Vec<Interval>,
    /// A lower bound on the whole block.
    pub(super) root_bound: f64,
    ranges: Vec<Interval>,
}

impl Desk {
    pub(super) fn new(
        block: &Arc<Block>,
        frame: &[Interval],
        cover: Option<SharedCover>,
        watch: Watch,
    ) -> Self {
        Self {
            batch: Batch::new(block, cover.is_some(), watch),
            frontier: Frontier::new(frame.len()),

            cover,
            frame: frame.to_vec(),
            is_sole: false,
            stuck: f64::INFINITY,
            stuck_box: vec![],
            root_bound: f64::NEG_INFINITY,
            ranges: vec![],
        }
    }

    /// A desk for seeking points in a part of the domain. No account ever reads it, so it proves nothing.
    pub fn aside(&self, ranges: &[Interval]) -> Option<Self> {
        let block = self.batch.block();
        let ranges =
            Vec::from_iter(block.domain.iter().zip(ranges).map(|(own, &range)| own.intersect(range)));
        let is_whole = |i: usize| whole_part(ranges[i]) == ranges[i];
        (ranges.iter().all(|range| !range.is_empty()) && block.integers.iter().all(is_whole)).then_some(())?;
        let mut desk = Self::new(block, &ranges, None, Watch::default());
        desk.frontier.push(f64::NEG_INFINITY, 0.0, &ranges);
        Some(desk)
    }

    pub fn frame(&self) -> &[Interval] {
        &self.frame
    }

    pub fn stuck(&self) -> f64 {
        self.stuck
    }

    /// Returns the batch's boxes to the frontier, as between rounds.
    pub(super) fn tidy(&mut self) -> Load {
        lanes_of(self.batch.live()).for_each(|lane| self.put_back(lane, 0.0));
        self.frontier.load()
    }

    /// Fills the batch with at most `most` boxes that are not above `cutoff`, and returns how many. Those
    /// above it that are passed over are dropped.
    #[inline]
    pub fn take_open(&mut self, cutoff: f64, most: u64) -> u64 {
        self.begin_batch(cutoff);
        for taken in 0..most.min(LANES as u64) {
            let Some((lower, ranges)) = self.frontier.pop(self.batch.cutoff()) else { return taken };
            self.batch.push(lower, ranges);
        }
        most.min(LANES as u64)
    }

    /// Lets the batch's boxes wait for [`Self::take_ready`].
    #[inline]
    pub fn hold_ready(&mut self) {
        for lane in lanes_of(self.batch.live()) {
            let lower = self.batch.remove(lane, &mut self.ranges);
            self.frontier.push_ready(lower, &self.ranges);
        }
    }

    #[inline]
    pub fn take_ready(&mut self, cutoff: f64) {
        self.begin_batch(cutoff);
        for idle in (1..=LANES).rev() {
            let Some((lower, ranges)) = self.frontier.pop_ready(idle) else { break };
            self.batch.push(lower, ranges);
        }
    }

    #[inline]
    fn begin_batch(&mut self, cutoff: f64) {
        lanes_of(self.batch.live()).for_each(|lane| self.put_back(lane, 0.0));
        self.batch.set_cutoff(cutoff);
    }

    /// Returns a box to the frontier. Among equal bounds, the least `priority` goes first.
    pub fn put_back(&mut self, lane: usize, priority: f32) {
        let lower = self.batch.remove(lane, &mut self.ranges);
        self.frontier.push(lower, priority, &self.ranges);
    }

    /// Splits a box wherever `choose` says, and then its pieces, up to `depth` times. Returns false, and
    /// leaves the box in the batch, if `choose` names no place.
    #[inline]
    pub fn split(
        &mut self,
        lane: usize,
        depth: u32,
        priority: f32,
        choose: &impl Fn(&[Interval]) -> Option<Split>,
    ) -> bool {
        self.ranges.clear();
        self.ranges.extend(self.batch.ranges(lane));
        let Some(first) = choose(&self.ranges) else { return false };
        self.batch.remove(lane, &mut self.ranges);
        self.is_sole = false;
        self.divide(lane, first, depth, priority, choose);
        true
    }

    fn divide(
        &mut self,
        lane: usize,
        split: Split,
        depth: u32,
        priority: f32,
        choose: &impl Fn(&[Interval]) -> Option<Split>,
    ) {
        let (Split { variable, at, urgent }, range) = (split, self.ranges[split.variable]);
        assert!(range.lo < at && at < range.hi, "a box is split inside of itself");
        // Sound since the halves make up the box, or hold a minimum over it.
        let [lower, upper] = match self.batch.is_concave(lane, variable) {
            true => [range.lo.into(), range.hi.into()],
            false => self.batch.block().integers.halves(variable, range, at),
        };
        // On a stack, the last comes first.
        let mut halves = [(upper, Side::Upper), (lower, Side::Lower)];
        halves.rotate_left(usize::from(urgent == Some(Side::Upper)));
        for (half, side) in halves {
            self.ranges[variable] = half;
            match (depth > 1).then(|| choose(&self.ranges)).flatten() {
                Some(next) => self.divide(lane, next, depth - 1, priority, choose),
                None if urgent == Some(side) => {
                    self.frontier.push_urgent(self.batch.lower(lane), &self.ranges)
                }
                None => self.frontier.push(self.batch.lower(lane), priority, &self.ranges),
            }
        }
        self.ranges[variable] = range;
    }

    /// Gives up on a box, whose bound then counts in the block's for good. `ops`, the finest arithmetic,
    /// gets a last word on it, if given. Returns false if that shows it to hold no feasible point.
    pub fn set_aside(&mut self, lane: usize, ops: Option<Backend>) -> bool {
        let (Block { terms: table, budget, .. }, mut lower) = (&**self.batch.block(), self.batch.lower(lane));
        if let Some(Ok(mut exact)) = ops.map(|ops| OnBoxes::within(ops, table, Demand::Values, budget)) {
            exact.on_one(self.batch.ranges(lane), Order::Value);
            // Sound because the row is undefined, or outside of its range, on the whole box.
            let misses = |(k, row): (usize, &Row)| exact.row(k).range(0).intersect(row.range).is_empty();
            if table.rows.iter().enumerate().any(misses) {
                self.batch.discard(Rule::Evaluation, 1 << lane);
                return false;
            }
            lower = lower.max(exact.row(0).lo[0]);
        }
        self.batch.remove(lane, &mut self.ranges);
        if lower < self.stuck {
            (self.stuck, self.stuck_box) = (lower, self.ranges.clone());
        }
        self.cover.iter().for_each(|cover| cover.leave(&self.ranges));
        self.is_sole = false;
        true
    }

    /// Takes the batch's box as the frame, if it is all that is left of the block.
    pub fn narrow_frame(&mut self) {
        if self.is_sole && self.batch.live() == 1 {
            self.frame.clear();
            self.frame.extend(self.batch.ranges(0));
        }
    }

    /// Drops the frontier's boxes that lie wholly above `cutoff`.
    pub fn prune(&mut self, cutoff: f64) {
        self.frontier.prune(self.batch.admit(cutoff));
    }

    /// Drops the whole frontier if the region holds the frame, and so all of its boxes.
    pub fn drop_frame_in(&mut self, region: &Region) {
        if region.is_above(self.batch.cutoff()) && region.encloses(self.frame.iter().copied()) {
            self.batch.check_excluded(self.frontier.boxes().map(|open| open.1));
            self.frontier = Frontier::new(self.frame.len());
        }
    }
}
