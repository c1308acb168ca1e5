//! Runs a table's kernels, and adds their results up into values, gradients and Hessians.

use super::allotment::Allotment;
use super::blueprint::{Evaluate, Kernel, Order};
use super::pattern::place_of_one;
use super::table::{Entry, Table};
use crate::Interval;
use crate::lanes::{Flags, Float, Lanes, Narrowing, Operations};
use std::ops::Range;
use std::sync::Arc;

/// A pass asks whether to give up after this many entries.
pub(super) const STRETCH: usize = 1 << 10;

/// An arithmetic for which the kernels are compiled.
pub trait Compiled: Operations + 'static {
    /// The result that says nothing.
    const UNKNOWN: Self::Number;

    fn code(kernel: &Kernel) -> Evaluate<Self, Self::Number>;
    /// Marks a value that rests on a constant which may be undefined.
    fn doubt(value: &mut Self::Number, flags: Flags);
}

impl Compiled for Float {
    const UNKNOWN: f64 = f64::NAN;

    fn code(kernel: &Kernel) -> Evaluate<Self, f64> {
        kernel.float
    }

    fn doubt(value: &mut f64, flags: Flags) {
        if flags.lanes(Flags::EMPTY) != 0 {
            *value = f64::NAN;
        }
    }
}

impl Compiled for dyn Narrowing {
    const UNKNOWN: Lanes = Lanes::UNKNOWN;

    fn code(kernel: &Kernel) -> Evaluate<Self, Lanes> {
        kernel.lanes
    }

    fn doubt(value: &mut Lanes, flags: Flags) {
        value.flags = value.flags | flags;
    }
}

/// Evaluates at one point, in floating point.
pub type AtPoint = Evaluator<Float>;
/// Encloses over one box in each lane.
pub type OnBoxes = Evaluator<dyn Narrowing>;

/// The working memory for one table. Nothing is allocated after each method's first call.
pub struct Evaluator<A: Compiled + ?Sized> {
    pub ops: &'static A,
    pub table: Arc<Table>,
    /// Each slot's value. The caller sets the variables.
    pub values: Vec<A::Number>,
    /// Each term's own derivatives, and then the assembled gradients.
    pub(super) derivatives: Vec<A::Number>,
    /// The derivative of the weighted rows by each slot; by the variables, that is their gradient.
    pub adjoints: Vec<A::Number>,
    /// In the order of the table's Hessian pattern.
    pub hessian: Vec<A::Number>,
    pub(super) scratch: Vec<A::Number>,
    /// Only for a large table.
    pub(super) allotment: Option<Allotment>,
}

impl<A: Compiled + ?Sized> Evaluator<A> {
    pub fn new(ops: &'static A, table: &Arc<Table>) -> Self {
        let mut evaluator = Self::without_room(ops, table);
        evaluator.values = vec![ops.constant(Interval::ZERO); table.slots()];
        evaluator
    }

    pub(super) fn without_room(ops: &'static A, table: &Arc<Table>) -> Self {
        Self {
            ops,
            table: table.clone(),
            values: vec![],
            derivatives: vec![],
            adjoints: vec![],
            hessian: vec![],
            scratch: vec![],
            allotment: None,
        }
    }

    /// Calls `pass` on each stretch of `0..length` in turn, unless it is time to give up.
    #[inline(always)]
    pub(super) fn in_stretches(&mut self, length: usize, mut pass: impl FnMut(&mut Self, Range<usize>)) {
        let mut start = 0;
        while !self.gives_up() && start < length {
            pass(self, start..length.min(start + STRETCH));
            start += STRETCH;
        }
    }

    /// Makes `numbers` this many zeros.
    fn clear(ops: &A, numbers: &mut Vec<A::Number>, length: usize) {
        numbers.iter_mut().for_each(|number| ops.store_constant(number, Interval::ZERO));
        Self::reserve(ops, numbers, length);
    }

    pub(super) fn reserve(ops: &A, numbers: &mut Vec<A::Number>, length: usize) {
        if numbers.len() < length {
            numbers.resize(length, ops.constant(Interval::ZERO));
        }
    }

    /// Computes every slot, and each term's own derivatives up to `order`.
    pub fn forward(&mut self, order: Order) {
        if order > Order::Value {
            Self::reserve(self.ops, &mut self.derivatives, self.table.derivatives);
        }
        self.in_stretches(self.table.stored.len(), |this, entries| this.compute(entries, order));
        if self.is_blank() {
            self.blank_rows();
        }
    }

