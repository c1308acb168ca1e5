//! A bound for `f = k + Σ wᵢ rᵢ²` with weights `w > 0`.
//!
//! For any numbers `y`, Cauchy and Schwarz give `(Σ yᵢ rᵢ)² <= (Σ yᵢ²/wᵢ)(f - k)`. So a lower bound on
//! `φ = Σ yᵢ rᵢ` bounds `f`. With `y` the weighted residuals at the minimum of the linearized fit on the
//! box, this is exact for a linear fit, and otherwise loses only the residuals' own curvature times
//! `y`. That is far less than a bound on `f` itself loses in the narrow valleys of a fit.

use super::batch::Batch;
use super::expansion::Expansion;
use super::linear_fit::LinearFit;
use crate::Interval;
use crate::budget::{Budget, Reservation};
use crate::interval::greater;
use crate::lanes::{Backend, Flags, LANES, Lanes, Mask, mask_where};
use crate::model::{Builder, Class, Entry, OnBoxes, Order, Reach, Table};
use std::array::from_fn;
use std::sync::Arc;

/// Beyond this many variables, the dense normal equations cost more than they gain.
const MOST_VARIABLES: usize = 32;

/// The residuals and their weights, if the objective is a weighted sum of squares and a constant.
pub fn residuals(table: &Table) -> Option<(Interval, Vec<(u32, Interval)>)> {
    let Entry::Sum { constant, parts } = table.entry(table.rows[0].slot)? else { return None };
    let residuals = parts.iter().map(|part| match table.entry(part.slot)? {
        Entry::Term { kernel, inputs, .. } if kernel.class == Class::Square && part.coefficient.lo > 0.0 => {
            Some((inputs[0], part.coefficient))
        }
        _ => None,
    });
    Some((constant, residuals.collect::<Option<_>>()?))
}

pub struct Squares {
    constant: Interval,
    weights: Vec<Interval>,
    /// Their first row is a placeholder, and the others are the residuals.
    on_box: OnBoxes,
    at_centre: OnBoxes,
    multipliers: Vec<[f64; LANES]>,
    fit: LinearFit,
    _memory: Reservation,
    /// The objective's gradient on the boxes.
    pub slopes: Vec<Lanes>,
}

impl Squares {
    pub fn new(a: Backend, table: &Table, budget: &Budget) -> Option<Self> {
        let n = table.variables;
        let (constant, residuals) = residuals(table).filter(|_| (2..=MOST_VARIABLES).contains(&n))?;
        let (slots, weights): (Vec<u32>, Vec<Interval>) = residuals.into_iter().unzip();
        let mut builder = Builder::new(n, false);
        builder.row(0, Interval::ENTIRE);
        builder
            .import(table, &slots, &|variable| variable, budget)
            .ok()?
            .into_iter()
            .for_each(|slot| builder.row(slot, Interval::ENTIRE));
        let table = Arc::new(builder.finish());
        let on_box = OnBoxes::within(a, &table, Reach::Hessian, budget).ok()?;
        let at_centre = OnBoxes::within(a, &table, Reach::Jacobian, budget).ok()?;
        let _memory =
            budget.reserve(weights.len() * (size_of::<[f64; LANES]>() + size_of::<Interval>())).ok()?;
        let multipliers = vec![[0.0; LANES]; weights.len() + 1];
        Some(Self {
            _memory,
            constant,
            weights,
            on_box,
            at_centre,
            multipliers,
            fit: LinearFit::new(n),
            slopes: vec![Lanes::ZERO; n],
        })
    }

    /// Evaluates the residuals. Returns the objective at the centres, and its flags on the boxes.
    pub fn evaluate(&mut self, batch: &Batch, about: &Expansion) -> (Lanes, Flags) {
        let a = self.on_box.a;
        self.on_box.on(&batch.x, Order::Hessian);
        self.at_centre.on(&about.centre, Order::Gradient);
        let (mut value, mut flags) = (a.constant(self.constant), Flags::NONE);
        for (k, &weight) in self.weights.iter().enumerate() {
            a.add_scaled(&mut value, &a.square(self.at_centre.row(k + 1)), weight);
            flags = flags | self.on_box.row(k + 1).flags;
        }
        self.on_box.clear_adjoints();
        for (k, &weight) in self.weights.iter().enumerate() {
            let slot = self.on_box.table.rows[k + 1].slot as usize;
            a.add_scaled(&mut self.on_box.adjoints[slot], &self.on_box.values[slot], weight * 2.0);
        }
        self.slopes
            .iter_mut()
            .zip(self.on_box.reverse())
            .for_each(|(slope, computed)| a.store(slope, computed));
        (value, flags)
    }

