//! Programs of loops, branches, closures and early exits.

use fastrand::Rng;
use std::fmt::Write;

pub fn program(random: &mut Rng) -> String {
    let body = Writer { random, scope: Scope::default() }.program();
    format!(
        "const GAIN: f64 = 0.7;
const COUNT: usize = 5;
const TABLE: [f64; 3] = [0.4, -1.1, 0.9];
#[solver::objective]
fn cost(x: [f64; 3], #[param] data: &[(f64, f64)]) -> f64 {{
{body}
}}
pub fn check() {{
    let data = [(0.3, 1.2), (0.9, -0.4), (1.4, 0.8), (0.1, 0.6)];
    crate::checks::agrees(&cost::model(&data), &|x| cost(x, &data));
}}
"
    )
}

/// What the code being written may use.
#[derive(Clone, Default)]
struct Scope {
    reals: Vec<String>,
    /// Variables of type `usize` that the macro can see.
    indices: Vec<String>,
    closures: Vec<String>,
    loops: usize,
    over_data: bool,
}

/// Writes well-typed programs that are defined everywhere, and whose values stay small.
struct Writer<'r> {
    random: &'r mut Rng,
    scope: Scope,
}

impl Writer<'_> {
    fn program(&mut self) -> String {
        self.scope.reals = ["a", "b", "x[0]", "x[1]", "x[2]"].map(String::from).into();
        let body = self.statements(5, 3);
        format!(
            "let (mut a, mut b, mut v, mut n) = (x[0], x[1], [x[2], 0.5_f64, x[0]], 0_i32);\n\
             {body}a + 0.5 * b + v[0] - v[1] * v[2] + n as f64"
        )
    }

    fn pick(&mut self, options: &[&'static str]) -> &'static str {
        options[self.random.usize(..options.len())]
    }

    fn inner<T>(&mut self, change: impl FnOnce(&mut Scope), write: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.scope.clone();
        change(&mut self.scope);
        let result = write(self);
        self.scope = outer;
        result
    }

    fn number(&mut self) -> String {
        format!("{:.4}_f64", 0.1 + self.random.f64())
    }

    fn integer(&mut self) -> String {
        let literal = format!("{}_usize", self.random.usize(..5));
        let base = self.random.choice(&self.scope.indices).cloned().unwrap_or(literal);
        format!("({base} {} {})", self.pick(&["+", "*", "/", "%", "^", "<<"]), self.random.usize(1..4))
    }

    fn index(&mut self) -> String {
        format!("{} % 3", self.integer())
    }

    fn real(&mut self, depth: usize) -> String {
        if depth == 0 {
            return match self.random.usize(..12) {
                0 => self.number(),
                1 => format!("x[{}]", self.index()),
                2 | 3 => format!("v[{}]", self.index()),
                4 => format!("(({} as i32 - 3) / 2 % 3) as f64 * GAIN", self.integer()),
                5 => format!("TABLE[(COUNT / 2 + {}) % 3]", self.integer()),
                _ => self.random.choice(&self.scope.reals).cloned().unwrap(),
            };
        }
        let (p, q) = (self.real(depth - 1), self.real(depth / 2));
        match self.random.usize(..14) {
            0..=3 => format!("({p} {} {q})", self.pick(&["+", "-", "*"])),
            4 => format!("({p} / (1.5 + f64::powi({q}, 2)))"),
            5 | 6 => format!("f64::{}({p})", self.pick(&["sin", "cos", "tanh", "atan"])),
            7 => format!("(2.0 + f64::sin({p})).{}()", self.pick(&["ln", "sqrt", "recip", "cbrt"])),
            8 => format!("f64::{}({p}, {q} + {})", self.pick(&["min", "max"]), self.number()),
            9 => format!("(if {} {{ {p} }} else {{ {q} }})", self.test(depth - 1)),
            10 => format!("(match {} {{ 0 => {p}, 1 | 3 => -{q}, k => k as f64 / 8.0 }})", self.integer()),
            11 => self.chain(depth),
            _ => match self.random.choice(&self.scope.closures) {
                Some(closure) => format!("{closure}({p})"),
                None => format!("(-{p})"),
            },
        }
    }

    /// A sum over an iterator chain, of an array or of the data.
    fn chain(&mut self, depth: usize) -> String {
        let over_data = !self.scope.over_data && self.random.bool();
        let mut chain = if over_data { "data.iter().map(|row| row.0)" } else { "v.into_iter()" }.to_string();
        for _ in 0..self.random.usize(..3) {
            chain += self.pick(&[
                ".skip(1)",
                ".take(2)",
                ".step_by(2)",
                ".rev()",
                ".enumerate().map(|(k, e)| e - k as f64)",
            ]);
        }
        if self.random.bool() {
            write!(chain, ".filter(|e| *e > {})", self.number()).unwrap();
        }
        let add_item = |scope: &mut Scope| {
            scope.reals.extend(["e".into(), "e".into()]);
            scope.over_data |= over_data;
        };
        let term = self.inner(add_item, |this| this.real(depth - 1));
        match self.random.bool() {
            true => format!("{chain}.map(|e: f64| f64::sin({term})).sum::<f64>()"),
            false => format!("{chain}.fold(0.25_f64, |s: f64, e: f64| s - f64::sin({term}))"),
        }
    }

    /// A condition. A random threshold keeps its two sides from being equal but for rounding.
    fn test(&mut self, depth: usize) -> String {
        match self.random.usize(..if depth == 0 { 4 } else { 6 }) {
            0 => format!("{} % 2 == 0", self.integer()),
            1..=3 => format!(
                "({}) {} {}",
                self.real(depth.min(1)),
                self.pick(&["<", "<=", ">", ">="]),
                self.number()
            ),
            4 => format!("({} {} {})", self.test(depth - 1), self.pick(&["&&", "||"]), self.test(depth - 1)),
            _ => format!("!({})", self.test(depth - 1)),
        }
    }

    fn statements(&mut self, most: usize, depth: usize) -> String {
        (0..self.random.usize(most.div_ceil(2)..=most)).map(|_| self.statement(depth) + "\n").collect()
    }

    fn block(&mut self, depth: usize, change: impl FnOnce(&mut Scope)) -> String {
        format!("{{\n{}}}", self.inner(change, |this| this.statements(3, depth - 1)))
    }

    fn statement(&mut self, depth: usize) -> String {
        match self.random.usize(..if depth == 0 { 9 } else { 15 }) {
            0..=2 => {
                let element = format!("v[{}]", self.index());
                let target = self.random.choice(["a", "b", &element]).unwrap().to_string();
                format!("{target} {} f64::sin({});", self.pick(&["=", "+=", "-=", "*="]), self.real(2))
            }
            3 => {
                let (name, value) = (self.pick(&["t", "u"]), self.real(2));
                self.scope.reals.push(name.into());
                format!("let {name}: f64 = f64::atan({value});")
            }
            4 => self.pick(&["n += 1;", "(a, b) = (b, a);", "v.swap(0, 2);", "v = [v[1], a, v[0]];"]).into(),
            5 => {
                let add_argument = |scope: &mut Scope| scope.reals.push("z".into());
                let (test, early, late) =
                    self.inner(add_argument, |this| (this.test(0), this.real(1), this.real(1)));
                let name = self.pick(&["f", "g"]);
                self.scope.closures.push(name.into());
                format!("let {name} = move |z: f64| -> f64 {{ if {test} {{ return {early}; }} {late} }};")
            }
            6 | 7 => {
                let exit = match self.scope.loops {
                    loops if loops > 0 && self.random.usize(..4) > 0 => {
                        format!("{} 'l{}", self.pick(&["break", "continue"]), self.random.usize(..loops))
                    }
                    _ => format!("return {}", self.real(1)),
                };
                format!("if {} {{ b = f64::cos(b); {exit}; }}", self.test(1))
            }
            8 => {
                let only_row = |scope: &mut Scope| scope.over_data = true;
                let (test, term) = self.inner(only_row, |this| (this.number(), this.real(1)));
                format!(
                    "{{ let mut s = 0.0_f64; for &(p, q) in data {{ if p * a < {test} {{ n += 1; continue; }} \
                     s += f64::sin(q * {term}); }} b -= s; }}"
                )
            }
            9 | 10 => format!("if {} {}", self.test(1), self.block(depth, |_| {})),
            11 => format!(
                "if {} {} else {}",
                self.test(1),
                self.block(depth, |_| {}),
                self.block(depth, |_| {})
            ),
            _ => {
                let level = self.scope.loops;
                let range = self.pick(&["0..2_usize", "1..=2_usize", "(0..4_usize).step_by(2).rev()"]);
                let enter = |scope: &mut Scope| {
                    scope.indices.push(format!("i{level}"));
                    scope.loops += 1;
                };
                format!("'l{level}: for i{level} in {range} {}", self.block(depth, enter))
            }
        }
    }
}
