//! Identity functions that compile only if a type is what the macro took it for.
//!
//! They stand in a copy of the user's function that never runs. A bound with a single implementation would
//! steer the inference that it is meant to watch, so each bound is on [`Number::Type`], which the compiler
//! looks at only once it knows the number's type.

/// A primitive number, or a reference to one.
#[diagnostic::on_unimplemented(
    message = "the model takes this for an `f64` or an integer, but it has the type `{Self}`",
    label = "compute with `f64` and the integer types"
)]
pub trait Number {
    /// The type without references.
    type Type;
}

impl<T: Number> Number for &T {
    type Type = T::Type;
}

impl<T: Number> Number for &mut T {
    type Type = T::Type;
}

/// An integer type that holds every number of so many bits, not counting the sign.
#[diagnostic::on_unimplemented(
    message = "this can overflow `{Self}`",
    label = "use a wider type, or convert the operands with `as f64` first"
)]
pub trait Holds<const BITS: u32> {}

/// An integer type that holds negative numbers.
#[diagnostic::on_unimplemented(
    message = "this overflows `{Self}`",
    label = "use a signed type; or, if an integer variable decides this, write the type where the value is declared"
)]
pub trait Signed {}

/// An integer type that holds none.
#[diagnostic::on_unimplemented(
    message = "the model has this method on unsigned integers only, but the type is `{Self}`",
    label = "use an unsigned type"
)]
pub trait Unsigned {}

/// The type of a real that is no `f32`. The integer types count too, since one generic helper may take both.
#[diagnostic::on_unimplemented(
    message = "the model takes this for an `f64`, but it has the type `{Self}`",
    label = "convert this with `as f64` before computing with it"
)]
pub trait Double {}

macro_rules! mark {
    ($marker:ident: $($ty:ty),*) => {$(#[diagnostic::do_not_recommend] impl $marker for $ty {})*};
}

mark!(Unsigned: u8, u16, u32, u64, u128, usize);
mark!(Double: f64, u8, u16, u32, u64, usize, i8, i16, i32, i64, isize);

macro_rules! numbers {
    ($($ty:ty: $($bits:literal)* $(, $signed:ident)?;)*) => {$(
        #[diagnostic::do_not_recommend]
        impl Number for $ty {
            type Type = Self;
        }
        $(#[diagnostic::do_not_recommend] impl Holds<$bits> for $ty {})*
        $(#[diagnostic::do_not_recommend] impl $signed for $ty {})?
    )*};
}

numbers! {
    f32: ;
    f64: 8 15 16 31 32 63, Signed;
    i8: , Signed;
    u8: 8;
    i16: 8 15, Signed;
    u16: 8 15 16;
    i32: 8 15 16 31, Signed;
    u32: 8 15 16 31 32;
    i64: 8 15 16 31 32 63, Signed;
    u64: 8 15 16 31 32 63;
    isize: 8 15 16 31, Signed;
    usize: 8 15 16 31 32;
    i128: 8 15 16 31 32 63, Signed;
    u128: 8 15 16 31 32 63;
}

#[cfg(target_pointer_width = "64")]
#[diagnostic::do_not_recommend]
impl Holds<32> for isize {}
#[cfg(target_pointer_width = "64")]
#[diagnostic::do_not_recommend]
impl Holds<63> for isize {}
#[cfg(target_pointer_width = "64")]
#[diagnostic::do_not_recommend]
impl Holds<63> for usize {}

/// The one type that is `T`.
#[diagnostic::on_unimplemented(
    message = "the model takes this for `{T}`, but it is `{Self}`",
    label = "give your own type another name"
)]
pub trait Is<T: ?Sized> {}

#[diagnostic::do_not_recommend]
impl<T: ?Sized> Is<T> for T {}

/// A pair of values of one type.
#[diagnostic::on_unimplemented(
    message = "the model takes this for a library's function of that name, but it is another",
    label = "give your own function another name, and put it in an `#[abb::module]` with the model"
)]
pub trait Twice {}

