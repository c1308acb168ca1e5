//! The block-triangular form of a square system: stages, each of which fixes its own variables once those of the
//! stages before it are known.

use crate::Status;
use crate::block::Block;
use crate::budget::Pace;

const NONE: usize = usize::MAX;

pub struct Stage {
    pub variables: Vec<usize>,
    /// As many equalities, or none if the system has no such form.
    pub rows: Vec<usize>,
}

pub fn stages(block: &Block) -> Result<Vec<Stage>, Status> {
    let (table, n) = (block.finest(), block.domain.len());
    let rows = Vec::from_iter((1..block.terms.rows.len()).filter(|&k| table.rows[k].range.is_point()));
    let pattern = table.slope_pattern_within(&block.budget)?;
    let supports = Vec::from_iter(rows.iter().map(|&k| pattern.support(table.rows[k].slot)));
    let mut pace = block.budget.pace();
    let owners = owners(&supports, n, &mut pace)?;
    if owners.contains(&NONE) {
        return Ok(vec![Stage { variables: (0..n).collect(), rows: vec![] }]);
    }
    let stage = |variables: Vec<usize>| Stage {
        rows: variables.iter().map(|&i| rows[owners[i]]).collect(),
        variables,
    };
    Ok(components(&Vec::from_iter(owners.iter().map(|&row| supports[row]))).into_iter().map(stage).collect())
}

/// A row for as many variables as can have one of their own, by augmenting paths.
fn owners(supports: &[&[u32]], n: usize, pace: &mut Pace) -> Result<Vec<usize>, Status> {
    let (mut owners, mut owned) = (vec![NONE; n], vec![NONE; supports.len()]);
    // For each variable, the last start that reached it, and from which row.
    let mut reached = vec![(NONE, NONE); n];
    for start in 0..supports.len() {
        let (mut queue, mut free) = (std::collections::VecDeque::from([start]), NONE);
        while let Some(row) = queue.pop_front().filter(|_| free == NONE) {
            pace.after(supports[row].len())?;
            for i in supports[row].iter().map(|&i| i as usize) {
                if reached[i].0 != start && free == NONE {
                    reached[i] = (start, row);
                    if owners[i] == NONE { free = i } else { queue.push_back(owners[i]) }
                }
            }
        }
        while free != NONE {
            owners[free] = reached[free].1;
            free = std::mem::replace(&mut owned[owners[free]], free);
        }
    }
    Ok(owners)
}

/// The strongly connected components of a graph, each after those that it reaches, by Tarjan's method.
fn components(edges: &[&[u32]]) -> Vec<Vec<usize>> {
    // A node's place on the stack, or the least that it reaches. Those of a finished component are past all.
    let (mut low, mut stack, mut found) = (vec![None; edges.len()], vec![], vec![]);
    for start in 0..edges.len() {
        let mut path = Vec::from_iter(low[start].is_none().then_some((start, 0, 0)));
        while let Some((node, place, next)) = path.pop() {
            if low[node].is_none() {
                low[node] = Some(place);
                stack.push(node);
            }
            match edges[node].get(next).map(|&other| other as usize) {
                Some(other) if low[other].is_none() => {
                    path.extend([(node, place, next), (other, stack.len(), 0)])
                }
                Some(other) => {
                    low[node] = low[node].min(low[other]);
                    path.push((node, place, next + 1));
                }
                None if low[node] == Some(place) => {
                    let mut members = stack.split_off(place);
                    members.iter().for_each(|&member| low[member] = Some(NONE));
                    members.sort_unstable();
                    found.push(members);
                }
                None => {}
            }
        }
    }
    found
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::budget::Budget;

    #[test]
    fn stages_are_the_classes_of_mutual_reach_in_order() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..300 {
            let n = random.usize(1..10);
            let mut hidden = Vec::from_iter(0..n as u32);
            random.shuffle(&mut hidden);
            let mut row =
                |own: u32| Vec::from_iter((0..n as u32).filter(|&i| i == own || random.usize(..n) == 0));
            let rows = Vec::from_iter(hidden.into_iter().map(&mut row));
            let supports = Vec::from_iter(rows.iter().map(Vec::as_slice));
            let owners = Budget::without_limits(|budget| owners(&supports, n, &mut budget.pace()));
            assert!((0..n).all(|i| rows[owners[i]].contains(&(i as u32)) && owners.contains(&i)));

            let edges = Vec::from_iter(owners.iter().map(|&row| supports[row]));
            let pairs = || (0..n).flat_map(|i| (0..n).map(move |j| (i, j)));
            let mut reaches = Vec::from_iter(pairs().map(|(i, j)| edges[i].contains(&(j as u32))));
            for k in 0..n {
                pairs().for_each(|(i, j)| reaches[i * n + j] |= reaches[i * n + k] && reaches[k * n + j]);
            }
            let found = components(&edges);
            let stage = |i: usize| found.iter().position(|members| members.contains(&i)).unwrap();
            for (i, j) in pairs().filter(|&(i, j)| reaches[i * n + j]) {
                assert!(stage(j) <= stage(i) && (stage(j) == stage(i)) == reaches[j * n + i]);
            }
            assert!(pairs().all(|(i, j)| stage(i) != stage(j) || reaches[i * n + j]));
        }
    }
}
