//! The building blocks of the αBB literature, for people who study such methods.
//!
//! | Item | Paper | Proven |
//! |---|---|---|
//! | [`alpha()`] | Adjiman and Floudas; Nerantzis and Adjiman | yes |
//! | [`exclusion_region`] | Kearfott | yes |
//! | [`exact_vertex`] | Kazazakis and Adjiman | yes, for a valid α |
//! | [`Subenergy`], [`sampled_bound`], [`sampled_search`] | Kazazakis and Adjiman | no |
//!
//! The papers' own searches are in [`Problem::classic`](crate::Problem::classic).

mod alpha;
mod exactness;
mod exclusion;
mod sampled;
mod sampled_search;
mod subenergy;

pub use crate::alpha::{HAYNSWORTH_LIMIT, HERTZ_LIMIT};
pub use crate::search::shells::{ExclusionRegion, Face, Unqualified};
pub use alpha::alpha;
pub use exactness::exact_vertex;
pub use exclusion::exclusion_region;
pub use sampled::{SampledBound, sampled_bound};
pub use sampled_search::{Estimate, sampled_search};
pub use subenergy::Subenergy;
