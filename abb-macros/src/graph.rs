//! What a function means: a graph over the real numbers that stores each distinct expression once.
//!
//! The graph is a literal record. It folds and simplifies nothing, so it cannot lose a rounding
//! error or hide an undefined operation. A node is defined where its operation and its operands are,
//! except that [`Node::Select`] needs only the arm that it takes.

use proc_macro2::TokenStream;
use std::collections::HashMap;

/// A node's place in its [`Graph`]. Operands always come before their users.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Id(pub u32);

/// Defines [`Unary`] from a table of variants, methods of `f64`, and whether they are defined everywhere.
macro_rules! functions {
    ($($variant:ident $method:literal $domain:ident,)*) => {
        /// A function of one real number. The variants' names are part of the checkpoint format.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub enum Unary {
            Neg,
            Floor,
            Erf,
            Erfc,
            /// `ln |Γ|`.
            Lgamma,
            /// The slope of `Erf`. This and the next two occur only in derivatives.
            Bell,
            Digamma,
            Trigamma,
            $($variant,)*
        }

        impl Unary {
            /// The function that this method of `f64` computes.
            pub fn of_method(name: &str) -> Option<Self> {
                match name {
                    $($method => Some(Self::$variant),)*
                    _ => None,
                }
            }

            /// The name of its method.
            pub fn method(self) -> &'static str {
                match self {
                    Self::Neg => "neg",
                    Self::Floor => "floor",
                    Self::Erf => "erf",
                    Self::Erfc => "erfc",
                    Self::Lgamma => "lgamma",
                    Self::Bell => "bell",
                    Self::Digamma => "digamma",
                    Self::Trigamma => "trigamma",
                    $(Self::$variant => $method,)*
                }
            }

            pub fn domain(self) -> Domain {
                match self {
                    Self::Neg | Self::Floor | Self::Erf | Self::Erfc | Self::Bell => Domain::Everywhere,
                    Self::Lgamma | Self::Digamma | Self::Trigamma => Domain::Partial,
                    $(Self::$variant => Domain::$domain,)*
                }
            }
        }
    };
}

functions! {
    Abs "abs" Everywhere,
    Sqrt "sqrt" Partial,
    Cbrt "cbrt" Everywhere,
    Exp "exp" Everywhere,
    Exp2 "exp2" Everywhere,
    ExpM1 "exp_m1" Everywhere,
    Ln "ln" Partial,
    Log2 "log2" Partial,
    Log10 "log10" Partial,
    Ln1p "ln_1p" Partial,
    Sin "sin" Everywhere,
    Cos "cos" Everywhere,
    Tan "tan" Partial,
    Asin "asin" Partial,
    Acos "acos" Partial,
    Atan "atan" Everywhere,
    Sinh "sinh" Everywhere,
    Cosh "cosh" Everywhere,
    Tanh "tanh" Everywhere,
    Asinh "asinh" Everywhere,
    Acosh "acosh" Partial,
    Atanh "atanh" Partial,
    ToRadians "to_radians" Everywhere,
    ToDegrees "to_degrees" Everywhere,
}

/// Where a function has a value.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Domain {
    Everywhere,
    Partial,
}

/// A function of two real numbers. A comparison is 1 where it holds and 0 elsewhere.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Binary {
    Add,
    Sub,
    Mul,
    Div,
    /// `powf`, and `powi` with the exponent as a number.
    Pow,
    /// `left.atan2(right)`.
    Atan2,
    Hypot,
    Min,
    Max,
    Less,
    LessEq,
    Equal,
}

/// One expression.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    /// An index into [`Lowered::variables`].
    Variable(u32),
    /// The bits of a finite `f64`.
    Number(u64),
    /// An index into [`Lowered::outers`].
    Outer(u32),
    /// One number of the current row of [`Lowered::series`]`[series]`.
    Element {
        series: u32,
        field: u32,
    },
    Unary(Unary, Id),
    Binary(Binary, Id, Id),
    /// `if condition { then } else { otherwise }`, where the condition is 1 or 0.
    /// `&&`, `||` and `!` are selections too.
    Select {
        condition: Id,
        then: Id,
        otherwise: Id,
    },
    /// The sum of `body` over the rows of a series. If that depends on the row of a loop around it, `within` is
    /// the series of the next such loop.
    Total {
        series: u32,
        within: Option<u32>,
        body: Id,
    },
    /// The variable whose number, counted from 1, this outer or element gives.
    Chosen(Id),
    /// What the loop over a series has carried into its current row, as the `state`th of its numbers.
    Carried {
        series: u32,
        state: u32,
    },
    /// No number, but a list: how a carried number starts and what a row makes of it, after the `earlier` ones.
    /// Before the first stands a 0.
    Steps {
        earlier: Id,
        start: Id,
        next: Id,
    },
    /// A carried number after the last row.
    Last {
        series: u32,
        within: Option<u32>,
        state: u32,
        steps: Id,
    },
}

