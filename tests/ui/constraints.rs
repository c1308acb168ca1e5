#[abb::constraints]
fn limits(x: f64, y: f64) -> [bool; 6] {
    [x < 1.0, x > y, x != y, 0.0 <= x && x <= 1.0, x <= 0.0 || y <= 0.0, !(x <= y)]
}

#[abb::constraints]
fn all_at_once(x: [f64; 2]) -> bool {
    x.iter().all(|v| *v >= 0.0)
}

fn main() {
    let _ = (limits(0.0, 0.0), limits::model());
}
