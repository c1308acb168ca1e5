//! Type checks and comparisons for the constants and parameters that a macro cannot see.
//!
//! They keep a model from reading integer or `f32` arithmetic as real arithmetic, or the reverse.

/// A value that enters real arithmetic.
#[diagnostic::on_unimplemented(
    message = "the model takes this for an `f64`, but it has the type `{Self}`",
    label = "convert a number with `as f64`, or name a matrix's type in a `let`"
)]
pub trait OuterF64 {
    /// The value.
    fn real(&self) -> f64;
}

#[diagnostic::do_not_recommend]
impl OuterF64 for f64 {
    fn real(&self) -> f64 {
        *self
    }
}

#[diagnostic::do_not_recommend]
impl OuterF64 for &f64 {
    fn real(&self) -> f64 {
        **self
    }
}

/// A value that enters integer arithmetic.
#[diagnostic::on_unimplemented(
    message = "the model takes this for an integer, but it has the type `{Self}`",
    label = "convert each operand with `as f64`, not the result"
)]
pub trait OuterInteger {
    /// The least integer of the type, and the one after the greatest.
    const ENDS: [i128; 2];

    /// The value, in a type that holds every other.
    fn integer(&self) -> i128;

    /// Whether the same type can hold `other`.
    fn can_hold(&self, other: i128) -> bool;

    /// A number of the unsigned type of the same width.
    fn unsigned(&self) -> impl OuterInteger;
}

macro_rules! integers {
    ($($ty:ty),*) => {$(
        #[diagnostic::do_not_recommend]
        impl OuterInteger for $ty {
            const ENDS: [i128; 2] = [Self::MIN as i128, Self::MAX as i128 + 1];

            fn integer(&self) -> i128 {
                *self as i128
            }

            fn can_hold(&self, other: i128) -> bool {
                Self::try_from(other).is_ok()
            }

            fn unsigned(&self) -> impl OuterInteger {
                self.abs_diff(0)
            }
        }
    )*};
}

integers!(u8, u16, u32, u64, usize, i8, i16, i32, i64, isize);

/// The ends of the type that a closure would give, or of the unsigned one of that width.
pub fn ends<T: OuterInteger>(_: impl FnOnce() -> Option<T>, is_unsigned: bool) -> [i128; 2] {
    if is_unsigned { [0, T::ENDS[1] - T::ENDS[0]] } else { T::ENDS }
}

/// Whether `as f64` rounds this integer.
pub fn is_inexact(integer: i128) -> bool {
    integer as f64 as i128 != integer
}

/// The number that the function reaches in several ways, or NaN if the user's types make them differ.
pub fn agreed(ways: &[f64]) -> f64 {
    if ways.iter().all(|way| *way == ways[0]) { ways[0] } else { f64::NAN }
}

/// Whether `value` matches a pattern that is a constant, whose `==` is derived, or a variant without
/// fields, whose `==` may be anything.
#[allow(clippy::eq_op)] // a variant that is unequal to itself still matches itself
pub fn matches<T: PartialEq>(value: &T, pattern: &T) -> bool {
    std::mem::discriminant(value) == std::mem::discriminant(pattern)
        && (value == pattern || pattern != pattern)
}
