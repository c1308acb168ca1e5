//! A bound for `f = k + Σ wᵢ rᵢ²` with weights `w > 0`.
//!
//! For any numbers `y`, Cauchy and Schwarz give `(Σ yᵢ rᵢ)² <= (Σ yᵢ²/wᵢ)(f - k)`. So a lower bound on
//! `φ = Σ yᵢ rᵢ` bounds `f`. With `y` the weighted residuals at the minimum of the linearized fit on the
//! box, this is exact for a linear fit, and otherwise loses only the residuals' own curvature times
//! `y`. That is far less than a bound on `f` itself loses in the narrow valleys of a fit.

use super::batch::Batch;
use super::expansion::{Expansion, SecondOrder};
use super::incumbent::Incumbent;
use super::stationarity::{Regularity, monotonicity};
use super::watch::Rule;
use crate::Interval;
use crate::block::Block;
use crate::budget::Reservation;
use crate::guess::LinearFit;
use crate::interval::greater;
use crate::lanes::{Backend, LANES, Lanes, Mask, mask_where};
use crate::model::{Builder, Demand, OnBoxes, Order, SumOfSquares};
use std::array::from_fn;
use std::sync::Arc;

/// Beyond this many variables, the dense normal equations cost more than they gain.
const MOST_VARIABLES: usize = 32;

/// With fewer rows, the rest of a bound takes less time than reading the clock is worth.
const MANY_ROWS: usize = 1000;

/// Turns bounds on `φ` into bounds on `f`, and back.
pub(super) struct Weighing {
    ops: Backend,
    constant: Interval,
    /// `Σ yᵢ²/wᵢ`.
    norm: Lanes,
}

impl Weighing {
    pub fn new(ops: Backend, constant: Interval) -> Self {
        Self { ops, constant, norm: Lanes::ZERO }
    }

    /// Counts a residual in, and returns the multipliers that it has in `φ`: those of `y` that are finite.
    #[inline]
    pub fn add(&mut self, y: [f64; LANES], weight: Interval) -> Lanes {
        let y = Lanes::points(y.map(|y| if y.abs() < f64::INFINITY { y } else { 0.0 }));
        let inverse = if weight == Interval::ONE { weight } else { weight.recip() };
        self.ops.add_scaled(&mut self.norm, &self.ops.square(&y), inverse);
        y
    }

    /// `φ` is at most its upper end wherever `f` is not above the cutoff.
    pub fn ceiling(&self, batch: &Batch) -> Lanes {
        let room = Interval::at_most(batch.cutoff()) - self.constant;
        self.ops.sqrt(&self.ops.scale(&self.norm, Interval::new(0.0, room.hi.max(0.0))))
    }

    /// Takes lower bounds on `φ` for the lanes of `mask`.
    pub fn raise(&self, rule: Rule, batch: &mut Batch, mask: Mask, least: [f64; LANES]) {
        let (ops, positive) = (self.ops, Lanes::points(least.map(|least| greater(least, 0.0))));
        let bound = ops.shift(&ops.div(&ops.square(&positive), &self.norm), self.constant);
        batch.raise(rule, mask & mask_where(|lane| least[lane] > 0.0), &bound.lo);
    }
}

pub struct Squares {
    block: Arc<Block>,
    constant: Interval,
    weights: Vec<Interval>,
    /// Their first row is a placeholder, and the others are the residuals.
    on_box: OnBoxes,
    at_centre: OnBoxes,
    about: Expansion,
    multipliers: Vec<[f64; LANES]>,
    fit: LinearFit,
    slopes: Vec<Lanes>,
    _memory: Reservation,
}

impl Squares {
    /// `None` unless the objective is a sum of squares in a few variables.
    pub fn new(ops: Backend, block: &Arc<Block>) -> Option<Self> {
        let (n, budget) = (block.domain.len(), &block.budget);
        let suits = (2..=MOST_VARIABLES).contains(&n);
        let SumOfSquares { constant, residuals, weights } =
            block.terms.as_sum_of_squares().filter(|_| suits)?;
        let mut builder = Builder::new(n, false);
        let residuals = builder.import(&block.terms, &residuals, &|variable| variable, budget).ok()?;
        [0].into_iter().chain(residuals).for_each(|slot| builder.row(slot, Interval::ENTIRE));
        let table = Arc::new(builder.finish());
        Some(Self {
            on_box: OnBoxes::within(ops, &table, Demand::Hessian, budget).ok()?,
            at_centre: OnBoxes::within(ops, &table, Demand::Jacobian, budget).ok()?,
            _memory: budget
                .reserve(weights.len() * (size_of::<[f64; LANES]>() + size_of::<Interval>()))
                .ok()?,
            multipliers: vec![[0.0; LANES]; weights.len() + 1],
            block: block.clone(),
            constant,
            weights,
            about: Expansion::new(ops, n),
            fit: LinearFit::new(n),
            slopes: vec![Lanes::ZERO; n],
        })
    }

