//! Objectives with a planted minimizer, each with an equality and an inequality that are active there.
//!
//! All are written in `z = (x - p) / u`. The first part of each is positive except at `z = 0`. The
//! second is a slope towards each bound that `p` lies on, and a multiple of each row. None of those is negative
//! at any feasible point.

use super::case::Case;
use abb::{Constraints, Model};

pub struct Family {
    pub name: &'static str,
    pub source: &'static str,
    pub objective: fn(&Case) -> Model,
    pub constraints: fn(&Case) -> Constraints,
}

/// Defines an item, and a constant that holds its text.
macro_rules! with_source {
    ($source:ident: $($item:tt)*) => {
        pub const $source: &str = stringify!($($item)*);
        $($item)*
    };
}

with_source! { LINEAR_SOURCE:
    #[abb::constraints]
    pub fn linear(x: [f64; 4], #[param] p: [f64; 4], #[param] u: [f64; 4], #[param] scale: f64, #[param] right: f64) -> [bool; 2] {
        let z = |i: usize| (x[i] - p[i]) / u[i];
        [scale * (z(2) + 3.0 * z(3)) == scale * right, scale * (2.0 * z(2) + 6.0 * z(3)) <= scale]
    }
}

macro_rules! families {
    (|$z:ident, $c:ident, $data:ident, $split:ident| $($name:ident { $positive:expr; $zero:expr; $at_most_zero:expr; })*) => {
        $(mod $name {
            with_source! { SOURCE:
                #[abb::module]
                #[allow(unused_variables)]
                pub mod models {
                    fn rows($z: [f64; 4]) -> [f64; 2] {
                        [$zero, $at_most_zero]
                    }

                    #[abb::objective]
                    pub fn cost(
                        x: [f64; 4], #[param] p: [f64; 4], #[param] u: [f64; 4], #[param] $c: [f64; 10],
                        #[param] unit: f64, #[param] $data: &[f64], #[param] $split: usize,
                    ) -> f64 {
                        let $z: [f64; 4] = std::array::from_fn(|i| (x[i] - p[i]) / u[i]);
                        let (positive, [zero, at_most_zero]) = ($positive, rows($z));
                        let tilt: f64 = (0..4).map(|i| $c[6 + i] * $z[i]).sum();
                        unit * (positive + tilt + $c[4] * zero - $c[5].abs() * at_most_zero)
                    }

                    #[abb::constraints]
                    pub fn limits(x: [f64; 4], #[param] p: [f64; 4], #[param] u: [f64; 4], #[param] unit: f64) -> [bool; 2] {
                        let [zero, at_most_zero] = rows(std::array::from_fn(|i| (x[i] - p[i]) / u[i]));
                        [unit * zero == 0.0, unit * at_most_zero <= 0.0]
                    }
                }
            }
        })*

        pub const FAMILIES: &[Family] = &[$(Family {
            name: stringify!($name),
            source: $name::SOURCE,
            objective: |case| {
                let Case { minimizer, units, value_unit, data, split, .. } = case;
                $name::models::cost::model(*minimizer, *units, case.coefficients(), *value_unit, data, *split)
            },
            constraints: |case| $name::models::limits::model(case.minimizer, case.units, case.row_unit),
        }),*];
    };
}

families! { |z, c, data, split|
    wells {
        (0..4).map(|i| c[i] * z[i] * z[i] + 1.0 - (3.0 * z[i] + z[(i + 1) % 4]).cos()).sum::<f64>();
        z[0].exp() - 1.0 + z[1] + 0.5 * z[1] * z[2];
        z[2] + z[3] * z[3] - z[0];
    }

    kinks_and_faces {
        c[0] * z[0].abs() + c[1] * (z[1] - z[0] * z[0]).powi(2) + c[2] * z[2].max(-2.0 * z[2]) + (1.0 + z[3] * z[3]).ln();
        (1.0 + z[0]) * (1.0 + z[1]) - 1.0;
        z[3].sin() + z[2];
    }

    // These split into blocks, and each has a sum over data with constants in it.
    balances {
        {
            let net = data.iter().map(|d| z[1] - d).sum::<f64>();
            let wanted = -data.iter().sum::<f64>();
            c[0] * z[0] * z[0] + net * net - 2.0 * wanted * net + wanted * wanted + c[2] * z[2] * z[2] + c[3] * z[3].powi(4)
        };
        z[2] + z[3] * z[3] * z[3];
        z[1];
    }

    two_fits {
        data.iter().take(split).map(|t| (z[0] * t + (z[1] * t).sin()).powi(2)).sum::<f64>()
            + data.iter().skip(split).map(|t| ((0.3 * z[2] * t).exp() - 1.0 + z[3]).powi(2)).sum::<f64>()
            + c[1] * z[1] * z[1] + c[3] * z[3] * z[3];
        z[0] - z[1] * z[1];
        z[2] * z[2] + z[3];
    }
}
