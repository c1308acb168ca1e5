//! Kearfott's exclusion region as users see it.

use crate::Interval;
use crate::proof::Region;
use std::fmt;

/// Why a face has no infeasible shell. The later a reason is listed, the further the analysis got.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Unqualified {
    /// The face lies on a bound of its variable, so there is nothing beyond it to exclude.
    OutsideBounds,
    /// No constraint with a gradient is active at the point.
    NoActiveConstraint,
    /// No smooth constraint is active, and some constraint is not proven smooth near the point.
    NotSmooth,
    /// No combination of the active constraints rises towards the face.
    NoSlope,
    /// The best combination changes too much across the face, so no expansion factor exists.
    Oblique,
    /// The expansion factor `K` does not meet `K + 3 < max_factor`.
    TooLarge,
    /// Rounding errors kept the interval evaluation from proving the shell infeasible.
    Unproven,
}

impl fmt::Display for Unqualified {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::OutsideBounds => "the face lies on a bound",
            Self::NoActiveConstraint => "no constraint is active",
            Self::NotSmooth => "the constraints are not proven smooth",
            Self::NoSlope => "no combination of constraints rises towards the face",
            Self::Oblique => "the constraints are too oblique to the face",
            Self::TooLarge => "the expansion factor is too large",
            Self::Unproven => "rounding errors prevent the proof",
        })
    }
}

impl std::error::Error for Unqualified {}

/// One of the two faces of each variable in an [`ExclusionRegion`].
#[derive(Clone, Debug, PartialEq)]
pub struct Face {
    pub(super) variable: usize,
    pub(super) upper: bool,
    pub(super) combination: Vec<f64>,
    pub(super) outcome: Result<Qualified, Unqualified>,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Qualified {
    pub factor: f64,
    pub shell: Region,
}

impl Face {
    /// The position of the variable that is constant on the face.
    pub fn variable(&self) -> usize {
        self.variable
    }

    /// Whether it is that variable's upper face.
    pub fn is_upper(&self) -> bool {
        self.upper
    }

    /// The optimal constraint combination: a weight for each constraint, such that the combined
    /// gradient, with those of the active bounds, is nearest to the face's outward normal.
    pub fn combination(&self) -> &[f64] {
        &self.combination
    }

    /// The face's own expansion factor, if it is qualified.
    pub fn factor(&self) -> Result<f64, Unqualified> {
        self.outcome.as_ref().map(|outcome| outcome.factor).map_err(|&reason| reason)
    }

    /// A box on this face that is proven to hold no feasible point. It is 2ε deep, reaches 3ε past the
    /// face's edges, and is cut off at the bounds.
    pub fn shell(&self) -> Result<&[Interval], Unqualified> {
        self.outcome.as_ref().map(|outcome| outcome.shell.ranges()).map_err(|&reason| reason)
    }
}

/// A cube around a point, with an infeasible shell on each qualified face. It prints as a short report.
#[derive(Clone, Debug, PartialEq)]
pub struct ExclusionRegion {
    pub(super) faces: Vec<Face>,
    pub(super) factor: f64,
    pub(super) inner: Vec<Interval>,
    pub(super) active: usize,
}

impl ExclusionRegion {
    /// The combined expansion factor K̄, which serves all qualified faces. If there are none, the
    /// reason of the face that came closest.
    pub fn factor(&self) -> Result<f64, Unqualified> {
        if self.qualified().next().is_some() {
            return Ok(self.factor);
        }
        let reasons = self.faces.iter().filter_map(|face| face.factor().err());
        Err(reasons.max().unwrap_or(Unqualified::NoActiveConstraint))
    }

    /// The cube of radius K̄ε around the point, cut off at the bounds.
    pub fn inner(&self) -> Result<&[Interval], Unqualified> {
        self.factor().map(|_| &self.inner[..])
    }

    /// The lower and then the upper face of each variable.
    pub fn faces(&self) -> &[Face] {
        &self.faces
    }

    /// The faces that have a shell.
    pub fn qualified(&self) -> impl Iterator<Item = &Face> {
        self.faces.iter().filter(|face| face.outcome.is_ok())
    }

    /// How many constraints are active, which is to say within about ε of the point.
    pub fn active_constraints(&self) -> usize {
        self.active
    }
}

impl fmt::Display for ExclusionRegion {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (qualified, all) = (self.qualified().count(), self.faces.len());
        match self.factor() {
            Ok(factor) => write!(f, "expansion factor {factor:.3}, {qualified} of {all} faces qualified"),
            Err(reason) => write!(f, "no region: {reason}"),
        }
    }
}
