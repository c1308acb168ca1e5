//! Every step that narrows, bounds or discards a box, or accepts a point, each beside its inequality.
//!
//! Nothing outside of this module can do any of that: the methods of [`Batch`] and [`Incumbent`] that
//! would are visible here alone. What is public is sound in any order and with any numbers, on the
//! block that it was made for. So the search decides only which proof to try on which box, and a fault
//! there costs time, never truth, unless it overwrites a desk's boxes. Only `records` and `sharing` take a bound on trust, from bytes.
//!
//! A [`Whole`] problem has an [`Account`] for each block, which has a [`Desk`] for each thread. Every
//! point of a block is in a box on some desk, or in a box that was set aside, or is no minimizer, or is
//! matched by one that is as good, or has a value above a cutoff that was recorded.

mod account;
mod alpha_bb;
mod batch;
mod chain;
mod closeup;
mod contraction;
mod convex;
mod cover;
mod dependence;
mod derivatives;
mod desk;
mod existence;
mod expansion;
#[cfg(test)]
mod expressions;
mod frontier;
mod incumbent;
mod krawczyk;
mod lagrangian;
mod monomials;
mod probing;
mod quadratic;
mod records;
mod region;
mod relaxation;
mod report;
mod roots;
mod sharing;
mod shell;
mod squares;
mod stationarity;
mod taylor_model;
pub mod watch;
mod whole;

pub use account::{Account, Ledger};
pub use batch::Batch;
pub use chain::{Chain, Crew};
pub use closeup::{CASES_PER_VARIABLE, Closeup, Look};
pub use contraction::{Contractor, Effort};
pub use convex::{Certifier, Request, Wanted};
pub use cover::{Covered, Full, SharedCover};
pub use derivatives::{Curved, Derivatives};
pub use desk::Desk;
pub use existence::{NEAR_COORDINATE, Prover};
pub use frontier::{Load, pairs};
pub use incumbent::{Incumbent, Witness};
pub use lagrangian::Lagrangian;
pub use monomials::Monomials;
pub use probing::Probed;
pub use quadratic::quadratic_region;
pub use records::{END, Share};
pub use region::Region;
pub use relaxation::{Inequality, Lifting, Relaxation};
pub use report::{unbegun, unbegun_roots};
pub use roots::{Doubt, Entered, Isolator, Newton, SharedCensus, Shaver, Zero};
pub use shell::{Combination, Neighbourhood};
pub use squares::Squares;
pub use taylor_model::TaylorModel;
pub use whole::{Earlier, Whole};