    #[inline(always)]
    pub(super) fn compute(&mut self, entries: Range<usize>, order: Order) {
        let (ops, table) = (self.ops, &*self.table);
        for (index, stored) in entries.clone().zip(&table.stored[entries]) {
            let (earlier, later) = self.values.split_at_mut(table.variables + index);
            let value = &mut later[0];
            match table.unpack(stored) {
                Entry::Sum { constant, parts } => {
                    ops.store_constant(value, constant);
                    for part in parts {
                        match &earlier[part.slot as usize] {
                            x if part.coefficient == Interval::ONE => ops.add_to(value, x),
                            x => ops.add_scaled(value, x, part.coefficient),
                        }
                    }
                }
                Entry::Term { kernel, inputs, constants } => {
                    let out = self.derivatives.get_mut(stored.derivatives as usize..).unwrap_or_default();
                    A::code(kernel)(ops, order, earlier, inputs, constants, value, out);
                }
            }
            if stored.doubt != Flags::NONE {
                A::doubt(value, stored.doubt);
            }
        }
    }

    /// The value of a row.
    #[inline]
    pub fn row(&self, row: usize) -> &A::Number {
        &self.values[self.table.rows[row].slot as usize]
    }

    /// The gradient of the first row.
    pub fn gradient(&mut self) -> &[A::Number] {
        self.weighted_gradient([self.ops.constant(Interval::ONE)])
    }

    /// The gradient of the rows' sum with these weights; later rows have none.
    pub fn weighted_gradient(&mut self, weights: impl IntoIterator<Item = A::Number>) -> &[A::Number] {
        self.clear_adjoints();
        for (row, weight) in self.table.rows.iter().zip(weights) {
            self.ops.add_to(&mut self.adjoints[row.slot as usize], &weight);
        }
        self.reverse()
    }

    pub fn clear_adjoints(&mut self) {
        if !self.gives_up() {
            Self::clear(self.ops, &mut self.adjoints, self.table.slots());
        }
    }

    /// The gradient of the slots' sum, with the weights that stand in `adjoints`.
    pub fn reverse(&mut self) -> &[A::Number] {
        let length = self.table.stored.len();
        self.in_stretches(length, |this, back| this.pull_back(length - back.end..length - back.start));
        &self.adjoints[..self.table.variables]
    }

    #[inline(always)]
    fn pull_back(&mut self, entries: Range<usize>) {
        let (ops, table) = (self.ops, &*self.table);
        for (index, stored) in entries.clone().zip(&table.stored[entries]).rev() {
            let (earlier, later) = self.adjoints.split_at_mut(table.variables + index);
            match table.unpack(stored) {
                Entry::Sum { parts, .. } => {
                    for part in parts {
                        ops.add_scaled(&mut earlier[part.slot as usize], &later[0], part.coefficient);
                    }
                }
                Entry::Term { inputs, .. } => {
                    for (&input, slope) in inputs.iter().zip(&self.derivatives[stored.derivatives as usize..])
                    {
                        ops.add_product(&mut earlier[input as usize], &later[0], slope);
                    }
                }
            }
        }
    }

    /// Puts together the gradients of the rows after the first, for [`Self::slope`].
    pub fn jacobian(&mut self) {
        self.assemble(true);
    }

    /// The variables of a slot's gradient, and its numbers.
    #[inline]
    pub fn slope(&self, slot: u32) -> (&[u32], &[A::Number]) {
        let pattern = self.table.slope_pattern();
        let support = pattern.support(slot);
        (support, &self.derivatives[if self.is_blank() { 0 } else { pattern.place(slot) }..][..support.len()])
    }

    fn assemble(&mut self, rows_too: bool) {
        if self.gives_up() {
            return;
        }
        let (ops, pattern) = (self.ops, self.table.slope_pattern());
        Self::reserve(ops, &mut self.derivatives, pattern.size);
        ops.store_constant(&mut self.derivatives[place_of_one(&self.table)], Interval::ONE);
        self.in_stretches(pattern.assembled.len(), |this, slots| this.assemble_slots(slots, rows_too));
    }

