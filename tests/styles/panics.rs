//! Where the function would panic on its data, its model gives an error. Where it would not, it gives none.

use crate::agree;
use crate::data::culprit;
use abb::{Error, constraints, minimize, objective};

const ROWS: [f64; 3] = [1.0, 2.0, 3.0];

/// Defines a test of a function of `x`, `ROWS` and an integer, with the values on which it runs and panics.
macro_rules! hazards {
    ($($name:ident: |$x:ident, $d:ident, $n:ident: $ty:ty| $body:expr, runs $good:expr, panics $bad:expr;)*) => {$(
        #[test]
        fn $name() {
            #[objective]
            fn cost($x: f64, #[param] $d: &[f64], #[param] $n: $ty) -> f64 {
                $body
            }
            for n in $good {
                agree::objective(cost::model(&ROWS, n), |[x]| cost(x, &ROWS, n));
            }
            for n in $bad {
                let result = minimize(cost::model(&ROWS, n), [-1.0..=1.0]).solve();
                assert!(matches!(result, Err(Error::Parameter { .. })), "with {n}: {result:?}");
            }
        }
    )*};
}

hazards! {
    a_guarded_range: |x, d, n: usize| if n > 0 { d[..n].iter().map(|y| (x - y).powi(2)).sum() } else { x },
        runs [0, 2, 3], panics [4, 9];
    a_guarded_index: |x, d, n: usize| if n != 7 { x * d[n] } else { x }, runs [0, 2, 7], panics [3, 9];
    a_range_before_the_guard: |x, d, n: usize| { let head = &d[..n]; if n > 1 { x * head[0] } else { x } },
        runs [0, 3], panics [4];
    a_guard_on_each_row: |x, d, n: usize| (0..d.len()).filter(|&i| i >= n).map(|i| x * d[i - 1]).sum(),
        runs [1, 5], panics [0];
    a_guard_on_real_data: |x, d, n: usize| {
        (0..d.len()).filter(|&i| n > 0 && d[i] < n as f64).map(|i| x * d[i + 1]).sum::<f64>() + x
    }, runs [0, 3], panics [4];
    a_guard_that_returns: |x, d, n: usize| { if n > 5 { return x; } x * d[n] }, runs [2, 6], panics [3, 5];
    a_guard_beside_a_variable: |x, d, n: usize| if x > 0.1 && n < 5 { x * d[n] } else { x },
        runs [2, 5], panics [4];
    a_loop_without_rows: |x, d, n: usize| (4..n).map(|_| if n != 9 { x * d[n] } else { x }).sum::<f64>() + x,
        runs [3, 4, 9], panics [5];
    a_guarded_step: |x, d, n: usize| if n != 1 { d.iter().step_by(n).map(|y| x * y).sum() } else { x },
        runs [1, 2], panics [0];
    a_guarded_division: |x, d, n: i32| if n >= 0 { x * (6 / n) as f64 } else { x * d[0] }, runs [-1, 4], panics [0];
    a_narrow_product: |x, d, n: u8| x * (n * 2) as f64 + d[0], runs [0, 127], panics [128, 200];
    a_narrow_step_on_the_way: |x, d, n: u8| x * ((n + 100) / 2) as f64 + d[0], runs [155], panics [156];
    an_unsigned_difference: |x, d, n: usize| x * (d.len() - n) as f64, runs [0, 3], panics [4];
    a_guarded_difference: |x, d, n: u16| if n > 1 { x * (n - 3) as f64 } else { x * d[0] }, runs [0, 3], panics [2];
    crossed_reals: |x, d, n: usize| if n > 0 { x * (99.0 * x).clamp(d[n - 1], 2.0) } else { x }, runs [0, 2], panics [3];
    crossed_integers: |x, d, n: usize| x * d[d.len().clamp(n, 2)], runs [0, 2], panics [3];
    a_narrow_count: |x, d, n: usize| {
        let mut count: u8 = 0;
        for i in 0..n {
            if i % 2 == 0 {
                count += 1;
            }
        }
        x * count as f64 + d[0]
    }, runs [0, 510], panics [511];
    a_count_less_one: |x, d, n: usize| x * (d.iter().filter(|y| **y > n as f64).count() - 1) as f64,
        runs [0, 2], panics [3];
    a_guarded_count_less_one: |x, d, n: usize| {
        let count = d.iter().filter(|y| **y > n as f64).count();
        if count > 1 { x * (count - 2) as f64 } else { x }
    }, runs [0, 1, 3], panics [0_usize; 0];
    a_narrow_choice: |x, d, n: u8| x * ((if d[0] > 0.0 { n } else { 1 }) * 2) as f64, runs [127], panics [128];
    a_remainder: |x, d, n: i8| x * (n % (n / 127)) as f64 + x * d[0], runs [-127, 127], panics [-128];
    a_negation: |x, d, n: i8| x * (-n) as f64 + d[0], runs [-127, 127], panics [-128];
    a_narrow_counter: |x, d, n: u8| (0..n).map(|k| x * (k * k) as f64).sum::<f64>() + d[0], runs [0, 16], panics [17];
    an_open_counter: |x, d, n: u8| (n..).zip(d).map(|(k, y)| x * y * k as f64).sum(), runs [0, 200], panics [254];
    ends_that_no_type_limits: |x, d, n: u8| {
        (250..=n).map(|k| x * k.abs_diff(255) as f64).sum::<f64>() + x * d[n.saturating_sub(254) as usize]
    }, runs [0, 255], panics [0_u8; 0];
}

