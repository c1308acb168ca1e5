//! What follows for a node of the graph from its operation and its operands.

use super::spelling::Spelling;
use crate::graph::{Binary, Domain, Graph, Id, Node, Unary};

/// The numbers of variables from here on stand for unknowns.
pub const FIRST_PLACEHOLDER: u32 = 1 << 31;

#[derive(Clone, Copy, Default)]
pub struct Facts {
    /// The oldest and the newest series whose current row it reads.
    pub oldest_series: Option<u32>,
    pub newest_series: Option<u32>,
    /// The oldest series of a loop around it whose carried numbers it reads.
    pub carried: Option<u32>,
    /// It depends on a variable or an unknown.
    pub has_variable: bool,
    /// Or on a number that a loop around it carries.
    pub varies: bool,
    /// It depends on an integer variable, on a real one, and on an unknown.
    pub is_discrete: bool,
    pub is_continuous: bool,
    pub is_unknown: bool,
    /// It is arithmetic on a real variable or on a checked constant, so the compiler cannot take it for an `f32`.
    pub is_double: bool,
    /// It may have no value somewhere.
    pub partial: bool,
    /// What a test gives wherever it is defined, if that is fixed.
    pub outcome: Option<bool>,
    /// Bounds on an integer, with whatever only `model(..)` knows counted as 0.
    pub range: [f64; 2],
    /// Whether anything was counted so, or has bounds that are not followed.
    pub is_range_open: bool,
    pub spelling: Spelling,
}

/// Whether the node's own operation can be undefined.
pub fn is_partial(graph: &Graph, node: Node) -> bool {
    let number = |id: Id| if let Node::Number(bits) = graph[id] { Some(f64::from_bits(bits)) } else { None };
    match node {
        Node::Unary(function, _) => function.domain() == Domain::Partial,
        Node::Binary(Binary::Div, _, divisor) => number(divisor).is_none_or(|divisor| divisor == 0.0),
        Node::Binary(Binary::Pow, _, exponent) => {
            number(exponent).is_none_or(|n| n < 0.0 || n.fract() != 0.0)
        }
        Node::Binary(function, ..) => function == Binary::Atan2,
        Node::Carried { .. } => true,
        _ => false,
    }
}

impl Facts {
    /// Whether it depends on variables, all of which are integers.
    pub fn is_by_integers(self) -> bool {
        self.is_discrete && !self.is_continuous && !self.is_unknown
    }

    /// The facts of `node`, given `all` those of the nodes before it.
    pub fn of(node: Node, graph: &Graph, all: &[Facts]) -> Self {
        let of = |id: Id| all[id.0 as usize];
        let operands = || node.operands().map(of);
        let mut facts = Self {
            oldest_series: operands().filter_map(|facts| facts.oldest_series).min(),
            newest_series: operands().filter_map(|facts| facts.newest_series).max(),
            carried: operands().filter_map(|facts| facts.carried).min(),
            has_variable: matches!(node, Node::Variable(_) | Node::Chosen(_))
                || operands().any(|facts| facts.has_variable),
            spelling: Spelling::Plain,
            varies: operands().any(|facts| facts.varies),
            is_discrete: operands().any(|facts| facts.is_discrete),
            is_continuous: operands().any(|facts| facts.is_continuous),
            is_unknown: operands().any(|facts| facts.is_unknown),
            is_double: operands().any(|facts| facts.is_double),
            partial: is_partial(graph, node) || operands().any(|facts| facts.partial),
            outcome: None,
            range: [0.0; 2],
            is_range_open: match node {
                Node::Number(_) | Node::Binary(Binary::Less | Binary::LessEq | Binary::Equal, ..) => false,
                Node::Unary(Unary::Neg, _)
                | Node::Binary(Binary::Add | Binary::Sub | Binary::Mul | Binary::Min | Binary::Max, ..) => {
                    operands().any(|facts| facts.is_range_open)
                }
                Node::Select { then, otherwise, .. } => of(then).is_range_open || of(otherwise).is_range_open,
                _ => true,
            },
        };
        match node {
            Node::Variable(index) => {
                (facts.varies, facts.is_unknown) = (true, index >= FIRST_PLACEHOLDER);
                (facts.is_double, facts.is_continuous) = (!facts.is_unknown, !facts.is_unknown);
            }
            Node::Number(bits) => {
                facts.range = [f64::from_bits(bits); 2];
                facts.outcome = Some(bits != 0);
            }
            Node::Outer(_) => facts.is_double = true,
            Node::Element { series, .. } => {
                (facts.oldest_series, facts.newest_series, facts.is_double) =
                    (Some(series), Some(series), true)
            }
            Node::Chosen(_) => (facts.varies, facts.is_continuous) = (true, true),
            Node::Carried { series, .. } => {
                (facts.oldest_series, facts.newest_series) = (Some(series), Some(series));
                (facts.varies, facts.is_continuous, facts.carried) = (true, true, Some(series));
            }
            Node::Total { series, within, .. } | Node::Last { series, within, .. } => {
                facts.oldest_series =
                    within.map(|within| facts.oldest_series.map_or(within, |own| own.min(within)));
                (facts.newest_series, facts.carried) =
                    (within, facts.carried.filter(|&oldest| oldest < series));
                if let Node::Last { .. } = node {
                    facts.varies = facts.has_variable || facts.carried.is_some();
                    facts.is_continuous = facts.varies;
                }
            }
            Node::Steps { .. } => {}
            Node::Unary(Unary::Neg, operand) => facts.range = [-of(operand).range[1], -of(operand).range[0]],
            Node::Binary(Binary::Less | Binary::LessEq | Binary::Equal, ..) => {
                (facts.is_double, facts.range) = (false, [0.0, 1.0]);
            }
            // The exponent of `powi` is an integer, whatever the base is.
            Node::Binary(Binary::Pow, base, _) => facts.is_double = of(base).is_double,
            Node::Binary(function, left, right) => {
                facts.range = range(function, of(left).range, of(right).range)
            }
            Node::Select { condition, then, otherwise } => {
                let (then, otherwise) = (of(then), of(otherwise));
                facts.is_double = then.is_double || otherwise.is_double;
                facts.outcome =
                    of(condition).outcome.and_then(|holds| if holds { then } else { otherwise }.outcome);
                facts.range = [then.range[0].min(otherwise.range[0]), then.range[1].max(otherwise.range[1])];
            }
            Node::Unary(..) => {}
        }
        facts
    }
}

fn range(function: Binary, [a, b]: [f64; 2], [c, d]: [f64; 2]) -> [f64; 2] {
    match function {
        Binary::Add => [a + c, b + d],
        Binary::Sub => [a - d, b - c],
        Binary::Mul => [(a * c).min(a * d).min(b * c).min(b * d), (a * c).max(a * d).max(b * c).max(b * d)],
        Binary::Min => [a.min(c), b.min(d)],
        Binary::Max => [a.max(c), b.max(d)],
        _ => [0.0; 2],
    }
}
