//! First- and second-order Taylor bounds on a function φ, and the contraction that they give.
//!
//! With `d = x - c` for a centre `c` in the box, each bound has the form `φ(x) >= φ(c) + Σ qᵢ(dᵢ)`.
//! A point of interest has `φ(x) <= ceiling`, so each `qᵢ` is at most the ceiling less all the rest.

use super::batch::Batch;
use super::watch::Rule;
use crate::Interval;
use crate::interval::greater;
use crate::lanes::{Backend, Flags, LANES, Lanes, Mask, mask_where};
use std::array::from_fn;

const HALF: Interval = Interval::point(0.5);
/// Any positive scales give a bound. This one keeps their quotients finite.
const LEAST_SCALE: f64 = 1e-100;

/// A function's value and gradient at the centres, and its Hessian on the boxes.
#[derive(Clone, Copy)]
pub struct SecondOrder<'a> {
    pub value: &'a Lanes,
    pub gradient: &'a [Lanes],
    pub hessian: &'a [Lanes],
    /// The row and column of each entry of the Hessian, the whole diagonal first.
    pub entries: &'a [(u32, u32)],
}

pub struct Expansion {
    ops: Backend,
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
    pub fn new(ops: Backend, variables: usize) -> Self {
        let room = || vec![Lanes::ZERO; variables];
        Self { ops, centre: room(), offset: room(), parts: room(), later: room(), margins: room() }
    }

    /// Expands about the middle of each box.
    pub fn about_middle(&mut self, batch: &Batch) {
        for (centre, x) in self.centre.iter_mut().zip(batch.x()) {
            *centre = Lanes::points(from_fn(|lane| x.get(lane).mid()));
        }
        let integers = &batch.block().integers;
        for i in integers.iter() {
            self.centre[i] = Lanes::points(from_fn(|lane| integers.middle(i, batch.x()[i].get(lane)) + 0.0));
        }
        self.measure(batch);
    }

