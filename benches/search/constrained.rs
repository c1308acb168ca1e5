//! Classic problems with constraints. "HS" numbers are Hock and Schittkowski's, and "G" numbers are those
//! of the CEC 2006 collection.

use crate::classic::{Classic, classic};
use std::f64::consts::TAU;

const FREE_ENERGIES: [f64; 10] =
    [-6.089, -17.164, -34.054, -5.914, -24.721, -14.986, -24.1, -10.708, -26.662, -22.179];

#[rustfmt::skip]
pub fn all() -> Vec<Classic> {
    vec![
        classic!("Crescent (G6)", [x, y]: 2 in [13.0..=100.0, 0.0..=100.0],
            (x - 10.0).powi(3) + (y - 20.0).powi(3),
            subject to 2:
            ((x - 5.0).powi(2) + (y - 5.0).powi(2)) >= 100.0,
            ((x - 6.0).powi(2) + (y - 5.0).powi(2)) <= 82.81),
        classic!("Peaks (G8)", [x, y]: 2 in [0.001..=10.0, 0.001..=10.0],
            -(TAU * x).sin().powi(3) * (TAU * y).sin() / (x.powi(3) * (x + y)),
            subject to 2:
            (x.powi(2) - y) <= -1.0,
            ((y - 4.0).powi(2) - x) <= -1.0),
        classic!("Coil spring", [wire, coil, turns]: 3 in [0.05..=0.2, 0.25..=1.3, 2.0..=15.0],
            (turns + 2.0) * coil * wire.powi(2),
            subject to 4:
            (coil.powi(3) * turns / (71785.0 * wire.powi(4))) >= 1.0,
            ((4.0 * coil.powi(2) - wire * coil) / (12566.0 * wire.powi(3) * (coil - wire))
                + 1.0 / (5108.0 * wire.powi(2))) <= 1.0,
            (140.45 * wire / (coil.powi(2) * turns)) >= 1.0,
            (wire + coil) <= 1.5),
        classic!("HS71", [a, b, c, d]: 4 in vec![1.0..=5.0; 4],
            a * d * (a + b + c) + c,
            subject to 2:
            (a * b * c * d) >= 25.0,
            (a.powi(2) + b.powi(2) + c.powi(2) + d.powi(2)) == 40.0),
        classic!("Himmelblau (G4)",
            [a, b, c, d, e]: 5 in [78.0..=102.0, 33.0..=45.0, 27.0..=45.0, 27.0..=45.0, 27.0..=45.0],
            5.3578547 * c.powi(2) + 0.8356891 * a * e + 37.293239 * a - 40792.141,
            subject to 6:
            (85.334407 + 0.0056858 * b * e + 0.0006262 * a * d - 0.0022053 * c * e) >= 0.0,
            (85.334407 + 0.0056858 * b * e + 0.0006262 * a * d - 0.0022053 * c * e) <= 92.0,
            (80.51249 + 0.0071317 * b * e + 0.0029955 * a * b + 0.0021813 * c.powi(2)) >= 90.0,
            (80.51249 + 0.0071317 * b * e + 0.0029955 * a * b + 0.0021813 * c.powi(2)) <= 110.0,
            (9.300961 + 0.0047026 * c * e + 0.0012547 * a * c + 0.0019085 * c * d) >= 20.0,
            (9.300961 + 0.0047026 * c * e + 0.0012547 * a * c + 0.0019085 * c * d) <= 25.0),
        classic!("HS80", [a, b, c, d, e]: 5 in [-2.3..=2.3, -2.3..=2.3, -3.2..=3.2, -3.2..=3.2, -3.2..=3.2],
            (a * b * c * d * e).exp(),
            subject to 3:
            (a.powi(2) + b.powi(2) + c.powi(2) + d.powi(2) + e.powi(2)) == 10.0,
            (b * c - 5.0 * d * e) == 0.0,
            (a.powi(3) + b.powi(3)) == -1.0),
        classic!("Reactor network",
            [a1, a2, b1, b2, v1, v2]: 6 in [vec![0.0..=1.0; 4], vec![1e-5..=16.0; 2]].concat(),
            -b2,
            subject to 5:
            (a1 + 0.09755988 * a1 * v1) == 1.0,
            (a2 - a1 + 0.0965842812 * a2 * v2) == 0.0,
            (b1 + a1 + 0.0391908 * b1 * v1) == 1.0,
            (b2 - b1 + a2 - a1 + 0.03527172 * b2 * v2) == 0.0,
            (v1.sqrt() + v2.sqrt()) <= 4.0),
        classic!("Haverly pooling",
            [a, b, px, py, cx, cy, sulphur]: 7 in [vec![0.0..=300.0; 6], vec![1.0..=3.0]].concat(),
            6.0 * a + 16.0 * b + 10.0 * (cx + cy) - 9.0 * (px + cx) - 15.0 * (py + cy),
            subject to 6:
            (a + b - px - py) == 0.0,
            (3.0 * a + b - sulphur * px - sulphur * py) == 0.0,
            (sulphur * px - 2.5 * px - 0.5 * cx) <= 0.0,
            (sulphur * py - 1.5 * py + 0.5 * cy) <= 0.0,
            (px + cx) <= 100.0,
            (py + cy) <= 200.0),
        classic!("HS100", [a, b, c, d, e, f, g]: 7 in vec![-10.0..=10.0; 7],
            (a - 10.0).powi(2) + 5.0 * (b - 12.0).powi(2) + c.powi(4) + 3.0 * (d - 11.0).powi(2)
                + 10.0 * e.powi(6) + 7.0 * f.powi(2) + g.powi(4) - 4.0 * f * g - 10.0 * f - 8.0 * g,
            subject to 4:
            (2.0 * a.powi(2) + 3.0 * b.powi(4) + c + 4.0 * d.powi(2) + 5.0 * e) <= 127.0,
            (7.0 * a + 3.0 * b + 10.0 * c.powi(2) + d - e) <= 282.0,
            (23.0 * a + b.powi(2) + 6.0 * f.powi(2) - 8.0 * g) <= 196.0,
            (4.0 * a.powi(2) + b.powi(2) - 3.0 * a * b + 2.0 * c.powi(2) + 5.0 * f - 11.0 * g) <= 0.0),
        classic!("Heat exchangers (HS106)",
            [a1, a2, a3, t1, t2, h1, h2, h3]: 8
                in [vec![100.0..=1e4], vec![1000.0..=1e4; 2], vec![10.0..=1000.0; 5]].concat(),
            a1 + a2 + a3,
            subject to 6:
            (0.0025 * (t1 + h1)) <= 1.0,
            (0.0025 * (t2 + h2 - t1)) <= 1.0,
            (0.01 * (h3 - t2)) <= 1.0,
            (833.33252 * t1 + 100.0 * a1 - a1 * h1) <= 83333.333,
            (1250.0 * t2 - 1250.0 * t1 + a2 * t1 - a2 * h2) <= 0.0,
            (a3 * t2 - a3 * h3 - 2500.0 * t2) <= -1250000.0),
        classic!("Chemical equilibrium (HS112)", x: 10 in vec![1e-6..=2.0; 10], {
                let total = (0..10).map(|i| x[i]).sum::<Real>();
                (0..10).map(|i| x[i] * (FREE_ENERGIES[i] + (x[i] / total).ln())).sum::<Real>()
            },
            subject to 3:
            (x[0] + 2.0 * x[1] + 2.0 * x[2] + x[5] + x[9]) == 2.0,
            (x[3] + 2.0 * x[4] + x[5] + x[6]) == 1.0,
            (x[2] + x[6] + x[7] + 2.0 * x[8] + x[9]) == 1.0),
        classic!("Concave quadratic (G1)",
            x: 13 in [vec![0.0..=1.0; 9], vec![0.0..=100.0; 3], vec![0.0..=1.0]].concat(),
            (0..4).map(|i| 5.0 * x[i] - 5.0 * x[i].powi(2)).sum::<Real>() - (4..13).map(|i| x[i]).sum::<Real>(),
            subject to 9:
            (2.0 * x[0] + 2.0 * x[1] + x[9] + x[10]) <= 10.0,
            (2.0 * x[0] + 2.0 * x[2] + x[9] + x[11]) <= 10.0,
            (2.0 * x[1] + 2.0 * x[2] + x[10] + x[11]) <= 10.0,
            (x[9] - 8.0 * x[0]) <= 0.0,
            (x[10] - 8.0 * x[1]) <= 0.0,
            (x[11] - 8.0 * x[2]) <= 0.0,
            (x[9] - 2.0 * x[3] - x[4]) <= 0.0,
            (x[10] - 2.0 * x[5] - x[6]) <= 0.0,
            (x[11] - 2.0 * x[7] - x[8]) <= 0.0),
    ]
}
