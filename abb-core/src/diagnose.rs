//! Explains a stalled search, from the box that it gave up on. It reads the models as the user stated them,
//! so it can name their constraints. Nothing here is part of a proof.

use crate::block::{Quest, Task};
use crate::interval::decimal::roundest;
use crate::lanes::{FIRST_LANE, Flags};
use crate::model::{Demand, Entry, OnBoxes, Order};
use crate::proof::{Account, Doubt, Whole};
use crate::{Cause, Diagnosis, Interval, Solution};
use std::sync::Arc;

/// A number beyond these is as good as infinite, or 0.
const HUGE: f64 = 1e50;
const TINY: f64 = 1e-150;
/// A place this many times as far out as the best point is only there because a range has no end.
const DISTANT: f64 = 1e9;
/// The trouble is sought this far around a place, for its size.
const REACH: f64 = 1e-12;

/// A term at which an evaluation first goes wrong.
struct Fault {
    cause: Cause,
    constraint: Option<usize>,
    variables: Vec<u32>,
}

impl Fault {
    fn at(self, task: &Task, place: &[Interval]) -> Diagnosis {
        let value = |range: Interval| match range.is_bounded() {
            true => roundest(range),
            false if range.hi == f64::INFINITY => range.hi,
            false => range.lo,
        };
        let own = |&i: &u32| (task.model.variables()[i as usize].into(), value(place[i as usize]));
        let (place, is_of_roots) = (self.variables.iter().map(own).collect(), task.quest == Quest::Roots);
        Diagnosis {
            cause: self.cause,
            place,
            constraint: self.constraint,
            is_maximizing: task.maximize,
            is_of_roots,
        }
    }
}

struct Examiner<'a> {
    task: &'a Task,
    /// The variables of the block that stalled.
    variables: &'a [u32],
    /// The objective, and then each set of constraints, in their factors.
    models: Vec<OnBoxes>,
}

/// The power of ten at or above a size.
fn round_up(size: f64) -> Option<f64> {
    format!("1e{}", size.log10().ceil()).parse().ok().filter(|x: &f64| x.is_finite() && *x > 0.0)
}

impl<'a> Examiner<'a> {
    /// `None` if a limit comes first.
    fn new(task: &'a Task, variables: &'a [u32]) -> Option<Self> {
        let sources = [&task.model.0].into_iter().chain(task.constraints.iter().map(|rows| &rows.0));
        let models = sources.map(|source| {
            OnBoxes::within(
                FIRST_LANE,
                &Arc::new(source.factors(&task.budget)?),
                Demand::Values,
                &task.budget,
            )
        });
        Some(Self { task, variables, models: models.collect::<Result<_, _>>().ok()? })
    }

    fn evaluate(&mut self, ranges: &[Interval]) {
        self.models.iter_mut().for_each(|model| model.on_one(ranges.iter().copied(), Order::Value));
    }

    /// The ranges with their surroundings, as far as the domain goes.
    fn around(&self, ranges: &[Interval]) -> Vec<Interval> {
        let mut around = ranges.to_vec();
        for i in self.variables.iter().map(|&i| i as usize) {
            let mut range = ranges[i] * Interval::new(1.0 - REACH, 1.0 + REACH);
            range = if range.mignitude() < TINY { range.hull(Interval::ZERO) } else { range };
            range = if range.magnitude() > HUGE { range * Interval::at_least(1.0) } else { range };
            around[i] = range.intersect(self.task.domain[i]).hull(ranges[i]);
        }
        around
    }

    /// Each row with its model, and its number among the constraints.
    fn rows(&self) -> impl Iterator<Item = (&OnBoxes, usize, Option<usize>)> {
        let rows =
            self.models.iter().flat_map(|model| (0..model.table.rows.len()).map(move |row| (model, row)));
        let rows = rows.enumerate().map(|(count, (model, row))| (model, row, count.checked_sub(1)));
        rows.take_while(|_| !self.task.budget.is_over())
    }

    fn own_variables(&self, model: &OnBoxes, slots: Vec<u32>) -> Vec<u32> {
        let mut below = model.table.reachable(slots);
        below.retain(|slot| self.variables.binary_search(slot).is_ok());
        below
    }

