//! Models: the code and term tables that the macros generate, and their evaluation.

mod allotment;
#[allow(missing_docs)] // public only for generated code
pub mod blueprint;
mod builder;
mod contract;
mod evaluator;
#[cfg(feature = "inari")]
mod ieee1788;
pub(crate) mod kernels;
mod linearization;
mod pattern;
mod pool;
mod propagation;
mod reader;
mod runner;
mod source;
mod structure;
mod table;
mod terms;
mod variables;

pub(crate) use allotment::Demand;
pub(crate) use blueprint::{Class, Order};
pub(crate) use builder::Builder;
pub(crate) use evaluator::{AtPoint, Compiled, Evaluator, OnBoxes};
pub(crate) use linearization::Linearization;
pub(crate) use propagation::Propagator;
pub(crate) use runner::Runner;
pub(crate) use source::Source;
pub(crate) use structure::SumOfSquares;
pub(crate) use table::{Entry, Linear, Part, Row, Table, merge_parts};
pub use terms::{Term, TermKind};
pub(crate) use variables::{MOST_VARIABLES, Stretch};

use crate::lanes::{FIRST_LANE, Flags, Float};
use crate::{Error, Interval};
use std::{fmt, sync::Arc};

/// An objective with its parameters, as made by `model(..)` of an `#[objective]` function.
///
/// Each method fails if a parameter is not finite, or if it is given the wrong number of values.
/// Clones share their data.
///
/// ```
/// use abb::Interval;
///
/// #[abb::objective]
/// fn saddle(x: f64, y: f64) -> f64 {
///     x * y + x * x
/// }
///
/// let model = saddle::model();
/// assert_eq!(model.variables(), ["x", "y"]);
/// assert_eq!(model.gradient(&[1.0, 2.0])?, [4.0, 1.0]);
///
/// let range = model.value_on(&[Interval::from(0.0..=1.0), Interval::from(1.0..=2.0)])?;
/// assert!(range.contains(0.0) && range.contains(3.0));
/// # Ok::<(), abb::Error>(())
/// ```
#[derive(Clone)]
pub struct Model(pub(crate) Arc<Source>);

/// Constraints with their parameters, as made by `model(..)` of a `#[constraints]` function.
///
/// The value of a constraint is its left side less its right side.
///
/// ```
/// #[abb::constraints]
/// fn half_disc(x: f64, y: f64, #[param] radius: f64) -> [bool; 2] {
///     [x * x + y * y <= radius * radius, y >= x]
/// }
///
/// let constraints = half_disc::model(5.0);
/// assert_eq!(constraints.values(&[3.0, 4.0])?, [0.0, 1.0]);
/// # Ok::<(), abb::Error>(())
/// ```
#[derive(Clone)]
pub struct Constraints(pub(crate) Arc<Source>);

impl Source {
    fn checked(&self, given: usize) -> Result<&Arc<Table>, Error> {
        self.check_lengths()?;
        let expected = self.variables.names.len();
        if given == expected { self.terms() } else { Err(Error::Count { what: "values", expected, given }) }
    }

    fn at(&self, x: &[f64], order: Order) -> Result<AtPoint, Error> {
        let mut evaluator = AtPoint::new(&Float, self.checked(x.len())?);
        evaluator.values[..x.len()].copy_from_slice(x);
        evaluator.forward(order);
        Ok(evaluator)
    }

    fn check_box(&self, x: &[Interval]) -> Result<&Arc<Table>, Error> {
        let table = self.checked(x.len())?;
        match x.iter().position(|x| x.is_empty()) {
            Some(empty) => Err(Error::Bounds {
                name: self.variables.names[empty].into(),
                lo: x[empty].lo,
                hi: x[empty].hi,
            }),
            None => Ok(table),
        }
    }

    fn on(&self, x: &[Interval], order: Order) -> Result<OnBoxes, Error> {
        let mut evaluator = OnBoxes::new(FIRST_LANE, self.check_box(x)?);
        evaluator.on_one(x.iter().copied(), order);
        Ok(evaluator)
    }
}

