//! A blueprint with its parameters, and the tables made from the two.

use super::blueprint::{Blueprint, Layout, Series};
use super::reader::Reader;
use super::table::get_or_make;
use super::variables::{MOST_VARIABLES, Stretch, Variables};
use super::{Builder, Linear, Table};
use crate::budget::Budget;
use crate::outcome::require;
use crate::{Error, Interval, Status};
use std::sync::{Arc, OnceLock};

pub struct Source {
    pub blueprint: &'static Blueprint,
    pub variables: Variables,
    pub outers: Vec<f64>,
    pub series: Vec<Series>,
    /// Constraints that fail where the function would overflow or index out of range.
    pub conditions: Option<Arc<Source>>,
    /// An expression of the parameters on which the function would panic.
    fault: Option<&'static str>,
    /// A slice of variables that is too long, with the length that was asked for.
    excess: Option<Stretch>,
    /// Whether it is the function 0, whatever the blueprint says.
    is_zero: bool,
    terms: OnceLock<Arc<Table>>,
}

impl Source {
    pub fn new(blueprint: &'static Blueprint, outers: &[f64], series: Vec<Series>) -> Arc<Self> {
        Arc::new(Self {
            blueprint,
            variables: Variables::new(blueprint.variables, vec![]),
            outers: outers.to_vec(),
            series,
            conditions: None,
            fault: None,
            excess: None,
            is_zero: false,
            terms: OnceLock::new(),
        })
    }

    /// The objective 0, in the same variables.
    pub fn zero(&self) -> Arc<Self> {
        let mut zero = Self::new(self.blueprint, &[], vec![]);
        zero.stretch(&self.variables.stretches);
        let own = Arc::get_mut(&mut zero).expect("the model is new");
        (own.excess, own.is_zero) = (self.excess, true);
        zero
    }

    /// Completes a source that is not shared yet. With a `fault`, every use of it gives an error about that.
    pub fn complete(self: &mut Arc<Self>, fault: Option<&'static str>, conditions: Option<Arc<Self>>) {
        let own = Arc::get_mut(self).expect("the model is new");
        (own.fault, own.conditions) = (fault, conditions);
    }

    /// Gives a source that is not shared yet its slices of variables.
    pub fn stretch(self: &mut Arc<Self>, stretches: &[Stretch]) {
        let own = Arc::get_mut(self).expect("the model is new");
        own.excess = stretches.iter().find(|stretch| stretch.length > MOST_VARIABLES).copied();
        if own.excess.is_none() {
            own.variables = Variables::new(own.blueprint.variables, stretches.to_vec());
        }
    }

    /// The position of each variable of an integer type or `bool`, and a range that holds its type.
    pub fn integers(&self) -> impl Iterator<Item = (usize, Interval)> {
        self.blueprint.integers.iter().map(|&(i, lo, hi)| (self.variables.position(i), Interval::new(lo, hi)))
    }

    /// Fails if a slice has too many variables, or loops inside each other have too many rows.
    pub fn check_lengths(&self) -> Result<(), Error> {
        if let Some(series) = self.series.iter().find(|series| series.is_overfull()) {
            require(
                false,
                series.name,
                series.numbers.len() as f64,
                "read in fewer than 2^27 combinations of rows",
            )?;
        }
        let Some(Stretch { name, length, .. }) = self.excess else { return Ok(()) };
        require(false, name, length as f64, "a length of at most 2^24")
    }

    /// Every parameter, with its name and, in a series, its row.
    pub fn parameters(&self) -> impl Iterator<Item = (&'static str, Option<usize>, f64)> {
        let outers = self.blueprint.outers.iter().zip(&self.outers).map(|(&name, &x)| (name, None, x));
        outers.chain(self.series.iter().flat_map(|series| {
            let name = |place: usize| series.fields.get(place % series.width).copied().unwrap_or(series.name);
            series
                .numbers
                .iter()
                .enumerate()
                .map(move |(place, &x)| (name(place), Some(place / series.width), x))
        }))
    }

    /// Fails unless every parameter is finite.
    pub fn check(&self) -> Result<(), Error> {
        self.check_lengths()?;
        if self.terms.get().is_none()
            && let Some((name, row, value)) = self.parameters().find(|parameter| !parameter.2.is_finite())
        {
            let name = row.map_or_else(|| name.to_owned(), |row| format!("{name} (row {row})"));
            return Err(Error::Parameter { name, value });
        }
        self.fault.map_or(Ok(()), |name| Err(Error::Parameter { name: name.to_owned(), value: f64::NAN }))
    }

    /// The table of additive terms.
    pub fn terms(&self) -> Result<&Arc<Table>, Error> {
        self.check()?;
        Ok(self.terms.get().unwrap_or_else(|| Budget::without_limits(|budget| self.terms_within(budget))))
    }

    /// The same, once the parameters have been checked.
    pub fn terms_within(&self, budget: &Budget) -> Result<&Arc<Table>, Status> {
        get_or_make(&self.terms, || self.table(&self.blueprint.terms, budget).map(Arc::new))
    }

    /// The finer table for the linear relaxation, once the parameters have been checked.
    pub fn factors(&self, budget: &Budget) -> Result<Table, Status> {
        self.table(&self.blueprint.factors, budget)
    }

    fn table(&self, layout: &Layout, budget: &Budget) -> Result<Table, Status> {
        if self.is_zero {
            let mut builder = Builder::new(self.variables.names.len(), false);
            builder.linear_row(&Linear::constant(Interval::ZERO), Interval::ENTIRE);
            return Ok(builder.finish());
        }
        Reader::new(self, budget)?.table(layout)
    }
}
