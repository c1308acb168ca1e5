//! The settings of a search.

use crate::lanes::{self, Backend};
use crate::outcome::require;
use crate::{AlphaMethod, AlphaUpdate, Error};
use std::time::Duration;

/// The interval arithmetic in which a search evaluates the model.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum Arithmetic {
    /// Eight boxes at a time, in the widest vector instructions that the processor has.
    #[default]
    Vector,
    /// One box at a time, in [`Interval`](crate::Interval).
    Scalar,
    /// The IEEE 1788 arithmetic of the inari crate: far slower, for repeating a proof.
    #[cfg(feature = "inari")]
    Inari,
}

impl Arithmetic {
    pub(crate) fn for_boxes(self) -> Backend {
        match self {
            Self::Vector => lanes::fastest(),
            Self::Scalar => lanes::EACH_LANE,
            #[cfg(feature = "inari")]
            Self::Inari => lanes::INARI_EACH_LANE,
        }
    }

    /// The back end for proofs about a single point.
    pub(crate) fn for_points(self) -> Backend {
        match self {
            Self::Vector | Self::Scalar => lanes::FIRST_LANE,
            #[cfg(feature = "inari")]
            Self::Inari => lanes::INARI_FIRST_LANE,
        }
    }
}

/// A step of the search that can be left out, to study what it contributes. No proof needs any.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum Step {
    /// Solving independent groups of variables separately.
    Blocks,
    /// Dynamic programming over chains, trees and rings of terms.
    Chains,
    /// Forward-backward contraction.
    Contraction,
    /// Shrinking a box to the face towards which the objective falls.
    Monotonicity,
    /// The second-order Taylor bound.
    Taylor,
    /// Interval Newton and the concavity test.
    Newton,
    /// The αBB bound.
    AlphaBb,
    /// The bound for sums of squares.
    LeastSquares,
    /// Exclusion regions.
    Exclusion,
    /// The linear relaxation.
    Relaxation,
    /// Tightening each variable by linear programs.
    Tightening,
    /// The bounds on the Lagrangian.
    Lagrangian,
    /// The close look at a box with a pole, a kink, a jump, the edge of a domain or an infinite end.
    Closeup,
    /// Probing and cuts, for a problem with integers and constraints.
    Cuts,
    /// Contracting slices of a box, under [`roots`](crate::roots).
    Shaving,
    /// Taylor models, for a long search in a few variables.
    TaylorModel,
}

/// Everything that steers a search, as plain data. Each field has a method of the same name on
/// [`Problem`](crate::Problem), which describes it.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(default, deny_unknown_fields)
)]
#[non_exhaustive]
pub struct Settings {
    /// The absolute gap at which to stop.
    pub abs_tol: f64,
    /// The relative gap at which to stop.
    pub rel_tol: f64,
    /// The violation allowed to a point whose feasibility cannot be proven.
    pub feas_tol: f64,
    /// How long to search.
    pub time_limit: Option<Duration>,
    /// How many boxes to examine.
    pub node_limit: Option<u64>,
    /// How many bytes the open boxes and all large working memory may take.
    pub memory_limit: usize,
    /// How many points `solve_all` may return.
    pub point_limit: usize,
    /// How many threads to use; `None` for all cores.
    pub threads: Option<usize>,
    /// How α is computed.
    pub alpha: AlphaMethod,
    /// When α is computed.
    pub alpha_update: AlphaUpdate,
    /// The interval arithmetic.
    pub arithmetic: Arithmetic,
    /// The steps to leave out.
    pub without: Vec<Step>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            abs_tol: 1e-6,
            rel_tol: 1e-6,
            feas_tol: 1e-8,
            time_limit: None,
            node_limit: None,
            memory_limit: 2 << 30,
            point_limit: 1_000_000,
            threads: None,
            alpha: AlphaMethod::default(),
            alpha_update: AlphaUpdate::default(),
            arithmetic: Arithmetic::default(),
            without: vec![],
        }
    }
}

impl Settings {
    pub(crate) fn check(&self) -> Result<(), Error> {
        for (name, value) in
            [("abs_tol", self.abs_tol), ("rel_tol", self.rel_tol), ("feas_tol", self.feas_tol)]
        {
            require(value >= 0.0 && value.is_finite(), name, value, "finite and at least 0")?;
        }
        let threads = self.threads.unwrap_or(1);
        require((1..=4096).contains(&threads), "threads", threads as f64, "between 1 and 4096")?;
        require(self.memory_limit > 0, "memory_limit", 0.0, "at least 1")?;
        require(self.point_limit > 0, "point_limit", 0.0, "at least 1")
    }

    pub(crate) fn uses(&self, step: Step) -> bool {
        !self.without.contains(&step)
    }
}
