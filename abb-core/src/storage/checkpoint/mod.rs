//! Saving a search to a file, and resuming it. `docs/long-searches.md` specifies the format.

mod file;
mod first_version;
mod identity;
mod summary;

pub use identity::hash;

use super::ranks::Ranks;
use crate::block::Task;
use crate::proof::{END, Share};
use crate::search::State;
use crate::wire::Encoder;
use crate::{CheckpointFault, Error};
use file::{Draft, Version};
use identity::Identity;
use std::io;
use std::path::PathBuf;
use std::time::{Duration, Instant};
use summary::Saved;

const USUAL_INTERVAL: Duration = Duration::from_secs(60);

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
        let every = every.unwrap_or(USUAL_INTERVAL);
        Self { path, every, saved: Instant::now(), identity: Identity::of(task, Version::Current) }
    }

    pub fn is_due(&self) -> bool {
        self.saved.elapsed() >= self.every
    }

    /// The saved search, if the file exists. Each rank keeps a share of its records.
    pub fn load(&self, task: &Task, share: Share) -> Result<Option<State>, Error> {
        let read = || {
            let Some((version, mut input)) = file::open(&self.path)? else { return Ok(None) };
            let earlier = Identity::read(&mut input)?;
            if let Some(difference) = Identity::of(task, version).difference(&earlier) {
                return Err(CheckpointFault::OtherProblem(difference));
            }
            let Saved { mut state, was_split } = summary::read(task, &mut input, share, version)?;
            if version == Version::First {
                state = first_version::vet(task, state, was_split);
            }
            state.retarget(task, earlier.goal());
            Ok(Some(state))
        };
        read().map_err(|fault| Error::Checkpoint { path: self.path.clone(), fault })
    }

    /// Replaces the file. With `ranks`, all of them must call this, and all get the same answer.
    pub fn save(&mut self, task: &Task, state: &mut State, ranks: Option<&Ranks>) -> io::Result<()> {
        let write = |state: &mut State| {
            let mut draft = Draft::new(&self.path);
            draft.write(&self.identity.describe(task, state).0);
            state.whole.write_records(&mut |chunk| draft.write(chunk));
            ranks.inspect(|ranks| ranks.receive_records(&mut |chunk| draft.write(chunk)));
            draft.write(&END.to_le_bytes());
            draft.publish()
        };
        let result = match ranks {
            None => write(state),
            Some(ranks) => ranks.save_on_first(state, write),
        };
        self.saved = Instant::now();
        result
    }
}
