//! A term's shape: its operations, with its inputs and constants left open. Terms of one shape
//! share a kernel.

use super::expr::{Arena, Expr, Part, Power};
use super::op::Op;
use crate::graph::{Id, Interner};
use std::collections::HashMap;

/// A longer part of a formula gets a name. Names are harder to read, but keep the text linear in the steps.
const LONGEST_UNNAMED_FORMULA: usize = 400;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Step {
    Input(u32),
    /// One of the term's own constants.
    Constant(u32),
    /// The bits of an `f64` that is meant exactly.
    Literal(u64),
    Call(Op, Vec<Id>),
}

/// Steps, operands first. The last one is the value.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Shape {
    pub steps: Vec<Step>,
    pub inputs: usize,
    pub constants: usize,
}

/// A term: its shape, and the expressions that fill it.
pub struct Term {
    pub shape: Shape,
    pub inputs: Vec<Id>,
    pub constants: Vec<Id>,
}

struct Extractor<'a> {
    arena: &'a Arena,
    is_input: &'a dyn Fn(Id) -> bool,
    steps: Interner<Step>,
    done: HashMap<Id, Id>,
    inputs: Vec<Id>,
    constants: Vec<Id>,
    /// Constants that may be undefined become inputs, so that only the arm taken is affected.
    branches: bool,
}

/// The term at `root`, down to the expressions for which `is_input` holds.
pub fn extract(arena: &Arena, root: Id, is_input: &dyn Fn(Id) -> bool) -> Term {
    let run = |branches| {
        let (steps, done) = (Interner::default(), HashMap::new());
        let mut extractor =
            Extractor { arena, is_input, steps, done, inputs: vec![], constants: vec![], branches };
        extractor.inline(root);
        let Extractor { steps, inputs, constants, .. } = extractor;
        let steps = steps.ids().map(|id| steps[id].clone()).collect();
        Term { shape: Shape { steps, inputs: inputs.len(), constants: constants.len() }, inputs, constants }
    };
    let term = run(false);
    let branches = term.shape.steps.iter().any(|step| matches!(step, Step::Call(Op::Select, _)));
    if branches { run(true) } else { term }
}

impl Extractor<'_> {
    fn call(&mut self, op: Op, operands: &[Id]) -> Id {
        self.steps.add(Step::Call(op, operands.to_vec()))
    }

    fn operand(&mut self, id: Id) -> Id {
        let facts = self.arena.facts(id);
        let is_input = if facts.varies { (self.is_input)(id) } else { facts.partial && self.branches };
        if !facts.varies && !is_input {
            self.constants.push(id);
            return self.steps.add(Step::Constant(self.constants.len() as u32 - 1));
        }
        if let Some(&step) = self.done.get(&id) {
            return step;
        }
        let step = if is_input {
            self.inputs.push(id);
            self.steps.add(Step::Input(self.inputs.len() as u32 - 1))
        } else {
            self.inline(id)
        };
        self.done.insert(id, step);
        step
    }

    /// The product of the factors whose powers have this sign.
    fn powers(&mut self, factors: &[Power], sign: i32) -> Option<Id> {
        let mut product = None;
        for &Power { base, exponent: power } in
            factors.iter().filter(|factor| factor.exponent.signum() == sign)
        {
            let base = self.operand(base);
            let factor = self.power(base, power.unsigned_abs());
            product = Some(product.map_or(factor, |product| self.call(Op::Mul, &[product, factor])));
        }
        product
    }

    fn power(&mut self, base: Id, n: u32) -> Id {
        match n {
            1 => base,
            2 => self.call(Op::Square, &[base]),
            _ => self.call(Op::Powi(n), &[base]),
        }
    }

    fn inline(&mut self, id: Id) -> Id {
        match &self.arena[id] {
            Expr::Sum { constant, parts } => {
                let mut sum = None;
                for &Part { operand, coefficient } in parts {
                    let mut part = self.operand(operand);
                    let sign = self.arena.value(coefficient);
                    if sign.map(f64::abs) != Some(1.0) {
                        let coefficient = self.operand(coefficient);
                        part = self.call(Op::Mul, &[part, coefficient]);
                    }
                    sum = Some(match (sum, sign == Some(-1.0)) {
                        (None, false) => part,
                        (None, true) => self.call(Op::Neg, &[part]),
                        (Some(sum), minus) => self.call(if minus { Op::Sub } else { Op::Add }, &[sum, part]),
                    });
                }
                let sum = sum.expect("a sum has a part");
                if *constant == self.arena.zero {
                    return sum;
                }
                let constant = self.operand(*constant);
                self.call(Op::Add, &[sum, constant])
            }
            Expr::Product(factors) => match (self.powers(factors, 1), &factors[..]) {
                // A power of the inverse has the simpler derivatives.
                (None, &[Power { base, exponent: power }]) => {
                    let base = self.operand(base);
                    let inverse = self.call(Op::Recip, &[base]);
                    self.power(inverse, power.unsigned_abs())
                }
                (above, _) => match (above, self.powers(factors, -1)) {
                    (Some(above), Some(below)) => self.call(Op::Div, &[above, below]),
                    (None, Some(below)) => self.call(Op::Recip, &[below]),
                    (above, None) => above.expect("a product has a factor"),
                },
            },
            Expr::Call(op, operands) => {
                let operands: Vec<Id> = operands.iter().map(|&operand| self.operand(operand)).collect();
                self.call(*op, &operands)
            }
            _ => unreachable!("what is a slot of its own is always an input"),
        }
    }
}

