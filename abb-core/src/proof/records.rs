//! What is proven, as bytes. Reading them is the one way to a bound that is not proven here and now.

use super::account::{Account, Ledger};
use super::cover::{Cover, Found, SharedCover, distinct};
use super::incumbent::Incumbent;
use super::region::Region;
use super::roots::{Doubt, SharedCensus};
use super::whole::{Earlier, Whole};
use crate::block::{Block, Candidate, Division, Task};
use crate::wire::{Decoder, Encoder, ensure};
use crate::{Interval, Root};
use std::io::{self, Read};
use std::sync::Arc;

/// The word that starts each kind of record, and the one that follows the last.
const BOX: u64 = 1;
const POINT: u64 = 2;
const ROOT: u64 = 3;
const UNDECIDED: u64 = 4;
pub const END: u64 = 0;

/// Records are handed on in chunks of about this many bytes, so that saving a search does not double
/// its memory.
const CHUNK: usize = 1 << 16;

const IS_SET_UP: &str = "a search with a checkpoint is set up without limits";

/// One rank's place among all.
#[derive(Clone, Copy)]
pub struct Share {
    pub rank: usize,
    pub ranks: usize,
}

/// The bulk of a search is a stream of these.
pub(super) enum Record {
    Box { block: usize, lower: f64, ranges: Vec<Interval> },
    Point(Found),
    Root(Root),
    Undecided(Doubt, Vec<Interval>),
}

impl Record {
    pub fn write_box(out: &mut Encoder, block: usize, lower: f64, ranges: &[Interval]) {
        // Unlike NaN, which claims no more, -∞ can be read back.
        out.word(BOX).count(block).number(lower.max(f64::NEG_INFINITY)).ranges(ranges);
    }

    fn write_point(out: &mut Encoder, found: &Found) {
        out.word(POINT).point(&found.point).ranges(&found.hull);
        out.option(found.isolation.as_ref(), |out, region| out.number(region.bound).ranges(&region.ranges));
    }

    /// The next record, or `None` after the last. `sizes` has the number of variables of each block.
    pub fn read<R: Read>(input: &mut Decoder<R>, sizes: &[usize]) -> io::Result<Option<Self>> {
        Ok(match input.word()? {
            BOX => {
                let block = input.index(sizes.len())?;
                Some(Self::Box { block, lower: input.number()?, ranges: input.ranges(sizes[block])? })
            }
            POINT => {
                let n = sizes[0];
                let region =
                    |input: &mut Decoder<R>| Ok(Region { bound: input.number()?, ranges: input.ranges(n)? });
                let (point, hull, isolation) = (input.point(n)?, input.ranges(n)?, input.option(region)?);
                Some(Self::Point(Found { point, hull, isolation }))
            }
            ROOT => {
                let (point, enclosure) = (input.point(sizes[0])?, input.ranges(sizes[0])?);
                let root = Root { point, enclosure, isolation: input.ranges(sizes[0])? };
                ensure(root.is_nested(sizes[0])).map(|()| Some(Self::Root(root)))?
            }
            UNDECIDED => {
                let doubt = [Doubt::Limit, Doubt::Spot, Doubt::Stretch][input.index(3)?];
                let ranges = input.ranges(sizes[0])?;
                ensure(!ranges.contains(&Interval::EMPTY)).map(|()| Some(Self::Undecided(doubt, ranges)))?
            }
            other => ensure(other == END).map(|()| None)?,
        })
    }
}

impl Ledger {
    pub fn write(&self, out: &mut Encoder) {
        self.incumbent.write(out);
        out.point(&[self.floor, self.stuck, self.lower]);
        out.option(Some(&self.stuck_box[..]).filter(|ranges| !ranges.is_empty()), Encoder::ranges);
    }

    /// Version 1 of the checkpoints has no place for the box that is stuck.
    pub fn read(input: &mut Decoder<impl Read>, variables: usize, has_box: bool) -> io::Result<Self> {
        let incumbent = Incumbent::read(input, variables)?;
        let (floor, stuck, lower) = (input.number()?, input.number()?, input.number()?);
        let stuck_box = if has_box { input.option(|input| input.ranges(variables))? } else { None };
        Ok(Self { incumbent, floor, stuck, stuck_box: stuck_box.unwrap_or_default(), lower })
    }
}

impl Earlier {
    pub fn read(input: &mut Decoder<impl Read>, variables: usize) -> io::Result<Self> {
        Ok(Self { lower: input.number()?, incumbent: Incumbent::read(input, variables)? })
    }
}

impl Whole {
    /// What [`Earlier::read`] reads.
    pub fn write_bounds(&self, out: &mut Encoder) {
        self.incumbent().write(out.number(self.lower()));
    }

    /// The cover without its points, if there is one.
    pub fn write_cover(&self, out: &mut Encoder) {
        if let Some(cover) = &self.accounts[0].cover {
            let cover = cover.lock();
            out.number(cover.sought).number(cover.level).word(cover.is_tolerated);
            out.option(cover.unresolved.as_deref(), Encoder::ranges);
        }
    }

