//! Reads the user's containers the way that the user's function does.
//!
//! A method call looks through `Deref` just as indexing does, so the traits here find the type that the
//! compiler found. Where two meanings are wanted for two kinds of type, the special one is an inherent
//! method, and the general one lies behind a `Deref`.

use std::collections::VecDeque;
use std::ops::{Deref, Index};
use std::panic::{AssertUnwindSafe, catch_unwind};

/// Finds the slice that a value coerces to.
pub trait AsSlice {
    /// The slice.
    fn __abb_slice(&self) -> &Self {
        self
    }
}

impl<T> AsSlice for [T] {}

/// Finds the type that `value[..]` indexes.
pub trait Indexable<I> {
    /// The value of that type.
    fn __abb_indexed(&self, _index: I) -> Indexed<'_, Self> {
        Indexed(OwnIndex(self))
    }
}

impl<T: Index<I> + ?Sized, I> Indexable<I> for T {}

/// Finds the type that `for .. in &value` loops over.
pub trait Iterable {
    /// The value of that type.
    fn __abb_iterable(&self) -> &Self {
        self
    }
}

impl<T: ?Sized> Iterable for T where for<'a> &'a T: IntoIterator {}

/// A container whose methods are the standard library's.
#[diagnostic::on_unimplemented(
    message = "the model takes this for an array, a slice or a `Vec`, but it has the type `{Self}`",
    label = "pass the numbers as a slice"
)]
pub trait Sequence {}

impl<T> Sequence for [T] {}
impl<T, const N: usize> Sequence for [T; N] {}
impl<T> Sequence for Vec<T> {}

/// A type whose loop by value gives the same numbers as its loop by reference.
#[diagnostic::on_unimplemented(
    message = "the model cannot consume a `{Self}` in a loop",
    label = "borrow this with `&`, or write `.iter()`"
)]
pub trait Unconsumed {}

impl<T> Unconsumed for [T] {}
impl<T, const N: usize> Unconsumed for [T; N] {}
impl<T> Unconsumed for Vec<T> {}
impl<T> Unconsumed for VecDeque<T> {}
impl<T> Unconsumed for Box<[T]> {}
impl<T: ?Sized> Unconsumed for &T {}
impl<T: ?Sized> Unconsumed for &mut T {}

/// The value, if a loop need not consume it.
pub fn unconsumed<T: Unconsumed + ?Sized>(value: &T) -> &T {
    value
}

/// A container that is about to be indexed.
pub struct Indexed<'a, T: ?Sized>(OwnIndex<'a, T>);

/// A container with the user's own `Index`.
pub struct OwnIndex<'a, T: ?Sized>(&'a T);

impl<'a, T: ?Sized> Deref for Indexed<'a, T> {
    type Target = OwnIndex<'a, T>;

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl<'a, T: Index<usize> + ?Sized> OwnIndex<'a, T> {
    /// `self[index]`, or `None` if that panics.
    pub fn at(&self, index: usize) -> Option<&'a T::Output> {
        let container = self.0;
        catch_unwind(AssertUnwindSafe(|| &container[index])).ok()
    }
}

macro_rules! standard_indexing {
    ($([$($generics:tt)*] $ty:ty),*) => {$(
        impl<'a, T, $($generics)*> Indexed<'a, $ty> {
            /// `self[index]`, or `None` if that would panic.
            pub fn at(&self, index: usize) -> Option<&'a T> {
                self.0.0.get(index)
            }
        }
    )*};
}

standard_indexing!([] [T], [const N: usize] [T; N], [] Vec<T>, [] VecDeque<T>);

/// The container, if a range means in it what it means in a slice.
pub fn sequence<'a, T: Sequence + ?Sized>(indexed: Indexed<'a, T>) -> &'a T {
    indexed.0.0
}

/// What the user's own iterator gave.
pub struct Items<T>(OwnedItems<T>);

/// Items that are no references.
pub struct OwnedItems<T>(Vec<T>);

impl<T> Deref for Items<T> {
    type Target = OwnedItems<T>;

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl<T> Items<T> {
    pub(super) fn new(items: Vec<T>) -> Self {
        Self(OwnedItems(items))
    }

    /// How many there are.
    pub fn number(&self) -> usize {
        self.0.0.len()
    }
}

impl<'a, T: ?Sized> Items<&'a T> {
    /// What an item points to.
    pub fn at(&self, index: usize) -> Option<&'a T> {
        self.0.0.get(index).copied()
    }
}

impl<T> OwnedItems<T> {
    /// An item.
    pub fn at(&self, index: usize) -> Option<&T> {
        self.0.get(index)
    }
}

/// The operand of a `*`, which is this value or a reference to it.
pub struct Pointer<'a, T: ?Sized>(Pointee<'a, T>);

/// A value that points nowhere, so that the `*` removed a reference to it.
pub struct Pointee<'a, T: ?Sized>(&'a T);

impl<'a, T: ?Sized> Deref for Pointer<'a, T> {
    type Target = Pointee<'a, T>;

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

/// The operand of a `*`.
pub fn pointer<T: ?Sized>(value: &T) -> Pointer<'_, T> {
    Pointer(Pointee(value))
}

impl<'a, T: Deref + ?Sized> Pointer<'a, T> {
    /// What the value points to.
    pub fn target(&self) -> &'a T::Target {
        self.0.0
    }
}

impl<'a, T: ?Sized> Pointee<'a, T> {
    /// The value itself.
    pub fn target(&self) -> &'a T {
        self.0
    }
}
