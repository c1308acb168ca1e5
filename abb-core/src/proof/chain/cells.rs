//! Replaces a case's cells by smaller ones that hold the same points.

use super::link::Cell;
use super::{Chain, Crew};
use crate::block::Integers;
use crate::sorting::sort_by;
use crate::{Interval, Status};
use std::ops::Range;

/// Each round halves this many tenths of a variable's cells, and at least so many. The others can wait:
/// much of what their bounds lack is lost along the best paths, and so is won back there.
const TENTHS_HALVED: usize = 3;
const FEWEST_HALVED: usize = 32;

/// The cells with the lowest bounds. Among equal ones the widest go first, so that ties do not halve all.
fn promising(cells: &[Cell], bounds: &[f64]) -> Vec<bool> {
    let mut order: Vec<usize> = (0..cells.len()).filter(|&cell| bounds[cell] < f64::INFINITY).collect();
    let width = |cell: usize| cells[cell].range.width();
    sort_by(&mut order, |&p, &q| bounds[p].total_cmp(&bounds[q]).then(width(q).total_cmp(&width(p))));
    let (mut is_chosen, count) =
        (vec![false; cells.len()], (order.len() * TENTHS_HALVED / 10).max(FEWEST_HALVED));
    order.iter().take(count + 1).for_each(|&cell| is_chosen[cell] = true);
    is_chosen
}

/// Drops the cells whose bounds are +∞, and halves the promising ones. Returns what each has become.
fn divide(cells: &mut Vec<Cell>, bounds: &[f64], integers: &Integers, i: usize) -> Vec<Range<u32>> {
    let mut next = vec![];
    let divide = |((cell, &bound), is_chosen): ((&Cell, &f64), bool)| {
        let (first, range, middle) = (next.len() as u32, cell.range, cell.range.mid());
        if is_chosen && range.lo < middle && middle < range.hi {
            next.extend(integers.halves(i, range, middle).map(|half| Cell::new(integers, i, half)));
        } else if bound < f64::INFINITY {
            next.push(*cell);
        }
        first..next.len() as u32
    };
    let successors = cells.iter().zip(bounds).zip(promising(cells, bounds)).map(divide).collect();
    *cells = next;
    successors
}

impl Chain {
    /// Drops the cells that some link has no pair for, or that no copy shares, and halves the most promising. Returns
    /// whether any has changed. After a failure only the bound is of use.
    pub(super) fn halve_cells(&mut self, crew: Crew) -> Result<bool, Status> {
        let Self { block, tree, case, .. } = self;
        case.halvings += 1;
        let (budget, cells) = (&block.budget, &case.cells);
        let mut bounds = vec![vec![]; cells.len()];
        crew.each(&mut bounds.iter_mut().enumerate(), &|(node, bounds)| {
            let (mut pace, above) = (budget.pace(), (node != tree.root).then_some((tree.above[node], 1)));
            *bounds = vec![f64::NEG_INFINITY; cells[node].len()];
            for (link, end) in tree.below[node].iter().map(|&link| (link, 0)).chain(above) {
                let mut least = vec![f64::INFINITY; bounds.len()];
                for pair in &case.links[link].pairs {
                    pace.after(1)?;
                    least[pair.cells[end] as usize] = least[pair.cells[end] as usize].min(pair.bound);
                }
                bounds.iter_mut().zip(least).for_each(|(bound, least)| *bound = bound.max(least));
            }
            budget.check()
        })?;
        // A point of the case is in a cell that is left of each node, within the limits.
        for ((cells, bounds), &i) in cells.iter().zip(&bounds).zip(&tree.variables) {
            let left = cells.iter().zip(bounds).filter(|own| *own.1 < f64::INFINITY);
            let limit = &mut case.limits[i as usize];
            *limit = left.fold(Interval::EMPTY, |hull, own| hull.hull(own.0.range.intersect(*limit)));
        }
        let mut successors = vec![vec![]; cells.len()];
        let nodes = case.cells.iter_mut().zip(&mut bounds).zip(&mut successors).zip(&tree.variables);
        crew.each(&mut { nodes }, &|(((cells, bounds), successors), &i)| {
            let is_outside = |cell: &Cell| cell.range.intersect(case.limits[i as usize]).is_empty();
            bounds
                .iter_mut()
                .zip(&*cells)
                .filter(|own| is_outside(own.1))
                .for_each(|own| *own.0 = f64::INFINITY);
            *successors = divide(cells, bounds, &block.integers, i as usize);
            budget.check()
        })?;
        // The links at one variable may have kept different cells, and then no point is left.
        if case.cells.iter().any(Vec::is_empty) {
            case.bound = f64::INFINITY;
            return Ok(false);
        }
        let mut counts = vec![0; case.links.len()];
        crew.each(&mut case.links.iter().zip(&mut counts), &|(link, count)| {
            link.refined_count(&successors, budget).map(|own| *count = own)
        })?;
        // Each thread holds the old and the new pairs of one link at a time.
        let sizes = case.links.iter().zip(&counts).map(|(link, &count)| link.pairs.capacity().max(count));
        let threads = crew.pool.map_or(1, |pool| pool.current_num_threads() + 1).min(counts.len());
        let bytes = case.bytes(sizes.clone().sum::<usize>() + threads * sizes.max().unwrap_or(0));
        self.reserve(bytes)?;
        let (case, budget) = (&mut self.case, &self.block.budget);
        crew.each(&mut case.links.iter_mut().zip(counts), &|(link, count)| {
            link.refine(&successors, count, budget)
        })?;
        Ok(successors.iter().flatten().any(|own| own.len() != 1))
    }
}

#[cfg(test)]
mod tests {
    use super::super::{Case, Link, Tree, pairs::Pair};
    use super::*;
    use crate::block::Block;
    use crate::budget::Budget;
    use std::sync::Arc;

    #[test]
    fn links_that_keep_different_cells_leave_no_point() {
        let link =
            |ends, cells| Link { pairs: vec![Pair::new(cells)], ..Link::new(ends, Arc::default(), vec![]) };
        let halves =
            Vec::from([0.0, 1.0].map(|lo| Cell::new(&Default::default(), 0, Interval::new(lo, lo + 1.0))));
        let budget = Budget::new(None, None, usize::MAX);
        let mut chain = Chain {
            block: Arc::new(Block::whole(Arc::default(), None, vec![], 0.0, &budget)),
            tree: Tree {
                root: 0,
                variables: vec![0, 1, 2],
                above: vec![0, 0, 1],
                below: vec![vec![0], vec![1], vec![]],
            },
            case: Case::new(
                vec![link([0, 1], [0, 0]), link([1, 2], [1, 0])],
                vec![halves; 3],
                vec![Interval::new(0.0, 2.0); 3],
            ),
            waiting: vec![],
            floor: 1.0,
            memory: Default::default(),
        };
        let crew = Crew { ops: crate::lanes::EACH_LANE, pool: None };
        assert_eq!((chain.halve_cells(crew), chain.bound()), (Ok(false), f64::INFINITY));
    }
}
