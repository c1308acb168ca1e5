//! First- and second-order Taylor bounds on a function φ, and the contraction that they give.
//!
//! With `d = x - c` for a centre `c` in the box, each bound has the form `φ(x) >= φ(c) + Σ qᵢ(dᵢ)`.
//! A point of interest has `φ(x) <= ceiling`, so each `qᵢ` is at most the ceiling less all the rest.

use super::batch::Batch;
use crate::Interval;
use crate::interval::greater;
use crate::lanes::{Backend, Flags, LANES, Lanes, Mask, mask_where};
use std::array::from_fn;

const HALF: Interval = Interval::point(0.5);

pub struct Expansion {
    a: Backend,
    pub centre: Vec<Lanes>,
    /// `x - centre`, for the points that are left.
    pub offset: Vec<Lanes>,
    /// Each `qᵢ`, and the sum of the later ones.
    parts: Vec<Lanes>,
    later: Vec<Lanes>,
    margins: Vec<Lanes>,
}

/// The numbers up to the upper end.
#[inline]
fn up_to(x: &Lanes) -> Lanes {
    Lanes { lo: [f64::NEG_INFINITY; LANES], hi: x.hi, flags: Flags::NONE }
}

impl Expansion {
    pub fn new(a: Backend, variables: usize) -> Self {
        let room = || vec![Lanes::ZERO; variables];
        Self { a, centre: room(), offset: room(), parts: room(), later: room(), margins: room() }
    }

    /// Expands about the middle of each box.
    pub fn about_middle(&mut self, batch: &Batch) {
        self.about(batch, |variable, lane| batch.x[variable].get(lane).mid());
    }

    /// Expands about these points of the boxes.
    #[inline]
    pub fn about(&mut self, batch: &Batch, point: impl Fn(usize, usize) -> f64) {
        for (variable, x) in batch.x.iter().enumerate() {
            self.centre[variable] = Lanes::points(from_fn(|lane| point(variable, lane)));
            self.offset[variable] = self.a.sub(x, &self.centre[variable]);
        }
    }

    /// Adds up the parts, and lets `narrow` cut each offset down to where its part is at most the
    /// given bound. Returns the lower bound on φ.
    #[inline]
    fn settle(
        &mut self,
        value: &Lanes,
        ceiling: &Lanes,
        mask: Mask,
        mut narrow: impl FnMut(usize, &mut Lanes, &Lanes),
    ) -> [f64; LANES] {
        let a = self.a;
        let mut total = a.copy(value);
        for (later, part) in self.later.iter_mut().zip(&self.parts).rev() {
            a.store(later, &total);
            a.add_to(&mut total, part);
        }
        let open = mask & mask_where(|lane| total.lo[lane] <= ceiling.hi[lane]);
        let mut rest = a.copy(ceiling);
        for (variable, (part, later)) in self.parts.iter().zip(&self.later).enumerate().filter(|_| open != 0)
        {
            let room = a.sub(&rest, later);
            if open & mask_where(|lane| room.hi[lane] < part.hi[lane]) != 0 {
                let mut offset = a.copy(&self.offset[variable]);
                narrow(variable, &mut offset, &up_to(&room));
                self.offset[variable] = offset.blend(mask, &self.offset[variable]);
            }
            a.add_scaled(&mut rest, part, -Interval::ONE);
        }
        total.lo
    }

    /// The mean-value form, for the lanes of `mask`: φ must be defined and continuous on those boxes,
    /// and `slopes` must enclose its gradient there.
    pub fn linear(&mut self, value: &Lanes, slopes: &[Lanes], ceiling: &Lanes, mask: Mask) -> [f64; LANES] {
        let a = self.a;
        for ((part, slope), offset) in self.parts.iter_mut().zip(slopes).zip(&self.offset) {
            a.store(part, &a.mul(slope, offset));
        }
        self.settle(value, ceiling, mask, |i, offset, room| {
            a.narrow_mul(offset, &slopes[i].with(Flags::NONE), room)
        })
    }

