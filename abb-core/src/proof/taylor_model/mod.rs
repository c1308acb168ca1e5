//! Carries a polynomial in the variables through the kernels, and bounds the objective by that.
//!
//! Intervals forget how their values depend on each other, which in a deep composition loses all. A Taylor
//! model keeps that to second order, and its error falls with the cube of the box's width.

mod fit;
mod form;
mod operations;
mod pool;
#[cfg(test)]
mod tests;

use super::batch::Batch;
use super::expansion::{Expansion, SecondOrder};
use super::watch::Rule;
use crate::Interval;
use crate::block::Block;
use crate::budget::Reservation;
use crate::guess::BandFit;
use crate::lanes::{Backend, Flags, Lanes, Mask, Pack};
use crate::model::blueprint::Handle;
use crate::model::{Entry, SumOfSquares};
use form::{Factor, Form, MOST_VARIABLES, members, place};
use operations::Arithmetic;
use pool::Pool;
use std::cell::RefCell;
use std::sync::Arc;

/// More than the forms that one kernel makes, unless it has more constants than these.
const FORMS_OF_A_KERNEL: usize = 1000;
const MOST_CONSTANTS: usize = 200;
const BYTES_PER_SLOT: usize = 3 * size_of::<u32>();
/// A variable is also blamed for this share of its slope.
const BLAME_OF_SLOPE: f64 = 0.03;

pub struct TaylorModel {
    block: Arc<Block>,
    arithmetic: Arithmetic,
    /// Where the objective is a sum of squares, only its residuals are evaluated.
    squares: Option<(SumOfSquares, BandFit)>,
    /// The entries to evaluate, and for each slot the last of them that reads it.
    order: Vec<u32>,
    last_readers: Vec<u32>,
    handles: Vec<Handle>,
    parts: Vec<(Handle, Factor)>,
    /// Each variable is `middle + radius t`.
    spans: Vec<Factor>,
    /// The polynomial that is bounded, as a function of `t`.
    about: Expansion,
    gradient: Vec<Lanes>,
    hessian: Vec<Lanes>,
    entries: Vec<(u32, u32)>,
    /// About how much of the gap each variable causes.
    blame: Vec<Pack>,
    _memory: Reservation,
}

/// What a bound has found out on the way. It is advice alone.
pub struct Outlook {
    pub estimates: Pack,
    pub flags: Flags,
}

fn around_zero(radius: Pack) -> Lanes {
    Lanes { lo: (-radius).0, hi: radius.0, flags: Flags::NONE }
}

/// How many of these entries' forms are needed at once, if each lives until its last reader.
fn most_alive(order: &[u32], last_readers: &[u32]) -> usize {
    let (mut ends, mut alive, mut most) = (vec![0; last_readers.len()], 0, 0);
    for &slot in order {
        if let Some(end) = ends.get_mut(last_readers[slot as usize] as usize) {
            *end += 1;
        }
        most = most.max(alive + 1);
        alive = alive + 1 - ends[slot as usize];
    }
    most
}

impl TaylorModel {
    /// `None` unless there are few variables, no long lookup, and room.
    pub fn new(ops: Backend, block: &Arc<Block>) -> Option<Self> {
        let (table, n) = (&block.terms, block.domain.len());
        (n <= MOST_VARIABLES && table.most_constants() <= MOST_CONSTANTS).then_some(())?;
        let squares = table.as_sum_of_squares();
        let roots = squares.as_ref().map_or(vec![table.rows[0].slot], |sum| sum.residuals.clone());
        let (mut order, mut last_readers) = (table.reachable(roots.clone()), vec![0; table.slots()]);
        order.retain(|&slot| slot as usize >= n);
        for &slot in &order {
            table.entry(slot)?.operands().for_each(|operand| last_readers[operand as usize] = slot);
        }
        roots.into_iter().for_each(|root| last_readers[root as usize] = u32::MAX);
        // The fit keeps less than another form for each residual.
        let residuals = squares.as_ref().map_or(0, |sum| sum.residuals.len());
        let forms = n + most_alive(&order, &last_readers) + residuals + FORMS_OF_A_KERNEL;
        let _memory = block.budget.reserve(forms * Form::bytes(n) + table.slots() * BYTES_PER_SLOT).ok()?;
        let pairs = (0..n as u32).flat_map(|i| (0..i).map(move |j| (i, j)));
        let entries = Vec::from_iter((0..n as u32).map(|i| (i, i)).chain(pairs));
        Some(Self {
            block: block.clone(),
            arithmetic: Arithmetic { ops, pool: RefCell::new(Pool::new(n)) },
            squares: squares.map(|sum| (sum, BandFit::new(n))),
            order,
            last_readers,
            handles: vec![0; table.slots()],
            parts: vec![],
            spans: vec![],
            about: Expansion::new(ops, n),
            gradient: vec![Lanes::ZERO; n],
            hessian: vec![Lanes::ZERO; entries.len()],
            entries,
            blame: vec![Pack::ZERO; n],
            _memory,
        })
    }

    /// Bounds and narrows the boxes without an infinite end. `None` if it is time to stop.
    pub fn bound(&mut self, batch: &mut Batch) -> Option<Outlook> {
        batch.confirm(&self.block);
        self.evaluate(batch.x())?;
        let open = batch.live() & batch.bounded();
        if self.squares.is_some() {
            return self.bound_fit(batch, open);
        }
        let objective = self.handles[self.block.terms.rows[0].slot as usize];
        let form = &self.arithmetic.pool.get_mut()[objective];
        let (range, estimates) = (form.range, form.constant);
        self.blame.fill(Pack::ZERO);
        members(form.support)
            .for_each(|i| self.blame[i] = form.blame[i] + form.slopes[i].abs() * BLAME_OF_SLOPE);
        batch.raise(Rule::TaylorModel, open, &range.lo);
        let least = self.confine(batch, open, objective, &batch.ceiling());
        batch.raise(Rule::TaylorModel, open, &least.0);
        Some(Outlook { estimates, flags: range.flags })
    }

