//! Programs with narrow integers, and with indices and ranges under guards, which panic on some of their data.

use crate::pick;
use fastrand::Rng;

/// An integer expression of `names`, all of one type.
fn integer(random: &mut Rng, names: &[&str], depth: usize) -> String {
    let name = pick(random, names);
    if depth == 0 {
        return name.into();
    }
    let depth = random.usize(..depth);
    let left = integer(random, names, depth);
    let literal = pick(random, &["1", "2", "3", "50", "100"]);
    let right = pick(random, &[literal, literal, name]);
    match pick(random, &["+", "-", "*", "/", "%", "min", "pow"]) {
        "min" => format!("{left}.min({right})"),
        "pow" => format!("{left}.pow(2)"),
        op => format!("({left} {op} {right})"),
    }
}

fn guard(random: &mut Rng, names: &[&str]) -> String {
    let depth = random.usize(..2);
    let test =
        format!("{} {} {}", integer(random, names, depth), pick(random, &["<", ">", "!="]), random.u8(1..6));
    // The variable's tests always hold, but the macro cannot know that.
    pick(random, &[format!("{test} && x > -9.0"), format!("{test} && d[0] < 9.0"), test.clone(), test])
}

fn term(random: &mut Rng, names: &[&str], depth: usize) -> String {
    let size = random.usize(..3);
    let k = integer(random, names, size);
    match random.usize(..if depth == 0 { 4 } else { 8 }) {
        0 => format!("x * ({k} as f64).atan()"),
        1 => format!("x * d[{k} as usize]"),
        2 if names.len() == 2 => format!("d[..{k} as usize].iter().map(|y| (x * y).sin()).sum::<f64>()"),
        3 if names.len() == 2 => format!("d[{k} as usize..].iter().map(|y| x * y).sum::<f64>()"),
        2 | 3 => format!("x * (d[{k} as usize..].len() as f64)"),
        // A loop without rows need not protect what is the same in each row.
        4 if names.len() == 2 => {
            let (inner, end) = (["m", "n", "i"], pick(random, names));
            let (guard, term) = (guard(random, &inner), term(random, &inner, 0));
            format!("({{ let mut s = 0.0; for i in 0..{end}.max(1) {{ if !({guard}) {{ continue; }} s += {term}; }} s }})")
        }
        _ => format!("(if {} {{ {} }} else {{ x }})", guard(random, names), term(random, names, depth - 1)),
    }
}

pub fn program(random: &mut Rng) -> String {
    let (ty, values) = pick(
        random,
        &[
            ("u8", "[0, 1, 2, 3, 5, 100, 200]"),
            ("i8", "[-128, -1, 0, 1, 3, 4, 100]"),
            ("u16", "[0, 1, 3, 4, 300]"),
            ("usize", "[0, 1, 2, 3, 4, 9]"),
        ],
    );
    let body = term(random, &["m", "n"], 2);
    format!(
        "#[solver::objective]
fn cost(x: f64, #[param] d: &[f64], #[param] m: {ty}, #[param] n: {ty}) -> f64 {{
    {body}
}}
pub fn check() {{
    let d = [0.5, 1.25, 2.0];
    for m in {values} {{
        for n in {values} {{
            crate::checks::agrees_or_refuses(&cost::model(&d, m, n), &|[x]| cost(x, &d, m, n), (m, n));
        }}
    }}
}}
"
    )
}
