//! Keeps `abb-macros/tests/expansion.snap`, a readable sample of generated code, up to date.

use crate::lower::Role;
use quote::quote;

const PATH: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/expansion.snap");

#[test]
fn a_small_model_expands_as_recorded() {
    let function = quote! {
        fn cost(x: f64, y: f64, #[param] target: f64) -> f64 {
            (x - target).powi(2) + x * y.exp()
        }
    };
    let expansion = syn::parse2(super::function(Role::Objective, quote!(), function)).unwrap();
    let text = prettyplease::unparse(&expansion);
    if std::env::var_os("ABB_OVERWRITE").is_some() {
        std::fs::write(PATH, &text).unwrap();
    }
    let recorded = std::fs::read_to_string(PATH).unwrap();
    assert!(text.lines().eq(recorded.lines()), "set ABB_OVERWRITE=1 to accept this expansion:\n{text}");
}
