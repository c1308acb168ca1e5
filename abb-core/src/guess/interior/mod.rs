//! A sparse interior-point method with a filter and a restoration phase, after Wächter and Biegler. It is
//! in floating point, and only suggests points.

mod barrier;
mod filter;
mod restoration;
mod system;

use super::presolve::Presolved;
use super::{Aim, LocalSolver, Margin, Subsystem};
use crate::budget::Budget;
use crate::model::{AtPoint, Order, Table};
use crate::{Interval, Status};
use barrier::{Barrier, inside};
use filter::Merit;
use std::sync::Arc;
use system::System;

/// The barrier's first weight. A larger one is surer, and forgets more of the start.
const FIRST_WEIGHT: f64 = 0.1;
/// In the end the barrier costs this share of the gap, unless its weight would be below the least.
const SHARE_OF_GAP: f64 = 0.01;
const LEAST_WEIGHT: f64 = 1e-13;
/// The weight falls once the errors are below this many times itself.
const CENTRED: f64 = 10.0;
/// No error need be smaller than this.
const SOLVED: f64 = 1e-9;
/// With no row missed by more, a point is worth an attempt at a proof.
const NEARLY_FEASIBLE: f64 = 1e-7;
/// From this weight down, the value says whether the target can be reached.
const TELLING_WEIGHT: f64 = 1e-4;

/// Each variable of a start moves by another part of this share of its unit, off any symmetry.
const SHAKE: f64 = 1e-2;
const GOLDEN_RATIO: f64 = 1.618_033_988_749_895;

/// What keeps the systems solvable: the least curvature of an unknown, and the give of a row.
const RIDGE: f64 = 1e-10;
const GIVE: f64 = 1e-9;
/// Rows that are missed give this share of the weight, or dependent ones would get huge multipliers.
const GIVE_WHILE_MISSING: f64 = 1e-3;
/// The first curvature that is added to make a system convex, and the most.
const FIRST_DAMPING: f64 = 1e-4;
const MOST_DAMPING: f64 = 1e20;
/// A step runs off if it goes this many units, and makes the misses this many times as large. It then gets a
/// curvature that holds it to about one unit.
const LONG_STEP: f64 = 1e3;
const TAMING: f64 = 10.0;

// A solve that needs more of these is seldom going to a better point.
const MOST_ITERATIONS: usize = 250;
const MOST_BACKTRACKS: usize = 14;
const MOST_RESTORATIONS: usize = 5;
const MOST_RESCALINGS: usize = 12;
/// So many steps in a row that are shorter than this share, or that gain less, are a dead end.
const MOST_CRAWLS: usize = 8;
const CRAWL: f64 = 1e-2;

/// Vectors have a place for each unknown. Those about rows use the places of the slacks, and hold 0 before.
pub struct Interior {
    budget: Budget,
    presolved: Presolved,
    /// The ranges of this run.
    domain: Vec<Interval>,
    system: System,
    barrier: Barrier,
    point: Vec<f64>,
    trial: Vec<f64>,
    step: Vec<f64>,
    /// The rows' multipliers, their steps, and what each row misses its slack by.
    duals: Vec<f64>,
    shifts: Vec<f64>,
    misses: Vec<f64>,
    /// The slopes of the cost, and those with the rows' pulls.
    slopes: Vec<f64>,
    forces: Vec<f64>,
    stiffnesses: Vec<f64>,
    /// The last damping that was needed.
    damping: f64,
    /// A step must beat each of these.
    filter: Vec<Merit>,
    first_violation: f64,
    iterations: usize,
    multipliers: Vec<f64>,
    waypoints: Vec<Vec<f64>>,
}

fn largest(numbers: &[f64]) -> f64 {
    numbers.iter().fold(0.0, |most, x| x.abs().max(most))
}

impl Interior {
    pub fn new(table: &Arc<Table>, domain: &[Interval], budget: &Budget) -> Result<Self, Status> {
        let system = System::new(table, budget)?;
        let zeros = || vec![0.0; system.ranges.len()];
        Ok(Self {
            budget: budget.clone(),
            presolved: Presolved::new(table, domain, budget)?,
            domain: vec![],
            barrier: Barrier::default(),
            point: zeros(),
            trial: zeros(),
            step: zeros(),
            duals: zeros(),
            shifts: zeros(),
            misses: zeros(),
            slopes: zeros(),
            forces: zeros(),
            stiffnesses: zeros(),
            damping: 0.0,
            filter: vec![],
            first_violation: 1.0,
            iterations: 0,
            waypoints: vec![],
            multipliers: vec![0.0; table.rows.len()],
            system,
        })
    }

