//! Runs both arms of an undecided branch, and joins the paths that `return`, `break` and `continue` split.
//!
//! A path that leaves early is put aside as an [`Exit`], and execution goes on as if it had not. When its
//! target ends, the outcome is `if first exit {..} else if second exit {..} else { the rest }`.

use super::scope::Slot;
use super::sketch::Sketch;
use super::value::Value;
use super::{Flow, Lowerer, Stop};
use crate::graph::Id;
use proc_macro2::Span;
use std::collections::BTreeMap;
use std::rc::Rc;
use syn::Ident;

/// Values of variables, by serial.
pub type State<'a> = BTreeMap<usize, (Rc<Slot<'a>>, Value<'a>)>;

/// What a region is the inside of.
pub enum Kind<'a> {
    /// An arm that runs where the test holds.
    Arm(Id),
    /// A function or closure with this result.
    Body(Sketch),
    Loop(Option<&'a Ident>),
    /// One pass through a loop.
    Pass(Option<&'a Ident>),
    Labelled(&'a Ident),
    /// The work done for each row of this series.
    Rows(u32),
}

/// One step on the way to the current code.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Passage {
    /// This test holds.
    Test(Id),
    /// The rest runs for each row of this series.
    Rows(u32),
}

impl Passage {
    pub fn test(&self) -> Option<Id> {
        if let Self::Test(test) = self { Some(*test) } else { None }
    }

    pub fn series(&self) -> Option<u32> {
        if let Self::Rows(series) = self { Some(*series) } else { None }
    }
}

/// A stretch of execution whose writes can be undone.
pub struct Region<'a> {
    pub kind: Kind<'a>,
    /// Variables from this serial on are the region's own.
    first_serial: usize,
    /// What each older variable that was written held on entry.
    entry: State<'a>,
    exits: Vec<Exit<'a>>,
    /// The test that none of the exits was taken.
    remains: Option<Id>,
}

struct Exit<'a> {
    /// When it is taken, given that no earlier one was; `None` for always.
    test: Option<Id>,
    value: Value<'a>,
    state: State<'a>,
}

/// A path that leaves a loop over run-time data, for a region further out.
pub struct Departure<'a> {
    pub series: u32,
    /// That region's place.
    pub target: usize,
    /// When a row takes it; `None` for always.
    pub test: Option<Id>,
    pub value: Value<'a>,
    pub state: State<'a>,
    pub span: Span,
}

fn current<'a>(written: &State<'a>) -> State<'a> {
    written.iter().map(|(serial, (slot, _))| (*serial, (slot.clone(), slot.value.borrow().clone()))).collect()
}

impl<'a> Lowerer<'a> {
    /// Notes that `slot` is about to be written.
    pub(super) fn record(&mut self, slot: &Rc<Slot<'a>>) {
        self.scope.oldest_written = self.scope.oldest_written.min(slot.serial);
        for region in self.regions.iter_mut().rev() {
            if slot.serial >= region.first_serial || region.entry.contains_key(&slot.serial) {
                break;
            }
            region.entry.insert(slot.serial, (slot.clone(), slot.value.borrow().clone()));
        }
    }

    pub(super) fn store(&mut self, slot: &Rc<Slot<'a>>, value: Value<'a>) {
        self.record(slot);
        slot.value.replace(value);
    }

    /// Whether the current code runs only under some condition.
    pub(super) fn is_conditional(&self) -> bool {
        self.regions.iter().any(|region| matches!(region.kind, Kind::Arm(_)) || !region.exits.is_empty())
    }

    /// Whether the current code runs under a condition, or for each row, in the life of the variable `serial`.
    pub(super) fn is_uncertain_since(&self, serial: usize) -> bool {
        let younger = self.regions.iter().filter(|region| region.first_serial > serial);
        younger
            .into_iter()
            .any(|region| matches!(region.kind, Kind::Arm(_) | Kind::Rows(_)) || !region.exits.is_empty())
    }

    /// Whether it runs for each row in that time.
    pub(super) fn is_repeated_since(&self, serial: usize) -> bool {
        self.regions.iter().any(|region| region.first_serial > serial && matches!(region.kind, Kind::Rows(_)))
    }

    /// How many paths have left the innermost region early.
    pub(super) fn exits(&self) -> usize {
        self.regions.last().map_or(0, |region| region.exits.len())
    }

    /// All that leads to the current code, from the outside in.
    pub(super) fn way(&self) -> Vec<Passage> {
        let passage = |region: &Region| match region.kind {
            Kind::Arm(holds) => Some(Passage::Test(holds)),
            Kind::Rows(series) => Some(Passage::Rows(series)),
            _ => region.remains.map(Passage::Test),
        };
        self.regions.iter().filter_map(passage).collect()
    }

    /// Runs `inner` in a new region. Its value is `None` if every path left early.
    fn region(
        &mut self,
        kind: Kind<'a>,
        inner: impl FnOnce(&mut Self) -> Flow<Value<'a>>,
    ) -> Flow<(Option<Value<'a>>, Region<'a>)> {
        let first_serial = self.scope.next_serial;
        self.regions.push(Region {
            kind,
            first_serial,
            entry: State::new(),
            exits: Vec::new(),
            remains: None,
        });
        match (inner(self), self.regions.pop()) {
            (Ok(value), Some(region)) => Ok((Some(value), region)),
            (Err(Stop::Left), Some(region)) => Ok((None, region)),
            _ => Err(Stop::Limit),
        }
    }

