//! Kearfott's optimal constraint combinations, in floating point. They only suggest weights.
//!
//! His constraints are all equalities, whose weights are a least-squares solution. An active
//! inequality can join them with a weight of one sign, which makes it Lawson and Hanson's problem.

use nalgebra::{DMatrix, DVector};

/// Keeps the normal equations solvable where the gradients are dependent.
const RIDGE: f64 = 1e-12;

/// A gradient that gains less than this stays out, since rounding errors would bring it back for ever.
const LEAST_GAIN: f64 = 1e-9;

pub struct Combiner {
    /// One gradient in each column, scaled to length 1.
    gradients: DMatrix<f64>,
    lengths: Vec<f64>,
    gram: DMatrix<f64>,
    /// The sign that each weight must have; 0 for either.
    signs: Vec<f64>,
}

impl Combiner {
    /// No column of `gradients` may be 0.
    pub fn new(mut gradients: DMatrix<f64>, signs: Vec<f64>) -> Self {
        let lengths = gradients.column_iter_mut().map(|mut column| column.normalize_mut()).collect();
        Self { gram: gradients.tr_mul(&gradients), gradients, lengths, signs }
    }

    /// The least-squares weights of the `used` columns; the others get 0.
    fn fit(&self, used: &[usize], target: &DVector<f64>) -> DVector<f64> {
        let mut gram = self.gram.select_rows(used).select_columns(used);
        (0..used.len()).for_each(|k| gram[(k, k)] += RIDGE);
        let mut weights = DVector::zeros(self.signs.len());
        if let Some(factor) = gram.cholesky() {
            used.iter().zip(&factor.solve(&target.select_rows(used))).for_each(|(&k, &y)| weights[k] = y);
        }
        weights
    }

    /// The weights whose combined gradient is nearest to `direction` times a coordinate vector.
    pub fn weights(&self, variable: usize, direction: f64) -> Vec<f64> {
        let (m, target) = (self.signs.len(), self.gradients.row(variable).transpose() * direction);
        let mut used: Vec<usize> = (0..m).filter(|&k| self.signs[k] == 0.0).collect();
        let mut weights = self.fit(&used, &target);
        for _ in 0..2 * m {
            let slopes = &target - &self.gram * &weights;
            let gains = (0..m).filter(|k| !used.contains(k)).map(|k| (k, self.signs[k] * slopes[k]));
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
                weights = weights.lerp(&fit, share);
                weights[used.swap_remove(place)] = 0.0;
            }
        }
        weights.iter().zip(&self.lengths).map(|(weight, length)| weight / length).collect()
    }
}
