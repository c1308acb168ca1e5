//! Fits a damped oscillation to data. A local solver stops at the wrong frequency; the search proves the
//! right one.

use std::ops::RangeInclusive;

/// Pairs of time and displacement: 2 exp(-0.1 t) sin(5.2 t), with noise added.
#[rustfmt::skip]
const DATA: [(f64, f64); 20] = [
    (0.25, 1.88), (0.5, 1.04), (0.75, -1.32), (1.0, -1.55), (1.25, 0.37),
    (1.5, 1.71), (1.75, 0.63), (2.0, -1.35), (2.25, -1.22), (2.5, 0.69),
    (2.75, 1.56), (3.0, 0.16), (3.25, -1.31), (3.5, -0.9), (3.75, 0.81),
    (4.0, 1.22), (4.25, -0.21), (4.5, -1.33), (4.75, -0.6), (5.0, 0.91),
];

/// The sum of squared residuals. The data is a parameter, so one compiled model fits any data set.
#[abb::objective]
fn misfit(amplitude: f64, decay: f64, frequency: f64, #[param] data: &[(f64, f64)]) -> f64 {
    data.iter().map(|&(t, y)| (amplitude * (-decay * t).exp() * (frequency * t).sin() - y).powi(2)).sum()
}

/// A plain local solver: steps against the gradient, within the bounds, until no step helps.
fn descend(
    model: &abb::Model,
    bounds: &[RangeInclusive<f64>],
    mut x: Vec<f64>,
) -> Result<Vec<f64>, abb::Error> {
    let mut step = 0.01;
    while step > 1e-12 {
        let slopes = model.gradient(&x)?;
        let moved = |i: usize| (x[i] - step * slopes[i]).clamp(*bounds[i].start(), *bounds[i].end());
        let trial: Vec<f64> = (0..x.len()).map(moved).collect();
        if model.value(&trial)? < model.value(&x)? {
            x = trial;
        } else {
            step /= 2.0;
        }
    }
    Ok(x)
}

fn main() -> Result<(), abb::Error> {
    let model = misfit::model(&DATA);
    let bounds = [0.1..=5.0, 0.0..=0.25, 0.5..=12.0];

    let local = descend(&model, &bounds, vec![1.0, 0.1, 8.0])?;
    println!("A local solver stops at {local:.3?}, with a misfit of {:.4}.\n", model.value(&local)?);

    println!("{}", abb::minimize(model, bounds).solve()?);
    Ok(())
}
