//! Pins the compile errors of the macros. `TRYBUILD=overwrite cargo test --test ui -- --ignored` updates them.

#[test]
#[ignore = "it builds everything once more; .ci/run runs it"]
fn compile_errors() {
    trybuild::TestCases::new().compile_fail("tests/ui/*.rs");
}
