//! Tests of the macros on other crates' types and traits: `cargo test -p abb-libraries --features all`.

#![cfg(all(test, feature = "all"))]
// The point is to write code in every way that people do, including those that Clippy would improve.
#![allow(clippy::style, clippy::complexity, clippy::perf)]
#![deny(warnings)]

#[allow(dead_code)]
#[path = "../../styles/agree.rs"]
mod agree;
mod floats;
mod matrices;
mod special;
mod wild;

#[path = "../examples/argmin.rs"]
mod example;

#[allow(unused, clippy::all)]
mod random {
    include!(concat!(env!("OUT_DIR"), "/random.rs"));
}

use abb as library;

/// `TRYBUILD=overwrite cargo test -p abb-libraries --features all -- --ignored` updates them.
#[test]
#[ignore = "it builds everything once more"]
fn compile_errors() {
    trybuild::TestCases::new().compile_fail("ui/*.rs");
}
