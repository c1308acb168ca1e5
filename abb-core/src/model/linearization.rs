//! Each term as a plane in its inputs, plus a range for what the plane misses. Any weighted sum of the rows is
//! then a plane in the variables, in which every term counts once, with its whole weight.

use super::allotment::Demand;
use super::blueprint::{Kernel, Order};
use super::evaluator::OnBoxes;
use super::table::{Entry, Table};
use crate::budget::{Budget, Reservation};
use crate::lanes::{Backend, Flags, LANES, Lanes, Mask, mask_where};
use crate::{Interval, Status};
use std::array::from_fn;
use std::sync::Arc;

pub struct Linearization {
    /// Its values are the slots' ranges, and each term has its derivatives on the ranges of its inputs.
    wide: OnBoxes,
    /// Its values are the middles of those ranges, and each term's derivatives are the slopes of its plane.
    planes: OnBoxes,
    /// For each entry, what it has beyond the weighted sum of its operands.
    rests: Vec<Lanes>,
    /// For each slot, its range less its middle, and the lanes on which it may have no value.
    offsets: Vec<Lanes>,
    undefined: Vec<Mask>,
    _memory: Reservation,
}

fn middles(x: &Lanes) -> Lanes {
    Lanes::points(from_fn(|lane| {
        let middle = 0.5 * x.lo[lane] + 0.5 * x.hi[lane];
        x.get(lane).project(if middle.is_finite() { middle } else { 0.0 })
    }))
}

/// Takes `other` as a second enclosure, on the lanes of `mask`.
fn sharpen(x: &mut Lanes, other: &Lanes, mask: Mask) {
    let takes =
        |lane: usize| mask >> lane & 1 == 1 && other.lo[lane] <= x.hi[lane] && x.lo[lane] <= other.hi[lane];
    let both =
        |lane: usize| Interval { lo: x.lo[lane].max(other.lo[lane]), hi: x.hi[lane].min(other.hi[lane]) };
    *x = Lanes::from_fn(|lane| if takes(lane) { both(lane) } else { x.get(lane) });
}

impl Linearization {
    pub fn new(ops: Backend, table: &Arc<Table>, budget: &Budget) -> Result<Self, Status> {
        let _memory = budget.reserve(2 * table.slots() * size_of::<Lanes>())?;
        let evaluator = || {
            let mut evaluator = OnBoxes::within(ops, table, Demand::Jacobian, budget)?;
            OnBoxes::reserve(ops, &mut evaluator.derivatives, table.derivatives);
            Ok(evaluator)
        };
        let (mut rests, mut offsets) = (vec![], vec![]);
        budget.pace().fill(&mut rests, table.stored.len(), Lanes::ZERO)?;
        budget.pace().fill(&mut offsets, table.slots(), Lanes::ZERO)?;
        let undefined = vec![0; table.slots()];
        Ok(Self { wide: evaluator()?, planes: evaluator()?, rests, offsets, undefined, _memory })
    }

    /// Draws the planes for the points at which the variables are in `x`, every row is defined, and each slot
    /// is in its range of `slots`. Returns false if it is time to stop.
    pub fn draw(&mut self, x: &[Lanes], slots: &OnBoxes) -> bool {
        let (ops, table) = (self.wide.ops, self.wide.table.clone());
        assert!(Arc::ptr_eq(&table, &slots.table), "the slots are those of this table");
        for (slot, range) in x.iter().chain(&slots.values[x.len()..]).enumerate() {
            if slot % super::evaluator::STRETCH == 0 && (slots.is_blank() || self.planes.gives_up()) {
                return false;
            }
            // Only the arm of a branch can lack a value there. Without flags, a kernel sets its own alone.
            self.undefined[slot] =
                if table.is_required(slot as u32) { 0 } else { range.has(Flags::DOUBTFUL) };
            self.wide.values[slot] = range.with(Flags::NONE);
            self.planes.values[slot] = middles(range);
            self.offsets[slot] = ops.sub(&self.wide.values[slot], &self.planes.values[slot]);
            let Some(stored) = table.stored(slot as u32) else { continue };
            self.rests[slot - x.len()] = match table.unpack(stored) {
                Entry::Sum { constant, .. } => Lanes::splat(constant),
                Entry::Term { kernel, inputs, constants } => {
                    let doubt = stored.doubt.lanes(Flags::ROUGH);
                    self.draw_term(slot, (kernel, inputs, constants), stored.derivatives as usize, doubt)
                }
            };
        }
        self.planes.jacobian();
        true
    }

