//! All that is proven about one block, and all of its boxes that are still open.

use super::cover::SharedCover;
use super::desk::Desk;
use super::frontier::{Load, pairs};
use super::incumbent::Incumbent;
use super::roots::SharedCensus;
use super::watch::Watch;
use crate::Interval;
use crate::block::Block;
use crate::budget::LARGE_ALLOCATION;
use std::sync::Arc;

/// What is proven about a block, apart from its open boxes.
#[derive(Clone, Debug, PartialEq)]
pub struct Ledger {
    pub(super) incumbent: Incumbent,
    /// The least cutoff that has been used: no point that was discarded for its value is better.
    pub(super) floor: f64,
    /// The least bound of any box that was set aside.
    pub(super) stuck: f64,
    /// That box, for the diagnosis; empty if it is not known.
    pub(super) stuck_box: Vec<Interval>,
    /// The best lower bound so far.
    pub(super) lower: f64,
}

impl Default for Ledger {
    fn default() -> Self {
        let infinite = f64::INFINITY;
        Self {
            incumbent: Incumbent::default(),
            floor: infinite,
            stuck: infinite,
            stuck_box: vec![],
            lower: -infinite,
        }
    }
}

impl Ledger {
    pub fn incumbent(&self) -> &Incumbent {
        &self.incumbent
    }

    pub fn floor(&self) -> f64 {
        self.floor
    }

    pub fn stuck(&self) -> f64 {
        self.stuck
    }

    pub fn stuck_box(&self) -> &[Interval] {
        &self.stuck_box
    }

    pub(super) fn add_stuck(&mut self, lower: f64, ranges: &[Interval]) {
        if lower < self.stuck {
            (self.stuck, self.stuck_box) = (lower, ranges.to_vec());
        }
    }
}

pub struct Account {
    block: Arc<Block>,
    pub(super) ledger: Ledger,
    /// One for each thread, and never none.
    pub(super) desks: Vec<Desk>,
    /// The open boxes that other ranks have.
    pub(super) elsewhere: Load,
    /// Under `solve_all`, the points that account for the boxes that were not discarded.
    pub(super) cover: Option<SharedCover>,
    /// Under `roots`, what accounts for them.
    pub(super) census: Option<SharedCensus>,
    pub(super) watch: Watch,
}

impl Account {
    /// With the whole domain open.
    pub(super) fn new(block: Block, ledger: Ledger, cover: Option<SharedCover>, watch: Watch) -> Self {
        let mut account = Self {
            block: Arc::new(block),
            ledger,
            desks: vec![],
            elsewhere: Load::NONE,
            cover,
            census: None,
            watch,
        };
        account.open_domain();
        account
    }

    pub fn block(&self) -> &Arc<Block> {
        &self.block
    }

    pub fn ledger(&self) -> &Ledger {
        &self.ledger
    }

    /// A box that holds all open ones.
    pub fn frame(&self) -> &[Interval] {
        self.desks[0].frame()
    }

    pub fn cover(&self) -> Option<&SharedCover> {
        self.cover.as_ref()
    }

    pub fn census(&self) -> Option<&SharedCensus> {
        self.census.as_ref()
    }

    /// Whether every box must be accounted for, and not only those that may hold a better point.
    pub fn is_exhaustive(&self) -> bool {
        self.cover.is_some() || self.census.is_some()
    }

    pub fn desks(&mut self) -> &mut [Desk] {
        &mut self.desks
    }

    /// Opens the whole domain again, keeping the incumbent and the bound.
    pub fn reopen(&mut self) {
        assert!(self.cover.is_none(), "the points of a cover rest on the floor");
        self.open_domain();
    }

    fn open_domain(&mut self) {
        self.clear();
        // A cover keeps every box near that bound anyway, which would only hide the boxes without one.
        let lower = if self.cover.is_some() { f64::NEG_INFINITY } else { self.ledger.lower };
        match self.block.integers.lack_values(&self.block.domain) {
            true => self.ledger.lower = f64::INFINITY,
            false => self.desks[0].frontier.push(lower, 0.0, &self.block.domain),
        }
        self.desks[0].is_sole = true;
        (self.ledger.floor, self.ledger.stuck) = (f64::INFINITY, f64::INFINITY);
        self.ledger.stuck_box.clear();
    }

