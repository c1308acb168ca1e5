// The compiler infers a type in which the arithmetic is not what the macro computed.
const SINGLE: f32 = 1.0;
const BYTE: u8 = 1;

#[abb::objective]
fn single_precision(x: f64) -> f64 {
    let tenth = 0.1;
    let _both = [tenth, SINGLE];
    if tenth + 1e-9 > tenth { x } else { x * tenth as f64 }
}

#[abb::objective]
fn shifted_out(x: f64) -> f64 {
    let bits = 200 << 1;
    let _both = [bits, BYTE];
    x * bits as f64
}

#[abb::objective]
fn added_up(x: f64) -> f64 {
    let mut total = 0;
    for k in 0..30 {
        total += k;
    }
    let _both = [total, BYTE];
    x * total as f64
}

#[abb::objective]
fn below_zero(x: [f64; 2]) -> f64 {
    let mut total = 0.0;
    for i in 0..2 {
        total += x[i] * (i - 1) as f64;
    }
    total
}

#[abb::objective]
fn chosen_by_a_branch(x: f64) -> f64 {
    let k: u8 = if x > 0.0 { 200 } else { 1 };
    x * (k * 2) as f64
}

#[abb::objective]
fn converted_by_name(x: f64) -> f64 {
    x * [0.1, SINGLE].map(f64::from)[0]
}

#[abb::objective]
fn saturated(x: f64) -> f64 {
    let hundred = 100;
    let _small: i8 = hundred;
    x * hundred.saturating_sub(-100) as f64
}

fn main() {}
