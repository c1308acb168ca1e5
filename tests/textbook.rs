//! Models as a textbook or a lab states them, in natural ranges and units. Each value is from a closed
//! form, or from a grid and local solves in SciPy.

#[allow(dead_code, reason = "it serves the tests of the solver too")]
#[path = "solver/check.rs"]
mod check;

use check::{FREE, POSITIVE, limits, model, proves, solve, solve_under};
use std::f64::consts::{E, PI};
use std::ops::RangeInclusive;

const UNIT: RangeInclusive<f64> = 0.0..=1.0;
const R: f64 = 8.314;

// Thermodynamics.
proves! {
    regular_solution: solve(model!(|x| R * 300.0 * (x * x.ln() + (1.0 - x) * (1.0 - x).ln()) + 6000.0 * x * (1.0 - x)), &[UNIT]) => -290.473698993;
    tangent_plane_distance: solve(
        model!(|x| x * (x / 0.4).ln() + (1.0 - x) * ((1.0 - x) / 0.6).ln() - 2.5 * (x - 0.4).powi(2)),
        &[UNIT],
    ) => -0.075290566735;
    wilson_mixing: solve(
        model!(|x| x * (x / (x + 0.17 * (1.0 - x))).ln() + (1.0 - x) * ((1.0 - x) / (1.0 - x + 0.87 * x)).ln()),
        &[UNIT],
    ) => -0.398771146423;
    flory_huggins: solve(model!(|p| p / 100.0 * p.ln() + (1.0 - p) * (1.0 - p).ln() + 0.7 * p * (1.0 - p)), &[UNIT]) => -0.21785464169;
    van_der_waals: solve(
        model!(|v| 5e6 * v - R * 280.0 * (v - 4.267e-5).ln() - 0.364 / v),
        &[4.267e-5..=f64::INFINITY],
    ) => 19527.277322;
    ammonia_equilibrium: solve_under(
        model!(|n, h, a| n * (50.0 * n / (n + h + a)).ln() + h * (50.0 * h / (n + h + a)).ln() + a * (4.6 + (50.0 * a / (n + h + a)).ln())),
        limits!(|n, h, a| -> [bool; 2] { [2.0 * n + a == 2.0, 2.0 * h + 3.0 * a == 6.0] }),
        &[POSITIVE, POSITIVE, POSITIVE],
    ) => 12.8647452072;
    extent_of_dissociation: solve(
        model!(|e| 1.9 * e + (1.0 - e) * ((1.0 - e) / (1.0 + e)).ln() + 2.0 * e * (2.0 * e / (1.0 + e)).ln()),
        &[UNIT],
    ) => -0.384370517956;
    boltzmann_distribution: solve_under(
        model!(|p, q, r| p * p.ln() + q * q.ln() + r * r.ln() + (1.6e-21 * q + 4.8e-21 * r) / (1.380649e-23 * 300.0)),
        limits!(|p, q, r| -> bool { p + q + r == 1.0 }),
        &[UNIT, UNIT, UNIT],
    ) => -[0.0, 1.6e-21, 4.8e-21].map(|e: f64| (-e / (1.380649e-23 * 300.0)).exp()).iter().sum::<f64>().ln();
    schottky_anomaly: solve(model!(|t| -(50.0 / t).powi(2) * (50.0 / t).exp() / (1.0 + (50.0 / t).exp()).powi(2)), &[POSITIVE]) => -0.439228839891;
    two_stage_compression: solve(model!(|p| (p / 1e5).powf(0.286) + (9e5 / p).powf(0.286) - 2.0), &[POSITIVE]) => 2.0 * 3f64.powf(0.286) - 2.0;
}

