//! Guesses the optimal basis by Mehrotra's interior-point method. Where each pivot moves most of the program,
//! as along a long chain, the simplex method alone takes the square of its size.

use super::{NOT_HELD, Sparse};
use crate::budget::Budget;
use crate::linalg::Ldl;
use crate::sorting::sort_by;

/// Each end is moved outward by up to this share of its scale, at random, so that no more meet at the optimum
/// than there are columns.
const PERTURBATION: f64 = 1e-6;
const MOST_STEPS: usize = 80;
/// It ends where the mean product of slack and multiplier is this small; or below the second number, once
/// rounding errors keep it from halving.
const CONVERGED: f64 = 1e-14;
const NEARLY_CONVERGED: f64 = 1e-10;
/// Each step stops this much short of an end.
const CAUTION: f64 = 0.995;
const REGULARIZATION: f64 = 1e-12;
/// A factoring may take this many products for each entry.
const MOST_FILL: usize = 100;
/// What is kept of one here, beside the factors.
const BYTES_PER_LIMIT: usize = 256;

/// One finite end of a limit: `sign * activity - end = slack`.
#[derive(Clone, Copy)]
struct Side {
    row: usize,
    sign: f64,
    end: f64,
    slack: f64,
    multiplier: f64,
    /// The changes of those two.
    step: (f64, f64),
}

/// A limit with a finite end. An equality has no sides.
struct Row<'a> {
    number: u32,
    normal: &'a [(u32, f64)],
    /// Its place in the linear system, unless it bounds one column.
    unknown: Option<usize>,
    equality: Option<f64>,
    /// That of an equality.
    multiplier: f64,
    /// The sum of multiplier over slack of its sides.
    weight: f64,
    /// What its sides ask for in a step, and then the change of its activity.
    pull: f64,
}

struct Path<'a> {
    rows: Vec<Row<'a>>,
    sides: Vec<Side>,
    prices: &'a [(u32, f64)],
    x: Vec<f64>,
    system: Ldl,
    numbers: Vec<f64>,
    step: Vec<f64>,
}

fn dot(normal: &[(u32, f64)], x: &[f64]) -> f64 {
    normal.iter().map(|&(column, a)| a * x[column as usize]).sum()
}

impl<'a> Path<'a> {
    fn new(program: &'a Sparse, budget: &Budget) -> Option<Self> {
        let n = program.columns.len();
        let start = |&slot: &u32| {
            let state = &program.states[slot as usize];
            state.range.mid() * state.scale.inverse
        };
        let x = Vec::from_iter(program.columns.iter().map(start));
        let (mut rows, mut sides, mut random) = (vec![], vec![], fastrand::Rng::with_seed(0));
        let (mut entries, mut unknowns) = (Vec::from_iter((0..n as u32).map(|j| (j, j))), n);
        for (number, state) in (0..).zip(&program.states).filter(|own| own.0 != program.objective) {
            let normal = &program.normals[number as usize];
            let [lo, hi] =
                [state.range.lo, state.range.hi].map(|end| (end - state.offset) * state.scale.inverse);
            if normal.is_empty() || !(lo.is_finite() || hi.is_finite()) {
                continue;
            }
            let equality = (hi - lo < PERTURBATION).then_some(lo);
            for (sign, end) in
                [(1.0, lo), (-1.0, -hi)].into_iter().filter(|side| equality.is_none() && side.1.is_finite())
            {
                let end = end - PERTURBATION * (1.0 + random.f64());
                let slack = (sign * dot(normal, &x) - end).max(1.0);
                sides.push(Side {
                    row: rows.len(),
                    sign,
                    end,
                    slack,
                    multiplier: slack.recip(),
                    step: (0.0, 0.0),
                });
            }
            let unknown = (normal.len() > 1 || equality.is_some()).then_some(unknowns);
            if unknown.is_some() {
                entries.extend(
                    normal.iter().map(|entry| entry.0).chain([unknowns as u32]).map(|j| (unknowns as u32, j)),
                );
                unknowns += 1;
            }
            rows.push(Row { number, normal, unknown, equality, multiplier: 0.0, weight: 0.0, pull: 0.0 });
        }
        let system = Ldl::new(unknowns, &entries, MOST_FILL * entries.len(), budget)?;
        Some(Self {
            rows,
            sides,
            prices: &program.prices,
            x,
            system,
            numbers: vec![],
            step: vec![0.0; unknowns],
        })
    }

