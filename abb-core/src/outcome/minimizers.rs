//! What `solve_all` returns.

use crate::groups::Groups;
use crate::outcome::{Listing, require};
use crate::sorting::sort_by;
use crate::{Diagnosis, Error, Interval, Solution, Status};
use std::fmt;

/// An (ε, δ)-minimal set, in the sense of Eichfelder, Gerlach and Sumi.
///
/// When the status is optimal, each point is within ε of the optimum, and every global optimizer is
/// within the distance δ of a point. An optimizer that is proven isolated has exactly one point.
///
/// Where no feasible point near the optimum can be proven, as under
/// [`Status::OptimalWithinTolerance`], the points and the boxes account only for optimizers whose
/// value is within ε/2 of the proven bound.
///
/// ```
/// #[abb::objective]
/// fn rings(x: f64, y: f64) -> f64 {
///     let squared_radius = x * x + y * y;
///     ((squared_radius - 1.0) * (squared_radius - 9.0)).powi(2)
/// }
///
/// // The minimizers form two circles, and the points cover both.
/// let minimizers = abb::minimize(rings::model(), [-4.0..=4.0, -4.0..=4.0]).solve_all(0.2)?;
/// assert!(minimizers.points().all(|point| rings(point[0], point[1]) <= 1e-6));
/// assert_eq!(minimizers.clusters(&[0.5, 0.5])?.len(), 2);
/// # Ok::<(), abb::Error>(())
/// ```
#[derive(Clone, PartialEq)]
pub struct Minimizers {
    pub(crate) solution: Solution,
    pub(crate) listing: Listing,
}

// A derived one would be compiled again, with those of all its parts, in each crate that unwraps an `Error`.
impl std::fmt::Debug for Minimizers {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_struct("Minimizers")
            .field("solution", &self.solution)
            .field("listing", &self.listing)
            .finish()
    }
}

impl Minimizers {
    /// How the search ended.
    pub fn status(&self) -> Status {
        self.solution.status
    }

    /// Why the search stalled, if it did.
    pub fn diagnosis(&self) -> Option<&Diagnosis> {
        self.solution.diagnosis()
    }

    /// A number that is proven not to exceed the optimum.
    pub fn lower_bound(&self) -> f64 {
        self.solution.lower_bound
    }

    /// A number that the optimum is proven not to exceed.
    pub fn upper_bound(&self) -> f64 {
        self.solution.upper_bound
    }

    /// How many boxes were examined.
    pub fn nodes(&self) -> u64 {
        self.solution.nodes
    }

    /// How long the search took.
    pub fn elapsed(&self) -> std::time::Duration {
        self.solution.elapsed
    }

    /// The best point, the names of the variables and the time taken.
    pub fn solution(&self) -> &Solution {
        &self.solution
    }

    /// The points, in lexicographic order.
    pub fn points(&self) -> impl ExactSizeIterator<Item = &[f64]> + Clone {
        self.listing.points()
    }

    /// Boxes that together hold every global optimizer, under every status. When it is optimal,
    /// there is one for each point, in the same order.
    pub fn boxes(&self) -> impl ExactSizeIterator<Item = &[Interval]> + Clone {
        self.listing.boxes()
    }

    /// The points in groups. Two points are linked if no variable differs by more than its
    /// tolerance, and a group is all that a chain of links joins.
    pub fn clusters(&self, tolerances: &[f64]) -> Result<Vec<Vec<&[f64]>>, Error> {
        let expected = self.solution.variables.len();
        if tolerances.len() != expected {
            return Err(Error::Count { what: "tolerances", expected, given: tolerances.len() });
        }
        tolerances.iter().try_for_each(|&t| require(t >= 0.0, "tolerances", t, "at least 0"))?;
        let points: Vec<&[f64]> = self.points().collect();
        let mut groups = Groups::new(points.len());
        link(&points, tolerances, &mut groups);
        let members = groups.members().into_iter();
        Ok(members.map(|group| group.into_iter().map(|point| points[point as usize]).collect()).collect())
    }
}

/// Links the close pairs among `points`, by sweeping along the variable that separates them best.
fn link(points: &[&[f64]], tolerances: &[f64], groups: &mut Groups) {
    let spread = |i: usize| {
        let range = points.iter().fold(Interval::EMPTY, |range, point| range.hull(point[i].into()));
        (range.width() / tolerances[i]).max(0.0)
    };
    let Some(axis) = (0..tolerances.len()).max_by(|&i, &j| spread(i).total_cmp(&spread(j))) else { return };
    if spread(axis) <= 1.0 {
        return (1..points.len() as u32).for_each(|point| groups.join(point - 1, point));
    }
    let mut order: Vec<usize> = (0..points.len()).collect();
    sort_by(&mut order, |&p, &q| points[p][axis].total_cmp(&points[q][axis]));
    for (place, &p) in order.iter().enumerate() {
        let near = |q: usize, i: usize| (points[q][i] - points[p][i]).abs() <= tolerances[i];
        for &q in order[place + 1..].iter().take_while(|&&q| near(q, axis)) {
            if (0..tolerances.len()).all(|i| near(q, i)) {
                groups.join(p as u32, q as u32);
            }
        }
    }
}

impl fmt::Display for Minimizers {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const SHOWN: usize = 20;
        let mut rows = vec![("points".to_owned(), self.points().len().to_string())];
        rows.extend(self.points().take(SHOWN).map(|point| {
            let values = self.solution.variables().zip(point).map(|(name, x)| format!("{name} = {x:?}"));
            (String::new(), values.collect::<Vec<_>>().join(", "))
        }));
        if self.points().len() > SHOWN {
            rows.push((String::new(), format!("and {} more", self.points().len() - SHOWN)));
        }
        self.solution.report(f, rows)
    }
}
