//! Constants inside and outside the function.

use crate::style;
use abb::{Interval, objective};
use std::f64::consts::{self, PI};

const COUNT: usize = 7;
const HALVES: usize = 2;
const POWER: i32 = 3;
const SINGLE: f32 = 0.1;
const WIDTH: f64 = 0.3;
const DAMPED: bool = true;
const TABLE: [[f64; 2]; 3] = [[1.0, 0.5], [2.0, -0.25], [0.1, 3.0]];
const POINTS: &[(f64, f64)] = &[(0.0, 1.0), (1.0, 0.4), (2.0, 0.2)];
static WEIGHTS: [f64; 3] = [3.0, 1.0, 2.0];

struct Material {
    stiffness: f64,
    order: (u8, f64),
}

impl Material {
    const STEEL: Self = Self { stiffness: 2.1, order: (2, 0.5) };
}

style!(rastrigin: [a, b] => ([a, b]), (x: [f64; 2]) -> f64 {
    x.iter().map(|x| x * x - 10.0 * (2.0 * PI * x).cos()).sum::<f64>() + consts::E.sqrt() + f64::EPSILON
});

style!(a_constant_that_wraps: [a, b] => (a, b), (x: f64, y: f64) -> f64 {
    const WRAPPED: u8 = (200 << 1) | 1;
    x - y * WRAPPED as f64
});

style!(tables_by_index: [a, b] => ([a, b]), (x: [f64; 2]) -> f64 {
    let mut total = 0.0;
    for i in 0..3 {
        let row = TABLE[i];
        total -= WEIGHTS[i] * (-(0..2).map(|j| (x[j] - row[j]).powi(2)).sum::<f64>()).exp();
    }
    total
});

style!(outer_integers_divide_as_integers: [x] => (x), (x: f64) -> f64 {
    let half = COUNT / HALVES;
    half as f64 * x.powi(POWER) + (COUNT / 2) as f64 * x.powi(-POWER / 2) + TABLE[COUNT % 3][HALVES - 1] * x
        + COUNT.pow(2).min(40) as f64
});

style!(outer_reals_divide_as_reals: [x] => (x), (x: f64) -> f64 {
    let ratio = -PI / WIDTH;
    (ratio * x).sin() + SINGLE as f64 * x + f64::from(SINGLE)
});

style!(fields_and_flags: [x] => (x), (x: f64) -> f64 {
    let (order, shift) = Material::STEEL.order;
    let spring = Material::STEEL.stiffness * (x - shift).powi(order as i32);
    if DAMPED && COUNT > 3 && WIDTH * 2.0 < PI { spring * (-x).exp() } else { spring }
});

style!(a_table_of_unseen_length: [a, k] => (a, k), (a: f64, k: f64) -> f64 {
    let mut misfit = 0.0;
    for &(t, y) in POINTS {
        misfit += (a * (-k * t).exp() - y).powi(2);
    }
    misfit / POINTS.len() as f64 + TABLE.iter().map(|[p, q]| (a * p + q).sin()).sum::<f64>()
});

style!(a_range_of_unseen_length: [x] => (x), (x: f64) -> f64 {
    (1..=COUNT).map(|k| (k as f64 * x).cos() / (k * k) as f64).sum()
});

style!(a_table_zipped_with_variables: [a, b, c] => ([a, b, c]), (x: [f64; 3]) -> f64 {
    let typed: [[f64; 2]; 3] = TABLE;
    x.iter().zip(WEIGHTS).map(|(x, w)| w * x * x).sum::<f64>() + typed.iter().fold(1.0, |p, row| p * (x[0] + row[0]))
});

style!(local_items: [a, b] => ([a, b]), (x: [f64; 2]) -> f64 {
    use std::f64::consts::TAU as TURN;
    const N: usize = 2;
    const WIDTH: f64 = TURN / N as f64;
    const fn cube(v: f64) -> f64 {
        v * v * v
    }
    const SHIFTS: [f64; N] = [-0.5, cube(WIDTH)];
    let inner = {
        const WIDTH: f64 = 1.0 / 7.0;
        WIDTH * self::WIDTH
    };
    const E: f64 = 5.0;
    let euler = {
        use std::f64::consts::*;
        E * N as f64
    };
    (0..N).map(|i| (x[i] * WIDTH - SHIFTS[i]).sin()).sum::<f64>() * inner + euler * E + TURN
});

#[test]
fn a_constant_means_its_rounded_value() {
    #[objective]
    fn cost(x: f64) -> f64 {
        const LOST: f64 = (1e16 + 1.0) - 1e16;
        x + LOST
    }
    let enclosure = cost::model().value_on(&[Interval::new(0.0, 0.0)]).unwrap();
    assert!(enclosure.lo() <= cost(0.0) && enclosure.hi() < 1e-300, "{enclosure:?}");
}

#[test]
fn a_remainder_of_outer_reals_or_integers() {
    const ANGLE: f64 = -7.5;
    const TURN: f64 = 2.0;
    const COUNT: u8 = 7;
    const GROUP: u8 = 4;
    #[abb::objective]
    fn cost(x: f64, #[param] rows: &[(f64, f64)], #[param] is_on: bool) -> f64 {
        let phase = ANGLE % TURN;
        let chosen = if is_on { COUNT % GROUP } else { GROUP };
        let waves: f64 = rows.iter().map(|row| (row.0 % row.1 * x).cos()).sum();
        let bent = if x < -phase / TURN { phase } else { x };
        x * phase + (phase * TURN).sin() * x * x + phase.abs() + f64::from(chosen) * x.exp() + waves + bent
    }
    let rows = [(5.5, 2.0), (-4.0, 2.0), (0.3, -0.25)];
    crate::agree::objective(cost::model(&rows, true), |[x]| cost(x, &rows, true));
}