/// The whole Hessian of the first row, with each entry converted.
fn dense_hessian<A: Compiled + ?Sized, T: Clone>(
    mut of: Evaluator<A>,
    zero: T,
    get: impl Fn(&A::Number) -> T,
) -> Vec<Vec<T>> {
    of.gradient();
    of.weighted_hessian();
    let mut dense = vec![vec![zero; of.table.variables]; of.table.variables];
    for (&(i, j), entry) in of.table.hessian_pattern().entries.iter().zip(&of.hessian) {
        (dense[i as usize][j as usize], dense[j as usize][i as usize]) = (get(entry), get(entry));
    }
    dense
}

impl Model {
    /// The names of the variables: the arguments in order, with arrays flattened.
    pub fn variables(&self) -> &'static [&'static str] {
        self.0.variables.names
    }

    /// The additive terms, with curvature proven over all real numbers.
    pub fn terms(&self) -> Result<Vec<Term>, Error> {
        self.terms_on(&vec![Interval::ENTIRE; self.variables().len()])
    }

    /// The additive terms, with curvature proven on the box `x`.
    pub fn terms_on(&self, x: &[Interval]) -> Result<Vec<Term>, Error> {
        Ok(terms::list(self.0.check_box(x)?, 0, self.variables(), x))
    }

    /// The value at a point, in floating point.
    pub fn value(&self, x: &[f64]) -> Result<f64, Error> {
        Ok(*self.0.at(x, Order::Value)?.row(0))
    }

    /// The gradient at a point, in floating point.
    pub fn gradient(&self, x: &[f64]) -> Result<Vec<f64>, Error> {
        Ok(self.0.at(x, Order::Gradient)?.gradient().to_vec())
    }

    /// The rows of the Hessian at a point, in floating point.
    pub fn hessian(&self, x: &[f64]) -> Result<Vec<Vec<f64>>, Error> {
        Ok(dense_hessian(self.0.at(x, Order::Hessian)?, 0.0, |&entry| entry))
    }

    /// An enclosure of the values at all points of the box where the function is defined.
    pub fn value_on(&self, x: &[Interval]) -> Result<Interval, Error> {
        Ok(self.0.on(x, Order::Value)?.row(0).range(0))
    }

    /// An enclosure of the gradient at all points of the box where there is one.
    pub fn gradient_on(&self, x: &[Interval]) -> Result<Vec<Interval>, Error> {
        Ok(self.0.on(x, Order::Gradient)?.gradient().iter().map(|entry| entry.get(0)).collect())
    }

    /// An enclosure of the Hessian at all points of the box where there is one.
    pub fn hessian_on(&self, x: &[Interval]) -> Result<Vec<Vec<Interval>>, Error> {
        Ok(dense_hessian(self.0.on(x, Order::Hessian)?, Interval::ZERO, |entry| entry.get(0)))
    }

    /// Whether the function is proven defined and twice continuously differentiable around the box.
    pub fn is_smooth_on(&self, x: &[Interval]) -> Result<bool, Error> {
        Ok(self.0.on(x, Order::Value)?.row(0).has(Flags::ROUGH) & 1 == 0)
    }
}

impl Constraints {
    /// The names of the variables: the arguments in order, with arrays flattened.
    pub fn variables(&self) -> &'static [&'static str] {
        self.0.variables.names
    }

    /// The additive terms of each constraint, with curvature proven over all real numbers.
    pub fn terms(&self) -> Result<Vec<Vec<Term>>, Error> {
        let (table, names) = (self.0.terms()?, self.variables());
        let domain = vec![Interval::ENTIRE; names.len()];
        Ok((0..table.rows.len()).map(|row| terms::list(table, row, names, &domain)).collect())
    }

    /// The value of each constraint at a point, in floating point.
    pub fn values(&self, x: &[f64]) -> Result<Vec<f64>, Error> {
        let evaluator = self.0.at(x, Order::Value)?;
        Ok((0..evaluator.table.rows.len()).map(|row| *evaluator.row(row)).collect())
    }

    /// An enclosure of each constraint's values at all points of the box where it is defined.
    pub fn values_on(&self, x: &[Interval]) -> Result<Vec<Interval>, Error> {
        let evaluator = self.0.on(x, Order::Value)?;
        Ok((0..evaluator.table.rows.len()).map(|row| evaluator.row(row).range(0)).collect())
    }
}

impl fmt::Debug for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Model").field("variables", &self.variables()).finish_non_exhaustive()
    }
}

impl fmt::Debug for Constraints {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Constraints").field("variables", &self.variables()).finish_non_exhaustive()
    }
}
