//! Bounds a sum of squares by weighted sums of its residuals' models, as [`Weighing`] says.

use super::form::{Factor, members};
use super::{Outlook, TaylorModel, around_zero};
use crate::Interval;
use crate::guess::Band;
use crate::lanes::{Flags, Lanes, Mask, Pack, mask_where};
use crate::model::blueprint::Handle;
use crate::proof::Batch;
use crate::proof::squares::Weighing;
use crate::proof::watch::Rule;

/// A variable gets a sum of its own where that promises to leave less than this share of its range.
const WORTHWHILE_ISOLATION: f64 = 0.8;

impl TaylorModel {
    /// Follows the evaluation of the residuals.
    pub(super) fn bound_fit(&mut self, batch: &mut Batch, open: Mask) -> Option<Outlook> {
        let (ops, pool, (sum, fit)) =
            (self.arithmetic.ops, self.arithmetic.pool.get_mut(), self.squares.as_mut()?);
        let residuals = || sum.residuals.iter().map(|&slot| self.handles[slot as usize]).zip(&sum.weights);
        let (mut range, mut estimates) = (Lanes::splat(sum.constant), Pack::splat(sum.constant.mid()));
        fit.clear();
        for (handle, &weight) in residuals() {
            let form = &pool[handle];
            ops.add_scaled(&mut range, &ops.square(&form.range), weight);
            estimates += form.constant * form.constant * weight.lo;
            let band =
                Band { weight: weight.lo, middle: form.constant, error: form.error, curvature: form.curved };
            fit.add(band, members(form.support).map(|i| (i, form.slopes[i], form.blame[i])));
        }
        batch.raise(Rule::TaylorModel, open, &range.lo);
        fit.solve(batch.cutoff() - sum.constant.mid(), &mut self.blame, &self.block.budget).ok()?;

        let (combination, weighing) = self.combine()?;
        let least = self.confine(batch, open, combination, &weighing.ceiling(batch));
        weighing.raise(Rule::TaylorModel, batch, open, least.0);
        if batch.cutoff() < f64::INFINITY {
            self.narrow_each(batch, open)?;
        }
        Some(Outlook { estimates, flags: range.flags })
    }

    /// The sum of the residuals with the fit's multipliers.
    fn combine(&mut self) -> Option<(Handle, Weighing)> {
        let (sum, fit) = self.squares.as_ref()?;
        let mut weighing = Weighing::new(self.arithmetic.ops, sum.constant);
        self.parts.clear();
        for ((&slot, &weight), y) in sum.residuals.iter().zip(&sum.weights).zip(fit.multipliers()) {
            let factor = Factor { middle: Pack(weighing.add(y.0, weight).lo), radius: Pack::ZERO };
            self.parts.push((self.handles[slot as usize], factor));
        }
        let all = Lanes::splat(Interval::ENTIRE);
        let combination = self.arithmetic.pool.get_mut().sum(&all, &Lanes::ZERO, &self.parts);
        (!self.block.budget.is_over()).then_some((combination, weighing))
    }

    /// Narrows each variable by a sum of the residuals in which the others nearly cancel. That takes the
    /// parameters which enter linearly out of the search.
    ///
    /// Sound because the ceiling holds for the sum and for its negative.
    fn narrow_each(&mut self, batch: &mut Batch, open: Mask) -> Option<()> {
        let (ops, (sum, fit)) = (self.arithmetic.ops, self.squares.as_mut()?);
        fit.weigh(batch.cutoff() - sum.constant.mid());
        for i in 0..self.spans.len() {
            let left = self.squares.as_mut()?.1.isolate(i);
            if open & batch.live() & mask_where(|lane| left.0[lane] < WORTHWHILE_ISOLATION) == 0 {
                continue;
            }
            let (combination, weighing) = self.combine()?;
            let (form, t) = (&self.arithmetic.pool.get_mut()[combination], &mut self.about.offset);
            let mut rest = ops.add(&Lanes::points(form.constant.0), &around_zero(form.beyond_plane()));
            ops.add_to(&mut rest, &around_zero(Pack(weighing.ceiling(batch).hi)));
            for j in members(form.support).filter(|&j| j != i) {
                ops.add_product(&mut rest, &Lanes::points(form.slopes[j].0), &t[j]);
            }
            if form.support >> i & 1 == 1 {
                ops.narrow_mul(&mut t[i], &Lanes::points((-form.slopes[i]).0), &rest.with(Flags::NONE));
                self.narrow(batch, open, i);
            }
        }
        Some(())
    }
}
