//! Adds a proof to an argmin `CostFunction`. Only the two attributes are new.
//!
//! `cargo run --release -p abb-libraries --features all --example argmin`

use argmin::core::{CostFunction, Error, Executor};
use argmin::solver::neldermead::NelderMead;

/// Finds the frequency and the phase of a signal.
struct Signal {
    samples: Vec<(f64, f64)>,
}

#[abb::module]
impl CostFunction for Signal {
    type Param = Vec<f64>;
    type Output = f64;

    #[abb::objective]
    fn cost(&self, p: &Self::Param) -> Result<Self::Output, Error> {
        Ok(self.samples.iter().map(|(t, y)| ((p[0] * t + p[1]).cos() - y).powi(2)).sum())
    }
}

/// The least cost that Nelder and Mead's method finds, and the proven one.
fn both() -> Result<(f64, abb::Solution), Error> {
    let times = (0..20).map(|i| 0.2 * f64::from(i));
    let problem = Signal { samples: times.map(|t| (t, (7.0 * t + 0.5).cos())).collect() };
    let proven = abb::minimize(problem.cost_model(2), [0.0..=10.0, 0.0..=2.0]).solve()?;

    let simplex = NelderMead::new(vec![vec![2.0, 0.1], vec![2.02, 0.1], vec![2.0, 0.11]]);
    let local = Executor::new(problem, simplex).configure(|state| state.max_iters(200)).run()?;
    Ok((local.state().get_best_cost(), proven))
}

#[cfg_attr(test, test)]
fn main() -> Result<(), Error> {
    let (local, proven) = both()?;
    println!("argmin stops at {local:.4}.\n{proven}");
    assert!(proven.status().is_optimal() && proven.upper_bound() < 1e-5 && local > 1.0);
    Ok(())
}
