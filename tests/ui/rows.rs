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

fn main() {}
