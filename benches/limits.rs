//! How long after a time limit or a signal a search returns, and the most memory that it allocates, on
//! problems that make each step as slow and as large as it gets. Fails if a limit does not hold.

mod counting;

use abb::{Cancel, Problem, Status};
use counting::{MIB, peak_of};
use std::time::{Duration, Instant};

const MOST_LATENESS: Duration = Duration::from_millis(200);
/// What small allocations, which the limit does not count, may add.
const UNCOUNTED: usize = 16 * MIB;

macro_rules! sized {
    ($name:ident, $n:literal) => {
        #[abb::module]
        mod $name {
            pub const N: usize = $n;

            #[abb::objective]
            pub fn banded(x: [f64; N]) -> f64 {
                let links: f64 = x.windows(2).map(|pair| pair[0] * pair[1]).sum();
                links + x.iter().enumerate().map(|(i, x)| (x - (i % 7) as f64 / 8.0).powi(2)).sum::<f64>()
            }

            #[abb::constraints]
            pub fn sphere(x: [f64; N]) -> bool {
                x.iter().map(|x| x * x).sum::<f64>() == 100.0
            }

            /// Its gradients and its Hessian are dense.
            #[abb::objective]
            pub fn running_sums(x: [f64; N]) -> f64 {
                let (mut sum, mut total) = (0.0, 0.0);
                for x in x {
                    sum += x;
                    total += f64::cos(sum);
                }
                total
            }

            #[abb::constraints]
            pub fn steps(x: [f64; N]) -> [bool; N / 2] {
                std::array::from_fn(|i| x[2 * i] * x[2 * i + 1] + x[(2 * i + 2) % N] == 0.3)
            }
        }
    };
}
sized!(medium, 600);
sized!(large, 2500);
#[cfg(not(clippy))]
sized!(huge, 15_000);
// The same code, in a size that is quick to lint.
#[cfg(clippy)]
sized!(huge, 16);

#[abb::objective]
fn tied(x: f64, y: f64, z: f64) -> f64 {
    x * (0.5 * x).ln() * y + (y * z).sin()
}

#[abb::objective]
fn egg_holder(x: [f64; 200]) -> f64 {
    let term = |x: f64, y: f64| {
        -(y + 47.0) * (y + 0.5 * x + 47.0).abs().sqrt().sin() - x * (x - y - 47.0).abs().sqrt().sin()
    };
    x.windows(2).map(|pair| term(pair[0], pair[1])).sum()
}

#[abb::objective]
fn misfit(a: f64, k: f64, #[param] times: &[f64]) -> f64 {
    times.iter().map(|t| (a * (k * t).sin() - 2.0 * (3.0 * t).sin()).powi(2)).sum()
}

#[abb::objective]
fn changes(day: u32, level: f64, #[param] times: &[f64]) -> f64 {
    let step = |t: f64| if f64::from(day) > t { 1.0 } else { 0.0 };
    times.iter().map(|&t| (step(t) + 2.0 * step(3.0 * t) + level - t.sin()).powi(2)).sum()
}

#[abb::objective]
fn picks(rows: [usize; 3], #[param] times: &[f64]) -> f64 {
    (times[rows[0]] * times[rows[1]] - times[rows[2]]).sin()
}

#[abb::objective]
fn shell(x: [f64; 3]) -> f64 {
    (x[0] * x[0] + x[1] * x[1] + x[2] * x[2] - 1.0).powi(2)
}

#[abb::objective]
fn waves(x: [f64; 12]) -> f64 {
    x.iter().map(|x| (3.0 * x).sin() + (x * x).cos()).product()
}

/// Gives the status, and the moment of the return.
type Solve = fn(Problem) -> (Status, Instant);