// Kinetics.
proves! {
    consecutive_reactions: solve(model!(|t| -0.5 / (0.2 - 0.5) * ((-0.5 * t).exp() - (-0.2 * t).exp())), &[POSITIVE]) => -(2.5f64.powf(-2.0 / 3.0));
    substrate_inhibition: solve(model!(|s| -10.0 * s / (2e-3 + s + s * s / 5e-2)), &[POSITIVE]) => -10.0 / 1.4;
    reversible_arrhenius: solve(
        model!(|t| -(1e7 * (-5e4 / (R * t)).exp() * 0.4 - 1e14 * (-1e5 / (R * t)).exp() * 0.6)),
        &[0.0..=1000.0],
    ) => -0.0666666666667;
    chemostat: solve(model!(|d| -d * 0.5 * (10.0 - 0.2 * d / (0.8 - d))), &[0.0..=0.8]) => -3.01737145143;
    langmuir_hinshelwood: solve(model!(|a, b| -3.0 * a * b / (1.0 + 2.0 * a + 0.5 * b).powi(2)), &[POSITIVE, 0.0..=10.0]) => -0.625;
    michaelis_menten_fit: solve(
        model!(|v, k| [(0.5, 1.9), (1.0, 3.1), (2.0, 4.4), (5.0, 6.1), (10.0, 6.9)].iter().map(|&(s, r): &(f64, f64)| (v * s / (k + s) - r).powi(2)).sum()),
        &[0.0..=100.0, POSITIVE],
    ) => 0.00376923248319;
    effectiveness_factor: solve(model!(|p| -3.0 / p * (1.0 / p.tanh() - 1.0 / p) * p / (1.0 + 0.1 * p)), &[POSITIVE]) => -1.61079580846;
}

// Optics and physics.
proves! {
    planck_by_wavelength: solve(
        model!(|l| -1.191e-16 / l.powi(5) / ((1.4388e-2 / (l * 5800.0)).exp() - 1.0)),
        &[POSITIVE],
    ) => -26879108096700.0;
    planck_by_frequency: solve(model!(|x| -x.powi(3) / x.exp_m1()), &[POSITIVE]) => -1.42143547275;
    double_slit: solve(
        model!(|a| -((PI * 2e-6 * a.sin() / 5e-7).sin() / (PI * 2e-6 * a.sin() / 5e-7)).powi(2) * (PI * 1e-5 * a.sin() / 5e-7).cos().powi(2)),
        &[-0.5..=0.5],
    ) => -1.0;
    fermat: solve(model!(|x| x.hypot(1.0) + 1.33 * (2.0 - x).hypot(1.0)), &[FREE]) => 3.26312304141;
    gaussian_beam: solve(model!(|w| 1e3 * w * (1.0 + (633e-9 * 10.0 / (PI * w * w)).powi(2)).sqrt()), &[POSITIVE]) => 1e3 * (2.0 * 633e-9 * 10.0 / PI).sqrt();
    lennard_jones_in_metres: solve(
        model!(|r| 4.0 * 1.65e-21 * ((3.4e-10 / r).powi(12) - (3.4e-10 / r).powi(6)) / 1.602e-19),
        &[POSITIVE],
    ) => -1.65e-21 / 1.602e-19;
    ionic_bond: solve(model!(|r| -1.44 / r + 1.09e-4 / r.powi(8)), &[POSITIVE]) => -3.63130587139;
    maxwell_speeds: solve(model!(|v| -v * v * (-4.65e-26 * v * v / (2.0 * 1.38e-23 * 300.0)).exp()), &[POSITIVE]) => -2.0 * 1.38e-23 * 300.0 / 4.65e-26 / E;
    resonance: solve(model!(|w| -1.0 / (100.0 + (w * 1e-3 - 1.0 / (w * 1e-9)).powi(2)).sqrt()), &[POSITIVE]) => -0.1;
}

