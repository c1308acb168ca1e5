//! What the macros emit: compiled kernels, and static tables that say where each one applies.

use super::{Constraints, Model, Source};
use crate::Interval;
use crate::lanes::{Float, Lanes, Narrowing, Operations};

/// How many derivatives to compute.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Order {
    Value,
    Gradient,
    Hessian,
}

/// The shapes that have relaxations of their own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    Square,
    Abs,
    Ln,
    /// `k xᵃ` wherever `x > 0`.
    Power,
    /// `k exp(a x)`.
    Exponential,
    /// Any other polynomial of degree 2.
    Quadratic,
    Min,
    Max,
    Bilinear,
    Trilinear,
    Fractional,
    General,
}

/// What is asked of a row's value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sense {
    Objective,
    AtMostZero,
    AtLeastZero,
    Zero,
}

/// `(arithmetic, order, slots, inputs, constants, value, out)`. `out` gets the gradient by each
/// input, and then the Hessian's entries in the order of [`Kernel::curved`].
pub type Evaluate<A, N> = fn(&A, Order, &[N], &[u32], &[Interval], &mut N, &mut [N]);

/// `(arithmetic, slots, inputs, constants, z)`: narrows the inputs to those with a value in `z`.
pub type Narrow = fn(&dyn Narrowing, &mut [Lanes], &[u32], &[Interval], &Lanes);

/// Names a number that an arithmetic keeps to itself.
pub type Handle = u32;

/// `(arithmetic, slots, inputs, constants)`: the value alone, in any arithmetic that works by handles.
pub type ByHandles = fn(&dyn Operations<Number = Handle>, &[Handle], &[u32], &[Interval]) -> Handle;

/// The compiled code of all terms of one shape.
pub struct Kernel {
    /// The function as text, with inputs `$0` and constants `#0`. Equal texts mean equal functions.
    pub formula: &'static str,
    pub class: Class,
    pub inputs: usize,
    pub constants: usize,
    /// The entries (row >= column) of the Hessian that are not identically 0.
    pub curved: &'static [(usize, usize)],
    /// The inputs that only an arm of a branch reads, and that therefore need not be defined.
    pub optional: &'static [usize],
    pub float: Evaluate<Float, f64>,
    pub lanes: Evaluate<dyn Narrowing, Lanes>,
    pub narrow: Narrow,
    pub value: ByHandles,
}

/// The first word of each kind of entry in a [`Layout`], and the words that follow it. A `section` is
/// `repeat, slots, words, entry...`: entries that are read for each row of a series, and take so many slots.
pub(super) mod tags {
    /// `constant, length, (slot, coefficient)...`.
    pub const SUM: u32 = 0;
    /// `repeat, slots, slot, words, entry...`: the total of `slot` over a section, whose slots come first.
    pub const TOTAL: u32 = 1;
    /// Plus the kernel's number, and then `slot..., constant...`: a term.
    pub const FIRST_KERNEL: u32 = 2;
    /// `constant`: the variable of that number, counted from 1.
    pub const CHOSEN: u32 = u32::MAX;
    /// `constant, slot, slot, term`: the first slot if the test holds, and the second if not. Where rounding
    /// leaves that open, the term, which is the same branch.
    pub const CHOICE: u32 = u32::MAX - 1;
    /// `count, start..., next..., section`. It takes `count` slots before the section's. They hold the starts at
    /// first, and the nexts after each row.
    pub const RECURRENCE: u32 = u32::MAX - 2;
    /// `constant, slot, sense`: a constraint, unless the test fails. It takes no slot.
    pub const ROW: u32 = u32::MAX - 3;
    /// `section`, for the constraints in it. It takes no slot of its own.
    pub const EACH: u32 = u32::MAX - 4;
}

/// A term table, as entries that each begin with a tag. Slots number the blueprint's variables first, and then
/// the entries.
///
/// Constants are places in a pool that holds the outer numbers, one row of each series, and then
/// [`Blueprint::known`].
pub struct Layout {
    pub entries: &'static [u32],
    /// The slot of the objective, or of each constraint; none if the entries make the constraints.
    pub rows: &'static [u32],
}

/// Code that computes constants in the pool.
pub struct Stage {
    /// The series for each of whose rows it runs; with none it runs once.
    pub series: &'static [usize],
    pub run: fn(&dyn Narrowing, &mut [Lanes]),
    /// What runs after that, each time.
    pub inner: &'static [Stage],
}

/// One annotated function.
pub struct Blueprint {
    /// A hash of the function as written, which stays the same when the tables below change.
    pub fingerprint: u128,
    /// Those that are in no slice.
    pub variables: &'static [&'static str],
    /// Each variable of an integer type or `bool`, with numbers at or beyond the ends of its type.
    pub integers: &'static [(usize, f64, f64)],
    pub senses: &'static [Sense],
    pub kernels: &'static [Kernel],
    /// The additive terms, for evaluation.
    pub terms: Layout,
    /// The same rows in smaller pieces, for the linear relaxation.
    pub factors: Layout,
    /// The names of the numbers that the macro could not see.
    pub outers: &'static [&'static str],
    /// The bits of both ends of each constant in turn; zeros for those that `stages` or `repeats` compute.
    pub known: &'static [u64],
    pub stages: &'static [Stage],
    pub repeats: &'static [Stage],
}

/// With more, the numbers of one series would take over a gigabyte, and its table many more.
const MOST_GROUPED_NUMBERS: usize = 1 << 27;

/// Rows of data whose number is known only at run time.
pub struct Series {
    pub(super) name: &'static str,
    /// A name for each number of a row, where that says more.
    pub(super) fields: &'static [&'static str],
    pub(crate) width: usize,
    pub(crate) numbers: Vec<f64>,
    /// If its rows depend on the row of a loop around it: that loop's series, and the first row for each of its.
    pub(crate) groups: Option<(usize, Vec<usize>)>,
}

impl Series {
    pub fn new<const WIDTH: usize>(name: &'static str, rows: impl Iterator<Item = [f64; WIDTH]>) -> Self {
        Self { name, fields: &[], width: WIDTH, numbers: rows.flatten().collect(), groups: None }
    }

    /// One with a group of rows for each row of `parent`, and none so far.
    pub fn within(name: &'static str, width: usize, parent: usize) -> Self {
        Self { name, fields: &[], width, numbers: vec![], groups: Some((parent, vec![])) }
    }

    pub fn with_fields(self, fields: &'static [&'static str]) -> Self {
        Self { fields, ..self }
    }

    /// Whether it has been cut short, because the rows of loops inside each other are too many.
    pub(super) fn is_overfull(&self) -> bool {
        self.groups
            .as_ref()
            .is_some_and(|groups| groups.1.len().max(self.numbers.len()) == MOST_GROUPED_NUMBERS)
    }

    pub fn add_group<const WIDTH: usize>(&mut self, rows: impl Iterator<Item = [f64; WIDTH]>) {
        if self.is_overfull() {
            return;
        }
        self.groups.iter_mut().for_each(|groups| groups.1.push(self.numbers.len() / WIDTH));
        self.numbers.extend(rows.flatten().take(MOST_GROUPED_NUMBERS - self.numbers.len()));
    }
}

impl Blueprint {
    pub fn objective<const N: usize>(&'static self, outers: &[f64], series: [Series; N]) -> Model {
        Model(Source::new(self, outers, series.into()))
    }

    pub fn constraints<const N: usize>(&'static self, outers: &[f64], series: [Series; N]) -> Constraints {
        Constraints(Source::new(self, outers, series.into()))
    }
}
