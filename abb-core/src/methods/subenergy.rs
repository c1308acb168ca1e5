//! The μ-subenergy transform of Kazazakis and Adjiman.

use crate::Error;
use crate::outcome::require;

/// Beyond this, `exp(-z)` is lost beside 1.
const FAR: f64 = 37.0;

/// `ln(1 + exp(z))`, without overflow.
fn softplus(z: f64) -> f64 {
    z.max(0.0) + (-z.abs()).exp().ln_1p()
}

/// `ln(exp(y) - 1)`, the inverse of [`softplus`].
fn inverse_softplus(y: f64) -> f64 {
    if y > FAR { y } else { y.exp_m1().ln() }
}

/// The transform `S(f) = -ln(1 + exp(-μ (f - f*)))`, in floating point.
///
/// It rises with `f`, so it keeps every minimizer. It sends the best known value `f*` to `-ln 2`, and
/// presses all values well above it against 0, where little curvature is left for α to undo.
///
/// ```
/// use abb::methods::Subenergy;
///
/// let subenergy = Subenergy::flattening(1.09, 0.69, 1e-3)?;
/// assert!((subenergy.mu() - 10.01).abs() < 0.01);
/// assert!((subenergy.transform(1.09 + 0.69) + 1e-3).abs() < 1e-15);
/// assert!((subenergy.invert(subenergy.transform(-1e6)) + 1e6).abs() < 1e-9);
/// # Ok::<(), abb::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Subenergy {
    best: f64,
    mu: f64,
}

impl Subenergy {
    /// The transform for the best known value `best`, which is finite, and a finite `mu > 0`.
    pub fn new(best: f64, mu: f64) -> Result<Self, Error> {
        require(best.is_finite(), "best", best, "finite")?;
        require(mu > 0.0 && mu.is_finite(), "mu", mu, "finite and above 0")?;
        Ok(Self { best, mu })
    }

    /// The transform with the least μ that sends each value from `best + margin` on into
    /// `[-epsilon, 0)`: their Theorem 4. It needs `margin > 0` and `0 < epsilon < ln 2`.
    pub fn flattening(best: f64, margin: f64, epsilon: f64) -> Result<Self, Error> {
        require(margin > 0.0 && margin.is_finite(), "margin", margin, "finite and above 0")?;
        require(epsilon > 0.0 && epsilon < std::f64::consts::LN_2, "epsilon", epsilon, "between 0 and ln 2")?;
        Self::new(best, -inverse_softplus(epsilon) / margin)
    }

    /// The subenergy magnitude μ.
    pub fn mu(self) -> f64 {
        self.mu
    }

    /// `S(value)`. It underflows to 0 once `μ (value - best)` passes about 745.
    pub fn transform(self, value: f64) -> f64 {
        -softplus(-self.exponent(value))
    }

    /// The value whose transform is `energy`: +∞ for 0, and NaN above 0.
    pub fn invert(self, energy: f64) -> f64 {
        self.best - inverse_softplus(-energy) / self.mu
    }

    fn exponent(self, value: f64) -> f64 {
        self.mu * (value - self.best)
    }

    /// The logarithm of a factor that keeps `S` from underflowing at `value`. Multiplying a function by
    /// a constant multiplies its αBB bound by the same, so the factor changes no result.
    pub(super) fn lift(self, value: f64) -> f64 {
        self.exponent(value).max(0.0)
    }

    /// `S` and its first two derivatives by `value`, times `exp(lift)`.
    pub(super) fn lifted(self, value: f64, lift: f64) -> [f64; 3] {
        let z = self.exponent(value);
        let energy = if z > FAR { (lift - z).exp() } else { (lift + softplus(-z).ln()).exp() };
        let slope = self.mu * (lift - softplus(z)).exp();
        [-energy, slope, -self.mu * slope * (-softplus(-z)).exp()]
    }

    /// The inverse of [`Self::lifted`].
    pub(super) fn invert_lifted(self, energy: f64, lift: f64) -> f64 {
        match (-energy).ln() - lift {
            logarithm if logarithm < -FAR => self.best - logarithm / self.mu,
            logarithm => self.invert(-logarithm.exp()),
        }
    }
}
