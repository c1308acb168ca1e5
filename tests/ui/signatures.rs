const N: usize = 3;

#[abb::objective]
fn no_result(_x: f64) {}

#[abb::objective]
fn single(x: f32) -> f32 {
    x * x
}

#[abb::objective]
fn unseen_length(x: [[f64; 2]; N]) -> f64 {
    x[0][0]
}

#[abb::objective]
fn unmarked_data(x: f64, name: &str, #[param(fixed)] k: f64) -> f64 {
    x * name.len() as f64 * k
}

#[abb::objective]
fn generic<const IS_ON: bool>(x: f64) -> f64 {
    if IS_ON { x } else { 0.0 }
}

#[abb::objective]
async fn later(x: f64) -> f64 {
    x
}

#[abb::constraints]
fn numbers(x: f64) -> [f64; 1] {
    [x]
}

fn main() {
    let _ = (single(1.0), single::model(), unmarked_data::model(1.0));
}
