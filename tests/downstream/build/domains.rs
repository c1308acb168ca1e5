//! Functions with undefined regions that a rewrite, or a comparison with infinity, could hide.

use crate::{literal, pick};
use fastrand::Rng;

/// An expression, and the condition under which it is defined.
struct Partial {
    text: String,
    domain: String,
}

fn partial(random: &mut Rng) -> Partial {
    let u = format!("(x[{}] + {})", random.usize(..2), literal(random, -0.5, 1.5));
    let (text, domain) = pick(
        random,
        &[
            (format!("{u}.sqrt()"), format!("{u} >= 0.0")),
            (format!("{u}.ln()"), format!("{u} > 0.0")),
            (format!("{u}.powf(1.5)"), format!("{u} >= 0.0")),
            (format!("(0.5 * {u}).asin()"), format!("{u}.abs() <= 2.0")),
        ],
    );
    Partial { text, domain }
}

/// A term that depends on something partial, though its value need not.
fn term(random: &mut Rng, depth: usize) -> Partial {
    let Partial { text: p, domain } = partial(random);
    let (x, c) = (pick(random, &["x[0]", "x[1]"]), literal(random, -2.0, 2.0));
    if depth > 0 && random.usize(..3) == 0 {
        let Partial { text, domain } = term(random, depth - 1);
        let text = format!("({{ let early = {text}; if {x} > {c} {{ early }} else {{ {x} }} }})");
        return Partial { text, domain: format!("({x} <= {c} || {domain})") };
    }
    let infinity = pick(random, &["f64::INFINITY", "f64::NEG_INFINITY", "-f64::INFINITY"]);
    let test = format!("{p} {} {infinity}", pick(random, &["<", "<=", ">", "==", "!="]));
    let text = pick(
        random,
        &[
            format!("(if {test} {{ {c} * {x} }} else {{ {x} * {x} }})"),
            format!("({{ let mut v = {x}; if {test} {{ v *= {c}; }} v }})"),
            format!("(|| {{ if {test} {{ return {c}; }} {x} }})()"),
            format!("{x} * f64::from({test})"),
            format!("(if {p} < {c} {{ {x} }} else {{ {x} }})"),
            format!("({x} + 0.0 * {p}.min(f64::INFINITY))"),
            format!("({p} + {c} * {x} - {p})"),
            format!("{x} * {p}.powi(0)"),
        ],
    );
    Partial { text, domain }
}

pub fn program(random: &mut Rng) -> String {
    let (a, b) = (term(random, 2), term(random, 1));
    format!(
        "#[solver::objective]
fn cost(x: [f64; 2]) -> f64 {{
    {}
        + {}
}}
#[solver::constraints]
fn disc(x: [f64; 2]) -> bool {{
    x[0] * x[0] + x[1] * x[1] <= 5.0
}}
pub fn check() {{
    let function = |x: [f64; 2]| ({} && {}).then(|| cost(x));
    crate::checks::has_domain(&cost::model(), &function);
    crate::checks::solves(cost::model(), None, &function);
    crate::checks::solves(cost::model(), Some(disc::model()), &|x| function(x).filter(|_| disc(x)));
}}
",
        a.text, b.text, a.domain, b.domain
    )
}