    /// Takes the offsets from what is left of the boxes.
    #[inline]
    pub fn measure(&mut self, batch: &Batch) {
        for ((offset, x), centre) in self.offset.iter_mut().zip(batch.x()).zip(&self.centre) {
            *offset = self.ops.sub(x, centre);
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
        let ops = self.ops;
        let mut total = ops.copy(value);
        for (later, part) in self.later.iter_mut().zip(&self.parts).rev() {
            ops.store(later, &total);
            ops.add_to(&mut total, part);
        }
        let open = mask & mask_where(|lane| total.lo[lane] <= ceiling.hi[lane]);
        let mut rest = ops.copy(ceiling);
        for (variable, (part, later)) in self.parts.iter().zip(&self.later).enumerate().filter(|_| open != 0)
        {
            let room = ops.sub(&rest, later);
            if open & mask_where(|lane| room.hi[lane] < part.hi[lane]) != 0 {
                let mut offset = ops.copy(&self.offset[variable]);
                narrow(variable, &mut offset, &up_to(&room));
                self.offset[variable] = offset.blend(mask, &self.offset[variable]);
            }
            ops.add_scaled(&mut rest, part, -Interval::ONE);
        }
        total.lo
    }

    /// The mean-value form, for the lanes of `mask`: φ must be defined and continuous on those boxes,
    /// and `slopes` must enclose its gradient there.
    pub fn linear(&mut self, value: &Lanes, slopes: &[Lanes], ceiling: &Lanes, mask: Mask) -> [f64; LANES] {
        let ops = self.ops;
        for ((part, slope), offset) in self.parts.iter_mut().zip(slopes).zip(&self.offset) {
            ops.store(part, &ops.mul(slope, offset));
        }
        self.settle(value, ceiling, mask, |i, offset, room| {
            ops.narrow_mul(offset, &slopes[i].with(Flags::NONE), room)
        })
    }

    /// The second-order form, for the lanes of `mask`: φ must be smooth on those boxes.
    ///
    /// For any scales `s > 0`, `2 |dᵢ dⱼ| <= dᵢ² sⱼ/sᵢ + dⱼ² sᵢ/sⱼ`. So `dᵀH d >= Σ mᵢ dᵢ²` with the scaled
    /// Gerschgorin margins `m`, and `qᵢ = gᵢ dᵢ + mᵢ dᵢ² / 2`. Where `mᵢ < 0`, `-mᵢ / 2` is αBB's α.
    pub fn quadratic(
        &mut self,
        SecondOrder { value, gradient, hessian, entries }: SecondOrder,
        ceiling: &Lanes,
        mask: Mask,
    ) -> [f64; LANES] {
        let ops = self.ops;
        let n = self.offset.len();
        let (scales, sums) = (&mut self.later, &mut self.parts);
        let mut reach = [0.0; LANES];
        for (scale, offset) in scales.iter_mut().zip(&self.offset) {
            *scale = Lanes::points(from_fn(|lane| greater(offset.get(lane).magnitude(), LEAST_SCALE)));
            reach = from_fn(|lane| reach[lane] + scale.lo[lane]);
        }
        let unbounded = mask_where(|lane| reach[lane] == f64::INFINITY);
        if unbounded != 0 {
            scales.iter_mut().for_each(|scale| *scale = Lanes::splat(Interval::ONE).blend(unbounded, scale));
        }
        sums.iter_mut().for_each(|sum| ops.store_constant(sum, Interval::ZERO));
        for (&(i, j), entry) in entries.iter().zip(hessian).skip(n) {
            let size = ops.abs(entry);
            ops.add_product(&mut sums[i as usize], &size, &scales[j as usize]);
            ops.add_product(&mut sums[j as usize], &size, &scales[i as usize]);
        }
        for i in 0..n {
            // Only the lower end matters; cutting the upper one down keeps it from spoiling products.
            let margin = ops.scale(&ops.sub(&hessian[i], &ops.div(&sums[i], &scales[i])), HALF);
            self.margins[i] =
                Lanes { lo: margin.lo, hi: margin.lo.map(|lo| greater(lo, f64::MIN)), flags: Flags::NONE };
        }

        let convex = |half: &Lanes| mask & mask_where(|lane| half.lo[lane] > 0.0);
        // With h = m/2 > 0: q = h (d + v)² - h v², where v = g / 2h.
        let vertex = |half: &Lanes, g: &Lanes| {
            let shift = ops.scale(&ops.div(g, half), HALF);
            (ops.mul(half, &ops.square(&shift)), shift)
        };
        for (i, part) in self.parts.iter_mut().enumerate() {
            let (half, offset, g) = (&self.margins[i], &self.offset[i], &gradient[i]);
            ops.store(part, &ops.mul(g, offset));
            ops.add_product(part, half, &ops.square(offset));
            if convex(half) != 0 {
                let (depth, shift) = vertex(half, g);
                let completed = ops.sub(&ops.mul(half, &ops.square(&ops.add(offset, &shift))), &depth);
                *part = ops.max(part, &completed).blend(convex(half), part);
            }
        }
        let margins = std::mem::take(&mut self.margins);
        let bound = self.settle(value, ceiling, mask, |i, offset, room| {
            let (half, g) = (&margins[i], gradient[i].with(Flags::NONE));
            ops.narrow_mul(offset, &g, &up_to(&ops.sub(room, &ops.mul(half, &ops.square(offset)))));
            if convex(half) != 0 {
                let (depth, shift) = vertex(half, &g);
                let radius = ops.sqrt(&up_to(&ops.div(&ops.add(room, &depth), half)));
                let mut narrowed = *offset;
                ops.meet(&mut narrowed, &ops.sub(&Lanes { lo: radius.hi.map(|r| -r), ..radius }, &shift));
                *offset = narrowed.blend(convex(half), offset);
            }
        });
        self.margins = margins;
        bound
    }

    /// Narrows the boxes of `mask` to what is left of their offsets.
    pub fn apply(&self, rule: Rule, batch: &mut Batch, mask: Mask) {
        for (variable, (centre, offset)) in self.centre.iter().zip(&self.offset).enumerate() {
            let changed = mask & (offset.has(Flags::NARROWED) | offset.has(Flags::EMPTY));
            if changed & batch.live() != 0 {
                batch.narrow_all(rule, changed, variable, &self.ops.add(centre, offset));
            }
        }
    }
}
