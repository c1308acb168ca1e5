//! The steps that use derivatives, for a block with bounds alone.

use super::alpha_bb::AlphaBb;
use super::batch::{Batch, shrunk};
use super::expansion::Expansion;
use super::squares::Squares;
use super::stationarity::{Newton, monotonicity};
use super::throttle::Throttle;
use crate::lanes::{Backend, Flags, LANES, Lanes, Mask, lanes_of, mask_where};
use crate::local::Improver;
use crate::model::{OnBoxes, Order, Reach};
use crate::search::Block;
use crate::{AlphaUpdate, Settings, Status, Step};
use std::array::from_fn;
use std::sync::Arc;

/// Beyond this many products for each slot, a Hessian is dense enough to cost more than it gains.
const MOST_HESSIAN_WORK: usize = 100;

pub struct Unconstrained {
    block: Arc<Block>,
    /// Whether every minimizer must be kept, and not only one.
    keep_ties: bool,
    uses: [bool; 3],
    on_box: OnBoxes,
    at_point: OnBoxes,
    about: Expansion,
    squares: Option<Squares>,
    newton: Newton,
    alpha_bb: AlphaBb,
    before: Vec<Lanes>,
    second_order: Throttle,
    preconditioning: Throttle,
    convexifying: Throttle,
    descending: Throttle,
}

impl Unconstrained {
    pub fn new(a: Backend, block: &Arc<Block>, settings: &Settings, keep_ties: bool) -> Result<Self, Status> {
        let (table, n, budget) = (&block.terms, block.domain.len(), &block.budget);
        let squares = settings.uses(Step::LeastSquares).then(|| Squares::new(a, table, budget)).flatten();
        let curved = squares.is_none()
            && [Step::Taylor, Step::Newton, Step::AlphaBb].into_iter().any(|step| settings.uses(step))
            && (n <= 16 || table.hessian_work(budget) <= MOST_HESSIAN_WORK * table.slots());
        let reach = if squares.is_some() { Reach::Values } else { Reach::Gradient };
        let at_point = OnBoxes::within(a, table, reach, budget)?;
        let with_hessian = curved.then(|| OnBoxes::within(a, table, Reach::Hessian, budget).ok()).flatten();
        let (curved, mut alpha_bb) = (with_hessian.is_some(), AlphaBb::new(a, settings.alpha, n));
        let mut on_box = with_hessian.map_or_else(|| OnBoxes::within(a, table, reach, budget), Ok)?;
        let mut convexify = curved && settings.uses(Step::AlphaBb);
        if convexify && settings.alpha_update == AlphaUpdate::Once {
            on_box.on_one(block.domain.iter().copied(), Order::Hessian);
            convexify = on_box.row(0).has(Flags::ROUGH) & 1 == 0;
            on_box.gradient();
            alpha_bb.fix(&table.hessian_pattern().entries, on_box.weighted_hessian(), &block.domain);
        }
        Ok(Self {
            block: block.clone(),
            keep_ties,
            uses: [Step::Monotonicity, Step::Taylor, Step::Newton].map(|step| settings.uses(step)),
            on_box,
            at_point,
            about: Expansion::new(a, n),
            squares,
            newton: Newton::new(a, n),
            alpha_bb,
            before: vec![Lanes::ZERO; n],
            second_order: Throttle::new(curved, 16),
            preconditioning: Throttle::new(settings.uses(Step::Newton), 16),
            convexifying: Throttle::new(convexify, 64),
            descending: Throttle::new(true, 512),
        })
    }

    /// Bounds and contracts the boxes, offers points to `improver`, and advises on splitting.
    pub fn examine(&mut self, batch: &mut Batch, improver: &mut Improver) {
        self.before.copy_from_slice(&batch.x);
        self.about.about_middle(batch);
        let value = if self.squares.is_some() {
            self.sum_of_squares(batch, improver)
        } else {
            self.general(batch, improver)
        };

        // Splitting cannot bring a bound closer to the value at a point than its rounding error.
        let noise = |lane: usize| value.hi[lane] - value.lo[lane];
        let sharp = mask_where(|lane| {
            value.lo[lane] - batch.lower[lane] <= noise(lane) && noise(lane) < f64::INFINITY
        });
        if !self.keep_ties {
            batch.exhausted = sharp
                & !value.has(Flags::DOUBTFUL)
                & mask_where(|lane| improver.is_indistinct(value.get(lane)));
        }
        let size = |x: &[Lanes]| {
            x.iter().zip(&batch.advice).fold([0.0; LANES], |sum, (x, advice)| {
                from_fn(|lane| sum[lane] + advice.weight[lane] * (x.hi[lane] - x.lo[lane]))
            })
        };
        let (before, after) = (size(&self.before), size(&batch.x));
        batch.again = mask_where(|lane| after[lane] < 0.3 * before[lane]);

        let best = lanes_of(batch.live).min_by(|&p, &q| batch.estimate[p].total_cmp(&batch.estimate[q]));
        if let Some(lane) = best.filter(|_| !self.keep_ties && self.descending.due()) {
            let step = |i| self.squares.as_ref().map_or(0.0, |squares| squares.step(i, lane));
            let start = self.about.centre.iter().enumerate().map(|(i, centre)| centre.lo[lane] + step(i));
            self.descending.record(improver.descend(start));
            batch.cutoff = improver.cutoff();
        }
    }

