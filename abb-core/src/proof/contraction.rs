//! The natural interval bound, and forward-backward contraction on the constraints and the cutoff.

use super::batch::Batch;
use super::desk::Desk;
use super::incumbent::Incumbent;
use super::watch::Rule;
use crate::Status;
use crate::block::{Block, Candidate};
use crate::guess::hopeful_points;
use crate::lanes::{Backend, Flags, Lanes, Mask, mask_where};
use crate::model::{Demand, OnBoxes, Order};
use std::sync::Arc;

/// Contraction goes on for up to `rounds` rounds, while some range shrinks by `share` of its width.
#[derive(Clone, Copy)]
pub struct Effort {
    pub rounds: usize,
    pub share: f64,
}

pub struct Contractor {
    block: Arc<Block>,
    evaluator: OnBoxes,
    /// The filling of the batch whose points the evaluator's slots enclose.
    serial: Option<u64>,
}

/// Just after the rows were imposed, the lanes on which the first `rows` are smooth and clear of their
/// limits. Those also hold a little beyond the box.
fn slack(evaluator: &OnBoxes, rows: usize) -> Mask {
    (1..rows).fold(Mask::MAX, |slack, k| {
        let (value, range) = (evaluator.row(k), evaluator.table.rows[k].range);
        let is_clear = |lane: usize| {
            (range.lo < value.lo[lane] || range.lo == f64::NEG_INFINITY)
                & (value.hi[lane] < range.hi || range.hi == f64::INFINITY)
        };
        if slack == 0 { 0 } else { slack & mask_where(is_clear) & !value.has(Flags::ROUGH) }
    })
}

impl Contractor {
    pub fn new(ops: Backend, block: &Arc<Block>) -> Result<Self, Status> {
        let evaluator = OnBoxes::within(ops, block.finest(), Demand::Values, &block.budget)?;
        Ok(Self { block: block.clone(), evaluator, serial: None })
    }

    /// Bounds each box, and contracts it.
    ///
    /// Sound because a point is removed only if it is undefined, breaks a constraint, or has a value
    /// above the cutoff.
    pub fn contract(&mut self, batch: &mut Batch, effort: Effort) {
        let (evaluator, ceiling) = (&mut self.evaluator, batch.ceiling());
        batch.confirm(&self.block);
        self.serial = Some(batch.serial());
        for round in 1.. {
            let empty = evaluator.impose(batch.x(), &ceiling);
            batch.discard(Rule::Evaluation, empty);
            batch.raise(Rule::Evaluation, batch.live(), &evaluator.row(0).lo);
            // A point that satisfies widened equalities is not feasible.
            if self.block.is_constrained() && !self.block.is_widened {
                batch.mark_slack(slack(evaluator, self.block.terms.rows.len()));
            }
            if effort.rounds == 0 || batch.live() == 0 {
                return;
            }
            batch.discard(Rule::Contraction, !evaluator.backward(batch.live()));
            let mut progress = 0;
            for (variable, narrowed) in evaluator.values[..batch.x().len()].iter().enumerate() {
                if narrowed.has(Flags::NARROWED) & batch.live() != 0 {
                    let x = &batch.x()[variable];
                    progress |= match self.block.integers.has(variable) {
                        // It will be rounded inward, by as much as a whole step.
                        true => mask_where(|lane| narrowed.get(lane) != x.get(lane)),
                        false => x.shrunk_to(narrowed, effort.share),
                    };
                    batch.replace(Rule::Contraction, variable, narrowed);
                }
            }
            if progress & batch.live() == 0 || round == effort.rounds {
                return;
            }
        }
    }

    /// Enclosures of each slot at the points that are left in the batch, which it has just contracted.
    pub(super) fn slots(&self, batch: &Batch) -> &OnBoxes {
        assert_eq!(self.serial, Some(batch.serial()), "these boxes have not been contracted");
        &self.evaluator
    }

    /// What is in doubt about any row, on the boxes that it has just contracted.
    pub fn flags(&self, batch: &Batch) -> Flags {
        let slots = self.slots(batch);
        (0..slots.table.rows.len()).fold(Flags::NONE, |flags, row| flags | slots.row(row).flags)
    }

    /// The variables below a term that may jump on one of those boxes.
    pub fn suspects(&self, batch: &Batch, lane: usize) -> Vec<u32> {
        let slots = self.slots(batch);
        let is_broken = |slot: u32| slots.values[slot as usize].has(Flags::BROKEN) >> lane & 1 == 1;
        let first = slots
            .table
            .entries()
            .filter(|(slot, entry)| is_broken(*slot) && !entry.operands().any(is_broken));
        slots.table.support(first.map(|entry| entry.0))
    }

    /// Takes other enclosures of the slots at the points that are left in one of those boxes.
    pub(super) fn learn(&mut self, batch: &Batch, lane: usize, ranges: &[crate::Interval]) {
        self.slots(batch);
        for (value, &range) in self.evaluator.values.iter_mut().zip(ranges) {
            // If they have nothing in common, there is no point for either to be wrong about.
            Some(value.get(lane).intersect(range))
                .filter(|both| !both.is_empty())
                .inspect(|&both| value.set(lane, both));
        }
    }

    /// Bounds the whole block by evaluating it on its domain. Returns the enclosure of the objective.
    pub fn bound_domain(&mut self, desk: &mut Desk) -> crate::Interval {
        self.serial = None;
        desk.batch.confirm(&self.block);
        self.evaluator.on_one(self.block.domain.iter().copied(), Order::Value);
        desk.root_bound = self.evaluator.row(0).lo[0];
        self.evaluator.row(0).get(0)
    }

    /// For a block with bounds alone, whose objective has the enclosure `range`: offers `incumbent` the
    /// points that hopeful contraction suggests. Returns the best of them.
    pub fn probe(
        &mut self,
        range: crate::Interval,
        gap: f64,
        random: &mut fastrand::Rng,
        incumbent: &mut Incumbent,
    ) -> Option<Candidate> {
        assert!(!self.block.is_constrained(), "a point is accepted by its value alone");
        self.serial = None;
        let mut points = hopeful_points(&mut self.evaluator, &self.block.domain, range, gap, random);
        assert!(
            points.len() == self.block.domain.len()
                && Arc::ptr_eq(&self.evaluator.table, self.block.finest())
        );
        for (i, (x, range)) in points.iter_mut().zip(&self.block.domain).enumerate() {
            let x_at = if self.block.integers.has(i) { x.lo.map(f64::round) } else { x.lo };
            *x = Lanes::points(x_at.map(|x| range.project(x).clamp(f64::MIN, f64::MAX) + 0.0));
        }
        self.evaluator.on(&points, Order::Value);
        let lane = incumbent.accept_best(&self.block, Mask::MAX, self.evaluator.row(0), &points)?;
        Some(Candidate {
            value: self.evaluator.row(0).hi[lane],
            point: points.iter().map(|x| x.lo[lane]).collect(),
        })
    }
}
