//! Models as large as a translator from another format would write.

pub fn models() -> String {
    let term = |i: usize| format!("{}.5_f64 * x[{}]", i % 7, i % 3);
    let sum = (0..1500).map(term).collect::<Vec<_>>().join(" + ");
    let statements: String =
        (0..1500).map(|i| format!("let s{}: f64 = s{i} + {};\n", i + 1, term(i))).collect();
    let horner = (0..120).fold("x[1]".to_string(), |inner, _| format!("0.5_f64 + x[0] * ({inner})"));
    let function = |digit: usize| ["sin", "cos", "tanh", "atan", "asinh", "exp_m1"][digit % 6];
    let nest = |i: usize| {
        let [a, b, c, d] = [1, 6, 36, 216].map(|place| function(i / place));
        format!("(0.2 * x[{}] * x[{}]).{a}().{b}().{c}().{d}()", i % 3, (i + 1) % 3)
    };
    [
        ("unlike_terms", (0..300).map(nest).collect::<Vec<_>>().join(" + ")),
        ("long_sum", sum),
        ("many_statements", format!("let s0 = x[0];\n{statements}s1500")),
        ("deep_brackets", horner),
    ]
    .map(|(name, body)| format!("#[solver::objective]\npub fn {name}(x: [f64; 3]) -> f64 {{\n{body}\n}}\n"))
    .concat()
}