    /// Gives `sink` the records of this rank, in chunks that are not empty and split no record.
    pub fn write_records(&mut self, sink: &mut dyn FnMut(&[u8])) {
        let mut out = Encoder::default();
        let mut spill = |out: &mut Encoder, least: usize| {
            if out.0.len() >= least {
                sink(&out.0);
                out.0.clear();
            }
        };
        for (block, account) in self.accounts.iter_mut().enumerate() {
            account.collect();
            for (lower, ranges) in account.desks.iter().flat_map(|desk| desk.frontier.boxes()) {
                Record::write_box(&mut out, block, lower, ranges);
                spill(&mut out, CHUNK);
            }
            if let Some(cover) = &account.cover {
                for found in &cover.lock().found {
                    Record::write_point(&mut out, found);
                    spill(&mut out, CHUNK);
                }
            }
            if let Some(census) = account.census.as_ref().map(SharedCensus::lock) {
                for root in &census.roots {
                    out.word(ROOT).point(&root.point).ranges(&root.enclosure).ranges(&root.isolation);
                    spill(&mut out, CHUNK);
                }
                for (doubt, ranges) in &census.undecided {
                    spill(out.word(UNDECIDED).word(*doubt as u64).ranges(ranges), CHUNK);
                }
            }
        }
        spill(&mut out, 1);
    }

    /// Blocks that start afresh, beside what an earlier run proved about the whole.
    pub fn after(task: &Task, division: Division, earlier: Earlier) -> Self {
        Self {
            earlier: Some(Box::new(earlier)),
            ..Self::open(task, division, &Ledger::default(), None).expect(IS_SET_UP)
        }
    }

    /// Whether `test` holds for a block's part of some point that counts as proven.
    pub fn any_proven_point(&self, test: impl Fn(&Arc<Block>, &[f64]) -> bool) -> bool {
        let is_found = |proven: &&Candidate| proven.value < f64::INFINITY;
        let earlier = self.earlier.as_ref().map(|earlier| &earlier.incumbent.proven).filter(is_found);
        self.accounts.iter().any(|account| {
            let block = account.block();
            Some(&account.ledger.incumbent.proven).filter(is_found).is_some_and(|own| test(block, &own.point))
                || earlier.is_some_and(|whole| test(block, &block.part_of(&whole.point)))
                || account.cover.as_ref().map(SharedCover::lock).is_some_and(|cover| {
                    !cover.is_tolerated && cover.found.iter().any(|found| test(block, &found.point))
                })
        })
    }

    /// A fresh start that keeps the best points, and no bound.
    pub fn with_points_alone(&self, task: &Task) -> Self {
        Self::after(task, task.division(), Earlier { lower: f64::NEG_INFINITY, incumbent: self.incumbent() })
    }

    /// Takes the rest of a saved search of these very blocks: their ledgers, the cover if `delta` is
    /// given, and a share of the records. The first box of each block goes to rank 0.
    pub fn restore(
        &mut self,
        ledgers: Vec<Ledger>,
        delta: Option<f64>,
        input: &mut Decoder<impl Read>,
        share: Share,
    ) -> io::Result<()> {
        let (sizes, mut points, census) = (self.sizes(), vec![], self.accounts[0].census.clone());
        if let (Some(delta), [account]) = (delta, &mut self.accounts[..]) {
            let mut cover = Cover::new(&account.block().domain, delta, input.number()?, input.number()?);
            (cover.is_tolerated, cover.unresolved) =
                (input.flag()?, input.option(|input| input.ranges(sizes[0]))?);
            account.cover = Some(SharedCover::new(cover));
        }
        for (account, ledger) in self.accounts.iter_mut().zip(ledgers) {
            account.clear();
            account.ledger = ledger;
        }
        while let Some(record) = Record::read(input, &sizes)? {
            match (record, &census) {
                (Record::Box { ranges, .. }, _) if ranges.iter().any(|range| range.is_empty()) => {}
                (Record::Box { block, lower, ranges }, _) => self.accounts[block].deal(lower, &ranges, share),
                (Record::Point(found), _) => points.push(found),
                (Record::Root(root), Some(census)) => census.lock().add(root),
                (Record::Undecided(doubt, ranges), Some(census)) => {
                    census.lock().undecided.push((doubt, ranges))
                }
                (Record::Root(_) | Record::Undecided(..), None) => ensure(false)?,
            }
        }
        let Some(cover) = &self.accounts[0].cover else { return ensure(points.is_empty()) };
        let mut cover = cover.lock();
        distinct(points).into_iter().skip(share.rank).step_by(share.ranks).for_each(|found| cover.add(found));
        Ok(())
    }

    /// The number of variables of each block.
    pub(super) fn sizes(&self) -> Vec<usize> {
        self.accounts.iter().map(|account| account.block().variables.len()).collect()
    }
}

impl Account {
    /// Boxes go to the ranks in turn.
    fn deal(&mut self, lower: f64, ranges: &[Interval], share: Share) {
        let is_first = self.open_boxes() == 0;
        if self.open_boxes() % share.ranks == share.rank {
            self.desks[0].frontier.receive(lower, 0.0, ranges);
        } else {
            self.elsewhere = self.elsewhere.and(super::Load { boxes: 1, lower });
        }
        self.desks[0].is_sole = is_first && share.rank == 0 && self.ledger.stuck == f64::INFINITY;
    }
}
