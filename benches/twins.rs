//! The time of a solve with the size chosen at run time, over that of the same function on an array.

use abb::{Problem, minimize};
use std::time::{Duration, Instant};

/// The two are solved in turn until this much time is spent, so that a change in the machine's speed meets both.
const PATIENCE: Duration = Duration::from_secs(1);

macro_rules! twins {
    ($($name:ident($n:literal, |$x:ident| $body:expr);)*) => {$(
        mod $name {
            #[abb::objective]
            pub fn fixed($x: [f64; $n]) -> f64 {
                $body
            }

            #[abb::objective]
            pub fn sized($x: &[f64]) -> f64 {
                $body
            }
        }
    )*};
}

twins! {
    rosenbrock(200, |x| x.windows(2).map(|x| 100.0 * (x[1] - x[0] * x[0]).powi(2) + (1.0 - x[0]).powi(2)).sum());
    rastrigin(200, |x| x.iter().map(|x| 10.0 + x * x - 10.0 * (std::f64::consts::TAU * x).cos()).sum());
    griewank(200, |x| {
        let waves: f64 = x.iter().enumerate().map(|(i, x)| (x / ((i + 1) as f64).sqrt()).cos()).product();
        1.0 + x.iter().map(|x| x * x / 4000.0).sum::<f64>() - waves
    });
    egg_holder(10, |x| {
        let wave = |y: f64, u: f64| -y * u.abs().sqrt().sin();
        x.windows(2).map(|x| wave(x[1] + 47.0, x[1] + 47.0 + 0.5 * x[0]) + wave(x[0], x[0] - x[1] - 47.0)).sum()
    });
    pairs(8, |x| {
        let row = |i: usize| (0..x.len()).map(|j| ((3 * i + 7 * j * j) as f64).sin() * x[i] * x[j]).sum::<f64>();
        (0..x.len()).map(row).sum()
    });
}

#[abb::constraints]
fn fixed_gaps(x: [f64; 8]) -> [bool; 7] {
    std::array::from_fn(|i| x[i] * x[i + 1] <= 0.3)
}

#[abb::constraints]
fn sized_gaps(x: &[f64]) -> Vec<bool> {
    x.windows(2).map(|x| x[0] * x[1] <= 0.3).collect()
}

/// The nodes and the seconds, with the making of the model.
fn measure<'a>(problem: impl Fn() -> Problem<'a>) -> (u64, f64) {
    let start = Instant::now();
    let solution = problem().threads(1).time_limit(10 * PATIENCE).solve().unwrap();
    let seconds = start.elapsed().as_secs_f64();
    assert!(solution.status().is_optimal(), "{solution}");
    (solution.nodes(), seconds)
}

/// Prints the least time on the array, and the median of the ratios.
fn compare<'a>(name: &str, fixed: impl Fn() -> Problem<'a>, sized: impl Fn() -> Problem<'a>) {
    let (started, mut ratios, mut least, mut nodes) = (Instant::now(), vec![], f64::INFINITY, (0, 0));
    while started.elapsed() < PATIENCE {
        let (fixed, sized) = (measure(&fixed), measure(&sized));
        (least, nodes) = (least.min(fixed.1), (fixed.0, sized.0));
        ratios.push(sized.1 / fixed.1);
    }
    ratios.sort_by(f64::total_cmp);
    println!(
        "| {name} | {} | {} | {:.2} ms | {:.2} |",
        nodes.0,
        nodes.1,
        1e3 * least,
        ratios[ratios.len() / 2]
    );
}

fn main() {
    println!("| Problem | Nodes: array | slice | Time: array | slice over array |\n|---|--:|--:|--:|--:|");
    macro_rules! on_a_cube {
        ($label:literal, $name:ident, $n:literal, $range:expr) => {
            compare(
                $label,
                || minimize($name::fixed::model(), vec![$range; $n]),
                || minimize($name::sized::model($n), vec![$range; $n]),
            )
        };
    }
    on_a_cube!("Rosenbrock, 200 variables", rosenbrock, 200, -5.0..=10.0);
    on_a_cube!("Rastrigin, 200", rastrigin, 200, -3.7..=5.12);
    on_a_cube!("Griewank, 200", griewank, 200, -400.0..=600.0);
    on_a_cube!("Egg Holder, 10", egg_holder, 10, -512.0..=512.0);
    on_a_cube!("A dense quadratic, 8", pairs, 8, -1.0..=2.0);
    compare(
        "The same under 7 constraints",
        || minimize(pairs::fixed::model(), vec![-1.0..=2.0; 8]).subject_to(fixed_gaps::model()),
        || minimize(pairs::sized::model(8), vec![-1.0..=2.0; 8]).subject_to(sized_gaps::model(8)),
    );
}
