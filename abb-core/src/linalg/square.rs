//! Small symmetric matrices, stored whole.

use super::Skyline;
use crate::budget::Budget;
use std::ops::{Index, IndexMut};

/// Jacobi's method converges quadratically, so it never needs as many.
const MOST_SWEEPS: usize = 64;

pub struct Square {
    n: usize,
    numbers: Vec<f64>,
}

impl Square {
    pub fn from_fn(n: usize, entry: impl Fn(usize, usize) -> f64) -> Self {
        Self { n, numbers: (0..n * n).map(|place| entry(place / n, place % n)).collect() }
    }

    pub fn row(&self, i: usize) -> &[f64] {
        &self.numbers[i * self.n..][..self.n]
    }

    /// Replaces `x` by the solution for it. Fails unless the matrix is positive definite, or at a limit.
    pub fn solve(&self, x: &mut [f64], budget: &Budget) -> bool {
        let mut factor = Skyline::dense(self.n);
        (0..self.n).for_each(|i| (0..=i).for_each(|j| *factor.entry(i, j) = self[(i, j)]));
        factor.factor(0.0, budget) && {
            factor.solve_lower(x);
            factor.solve_upper(x);
            true
        }
    }

    /// By Jacobi's rotations. `None` if an entry is not finite.
    pub fn least_eigenvalue(mut self) -> Option<f64> {
        self.numbers.iter().all(|x| x.is_finite()).then_some(())?;
        let negligible = f64::EPSILON * self.numbers.iter().fold(0.0f64, |most, x| most.max(x.abs()));
        for _ in 0..MOST_SWEEPS {
            let mut is_diagonal = true;
            for p in 0..self.n {
                for q in 0..p {
                    if self[(p, q)].abs() > negligible {
                        self.rotate(p, q);
                        is_diagonal = false;
                    }
                }
            }
            if is_diagonal {
                break;
            }
        }
        (0..self.n).map(|i| self[(i, i)]).reduce(f64::min)
    }

    /// Turns two axes by the least angle that makes their entry 0.
    fn rotate(&mut self, p: usize, q: usize) {
        let entry = self[(p, q)];
        let ratio = (0.5 * self[(q, q)] - 0.5 * self[(p, p)]) / entry;
        let tangent = ratio.signum() / (ratio.abs() + ratio.hypot(1.0));
        let cosine = tangent.hypot(1.0).recip();
        for k in (0..self.n).filter(|&k| k != p && k != q) {
            let (x, y) = (self[(k, p)], self[(k, q)]);
            let (x, y) = (cosine * (x - tangent * y), cosine * (y + tangent * x));
            (self[(k, p)], self[(p, k)], self[(k, q)], self[(q, k)]) = (x, x, y, y);
        }
        self[(p, p)] -= tangent * entry;
        self[(q, q)] += tangent * entry;
        (self[(p, q)], self[(q, p)]) = (0.0, 0.0);
    }
}

impl Index<(usize, usize)> for Square {
    type Output = f64;

    fn index(&self, (i, j): (usize, usize)) -> &f64 {
        &self.numbers[i * self.n + j]
    }
}

impl IndexMut<(usize, usize)> for Square {
    fn index_mut(&mut self, (i, j): (usize, usize)) -> &mut f64 {
        &mut self.numbers[i * self.n + j]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use nalgebra::{DMatrix, DVector};

    #[test]
    fn eigenvalues_and_solutions_agree_with_nalgebra() {
        let (mut random, budget) = (fastrand::Rng::with_seed(3), Budget::new(None, None, usize::MAX));
        for n in (1..12).cycle().take(200) {
            let half = DMatrix::from_fn(n, n, |_, _| random.f64() - 0.5);
            let matrix = &half + half.transpose() + DMatrix::identity(n, n) * 3.0 * random.f64();
            let (own, least) =
                (Square::from_fn(n, |i, j| matrix[(i, j)]), matrix.symmetric_eigenvalues().min());
            let mut x = DVector::repeat(n, 1.0);
            assert_eq!(own.solve(x.as_mut_slice(), &budget), least > 0.0);
            assert!(least <= 0.0 || (&matrix * x).iter().all(|y| (y - 1.0).abs() < 1e-9));
            assert!((own.least_eigenvalue().unwrap() - least).abs() < 1e-12);
        }
    }
}
