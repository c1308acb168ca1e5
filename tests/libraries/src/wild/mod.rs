//! Thirty functions in the shapes that other crates' examples and tests have, written before the macros were tried
//! on them. A comment marks each one that needed more than attributes.

mod finance;
mod optimization;
mod robotics;
mod statistics;
