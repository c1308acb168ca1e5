//! The state of a whole search: whose turn it is, and how it moves from phase to phase.

use super::tree::{Allowance, Tree};
use crate::Status;
use crate::block::{Goal, Quest, Task};
use crate::interval::round::{add_down, add_up};
use crate::proof::{Account, Whole};

/// A block's first turn. Later ones grow with its search, so that every block soon has a point and a
/// bound, and hard ones are seldom interrupted.
const FIRST_TURN: u64 = 512;
/// A block with constraints gets no more at first than this over its slots, since its nodes are slow.
const FIRST_WORK: u64 = 4096;
/// A point of the widened problem is sought for twice the nodes of the proof, and these.
const WIDENED_PATIENCE: u64 = 1000;
/// Each retry gives the blocks this share of the gap that they had before.
const RETRY_SHARE: f64 = 0.25;
const MOST_RETRIES: u32 = 2;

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

/// What a search does next.
pub enum Next {
    /// A round on this block.
    Round(usize),
    /// It has opened its blocks again.
    Restart,
    /// It ends: at this limit, or else because there is no more to do.
    End(Option<Status>),
}

#[derive(Clone, Copy)]
struct Turn {
    block: usize,
    nodes_left: u64,
}

pub struct State {
    pub phase: Phase,
    pub whole: Whole,
    /// One for each account.
    pub trees: Vec<Tree>,
    /// All nodes so far, in every phase.
    pub nodes: u64,
    /// How often the blocks have been searched again with a smaller share of the gap.
    pub retries: u32,
    turn: Option<Turn>,
}

impl State {
    pub fn new(task: &Task, whole: Whole) -> Self {
        let mut state =
            Self { phase: Phase::Minimum, whole, trees: vec![], nodes: 0, retries: 0, turn: None };
        state.plant_trees(task.goal());
        state
    }

    fn plant_trees(&mut self, goal: Goal) {
        let goal = |account: &Account| account.cover().map_or(goal, |cover| Goal::Level(cover.sought()));
        self.trees = self.whole.accounts().iter().map(|account| Tree::new(goal(account))).collect();
    }

    fn reopen(&mut self, goal: Goal) {
        (0..self.trees.len()).for_each(|block| self.whole.account(block).reopen());
        self.plant_trees(goal);
    }

    /// Prepares a resumed `solve` for a gap other than the `earlier` one. A smaller gap needs the boxes
    /// that were discarded, so the blocks are opened again.
    pub fn retarget(&mut self, task: &Task, earlier: Goal) {
        let best = self.whole.best_value();
        let floor =
            self.whole.accounts().iter().fold(0.0, |sum, account| add_down(sum, account.ledger().floor()));
        let gap = task.goal().gap(best);
        if task.delta().is_none()
            && best < f64::INFINITY
            && gap < earlier.gap(best)
            && gap < add_up(best, -floor)
        {
            self.retries = 0;
            self.reopen(task.goal());
        }
    }

    /// One block's goal: an equal share of the gap that the sum of the best values allows.
    fn share(&self, task: &Task) -> Goal {
        match (self.trees.len(), self.retries) {
            (1, 0) => task.goal(),
            (count, retries) => {
                let gap = task.goal().gap(self.whole.best_value());
                Goal::Gap { absolute: gap / count as f64 * RETRY_SHARE.powi(retries as i32), relative: 0.0 }
            }
        }
    }

    fn is_done(&self, block: usize) -> bool {
        self.trees[block].is_done(&self.whole.accounts()[block])
    }

    pub fn next(&mut self, task: &Task) -> Next {
        self.take_turn(task).map_or_else(|| self.advance(task), Next::Round)
    }

