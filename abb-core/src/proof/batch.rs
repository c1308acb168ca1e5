//! The boxes that are examined together, one in each lane, and the only ways to change them:
//! [`Batch::raise`], [`Batch::narrow`], [`Batch::replace`], [`Batch::discard`] and the cutoff.
//!
//! The range of an integer always has whole ends, so each face of a box holds values of its variables.

use super::watch::{Planted, Rule, Watch};
use crate::Interval;
use crate::block::{Block, whole_part};
use crate::lanes::{Flags, LANES, Lanes, Mask, lanes_of, mask_where};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

/// Each batch numbers its fillings from a start of its own, so far from the next that none ever meet.
static NEXT_SERIAL: AtomicU64 = AtomicU64::new(0);
const FILLINGS: u64 = 1 << 40;

pub struct Batch {
    block: Arc<Block>,
    x: Vec<Lanes>,
    /// The lanes that hold a box which is not yet discarded.
    live: Mask,
    /// For each box, a lower bound on its feasible points that are not above `floor`.
    lower: [f64; LANES],
    /// For each variable, the lanes where a minimum over the box is attained at one of its ends.
    concave: Vec<Mask>,
    /// The lanes on whose boxes, and around them, every constraint is proven to hold.
    slack: Mask,
    /// Points with a value above this are discarded.
    cutoff: f64,
    /// The least cutoff that has been used.
    floor: f64,
    /// Whether every minimizer must be kept, and not only one.
    keeps_ties: bool,
    /// Counts the fillings, so that what was computed for one cannot be applied to another.
    serial: u64,
    watch: Watch,
}

impl Batch {
    pub(super) fn new(block: &Arc<Block>, keeps_ties: bool, watch: Watch) -> Self {
        let (cutoff, floor) = (f64::INFINITY, f64::INFINITY);
        Self {
            block: block.clone(),
            x: vec![],
            live: 0,
            lower: [0.0; LANES],
            concave: vec![],
            slack: 0,
            cutoff,
            floor,
            keeps_ties,
            serial: NEXT_SERIAL.fetch_add(FILLINGS, Ordering::Relaxed),
            watch,
        }
    }

    #[inline]
    pub fn x(&self) -> &[Lanes] {
        &self.x
    }

    #[inline]
    pub fn ranges(&self, lane: usize) -> impl Iterator<Item = Interval> + Clone {
        self.x.iter().map(move |x| x.get(lane))
    }

    #[inline]
    pub fn live(&self) -> Mask {
        self.live
    }

    #[inline]
    pub fn is_live(&self, lane: usize) -> bool {
        self.live >> lane & 1 == 1
    }

    #[inline]
    pub fn lower(&self, lane: usize) -> f64 {
        self.lower[lane]
    }

    #[inline]
    pub fn cutoff(&self) -> f64 {
        self.cutoff
    }

    /// The lanes where it is as if there were no constraints.
    #[inline]
    pub fn slack(&self) -> Mask {
        self.slack
    }

    pub fn keeps_ties(&self) -> bool {
        self.keeps_ties
    }

    /// The lanes whose box has no infinite end.
    pub fn bounded(&self) -> Mask {
        let mut largest = [0.0f64; LANES];
        for x in &self.x {
            largest = std::array::from_fn(|lane| largest[lane] + (x.hi[lane] - x.lo[lane]));
        }
        mask_where(|lane| largest[lane] < f64::INFINITY)
    }

    /// Lets later steps discard the points above `cutoff`. Sound for any number, since the block's
    /// lower bound is never above the floor.
    #[inline]
    pub fn set_cutoff(&mut self, cutoff: f64) {
        self.cutoff = self.admit(cutoff);
    }

    /// Discards the boxes that lie wholly above the cutoff.
    #[inline]
    pub fn prune(&mut self) {
        self.live &= !mask_where(|lane| self.lower[lane] > self.cutoff);
    }

    /// Records that points above `cutoff` may be dropped. Returns the cutoff to use.
    #[inline]
    pub(super) fn admit(&mut self, cutoff: f64) -> f64 {
        assert!(!cutoff.is_nan(), "a cutoff is a number");
        let cutoff = self.watch.lift(cutoff);
        self.floor = self.floor.min(cutoff);
        cutoff
    }

    pub(super) fn block(&self) -> &Arc<Block> {
        &self.block
    }

    /// A step that was made for `block` begins with this.
    #[inline]
    pub(super) fn confirm(&self, block: &Arc<Block>) {
        assert!(Arc::ptr_eq(&self.block, block), "these boxes are another block's");
    }

    pub(super) fn floor(&self) -> f64 {
        self.floor
    }

    pub(super) fn serial(&self) -> u64 {
        self.serial
    }

    /// The values that are still of interest.
    pub(super) fn ceiling(&self) -> Lanes {
        Lanes::splat(Interval::at_most(self.cutoff))
    }

    /// Takes proven lower bounds for the lanes of `mask`, and discards the boxes above the cutoff.
    #[inline]
    pub(super) fn raise(&mut self, rule: Rule, mask: Mask, bounds: &[f64; LANES]) {
        for lane in lanes_of(mask & self.live) {
            self.check(rule, 1 << lane, |_, planted| bounds[lane] <= planted.value);
            self.lower[lane] = self.lower[lane].max(bounds[lane]);
        }
        self.prune();
    }

