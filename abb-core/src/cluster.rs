//! The processes that `mpirun` starts.

use crate::Error;
use crate::search::Link;
use mpi::datatype::PartitionMut;
use mpi::environment::{self, Threading, Universe};
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives, Destination, Source};
use std::cell::Cell;
use std::sync::atomic::{AtomicBool, Ordering};
use std::{fmt, marker::PhantomData};

/// Whether a [`Cluster`] exists. A second one could outlive MPI, or call it from another thread.
static JOINED: AtomicBool = AtomicBool::new(false);

/// All processes of an MPI job, for [`Problem::on`](crate::Problem::on). Needs the `mpi` feature.
///
/// It stays on the thread that made it. Dropping it ends MPI, unless the program started MPI itself. It
/// waits until every other rank drops its own or starts a search, which then fails with [`Error::Cluster`].
/// If MPI does not allow other threads beside the caller's, every search runs on one thread.
///
/// ```no_run
/// # fn run(problem: abb_core::Problem) -> Result<(), abb_core::Error> {
/// # use abb_core as abb;
/// let cluster = abb::Cluster::join()?;
/// let solution = problem.on(&cluster).solve()?;
/// if cluster.rank() == 0 {
///     println!("{solution}");
/// }
/// # Ok(()) }
/// ```
pub struct Cluster {
    /// A copy of the world, so that no message of the program's own is mistaken for ours. It must be
    /// dropped before the universe.
    world: SimpleCommunicator,
    universe: Option<Universe>,
    /// The first rank that is known to have dropped its `Cluster`. No collective call can follow that.
    departed: Cell<Option<usize>>,
    _one_thread: PhantomData<*const ()>,
}

impl Cluster {
    /// Starts MPI if it is not running. Every rank must call this. It fails while another `Cluster`
    /// exists, and once MPI has ended, which is for good.
    pub fn join() -> Result<Self, Error> {
        if environment::is_finalized() || JOINED.swap(true, Ordering::AcqRel) {
            return Err(Error::Cluster("MPI starts only once; keep one `Cluster` for all searches".into()));
        }
        // Workers never call MPI.
        let universe = mpi::initialize_with_threading(Threading::Funneled).map(|started| started.0);
        Ok(Self {
            world: SimpleCommunicator::world().duplicate(),
            universe,
            departed: Cell::new(None),
            _one_thread: PhantomData,
        })
    }

    /// The number of this process, from 0.
    pub fn rank(&self) -> usize {
        self.world.rank() as usize
    }

    /// How many processes there are.
    pub fn ranks(&self) -> usize {
        self.world.size() as usize
    }
}

/// Ending MPI in good order waits for all ranks, which may be waiting for this one. An empty message
/// tells them that it will not come.
impl Drop for Cluster {
    fn drop(&mut self) {
        if std::thread::panicking() && self.ranks() > 1 {
            Link::abort(self);
        }
        if self.ranks() > 1 && !environment::is_finalized() {
            _ = self.meet(&[]);
        }
        JOINED.store(self.universe.is_some(), Ordering::Release);
    }
}

impl fmt::Debug for Cluster {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Cluster").field("rank", &self.rank()).field("ranks", &self.ranks()).finish()
    }
}

impl Link for Cluster {
    fn rank(&self) -> usize {
        self.rank()
    }

    fn ranks(&self) -> usize {
        self.ranks()
    }

    fn allows_threads(&self) -> bool {
        environment::threading_support() >= Threading::Funneled
    }

    fn meet(&self, message: &[u8]) -> Result<Vec<Vec<u8>>, Error> {
        let messages = if self.departed.get().is_none() { self.gather(message) } else { vec![] };
        match self.departed.get().or(messages.iter().position(Vec::is_empty)) {
            Some(rank) => {
                self.departed.set(Some(rank));
                Err(Error::Cluster(format!("rank {rank} has left the cluster")))
            }
            None => Ok(messages),
        }
    }

    fn gather(&self, message: &[u8]) -> Vec<Vec<u8>> {
        let count = |bytes: usize| i32::try_from(bytes).expect("messages are far shorter than 2 GiB");
        let mut lengths = vec![0; self.ranks()];
        self.world.all_gather_into(&count(message.len()), &mut lengths[..]);
        let (mut starts, mut total) = (vec![], 0);
        for &length in &lengths {
            starts.push(count(total));
            total += length as usize;
        }
        let mut all = vec![0u8; total];
        if total > 0 {
            self.world.all_gather_varcount_into(
                message,
                &mut PartitionMut::new(&mut all[..], &lengths[..], &starts[..]),
            );
        }
        starts
            .iter()
            .zip(lengths)
            .map(|(&start, length)| all[start as usize..][..length as usize].to_vec())
            .collect()
    }

    fn swap(&self, partner: usize, message: &[u8]) -> Vec<u8> {
        mpi::request::scope(|scope| {
            let sending = self.world.process_at_rank(partner as i32).immediate_send(scope, message);
            let answer = self.receive(partner);
            sending.wait();
            answer
        })
    }

    fn send(&self, to: usize, message: &[u8]) {
        self.world.process_at_rank(to as i32).synchronous_send(message);
    }

    fn receive(&self, from: usize) -> Vec<u8> {
        self.world.process_at_rank(from as i32).receive_vec().0
    }

    fn abort(&self) {
        // The exit code of a Rust program that panics.
        self.world.abort(101)
    }
}
