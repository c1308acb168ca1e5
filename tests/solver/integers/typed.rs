//! Arguments of integer types and `bool`, against the untouched functions.

use crate::check::{FREE, assert_proves, assert_proves_near, solve, solve_under};
use abb::{Model, Status};
use std::panic::{AssertUnwindSafe, catch_unwind};

/// Requires the function's value at each of these pairs, and no point where it panics; and then its minimum.
#[track_caller]
fn agrees(model: Model, ranges: [(i32, i32); 2], function: impl Fn(i32, i32) -> f64) {
    let mut least = f64::INFINITY;
    for (a, b) in (ranges[0].0..=ranges[0].1).flat_map(|a| (ranges[1].0..=ranges[1].1).map(move |b| (a, b))) {
        let solution = solve(model.clone(), &[a, b].map(|x| f64::from(x)..=f64::from(x)));
        match catch_unwind(AssertUnwindSafe(|| function(a, b))).ok().filter(|value| value.is_finite()) {
            Some(value) => {
                let is_near = (solution.upper_bound() - value).abs() <= 1e-12 * (1.0 + value.abs());
                assert!(
                    is_near && solution.status() == Status::Optimal,
                    "({a}, {b}) gives {value}:\n{solution}"
                );
                least = least.min(value);
            }
            None => assert_eq!(solution.status(), Status::Infeasible, "({a}, {b})"),
        }
    }
    assert_proves_near(&solve(model, &ranges.map(|(lo, hi)| f64::from(lo)..=f64::from(hi))), least);
}

/// Defines a test for each function of two integers. Overflow panics only with debug assertions.
macro_rules! functions {
    ($($name:ident($a:ident: $first:ty, $b:ident: $second:ty) on $ranges:expr => $body:expr;)*) => {$(
        #[test]
        #[cfg_attr(not(debug_assertions), ignore)]
        fn $name() {
            #[abb::objective]
            fn f($a: $first, $b: $second) -> f64 {
                $body
            }
            agrees(f::model(), $ranges, |a, b| f(a as $first, b as $second));
        }
    )*};
}

struct Pipe {
    bore: f64,
    price: u32,
}

const PIPES: [Pipe; 4] = [
    Pipe { bore: 0.1, price: 7 },
    Pipe { bore: 0.25, price: 12 },
    Pipe { bore: 0.15, price: 3 },
    Pipe { bore: 0.4, price: 30 },
];

const STOCK: [u8; 4] = [1, 200, 0, 90];

functions! {
    overflow(a: u8, b: u8) on [(125, 130), (0, 3)] => f64::from(a * b - 126) - f64::from(a + 127);
    guarded_overflow(a: u8, b: u8) on [(0, 3), (0, 3)] => if a > b { f64::from(a - b - 1) } else { f64::from(b - 2) };
    unused_overflow(a: i8, b: i8) on [(-128, -126), (-1, 1)] => { let _unused = -a + b; f64::from(a) };
    quotients(a: i32, b: i32) on [(-7, 7), (-3, 3)] => f64::from(a / b * 1000 + a % b * 100 + a.div_euclid(b) * 10 + a.rem_euclid(-3));
    least_quotient(a: i8, b: i8) on [(-128, -127), (-2, -1)] => f64::from(a % b);
    unsigned_methods(a: u16, b: u16) on [(0, 6), (1, 4)] =>
        f64::from(a.div_ceil(b) + 10 * a.abs_diff(b) + 100 * a.saturating_sub(b) + a.pow(3) + (a >> 1) + u16::from(a.is_multiple_of(3)));
    signed_methods(a: i8, b: i8) on [(-100, -97), (98, 101)] => f64::from(a.abs_diff(b) + 55) + f64::from(a.abs().min(b).clamp(a + 100, 99));
    casts_wrap(a: i32, b: u8) on [(-2, 2), (126, 129)] => f64::from(a as u8) + 0.5 * f64::from(b as i8) + f64::from(b << 1) + (i64::from(b) * 3) as f64;
    powers(a: i32, b: u32) on [(-3, 3), (0, 4)] => (-1.5_f64).powi(a) + f64::from(a.pow(b)) + f64::from(a).powi(b as i32);
    matches(a: usize, b: i64) on [(0, 6), (-2, 2)] => match (a, b) {
        (0, _) => 3.0,
        (1 | 4, ..=0) => b as f64,
        (2..=3, other) if other != 1 => (other as f64).ln(),
        _ => 0.5 * a as f64,
    };
    tables(a: usize, b: i32) on [(0, 3), (-1, 3)] => [[1.5, -2.0, 0.25], [4.0, 0.0, -7.0], [3.0, 9.0, 8.0]][a][b as usize] + f64::from([3, 1, 2][a]);
    types_out_of_sight(a: usize, b: i32) on [(0, 3), (0, 2)] => {
        let mut total = 0;
        for (i, stock) in [STOCK[0], STOCK[1], STOCK[2], STOCK[3]].into_iter().enumerate() {
            if i != a { total += stock }
        }
        (total - if b == 1 { 100 } else { 0 }) as f64
    };
    panics_in_a_picked_row(a: usize, b: usize) on [(0, 3), (0, 3)] =>
        (STOCK[a] - 1) as f64 + if b == 0 || STOCK[b] > 0 { (180 / STOCK[b]) as f64 } else { 7.0 } + PIPES[STOCK[a] as usize / 50].bore;
    long_tables(a: usize, b: usize) on [(15, 20), (0, 2)] => {
        let table: [(f64, f64); 20] = std::array::from_fn(|i| ((i * 7 % 11) as f64, 0.5 * i as f64));
        table[a].0 - table[a + 1].1 * table[b + a].0
    };
    tables_out_of_sight(a: usize, b: usize) on [(0, 4), (0, 3)] => {
        let pipe = &PIPES[a];
        pipe.price as f64 + 1e-3 / pipe.bore.powi(5) + if PIPES[b + 1].bore > pipe.bore { 0.0 } else { 9.0 }
    };
}

