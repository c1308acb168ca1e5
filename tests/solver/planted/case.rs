//! The numbers of one seeded problem.

use super::families::{Family, LINEAR_SOURCE, linear};
use crate::random::number;
use abb::{Constraints, Problem};
use fastrand::Rng;
use std::array::from_fn;
use std::ops::RangeInclusive;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Rows {
    None,
    /// The family's own.
    Own,
    /// Those, and a linear pair that is given twice, at different scales.
    Redundant,
    /// The same, with the second equality moved off the first.
    Clashing,
}

#[derive(Clone, Debug)]
pub struct Case {
    pub minimizer: [f64; 4],
    pub units: [f64; 4],
    pub value_unit: f64,
    pub row_unit: f64,
    /// Four weights of at least 0.25, and then two slopes of either sign.
    pub coefficients: [f64; 6],
    pub data: Vec<f64>,
    pub split: usize,
    pub bounds: [RangeInclusive<f64>; 4],
    pub rows: Rows,
    pub feas_tol: f64,
}

fn unit(rng: &mut Rng) -> f64 {
    if rng.bool() { 1.0 } else { (1.0 + 0.6 * f64::from(rng.u8(..2))) * 10f64.powi(rng.i32(-19..=9)) }
}

fn range(rng: &mut Rng, x: f64, unit: f64) -> RangeInclusive<f64> {
    let mut end = |sign: f64| match rng.u8(..8) {
        0 => sign * f64::INFINITY,
        1 => x,
        2 | 3 if sign * x <= 0.0 => 0.0,
        _ => x + sign * unit * (0.1 + number(rng, 4.0).abs()),
    };
    end(-1.0)..=end(1.0)
}

impl Case {
    pub fn draw(rng: &mut Rng) -> Self {
        let common = rng.bool().then(|| unit(rng));
        let units: [f64; 4] = from_fn(|_| common.unwrap_or_else(|| unit(rng)));
        let minimizer = units.map(|unit| unit * number(rng, 2.0));
        let data: Vec<f64> = (0..rng.usize(2..6)).map(|_| 0.5 + number(rng, 2.0).abs()).collect();
        Self {
            bounds: from_fn(|i| range(rng, minimizer[i], units[i])),
            minimizer,
            units,
            value_unit: unit(rng),
            row_unit: unit(rng),
            coefficients: from_fn(|k| if k < 4 { 0.25 + number(rng, 2.0).abs() } else { number(rng, 2.0) }),
            split: rng.usize(1..data.len()),
            data,
            rows: [Rows::None, Rows::None, Rows::Own, Rows::Own, Rows::Own, Rows::Redundant, Rows::Clashing]
                [rng.usize(..7)],
            feas_tol: [1e-8, 1e-8, 1e-8, 1e-8, 0.0, 5e-324][rng.usize(..6)],
        }
    }

    /// The same problem after an edit of its data.
    pub fn changed(&self, rng: &mut Rng) -> Self {
        let (mut changed, last) = (self.clone(), self.data.len() - 1);
        match rng.u8(..5) {
            0 | 1 => changed.split = rng.usize(..=last + 1),
            2 => changed.data[rng.usize(..=last)] *= 1.0 + 1e-9,
            3 => changed.data.swap(0, last),
            _ => changed.data.truncate(last),
        }
        changed
    }

    /// The coefficients, in which the slopes are multipliers of the family's rows if it has them.
    /// A slope for each variable follows, which presses the minimizer against a bound that it lies on.
    pub fn coefficients(&self) -> [f64; 10] {
        let press = |i: usize| {
            let is_at = |end: &f64| f64::from(*end == self.minimizer[i]);
            (is_at(self.bounds[i].start()) - is_at(self.bounds[i].end())) * (self.coefficients[i] - 0.25)
        };
        from_fn(|k| match k {
            4 | 5 if self.rows == Rows::None => 0.0,
            ..6 => self.coefficients[k],
            _ => press(k - 6),
        })
    }

    /// The scale and the right side of each linear pair.
    fn linear_rows(&self) -> Vec<(f64, f64)> {
        match self.rows {
            Rows::None | Rows::Own => vec![],
            Rows::Redundant => vec![(self.row_unit, 0.0), (0.75 * self.row_unit, 0.0)],
            Rows::Clashing => vec![(self.row_unit, 0.0), (0.75 * self.row_unit, 0.5)],
        }
    }

    pub fn constraints(&self, family: &Family) -> Vec<Constraints> {
        let own = (self.rows != Rows::None).then(|| (family.constraints)(self));
        let pair = |(scale, right)| linear::model(self.minimizer, self.units, scale, right);
        own.into_iter().chain(self.linear_rows().into_iter().map(pair)).collect()
    }

    pub fn problem<'a>(&self, family: &Family) -> Problem<'a> {
        let problem = abb::minimize((family.objective)(self), self.bounds.clone());
        let problem = problem.abs_tol(1e-6 * self.value_unit).feas_tol(self.feas_tol);
        self.constraints(family).into_iter().fold(problem, Problem::subject_to)
    }

    /// A whole program that states [`Self::problem`].
    pub fn program(&self, family: &Family) -> String {
        let Self { minimizer, units, value_unit, row_unit, data, split, feas_tol, .. } = self;
        let bounds = format!("{:?}", self.bounds).replace("inf", "f64::INFINITY");
        let mut rows = String::new();
        if self.rows != Rows::None {
            rows += &format!("\n        .subject_to(models::limits::model(p, u, {row_unit:?}))");
        }
        for (scale, right) in self.linear_rows() {
            rows += &format!("\n        .subject_to(linear::model(p, u, {scale:?}, {right:?}))");
        }
        format!(
            "{}\n\n{LINEAR_SOURCE}\n\n\
             // The minimum is 0, at p, unless the rows clash.\n\
             fn main() {{\n    \
                 let (p, u, c) = ({minimizer:?}, {units:?}, {:?});\n    \
                 let cost = models::cost::model(p, u, c, {value_unit:?}, &{data:?}, {split});\n    \
                 let problem = abb::minimize(cost, {bounds}){rows}\n        \
                     .abs_tol({:?})\n        \
                     .feas_tol({feas_tol:?});\n    \
                 println!(\"{{:.17}}\", problem.threads(1).node_limit({}).solve().unwrap());\n\
             }}\n",
            family.source,
            self.coefficients(),
            1e-6 * value_unit,
            super::NODES,
        )
    }
}