impl Node {
    /// The nodes that this one reads.
    pub fn operands(self) -> impl Iterator<Item = Id> {
        match self {
            Node::Variable(_)
            | Node::Number(_)
            | Node::Outer(_)
            | Node::Element { .. }
            | Node::Carried { .. } => [None; 3],
            Node::Unary(_, a)
            | Node::Chosen(a)
            | Node::Total { body: a, .. }
            | Node::Last { steps: a, .. } => [Some(a), None, None],
            Node::Steps { earlier, start, next } => [Some(earlier), Some(start), Some(next)],
            Node::Binary(_, a, b) => [Some(a), Some(b), None],
            Node::Select { condition, then, otherwise } => [Some(condition), Some(then), Some(otherwise)],
        }
        .into_iter()
        .flatten()
    }
}

/// A list in which each distinct item stands once.
#[derive(Clone, Debug)]
pub struct Interner<T> {
    items: Vec<T>,
    places: HashMap<T, Id>,
}

impl<T> Default for Interner<T> {
    fn default() -> Self {
        Self { items: Vec::new(), places: HashMap::new() }
    }
}

impl<T: Clone + Eq + std::hash::Hash> Interner<T> {
    /// The place of `item`, which is appended if it is new.
    pub fn add(&mut self, item: T) -> Id {
        *self.places.entry(item).or_insert_with_key(|item| {
            self.items.push(item.clone());
            Id(self.items.len() as u32 - 1)
        })
    }

    /// How many items there are.
    pub fn len(&self) -> usize {
        self.items.len()
    }

    /// Every place, in order of insertion.
    pub fn ids(&self) -> impl DoubleEndedIterator<Item = Id> + use<T> {
        (0..self.items.len() as u32).map(Id)
    }
}

impl<T> std::ops::Index<Id> for Interner<T> {
    type Output = T;

    fn index(&self, id: Id) -> &T {
        &self.items[id.0 as usize]
    }
}

/// The expressions of one function.
pub type Graph = Interner<Node>;

/// What is asked of a row's value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sense {
    Objective,
    AtMostZero,
    AtLeastZero,
    Zero,
}

/// The objective, or a constraint as `left - right`.
#[derive(Clone, Copy)]
pub struct Row {
    pub value: Id,
    pub sense: Sense,
}

/// When a constraint is made.
#[derive(Clone)]
pub struct Occasion {
    /// For each row of these series, from the outermost in.
    pub loops: Vec<u32>,
    /// A test on the data alone. Where it fails, the constraint's value is 0.
    pub condition: Id,
}

/// A number that the macro cannot see.
pub struct Outer {
    /// For error messages.
    pub name: String,
    /// An `f64` expression that is valid inside `model(..)`.
    pub value: TokenStream,
}

/// Rows of data whose number is known only when `model(..)` runs.
pub struct Series {
    /// An expression of the core's type `Series`, valid inside `model(..)`.
    pub rows: TokenStream,
    /// How many loops over rows are around it.
    pub depth: usize,
    /// The series of the next of those, if its rows depend on theirs.
    pub parent: Option<u32>,
    /// The numbers in each row; at least one.
    pub width: u32,
}

/// A function as the back end takes it.
pub struct Lowered {
    pub graph: Graph,
    /// The variables' names in order, such as `x` or `q[1][0]`, but for those in slices.
    pub variables: Vec<String>,
    /// Each variable of an integer type or `bool`, with its least and greatest value.
    pub integers: Vec<(usize, [i128; 2])>,
    pub rows: Vec<Row>,
    /// One for each row if the data says how many constraints there are, and otherwise none.
    pub occasions: Vec<Occasion>,
    /// For each slice of variables, how many of the others come before it.
    pub slices: Vec<usize>,
    pub outers: Vec<Outer>,
    pub series: Vec<Series>,
}

impl Lowered {
    /// For each series, whether what its loop carries depends on the data alone.
    pub fn steady_series(&self) -> Vec<bool> {
        let mut steady = vec![true; self.series.len()];
        loop {
            let (mut varies, before) = (Vec::new(), steady.clone());
            for node in self.graph.ids().map(|id| self.graph[id]) {
                let own = match node {
                    Node::Variable(_) | Node::Chosen(_) => true,
                    Node::Carried { series, .. } => !steady[series as usize],
                    _ => node.operands().any(|operand| varies[operand.0 as usize]),
                };
                if let Node::Last { series, .. } = node {
                    steady[series as usize] &= !own;
                }
                varies.push(own);
            }
            if steady == before {
                return steady;
            }
        }
    }

    /// Whether the data decides more of the table than how often a term is repeated.
    pub fn is_shaped_by_data(&self) -> bool {
        let is_shaped =
            |id: Id| matches!(self.graph[id], Node::Last { .. } | Node::Total { within: Some(_), .. });
        !self.slices.is_empty() || !self.occasions.is_empty() || self.graph.ids().any(is_shaped)
    }
}

/// A variable's name in results. An underscore only says that this function does not read it; a constraint may.
pub fn shown_name(name: &str) -> &str {
    name.strip_prefix('_').filter(|rest| rest.starts_with(char::is_alphabetic)).unwrap_or(name)
}
