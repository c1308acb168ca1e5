//! Models that are generic over `Float`.

use crate::agree;
use num_traits::{Float, FloatConst, FromPrimitive};

fn wide(n: usize) -> f64 {
    n as f64 + 0.5
}

#[test]
fn conversions_and_constants() {
    #[abb::objective]
    fn cost<T: Float + FloatConst + FromPrimitive>(x: &[T; 2], #[param] data: &[(T, i32)]) -> Option<T> {
        let scaled = |v: T| v * T::from(2).unwrap() + T::from(wide(data.len())).unwrap();
        let mut total = T::zero();
        for &(t, n) in data {
            total = total + T::sin(T::PI() * t * x[0]) * T::from_i32(n)? + T::from(n + 1)? * x[1].asinh();
        }
        let least = x.iter().copied().fold(T::infinity(), T::min);
        Some(total + scaled(least) / (T::one() + T::from(0.25)? + T::epsilon()))
    }
    let data = [(0.3, 2), (0.7, -5)];
    agree::objective(cost::model(&data), |x| cost(&x, &data).unwrap());
}

#[abb::module]
mod helpers {
    use num_traits::Float;

    fn half<F: Float>(x: F) -> F {
        x / (F::one() + F::one())
    }

    fn twice_halved<F: Float>(x: F) -> F {
        half(half(x))
    }

    #[abb::objective]
    pub fn cost<T: Float + From<f64>, const N: usize>(x: [T; N]) -> T {
        x.iter().fold(T::zero(), |sum, &x| sum + twice_halved(x * x).exp())
    }

    #[abb::constraints]
    pub fn limit<T: Float>(x: T, y: T) -> bool {
        x * y <= half(T::one())
    }
}

#[test]
fn helpers_and_constraints() {
    agree::objective(helpers::cost::model::<3>(), helpers::cost::<f64, 3>);
    agree::constraints(
        helpers::limit::model(),
        |[x, y]| [helpers::limit(x, y)],
        [f64::le],
        |[x, y]| [x * y - 0.5],
    );
}
