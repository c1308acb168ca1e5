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

#[abb::objective]
fn counted_past_the_end(x: [f64; 9]) -> f64 {
    (250..).zip(x).map(|(k, v)| [k, BYTE][0] as f64 * v).sum()
}

#[abb::objective]
fn matched_in_a_tuple(x: f64) -> f64 {
    let pair = (1.0 + 1e-9, 0);
    let _both = [pair.0, SINGLE];
    match pair {
        (1.0, _) => x,
        _ => -x,
    }
}

#[abb::module]
mod compared_in_a_helper {
    fn is_above<T: PartialOrd>(a: T, b: T) -> bool {
        a > b
    }

    #[abb::objective]
    fn cost(x: f64) -> f64 {
        let one = 1.0;
        let _both = [one, super::SINGLE];
        if is_above(one + 1e-9, one) { x } else { -x }
    }
}

fn main() {}