    /// What goes wrong in the last evaluation: the gravest cause, in the first row that has it.
    fn fault(&self) -> Option<Fault> {
        let has = |model: &OnBoxes, slot: u32, cause: Cause| {
            let value = &model.values[slot as usize];
            match cause {
                Cause::Overflow => !value.get(0).is_bounded() && value.has(Flags::DOUBTFUL) & 1 == 0,
                Cause::Undefined => value.has(Flags::DOUBTFUL) & 1 == 1,
                _ => value.has(Flags::BROKEN) & 1 == 1,
            }
        };
        let in_row = |cause: Cause, (model, row, constraint): (&OnBoxes, usize, Option<usize>)| {
            let is_first = |entry: Entry| !entry.operands().any(|operand| has(model, operand, cause));
            let mut slots = model.table.reachable([model.table.rows[row].slot]);
            slots.retain(|&slot| has(model, slot, cause) && model.table.entry(slot).is_some_and(is_first));
            let variables = self.own_variables(model, slots);
            (!variables.is_empty()).then_some(Fault { cause, constraint, variables })
        };
        let causes = [Cause::Overflow, Cause::Undefined, Cause::Jump];
        let occurs = |&cause: &Cause| {
            self.models
                .iter()
                .any(|model| (0..model.table.slots() as u32).any(|slot| has(model, slot, cause)))
        };
        causes.into_iter().filter(occurs).find_map(|cause| self.rows().find_map(|row| in_row(cause, row)))
    }

    /// The constraint that the last evaluation may miss by most. Its box is tiny, and is not refuted.
    fn miss(&self) -> Option<Fault> {
        let (mut worst, mut found) = (self.task.settings.feas_tol, None);
        for (model, row, constraint) in self.rows().skip(1) {
            let (slot, value, range) =
                (model.table.rows[row].slot, model.row(row).get(0), model.table.rows[row].range);
            let violation = (value.hi - range.hi).max(range.lo - value.lo);
            if violation > worst && !self.own_variables(model, vec![slot]).is_empty() {
                let feas_tol = round_up(2.0 * violation)?;
                let (cause, variables) =
                    (Cause::MissedConstraint { violation, feas_tol }, self.variables.to_vec());
                (worst, found) = (violation, Some(Fault { cause, constraint, variables }));
            }
        }
        found
    }

    /// Whether the objective gains as much over the last half of the point's decades towards the place as over
    /// the quarter before, as a logarithm does, and a function with a limit does not.
    fn keeps_gaining(&self, point: &[f64], variables: &[u32], around: &[Interval]) -> bool {
        let value = |share: f64| {
            let mut moved = point.to_vec();
            for i in variables.iter().map(|&i| i as usize) {
                let (x, place, domain) = (point[i], roundest(around[i]), self.task.domain[i]);
                let scale = place.abs().max(domain.width().min(1.0));
                let offset = if x == place { f64::EPSILON * (domain.mid() - x) } else { x - place };
                let back =
                    |offset: f64, scale: f64| (scale * (offset.abs() / scale).powf(share)).copysign(offset);
                moved[i] = domain.project(if around[i].is_bounded() {
                    place + back(offset, scale)
                } else {
                    back(x, 1.0)
                });
            }
            self.task
                .model
                .value(&moved)
                .map_or(f64::NAN, |value| if self.task.maximize { -value } else { value })
        };
        let [best, half, quarter] = [1.0, 0.5, 0.25].map(value);
        half - best >= quarter - half && half - best > self.task.goal().gap(half)
    }

    /// The best point's surroundings, if the objective has no bound there, and does go that way.
    fn abyss(&mut self, solution: &Solution) -> Option<(Fault, Vec<Interval>)> {
        let bound = if self.task.maximize { solution.upper_bound } else { solution.lower_bound };
        let point = solution.point().filter(|_| bound.is_infinite())?;
        let around = self.around(&Vec::from_iter(point.iter().map(|&x| x.into())));
        self.evaluate(&around);
        let (value, is_huge) = (self.models[0].row(0).get(0), solution.value?.abs() > HUGE);
        ((if self.task.maximize { value.hi } else { value.lo }).is_infinite() || is_huge).then_some(())?;
        let mut variables = self.variables.to_vec();
        variables.retain(|&i| !around[i as usize].is_bounded());
        if variables.is_empty() {
            variables = self.fault().map_or(self.variables.to_vec(), |fault| fault.variables);
        }
        (is_huge || self.keeps_gaining(point, &variables, &around)).then_some(())?;
        Some((Fault { cause: Cause::Unbounded, constraint: None, variables }, around))
    }

