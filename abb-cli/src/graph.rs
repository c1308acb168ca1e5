//! The expressions of a model. Operands come before their users, so no walk needs to recurse, and
//! every word that reaches the generated code is a `&'static str` of this program.

pub type Id = usize;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Op {
    /// Always finite.
    Number(f64),
    Variable(usize),
    /// Of two or more operands.
    Sum,
    Subtract,
    Multiply,
    Divide,
    /// With the sign of the dividend.
    Remainder,
    Negate,
    Powi(i32),
    /// A method of `f64`; the first operand is its receiver.
    Method(&'static str),
    /// Of a condition and two numbers.
    If,
    Compare(&'static str),
    /// `&&` or `||`.
    Connect(&'static str),
    Not,
}

#[derive(Debug, PartialEq)]
pub struct Node {
    pub op: Op,
    pub operands: Vec<Id>,
}

#[derive(Debug, Default, PartialEq)]
pub struct Graph {
    pub nodes: Vec<Node>,
}

impl Graph {
    pub fn push(&mut self, op: Op, operands: &[Id]) -> Id {
        self.nodes.push(Node { op, operands: operands.to_vec() });
        self.nodes.len() - 1
    }

    pub fn number(&mut self, value: f64) -> Id {
        self.push(Op::Number(value), &[])
    }

    pub fn method(&mut self, name: &'static str, operands: &[Id]) -> Id {
        self.push(Op::Method(name), operands)
    }

    /// The sum of the terms, less those that are the number 0.
    pub fn sum(&mut self, terms: &[Id]) -> Id {
        let terms: Vec<Id> =
            terms.iter().copied().filter(|&id| self.nodes[id].op != Op::Number(0.0)).collect();
        match terms[..] {
            [] => self.number(0.0),
            [only] => only,
            _ => self.push(Op::Sum, &terms),
        }
    }

    pub fn scale(&mut self, coefficient: f64, id: Id) -> Id {
        match coefficient {
            1.0 => id,
            -1.0 => self.push(Op::Negate, &[id]),
            _ => {
                let coefficient = self.number(coefficient);
                self.push(Op::Multiply, &[coefficient, id])
            }
        }
    }

    fn is_condition(&self, id: Id) -> bool {
        matches!(self.nodes[id].op, Op::Compare(_) | Op::Connect(_) | Op::Not)
    }

    /// `id` as a number. A condition counts as 1 or 0.
    pub fn numeric(&mut self, id: Id) -> Id {
        if !self.is_condition(id) {
            return id;
        }
        let operands = [id, self.number(1.0), self.number(0.0)];
        self.push(Op::If, &operands)
    }

    /// `id` as a condition. A number holds unless it is 0.
    pub fn condition(&mut self, id: Id) -> Id {
        if self.is_condition(id) {
            return id;
        }
        let zero = self.number(0.0);
        self.push(Op::Compare("!="), &[id, zero])
    }

    /// How often each node is used in computing `roots`.
    pub fn uses(&self, roots: &[Id]) -> Vec<usize> {
        let mut uses = vec![0; self.nodes.len()];
        roots.iter().for_each(|&root| uses[root] += 1);
        for (id, node) in self.nodes.iter().enumerate().rev() {
            if uses[id] > 0 {
                node.operands.iter().for_each(|&operand| uses[operand] += 1);
            }
        }
        uses
    }
}
