//! Pictures of a search, each returned as the text of an SVG file. Needs the feature `plot`.
//!
//! They are drawn in floating point, and prove nothing.

mod boxes;
mod canvas;
mod history;
mod roots;
mod underestimators;

pub use boxes::boxes;
pub use history::bounds;
pub use roots::roots;
pub use underestimators::underestimators;
