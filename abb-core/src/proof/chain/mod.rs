//! Dynamic programming for an objective whose terms link its variables as a chain or a tree.
//!
//! Each variable is cut into cells, and each link's terms are bounded on pairs of cells. Messages
//! from the leaves to the root and back add those up to a bound for every pair, in time linear in
//! the number of pairs. Pairs above the cutoff are dropped, the most promising cells are halved,
//! and so on. A round takes the chain and gives it back, so none is ever used half done.

mod cells;
mod link;
mod tree;

use super::account::{Account, Ledger};
use super::frontier::Frontier;
use super::watch::{Rule, Watch};
use crate::block::{Block, Candidate};
use crate::budget::Reservation;
use crate::lanes::Backend;
use crate::{Interval, Status};
use link::{Cell, Link, Message};
use std::sync::{Arc, Mutex, OnceLock};

/// With this many pairs, a link is worth a search of its own.
const MANY_PAIRS: usize = 2000;

pub struct Chain {
    block: Arc<Block>,
    /// Each link's parent is the first variable, or the child of an earlier link.
    links: Vec<Link>,
    /// For each variable, its links to its children.
    children: Vec<Vec<usize>>,
    cells: Vec<Vec<Cell>>,
    /// A lower bound on the frame's points that are not above `floor`; +∞ if there are none.
    bound: f64,
    floor: f64,
    memory: Reservation,
}

impl Drop for Chain {
    fn drop(&mut self) {
        self.block.budget.release(std::mem::take(&mut self.links));
    }
}

/// A chain whose messages have gone from the leaves to the root.
pub struct Ascended {
    chain: Chain,
    /// For each link, what reaches its parent through it, and what reaches its child from below.
    up: Vec<Vec<Message>>,
    below: Vec<Vec<Message>>,
}

fn sum<'a>(cells: &[Cell], messages: impl Iterator<Item = &'a Vec<Message>>) -> Vec<Message> {
    let mut sum = vec![Message::NOTHING; cells.len()];
    for messages in messages {
        sum.iter_mut().zip(messages).for_each(|(sum, &message)| *sum = sum.plus(message));
    }
    sum
}

impl Chain {
    /// Whether the block has bounds alone, no cover, and at least three variables.
    pub fn may_suit(account: &Account) -> bool {
        !account.block().is_constrained() && account.cover.is_none() && account.frame().len() >= 3
    }

    /// On the account's frame. `None` unless that is bounded, and the terms form a tree.
    pub fn new(account: &Account) -> Option<Self> {
        let (block, frame) = (account.block().clone(), account.frame());
        if !Self::may_suit(account) || !frame.iter().all(|range| range.is_bounded()) {
            return None;
        }
        let links = tree::links(&block.terms, &block.budget)?;
        let mut children = vec![vec![]; frame.len()];
        links.iter().enumerate().for_each(|(index, link)| children[link.ends[0] as usize].push(index));
        let cells =
            frame.iter().enumerate().map(|(i, &range)| vec![Cell::new(&block.integers, i, range)]).collect();
        let (bound, floor) = (f64::NEG_INFINITY, f64::INFINITY);
        let mut chain = Self { block, links, children, cells, bound, floor, memory: Reservation::default() };
        (chain.halve_cells() == Ok(true) && chain.halve_cells() == Ok(true)).then_some(chain)
    }

    pub fn bound(&self) -> f64 {
        self.bound
    }

    pub fn pairs(&self) -> usize {
        self.links.iter().map(|link| link.pairs.len()).sum()
    }

    /// How many pairs the next round evaluates.
    pub fn new_pairs(&self) -> u64 {
        let count = |link: &Link| link.pairs.len() - link.pairs.partition_point(|pair| !pair.is_new());
        self.links.iter().map(count).sum::<usize>() as u64
    }

    /// Bounds the new pairs, and passes messages to the root. `search` may work on a link by itself.
    pub fn ascend(
        mut self,
        ops: Backend,
        search: &(dyn Fn(&mut Account) + Sync),
        pool: Option<&rayon_core::ThreadPool>,
    ) -> Result<Ascended, Status> {
        let (budget, cells, failure) = (&self.block.budget, &self.cells, OnceLock::new());
        let integers = &self.block.integers;
        let pending = Mutex::new(self.links.iter_mut());
        let work = || {
            while let Some(link) = pending.lock().ok().and_then(|mut pending| pending.next()) {
                if let Err(status) = budget.check().and_then(|()| link.evaluate(ops, cells, budget)) {
                    failure.get_or_init(|| status);
                    return;
                }
                // What the links' bounds lack adds up along the chain, and keeps pairs everywhere from
                // being dropped. A link's own minimum caps its share of that.
                if link.least.is_none() && link.pairs.len() > MANY_PAIRS {
                    let hull = |end: u32| {
                        cells[end as usize].iter().fold(Interval::EMPTY, |hull, cell| hull.hull(cell.range))
                    };
                    let block = Block {
                        integers: integers.among(&link.ends),
                        ..Block::whole(link.table.clone(), None, link.ends.map(hull).into(), 0.0, budget)
                    };
                    let mut account = Account::new(block, Ledger::default(), None, Watch::default());
                    search(&mut account);
                    account.settle();
                    link.least = Some(account.ledger.lower);
                }
            }
        };
        match pool {
            Some(pool) => pool.in_place_scope(|scope| {
                scope.spawn_broadcast(|_, _| work());
                work();
            }),
            None => work(),
        }
        failure.into_inner().map_or(Ok(()), Err)?;

        let (mut up, mut below) = (vec![vec![]; self.links.len()], vec![vec![]; self.links.len()]);
        for (index, link) in self.links.iter_mut().enumerate().rev() {
            budget.check()?;
            let child = link.ends[1] as usize;
            below[index] = sum(&cells[child], self.children[child].iter().map(|&link| &up[link]));
            up[index] = link.pass(ops, cells, 0, &below[index], None, budget)?;
        }
        Ok(Ascended { chain: self, up, below })
    }

