//! Expressions in the form that splits into terms: sums with coefficients, and products of powers.

use super::known::{Irrational, Known};
use super::precise::Ball;
use super::{enclosure::Enclosure, op::Op};
use crate::graph::{Id, Interner, Lowered};
use std::collections::HashMap;

/// So many operations that round are also carried out on fractions, which is slow in a macro that is not
/// optimized. Later results are known only by their formulas, so fewer of them cancel.
const MOST_EXACT_FOLDS: usize = 4096;

/// `coefficient * operand`, where the coefficient is constant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Part {
    pub operand: Id,
    pub coefficient: Id,
}

impl Part {
    pub fn new(operand: Id, coefficient: Id) -> Self {
        Self { operand, coefficient }
    }
}

/// `base^exponent`, where the base varies and the exponent is not 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Power {
    pub base: Id,
    pub exponent: i32,
}

impl Power {
    pub fn new(base: Id, exponent: i32) -> Self {
        Self { base, exponent }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Expr {
    Variable(u32),
    Known(Known),
    Outer(u32),
    Element {
        series: u32,
        field: u32,
    },
    /// `constant + Σ parts`.
    Sum {
        constant: Id,
        parts: Vec<Part>,
    },
    Product(Vec<Power>),
    Call(Op, Vec<Id>),
    Total {
        series: u32,
        within: Option<u32>,
        body: Id,
    },
    /// The variable whose number this constant gives.
    Chosen(Id),
    Carried {
        series: u32,
        state: u32,
    },
    /// The start and the next value of each carried number in turn. Only a list.
    Steps(Vec<Id>),
    /// No number, but the loop that takes those steps.
    Recurrence {
        series: u32,
        within: Option<u32>,
        steps: Vec<Id>,
    },
    Last {
        recurrence: Id,
        state: u32,
    },
}

impl Expr {
    /// What it reads, constants included.
    pub fn operands(&self) -> Vec<Id> {
        match self {
            Self::Variable(_)
            | Self::Known(_)
            | Self::Outer(_)
            | Self::Element { .. }
            | Self::Carried { .. } => vec![],
            Self::Sum { constant, parts } => {
                parts.iter().flat_map(|part| [part.operand, part.coefficient]).chain([*constant]).collect()
            }
            Self::Product(factors) => factors.iter().map(|factor| factor.base).collect(),
            Self::Call(_, operands) | Self::Steps(operands) | Self::Recurrence { steps: operands, .. } => {
                operands.clone()
            }
            Self::Total { body: only, .. } | Self::Chosen(only) | Self::Last { recurrence: only, .. } => {
                vec![*only]
            }
        }
    }
}

/// What follows from an expression's operands.
#[derive(Clone, Copy, Default)]
pub struct Facts {
    /// It depends on a variable.
    pub varies: bool,
    /// It may have no value somewhere.
    pub partial: bool,
    /// It depends on the current row of this series, and on that of no loop inside it.
    pub series: Option<u32>,
}

/// Each distinct expression once, operands first.
pub struct Arena {
    exprs: Interner<Expr>,
    facts: Vec<Facts>,
    /// Bounds on each [`Expr::Known`].
    enclosures: HashMap<Id, Enclosure>,
    /// The result of each operation on known constants that rounds.
    rounded: HashMap<(Op, [Id; 2]), Id>,
    /// The known constants that have been needed with more digits.
    balls: HashMap<Id, Ball>,
    /// How many loops are around each series.
    depths: Vec<usize>,
    /// Whether what each carries is constant.
    steady: Vec<bool>,
    /// Whether a branch on the data alone is taken when the table is built, and not by a kernel.
    settles_branches: bool,
    pub zero: Id,
    pub one: Id,
}

impl std::ops::Index<Id> for Arena {
    type Output = Expr;

    fn index(&self, id: Id) -> &Expr {
        &self.exprs[id]
    }
}

impl Arena {
    pub fn new(lowered: &Lowered) -> Self {
        let mut arena = Self {
            exprs: Interner::default(),
            facts: vec![],
            enclosures: HashMap::new(),
            rounded: HashMap::new(),
            balls: HashMap::new(),
            depths: lowered.series.iter().map(|series| series.depth).collect(),
            steady: lowered.steady_series(),
            settles_branches: lowered.is_shaped_by_data(),
            zero: Id(0),
            one: Id(0),
        };
        // In order, so that a product of variables reads the same in every model.
        for index in 0..lowered.variables.len() {
            arena.add(Expr::Variable(index as u32));
        }
        (arena.zero, arena.one) = (arena.number(0.0), arena.number(1.0));
        arena
    }

    pub fn add(&mut self, expr: Expr) -> Id {
        let id = self.exprs.add(expr);
        if id.0 as usize == self.facts.len() {
            let mut facts = Facts::default();
            for operand in self[id].operands() {
                let of = self.facts(operand);
                facts.varies |= of.varies;
                facts.partial |= of.partial;
                facts.series = facts
                    .series
                    .into_iter()
                    .chain(of.series)
                    .max_by_key(|&series| self.depths[series as usize]);
            }
            match &self[id] {
                Expr::Variable(_) | Expr::Chosen(_) | Expr::Steps(_) => facts.varies = true,
                Expr::Carried { series, .. } => {
                    facts =
                        Facts { varies: !self.steady[*series as usize], partial: true, series: Some(*series) }
                }
                Expr::Recurrence { series, within, .. } => {
                    facts = Facts { varies: !self.steady[*series as usize], partial: true, series: *within }
                }
                Expr::Element { series, .. } => facts.series = Some(*series),
                Expr::Total { within, .. } => facts.series = *within,
                Expr::Product(factors) => facts.partial |= factors.iter().any(|factor| factor.exponent < 0),
                Expr::Call(op, _) => facts.partial |= op.is_partial(),
                _ => {}
            }
            self.facts.push(facts);
        }
        id
    }

    pub fn len(&self) -> usize {
        self.facts.len()
    }

    pub fn facts(&self, id: Id) -> Facts {
        self.facts[id.0 as usize]
    }

    /// The condition and the arms of a branch that is taken when the table is built.
    pub fn as_choice(&self, id: Id) -> Option<[Id; 3]> {
        let Expr::Call(Op::Select, operands) = &self[id] else { return None };
        (self.settles_branches && !self.facts(operands[0]).varies).then(|| [0, 1, 2].map(|i| operands[i]))
    }

    /// Whether a varying expression is a slot of the table, however small it is.
    pub fn is_slot(&self, id: Id) -> bool {
        !matches!(self[id], Expr::Sum { .. } | Expr::Product(_) | Expr::Call(..))
            || self.as_choice(id).is_some()
    }

    /// The operands that depend on a variable.
    pub fn varying(&self, id: Id) -> Vec<Id> {
        let mut operands = self[id].operands();
        operands.retain(|&operand| self.facts(operand).varies);
        operands
    }

    /// The varying expressions that `roots` need, operands first.
    pub fn reachable(&self, roots: &[Id]) -> Vec<Id> {
        let mut needed = vec![false; self.len()];
        roots.iter().for_each(|root| needed[root.0 as usize] = true);
        for id in self.exprs.ids().rev() {
            if needed[id.0 as usize] {
                self.varying(id).iter().for_each(|operand| needed[operand.0 as usize] = true);
            }
        }
        self.exprs.ids().filter(|id| needed[id.0 as usize]).collect()
    }

    fn constant(&mut self, known: Known, enclosure: Enclosure) -> Id {
        let enclosure = known.value().map_or(enclosure, Enclosure::exact);
        let id = self.add(Expr::Known(known));
        self.enclosures.entry(id).or_insert(enclosure);
        id
    }

    pub fn number(&mut self, x: f64) -> Id {
        self.constant(Known::float(x), Enclosure::exact(x))
    }

    pub fn irrational(&mut self, number: Irrational) -> Id {
        self.constant(Known::Irrational(number), Enclosure::near(number.rounded()))
    }

    fn known(&self, id: Id) -> Option<&Known> {
        if let Expr::Known(known) = &self[id] { Some(known) } else { None }
    }

    /// Bounds on a constant that the macro can see.
    pub fn enclosure(&self, id: Id) -> Option<Enclosure> {
        self.enclosures.get(&id).copied()
    }

    /// The value of a constant that is known exactly.
    pub fn value(&self, id: Id) -> Option<f64> {
        self.known(id)?.value()
    }

    /// The sum, product or quotient of two known constants.
    fn fold(&mut self, op: Op, a: Id, b: Id) -> Option<Id> {
        let (left, right) = (self.enclosure(a)?, self.enclosure(b)?);
        let (enclosure, operands) = match op {
            Op::Add => (left.add(right)?, [a.min(b), a.max(b)]),
            Op::Mul => (left.mul(right)?, [a.min(b), a.max(b)]),
            _ => (left.div(right)?, [a, b]),
        };
        if let Some(exact) = enclosure.value() {
            return Some(self.number(exact));
        }
        if let Some(&earlier) = self.rounded.get(&(op, operands)) {
            return Some(earlier);
        }
        let is_affordable = self.rounded.len() < MOST_EXACT_FOLDS;
        let exact = if is_affordable { self.known(a)?.exactly(op, self.known(b)?) } else { None };
        let id = self.constant(exact.unwrap_or(Known::Formula(op, operands)), enclosure);
        self.rounded.insert((op, operands), id);
        if self.enclosures[&id].is_blurred() {
            self.sharpen(id);
        }
        Some(id)
    }

    /// Encloses a known constant anew, from its formula.
    fn sharpen(&mut self, root: Id) -> Option<()> {
        let mut pending = vec![root];
        while let Some(id) = pending.pop() {
            let ball = match self.known(id)? {
                _ if self.balls.contains_key(&id) => continue,
                Known::Formula(op, operands) => match operands.map(|operand| self.balls.get(&operand)) {
                    [Some(a), Some(b)] => a.apply(*op, b)?,
                    _ => {
                        pending.extend([id, operands[0], operands[1]]);
                        continue;
                    }
                },
                Known::Fraction(fraction) => Ball::near(fraction),
                _ => Ball::around(self.enclosure(id)?)?,
            };
            self.balls.insert(id, ball);
        }
        let ((lo, hi), (least, most)) =
            (self.balls[&root].enclosure()?.ends(), self.enclosures[&root].ends());
        self.enclosures.insert(root, Enclosure::between(lo.max(least), hi.min(most)));
        Some(())
    }

    /// How many factors of unknown size a constant has, up to about `most`.
    pub fn unknown_factors(&self, id: Id, most: u32) -> u32 {
        match &self[id] {
            Expr::Known(_) => 0,
            Expr::Call(Op::Mul | Op::Div, operands) if most > 0 => {
                operands.iter().map(|&x| self.unknown_factors(x, most - 1)).sum()
            }
            _ => 1,
        }
    }

    /// A comparison of two fractions that their enclosures would leave open.
    fn decide(&mut self, op: Op, a: Id, b: Id) -> Option<Id> {
        let (left, right) = (self.enclosure(a)?, self.enclosure(b)?);
        let are_apart = left.ends().1 < right.ends().0 || right.ends().1 < left.ends().0;
        if are_apart || left.value().and(right.value()).is_some() {
            return None;
        }
        let order = self.known(a)?.fraction()?.cmp(&self.known(b)?.fraction()?);
        let holds = match op {
            Op::Less => order.is_lt(),
            Op::LessEq => order.is_le(),
            _ => order.is_eq(),
        };
        Some(if holds { self.one } else { self.zero })
    }

    /// An operation, folded if it is arithmetic on known constants.
    pub fn call(&mut self, op: Op, operands: &[Id]) -> Id {
        match (op, operands) {
            (Op::Add, &[a, b] | &[b, a]) if a == self.zero => return b,
            (Op::Mul, &[a, b] | &[b, a]) if a == self.one => return b,
            (Op::Mul, &[a, b] | &[b, a]) if a == self.zero && !self.facts(b).partial => return a,
            (Op::Div, &[a, b]) if b == self.one => return a,
            _ => {}
        }
        let folded = match (op, operands) {
            (Op::Add | Op::Mul | Op::Div, &[a, b]) => self.fold(op, a, b),
            (Op::Square, &[a]) => self.fold(Op::Mul, a, a),
            (Op::Less | Op::LessEq | Op::Equal, &[a, b]) => self.decide(op, a, b),
            _ => None,
        };
        folded.unwrap_or_else(|| self.add(Expr::Call(op, operands.to_vec())))
    }

    pub fn times(&mut self, a: Id, b: Id) -> Id {
        self.call(Op::Mul, &[a, b])
    }

    pub fn scaled(&mut self, part: Part, by: Id) -> Part {
        Part::new(part.operand, self.times(by, part.coefficient))
    }

    pub fn plus(&mut self, a: Id, b: Id) -> Id {
        self.call(Op::Add, &[a, b])
    }

    /// A product of these factors as they stand.
    pub fn product(&mut self, factors: Vec<Power>) -> Id {
        match factors[..] {
            [Power { base, exponent: 1 }] => base,
            _ => self.add(Expr::Product(factors)),
        }
    }

    /// A sum of these parts as they stand.
    pub fn sum(&mut self, constant: Id, parts: Vec<Part>) -> Id {
        match parts[..] {
            [] => constant,
            [Part { operand, coefficient }] if coefficient == self.one && constant == self.zero => operand,
            _ => self.add(Expr::Sum { constant, parts }),
        }
    }

    /// The expression as a power of something.
    pub fn as_power(&self, id: Id) -> Power {
        match &self[id] {
            Expr::Product(factors) if factors.len() == 1 => factors[0],
            _ => Power::new(id, 1),
        }
    }

    /// Whether it is a constant plus multiples of variables.
    pub fn is_affine(&self, id: Id) -> bool {
        match &self[id] {
            Expr::Variable(_) | Expr::Chosen(_) => true,
            Expr::Sum { parts, .. } => {
                parts.iter().all(|part| matches!(self[part.operand], Expr::Variable(_) | Expr::Chosen(_)))
            }
            _ => false,
        }
    }
}
