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
fn through_a_bound_on_a_reference(x: f64) -> f64 {
    fn turn<T: Angle>(angle: T) -> f64
    where
        for<'a> &'a T: Unpin,
    {
        angle.to_radians()
    }
    turn(x)
}

trait Extra: Sized {
    fn abs_diff(self, _: Self) -> Self {
        self
    }
    fn map(self, _: fn(f64) -> f64) -> Self {
        self
    }
}

impl Extra for f64 {}
impl Extra for Vec<f64> {}

#[abb::objective]
fn of_integers_on_a_real(x: f64) -> f64 {
    x.abs_diff(350.0)
}

#[abb::objective]
fn of_arrays_on_a_vec(x: f64) -> f64 {
    [x, 5.0].to_vec().map(|v| v * 2.0)[0]
}

#[abb::objective]
fn implemented_in_an_inner_block(x: f64) -> f64 {
    trait Turn {
        fn to_degrees(&self) -> f64;
    }
    {
        impl Turn for f64 {
            fn to_degrees(&self) -> f64 {
                7.0
            }
        }
    }
    (&x).to_degrees()
}

#[derive(Clone, Copy)]
struct Celsius(f64);

impl std::ops::Deref for Celsius {
    type Target = f64;

    fn deref(&self) -> &f64 {
        &self.0
    }
}

impl From<Celsius> for f64 {
    fn from(degrees: Celsius) -> f64 {
        degrees.0 + 273.0
    }
}

#[abb::objective]
fn a_reference_to_a_pointer(x: f64, #[param] data: &[(Celsius, f64)]) -> f64 {
    data.iter().map(|(t, w)| x * w * f64::from(*t)).sum()
}

#[abb::objective]
fn a_skipped_write_through_a_reference(x: f64) -> f64 {
    let (mut a, mut b) = (x, x);
    let bump = |v: &mut f64| {
        *v += 1.0;
        *v
    };
    [&mut a, &mut b].into_iter().map(bump).skip(1).sum::<f64>() + a
}

#[abb::objective]
fn of_unsigned_on_a_signed(x: f64) -> f64 {
    trait Ceil {
        fn div_ceil(self, by: i32) -> i32;
    }
    impl Ceil for i32 {
        fn div_ceil(self, by: i32) -> i32 {
            -(-self).div_euclid(by)
        }
    }
    x * (-4_i32).div_ceil(2) as f64
}

fn main() {}
