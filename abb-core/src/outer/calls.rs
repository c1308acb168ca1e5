//! Lets `model(..)` run a call that the macro cannot see.

use std::panic::{AssertUnwindSafe, catch_unwind};

/// The result of a call, or `None` if it panics.
pub fn caught<T>(call: impl FnOnce() -> Option<T>) -> Option<T> {
    catch_unwind(AssertUnwindSafe(call)).ok()?
}

/// How a call takes a `T` of the data: as a copy or by reference.
#[diagnostic::on_unimplemented(
    message = "the model cannot pass its `{T}` as a `{Self}`",
    label = "borrow it with `&`, or compute the result outside and pass it as a `#[param]`"
)]
pub trait Argument<'a, T: ?Sized> {
    /// The argument for this value.
    fn of(value: &'a T) -> Self;
}

#[diagnostic::do_not_recommend]
impl<T: Copy> Argument<'_, T> for T {
    fn of(value: &T) -> T {
        *value
    }
}

#[diagnostic::do_not_recommend]
impl<'a, T: ?Sized> Argument<'a, T> for &'a T {
    fn of(value: &'a T) -> Self {
        value
    }
}

/// The value or the reference, whichever the call takes. The macro does not keep track of that.
pub fn passed<'a, T: ?Sized, A: Argument<'a, T>>(value: &'a T) -> A {
    A::of(value)
}

/// An operand of arithmetic.
pub fn number<T: super::claims::Number>(value: &T) -> &T {
    value
}

/// A copy of an element.
pub fn copied<T: Copy>(value: &T) -> T {
    *value
}

/// An integer in the type that the function has it in.
pub fn narrowed<T: TryFrom<i128>>(integer: i128) -> Option<T> {
    integer.try_into().ok()
}

/// The same, where another value shows the type.
pub fn narrowed_like<T: TryFrom<i128>>(integer: i128, _like: &T) -> Option<T> {
    narrowed(integer)
}

/// A `T`, or a reference to one.
#[diagnostic::on_unimplemented(
    message = "the model takes this for a `{T}`, but it has the type `{Self}`",
    label = "name its type in a `let`, or compute with its elements"
)]
pub trait Refers<T> {
    /// The `T`.
    fn referent(&self) -> &T;
}

#[diagnostic::do_not_recommend]
impl<T> Refers<T> for T {
    fn referent(&self) -> &T {
        self
    }
}

#[diagnostic::do_not_recommend]
impl<T> Refers<T> for &T {
    fn referent(&self) -> &T {
        self
    }
}

/// What `reader` makes of a library's vector or matrix. No `Deref` may lead there, since it may have other operators.
pub fn read<T, R>(value: &impl Refers<T>, reader: impl FnOnce(&T) -> R) -> R {
    reader(value.referent())
}

/// So many elements.
pub fn listed<T>(length: usize, element: impl FnMut(usize) -> T) -> Vec<T> {
    (0..length).map(element).collect()
}

/// An `Option`, a `Result`, or a reference to one.
#[diagnostic::on_unimplemented(
    message = "the model takes this for an `Option` or a `Result`, but it has the type `{Self}`",
    label = "give your own method another name"
)]
pub trait Holder {
    /// What it may hold.
    type Inner;

    /// That, if it does.
    fn inner(&self) -> Option<&Self::Inner>;
}

impl<T> Holder for Option<T> {
    type Inner = T;

    fn inner(&self) -> Option<&T> {
        self.as_ref()
    }
}

impl<T, E> Holder for Result<T, E> {
    type Inner = T;

    fn inner(&self) -> Option<&T> {
        self.as_ref().ok()
    }
}

impl<T: Holder> Holder for &T {
    type Inner = T::Inner;

    fn inner(&self) -> Option<&T::Inner> {
        T::inner(self)
    }
}

impl<T: Holder> Holder for &mut T {
    type Inner = T::Inner;

    fn inner(&self) -> Option<&T::Inner> {
        T::inner(self)
    }
}

/// What an `Option` or a `Result` of the data holds.
pub fn present<T: Holder>(value: &T) -> Option<&T::Inner> {
    value.inner()
}
