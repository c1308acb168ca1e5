//! Kearfott's optimal constraint combinations, in floating point. They only suggest weights.
//!
//! His constraints are all equalities, whose weights are a least-squares solution. An active
//! inequality can join them with a weight of one sign, which makes it Lawson and Hanson's problem.

use crate::budget::Budget;
use crate::linalg::{Square, dot};

/// Keeps the normal equations solvable where the gradients are dependent.
const RIDGE: f64 = 1e-12;

/// A gradient that gains less than this stays out, since rounding errors would bring it back for ever.
const LEAST_GAIN: f64 = 1e-9;

pub struct Combiner {
    /// Scaled to length 1.
    gradients: Vec<Vec<f64>>,
    lengths: Vec<f64>,
    gram: Square,
    /// The sign that each weight must have; 0 for either.
    signs: Vec<f64>,
}

impl Combiner {
    /// No gradient may be 0.
    pub fn new(mut gradients: Vec<Vec<f64>>, signs: Vec<f64>) -> Self {
        let lengths = Vec::from_iter(gradients.iter().map(|gradient| dot(gradient, gradient).sqrt()));
        gradients
            .iter_mut()
            .zip(&lengths)
            .for_each(|(own, length)| own.iter_mut().for_each(|x| *x /= length));
        let gram = Square::from_fn(gradients.len(), |k, l| dot(&gradients[k], &gradients[l]));
        Self { gram, gradients, lengths, signs }
    }

    /// The least-squares weights of the `used` gradients; the others get 0.
    fn fit(&self, used: &[usize], target: &[f64]) -> Vec<f64> {
        let gram =
            Square::from_fn(used.len(), |k, l| self.gram[(used[k], used[l])] + RIDGE * f64::from(k == l));
        let (mut weights, mut own) =
            (vec![0.0; target.len()], Vec::from_iter(used.iter().map(|&k| target[k])));
        if Budget::without_limits(|budget| Ok(gram.solve(&mut own, budget))) {
            used.iter().zip(own).for_each(|(&k, y)| weights[k] = y);
        }
        weights
    }

    /// The weights whose combined gradient is nearest to `direction` times a coordinate vector.
    pub fn weights(&self, variable: usize, direction: f64) -> Vec<f64> {
        let target = Vec::from_iter(self.gradients.iter().map(|gradient| direction * gradient[variable]));
        let m = target.len();
        let mut used: Vec<usize> = (0..m).filter(|&k| self.signs[k] == 0.0).collect();
        let mut weights = self.fit(&used, &target);
        for _ in 0..2 * m {
            let slope = |k: usize| target[k] - dot(self.gram.row(k), &weights);
            let gains = (0..m).filter(|k| !used.contains(k)).map(|k| (k, self.signs[k] * slope(k)));
            let Some((entering, _)) =
                gains.filter(|gain| gain.1 > LEAST_GAIN).max_by(|a, b| a.1.total_cmp(&b.1))
            else {
                break;
            };
            used.push(entering);
            // Move towards the unconstrained fit, and drop each weight that reaches 0 on the way.
            loop {
                let fit = self.fit(&used, &target);
                let wrong = used.iter().enumerate().filter(|&(_, &k)| self.signs[k] * fit[k] < 0.0);
                let shares = wrong.map(|(place, &k)| (place, weights[k] / (weights[k] - fit[k])));
                let Some((place, share)) = shares.min_by(|a, b| a.1.total_cmp(&b.1)) else {
                    weights = fit;
                    break;
                };
                weights.iter_mut().zip(&fit).for_each(|(weight, fit)| *weight += share * (fit - *weight));
                weights[used.swap_remove(place)] = 0.0;
            }
        }
        weights.iter().zip(&self.lengths).map(|(weight, length)| weight / length).collect()
    }
}
