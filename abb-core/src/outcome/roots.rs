//! What `roots` returns.

use super::merging::merged;
use super::solution::print_lines;
use crate::interval::decimal::roundest;
use crate::sorting::sort_by;
use crate::{Diagnosis, Interval, Status};
use std::borrow::Cow;
use std::fmt;
use std::sync::OnceLock;
use std::time::Duration;

/// A root that is proven to exist, and to be the only one in a box.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct Root {
    pub(crate) point: Vec<f64>,
    pub(crate) enclosure: Vec<Interval>,
    pub(crate) isolation: Vec<Interval>,
}

impl Root {
    /// The root, to within rounding errors.
    pub fn point(&self) -> &[f64] {
        &self.point
    }

    /// A tiny box that holds the true root, and the point.
    pub fn enclosure(&self) -> &[Interval] {
        &self.enclosure
    }

    /// A box around the enclosure that holds no other root, as large as could be proven.
    pub fn isolation(&self) -> &[Interval] {
        &self.isolation
    }

    /// Whether it is what its methods say, as one that has been read may not be.
    pub(crate) fn is_nested(&self, variables: usize) -> bool {
        let is_nested = |i: usize| {
            self.point[i].is_finite()
                && self.enclosure[i].contains(self.point[i])
                && self.isolation[i].encloses(self.enclosure[i])
        };
        [self.point.len(), self.enclosure.len(), self.isolation.len()] == [variables; 3]
            && (0..variables).all(is_nested)
    }
}

/// The roots of a system. Under every status, each root in the ranges is either
/// [`proven`](Self::proven) or inside of an [`undecided`](Self::undecided) box.
///
/// ```
/// #[abb::constraints]
/// fn touching(x: f64) -> bool {
///     x * x * (x - 1.0) == 0.0
/// }
///
/// // No proof tells the double root at 0 from two roots close together, or from none.
/// let found = abb::roots(touching::model(), [-2.0..=2.0]).solve()?;
/// assert!(found.proven().map(|root| root.point()).eq([[1.0]]));
/// assert!(found.undecided().len() == 1 && found.undecided().all(|ranges| ranges[0].contains(0.0)));
/// assert_eq!(found.diagnosis().map(|why| why.cause()), Some(abb::Cause::MultipleRoot));
/// # Ok::<(), abb::Error>(())
/// ```
#[derive(Clone)]
pub struct Roots {
    pub(crate) status: Status,
    roots: Vec<Root>,
    boxes: Vec<Vec<Interval>>,
    /// Sorting and merging wait for their first reader, so that a search that is told to stop need not.
    order: OnceLock<Vec<usize>>,
    merged: OnceLock<Vec<Vec<Interval>>>,
    pub(crate) variables: Vec<Cow<'static, str>>,
    nodes: u64,
    elapsed: Duration,
    pub(crate) diagnosis: Option<Box<Diagnosis>>,
}

// A derived one would be compiled again, with those of all its parts, in each crate that unwraps an `Error`.
impl std::fmt::Debug for Roots {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_struct("Roots")
            .field("status", &self.status)
            .field("roots", &self.roots)
            .field("boxes", &self.boxes)
            .field("variables", &self.variables)
            .field("nodes", &self.nodes)
            .field("elapsed", &self.elapsed)
            .field("diagnosis", &self.diagnosis)
            .finish_non_exhaustive()
    }
}

