//! Models in many styles, each compared with the function that it came from.

// The point is to write code in every way that people do, including those that Clippy would improve.
#![allow(clippy::style, clippy::complexity, clippy::perf)]
#![deny(warnings)]
#![forbid(unsafe_code)]

mod agree;
mod arithmetic;
mod branches;
mod calls;
mod coercions;
mod constants;
mod constraints;
mod data;
mod domains;
mod exact;
mod failures;
mod generics;
mod hygiene;
mod loops;
mod methods;
mod names;
mod panics;
mod reuse;
mod rows;
mod sizes;
mod structs;

// `agree` and `hygiene` are also compiled in `tests/downstream`, where the crate has another name.
use abb as library;

/// Defines an objective and a test that calls it as shown, with a pattern for the flat list of variables.
macro_rules! style {
    ($name:ident: $point:pat => ($($argument:expr),*), $($function:tt)*) => {
        #[test]
        fn $name() {
            #[abb::objective]
            fn cost $($function)*
            crate::agree::objective(cost::model(), |$point| cost($($argument),*));
        }
    };
}
use style;
