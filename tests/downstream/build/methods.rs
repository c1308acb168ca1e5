//! Methods that build and change structs, coerce references, call code that is out of sight, fill vectors, take minima
//! and search tables.

use crate::{literal, pick};
use fastrand::Rng;

/// A real that may read the row `t`, if there is one.
fn real(random: &mut Rng, has_row: bool, depth: usize) -> String {
    let number = literal(random, -1.0, 1.0);
    if depth == 0 {
        let row = if has_row { "t" } else { "self.k" };
        let formula = pick(
            random,
            &[
                format!("{row} * {number}"),
                format!("{row}.mul_add({number}, 0.1)"),
                format!("({row} + {number}).powi(3)"),
            ],
        );
        let data = match random.usize(..5) {
            0 => format!("({row} % self.wrapped.k * x)"),
            1 => "{ let inner: &State = &self.wrapped; inner.a * y }".into(),
            2 => format!("(self.data.iter().fold({row}, |p, q| p * q + {number}) * x)"),
            _ => format!("(unseen({formula}, self.data.len()) * x)"),
        };
        return pick(
            random,
            &["x".into(), "y".into(), "s.a".into(), "s.b".into(), format!("({row} - y)"), data],
        );
    }
    let [a, b] = [depth - 1, 0].map(|depth| real(random, has_row, depth));
    match random.usize(..9) {
        0 => format!("({a} * {b}).asinh()"),
        1 => format!("((1.5 + {a}.sin().powi(2)).acosh() + (0.9 * {b}.cos()).atanh())"),
        2 => format!("self.lookup({a} + {number})"),
        3 => format!("(State {{ b: {a}, a: {b} }}).mixed({number})"),
        4 => format!("half({a}) * {b}"),
        5 => format!("({a} * self.option.unwrap_or({b}))"),
        6 => format!("(if let Some(v) = self.data.get(2) {{ v * {a} }} else {{ {b} }})"),
        _ => format!("({a} + {number} * {b})"),
    }
}

fn statement(random: &mut Rng) -> String {
    let [term, other, plain] =
        [(true, 1), (true, 0), (false, 1)].map(|(has_row, depth)| real(random, has_row, depth));
    let (number, rows) =
        (literal(random, -1.0, 1.0), pick(random, &["self.data.iter()", "self.data.iter().rev().skip(1)"]));
    match random.usize(..12) {
        0 => format!("s.push({plain});"),
        1 => format!("if {plain} > {number} {{ s = State {{ a: x * s.b, ..s }}; }}"),
        2 => format!("for &t in {rows} {{ s = State {{ a: s.b.sin(), b: {term} }}; }}"),
        3 => format!("s.b += {rows}.map(|&t| {term}).fold({});", pick(random, &["f64::INFINITY, f64::min", "f64::NEG_INFINITY, f64::max"])),
        4 => format!("let mut m = f64::INFINITY; for &t in {rows} {{ let d = {term}; if d < m {{ m = d; }} s.push({other}); }} s.a = m;"),
        5 => format!("for &t in {rows} {{ if t == 0.2 {{ continue; }} if {other} > {number} {{ s.a = {term}; break; }} }}"),
        6 => format!("for &t in {rows} {{ if {other} < {number} {{ return {term}; }} }}"),
        7 => format!("s.b += {rows}.filter(|&&t| t < {}).map(|&t| {term}).fold(f64::INFINITY, f64::min);", literal(random, -0.5, 1.0)),
        8 => format!("let mut m = f64::NEG_INFINITY; for &t in {rows} {{ s.push({other}); if t == 0.2 {{ continue; }} m = m.max({term}); }} s.a = m;"),
        9 => format!("let mut all = Vec::new(); for &t in {rows} {{ let u = {other}; all.push(u * {term}); }} s.a *= y; s.b = all[0] + all.iter().map(|p| p.sin()).sum::<f64>();"),
        10 => format!("let mut own = self.gauge; own.last = {plain}; s.a *= own.scale;"),
        _ => format!(
            "let v: Vec<f64> = {rows}.map(|&t| {term}).collect(); s.a *= y; s.b = v[0] + v.iter().zip(&v[1..]).map(|(p, q)| p * q.sin()).sum::<f64>();"
        ),
    }
}

pub fn program(random: &mut Rng) -> String {
    let body = [(); 2].map(|()| statement(random)).join("\n        ");
    let (data, option) = (&[-0.7, 0.2, 0.9, 1.6][..random.usize(2..5)], pick(random, &[None, Some(0.6)]));
    format!(
        "fn unseen(t: f64, n: usize) -> f64 {{ (t * n as f64).to_string().len() as f64 / 16.0 }}
#[derive(Clone, Copy)]
pub struct Gauge {{ last: f64, scale: f64 }}
trait Real: Copy + std::ops::Div<Output = Self> {{ fn from_f64(x: f64) -> Option<Self>; }}
impl Real for f64 {{ fn from_f64(x: f64) -> Option<f64> {{ Some(x) }} }}
#[solver::module]
mod seen {{
    use super::*;
    fn half<T: Real>(x: T) -> T {{ x / T::from_f64(2.0).unwrap() }}
    #[derive(Clone, Copy)]
    pub struct State {{ pub b: f64, pub a: f64 }}
    impl State {{
        fn push(&mut self, v: f64) {{ self.b = self.a; self.a = 0.5 * (self.a + v); }}
        fn mixed(self, share: f64) -> f64 {{ self.a + share * self.b }}
    }}
    pub struct Wrapped {{ pub a: f64, pub k: f64, pub inner: State }}
    impl std::ops::Deref for Wrapped {{ type Target = State; fn deref(&self) -> &State {{ &self.inner }} }}
    pub struct Plant {{ pub gauge: Gauge, pub wrapped: Wrapped, pub k: f64, pub data: Vec<f64>, pub option: Option<f64>, pub start: State }}
    impl Plant {{
        fn lookup(&self, v: f64) -> f64 {{
            for w in self.data.windows(2) {{ if v < w[1] {{ return w[0] + (v - w[0]) * w[1]; }} }}
            self.k * v
        }}
        #[solver::objective]
        pub fn cost(&self, x: f64, y: f64) -> f64 {{
        let mut s: State = self.start;
        {body}
        s.a * x + s.b
        }}
    }}
}}
pub fn check() {{
    let wrapped = seen::Wrapped {{ a: 9.0, k: 0.375, inner: seen::State {{ a: -0.4, b: 0.0 }} }};
    let plant = seen::Plant {{ gauge: Gauge {{ last: 0.0, scale: 0.7 }}, wrapped, k: 0.8, data: vec!{data:?}, option: {option:?}, start: seen::State {{ a: 0.3, b: -0.6 }} }};
    crate::checks::agrees(&plant.cost_model(), &|[x, y]| plant.cost(x, y));
    crate::checks::solves(plant.cost_model(), None, &|[x, y]| Some(plant.cost(x, y)));
}}
"
    )
}