    /// Narrows one variable of one box, and discards the box if nothing is left.
    #[inline]
    pub(super) fn narrow(&mut self, rule: Rule, lane: usize, variable: usize, to: Interval) {
        self.check(rule, 1 << lane, |_, planted| to.contains(planted.point[variable]));
        let to = if self.block.integers.has(variable) { whole_part(to) } else { to };
        match self.x[variable].get(lane).intersect(to) {
            Interval::EMPTY => self.live &= !(1 << lane),
            range => self.x[variable].set(lane, range),
        }
    }

    /// Narrows one variable on the lanes of `mask`.
    #[inline]
    pub(super) fn narrow_all(&mut self, rule: Rule, mask: Mask, variable: usize, to: &Lanes) {
        self.discard(rule, mask & to.has(Flags::EMPTY));
        for lane in lanes_of(mask & self.live) {
            self.narrow(rule, lane, variable, to.get(lane));
        }
    }

    /// Narrows one variable in every lane, to ranges that are known to lie within its own.
    #[inline]
    pub(super) fn replace(&mut self, rule: Rule, variable: usize, by: &Lanes) {
        if self.block.integers.has(variable) {
            return lanes_of(self.live).for_each(|lane| self.narrow(rule, lane, variable, by.get(lane)));
        }
        self.check(rule, self.live, |lane, planted| by.get(lane).contains(planted.point[variable]));
        (self.x[variable].lo, self.x[variable].hi) = (by.lo, by.hi);
    }

    #[inline]
    pub(super) fn discard(&mut self, rule: Rule, mask: Mask) {
        self.check(rule, mask, |_, _| false);
        self.live &= !mask;
    }

    /// Records that every constraint holds on these boxes, and around them.
    pub(super) fn mark_slack(&mut self, mask: Mask) {
        self.slack |= mask & self.live;
    }

    /// Records that on these lanes a minimum is attained at an end of the variable.
    pub(super) fn mark_concave(&mut self, variable: usize, mask: Mask) {
        let ends = |lane: usize| [self.x[variable].lo[lane], self.x[variable].hi[lane]];
        self.check(Rule::Concavity, mask, |lane, planted| ends(lane).contains(&planted.point[variable]));
        self.concave[variable] = mask;
    }

    pub(super) fn is_concave(&self, lane: usize, variable: usize) -> bool {
        self.concave[variable] >> lane & 1 == 1
    }

    /// Under a watch, fails if one of these boxes, which are being excluded, holds the planted point.
    pub(super) fn check_excluded<'a>(&self, boxes: impl Iterator<Item = &'a [Interval]>) {
        if let Some(planted) = self.watch.guarded(Rule::Exclusion, self.floor) {
            boxes.for_each(|ranges| planted.require(Rule::Exclusion, ranges.iter().copied(), || false));
        }
    }

    /// Under a watch, fails if the region holds the planted point, and its core does not.
    pub(super) fn check_core(&self, region: &[Interval], core: &[Interval]) {
        if let Some(planted) = self.watch.guarded(Rule::Exclusion, self.floor) {
            let keeps = || core.iter().zip(&planted.point).all(|(range, &x)| range.contains(x));
            planted.require(Rule::Exclusion, region.iter().copied(), keeps);
        }
    }

    /// Under a watch, fails if a box of `mask` holds the planted point, and the change does not `keep` it.
    #[inline(always)]
    fn check(&self, rule: Rule, mask: Mask, keeps: impl Fn(usize, &Planted) -> bool) {
        if let Some(planted) = self.watch.guarded(rule, self.floor) {
            for lane in lanes_of(mask & self.live) {
                planted.require(rule, self.ranges(lane), || keeps(lane, planted));
            }
        }
    }

    /// Puts a box in the next lane, and the first one in all, so that idle lanes do nothing unusual.
    #[inline]
    pub(super) fn push(&mut self, lower: f64, ranges: &[Interval]) {
        let lane = self.live.trailing_ones() as usize;
        self.serial += 1;
        if self.live == 0 {
            self.x.clear();
            self.x.extend(ranges.iter().map(|&range| Lanes::splat(range)));
            self.concave.clear();
            self.concave.resize(ranges.len(), 0);
            self.slack = if self.block.is_constrained() { 0 } else { Mask::MAX };
        } else {
            self.x.iter_mut().zip(ranges).for_each(|(x, &range)| x.set(lane, range));
            self.slack &= !(Mask::from(self.block.is_constrained()) << lane);
        }
        self.lower[lane] = lower;
        self.live |= 1 << lane;
    }

    /// Takes a box out, to be kept elsewhere. Returns its bound, and leaves its ranges in `ranges`.
    #[inline]
    pub(super) fn remove(&mut self, lane: usize, ranges: &mut Vec<Interval>) -> f64 {
        assert!(self.is_live(lane), "only an open box can be moved");
        self.live &= !(1 << lane);
        ranges.clear();
        ranges.extend(self.ranges(lane));
        self.lower[lane]
    }
}