    /// The fault on the box that the search gave up on, and where it is.
    fn explain(&mut self, stuck: &[Interval], best: Option<&[f64]>) -> Option<(Fault, Vec<Interval>)> {
        self.locate(stuck, best).or_else(|| {
            self.evaluate(stuck);
            Some((self.miss()?, stuck.to_vec()))
        })
    }

    /// The same, if it is in a range or in a term.
    fn locate(&mut self, stuck: &[Interval], best: Option<&[f64]>) -> Option<(Fault, Vec<Interval>)> {
        let around = self.around(stuck);
        self.evaluate(&around);
        let fault = self.fault();
        let is_endless = |&i: &u32| !self.task.domain[i as usize].is_bounded();
        let overflows =
            |fault: &Fault| fault.cause == Cause::Overflow && fault.variables.iter().any(is_endless);
        let is_distant = |&i: &u32| {
            is_endless(&i)
                && best.is_some_and(|best| {
                    stuck[i as usize].mignitude() > DISTANT * (1.0 + best[i as usize].abs())
                })
        };
        if around.iter().any(|range| !range.is_bounded())
            || self.variables.iter().any(is_distant)
            || fault.as_ref().is_some_and(overflows)
        {
            let variables = self.variables.iter().copied().filter(is_endless).collect();
            return Some((Fault { cause: Cause::InfiniteRange, constraint: None, variables }, around));
        }
        fault.map(|fault| (fault, around))
    }
}

/// For the `solution` of a search that stalled.
pub fn diagnose(task: &Task, whole: &Whole, solution: &Solution) -> Diagnosis {
    let gap = |account: &Account| match account.ledger().stuck() {
        f64::INFINITY => f64::NEG_INFINITY,
        stuck => account.ledger().incumbent().best().value - stuck,
    };
    let account = whole.accounts().iter().max_by(|x, y| gap(x).total_cmp(&gap(y))).expect("there is a block");
    let (variables, stuck) = (&account.block().variables, account.ledger().stuck_box());
    let mut place: Vec<Interval> = match solution.point() {
        Some(point) => point.iter().map(|&x| x.into()).collect(),
        None => task.domain.iter().map(|range| range.mid().into()).collect(),
    };
    variables.iter().zip(stuck).for_each(|(&i, &range)| place[i as usize] = range);
    let found = Examiner::new(task, variables).and_then(|mut examiner| {
        examiner
            .abyss(solution)
            .or_else(|| examiner.explain(&place, solution.point()).filter(|_| !stuck.is_empty()))
    });
    let (fault, place) = found.unwrap_or_else(|| {
        let abs_tol = round_up(2.0 * solution.gap()).filter(|&abs_tol| abs_tol > task.settings.abs_tol);
        let is_known = !stuck.is_empty() || solution.point.is_some();
        let variables = if is_known { variables.clone() } else { vec![] };
        (Fault { cause: Cause::Rounding { abs_tol }, constraint: None, variables }, place)
    });
    fault.at(task, &place)
}

/// For a box on which `roots` gave up.
pub fn diagnose_roots(task: &Task, doubt: Doubt, ranges: &[Interval]) -> Diagnosis {
    let variables = Vec::from_iter(0..ranges.len() as u32);
    let found = Examiner::new(task, &variables)
        .filter(|_| doubt != Doubt::Limit)
        .and_then(|mut own| own.locate(ranges, None));
    let cause = match doubt {
        Doubt::Limit => Cause::RootOnEdge,
        Doubt::Spot => Cause::MultipleRoot,
        Doubt::Stretch => Cause::CurveOfRoots,
    };
    let (fault, place) =
        found.unwrap_or_else(|| (Fault { cause, constraint: None, variables }, ranges.to_vec()));
    fault.at(task, &place)
}
