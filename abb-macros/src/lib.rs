//! The attribute macros of `abb`.

mod claims;
mod compile;
mod expand;
mod graph;
mod lower;

use lower::Role;
use proc_macro::TokenStream;

/// Makes a function that returns `f64` available to the solver, as `name::model()`.
///
/// The function stays callable as written. Its arguments are the variables, in order and with arrays
/// flattened. An argument marked `#[param]` is data instead, and is passed to `model(..)`.
///
/// ```
/// #[abb::objective]
/// fn misfit(slope: f64, offset: f64, #[param] data: &[(f64, f64)]) -> f64 {
///     data.iter().map(|(t, y)| (slope * t + offset - y).powi(2)).sum()
/// }
///
/// let data = [(0.0, 1.0), (1.0, 3.0), (2.0, 4.0)];
/// assert_eq!(misfit(2.0, 1.0, &data), 1.0);
/// assert_eq!(misfit::model(&data).value(&[2.0, 1.0])?, 1.0);
/// # Ok::<(), abb::Error>(())
/// ```
///
/// The body may use arithmetic, the elementary functions of `f64`, `let`, `if`, `for`, iterator chains,
/// closures, nested functions and constants. Anything else is a compile error that says what to write
/// instead. `docs/accepted-rust.md` has the full list.
#[proc_macro_attribute]
pub fn objective(arguments: TokenStream, item: TokenStream) -> TokenStream {
    expand::function(Role::Objective, arguments.into(), item.into()).into()
}

/// Makes a function that returns `bool` or `[bool; M]` available as constraints, as `name::model()`.
///
/// Each `bool` is one comparison by `<=`, `>=` or `==`. The variables are those of the objective, in the
/// same order. Arguments and body follow the rules of [`macro@objective`].
///
/// ```
/// #[abb::constraints]
/// fn limits(x: f64, y: f64, #[param] radius: f64) -> [bool; 2] {
///     [x * x + y * y <= radius * radius, x == 2.0 * y]
/// }
///
/// assert_eq!(limits(2.0, 1.0, 3.0), [true, true]);
/// // Each value is the left side minus the right.
/// assert_eq!(limits::model(3.0).values(&[2.0, 1.0])?, [-4.0, 0.0]);
/// # Ok::<(), abb::Error>(())
/// ```
#[proc_macro_attribute]
pub fn constraints(arguments: TokenStream, item: TokenStream) -> TokenStream {
    expand::function(Role::Constraints, arguments.into(), item.into()).into()
}

/// Lets the annotated functions of an inline module use its helper functions, constants and type aliases.
///
/// A macro sees only the item that it is on. So outside such a module a model can call no other function,
/// and cannot take an array's length from a constant.
///
/// ```
/// #[abb::module]
/// mod chain {
///     const LINKS: usize = 3;
///
///     fn spring(stretch: f64) -> f64 {
///         0.5 * stretch * stretch
///     }
///
///     #[abb::objective]
///     pub fn energy(x: [f64; LINKS]) -> f64 {
///         x.windows(2).map(|pair| spring(pair[1] - pair[0])).sum()
///     }
/// }
///
/// # fn main() -> Result<(), abb::Error> {
/// assert_eq!(chain::energy::model().value(&[0.0, 1.0, 3.0])?, 2.5);
/// # Ok(())
/// # }
/// ```
#[proc_macro_attribute]
pub fn module(arguments: TokenStream, item: TokenStream) -> TokenStream {
    expand::module(arguments.into(), item.into()).into()
}

#[cfg(doctest)]
#[doc = include_str!("../../docs/accepted-rust.md")]
struct AcceptedRust;