    /// The second-order form, for the lanes of `mask`: φ must be smooth on those boxes, `gradient`
    /// must enclose its gradient at the centre, and `hessian` its Hessian on the box.
    ///
    /// For any scales `s > 0`, `2 |dᵢ dⱼ| <= dᵢ² sⱼ/sᵢ + dⱼ² sᵢ/sⱼ`. So `dᵀH d >= Σ mᵢ dᵢ²` with the scaled
    /// Gerschgorin margins `m`, and `qᵢ = gᵢ dᵢ + mᵢ dᵢ² / 2`. Where `mᵢ < 0`, `-mᵢ / 2` is αBB's α.
    pub fn quadratic(
        &mut self,
        (value, gradient, hessian): (&Lanes, &[Lanes], &[Lanes]),
        entries: &[(u32, u32)],
        ceiling: &Lanes,
        mask: Mask,
    ) -> [f64; LANES] {
        let a = self.a;
        let n = self.offset.len();
        let (scales, sums) = (&mut self.later, &mut self.parts);
        let mut reach = [0.0; LANES];
        for (scale, offset) in scales.iter_mut().zip(&self.offset) {
            *scale = Lanes::points(from_fn(|lane| greater(offset.get(lane).magnitude(), 1e-100)));
            reach = from_fn(|lane| reach[lane] + scale.lo[lane]);
        }
        let unbounded = mask_where(|lane| reach[lane] == f64::INFINITY);
        if unbounded != 0 {
            scales.iter_mut().for_each(|scale| *scale = Lanes::splat(Interval::ONE).blend(unbounded, scale));
        }
        sums.iter_mut().for_each(|sum| a.store_constant(sum, Interval::ZERO));
        for (&(i, j), entry) in entries.iter().zip(hessian).skip(n) {
            let size = a.abs(entry);
            a.add_product(&mut sums[i as usize], &size, &scales[j as usize]);
            a.add_product(&mut sums[j as usize], &size, &scales[i as usize]);
        }
        for i in 0..n {
            // Only the lower end matters; cutting the upper one down keeps it from spoiling products.
            let margin = a.scale(&a.sub(&hessian[i], &a.div(&sums[i], &scales[i])), HALF);
            self.margins[i] =
                Lanes { lo: margin.lo, hi: margin.lo.map(|lo| greater(lo, f64::MIN)), flags: Flags::NONE };
        }

        let convex = |half: &Lanes| mask & mask_where(|lane| half.lo[lane] > 0.0);
        // With h = m/2 > 0: q = h (d + v)² - h v², where v = g / 2h.
        let vertex = |half: &Lanes, g: &Lanes| {
            let shift = a.scale(&a.div(g, half), HALF);
            (a.mul(half, &a.square(&shift)), shift)
        };
        for (i, part) in self.parts.iter_mut().enumerate() {
            let (half, offset, g) = (&self.margins[i], &self.offset[i], &gradient[i]);
            a.store(part, &a.mul(g, offset));
            a.add_product(part, half, &a.square(offset));
            if convex(half) != 0 {
                let (depth, shift) = vertex(half, g);
                let completed = a.sub(&a.mul(half, &a.square(&a.add(offset, &shift))), &depth);
                *part = a.max(part, &completed).blend(convex(half), part);
            }
        }
        let margins = std::mem::take(&mut self.margins);
        let bound = self.settle(value, ceiling, mask, |i, offset, room| {
            let (half, g) = (&margins[i], gradient[i].with(Flags::NONE));
            a.narrow_mul(offset, &g, &up_to(&a.sub(room, &a.mul(half, &a.square(offset)))));
            if convex(half) != 0 {
                let (depth, shift) = vertex(half, &g);
                let radius = a.sqrt(&up_to(&a.div(&a.add(room, &depth), half)));
                let mut narrowed = *offset;
                a.meet(&mut narrowed, &a.sub(&Lanes { lo: radius.hi.map(|r| -r), ..radius }, &shift));
                *offset = narrowed.blend(convex(half), offset);
            }
        });
        self.margins = margins;
        bound
    }

    /// Narrows the boxes of `mask` to what is left of their offsets.
    pub fn apply(&self, batch: &mut Batch, mask: Mask) {
        for (variable, (centre, offset)) in self.centre.iter().zip(&self.offset).enumerate() {
            let changed = mask & (offset.has(Flags::NARROWED) | offset.has(Flags::EMPTY));
            if changed & batch.live != 0 {
                batch.narrow_all(changed, variable, &self.a.add(centre, offset));
            }
        }
    }
}
