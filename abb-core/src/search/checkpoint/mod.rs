//! Saving a search to a file, and resuming it. `docs/long-searches.md` specifies the format.

mod file;
mod identity;
mod summary;

pub use identity::hash;

use super::Task;
use super::distinct::distinct;
use super::ranks::Ranks;
use super::records::{END, Record};
use super::state::State;
use super::wire::{Decoder, Encoder, ensure};
use crate::{CheckpointFault, Error};
use file::Draft;
use identity::Identity;
use std::io::{self, Read};
use std::path::PathBuf;
use std::time::{Duration, Instant};

pub struct Checkpoint {
    pub path: PathBuf,
    every: Duration,
    saved: Instant,
    identity: Identity,
}

/// All that every rank knows about a search, as bytes.
pub fn describe(task: &Task, state: &State) -> Encoder {
    Identity::of(task).describe(task, state)
}

impl Identity {
    fn describe(&self, task: &Task, state: &State) -> Encoder {
        let mut out = Encoder::default();
        self.write(&mut out);
        summary::write(task, state, &mut out);
        out
    }
}

impl Checkpoint {
    pub fn new(task: &Task, path: PathBuf, every: Option<Duration>) -> Self {
        let every = every.unwrap_or(Duration::from_secs(60));
        Self { path, every, saved: Instant::now(), identity: Identity::of(task) }
    }

    pub fn is_due(&self) -> bool {
        self.saved.elapsed() >= self.every
    }

    /// The saved search, if the file exists. Each of `ranks` ranks keeps a share of its records.
    pub fn load(&self, task: &Task, share: (usize, usize)) -> Result<Option<State>, Error> {
        let read = || {
            let Some(mut input) = file::open(&self.path)? else { return Ok(None) };
            let earlier = Identity::read(&mut input)?;
            if let Some(difference) = self.identity.difference(&earlier) {
                return Err(CheckpointFault::OtherProblem(difference));
            }
            let (mut state, has_boxes) = summary::read(task, &mut input)?;
            if has_boxes {
                read_records(&mut state, &mut input, share)?;
                state.retarget(task, earlier.goal());
            }
            Ok(Some(state))
        };
        read().map_err(|fault| Error::Checkpoint { path: self.path.clone(), fault })
    }

    /// Replaces the file. With `ranks`, all of them must call this, and all get the same answer.
    pub fn save(&mut self, task: &Task, state: &State, ranks: Option<&Ranks>) -> io::Result<()> {
        let write = || {
            let mut draft = Draft::new(&self.path);
            draft.write(&self.identity.describe(task, state).0);
            state.write_records(&mut |chunk| draft.write(chunk));
            ranks.inspect(|ranks| ranks.receive_records(&mut |chunk| draft.write(chunk)));
            draft.write(&END.to_le_bytes());
            draft.publish()
        };
        let result = match ranks {
            None => write(),
            Some(ranks) => ranks.save_on_first(state, write),
        };
        self.saved = Instant::now();
        result
    }
}

/// Deals the boxes and points to the ranks in turn. The first box of each block goes to rank 0.
fn read_records(
    state: &mut State,
    input: &mut Decoder<impl Read>,
    (rank, ranks): (usize, usize),
) -> io::Result<()> {
    let (sizes, mut points) = (state.sizes(), vec![]);
    while let Some(record) = input.record(&sizes)? {
        match record {
            Record::Box { ranges, .. } if ranges.iter().any(|range| range.is_empty()) => {}
            Record::Box { block, lower, ranges } => match &mut state.trees[block] {
                tree if tree.open_boxes() % ranks == rank => tree.frontiers[0].receive(lower, 0.0, &ranges),
                tree => tree.elsewhere += 1,
            },
            Record::Point(found) => points.push(found),
        }
    }
    let Some(cover) = &state.trees[0].cover else { return ensure(points.is_empty()) };
    let mut cover = cover.lock();
    distinct(points).into_iter().skip(rank).step_by(ranks).for_each(|found| cover.add(found));
    Ok(())
}
