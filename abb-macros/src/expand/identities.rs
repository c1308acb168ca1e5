//! Pins what a checkpoint knows a function by. If one of these changes, earlier files no longer resume.

use crate::lower::Role;

/// Functions, each with its fingerprint, its outers and the names of its series as release 0.1.0 wrote them.
const RELEASED: &[(&str, &str)] = &[
    (
        "fn f(x: f64, y: f64) -> f64 { (x / 3.0).exp() - (0.1 / 0.3 * y).to_radians().log2() + (200 << 1) as f64 }",
        "271709671643361597813484066701886548277 ; ",
    ),
    (
        "fn f(x: [f64; 3]) -> f64 {
            let mut least = f64::INFINITY;
            for v in x { if v.ln() < least { least = v.ln(); } }
            least
        }",
        "66390660266455928488522329645979900985 ; ",
    ),
    ("fn f(x: f64, #[param] limit: f64) -> f64 { if limit == f64::INFINITY { x } else { x * x } }", "17679444865706250316516467509237438966 ; limit"),
    (
        "fn f(a: f64, k: f64, #[param] data: &[(f64, f64)]) -> f64 {
            data.iter().skip(1).map(|&(t, y)| (a * (-k * t).exp() - y).powi(2)).sum::<f64>() / data.len() as f64
        }",
        "193940178245146625224562003256970366095 ; (data.len() - 1).max(0) >= (data.len() - 1).max(0) , data.len() ; data",
    ),
    (
        "fn f(a: f64, #[param] t: &[f64], #[param] n: u8) -> f64 {
            let mut total = if n > 0 { t[..n as usize].iter().sum::<f64>() * a } else { t[(n * 2) as usize] };
            for i in 0..t.len() { if i > 0 { total += a * t[i - 1] * (i - 1) as f64; } }
            total
        }",
        "148426850527602424229734926821296616802 ; n > 0 , t[((n * 2) as usize)] , t[((n * 2) as usize)] , t.len().max(0) >= t.len().max(0) ; t[0..(n as usize)] ; t",
    ),
    (
        "fn f(x: [f64; 2], #[param] c: &Config) -> f64 {
            let rows: f64 = c.rows.iter().enumerate().map(|(i, r)| x[0] * r.y * c.rows[i].y).sum();
            let steps: f64 = c.times.windows(2).map(|w| x[1] * (w[1] - w[0])).sum();
            let head: f64 = x.iter().zip(TABLE).map(|(x, w)| x * w).sum();
            let count = if c.rows.is_empty() || c.rows.len() < c.times.len() { f64::from(c.n) } else { c.n as f64 };
            rows + steps + head * TABLE[0] + count * c.clone().gain * c.gain
        }",
        "241582292199785777705843827963575035378 ; (c.times.len() - 1).max(0) >= (c.times.len() - 1).max(0) , TABLE.len() >= 2 , TABLE[0] , TABLE[1] , c.rows.len() == 0 , c.rows.len() < c.times.len() , c.rows.len() < c.times.len() , c.n , c.gain ; c.rows ; c.times",
    ),
    (
        "fn f(x: [f64; 3], #[param] mode: Mode) -> f64 {
            use std::f64::consts::*;
            const GAIN: f64 = 0.5;
            let tail: f64 = (0..3).map(|i| { let mut v = x[i]; v *= WEIGHTS[i]; v }).skip(1).rev().sum();
            match mode { Mode::Plain => tail * PI, _ => GAIN * tail * WEIGHTS[0] }
        }",
        "167712371233604031629505615902118893327 ; WEIGHTS[2] , WEIGHTS[1] , mode == Mode::Plain , PI , WEIGHTS[0] , WEIGHTS[0]",
    ),
];

/// The text between `open` and `close`, wherever it occurs.
fn between<'t>(text: &'t str, open: &str, close: &str) -> Vec<&'t str> {
    text.split(open).skip(1).filter_map(|rest| rest.split(close).next()).collect()
}

#[test]
fn functions_keep_their_identities() {
    for (source, identity) in RELEASED {
        let expansion =
            super::function(Role::Objective, Default::default(), source.parse().unwrap()).to_string();
        // A model that counts panics may come first.
        let model = expansion.rsplit("mod __abb_generated").next().unwrap();
        let found = [
            between(model, "fingerprint : ", "u128"),
            between(model, "outers : & [", "] , known"),
            between(model, "Series :: new (", " , "),
        ];
        assert_eq!(found.concat().join(" ; ").replace('"', ""), *identity, "{source}");
    }
}