    /// Drops every open box, and whatever the desks have not yet entered in the ledger.
    pub(super) fn clear(&mut self) {
        let desk = Desk::new(&self.block, &self.block.domain, self.cover.clone(), self.watch.clone());
        (self.desks, self.elsewhere) = (vec![desk], Load::NONE);
    }

    /// Makes sure of a desk for this many threads.
    pub fn provide_desks(&mut self, count: usize) {
        while self.desks.len() < count {
            self.desks.push(Desk::new(&self.block, self.frame(), self.cover.clone(), self.watch.clone()));
        }
    }

    /// The boxes of this rank, as of the last [`Self::collect`].
    pub fn local_boxes(&self) -> usize {
        self.desks.iter().map(|desk| desk.frontier.len()).sum()
    }

    pub fn boxes_elsewhere(&self) -> usize {
        self.elsewhere.boxes
    }

    pub fn open_boxes(&self) -> usize {
        self.local_boxes() + self.elsewhere.boxes
    }

    pub fn bytes_per_box(&self) -> usize {
        self.desks[0].frontier.bytes_per_box()
    }

    /// What the points of the cover or the census take, once they are many.
    pub fn point_bytes(&self) -> usize {
        let roots = self.census.as_ref().map_or(0, SharedCensus::bytes);
        self.cover.as_ref().map_or(roots, |cover| cover.lock().bytes()).saturating_sub(LARGE_ALLOCATION)
    }

    /// Whether it is proven that no point has a value.
    pub fn is_infeasible(&self) -> bool {
        self.ledger.lower == f64::INFINITY
    }

    /// Takes what is better in an incumbent of this block.
    pub fn merge(&mut self, incumbent: &Incumbent) {
        self.ledger.incumbent.merge(incumbent);
    }

    /// Enters what the desks have found in the ledger. Returns the boxes of this rank.
    pub fn collect(&mut self) -> Load {
        let ledger = &mut self.ledger;
        self.desks.iter_mut().fold(Load::NONE, |all, desk| {
            ledger.floor = ledger.floor.min(desk.batch.floor());
            ledger.add_stuck(desk.stuck(), &desk.stuck_box);
            ledger.lower = ledger.lower.max(desk.root_bound);
            all.and(desk.tidy())
        })
    }

    /// Raises the block's lower bound as far as its boxes allow. Returns the least bound of an open one.
    pub fn settle(&mut self) -> f64 {
        let open = self.collect().and(self.elsewhere).lower;
        // A minimizer is in an open box, or in a stuck one, or its value is above some cutoff. With a
        // cover, it may also be in a box that a point accounts for.
        if !self.is_exhaustive() {
            let lower = self.ledger.lower.max(open.min(self.ledger.stuck).min(self.ledger.floor));
            self.ledger.lower = self.block.lattice.map_or(lower, |lattice| lattice.round_up(lower));
        }
        open
    }

    /// Evens out the boxes among the desks, and leaves some on the first if there are any. Each pass can
    /// double the number of those that have any.
    pub fn balance(&mut self) {
        for _ in 0..self.desks.len().next_power_of_two().ilog2() {
            let loads: Vec<Load> = self.desks.iter().map(|desk| desk.frontier.load()).collect();
            for pair in pairs(&loads) {
                for [from, to] in [pair, [pair[1], pair[0]]] {
                    let [giver, taker] = self.desks.get_disjoint_mut([from, to]).expect("two desks");
                    let receive =
                        |lower, priority, ranges: &[_]| taker.frontier.receive(lower, priority, ranges);
                    giver.frontier.give(loads[to], receive);
                }
            }
            if self.desks.iter().all(|desk| desk.frontier.len() > 0) {
                return;
            }
        }
        if let Some(busy @ 1..) = self.desks.iter().position(|desk| desk.frontier.len() > 0) {
            let [first, other] = self.desks.get_disjoint_mut([0, busy]).expect("two desks");
            std::mem::swap(&mut first.frontier, &mut other.frontier);
        }
    }
}
