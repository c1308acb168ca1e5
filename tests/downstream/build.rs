//! Writes seeded random programs, and models as large as a translator from another format would write.
//!
//! `ABB_TEST_PROGRAMS=100..400 cargo test -p abb-downstream` tries other seeds.

use std::fmt::Write;
use std::path::PathBuf;
use std::{env, fs};

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rerun-if-env-changed=ABB_TEST_PROGRAMS");
    let seeds = env::var("ABB_TEST_PROGRAMS").unwrap_or_else(|_| "0..40".into());
    let (first, end) = seeds.split_once("..").expect("a range of seeds, such as 0..40");
    let seeds = first.parse().expect("the first seed")..end.parse().expect("the end of the seeds");
    let directory = PathBuf::from(env::var_os("OUT_DIR").expect("cargo sets OUT_DIR"));
    fs::write(directory.join("random.rs"), random(seeds)).expect("OUT_DIR is writable");
    fs::write(directory.join("large.rs"), large()).expect("OUT_DIR is writable");
}

fn large() -> String {
    let term = |i: usize| format!("{}.5_f64 * x[{}]", i % 7, i % 3);
    let sum = (0..1500).map(term).collect::<Vec<_>>().join(" + ");
    let statements: String =
        (0..1500).map(|i| format!("let s{}: f64 = s{i} + {};\n", i + 1, term(i))).collect();
    let horner = (0..120).fold("x[1]".to_string(), |inner, _| format!("0.5_f64 + x[0] * ({inner})"));
    [
        ("long_sum", sum),
        ("many_statements", format!("let s0 = x[0];\n{statements}s1500")),
        ("deep_brackets", horner),
    ]
    .map(|(name, body)| format!("#[solver::objective]\npub fn {name}(x: [f64; 3]) -> f64 {{\n{body}\n}}\n"))
    .concat()
}

fn random(seeds: std::ops::Range<u64>) -> String {
    let mut source = String::from(
        "const GAIN: f64 = 0.7;\nconst COUNT: usize = 5;\nconst TABLE: [f64; 3] = [0.4, -1.1, 0.9];\n\
         type Data<'a> = &'a [(f64, f64)];\n\
         type Program = (u64, fn(Data) -> solver::Model, fn([f64; 3], Data) -> f64);\n",
    );
    let mut list = String::new();
    for seed in seeds {
        let body = Writer { random: fastrand::Rng::with_seed(seed), scope: Scope::default() }.program();
        let signature = format!("fn program_{seed}(x: [f64; 3], #[param] data: &[(f64, f64)]) -> f64");
        writeln!(source, "#[solver::objective]\n{signature} {{\n{body}\n}}").unwrap();
        write!(list, "({seed}, program_{seed}::model, program_{seed}), ").unwrap();
    }
    source + &format!("pub const PROGRAMS: &[Program] = &[{list}];\n")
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
struct Writer {
    random: fastrand::Rng,
    scope: Scope,
}

impl Writer {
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
