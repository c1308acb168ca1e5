//! Generated code must build cleanly wherever it lands, and whatever the user's names are.

use crate::agree;

/// Compiles only if the generated items raise no lint, and carry no `allow` that a `forbid` rejects.
#[forbid(missing_docs, unused, nonstandard_style, rust_2018_idioms, unused_qualifications, unused_results)]
#[forbid(trivial_casts, trivial_numeric_casts, missing_debug_implementations, missing_copy_implementations)]
#[forbid(clippy::all, clippy::unwrap_used, clippy::float_cmp, clippy::as_conversions)]
pub mod strict {
    use crate::library::objective;

    /// Reads every kind of hidden value.
    #[objective]
    pub fn fit(gain: f64, #[param] data: &[(f64, f64)], #[param] _unused: u8) -> f64 {
        use std::f64::consts::{E, PI};
        const SCALE: f64 = PI / 3.0;
        data.iter().skip(1).map(|(t, y)| (gain * t * SCALE - y).powi(2)).sum::<f64>() + E
    }

    /// Its model is never asked for.
    #[objective]
    pub(super) fn only_called(x: f64) -> f64 {
        x * x
    }
}

#[test]
fn under_forbidden_lints() {
    let data = [(0.0, 1.0), (1.0, 2.0), (2.0, 2.5)];
    agree::objective(strict::fit::model(&data, 0), |[gain]| strict::fit(gain, &data, 0));
    assert_eq!(strict::only_called(3.0), 9.0);
}

#[test]
fn a_function_that_is_only_modelled_is_not_dead_code() {
    #[crate::library::objective]
    fn cost(x: f64) -> f64 {
        x * x
    }
    agree::objective(cost::model(), |[x]| x * x);
}

#[no_implicit_prelude]
#[allow(dead_code, non_camel_case_types, non_upper_case_globals, non_snake_case, unused_macros)]
mod hostile {
    mod core {}
    mod std {}
    mod abb {}
    mod solver {}
    struct Model;
    struct Option;
    struct Some;
    struct Iterator;
    struct TryFrom;
    struct Interval;
    struct i128;
    const BLUEPRINT: f64 = 0.25;
    const row: f64 = 2.0;
    const a: f64 = 3.0;
    const TABLE: [f64; 2] = [0.5, 1.5];
    const INDEX: usize = 3;
    macro_rules! unreachable {
        () => {};
    }

    #[crate::library::objective]
    pub fn model(r#fn: f64, Lanes: [f64; 1], #[param] model: &[f64], #[param] r#in: f64) -> f64 {
        let mut sin = r#fn * BLUEPRINT + row * a;
        for outers in model {
            sin += (Lanes[0] * outers).sin() * r#in;
        }
        sin * TABLE[INDEX / 2]
    }

    #[crate::library::constraints]
    pub fn r#match(x: f64) -> bool {
        x <= a
    }
}

