//! What rigour costs: intervals against plain `f64`, and a search in each arithmetic.
//!
//! Run with `cargo bench --bench arithmetic`; add `--features inari` to include inari.

use abb::{Arithmetic, Interval, Model};
use std::hint::black_box;
use std::time::Instant;

/// A sum of products with three variables in each, which leaves the search much to bisect.
#[abb::objective]
fn polynomial(x: [f64; 5]) -> f64 {
    (0..5).map(|i| x[i].powi(4) - 2.0 * x[i] * x[i] + x[i] * x[(i + 1) % 5] * x[(i + 2) % 5]).sum()
}

#[abb::objective]
fn waves(x: [f64; 5]) -> f64 {
    (0..5).map(|i| (3.0 * x[i] + x[(i + 1) % 5]).sin() * (0.2 * x[(i + 2) % 5]).exp() + x[i] * x[i]).sum()
}

/// The nanoseconds that a call takes, in the fastest of several runs.
fn time<T>(mut call: impl FnMut() -> T) -> f64 {
    const CALLS: u32 = 20_000;
    let run = |_| {
        let started = Instant::now();
        (0..CALLS).for_each(|_| drop(black_box(call())));
        started.elapsed().as_secs_f64() * 1e9 / f64::from(CALLS)
    };
    (0..7).map(run).fold(f64::INFINITY, f64::min)
}

fn row(name: &str, plain: f64, interval: f64) {
    println!("{name:<12} {plain:>10.1} {interval:>14.1} {:>7.1}", interval / plain);
}

/// Times each expression of `x` and `y` on both number types.
macro_rules! operations {
    ($x:ident, $y:ident; $($operation:expr),*) => {$(
        let plain = time(|| {
            let ($x, $y) = black_box((0.7f64, 1.3f64));
            $operation
        });
        let interval = time(|| {
            let ($x, $y) = black_box((Interval::new(0.7, 0.8), Interval::new(1.3, 1.4)));
            $operation
        });
        row(stringify!($operation), plain, interval);
    )*};
}

/// `value_on` allocates its working memory on each call, which a search does only once.
fn evaluation(name: &str, function: fn([f64; 5]) -> f64, model: &Model) {
    let point = [0.1, -0.7, 1.3, 0.4, -1.1];
    let ranges = point.map(|x| Interval::new(x, x + 0.1));
    row(name, time(|| function(black_box(point))), time(|| model.value_on(black_box(&ranges))));
}

fn search(name: &str, model: &Model, arithmetic: Arithmetic) {
    let solve = |_| {
        let problem = abb::minimize(model.clone(), vec![-3.0..=3.0; 5]);
        problem.arithmetic(arithmetic).threads(1).node_limit(20_000).solve().expect("the input is valid")
    };
    let fastest = (0..3).map(solve).min_by_key(abb::Solution::elapsed).expect("there are runs");
    let (nodes, label) = (fastest.nodes(), format!("{arithmetic:?}"));
    println!(
        "{name:<12} {label:>10} {nodes:>7} {:>14.0}",
        fastest.elapsed().as_secs_f64() * 1e9 / nodes as f64
    );
}

fn main() {
    println!("{:<12} {:>10} {:>14} {:>7}", "", "f64, ns", "Interval, ns", "ratio");
    operations!(x, y; x + y, x * y, x / y, x.powf(y));
    operations!(x, _y; x.sqrt(), x.exp(), x.ln(), x.sin());
    evaluation("polynomial", polynomial, &polynomial::model());
    evaluation("waves", waves, &waves::model());

    println!("\n{:<12} {:>10} {:>7} {:>14}", "", "arithmetic", "nodes", "ns for a node");
    for (name, model) in [("polynomial", polynomial::model()), ("waves", waves::model())] {
        search(name, &model, Arithmetic::Vector);
        search(name, &model, Arithmetic::Scalar);
        #[cfg(feature = "inari")]
        search(name, &model, Arithmetic::Inari);
    }
}
