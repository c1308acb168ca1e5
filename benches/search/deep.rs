//! Deep compositions, in which intervals lose nearly all that they know: an integrator, and a network.

use abb::Problem;
use std::array::from_fn;

#[abb::module]
mod predators {
    /// The prey at times 1 to 5.
    const SEEN: [f64; 5] = [0.80, 0.87, 1.25, 0.97, 0.76];

    /// Integrates Lotka and Volterra's equations by the classical method of Runge and Kutta.
    fn misfit(a: f64, b: f64, c: f64) -> f64 {
        let rates = |u: f64, v: f64| (a * u * (1.0 - v), b * v * (u - c));
        let (mut u, mut v, h, mut sum) = (1.2, 1.1, 0.1, 0.0);
        for seen in SEEN {
            for _ in 0..10 {
                let k1 = rates(u, v);
                let k2 = rates(u + 0.5 * h * k1.0, v + 0.5 * h * k1.1);
                let k3 = rates(u + 0.5 * h * k2.0, v + 0.5 * h * k2.1);
                let k4 = rates(u + h * k3.0, v + h * k3.1);
                u += h / 6.0 * (k1.0 + 2.0 * k2.0 + 2.0 * k3.0 + k4.0);
                v += h / 6.0 * (k1.1 + 2.0 * k2.1 + 2.0 * k3.1 + k4.1);
            }
            sum += (u - seen).powi(2);
        }
        sum
    }

    #[abb::objective]
    pub fn two(a: f64, b: f64) -> f64 {
        misfit(a, b, 1.0)
    }

    #[abb::objective]
    pub fn three(a: f64, b: f64, c: f64) -> f64 {
        misfit(a, b, c)
    }
}

/// The fit of two rates, or of those and the level at which the predators hold steady.
pub fn integrator(has_level: bool) -> Problem<'static> {
    match has_level {
        false => abb::minimize(predators::two::model(), [0.5..=5.0, 0.5..=5.0]),
        true => abb::minimize(predators::three::model(), [0.5..=5.0, 0.5..=5.0, 0.5..=2.0]),
    }
}

/// Two hidden layers, whose weights are spread evenly over [-1, 1]. Each row ends in its bias.
macro_rules! network {
    ($name:ident, $inputs:literal) => {
        pub fn $name(seed: u64) -> Problem<'static> {
            #[abb::objective]
            fn output(
                x: [f64; $inputs],
                #[param] first: [[f64; $inputs + 1]; 24],
                #[param] second: [[f64; 25]; 24],
                #[param] last: [f64; 24],
            ) -> f64 {
                let (mut hidden, mut sum) = ([0.0; 24], 0.0);
                for i in 0..24 {
                    hidden[i] =
                        (first[i][$inputs] + (0..$inputs).map(|j| first[i][j] * x[j]).sum::<f64>()).tanh();
                }
                for i in 0..24 {
                    sum += last[i]
                        * (second[i][24] + (0..24).map(|j| second[i][j] * hidden[j]).sum::<f64>()).tanh();
                }
                sum
            }
            let mut random = fastrand::Rng::with_seed(seed);
            let mut weight = |_| 2.0 * random.f64() - 1.0;
            let (first, second) = (from_fn(|_| from_fn(&mut weight)), from_fn(|_| from_fn(&mut weight)));
            let last = from_fn(weight);
            abb::minimize(output::model(first, second, last), vec![-3.0..=3.0; $inputs])
        }
    };
}

network!(three_inputs, 3);
network!(four_inputs, 4);