    /// The lanes on which the objective is continuous, and those around which it is smooth too.
    fn regularity(batch: &Batch, flags: Flags) -> (Mask, Mask) {
        (batch.live & !flags.lanes(Flags::BROKEN), batch.live & !flags.lanes(Flags::ROUGH))
    }

    fn sum_of_squares(&mut self, batch: &mut Batch, improver: &mut Improver) -> Lanes {
        let squares = self.squares.as_mut().expect("the objective is a sum of squares");
        let doubt = self.block.terms.doubt(self.block.terms.rows[0].slot);
        let (value, flags) = squares.evaluate(batch, &self.about);
        let value = value.with(value.flags | doubt);
        improver.offer(batch.live, &value, &self.about.centre);
        batch.cutoff = improver.cutoff();
        let (continuous, smooth) = Self::regularity(batch, flags | doubt);
        let bounded = batch.bounded();
        squares.bound(batch, &mut self.about, (continuous, smooth));
        if self.uses[0] {
            monotonicity(
                batch,
                &self.block.domain,
                &squares.slopes,
                (continuous, smooth & bounded),
                self.keep_ties,
            );
        }
        value
    }

    fn general(&mut self, batch: &mut Batch, improver: &mut Improver) -> Lanes {
        let second_order = self.second_order.due();
        self.on_box.on(&batch.x, if second_order { Order::Hessian } else { Order::Gradient });
        self.at_point.on(&self.about.centre, if second_order { Order::Gradient } else { Order::Value });
        let value = *self.at_point.row(0);
        improver.offer(batch.live, &value, &self.about.centre);
        (batch.cutoff, batch.estimate) = (improver.cutoff(), value.hi);
        batch.raise(batch.live, &self.on_box.row(0).lo);

        let (continuous, smooth) = Self::regularity(batch, self.on_box.row(0).flags);
        let bounded = batch.bounded();
        let slopes = self.on_box.gradient();
        for (advice, slope) in batch.advice.iter_mut().zip(slopes) {
            // Across a jump, slopes say nothing about what causes the gap.
            advice.weight =
                from_fn(
                    |lane| if continuous >> lane & 1 == 1 { slope.get(lane).magnitude() } else { f64::NAN },
                );
        }
        let least = self.about.linear(&value, slopes, &batch.ceiling(), continuous);
        batch.raise(continuous, &least);
        self.about.apply(batch, continuous);
        if self.uses[0] {
            monotonicity(batch, &self.block.domain, slopes, (continuous, smooth & bounded), self.keep_ties);
        }
        if second_order {
            let open = smooth & batch.live;
            let paid = open != 0 && self.curvature(batch, improver, &value, (open, open & bounded));
            if open != 0 || smooth == 0 {
                self.second_order.record(paid);
            }
        }
        value
    }

    /// The steps that use the Hessian. Returns whether they achieved anything.
    fn curvature(
        &mut self,
        batch: &mut Batch,
        improver: &mut Improver,
        value: &Lanes,
        (smooth, bounded): (Mask, Mask),
    ) -> bool {
        let (a, block) = (self.on_box.a, &*self.block);
        let (entries, hessian, gradient) = (
            &block.terms.hessian_pattern().entries,
            self.on_box.weighted_hessian(),
            self.at_point.gradient(),
        );
        for ((offset, x), centre) in self.about.offset.iter_mut().zip(&batch.x).zip(&self.about.centre) {
            a.store(offset, &a.sub(x, centre));
        }
        let progress = |batch: &Batch, before: &[Lanes], live: Mask| {
            live & (!batch.live
                | before
                    .iter()
                    .zip(&batch.x)
                    .fold(0, |mask, (before, after)| mask | shrunk(before, after, 0.4)))
        };
        if self.uses[1] {
            let least = self.about.quadratic((value, gradient, hessian), entries, &batch.ceiling(), smooth);
            batch.raise(smooth, &least);
            self.about.apply(batch, smooth);
        }
        if self.uses[2] && bounded & batch.live != 0 {
            self.newton.diagonal(batch, &block.domain, &self.about, (gradient, hessian), entries, bounded);
            let open = bounded & batch.live;
            if open != 0 && self.preconditioning.due() {
                self.newton.preconditioned(&mut self.about, (gradient, hessian), entries, open);
                self.about.apply(batch, open);
                self.preconditioning.record(progress(batch, &self.before, open) != 0);
            }
            // Along a variable in which the objective is concave, an end is as good as any point.
            for (advice, curvature) in batch.advice.iter_mut().zip(hessian) {
                advice.ends = bounded
                    & mask_where(|lane| {
                        curvature.hi[lane] < 0.0 || (curvature.hi[lane] == 0.0 && !self.keep_ties)
                    });
            }
        }
        if bounded & batch.live != 0 && self.convexifying.due() {
            let hopeful = self.alpha_bb.prepare(
                batch,
                &self.about,
                (value, gradient, hessian),
                entries,
                bounded & batch.live,
            );
            if hopeful != 0 {
                self.at_point.on(&self.alpha_bb.point, Order::Gradient);
                let value = *self.at_point.row(0);
                improver.offer(hopeful, &value, &self.alpha_bb.point);
                let least = self.alpha_bb.bound(batch, &value, self.at_point.gradient());
                batch.raise(hopeful, &least);
            }
            self.convexifying.record(hopeful & !batch.live != 0);
        }
        progress(batch, &self.before, smooth) != 0
    }
}
