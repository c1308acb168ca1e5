//! One search on several processes.
//!
//! Every rank has the whole [`State`] except for the open boxes and the points of the cover, of which
//! it has a share. After each round all ranks merge the same reports in the same order, so they take
//! every decision alike. No box is in flight then, which makes bounds, checkpoints and the end of the
//! search as plain as in one process.

use super::checkpoint::{describe, hash};
use super::distinct::distinct;
use super::frontier::{Load, pairs};
use super::records::{END, Record};
use super::state::State;
use super::tree::{Ledger, Tree};
use super::wire::{Decoder, Encoder};
use super::{Incumbent, Task};
use crate::{Error, Status};
use std::cell::Cell;
use std::io;

/// How processes reach each other.
pub trait Link {
    fn rank(&self) -> usize;
    fn ranks(&self) -> usize;
    /// Whether the process may have other threads than the one that communicates.
    fn allows_threads(&self) -> bool;
    /// Like `gather`, as the first call of a search. Fails if some rank has left for good.
    fn meet(&self, message: &[u8]) -> Result<Vec<Vec<u8>>, Error>;
    /// Every rank's message, in order. All must call it.
    fn gather(&self, message: &[u8]) -> Vec<Vec<u8>>;
    /// The message of `partner`, who must call it too.
    fn swap(&self, partner: usize, message: &[u8]) -> Vec<u8>;
    /// Returns only once `to` is receiving, so that messages cannot pile up there.
    fn send(&self, to: usize, message: &[u8]);
    fn receive(&self, from: usize) -> Vec<u8>;
    /// Ends all processes.
    fn abort(&self);
}

/// Why one rank may stop all. Messages hold a place in this list.
const STOPS: [Status; 5] =
    [Status::Interrupted, Status::TimeLimit, Status::NodeLimit, Status::MemoryLimit, Status::PointLimit];

const SAME_PROGRAM: &str = "all ranks run the same program";

fn put_stop(out: &mut Encoder, stop: Option<Status>) -> &mut Encoder {
    out.count(STOPS.iter().position(|&known| Some(known) == stop).unwrap_or(STOPS.len()))
}

fn get_stop(input: &mut Decoder<&[u8]>) -> io::Result<Option<Status>> {
    Ok(STOPS.get(input.index(STOPS.len() + 1)?).copied())
}

pub struct Ranks<'a> {
    link: &'a dyn Link,
    pub rank: usize,
    pub count: usize,
    rounds: Cell<usize>,
}

/// The others would wait for this rank for ever, and no bound holds without its boxes.
impl Drop for Ranks<'_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.link.abort();
        }
    }
}

impl<'a> Ranks<'a> {
    /// `None` for a process that is alone.
    pub fn new(link: &'a dyn Link) -> Option<Self> {
        (link.ranks() > 1).then(|| Self {
            link,
            rank: link.rank(),
            count: link.ranks(),
            rounds: Cell::new(0),
        })
    }

    /// Fails on every rank unless all are ready to begin the same search. A rank that has an error
    /// of its own passes that.
    pub fn confirm(&self, start: Result<(&Task, &State, bool), &Error>) -> Result<(), Error> {
        let message = match start {
            Ok((task, state, saves)) => {
                let mut out = describe(task, state);
                out.word(saves)
                    .option(task.settings.node_limit, Encoder::word)
                    .count(task.settings.point_limit);
                [&[0][..], &hash(&out.0).to_le_bytes()].concat()
            }
            Err(error) => format!("rank {} failed: {error}", self.rank).into_bytes(),
        };
        let messages = self.link.meet(&message)?;
        if let Some(failure) = messages.iter().find(|message| message[0] != 0) {
            return Err(Error::Cluster(String::from_utf8_lossy(failure).into()));
        }
        messages.iter().position(|message| *message != messages[0]).map_or(Ok(()), |rank| {
            Err(Error::Cluster(format!("ranks 0 and {rank} differ in their problem, settings or checkpoint")))
        })
    }

    /// The first reason that any rank has to stop, and whether any wants a checkpoint.
    pub fn agree(&self, stop: Option<Status>, save: bool) -> (Option<Status>, bool) {
        let mut out = Encoder::default();
        put_stop(&mut out, stop).word(save);
        let merge = |(stop, save): (Option<Status>, bool), message: &Vec<u8>| {
            let mut input = Decoder(&message[..]);
            io::Result::Ok((stop.or(get_stop(&mut input)?), save | input.flag()?))
        };
        self.link.gather(&out.0).iter().try_fold((None, false), merge).expect(SAME_PROGRAM)
    }

    /// This rank's part of a number of nodes. The remainder moves on with each round, so that it
    /// reaches a rank that has boxes.
    pub fn part(&self, nodes: u64) -> u64 {
        let (place, count) = (((self.rank + self.rounds.get()) % self.count) as u64, self.count as u64);
        nodes / count + u64::from(place < nodes % count)
    }

    /// Merges what all ranks did in a round that began with the ledger `before`, and evens out their
    /// boxes. Returns the least bound of any open box, and the first reason to stop.
    pub fn pool(&self, tree: &mut Tree, before: Ledger, stop: Option<Status>) -> (f64, Option<Status>) {
        self.rounds.set(self.rounds.get() + 1);
        let reports = self.link.gather(&report(tree, &before, stop).0);
        tree.ledger = before;
        let (mut loads, mut stop) = (vec![], None);
        for report in &reports {
            let (load, reason) = merge(tree, &mut Decoder(&report[..])).expect(SAME_PROGRAM);
            loads.push(load);
            stop = stop.or(reason);
        }
        for pair in pairs(&loads).into_iter().filter(|pair| pair.contains(&self.rank)) {
            let partner = pair[0] + pair[1] - self.rank;
            self.trade(tree, partner, loads[partner]);
        }
        tree.elsewhere = loads.iter().map(|load| load.boxes).sum::<usize>() - tree.load().boxes;
        tree.others_wait = loads.iter().filter(|load| load.boxes == 0).count() * 2 > self.count;
        // Dynamic programming on rank 0 may have closed the gap without any of the boxes.
        if tree.cover.is_none() && tree.ledger.proven >= tree.ledger.floor {
            tree.clear();
        }
        (loads.iter().fold(f64::INFINITY, |least, load| least.min(load.lower)), stop)
    }

