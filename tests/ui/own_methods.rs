// Each call reaches the user's method, which the macro would take for the standard one.
trait Angle {
    fn to_radians(&self) -> f64;
}

impl Angle for f64 {
    fn to_radians(&self) -> f64 {
        *self
    }
}

trait Reversed {
    fn iter(&self) -> std::iter::Rev<std::slice::Iter<'_, f64>>;
}

impl Reversed for [f64; 2] {
    fn iter(&self) -> std::iter::Rev<std::slice::Iter<'_, f64>> {
        self[..].iter().rev()
    }
}

#[abb::objective]
fn through_a_reference(x: &f64) -> f64 {
    x.to_radians()
}

#[abb::objective]
fn on_a_literal(x: f64) -> f64 {
    x * 2.0.to_radians()
}

#[abb::objective]
fn on_an_array(x: [f64; 2]) -> f64 {
    x.iter().take(1).sum()
}

#[abb::objective]
fn through_a_bound(x: f64) -> f64 {
    fn turn<T: Angle>(angle: T) -> f64 {
        angle.to_radians()
    }
    turn(x)
}

fn main() {}