    fn begin(&mut self, x: &[f64], domain: &[Interval]) {
        self.domain.clear();
        self.domain.extend(domain.iter().zip(&self.presolved.ranges).map(|(&given, &own)| {
            Some(given.intersect(own)).filter(|both| !both.is_empty()).unwrap_or(given)
        }));
        let x = Vec::from_iter(x.iter().zip(&self.domain).map(|(&x, range)| range.project(x)));
        self.system.scale_variables(&x, &self.domain);
        for (i, x) in x.iter().enumerate() {
            let (range, shake) = (self.system.ranges[i], SHAKE * ((i as f64 * GOLDEN_RATIO).fract() - 0.4));
            self.point[i] = inside(inside(x / self.system.units[i], range) + shake, range);
        }
        self.system.scale_rows(&mut self.point, &self.presolved.rows, true);
        self.point.iter_mut().zip(&self.system.ranges).for_each(|(x, &range)| *x = inside(*x, range));
        self.duals.fill(0.0);
        self.waypoints.clear();
        (self.damping, self.iterations) = (0.0, 0);
        self.restart(FIRST_WEIGHT);
    }

    fn restart(&mut self, weight: f64) {
        self.barrier.start(&self.system.ranges, weight, &self.point);
        self.filter.clear();
        self.first_violation = self.try_share(0.0).violation.max(1.0);
    }

    /// Takes units that suit the point as it is now.
    fn rescale(&mut self) {
        let (units, before) = (self.system.units.clone(), self.system.objective_unit);
        let own = Vec::from_iter(self.point.iter().zip(&units).map(|(x, unit)| x * unit));
        self.system.scale_variables(&own[..self.system.variables], &self.domain);
        let convert = |system: &System, point: &mut [f64]| {
            let all = point.iter_mut().zip(&own).zip(system.units.iter().zip(&system.ranges));
            all.for_each(|((x, own), (unit, range))| *x = range.project(own / unit));
        };
        convert(&self.system, &mut self.point);
        self.system.scale_rows(&mut self.point, &self.presolved.rows, false);
        convert(&self.system, &mut self.point);
        let growth = self.system.objective_unit / before;
        let changes = self.system.units.iter().zip(&units).map(|(new, old)| new / old / growth);
        self.duals.iter_mut().zip(changes).for_each(|(y, change)| *y *= change);
        self.restart((self.barrier.weight / growth.min(1.0)).min(FIRST_WEIGHT));
    }

    /// Evaluates at the point, with all derivatives. Returns the objective, unless the solve must end.
    fn linearize(&mut self) -> Option<f64> {
        let value = self.system.evaluate(&self.point, Order::Hessian);
        self.system.differentiate();
        for slack in self.system.variables..self.point.len() {
            self.misses[slack] = self.system.row(slack) - self.point[slack];
        }
        self.iterations += 1;
        let is_defined = value.is_finite() && self.misses.iter().all(|miss| miss.is_finite());
        (is_defined && self.iterations < MOST_ITERATIONS && !self.budget.is_over()).then_some(value)
    }

    /// How far the point is from the barrier's minimizer.
    fn error(&mut self) -> f64 {
        self.forces.copy_from_slice(&self.system.gradient);
        self.system.add_pulls(&self.duals, &mut self.forces);
        let off_centre = self.barrier.add_pulls(&self.point, &mut self.forces);
        let free = self.forces.iter().zip(&self.system.ranges).filter(|own| !own.1.is_point());
        let force = free.fold(0.0f64, |most, own| most.max(own.0.abs()));
        (force / (0.01 * largest(&self.duals)).max(1.0)).max(off_centre).max(largest(&self.misses))
    }

    /// Finds the Newton step for `weight` times the objective, where each row has this `give`.
    fn find_step(&mut self, weight: f64, give: f64, least_damping: f64) -> Option<()> {
        self.system.bend(weight, &self.duals);
        let mut damping = 0.0;
        loop {
            self.stiffnesses.fill(least_damping + damping);
            self.barrier.add_stiffnesses(&self.point, &mut self.stiffnesses);
            if self.system.factor(&self.stiffnesses, give, &self.budget) {
                break;
            }
            damping = match (damping > 0.0, self.damping > 0.0) {
                (false, false) => FIRST_DAMPING,
                (false, true) => (self.damping / 4.0).max(RIDGE),
                (true, has_guide) => damping * if has_guide { 8.0 } else { 100.0 },
            };
            (damping < MOST_DAMPING && !self.budget.is_over()).then_some(())?;
        }
        self.damping = if damping > 0.0 { damping } else { self.damping };
        self.slopes.iter_mut().zip(&self.system.gradient).for_each(|(slope, own)| *slope = weight * own);
        self.barrier.add_slopes(&self.point, &mut self.slopes);
        self.forces.copy_from_slice(&self.slopes);
        self.system.add_pulls(&self.duals, &mut self.forces);
        self.solve_for_misses();
        self.step.iter().all(|x| x.is_finite()).then_some(())
    }

