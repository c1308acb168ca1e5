//! `ln |Γ|` and its first two derivatives, in interval arithmetic throughout.
//!
//! An argument above 0 is raised to [`LARGE`] by `Γ(x + 1) = x Γ(x)`. There Stirling's series applies, whose
//! remainder lies between 0 and the first term left out. One below 0 is reflected by `Γ(x) Γ(1 - x) = π / sin πx`.
//! At a number above 0, each enclosure is narrower than 1e-13 times the greater of 1 and the result's size.

use super::Interval;

/// From here on, the first term left out of each series is below 1e-16.
const LARGE: f64 = 12.0;

/// The Bernoulli numbers B₂ to B₁₄, as fractions.
const BERNOULLI: [(f64, f64); 7] =
    [(1.0, 6.0), (-1.0, 30.0), (1.0, 42.0), (-1.0, 30.0), (5.0, 66.0), (-691.0, 2730.0), (7.0, 6.0)];

/// Where Γ is least above 0, and a lower bound on its logarithm there.
const TURN: Interval = Interval::new(1.461_632_144_968_36, 1.461_632_144_968_37);
const LEAST: f64 = -0.121_486_290_535_85;

/// `Σ B₂ₖ / (divisor(2k) z²ᵏ⁻²)` from `k = 1` on, with any share of the last term.
fn series(z: Interval, divisor: fn(f64) -> f64) -> Interval {
    let step = z.recip().square();
    let term = |k: usize| Interval::point(BERNOULLI[k].0) / (BERNOULLI[k].1 * divisor(2.0 * (k + 1) as f64));
    let last = BERNOULLI.len() - 1;
    (0..last).rfold(term(last).hull(Interval::ZERO), |sum, k| sum * step + term(k))
}

/// `x + n` for an `n` that makes it large, and the numbers from `x` on that come before it.
fn raised(x: f64) -> (Interval, impl Iterator<Item = Interval>) {
    let (steps, x) = ((LARGE - x).ceil().max(0.0), Interval::point(x));
    (x + steps, (0..steps as u32).map(move |k| x + f64::from(k)))
}

fn lgamma_at(x: f64) -> Interval {
    if x == 1.0 || x == 2.0 {
        return Interval::ZERO;
    }
    let (z, mut before) = raised(x);
    // The first may be so small that a product would lose its digits.
    let first = before.next().map_or(Interval::ZERO, Interval::ln);
    let others = before.fold(Interval::ONE, |product, factor| product * factor).ln();
    let logarithm = z.ln();
    let leading = z * (logarithm - 1.0) + ((Interval::PI * 2.0).ln() - logarithm) * 0.5;
    leading + series(z, |n| n * (n - 1.0)) / z - others - first
}

fn digamma_at(x: f64) -> Interval {
    let (z, before) = raised(x);
    z.ln() - (series(z, |n| n) / z + 0.5) / z - before.map(Interval::recip).sum::<Interval>()
}

fn trigamma_at(x: f64) -> Interval {
    let (z, before) = raised(x);
    ((series(z, |_| 1.0) / z + 0.5) / z + 1.0) / z + before.map(|x| x.recip().square()).sum::<Interval>()
}

impl Interval {
    /// Whether it holds a whole number up to 0, where Γ has a pole.
    pub(crate) fn holds_pole_of_gamma(self) -> bool {
        self.lo.ceil() <= self.hi.min(0.0)
    }

    /// The hull of a function at the ends of the part above 0, given its limits at 0 and at infinity.
    fn at_positive_ends(self, at: fn(f64) -> Self, [at_zero, at_infinity]: [Self; 2]) -> Self {
        let end = |x: f64| match x {
            ..=0.0 => at_zero,
            f64::INFINITY => at_infinity,
            _ => at(x),
        };
        match self.hi {
            ..=0.0 => Self::EMPTY,
            _ if self.is_point() => end(self.hi),
            _ => end(self.lo).hull(end(self.hi)),
        }
    }

    /// What `reflect` makes of `1 - x` and of an angle that is `πx` up to a multiple of π, for the `x` below 0.
    fn reflected(self, reflect: fn(Self, Self) -> Self) -> Self {
        if self.lo >= 0.0 {
            return Self::EMPTY;
        }
        let x = self.intersect(Self::NON_POSITIVE);
        reflect((Self::ONE - x).intersect(Self::at_least(1.0)), (x - x.hi.round()) * Self::PI)
    }

    /// `ln |Γ(x)|`, undefined at the poles. Above 0 it falls and then rises.
    pub(crate) fn lgamma(self) -> Self {
        let ends = self.at_positive_ends(lgamma_at, [Self::at_least(f64::MAX); 2]);
        let above = if self.intersect(TURN).is_empty() { ends } else { ends.hull(LEAST.into()) };
        above.hull(self.reflected(|mirror, angle| Self::PI.ln() - angle.sin().abs().ln() - mirror.lgamma()))
    }

    /// Its derivative, which rises above 0.
    pub(crate) fn digamma(self) -> Self {
        self.at_positive_ends(digamma_at, [Self::at_most(f64::MIN), Self::at_least(f64::MAX)])
            .hull(self.reflected(|mirror, angle| mirror.digamma() - Self::PI * angle.cos() / angle.sin()))
    }

    /// Its second derivative, which falls above 0.
    pub(crate) fn trigamma(self) -> Self {
        self.at_positive_ends(trigamma_at, [Self::at_least(f64::MAX), Self::ZERO])
            .hull(self.reflected(|mirror, angle| (Self::PI / angle.sin().abs()).square() - mirror.trigamma()))
    }
}
