//! Checks what the user has stated, and derives the domain from it.

use super::Problem;
use crate::block::{Integers, whole_part};
use crate::model::Source;
use crate::{Error, Interval};
use std::ops::RangeInclusive;
use std::sync::Arc;

impl Problem<'_> {
    pub(super) fn sources(&self) -> impl Iterator<Item = &Arc<Source>> {
        [&self.model.0].into_iter().chain(self.constraints.iter().map(|constraints| &constraints.0))
    }

    /// The box of a problem that has been checked for a `method` which knows no integers.
    pub(crate) fn check_real(&self, method: &str) -> Result<Vec<Interval>, Error> {
        let mut domain = self.check()?;
        let Some(integer) = self.confine_integers(&mut domain)?.iter().next() else { return Ok(domain) };
        let name = self.model.variables()[integer];
        Err(Error::Unsupported(format!("{method} takes no integer variables, but `{name}` is one")))
    }

    /// The integers, whose ranges it narrows to their types and to whole ends.
    pub(super) fn confine_integers(&self, domain: &mut [Interval]) -> Result<Integers, Error> {
        if let Some(&position) = self.integers.iter().find(|&&position| position >= domain.len()) {
            return Err(Error::Position { position, variables: domain.len() });
        }
        let typed = self.sources().flat_map(|source| source.integers());
        let marked = self.integers.iter().map(|&i| (i, Interval::ENTIRE));
        let confine = |(i, allowed): (usize, Interval)| {
            // A range is never empty, so one half stands for having no whole number.
            let range = whole_part(domain[i].intersect(allowed));
            domain[i] = if range.is_empty() { 0.5.into() } else { range };
            i
        };
        Ok(typed.chain(marked).map(confine).collect())
    }

    /// The box, once all but the integers have been checked.
    pub(super) fn check(&self) -> Result<Vec<Interval>, Error> {
        self.settings.check()?;
        let names = self.model.variables();
        let count = |what, given| match given == names.len() {
            true => Ok(()),
            false => Err(Error::Count { what, expected: names.len(), given }),
        };
        self.model.0.check_lengths()?;
        count("bounds", self.bounds.len())?;
        self.model.0.check()?;
        for constraints in &self.constraints {
            constraints.0.check_lengths()?;
            count("variables of a constraint function", constraints.variables().len())?;
            let [own, other] = [&self.model.0, &constraints.0].map(|source| &source.variables.stretches);
            if let Some((own, other)) =
                own.iter().zip(other).find(|(a, b)| a.name == b.name && a.length != b.length)
            {
                let what = "variables in a slice of a constraint function";
                return Err(Error::Count { what, expected: own.length, given: other.length });
            }
            constraints.0.check()?;
        }
        if let Some(start) = &self.start {
            count("starting values", start.len())?;
            if let Some((name, &value)) = names.iter().zip(start).find(|start| !start.1.is_finite()) {
                return Err(Error::Parameter { name: format!("the starting value of {name}"), value });
            }
        }
        let range = |(name, range): (&&str, &RangeInclusive<f64>)| match Interval::from(range.clone()) {
            Interval::EMPTY => {
                Err(Error::Bounds { name: (*name).to_owned(), lo: *range.start(), hi: *range.end() })
            }
            range => Ok(range),
        };
        names.iter().zip(&self.bounds).map(range).collect()
    }
}
