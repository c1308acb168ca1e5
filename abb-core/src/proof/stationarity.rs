//! Steps that use the optimality conditions of a problem with bounds alone: monotonicity, concavity
//! and interval Newton. Under constraints they act only on a box around which those all hold.
//!
//! They remove points that are not global minimizers, whatever their value. That keeps the infimum.
//! A minimizing sequence has a limit, and some box holds it. If the objective is smooth around the
//! limit, it is a minimizer and satisfies the conditions. If it is not, or the limit is infinite,
//! the box is flagged rough or is unbounded, and is only ever shrunk to a face that is as good.
//!
//! An integer cannot move a little, so no such condition holds along it. But the ends of its range are values
//! of it, so a face that is as good still serves.

use super::batch::Batch;
use super::expansion::{Expansion, SecondOrder};
use super::watch::Rule;
use crate::Interval;
use crate::guess::invert;
use crate::lanes::{Backend, Flags, LANES, Lanes, Mask, lanes_of, mask_where};
use std::array::from_fn;

/// Beyond this many variables, a preconditioner costs more than it gains.
const MOST_PRECONDITIONED: usize = 8;

/// What is known of the objective on each box.
#[derive(Clone, Copy)]
pub struct Regularity {
    /// It is defined and continuous on the box.
    pub continuous: Mask,
    /// It is smooth around the box.
    pub smooth: Mask,
    /// The box has no infinite end, and no constraint is near it.
    pub bounded: Mask,
}

impl Regularity {
    /// From the objective's flags on the boxes.
    pub fn of(batch: &Batch, flags: Flags) -> Self {
        Self {
            continuous: !flags.lanes(Flags::BROKEN),
            smooth: !flags.lanes(Flags::ROUGH),
            bounded: batch.bounded() & batch.slack(),
        }
    }
}

/// Where the objective is monotone in a variable, shrinks the box to its lower face, and discards it
/// if the objective goes on falling beyond.
///
/// Where the batch keeps ties, no minimizer is lost even where another is as good.
pub fn monotonicity(batch: &mut Batch, domain: &[Interval], slopes: &[Lanes], regularity: Regularity) {
    let (continuous, smooth, keep_ties) =
        (regularity.continuous & batch.slack(), regularity.smooth & regularity.bounded, batch.keeps_ties());
    for (variable, (slope, domain)) in slopes.iter().zip(domain).enumerate() {
        let monotone = mask_where(|lane| (slope.lo[lane] >= 0.0) | (slope.hi[lane] <= 0.0));
        for lane in lanes_of(monotone & continuous & batch.live()) {
            let (slope, x) = (slope.get(lane), batch.x()[variable].get(lane));
            let strict = !slope.contains(0.0);
            let (face, edge) = if slope.lo >= 0.0 && (slope.hi > 0.0 || x.lo.is_finite()) {
                (x.lo, domain.lo)
            } else {
                (x.hi, domain.hi)
            };
            if strict && face != edge && smooth >> lane & 1 == 1 && !batch.block().integers.has(variable) {
                batch.discard(Rule::Monotonicity, 1 << lane);
            } else if (strict || !keep_ties) && face.is_finite() {
                batch.narrow(Rule::Monotonicity, lane, variable, face.into());
            } else if slope == Interval::ZERO && !keep_ties {
                let middle = batch.block().integers.middle(variable, x);
                batch.narrow(Rule::Monotonicity, lane, variable, middle.into());
            }
        }
    }
}

pub struct Newton {
    ops: Backend,
    /// Each gradient entry without its diagonal term.
    rests: Vec<Lanes>,
    /// The middle of the Hessian, then its inverse; row by row.
    inverse: Vec<[f64; LANES]>,
    row: Vec<Lanes>,
    /// For each variable, the lanes that touch no bound of the domain. An integer has none.
    interior: Vec<Mask>,
}

impl Newton {
    pub fn new(ops: Backend, n: usize) -> Self {
        let dense = if (2..=MOST_PRECONDITIONED).contains(&n) { n } else { 0 };
        Self {
            ops,
            rests: vec![Lanes::ZERO; n],
            inverse: vec![[0.0; LANES]; dense * dense],
            row: vec![Lanes::ZERO; dense],
            interior: vec![0; n],
        }
    }

    /// Knows no variable to be interior, until [`Self::diagonal`] has seen the new boxes.
    pub fn forget(&mut self) {
        self.interior.fill(0);
    }

