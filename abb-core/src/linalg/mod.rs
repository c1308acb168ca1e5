//! Linear algebra in floating point. Unlike a library's, each factorization reads the clock and counts its
//! memory.

mod ldl;
mod lists;
mod lu;
mod scatter;
mod skyline;
mod square;

pub use ldl::Ldl;
pub use lists::Lists;
pub use lu::{Lu, Pivoting};
pub use scatter::Scatter;
pub use skyline::Skyline;
pub use square::Square;

/// Four partial sums, so that the loop vectorizes.
#[inline(always)]
pub fn dot(x: &[f64], y: &[f64]) -> f64 {
    let length = x.len().min(y.len());
    let ((x, x_rest), (y, y_rest)) = (x[..length].as_chunks::<4>(), y[..length].as_chunks::<4>());
    let mut sums = [0.0; 4];
    for (x, y) in x.iter().zip(y) {
        sums = std::array::from_fn(|k| sums[k] + x[k] * y[k]);
    }
    x_rest.iter().zip(y_rest).fold((sums[0] + sums[2]) + (sums[1] + sums[3]), |sum, (x, y)| sum + x * y)
}

/// `y += factor * x`.
#[inline(always)]
pub fn add_multiple(y: &mut [f64], factor: f64, x: &[f64]) {
    y.iter_mut().zip(x).for_each(|(y, x)| *y += factor * x);
}

/// Runs `f`, and whatever is inlined into it, with the widest vector instructions at hand.
#[inline(always)]
pub fn vectorized<R>(f: impl FnOnce() -> R) -> R {
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    match fearless_simd::Level::new() {
        fearless_simd::Level::Avx512(simd) => return fearless_simd::Simd::vectorize(simd, f),
        fearless_simd::Level::Avx2(simd) => return fearless_simd::Simd::vectorize(simd, f),
        _ => {}
    }
    f()
}
