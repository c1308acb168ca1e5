//! What a search is after, and the level above which boxes are therefore of no interest.

/// A larger relative gap could make the cutoff rise as the best value falls, and waste what was done.
const WIDEST_RELATIVE_GAP: f64 = 0.25;
/// The share of the gap that a cutoff uses. The rest is for rounding errors in the bounds.
const SHARE_BELOW_PROVEN: f64 = 0.98;
/// A tolerated point leaves half of the gap for a proven one.
const SHARE_BELOW_TOLERATED: f64 = 0.5;

/// A point, and a value that goes with it.
#[derive(Clone, Debug, PartialEq)]
pub struct Candidate {
    /// +∞ if there is no point yet.
    pub value: f64,
    pub point: Vec<f64>,
}

impl Default for Candidate {
    fn default() -> Self {
        Self { value: f64::INFINITY, point: vec![] }
    }
}

impl Candidate {
    /// Takes the point if it is better.
    pub fn offer(&mut self, value: f64, point: impl IntoIterator<Item = f64>) -> bool {
        let better = value < self.value;
        if better {
            self.value = value;
            self.point.clear();
            self.point.extend(point);
        }
        better
    }
}

/// What a search is after.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Goal {
    /// Bounds that are this close.
    Gap { absolute: f64, relative: f64 },
    /// Every point whose value may be at most this one, and at most the proven incumbent's.
    Level(f64),
}

impl Goal {
    /// The goal for the user's tolerances.
    pub fn within(abs_tol: f64, rel_tol: f64) -> Self {
        Self::Gap { absolute: abs_tol, relative: rel_tol.min(WIDEST_RELATIVE_GAP) }
    }

    /// The gap allowed below `value`.
    pub fn gap(self, value: f64) -> f64 {
        match self {
            Self::Gap { absolute, relative } if value.is_finite() => absolute.max(relative * value.abs()),
            Self::Gap { absolute, .. } => absolute,
            Self::Level(_) => 0.0,
        }
    }

    /// Points with a value above this may be discarded, given the best values so far. Every cutoff
    /// counts in the lower bound, so that is sound whatever it is.
    pub fn cutoff(self, proven: f64, tolerated: f64) -> f64 {
        let below = |value: f64, share: f64| (value - share * self.gap(value)).max(f64::MIN);
        match self {
            Self::Gap { .. } => {
                below(proven, SHARE_BELOW_PROVEN).min(below(tolerated, SHARE_BELOW_TOLERATED))
            }
            Self::Level(level) => level.min(proven),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_better_point_never_raises_the_cutoff() {
        for relative in [0.0, 1e-6, 1.0, 3.0] {
            let cutoff = |value| Goal::within(1e-6, relative).cutoff(value, f64::INFINITY);
            let cutoffs = [10.0, 1.0, 0.1, 0.0, -0.1, -5.0].map(cutoff);
            assert!(cutoffs.is_sorted_by(|earlier, later| earlier >= later), "{relative}: {cutoffs:?}");
        }
    }
}