    /// One sweep on `0 ∈ g(c) + H d`, for bounded boxes around which the objective is smooth.
    ///
    /// At a minimizer each variable is at a bound of the domain towards which the objective does not
    /// rise, or else has a slope of 0 and a curvature that is not negative.
    pub fn diagonal(
        &mut self,
        batch: &mut Batch,
        domain: &[Interval],
        about: &Expansion,
        SecondOrder { gradient, hessian, entries, .. }: SecondOrder,
        mask: Mask,
    ) {
        let ops = self.ops;
        self.rests.iter_mut().zip(gradient).for_each(|(rest, g)| ops.store(rest, g));
        for (&(i, j), entry) in entries.iter().zip(hessian).skip(domain.len()) {
            ops.add_product(&mut self.rests[i as usize], entry, &about.offset[j as usize]);
            ops.add_product(&mut self.rests[j as usize], entry, &about.offset[i as usize]);
        }
        for (i, domain) in domain.iter().enumerate() {
            if batch.block().integers.has(i) {
                continue;
            }
            let (curvature, offset) = (hessian[i].with(Flags::NONE), &about.offset[i]);
            let mut stationary = ops.copy(offset);
            ops.narrow_mul(&mut stationary, &curvature, &ops.neg(&self.rests[i]).with(Flags::NONE));
            let concave = mask_where(|lane| curvature.hi[lane] < 0.0);
            let x = batch.x()[i];
            self.interior[i] = mask_where(|lane| (x.lo[lane] > domain.lo) & (x.hi[lane] < domain.hi));
            let changed = mask
                & batch.live()
                & (stationary.has(Flags::NARROWED) | stationary.has(Flags::EMPTY) | concave);
            if changed == 0 {
                continue;
            }
            let inside =
                ops.add(&about.centre[i], &stationary.with(stationary.flags | Flags::EMPTY.on(concave)));
            let slope = ops.add(&self.rests[i], &ops.mul(&curvature, offset));
            for lane in lanes_of(changed) {
                let mut kept = inside.range(lane).intersect(x.get(lane));
                if x.lo[lane] == domain.lo && slope.hi[lane] >= 0.0 {
                    kept = kept.hull(domain.lo.into());
                }
                if x.hi[lane] == domain.hi && slope.lo[lane] <= 0.0 {
                    kept = kept.hull(domain.hi.into());
                }
                batch.narrow(Rule::Newton, lane, i, kept);
            }
        }
    }

    /// A Gauss-Seidel sweep on `0 ∈ C g(c) + C H d`, after [`Self::diagonal`]. `C` is an approximate
    /// inverse of `H`. Its column is 0 for each variable that may be at a bound, so only equations
    /// that every minimizer in the box satisfies are combined.
    pub fn preconditioned(
        &mut self,
        about: &mut Expansion,
        SecondOrder { gradient, hessian, entries, .. }: SecondOrder,
        mask: Mask,
    ) {
        let (ops, n) = (self.ops, self.row.len());
        if n == 0 {
            return;
        }
        invert(&mut self.inverse, hessian, entries, &self.interior);
        for row in self.inverse.chunks_exact_mut(n) {
            for (entry, interior) in row.iter_mut().zip(&self.interior) {
                let is_usable =
                    |lane: usize| (interior >> lane & 1 == 1) & (entry[lane].abs() < f64::INFINITY);
                *entry = from_fn(|lane| if is_usable(lane) { entry[lane] } else { 0.0 });
            }
        }
        for i in (0..n).filter(|&i| self.interior[i] & mask != 0) {
            let weights: [Lanes; MOST_PRECONDITIONED] =
                from_fn(|k| Lanes::points(self.inverse[i * n + k.min(n - 1)]));
            self.row.iter_mut().for_each(|entry| ops.store_constant(entry, Interval::ZERO));
            for (&(j, k), entry) in entries.iter().zip(hessian) {
                ops.add_product(&mut self.row[j as usize], &weights[k as usize], entry);
                if j != k {
                    ops.add_product(&mut self.row[k as usize], &weights[j as usize], entry);
                }
            }
            let mut rest = ops.constant(Interval::ZERO);
            for j in 0..n {
                ops.add_product(&mut rest, &weights[j], &gradient[j]);
                if j != i {
                    ops.add_product(&mut rest, &self.row[j], &about.offset[j]);
                }
            }
            let mut offset = ops.copy(&about.offset[i]);
            ops.narrow_mul(&mut offset, &self.row[i].with(Flags::NONE), &ops.neg(&rest).with(Flags::NONE));
            about.offset[i] = offset.blend(mask, &about.offset[i]);
        }
    }
}
