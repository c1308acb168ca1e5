//! Dynamic programming for a block whose terms and constraints link its variables as a chain or a tree, or nearly so.
//!
//! Each variable is cut into cells, and each link's terms are bounded on pairs of cells. Messages
//! from the leaves to the root and back add those up to a bound for every pair, in time linear in
//! the number of pairs. Pairs above the cutoff are dropped, the most promising cells are halved,
//! and so on. A round takes the chain and gives it back, so none is ever used half done.

mod case;
mod cells;
mod link;
mod pairs;
mod tree;

use super::account::{Account, Ledger};
use super::frontier::Frontier;
use super::watch::{Rule, Watch};
use crate::Interval;
use crate::Status;
use crate::block::{Block, Candidate};
use crate::budget::Reservation;
use crate::lanes::Backend;
use case::Case;
use link::{Cell, Link};
use rayon_core::ThreadPool;
use std::sync::{Arc, Mutex, OnceLock};
use tree::Tree;

/// With this many pairs, a link is worth a search of its own.
const MANY_PAIRS: usize = 2000;
/// With constraints, fewer variables are done sooner by linear programs.
const FEWEST_CONSTRAINED: usize = 6;

/// What a round works with.
#[derive(Clone, Copy)]
pub struct Crew<'a> {
    pub ops: Backend,
    /// The threads besides the caller's.
    pub pool: Option<&'a ThreadPool>,
}

impl Crew<'_> {
    /// Runs `work` on each item, on all threads, until it fails.
    fn each<T: Send>(
        self,
        items: &mut (dyn Iterator<Item = T> + Send),
        work: &(dyn Fn(T) -> Result<(), Status> + Sync),
    ) -> Result<(), Status> {
        let (pending, failure) = (Mutex::new(items), OnceLock::new());
        self.on_all(&|| {
            while let Some(item) = pending.lock().ok().and_then(|mut pending| pending.next()) {
                if let Err(status) = work(item) {
                    failure.get_or_init(|| status);
                    return;
                }
            }
        });
        failure.into_inner().map_or(Ok(()), Err)
    }

    fn on_all(self, work: &(dyn Fn() + Sync)) {
        let Some(pool) = self.pool else { return work() };
        pool.in_place_scope(|scope| {
            scope.spawn_broadcast(|_, _| work());
            work();
        });
    }
}

/// A case, and the bytes that it takes.
struct Waiting(Case, usize);

pub struct Chain {
    block: Arc<Block>,
    tree: Tree,
    /// Each point of the frame that is not above `floor` is in the case at hand, or in one that waits.
    case: Case,
    waiting: Vec<Waiting>,
    floor: f64,
    memory: Reservation,
}

impl Drop for Chain {
    fn drop(&mut self) {
        self.block.budget.release((std::mem::take(&mut self.case), std::mem::take(&mut self.waiting)));
    }
}

/// A chain whose messages have gone from the leaves to the root.
pub struct Ascended(Chain);

impl Chain {
    /// Whether the block has no cover, and enough variables; with constraints, only inequalities and no integers.
    pub fn may_suit(account: &Account) -> bool {
        let (block, n) = (account.block(), account.frame().len());
        let are_inequalities = || block.terms.rows.iter().all(|row| !row.range.is_point());
        let suits = || {
            n >= FEWEST_CONSTRAINED && block.integers.is_empty() && !block.is_widened && are_inequalities()
        };
        !account.is_exhaustive() && if block.is_constrained() { suits() } else { n >= 3 }
    }

    /// On the account's frame. `None` unless that is bounded, and the block is nearly a tree.
    pub fn new(account: &Account, crew: Crew) -> Option<Self> {
        let (block, frame) = (account.block().clone(), account.frame());
        if !Self::may_suit(account) || !frame.iter().all(|range| range.is_bounded()) {
            return None;
        }
        let (tree, links) = tree::links(&block.terms, &block.budget)?;
        let whole = |&i: &u32| vec![Cell::new(&block.integers, i as usize, frame[i as usize])];
        let case = Case::new(links, tree.variables.iter().map(whole).collect(), frame.to_vec());
        let mut chain =
            Self { block, tree, case, waiting: vec![], floor: f64::INFINITY, memory: Reservation::default() };
        (0..2).all(|_| chain.halve_cells(crew) == Ok(true)).then_some(chain)
    }

    /// A lower bound on the frame's points that are not above `floor`; +∞ if there are none.
    fn bound(&self) -> f64 {
        self.cases().fold(f64::INFINITY, |least, case| least.min(case.bound))
    }

    /// The bound of the case at hand, which is the least after [`Self::refine`].
    pub fn progress(&self) -> f64 {
        self.case.bound
    }

    /// How often the cells of that case have been halved.
    pub fn halvings(&self) -> u32 {
        self.case.halvings
    }

    pub fn pairs(&self) -> usize {
        self.case.pairs()
    }

    /// How many pairs the next round evaluates.
    pub fn new_pairs(&self) -> u64 {
        let count = |link: &Link| link.pairs.len() - link.pairs.partition_point(|pair| !pair.is_new());
        self.case.links.iter().map(count).sum::<usize>() as u64
    }

