//! The αBB bound (Adjiman and Floudas).
//!
//! `L(x) = φ(x) + Σ αᵢ (lᵢ - xᵢ)(uᵢ - xᵢ)` is at most φ on the box, and convex there, so it lies above
//! its tangent at any point `p` of the box. A `p` near its minimum makes that bound tight.

use super::batch::Batch;
use super::expansion::{Expansion, SecondOrder};
use crate::alpha::Alpha;
use crate::guess::TangentPoint;
use crate::lanes::{Backend, LANES, Lanes, Mask, lanes_of};
use crate::{AlphaMethod, Interval};
use std::array::from_fn;

pub struct AlphaBb {
    ops: Backend,
    method: Alpha,
    /// The α of the whole domain, if that serves every box.
    fixed: Option<Vec<f64>>,
    alpha: Vec<[f64; LANES]>,
    one_lane: Vec<f64>,
    tangent_point: TangentPoint,
    /// The point `p` of each box.
    pub point: Vec<Lanes>,
}

impl AlphaBb {
    pub fn new(ops: Backend, method: AlphaMethod, n: usize) -> Self {
        Self {
            ops,
            method: Alpha::new(method),
            fixed: None,
            alpha: vec![[0.0; LANES]; n],
            one_lane: vec![0.0; n],
            tangent_point: TangentPoint::new(n),
            point: vec![Lanes::ZERO; n],
        }
    }

    /// Uses the α of this Hessian, which must hold on the whole domain, for every box.
    pub fn fix(&mut self, entries: &[(u32, u32)], hessian: &[Lanes], domain: &[Interval]) {
        self.method.compute(entries, &|k| hessian[k].get(0), &|i| domain[i].width(), &mut self.one_lane);
        self.fixed = Some(self.one_lane.clone());
    }

    /// Computes α and chooses `p` for the smooth, bounded boxes of `mask`. Returns those of them for
    /// which the bound might discard the box.
    pub fn prepare(
        &mut self,
        batch: &Batch,
        about: &Expansion,
        SecondOrder { value, gradient, hessian, entries }: SecondOrder,
        mut mask: Mask,
    ) -> Mask {
        for lane in lanes_of(mask) {
            let width = |i: usize| batch.x()[i].get(lane).width();
            match &self.fixed {
                Some(fixed) => self.one_lane.copy_from_slice(fixed),
                None => self.method.compute(entries, &|k| hessian[k].get(lane), &width, &mut self.one_lane),
            }
            let separation: f64 =
                self.one_lane.iter().enumerate().map(|(i, alpha)| 0.25 * alpha * width(i) * width(i)).sum();
            if value.hi[lane] - separation > batch.cutoff() {
                self.alpha.iter_mut().zip(&self.one_lane).for_each(|(alpha, &one)| alpha[lane] = one);
            } else {
                mask &= !(1 << lane);
            }
        }
        if mask == 0 {
            return 0;
        }
        let steps = self.tangent_point.steps(gradient, hessian, entries, &self.alpha, &about.offset);
        for (i, point) in self.point.iter_mut().enumerate() {
            let inside =
                |lane: usize| batch.x()[i].get(lane).project(about.centre[i].lo[lane] + steps[i][lane]);
            *point = Lanes::points(from_fn(|lane| {
                if mask >> lane & 1 == 1 { inside(lane) } else { about.centre[i].lo[lane] }
            }));
        }
        mask
    }

    /// `L(p) + ∇L(p)·(X - p)`, from enclosures of φ and its gradient at `p`.
    pub fn bound(&self, batch: &Batch, value: &Lanes, gradient: &[Lanes]) -> [f64; LANES] {
        let ops = self.ops;
        let mut bound = ops.copy(value);
        for (i, (x, p)) in batch.x().iter().zip(&self.point).enumerate() {
            let alpha = Lanes::points(self.alpha[i]);
            let finite = |end: &[f64; LANES]| Lanes::points(end.map(|end| end.clamp(f64::MIN, f64::MAX)));
            let (left, right) = (ops.sub(p, &finite(&x.lo)), ops.sub(p, &finite(&x.hi)));
            ops.add_product(&mut bound, &alpha, &ops.mul(&left, &right));
            let slope = ops.add(&gradient[i], &ops.mul(&alpha, &ops.add(&left, &right)));
            ops.add_product(&mut bound, &slope, &ops.sub(x, p));
        }
        bound.lo
    }
}
