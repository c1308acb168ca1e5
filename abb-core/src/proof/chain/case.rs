//! The cells and pairs for one part of the frame, and the messages that go up and down its tree.
//!
//! A tree without copies needs one case. Otherwise a case is parted wherever a copy strays from its variable.

use super::Crew;
use super::link::{Beyond, Cell, Link, Message};
use super::pairs::Pair;
use super::tree::Tree;
use crate::budget::Budget;
use crate::{Interval, Status};

/// A copy is tilted once its variable is down to this share of the frame. On a wider range that would lose.
const SHARE_FOR_TILT: f64 = 1.0 / 64.0;
/// What a cell takes, with its messages.
const BYTES_PER_CELL: usize = 2 * size_of::<Cell>() + 5 * size_of::<Message>();
const BYTES_PER_LINK: usize = 2 * size_of::<Link>();

#[derive(Default)]
pub struct Case {
    pub links: Vec<Link>,
    /// For each node.
    pub cells: Vec<Vec<Cell>>,
    /// The case is about the points within these ranges of the variables.
    pub limits: Vec<Interval>,
    /// The objective also has `tilt * x` for each node. The tilts of a variable and its copies add up to 0, so that
    /// changes no value where they are equal; but it keeps a copy from gaining to first order by straying.
    tilts: Vec<Interval>,
    /// A lower bound on its points that are not above the chain's floor; +∞ if there are none.
    pub bound: f64,
    pub halvings: u32,
}

/// The links in groups that share no node but the root, each with the place of its first.
fn branches(links: &mut [Link], root: usize) -> impl Iterator<Item = (usize, &mut [Link])> + Send {
    links.chunk_by_mut(move |_, next| next.ends[0] as usize != root).scan(0, |next, branch| {
        *next += branch.len();
        Some((*next - branch.len(), branch))
    })
}

/// What a node's own tilt, and these messages to it, add up to.
fn gather<'a>(
    cells: &[Cell],
    tilt: Interval,
    messages: impl Iterator<Item = &'a Vec<Message>>,
) -> Vec<Message> {
    let mut sum = match tilt == Interval::ZERO {
        true => vec![Message::NOTHING; cells.len()],
        false => cells.iter().map(|cell| Message::of_line(tilt, cell)).collect(),
    };
    for messages in messages {
        sum.iter_mut().zip(messages).for_each(|(sum, &message)| *sum = sum.plus(message));
    }
    sum
}

impl Case {
    pub fn new(links: Vec<Link>, cells: Vec<Vec<Cell>>, limits: Vec<Interval>) -> Self {
        let tilts = vec![Interval::ZERO; cells.len()];
        Self { links, cells, limits, tilts, bound: f64::NEG_INFINITY, halvings: 0 }
    }

    /// Whether it may have a point that is not above `floor`.
    pub fn is_open(&self, floor: f64) -> bool {
        self.bound <= floor && self.bound < f64::INFINITY
    }

    pub fn pairs(&self) -> usize {
        self.links.iter().map(|link| link.pairs.len()).sum()
    }

    /// About what it takes, with room for so many pairs.
    pub fn bytes(&self, pairs: usize) -> usize {
        let cells: usize = self.cells.iter().map(Vec::len).sum();
        pairs * size_of::<Pair>() + cells * BYTES_PER_CELL + self.links.len() * BYTES_PER_LINK
    }

    pub fn ascend(&mut self, tree: &Tree, crew: Crew, budget: &Budget) -> Result<(), Status> {
        let (cells, tilts) = (&self.cells, &self.tilts);
        crew.each(&mut branches(&mut self.links, tree.root), &|(first, branch)| {
            for index in (0..branch.len()).rev() {
                budget.check()?;
                let child = branch[index].ends[1] as usize;
                let below = gather(
                    &cells[child],
                    tilts[child],
                    tree.below[child].iter().map(|&link| &branch[link - first].up),
                );
                let link = &mut branch[index];
                (link.up, link.below) = (link.pass(crew.ops, cells, 0, &below, None, budget)?, below);
            }
            Ok(())
        })
    }

