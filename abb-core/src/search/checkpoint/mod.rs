//! Saving a search to a file, and resuming it. `docs/long-searches.md` specifies the format.

mod file;
mod identity;
mod summary;

pub use identity::hash;

use super::Task;
use super::distinct::distinct;
use super::ranks::Ranks;
use super::records::{END, Record};
use super::state::{Earlier, Phase, State};
use super::tree::Tree;
use super::wire::{Decoder, Encoder, ensure};
use crate::{CheckpointFault, Error};
use file::{Draft, Version};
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
    Identity::of(task, Version::Current).describe(task, state)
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
        Self { path, every, saved: Instant::now(), identity: Identity::of(task, Version::Current) }
    }

    pub fn is_due(&self) -> bool {
        self.saved.elapsed() >= self.every
    }

    /// The saved search, if the file exists. Each of `ranks` ranks keeps a share of its records.
    pub fn load(&self, task: &Task, share: (usize, usize)) -> Result<Option<State>, Error> {
        let read = || {
            let Some((version, mut input)) = file::open(&self.path)? else { return Ok(None) };
            let earlier = Identity::read(&mut input)?;
            if let Some(difference) = Identity::of(task, version).difference(&earlier) {
                return Err(CheckpointFault::OtherProblem(difference));
            }
            let (mut state, has_boxes) = summary::read(task, &mut input)?;
            // The first release gave such a block a wrong constant, so only its points hold.
            if version == Version::First && was_misaligned(task, &state) {
                return Ok(Some(with_points_alone(task, &state)));
            }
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

/// Whether the minimum in `state` may have been sought in blocks whose two tables needed aligning.
fn was_misaligned(task: &Task, state: &State) -> bool {
    let is_realigned = |trees: &[Tree]| trees.iter().any(|tree| tree.block.is_realigned);
    match state.phase {
        Phase::Minimizers => task.trees(false, false).is_ok_and(|trees| is_realigned(&trees)),
        _ => is_realigned(&state.trees),
    }
}

/// A new search that starts from the best points and the node count of `state`.
fn with_points_alone(task: &Task, state: &State) -> State {
    let earlier = Earlier { lower: f64::NEG_INFINITY, incumbent: state.incumbent() };
    let fresh = State::new(task).expect("a search with a checkpoint is set up without limits");
    State { nodes: state.nodes, earlier: Some(Box::new(earlier)), ..fresh }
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