#[diagnostic::do_not_recommend]
impl<T> Twice for (T, T) {}

/// What a name stands for if a glob import does not bring it.
pub struct NotImported;

/// The type of a name that no glob import brings.
#[diagnostic::on_unimplemented(
    message = "a glob import hides what the model takes this name for",
    label = "import the names that you need one by one"
)]
pub trait Unhidden {}

#[diagnostic::do_not_recommend]
impl Unhidden for NotImported {}

/// The value is a primitive number.
pub const fn number<T: Number>(value: T) -> T {
    value
}

/// The value is an `f64`.
pub const fn double<T: Number<Type: Double>>(value: T) -> T {
    value
}

/// The claims in `check` hold for parts of the value.
pub const fn parts<T: ?Sized>(value: &T, _check: fn(&T)) -> &T {
    value
}

/// The value's type holds numbers of `BITS` bits.
pub const fn holds<const BITS: u32, T: Number<Type: Holds<BITS>>>(value: T) -> T {
    value
}

/// The value's type holds negative numbers.
pub const fn signed<T: Number<Type: Signed>>(value: T) -> T {
    value
}

/// The value's type holds none.
pub const fn unsigned<T: Number<Type: Unsigned>>(value: T) -> T {
    value
}

/// The value is a `usize`.
pub const fn position<T: Number<Type: Is<usize>>>(value: T) -> T {
    value
}

/// The value is an iterator, so no other trait's method comes before those of `Iterator`.
pub const fn iterator<T: Iterator>(value: T) -> T {
    value
}

/// Two paths name one function.
pub const fn same_function<Pair: Twice>(_: &Pair) {}

/// Two paths name one type.
pub const fn same_type<Found: Is<Standard> + ?Sized, Standard: ?Sized>() {}

/// A constant is the infinity that its name says.
///
/// # Panics
///
/// At compile time, if it is not.
pub const fn same_infinity(found: f64, standard: f64) {
    assert!(found == standard, "the model takes this for the standard infinity; give it another name");
}

/// A constant is NaN.
///
/// # Panics
///
/// At compile time, if it is not.
pub const fn not_a_number(found: f64) {
    assert!(found.is_nan(), "the model takes this for the standard NaN; give it another name");
}

/// An `Option` or a `Result` itself.
#[diagnostic::on_unimplemented(
    message = "the model takes this for an `Option` or a `Result`, but it has the type `{Self}`",
    label = "remove the reference with `*`"
)]
pub trait Maybe {}

impl<T> Maybe for Option<T> {}
impl<T, E> Maybe for Result<T, E> {}

/// The value is one of those.
pub const fn maybe<T: Maybe>(_: &T) {}

/// The value is an `Option`.
pub const fn option<T>(_: &Option<T>) {}

/// The value is a `Result`.
pub const fn result<T, E>(_: &Result<T, E>) {}

/// Two paths that name one method.
#[diagnostic::on_unimplemented(
    message = "the model takes this for the method of the trait's `impl`, but the type has its own of that name",
    label = "give one of the two another name"
)]
pub trait OneMethod {}

#[diagnostic::do_not_recommend]
impl<T> OneMethod for (T, T) {}

/// They do.
pub const fn same_method<Pair: OneMethod>(_: &Pair) {}

/// The claim `check` holds for the value.
pub const fn passed<T>(value: T, _check: fn(&T)) -> T {
    value
}

/// No glob import brings this value.
pub const fn unhidden_value<T: Unhidden + ?Sized>(_: &T) {}

/// Whether no glob import brings this value.
pub fn is_unhidden(value: &dyn std::any::Any) -> bool {
    value.is::<NotImported>()
}

/// No glob import brings this type.
pub const fn unhidden_type<T: Unhidden + ?Sized>() {}