    /// After [`Self::ascend`]: the least estimate, and the cell of each node that gives it.
    pub fn best_cells(&self, tree: &Tree) -> (f64, Vec<Cell>) {
        let ups = tree.below[tree.root].iter().map(|&link| &self.links[link].up);
        let (root, mut chosen) =
            (gather(&self.cells[tree.root], self.tilts[tree.root], ups), vec![0; self.cells.len()]);
        chosen[tree.root] =
            (0..root.len()).min_by(|&p, &q| root[p].estimate.total_cmp(&root[q].estimate)).unwrap_or(0);
        for link in &self.links {
            chosen[link.ends[1] as usize] = link.up[chosen[link.ends[0] as usize]].source as usize;
        }
        (
            root[chosen[tree.root]].estimate,
            chosen.iter().zip(&self.cells).map(|(&cell, cells)| cells[cell]).collect(),
        )
    }

    /// After [`Self::ascend`]: bounds each pair, and drops those above `cutoff`.
    pub fn descend(&mut self, tree: &Tree, crew: Crew, cutoff: f64, budget: &Budget) -> Result<(), Status> {
        let (cells, tilts) = (&self.cells, &self.tilts);
        let ups = Vec::from_iter(self.links.iter_mut().map(|link| std::mem::take(&mut link.up)));
        crew.each(&mut branches(&mut self.links, tree.root), &|(first, branch)| {
            let mut downs = vec![];
            for (index, link) in (first..).zip(branch) {
                let parent = link.ends[0] as usize;
                budget.check()?;
                let others =
                    tree.below[parent].iter().filter(|&&other| other != index).map(|&other| &ups[other]);
                let above = (parent != tree.root).then(|| &downs[tree.above[parent] - first]);
                let (incoming, below) = (
                    gather(&cells[parent], tilts[parent], others.chain(above)),
                    std::mem::take(&mut link.below),
                );
                downs.push(link.pass(
                    crew.ops,
                    cells,
                    1,
                    &incoming,
                    Some(Beyond { messages: &below, cutoff }),
                    budget,
                )?);
            }
            Ok(())
        })?;
        self.bound = self.links.iter().fold(self.bound, |bound, link| bound.max(link.bound));
        Ok(())
    }

    /// Tilts each copy of a narrow variable so that its link is level at the `chosen` cells. Any tilt is sound.
    pub fn tilt(&mut self, tree: &Tree, chosen: &[Cell], frame: &[Interval]) {
        self.tilts.fill(Interval::ZERO);
        for (copy, &variable) in tree.variables.iter().enumerate().skip(frame.len()) {
            let (link, variable) = (&self.links[tree.above[copy]], variable as usize);
            let is_chosen = |pair: &&Pair| {
                (0..2).all(|end| {
                    let node = link.ends[end] as usize;
                    self.cells[node][pair.cells[end] as usize].range == chosen[node].range
                })
            };
            let is_narrow = self.limits[variable].width() <= SHARE_FOR_TILT * frame[variable].width();
            if let Some(pair) =
                link.pairs.iter().find(is_chosen).filter(|pair| is_narrow && pair.slopes[1].is_bounded())
            {
                self.tilts[copy] = (-pair.slopes[1].mid()).into();
                self.tilts[variable] += pair.slopes[1].mid();
            }
        }
    }

    /// The variable whose copy is farthest from it among the `chosen` cells, and a place between the two.
    pub fn rift(&self, tree: &Tree, chosen: &[Cell], frame: &[Interval]) -> Option<(usize, f64)> {
        let gaps = tree.variables.iter().zip(chosen).skip(frame.len()).filter_map(|(&i, copy)| {
            let (i, own) = (i as usize, chosen[i as usize].range);
            let (lo, hi) = (own.hi.min(copy.range.hi), own.lo.max(copy.range.lo));
            let (at, limit) = (0.5 * lo + 0.5 * hi, self.limits[i]);
            (lo < at && at < hi && limit.lo < at && at < limit.hi)
                .then(|| ((hi - lo) / frame[i].width(), i, at))
        });
        gaps.max_by(|x, y| x.0.total_cmp(&y.0)).map(|(_, i, at)| (i, at))
    }

    /// Keeps the part of a variable up to `at`, and returns the rest.
    pub fn part(&mut self, i: usize, at: f64, budget: &Budget) -> Result<Self, Status> {
        let copy = Self::new(vec![], self.cells.clone(), self.limits.clone());
        let mut upper = Self { bound: self.bound, halvings: self.halvings, ..copy };
        for link in &self.links {
            budget.check()?;
            upper.links.push(link.clone());
        }
        (self.limits[i].hi, upper.limits[i].lo) = (at, at);
        Ok(upper)
    }
}