    /// The minimizer of the linearized fit, as a step from the centre.
    pub fn step(&self, variable: usize, lane: usize) -> f64 {
        self.fit.step[variable][lane]
    }

    /// Bounds and contracts the boxes on which the residuals are `continuous`, or even `smooth`.
    pub fn bound(&mut self, batch: &mut Batch, about: &mut Expansion, (continuous, smooth): (Mask, Mask)) {
        let a = self.on_box.a;
        self.at_centre.jacobian();
        self.fit.solve(&self.at_centre, &self.weights, &about.offset, &mut self.multipliers[1..]);

        let (mut value, mut norm) = (a.constant(Interval::ZERO), a.constant(Interval::ZERO));
        for (k, &weight) in self.weights.iter().enumerate() {
            let y = Lanes::points(self.multipliers[k + 1]);
            a.add_product(&mut value, &y, self.at_centre.row(k + 1));
            a.add_scaled(
                &mut norm,
                &a.square(&y),
                if weight == Interval::ONE { weight } else { weight.recip() },
            );
        }
        batch.estimate = from_fn(|lane| self.constant.lo + norm.hi[lane]);
        let room = Interval::at_most(batch.cutoff) - self.constant;
        let ceiling = a.sqrt(&a.scale(&norm, Interval::new(0.0, room.hi.max(0.0))));
        let multipliers = || self.multipliers.iter().map(|&y| Lanes::points(y));

        let slopes = self.on_box.weighted_gradient(multipliers());
        let mut least = about.linear(&value, slopes, &ceiling, continuous);
        if smooth & batch.live & mask_where(|lane| least[lane] <= ceiling.hi[lane]) != 0 {
            self.on_box.weighted_hessian();
            let gradient = self.at_centre.weighted_gradient(multipliers());
            let entries = &self.on_box.table.hessian_pattern().entries;
            let second = about.quadratic((&value, gradient, &self.on_box.hessian), entries, &ceiling, smooth);
            least = from_fn(|lane| {
                if smooth >> lane & 1 == 1 { greater(second[lane], least[lane]) } else { least[lane] }
            });
        }
        let bound = a.shift(
            &a.div(&a.square(&Lanes::points(least.map(|least| greater(least, 0.0)))), &norm),
            self.constant,
        );
        batch.raise(continuous & mask_where(|lane| least[lane] > 0.0), &bound.lo);
        about.apply(batch, continuous);
        self.advise(batch, about, (continuous, smooth));
    }

    /// Weighs each variable by its share of what the bound loses.
    fn advise(&mut self, batch: &mut Batch, about: &Expansion, (continuous, smooth): (Mask, Mask)) {
        let entries = &self.on_box.table.hessian_pattern().entries;
        let mut weights = [[0.0; LANES]; MOST_VARIABLES];
        for (&(i, j), entry) in entries.iter().zip(&self.on_box.hessian) {
            for (i, j) in
                [(i as usize, j as usize), (j as usize, i as usize)].into_iter().take(1 + usize::from(i != j))
            {
                weights[i] = from_fn(|lane| {
                    weights[i][lane] + entry.get(lane).magnitude() * about.offset[j].get(lane).magnitude()
                });
            }
        }
        for (i, advice) in batch.advice.iter_mut().enumerate() {
            advice.weight = from_fn(|lane| match smooth >> lane & 1 {
                1 => weights[i][lane] + 1e-6 * self.on_box.adjoints[i].get(lane).magnitude(),
                _ => {
                    if continuous >> lane & 1 == 1 {
                        self.slopes[i].get(lane).magnitude()
                    } else {
                        f64::NAN
                    }
                }
            });
        }
    }
}
