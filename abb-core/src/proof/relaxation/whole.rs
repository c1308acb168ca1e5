//! Lines below and above a term whose one input takes few whole numbers: the hull of its values there.

use super::Program;
use super::outline::Curve;
use super::planes::line;
use crate::Interval;
use crate::guess::Cut;
use crate::lanes::{LANES, Lanes};
use crate::model::{Order, Runner};

/// With more values, the term is outlined as a curve. One with steps has no other lines, so it may have more.
const MOST_VALUES: f64 = 16.0;
const MOST_STEPS: f64 = 512.0;
/// Below this, sums of the numbers here are exact.
const LARGEST_NUMBER: f64 = 1e15;
const MOST_EDGES: usize = 16;

/// Whether the hull is worth drawing on this range, whose ends are whole.
pub fn has_few_values(range: Interval, is_rough: bool) -> bool {
    range.hi - range.lo < if is_rough { MOST_STEPS } else { MOST_VALUES }
        && range.magnitude() < LARGEST_NUMBER
}

/// `(x - k)(x - k - 1) >= 0` for whole `x` and `k`: the secant below `w = x²` at `at`.
pub fn square_secant(w: u32, x: u32, at: f64) -> Option<Cut> {
    let k = Some(at.floor()).filter(|k| k.abs() < LARGEST_NUMBER)?;
    Some(line(w, x, 1.0, 2.0 * k + 1.0, -(Interval::point(k) * (k + 1.0)).hi))
}

/// Any slope is sound, since each line is lowered until no value is below it.
pub fn hull(runner: &mut Runner, program: &mut Program, curve: Curve, range: Interval, sides: [bool; 2]) {
    let (count, mut values) = ((range.hi - range.lo) as usize + 1, vec![]);
    for first in (0..count).step_by(LANES) {
        runner.inputs[0] = Lanes::from_fn(|lane| range.project(range.lo + (first + lane) as f64).into());
        runner.run(curve.kernel, curve.constants, Order::Value);
        let own =
            (0..LANES.min(count - first)).map(|lane| (runner.inputs[0].lo[lane], runner.value.range(lane)));
        values.extend(own.filter(|own| !own.1.is_empty()));
    }
    for (sign, _) in [1.0, -1.0].into_iter().zip(sides).filter(|side| side.1) {
        let points = values.iter().map(|&(x, value)| (x, (value * sign).lo));
        let slope = |from: (f64, f64), to: (f64, f64)| (to.1 - from.1) / (to.0 - from.0);
        let mut corners = vec![];
        for point in points.clone() {
            while matches!(corners[..], [.., a, b] if slope(a, b) >= slope(b, point)) {
                corners.pop();
            }
            corners.push(point);
        }
        let edges = corners
            .windows(2)
            .map(|edge| slope(edge[0], edge[1]))
            .step_by(corners.len().div_ceil(MOST_EDGES).max(1));
        for slope in edges.chain((corners.len() == 1).then_some(0.0)).filter(|slope| slope.is_finite()) {
            let room =
                |(x, y): (f64, f64)| if y.is_finite() { (Interval::point(x) * -slope + y).lo } else { y };
            program.add(line(
                curve.w,
                curve.x,
                sign,
                sign * slope,
                points.clone().map(room).fold(f64::INFINITY, f64::min),
            ));
        }
    }
}
