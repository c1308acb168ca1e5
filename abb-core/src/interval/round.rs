//! Directed rounding, made from round-to-nearest.
//!
//! A result rounded to nearest lies less than one step from the true value, overflow and underflow
//! included, so the next float in either direction is a bound. Results proven exact take no step.

/// Whether `sum`, the rounded `a + b`, is exact. The difference from the larger operand is always
/// computed exactly (Dekker), so it equals the smaller operand only if nothing was lost.
#[inline]
fn exact_sum(a: f64, b: f64, sum: f64) -> bool {
    (sum - a == b) & (sum - b == a)
}

/// Whether `product`, the rounded `a * b`, is known to be exact: the significands fit in 53 bits
/// together, or one is a power of two, and the product neither overflows nor underflows.
#[inline]
fn exact_product(a: f64, b: f64, product: f64) -> bool {
    let spare = |x: f64| (x.to_bits() | 1 << 52).trailing_zeros();
    let (a, b) = (spare(a), spare(b));
    ((a + b >= 53) | (a == 52) | (b == 52)) & (product.abs() > f64::MIN_POSITIVE) & product.is_finite()
}

#[inline]
pub fn add_down(a: f64, b: f64) -> f64 {
    let sum = a + b;
    if exact_sum(a, b, sum) { sum } else { sum.next_down() }
}

#[inline]
pub fn add_up(a: f64, b: f64) -> f64 {
    let sum = a + b;
    if exact_sum(a, b, sum) { sum } else { sum.next_up() }
}

/// A bound on the product, where zero times infinity is zero: an infinite end is never attained.
#[inline]
pub fn mul_down(a: f64, b: f64) -> f64 {
    let product = a * b;
    if a == 0.0 || b == 0.0 {
        0.0
    } else if exact_product(a, b, product) || product.to_bits() == 0 {
        product // +0 is a positive product that underflowed
    } else {
        product.next_down()
    }
}

#[inline]
pub fn mul_up(a: f64, b: f64) -> f64 {
    -mul_down(-a, b)
}

/// A bound on the quotient, for a divisor that is not zero.
#[inline]
pub fn div_down(a: f64, b: f64) -> f64 {
    let quotient = a / b;
    if a == 0.0 || b.is_infinite() {
        0.0
    } else if (exact_product(quotient, b, quotient * b) && quotient * b == a) || quotient.to_bits() == 0 {
        quotient
    } else {
        quotient.next_down()
    }
}

#[inline]
pub fn div_up(a: f64, b: f64) -> f64 {
    -div_down(-a, b)
}

/// Bounds on the square root of `x >= 0`.
#[inline]
pub fn sqrt(x: f64) -> (f64, f64) {
    let root = x.sqrt();
    if x == 0.0 || (exact_product(root, root, root * root) && root * root == x) {
        (root, root)
    } else {
        (root.next_down(), root.next_up())
    }
}

/// Bounds around a result of `pxfm`. It documents each function used here as correctly rounded or
/// as measured to half a unit in the last place, except `f_pow`, which only its README's "most
/// functions" covers. Two steps cover any error up to one whole unit, also across a power of two.
#[inline]
pub fn library(y: f64) -> (f64, f64) {
    (y.next_down().next_down(), y.next_up().next_up())
}
