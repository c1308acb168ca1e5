//! The format's operators, in terms of those that the library has.

use super::functions;
use crate::graph::{Graph, Id, Op};

#[derive(Clone, Copy)]
pub enum Operator {
    Unary(Op),
    Binary(Op),
    /// A binary operation, applied from the left along a list.
    Fold(Op),
    Add,
    Sum,
    Less,
    If,
    /// A function of one number, or of two, that takes several nodes.
    Composed(fn(&mut Graph, Id) -> Id),
    ComposedOfTwo(fn(&mut Graph, Id, Id) -> Id),
    Quotient,
    Round,
    Truncate,
    PiecewiseLinear,
    /// How many conditions hold.
    Count,
    /// How many of the other operands equal the first.
    NumberOf,
    /// Whether it is so, or is not so, that all operands differ.
    AllDifferent(bool),
    /// `a ==> b else c`.
    Implies,
    Equivalent,
}

impl Operator {
    /// The operator of a code, or why there is none.
    pub fn from_code(code: i32) -> Result<Self, String> {
        let method = |name| Self::Unary(Op::Method(name));
        let compare = |symbol| Self::Binary(Op::Compare(symbol));
        Ok(match code {
            0 => Self::Add,
            1 => Self::Binary(Op::Subtract),
            2 => Self::Binary(Op::Multiply),
            3 => Self::Binary(Op::Divide),
            4 => Self::Binary(Op::Remainder),
            5 | 76 | 78 => Self::ComposedOfTwo(functions::power),
            6 => Self::Less,
            11 => Self::Fold(Op::Method("min")),
            12 => Self::Fold(Op::Method("max")),
            13 => method("floor"),
            14 => method("ceil"),
            15 => method("abs"),
            16 => Self::Unary(Op::Negate),
            20 => Self::Binary(Op::Connect("||")),
            21 => Self::Binary(Op::Connect("&&")),
            // The second codes are `atleast`, `atmost`, `exactly` and their opposites, of a limit and a count.
            22 | 68 => compare("<"),
            23 | 62 => compare("<="),
            24 | 66 => compare("=="),
            28 | 63 => compare(">="),
            29 | 67 => compare(">"),
            30 | 69 => compare("!="),
            34 => Self::Unary(Op::Not),
            35 => Self::If,
            37 => method("tanh"),
            38 => method("tan"),
            39 => method("sqrt"),
            40 => method("sinh"),
            41 => method("sin"),
            42 => method("log10"),
            43 => method("ln"),
            44 => method("exp"),
            45 => method("cosh"),
            46 => method("cos"),
            47 => Self::Composed(functions::atanh),
            48 => Self::Binary(Op::Method("atan2")),
            49 => method("atan"),
            50 => Self::Composed(functions::asinh),
            51 => method("asin"),
            52 => Self::Composed(functions::acosh),
            53 => method("acos"),
            54 => Self::Sum,
            55 => Self::Quotient,
            57 => Self::Round,
            58 => Self::Truncate,
            59 => Self::Count,
            60 => Self::NumberOf,
            64 => Self::PiecewiseLinear,
            70 => Self::Fold(Op::Connect("&&")),
            71 => Self::Fold(Op::Connect("||")),
            72 => Self::Implies,
            73 => Self::Equivalent,
            74 | 75 => Self::AllDifferent(code == 74),
            77 => Self::Unary(Op::Powi(2)),
            79 => Self::Composed(functions::logistic),
            80 => Self::ComposedOfTwo(functions::signed_power),
            _ => return Err(unsupported(code)),
        })
    }

    /// The number of operands; `None` if the file gives it.
    pub fn arity(self) -> Option<usize> {
        match self {
            Self::Fold(_) | Self::Sum | Self::PiecewiseLinear => None,
            Self::Count | Self::NumberOf | Self::AllDifferent(_) => None,
            Self::Unary(_) | Self::Composed(_) => Some(1),
            Self::Binary(_) | Self::ComposedOfTwo(_) | Self::Add | Self::Less => Some(2),
            Self::Quotient | Self::Round | Self::Truncate | Self::Equivalent => Some(2),
            Self::If | Self::Implies => Some(3),
        }
    }