    /// The Newton step, damped if it would run off. While the multipliers are small, they hide the rows' curvature.
    fn find_tame_step(&mut self, give: f64) -> Option<()> {
        self.find_step(1.0, give, RIDGE)?;
        if largest(&self.step[..self.system.variables]) > LONG_STEP {
            let now: f64 = self.misses.iter().map(|miss| miss.abs()).sum();
            let next = self.try_share(self.barrier.reach(&self.point, &self.step));
            if next.violation > LONG_STEP * (1.0 + now) {
                self.linearize()?;
                self.find_step(1.0, give, TAMING)?;
            }
        }
        Some(())
    }

    fn solve_for_misses(&mut self) {
        self.system.solve(&self.stiffnesses, &self.forces, &self.misses, [&mut self.step, &mut self.shifts]);
    }

    /// Goes on until the point is good enough, or will not get better.
    fn iterate(&mut self, aim: Aim) -> Option<()> {
        let (mut crawls, mut restorations, mut polishes, mut rescalings) = (0, 0, 0, 0);
        loop {
            if rescalings < MOST_RESCALINGS && self.system.is_outgrown(&self.point) {
                rescalings += 1;
                self.rescale();
            }
            let (value, unit) = (self.linearize()?, self.system.objective_unit);
            let ends = self.barrier.len().max(1) as f64;
            let last_weight =
                (SHARE_OF_GAP * aim.goal.gap(value * unit) / (unit * ends)).clamp(LEAST_WEIGHT, SOLVED);
            let mut error = self.error();
            while error <= (CENTRED * self.barrier.weight).max(SOLVED)
                && self.barrier.weight > 2.0 * last_weight
            {
                let weight = self.barrier.weight;
                (weight > TELLING_WEIGHT || (value - CENTRED * ends * weight) * unit < aim.target)
                    .then_some(())?;
                if weight < 10.0 * TELLING_WEIGHT {
                    self.waypoints.push(self.system.x().to_vec());
                }
                self.barrier.weight = (0.2 * weight).min(weight.powf(1.5)).max(last_weight);
                self.filter.clear();
                // One step at least must follow each new weight that is too small for the error to show.
                error = if weight < SOLVED { f64::INFINITY } else { self.error().max(2.0 * SOLVED) };
            }
            if self.barrier.weight <= 2.0 * last_weight {
                polishes += usize::from(error < NEARLY_FEASIBLE * CENTRED);
                ((error > SOLVED || polishes < 3) && polishes < MOST_CRAWLS).then_some(())?;
            }
            let is_feasible = largest(&self.misses) < NEARLY_FEASIBLE;
            let give = GIVE.max(GIVE_WHILE_MISSING * self.barrier.weight * largest(&self.misses).min(1.0));
            let share = self.find_tame_step(give).and_then(|()| self.search_line(value));
            crawls = if share.is_some_and(|share| share < CRAWL) { crawls + 1 } else { 0 };
            if share.is_none() || crawls >= MOST_CRAWLS {
                (restorations, crawls) = (restorations + 1, 0);
                (restorations <= MOST_RESTORATIONS).then_some(())?;
                match is_feasible {
                    true => {
                        self.barrier.weight = (0.2 * self.barrier.weight).max(last_weight);
                        self.filter.clear();
                    }
                    false => self.restore()?,
                }
            }
        }
    }
}

impl LocalSolver for Interior {
    fn run(&mut self, x: &mut [f64], domain: &[Interval], aim: Aim) -> f64 {
        self.begin(x, domain);
        self.iterate(aim);
        let merit = self.try_share(0.0);
        x.iter_mut().zip(self.system.x()).zip(domain).for_each(|((x, &own), range)| *x = range.project(own));
        let (n, unit) = (x.len(), self.system.objective_unit);
        let duals = self.duals.iter().zip(&self.system.units).skip(n).map(|(y, own)| y * unit / own);
        self.multipliers.iter_mut().zip([1.0].into_iter().chain(duals)).for_each(|(own, y)| *own = y);
        let is_feasible =
            merit.cost.is_finite() && self.trial_misses().all(|miss| miss.abs() < NEARLY_FEASIBLE);
        if is_feasible { *self.system.model.row(0) } else { f64::INFINITY }
    }

    fn project(&mut self, x: &mut [f64], domain: &[Interval], margin: Margin) -> bool {
        Subsystem::project(&mut self.system.model, &self.presolved.rows, x, domain, margin, &self.budget)
    }

    fn confine(&mut self, domain: &[Interval]) {
        if let Ok(presolved) = Presolved::with_fixed_factors(&self.system.model.table, domain, &self.budget) {
            self.presolved = presolved;
        }
    }

    fn settled_ranges(&self) -> Option<&[Interval]> {
        Some(&self.presolved.ranges)
    }

    fn retreat(&mut self) -> Option<Vec<f64>> {
        self.waypoints.pop()
    }

    fn model(&mut self) -> &mut AtPoint {
        &mut self.system.model
    }

    fn multipliers(&self) -> &[f64] {
        &self.multipliers
    }
}
