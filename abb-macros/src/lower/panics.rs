//! Finds out, when the model is made, whether the function would panic on its data.
//!
//! An index under `if i > 0` may fail in a row that never reaches it, so failing is not enough. Each
//! operation that can fail is recorded with the conditions that lead to it. They become a second, constant
//! model, whose rows count the failures that are reached. The model proper stays as it is.

use super::Lowerer;
use super::hidden::{Form, Hidden, Reading, Typing};
use super::integer::IntType;
use super::operators::{Comparison, Operator};
use super::regions::Passage;
use super::sketch::Sketch;
use super::value::Value;
use crate::graph::{Binary, Id, Interner, Lowered, Node, Row, Sense, Unary};
use proc_macro2::Span;
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::rc::Rc;

const ASSERTION: &str = "an assertion on the data";
pub const CROSSED_CLAMP: &str = "clamp(min, max) with min > max";
/// Equal ends have enclosures that overlap, so ends count as crossed only by more than this share.
const CLAMP_SLACK: f64 = 1e-14;

/// An operation that can fail, and the way to it.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Hazard {
    need: Need,
    way: Vec<Passage>,
}

/// What must hold for an operation not to panic.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Need {
    /// This index, range or integer operation has a result.
    Exists(Rc<Hidden>),
    /// This integer is within its type.
    Fits(Rc<Hidden>, Typing),
    /// The same for an integer that a branch on data chooses, or that counts rows.
    Within(Id, IntType),
    /// The model computes with this integer as with a real, so it is an `f64` exactly.
    Exact(Rc<Hidden>),
    /// This comparison holds, or else the operation of this name fails.
    Holds(Rc<Hidden>, &'static str),
    /// The same for a test on data that the model computes.
    Passes(Id, &'static str),
    /// These two ends of a `clamp` are in order.
    OrderedReals(Id, Id),
    /// It is a panic outright.
    Unreached,
}

/// The hazards so far.
pub type Hazards = Interner<Hazard>;

/// Constraints without variables, each of which is positive if the expression of that name panics.
pub struct Panics {
    /// With whether it counts only if it is certain. Rounding errors often leave an assertion on reals open.
    pub names: Vec<(String, bool)>,
    pub counts: Lowered,
}

impl Panics {
    /// Outers and fields, each with a value. If all have theirs in every row, nothing is counted. `None` if it is not
    /// so simple. A field comes with its series.
    pub fn all_clear(&self) -> Option<BTreeSet<(Option<u32>, u32, bool)>> {
        let graph = &self.counts.graph;
        let truth = |id: Id| if let Node::Number(bits) = graph[id] { Some(bits != 0) } else { None };
        let (mut found, mut pending) =
            (BTreeSet::new(), Vec::from_iter(self.counts.rows.iter().map(|row| (row.value, false))));
        let mut seen = HashSet::new();
        while let Some((id, value)) = pending.pop() {
            match graph[id] {
                _ if !seen.insert((id, value)) => {}
                Node::Number(_) if truth(id) == Some(value) => {}
                Node::Outer(outer) => _ = found.insert((None, outer, value)),
                Node::Element { series, field } => _ = found.insert((Some(series), field, value)),
                Node::Binary(Binary::Add, a, b) if !value => pending.extend([(a, false), (b, false)]),
                Node::Total { body, .. } if !value => pending.push((body, false)),
                Node::Select { condition, then, otherwise } => match (truth(then), truth(otherwise)) {
                    (Some(then), Some(otherwise)) if then != otherwise => {
                        pending.push((condition, then == value))
                    }
                    _ => pending.extend([(then, value), (otherwise, value)]),
                },
                _ => return None,
            }
        }
        Some(found)
    }
}

/// `roots`, and all that they are computed from.
fn with_parts<'h>(roots: impl Iterator<Item = &'h Rc<Hidden>>) -> HashSet<Rc<Hidden>> {
    let (mut found, mut pending) = (HashSet::new(), Vec::from_iter(roots));
    while let Some(hidden) = pending.pop() {
        if found.insert(hidden.clone()) {
            pending.extend(hidden.form.parts());
        }
    }
    found
}

/// What must fit the type for `result` to be computed. A remainder overflows where its quotient does.
fn largest_step(result: &Rc<Hidden>) -> Rc<Hidden> {
    let Form::Arithmetic(Operator::Rem | Operator::RemEuclid, left, right) = &result.form else {
        return result.clone();
    };
    Rc::new(Hidden {
        form: Form::Arithmetic(Operator::Div, left.clone(), right.clone()),
        ..Hidden::clone(result)
    })
}