    /// For each variable, about how much of the last gap a unit of its width causes.
    pub fn weights(&self) -> impl Iterator<Item = Pack> {
        self.blame
            .iter()
            .zip(&self.spans)
            .map(|(&blame, span)| blame / (span.radius * 2.0 + f64::MIN_POSITIVE))
    }

    /// A promising point of one box.
    pub fn suggestion(&self, lane: usize) -> impl Iterator<Item = f64> {
        self.spans.iter().enumerate().map(move |(i, span)| {
            let t = self.squares.as_ref().map_or(0.0, |(_, fit)| fit.point[i].0[lane]);
            span.middle.0[lane] + span.radius.0[lane] * t
        })
    }

    /// Leaves the form of each root in `handles`.
    fn evaluate(&mut self, x: &[Lanes]) -> Option<()> {
        let Self { block, arithmetic, handles, parts, .. } = self;
        let (ops, table, mut pace) = (arithmetic.ops, &*block.terms, block.budget.pace());
        let pool = arithmetic.pool.get_mut();
        pool.clear();
        self.spans.clear();
        for (i, x) in x.iter().enumerate() {
            let (x, middle) = (x.with(Flags::NONE), Factor::of(x).middle);
            let span = Factor { middle, radius: Pack::magnitude(&ops.sub(&x, &Lanes::points(middle.0))) };
            let variable = pool.make(|form, _| form.set_variable(i, &x, span));
            handles[i] = pool.keep(variable, Flags::NONE);
            self.spans.push(span);
        }
        for &slot in &self.order {
            let entry = table.entry(slot)?;
            let value = match entry {
                Entry::Term { kernel, inputs, constants } => {
                    pace.after(kernel.formula.len() * self.entries.len()).ok()?;
                    (kernel.value)(arithmetic, handles, inputs, constants)
                }
                Entry::Sum { constant, parts: own } => {
                    pace.after((1 + own.len()) * self.entries.len()).ok()?;
                    let (pool, mut range) = (arithmetic.pool.get_mut(), Lanes::splat(constant));
                    parts.clear();
                    for part in own {
                        let handle = handles[part.slot as usize];
                        ops.add_scaled(&mut range, &pool[handle].range, part.coefficient);
                        parts.push((handle, Factor::of(&Lanes::splat(part.coefficient))));
                    }
                    pool.sum(&range, &Lanes::splat(constant), parts)
                }
            };
            let pool = arithmetic.pool.get_mut();
            handles[slot as usize] = pool.keep(value, table.doubt(slot));
            for operand in entry.operands().filter(|&operand| self.last_readers[operand as usize] == slot) {
                // An entry may read a slot twice.
                let handle = std::mem::replace(&mut handles[operand as usize], Handle::MAX);
                (handle != Handle::MAX).then(|| pool.release(handle));
            }
        }
        Some(())
    }

    /// Narrows a variable to what is left of its `t`.
    fn narrow(&self, batch: &mut Batch, open: Mask, i: usize) {
        let (span, t) = (&self.spans[i], &self.about.offset[i]);
        let changed = open & (t.has(Flags::NARROWED) | t.has(Flags::EMPTY));
        if changed & batch.live() != 0 {
            let mut x = Lanes::points(span.middle.0);
            self.arithmetic.ops.add_product(
                &mut x,
                &Lanes::points(span.radius.min(Pack::splat(f64::MAX)).0),
                t,
            );
            batch.narrow_all(Rule::TaylorModel, changed, i, &x);
        }
    }

    /// Narrows the boxes to where a form may be below `ceiling`. Returns a lower bound on it.
    ///
    /// Sound because the polynomial is its own second-order expansion, with the error in its constant.
    fn confine(&mut self, batch: &mut Batch, open: Mask, handle: Handle, ceiling: &Lanes) -> Pack {
        let (ops, form) = (self.arithmetic.ops, &self.arithmetic.pool.get_mut()[handle]);
        let has = |i: u32| form.support >> i & 1 == 1;
        for (&(i, j), entry) in self.entries.iter().zip(&mut self.hessian) {
            let is_there = form.has_products && has(i) && has(j);
            let own = if is_there { form.products[place(i as usize, j as usize)] } else { Pack::ZERO };
            *entry = Lanes::points((own * if i == j { 2.0 } else { 1.0 }).0);
        }
        self.gradient.fill(Lanes::ZERO);
        members(form.support).for_each(|i| self.gradient[i] = Lanes::points(form.slopes[i].0));
        self.about.offset.fill(Lanes::splat(Interval::new(-1.0, 1.0)));
        let value = ops.add(&Lanes::points(form.constant.0), &around_zero(form.error));
        let polynomial = SecondOrder {
            value: &value,
            gradient: &self.gradient,
            hessian: &self.hessian,
            entries: &self.entries,
        };
        let least = self.about.quadratic(polynomial, ceiling, open);
        let least = Pack(least).max(Pack(form.range.lo));
        (0..self.spans.len()).for_each(|i| self.narrow(batch, open, i));
        least
    }
}
