//! Finds the global minimum of an ordinary Rust function and proves it, rounding errors included.
//!
//! ```
//! #[abb::objective]
//! fn cost(x: f64, y: f64) -> f64 {
//!     (3.0 * x).sin() * y + 0.1 * x * x
//! }
//!
//! #[abb::constraints]
//! fn disc(x: f64, y: f64) -> bool {
//!     x * x + y * y <= 4.0
//! }
//!
//! let solution = abb::minimize(cost::model(), [-2.0..=2.0, -2.0..=2.0]).subject_to(disc::model()).solve()?;
//! assert_eq!(solution.status(), abb::Status::Optimal);
//! println!("the minimum is between {} and {}", solution.lower_bound(), solution.upper_bound());
//! # Ok::<(), abb::Error>(())
//! ```
//!
//! | To | Use |
//! |---|---|
//! | State a model | [`macro@objective`], [`macro@constraints`], [`macro@module`] |
//! | Set up a search | [`minimize`] or [`maximize`], then the methods of [`Problem`] |
//! | Find one optimizer | [`Problem::solve`], for a [`Solution`] |
//! | Find all of them | [`Problem::solve_all`], for [`Minimizers`] |
//! | Find every root of a system | [`roots`], then [`System::solve`], for [`Roots`] |
//! | Watch or stop a search | [`Problem::observe`], [`Cancel`] |
//! | Evaluate a model at a point or on a box | [`Model`], [`Constraints`], [`Interval`] |
//!
//! The problem is the function over the real numbers, and a point where it is undefined is not feasible.
//! Under every [`Status`], the true optimum lies between the two bounds of the result.
//!
//! For fast debug builds, add this to your `Cargo.toml`:
//!
//! ```toml
//! [profile.dev.package.abb-core]
//! opt-level = 2
//! ```
//!
//! The manual is in the `docs` folder of the sources. Start with `guide.md`.

#[cfg(feature = "plot")]
pub mod plot;
#[cfg(feature = "progress")]
pub mod progress;

pub use abb_core::*;
pub use abb_macros::{constraints, module, objective};

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;

#[cfg(doctest)]
#[doc = include_str!("../docs/guide.md")]
struct Guide;

#[cfg(doctest)]
#[doc = include_str!("../docs/accepted-rust.md")]
#[doc = include_str!("../abb-macros/src/docs/objective.md")]
#[doc = include_str!("../abb-macros/src/docs/constraints.md")]
#[doc = include_str!("../abb-macros/src/docs/module.md")]
struct Macros;