impl Roots {
    pub(crate) fn new(
        status: Status,
        roots: Vec<Root>,
        boxes: Vec<Vec<Interval>>,
        variables: &[&'static str],
        nodes: u64,
        elapsed: Duration,
    ) -> Self {
        let (order, merged, diagnosis) = Default::default();
        let variables = variables.iter().map(|&name| name.into()).collect();
        Self { status, roots, boxes, order, merged, variables, nodes, elapsed, diagnosis }
    }

    /// Each root once, in lexicographic order.
    pub fn proven(&self) -> impl ExactSizeIterator<Item = &Root> + Clone {
        let sort = || {
            let mut order = Vec::from_iter(0..self.roots.len());
            sort_by(&mut order, |&x, &y| {
                self.roots[x].point.partial_cmp(&self.roots[y].point).expect("points are finite")
            });
            order
        };
        (0..self.roots.len()).map(move |place| &self.roots[self.order.get_or_init(sort)[place]])
    }

    /// Boxes that hold every other root: multiple roots, curves of roots, or what a limit left open. One
    /// may hold none, as at a pole. No two touch.
    pub fn undecided(&self) -> impl ExactSizeIterator<Item = &[Interval]> + Clone {
        self.merged.get_or_init(|| merged(self.boxes.clone())).iter().map(Vec::as_slice)
    }

    /// Whether there is no undecided box, so that the proven roots are all there are.
    pub fn is_complete(&self) -> bool {
        self.boxes.is_empty()
    }

    /// How the search ended. A complete one is [`Optimal`](Status::Optimal), or [`Infeasible`](Status::Infeasible)
    /// if there is no root. One that gave up on some box is [`Stalled`](Status::Stalled).
    pub fn status(&self) -> Status {
        self.status
    }

    /// Why the search gave up on one of the undecided boxes, if it did on any.
    pub fn diagnosis(&self) -> Option<&Diagnosis> {
        self.diagnosis.as_deref()
    }

    /// The names of the variables, in the order of each point.
    pub fn variables(&self) -> impl ExactSizeIterator<Item = &str> {
        self.variables.iter().map(|name| &**name)
    }

    /// How many boxes were examined.
    pub fn nodes(&self) -> u64 {
        self.nodes
    }

    /// How long the search took.
    pub fn elapsed(&self) -> Duration {
        self.elapsed
    }
}

impl PartialEq for Roots {
    fn eq(&self, other: &Self) -> bool {
        (self.status, &self.variables, self.nodes, self.elapsed, &self.diagnosis)
            == (other.status, &other.variables, other.nodes, other.elapsed, &other.diagnosis)
            && self.proven().eq(other.proven())
            && self.undecided().eq(other.undecided())
    }
}

/// Adds a count, and a line for each of the first few items.
fn list(lines: &mut Vec<(String, String)>, label: &str, items: impl ExactSizeIterator<Item = Vec<String>>) {
    const SHOWN: usize = 20;
    let count = items.len();
    lines.push((label.into(), count.to_string()));
    lines.extend(items.take(SHOWN).map(|item| (String::new(), item.join(", "))));
    lines.extend((count > SHOWN).then(|| (String::new(), format!("and {} more", count - SHOWN))));
}

/// Each root is shown as the shortest numbers of its enclosure.
impl fmt::Display for Roots {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let status = match self.status {
            Status::Optimal => "complete: these are all roots".into(),
            Status::Infeasible => "complete: there is no root".into(),
            Status::Stalled => "incomplete: the undecided boxes may hold more roots".into(),
            limit => limit.to_string(),
        };
        let (mut lines, digits) = (vec![("status".to_owned(), status)], f.precision().unwrap_or(12));
        lines.extend(self.diagnosis().map(|diagnosis| ("diagnosis".into(), diagnosis.to_string())));
        let root = |root: &Root| {
            self.variables()
                .zip(&root.enclosure)
                .map(|(name, &x)| format!("{name} = {:?}", roundest(x)))
                .collect()
        };
        list(&mut lines, "roots", self.proven().map(root));
        let ranges = |ranges: &[Interval]| {
            self.variables().zip(ranges).map(|(name, x)| format!("{name} in {x:.digits$}")).collect()
        };
        if !self.is_complete() {
            list(&mut lines, "undecided", self.undecided().map(ranges));
        }
        print_lines(f, lines, self.nodes, self.elapsed)
    }
}
