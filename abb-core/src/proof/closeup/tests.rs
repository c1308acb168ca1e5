//! On seeded expressions and boxes, whatever a survey concludes holds at each sampled point.

use super::*;
use crate::budget::Budget;
use crate::lanes::{FIRST_LANE, Flags, Function};
use crate::model::blueprint::Kernel;
use crate::model::{Builder, Class, OnBoxes, Order, Part};

use fastrand::Rng;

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

fn number(rng: &mut Rng) -> f64 {
    [0.0, 0.0, 1.0, -1.0, 0.5, 2.0, -3.0, 0.3, 4.0 * rng.f64() - 2.0][rng.usize(..9)]
}

fn range(rng: &mut Rng) -> Interval {
    let start = if rng.u8(..6) == 0 { number(rng) * 10f64.powi(rng.i32(-200..200)) } else { number(rng) };
    let mut reach = || [0.0, 0.0, 1e-9, 0.01, 0.3, 1.0, 7.0, f64::INFINITY][rng.usize(..8)];
    Interval::new(start - reach(), start + reach())
}

/// Often at an end or a round number, or beside one at any scale.
fn sample(rng: &mut Rng, range: Interval) -> f64 {
    let anchor = [range.lo, range.hi, range.mid(), number(rng)][rng.usize(..4)];
    let decades = if rng.bool() { 2 } else { 40 };
    let offset = (rng.f64() - 0.5) * f64::from(rng.u8(..5).min(1)) * 10f64.powi(rng.i32(-decades..=decades));
    range.project(if anchor.is_finite() { anchor + offset } else { offset })
}

/// Returns whether the look found more than plain intervals do.
fn check(seed: u64) -> bool {
    let rng = &mut Rng::with_seed(seed);
    let (n, mut entries) = (rng.usize(1..=3), vec![]);
    let (mut builder, domain) = (Builder::new(n, false), Vec::from_iter((0..n).map(|_| range(rng))));
    for slots in n as u32..n as u32 + rng.u32(2..8) {
        let inputs = [slots - 1 - rng.u32(..slots.min(2)), rng.u32(..slots), rng.u32(..slots)];
        let c = Interval::point(number(rng)) / if rng.u8(..4) == 0 { 3.0 } else { 1.0 };
        let kernel = KERNELS[rng.usize(..KERNELS.len())];
        entries.push((builder.term(kernel, &inputs, &[c], Flags::NONE), kernel.formula, inputs, c));
    }
    let last = entries[entries.len() - 1].0;
    let limit =
        [Interval::ENTIRE, Interval::at_most(number(rng)), Interval::at_least(number(rng))][rng.usize(..3)];
    for (slot, range) in [(last, Interval::ENTIRE), (rng.u32(..last), limit)] {
        let row = builder.sum(Interval::ZERO, &[Part { slot, coefficient: Interval::ONE }], Flags::NONE);
        builder.row(row, range);
    }
    let (table, budget) = (Arc::new(builder.finish()), Budget::new(None, None, usize::MAX));
    let block = Arc::new(Block::whole(table.clone(), None, domain.clone(), 0.0, &budget));
    let (mut batch, mut closeup) =
        (Batch::new(&block, false, Watch::default()), Closeup::new(&block).unwrap());
    batch.push(f64::NEG_INFINITY, &domain);
    let mut look = closeup.look(&mut batch, 0, 1000);
    look.by_cases(rng.bool()).iter().for_each(|spot| look.towards(spot));

    let mut plain = OnBoxes::new(FIRST_LANE, &table);
    for _ in 0..150 {
        let point = Vec::from_iter(domain.iter().map(|&range| Interval::point(sample(rng, range))));
        plain.on_one(point.iter().copied(), Order::Value);
        let is_defined =
            |slot: usize| !table.is_required(slot as u32) || plain.values[slot].has(Flags::DOUBTFUL) & 1 == 0;
        if (0..table.slots()).all(is_defined) && limit.encloses(plain.row(1).get(0)) {
            let misses = |slot: &usize| plain.values[*slot].get(0).intersect(closeup.known[*slot]).is_empty();
            let missed = (0..table.slots()).find(misses);
            let is_kept = batch.is_live(0) && missed.is_none() && batch.lower(0) <= plain.row(0).hi[0];
            assert!(
                is_kept,
                "seed {seed}: {entries:?} on {domain:?} loses {point:?} at {missed:?}: {:?}",
                closeup.known
            );
        }
    }
    plain.on_one(domain, Order::Value);
    batch.is_live(0) && plain.row(0).lo[0] == f64::NEG_INFINITY && batch.lower(0) > f64::NEG_INFINITY
}

#[test]
fn no_survey_loses_a_point() {
    let seeds = std::env::var("ABB_SEEDS").unwrap_or_else(|_| "0..8".into());
    let (first, end) = seeds.split_once("..").unwrap_or(("0", &seeds));
    let [first, end] = [first, end].map(|seed| 1000 * seed.parse::<u64>().unwrap());
    let gains = (first..end).filter(|&seed| check(seed)).count() as u64;
    assert!(200 * gains > end - first, "surveys that find nothing would pass: {gains} found a bound");
}
