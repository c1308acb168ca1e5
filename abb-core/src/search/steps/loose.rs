//! Runs the steps for bounds alone under constraints. They are far cheaper than a linear program, and
//! better where the constraints are of little account.

use super::Examination;
use super::unconstrained::Unconstrained;
use crate::Settings;
use crate::block::Block;
use crate::lanes::{Mask, lanes_of};
use crate::search::throttle::Throttle;
use std::sync::Arc;

/// With this many squares for each variable, the objective is a fit. Its program is large and weak.
const SQUARES_OF_A_FIT: usize = 3;
/// Other searches are often over after so many boxes, and would not repay setting the steps up.
const FIRST_BOXES: u64 = 32;
const BOUNDING_PAUSE: u32 = 64;
const RELAXING_PAUSE: u32 = 1024;

pub struct Loose {
    block: Arc<Block>,
    settings: Settings,
    /// Made when they are first needed.
    steps: Option<Option<Box<Unconstrained>>>,
    is_fit: bool,
    bounding: Throttle,
    relaxing: Throttle,
}

impl Loose {
    pub fn new(block: &Arc<Block>, settings: &Settings) -> Self {
        let squares = block.terms.as_sum_of_squares().map_or(0, |sum| sum.residuals.len());
        Self {
            block: block.clone(),
            settings: settings.clone(),
            steps: None,
            is_fit: squares >= SQUARES_OF_A_FIT * block.domain.len(),
            bounding: Throttle::new(true, BOUNDING_PAUSE),
            relaxing: Throttle::new(true, RELAXING_PAUSE),
        }
    }

    /// Takes its steps where they may pay, after `examined` boxes. Returns the boxes that still want a program.
    pub fn examine(&mut self, examination: &mut Examination, examined: u64) -> Mask {
        let (open, improver) = (examination.batch.live(), &examination.improver);
        let is_unbound = improver.incumbent.proven().value < f64::INFINITY
            && improver.best_multipliers().iter().skip(1).all(|&y| y == 0.0);
        let may_pay = examined >= FIRST_BOXES && (is_unbound || open & examination.batch.slack() != 0);
        if !(self.is_fit || may_pay && self.bounding.due()) {
            return open;
        }
        let make = || Unconstrained::new(&self.block, &self.settings).ok().map(Box::new);
        let Some(steps) = self.steps.get_or_insert_with(make) else { return open };
        steps.examine(examination);
        let Examination { batch, advice, .. } = examination;
        self.bounding.record(steps.has_gained(batch, open));
        if !self.is_fit {
            return batch.live();
        }
        // A variable that the objective does not read may still need splitting.
        let tight = batch.live() & !batch.slack();
        for weight in &mut advice.weights {
            lanes_of(tight)
                .for_each(|lane| weight[lane] = if weight[lane] == 0.0 { f64::NAN } else { weight[lane] });
        }
        // While the constraints bind nowhere near the best point, a program is only tried now and then.
        let is_due = |relaxing: &mut Throttle| (!is_unbound || examined >= FIRST_BOXES) && relaxing.due();
        lanes_of(tight).find(|_| is_due(&mut self.relaxing)).map_or(0, |lane| 1 << lane)
    }

    /// Learns whether the programs that it asked for discarded a box.
    pub fn record(&mut self, has_paid: bool) {
        self.relaxing.record(has_paid);
    }
}
