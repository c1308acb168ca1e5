const N: usize = 3;

#[abb::objective]
fn not_sums(x: f64, #[param] data: &[f64]) -> f64 {
    let (mut state, mut steps) = (x, 0_u32);
    for d in data {
        state += d * state;
        steps += 1;
    }
    state / f64::from(steps)
}

#[abb::objective]
fn ends_early(x: f64, #[param] data: &[f64]) -> f64 {
    let mut total = 0.0;
    for d in data {
        if *d > 1.0 {
            break;
        }
        total += x * d;
    }
    total
}

#[abb::objective]
fn checked_on_the_way(x: f64, #[param] data: &[f64]) -> f64 {
    let mut state = x;
    for d in data {
        assert!(state > 0.0);
        state *= d;
    }
    state
}

#[abb::objective]
fn variables_by_unseen_index(x: [f64; 3], #[param] data: &[f64]) -> f64 {
    let stored: Vec<f64> = data.iter().filter(|d| **d > 0.0).map(|d| d * x[0]).collect();
    (0..N).map(|i| x[i] * x[i]).sum::<f64>() + [0.0; N][0] + stored[0]
}

enum Shape {
    Disc { _radius: f64 },
    Point,
}

#[abb::objective]
fn variants(x: f64, #[param] shape: &Shape) -> f64 {
    match shape {
        Shape::Disc { .. } => x,
        _ => 0.0,
    }
}

fn main() {}