    /// Sets a term's slopes `s`, and returns a range of `f(u) - s u`.
    ///
    /// With the middle `m` and `d = u - m`, that is `f(m) - s m` plus `f(u) - f(m) - s d`. Where `f` is
    /// continuous on the inputs' box `U`, the latter is in `(f'(U) - s) d`, and where it is smooth, also in
    /// `(f'(m) - s) d + ½ dᵀ f''(U) d`. Elsewhere, or if that is narrower, `s` is 0 and the range is the slot's.
    fn draw_term(
        &mut self,
        slot: usize,
        (kernel, inputs, constants): (&Kernel, &[u32], &[Interval]),
        place: usize,
        doubt: Mask,
    ) -> Lanes {
        let (ops, mut on_box, mut at_middle) = (self.wide.ops, Lanes::ZERO, Lanes::ZERO);
        let (wide, slopes) = (&mut self.wide.derivatives[place..], &mut self.planes.derivatives[place..]);
        (kernel.lanes)(ops, Order::Hessian, &self.wide.values, inputs, constants, &mut on_box, wide);
        (kernel.lanes)(ops, Order::Gradient, &self.planes.values, inputs, constants, &mut at_middle, slopes);
        let mut flat =
            doubt | self.undefined[slot] | on_box.has(Flags::BROKEN) | at_middle.has(Flags::BROKEN);
        let (mut base, mut first, mut second) = (at_middle, Lanes::ZERO, Lanes::ZERO);
        let mut smooth = !(on_box.has(Flags::ROUGH) | at_middle.has(Flags::ROUGH));
        for ((&input, slope), wide) in inputs.iter().zip(slopes.iter_mut()).zip(wide.iter()) {
            let (own, offset) = (middles(slope), &self.offsets[input as usize]);
            flat |= self.undefined[input as usize] | wide.has(Flags::DOUBTFUL);
            smooth &= !slope.has(Flags::DOUBTFUL);
            ops.add_product(&mut base, &ops.neg(&own), &self.planes.values[input as usize]);
            ops.add_product(&mut first, &ops.sub(wide, &own), offset);
            ops.add_product(&mut second, &ops.sub(slope, &own), offset);
            *slope = own;
        }
        for (&(p, q), bend) in kernel.curved.iter().zip(&wide[inputs.len()..]) {
            let [left, right] = [p, q].map(|input| &self.offsets[inputs[input] as usize]);
            let product =
                if p == q { ops.scale(&ops.square(left), 0.5.into()) } else { ops.mul(left, right) };
            smooth &= !bend.has(Flags::DOUBTFUL);
            ops.add_product(&mut second, bend, &product);
        }
        sharpen(&mut first, &second, smooth);
        let (rest, range) = (ops.add(&base, &first), &self.wide.values[slot]);
        flat |= !mask_where(|lane| rest.hi[lane] - rest.lo[lane] < range.hi[lane] - range.lo[lane]);
        if flat == 0 {
            return rest.with(Flags::NONE);
        }
        slopes[..inputs.len()].iter_mut().for_each(|slope| *slope = Lanes::ZERO.blend(flat, slope));
        range.blend(flat, &rest).with(Flags::NONE)
    }

    /// The slopes of the rows' planes, for [`OnBoxes::slope`].
    pub fn planes(&self) -> &OnBoxes {
        &self.planes
    }

    /// The same for the ranges of the true slopes, which are only an estimate.
    pub fn ranges_of_slopes(&mut self) -> &OnBoxes {
        self.wide.jacobian();
        &self.wide
    }

    /// Slopes `a` and a range `c` for which `Σ weight (row - its range)` is in `a x + c`. So that holds 0 at
    /// each point for which the planes were drawn, and which satisfies those rows. The weights are finite.
    pub fn combine(&mut self, weights: impl Iterator<Item = (usize, [f64; LANES])>) -> (&[Lanes], Lanes) {
        let (ops, planes, mut constant) = (self.planes.ops, &mut self.planes, Lanes::ZERO);
        planes.clear_adjoints();
        if planes.is_blank() {
            return (&[], Lanes::splat(Interval::ENTIRE));
        }
        for (row, weight) in weights {
            let (row, weight) = (planes.table.rows[row], Lanes::points(weight));
            planes.adjoints[row.slot as usize] = weight;
            ops.add_scaled(&mut constant, &weight, -row.range);
        }
        planes.reverse();
        if planes.is_blank() {
            return (&[], Lanes::splat(Interval::ENTIRE));
        }
        let (slopes, weights) = planes.adjoints.split_at(planes.table.variables);
        weights
            .iter()
            .zip(&self.rests)
            .for_each(|(weight, rest)| ops.add_product(&mut constant, weight, rest));
        (slopes, constant)
    }
}
