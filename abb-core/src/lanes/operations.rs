//! The operations that generated code calls.

use super::{Function, Lanes};
use crate::Interval;

/// A number type and its operations. Generated code is written once over this trait, and runs on
/// `f64` to suggest points and on [`Lanes`] to prove bounds.
pub trait Operations {
    type Number: Copy + Send + 'static;

    fn constant(&self, c: Interval) -> Self::Number;
    fn store(&self, place: &mut Self::Number, x: &Self::Number);
    fn store_constant(&self, place: &mut Self::Number, c: Interval);
    fn add(&self, x: &Self::Number, y: &Self::Number) -> Self::Number;
    fn sub(&self, x: &Self::Number, y: &Self::Number) -> Self::Number;
    fn mul(&self, x: &Self::Number, y: &Self::Number) -> Self::Number;
    fn div(&self, x: &Self::Number, y: &Self::Number) -> Self::Number;
    fn neg(&self, x: &Self::Number) -> Self::Number;
    /// `x + c`.
    fn shift(&self, x: &Self::Number, c: Interval) -> Self::Number;
    /// `x * c`.
    fn scale(&self, x: &Self::Number, c: Interval) -> Self::Number;
    /// `sum += x`.
    fn add_to(&self, sum: &mut Self::Number, x: &Self::Number);
    /// `sum += x * c`.
    fn add_scaled(&self, sum: &mut Self::Number, x: &Self::Number, c: Interval);
    /// `sum += x * y`.
    fn add_product(&self, sum: &mut Self::Number, x: &Self::Number, y: &Self::Number);
    fn square(&self, x: &Self::Number) -> Self::Number;
    fn recip(&self, x: &Self::Number) -> Self::Number;
    /// A power with `n >= 1`.
    fn powi(&self, x: &Self::Number, n: u32) -> Self::Number;
    /// A power whose exponent depends on a variable.
    fn pow(&self, x: &Self::Number, y: &Self::Number) -> Self::Number;
    /// A power whose exponent depends on no variable.
    fn pow_constant(&self, x: &Self::Number, y: &Self::Number) -> Self::Number;
    fn sqrt(&self, x: &Self::Number) -> Self::Number;
    fn exp(&self, x: &Self::Number) -> Self::Number;
    fn ln(&self, x: &Self::Number) -> Self::Number;
    /// `x * ln(x)`, undefined at 0.
    fn x_ln_x(&self, x: &Self::Number) -> Self::Number;
    fn sin(&self, x: &Self::Number) -> Self::Number;
    fn cos(&self, x: &Self::Number) -> Self::Number;
    fn apply(&self, x: &Self::Number, function: Function) -> Self::Number;
    fn atan2(&self, y: &Self::Number, x: &Self::Number) -> Self::Number;
    fn abs(&self, x: &Self::Number) -> Self::Number;
    /// The slope of `abs`: all of [-1, 1] where `x` may be 0.
    fn sign(&self, x: &Self::Number) -> Self::Number;
    fn min(&self, x: &Self::Number, y: &Self::Number) -> Self::Number;
    fn max(&self, x: &Self::Number, y: &Self::Number) -> Self::Number;
    /// 1 where `x < y`, and 0 elsewhere.
    fn less(&self, x: &Self::Number, y: &Self::Number) -> Self::Number;
    fn less_eq(&self, x: &Self::Number, y: &Self::Number) -> Self::Number;
    fn equal(&self, x: &Self::Number, y: &Self::Number) -> Self::Number;
    /// Like `less`, but undecided at a tie, so that the slope of `min` there covers both sides.
    fn below(&self, x: &Self::Number, y: &Self::Number) -> Self::Number;
    fn select(&self, condition: &Self::Number, then: &Self::Number, otherwise: &Self::Number)
    -> Self::Number;
    /// The value of which `x` and `y` are two forms, equal where both are defined.
    fn agree(&self, x: &Self::Number, y: &Self::Number) -> Self::Number;
}

/// The backward steps of contraction. Each removes from `x` only numbers that cannot satisfy the
/// stated relation with any numbers of the other operands.
pub trait Narrowing: Operations<Number = Lanes> + Sync {
    /// A copy to narrow.
    fn copy(&self, x: &Lanes) -> Lanes;
    /// `x = z`.
    fn meet(&self, x: &mut Lanes, z: &Lanes);
    /// `x + y = z`.
    fn narrow_add(&self, x: &mut Lanes, y: &Lanes, z: &Lanes);
    /// `x * y = z`.
    fn narrow_mul(&self, x: &mut Lanes, y: &Lanes, z: &Lanes);
    /// `c * x + later = rest`; then takes `c * x` off `rest`.
    fn narrow_part(&self, x: &mut Lanes, c: Interval, later: &Lanes, rest: &mut Lanes);
    /// `|x| = z`.
    fn narrow_abs(&self, x: &mut Lanes, z: &Lanes);
    /// `xⁿ = z`, with `n >= 1`.
    fn narrow_powi(&self, x: &mut Lanes, n: u32, z: &Lanes);
    /// `xʸ = z`.
    fn narrow_pow(&self, x: &mut Lanes, y: &Lanes, z: &Lanes);
    /// `x * ln(x) = z`.
    fn narrow_x_ln_x(&self, x: &mut Lanes, z: &Lanes);
    /// `function(x) = z`.
    fn narrow_apply(&self, x: &mut Lanes, function: Function, z: &Lanes);
    /// `x <= z`.
    fn narrow_at_most(&self, x: &mut Lanes, z: &Lanes);
    /// `x >= z`.
    fn narrow_at_least(&self, x: &mut Lanes, z: &Lanes);
}
