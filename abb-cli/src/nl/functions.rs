//! Functions of the format that are put together from those of the library. Each means over the real
//! numbers what `rops.c` of the AMPL solver library computes.

use crate::graph::{Graph, Id, Op};

/// The largest power of 10 that `f64` holds exactly.
const MAX_DIGITS: i32 = 22;

pub fn power(graph: &mut Graph, base: Id, exponent: Id) -> Id {
    match graph.nodes[exponent].op {
        Op::Number(n) if f64::from(n as i32) == n => graph.push(Op::Powi(n as i32), &[base]),
        _ => graph.method("powf", &[base, exponent]),
    }
}

/// `|x|^exponent`, negated where `x < 0`.
pub fn signed_power(graph: &mut Graph, x: Id, exponent: Id) -> Id {
    let (zero, opposite) = (graph.number(0.0), graph.push(Op::Negate, &[x]));
    let (left, right) = (power(graph, opposite, exponent), power(graph, x, exponent));
    let operands = [graph.push(Op::Compare("<"), &[x, zero]), graph.push(Op::Negate, &[left]), right];
    graph.push(Op::If, &operands)
}

/// `1 / (1 + exp(-x))`.
pub fn logistic(graph: &mut Graph, x: Id) -> Id {
    let (one, opposite) = (graph.number(1.0), graph.push(Op::Negate, &[x]));
    let terms = [one, graph.method("exp", &[opposite])];
    let divisor = graph.sum(&terms);
    graph.push(Op::Divide, &[one, divisor])
}

/// `x` to so many decimal places. A tie goes to the even digit, which `f64::round` does not do.
pub fn round(graph: &mut Graph, x: Id, digits: Id) -> Result<Id, String> {
    let digits = match graph.nodes[digits].op {
        Op::Number(n) if n.fract() == 0.0 && n.abs() <= f64::from(MAX_DIGITS) => n as i32,
        _ => return Err(format!("the digits of `round` must be a whole number within {MAX_DIGITS} of 0")),
    };
    if digits == 0 {
        return Ok(nearest_even(graph, x));
    }
    let scale = graph.number(10u128.pow(digits.unsigned_abs()) as f64);
    let (there, back) = if digits > 0 { (Op::Multiply, Op::Divide) } else { (Op::Divide, Op::Multiply) };
    let scaled = graph.push(there, &[x, scale]);
    let whole = nearest_even(graph, scaled);
    Ok(graph.push(back, &[whole, scale]))
}

/// `⌈x/2 - 1/4⌉ + ⌊x/2 + 1/4⌋`: the first term steps just after 2k + 1/2, and the second at 2k + 3/2.
fn nearest_even(graph: &mut Graph, x: Id) -> Id {
    let half = graph.scale(0.5, x);
    let terms = [("ceil", -0.25), ("floor", 0.25)].map(|(name, shift)| {
        let shift = graph.number(shift);
        let shifted = graph.sum(&[half, shift]);
        graph.method(name, &[shifted])
    });
    graph.sum(&terms)
}

/// The function of `x` that is 0 at 0. `table` has its slopes, with a breakpoint between each two.
///
/// It is the slope to the right of 0 times `x`, and for each breakpoint a hinge that opens away from 0.
pub fn piecewise_linear(graph: &mut Graph, table: &[Id], x: Id) -> Result<Id, String> {
    let number = |&id: &Id| if let Op::Number(value) = graph.nodes[id].op { Some(value) } else { None };
    let numbers: Vec<f64> = (table.iter().map(number).collect::<Option<_>>())
        .ok_or("the slopes and breakpoints of a piecewise-linear term must be numbers")?;
    let breakpoints = Vec::from_iter(numbers.into_iter().skip(1).step_by(2));
    if !breakpoints.is_sorted() {
        return Err("the breakpoints of a piecewise-linear term must not decrease".into());
    }
    let (zero, before_zero) = (graph.number(0.0), breakpoints.partition_point(|&point| point <= 0.0));
    let mut terms = vec![graph.push(Op::Multiply, &[table[2 * before_zero], x])];
    for (place, around) in table.windows(3).step_by(2).enumerate() {
        let (left, right) = (around[0], around[2]);
        let (name, slopes) =
            if place < before_zero { ("min", [left, right]) } else { ("max", [right, left]) };
        let offset = graph.push(Op::Subtract, &[x, around[1]]);
        let factors = [graph.push(Op::Subtract, &slopes), graph.method(name, &[offset, zero])];
        terms.push(graph.push(Op::Multiply, &factors));
    }
    Ok(graph.sum(&terms))
}

/// `ln(h + x)` with `h = hypot(x, 1)`, which equals `-ln(h - x)`. The first form cancels for very
/// negative `x`. A branch costs smoothness, so it is put away from 0, where optima tend to lie.
pub fn asinh(graph: &mut Graph, x: Id) -> Id {
    let (one, seam) = (graph.number(1.0), graph.number(-1.37));
    let h = graph.method("hypot", &[x, one]);
    let (sum, difference) = (graph.sum(&[h, x]), graph.push(Op::Subtract, &[h, x]));
    let (right, left) = (graph.method("ln", &[sum]), graph.method("ln", &[difference]));
    let operands = [graph.push(Op::Compare(">="), &[x, seam]), right, graph.push(Op::Negate, &[left])];
    graph.push(Op::If, &operands)
}

/// `ln(x + sqrt(x² - 1))`, which is defined just where `x >= 1`: for `x <= -1` the sum is negative.
pub fn acosh(graph: &mut Graph, x: Id) -> Id {
    let operands = [graph.push(Op::Powi(2), &[x]), graph.number(1.0)];
    let difference = graph.push(Op::Subtract, &operands);
    let root = graph.method("sqrt", &[difference]);
    let sum = graph.sum(&[x, root]);
    graph.method("ln", &[sum])
}

/// `(ln(1 + x) - ln(1 - x)) / 2`, which is defined just where `|x| < 1`.
pub fn atanh(graph: &mut Graph, x: Id) -> Id {
    let opposite = graph.push(Op::Negate, &[x]);
    let operands = [graph.method("ln_1p", &[x]), graph.method("ln_1p", &[opposite])];
    let difference = graph.push(Op::Subtract, &operands);
    graph.scale(0.5, difference)
}