    /// The block to search next, if any has work that is still of use.
    fn take_turn(&mut self, task: &Task) -> Option<usize> {
        let has_given_up = matches!(self.phase, Phase::Widened { patience } if self.nodes > patience && self.whole.is_infeasible());
        let is_infeasible = match self.turn {
            Some(turn) => self.whole.accounts()[turn.block].is_infeasible(),
            None => self.whole.accounts().iter().any(Account::is_infeasible),
        };
        if has_given_up || is_infeasible {
            return None;
        }
        if self.turn.is_none_or(|turn| turn.nodes_left == 0 || self.is_done(turn.block)) {
            let (first, count) = (self.turn.map_or(0, |turn| turn.block + 1), self.trees.len());
            let block =
                (first..first + count).map(|block| block % count).find(|&block| !self.is_done(block))?;
            let own = self.whole.accounts()[block].block();
            let first = if own.is_constrained() {
                FIRST_WORK.div_ceil(own.finest().slots() as u64)
            } else {
                FIRST_TURN
            };
            self.turn = Some(Turn {
                block,
                nodes_left: if count == 1 {
                    u64::MAX
                } else {
                    first.min(FIRST_TURN) + self.trees[block].nodes
                },
            });
            if self.phase != Phase::Minimizers {
                self.trees[block].goal = self.share(task);
            }
        }
        self.turn.map(|turn| turn.block)
    }

    /// When no block has work left, starts the next phase if there is one.
    fn advance(&mut self, task: &Task) -> Next {
        self.turn = None;
        let opened = match (self.whole.closed(task), task.delta()) {
            _ if self.phase == Phase::Minimizers || task.quest == Quest::Roots => return Next::End(None),
            _ if self.whole.is_infeasible() && self.may_clash_by_rounding(task) => self
                .whole
                .widen(task)
                .map(|()| Phase::Widened { patience: 2 * self.nodes + WIDENED_PATIENCE }),
            _ if self.whole.is_infeasible() => return Next::End(None),
            (Some(_), Some(_)) => self.whole.seek_minimizers(task).map(|()| Phase::Minimizers),
            (None, _) if self.may_gain_by_retrying() => {
                self.retries += 1;
                self.reopen(self.share(task));
                return Next::Restart;
            }
            _ => return Next::End(None),
        };
        opened.map_or_else(
            |limit| Next::End(Some(limit)),
            |phase| {
                self.phase = phase;
                self.plant_trees(task.goal());
                Next::Restart
            },
        )
    }

    fn may_clash_by_rounding(&self, task: &Task) -> bool {
        let clashes = |account: &Account| {
            account.is_infeasible() && account.block().stated.iter().any(|range| range.is_point())
        };
        !self.whole.is_widened() && task.slack() > 0.0 && self.whole.accounts().iter().any(clashes)
    }

    /// Whether the gap is open only because the shares were taken from a sum that has since come nearer to 0.
    fn may_gain_by_retrying(&self) -> bool {
        let is_free = |account: &Account| account.ledger().stuck() >= account.ledger().floor();
        self.retries < MOST_RETRIES && self.whole.accounts().iter().all(is_free)
    }

    /// What a block may spend in its next round, on one rank alone and with no helping threads.
    pub fn allowance(&self, task: &Task, block: usize, nodes: u64) -> Allowance<'static> {
        let box_bytes = |account: &Account| account.local_boxes() * account.bytes_per_box();
        let stored =
            self.whole.accounts().iter().map(|account| box_bytes(account) + account.point_bytes()).sum();
        task.budget.set_stored(stored);
        let (memory, unfinished) =
            (task.budget.unreserved(), (0..self.trees.len()).filter(|&block| !self.is_done(block)).count());
        Allowance {
            turn: self.turn.map_or(0, |turn| turn.nodes_left).min(nodes),
            nodes,
            roomy: memory / 5 * 4 / unfinished.max(1),
            memory: memory.saturating_sub(stored - box_bytes(&self.whole.accounts()[block])),
            pool: None,
        }
    }

    /// Counts the nodes that a round has added to a block.
    pub fn spend(&mut self, nodes: u64) {
        self.nodes += nodes;
        self.turn.iter_mut().for_each(|turn| turn.nodes_left = turn.nodes_left.saturating_sub(nodes));
    }
}
