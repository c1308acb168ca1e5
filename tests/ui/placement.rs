#[abb::objective]
pub struct Point;

#[abb::constraints]
const LIMIT: f64 = 1.0;

#[abb::module]
fn not_a_module() {}

#[abb::objective(bounds = 0..1)]
fn with_arguments(x: f64) -> f64 {
    x
}

#[abb::module(all)]
mod module_with_arguments {}

impl Point {
    #[abb::objective]
    fn method(&self, x: f64) -> f64 {
        x
    }
}

// The items are still there, so nothing more is reported.
fn main() {
    not_a_module();
    let _ = (Point.method(LIMIT), with_arguments(1.0), with_arguments::model());
}
