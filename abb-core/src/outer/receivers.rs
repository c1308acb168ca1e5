//! Lists the types at which the compiler looks for a method before it reaches the standard one.
//!
//! For a receiver of type `T` these are `T`, `&T` and `&mut T`, and then the same for what `T` points to.
//! Generated code calls the method on a value of each, with a trait of its own in scope that also has it.
//! If one of the user's traits has it too, the call is ambiguous and does not compile. None of this runs.

use super::data::Sequence;
use std::marker::PhantomData;
use std::ops::Deref;

/// A value of any type, for code that never runs.
pub fn any<T>() -> T {
    unreachable!("the copy of a function that confirms its names is never called")
}

/// Shows a receiver's type to a probe, and passes the receiver on as the method would take it.
pub trait Probed {
    /// For a method that takes `self`.
    fn __abb_moved(self, _probe: fn(Receiver<Self>)) -> Self
    where
        Self: Sized,
    {
        self
    }

    /// For a method that takes `&self`.
    fn __abb_shared(&self, _probe: for<'a> fn(Receiver<&'a Self>)) -> &Self {
        self
    }

    /// For a method that takes `&mut self`.
    fn __abb_unique(&mut self, _probe: for<'a> fn(Receiver<&'a mut Self>)) -> &mut Self {
        self
    }
}

impl<T: ?Sized> Probed for T {}

/// `f64` behind any number of references. `Ord` has no methods for these.
pub trait Unordered {}

impl Unordered for f64 {}
impl<T: Unordered> Unordered for &T {}
impl<T: Unordered> Unordered for &mut T {}

/// The type of a receiver, or of what it points to.
pub struct Receiver<T: ?Sized>(Referent<T>);

/// A type that is no reference.
pub struct Referent<T: ?Sized>(PhantomData<T>);

impl<T: ?Sized> Deref for Receiver<T> {
    type Target = Referent<T>;

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

/// The one container that has a `map`.
#[diagnostic::on_unimplemented(
    message = "the model takes this for an array, but it has the type `{Self}`",
    label = "write `.iter().map(..)`"
)]
pub trait Array {}

#[diagnostic::do_not_recommend]
impl<T, const N: usize> Array for [T; N] {}

/// The one type that is `T`.
#[diagnostic::on_unimplemented(
    message = "the model takes this for `{T}`, but it has the type `{Self}`",
    label = "name its type in a `let`, and remove any pointer with `&*`"
)]
pub trait Expected<T> {}

#[diagnostic::do_not_recommend]
impl<T> Expected<T> for T {}

/// Nothing implements this.
#[diagnostic::on_unimplemented(
    message = "this method is called through too many references",
    label = "remove some of them with `*`"
)]
pub trait Shallow {}

macro_rules! references {
    ($($reference:ty),*) => {$(
        impl<'a, T: ?Sized> Receiver<$reference> {
            /// The three types that this reference adds to the search.
            pub fn reference<S>(&self, _: S) -> ($reference, &'a $reference, &'a mut $reference) {
                any()
            }

            /// What it points to.
            pub fn inside(&self) -> Receiver<T> {
                any()
            }

            /// Does not compile, since a reference is left.
            pub fn is<S: Shallow>(&self) {}

            /// Does not compile either.
            pub fn innermost<U: Shallow>(&self, _: U) -> Receiver<T> {
                any()
            }
        }
    )*};
}

references!(&'a T, &'a mut T);

impl<T: ?Sized> Referent<T> {
    /// A stand-in for each of the types that a reference would add.
    pub fn reference<S>(&self, _stand_in: S) -> (S, S, S) {
        any()
    }

    /// The same type.
    pub fn inside(&self) -> Receiver<T> {
        any()
    }

    /// The same type, now that no reference is left.
    pub fn innermost(&self, (): ()) -> Receiver<T> {
        any()
    }

    /// A value of the type.
    pub fn value<S>(&self, _: S) -> T
    where
        T: Sized,
    {
        any()
    }

    /// Both kinds of reference to the type.
    pub fn borrowed(&self) -> (&T, &mut T) {
        any()
    }

    /// The type is `S`.
    pub fn is<S>(&self)
    where
        T: Expected<S>,
    {
    }

    /// The type is an array.
    pub fn array(&self)
    where
        T: Array,
    {
    }

    /// The type is a standard container.
    pub fn sequence(&self)
    where
        T: Sequence,
    {
    }
}

impl<T> Receiver<[T]> {
    /// A stand-in, since no method takes a slice by value.
    pub fn value<S>(&self, stand_in: S) -> S {
        stand_in
    }
}