impl<'a> Lowerer<'a> {
    /// Makes `model(..)` give an error of this `name` if the current code runs and two integers do not compare so.
    pub(super) fn require(
        &mut self,
        how: Comparison,
        left: &Value<'a>,
        right: &Value<'a>,
        name: &'static str,
        span: Span,
    ) {
        if matches!((left, right), (Value::Int(a), Value::Int(b)) if how.holds(a.value.cmp(&b.value))) {
            return;
        }
        if let (Some(left), Some(right)) = (self.hidden_operand(left, span), self.hidden_operand(right, span))
        {
            self.hazard(Need::Holds(
                Rc::new(Hidden::new(Form::Compare(how, left, right), Sketch::Bool, span)),
                name,
            ));
        }
    }

    pub(super) fn hazard(&mut self, need: Need) {
        if let Need::Holds(test, _) = &need {
            self.note_rows(test);
        }
        self.hazards.add(Hazard { need, way: self.way() });
    }

    /// Makes `model(..)` give an error if the data alone take `value` out of its type, and rules
    /// out the points at which integer variables do.
    pub(super) fn require_within(&mut self, value: Id, typing: Option<&Typing>) {
        if let Some(typing) = typing.filter(|_| self.graph.facts(value).is_discrete) {
            return self.guard_type(value, typing);
        }
        // Inside a loop over rows, a running total does not have its true value.
        let is_known =
            !self.graph.facts(value).varies && self.way().iter().all(|step| step.series().is_none());
        let Some(ty) = typing.and_then(Typing::named).filter(|_| is_known) else { return };
        // A plain count of rows fits a `usize`, and most models that count have nothing else to check.
        let is_count = matches!(self.graph.nodes[value], Node::Total { body, .. } if self.graph.facts(body).range[0] >= 0.0);
        if !is_count || ty != IntType::USIZE {
            self.hazard(Need::Within(value, ty));
        }
    }

    /// Turns each hazard in a row that variables pick into a guard: the fault is the point's, not the data's.
    pub(super) fn guard_picked_rows(&mut self) {
        let read = with_parts(self.outside.read.iter());
        let hazards = std::mem::take(&mut self.hazards);
        for Hazard { need, mut way } in hazards.ids().map(|id| hazards[id].clone()) {
            let picked = match &need {
                Need::Exists(own) | Need::Fits(own, _) | Need::Exact(own) | Need::Holds(own, _) => {
                    self.picked_series(own)
                }
                _ => None,
            };
            // What is still undecided is real arithmetic, or is not used.
            let counts = |own: &Rc<Hidden>| picked.is_some() && (!own.is_undecided() || read.contains(own));
            let succeeds = match need {
                Need::Exists(own) if counts(&own) && own.guarded => self.attempt(&own, Reading::Exists),
                Need::Fits(own, typing) if counts(&own) => self.fits(&own, typing),
                Need::Holds(test, _) if counts(&test) => self.attempt(&test, Reading::Truth),
                need => {
                    way.extend(picked.map(Passage::Rows));
                    self.hazards.add(Hazard { need, way });
                    continue;
                }
            };
            picked
                .zip(succeeds)
                .into_iter()
                .for_each(|(series, own)| self.guard_rows(series, own, way.clone()));
        }
    }

    /// The test that an operation's result is of its type.
    fn fits(&mut self, result: &Rc<Hidden>, typing: Typing) -> Option<Id> {
        self.attempt(
            &Hidden::new(Form::Fits(largest_step(result), typing), Sketch::Bool, result.span),
            Reading::Truth,
        )
    }

    /// The test that the integer `value` is one of `ty`, with room for the rounding of its enclosure.
    fn is_within(&mut self, value: Id, ty: IntType) -> Id {
        let [least, greatest] = ty.limits().map(|limit| limit as f64);
        let (below, above) = (self.graph.number(least - 0.5), self.graph.number(greatest + 0.5));
        let sides = [(below, value), (value, above)].map(|(a, b)| self.graph.binary(Binary::Less, a, b));
        self.graph.and(Some(sides[0]), sides[1])
    }

