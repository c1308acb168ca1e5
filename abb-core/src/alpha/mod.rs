//! α: how much curvature to add so that every matrix of an interval Hessian becomes convex.

use crate::Interval;
use crate::interval::round::{add_down, div_up, mul_up};

/// How α is computed from the interval Hessian.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum AlphaMethod {
    /// Gerschgorin's discs, scaled by the box's widths: one α for each variable.
    #[default]
    ScaledGerschgorin,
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
}

impl Alpha {
    pub fn new(method: AlphaMethod) -> Self {
        Self { method }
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
        match self.method {
            AlphaMethod::ScaledGerschgorin => {
                gerschgorin_margins(entries, entry, |i| width(i).min(1e300), alpha)
            }
        }
        alpha.iter_mut().for_each(|alpha| *alpha = mul_up(-*alpha, 0.5).max(0.0));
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