impl Shape {
    pub fn root(&self) -> Id {
        Id(self.steps.len() as u32 - 1)
    }

    /// The name of the core's `Class` for this shape.
    pub fn class(&self) -> &'static str {
        let calls: Vec<Op> = self
            .steps
            .iter()
            .filter_map(|step| if let Step::Call(op, _) = step { Some(*op) } else { None })
            .collect();
        match (self.inputs, self.steps.len() - calls.len(), &calls[..]) {
            (1, 1, [Op::Square]) => "Square",
            (1, 1, [Op::Abs]) => "Abs",
            (1, 1, [Op::Ln]) => "Ln",
            (2, 2, [Op::Min]) => "Min",
            (2, 2, [Op::Max]) => "Max",
            (2, 2, [Op::Mul]) => "Bilinear",
            (2, 2, [Op::Div]) => "Fractional",
            (3, 3, [Op::Mul, Op::Mul]) => "Trilinear",
            (1, ..) if self.is_power_law() => "Power",
            (1, ..) => self.growth().unwrap_or("General"),
            _ => "General",
        }
    }

    /// "Quadratic" for a polynomial of degree 2, and "Exponential" for `k exp(a x)`, where it is defined.
    fn growth(&self) -> Option<&'static str> {
        #[derive(Clone, Copy)]
        enum Law {
            Degree(u8),
            Exponential,
        }
        use Law::{Degree, Exponential};
        let mut laws: Vec<Law> = vec![];
        for step in &self.steps {
            let law = match step {
                Step::Input(_) => Degree(1),
                Step::Constant(_) | Step::Literal(_) => Degree(0),
                Step::Call(op, operands) => {
                    match (op, &operands.iter().map(|x| laws[x.0 as usize]).collect::<Vec<_>>()[..]) {
                        (Op::Neg, &[Degree(a)]) | (Op::Div, &[Degree(a), Degree(0)]) => Degree(a),
                        (Op::Add | Op::Sub, &[Degree(a), Degree(b)]) => Degree(a.max(b)),
                        (Op::Mul, &[Degree(a), Degree(b)]) if a + b <= 2 => Degree(a + b),
                        (Op::Square, [Degree(1)]) => Degree(2),
                        (Op::Exp, [Degree(1)]) | (Op::Pow, [Degree(0), Degree(1)]) => Exponential,
                        (Op::Mul | Op::Div, [Exponential, Exponential]) => Exponential,
                        _ => return None,
                    }
                }
            };
            laws.push(law);
        }
        match laws.last()? {
            Degree(2) => Some("Quadratic"),
            Degree(_) => None,
            Exponential => Some("Exponential"),
        }
    }

    /// Whether its value is `k xᵃ` for every `x > 0` at which it is defined.
    fn is_power_law(&self) -> bool {
        #[derive(Clone, Copy, PartialEq)]
        enum Law {
            Constant,
            Power,
            /// `k + a ln x`.
            Logarithm,
            Other,
        }
        use Law::{Constant, Logarithm, Other, Power};
        let mut laws: Vec<Law> = vec![];
        for step in &self.steps {
            laws.push(match step {
                Step::Input(_) => Power,
                Step::Constant(_) | Step::Literal(_) => Constant,
                Step::Call(op, operands) => {
                    match (op, &operands.iter().map(|x| laws[x.0 as usize]).collect::<Vec<_>>()[..]) {
                        (Op::Square | Op::Powi(_) | Op::Recip | Op::Sqrt, [Power])
                        | (Op::PowConstant, [Power, Constant]) => Power,
                        (Op::Mul | Op::Div, [Power, Power | Constant]) | (Op::Exp, [Logarithm]) => Power,
                        (Op::Ln, [Power]) | (Op::Neg, [Logarithm]) | (Op::Mul, [Logarithm, Constant]) => {
                            Logarithm
                        }
                        (Op::Add | Op::Sub, [Logarithm, Logarithm | Constant]) => Logarithm,
                        _ => Other,
                    }
                }
            });
        }
        laws.last() == Some(&Power)
    }

    /// For each step, whether the value needs it whichever arms are taken.
    pub fn always_needed(&self) -> Vec<bool> {
        let mut needed = vec![false; self.steps.len()];
        needed[self.root().0 as usize] = true;
        for (index, step) in self.steps.iter().enumerate().rev() {
            if let (Step::Call(op, operands), true) = (step, needed[index]) {
                let count = if *op == Op::Select { 1 } else { operands.len() };
                operands[..count].iter().for_each(|operand| needed[operand.0 as usize] = true);
            }
        }
        needed
    }

    /// The shape as text, with inputs `$0` and constants `#0`. Equal texts mean equal functions.
    pub fn formula(&self) -> String {
        // Each text with how tightly it binds: 0 as a sum, 1 as a product, 2 as an atom.
        let mut texts: Vec<(String, u8)> = vec![];
        let mut definitions = String::new();
        for step in &self.steps {
            let text = |id: &Id, least: u8| match &texts[id.0 as usize] {
                (text, binding) if *binding < least => format!("({text})"),
                (text, _) => text.clone(),
            };
            let mut entry = match step {
                Step::Input(index) => (format!("${index}"), 2),
                Step::Constant(index) => (format!("#{index}"), 2),
                Step::Literal(bits) => (format!("{:?}", f64::from_bits(*bits)), 2),
                Step::Call(op, x) => match op {
                    Op::Add => (format!("{} + {}", text(&x[0], 0), text(&x[1], 1)), 0),
                    Op::Sub => (format!("{} - {}", text(&x[0], 0), text(&x[1], 1)), 0),
                    Op::Mul => (format!("{} * {}", text(&x[0], 1), text(&x[1], 2)), 1),
                    Op::Div => (format!("{} / {}", text(&x[0], 1), text(&x[1], 2)), 1),
                    Op::Neg => (format!("-{}", text(&x[0], 2)), 0),
                    Op::Recip => (format!("1 / {}", text(&x[0], 2)), 1),
                    Op::Square => (format!("{}^2", text(&x[0], 2)), 1),
                    Op::Powi(n) => (format!("{}^{n}", text(&x[0], 2)), 1),
                    Op::Pow | Op::PowConstant => (format!("{}^{}", text(&x[0], 2), text(&x[1], 2)), 1),
                    Op::Agree => texts[x[0].0 as usize].clone(),
                    _ => (
                        format!(
                            "{}({})",
                            op.name(),
                            x.iter().map(|x| text(x, 0)).collect::<Vec<_>>().join(", ")
                        ),
                        2,
                    ),
                },
            };
            if entry.0.len() > LONGEST_UNNAMED_FORMULA {
                definitions += &format!("t{} = {}; ", texts.len(), entry.0);
                entry = (format!("t{}", texts.len()), 2);
            }
            texts.push(entry);
        }
        definitions + &texts[self.root().0 as usize].0
    }
}
