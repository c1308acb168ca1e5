//! The steps that use the objective's derivatives, and know of no constraints. An evaluation holds
//! the batch that it is about, so a step can meet no other.

use super::alpha_bb::AlphaBb;
use super::batch::Batch;
use super::expansion::{Expansion, SecondOrder};
use super::incumbent::Incumbent;
use super::stationarity::{Newton, Regularity, monotonicity};
use super::watch::Rule;
use crate::block::Block;
use crate::lanes::{Backend, Flags, Lanes, Mask, mask_where};
use crate::model::{Demand, OnBoxes, Order};
use crate::{AlphaMethod, Status};
use std::sync::Arc;

pub struct Derivatives {
    block: Arc<Block>,
    on_box: OnBoxes,
    at_point: OnBoxes,
    about: Expansion,
    newton: Newton,
    alpha_bb: AlphaBb,
}

impl Derivatives {
    /// `demand` says whether Hessians will be wanted.
    pub fn new(
        ops: Backend,
        block: &Arc<Block>,
        demand: Demand,
        method: AlphaMethod,
    ) -> Result<Self, Status> {
        let (table, n) = (&block.objective()?, block.domain.len());
        Ok(Self {
            block: block.clone(),
            on_box: OnBoxes::within(ops, table, demand, &block.budget)?,
            at_point: OnBoxes::within(ops, table, Demand::Gradient, &block.budget)?,
            about: Expansion::new(ops, n),
            newton: Newton::new(ops, n),
            alpha_bb: AlphaBb::new(ops, method, n),
        })
    }

    /// Lets the α of the whole domain serve every box, if the objective is proven smooth there.
    pub fn fix_alpha(&mut self) -> bool {
        self.on_box.on_one(self.block.domain.iter().copied(), Order::Hessian);
        let is_smooth = self.on_box.row(0).has(Flags::ROUGH) & 1 == 0;
        if is_smooth {
            self.on_box.gradient();
            let table = self.on_box.table.clone();
            let entries = &table.hessian_pattern().entries;
            self.alpha_bb.fix(entries, self.on_box.weighted_hessian(), &self.block.domain);
        }
        is_smooth
    }

    /// The centres of the last evaluation.
    pub fn centres(&self) -> &[Lanes] {
        &self.about.centre
    }

    /// Evaluates the objective and its gradient on the boxes, and the objective at their centres. With
    /// `is_curved`, each goes one derivative further.
    pub fn evaluate<'a>(&'a mut self, batch: &'a mut Batch, is_curved: bool) -> Sloped<'a> {
        batch.confirm(&self.block);
        self.about.about_middle(batch);
        self.on_box.on(batch.x(), if is_curved { Order::Hessian } else { Order::Gradient });
        self.at_point.on(&self.about.centre, if is_curved { Order::Gradient } else { Order::Value });
        let (value, regularity) = (*self.at_point.row(0), Regularity::of(batch, self.on_box.row(0).flags));
        self.on_box.gradient();
        Sloped { own: self, batch, value, regularity, is_curved }
    }
}

/// A batch with the objective's gradient on it.
pub struct Sloped<'a> {
    own: &'a mut Derivatives,
    batch: &'a mut Batch,
    value: Lanes,
    regularity: Regularity,
    is_curved: bool,
}

impl<'a> Sloped<'a> {
    /// The objective at the centres.
    pub fn value(&self) -> &Lanes {
        &self.value
    }

    pub fn slopes(&self) -> &[Lanes] {
        &self.own.on_box.adjoints[..self.batch.x().len()]
    }

    /// The open boxes on which the objective is continuous.
    pub fn continuous(&self) -> Mask {
        self.regularity.continuous & self.batch.live()
    }

    /// The open boxes around which it is smooth.
    pub fn smooth(&self) -> Mask {
        self.regularity.smooth & self.batch.live()
    }

    pub fn offer_centres(&self, incumbent: &mut Incumbent) {
        incumbent.accept_best(
            self.batch.block(),
            self.batch.live() & self.batch.slack(),
            &self.value,
            &self.own.about.centre,
        );
    }

    /// Bounds each box by the objective's enclosure, under a new cutoff.
    pub fn natural_bound(&mut self, cutoff: f64) {
        self.batch.set_cutoff(cutoff);
        self.batch.raise(Rule::Evaluation, self.batch.live(), &self.own.on_box.row(0).lo);
    }

