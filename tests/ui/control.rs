const LAST: usize = 2;

#[abb::objective]
fn open_loops(mut x: f64) -> f64 {
    while x > 1.0 {
        x = x.trunc() / 2.0;
    }
    x
}

#[abb::objective]
fn recursive(x: f64) -> f64 {
    if x > 1.0 { recursive(x / 2.0) } else { x }
}

#[abb::objective]
fn endless_recursion(x: f64) -> f64 {
    fn halved(x: f64) -> f64 {
        if x > 1.0 { halved(x / 2.0) } else { x }
    }
    halved(x)
}

#[abb::objective]
fn patterns(x: [f64; 3], #[param] weight: std::ops::Bound<f64>) -> f64 {
    let a = if let std::ops::Bound::Included(weight) = weight { weight } else { 1.0 };
    let b = match x.len() {
        LAST => 1.0,
        _ => 2.0,
    };
    a + b
}

#[abb::objective]
fn iterators(x: [f64; 3]) -> f64 {
    let largest = x.into_iter().reduce(f64::max).unwrap();
    let second: f64 = x.iter().filter(|v| **v > 0.0).skip(1).sum();
    let mut calls = 0.0;
    let counted = x.iter().map(|v| {
        calls += 1.0;
        v * v
    });
    let tail: f64 = counted.skip(1).sum();
    let unsized_array = std::array::from_fn(|i| x[i]);
    let [p, q] = unsized_array;
    largest + second + tail + calls + p + q
}

#[abb::objective]
fn chosen_function(x: f64) -> f64 {
    let f = if x > 0.0 { f64::sin } else { f64::cos };
    f(x)
}

fn main() {}
