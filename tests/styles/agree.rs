//! Compares a model with the function that it came from. Derivatives come from differences of the function.

use crate::library::{Constraints, Interval, Model};

const POINTS: usize = 24;
const STEP: f64 = 1.0 / 4096.0;

/// A point with coordinates between 0.2 and 1.7, where every test function is defined.
fn sample<const N: usize>(random: &mut fastrand::Rng) -> [f64; N] {
    std::array::from_fn(|_| 0.2 + 1.5 * random.f64())
}

/// The derivative along `axis` by central differences, with an error of the order of `step` to the fourth.
fn slope<const N: usize>(function: &dyn Fn([f64; N]) -> f64, x: [f64; N], axis: usize, step: f64) -> f64 {
    let at = |steps: f64| {
        let mut moved = x;
        moved[axis] += steps * step;
        function(moved)
    };
    (8.0 * (at(1.0) - at(-1.0)) - (at(2.0) - at(-2.0))) / (12.0 * step)
}

#[track_caller]
fn assert_close(what: &str, x: &[f64], model: f64, function: f64, tolerance: f64) {
    assert!(
        (model - function).abs() <= tolerance,
        "{what} at {x:?}: the model gives {model}, the function {function}"
    );
}

/// Checks value and enclosure everywhere, and derivatives away from kinks. Returns how often it did the latter.
#[track_caller]
pub fn compare<const N: usize>(model: &Model, function: &dyn Fn([f64; N]) -> f64) -> usize {
    assert_eq!(model.variables().len(), N);
    let (mut random, mut smooth_points) = (fastrand::Rng::with_seed(7), 0);
    for _ in 0..POINTS {
        let x = sample(&mut random);
        let value = function(x);
        assert_close("the value", &x, model.value(&x).unwrap(), value, 1e-11 * (1.0 + value.abs()));
        let around = x.map(|x| Interval::new(x - 5.0 * STEP, x + 5.0 * STEP));
        let enclosure = model.value_on(&around).unwrap();
        let slack = 1e-11 * (1.0 + value.abs());
        assert!(
            enclosure.lo() - slack <= value && value <= enclosure.hi() + slack,
            "{enclosure:?} misses {value} at {x:?}"
        );
        if !model.is_smooth_on(&around).unwrap() {
            continue;
        }
        smooth_points += 1;
        let (gradient, hessian) = (model.gradient(&x).unwrap(), model.hessian(&x).unwrap());
        let scale =
            gradient.iter().chain(hessian.iter().flatten()).fold(1.0 + value.abs(), |a, b| a.max(b.abs()));
        // A function that swings fast needs a finer step, and one with large values the coarsest.
        let check = |what: &str, entry: f64, difference: &dyn Fn(f64) -> f64, tolerance: f64| {
            let mut differences = (0..6).map(|k| difference(STEP / 8f64.powi(k)));
            let best =
                differences.find(|own| (own - entry).abs() <= tolerance).unwrap_or_else(|| difference(STEP));
            assert_close(what, &x, entry, best, tolerance);
        };
        for i in 0..N {
            check("the gradient", gradient[i], &|step| slope(function, x, i, step), 1e-6 * scale);
            for (j, &entry) in hessian[i].iter().enumerate() {
                let curvature = |step| slope(&|x| slope(function, x, i, step), x, j, step);
                check("the Hessian", entry, &curvature, 1e-5 * scale);
            }
        }
    }
    smooth_points
}

/// Checks value, enclosure, gradient and Hessian.
#[track_caller]
pub fn objective<const N: usize>(model: Model, function: impl Fn([f64; N]) -> f64) {
    assert!(compare(&model, &function) >= POINTS / 4, "the derivatives were hardly checked");
}

/// Checks that each constraint's value is `differences`, and that its sign tells what the function returns.
#[track_caller]
pub fn constraints<const N: usize, const M: usize>(
    model: Constraints,
    function: impl Fn([f64; N]) -> [bool; M],
    senses: [fn(&f64, &f64) -> bool; M],
    differences: impl Fn([f64; N]) -> [f64; M],
) {
    let mut random = fastrand::Rng::with_seed(7);
    for _ in 0..POINTS {
        let x = sample(&mut random);
        let values = model.values(&x).unwrap();
        assert_eq!(values.len(), M);
        for (row, value) in values.iter().enumerate() {
            assert_close("a constraint", &x, *value, differences(x)[row], 1e-11);
            assert_eq!(senses[row](value, &0.0), function(x)[row]);
        }
    }
}
