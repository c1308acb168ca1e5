//! Reads the user's containers the way that the user's function does.
//!
//! A method call looks through `Deref` just as indexing does, so the traits here find the type that the
//! compiler found. Where two meanings are wanted for two kinds of type, the special one is an inherent
//! method, and the general one lies behind a `Deref`.

use std::borrow::Cow;
use std::collections::VecDeque;
use std::marker::PhantomData;
use std::ops::{Deref, Index};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;
use std::sync::Arc;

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
pub trait Iterable<'a> {
    /// The value of that type.
    fn __abb_iterable(&'a self) -> &'a Self {
        self
    }
}

impl<'a, T: ?Sized + 'a> Iterable<'a> for T where &'a T: IntoIterator {}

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
pub trait Unconsumed {}

impl<T> Unconsumed for [T] {}
impl<T, const N: usize> Unconsumed for [T; N] {}
impl<T> Unconsumed for Vec<T> {}
impl<T> Unconsumed for VecDeque<T> {}
impl<T> Unconsumed for Box<[T]> {}
impl<T> Unconsumed for Rc<[T]> {}
impl<T> Unconsumed for Arc<[T]> {}
impl<T: Clone> Unconsumed for Cow<'_, [T]> {}
impl<T: ?Sized> Unconsumed for &T {}
impl<T: ?Sized> Unconsumed for &mut T {}

/// A container of which a loop can consume a copy.
#[diagnostic::on_unimplemented(
    message = "the model cannot consume a `{Self}` in a loop",
    label = "derive `Clone` for it, borrow it with `&`, or write `.iter()`"
)]
pub trait Consumable: Clone {}

#[diagnostic::do_not_recommend]
impl<T: Clone> Consumable for T {}

/// A container that a loop takes by value.
pub struct Looped<'a, T: ?Sized>(Consumed<'a, T>);

/// Such a container with the user's own `IntoIterator`.
pub struct Consumed<'a, T: ?Sized>(&'a T);

/// A copy of it.
pub struct Spare<T>(T);

impl<'a, T: ?Sized> Deref for Looped<'a, T> {
    type Target = Consumed<'a, T>;

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

/// The operand of a loop by value.
pub fn looped<T: ?Sized>(value: &T) -> Looped<'_, T> {
    Looped(Consumed(value))
}

impl<'a, T: Unconsumed + ?Sized> Looped<'a, T> {
    /// The container, which the loop need not consume.
    pub fn source(&self) -> &'a T {
        self.0.0
    }
}

impl<T> Consumed<'_, T> {
    /// A copy for the loop to consume.
    pub fn source(&self) -> Spare<T>
    where
        T: Consumable,
    {
        Spare(self.0.clone())
    }
}

impl<T> Spare<T> {
    /// What the loop runs over, in place of [`Iterable`]'s reference.
    pub fn __abb_iterable(self) -> T {
        self.0
    }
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

/// A pointer that means the same as what it points to.
#[diagnostic::on_unimplemented(
    message = "the model cannot tell whether this `*` removes a reference or calls the `Deref` of `{Self}`",
    label = "remove the reference in the pattern, as in `|&(a, b)|`"
)]
pub trait Transparent {}

impl<T: ?Sized> Transparent for &T {}
impl<T: ?Sized> Transparent for Box<T> {}
impl<T: ?Sized> Transparent for Rc<T> {}
impl<T: ?Sized> Transparent for Arc<T> {}
impl<T> Transparent for Vec<T> {}

impl<T: Deref + ?Sized> Pointer<'_, &T> {
    /// Compiles only if it does no harm that `model(..)` follows the pointer behind this reference.
    pub fn confirm(&self)
    where
        T: Transparent,
    {
    }
}

impl<'a, T: ?Sized> Pointee<'a, T> {
    /// The value is no reference to a pointer.
    pub fn confirm(&self) {}

    /// The value itself.
    pub fn target(&self) -> &'a T {
        self.0
    }
}

/// Data that may be a reference.
pub struct Held<'a, T: ?Sized>(Referent<'a, T>);

/// Data that is none.
pub struct Referent<'a, T: ?Sized>(&'a T);

impl<'a, T: ?Sized> Deref for Held<'a, T> {
    type Target = Referent<'a, T>;

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

/// The data behind a reference that the function holds. The macro does not know if `value` is that reference.
pub fn held<T: ?Sized>(value: &T) -> Held<'_, T> {
    Held(Referent(value))
}

impl<'a, T: ?Sized> Held<'a, &T> {
    /// The reference itself.
    pub fn reference(&self) -> &'a T {
        self.0.0
    }
}

impl<'a, T: ?Sized> Held<'a, &mut T> {
    /// The reference itself.
    pub fn reference(&self) -> &'a T {
        self.0.0
    }
}

impl<'a, T: ?Sized> Referent<'a, T> {
    /// A reference to it.
    pub fn reference(&self) -> &'a T {
        self.0
    }
}

/// Has the compiler coerce a reference to that type, as it does in the function.
pub fn coerced<T: ?Sized>(_: PhantomData<T>, reference: &T) -> &T {
    reference
}

/// The one type that is `T`.
#[diagnostic::on_unimplemented(
    message = "the model cannot follow a `&mut` from `{Self}` to `{T}`",
    label = "borrow the field that holds it, or borrow with `&`"
)]
pub trait Uncoerced<T: ?Sized> {}

#[diagnostic::do_not_recommend]
impl<T: ?Sized> Uncoerced<T> for T {}

/// Compiles only if the reference has that type already.
pub fn uncoerced<T: ?Sized, Found: Uncoerced<T> + ?Sized>(_: PhantomData<T>, reference: &Found) -> &Found {
    reference
}
