//! Bounds on the numbers that the macro can see, rounded outward so that no error is lost.

use proc_macro2::Literal;

/// The sizes at which the error term of a sum, product or quotient can neither overflow nor underflow.
const SAFE_SIZES: std::ops::Range<f64> = 1e-130..1e130;

/// As a share of its size, the width from which an enclosure is worth computing again with more digits.
const BLURRED: f64 = 1e-13;

/// Finite bounds on a real number. Equal bounds do not make equal numbers, so they cannot be compared.
#[derive(Clone, Copy, Debug)]
pub struct Enclosure(f64, f64);

/// Bounds on a result, from its rounded value and the sign of what rounding took off.
fn around(rounded: f64, excess: f64) -> (f64, f64) {
    (
        if excess < 0.0 { rounded.next_down() } else { rounded },
        if excess > 0.0 { rounded.next_up() } else { rounded },
    )
}

impl Enclosure {
    pub fn exact(x: f64) -> Self {
        Self::between(x, x)
    }

    /// The real number of which `x` is a rounding, good to two steps.
    pub fn near(x: f64) -> Self {
        Self::between(x.next_down().next_down(), x.next_up().next_up())
    }

    pub fn between(lo: f64, hi: f64) -> Self {
        Self(lo + 0.0, hi + 0.0)
    }

    pub fn ends(self) -> (f64, f64) {
        (self.0, self.1)
    }

    /// The number, if it is known exactly.
    pub fn value(self) -> Option<f64> {
        (self.0 == self.1).then_some(self.0)
    }

    /// Whether it is far wider than a few roundings would make it.
    pub fn is_blurred(self) -> bool {
        self.1 - self.0 > BLURRED * self.0.abs().max(self.1.abs())
    }

    pub fn is_nonzero(self) -> bool {
        let (lo, hi) = self.ends();
        lo > 0.0 || hi < 0.0
    }

    /// The hull of `f` at the corners. `None` outside [`SAFE_SIZES`];
    /// such constants are computed when the model is made.
    fn corners(self, other: Self, f: impl Fn(f64, f64) -> (f64, f64)) -> Option<Self> {
        let ((a, b), (c, d)) = (self.ends(), other.ends());
        [a, b, c, d].iter().all(|&x| x == 0.0 || SAFE_SIZES.contains(&x.abs())).then(|| {
            let ends = [f(a, c), f(a, d), f(b, c), f(b, d)];
            let (lo, hi) = ends.iter().fold(ends[0], |all, one| (all.0.min(one.0), all.1.max(one.1)));
            Self::between(lo, hi)
        })
    }

    pub fn add(self, other: Self) -> Option<Self> {
        self.corners(other, |a, b| {
            // Knuth's two-sum gives the exact error.
            let sum = a + b;
            let b_share = sum - a;
            around(sum, (a - (sum - b_share)) + (b - b_share))
        })
    }

    pub fn mul(self, other: Self) -> Option<Self> {
        self.corners(other, |a, b| around(a * b, a.mul_add(b, -(a * b))))
    }

    pub fn div(self, other: Self) -> Option<Self> {
        self.corners(other, |a, b| around(a / b, (-(a / b)).mul_add(b, a) * b.signum()))
            .filter(|_| other.is_nonzero())
    }

    /// The bits of the two ends. Clippy rejects some decimal digits in the user's crate, where an `allow` may be
    /// forbidden.
    pub fn bits(self) -> [Literal; 2] {
        [self.0, self.1].map(|end| Literal::u64_unsuffixed(end.to_bits()))
    }
}

#[cfg(test)]
mod tests {
    use super::Enclosure;

    #[test]
    fn exact_results_stay_exact_and_others_are_enclosed() {
        let k = Enclosure::exact;
        assert_eq!(k(0.5).add(k(0.25)).unwrap().value(), Some(0.75));
        assert_eq!(k(1e16).add(k(1.0)).unwrap().ends(), (1e16, 1e16 + 2.0));
        assert_eq!(k(1.0).div(k(-3.0)).unwrap().ends(), ((-1.0f64 / 3.0).next_down(), -1.0 / 3.0));
        assert_eq!(k(0.1).mul(k(3.0)).unwrap().ends(), (0.3, 0.1 * 3.0));
        assert!(k(1.0).div(k(0.0)).is_none());
        assert!(k(1e-200).mul(k(1e-200)).is_none());
    }
}
