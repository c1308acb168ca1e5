//! Dynamic programming for an objective whose terms link its variables as a chain or a tree.
//!
//! Each variable is cut into cells, and each link's terms are bounded on pairs of cells. Messages
//! from the leaves to the root and back add those up to a bound for every pair, in time linear in
//! the number of pairs. Pairs above the cutoff are dropped, the most promising cells are halved,
//! and so on.

mod link;

use crate::budget::{Budget, Reservation};
use crate::lanes::Backend;
use crate::local::Improver;
use crate::model::{Builder, Linear, Table};
use crate::{Interval, Status};

use link::{Cell, Link, Message, Pair};
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, OnceLock};

/// With this many pairs, a link is worth a search of its own.
const MANY_PAIRS: usize = 2000;

/// Each round halves this many of a variable's cells, or three tenths of them if that is more.
const FEWEST_HALVED: usize = 32;
/// A bound that has not risen while the pairs grew so many times over will not repay more of them.
const FUTILE_GROWTH: usize = 64;
/// What a cell takes, with its messages.
const BYTES_PER_CELL: usize = 2 * size_of::<Cell>() + 5 * size_of::<Message>();

/// Gives a lower bound on a table of two variables, over their ranges.
pub type Minimum<'a> = dyn Fn(&Arc<Table>, [Interval; 2]) -> f64 + Sync + 'a;

pub struct Chain {
    /// Each link's parent is the first variable, or the child of an earlier link.
    links: Vec<Link>,
    /// For each variable, its links to its children.
    children: Vec<Vec<usize>>,
    cells: Vec<Vec<Cell>>,
    /// A lower bound on the points whose value is at most the cutoff; +∞ if there are none.
    pub bound: f64,
    rounds: u32,
    /// How many pairs there were when the bound last rose.
    pairs_at_rise: usize,
    budget: Budget,
    memory: Reservation,
}

impl Chain {
    /// `None` unless the box is bounded and the terms form a tree of at least three variables.
    pub fn new(table: &Table, frame: &[Interval], budget: &Budget) -> Option<Self> {
        let (n, mut pace) = (frame.len(), budget.pace());
        if n < 3 || !frame.iter().all(|range| range.is_bounded()) {
            return None;
        }
        let objective = table.linear(table.rows[0].slot);
        let mut groups = BTreeMap::<Vec<u32>, Vec<_>>::new();
        for &part in &objective.parts {
            pace.after(32).ok()?;
            groups
                .entry(Some(table.support(part.slot)).filter(|support| support.len() <= 2)?)
                .or_default()
                .push(part);
        }
        let mut neighbours = vec![vec![]; n];
        for pair in groups.keys().filter(|support| support.len() == 2) {
            neighbours[pair[0] as usize].push(pair[1]);
            neighbours[pair[1] as usize].push(pair[0]);
        }
        if neighbours.iter().map(Vec::len).sum::<usize>() != 2 * (n - 1) {
            return None;
        }
        let (mut links, mut children, mut seen, mut pending) =
            (vec![], vec![vec![]; n], vec![false; n], vec![0]);
        seen[0] = true;
        while let Some(parent) = pending.pop() {
            for &child in &neighbours[parent as usize] {
                if std::mem::replace(&mut seen[child as usize], true) {
                    continue;
                }
                // Each term of one variable, or none, goes to the first link that can take it.
                let keys = [vec![parent.min(child), parent.max(child)], vec![parent], vec![child], vec![]];
                let parts = keys.iter().filter_map(|key| groups.remove(key)).flatten().collect();
                let constant = if links.is_empty() { objective.constant } else { Interval::ZERO };
                pace.after(256).ok()?;
                let mut builder = Builder::new(2, false);
                let linear = builder
                    .import_linear(
                        table,
                        &Linear { constant, parts, doubt: objective.doubt },
                        &|x| u32::from(x == child),
                        budget,
                    )
                    .ok()?;
                builder.linear_row(&linear, Interval::ENTIRE);
                children[parent as usize].push(links.len());
                links.push(Link {
                    ends: [parent, child],
                    table: Arc::new(builder.finish()),
                    pairs: vec![Pair::new([0, 0])],
                    least: None,
                });
                pending.push(child);
            }
        }
        let cells = frame.iter().map(|&range| vec![Cell::new(range)]).collect();
        let mut chain = Self {
            links,
            children,
            cells,
            bound: f64::NEG_INFINITY,
            rounds: 0,
            pairs_at_rise: n * MANY_PAIRS,
            budget: budget.clone(),
            memory: Reservation::default(),
        };
        (chain.links.len() == n - 1 && chain.refine() == Ok(true) && chain.refine() == Ok(true))
            .then_some(chain)
    }