    /// Runs `inner` and undoes its writes. Returns its value, and what it left in the variables it wrote.
    pub(super) fn trial(
        &mut self,
        kind: Kind<'a>,
        inner: impl FnOnce(&mut Self) -> Flow<Value<'a>>,
    ) -> Flow<(Option<Value<'a>>, State<'a>)> {
        let (value, region) = self.region(kind, inner)?;
        let undo = |(serial, (slot, entry)): (usize, (Rc<Slot<'a>>, _))| {
            let written = slot.value.replace(entry);
            (serial, (slot, written))
        };
        Ok((value, region.entry.into_iter().map(undo).collect()))
    }

    /// `if condition { arm(true) } else { arm(false) }`.
    pub(super) fn branch(
        &mut self,
        condition: &Value<'a>,
        span: Span,
        arm: &mut dyn FnMut(&mut Self, bool) -> Flow<Value<'a>>,
    ) -> Flow<Value<'a>> {
        if let Value::Bool(holds) = condition.clone().load() {
            return arm(self, holds);
        }
        // After an error, both arms still run so that their own errors show.
        let test = self.test(condition, span).unwrap_or_else(|| self.graph.placeholder());
        let opposite = self.graph.not(test);
        let (then, then_state) = self.trial(Kind::Arm(test), |this| arm(this, true))?;
        let (otherwise, mut state) = self.trial(Kind::Arm(opposite), |this| arm(this, false))?;
        let value = match (then, otherwise) {
            (None, None) => return Err(Stop::Left),
            (None, Some(value)) => value,
            (Some(value), None) => {
                state = then_state;
                value
            }
            (Some(then), Some(otherwise)) => {
                for (serial, (slot, _)) in &then_state {
                    state.entry(*serial).or_insert_with(|| (slot.clone(), slot.value.borrow().clone()));
                }
                for (serial, (slot, value)) in &mut state {
                    let then =
                        then_state.get(serial).map_or_else(|| slot.value.borrow().clone(), |s| s.1.clone());
                    *value = self.merge(test, &then, value, span)?;
                }
                self.merge_results(test, &then, &otherwise, span)?
            }
        };
        state.into_values().for_each(|(slot, value)| self.store(&slot, value));
        Ok(if let Value::Poison = condition { Value::Poison } else { value })
    }

    /// Runs `inner` as something that can be left early, and joins the paths that do.
    pub(super) fn target(
        &mut self,
        kind: Kind<'a>,
        span: Span,
        inner: impl FnOnce(&mut Self) -> Flow<Value<'a>>,
    ) -> Flow<Value<'a>> {
        let (value, mut region) = self.region(kind, inner)?;
        if region.exits.is_empty() {
            return value.ok_or(Stop::Left);
        }
        region.exits.extend(value.map(|value| Exit { test: None, value, state: current(&region.entry) }));
        let (last, earlier) = region.exits.split_last().ok_or(Stop::Left)?;
        let earlier = || earlier.iter().rev().filter_map(|exit| Some((exit.test?, exit)));
        for (serial, (slot, entry)) in &region.entry {
            let at = |exit: &Exit<'a>| exit.state.get(serial).map_or(entry, |state| &state.1).clone();
            let joined = earlier()
                .try_fold(at(last), |rest, (test, exit)| self.merge(test, &at(exit), &rest, span))?;
            self.store(slot, joined);
        }
        earlier().try_fold(last.value.clone(), |rest, (test, exit)| {
            self.merge_results(test, &exit.value, &rest, span)
        })
    }

    /// Leaves the innermost region that `is_target` accepts, with `value`.
    pub(super) fn leave(
        &mut self,
        is_target: impl Fn(&Kind<'a>) -> bool,
        value: Value<'a>,
        span: Span,
    ) -> Flow<Value<'a>> {
        let found = self.regions.iter().rposition(|r| is_target(&r.kind) || matches!(r.kind, Kind::Body(_)));
        let Some(target) = found.filter(|&at| is_target(&self.regions[at].kind)) else {
            return Ok(self.error(span, "there is no loop here to leave"));
        };
        self.leave_to(target, value, span)
    }

    /// Leaves the region at the place `target`, or first the innermost loop over run-time data inside that.
    pub(super) fn leave_to(&mut self, target: usize, value: Value<'a>, span: Span) -> Flow<Value<'a>> {
        let rows =
            (target + 1..self.regions.len()).rfind(|&at| matches!(self.regions[at].kind, Kind::Rows(_)));
        let (mut test, first) = (None, rows.unwrap_or(target));
        for at in first + 1..self.regions.len() {
            let passed = match self.regions[at].kind {
                Kind::Arm(holds) => Some(holds),
                _ => self.regions[at].remains,
            };
            test = passed.map(|passed| self.graph.and(test, passed)).or(test);
        }
        self.work(self.regions[first].entry.len(), || span)?;
        let region = &mut self.regions[first];
        if let Kind::Rows(series) = region.kind {
            self.departures.push(Departure {
                series,
                target,
                test,
                value,
                state: current(&region.entry),
                span,
            });
            return Err(Stop::Left);
        }
        region.exits.push(Exit { test, value, state: current(&region.entry) });
        if let Some(test) = test {
            let stays = self.graph.not(test);
            region.remains = Some(self.graph.and(region.remains, stays));
        }
        Err(Stop::Left)
    }
}
