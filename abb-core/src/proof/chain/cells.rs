//! Replaces a chain's cells by smaller ones that hold the same points.

use super::Chain;
use super::link::{Cell, Message, Pair};
use crate::Status;
use std::ops::Range;

/// Each round halves this many tenths of a variable's cells, and at least so many. The others can wait:
/// much of what their bounds lack is lost along the best paths, and so is won back there.
const TENTHS_HALVED: usize = 3;
const FEWEST_HALVED: usize = 32;
/// What a cell takes, with its messages.
const BYTES_PER_CELL: usize = 2 * size_of::<Cell>() + 5 * size_of::<Message>();

/// The cells with the lowest bounds. Among equal ones the widest go first, so that ties do not halve all.
fn promising(cells: &[Cell], bounds: &[f64]) -> Vec<bool> {
    let mut order: Vec<usize> = (0..cells.len()).filter(|&cell| bounds[cell] < f64::INFINITY).collect();
    let width = |cell: usize| cells[cell].range.width();
    order.sort_by(|&p, &q| bounds[p].total_cmp(&bounds[q]).then(width(q).total_cmp(&width(p))));
    let (mut is_chosen, count) =
        (vec![false; cells.len()], (order.len() * TENTHS_HALVED / 10).max(FEWEST_HALVED));
    order.iter().take(count + 1).for_each(|&cell| is_chosen[cell] = true);
    is_chosen
}

impl Chain {
    /// Drops the cells that some link has no pair for, and halves the most promising. Returns whether any
    /// was halved. After a failure only the bound is of use.
    pub(super) fn halve_cells(&mut self) -> Result<bool, Status> {
        let (budget, mut pace) = (&self.block.budget, self.block.budget.pace());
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
        let (mut halved, mut successors) = (false, Vec::<Vec<Range<u32>>>::new());
        let integers = &self.block.integers;
        for (i, (cells, bounds)) in self.cells.iter_mut().zip(&bounds).enumerate() {
            pace.after(16 * cells.len())?;
            let mut next = vec![];
            let divide = |((cell, &bound), is_chosen): ((&Cell, &f64), bool)| {
                let (first, range, middle) = (next.len() as u32, cell.range, cell.range.mid());
                if is_chosen && range.lo < middle && middle < range.hi {
                    next.extend(integers.halves(i, range, middle).map(|half| Cell::new(integers, i, half)));
                    halved = true;
                } else if bound < f64::INFINITY {
                    next.push(*cell);
                }
                first..next.len() as u32
            };
            successors.push(cells.iter().zip(bounds).zip(promising(cells, bounds)).map(divide).collect());
            *cells = next;
        }
        // The links at one variable may have kept different cells, and then no point is left.
        if self.cells.iter().any(Vec::is_empty) {
            self.bound = f64::INFINITY;
            return Ok(false);
        }
        let counts = self.links.iter().map(|link| link.refined_count(&successors, &mut pace));
        let counts = counts.collect::<Result<Vec<usize>, _>>()?;
        // One link at a time holds both its old and its new pairs.
        let sizes = self.links.iter().zip(&counts).map(|(link, &count)| link.pairs.capacity().max(count));
        let pairs = sizes.clone().sum::<usize>() + sizes.max().unwrap_or(0);
        let cells: usize = self.cells.iter().map(Vec::len).sum();
        self.memory.grow(budget, pairs * size_of::<Pair>() + cells * BYTES_PER_CELL)?;
        for (link, count) in self.links.iter_mut().zip(counts) {
            link.refine(&successors, count, &mut pace)?;
        }
        Ok(halved)
    }
}

#[cfg(test)]
mod tests {
    use super::super::link::Link;
    use super::*;
    use crate::Interval;
    use crate::block::Block;
    use crate::budget::{Budget, Reservation};
    use std::sync::Arc;

    #[test]
    fn links_that_keep_different_cells_leave_no_point() {
        let link =
            |ends, cells| Link { ends, table: Arc::default(), pairs: vec![Pair::new(cells)], least: None };
        let halves =
            Vec::from([0.0, 1.0].map(|lo| Cell::new(&Default::default(), 0, Interval::new(lo, lo + 1.0))));
        let mut chain = Chain {
            block: Arc::new(Block::whole(
                Arc::default(),
                None,
                vec![],
                0.0,
                &Budget::new(None, None, usize::MAX),
            )),
            links: vec![link([0, 1], [0, 0]), link([1, 2], [1, 0])],
            children: vec![vec![0], vec![1], vec![]],
            cells: vec![halves; 3],
            bound: 0.0,
            floor: 1.0,
            memory: Reservation::default(),
        };
        assert_eq!((chain.halve_cells(), chain.bound), (Ok(false), f64::INFINITY));
    }
}
