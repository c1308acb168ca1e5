#[abb::objective]
fn pops(x: f64, #[param] mut data: Vec<f64>) -> f64 {
    let _last = data.pop();
    x * data.len() as f64
}

fn fill(data: &mut [f64]) -> f64 {
    data.fill(1.0);
    0.0
}

#[abb::objective]
fn lends(x: f64, #[param] data: &mut [f64]) -> f64 {
    let _unused = fill(data);
    x * data[0]
}

fn main() {}