    /// The check of the hazards in what the model has read, if it needs one.
    pub(super) fn panics(&mut self) -> Option<Panics> {
        let read = with_parts(self.outside.read.iter());
        // Without a guard, a failure is a NaN among the model's own numbers.
        let guarded = with_parts(self.outside.read.iter().filter(|hidden| hidden.guarded));
        let (mut counts, mut possible) = (BTreeMap::new(), HashMap::new());
        for id in self.hazards.ids() {
            let Hazard { need, way } = self.hazards[id].clone();
            let (name, succeeds) = match need {
                Need::Exists(operation) if guarded.contains(&operation) => {
                    (self.outside.describe(&operation), self.attempt(&operation, Reading::Exists))
                }
                Need::Fits(result, typing) if read.contains(&result) => {
                    (self.outside.describe(&result), self.fits(&result, typing))
                }
                Need::Exact(integer) if read.contains(&integer) => {
                    let inexact = Hidden::new(Form::Inexact(integer.clone()), Sketch::Bool, integer.span);
                    let inexact = self.attempt(&inexact, Reading::Truth);
                    (self.outside.describe(&integer), inexact.map(|inexact| self.graph.not(inexact)))
                }
                Need::Within(value, ty) => {
                    (format!("a count or choice of type {}", ty.name), Some(self.is_within(value, ty)))
                }
                Need::Unreached => (ASSERTION.into(), Some(self.graph.number(0.0))),
                Need::Holds(test, name) => (name.into(), self.attempt(&test, Reading::Truth)),
                Need::Passes(test, name) => (name.into(), Some(test)),
                Need::OrderedReals(low, high) => {
                    let (size, slack) = (self.graph.unary(Unary::Abs, high), self.graph.number(CLAMP_SLACK));
                    let room = self.graph.binary(Binary::Mul, size, slack);
                    let high = self.graph.binary(Binary::Add, high, room);
                    (CROSSED_CLAMP.into(), Some(self.graph.binary(Binary::LessEq, low, high)))
                }
                _ => continue,
            };
            let Some(succeeds) = succeeds else { continue };
            let failures = self.failures(succeeds, &way, &mut possible);
            let sum = self.graph.extend_sum(counts.get(&name).copied(), Binary::Add, failures);
            counts.insert(name, sum);
        }
        let rows: Vec<_> =
            counts.values().map(|&count| Row { value: count, sense: Sense::AtMostZero }).collect();
        (!rows.is_empty()).then(|| Panics {
            names: counts.keys().map(|name| (name.clone(), name == ASSERTION)).collect(),
            counts: self.graph.extract(None, rows, vec![], &mut self.outside),
        })
    }

    /// A reading of `hidden` that is 0 if it fails.
    fn attempt(&mut self, hidden: &Hidden, reading: Reading) -> Option<Id> {
        self.leaf(&Rc::new(Hidden { guarded: true, ..hidden.clone() }), reading)
    }

    /// How often `way` leads to a place where `succeeds` is 0.
    fn failures(&mut self, succeeds: Id, way: &[Passage], possible: &mut HashMap<Id, [Id; 2]>) -> Id {
        let (mut failures, zero) = (self.graph.not(succeeds), self.graph.number(0.0));
        for passage in way.iter().rev() {
            failures = match *passage {
                Passage::Test(test) => {
                    let [_, may_hold] = self.outcomes(test, possible);
                    self.graph.select(may_hold, failures, zero)
                }
                Passage::Rows(series) => self.sum_over(series, failures),
            };
        }
        failures
    }

    /// Whether `test` can be 0 and whether it can be 1, whatever the variables are.
    fn outcomes(&mut self, test: Id, known: &mut HashMap<Id, [Id; 2]>) -> [Id; 2] {
        let (zero, one, mut pending) = (self.graph.number(0.0), self.graph.number(1.0), vec![test]);
        while let Some(&id) = pending.last() {
            let node = self.graph.nodes[id];
            let outcomes = match node {
                _ if !self.graph.facts(id).varies => [self.graph.not(id), id],
                Node::Select { condition, then, otherwise } => {
                    if let Some(missing) = node.operands().find(|operand| !known.contains_key(operand)) {
                        pending.push(missing);
                        continue;
                    }
                    let [may_fail, may_hold] = known[&condition];
                    [0, 1].map(|outcome| {
                        let first = self.graph.select(may_hold, known[&then][outcome], zero);
                        let second = self.graph.select(may_fail, known[&otherwise][outcome], zero);
                        self.graph.binary(Binary::Max, first, second)
                    })
                }
                _ => [one, one],
            };
            known.insert(id, outcomes);
            pending.pop();
        }
        known[&test]
    }
}
