//! Approximate inverses, in every lane at once.

use crate::interval::greater;
use crate::lanes::{LANES, Lanes, Mask, lanes_of};
use crate::linalg::vectorized;
use std::array::from_fn;

/// Fills `matrix`, row by row, with the inverse of the Hessian's middle on the variables that are
/// `interior`, by Gauss-Jordan elimination without pivoting.
pub fn invert(matrix: &mut [[f64; LANES]], hessian: &[Lanes], entries: &[(u32, u32)], interior: &[Mask]) {
    let n = interior.len();
    vectorized(
        #[inline(always)]
        || {
            matrix.fill([0.0; LANES]);
            for (&(i, j), entry) in entries.iter().zip(hessian) {
                let (i, j) = (i as usize, j as usize);
                let both = interior[i] & interior[j];
                let middle = from_fn(|lane| {
                    if both >> lane & 1 == 1 {
                        0.5 * (entry.lo[lane] + entry.hi[lane])
                    } else {
                        f64::from(i == j)
                    }
                });
                (matrix[i * n + j], matrix[j * n + i]) = (middle, middle);
            }
            (0..n).for_each(|k| eliminate(matrix, n, k));
        },
    );
}

/// One step of Gauss and Jordan, in place.
#[inline(always)]
fn eliminate(matrix: &mut [[f64; LANES]], n: usize, k: usize) {
    let pivot = std::mem::replace(&mut matrix[k * n + k], [1.0; LANES]).map(f64::recip);
    (0..n).for_each(|j| matrix[k * n + j] = from_fn(|lane| matrix[k * n + j][lane] * pivot[lane]));
    for i in (0..n).filter(|&i| i != k) {
        let factor = std::mem::take(&mut matrix[i * n + k]);
        for j in 0..n {
            matrix[i * n + j] =
                from_fn(|lane| matrix[i * n + j][lane] - factor[lane] * matrix[k * n + j][lane]);
        }
    }
}

/// Replaces a matrix of `n` rows, whose sizes are `sizes`, by its inverse. Each lane has its own pivots.
pub fn invert_with_pivots(matrix: &mut [[f64; LANES]], n: usize, sizes: &mut [[f64; LANES]], live: Mask) {
    let mut swaps = vec![[0; LANES]; n];
    vectorized(
        #[inline(always)]
        || {
            for k in 0..n {
                let (mut best, swap) = ([-1.0; LANES], &mut swaps[k]);
                *swap = [k; LANES];
                for i in k..n {
                    let own: [f64; LANES] = from_fn(|lane| matrix[i * n + k][lane].abs() / sizes[i][lane]);
                    *swap = from_fn(|lane| if own[lane] > best[lane] { i } else { swap[lane] });
                    best = from_fn(|lane| greater(own[lane], best[lane]));
                }
                for lane in lanes_of(live).filter(|&lane| swap[lane] != k) {
                    sizes[swap[lane]][lane] = sizes[k][lane];
                    (0..n).for_each(|j| exchange(matrix, [k * n + j, swap[lane] * n + j], lane));
                }
                // A singular matrix then still has some rows that are of use.
                matrix[k * n + k] = matrix[k * n + k].map(|pivot| if pivot == 0.0 { 1.0 } else { pivot });
                eliminate(matrix, n, k);
            }
        },
    );
    for (k, swap) in swaps.iter().enumerate().rev() {
        for lane in lanes_of(live).filter(|&lane| swap[lane] != k) {
            (0..n).for_each(|i| exchange(matrix, [i * n + k, i * n + swap[lane]], lane));
        }
    }
}

#[inline(always)]
fn exchange(matrix: &mut [[f64; LANES]], [p, q]: [usize; 2], lane: usize) {
    (matrix[p][lane], matrix[q][lane]) = (matrix[q][lane], matrix[p][lane]);
}
