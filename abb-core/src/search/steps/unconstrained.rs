//! The steps that look at the objective alone: all that a block without constraints takes.

use super::Examination;
use super::modelling::{Means, Modelling};
use crate::block::Block;
use crate::lanes::{Flags, Lanes, Mask, lanes_of, mask_where};
use crate::model::Demand;
use crate::proof::{Batch, Curved, Derivatives, Squares};
use crate::search::improver::Improver;
use crate::search::throttle::Throttle;
use crate::{AlphaUpdate, Settings, Status, Step};
use std::sync::Arc;

/// Beyond this many products for each slot, a Hessian is dense enough to cost more than it gains. With
/// this few variables it never is.
const MOST_HESSIAN_WORK: usize = 100;
const FEW_VARIABLES: usize = 16;
/// A second-order step has paid if it shrank some range by this share.
const WORTHWHILE_SHRINKING: f64 = 0.4;
/// A box whose weighted size has fallen below this share gains more from another look than from a split.
const SIZE_FOR_ANOTHER_LOOK: f64 = 0.3;
/// The longest pauses of the throttles. The costlier a step is, the rarer it may get.
const CURVATURE_PAUSE: u32 = 16;
const ALPHA_PAUSE: u32 = 64;
const DESCENT_PAUSE: u32 = 512;

enum Form {
    Squares(Box<Squares>),
    General(Box<Derivatives>),
}

/// Which of the steps that use the Hessian to run, and how often.
struct Curvature {
    uses_taylor: bool,
    uses_newton: bool,
    evaluating: Throttle,
    preconditioning: Throttle,
    convexifying: Throttle,
}

pub struct Unconstrained {
    form: Form,
    uses_monotonicity: bool,
    curvature: Curvature,
    modelling: Modelling,
    descending: Throttle,
    /// The boxes before the examination, and after its leader.
    before: Vec<Lanes>,
    between: Vec<Lanes>,
}

impl Unconstrained {
    pub fn new(block: &Arc<Block>, settings: &Settings) -> Result<Self, Status> {
        let (ops, table) = (settings.arithmetic.for_boxes(), block.objective()?);
        let (mut is_curved, mut is_convexified) = (false, false);
        let form = match settings.uses(Step::LeastSquares).then(|| Squares::new(ops, block)).flatten() {
            Some(squares) => Form::Squares(Box::new(squares)),
            None => {
                let make = |demand| Derivatives::new(ops, block, demand, settings.alpha);
                let wants_hessian =
                    [Step::Taylor, Step::Newton, Step::AlphaBb].into_iter().any(|step| settings.uses(step))
                        && (table.variables <= FEW_VARIABLES
                            || table.hessian_work(&block.budget) <= MOST_HESSIAN_WORK * table.slots());
                let curved = wants_hessian.then(|| make(Demand::Hessian).ok()).flatten();
                is_curved = curved.is_some();
                let mut derivatives = curved.map_or_else(|| make(Demand::Gradient), Ok)?;
                is_convexified = is_curved
                    && settings.uses(Step::AlphaBb)
                    && (settings.alpha_update == AlphaUpdate::EachBox || derivatives.fix_alpha());
                Form::General(Box::new(derivatives))
            }
        };
        let curvature = Curvature {
            uses_taylor: settings.uses(Step::Taylor),
            uses_newton: settings.uses(Step::Newton),
            evaluating: Throttle::new(is_curved, CURVATURE_PAUSE),
            preconditioning: Throttle::new(true, CURVATURE_PAUSE),
            convexifying: Throttle::new(is_convexified, ALPHA_PAUSE),
        };
        let (uses_monotonicity, descending) =
            (settings.uses(Step::Monotonicity), Throttle::new(true, DESCENT_PAUSE));
        let modelling = Modelling::new(ops, block, settings.uses(Step::TaylorModel));
        Ok(Self {
            form,
            uses_monotonicity,
            curvature,
            modelling,
            descending,
            before: vec![],
            between: vec![],
        })
    }

    pub fn examine(&mut self, examination: &mut Examination) {
        examination.batch.x().clone_into(&mut self.before);
        let mut last = self.modelling.leader;
        let is_complete = self.apply(last, examination);
        let open = examination.batch.live();
        let follower = if is_complete { self.modelling.follower() } else { Some(Means::Derivatives) };
        if let Some(follower) = follower.filter(|_| open != 0) {
            examination.batch.x().clone_into(&mut self.between);
            self.apply(follower, examination);
            let Examination { batch, advice, .. } = examination;
            let exhausted = if follower == Means::Derivatives { advice.exhausted } else { 0 };
            self.modelling.record((open & (exhausted | gains(batch, &self.between))).count_ones());
            last = follower;
        }
        let Examination { batch, advice, .. } = examination;
        let (before, after) = (advice.weighted_size(&self.before), advice.weighted_size(batch.x()));
        advice.again = mask_where(|lane| after[lane] < SIZE_FOR_ANOTHER_LOOK * before[lane]);
        self.descend(examination, last);
    }