    pub fn mean_value(&mut self) {
        let (continuous, Derivatives { about, on_box, .. }) = (self.continuous(), &mut *self.own);
        let least = about.linear(&self.value, &on_box.adjoints, &self.batch.ceiling(), continuous);
        self.batch.raise(Rule::MeanValue, continuous, &least);
        about.apply(Rule::MeanValue, self.batch, continuous);
    }

    pub fn monotonicity(&mut self) {
        monotonicity(self.batch, &self.own.block.domain, &self.own.on_box.adjoints, self.regularity);
    }

    /// Goes on to the Hessian, if that was evaluated and some smooth box is left.
    pub fn curvature(self) -> Option<Curved<'a>> {
        let smooth = Some(self.smooth()).filter(|&smooth| smooth != 0 && self.is_curved)?;
        let Self { own, batch, value, regularity, .. } = self;
        own.on_box.weighted_hessian();
        own.at_point.gradient();
        own.about.measure(batch);
        own.newton.forget();
        Some(Curved { own, batch, value, smooth, bounded: smooth & regularity.bounded })
    }
}

/// A batch with the objective's Hessian on it.
pub struct Curved<'a> {
    own: &'a mut Derivatives,
    batch: &'a mut Batch,
    value: Lanes,
    /// The boxes that were open and smooth, and those of them without an infinite end.
    smooth: Mask,
    bounded: Mask,
}

fn second_order<'a>(value: &'a Lanes, at_point: &'a OnBoxes, on_box: &'a OnBoxes) -> SecondOrder<'a> {
    let (gradient, entries) =
        (&at_point.adjoints[..on_box.table.variables], &on_box.table.hessian_pattern().entries);
    SecondOrder { value, gradient, hessian: &on_box.hessian, entries }
}

impl Curved<'_> {
    pub fn batch(&self) -> &Batch {
        self.batch
    }

    /// The boxes that were open and smooth when the Hessian was evaluated.
    pub fn smooth(&self) -> Mask {
        self.smooth
    }

    /// The open boxes that are smooth and have no infinite end.
    pub fn bounded(&self) -> Mask {
        self.bounded & self.batch.live()
    }

    pub fn taylor(&mut self) {
        let Derivatives { about, at_point, on_box, .. } = &mut *self.own;
        let least =
            about.quadratic(second_order(&self.value, at_point, on_box), &self.batch.ceiling(), self.smooth);
        self.batch.raise(Rule::Taylor, self.smooth, &least);
        about.apply(Rule::Taylor, self.batch, self.smooth);
    }

    pub fn newton(&mut self) {
        let Derivatives { about, at_point, on_box, newton, block, .. } = &mut *self.own;
        newton.diagonal(
            self.batch,
            &block.domain,
            about,
            second_order(&self.value, at_point, on_box),
            self.bounded,
        );
    }

    /// Does nothing unless it follows [`Self::newton`].
    pub fn preconditioned_newton(&mut self) {
        let (open, Derivatives { about, at_point, on_box, newton, .. }) = (self.bounded(), &mut *self.own);
        newton.preconditioned(about, second_order(&self.value, at_point, on_box), open);
        about.apply(Rule::Newton, self.batch, open);
    }

    /// Along a variable in which the objective is concave, an end is as good as any point. Where it is
    /// strictly so, no other point is a minimizer.
    pub fn concavity(&mut self) {
        for (variable, curvature) in self.own.on_box.hessian[..self.batch.x().len()].iter().enumerate() {
            let keeps_ties = self.batch.keeps_ties();
            let concave =
                mask_where(|lane| curvature.hi[lane] < 0.0 || (curvature.hi[lane] == 0.0 && !keeps_ties));
            self.batch.mark_concave(variable, self.bounded & concave);
        }
    }

    /// Also offers `incumbent` the points of the tangents. Returns the boxes that it discarded.
    pub fn alpha_bb(self, incumbent: &mut Incumbent) -> Mask {
        let (open, Derivatives { about, at_point, on_box, alpha_bb, .. }) = (self.bounded(), self.own);
        let hopeful = alpha_bb.prepare(self.batch, about, second_order(&self.value, at_point, on_box), open);
        if hopeful != 0 {
            at_point.on(&alpha_bb.point, Order::Gradient);
            let value = *at_point.row(0);
            incumbent.accept_best(self.batch.block(), hopeful, &value, &alpha_bb.point);
            let least = alpha_bb.bound(self.batch, &value, at_point.gradient());
            self.batch.raise(Rule::AlphaBb, hopeful, &least);
        }
        hopeful & !self.batch.live()
    }
}
