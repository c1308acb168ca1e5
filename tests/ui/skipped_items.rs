// Rust runs a closure for the items that an iterator passes over.
#[abb::objective]
fn all_skipped(x: [f64; 3]) -> f64 {
    let mut seen = 0.0;
    let rest: f64 = x.iter().map(|v| { seen += v; v }).skip(3).sum();
    rest + seen
}

#[abb::objective]
fn written_only_when_skipped(mut x: [f64; 3]) -> f64 {
    let kept: f64 = (0..3).map(|i| { if i == 1 { x[i] = 0.0; } 1.0 }).step_by(2).sum();
    kept + x[1]
}

#[abb::objective]
fn written_through_the_item(mut x: [f64; 2]) -> f64 {
    let rest: f64 = x.iter_mut().map(|v| { *v *= 2.0; *v }).skip(2).sum();
    rest + x[0]
}

fn main() {}