#[test]
fn among_hostile_names() {
    agree::objective(hostile::model::model(&[1.0, 2.0], 0.5), |[x, y]| {
        hostile::model(x, [y], &[1.0, 2.0], 0.5)
    });
    agree::constraints(hostile::r#match::model(), |[x]| [hostile::r#match(x)], [f64::le], |[x]| [x - 3.0]);
}

macro_rules! squared {
    ($vis:vis $name:ident($x:ident: $ty:ty) = $e:expr) => {
        #[crate::library::objective]
        $vis fn $name($x: $ty) -> $ty {
            $e * $e + $e.powi(3)
        }
    };
}

#[test]
fn an_expression_from_macro_rules_keeps_its_grouping() {
    squared!(cost(x: f64) = x - 1.0);
    assert_eq!(cost(3.0), 12.0);
    agree::objective(cost::model(), |[x]| (x - 1.0).powi(2) + (x - 1.0).powi(3));
}

#[test]
fn a_local_constant_from_macro_rules_keeps_its_grouping() {
    macro_rules! doubled {
        ($e:expr, $n:expr) => {
            #[crate::library::objective]
            fn cost(x: f64, #[param] weights: [f64; $n * 2]) -> f64 {
                const GAIN: f64 = $e * 2.0;
                GAIN * x * weights[1]
            }
        };
    }
    doubled!(1.0 + 0.5, 2 - 1);
    agree::objective(cost::model([0.0, 2.0]), |[x]| 6.0 * x);
}

#[test]
fn variables_of_macro_rules_stay_apart_from_the_callers() {
    macro_rules! scaled {
        ($x:ident, $e:expr) => {
            #[crate::library::objective]
            fn cost($x: f64) -> f64 {
                let x = 10.0;
                let both = || x * $e;
                both() + $x
            }
        };
    }
    scaled!(x, x + 1.0);
    assert_eq!(cost(2.0), 32.0);
    agree::objective(cost::model(), |[x]| cost(x));
}

macro_rules! problem {
    ($size:expr, $shift:expr, $x:ident => $body:block, $helper:item) => {
        #[crate::library::module]
        mod problem {
            pub const SIZE: usize = $size * 2;
            pub const SHIFT: f64 = $shift * 2.0;
            $helper

            #[crate::library::objective]
            pub fn cost($x: [f64; $size * 2]) -> f64 $body
        }
    };
}

problem!(2 - 1, 1.0 + 0.5, x => { cube(x[SIZE - 1] - SHIFT) * x[0] }, fn cube(v: f64) -> f64 { v * v * v });

#[test]
fn a_module_from_macro_rules() {
    assert_eq!((problem::SIZE, problem::SHIFT), (2, 3.0));
    agree::objective(problem::cost::model(), problem::cost);
}

#[crate::library::module]
mod configured {
    #![allow(clippy::needless_lifetimes)]

    #[cfg(test)]
    const GAIN: f64 = 2.0;
    #[cfg(not(test))]
    const GAIN: f64 = 3.0;

    #[cfg(not(test))]
    #[crate::library::objective]
    pub fn cost(x: f64) -> f64 {
        x
    }

    /// Attributes stay on the function.
    #[inline]
    #[crate::library::objective]
    #[cfg(test)]
    pub const fn cost<'a>(x: &'a [f64; 1], #[param] shift: &'a f64) -> f64 {
        GAIN * (x[0] - *shift) * x[0]
    }
}

#[test]
fn with_cfg_attributes_and_lifetimes() {
    agree::objective(configured::cost::model(&0.5), |x| configured::cost(&x, &0.5));
}

/// Compiles only if the copy in which the compiler confirms the names raises no lint either.
#[forbid(
    warnings,
    unused,
    nonstandard_style,
    unused_qualifications,
    unused_results,
    trivial_casts,
    unreachable_pub
)]
#[crate::library::module]
mod confirmed {
    pub(super) struct Rows {
        pub(super) values: Vec<f64>,
        pub(super) step: u8,
    }

    const WIDE: usize = 100 * 2;
    type Pair = [f64; WIDE / 100];

    fn size<const N: usize>(x: &[f64; N]) -> f64 {
        const FLOOR: f64 = 0.5;
        x.iter().map(|v| v.abs()).fold(FLOOR, f64::max)
    }

    #[crate::library::objective]
    pub(super) fn cost(mut x: Pair, #[param] rows: &Rows) -> f64 {
        use std::f64::consts::*;
        x.swap(0, 1);
        let steps: f64 = rows.values.windows(2).map(|pair| (x[0] * pair[1]).sin()).sum();
        let sign = match rows.values.len() {
            0 => 1.0,
            n => f64::from(rows.step - 1) * rows.values.as_slice()[n - 1],
        };
        sign * steps + size(&x) * PI + rows.values.iter().map(|v| v.ln()).sum::<f64>()
    }
}

#[test]
fn the_confirming_copy_under_forbidden_lints() {
    let rows = confirmed::Rows { values: vec![1.0, 2.0, 4.0], step: 3 };
    agree::objective(confirmed::cost::model(&rows), |x| confirmed::cost(x, &rows));
}