/// Stops the search at several moments, in turn by the limit and by a signal.
fn measure<'a>(name: &str, memory: usize, problem: impl Fn() -> Problem<'a>, solve: Solve) -> bool {
    if std::env::args().skip(1).any(|word| !word.starts_with('-') && !name.contains(&word)) {
        return true;
    }
    let (mut latest, mut most, mut last) = (Duration::ZERO, 0, Status::Optimal);
    for (run, milliseconds) in [10, 60, 200, 500, 1100, 2300, 6000].into_iter().enumerate() {
        let (limit, cancel, problem) = (Duration::from_millis(milliseconds), Cancel::new(), problem());
        let problem = if run % 2 == 0 { problem.time_limit(limit) } else { problem.cancel_on(&cancel) };
        let started = Instant::now();
        std::thread::spawn(move || {
            std::thread::sleep(limit);
            cancel.cancel();
        });
        let ((status, returned), peak) = peak_of(|| solve(problem.memory_limit(memory * MIB)));
        (last, latest) = (status, latest.max((returned - started).saturating_sub(limit)));
        most = most.max(peak);
        // The memory is freed after the return.
        std::thread::sleep(limit / 10);
    }
    println!("| {name} | {} ms | {memory} MiB | {} MiB | `{last:?}` |", latest.as_millis(), most / MIB);
    latest <= MOST_LATENESS && most <= memory * MIB + UNCOUNTED
}

fn main() {
    let one: Solve = |problem| (problem.solve().unwrap().status(), Instant::now());
    let classic: Solve = |problem| (problem.classic().solve().unwrap().status(), Instant::now());
    let cube =
        |model: abb::Model, end: f64| abb::minimize(model.clone(), vec![-end..=end; model.variables().len()]);
    let times = |rows: u32| (0..rows).map(|row| f64::from(row) * 1e-3).collect::<Vec<_>>();
    let fit = |rows| move || abb::minimize(misfit::model(&times(rows)), [0.0..=5.0, 0.0..=9.0]);
    println!(
        "| Problem | Latest return | Memory limit | Most allocated | Status after 6 s |\n|---|--:|--:|--:|---|"
    );
    let mut holds = true;
    macro_rules! sizes {
        ($($name:ident),*) => {$(
            let (n, banded) = ($name::N, || cube($name::banded::model(), 1.0));
            holds &= measure(&format!("a sphere in {n} variables"), 2048, || banded().subject_to($name::sphere::model()), one);
            holds &= measure(&format!("{} equalities", n / 2), 2048, || banded().subject_to($name::steps::model()), one);
            let mixed = || cube($name::banded::model(), 3.0).subject_to($name::steps::model()).integers((0..n).step_by(2));
            holds &= measure(&format!("{} integers", n / 2), 2048, mixed, one);
            let dense = || cube($name::running_sums::model(), 1.0).subject_to($name::sphere::model());
            holds &= measure(&format!("a dense Hessian in {n} variables"), 2048, dense, one);
        )*};
    }
    sizes!(medium, large, huge);
    holds &=
        measure("a chain with tied bounds", 70, || abb::minimize(tied::model(), vec![0.0..=2.0; 3]), one);
    holds &= measure("Egg Holder in 200 variables", 2048, || cube(egg_holder::model(), 512.0), one);
    holds &= measure("the same in little memory", 70, || cube(egg_holder::model(), 512.0), one);
    holds &= measure("a fit of 200,000 rows", 2048, fit(200_000), one);
    holds &= measure("a fit of 1,000,000 rows", 2048, fit(1_000_000), one);
    holds &= measure("a fit of 20,000,000 rows", 2048, fit(20_000_000), one);
    holds &= measure("a fit of 200,000 rows, classic", 2048, fit(200_000), classic);
    let steps = || abb::minimize(changes::model(&times(50_000)), [0.0..=500.0, -3.0..=3.0]);
    holds &= measure("steps in an integer, in 50,000 rows", 2048, steps, one);
    let catalogue = || abb::minimize(picks::model(&times(100_000)), vec![0.0..=1e9; 3]);
    holds &= measure("a catalogue of 100,000 rows", 2048, catalogue, one);
    holds &= measure("Egg Holder, classic", 2048, || cube(egg_holder::model(), 512.0), classic);
    holds &= measure("millions of open boxes", 2048, || cube(waves::model(), 10.0), one);
    let all: Solve = |problem| (problem.solve_all(2e-3).unwrap().status(), Instant::now());
    holds &= measure("`solve_all` on a surface", 2048, || cube(shell::model(), 2.0), all);
    assert!(holds, "a limit did not hold");
}