    /// Bounds the new pairs, and passes messages to the root. `search` may work on a link by itself. Any
    /// `multipliers` for the block's rows are sound.
    pub fn ascend(
        mut self,
        crew: Crew,
        multipliers: &[f64],
        search: &(dyn Fn(&mut Account) + Sync),
    ) -> Result<Ascended, Status> {
        let (Block { budget, integers, .. }, cells, tree) = (&*self.block, &self.case.cells, &self.tree);
        crew.each(&mut self.case.links.iter_mut(), &|link| {
            budget.check()?;
            link.evaluate(crew.ops, cells, multipliers, budget)?;
            // What the links' bounds lack adds up along the chain, and keeps pairs everywhere from
            // being dropped. A link's own minimum caps its share of that.
            if link.least.is_none() && link.pairs.len() > MANY_PAIRS && link.rows.is_empty() {
                let hull = |end: u32| Cell::hull(&cells[end as usize]);
                let block = Block {
                    integers: integers.among(&link.ends.map(|end| tree.variables[end as usize])),
                    ..Block::whole(link.table.clone(), None, link.ends.map(hull).into(), 0.0, budget)
                };
                let mut account = Account::new(block, Ledger::default(), None, Watch::default());
                search(&mut account);
                account.settle();
                link.least = Some(account.ledger.lower);
            }
            Ok(())
        })?;
        self.case.ascend(&self.tree, crew, budget)?;
        Ok(Ascended(self))
    }

    /// Takes up the case with the least bound, and halves its most promising cells. Gives nothing back if there is no
    /// more to gain.
    pub fn refine(mut self, crew: Crew, account: &mut Account) -> Option<Self> {
        let halved = loop {
            let least = self.waiting.iter_mut().min_by(|x, y| x.0.bound.total_cmp(&y.0.bound));
            if let Some(Waiting(other, bytes)) = least.filter(|other| other.0.bound < self.case.bound) {
                std::mem::swap(other, &mut self.case);
                *bytes = other.bytes(other.links.iter().map(|link| link.pairs.capacity()).sum());
            }
            let floor = self.floor;
            self.waiting.retain(|other| other.0.is_open(floor));
            if !self.case.is_open(floor) {
                break Ok(false);
            }
            match self.halve_cells(crew) {
                Ok(false) if !self.case.is_open(floor) => {}
                halved => break halved,
            }
        };
        self.enter(account);
        (halved == Ok(true)).then_some(self)
    }

    /// The frame holds a minimizer if any point is below the account's floor, so the bound holds for all.
    fn enter(&self, account: &mut Account) {
        assert!(Arc::ptr_eq(&self.block, account.block()), "the chain is that of this block");
        account.collect();
        account.ledger.floor = account.ledger.floor.min(self.floor);
        account.ledger.lower = account.ledger.lower.max(self.bound().min(account.ledger.floor));
        if !self.cases().any(|case| case.is_open(self.floor)) {
            let n = self.block.domain.len();
            account.desks.iter_mut().for_each(|desk| desk.frontier = Frontier::new(n));
        }
    }

    fn cases(&self) -> impl Iterator<Item = &Case> {
        self.waiting.iter().map(|other| &other.0).chain([&self.case])
    }

    /// Counts the memory of the waiting cases, and so many bytes more.
    fn reserve(&mut self, bytes: usize) -> Result<(), Status> {
        self.memory.grow(&self.block.budget, bytes + self.waiting.iter().map(|other| other.1).sum::<usize>())
    }

    fn part(&mut self, variable: usize, at: f64) -> Result<(), Status> {
        let bytes = self.case.bytes(self.case.links.iter().map(|link| link.pairs.capacity()).sum());
        self.reserve(2 * bytes)?;
        self.waiting.push(Waiting(self.case.part(variable, at, &self.block.budget)?, bytes));
        Ok(())
    }

    /// Under a watch, fails unless each link of some case has a pair for the planted point, with a bound that it meets.
    fn check(&self, account: &Account) {
        let Some(planted) = account.watch.guarded(Rule::Chain, self.floor) else { return };
        let holds = |node: u32, range: Interval| {
            range.contains(planted.point[self.tree.variables[node as usize] as usize])
        };
        let keeps = |case: &Case| {
            let has_pair = |link: &Link| {
                link.pairs.iter().any(|pair| {
                    let range =
                        |end: usize| case.cells[link.ends[end] as usize][pair.cells[end] as usize].range;
                    holds(link.ends[0], range(0))
                        && holds(link.ends[1], range(1))
                        && pair.bound <= planted.value
                })
            };
            (0..).zip(&case.limits).all(|(i, &limit)| holds(i, limit)) && case.links.iter().all(has_pair)
        };
        planted.require(Rule::Chain, account.frame().iter().copied(), || self.cases().any(keeps));
    }
}

impl Ascended {
    /// The best combination of the cells' middles, with its value in floating point. Where copies differ from their
    /// variables, that is not the value of the point.
    pub fn suggestion(&self) -> Candidate {
        let Chain { block, tree, case, .. } = &self.0;
        let (value, chosen) = case.best_cells(tree);
        Candidate { value, point: chosen[..block.domain.len()].iter().map(|cell| cell.middle).collect() }
    }

    /// Passes messages back to the leaves, drops the pairs above `cutoff`, and enters the bound in the
    /// account. Gives the chain back unless a limit came first.
    pub fn descend(self, crew: Crew, cutoff: f64, account: &mut Account) -> Option<Chain> {
        let (Self(mut chain), cutoff) = (self, account.desks[0].batch.admit(cutoff));
        chain.floor = chain.floor.min(cutoff);
        let (estimate, chosen) = chain.case.best_cells(&chain.tree);
        let passed = chain.case.descend(&chain.tree, crew, cutoff, &chain.block.budget).and_then(|()| {
            chain.case.tilt(&chain.tree, &chosen, account.frame());
            // No finer cells can then lift the bound above the cutoff.
            let is_stuck = estimate < cutoff && chain.case.is_open(cutoff);
            let rift = chain.case.rift(&chain.tree, &chosen, account.frame()).filter(|_| is_stuck);
            rift.map_or(Ok(()), |(variable, at)| chain.part(variable, at))
        });
        if passed.is_ok() {
            chain.check(account);
        }
        chain.enter(account);
        passed.is_ok().then_some(chain)
    }
}
