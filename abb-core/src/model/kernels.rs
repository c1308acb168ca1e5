//! The kernels that rewriting a table may need beside the model's own.

use crate::Interval;
use crate::lanes::Operations;
use crate::model::blueprint::Kernel;
use crate::model::{Class, Order};

pub static LN: Kernel = Kernel {
    formula: "ln($0)",
    class: Class::Ln,
    inputs: 1,
    constants: 0,
    curved: &[(0, 0)],
    optional: &[],
    float: ln,
    lanes: ln,
    narrow: |ops, x, at, _, z| ops.meet(&mut x[at[0] as usize], &ops.exp(z)),
    value: |ops, x, at, _| ops.ln(&x[at[0] as usize]),
};

pub static EXP: Kernel = Kernel {
    formula: "exp($0)",
    class: Class::Exponential,
    float: exp,
    lanes: exp,
    narrow: |ops, x, at, _, z| ops.meet(&mut x[at[0] as usize], &ops.ln(z)),
    value: |ops, x, at, _| ops.exp(&x[at[0] as usize]),
    ..LN
};

pub static SQUARE: Kernel = Kernel {
    formula: "$0^2",
    class: Class::Square,
    float: square,
    lanes: square,
    narrow: |ops, x, at, _, z| ops.narrow_powi(&mut x[at[0] as usize], 2, z),
    value: |ops, x, at, _| ops.square(&x[at[0] as usize]),
    ..LN
};

/// `a x² + b x`, which is also `a (x + s)² - d`. The constants are `a`, `b`, `s` and `d`. The first form keeps
/// its digits where the vertex is far away, and the second has a bound on an infinite range.
pub static PARABOLA: Kernel = Kernel {
    formula: "agree($0 * (#0 * $0 + #1), #0 * ($0 + #2)^2 - #3)",
    class: Class::General,
    constants: 4,
    float: parabola,
    lanes: parabola,
    narrow: |ops, x, at, c, z| {
        let x = &mut x[at[0] as usize];
        let mut shifted = ops.shift(x, c[2]);
        ops.narrow_powi(&mut shifted, 2, &ops.div(&ops.shift(z, c[3]), &ops.constant(c[0])));
        ops.meet(x, &ops.shift(&shifted, -c[2]));
    },
    value: |ops, x, at, c| parabola_at(ops, &x[at[0] as usize], c),
    ..LN
};

fn parabola_at<A: Operations + ?Sized>(ops: &A, x: &A::Number, c: &[Interval]) -> A::Number {
    let plain = ops.mul(x, &ops.shift(&ops.scale(x, c[0]), c[1]));
    ops.agree(&plain, &ops.shift(&ops.scale(&ops.square(&ops.shift(x, c[2])), c[0]), -c[3]))
}

fn parabola<A: Operations + ?Sized>(
    ops: &A,
    order: Order,
    x: &[A::Number],
    at: &[u32],
    c: &[Interval],
    value: &mut A::Number,
    out: &mut [A::Number],
) {
    let x = &x[at[0] as usize];
    *value = parabola_at(ops, x, c);
    if order > Order::Value {
        out[0] = ops.shift(&ops.scale(x, c[0] * 2.0), c[1]);
        out[1] = ops.constant(c[0] * 2.0);
    }
}

fn square<A: Operations + ?Sized>(
    ops: &A,
    order: Order,
    x: &[A::Number],
    at: &[u32],
    _: &[Interval],
    value: &mut A::Number,
    out: &mut [A::Number],
) {
    *value = ops.square(&x[at[0] as usize]);
    if order > Order::Value {
        out[0] = ops.scale(&x[at[0] as usize], 2.0.into());
        out[1] = ops.constant(2.0.into());
    }
}

fn ln<A: Operations + ?Sized>(
    ops: &A,
    order: Order,
    x: &[A::Number],
    at: &[u32],
    _: &[Interval],
    value: &mut A::Number,
    out: &mut [A::Number],
) {
    *value = ops.ln(&x[at[0] as usize]);
    if order > Order::Value {
        out[0] = ops.recip(&x[at[0] as usize]);
        out[1] = ops.neg(&ops.square(&out[0]));
    }
}

fn exp<A: Operations + ?Sized>(
    ops: &A,
    order: Order,
    x: &[A::Number],
    at: &[u32],
    _: &[Interval],
    value: &mut A::Number,
    out: &mut [A::Number],
) {
    ops.store(value, &ops.exp(&x[at[0] as usize]));
    if order > Order::Value {
        out[..2].iter_mut().for_each(|derivative| ops.store(derivative, value));
    }
}
