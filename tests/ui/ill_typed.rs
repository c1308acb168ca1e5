// The macro runs before the compiler checks types, so it must end on nonsense too.
#[abb::objective]
fn cyclic(x: f64) -> f64 {
    let (mut a, mut b) = (x, x);
    a = &mut b;
    b = &mut a;
    a + b
}

fn main() {}