    /// Halves the most promising cells. Gives nothing back if there is no more to gain.
    pub fn refine(mut self, account: &mut Account) -> Option<Self> {
        let halved = self.halve_cells();
        self.enter(account);
        (halved == Ok(true)).then_some(self)
    }

    /// The frame holds a minimizer if any point is below the account's floor, so the bound holds for all.
    fn enter(&self, account: &mut Account) {
        assert!(Arc::ptr_eq(&self.block, account.block()), "the chain is that of this block");
        account.collect();
        account.ledger.floor = account.ledger.floor.min(self.floor);
        account.ledger.lower = account.ledger.lower.max(self.bound.min(account.ledger.floor));
        if self.bound > self.floor {
            account.desks.iter_mut().for_each(|desk| desk.frontier = Frontier::new(self.cells.len()));
        }
    }

    /// Under a watch, fails unless each link has a pair for the planted point, with a bound that it meets.
    fn check(&self, account: &Account) {
        let Some(planted) = account.watch.guarded(Rule::Chain, self.floor) else { return };
        let keeps = |link: &Link| {
            link.pairs.iter().any(|pair| {
                let holds = |end: usize| {
                    let variable = link.ends[end] as usize;
                    self.cells[variable][pair.cells[end] as usize].range.contains(planted.point[variable])
                };
                holds(0) && holds(1) && pair.bound <= planted.value
            })
        };
        planted.require(Rule::Chain, account.frame().iter().copied(), || self.links.iter().all(keeps));
    }
}

impl Ascended {
    /// The best combination of the cells' middles, with its value in floating point.
    pub fn suggestion(&self) -> Candidate {
        let Chain { cells, children, links, .. } = &self.chain;
        let root = sum(&cells[0], children[0].iter().map(|&link| &self.up[link]));
        let mut chosen = vec![0; cells.len()];
        chosen[0] =
            (0..root.len()).min_by(|&p, &q| root[p].estimate.total_cmp(&root[q].estimate)).unwrap_or(0);
        for (link, up) in links.iter().zip(&self.up) {
            chosen[link.ends[1] as usize] = up[chosen[link.ends[0] as usize]].source as usize;
        }
        let point = chosen.iter().zip(cells).map(|(&cell, cells)| cells[cell].middle).collect();
        Candidate { value: root[chosen[0]].estimate, point }
    }

    /// Passes messages back to the leaves, drops the pairs above `cutoff`, and enters the bound in the
    /// account. Gives the chain back if any pair is left.
    pub fn descend(self, ops: Backend, cutoff: f64, account: &mut Account) -> Option<Chain> {
        let (Self { mut chain, up, below }, cutoff) = (self, account.desks[0].batch.admit(cutoff));
        chain.floor = chain.floor.min(cutoff);
        let (cells, budget) = (&chain.cells, &chain.block.budget);
        // What reaches each variable from its parent, and then also from the children already served.
        let mut above: Vec<Vec<Message>> =
            cells.iter().map(|cells| vec![Message::NOTHING; cells.len()]).collect();
        let passed = chain.links.iter_mut().enumerate().try_for_each(|(index, link)| {
            budget.check()?;
            let [parent, child] = link.ends.map(|end| end as usize);
            let later =
                chain.children[parent].iter().filter(|&&other| other > index).map(|&other| &up[other]);
            let incoming = sum(&cells[parent], [&above[parent]].into_iter().chain(later));
            above[child] = link.pass(
                ops,
                cells,
                1,
                &incoming,
                Some(link::Beyond { messages: &below[index], cutoff }),
                budget,
            )?;
            above[parent].iter_mut().zip(&up[index]).for_each(|(sum, &message)| *sum = sum.plus(message));
            chain.bound =
                chain.bound.max(link.pairs.iter().fold(f64::INFINITY, |least, pair| least.min(pair.bound)));
            Ok::<_, Status>(())
        });
        if passed.is_ok() {
            chain.check(account);
        }
        chain.enter(account);
        (passed.is_ok() && chain.bound <= cutoff).then_some(chain)
    }
}