#[test]
fn tables_of_data() {
    #[abb::objective]
    fn f(
        i: usize,
        n: u8,
        #[param] rows: &[(f64, u8)],
        #[param] pipes: &[Pipe; 4],
        #[param] order: &[usize],
    ) -> f64 {
        let total: u8 = rows.iter().map(|row| row.1 * n).sum();
        rows[i].0 * f64::from(n) + pipes[i].bore + [5.0, 1.0, 3.0][order[i]] - f64::from(total)
    }
    let (rows, order) = ([(2.0, 10), (-1.0, 40), (0.5, 20), (7.0, 1), (1.0, 0)], [2, 0, 3, 1]);
    let ranges = [(0, 5), (0, if cfg!(debug_assertions) { 8 } else { 3 })];
    agrees(f::model(&rows, &PIPES, &order), ranges, |i, n| f(i as usize, n as u8, &rows, &PIPES, &order));
}

#[test]
fn a_long_catalogue_prunes() {
    #[abb::objective]
    fn cost(size: [usize; 5], #[param] bores: &[f64]) -> f64 {
        size.iter().map(|&i| bores[i]).sum()
    }
    #[abb::constraints]
    fn loss(size: [usize; 5], #[param] bores: &[f64]) -> bool {
        size.iter().map(|&i| 1.0 / bores[i]).sum::<f64>() <= 0.251
    }
    let bores = Vec::from_iter((1..=40).map(f64::from));
    let problem = abb::minimize(cost::model(&bores), vec![FREE; 5]).subject_to(loss::model(&bores));
    assert_proves(&problem.threads(1).node_limit(2000).solve().unwrap(), 100.0);
}

#[test]
fn switches_in_objectives_and_constraints() {
    #[abb::objective]
    fn cost(on: [bool; 3], x: f64, n: u8) -> f64 {
        let fixed = on.iter().filter(|&&on| on).count() as f64 + f64::from(u8::from(on[0] && !on[1]));
        fixed
            + if on[2] { x.ln().powi(2) } else { 4.0 + (x - 2.0).powi(2) }
            + match on[0] {
                true => 0.0,
                false => x,
            }
            + f64::from(n)
    }
    #[abb::constraints]
    fn rules(on: [bool; 3], x: f64, n: u8) -> [bool; 7] {
        let by_count = match n {
            0 => false,
            _ => x >= 0.25,
        };
        let either = if on[1] { x >= 3.5 } else { x <= 2.5 };
        [on[0] || on[1], !on[2] || x >= 3.0, x <= 1.0 || on[2], either, by_count, n != 2, n > u8::from(on[0])]
    }
    let solution = solve_under(cost::model(), rules::model(), &[FREE, FREE, FREE, 0.0..=10.0, FREE]);
    let choices = (0..8).map(|bits| [1, 2, 4].map(|bit| bits & bit != 0));
    let points =
        choices.flat_map(|on| (0..=40).flat_map(move |x| (0..4).map(move |n| (on, f64::from(x) / 4.0, n))));
    let values = points.filter(|&(on, x, n)| rules(on, x, n) == [true; 7]).map(|(on, x, n)| cost(on, x, n));
    assert_proves_near(&solution, values.fold(f64::INFINITY, f64::min));
}
