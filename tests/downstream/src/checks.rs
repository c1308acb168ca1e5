//! What the seeded programs check about their models, and the runner that prints those that fail.

use crate::agree;
use solver::{minimize, Constraints, Error, Interval, Model, Solution};
use std::cell::Cell;
use std::fmt::Debug;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

/// Every variable of a solve lies between this and its negative.
const REACH: f64 = 2.0;
/// The bounds hold under every status, so a hard program need not be finished.
const MOST_NODES: u64 = 1000;
const SAMPLES: usize = 400;
/// On average, a model must be smooth at this many of the points at which it is compared.
const SMOOTH_POINTS_DUE: isize = 8;
/// How far a function's value in floating point may be from the exact one, relative to its size.
const ROUNDING: f64 = 1e-9;

/// A function that gives no value at a point that is not feasible.
type Partial<'f, const N: usize> = &'f dyn Fn([f64; N]) -> Option<f64>;

/// A module with a function and a check of its model.
pub struct Program {
    pub text: &'static str,
    pub check: fn(),
}

thread_local! {
    static IS_QUIET: Cell<bool> = const { Cell::new(false) };
    /// At how many points derivatives were compared, less the number that is due.
    static SPARE_SMOOTH_POINTS: Cell<isize> = const { Cell::new(0) };
}

/// The result of `attempt`, or the message of its panic, which is not printed.
pub fn catch<T>(attempt: impl FnOnce() -> T) -> Result<T, String> {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let print = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !IS_QUIET.get() {
                print(info);
            }
        }));
    });
    let outer = IS_QUIET.replace(true);
    let result = panic::catch_unwind(AssertUnwindSafe(attempt));
    IS_QUIET.set(outer);
    result.map_err(|payload| match payload.downcast::<String>() {
        Ok(message) => *message,
        Err(payload) => payload.downcast_ref::<&str>().unwrap_or(&"a panic").to_string(),
    })
}

pub fn run(programs: &[Program]) {
    let failures: Vec<String> = (programs.iter())
        .filter_map(|program| {
            Some(format!("// {}\n{}", catch(program.check).err()?.replace('\n', "\n// "), program.text))
        })
        .collect();
    assert!(
        failures.is_empty(),
        "{} of {} programs fail:\n\n{}",
        failures.len(),
        programs.len(),
        failures.join("\n")
    );
    assert!(SPARE_SMOOTH_POINTS.get() >= 0, "the derivatives were hardly checked");
}

fn samples<const N: usize>() -> impl Iterator<Item = [f64; N]> {
    let mut random = fastrand::Rng::with_seed(3);
    (0..SAMPLES).map(move |_| std::array::from_fn(|_| REACH * (2.0 * random.f64() - 1.0)))
}

fn solve(model: Model, constraints: Option<Constraints>) -> Solution {
    let bounds = vec![-REACH..=REACH; model.variables().len()];
    let problem = minimize(model, bounds).threads(1).node_limit(MOST_NODES);
    constraints.into_iter().fold(problem, |problem, rows| problem.subject_to(rows)).solve().unwrap()
}

/// The model has the function's values, and its derivatives wherever it is smooth.
pub fn agrees<const N: usize>(model: &Model, function: &dyn Fn([f64; N]) -> f64) {
    let smooth_points = agree::compare(model, function) as isize;
    SPARE_SMOOTH_POINTS.set(SPARE_SMOOTH_POINTS.get() + smooth_points - SMOOTH_POINTS_DUE);
}

/// The model gives an error if the function panics on its `data`, and agrees with it otherwise.
pub fn agrees_or_refuses(model: &Model, function: &dyn Fn([f64; 1]) -> f64, data: impl Debug) {
    match (catch(|| function([0.7])), model.value(&[0.7])) {
        (Err(_), Err(Error::Parameter { .. })) => {}
        (Ok(value), Ok(modelled)) if (value - modelled).abs() <= ROUNDING * (1.0 + value.abs()) => {}
        (value, modelled) => panic!("with {data:?} the function gives {value:?}, the model {modelled:?}"),
    }
}

/// At each point, the model's enclosure holds the exact value, which lies between the two floats given.
pub fn encloses(model: Model, exact: &[(f64, (f64, f64))]) {
    #[solver::constraints]
    fn anywhere(x: f64) -> bool {
        x * x <= 9.0
    }
    let solutions = [solve(model.clone(), None), solve(model.clone(), Some(anywhere::model()))];
    for &(x, (below, above)) in exact {
        let range = model.value_on(&[x.into()]).unwrap();
        assert!(range.lo() <= below && above <= range.hi(), "at {x}, {range:?} misses {below:e}");
        for solution in &solutions {
            assert!(solution.lower_bound() <= below, "the value {below:e} at {x} beats\n{solution}");
        }
    }
}

/// The model is defined just where the function is, and has its values there.
pub fn has_domain<const N: usize>(model: &Model, function: Partial<N>) {
    for x in samples() {
        let range = model.value_on(&x.map(Interval::from)).unwrap();
        let holds = function(x).map_or(range.is_empty(), |value| {
            let slack = ROUNDING * (1.0 + value.abs());
            range.lo() - slack <= value && value <= range.hi() + slack
        });
        assert!(holds, "at {x:?} the function gives {:?}, the model {range:?}", function(x));
    }
}

/// The model has as many constraints as the function, all by `<=`, and each holds where the function's does.
pub fn has_inequalities<const N: usize>(model: &Constraints, function: &dyn Fn([f64; N]) -> Vec<bool>) {
    for x in samples() {
        let values = model.values(&x).unwrap();
        assert_eq!(
            Vec::from_iter(values.iter().map(|&value| value <= 0.0)),
            function(x),
            "at {x:?}: {values:?}"
        );
    }
}

/// No sampled point beats the lower bound, and the function reaches the upper bound at the point found.
pub fn solves<const N: usize>(model: Model, constraints: Option<Constraints>, function: Partial<N>) {
    let solution = solve(model, constraints);
    let slack = |value: f64| ROUNDING * (1.0 + value.abs());
    let best: Option<[f64; N]> = solution.point().map(|point| point.try_into().unwrap());
    for (x, value) in samples().chain(best).filter_map(|x| Some((x, function(x)?))) {
        assert!(
            solution.lower_bound() <= value + slack(value),
            "the value {value} at {x:?} beats\n{solution}"
        );
    }
    if let Some(value) = best.and_then(function) {
        assert!(
            value - slack(value) <= solution.upper_bound(),
            "the point's value is {value}, but\n{solution}"
        );
    }
}
