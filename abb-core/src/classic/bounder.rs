//! The αBB bound of a function on a box, from the minimizer of its underestimator.

use super::Refusal;
use crate::alpha::Alpha;
use crate::block::Candidate;
use crate::budget::Budget;
use crate::guess::underestimator::{Underestimator, check_size, identity};
use crate::lanes::{Backend, Flags};
use crate::model::{Builder, Demand, Linear, OnBoxes, Order, Part, Table};
use crate::sorting::grouped;
use crate::{AlphaUpdate, Error, Interval, Settings, Status};
use std::sync::Arc;

/// What is proven about a box.
pub struct Bound {
    /// +∞ if the function is defined nowhere in it.
    pub lower: f64,
    /// The underestimator's minimizer, with an upper bound on the function there.
    pub candidate: Candidate,
    /// Whether only rounding errors keep the two apart, so that bisection cannot help.
    pub exhausted: bool,
}

/// A part of the function that has an α of its own.
struct Piece {
    variables: Vec<u32>,
    evaluator: OnBoxes,
}

/// The nonlinear terms of the objective, summed by their sets of variables.
fn pieces(ops: Backend, table: &Table, budget: &Budget) -> Result<Vec<Piece>, Status> {
    let mut pace = budget.pace();
    let mut supports = vec![];
    for part in
        table.linear(table.rows[0].slot).parts.into_iter().filter(|part| table.entry(part.slot).is_some())
    {
        pace.after(32)?;
        supports.push((table.support([part.slot]), part));
    }
    let piece = |(variables, parts): (Vec<u32>, Vec<Part>)| {
        pace.after(256)?;
        let sum = Linear { constant: Interval::ZERO, parts, doubt: Flags::NONE };
        let table = Builder::of_sum(table, &sum, &variables, budget)?;
        Ok(Piece { variables, evaluator: OnBoxes::within(ops, &table, Demand::Hessian, budget)? })
    };
    grouped(supports).into_iter().map(piece).collect()
}

pub struct Bounder {
    pieces: Vec<Piece>,
    method: Alpha,
    /// The sum of the pieces' α, and whether that of the whole domain serves every box.
    alpha: Vec<f64>,
    fixed: bool,
    own: Vec<f64>,
    underestimator: Underestimator,
    whole: OnBoxes,
}

impl Bounder {
    /// For the first row of `table`, with one α for each term if `by_term`.
    pub fn new(
        table: &Arc<Table>,
        domain: &[Interval],
        settings: &Settings,
        by_term: bool,
        budget: &Budget,
    ) -> Result<Self, Refusal> {
        check_size(domain.len())?;
        let (ops, n) = (settings.arithmetic.for_points(), domain.len());
        let all = |evaluator| vec![Piece { variables: (0..n as u32).collect(), evaluator }];
        let mut bounder = Self {
            underestimator: Underestimator::new(table, budget)?,
            pieces: if by_term {
                pieces(ops, table, budget)?
            } else {
                all(OnBoxes::within(ops, table, Demand::Hessian, budget)?)
            },
            method: Alpha::new(settings.alpha),
            alpha: vec![0.0; n],
            fixed: settings.alpha_update == AlphaUpdate::Once,
            own: vec![],
            whole: OnBoxes::within(ops, table, Demand::Gradient, budget)?,
        };
        if bounder.fixed && !bounder.update_alpha(domain) {
            budget.check()?;
            let reason = "α cannot be computed once: the Hessian is not proven bounded on the whole box";
            return Err(Error::Unsupported(reason.into()).into());
        }
        Ok(bounder)
    }

    /// Returns whether the function is proven smooth on the box, with a finite α.
    fn update_alpha(&mut self, ranges: &[Interval]) -> bool {
        self.alpha.fill(0.0);
        for Piece { variables, evaluator } in &mut self.pieces {
            let range = |i: usize| ranges[variables[i] as usize];
            evaluator.on_one((0..variables.len()).map(range), Order::Hessian);
            if evaluator.row(0).has(Flags::ROUGH) & 1 == 1 {
                return false;
            }
            evaluator.gradient();
            evaluator.weighted_hessian();
            self.own.resize(variables.len(), 0.0);
            let entries = &evaluator.table.hessian_pattern().entries;
            self.method.compute(
                entries,
                &|k| evaluator.hessian[k].get(0),
                &|i| range(i).width(),
                &mut self.own,
            );
            for (&i, &own) in variables.iter().zip(&self.own) {
                self.alpha[i as usize] = crate::interval::round::add_up(self.alpha[i as usize], own);
            }
        }
        self.alpha.iter().all(|alpha| alpha.is_finite())
    }

    pub fn bound(&mut self, ranges: &[Interval]) -> Bound {
        let mut point: Vec<f64> = ranges.iter().map(|range| range.mid()).collect();
        let smooth = self.fixed || self.update_alpha(ranges);
        if smooth {
            self.underestimator.minimize(&mut point, ranges, &self.alpha, &identity);
        }
        for (x, range) in point.iter_mut().zip(ranges) {
            *x = if x.is_finite() { range.project(*x) } else { range.mid() };
        }
        self.whole.on_one(point.iter().map(|&x| x.into()), Order::Gradient);
        let (value, defined) = (self.whole.row(0).get(0), self.whole.row(0).has(Flags::DOUBTFUL) & 1 == 0);
        let lower = if smooth && defined {
            // Sound because L is convex and at most f on the box, so it lies above its tangent at the point.
            let terms = self.whole.gradient().iter().enumerate().map(|(i, slope)| {
                let p = Interval::point(point[i]);
                let (left, right) = (p - ranges[i].lo, p - ranges[i].hi);
                left * right * self.alpha[i]
                    + (slope.get(0) + (left + right) * self.alpha[i]) * (ranges[i] - p)
            });
            (value + terms.sum::<Interval>()).lo
        } else {
            self.whole.on_one(ranges.iter().copied(), Order::Value);
            self.whole.row(0).range(0).lo
        };
        let upper = if defined { value.hi } else { f64::INFINITY };
        let exhausted = upper.is_finite() && upper - lower <= 2.0 * value.width();
        Bound { lower, candidate: Candidate { value: upper, point }, exhausted }
    }
}
