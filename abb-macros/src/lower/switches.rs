//! `bool` variables as numbers. A branch on one becomes a product, which a linear relaxation sees through.

use super::builder::Builder;
use crate::graph::{Binary, Id, Node};

/// Deeper formulas of `&&`, `||` and `!` stay branches.
const DEEPEST_FORMULA: usize = 4;

impl Builder {
    /// A new `bool` variable, as a test.
    pub fn switch(&mut self, position: usize) -> Id {
        let (half, variable) = (self.number(0.5), self.integer(position, [0, 1]));
        self.binary(Binary::Less, half, variable)
    }

    /// A test's 1 or 0, as a polynomial in `bool` variables if it is a formula of them.
    pub fn count(&mut self, test: Id) -> Id {
        self.indicator(test).unwrap_or(test)
    }

    fn indicator(&mut self, test: Id) -> Option<Id> {
        self.facts(test).is_by_integers().then(|| self.polynomial(test, DEEPEST_FORMULA))?
    }

    fn polynomial(&mut self, test: Id, depth: usize) -> Option<Id> {
        match self.nodes[test] {
            Node::Number(_) => Some(test),
            Node::Binary(Binary::Less, half, variable) => {
                let is_switch = matches!(self.nodes[variable], Node::Variable(_))
                    && self.facts(variable).range == [0.0, 1.0];
                (is_switch && self.as_number(half) == Some(0.5)).then_some(variable)
            }
            Node::Select { condition, then, otherwise } => {
                let depth = depth.checked_sub(1)?;
                let [on, then, otherwise] =
                    [condition, then, otherwise].map(|part| self.polynomial(part, depth));
                let blend = self.blend(on?, then?, otherwise?);
                self.share_range(blend, test);
                Some(blend)
            }
            _ => None,
        }
    }

    /// `on * then + (1 - on) * otherwise`.
    fn blend(&mut self, on: Id, then: Id, otherwise: Id) -> Id {
        let one = self.number(1.0);
        let off = self.binary(Binary::Sub, one, on);
        let sum = [(on, then), (off, otherwise)].into_iter().fold(None, |sum, (share, arm)| {
            if self.as_number(arm) == Some(0.0) {
                return sum;
            }
            let term = self.binary(Binary::Mul, share, arm);
            Some(self.extend_sum(sum, Binary::Add, term))
        });
        sum.unwrap_or(then)
    }

    /// `if test { then } else { otherwise }` for two numbers. The arm that is not taken may be undefined, so
    /// only arms that never are can be multiplied.
    pub fn choose(&mut self, test: Id, then: Id, otherwise: Id) -> Id {
        let plain = self.select(test, then, otherwise);
        let are_total =
            [then, otherwise].iter().all(|&arm| !self.facts(arm).partial && !self.facts(arm).is_unknown);
        match are_total.then(|| self.indicator(test)).flatten() {
            Some(_) if then == otherwise => then,
            Some(on) => {
                let blend = self.blend(on, then, otherwise);
                self.share_range(blend, plain);
                blend
            }
            None => plain,
        }
    }
}