    #[inline(always)]
    fn assemble_slots(&mut self, slots: Range<usize>, rows_too: bool) {
        let (ops, table) = (self.ops, &*self.table);
        let pattern = table.slope_pattern();
        for &(slot, first_target, _) in pattern.assembled[slots].iter().filter(|slot| rows_too || slot.2) {
            let stored = &table.stored[slot as usize - table.variables];
            let (known, slope) = self.derivatives.split_at_mut(pattern.place(slot));
            slope[..pattern.support(slot).len()]
                .iter_mut()
                .for_each(|x| ops.store_constant(x, Interval::ZERO));
            let mut targets = pattern.targets[first_target as usize..].iter();
            let entry = table.unpack(stored);
            for (index, operand) in entry.operands().enumerate() {
                let inner = &known[pattern.place(operand)..][..pattern.support(operand).len()];
                for (inner, &target) in inner.iter().zip(&mut targets) {
                    let target = &mut slope[target as usize];
                    match entry {
                        Entry::Sum { parts, .. } => ops.add_scaled(target, inner, parts[index].coefficient),
                        Entry::Term { .. } => {
                            ops.add_product(target, &known[stored.derivatives as usize + index], inner)
                        }
                    }
                }
            }
        }
    }

    /// The Hessian of the sum whose gradient was computed last: each term's own Hessian, weighted
    /// by its adjoint and carried to the variables by the gradients of its inputs.
    pub fn weighted_hessian(&mut self) -> &[A::Number] {
        self.assemble(false);
        if !self.gives_up() {
            Self::clear(self.ops, &mut self.hessian, self.table.hessian_pattern().entries.len());
            if self.add_curvatures().is_none() {
                self.gives_up();
            }
        }
        &self.hessian
    }

    /// `None` if it is time to give up. One term of long sums can take long by itself.
    fn add_curvatures(&mut self) -> Option<()> {
        let (ops, table) = (self.ops, &*self.table);
        let (slopes, pattern) = (table.slope_pattern(), table.hessian_pattern());
        let mut pace = self.allotment.as_ref().map(|allotment| allotment.budget.pace());
        let mut after = |work: usize| pace.as_mut().map_or(Some(()), |pace| pace.after(work).ok());
        let mut targets = pattern.targets.iter().map(|&target| target as usize);
        let mut next = || targets.next().expect("the pattern lists each product");
        for (stored, adjoint) in table.stored.iter().zip(&self.adjoints[table.variables..]) {
            after(1)?;
            let Entry::Term { kernel, inputs, .. } = table.unpack(stored) else { continue };
            let own = &self.derivatives[stored.derivatives as usize + kernel.inputs..];
            for (&(p, q), bend) in kernel.curved.iter().zip(own) {
                let (left, right) = (inputs[p], inputs[q]);
                if (left.max(right) as usize) < table.variables && (p == q || left != right) {
                    ops.add_product(&mut self.hessian[next()], adjoint, bend);
                    continue;
                }
                let weight = ops.mul(adjoint, bend);
                let slope = |slot| &self.derivatives[slopes.place(slot)..][..slopes.support(slot).len()];
                for (index, x) in slope(left).iter().enumerate() {
                    after(slope(right).len())?;
                    let weighted = ops.mul(&weight, x);
                    for y in if p == q { &slope(right)[..index] } else { slope(right) } {
                        // An entry off the term's diagonal stands for its mirror image too.
                        let target = next();
                        for _ in 0..if target < table.variables { 2 } else { 1 } {
                            ops.add_product(&mut self.hessian[target], &weighted, y);
                        }
                    }
                    if p == q {
                        ops.add_product(&mut self.hessian[next()], &weight, &ops.square(x));
                    }
                }
            }
        }
        Some(())
    }
}

impl AtPoint {
    pub fn at(&mut self, x: &[f64], order: Order) -> f64 {
        self.values[..x.len()].copy_from_slice(x);
        self.forward(order);
        *self.row(0)
    }
}

impl OnBoxes {
    /// Evaluates on these ranges of the variables.
    pub fn on(&mut self, x: &[Lanes], order: Order) {
        for (place, x) in self.values.iter_mut().zip(x) {
            self.ops.store(place, x);
            place.flags = Flags::NONE;
        }
        self.forward(order);
    }

    /// Evaluates on the same box in every lane.
    pub fn on_one(&mut self, x: impl IntoIterator<Item = Interval>, order: Order) {
        for (place, x) in self.values.iter_mut().zip(x) {
            self.ops.store_constant(place, x);
        }
        self.forward(order);
    }
}