    /// Returns whether it could judge every box.
    fn apply(&mut self, means: Means, examination: &mut Examination) -> bool {
        if means == Means::Model {
            return self.modelling.bound(examination);
        }
        let at_centres = self.bound(examination);
        mark_exhausted(examination, &at_centres);
        true
    }

    /// Whether one of these boxes is gone since the last examination began, or is much smaller.
    pub fn has_gained(&self, batch: &Batch, mask: Mask) -> bool {
        mask & gains(batch, &self.before) != 0
    }

    /// Returns the objective at the centres.
    fn bound(&mut self, Examination { batch, improver, advice, .. }: &mut Examination) -> Lanes {
        match &mut self.form {
            Form::Squares(squares) => {
                let mut fit = squares.evaluate(batch);
                improver.follow_up(|incumbent| fit.offer_centres(incumbent));
                let (value, continuous, smooth) = (*fit.value(), fit.continuous(), fit.smooth());
                advice.estimates = fit.bound(improver.cutoff());
                if self.uses_monotonicity {
                    fit.monotonicity();
                }
                (advice.broken, advice.rough) = (!continuous, !smooth);
                advice.weigh_slopes(squares.slopes(), continuous);
                advice.weigh_curvature(squares.combination(), squares.offsets(), smooth);
                value
            }
            Form::General(derivatives) => {
                let is_curved = self.curvature.evaluating.due();
                let mut sloped = derivatives.evaluate(batch, is_curved);
                improver.follow_up(|incumbent| sloped.offer_centres(incumbent));
                sloped.natural_bound(improver.cutoff());
                let (value, is_any_smooth) = (*sloped.value(), sloped.smooth() != 0);
                advice.estimates = value.hi;
                (advice.broken, advice.rough) = (!sloped.continuous(), !sloped.smooth());
                advice.weigh_slopes(sloped.slopes(), sloped.continuous());
                sloped.mean_value();
                if self.uses_monotonicity {
                    sloped.monotonicity();
                }
                match sloped.curvature() {
                    Some(curved) => self.curvature.apply(curved, improver, &self.before),
                    None if is_curved && !is_any_smooth => self.curvature.evaluating.record(false),
                    None => {}
                }
                value
            }
        }
    }

    /// Now and then, solves locally from the most promising box.
    fn descend(&mut self, Examination { batch, improver, advice, .. }: &mut Examination, last: Means) {
        let best =
            lanes_of(batch.live()).min_by(|&p, &q| advice.estimates[p].total_cmp(&advice.estimates[q]));
        if let Some(lane) = best.filter(|_| !batch.keeps_ties() && self.descending.due()) {
            let start: Vec<f64> = match (&self.form, self.modelling.suggestion(lane)) {
                (_, Some(point)) if last == Means::Model => point.collect(),
                (Form::Squares(squares), _) => squares.linear_minimizer(lane).collect(),
                (Form::General(derivatives), _) => derivatives.centres().iter().map(|x| x.lo[lane]).collect(),
            };
            self.descending.record(improver.descend(start));
        }
    }
}

fn mark_exhausted(Examination { batch, improver, advice, .. }: &mut Examination, at_centres: &Lanes) {
    if !batch.keeps_ties() {
        // Splitting cannot bring a bound closer to the value at a point than its rounding error.
        let is_sharp = |lane: usize| {
            let (value, noise) = (at_centres.get(lane), at_centres.hi[lane] - at_centres.lo[lane]);
            value.lo - batch.lower(lane) <= noise && noise < f64::INFINITY && improver.is_indistinct(value)
        };
        advice.exhausted = mask_where(is_sharp) & !at_centres.has(Flags::BROKEN) & batch.slack();
    }
}

/// The lanes whose box is gone, or is much smaller than it was `before`.
fn gains(batch: &Batch, before: &[Lanes]) -> Mask {
    let ranges = before.iter().zip(batch.x());
    ranges.fold(!batch.live(), |all, (before, after)| all | before.shrunk_to(after, WORTHWHILE_SHRINKING))
}

impl Curvature {
    fn apply(&mut self, mut curved: Curved, improver: &mut Improver, before: &[Lanes]) {
        let smooth = curved.smooth();
        if self.uses_taylor {
            curved.taylor();
        }
        if self.uses_newton && curved.bounded() != 0 {
            curved.newton();
            let open = curved.bounded();
            if open != 0 && self.preconditioning.due() {
                curved.preconditioned_newton();
                self.preconditioning.record(open & gains(curved.batch(), before) != 0);
            }
            curved.concavity();
        }
        let mut has_paid = smooth & gains(curved.batch(), before) != 0;
        if curved.bounded() != 0 && self.convexifying.due() {
            let discarded = improver.follow_up(|incumbent| curved.alpha_bb(incumbent));
            self.convexifying.record(discarded != 0);
            has_paid |= discarded != 0;
        }
        self.evaluating.record(has_paid);
    }
}
