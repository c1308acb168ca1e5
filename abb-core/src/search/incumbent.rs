//! The best points so far, and the level above which boxes are of no interest.

/// A point, and a proven upper bound on the objective there.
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

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Incumbent {
    /// A feasible point with at most this value is proven to exist, here or within rounding errors.
    pub proven: Candidate,
    /// This point's violation is proven to be within the tolerance.
    pub tolerated: Candidate,
}

impl Incumbent {
    pub fn best(&self) -> &Candidate {
        if self.tolerated.value < self.proven.value { &self.tolerated } else { &self.proven }
    }

    pub fn merge(&mut self, other: &Self) {
        self.proven.offer(other.proven.value, other.proven.point.iter().copied());
        self.tolerated.offer(other.tolerated.value, other.tolerated.point.iter().copied());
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
    /// The gap allowed below `value`.
    pub fn gap(self, value: f64) -> f64 {
        match self {
            // A share above 1 would let a better point raise the cutoff, and only the last is recorded.
            Self::Gap { absolute, relative } if value.is_finite() => {
                absolute.max(relative.min(1.0) * value.abs())
            }
            Self::Gap { absolute, .. } => absolute,
            Self::Level(_) => 0.0,
        }
    }

    /// Points with a value above this may be discarded. The search counts it in its lower bound, so
    /// that is sound whatever it is.
    pub fn cutoff(self, incumbent: &Incumbent) -> f64 {
        let below = |value: f64, share: f64| (value - share * self.gap(value)).max(f64::MIN);
        match self {
            // A tolerated point leaves half of the gap for a proven one.
            Self::Gap { .. } => {
                below(incumbent.proven.value, 0.98).min(below(incumbent.tolerated.value, 0.5))
            }
            Self::Level(level) => level.min(incumbent.proven.value),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_better_point_never_raises_the_cutoff() {
        for relative in [0.0, 1e-6, 1.0, 3.0] {
            let mut incumbent = Incumbent::default();
            let cutoffs = [10.0, 1.0, 0.1, 0.0, -0.1, -5.0].map(|value| {
                incumbent.proven.offer(value, []);
                Goal::Gap { absolute: 1e-6, relative }.cutoff(&incumbent)
            });
            assert!(cutoffs.is_sorted_by(|earlier, later| earlier >= later), "{relative}: {cutoffs:?}");
        }
    }
}
