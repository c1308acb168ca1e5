//! Lines below and above a term of one input: tangents where it is convex, and otherwise the hull
//! of a polyline that is proven to pass below it.
//!
//! Everything is written for `g = sign * f`, and lines below `g`.

use super::Program;
use super::planes::line;
use crate::Interval;
use crate::interval::round::{add_down, mul_up};
use crate::lanes::{Flags, LANES, Lanes};
use crate::model::blueprint::Kernel;
use crate::model::{Order, Runner};
use std::array::from_fn;

/// A sliver at an end of the range is this share of the end, or of the range if that is more. Wider ones
/// keep the derivatives smaller, and lower the lines more.
const SLIVER_OF_END: f64 = 1e-15;
const SLIVER_OF_RANGE: f64 = 1e-30;
/// Where to touch a curve on an infinite range, in units of its finite end.
const DISTANCES: [f64; LANES] = [0.0, 0.01, 0.1, 0.5, 2.0, 10.0, 100.0, 1e3];
/// A line this many times as steep as the box's diagonal cuts off nothing that the bounds do not, and
/// spoils the pivots.
const STEEPEST: f64 = 1e5;
/// A tangent at an end, where the slope may be infinite, moves in by this share of the range.
const INSET: f64 = 1e-4;

/// A term `w = f(x)`.
#[derive(Clone, Copy)]
pub struct Curve<'a> {
    pub w: u32,
    pub x: u32,
    pub kernel: &'a Kernel,
    pub constants: &'a [Interval],
}

/// What is known of a curve on the range of its input.
#[derive(Clone, Copy, Default)]
pub struct Outline {
    /// The range without the slivers.
    core: Interval,
    /// At each end where `f` may have no derivative, a tiny piece and the values of `f` on it.
    slivers: [Option<(Interval, Interval)>; 2],
    /// Whether `f`, and `-f`, is proven smooth and convex on the core.
    pub convex: [bool; 2],
}

/// A curve and its derivatives on the piece between each node and the next.
struct Pieces {
    ranges: Lanes,
    slopes: Lanes,
    curvatures: Lanes,
}

fn signed(x: Interval, sign: f64) -> Interval {
    if sign > 0.0 { x } else { -x }
}

impl Outline {
    /// Adds the first lines for the wanted `sides`. With `rough`, the term is not known to be smooth.
    pub fn draw(
        runner: &mut Runner,
        program: &mut Program,
        curve: Curve,
        range: Interval,
        rough: bool,
        sides: [bool; 2],
    ) -> Self {
        let mut outline = Self { core: range, ..Self::default() };
        let sliver =
            |end: f64| (SLIVER_OF_END * end.abs()).max(SLIVER_OF_RANGE * (range.hi - range.lo).min(1.0));
        let core = Interval::new(
            range.lo + if range.lo.is_finite() { sliver(range.lo) } else { 0.0 },
            range.hi - if range.hi.is_finite() { sliver(range.hi) } else { 0.0 },
        );
        if core.is_empty() || core.is_point() {
            return outline;
        }
        if rough {
            let ends = [Interval::new(range.lo, core.lo), Interval::new(core.hi, range.hi)];
            runner.inputs[0] =
                Lanes::from_fn(|lane| if ends[lane % 2].is_empty() { core } else { ends[lane % 2] });
            runner.run(curve.kernel, curve.constants, Order::Value);
            // Where it is defined nowhere, there is no point to bound.
            outline.slivers = from_fn(|end| {
                Some((ends[end], runner.value.range(end))).filter(|s| !s.0.is_empty() && !s.1.is_empty())
            });
            outline.core = core;
        }
        let core = outline.core;
        let nodes: [f64; LANES] = from_fn(|k| match core.is_bounded() {
            true if k == LANES - 1 => core.hi,
            true => core.project(core.lo + (core.hi - core.lo) * (k as f64 / (LANES - 1) as f64)),
            false => {
                let reach = (1.0 + core.mid().abs()) * DISTANCES[k];
                core.project(
                    core.mid()
                        + if core.hi.is_finite() || (core.lo.is_infinite() && k % 2 == 0) {
                            -reach
                        } else {
                            reach
                        },
                )
                .clamp(f64::MIN, f64::MAX)
            }
        });
        let piece = |k: usize| {
            if k < LANES - 1 && core.is_bounded() { Interval::new(nodes[k], nodes[k + 1]) } else { core }
        };
        runner.inputs[0] = Lanes::from_fn(piece);
        runner.run(curve.kernel, curve.constants, Order::Hessian);
        let curvature = if curve.kernel.curved.is_empty() { Lanes::ZERO } else { runner.derivatives[1] };
        let pieces = Pieces { ranges: runner.value, slopes: runner.derivatives[0], curvatures: curvature };
        let smooth = pieces.ranges.has(Flags::ROUGH) & 0x7f == 0;
        outline.convex = [1.0, -1.0]
            .map(|sign| smooth && (0..LANES - 1).all(|k| signed(curvature.get(k), sign).lo >= 0.0));

        runner.inputs[0] = Lanes::points(nodes);
        runner.run(curve.kernel, curve.constants, Order::Gradient);
        for (side, sign) in [1.0, -1.0].into_iter().enumerate().filter(|side| sides[side.0]) {
            if outline.convex[side] {
                let chosen: &[usize] =
                    if core.is_bounded() { &[0, 2, 5, 7] } else { &[0, 1, 2, 3, 4, 5, 6, 7] };
                chosen.iter().for_each(|&lane| outline.tangent(runner, program, curve, sign, lane));
            } else if core.is_bounded() {
                outline.hull(program, curve, sign, &nodes, polyline(&nodes, &runner.value, &pieces, sign));
            }
        }
        outline
    }

