//! The steps that use the derivatives of the objective and the constraints together.

use super::batch::Batch;
use super::expansion::{Expansion, SecondOrder};
use super::watch::Rule;
use crate::Status;
use crate::block::Block;
use crate::lanes::{Backend, Flags, LANES, Lanes, Mask, lanes_of, mask_where};
use crate::model::{Demand, OnBoxes, Order};
use std::array::from_fn;
use std::sync::Arc;

/// With no more, the bound takes less time than reading the clock is worth.
const FEW_VARIABLES: usize = 100;

pub struct Lagrangian {
    block: Arc<Block>,
    on_box: OnBoxes,
    at_point: OnBoxes,
    about: Expansion,
    movable: Vec<[Mask; 2]>,
}

impl Lagrangian {
    pub fn new(ops: Backend, block: &Arc<Block>) -> Result<Self, Status> {
        let (table, budget) = (&block.terms, &block.budget);
        Ok(Self {
            block: block.clone(),
            on_box: OnBoxes::within(ops, table, Demand::Hessian, budget)?,
            at_point: OnBoxes::within(ops, table, Demand::Gradient, budget)?,
            about: Expansion::new(ops, table.variables),
            movable: vec![],
        })
    }

    /// Bounds and contracts the boxes with these multipliers, and then `slides` them if asked to. Returns
    /// the lanes that slid.
    pub fn apply(&mut self, batch: &mut Batch, multipliers: &mut [[f64; LANES]], slides: bool) -> Mask {
        batch.confirm(&self.block);
        assert_eq!(multipliers.len(), self.on_box.table.rows.len());
        self.expand(batch, multipliers);
        if slides { self.slide(batch) } else { 0 }
    }

    /// Second-order bounds on `φ = f + Σ yₖ (cₖ - bₖ)`, where `bₖ` is the limit of row `k` on the side of
    /// `yₖ`. At a feasible point no term of the sum is positive, so `φ <= f`, for any `y`.
    fn expand(&mut self, batch: &mut Batch, multipliers: &mut [[f64; LANES]]) {
        let Self { on_box, at_point, about, .. } = self;
        let (ops, table) = (on_box.ops, on_box.table.clone());
        about.about_middle(batch);
        on_box.on(batch.x(), Order::Hessian);
        at_point.on(&about.centre, Order::Gradient);
        let (mut value, smooth) =
            (ops.copy(at_point.row(0)), batch.live() & !on_box.row(0).has(Flags::ROUGH));
        multipliers[0] = [1.0; LANES];
        for (k, (y, row)) in multipliers.iter_mut().zip(&table.rows).enumerate().skip(1) {
            let limit = |y: f64| if y > 0.0 { row.range.hi } else { row.range.lo };
            let rough = on_box.row(k).has(Flags::ROUGH);
            *y = from_fn(|lane| {
                if limit(y[lane]).is_finite() && y[lane].is_finite() && rough >> lane & 1 == 0 {
                    y[lane]
                } else {
                    0.0
                }
            });
            let limits = Lanes::points(y.map(|y| if y == 0.0 { 0.0 } else { limit(y) }));
            ops.add_product(&mut value, &Lanes::points(*y), &ops.sub(at_point.row(k), &limits));
        }

        let multipliers = || multipliers.iter().map(|&y| Lanes::points(y));
        on_box.weighted_gradient(multipliers());
        let (gradient, entries) =
            (at_point.weighted_gradient(multipliers()), &table.hessian_pattern().entries);
        let expansion = SecondOrder { value: &value, gradient, hessian: on_box.weighted_hessian(), entries };
        if table.variables > FEW_VARIABLES && self.block.budget.is_over() {
            return;
        }
        let least = about.quadratic(expansion, &batch.ceiling(), smooth);
        batch.raise(Rule::Lagrangian, smooth, &least);
        about.apply(Rule::Lagrangian, batch, smooth);
    }

    /// Shrinks a box to a face where moving a variable there does not raise the objective, and breaks
    /// no constraint: each row that reads it holds on all of the box, or is monotone the right way. Any
    /// feasible point is then matched by one on the face. Follows [`Self::expand`], and returns the
    /// lanes that shrank.
    fn slide(&mut self, batch: &mut Batch) -> Mask {
        let (table, on_box) = (self.on_box.table.clone(), &mut self.on_box);
        let continuous = batch.live() & !on_box.row(0).has(Flags::BROKEN);
        // For each variable, the lanes where it may move down, and up.
        let falls = |slope: &Lanes| {
            [mask_where(|lane| slope.lo[lane] >= 0.0), mask_where(|lane| slope.hi[lane] <= 0.0)]
        };
        self.movable.clear();
        self.movable.extend(on_box.gradient().iter().map(|slope| {
            let ties = if batch.keeps_ties() { mask_where(|lane| slope.get(lane).contains(0.0)) } else { 0 };
            falls(slope).map(|lanes| lanes & continuous & !ties)
        }));
        on_box.jacobian();
        for (k, row) in table.rows.iter().enumerate().skip(1) {
            let (value, (variables, slopes)) = (on_box.row(k), on_box.slope(row.slot));
            let (may_rise, may_fall) = (
                mask_where(|lane| value.hi[lane] <= row.range.hi),
                mask_where(|lane| value.lo[lane] >= row.range.lo),
            );
            for (&i, slope) in variables.iter().zip(slopes) {
                let [down, up] = falls(slope);
                let allowed = [(down | may_rise) & (up | may_fall), (up | may_rise) & (down | may_fall)];
                self.movable[i as usize] = [0, 1]
                    .map(|way| self.movable[i as usize][way] & allowed[way] & !value.has(Flags::BROKEN));
            }
        }
        let mut shrank = 0;
        for (i, &[down, up]) in self.movable.iter().enumerate() {
            for lane in lanes_of(down | up) {
                let range = batch.x()[i].get(lane);
                let face = if down >> lane & 1 == 1 { range.lo } else { range.hi };
                if face.is_finite() && !range.is_point() {
                    batch.narrow(Rule::Monotonicity, lane, i, face.into());
                    shrank |= 1 << lane;
                }
            }
        }
        shrank
    }
}
