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

/// A term table. Slots number the variables first, and then one for each entry:
///
/// - `0, constant, length, (slot, coefficient)...`: a sum.
/// - `1, repeat, entries, slot, words, entry...`: the total of `slot` over the rows of a series. The
///   inner entries take their slots first.
/// - `2 + kernel, slot..., constant...`: a term.
///
/// Constants are places in a pool that holds the outer numbers, one row of each series, and then
/// [`Blueprint::known`].
pub struct Layout {
    pub entries: &'static [u32],
    /// The slot of the objective, or of each constraint.
    pub rows: &'static [u32],
}

/// Code that computes constants in the pool.
pub struct Stage {
    /// The series for each of whose rows it runs; with none it runs once.
    pub series: &'static [usize],
    pub run: fn(&dyn Narrowing, &mut [Lanes]),
}

/// One annotated function.
pub struct Blueprint {
    /// A hash of the function as written, which stays the same when the tables below change.
    pub fingerprint: u128,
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
    /// Both ends of each constant in turn; zeros for those that `stages` or `repeats` compute.
    pub known: &'static [f64],
    pub stages: &'static [Stage],
    pub repeats: &'static [Stage],
}

/// Rows of data whose number is known only at run time.
pub struct Series {
    pub(super) name: &'static str,
    pub(crate) width: usize,
    pub(crate) numbers: Vec<f64>,
}

impl Series {
    pub fn new<const WIDTH: usize>(name: &'static str, rows: impl Iterator<Item = [f64; WIDTH]>) -> Self {
        Self { name, width: WIDTH, numbers: rows.flatten().collect() }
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