    /// How many pairs the next round evaluates.
    pub fn new_pairs(&self) -> u64 {
        self.links
            .iter()
            .map(|link| (link.pairs.len() - link.pairs.partition_point(|pair| !pair.is_new())) as u64)
            .sum()
    }

    fn pairs(&self) -> usize {
        self.links.iter().map(|link| link.pairs.len()).sum()
    }

    /// Bounds the pairs, tries the best combination of cells, and refines. Returns false if there is
    /// no more to gain. After that, or a failure, only the bound is of use.
    pub fn round(
        &mut self,
        a: Backend,
        improver: &mut Improver,
        minimum: &Minimum,
        pool: Option<&rayon_core::ThreadPool>,
    ) -> Result<bool, Status> {
        let (before, budget, failure) = (self.bound, &self.budget, OnceLock::new());
        let (cells, pending) = (&self.cells, Mutex::new(self.links.iter_mut()));
        let work = || {
            while let Some(link) = pending.lock().ok().and_then(|mut pending| pending.next()) {
                if let Err(status) = budget.check().and_then(|()| link.evaluate(a, cells, budget)) {
                    failure.get_or_init(|| status);
                    return;
                }
                // What the links' bounds lack adds up along the chain, and keeps pairs everywhere from
                // being dropped. A link's own minimum caps its share of that.
                if link.least.is_none() && link.pairs.len() > MANY_PAIRS {
                    let hull = |end: u32| {
                        cells[end as usize].iter().fold(Interval::EMPTY, |hull, cell| hull.hull(cell.range))
                    };
                    link.least = Some(minimum(&link.table, link.ends.map(hull)));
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

        let sum = |cells: &[Cell], messages: &mut dyn Iterator<Item = &Vec<Message>>| {
            let mut sum = vec![Message::NOTHING; cells.len()];
            messages.for_each(|messages| {
                sum.iter_mut().zip(messages).for_each(|(sum, &message)| *sum = sum.plus(message))
            });
            sum
        };
        let (mut up, mut below) = (vec![vec![]; self.links.len()], vec![vec![]; self.links.len()]);
        for (index, link) in self.links.iter_mut().enumerate().rev() {
            budget.check()?;
            let child = link.ends[1] as usize;
            below[index] = sum(&cells[child], &mut self.children[child].iter().map(|&link| &up[link]));
            up[index] = link.pass(a, cells, 0, &below[index], None, budget)?;
        }

        let root = sum(&cells[0], &mut self.children[0].iter().map(|&link| &up[link]));
        let mut chosen = vec![0; cells.len()];
        chosen[0] =
            (0..root.len()).min_by(|&p, &q| root[p].estimate.total_cmp(&root[q].estimate)).unwrap_or(0);
        for (link, up) in self.links.iter().zip(&up) {
            chosen[link.ends[1] as usize] = up[chosen[link.ends[0] as usize]].source as usize;
        }
        if root[chosen[0]].estimate < improver.cutoff() || self.rounds.is_multiple_of(4) {
            improver.descend(chosen.iter().zip(cells).map(|(&cell, cells)| cells[cell].middle));
        }

        // What reaches each variable from its parent, and then also from the children already served.
        let cutoff = improver.cutoff();
        let mut above: Vec<Vec<Message>> =
            cells.iter().map(|cells| vec![Message::NOTHING; cells.len()]).collect();
        for (index, link) in self.links.iter_mut().enumerate() {
            budget.check()?;
            let [parent, child] = link.ends.map(|end| end as usize);
            let later = self.children[parent].iter().filter(|&&other| other > index).map(|&other| &up[other]);
            let incoming = sum(&cells[parent], &mut [&above[parent]].into_iter().chain(later));
            above[child] = link.pass(a, cells, 1, &incoming, Some((&below[index], cutoff)), budget)?;
            above[parent].iter_mut().zip(&up[index]).for_each(|(sum, &message)| *sum = sum.plus(message));
            self.bound =
                self.bound.max(link.pairs.iter().fold(f64::INFINITY, |least, pair| least.min(pair.bound)));
        }
        self.rounds += 1;
        if self.bound > before {
            self.pairs_at_rise = self.pairs_at_rise.max(self.pairs());
        }
        let is_futile = self.rounds == 400 || self.pairs() > FUTILE_GROWTH * self.pairs_at_rise;
        Ok(self.bound <= cutoff && !is_futile && self.refine()?)
    }

    /// Drops the cells that some link has no pair for, and halves those with the lowest bounds. The
    /// others can wait: much of what their bounds lack is lost along the best paths, and so is won
    /// back there. Returns whether any cell was halved.
    fn refine(&mut self) -> Result<bool, Status> {
        let mut pace = self.budget.pace();
        let mut bounds: Vec<Vec<f64>> =
            self.cells.iter().map(|cells| vec![f64::NEG_INFINITY; cells.len()]).collect();
        for (link, end) in self.links.iter().flat_map(|link| [(link, 0), (link, 1)]) {
            let bounds = &mut bounds[link.ends[end] as usize];
            let mut least = vec![f64::INFINITY; bounds.len()];
            for pair in &link.pairs {
                pace.after(1)?;
                least[pair.cells[end] as usize] = least[pair.cells[end] as usize].min(pair.bound);
            }
            bounds.iter_mut().zip(least).for_each(|(bound, least)| *bound = bound.max(least));
        }
        let mut halved = false;
        let mut successors: Vec<Vec<std::ops::Range<u32>>> = vec![];
        for (cells, bounds) in self.cells.iter_mut().zip(&bounds) {
            pace.after(16 * cells.len())?;
            // Among equal bounds the widest cells go first, so that ties do not halve them all.
            let mut order: Vec<usize> =
                (0..cells.len()).filter(|&cell| bounds[cell] < f64::INFINITY).collect();
            let width = |cell: usize| cells[cell].range.width();
            order.sort_by(|&p, &q| bounds[p].total_cmp(&bounds[q]).then(width(q).total_cmp(&width(p))));
            let mut is_chosen = vec![false; cells.len()];
            let count = (order.len() * 3 / 10).max(FEWEST_HALVED);
            order.iter().take(count + 1).for_each(|&cell| is_chosen[cell] = true);
            let mut next = vec![];
            let divide = |((cell, &bound), is_chosen): ((&Cell, &f64), bool)| {
                let first = next.len() as u32;
                if is_chosen && cell.range.lo < cell.middle && cell.middle < cell.range.hi {
                    next.extend(
                        [
                            Interval::new(cell.range.lo, cell.middle),
                            Interval::new(cell.middle, cell.range.hi),
                        ]
                        .map(Cell::new),
                    );
                    halved = true;
                } else if bound < f64::INFINITY {
                    next.push(*cell);
                }
                first..next.len() as u32
            };
            successors.push(cells.iter().zip(bounds).zip(is_chosen).map(divide).collect());
            *cells = next;
        }
        let counts = self.links.iter().map(|link| link.refined_count(&successors, &mut pace));
        let counts = counts.collect::<Result<Vec<usize>, _>>()?;
        // One link at a time holds both its old and its new pairs.
        let sizes = self.links.iter().zip(&counts).map(|(link, &count)| link.pairs.capacity().max(count));
        let pairs = sizes.clone().sum::<usize>() + sizes.max().unwrap_or(0);
        let cells: usize = self.cells.iter().map(Vec::len).sum();
        self.memory.grow(&self.budget, pairs * size_of::<Pair>() + cells * BYTES_PER_CELL)?;
        for (link, count) in self.links.iter_mut().zip(counts) {
            link.refine(&successors, count, &mut pace)?;
        }
        // The links at one variable may have kept different cells, and then no point is left.
        if self.cells.iter().any(Vec::is_empty) {
            self.bound = f64::INFINITY;
            return Ok(false);
        }
        Ok(halved)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn links_that_keep_different_cells_leave_no_point() {
        let link =
            |ends, cells| Link { ends, table: Arc::default(), pairs: vec![Pair::new(cells)], least: None };
        let halves = vec![Cell::new(Interval::new(0.0, 1.0)), Cell::new(Interval::new(1.0, 2.0))];
        let mut chain = Chain {
            links: vec![link([0, 1], [0, 0]), link([1, 2], [1, 0])],
            children: vec![vec![0], vec![1], vec![]],
            cells: vec![halves; 3],
            bound: 0.0,
            rounds: 1,
            pairs_at_rise: 2,
            budget: Budget::new(None, None, usize::MAX),
            memory: Reservation::default(),
        };
        assert_eq!((chain.refine(), chain.bound), (Ok(false), f64::INFINITY));
    }
}
