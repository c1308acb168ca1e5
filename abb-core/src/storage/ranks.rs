//! One search on several processes.
//!
//! Every rank has the whole [`State`] except for the open boxes and the points of the cover, of which
//! it has a share. After each round all ranks merge the same reports in the same order, so they take
//! every decision alike. No box is in flight then, which makes bounds, checkpoints and the end of the
//! search as plain as in one process.

use super::checkpoint::{describe, hash};
use crate::block::Task;
use crate::proof::{Account, Share, Whole, pairs};
use crate::search::{Allowance, State, Tree};
use crate::wire::{Decoder, Encoder};
use crate::{Error, Status};
use std::cell::Cell;
use std::io;

/// How processes reach each other.
pub trait Transport {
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
    transport: &'a dyn Transport,
    rank: usize,
    count: usize,
    rounds: Cell<usize>,
}

/// The others would wait for this rank for ever, and no bound holds without its boxes.
impl Drop for Ranks<'_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.transport.abort();
        }
    }
}

impl<'a> Ranks<'a> {
    /// `None` for a process that is alone.
    pub fn new(transport: &'a dyn Transport) -> Option<Self> {
        (transport.ranks() > 1).then(|| Self {
            transport,
            rank: transport.rank(),
            count: transport.ranks(),
            rounds: Cell::new(0),
        })
    }

    pub fn share(&self) -> Share {
        Share { rank: self.rank, ranks: self.count }
    }

    /// Makes [`Self::confirm`] fail on the other ranks, with this one's error.
    pub fn withdraw(&self, error: &Error) {
        _ = self.transport.meet(format!("rank {} failed: {error}", self.rank).as_bytes());
    }

    /// Fails on every rank unless all are ready to begin the same search.
    pub fn confirm(&self, task: &Task, state: &State, saves: bool) -> Result<(), Error> {
        let mut out = describe(task, state);
        out.word(saves).option(task.settings.node_limit, Encoder::word).count(task.settings.point_limit);
        let messages = self.transport.meet(&[&[0][..], &hash(&out.0).to_le_bytes()].concat())?;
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
        self.transport.gather(&out.0).iter().try_fold((None, false), merge).expect(SAME_PROGRAM)
    }

    /// This rank's part of a number of nodes. The remainder moves on with each round, so that it
    /// reaches a rank that has boxes.
    fn part(&self, nodes: u64) -> u64 {
        let (place, count) = (((self.rank + self.rounds.get()) % self.count) as u64, self.count as u64);
        nodes / count + u64::from(place < nodes % count)
    }

    /// Searches a block for one round with this rank's part of the allowance, merges what all ranks did,
    /// and evens out their boxes. Returns the first limit that any reached.
    pub fn search(
        &self,
        tree: &mut Tree,
        account: &mut Account,
        task: &Task,
        allowance: Allowance,
    ) -> Option<Status> {
        let (ledger, nodes, mut report) = (account.ledger().clone(), tree.nodes, Encoder::default());
        let allowance =
            Allowance { turn: self.part(allowance.turn), nodes: self.part(allowance.nodes), ..allowance };
        let limit = tree.search(account, task, allowance);
        self.rounds.set(self.rounds.get() + 1);
        account.report(&ledger, put_stop(&mut report, limit).word(tree.nodes - nodes));

        let messages = self.transport.gather(&report.0);
        let mut reports: Vec<_> = messages.iter().map(|message| Decoder(&message[..])).collect();
        let (mut limit, mut spent) = (None, 0);
        for report in &mut reports {
            limit = limit.or(get_stop(report).expect(SAME_PROGRAM));
            spent += report.nodes().expect(SAME_PROGRAM);
        }
        let loads = account.pool(ledger, &mut reports).expect(SAME_PROGRAM);
        for pair in pairs(&loads).into_iter().filter(|pair| pair.contains(&self.rank)) {
            let partner = pair[0] + pair[1] - self.rank;
            account
                .trade(loads[partner], |message| self.transport.swap(partner, message))
                .expect(SAME_PROGRAM);
        }
        account.drop_needless_boxes();
        (tree.nodes, tree.others_wait) =
            (nodes + spent, loads.iter().filter(|load| load.boxes == 0).count() * 2 > self.count);
        limit
    }

    /// Runs `write` on rank 0, where it must call [`Self::receive_records`], and tells all the result.
    pub fn save_on_first(
        &self,
        state: &mut State,
        write: impl FnOnce(&mut State) -> io::Result<()>,
    ) -> io::Result<()> {
        if self.rank == 0 {
            let result = write(state);
            self.transport
                .gather(result.as_ref().err().map(io::Error::to_string).unwrap_or_default().as_bytes());
            return result;
        }
        state.whole.write_records(&mut |chunk| self.transport.send(0, chunk));
        self.transport.send(0, &[]);
        match &self.transport.gather(&[])[0][..] {
            [] => Ok(()),
            failure => Err(io::Error::other(String::from_utf8_lossy(failure))),
        }
    }

    /// On rank 0, gives `sink` the records of all other ranks.
    pub fn receive_records(&self, sink: &mut dyn FnMut(&[u8])) {
        for rank in 1..self.count {
            while let chunk @ [_, ..] = &self.transport.receive(rank)[..] {
                sink(chunk);
            }
        }
    }

    /// Gives every rank what the result of `solve_all` needs, within the least memory that any has.
    pub fn unite(&self, whole: &mut Whole, task: &Task) {
        let read = |message: &Vec<u8>| Decoder(&message[..]).word().expect(SAME_PROGRAM) as usize;
        let own = task.budget.unreserved();
        let memory =
            self.transport.gather(&Encoder::default().count(own).0).iter().map(read).fold(own, usize::min);
        // Each box stands in a message, in a frontier and in the result.
        whole
            .unite(memory / 3 / self.count, |message| self.transport.gather(message).concat())
            .expect(SAME_PROGRAM);
    }
}
