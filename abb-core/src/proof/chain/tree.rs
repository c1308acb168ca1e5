//! Shares an objective's terms out among the links of a tree.

use super::link::{Link, Pair};
use crate::Interval;
use crate::budget::Budget;
use crate::model::{Builder, Linear, Table};
use std::collections::BTreeMap;
use std::sync::Arc;

/// Links that add up to the objective, parents first, each with one pair. `None` unless the terms form a
/// tree, or if it is time to stop.
pub fn links(table: &Table, budget: &Budget) -> Option<Vec<Link>> {
    let (n, objective, mut pace) = (table.variables, table.linear(table.rows[0].slot), budget.pace());
    let mut groups = BTreeMap::<Vec<u32>, Vec<_>>::new();
    for &part in &objective.parts {
        pace.after(32).ok()?;
        groups
            .entry(Some(table.support([part.slot])).filter(|support| support.len() <= 2)?)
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
    let (mut links, mut seen, mut pending) = (vec![], vec![false; n], vec![0]);
    seen[0] = true;
    while let Some(parent) = pending.pop() {
        for &child in &neighbours[parent as usize] {
            if std::mem::replace(&mut seen[child as usize], true) {
                continue;
            }
            pace.after(256).ok()?;
            // Each term of one variable, or none, goes to the first link that can take it.
            let keys = [vec![parent.min(child), parent.max(child)], vec![parent], vec![child], vec![]];
            let parts = keys.iter().filter_map(|key| groups.remove(key)).flatten().collect();
            let constant = if links.is_empty() { objective.constant } else { Interval::ZERO };
            let (mut builder, share) =
                (Builder::new(2, false), Linear { constant, parts, doubt: objective.doubt });
            let share = builder.import_linear(table, &share, &|x| u32::from(x == child), budget).ok()?;
            builder.linear_row(&share, Interval::ENTIRE);
            let table = Arc::new(builder.finish());
            links.push(Link { ends: [parent, child], table, pairs: vec![Pair::new([0, 0])], least: None });
            pending.push(child);
        }
    }
    (links.len() == n - 1).then_some(links)
}
