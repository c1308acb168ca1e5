//! The state of a whole search, and how it moves from phase to phase.

use super::cover::{Cover, SharedCover};
use super::tree::Tree;
use super::{Candidate, Goal, Incumbent, Task, block};
use crate::Status;
use crate::interval::round::{add_down, add_up};

/// What the blocks are being searched for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Phase {
    /// The minimum.
    Minimum,
    /// The problem is proven infeasible; this is the search for a point that breaks its equalities
    /// only by rounding. It gives up at this node count.
    Widened { patience: u64 },
    /// Under `solve_all`, every minimizer, once the minimum is known.
    Minimizers,
}

/// What earlier runs proved about the whole problem. It holds even where their blocks do not.
pub struct Earlier {
    pub lower: f64,
    pub incumbent: Incumbent,
}

pub struct State {
    pub phase: Phase,
    pub trees: Vec<Tree>,
    /// All nodes so far, in every phase.
    pub nodes: u64,
    /// How often the blocks have been searched again with a smaller share of the gap.
    pub retries: u32,
    /// The block whose turn it is, and the nodes left in that turn.
    pub turn: (usize, u64),
    /// Set in the phase in which a search was resumed.
    pub earlier: Option<Box<Earlier>>,
}

impl Task {
    /// The gap to close.
    fn goal(&self) -> Goal {
        match self.delta {
            // That leaves room for the points of the cover, between the minimum and ε above its bound.
            Some(_) => Goal::Gap { absolute: 0.25 * self.settings.abs_tol, relative: 0.0 },
            // A cutoff must not rise as the incumbent falls, or the ledger would miss the least one.
            None => Goal::Gap { absolute: self.settings.abs_tol, relative: self.settings.rel_tol.min(0.25) },
        }
    }

    /// How far to widen equalities, which leaves as much for a point to miss them by.
    fn slack(&self) -> f64 {
        0.5 * self.settings.feas_tol
    }

    /// Fresh searches of the blocks, or of the `whole` problem as one.
    pub fn trees(&self, whole: bool, widened: bool) -> Result<Vec<Tree>, Status> {
        let blocks = block::split(self, whole, if widened { self.slack() } else { 0.0 })?;
        Ok(blocks.into_iter().map(|block| Tree::new(block, self.goal())).collect())
    }
}

impl State {
    pub fn new(task: &Task) -> Result<Self, Status> {
        Ok(Self::of(task.trees(false, false)?))
    }

    pub fn of(trees: Vec<Tree>) -> Self {
        Self { phase: Phase::Minimum, trees, nodes: 0, retries: 0, turn: (usize::MAX, 0), earlier: None }
    }

    pub fn is_widened(&self) -> bool {
        self.trees[0].block.slack > 0.0
    }

    /// Prepares a resumed `solve` for a gap other than the `earlier` one. A smaller gap needs the boxes
    /// that were discarded, so the blocks are opened again.
    pub fn retarget(&mut self, task: &Task, earlier: Goal) {
        let best = self.value(Incumbent::best);
        let gap = task.goal().gap(best);
        let discarded =
            add_up(best, -self.trees.iter().fold(0.0, |sum, tree| add_down(sum, tree.ledger.floor)));
        if task.delta.is_none() && best < f64::INFINITY && gap < earlier.gap(best) && gap < discarded {
            self.retries = 0;
            self.trees.iter_mut().for_each(|tree| tree.restart(task.goal()));
        }
    }

    /// A lower bound on the whole objective.
    pub fn lower(&self) -> f64 {
        let lower = match self.trees.iter().any(Tree::is_infeasible) {
            true => f64::INFINITY,
            false => self.trees.iter().fold(0.0, |sum, tree| add_down(sum, tree.ledger.proven)),
        };
        self.earlier.as_ref().map_or(lower, |earlier| lower.max(earlier.lower))
    }

    /// The sum of one candidate's value from each block.
    fn total(&self, pick: fn(&Incumbent) -> &Candidate) -> f64 {
        let values = self.trees.iter().map(|tree| pick(&tree.ledger.incumbent).value);
        if values.clone().all(f64::is_finite) { values.fold(0.0, add_up) } else { f64::INFINITY }
    }

    /// The value of one candidate for the whole problem.
    fn value(&self, pick: fn(&Incumbent) -> &Candidate) -> f64 {
        let total = self.total(pick);
        self.earlier.as_ref().map_or(total, |earlier| total.min(pick(&earlier.incumbent).value))
    }

    /// The blocks' best points, put together.
    pub fn incumbent(&self) -> Incumbent {
        let join = |pick: fn(&Incumbent) -> &Candidate| {
            let mut point = vec![0.0; self.trees.iter().map(|tree| tree.block.variables.len()).sum()];
            for tree in &self.trees {
                tree.block
                    .variables
                    .iter()
                    .zip(&pick(&tree.ledger.incumbent).point)
                    .for_each(|(&variable, &x)| point[variable as usize] = x);
            }
            Candidate { value: self.total(pick), point }
        };
        let mut joined =
            Incumbent { proven: join(|incumbent| &incumbent.proven), tolerated: join(Incumbent::best) };
        self.earlier.as_ref().inspect(|earlier| joined.merge(&earlier.incumbent));
        joined
    }

