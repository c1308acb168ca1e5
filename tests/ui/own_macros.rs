macro_rules! assert {
    ($test:expr) => {
        std::hint::black_box($test)
    };
}

#[abb::objective]
fn own_assert(x: f64) -> f64 {
    assert!(x > 0.0);
    x
}

#[allow(non_snake_case)]
fn Ok(x: f64) -> Result<f64, ()> {
    Result::Ok(-x)
}

#[abb::objective]
fn own_ok(x: f64) -> Result<f64, ()> {
    Ok(x)
}

mod other {
    macro_rules! nothing {
        ($($any:tt)*) => {
            [0.0; 0]
        };
    }
    pub(crate) use nothing as vec;
}

mod imported {
    use super::other::vec;

    #[abb::objective]
    fn own_vec(x: f64) -> f64 {
        x * vec![x].len() as f64
    }
}

trait Lenient {
    fn is_some(self) -> bool;
}

impl Lenient for Option<f64> {
    fn is_some(self) -> bool {
        true
    }
}

#[abb::objective]
fn own_is_some(x: f64) -> f64 {
    let root = if x > 0.0 { Some(x) } else { None };
    if root.is_some() { x } else { 0.0 }
}

fn main() {}