    fn factor(&mut self, budget: &Budget) -> bool {
        self.rows.iter_mut().for_each(|row| row.weight = 0.0);
        self.sides.iter().for_each(|side| self.rows[side.row].weight += side.multiplier / side.slack);
        self.numbers.clear();
        self.numbers.resize(self.x.len(), REGULARIZATION);
        for row in &self.rows {
            match (row.unknown, row.equality) {
                (None, _) => self.numbers[row.normal[0].0 as usize] += row.weight * row.normal[0].1.powi(2),
                (_, equality) => {
                    let softness = if equality.is_some() { 0.0 } else { row.weight.recip() };
                    self.numbers
                        .extend(row.normal.iter().map(|entry| entry.1).chain([-softness - REGULARIZATION]));
                }
            }
        }
        self.system.factor(&self.numbers, |_| true, budget)
    }

    /// Newton's step towards products of `target`, less what the last step would leave if `corrects`. Returns
    /// how far the slacks, and the multipliers, can follow it.
    fn aim(&mut self, target: f64, corrects: bool) -> (f64, f64) {
        let Self { rows, sides, x, step, .. } = self;
        step.fill(0.0);
        self.prices.iter().for_each(|&(column, price)| step[column as usize] -= price);
        rows.iter_mut().for_each(|row| row.pull = 0.0);
        for side in sides.iter_mut() {
            let row = &mut rows[side.row];
            let wanted = (target - if corrects { side.step.0 * side.step.1 } else { 0.0 }) / side.slack;
            let miss = side.sign * dot(row.normal, x) - side.end - side.slack;
            row.pull += side.sign * (wanted - side.multiplier / side.slack * miss);
            side.step = (miss, wanted);
        }
        for row in rows.iter() {
            match (row.unknown, row.equality) {
                (Some(unknown), Some(end)) => {
                    step[unknown] = end - dot(row.normal, x) + REGULARIZATION * row.multiplier;
                }
                (Some(unknown), None) => step[unknown] = row.pull / row.weight,
                (None, _) => step[row.normal[0].0 as usize] += row.normal[0].1 * row.pull,
            }
        }
        self.system.solve(step);
        rows.iter_mut().for_each(|row| row.pull = dot(row.normal, step));
        let mut lengths = (1.0f64, 1.0f64);
        for side in sides {
            let change = side.step.0 + side.sign * rows[side.row].pull;
            side.step = (change, side.step.1 - side.multiplier - side.multiplier / side.slack * change);
            let reach = |value: f64, change: f64| if change < 0.0 { -CAUTION * value / change } else { 1.0 };
            lengths = (
                lengths.0.min(reach(side.slack, side.step.0)),
                lengths.1.min(reach(side.multiplier, side.step.1)),
            );
        }
        lengths
    }

    fn mean_product(&self, (primal, dual): (f64, f64)) -> f64 {
        let product =
            |side: &Side| (side.slack + primal * side.step.0) * (side.multiplier + dual * side.step.1);
        self.sides.iter().map(product).sum::<f64>() / self.sides.len() as f64
    }

    /// Returns whether it has converged.
    fn follow(&mut self, budget: &Budget) -> bool {
        for _ in 0..MOST_STEPS {
            let mean = self.mean_product((0.0, 0.0));
            if mean < CONVERGED || !mean.is_finite() || budget.is_over() || !self.factor(budget) {
                return mean < NEARLY_CONVERGED && !budget.is_over();
            }
            let lengths = self.aim(0.0, false);
            let (primal, dual) = self.aim(mean * (self.mean_product(lengths) / mean).powi(3), true);
            if mean < NEARLY_CONVERGED && self.mean_product((primal, dual)) > 0.5 * mean {
                return true;
            }
            self.x.iter_mut().zip(&self.step).for_each(|(x, step)| *x += primal * step);
            for side in &mut self.sides {
                (side.slack, side.multiplier) =
                    (side.slack + primal * side.step.0, side.multiplier + dual * side.step.1);
            }
            for row in self.rows.iter_mut().filter(|row| row.equality.is_some()) {
                row.multiplier +=
                    dual * (-row.unknown.map_or(0.0, |unknown| self.step[unknown]) - row.multiplier);
            }
        }
        false
    }
}