    fn takes_condition(self, position: usize) -> bool {
        match self {
            Self::Unary(op) | Self::Binary(op) | Self::Fold(op) => matches!(op, Op::Connect(_) | Op::Not),
            Self::If => position == 0,
            Self::Count | Self::Implies | Self::Equivalent => true,
            _ => false,
        }
    }

    /// Adds the operation to `graph`. There are as many operands as the arity says, and at least one.
    pub fn apply(self, graph: &mut Graph, mut operands: Vec<Id>) -> Result<Id, String> {
        for (position, id) in operands.iter_mut().enumerate() {
            *id = if self.takes_condition(position) { graph.condition(*id) } else { graph.numeric(*id) };
        }
        let x = operands[0];
        Ok(match self {
            Self::Unary(op) | Self::Binary(op) => graph.push(op, &operands),
            Self::Fold(op) => operands[1..].iter().fold(x, |left, &right| graph.push(op, &[left, right])),
            Self::Add | Self::Sum => graph.sum(&operands),
            Self::If => graph.push(Op::If, &operands),
            Self::Less => {
                let operands = [graph.push(Op::Subtract, &operands), graph.number(0.0)];
                graph.method("max", &operands)
            }
            Self::Composed(function) => function(graph, x),
            Self::ComposedOfTwo(function) => function(graph, x, operands[1]),
            Self::Quotient => {
                let quotient = graph.push(Op::Divide, &operands);
                graph.method("trunc", &[quotient])
            }
            Self::Round => functions::round(graph, x, operands[1])?,
            Self::Truncate if graph.nodes[operands[1]].op == Op::Number(0.0) => graph.method("trunc", &[x]),
            // AMPL cuts the shortest decimal form of a float, which a real number does not have.
            Self::Truncate => return Err("`trunc` to decimal places is not supported".into()),
            Self::PiecewiseLinear => {
                let last = operands.len() - 1;
                functions::piecewise_linear(graph, &operands[..last], operands[last])?
            }
            Self::Count => count(graph, &operands),
            Self::NumberOf => {
                let equal = operands[1..].iter().map(|&other| graph.push(Op::Compare("=="), &[x, other]));
                let equal = Vec::from_iter(equal);
                count(graph, &equal)
            }
            Self::AllDifferent(true) => all_different(graph, &operands),
            Self::AllDifferent(false) => {
                let all = all_different(graph, &operands);
                graph.push(Op::Not, &[all])
            }
            Self::Implies => implies(graph, x, operands[1], operands[2]),
            Self::Equivalent => {
                let opposite = graph.push(Op::Not, &[operands[1]]);
                implies(graph, x, operands[1], opposite)
            }
        })
    }
}

fn count(graph: &mut Graph, conditions: &[Id]) -> Id {
    let terms = Vec::from_iter(conditions.iter().map(|&condition| graph.numeric(condition)));
    graph.sum(&terms)
}

fn all_different(graph: &mut Graph, values: &[Id]) -> Id {
    let mut all = None;
    for (place, &right) in values.iter().enumerate() {
        for &left in &values[..place] {
            let differs = graph.push(Op::Compare("!="), &[left, right]);
            all = Some(all.map_or(differs, |all| graph.push(Op::Connect("&&"), &[all, differs])));
        }
    }
    all.unwrap_or_else(|| graph.push(Op::Compare("=="), &[values[0], values[0]]))
}

/// `(!condition || then) && (condition || otherwise)`.
fn implies(graph: &mut Graph, condition: Id, then: Id, otherwise: Id) -> Id {
    let opposite = graph.push(Op::Not, &[condition]);
    let first = graph.push(Op::Connect("||"), &[opposite, then]);
    // A missing `else` is written as the number 1.
    let node = &graph.nodes[otherwise];
    let sides = node.operands.iter().map(|&id| graph.nodes[id].op);
    if node.op == Op::Compare("!=") && sides.eq([Op::Number(1.0), Op::Number(0.0)]) {
        return first;
    }
    let second = graph.push(Op::Connect("||"), &[condition, otherwise]);
    graph.push(Op::Connect("&&"), &[first, second])
}

fn unsupported(code: i32) -> String {
    let name = match code {
        56 => "`precision`",
        61 => "`numberof` on strings",
        65 => "`if` on strings",
        _ => return format!("unknown operator o{code}"),
    };
    format!("the operator {name} (o{code}) is not supported")
}
