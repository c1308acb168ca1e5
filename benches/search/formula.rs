//! A number that records its arithmetic, so that other solvers get the very problem that `abb` solves.

use std::iter::{Product, Sum};
use std::ops::{Add, Div, Mul, Neg, Sub};

/// An expression in JSON: a number, `["x", index]`, or `[operation, operands..]`. The text is leaked so
/// that a formula is `Copy`, like the `f64` that it stands in for.
#[derive(Clone, Copy)]
pub struct Formula(pub &'static str);

impl Formula {
    pub fn variable(index: usize) -> Self {
        Self(format!(r#"["x",{index}]"#).leak())
    }

    fn apply(operation: &str, operands: &[Self]) -> Self {
        let operands: Vec<&str> = operands.iter().map(|operand| operand.0).collect();
        Self(format!(r#"["{operation}",{}]"#, operands.join(",")).leak())
    }

    pub fn powi(self, exponent: i32) -> Self {
        Self::apply("^", &[self, Self(exponent.to_string().leak())])
    }
}

impl From<f64> for Formula {
    fn from(number: f64) -> Self {
        Self(format!("{number:?}").leak())
    }
}

macro_rules! functions {
    ($($name:ident)*) => {
        impl Formula {$(
            pub fn $name(self) -> Self {
                Self::apply(stringify!($name), &[self])
            }
        )*}
    };
}
functions!(abs cos exp ln sin sqrt);

macro_rules! operators {
    ($($Trait:ident $method:ident $sign:literal)*) => {$(
        impl<T: Into<Formula>> $Trait<T> for Formula {
            type Output = Formula;
            fn $method(self, right: T) -> Formula {
                Formula::apply($sign, &[self, right.into()])
            }
        }

        impl $Trait<Formula> for f64 {
            type Output = Formula;
            fn $method(self, right: Formula) -> Formula {
                Formula::apply($sign, &[self.into(), right])
            }
        }
    )*};
}
operators!(Add add "+" Sub sub "-" Mul mul "*" Div div "/");

impl Neg for Formula {
    type Output = Self;
    fn neg(self) -> Self {
        Self::apply("neg", &[self])
    }
}

impl Sum for Formula {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.reduce(Add::add).unwrap_or(0.0.into())
    }
}

impl Product for Formula {
    fn product<I: Iterator<Item = Self>>(factors: I) -> Self {
        factors.reduce(Mul::mul).unwrap_or(1.0.into())
    }
}
