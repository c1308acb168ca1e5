//! Planes that bound a term at every point of a box.
//!
//! A cut's coefficients are any floats, and its right side is then proven in interval arithmetic.
//! Each cut has the term's own slot as its first entry.

use super::simplex::{Cut, Simplex};
use crate::Interval;
use crate::alpha::Alpha;
use crate::interval::round::mul_up;
use crate::lanes::{Backend, Flags, Lanes};
use crate::model::blueprint::Kernel;
use crate::model::{Class, Entry, Order, Table};

/// `sign * (w - slope * x) >= least`.
#[inline]
pub fn line(w: u32, x: u32, sign: f64, slope: f64, least: f64) -> Cut {
    Cut { slots: [w, x, w, w], coefficients: [sign, -sign * slope, 0.0, 0.0], least }
}

/// McCormick's planes for `product = x * y`: at each corner `(a, b)`, the sign of `(x - a)(y - b)` is
/// known. `sides` says whether those below, and those above, are wanted.
pub fn product(
    simplex: &mut Simplex,
    [product, x, y]: [u32; 3],
    bounds: &[Interval],
    sides: [bool; 2],
    quotient: bool,
) {
    let (p, q) = (bounds[x as usize], bounds[y as usize]);
    for (a, b, sign) in [(p.lo, q.lo, 1.0), (p.hi, q.hi, 1.0), (p.lo, q.hi, -1.0), (p.hi, q.lo, -1.0)] {
        if a.is_finite() && b.is_finite() && sides[usize::from(sign < 0.0)] {
            let mut cut = Cut {
                slots: [product, x, y, product],
                coefficients: [sign, -sign * b, -sign * a, 0.0],
                least: -mul_up(sign * a, b),
            };
            if quotient {
                cut.slots.swap(0, 1);
                cut.coefficients.swap(0, 1);
            }
            simplex.add(cut);
        }
    }
}

/// `(x - at)² >= 0`.
pub fn square_tangent(w: u32, x: u32, at: f64) -> Cut {
    line(w, x, 1.0, 2.0 * at, -mul_up(at, at))
}

/// The `u` and `v` of a slot that is `u ln(u / v)`.
pub fn relative_entropy(table: &Table, slot: u32) -> Option<[u32; 2]> {
    let inputs = |slot: u32, class: Class| match table.entry(slot) {
        Some(Entry::Term { kernel, inputs, .. }) if kernel.class == class => Some(inputs),
        _ => None,
    };
    let factors = inputs(slot, Class::Bilinear)?;
    [(factors[0], factors[1]), (factors[1], factors[0])].into_iter().find_map(|(u, logarithm)| {
        let quotient = inputs(inputs(logarithm, Class::Ln)?[0], Class::Fractional)?;
        (quotient[0] == u).then_some([u, quotient[1]])
    })
}

/// For `u >= 0` and any `t > 0`, `u ln(u / v) >= u (1 + ln t) - t v`, since `ln z >= 1 - 1/z` at
/// `z = u / (t v)`. It touches where `u / v = t`.
pub fn entropy_tangent(simplex: &mut Simplex, w: u32, [u, v]: [u32; 2], bounds: &[Interval], t: f64) {
    if bounds[u as usize].lo >= 0.0 && t > 1e-12 && t < 1e12 {
        let slope = (Interval::point(t).ln() + 1.0).lo;
        simplex.add(Cut { slots: [w, u, v, w], coefficients: [1.0, -slope, t, 0.0], least: 0.0 });
    }
}

/// The chord above a convex `f`: `slope * x - f(x)` is concave, so it is least at an end.
pub fn chord(simplex: &mut Simplex, w: u32, x: u32, range: Interval, f: impl Fn(Interval) -> Interval) {
    let (left, right) = (f(range.lo.into()), f(range.hi.into()));
    let slope = (right.hi - left.hi) / (range.hi - range.lo);
    if slope.is_finite() && range.is_bounded() {
        let at = |end: f64, value: Interval| (Interval::point(end) * slope - value).lo;
        simplex.add(line(w, x, -1.0, slope, at(range.lo, left).min(at(range.hi, right))));
    }
}

