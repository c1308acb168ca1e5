//! α: how much curvature to add so that every matrix of an interval Hessian becomes convex.

mod dense;
mod haynsworth;
mod hertz;

#[cfg(test)]
mod tests;

pub use haynsworth::{HAYNSWORTH_LIMIT, Reduction};
pub use hertz::HERTZ_LIMIT;

use crate::Interval;
use crate::interval::round::{add_down, div_up, mul_up};
use dense::Dense;

/// Widths are cut down to this, and a larger α is not refined, so that nothing overflows.
const HUGE: f64 = 1e300;

/// How α is computed from the interval Hessian.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum AlphaMethod {
    /// Gerschgorin's discs, scaled by the box's widths: one α for each variable.
    #[default]
    ScaledGerschgorin,
    /// Gerschgorin's discs as they are: one α for all variables.
    Gerschgorin,
    /// The least eigenvalue of Hertz's 2ⁿ⁻¹ vertex matrices: the least α that serves all variables.
    /// Beyond [`HERTZ_LIMIT`] variables, a search uses `ScaledGerschgorin` instead.
    Hertz,
    /// `ScaledGerschgorin`, lowered by Schur complements (Nerantzis and Adjiman). Beyond
    /// [`HAYNSWORTH_LIMIT`] variables, a search leaves it unrefined.
    Haynsworth(Reduction),
}

/// When α is computed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub enum AlphaUpdate {
    /// On each box.
    #[default]
    EachBox,
    /// On the whole domain, for all boxes.
    Once,
}

/// A method, with its working memory.
pub(crate) struct Alpha {
    method: AlphaMethod,
    dense: Dense,
}

impl Alpha {
    pub fn new(method: AlphaMethod) -> Self {
        Self { method, dense: Dense::default() }
    }

    /// Finds `alpha >= 0`, possibly +∞, such that `H + 2 diag(alpha)` is positive semidefinite for
    /// every symmetric `H` in the interval matrix, on the variables whose width is not 0. `entries`
    /// lists the lower triangle, the whole diagonal first.
    pub fn compute(
        &mut self,
        entries: &[(u32, u32)],
        entry: &dyn Fn(usize) -> Interval,
        width: &dyn Fn(usize) -> f64,
        alpha: &mut [f64],
    ) {
        let free = || (0..alpha.len()).filter(|&i| width(i) > 0.0).count();
        let method = match self.method {
            AlphaMethod::Hertz if free() > HERTZ_LIMIT => AlphaMethod::ScaledGerschgorin,
            AlphaMethod::Haynsworth(_) if free() > HAYNSWORTH_LIMIT => AlphaMethod::ScaledGerschgorin,
            method => method,
        };
        if let AlphaMethod::Gerschgorin | AlphaMethod::Hertz = method {
            gerschgorin_margins(entries, entry, |i| f64::from(width(i) > 0.0), alpha);
            let mut least = alpha.iter().copied().fold(0.0, f64::min);
            if method == AlphaMethod::Hertz && least < 0.0 && least.is_finite() {
                self.dense.load(entries, entry, width, alpha.len());
                least = hertz::least_eigenvalue(&mut self.dense, least);
            }
            alpha.iter_mut().enumerate().for_each(|(i, x)| *x = if width(i) > 0.0 { least } else { 0.0 });
        } else {
            gerschgorin_margins(entries, entry, |i| width(i).min(HUGE), alpha);
        }
        alpha.iter_mut().for_each(|alpha| *alpha = mul_up(-*alpha, 0.5).max(0.0));
        if let AlphaMethod::Haynsworth(reduction) = method {
            let total: f64 = alpha.iter().sum();
            if total > 0.0 && total < HUGE {
                self.dense.load(entries, entry, width, alpha.len());
                haynsworth::refine(&mut self.dense, reduction, alpha);
            }
        }
    }
}

/// For each row of a symmetric interval matrix, a lower bound on `h[i][i] - Σ |h[i][j]| d[j] / d[i]`,
/// where `d = scale` is not negative. A variable of scale 0 is fixed: its row and column are left out.
///
/// By Gerschgorin's theorem for `D⁻¹ H D`, each matrix less the diagonal of these margins is positive
/// semidefinite. `entries` lists the lower triangle, the whole diagonal first.
pub(crate) fn gerschgorin_margins(
    entries: &[(u32, u32)],
    entry: impl Fn(usize) -> Interval,
    scale: impl Fn(usize) -> f64,
    margins: &mut [f64],
) {
    for (i, margin) in margins.iter_mut().enumerate() {
        *margin = if scale(i) > 0.0 { entry(i).lo } else { 0.0 };
    }
    for (k, &(i, j)) in entries.iter().enumerate().skip(margins.len()) {
        let (i, j, size) = (i as usize, j as usize, entry(k).magnitude());
        if scale(i) > 0.0 && scale(j) > 0.0 {
            margins[i] = add_down(margins[i], -div_up(mul_up(size, scale(j)), scale(i)));
            margins[j] = add_down(margins[j], -div_up(mul_up(size, scale(i)), scale(j)));
        }
    }
}
