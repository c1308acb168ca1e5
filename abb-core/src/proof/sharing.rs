//! How the accounts of several ranks make one. Every rank merges the same reports in the same order.

use super::account::{Account, Ledger};
use super::cover::distinct;
use super::frontier::{Frontier, Load};
use super::incumbent::Incumbent;
use super::records::{END, Record};
use super::whole::Whole;
use crate::wire::{Decoder, Encoder, ensure};
use std::io;

impl Account {
    /// Leaves the block's one box to rank 0, which has it too.
    pub fn leave_root(&mut self) {
        assert!(self.desks[0].is_sole, "only the first box is on every rank");
        self.clear();
        self.elsewhere = Load { boxes: 1, lower: f64::NEG_INFINITY };
    }

    /// What this rank has found since it had the ledger `before`. It has points only if they are new.
    pub fn report(&mut self, before: &Ledger, out: &mut Encoder) {
        let (load, mut ledger) = (self.collect(), self.ledger.clone());
        if ledger.incumbent == before.incumbent {
            ledger.incumbent = Incumbent::default();
        }
        ledger.write(out);
        if let Some(cover) = &self.cover {
            let cover = cover.lock();
            out.word(cover.is_tolerated).option(cover.unresolved.as_deref(), Encoder::ranges);
        }
        out.count(load.boxes).number(load.lower);
    }

    /// Takes the [`Self::report`] of every rank, this one included. Returns the boxes of each.
    pub fn pool(&mut self, before: Ledger, reports: &mut [Decoder<&[u8]>]) -> io::Result<Vec<Load>> {
        let (n, mut loads) = (self.block().variables.len(), vec![]);
        assert!(reports.len() > 1, "every rank reports");
        self.ledger = before;
        for input in reports {
            let (ledger, theirs) = (&mut self.ledger, Ledger::read(input, n, true)?);
            ledger.incumbent.merge(&theirs.incumbent);
            ledger.floor = ledger.floor.min(theirs.floor);
            ledger.add_stuck(theirs.stuck, &theirs.stuck_box);
            // Within a round it rises only by bounds on the whole block.
            ledger.lower = ledger.lower.max(theirs.lower);
            if let Some(cover) = &self.cover {
                let mut cover = cover.lock();
                cover.is_tolerated |= input.flag()?;
                input.option(|input| input.ranges(n))?.inspect(|ranges| cover.add_unresolved(ranges));
            }
            loads.push(Load { boxes: input.word()? as usize, lower: input.number()? });
        }
        let all = loads.iter().fold(Load::NONE, |all, &load| all.and(load));
        self.elsewhere = Load { boxes: all.boxes - self.local_boxes(), ..all };
        Ok(loads)
    }

    /// After [`Self::pool`], evens out the boxes with a rank that has `theirs`, through `swap`.
    pub fn trade(&mut self, theirs: Load, swap: impl FnOnce(&[u8]) -> Vec<u8>) -> io::Result<()> {
        let (mut out, threads, all) = (Encoder::default(), self.desks.len(), self.open_boxes());
        for desk in &mut self.desks {
            let theirs = Load { boxes: theirs.boxes / threads, ..theirs };
            desk.frontier.give(theirs, |lower, _, ranges| Record::write_box(&mut out, 0, lower, ranges));
        }
        let message = swap(&out.word(END).0);
        let (mut input, sizes) = (Decoder(&message[..]), [self.block().variables.len()]);
        let mut turns = (0..threads).cycle();
        while let Some(Record::Box { lower, ranges, .. }) = Record::read(&mut input, &sizes)? {
            self.desks[turns.next().unwrap_or(0)].frontier.receive(lower, 0.0, &ranges);
        }
        self.elsewhere.boxes = all - self.local_boxes();
        Ok(())
    }

    /// Drops all boxes if the bound has reached the floor without them, as by dynamic programming on
    /// another rank. Sound since no bound is ever taken to be above the floor.
    pub fn drop_needless_boxes(&mut self) {
        self.collect();
        if self.cover.is_none() && self.ledger.lower >= self.ledger.floor {
            self.clear();
        }
    }

    /// Replaces runs of open boxes by their hulls, as few as it takes to fit `bytes`, or else one.
    fn coarsen(&mut self, bytes: usize) {
        let most = (bytes / self.bytes_per_box()).max(1);
        let (run, mut merged) =
            (self.collect().boxes.div_ceil(most), Frontier::new(self.block().domain.len()));
        let mut boxes = self.desks.iter().flat_map(|desk| desk.frontier.boxes());
        while let Some((mut lower, first)) = boxes.next() {
            let mut hull = first.to_vec();
            for (other, ranges) in boxes.by_ref().take(run - 1) {
                lower = lower.min(other);
                hull.iter_mut().zip(ranges).for_each(|(hull, &range)| *hull = hull.hull(range));
            }
            merged.receive(lower, 0.0, &hull);
        }
        drop(boxes);
        self.clear();
        self.desks[0].frontier = merged;
    }
}

impl Whole {
    /// For the result of `solve_all`: gives every rank all points, and boxes that hold all open ones,
    /// of which each rank adds at most `bytes`. `gather` returns the messages of all ranks, joined.
    pub fn unite(&mut self, bytes: usize, gather: impl Fn(&[u8]) -> Vec<u8>) -> io::Result<()> {
        let Some(cover) = self.accounts[0].cover.clone() else { return Ok(()) };
        self.accounts[0].coarsen(bytes);
        let (mut chunks, mut points, sizes) = (vec![], vec![], self.sizes());
        self.write_records(&mut |chunk| chunks.push(chunk.to_vec()));
        self.accounts[0].clear();
        loop {
            let mut all = Encoder(gather(&chunks.pop().unwrap_or_default()));
            if all.0.is_empty() {
                break;
            }
            let mut input = Decoder(&all.word(END).0[..]);
            while let Some(record) = Record::read(&mut input, &sizes)? {
                match record {
                    Record::Box { lower, ranges, .. } => {
                        self.accounts[0].desks[0].frontier.receive(lower, 0.0, &ranges)
                    }
                    Record::Point(found) => points.push(found),
                    Record::Root(_) | Record::Undecided(..) => ensure(false)?,
                }
            }
        }
        cover.lock().found = distinct(points);
        Ok(())
    }
}
