//! Pins the compile errors of the macros. `TRYBUILD=overwrite cargo test --test ui` updates them.

#[test]
fn compile_errors() {
    trybuild::TestCases::new().compile_fail("tests/ui/*.rs");
}
