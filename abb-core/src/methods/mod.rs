//! The building blocks of the αBB literature, for people who study such methods.
//!
//! | Item | Paper | Proven |
//! |---|---|---|
//! | [`alpha`] | Adjiman and Floudas; Nerantzis and Adjiman | yes |
//! | [`exclusion_region`] | Kearfott | yes |
//! | [`exact_vertex`] | Kazazakis and Adjiman | yes, for a valid α |
//! | [`Subenergy`], [`sampled_bound`], [`sampled_search`] | Kazazakis and Adjiman | no |
//!
//! The papers' own searches are in [`Problem::classic`](crate::Problem::classic).

mod exactness;
pub(crate) mod rows;
mod sampled;
mod sampled_search;
mod subenergy;
pub(crate) mod underestimator;

pub use crate::alpha::{HAYNSWORTH_LIMIT, HERTZ_LIMIT, alpha};
pub use crate::exclusion::kearfott_region::{ExclusionRegion, Face, Unqualified, exclusion_region};
pub use exactness::exact_vertex;
pub use sampled::{SampledBound, sampled_bound};
pub use sampled_search::{Estimate, sampled_search};
pub use subenergy::Subenergy;
