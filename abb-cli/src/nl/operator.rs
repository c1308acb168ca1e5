//! The format's operators, in terms of those that the library has.

use crate::graph::{Graph, Id, Op};

#[derive(Clone, Copy)]
pub enum Operator {
    Unary(Op),
    Binary(Op),
    /// A binary operation, applied from the left along a list.
    Fold(Op),
    Add,
    Sum,
    Power,
    Less,
    If,
    Asinh,
    Acosh,
    Atanh,
}

impl Operator {
    /// The operator of a code, or why there is none.
    pub fn from_code(code: usize) -> Result<Self, String> {
        let method = |name| Self::Unary(Op::Method(name));
        let compare = |symbol| Self::Binary(Op::Compare(symbol));
        Ok(match code {
            0 => Self::Add,
            1 => Self::Binary(Op::Subtract),
            2 => Self::Binary(Op::Multiply),
            3 => Self::Binary(Op::Divide),
            5 | 76 | 78 => Self::Power,
            6 => Self::Less,
            11 => Self::Fold(Op::Method("min")),
            12 => Self::Fold(Op::Method("max")),
            15 => method("abs"),
            16 => Self::Unary(Op::Negate),
            20 => Self::Binary(Op::Connect("||")),
            21 => Self::Binary(Op::Connect("&&")),
            22 => compare("<"),
            23 => compare("<="),
            24 => compare("=="),
            28 => compare(">="),
            29 => compare(">"),
            30 => compare("!="),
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
            47 => Self::Atanh,
            48 => Self::Binary(Op::Method("atan2")),
            49 => method("atan"),
            50 => Self::Asinh,
            51 => method("asin"),
            52 => Self::Acosh,
            53 => method("acos"),
            54 => Self::Sum,
            70 => Self::Fold(Op::Connect("&&")),
            71 => Self::Fold(Op::Connect("||")),
            77 => Self::Unary(Op::Powi(2)),
            _ => return Err(unsupported(code)),
        })
    }

    /// The number of operands; `None` if the file gives it.
    pub fn arity(self) -> Option<usize> {
        match self {
            Self::Fold(_) | Self::Sum => None,
            Self::Unary(_) | Self::Asinh | Self::Acosh | Self::Atanh => Some(1),
            Self::Binary(_) | Self::Add | Self::Power | Self::Less => Some(2),
            Self::If => Some(3),
        }
    }

    fn takes_condition(self, position: usize) -> bool {
        match self {
            Self::Unary(op) | Self::Binary(op) | Self::Fold(op) => matches!(op, Op::Connect(_) | Op::Not),
            Self::If => position == 0,
            _ => false,
        }
    }

    /// Adds the operation to `graph`. There are as many operands as the arity says, and at least one.
    pub fn apply(self, graph: &mut Graph, mut operands: Vec<Id>) -> Id {
        for (position, id) in operands.iter_mut().enumerate() {
            *id = if self.takes_condition(position) { graph.condition(*id) } else { graph.numeric(*id) };
        }
        let x = operands[0];
        match self {
            Self::Unary(op) | Self::Binary(op) => graph.push(op, &operands),
            Self::Fold(op) => operands[1..].iter().fold(x, |left, &right| graph.push(op, &[left, right])),
            Self::Add | Self::Sum => graph.sum(&operands),
            Self::If => graph.push(Op::If, &operands),
            Self::Power => match graph.nodes[operands[1]].op {
                Op::Number(n) if f64::from(n as i32) == n => graph.push(Op::Powi(n as i32), &[x]),
                _ => graph.method("powf", &operands),
            },
            Self::Less => {
                let operands = [graph.push(Op::Subtract, &operands), graph.number(0.0)];
                graph.method("max", &operands)
            }
            Self::Asinh => asinh(graph, x),
            Self::Acosh => acosh(graph, x),
            Self::Atanh => atanh(graph, x),
        }
    }
}

/// `ln(h + x)` with `h = hypot(x, 1)`, which equals `-ln(h - x)`. The first form cancels for very
/// negative `x`. A branch costs smoothness, so it is put away from 0, where optima tend to lie.
fn asinh(graph: &mut Graph, x: Id) -> Id {
    let (one, seam) = (graph.number(1.0), graph.number(-1.37));
    let h = graph.method("hypot", &[x, one]);
    let (sum, difference) = (graph.sum(&[h, x]), graph.push(Op::Subtract, &[h, x]));
    let (right, left) = (graph.method("ln", &[sum]), graph.method("ln", &[difference]));
    let operands = [graph.push(Op::Compare(">="), &[x, seam]), right, graph.push(Op::Negate, &[left])];
    graph.push(Op::If, &operands)
}

/// `ln(x + sqrt(x² - 1))`, which is defined just where `x >= 1`: for `x <= -1` the sum is negative.
fn acosh(graph: &mut Graph, x: Id) -> Id {
    let operands = [graph.push(Op::Powi(2), &[x]), graph.number(1.0)];
    let difference = graph.push(Op::Subtract, &operands);
    let root = graph.method("sqrt", &[difference]);
    let sum = graph.sum(&[x, root]);
    graph.method("ln", &[sum])
}

/// `(ln(1 + x) - ln(1 - x)) / 2`, which is defined just where `|x| < 1`.
fn atanh(graph: &mut Graph, x: Id) -> Id {
    let opposite = graph.push(Op::Negate, &[x]);
    let operands = [graph.method("ln_1p", &[x]), graph.method("ln_1p", &[opposite])];
    let difference = graph.push(Op::Subtract, &operands);
    graph.scale(0.5, difference)
}

fn unsupported(code: usize) -> String {
    let name = match code {
        4 => "mod",
        13 => "floor",
        14 => "ceil",
        55 => "div",
        56 => "precision",
        57 => "round",
        58 => "trunc",
        59 => "count",
        60 | 61 => "numberof",
        62 | 67 => "atleast",
        63 | 68 => "atmost",
        64 => "piecewise-linear term",
        65 => "symbolic if",
        66 | 69 => "exactly",
        72 => "==>",
        73 => "<==>",
        74 | 75 => "alldiff",
        _ => return format!("unknown operator o{code}"),
    };
    format!("the operator `{name}` (o{code}) is not supported")
}
