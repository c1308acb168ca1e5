//! An approximate inverse of the Hessian, in every lane at once.

use crate::lanes::{LANES, Lanes, Mask};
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
            for k in 0..n {
                let pivot = std::mem::replace(&mut matrix[k * n + k], [1.0; LANES]).map(f64::recip);
                (0..n)
                    .for_each(|j| matrix[k * n + j] = from_fn(|lane| matrix[k * n + j][lane] * pivot[lane]));
                for i in (0..n).filter(|&i| i != k) {
                    let factor = std::mem::take(&mut matrix[i * n + k]);
                    for j in 0..n {
                        matrix[i * n + j] =
                            from_fn(|lane| matrix[i * n + j][lane] - factor[lane] * matrix[k * n + j][lane]);
                    }
                }
            }
        },
    );
}
