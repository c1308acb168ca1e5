//! Shares the boxes out between Taylor models and the steps that use derivatives.
//!
//! One of the two leads: it sees every batch, and advises on splitting. The other follows while it still gains on
//! what is left, and takes the lead if it gains much, again and again.

use super::Examination;
use crate::block::Block;
use crate::lanes::{Backend, Flags, Pack};
use crate::proof::TaylorModel;
use crate::search::throttle::Throttle;
use std::sync::Arc;

/// A search with fewer batches is over before a model would pay.
const FIRST_BATCHES: u64 = 24;
const FOLLOWER_PAUSE: u32 = 64;
/// On how many boxes of a batch a follower must gain to be worth its time, and to have gained much. A model is
/// commonly the dearer.
const GAINS_OF_MODEL: [u32; 2] = [2, 4];
const GAINS_OF_DERIVATIVES: [u32; 2] = [1, 1];
const MERITS_TO_LEAD: u32 = 2;

#[derive(Clone, Copy, PartialEq)]
pub enum Means {
    Derivatives,
    Model,
}

pub struct Modelling {
    /// Made when it is first needed.
    model: Option<Option<Box<TaylorModel>>>,
    ops: Backend,
    block: Arc<Block>,
    batches: u64,
    pub leader: Means,
    following: Throttle,
    /// How many more times the follower has gained much than not, of late.
    merits: u32,
}

impl Modelling {
    pub fn new(ops: Backend, block: &Arc<Block>, is_used: bool) -> Self {
        Self {
            model: (!is_used).then_some(None),
            ops,
            block: block.clone(),
            batches: 0,
            leader: Means::Derivatives,
            following: Throttle::new(true, FOLLOWER_PAUSE),
            merits: 0,
        }
    }

    /// The means to use after the leader on this batch, if any.
    pub fn follower(&mut self) -> Option<Means> {
        self.batches += 1;
        let make = || TaylorModel::new(self.ops, &self.block).map(Box::new);
        let has_model = self.batches > FIRST_BATCHES && self.model.get_or_insert_with(make).is_some();
        (has_model && self.following.due()).then(|| self.other())
    }

    fn other(&self) -> Means {
        if self.leader == Means::Model { Means::Derivatives } else { Means::Model }
    }

    /// Learns how many boxes the follower has discarded or clearly narrowed.
    pub fn record(&mut self, boxes: u32) {
        let [enough, many] = if self.other() == Means::Model { GAINS_OF_MODEL } else { GAINS_OF_DERIVATIVES };
        self.following.record(boxes >= enough);
        self.merits = if boxes >= many { self.merits + 1 } else { self.merits.saturating_sub(1) };
        if self.merits == MERITS_TO_LEAD {
            (self.leader, self.merits) = (self.other(), 0);
        }
    }

    /// Bounds the boxes by the model. Returns whether it could judge all that are left: the steps that use derivatives
    /// know better what to do at an infinite end, or where the model may be undefined or jump.
    pub fn bound(&mut self, Examination { batch, improver, advice, .. }: &mut Examination) -> bool {
        let Some(Some(model)) = &mut self.model else { return false };
        batch.set_cutoff(improver.cutoff());
        let Some(outlook) = model.bound(batch) else { return false };
        if self.leader == Means::Model {
            (advice.estimates, advice.rough) = (outlook.estimates.0, outlook.flags.lanes(Flags::ROUGH));
            advice.weights.iter_mut().zip(model.weights()).for_each(|(weight, Pack(own))| *weight = own);
        }
        batch.live() & (!batch.bounded() | outlook.flags.lanes(Flags::BROKEN)) == 0
    }

    /// A promising point of a box that the model has just bounded.
    pub fn suggestion(&self, lane: usize) -> Option<impl Iterator<Item = f64>> {
        Some(self.model.as_ref()?.as_ref()?.suggestion(lane))
    }
}