/// Runs one kernel by itself.
pub struct Probe {
    a: Backend,
    pub inputs: [Lanes; 3],
    pub value: Lanes,
    /// Room for the gradient and the Hessian of three inputs.
    pub derivatives: [Lanes; 9],
}

impl Probe {
    pub fn new(a: Backend) -> Self {
        Self { a, inputs: [Lanes::ZERO; 3], value: Lanes::ZERO, derivatives: [Lanes::ZERO; 9] }
    }

    pub fn run(&mut self, kernel: &Kernel, constants: &[Interval], order: Order) {
        (kernel.lanes)(
            self.a,
            order,
            &self.inputs,
            &[0, 1, 2],
            constants,
            &mut self.value,
            &mut self.derivatives,
        );
    }

    /// Planes for a term of two or three inputs with bounded ranges. Where it is continuous: those
    /// of the mean-value form from two opposite corners. Where it is smooth: the tangents to its αBB
    /// under- and overestimator at the middle.
    pub fn general(
        &mut self,
        simplex: &mut Simplex,
        alpha: &mut Alpha,
        (w, kernel, inputs, constants): (u32, &Kernel, &[u32], &[Interval]),
        bounds: &[Interval],
    ) {
        let n = inputs.len();
        let range = |i: usize| bounds[inputs[i] as usize];
        if n > 3 || !(0..n).all(|i| range(i).is_bounded()) {
            return;
        }
        const BOX: usize = 0;
        const MIDDLE: usize = 3;
        for i in 0..n {
            self.inputs[i] = Lanes::from_fn(|lane| match lane {
                BOX => range(i),
                1 => range(i).lo.into(),
                2 => range(i).hi.into(),
                _ => range(i).mid().into(),
            });
        }
        self.run(kernel, constants, Order::Hessian);
        if self.value.has(Flags::BROKEN) >> BOX & 1 == 1 {
            return;
        }
        // From `sign * w >= value + Σ slope (x - at)`, for some slopes within these intervals.
        let mut plane =
            |sign: f64, value: Interval, lane: usize, slope: &dyn Fn(usize) -> (Interval, f64)| {
                let (mut cut, mut least) =
                    (Cut { slots: [w; 4], coefficients: [sign, 0.0, 0.0, 0.0], least: 0.0 }, value);
                for (i, &input) in inputs.iter().enumerate() {
                    let ((slopes, chosen), at) = (slope(i), self.inputs[i].get(lane));
                    (cut.slots[i + 1], cut.coefficients[i + 1]) = (input, -chosen);
                    least += (slopes - chosen) * (range(i) - at) - at * chosen;
                }
                simplex.add(Cut { least: least.lo, ..cut });
            };
        for sign in [1.0, -1.0] {
            for corner in [1, 2] {
                plane(sign, self.value.get(corner) * sign, corner, &|i| {
                    let slopes = self.derivatives[i].get(BOX) * sign;
                    (slopes, if corner == 1 { slopes.lo } else { slopes.hi })
                });
            }
            if self.value.has(Flags::ROUGH) >> BOX & 1 == 0 {
                let entries = [(0, 0), (1, 1), (2, 2), (1, 0), (2, 0), (2, 1)];
                let entry = |k: usize| {
                    let place = kernel.curved.iter().position(|&(i, j)| (i as u32, j as u32) == entries[k]);
                    place.map_or(Interval::ZERO, |place| self.derivatives[n + place].get(BOX) * sign)
                };
                let mut alphas = [0.0; 3];
                alpha.compute(&entries, &entry, &|i| if i < n { range(i).width() } else { 0.0 }, &mut alphas);
                let sides = |i: usize| {
                    (self.inputs[i].get(MIDDLE) - range(i).lo, self.inputs[i].get(MIDDLE) - range(i).hi)
                };
                let sag: Interval = (0..n).map(|i| sides(i).0 * sides(i).1 * alphas[i]).sum();
                plane(sign, self.value.get(MIDDLE) * sign + sag, MIDDLE, &|i| {
                    let slopes =
                        self.derivatives[i].get(MIDDLE) * sign + (sides(i).0 + sides(i).1) * alphas[i];
                    (slopes, slopes.mid())
                });
            }
        }
    }
}
