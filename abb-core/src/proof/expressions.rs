//! Seeded expressions, boxes and points, for the tests of the steps that run kernels in other arithmetics.

use crate::Interval;
use crate::lanes::{Flags, Function, Operations};
use crate::model::blueprint::Kernel;
use crate::model::{Builder, Class};
use fastrand::Rng;
use std::ops::Range;

/// A kernel of three inputs and a constant for each expression, with no derivatives. Only arms read `z`.
macro_rules! kernels {
    (|$a:ident, $x:ident, $y:ident, $z:ident, $c:ident| $($body:expr;)*) => {
        [$({
            #[allow(unused_variables)]
            fn value<A: Operations + ?Sized>($a: &A, slots: &[A::Number], at: &[u32], c: &[Interval]) -> A::Number {
                let ([$x, $y, $z], $c) = ([0, 1, 2].map(|place| &slots[at[place] as usize]), c[0]);
                $body
            }
            &Kernel {
                formula: stringify!($body),
                class: Class::General,
                inputs: 3,
                constants: 1,
                curved: &[],
                optional: &[2],
                float: |a, _, x, at, c, out, _| *out = value(a, x, at, c),
                lanes: |a, _, x, at, c, out, _| *out = value(a, x, at, c),
                narrow: |_, _, _, _, _| {},
                value: |a, x, at, c| value(a, x, at, c),
            }
        }),*]
    };
}

static KERNELS: &[&Kernel] = &kernels! { |a, x, y, z, c|
    a.add(x, y); a.sub(x, y); a.sub(x, y); a.mul(x, y); a.mul(x, y); a.div(x, y); a.div(x, y);
    a.shift(x, c); a.scale(x, c); a.square(x); a.powi(x, 3); a.powi(x, 20); a.recip(x); a.sqrt(x);
    a.exp(x); a.exp(&a.neg(x)); a.ln(x); a.ln(&a.abs(x)); a.x_ln_x(x); a.sin(x); a.cos(x);
    a.pow(x, y); a.pow_constant(x, &a.constant(c)); a.atan2(x, y); a.abs(x); a.min(x, y); a.max(x, y);
    a.apply(x, Function::Cbrt); a.apply(x, Function::ExpM1); a.apply(x, Function::Ln1p);
    a.apply(x, Function::Tan); a.apply(x, Function::Asin); a.apply(x, Function::Acos);
    a.apply(x, Function::Atan); a.apply(x, Function::Sinh); a.apply(x, Function::Cosh);
    a.apply(x, Function::Asinh); a.apply(x, Function::Acosh); a.apply(x, Function::Atanh);
    a.apply(x, Function::Erf); a.apply(x, Function::Erfc); a.apply(x, Function::Lgamma);
    a.apply(x, Function::Tanh); a.apply(x, Function::Floor); a.agree(&a.mul(x, x), &a.square(x));
    a.select(&a.less(x, y), z, x); a.select(&a.less_eq(x, &a.constant(c)), y, &a.ln(&a.shift(x, -c)));
    a.select(&a.equal(x, &a.constant(c)), y, z); a.select(&a.less(y, x), &a.abs(&a.ln(x)), &a.sub(y, x));
};

pub fn number(rng: &mut Rng) -> f64 {
    [0.0, 0.0, 1.0, -1.0, 0.5, 2.0, -3.0, 0.3, 4.0 * rng.f64() - 2.0][rng.usize(..9)]
}

pub fn range(rng: &mut Rng) -> Interval {
    let start = if rng.u8(..6) == 0 { number(rng) * 10f64.powi(rng.i32(-200..200)) } else { number(rng) };
    let mut reach = || [0.0, 0.0, 1e-9, 0.01, 0.3, 1.0, 7.0, f64::INFINITY][rng.usize(..8)];
    Interval::new(start - reach(), start + reach())
}

/// Often at an end or a round number, or beside one at any scale.
pub fn sample(rng: &mut Rng, range: Interval) -> f64 {
    let anchor = [range.lo, range.hi, range.mid(), number(rng)][rng.usize(..4)];
    let decades = if rng.bool() { 2 } else { 40 };
    let offset = (rng.f64() - 0.5) * f64::from(rng.u8(..5).min(1)) * 10f64.powi(rng.i32(-decades..=decades));
    range.project(if anchor.is_finite() { anchor + offset } else { offset })
}

/// A term's slot, formula, inputs and constant.
pub type Written = (u32, &'static str, [u32; 3], Interval);

/// Adds a few terms after `n` variables, each of which reads one of the last two slots.
pub fn add_terms(rng: &mut Rng, builder: &mut Builder, n: usize) -> Vec<Written> {
    let slots = n as u32..n as u32 + rng.u32(2..8);
    let add = |slots: u32| {
        let inputs = [slots - 1 - rng.u32(..slots.min(2)), rng.u32(..slots), rng.u32(..slots)];
        let c = Interval::point(number(rng)) / if rng.u8(..4) == 0 { 3.0 } else { 1.0 };
        let kernel = KERNELS[rng.usize(..KERNELS.len())];
        (builder.term(kernel, &inputs, &[c], Flags::NONE), kernel.formula, inputs, c)
    };
    slots.map(add).collect()
}

/// A thousand for each of `ABB_SEEDS`.
pub fn seeds() -> Range<u64> {
    let seeds = std::env::var("ABB_SEEDS").unwrap_or_else(|_| "0..8".into());
    let (first, end) = seeds.split_once("..").unwrap_or(("0", &seeds));
    let [first, end] = [first, end].map(|seed| 1000 * seed.parse::<u64>().unwrap());
    first..end
}
