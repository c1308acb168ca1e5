//! Shares a block's terms and constraints out among the links of a tree.
//!
//! A link that would close a cycle gets a copy of one of its variables, as a leaf. The tree is then a relaxation:
//! each point of the block is one of the tree, with its copies equal.

use super::link::Link;
use crate::Interval;
use crate::budget::Budget;
use crate::model::{Builder, Linear, Part, Table};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// The cases that copies need multiply. So there is at most one for so many variables, and at most these.
const VARIABLES_PER_COPY: usize = 5;
const MOST_COPIES: usize = 8;

/// Its nodes are the variables, and then the copies.
pub struct Tree {
    pub root: usize,
    /// The variable of each node.
    pub variables: Vec<u32>,
    /// For each node, the link to its parent unless it is the root, and those to its children.
    pub above: Vec<usize>,
    pub below: Vec<Vec<usize>>,
}

/// What depends on two variables, or on one if they are the same.
#[derive(Default)]
struct Group {
    parts: Vec<Part>,
    rows: Vec<usize>,
}

type Groups = FxHashMap<[u32; 2], Group>;

/// `None` if something depends on more variables. A constant goes with the first.
fn groups(table: &Table, parts: &[Part], budget: &Budget) -> Option<Groups> {
    let (mut groups, mut pace) = (Groups::default(), budget.pace());
    let mut key = |slot: u32| {
        pace.after(32).ok()?;
        let support = Some(table.support([slot])).filter(|support| support.len() <= 2)?;
        Some([support.first(), support.last()].map(|end| end.copied().unwrap_or(0)))
    };
    for &part in parts {
        groups.entry(key(part.slot)?).or_default().parts.push(part);
    }
    for (k, row) in table.rows.iter().enumerate().skip(1) {
        groups.entry(key(row.slot)?).or_default().rows.push(k);
    }
    Some(groups)
}

/// The nodes that can be reached from `start`, nearest first, and the parent of each.
fn spread(neighbours: &[Vec<u32>], start: u32) -> (Vec<u32>, Vec<u32>) {
    let (mut order, mut parents) = (vec![start], vec![u32::MAX; neighbours.len()]);
    parents[start as usize] = start;
    for place in 0..neighbours.len() {
        let Some(&parent) = order.get(place) else { break };
        for &child in &neighbours[parent as usize] {
            if parents[child as usize] == u32::MAX {
                parents[child as usize] = parent;
                order.push(child);
            }
        }
    }
    (order, parents)
}

/// The middle of a long path, so that two threads get branches of about the same size.
fn centre(neighbours: &[Vec<u32>]) -> u32 {
    let farthest = |order: &[u32]| order[order.len() - 1];
    let (order, parents) = spread(neighbours, farthest(&spread(neighbours, 0).0));
    let up = |&node: &u32| Some(parents[node as usize]).filter(|&parent| parent != node);
    let path = Vec::from_iter(std::iter::successors(Some(farthest(&order)), up));
    path[path.len() / 2]
}

/// A tree, and links that add up to the objective, each with one pair. Each link is followed by all that are below
/// it. `None` unless the block is nearly a tree, or if it is time to stop.
pub fn links(table: &Table, budget: &Budget) -> Option<(Tree, Vec<Link>)> {
    let (n, objective, mut pace) = (table.variables, table.linear(table.rows[0].slot), budget.pace());
    let (mut groups, mut neighbours) = (groups(table, &objective.parts, budget)?, vec![vec![]; n]);
    for &[i, j] in groups.keys().filter(|ends| ends[0] != ends[1]) {
        neighbours[i as usize].push(j);
        neighbours[j as usize].push(i);
    }
    neighbours.iter_mut().for_each(|own| own.sort_unstable());
    let copies = (neighbours.iter().map(Vec::len).sum::<usize>() / 2).checked_sub(n - 1)?;
    let root = centre(&neighbours);
    let (order, parents) = spread(&neighbours, root);
    (order.len() == n && copies <= MOST_COPIES.min(n / VARIABLES_PER_COPY)).then_some(())?;

    let (above, below) = (vec![0; n + copies], vec![vec![]; n + copies]);
    let mut tree = Tree { root: root as usize, variables: (0..n as u32).collect(), above, below };
    let (mut links, mut pending) =
        (vec![], Vec::from_iter(neighbours[root as usize].iter().map(|&to| [root, to])));
    while let Some([parent, variable]) = pending.pop() {
        pace.after(256).ok()?;
        let child = if parents[variable as usize] == parent { variable } else { tree.variables.len() as u32 };
        if child == variable {
            let is_next = |&&to: &&u32| parents[to as usize] == child || (to != parent && to > child);
            pending.extend(neighbours[child as usize].iter().filter(is_next).map(|&to| [child, to]));
        } else {
            tree.variables.push(variable);
        }
        tree.above[child as usize] = links.len();
        tree.below[parent as usize].push(links.len());
        // What depends on one variable goes to the first link that can take it.
        let keys = [[parent.min(variable), parent.max(variable)], [parent; 2], [variable; 2]];
        let (mut share, mut rows) = (Linear::constant(Interval::ZERO), vec![]);
        (share.constant, share.doubt) =
            (if links.is_empty() { objective.constant } else { Interval::ZERO }, objective.doubt);
        for group in keys.iter().filter_map(|key| groups.remove(key)) {
            share.parts.extend(group.parts);
            rows.extend(group.rows);
        }
        let mut builder = Builder::new(2, false);
        let constraints = rows.iter().map(|&k| (table.linear(table.rows[k].slot), table.rows[k].range));
        for (row, range) in [(share, Interval::ENTIRE)].into_iter().chain(constraints) {
            let row = builder.import_linear(table, &row, &|x| u32::from(x == variable), budget).ok()?;
            builder.linear_row(&row, range);
        }
        links.push(Link::new([parent, child], Arc::new(builder.finish()), rows));
    }
    assert!(groups.is_empty(), "each term is in a link");
    Some((tree, links))
}