impl Sparse {
    /// Holds the limits that bind at the end of the path, if that is reached. The other columns stay where it ends.
    pub(super) fn guess_basis(&mut self, budget: &Budget) {
        let Ok(_memory) = budget.reserve(self.states.len() * BYTES_PER_LIMIT) else { return };
        let Some(mut path) = Path::new(self, budget) else { return };
        if !path.follow(budget) {
            return;
        }
        let equalities = path
            .rows
            .iter()
            .filter(|row| row.equality.is_some())
            .map(|row| (f64::INFINITY, row.number, false));
        let sides = path
            .sides
            .iter()
            .map(|side| (side.multiplier / side.slack, path.rows[side.row].number, side.sign < 0.0));
        let mut binding = Vec::from_iter(equalities.chain(sides.filter(|side| side.0 > 1.0)));
        sort_by(&mut binding, |x, y| y.0.total_cmp(&x.0));
        let (x, mut is_binding) = (path.x, vec![false; self.states.len()]);
        self.held.clear();
        for (_, number, is_upper) in binding.into_iter().take(x.len()) {
            let range = self.states[number as usize].range;
            self.held.push(self.holding(number, if is_upper { range.hi } else { range.lo }));
            is_binding[number as usize] = true;
        }
        self.has_failed = self.factor().is_err();
        if self.has_failed {
            return;
        }
        for (column, x) in x.into_iter().enumerate() {
            let (slot, state) = (self.columns[column], &self.states[self.columns[column] as usize]);
            if state.place != NOT_HELD && !is_binding[slot as usize] {
                self.held[state.place as usize].value = state.range.project(x * state.size);
            }
        }
        self.states.iter_mut().for_each(|state| state.weight = 1.0);
        self.refresh(false, Some(super::dual::OPTIMALITY));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Interval;
    use crate::guess::{Cut, Outcome, Simplex};
    use crate::lanes::Flags;
    use crate::model::{Builder, Part};

    /// Steers a state along a random path at the least total miss. Each step has a state, a control and a miss.
    fn tracking(seed: u64, steps: u32, budget: &Budget) -> Sparse {
        let (mut builder, mut random) =
            (Builder::new(3 * steps as usize, false), fastrand::Rng::with_seed(seed));
        let part = |slot: u32, coefficient: f64| Part { slot, coefficient: coefficient.into() };
        let mut bounds = Vec::from_iter(
            (0..3 * steps).map(|i| Interval::new(-1.0, [2.0, 1.0, f64::INFINITY][i as usize % 3])),
        );
        let misses = Vec::from_iter((0..steps).map(|k| part(3 * k + 2, 1.0)));
        let links = (1..steps).map(|k| vec![part(3 * k - 3, 0.99), part(3 * k, -1.0), part(3 * k + 1, 0.05)]);
        for (parts, range) in
            [(misses, Interval::ENTIRE)].into_iter().chain(links.map(|link| (link, Interval::ZERO)))
        {
            let slot = builder.sum(Interval::ZERO, &parts, Flags::NONE);
            builder.row(slot, range);
            bounds.push(range);
        }
        let mut program = Sparse::new(budget);
        program.start(&builder.finish(), &bounds, &vec![0.0; bounds.len()]);
        for k in 0..steps {
            let wanted = 3.0 * random.f64() - 1.0;
            for sign in [1.0, -1.0] {
                program.add(Cut {
                    slots: [3 * k + 2, 3 * k, 0, 0],
                    coefficients: [1.0, sign, 0.0, 0.0],
                    least: sign * wanted,
                });
            }
        }
        program
    }

    #[test]
    fn the_guess_leaves_few_pivots_to_the_same_optimum() {
        for seed in 0..10 {
            let [alone, guided] = [false, true].map(|guesses| {
                Budget::without_limits(|budget| {
                    let mut program = tracking(seed, 200, budget);
                    if guesses {
                        program.guess_basis(budget);
                    }
                    assert_eq!(program.solve(f64::INFINITY, budget), Outcome::Optimal);
                    Ok((program.values[program.objective as usize], program.exchanges))
                })
            });
            assert!(
                (alone.0 - guided.0).abs() < 1e-6 * alone.0 && 20 * guided.1 < alone.1,
                "{alone:?} {guided:?}"
            );
        }
    }
}
