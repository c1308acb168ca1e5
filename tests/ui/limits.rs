#![allow(unused_parens)]

#[abb::objective]
fn a_million_steps(x: f64) -> f64 {
    let mut total = 0.0;
    for i in 0..1000 {
        for j in 0..1000 {
            total += x * (i + j) as f64;
        }
    }
    total
}

#[abb::objective]
fn a_huge_array(x: f64) -> f64 {
    [x; 1_000_000_000][0]
}

#[abb::objective]
fn endless_calls(x: f64) -> f64 {
    fn again(x: f64) -> f64 {
        [x].iter().map(|v| if *v > 0.0 { again(v - 1.0) } else { 0.0 }).sum()
    }
    again(x)
}

#[abb::objective]
fn deep_brackets(x: f64) -> f64 {
        ((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((
        ((((((((((((((((((((((((((((((((((((((((x)))))))))))))))))))))))))))))))))))))))))))))))))
        )))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))
}

fn main() {}
