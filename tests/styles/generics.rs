//! Helpers whose numbers have a type parameter as their type.

use crate::data::culprit;
use crate::{agree, style};
use abb::objective;
use std::iter::Sum;
use std::ops::{Add, Mul};

/// Shaped like the traits of numeric crates.
trait Float: Copy + PartialOrd + Add<Output = Self> + Mul<Output = Self> {
    fn sin(self) -> Self;
    fn abs(&self) -> Self;
    fn powi(self, n: i32) -> Self;
    fn max(self, other: Self) -> Self;
    fn sin_cos(self) -> (Self, Self);
    /// Takes degrees.
    fn cos(self) -> Self;
}

impl Float for f64 {
    fn sin(self) -> Self {
        self.sin()
    }
    fn abs(&self) -> Self {
        f64::abs(*self)
    }
    fn powi(self, n: i32) -> Self {
        self.powi(n)
    }
    fn max(self, other: Self) -> Self {
        self.max(other)
    }
    fn sin_cos(self) -> (Self, Self) {
        self.sin_cos()
    }
    fn cos(self) -> Self {
        self.to_radians().cos()
    }
}

style!(methods_of_a_bound: [x, y] => (x, y), (x: f64, y: f64) -> f64 {
    fn wave<T: Float>(a: T, b: T) -> T {
        (a * b).sin().abs() + a.powi(3).max(b) + b.sin_cos().1
    }
    fn mixed<T>(all: &[T], plain: f64) -> (T, f64) where T: Float + Sum {
        (all.iter().map(|v| wave(v.sin(), *v)).sum(), plain.exp())
    }
    fn anonymous(v: &(impl Float + Into<f64>)) -> f64 {
        v.sin().into()
    }
    let (a, b) = mixed(&[x, y], x);
    wave(x, y) + wave(0.5, 2.0) + a * b + anonymous(&y)
});

style!(a_trait_inside_the_function: [x] => (x), (x: f64) -> f64 {
    trait Root {
        fn sqrt(self) -> Self;
    }
    impl Root for f64 {
        fn sqrt(self) -> Self {
            f64::sqrt(self)
        }
    }
    fn root<T: Root>(v: T) -> T {
        v.sqrt()
    }
    root(x)
});

style!(literals_in_generic_helpers: [x] => (x), (x: f64) -> f64 {
    fn square<T: Mul<Output = T> + Copy>(v: T) -> T {
        v * v
    }
    fn larger<T: PartialOrd>(a: T, b: T) -> T {
        if a > b { a } else { b }
    }
    fn scaled(v: f64, by: impl Into<f64>) -> f64 {
        let by: f64 = by.into();
        v * by
    }
    fn widened<T>(v: T) -> f64 where f64: From<T> {
        f64::from(v)
    }
    fn total<T: Sum + Copy>(all: &[T]) -> T {
        all.iter().copied().sum()
    }
    let literals = larger(1.5, 2.5) * scaled(x, 0.5) + scaled(x, 3) * widened(0.25) + square(1.5);
    literals + square(x) * square(3) as f64 + total(&[x, 2.0]) * total(&[1, 2]) as f64
});

style!(integers_in_generic_helpers: [x] => (x), (x: f64) -> f64 {
    fn square<T: Mul<Output = T> + Copy>(v: T) -> T {
        v * v
    }
    x * square(20) as f64
});

#[abb::module]
mod shared {
    use super::Float;

    fn wave<T: Float>(v: T) -> T {
        v.sin()
    }

    fn twice<T: Float>(v: T) -> T {
        self::wave(wave(v))
    }

    #[abb::objective]
    pub fn cost(x: f64, #[param] data: &[f64]) -> f64 {
        twice(x) + data.iter().copied().map(wave).sum::<f64>() * x
    }
}

#[test]
fn generic_helpers_of_a_module() {
    agree::objective(shared::cost::model(&[0.5, 2.0]), |[x]| shared::cost(x, &[0.5, 2.0]));
}

#[test]
fn a_method_that_means_something_else_is_an_error() {
    const ANGLE: f64 = 60.0;
    #[objective]
    fn of_a_variable(x: f64) -> f64 {
        fn turn<T: Float>(v: T) -> T {
            v.cos()
        }
        turn(x)
    }
    #[objective]
    fn of_a_constant(x: f64) -> f64 {
        fn turn<T: Float>(v: T) -> T {
            v.cos()
        }
        x * turn(ANGLE)
    }
    assert_eq!(culprit(of_a_variable::model()), "cos in turn");
    assert_eq!(culprit(of_a_constant::model()), "cos in turn");
}

#[test]
fn a_function_of_a_type_parameter_that_means_something_else() {
    trait Unit: std::ops::Mul<Output = Self> + Sized {
        fn one() -> Self;
        fn from_f64(x: f64) -> Option<Self>;
    }
    impl Unit for f64 {
        fn one() -> f64 {
            100.0
        }
        fn from_f64(x: f64) -> Option<f64> {
            (x >= 0.0).then_some(x)
        }
    }
    #[abb::objective]
    fn percent<T: Unit>(x: T) -> T {
        x * T::one()
    }
    #[abb::objective]
    fn checked<T: Unit>(x: T) -> Option<T> {
        Some(x * T::from_f64(-2.0)?)
    }
    assert_eq!(crate::data::culprit(percent::model()), "T::one in percent");
    assert_eq!(crate::data::culprit(checked::model()), "T::from_f64(f64) in checked");
}
