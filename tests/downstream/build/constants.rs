//! Rational functions whose constants nearly agree or nearly cancel, with their exact values at a few points.

use crate::pick;
use fastrand::Rng;
use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive};

const POINTS: [f64; 5] = [-1.5, 0.25, 0.5, 1.0, 2.0];

/// An expression of `x`, and its value at each of the points.
#[derive(Clone)]
struct Exact {
    text: String,
    values: [BigRational; POINTS.len()],
}

fn fraction(x: f64) -> BigRational {
    BigRational::from_float(x).expect("the number is finite")
}

fn number(x: f64) -> Exact {
    Exact { text: format!("{x:?}_f64"), values: POINTS.map(|_| fraction(x)) }
}

fn apply(a: &Exact, op: char, b: &Exact) -> Exact {
    let values = std::array::from_fn(|i| match (&a.values[i], op, &b.values[i]) {
        (a, '+', b) => a + b,
        (a, '-', b) => a - b,
        (a, '*', b) => a * b,
        (a, _, b) => a / b,
    });
    Exact { text: format!("({} {op} {})", a.text, b.text), values }
}

/// Two constants that differ by less than their rounding errors, or not at all.
fn twins(random: &mut Rng) -> [Exact; 2] {
    let (p, q) = (f64::from(random.u8(1..10)), pick(random, &[3.0, 7.0, 9.0, 11.0]));
    let large = number(pick(random, &[1e16, 3e16, 1e18, 1e40]));
    let family = random.usize(..3);
    [(); 2].map(|()| {
        let scale = pick(random, &[1.0, 10.0, 100.0, 0.3]);
        match family {
            0 => apply(&number(p / scale), '/', &number(q / scale)),
            1 => apply(&apply(&large, '+', &number(f64::from(random.u8(1..8)) / 4.0)), '-', &large),
            _ => apply(&apply(&number(p / q), '*', &number(scale)), '+', &number(p / q * (1.0 - scale))),
        }
    })
}

/// One of several functions of `x` and a constant.
fn term(form: usize, x: &Exact, constant: &Exact) -> Exact {
    let (scaled, shifted) = (apply(x, '*', constant), apply(x, '-', constant));
    match form {
        0 => scaled,
        1 => apply(&shifted, '*', &shifted),
        2 => apply(x, '/', &apply(&apply(&scaled, '*', &scaled), '+', &number(1.0))),
        3 => Exact { text: format!("{}.abs()", shifted.text), values: shifted.values.map(|v| v.abs()) },
        _ => {
            let values = std::array::from_fn(|i| {
                if shifted.values[i].is_negative() { x } else { &scaled }.values[i].clone()
            });
            Exact { text: format!("(if x < {} {{ x }} else {{ {} }})", constant.text, scaled.text), values }
        }
    }
}

/// The two floats around `value`.
fn around(value: &BigRational) -> (f64, f64) {
    let near = value.to_f64().expect("the value is in range");
    let below = if fraction(near) > *value { near.next_down() } else { near };
    (below, if fraction(near) < *value { near.next_up() } else { near })
}

pub fn program(random: &mut Rng) -> String {
    let x = Exact { text: "x".into(), values: POINTS.map(fraction) };
    let form = random.usize(..5);
    let [a, b] = twins(random).map(|constant| term(form, &x, &constant));
    let joined = apply(&a, pick(random, &['-', '-', '-', '*']), &b);
    let Exact { text, values } = apply(&joined, '*', &number(pick(random, &[1.0, 1e9, 1e17])));
    let samples: Vec<_> = POINTS.iter().zip(values.iter().map(around)).collect();
    format!(
        "#[solver::objective]
fn cost(x: f64) -> f64 {{
    {text}
}}
pub fn check() {{
    crate::checks::encloses(cost::model(), &{samples:?});
}}
"
    )
}
