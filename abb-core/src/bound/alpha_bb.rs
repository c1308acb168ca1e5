//! The αBB bound (Adjiman and Floudas).
//!
//! `L(x) = φ(x) + Σ αᵢ (lᵢ - xᵢ)(uᵢ - xᵢ)` is at most φ on the box, and convex there, so it lies above
//! its tangent at any point `p` of the box. A `p` near its minimum makes that bound tight.

use super::batch::Batch;
use super::expansion::Expansion;
use crate::alpha::Alpha;
use crate::lanes::{Backend, LANES, Lanes, Mask, lanes_of};
use crate::{AlphaMethod, Interval};
use std::array::from_fn;

pub struct AlphaBb {
    a: Backend,
    method: Alpha,
    /// The α of the whole domain, if that serves every box.
    fixed: Option<Vec<f64>>,
    alpha: Vec<[f64; LANES]>,
    one_lane: Vec<f64>,
    step: Vec<[f64; LANES]>,
    slope: Vec<[f64; LANES]>,
    /// The point `p` of each box.
    pub point: Vec<Lanes>,
}

impl AlphaBb {
    pub fn new(a: Backend, method: AlphaMethod, n: usize) -> Self {
        let room = || vec![[0.0; LANES]; n];
        Self {
            a,
            method: Alpha::new(method),
            fixed: None,
            alpha: room(),
            one_lane: vec![0.0; n],
            step: room(),
            slope: room(),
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
        (value, gradient, hessian): (&Lanes, &[Lanes], &[Lanes]),
        entries: &[(u32, u32)],
        mut mask: Mask,
    ) -> Mask {
        let n = self.alpha.len();
        for lane in lanes_of(mask) {
            let width = |i: usize| batch.x[i].get(lane).width();
            match &self.fixed {
                Some(fixed) => self.one_lane.copy_from_slice(fixed),
                None => self.method.compute(entries, &|k| hessian[k].get(lane), &width, &mut self.one_lane),
            }
            let separation: f64 =
                self.one_lane.iter().enumerate().map(|(i, alpha)| 0.25 * alpha * width(i) * width(i)).sum();
            if value.hi[lane] - separation > batch.cutoff {
                self.alpha.iter_mut().zip(&self.one_lane).for_each(|(alpha, &one)| alpha[lane] = one);
            } else {
                mask &= !(1 << lane);
            }
        }
        // A few damped Jacobi steps on the quadratic model of L.
        let middle = |x: &Lanes| -> [f64; LANES] { from_fn(|lane| 0.5 * (x.lo[lane] + x.hi[lane])) };
        self.step.fill([0.0; LANES]);
        for _ in 0..if mask == 0 { 0 } else { n.min(4) } {
            self.slope.iter_mut().zip(gradient).for_each(|(slope, g)| *slope = g.lo);
            for (&(i, j), entry) in entries.iter().zip(hessian).skip(n) {
                for (i, j) in [(i as usize, j as usize), (j as usize, i as usize)] {
                    self.slope[i] =
                        from_fn(|lane| self.slope[i][lane] + middle(entry)[lane] * self.step[j][lane]);
                }
            }
            for (i, offset) in about.offset.iter().enumerate() {
                let curvature = middle(&hessian[i]);
                self.step[i] = from_fn(|lane| {
                    let alpha = self.alpha[i][lane];
                    let slope = self.slope[i][lane] - alpha * (offset.lo[lane] + offset.hi[lane]);
                    offset.get(lane).project(-slope / (curvature[lane] + 2.0 * alpha))
                });
            }
        }
        for (i, point) in self.point.iter_mut().enumerate() {
            let inside =
                |lane: usize| batch.x[i].get(lane).project(about.centre[i].lo[lane] + self.step[i][lane]);
            *point = Lanes::points(from_fn(|lane| {
                if mask >> lane & 1 == 1 { inside(lane) } else { about.centre[i].lo[lane] }
            }));
        }
        mask
    }

    /// `L(p) + ∇L(p)·(X - p)`, from enclosures of φ and its gradient at `p`.
    pub fn bound(&self, batch: &Batch, value: &Lanes, gradient: &[Lanes]) -> [f64; LANES] {
        let a = self.a;
        let mut bound = a.copy(value);
        for (i, (x, p)) in batch.x.iter().zip(&self.point).enumerate() {
            let alpha = Lanes::points(self.alpha[i]);
            let finite = |end: &[f64; LANES]| Lanes::points(end.map(|end| end.clamp(f64::MIN, f64::MAX)));
            let (left, right) = (a.sub(p, &finite(&x.lo)), a.sub(p, &finite(&x.hi)));
            a.add_product(&mut bound, &alpha, &a.mul(&left, &right));
            let slope = a.add(&gradient[i], &a.mul(&alpha, &a.add(&left, &right)));
            a.add_product(&mut bound, &slope, &a.sub(x, p));
        }
        bound.lo
    }
}
