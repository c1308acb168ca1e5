//! What the seeded tests share: boxes, the ways to run a search, and checks of any result.

use crate::check::{STEPS, in_box};
use abb::{AlphaUpdate, Arithmetic, Problem, Solution, Status, Step};
use fastrand::Rng;
use std::array::from_fn;
use std::ops::{Range, RangeInclusive};

pub type Bounds<const N: usize> = [RangeInclusive<f64>; N];
pub type Coefficients = [f64; 8];

/// The seeds to try. Set `ABB_SEEDS` to a range such as `100..400` for a longer hunt.
pub fn seeds() -> Range<u64> {
    let range = std::env::var("ABB_SEEDS").unwrap_or_else(|_| "0..8".into());
    let (first, end) = range.split_once("..").unwrap_or(("0", &range));
    first.parse().expect("the first seed")..end.parse().expect("the end of the seeds")
}

/// A number in [-size, size]; often a round one, so that kinks, poles and ends coincide.
pub fn number(rng: &mut Rng, size: f64) -> f64 {
    let x = size * (2.0 * rng.f64() - 1.0);
    if rng.u8(..3) == 0 { (2.0 * x).round() / 2.0 } else { x }
}

/// What kind of box a family of problems has.
#[derive(Clone, Copy, PartialEq)]
pub enum Domain {
    Bounded,
    /// Some ends are infinite.
    Free,
    /// Bounded, and above 0.
    Positive,
}

pub fn bounds<const N: usize>(rng: &mut Rng, domain: Domain) -> Bounds<N> {
    from_fn(|_| {
        let (centre, radius) = (number(rng, 1.5), number(rng, 4.0).abs());
        let mut reach = || if domain == Domain::Free && rng.bool() { f64::INFINITY } else { radius };
        let (lo, hi) = (centre - reach(), centre + reach());
        if domain == Domain::Positive { (0.35 * lo).exp()..=(0.35 * hi).exp() } else { lo..=hi }
    })
}

/// A point of the box, often on a face.
pub fn point<const N: usize>(rng: &mut Rng, bounds: &Bounds<N>) -> [f64; N] {
    bounds.each_ref().map(|range| {
        let (lo, hi) = (range.start().max(-8.0), range.end().min(8.0));
        (0.5 * (lo + hi) + number(rng, 0.6 * (hi - lo))).clamp(lo, hi)
    })
}

/// The least value that sampling and then a random descent find; +∞ if `f` is never finite.
pub fn least_sample<const N: usize>(rng: &mut Rng, bounds: &Bounds<N>, f: impl Fn([f64; N]) -> f64) -> f64 {
    let mut best = (f64::INFINITY, point(rng, bounds));
    for trial in 0..3000 {
        let mut x = point(rng, bounds);
        if trial >= 1000 {
            let reach = 0.5f64.powi(rng.i32(0..16));
            x = from_fn(|i| {
                (best.1[i] + number(rng, 1.0) * reach).clamp(*bounds[i].start(), *bounds[i].end())
            });
        }
        let value = f(x);
        if value.is_finite() && value < best.0 {
            best = (value, x);
        }
    }
    best.0
}

/// Whether `a <= b`, allowing for the rounding errors of a function that is evaluated in `f64`.
pub fn at_most(a: f64, b: f64) -> bool {
    a <= b || a - b <= 1e-10 * (1.0 + a.abs().min(b.abs()))
}

/// A way to run a search. None may change what is true of its result.
#[derive(Clone, Copy, Debug)]
pub enum Variant {
    Usual,
    Nodes(u64),
    Without(Step),
    /// Without the steps that would do the work before this one gets its turn.
    Only(Step),
    /// With a gap so wide that a poor point ends the search, and the bound must stand by itself.
    Loose,
    /// With a relative gap above 1, under which a better point may raise the cutoff.
    Reckless,
    Scalar,
    AlphaOnce,
    Threads,
}

impl Variant {
    pub fn all() -> impl Iterator<Item = Self> {
        let others = [Self::Usual, Self::Loose, Self::Reckless, Self::Scalar, Self::AlphaOnce, Self::Threads];
        let limits = [0, 1, 3, 20].map(Self::Nodes);
        others.into_iter().chain(limits).chain(STEPS.map(Self::Without)).chain(STEPS.map(Self::Only))
    }

    pub fn keeps_the_gap(&self) -> bool {
        !matches!(self, Self::Loose | Self::Reckless)
    }

    fn node_limit(self, usual: u64) -> u64 {
        if let Self::Nodes(limit) = self { limit } else { usual }
    }

    /// The problem, to be solved in this way with at most `nodes` nodes.
    pub fn apply(self, problem: Problem, nodes: u64) -> Problem {
        let problem = problem.threads(1).node_limit(self.node_limit(nodes));
        match self {
            Self::Usual | Self::Nodes(_) => problem,
            Self::Without(step) => problem.without(step),
            Self::Only(step) => {
                let needs_relaxation = matches!(step, Step::Tightening | Step::Lagrangian);
                let kept = |other| other == step || (needs_relaxation && other == Step::Relaxation);
                STEPS.into_iter().filter(|&other| !kept(other)).fold(problem, Problem::without)
            }
            Self::Loose => problem.abs_tol(0.5),
            Self::Reckless => problem.rel_tol(3.0),
            Self::Scalar => problem.arithmetic(Arithmetic::Scalar),
            Self::AlphaOnce => problem.alpha_update(AlphaUpdate::Once),
            Self::Threads => problem.threads(3),
        }
    }

    /// Solves with at most `nodes` nodes, and checks that the result agrees with itself.
    pub fn solve(self, problem: Problem, nodes: u64, bounds: &[RangeInclusive<f64>], case: &str) -> Solution {
        let (solution, nodes) = (self.apply(problem, nodes).solve().unwrap(), self.node_limit(nodes));
        let (absolute, relative) = match self {
            Self::Loose => (0.5, 1e-6),
            Self::Reckless => (1e-6, 3.0),
            _ => (1e-6, 1e-6),
        };
        let gap = 1.00001 * (relative * solution.upper_bound().abs()).max(absolute);
        let consistent = solution.nodes() <= nodes
            && solution.lower_bound() <= solution.upper_bound()
            && solution.point().is_none_or(|point| in_box(point, bounds))
            && (solution.status() != Status::Optimal || (solution.gap() <= gap && gap.is_finite()));
        assert!(consistent, "{case}, {self:?}:\n{solution:.17}");
        solution
    }
}

/// Requires that no run's lower bound is above another run's upper bound.
pub fn assert_agree(runs: &[(Variant, Solution)], case: &str) {
    let highest = runs.iter().max_by(|a, b| a.1.lower_bound().total_cmp(&b.1.lower_bound())).unwrap();
    let lowest = runs.iter().min_by(|a, b| a.1.upper_bound().total_cmp(&b.1.upper_bound())).unwrap();
    assert!(highest.1.lower_bound() <= lowest.1.upper_bound(), "{case}:\n{highest:?}\n{lowest:?}");
}