    /// The objective's gradient on the last boxes.
    pub fn slopes(&self) -> &[Lanes] {
        &self.slopes
    }

    /// The derivatives of φ on them.
    pub fn combination(&self) -> &OnBoxes {
        &self.on_box
    }

    pub fn offsets(&self) -> &[Lanes] {
        &self.about.offset
    }

    /// The minimizer of one box's linearized fit.
    pub fn linear_minimizer(&self, lane: usize) -> impl Iterator<Item = f64> {
        self.about.centre.iter().zip(&self.fit.step).map(move |(centre, step)| centre.lo[lane] + step[lane])
    }

    /// Evaluates the residuals on the boxes and at their centres.
    pub fn evaluate<'a>(&'a mut self, batch: &'a mut Batch) -> Fit<'a> {
        let (ops, terms) = (self.on_box.ops, &self.block.terms);
        batch.confirm(&self.block);
        self.about.about_middle(batch);
        self.on_box.on(batch.x(), Order::Hessian);
        self.at_centre.on(&self.about.centre, Order::Gradient);
        // A weight that may be undefined makes the objective so.
        let mut flags = terms.doubt(terms.rows[0].slot);
        let mut value = ops.constant(self.constant).with(flags);
        self.on_box.clear_adjoints();
        for (k, &weight) in self.weights.iter().enumerate() {
            let slot = self.on_box.table.rows[k + 1].slot as usize;
            ops.add_scaled(&mut value, &ops.square(&self.at_centre.values[slot]), weight);
            ops.add_scaled(&mut self.on_box.adjoints[slot], &self.on_box.values[slot], weight * 2.0);
            flags = flags | self.on_box.values[slot].flags;
        }
        self.slopes
            .iter_mut()
            .zip(self.on_box.reverse())
            .for_each(|(slope, computed)| ops.store(slope, computed));
        Fit { regularity: Regularity::of(batch, flags), own: self, batch, value }
    }
}

/// A batch with the residuals on it.
pub struct Fit<'a> {
    own: &'a mut Squares,
    batch: &'a mut Batch,
    value: Lanes,
    regularity: Regularity,
}

impl Fit<'_> {
    /// The objective at the centres.
    pub fn value(&self) -> &Lanes {
        &self.value
    }

    /// The open boxes on which the residuals are continuous.
    pub fn continuous(&self) -> Mask {
        self.regularity.continuous & self.batch.live()
    }

    /// The open boxes around which they are smooth.
    pub fn smooth(&self) -> Mask {
        self.regularity.smooth & self.batch.live()
    }

    pub fn offer_centres(&self, incumbent: &mut Incumbent) {
        incumbent.accept_best(
            self.batch.block(),
            self.batch.live() & self.batch.slack(),
            &self.value,
            &self.own.about.centre,
        );
    }

    /// Bounds and contracts the boxes under a new cutoff. Returns the minimum of each linearized fit.
    pub fn bound(&mut self, cutoff: f64) -> [f64; LANES] {
        let (continuous, smooth, ops) = (self.continuous(), self.smooth(), self.own.on_box.ops);
        let Squares { constant, weights, on_box, at_centre, about, multipliers, fit, block, .. } =
            &mut *self.own;
        self.batch.set_cutoff(cutoff);
        at_centre.jacobian();
        fit.solve(at_centre, weights, &about.offset, &mut multipliers[1..], &block.budget);
        if weights.len() >= MANY_ROWS && block.budget.is_over() {
            return [f64::NAN; LANES];
        }

        let (mut value, mut weighing) = (Lanes::ZERO, Weighing::new(ops, *constant));
        for ((k, y), &weight) in multipliers.iter_mut().enumerate().skip(1).zip(&*weights) {
            let finite = weighing.add(*y, weight);
            ops.add_product(&mut value, &finite, at_centre.row(k));
            *y = finite.lo;
        }
        let ceiling = weighing.ceiling(self.batch);
        let multipliers = || multipliers.iter().map(|&y| Lanes::points(y));

        let mut least = about.linear(&value, on_box.weighted_gradient(multipliers()), &ceiling, continuous);
        if smooth & mask_where(|lane| least[lane] <= ceiling.hi[lane]) != 0 {
            on_box.weighted_hessian();
            let (gradient, entries) =
                (at_centre.weighted_gradient(multipliers()), &on_box.table.hessian_pattern().entries);
            let second = about.quadratic(
                SecondOrder { value: &value, gradient, hessian: &on_box.hessian, entries },
                &ceiling,
                smooth,
            );
            least = from_fn(|lane| {
                if smooth >> lane & 1 == 1 { greater(second[lane], least[lane]) } else { least[lane] }
            });
        }
        weighing.raise(Rule::LeastSquares, self.batch, continuous, least);
        about.apply(Rule::LeastSquares, self.batch, continuous);
        weighing.norm.hi.map(|norm| constant.lo + norm)
    }

    pub fn monotonicity(&mut self) {
        monotonicity(self.batch, &self.own.block.domain, &self.own.slopes, self.regularity);
    }
}
