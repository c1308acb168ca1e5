// The macro cannot see these types. The compiler must reject what it would otherwise read wrongly.
const SINGLE: f32 = 0.1;
const A: i32 = 7;
const B: i32 = 2;

#[abb::objective]
fn single_precision(x: f64) -> f64 {
    x + (SINGLE * 0.3) as f64
}

#[abb::objective]
fn single_precision_quotient(x: f64) -> f64 {
    x + (SINGLE / SINGLE) as f64
}

#[abb::objective]
fn integers_taken_for_reals(x: f64) -> f64 {
    x + (A.abs() / B) as f64
}

fn main() {}
