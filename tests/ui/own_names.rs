// Each name is the user's own, which the macro would take for another item.
fn from_fn(element: impl Fn(usize) -> f64) -> [f64; 2] {
    [element(1), element(2)]
}

mod iter {
    pub fn zip(a: [f64; 2], b: [f64; 2]) -> [(f64, f64); 1] {
        [(a[0], b[1])]
    }
}

mod limits {
    pub mod f64 {
        pub const INFINITY: f64 = 1.0;

        pub fn sin(x: f64) -> f64 {
            x
        }
    }
}

#[abb::objective]
fn functions(x: f64) -> f64 {
    let mut both: [f64; 2] = from_fn(|i| x * i as f64);
    for (a, b) in iter::zip(both, both) {
        both[0] += a * b;
    }
    limits::f64::sin(both[0]).min(limits::f64::INFINITY)
}

mod single {
    #[allow(non_camel_case_types)]
    type f64 = f32;

    #[abb::objective]
    fn types(x: f64) -> f64 {
        x * 0.1
    }
}

#[allow(non_upper_case_globals)]
mod consts {
    pub const SIZE: usize = 1;
    pub const gain: f64 = 2.0;
    pub const zero: usize = 0;
}

#[abb::module]
mod globs {
    const SIZE: usize = 2;

    #[abb::objective]
    pub fn hidden_length(x: [f64; SIZE]) -> f64 {
        use crate::consts::*;
        x[SIZE - 1]
    }
}

#[abb::objective]
fn hidden_variable(x: f64, #[param] gain: f64) -> f64 {
    let scaled = x * gain;
    {
        use consts::*;
        scaled * gain
    }
}

use consts::zero;

#[abb::objective]
fn constant_as_pattern(x: [f64; 2]) -> f64 {
    match x.len() {
        zero => 0.0,
        _ => x[0],
    }
}

fn main() {}
