//! Planes that bound a term at every point of a box.
//!
//! A cut's coefficients are any floats, and its right side is then proven in interval arithmetic.
//! Each cut has the term's own slot as its first entry.

use super::Program;
use crate::Interval;
use crate::alpha::Alpha;
use crate::guess::Cut;
use crate::interval::round::mul_up;
use crate::lanes::{Flags, Lanes};
use crate::model::blueprint::Kernel;
use crate::model::{Order, Runner};

/// `sign * (w - slope * x) >= least`.
#[inline]
pub fn line(w: u32, x: u32, sign: f64, slope: f64, least: f64) -> Cut {
    Cut { slots: [w, x, w, w], coefficients: [sign, -sign * slope, 0.0, 0.0], least }
}

/// McCormick's planes for `product = x * y`: at each corner `(a, b)`, the sign of `(x - a)(y - b)` is
/// known. `sides` says whether those below, and those above, are wanted.
pub fn product(
    program: &mut Program,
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
            program.add(cut);
        }
    }
}

/// `(x - at)² >= 0`.
pub fn square_tangent(w: u32, x: u32, at: f64) -> Cut {
    line(w, x, 1.0, 2.0 * at, -mul_up(at, at))
}

/// Tangents below `w = x²` and the chord above it, on the wanted `sides`.
pub fn square(program: &mut Program, w: u32, x: u32, range: Interval, sides: [bool; 2]) {
    let reach = 1.0 + range.mid().abs();
    let places = [range.lo, range.mid(), range.hi, range.mid() - reach, range.mid() + reach];
    for &at in places[..if range.is_bounded() { 3 } else { 5 }].iter().filter(|at| sides[0] && at.is_finite())
    {
        program.add(square_tangent(w, x, at));
    }
    if sides[1] {
        chord(program, w, x, range, Interval::square);
    }
}

/// Beyond these ratios a tangent would spoil the pivots.
const RATIOS: std::ops::Range<f64> = 1e-12..1e12;

/// For `u >= 0` and any `t > 0`, `u ln(u / v) >= u (1 + ln t) - t v`, since `ln z >= 1 - 1/z` at
/// `z = u / (t v)`. It touches where `u / v = t`.
pub fn entropy_tangent(program: &mut Program, w: u32, [u, v]: [u32; 2], bounds: &[Interval], t: f64) {
    if bounds[u as usize].lo >= 0.0 && RATIOS.contains(&t) {
        let slope = (Interval::point(t).ln() + 1.0).lo;
        program.add(Cut { slots: [w, u, v, w], coefficients: [1.0, -slope, t, 0.0], least: 0.0 });
    }
}

/// The chord above a convex `f`: `slope * x - f(x)` is concave, so it is least at an end.
pub fn chord(program: &mut Program, w: u32, x: u32, range: Interval, f: impl Fn(Interval) -> Interval) {
    let (left, right) = (f(range.lo.into()), f(range.hi.into()));
    let slope = (right.hi - left.hi) / (range.hi - range.lo);
    if slope.is_finite() && range.is_bounded() {
        let at = |end: f64, value: Interval| (Interval::point(end) * slope - value).lo;
        program.add(line(w, x, -1.0, slope, at(range.lo, left).min(at(range.hi, right))));
    }
}

/// A term `w = kernel(inputs)`.
pub struct Term<'a> {
    pub w: u32,
    pub kernel: &'a Kernel,
    pub inputs: &'a [u32],
    pub constants: &'a [Interval],
}

/// Planes for a term of two or three inputs with bounded ranges. Where it is continuous: those
/// of the mean-value form from two opposite corners. Where it is smooth: the tangents to its αBB
/// under- and overestimator at the middle.
pub fn general(
    runner: &mut Runner,
    program: &mut Program,
    alpha: &mut Alpha,
    Term { w, kernel, inputs, constants }: Term,
    bounds: &[Interval],
) {
    let n = inputs.len();
    let range = |i: usize| bounds[inputs[i] as usize];
    if n > Runner::MOST_INPUTS || !(0..n).all(|i| range(i).is_bounded()) {
        return;
    }
    const BOX: usize = 0;
    const MIDDLE: usize = 3;
    for i in 0..n {
        runner.inputs[i] = Lanes::from_fn(|lane| match lane {
            BOX => range(i),
            1 => range(i).lo.into(),
            2 => range(i).hi.into(),
            _ => range(i).mid().into(),
        });
    }
    runner.run(kernel, constants, Order::Hessian);
    if runner.value.has(Flags::BROKEN) >> BOX & 1 == 1 {
        return;
    }
    // From `sign * w >= value + Σ slope (x - at)`, for some slopes within these intervals.
    let mut plane = |sign: f64, value: Interval, lane: usize, slope: &dyn Fn(usize) -> (Interval, f64)| {
        let (mut cut, mut least) =
            (Cut { slots: [w; 4], coefficients: [sign, 0.0, 0.0, 0.0], least: 0.0 }, value);
        for (i, &input) in inputs.iter().enumerate() {
            let ((slopes, chosen), at) = (slope(i), runner.inputs[i].get(lane));
            (cut.slots[i + 1], cut.coefficients[i + 1]) = (input, -chosen);
            least += (slopes - chosen) * (range(i) - at) - at * chosen;
        }
        program.add(Cut { least: least.lo, ..cut });
    };
    for sign in [1.0, -1.0] {
        for corner in [1, 2] {
            plane(sign, runner.value.get(corner) * sign, corner, &|i| {
                let slopes = runner.derivatives[i].get(BOX) * sign;
                (slopes, if corner == 1 { slopes.lo } else { slopes.hi })
            });
        }
        if runner.value.has(Flags::ROUGH) >> BOX & 1 == 0 {
            let entries = [(0, 0), (1, 1), (2, 2), (1, 0), (2, 0), (2, 1)];
            let entry = |k: usize| {
                let place = kernel.curved.iter().position(|&(i, j)| (i as u32, j as u32) == entries[k]);
                place.map_or(Interval::ZERO, |place| runner.derivatives[n + place].get(BOX) * sign)
            };
            let mut alphas = [0.0; 3];
            alpha.compute(&entries, &entry, &|i| if i < n { range(i).width() } else { 0.0 }, &mut alphas);
            let sides = |i: usize| {
                (runner.inputs[i].get(MIDDLE) - range(i).lo, runner.inputs[i].get(MIDDLE) - range(i).hi)
            };
            let sag: Interval = (0..n).map(|i| sides(i).0 * sides(i).1 * alphas[i]).sum();
            plane(sign, runner.value.get(MIDDLE) * sign + sag, MIDDLE, &|i| {
                let slopes = runner.derivatives[i].get(MIDDLE) * sign + (sides(i).0 + sides(i).1) * alphas[i];
                (slopes, slopes.mid())
            });
        }
    }
}
