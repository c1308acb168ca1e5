//! Classic problems with bounds alone.

use crate::classic::{Classic, classic};
use std::f64::consts::PI;

const HARTMANN_DEPTHS: [f64; 4] = [1.0, 1.2, 3.0, 3.2];
const HARTMANN_3_SCALES: [[f64; 3]; 4] =
    [[3.0, 10.0, 30.0], [0.1, 10.0, 35.0], [3.0, 10.0, 30.0], [0.1, 10.0, 35.0]];
const HARTMANN_3_CENTRES: [[f64; 3]; 4] =
    [[0.3689, 0.1170, 0.2673], [0.4699, 0.4387, 0.7470], [0.1091, 0.8732, 0.5547], [0.03815, 0.5743, 0.8828]];
const HARTMANN_6_SCALES: [[f64; 6]; 4] = [
    [10.0, 3.0, 17.0, 3.5, 1.7, 8.0],
    [0.05, 10.0, 17.0, 0.1, 8.0, 14.0],
    [3.0, 3.5, 1.7, 10.0, 17.0, 8.0],
    [17.0, 8.0, 0.05, 10.0, 0.1, 14.0],
];
const HARTMANN_6_CENTRES: [[f64; 6]; 4] = [
    [0.1312, 0.1696, 0.5569, 0.0124, 0.8283, 0.5886],
    [0.2329, 0.4135, 0.8307, 0.3736, 0.1004, 0.9991],
    [0.2348, 0.1451, 0.3522, 0.2883, 0.3047, 0.6650],
    [0.4047, 0.8828, 0.8732, 0.5743, 0.1091, 0.0381],
];

const SHEKEL_WIDTHS: [f64; 10] = [0.1, 0.2, 0.2, 0.4, 0.4, 0.6, 0.3, 0.7, 0.5, 0.5];
const SHEKEL_CENTRES: [[f64; 4]; 10] = [
    [4.0, 4.0, 4.0, 4.0],
    [1.0, 1.0, 1.0, 1.0],
    [8.0, 8.0, 8.0, 8.0],
    [6.0, 6.0, 6.0, 6.0],
    [3.0, 7.0, 3.0, 7.0],
    [2.0, 9.0, 2.0, 9.0],
    [5.0, 5.0, 3.0, 3.0],
    [8.0, 1.0, 8.0, 1.0],
    [6.0, 2.0, 6.0, 2.0],
    [7.0, 3.6, 7.0, 3.6],
];

const KOWALIK_RATES: [f64; 11] =
    [0.1957, 0.1947, 0.1735, 0.16, 0.0844, 0.0627, 0.0456, 0.0342, 0.0323, 0.0235, 0.0246];
const KOWALIK_DILUTIONS: [f64; 11] = [0.25, 0.5, 1.0, 2.0, 4.0, 6.0, 8.0, 10.0, 12.0, 14.0, 16.0];

