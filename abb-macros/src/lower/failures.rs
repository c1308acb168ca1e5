//! Points at which the function panics, or gives no finite number, are not feasible.
//!
//! The path that fails is recorded and dropped, so the rest of the model stays a plain sum. Each such path then adds
//! a term that is undefined where it is taken, and 0 elsewhere.

use super::panics::Need;
use super::regions::Passage;
use super::value::Value;
use super::{Flow, Lowerer, Stop};
use crate::graph::{Binary, Id, Unary};
use proc_macro2::Span;
use std::collections::HashSet;
use syn::{Block, Expr, Stmt};

#[derive(Default)]
pub struct Failures {
    pub ways: Vec<(Vec<Passage>, Span)>,
    /// Whether the function has a place where it fails, for whatever reason.
    pub are_possible: bool,
    /// Whether the function is an objective, and the expressions whose value is then its result.
    is_objective: bool,
    results: HashSet<*const Expr>,
}

impl Failures {
    pub fn begin_objective(&mut self, body: &Block) {
        self.is_objective = true;
        last_of(body).into_iter().for_each(|last| self.add_result(last));
    }

    pub fn add_result(&mut self, expr: &Expr) {
        let mut pending = vec![expr];
        while let Some(expr) = pending.pop() {
            match expr {
                _ if !self.results.insert(expr) => {}
                Expr::Paren(inner) => pending.push(&inner.expr),
                Expr::Group(inner) => pending.push(&inner.expr),
                Expr::Block(inner) => pending.extend(last_of(&inner.block)),
                Expr::If(branch) => {
                    pending.extend(last_of(&branch.then_branch));
                    pending.extend(branch.else_branch.as_ref().map(|otherwise| &*otherwise.1));
                }
                Expr::Match(choice) => pending.extend(choice.arms.iter().map(|arm| &*arm.body)),
                _ => {}
            }
        }
    }
}

fn last_of(block: &Block) -> Option<&Expr> {
    if let Some(Stmt::Expr(last, None)) = block.stmts.last() { Some(last) } else { None }
}

impl<'a> Lowerer<'a> {
    /// Whether the current code is the objective's own, and not that of a helper or a closure.
    pub(super) fn is_in_objective(&self) -> bool {
        self.failures.is_objective && self.calls.len() == 1 && !self.is_in_constant
    }

    pub(super) fn is_result(&self, expr: &Expr) -> bool {
        self.is_in_objective() && self.failures.results.contains(&std::ptr::from_ref(expr))
    }

    /// The number in what the objective returns. The paths on which there is none fail.
    pub(super) fn settle_result(&mut self, value: Value<'a>, span: Span) -> Flow<Value<'a>> {
        match value {
            Value::Maybe(_) => {
                let inner = self.unwrapped(&value, span, &mut |this| this.fail(span))?;
                self.settle_result(inner, span)
            }
            Value::Infinite { .. } => self.fail(span),
            _ => Ok(value),
        }
    }

    /// The function panics here. If no variable has a say in that, the data is at fault.
    pub(super) fn panic(&mut self, span: Span) -> Flow<Value<'a>> {
        let way = self.way();
        if way.is_empty() {
            return Ok(self.error(span, "this panics whatever the arguments are"));
        } else if way.iter().filter_map(Passage::test).any(|test| self.graph.facts(test).varies) {
            return self.fail(span);
        }
        self.failures.are_possible = true;
        self.hazard(Need::Unreached);
        Err(Stop::Left)
    }

    /// No point that comes this way is feasible.
    pub(super) fn fail(&mut self, span: Span) -> Flow<Value<'a>> {
        let way = self.way();
        let tests = || {
            way.iter()
                .filter_map(Passage::test)
                .map(|test| self.graph.facts(test))
                .filter(|facts| facts.varies)
        };
        if tests().next().is_some() && tests().all(|facts| facts.is_by_integers()) {
            let [one, zero] = [1.0, 0.0].map(|x| self.graph.number(x));
            self.guard(one, zero);
        } else if !self.guards.is_muted {
            self.failures.ways.push((way, span));
        }
        self.failures.are_possible = true;
        Err(Stop::Left)
    }

    /// What is undefined wherever the function fails, and 0 elsewhere, if it can fail.
    pub(super) fn take_failures(&mut self) -> Option<Id> {
        let mut sum = None;
        for (way, span) in std::mem::take(&mut self.failures.ways) {
            let mut tests = way.iter().filter_map(Passage::test).map(|test| self.graph.facts(test));
            if tests.any(|facts| facts.is_unknown || facts.carried.is_some()) {
                self.error(span, "this depends on a value that its loop over run-time data changes; check after the loop, or remove the check");
            }
            // `0 √±1` is 0 even on a box that holds both cases, and contraction narrows that box by the tests.
            let [below, zero, one] = [-1.0, 0.0, 1.0].map(|x| self.graph.number(x));
            let (outer, inner) =
                way.split_at(way.iter().rposition(|step| step.series().is_some()).map_or(0, |last| last + 1));
            let sign = inner
                .iter()
                .filter_map(Passage::test)
                .rfold(below, |sign, test| self.graph.select(test, sign, one));
            let root = self.graph.unary(Unary::Sqrt, sign);
            let term =
                outer.iter().rfold(
                    self.graph.binary(Binary::Mul, zero, root),
                    |term, passage| match *passage {
                        Passage::Test(test) => self.graph.select(test, term, zero),
                        Passage::Rows(series) => self.sum_over(series, term),
                    },
                );
            sum = Some(self.graph.extend_sum(sum, Binary::Add, term));
        }
        sum
    }
}