// Statistics.
proves! {
    normal_likelihood: solve(
        model!(|m, s| [4.1, 5.3, 4.8, 6.0, 4.3].iter().map(|x| s.ln() + (x - m).powi(2) / (2.0 * s * s)).sum()),
        &[FREE, POSITIVE],
    ) => 2.5 * (0.476f64.ln() + 1.0);
    poisson_likelihood: solve(model!(|l| 6.0 * l - 21.0 * l.ln()), &[POSITIVE]) => 21.0 - 21.0 * 3.5f64.ln();
    cauchy_location: solve(model!(|m| [-5.0, -1.0, 0.3, 4.0, 4.2].iter().map(|x| (1.0 + (x - m).powi(2)).ln()).sum()), &[FREE]) => 9.79302193436;

    logistic_regression: solve(
        model!(|a, b| [(1.0, -1.0), (2.0, 1.0), (3.0, -1.0), (4.0, 1.0), (5.0, 1.0)].iter().map(|&(x, y): &(f64, f64)| (-y * (a + b * x)).exp().ln_1p()).sum()),
        &[FREE, FREE],
    ) => 2.42196684369;
    least_absolute_deviations: solve(
        model!(|a, b| [(0.0, 1.0), (1.0, 2.5), (2.0, 2.0), (3.0, 5.0)].iter().map(|&(x, y): &(f64, f64)| (a + b * x - y).abs()).sum()),
        &[FREE, FREE],
    ) => 1.83333333333;
}

// Design.
proves! {
    closed_can: solve_under(
        model!(|r, h| 2.0 * PI * r * (r + h)),
        limits!(|r, h| -> bool { PI * r * r * h >= 355.0 }),
        &[POSITIVE, POSITIVE],
    ) => 6.0 * PI * (355.0 / (2.0 * PI)).powf(2.0 / 3.0);
    open_box: solve_under(
        model!(|x, y, z| x * y + 2.0 * x * z + 2.0 * y * z),
        limits!(|x, y, z| -> bool { x * y * z == 32.0 }),
        &[POSITIVE, POSITIVE, POSITIVE],
    ) => 48.0;
    paper_cone: solve_under(
        model!(|r, h| PI * r * (r * r + h * h).sqrt()),
        limits!(|r, h| -> bool { PI * r * r * h / 3.0 == 27.0 }),
        &[POSITIVE, POSITIVE],
    ) => 3f64.sqrt() * PI * (81.0 / (PI * 2f64.sqrt())).powf(2.0 / 3.0);
    beam_in_pascals: solve_under(
        model!(|b, h| 7850.0 * 2.0 * b * h),
        limits!(|b, h| -> [bool; 3] { [6.0 * 2e4 / (b * h * h) <= 250e6, 4.0 * 1e4 * 8.0 / (2e11 * b * h.powi(3)) <= 0.01, h <= 4.0 * b] }),
        &[POSITIVE, POSITIVE],
    ) => 15700.0 * 0.25 * (6.4e-4f64).sqrt();
    economic_pipe: solve(model!(|d| 900.0 * d.powf(1.3) + 0.04 / d.powf(4.84)), &[POSITIVE]) => 180.704375513;
}

// Finance.
proves! {
    markowitz_with_short_sales: solve_under(
        model!(|x, y, z| 0.04 * x * x + 0.09 * y * y + 0.01 * z * z + 2.0 * (0.018 * x * y + 0.002 * x * z - 0.003 * y * z)),
        limits!(|x, y, z| -> [bool; 2] { [x + y + z == 1.0, 0.1 * x + 0.15 * y + 0.04 * z >= 0.09] }),
        &[FREE, FREE, FREE],
    ) => 0.0158075261073;
    kelly_bet: solve(model!(|f| -(0.6 * (1.0 + f).ln() + 0.4 * (1.0 - f).ln())), &[UNIT]) => -(0.6 * 1.2f64.ln() + 0.4 * 0.8f64.ln());
    cobb_douglas_profit: solve(model!(|k, l| 2.0 * k + 3.0 * l - 10.0 * k.powf(0.3) * l.powf(0.5)), &[POSITIVE, POSITIVE]) => -13.1761569174;
}
