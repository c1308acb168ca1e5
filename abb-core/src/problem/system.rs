//! A system of equations as the user states it.

use super::Problem;
use crate::block::Quest;
use crate::solve::find_roots;
use crate::{Arithmetic, Cancel, Constraints, Error, Model, Progress, Roots, Settings, Status, Step};
use std::ops::{ControlFlow, RangeInclusive};
use std::path::PathBuf;
use std::time::Duration;

/// Starts a search for every root of a system, with one range for each variable. Ends may be infinite.
/// The system has as many equalities as variables, and any inequalities.
///
/// ```
/// #[abb::constraints]
/// fn crossing(x: f64, y: f64) -> [bool; 2] {
///     [x * x + y * y == 4.0, y == x.exp()]
/// }
///
/// let found = abb::roots(crossing::model(), [-5.0..=5.0, -5.0..=5.0]).solve()?;
/// assert!(found.is_complete());
/// assert_eq!(found.proven().len(), 2);
/// # Ok::<(), abb::Error>(())
/// ```
pub fn roots<'a>(system: Constraints, bounds: impl IntoIterator<Item = RangeInclusive<f64>>) -> System<'a> {
    System(Problem::new(Model(system.0.zero()), &mut bounds.into_iter(), false).subject_to(system))
}

/// Equations, their box and the settings, as made by [`roots`]. Nothing is checked or computed until
/// [`solve`](Self::solve).
#[must_use = "a system does nothing until it is solved"]
pub struct System<'a>(Problem<'a>);

/// Defines each method as that of a [`Problem`].
macro_rules! as_for_problems {
    ($($(#[$doc:meta])* $name:ident($value:ident: $type:ty);)*) => {$(
        $(#[$doc])*
        #[doc = concat!("See [`Problem::", stringify!($name), "`].")]
        pub fn $name(self, $value: $type) -> Self {
            Self(self.0.$name($value))
        }
    )*};
}

impl<'a> System<'a> {
    as_for_problems! {
        /// Adds equalities or inequalities.
        subject_to(constraints: Constraints);
        /// Stops after this long. What is still open is then undecided.
        time_limit(limit: Duration);
        /// Stops after examining this many boxes.
        node_limit(limit: u64);
        /// The bytes that the search may take.
        memory_limit(bytes: usize);
        /// The most roots to list.
        point_limit(roots: usize);
        /// The threads to use.
        threads(threads: usize);
        /// The interval arithmetic.
        arithmetic(arithmetic: Arithmetic);
        /// Leaves a step of the search out.
        without(step: Step);
        /// Replaces all settings at once. No tolerance has any effect on roots.
        settings(settings: Settings);
        /// Calls `observer` as the search goes on; [`Progress::roots`] counts the roots.
        observe(observer: impl FnMut(&Progress) -> ControlFlow<()> + 'a);
        /// Stops the search when `cancel` is triggered.
        cancel_on(cancel: &Cancel);
        /// Resumes from a file, and saves the search there. A failed write gives [`Error::RootsCheckpointWrite`].
        checkpoint(path: impl Into<PathBuf>);
        /// How long to search between writes.
        checkpoint_every(interval: Duration);
    }

    /// Finds the roots, and proves each to be the only one in a box.
    pub fn solve(self) -> Result<Roots, Error> {
        let stated = self.0.constraints.len();
        self.0.check_real("`roots`")?;
        let (task, hooks) = self.0.into_task(Quest::Roots)?;
        let count = |constraints: &Constraints| -> Result<usize, Status> {
            Ok(constraints
                .0
                .terms_within(&task.setup)?
                .rows
                .iter()
                .filter(|row| row.range.is_point())
                .count())
        };
        let variables = task.domain.len();
        // At a limit, the search ends before it begins.
        match task.constraints[..stated].iter().map(count).sum() {
            Ok(equalities) if equalities != variables => Err(Error::NotSquare { equalities, variables }),
            _ => find_roots(&task, hooks),
        }
    }
}