    /// The optimal status, if the gap is closed.
    pub fn closed(&self, task: &Task) -> Option<Status> {
        let closes =
            |value: f64| value < f64::INFINITY && add_up(value, -self.lower()) <= task.goal().gap(value);
        let proven = closes(self.value(|incumbent| &incumbent.proven)).then_some(Status::Optimal);
        proven.or(closes(self.value(Incumbent::best)).then_some(Status::OptimalWithinTolerance))
    }

    /// One block's goal: an equal share of the gap that the sum of the best values allows.
    fn share(&self, task: &Task) -> Goal {
        match (self.trees.len(), self.retries) {
            (1, 0) => task.goal(),
            (count, retries) => {
                let gap = task.goal().gap(self.value(Incumbent::best));
                Goal::Gap { absolute: gap / count as f64 * 0.25f64.powi(retries as i32), relative: 0.0 }
            }
        }
    }

    /// The block to search next. Turns grow with a block's search, so that every block soon has a
    /// point and a bound, and hard ones are seldom interrupted.
    pub fn next(&mut self, task: &Task) -> Option<usize> {
        let (current, left) = self.turn;
        let given_up = matches!(self.phase, Phase::Widened { patience } if self.nodes > patience && self.value(Incumbent::best) == f64::INFINITY);
        // Before the first turn, a resumed search may already have an infeasible block.
        let infeasible = self
            .trees
            .get(current)
            .map_or_else(|| self.trees.iter().any(Tree::is_infeasible), Tree::is_infeasible);
        if given_up || infeasible {
            return None;
        }
        if left == 0 || self.trees[current].is_done() {
            let count = self.trees.len();
            let next = (1..=count)
                .map(|step| current.wrapping_add(step) % count)
                .find(|&tree| !self.trees[tree].is_done())?;
            self.turn = (next, if count == 1 { u64::MAX } else { 512 + self.trees[next].ledger.nodes });
            if self.phase != Phase::Minimizers {
                self.trees[next].goal = self.share(task);
            }
        }
        Some(self.turn.0)
    }

    /// When no block has work left: the final status, or `None` after starting the next phase.
    pub fn advance(&mut self, task: &Task) -> Option<Status> {
        self.turn = (usize::MAX, 0);
        let (closed, widened) = (self.closed(task), self.is_widened());
        if let Some(cover) = &self.trees[0].cover {
            let cover = cover.lock();
            let status = if cover.tolerated { Some(Status::OptimalWithinTolerance) } else { closed };
            return status.filter(|_| cover.unresolved.is_none()).or(Some(Status::Stalled));
        }
        if self.lower() == f64::INFINITY || (widened && self.value(Incumbent::best) == f64::INFINITY) {
            let has_equality = |tree: &Tree| tree.block.terms.rows.iter().any(|row| row.range.is_point());
            if widened
                || task.slack() == 0.0
                || !self.trees.iter().any(|tree| tree.is_infeasible() && has_equality(tree))
            {
                return Some(Status::Infeasible);
            }
            // A limit changes nothing about the proof.
            let Ok(trees) = task.trees(false, true) else { return Some(Status::Infeasible) };
            self.phase = Phase::Widened { patience: 2 * self.nodes + 1000 };
            (self.trees, self.earlier) = (trees, None);
            return None;
        }
        match (closed, task.delta) {
            (Some(status), Some(delta)) => return self.seek_minimizers(task, delta, status, widened).err(),
            (Some(status), None) => return Some(status),
            // The shares were taken from a sum that has since come nearer to 0.
            (None, _)
                if self.retries < 2
                    && self.trees.iter().all(|tree| tree.ledger.stuck >= tree.ledger.floor) =>
            {
                self.retries += 1;
                let goal = self.share(task);
                self.trees.iter_mut().for_each(|tree| tree.restart(goal));
            }
            (None, _) => return Some(Status::Stalled),
        }
        None
    }

    fn seek_minimizers(
        &mut self,
        task: &Task,
        delta: f64,
        status: Status,
        widened: bool,
    ) -> Result<(), Status> {
        let (lower, incumbent, epsilon) = (self.lower(), self.incumbent(), task.settings.abs_tol);
        // A tolerated point may lie a little below the true minimum.
        let level = if status == Status::Optimal { incumbent.proven.value } else { lower + 0.5 * epsilon };
        (self.trees, self.earlier, self.phase) = (task.trees(true, widened)?, None, Phase::Minimizers);
        let tree = &mut self.trees[0];
        (tree.ledger.incumbent, tree.ledger.proven, tree.goal) = (incumbent, lower, Goal::Level(level));
        tree.cover = Some(SharedCover::new(Cover::new(&task.domain, delta, add_down(lower, epsilon))));
        Ok(())
    }
}
