//! The operators that a function may use.

use crate::graph::Binary;
use std::cmp::Ordering;
use syn::BinOp;

/// Whether `op` assigns, as `+=` does.
pub fn is_update(op: &BinOp) -> bool {
    matches!(Operator::of(op), Some((_, true)))
}

/// An operation on two numbers of one type.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Operator {
    Add,
    Sub,
    Mul,
    Div,
    Rem,
    Min,
    Max,
    Pow,
    DivEuclid,
    RemEuclid,
    DivCeil,
    And,
    Or,
    Xor,
    Shl,
    Shr,
}

impl Operator {
    /// The operation of `a op b` or `a op= b`, and whether it assigns.
    pub fn of(op: &BinOp) -> Option<(Operator, bool)> {
        Some(match op {
            BinOp::Add(_) => (Operator::Add, false),
            BinOp::Sub(_) => (Operator::Sub, false),
            BinOp::Mul(_) => (Operator::Mul, false),
            BinOp::Div(_) => (Operator::Div, false),
            BinOp::Rem(_) => (Operator::Rem, false),
            BinOp::BitAnd(_) => (Operator::And, false),
            BinOp::BitOr(_) => (Operator::Or, false),
            BinOp::BitXor(_) => (Operator::Xor, false),
            BinOp::Shl(_) => (Operator::Shl, false),
            BinOp::Shr(_) => (Operator::Shr, false),
            BinOp::AddAssign(_) => (Operator::Add, true),
            BinOp::SubAssign(_) => (Operator::Sub, true),
            BinOp::MulAssign(_) => (Operator::Mul, true),
            BinOp::DivAssign(_) => (Operator::Div, true),
            BinOp::RemAssign(_) => (Operator::Rem, true),
            BinOp::BitAndAssign(_) => (Operator::And, true),
            BinOp::BitOrAssign(_) => (Operator::Or, true),
            BinOp::BitXorAssign(_) => (Operator::Xor, true),
            BinOp::ShlAssign(_) => (Operator::Shl, true),
            BinOp::ShrAssign(_) => (Operator::Shr, true),
            _ => return None,
        })
    }

    /// Whether the right operand is a count, whose type is not the result's.
    pub fn has_count(self) -> bool {
        matches!(self, Operator::Shl | Operator::Shr | Operator::Pow)
    }

    /// The same operation on reals, if the graph has it.
    pub fn real(self) -> Option<Binary> {
        Some(match self {
            Operator::Add => Binary::Add,
            Operator::Sub => Binary::Sub,
            Operator::Mul => Binary::Mul,
            Operator::Div => Binary::Div,
            Operator::Min => Binary::Min,
            Operator::Max => Binary::Max,
            _ => return None,
        })
    }

    /// The operator, or the name of the method.
    pub fn symbol(self) -> &'static str {
        match self {
            Operator::Add => "+",
            Operator::Sub => "-",
            Operator::Mul => "*",
            Operator::Div => "/",
            Operator::Rem => "%",
            Operator::Min => "min",
            Operator::Max => "max",
            Operator::Pow => "pow",
            Operator::DivEuclid => "div_euclid",
            Operator::RemEuclid => "rem_euclid",
            Operator::DivCeil => "div_ceil",
            Operator::And => "&",
            Operator::Or => "|",
            Operator::Xor => "^",
            Operator::Shl => "<<",
            Operator::Shr => ">>",
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Comparison {
    Less,
    LessEq,
    Greater,
    GreaterEq,
    Equal,
    Unequal,
}

impl Comparison {
    pub fn of(op: &BinOp) -> Option<Self> {
        Some(match op {
            BinOp::Lt(_) => Self::Less,
            BinOp::Le(_) => Self::LessEq,
            BinOp::Gt(_) => Self::Greater,
            BinOp::Ge(_) => Self::GreaterEq,
            BinOp::Eq(_) => Self::Equal,
            BinOp::Ne(_) => Self::Unequal,
            _ => return None,
        })
    }

    pub fn symbol(self) -> &'static str {
        match self {
            Self::Less => "<",
            Self::LessEq => "<=",
            Self::Greater => ">",
            Self::GreaterEq => ">=",
            Self::Equal => "==",
            Self::Unequal => "!=",
        }
    }

    pub fn holds(self, order: Ordering) -> bool {
        match self {
            Self::Less => order.is_lt(),
            Self::LessEq => order.is_le(),
            Self::Greater => order.is_gt(),
            Self::GreaterEq => order.is_ge(),
            Self::Equal => order.is_eq(),
            Self::Unequal => order.is_ne(),
        }
    }
}
