//! Problems that take many rounds, with answers that are known without the solver.

use abb::{Minimizers, Problem, Solution};

#[abb::module]
pub mod models {
    pub fn wave(x: f64) -> f64 {
        (1..=5).map(|j| j as f64 * ((j + 1) as f64 * x + j as f64).cos()).sum()
    }

    #[abb::objective]
    pub fn shubert(x: [f64; 3]) -> f64 {
        x.iter().map(|&x| wave(x)).product()
    }

    /// Two independent blocks.
    #[abb::objective]
    pub fn halves(x: [f64; 4], #[param] shift: f64) -> f64 {
        wave(x[0]) * wave(x[1]) + wave(x[2]) * wave(x[3]) + shift
    }

    #[abb::objective]
    pub fn chain(x: [f64; 4]) -> f64 {
        x.windows(2).map(|pair| wave(pair[0]) * wave(pair[1])).sum()
    }

    #[abb::objective]
    pub fn pair(x: f64, y: f64) -> f64 {
        wave(x) * wave(y)
    }

    #[abb::objective]
    pub fn product(x: f64, y: f64) -> f64 {
        x * y
    }

    #[abb::constraints]
    pub fn circle(x: f64, y: f64) -> bool {
        x * x + y * y == 2.0
    }

    #[abb::constraints]
    pub fn disc(x: f64, y: f64) -> bool {
        x * x + y * y <= 9.0
    }

    /// Its minimizers are the unit circle.
    #[abb::objective]
    pub fn ring(x: f64, y: f64) -> f64 {
        (x * x + y * y - 1.0).powi(2)
    }
}

pub const DELTA: f64 = 0.01;

pub fn shubert<'a>() -> Problem<'a> {
    abb::minimize(models::shubert::model(), vec![-10.0..=10.0; 3])
}

/// Far too hard to finish, with the minimum of [`shubert`].
pub fn endless<'a>() -> Problem<'a> {
    abb::minimize(models::shubert::model(), vec![-1e4..=1e4; 3])
}

pub fn halves<'a>(shift: f64) -> Problem<'a> {
    abb::minimize(models::halves::model(shift), vec![-10.0..=10.0; 4])
}

pub fn chain<'a>() -> Problem<'a> {
    abb::minimize(models::chain::model(), vec![-10.0..=10.0; 4])
}

/// The disc holds two minimizers of the unconstrained problem.
pub fn in_disc<'a>() -> Problem<'a> {
    abb::minimize(models::pair::model(), vec![-10.0..=10.0; 2]).subject_to(models::disc::model())
}

/// The minimum is -1, at (1, -1) and (-1, 1).
pub fn on_circle<'a>() -> Problem<'a> {
    abb::minimize(models::product::model(), [-3.0..=3.0, -2.0..=4.0]).subject_to(models::circle::model())
}

pub fn ring<'a>() -> Problem<'a> {
    abb::minimize(models::ring::model(), [-2.0..=2.0, -2.0..=3.0])
}

/// The three places in [-10, 10] where `sign` times the wave is least, by ternary search.
fn extremes(sign: f64) -> [f64; 3] {
    let value = |x: f64| sign * models::wave(x);
    let grid = (0..630).map(|step| -10.0 + 0.01 * f64::from(step));
    let near = grid.min_by(|&a, &b| value(a).total_cmp(&value(b))).unwrap();
    let (mut lo, mut hi) = (near - 0.01, near + 0.01);
    for _ in 0..100 {
        let third = (hi - lo) / 3.0;
        if value(lo + third) < value(hi - third) { hi -= third } else { lo += third }
    }
    [0.0, 1.0, 2.0].map(|periods| lo + periods * std::f64::consts::TAU)
}

/// The least product of `factors` waves: one at its lowest, and the others at their highest.
pub fn least_product(factors: i32) -> f64 {
    models::wave(extremes(1.0)[0]) * models::wave(extremes(-1.0)[0]).powi(factors - 1)
}

/// Asserts that the bounds hold `minimum`, up to the rounding errors of that reference.
#[track_caller]
pub fn assert_encloses(solution: &Solution, minimum: f64) {
    let slack = 1e-13 * minimum.abs();
    assert!(solution.lower_bound() <= minimum + slack, "{solution}\nmisses {minimum}");
    assert!(solution.upper_bound() >= minimum - slack, "{solution}\nmisses {minimum}");
}

#[track_caller]
pub fn assert_solved(solution: &Solution, minimum: f64) {
    assert_eq!(solution.status(), abb::Status::Optimal, "{solution}");
    assert!(solution.gap() <= 1.01e-6 * minimum.abs().max(1.0), "{solution}");
    assert_encloses(solution, minimum);
}

/// The 81 minimizers of [`shubert`].
fn shubert_minimizers() -> impl Iterator<Item = [f64; 3]> {
    let (lows, highs) = (extremes(1.0), extremes(-1.0));
    (0..3 * 27).map(move |index: usize| {
        std::array::from_fn(|i| {
            (if i == index / 27 { lows } else { highs })[index / 3usize.pow(i as u32) % 3]
        })
    })
}

fn distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum::<f64>().sqrt()
}

/// Asserts what holds under every status: no minimizer of [`shubert`] is outside of the boxes.
#[track_caller]
pub fn assert_none_lost(found: &Minimizers) {
    assert_encloses(found.solution(), least_product(3));
    for minimizer in shubert_minimizers() {
        let holds = |ranges: &[abb::Interval]| {
            ranges.iter().zip(minimizer).all(|(range, x)| range.lo() - 1e-7 <= x && x <= range.hi() + 1e-7)
        };
        assert!(found.boxes().any(holds), "no box holds {minimizer:?}");
    }
}

#[track_caller]
pub fn assert_all_found(found: &Minimizers) {
    assert_solved(found.solution(), least_product(3));
    assert_none_lost(found);
    for minimizer in shubert_minimizers() {
        assert_eq!(found.points().filter(|point| distance(point, &minimizer) <= DELTA).count(), 1);
    }
    assert_eq!(found.points().len(), 81);
}

#[track_caller]
pub fn assert_ring_covered(found: &Minimizers, delta: f64) {
    assert_solved(found.solution(), 0.0);
    assert!(found.points().all(|point| models::ring(point[0], point[1]) <= 1e-6));
    for angle in (0..1000).map(|step| f64::from(step) * std::f64::consts::TAU / 1000.0) {
        assert!(found.points().any(|point| distance(point, &[angle.cos(), angle.sin()]) <= delta));
    }
}

/// Asserts that `later` has lost nothing that `earlier` had.
#[track_caller]
pub fn assert_no_worse(earlier: &Solution, later: &Solution) {
    assert!(later.lower_bound() >= earlier.lower_bound(), "{earlier}\n{later}");
    assert!(later.upper_bound() <= earlier.upper_bound(), "{earlier}\n{later}");
    assert!(later.nodes() >= earlier.nodes(), "{earlier}\n{later}");
}