#[test]
fn the_error_names_the_expression() {
    #[objective]
    fn cost(x: f64, #[param] d: &[f64], #[param] n: u8) -> f64 {
        if n > 0 { x * d[(n * 2) as usize] } else { x }
    }
    assert_eq!(culprit(cost::model(&ROWS, 2)), "d[((n * 2) as usize)]");
    assert_eq!(culprit(cost::model(&ROWS, 128)), "(n * 2)");
}

#[test]
fn constraints_report_a_panic_too() {
    #[constraints]
    fn below(x: f64, #[param] d: &[f64], #[param] n: usize) -> bool {
        x <= if n > 0 { d[n] } else { 0.0 }
    }
    assert_eq!(below::model(&ROWS, 2).values(&[1.0]).unwrap(), [-2.0]);
    assert!(matches!(below::model(&ROWS, 3).values(&[1.0]), Err(Error::Parameter { .. })));
}

#[test]
fn what_does_not_panic_is_no_error() {
    struct Ends {
        a: i8,
        b: i8,
    }
    #[objective]
    fn by_length(x: f64, #[param] data: &[f64]) -> f64 {
        match data {
            [a, b] => a * x + b,
            [a] => a * x,
            _ => x,
        }
    }
    #[objective]
    fn pinned(x: f64, #[param] a: f64, #[param] b: f64) -> f64 {
        x + x.clamp(a / 3.0, b / 3.0)
    }
    #[objective]
    fn apart(x: f64, #[param] ends: &Ends) -> f64 {
        x * (ends.a.abs_diff(ends.b) + 1) as f64
    }
    assert_eq!(by_length::model(&[2.0]).value(&[1.0]).unwrap(), 2.0);
    assert!((pinned::model(1.0, 1.0).value(&[1.0]).unwrap() - 4.0 / 3.0).abs() < 1e-15);
    assert_eq!(apart::model(&Ends { a: 100, b: -100 }).value(&[1.0]).unwrap(), 201.0);
}

#[test]
fn an_integer_that_would_be_rounded_is_an_error() {
    #[objective]
    fn chosen(x: f64, #[param] late: bool, #[param] start: u64, #[param] end: u64) -> f64 {
        let time = if late { end } else { start };
        x * (time - start) as f64
    }
    #[objective]
    fn summed(x: f64, #[param] times: &[i64], #[param] start: i64) -> f64 {
        x * (times.iter().sum::<i64>() - start) as f64
    }
    assert_eq!(chosen::model(true, 7, 107).value(&[1.0]).unwrap(), 100.0);
    assert_eq!(culprit(chosen::model(true, 1 << 60, (1 << 60) + 100)), "end");
    assert_eq!(culprit(summed::model(&[(1 << 60) + 100], 1 << 60)), "times[row]");
}
