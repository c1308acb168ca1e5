//! Dynamic programming for an objective whose terms link its variables as a chain or a tree.
//!
//! Each variable is cut into cells, and each link's terms are bounded on pairs of cells. Messages
//! from the leaves to the root and back add those up to a bound for every pair, in time linear in
//! the number of pairs. Pairs above the cutoff are dropped, the most promising cells are halved,
//! and so on.

mod link;

use crate::Interval;
use crate::lanes::Backend;
use crate::local::Improver;
use crate::model::{Builder, Linear, Table};
use crate::search::Clock;
use link::{Cell, Link, Message, Pair};
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

/// With this many pairs, a link is worth a search of its own.
const MANY_PAIRS: usize = 2000;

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
}

impl Chain {
    /// `None` unless the box is bounded and the terms form a tree of at least three variables.
    pub fn new(table: &Table, frame: &[Interval]) -> Option<Self> {
        let n = frame.len();
        if n < 3 || !frame.iter().all(|range| range.is_bounded()) {
            return None;
        }
        let objective = table.linear(table.rows[0].slot);
        let mut groups = BTreeMap::<Vec<u32>, Vec<_>>::new();
        for &part in &objective.parts {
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
                let mut builder = Builder::new(2, false);
                let linear =
                    builder.import_linear(table, &Linear { constant, parts, doubt: objective.doubt }, &|x| {
                        u32::from(x == child)
                    });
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
        let mut chain = Self { links, children, cells, bound: f64::NEG_INFINITY, rounds: 0 };
        (chain.links.len() == n - 1 && chain.refine() && chain.refine()).then_some(chain)
    }

    /// How many pairs the next round evaluates.
    pub fn new_pairs(&self) -> u64 {
        self.links
            .iter()
            .map(|link| (link.pairs.len() - link.pairs.partition_point(|pair| !pair.is_new())) as u64)
            .sum()
    }

    pub fn bytes(&self) -> usize {
        self.links.iter().map(|link| link.pairs.len() * size_of::<Pair>()).sum()
    }

    /// Bounds the pairs, tries the best combination of cells, and refines. Returns false if there is
    /// no more to gain.
    pub fn round(
        &mut self,
        a: Backend,
        improver: &mut Improver,
        (clock, minimum): (&Clock, &Minimum),
        pool: Option<&rayon_core::ThreadPool>,
    ) -> bool {
        let (cells, pending) = (&self.cells, Mutex::new(self.links.iter_mut()));
        let work = || {
            while let Some(link) = pending.lock().ok().and_then(|mut pending| pending.next()) {
                link.evaluate(a, cells, clock);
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

        let sum = |cells: &[Cell], messages: &mut dyn Iterator<Item = &Vec<Message>>| {
            let mut sum = vec![Message::NOTHING; cells.len()];
            messages.for_each(|messages| {
                sum.iter_mut().zip(messages).for_each(|(sum, &message)| *sum = sum.plus(message))
            });
            sum
        };
        let (mut up, mut below) = (vec![vec![]; self.links.len()], vec![vec![]; self.links.len()]);
        for (index, link) in self.links.iter_mut().enumerate().rev() {
            if clock.stop().is_some() {
                return false;
            }
            let child = link.ends[1] as usize;
            below[index] = sum(&cells[child], &mut self.children[child].iter().map(|&link| &up[link]));
            up[index] = link.pass(a, cells, 0, &below[index], None);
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
            if clock.stop().is_some() {
                return false;
            }
            let [parent, child] = link.ends.map(|end| end as usize);
            let later = self.children[parent].iter().filter(|&&other| other > index).map(|&other| &up[other]);
            let incoming = sum(&cells[parent], &mut [&above[parent]].into_iter().chain(later));
            above[child] = link.pass(a, cells, 1, &incoming, Some((&below[index], cutoff)));
            above[parent].iter_mut().zip(&up[index]).for_each(|(sum, &message)| *sum = sum.plus(message));
            self.bound =
                self.bound.max(link.pairs.iter().fold(f64::INFINITY, |least, pair| least.min(pair.bound)));
        }
        self.rounds += 1;
        self.bound <= cutoff && self.rounds < 400 && self.refine()
    }

    /// Drops the cells that some link has no pair for, and halves those with the lowest bounds. The
    /// others can wait: much of what their bounds lack is lost along the best paths, and so is won
    /// back there. Returns whether any cell was halved.
    fn refine(&mut self) -> bool {
        let mut bounds: Vec<Vec<f64>> =
            self.cells.iter().map(|cells| vec![f64::NEG_INFINITY; cells.len()]).collect();
        for (link, end) in self.links.iter().flat_map(|link| [(link, 0), (link, 1)]) {
            let bounds = &mut bounds[link.ends[end] as usize];
            let mut least = vec![f64::INFINITY; bounds.len()];
            link.pairs.iter().for_each(|pair| {
                least[pair.cells[end] as usize] = least[pair.cells[end] as usize].min(pair.bound)
            });
            bounds.iter_mut().zip(least).for_each(|(bound, least)| *bound = bound.max(least));
        }
        let mut halved = false;
        let mut successors: Vec<Vec<std::ops::Range<u32>>> = vec![];
        for (cells, bounds) in self.cells.iter_mut().zip(&bounds) {
            let mut sorted: Vec<f64> =
                bounds.iter().copied().filter(|&bound| bound < f64::INFINITY).collect();
            sorted.sort_by(f64::total_cmp);
            let count = (sorted.len() * 3 / 10).max(32);
            let threshold = sorted.get(count).copied().unwrap_or(f64::MAX);
            let mut next = vec![];
            let divide = |(cell, &bound): (&Cell, &f64)| {
                let first = next.len() as u32;
                if bound <= threshold && cell.range.lo < cell.middle && cell.middle < cell.range.hi {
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
            successors.push(cells.iter().zip(bounds).map(divide).collect());
            *cells = next;
        }
        for link in &mut self.links {
            let mut fresh = vec![];
            link.pairs.retain_mut(|pair| {
                let [left, right] =
                    [0, 1].map(|end| successors[link.ends[end] as usize][pair.cells[end] as usize].clone());
                let kept = left.len() * right.len() == 1 && !pair.is_new();
                pair.cells = [left.start, right.start];
                if !kept {
                    fresh.extend(left.flat_map(|p| right.clone().map(move |q| Pair::new([p, q]))));
                }
                kept
            });
            link.pairs.extend(fresh);
        }
        // The links at one variable may have kept different cells, and then no point is left.
        if self.cells.iter().any(Vec::is_empty) {
            self.bound = f64::INFINITY;
            return false;
        }
        halved
    }
}