    /// Adds `g(x) - slope * x >= least`, which is proven on the core, lowered to hold on the slivers.
    fn add(&self, program: &mut Program, curve: Curve, sign: f64, slope: f64, least: f64) {
        let slivers = self.slivers.iter().flatten().map(|&(x, value)| (signed(value, sign) - x * slope).lo);
        if slope.is_finite() {
            program.add(line(curve.w, curve.x, sign, sign * slope, slivers.fold(least, f64::min)));
        }
    }

    /// A convex `g` lies above its tangent at the runner's point in `lane`.
    fn tangent(&self, runner: &Runner, program: &mut Program, curve: Curve, sign: f64, lane: usize) {
        let (at, slopes) = (runner.inputs[0].get(lane), signed(runner.derivatives[0].get(lane), sign));
        let slope = if self.core.hi.is_finite() { slopes.hi } else { slopes.lo };

        if slope.abs() * program.simplex.scale(curve.x) < STEEPEST * program.simplex.scale(curve.w)
            || !self.core.is_bounded()
        {
            let least =
                signed(runner.value.get(lane), sign) + (slopes - slope) * (self.core - at) - at * slope;
            self.add(program, curve, sign, slope, least.lo);
        }
    }

    /// Adds the tangent at `at`, on a side that is convex.
    pub fn touch(&self, runner: &mut Runner, program: &mut Program, curve: Curve, sign: f64, at: f64) {
        let inset = if self.core.is_bounded() { INSET * (self.core.hi - self.core.lo) } else { 0.0 };
        let at = if at <= self.core.lo {
            self.core.lo + inset
        } else if at >= self.core.hi {
            self.core.hi - inset
        } else {
            at
        };
        runner.inputs[0] = Lanes::splat(self.core.project(at).into());
        runner.run(curve.kernel, curve.constants, Order::Gradient);
        self.tangent(runner, program, curve, sign, 0);
    }

    /// The edges of the lower hull of a polyline. A line below its corners is below all of it.
    fn hull(
        &self,
        program: &mut Program,
        curve: Curve,
        sign: f64,
        nodes: &[f64; LANES],
        heights: [f64; LANES],
    ) {
        let mut corner = 0;
        while corner < LANES - 1 && heights.iter().all(|height| height.is_finite()) {
            let slopes =
                (corner + 1..LANES).map(|k| ((heights[k] - heights[corner]) / (nodes[k] - nodes[corner]), k));
            let (slope, next) = slopes
                .fold((f64::INFINITY, LANES - 1), |least, edge| if edge.0 <= least.0 { edge } else { least });
            let least = (0..LANES)
                .map(|k| add_down(heights[k], -mul_up(slope, nodes[k])))
                .fold(f64::INFINITY, f64::min);
            self.add(program, curve, sign, slope, least);
            corner = next;
        }
    }
}

/// Heights at the nodes, such that `g` lies above the straight line between neighbours.
///
/// On a piece of width `h`, `g` is below its chord by at most `max(g'') h² / 8` if it is smooth, and by
/// `(max g' - min g') h / 4` if it is continuous. In any case it is above its own least value.
fn polyline(
    nodes: &[f64; LANES],
    values: &Lanes,
    Pieces { ranges, slopes, curvatures }: &Pieces,
    sign: f64,
) -> [f64; LANES] {
    let mut heights = [f64::INFINITY; LANES];
    for k in 0..LANES - 1 {
        let width = Interval::new(nodes[k], nodes[k + 1]).width();
        let lacks = |property| ranges.has(property) >> k & 1 == 0;
        let mut sag = if lacks(Flags::BROKEN) {
            mul_up(mul_up(slopes.get(k).width(), width), 0.25)
        } else {
            f64::INFINITY
        };
        if lacks(Flags::ROUGH) {
            sag = sag.min(mul_up(
                mul_up(mul_up(signed(curvatures.get(k), sign).hi.max(0.0), width), width),
                0.125,
            ));
        }
        let (chord, floor) = (
            [k, k + 1].map(|node| add_down(signed(values.get(node), sign).lo, -sag)),
            signed(ranges.get(k), sign).lo,
        );
        let ends = if chord[0] + chord[1] >= 2.0 * floor { chord } else { [floor; 2] };
        (heights[k], heights[k + 1]) = (heights[k].min(ends[0]), ends[1]);
    }
    heights
}