#[rustfmt::skip]
pub fn all() -> Vec<Classic> {
    vec![
        classic!("Six-hump camel", [x, y]: 2 in [-3.0..=3.0, -2.0..=2.0],
            4.0 * x.powi(2) - 2.1 * x.powi(4) + x.powi(6) / 3.0 + x * y - 4.0 * y.powi(2) + 4.0 * y.powi(4)),
        classic!("Branin", [x, y]: 2 in [-5.0..=10.0, 0.0..=15.0],
            (y - 5.1 / (4.0 * PI * PI) * x.powi(2) + 5.0 / PI * x - 6.0).powi(2)
                + 10.0 * (1.0 - 1.0 / (8.0 * PI)) * x.cos() + 10.0),
        classic!("Goldstein-Price", [x, y]: 2 in [-2.0..=2.0, -2.0..=2.0], {
            let p = 19.0 - 14.0 * x + 3.0 * x.powi(2) - 14.0 * y + 6.0 * x * y + 3.0 * y.powi(2);
            let q = 18.0 - 32.0 * x + 12.0 * x.powi(2) + 48.0 * y - 36.0 * x * y + 27.0 * y.powi(2);
            (1.0 + (x + y + 1.0).powi(2) * p) * (30.0 + (2.0 * x - 3.0 * y).powi(2) * q)
        }),
        classic!("Beale", [x, y]: 2 in [-4.5..=4.5, -4.5..=4.5],
            (1.5 - x + x * y).powi(2) + (2.25 - x + x * y.powi(2)).powi(2)
                + (2.625 - x + x * y.powi(3)).powi(2)),
        classic!("Shubert", x: 2 in [-10.0..=10.0, -10.0..=10.0],
            (0..2).map(|i| (1..=5).map(f64::from).map(|k| k * ((k + 1.0) * x[i] + k).cos()).sum::<Real>())
                .product::<Real>()),
        classic!("Egg Holder", [a, b]: 2 in [-512.0..=512.0, -512.0..=512.0],
            -(b + 47.0) * (b + 47.0 + a / 2.0).abs().sqrt().sin() - a * (a - b - 47.0).abs().sqrt().sin()),
        classic!("Trefethen", [x, y]: 2 in [-1.0..=1.0, -1.0..=1.0],
            (50.0 * x).sin().exp() + (60.0 * y.exp()).sin() + (70.0 * x.sin()).sin() + (80.0 * y).sin().sin()
                - (10.0 * (x + y)).sin() + (x.powi(2) + y.powi(2)) / 4.0),
        classic!("Hartmann 3", x: 3 in vec![0.0..=1.0; 3],
            -(0..4).map(|k| {
                let term = |i: usize| HARTMANN_3_SCALES[k][i] * (x[i] - HARTMANN_3_CENTRES[k][i]).powi(2);
                HARTMANN_DEPTHS[k] * (-(0..3).map(term).sum::<Real>()).exp()
            }).sum::<Real>()),
        classic!("Shekel 10", x: 4 in vec![0.0..=10.0; 4],
            -(0..10).map(|k| {
                1.0 / ((0..4).map(|i| (x[i] - SHEKEL_CENTRES[k][i]).powi(2)).sum::<Real>() + SHEKEL_WIDTHS[k])
            }).sum::<Real>()),
        classic!("Colville", [a, b, c, d]: 4 in vec![-10.0..=10.0; 4],
            100.0 * (a.powi(2) - b).powi(2) + (a - 1.0).powi(2) + 90.0 * (c.powi(2) - d).powi(2)
                + (c - 1.0).powi(2) + 10.1 * ((b - 1.0).powi(2) + (d - 1.0).powi(2))
                + 19.8 * (b - 1.0) * (d - 1.0)),
        classic!("Kowalik", x: 4 in vec![0.0..=0.42; 4],
            (0..11).map(|k| {
                let b = 1.0 / KOWALIK_DILUTIONS[k];
                (KOWALIK_RATES[k] - x[0] * (b * b + b * x[1]) / (b * b + b * x[2] + x[3])).powi(2)
            }).sum::<Real>()),
        classic!("Michalewicz", x: 5 in vec![0.0..=PI; 5],
            -(0..5).map(|i| x[i].sin() * ((i + 1) as f64 / PI * x[i].powi(2)).sin().powi(20)).sum::<Real>()),
        classic!("Hartmann 6", x: 6 in vec![0.0..=1.0; 6],
            -(0..4).map(|k| {
                let term = |i: usize| HARTMANN_6_SCALES[k][i] * (x[i] - HARTMANN_6_CENTRES[k][i]).powi(2);
                HARTMANN_DEPTHS[k] * (-(0..6).map(term).sum::<Real>()).exp()
            }).sum::<Real>()),
        classic!("Griewank", x: 10 in vec![-400.0..=600.0; 10],
            1.0 + (0..10).map(|i| x[i].powi(2) / 4000.0).sum::<Real>()
                - (0..10).map(|i| (x[i] / ((i + 1) as f64).sqrt()).cos()).product::<Real>()),
    ]
}
