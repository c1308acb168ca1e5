//! Confirms that a struct which the function builds or assigns to is no more than its fields.
//!
//! The method for a type with the trait is inherent and does not compile. The other lies behind a `Deref`.

use std::marker::PhantomData;
use std::ops::Deref;

/// Nothing implements this.
#[diagnostic::on_unimplemented(
    message = "the model cannot build a `{Self}`, which has its own `Deref` or `Drop`",
    label = "use a tuple, or a struct without them"
)]
pub trait Plain {}

/// Nor this.
#[diagnostic::on_unimplemented(
    message = "the model cannot assign to a field of a `{Self}`, which has its own `Deref`",
    label = "leave this to the caller"
)]
pub trait Assignable {}

/// The type of a struct.
pub struct Built<T>(PhantomData<T>);

/// A type that lacks the trait in question.
pub struct Lacking;

impl<T> Deref for Built<T> {
    type Target = Lacking;

    fn deref(&self) -> &Lacking {
        &Lacking
    }
}

/// The type of this struct.
pub fn built<T>(_: &T) -> Built<T> {
    Built(PhantomData)
}

impl<T: Deref> Built<T> {
    /// Does not compile, since a helper might be given other fields of the same names.
    pub fn derefs(&self)
    where
        T: Plain,
    {
    }

    /// Does not compile, since the model might read the field by another path.
    pub fn is_assignable(&self)
    where
        T: Assignable,
    {
    }
}

#[allow(drop_bounds)] // The question is whether this very type has a `drop`. Its fields are asked on their own.
impl<T: Drop> Built<T> {
    /// Does not compile, since the `drop` might change a variable.
    pub fn drops(&self)
    where
        T: Plain,
    {
    }
}

impl Lacking {
    /// It has no `Deref`.
    pub fn derefs(&self) {}

    /// The same.
    pub fn is_assignable(&self) {}

    /// It has no `Drop`.
    pub fn drops(&self) {}
}
