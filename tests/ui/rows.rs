#[abb::objective]
fn counted_search(x: f64, #[param] data: &[f64]) -> f64 {
    let mut total = 0.0;
    for d in data {
        if total > 1.0 {
            return total;
        }
        total += x * d;
    }
    total
}

#[abb::objective]
fn failing_search(x: f64, #[param] data: &[f64]) -> f64 {
    for d in data {
        assert!(x > *d);
        if x < 2.0 * d {
            return *d;
        }
    }
    x
}

#[abb::objective]
fn set_late(x: f64, #[param] data: &[f64]) -> f64 {
    let y;
    'search: {
        for d in data {
            if x < *d {
                y = *d;
                break 'search;
            }
        }
        y = x;
    }
    y
}

#[abb::objective]
fn filtered_minimum(x: f64, #[param] data: &[f64]) -> f64 {
    data.iter().filter(|d| **d > x).map(|d| d - x).fold(f64::INFINITY, f64::min)
}

#[abb::objective]
fn collected(x: f64, #[param] data: &[f64]) -> f64 {
    let mut sum = x;
    let sums: Vec<f64> = data.iter().map(|d| { sum += d; sum }).collect();
    let mut products: Vec<f64> = data.iter().map(|d| x * d).collect();
    products[0] = 1.0;
    sums[0] + products[0]
}

#[abb::objective]
fn two_filters(x: f64, #[param] data: &[f64]) -> f64 {
    let (mut low, mut high) = (f64::INFINITY, f64::NEG_INFINITY);
    for d in data {
        if *d > 0.0 {
            low = low.min(d * x);
        } else {
            high = high.max(d * x);
        }
    }
    high - low
}

#[abb::objective]
fn pushed_path(rate: f64, #[param] data: &[f64]) -> f64 {
    let (mut level, mut path) = (1.0, Vec::new());
    for d in data {
        level += rate * d;
        path.push(level);
    }
    path.iter().sum()
}

#[abb::objective]
fn pushed_sometimes(x: f64, #[param] data: &[f64]) -> f64 {
    let mut some = Vec::new();
    for d in data {
        if *d > 0.0 {
            some.push(x * d);
        }
    }
    some.iter().sum()
}

#[abb::objective]
fn pushed_and_read(x: f64, #[param] data: &[f64]) -> f64 {
    let mut all = Vec::new();
    for d in data {
        all.push(x * d + all.len() as f64);
    }
    all.iter().sum()
}

#[abb::objective]
fn pushed_until(x: f64, #[param] data: &[f64]) -> f64 {
    let mut all = Vec::new();
    for d in data {
        all.push(x * d);
        if *d > 1.0 {
            break;
        }
    }
    all.iter().sum()
}

fn unseen(x: f64) -> f64 {
    1.0 / x
}

#[abb::objective]
fn rounded_in_two_ways(x: f64, #[param] a: f64) -> f64 {
    x * (a * a + 1.0) + unseen(a.mul_add(a, 1.0))
}

#[abb::objective]
fn negative_zero(x: f64) -> f64 {
    x * unseen(-0.0).signum()
}

pub struct Holder<'a> {
    pair: &'a mut (f64, f64),
}

#[abb::objective]
fn diverted(x: f64, #[param] holder: Holder<'_>) -> f64 {
    let (mut pair, mut holder) = ((1.0, 0.0), holder);
    holder.pair = &mut pair;
    holder.pair.0 = x;
    pair.0
}

fn main() {}
