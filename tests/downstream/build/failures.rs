//! Programs that fail at some points, by an error, a `None`, an assertion or infinity, and that round, recurse and
//! loop while a condition holds.

use crate::{literal, pick};
use fastrand::Rng;

fn real(random: &mut Rng, depth: usize) -> String {
    let number = literal(random, 0.3, 1.5);
    if depth == 0 {
        return pick(random, &["x".into(), "y".into(), "t".into(), format!("({number} * x - y)")]);
    }
    let [a, b] = [depth - 1, 0].map(|depth| real(random, depth));
    match random.usize(..9) {
        0 => format!("({number} * {a}).{}()", pick(random, &["floor", "ceil", "round", "trunc", "fract"])),
        1 => format!("({a} % -{number} + {b}.rem_euclid({number}))"),
        2 => format!("{a}.copysign({b} + {number}) * ({b} - {number}).signum()"),
        3 => format!("above({a}, -{number}){}", pick(random, &["?", ".unwrap()", ".unwrap_or(2.0)"])),
        4 => format!("(if let Some(v) = root({a}) {{ v }} else {{ {b} }})"),
        5 => format!("(match above({a}, 0.1) {{ Ok(v) if v < {number} => v, Ok(_) => {b}, Err(_) => root({b} + 1.9).ok_or(())? }})"),
        6 => format!("power({a}.sin(), {})", random.usize(..4)),
        7 => format!("vec![{a}, {b}].iter().sum::<f64>()"),
        _ => format!("({a} * {b}.cos())"),
    }
}

fn statement(random: &mut Rng, depth: usize) -> String {
    let (value, test) = (real(random, 2), format!("{} > {}", real(random, 1), literal(random, 1.01, 1.99)));
    match random.usize(..if depth == 0 { 5 } else { 9 }) {
        0 => format!(
            "if {test} {{ return {}; }}",
            pick(random, &["Err(())", "Ok(f64::INFINITY)", "Ok(f64::NAN)", "Ok(t)"])
        ),
        1 => format!("assert!(!({test}), \"at {{}}\", x);"),
        2 => format!("let Some(v) = root({value} + 1.7) else {{ return Err(()) }}; t += v;"),
        3 | 4 => format!("t = 0.5 * t + {value};"),
        5 => format!(
            "if {test} {{ {} }} else {{ {} }}",
            statement(random, depth - 1),
            statement(random, depth - 1)
        ),
        6 => format!("let mut n = 0; while n < 2 && !({test}) {{ n += 1; {} }}", statement(random, 0)),
        7 => format!(
            "let mut n = 0; loop {{ if n == 2 {{ break; }} n += 1; if {test} {{ continue; }} {} }}",
            statement(random, 0)
        ),
        _ => "for d in data { t += above(d * x, -1.3)? + (y - d).floor(); }".into(),
    }
}

pub fn program(random: &mut Rng) -> String {
    let body = [1, 1].map(|depth| statement(random, depth)).join("\n    ");
    format!(
        "#[solver::objective]
fn cost(x: f64, y: f64, #[param] data: &[f64]) -> Result<f64, ()> {{
    fn above(v: f64, least: f64) -> Result<f64, ()> {{ if v < least {{ return Err(()); }} Ok(v - least) }}
    fn root(v: f64) -> Option<f64> {{ if v > 0.0 {{ Some(v.sqrt()) }} else {{ None }} }}
    fn power(v: f64, n: u32) -> f64 {{ if n == 0 {{ 1.0 }} else {{ v * power(v, n - 1) }} }}
    let mut t = 0.37 * x;
    {body}
    Ok(t + y)
}}
pub fn check() {{
    let data = [0.5, -0.9];
    let function = |[x, y]: [f64; 2]| crate::checks::catch(|| cost(x, y, &data)).ok()?.ok().filter(|v| v.is_finite());
    crate::checks::has_domain(&cost::model(&data), &function);
}}
"
    )
}