    fn trade(&self, tree: &mut Tree, partner: usize, load: Load) {
        let (mut out, threads) = (Encoder::default(), tree.frontiers.len());
        for frontier in &mut tree.frontiers {
            let theirs = Load { boxes: load.boxes / threads, ..load };
            frontier.give(theirs, |lower, _, ranges| out.open_box(0, lower, ranges));
        }
        let message = self.link.swap(partner, &out.word(END).0);
        let (mut input, sizes) = (Decoder(&message[..]), [tree.block.variables.len()]);
        let mut turns = (0..threads).cycle();
        while let Some(Record::Box { lower, ranges, .. }) = input.record(&sizes).expect(SAME_PROGRAM) {
            tree.frontiers[turns.next().unwrap_or(0)].receive(lower, 0.0, &ranges);
        }
    }

    /// Runs `write` on rank 0, where it must call [`Self::receive_records`], and tells all the result.
    pub fn save_on_first(&self, state: &State, write: impl FnOnce() -> io::Result<()>) -> io::Result<()> {
        if self.rank == 0 {
            let result = write();
            self.link.gather(result.as_ref().err().map(io::Error::to_string).unwrap_or_default().as_bytes());
            return result;
        }
        state.write_records(&mut |chunk| self.link.send(0, chunk));
        self.link.send(0, &[]);
        match &self.link.gather(&[])[0][..] {
            [] => Ok(()),
            failure => Err(io::Error::other(String::from_utf8_lossy(failure))),
        }
    }

    /// On rank 0, gives `sink` the records of all other ranks.
    pub fn receive_records(&self, sink: &mut dyn FnMut(&[u8])) {
        for rank in 1..self.count {
            while let chunk @ [_, ..] = &self.link.receive(rank)[..] {
                sink(chunk);
            }
        }
    }

    /// Gives every rank all the points of the cover, and boxes that hold all open ones, for the result.
    /// Those are merged until they fit the rank with the least `memory`.
    pub fn unite(&self, state: &mut State, memory: usize) {
        let Some(cover) = state.trees[0].cover.clone() else { return };
        let read = |message: &Vec<u8>| Decoder(&message[..]).word().expect(SAME_PROGRAM) as usize;
        let memory = self.link.gather(&Encoder::default().count(memory).0).iter().map(read).min();
        // Each box stands in a message, in a frontier and in the result.
        state.trees[0].coarsen(memory.unwrap_or(0) / 3 / self.count);
        let (mut chunks, mut points, sizes) = (vec![], vec![], state.sizes());
        state.write_records(&mut |chunk| chunks.push(chunk.to_vec()));
        state.trees[0].clear();
        loop {
            let mut all = Encoder(self.link.gather(&chunks.pop().unwrap_or_default()).concat());
            if all.0.is_empty() {
                break;
            }
            let mut input = Decoder(&all.word(END).0[..]);
            while let Some(record) = input.record(&sizes).expect(SAME_PROGRAM) {
                match record {
                    Record::Box { lower, ranges, .. } => {
                        state.trees[0].frontiers[0].receive(lower, 0.0, &ranges)
                    }
                    Record::Point(found) => points.push(found),
                }
            }
        }
        cover.lock().found = distinct(points);
    }
}

/// What this rank did in a round. It has points only if they are new.
fn report(tree: &Tree, before: &Ledger, stop: Option<Status>) -> Encoder {
    let (mut out, ledger, load) = (Encoder::default(), &tree.ledger, tree.load());
    let nothing = Incumbent::default();
    out.incumbent(if ledger.incumbent == before.incumbent { &nothing } else { &ledger.incumbent });
    out.word(ledger.nodes - before.nodes).point(&[ledger.floor, ledger.stuck, ledger.proven]);
    if let Some(cover) = &tree.cover {
        let cover = cover.lock();
        out.word(cover.tolerated).option(cover.unresolved.as_deref(), Encoder::ranges);
    }
    put_stop(out.count(load.boxes).number(load.lower), stop);
    out
}

/// Adds one rank's [`report`] to the tree.
fn merge(tree: &mut Tree, input: &mut Decoder<&[u8]>) -> io::Result<(Load, Option<Status>)> {
    let (n, ledger) = (tree.block.variables.len(), &mut tree.ledger);
    ledger.incumbent.merge(&input.incumbent(n)?);
    ledger.nodes += input.nodes()?;
    ledger.floor = ledger.floor.min(input.number()?);
    ledger.stuck = ledger.stuck.min(input.number()?);
    // Within a round it rises only by bounds on the whole block.
    ledger.proven = ledger.proven.max(input.number()?);
    if let Some(cover) = &tree.cover {
        let mut cover = cover.lock();
        cover.tolerated |= input.flag()?;
        if let Some(theirs) = input.option(|input| input.ranges(n))? {
            let hull = cover.unresolved.get_or_insert_with(|| theirs.clone());
            hull.iter_mut().zip(theirs).for_each(|(hull, range)| *hull = hull.hull(range));
        }
    }
    Ok((Load { boxes: input.word()? as usize, lower: input.number()? }, get_stop(input)?))
}
