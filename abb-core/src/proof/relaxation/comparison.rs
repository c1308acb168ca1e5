//! Checks both simplex methods against the microlp crate on node programs, and times the three.

use super::duals::{Duals, Target};
use super::{Program, planes};
use crate::Interval;
use crate::budget::Budget;
use crate::guess::{Cut, Dense, Outcome, Sparse};
use crate::lanes::Flags;
use crate::model::{Builder, Entry, Linear, Part, Table};
use microlp::{ComparisonOp, OptimizationDirection, Problem, Variable};
use std::time::{Duration, Instant};

/// The relaxation of a random quadratic program on a box: a column for each variable, product and
/// square. Its tangents are added in rounds, as at a node.
struct Node {
    table: Table,
    bounds: Vec<Interval>,
    products: Vec<[u32; 3]>,
    squares: Vec<[u32; 2]>,
}

impl Node {
    fn new(seed: u64, n: u32) -> Self {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut bounds: Vec<Interval> =
            (0..n).map(|_| Interval::new(-2.0 * random.f64(), 0.1 + 2.0 * random.f64())).collect();
        let products: Vec<[u32; 3]> = (0..n).map(|i| [n + i, i, (i + random.u32(1..n)) % n]).collect();
        let squares: Vec<[u32; 2]> = (0..n).map(|i| [2 * n + i, i]).collect();
        products.iter().for_each(|&[_, x, y]| bounds.push(bounds[x as usize] * bounds[y as usize]));
        squares.iter().for_each(|&[_, x]| bounds.push(bounds[x as usize].square()));
        let mut builder = Builder::new(bounds.len(), false);
        for row in 0..=n / 2 + 1 {
            let slots = (0..3 * n)
                .filter(|&slot| row == 0 || slot == row || random.u32(0..n) < 2)
                .collect::<Vec<_>>();
            let part = |slot| Part {
                slot,
                coefficient: (random.f64() - if slot < 2 * n { 0.5 } else { 0.0 }).into(),
            };
            let linear = Linear {
                constant: Interval::ZERO,
                parts: slots.into_iter().map(part).collect(),
                doubt: Flags::NONE,
            };
            let level = 0.8 * random.f64() - 0.25;
            let range = [Interval::at_most(level), level.into()][usize::from(row % 3 == 2)];
            bounds.push(if row == 0 { Interval::ENTIRE } else { range });
            builder.linear_row(&linear, range);
        }
        Self { table: builder.finish(), bounds, products, squares }
    }

    /// The proven bound after three rounds, or `None` for proven infeasibility; and how many cuts
    /// there were in each round.
    fn ours(&self, program: &mut Program, duals: &mut Duals) -> (Option<f64>, Vec<usize>) {
        let budget = Budget::new(None, None, usize::MAX);
        let (objective, mut rounds) = (self.table.rows[0].slot, vec![]);
        program.cuts.clear();
        program.simplex.start(&self.table, &self.bounds, &vec![0.0; self.bounds.len()]);
        self.products
            .iter()
            .for_each(|&slots| planes::product(program, slots, &self.bounds, [true; 2], false));
        for _ in 0..3 {
            for &[w, x] in &self.squares {
                program.add(planes::square_tangent(w, x, program.simplex.values()[x as usize]));
            }
            rounds.push(program.cuts.len());
            if let Outcome::Infeasible { limit, must_rise } = program.simplex.solve(f64::INFINITY, &budget)
                && duals.refutes(&self.table, program, limit, must_rise, &self.bounds, None)
            {
                return (None, rounds);
            }
        }
        (Some(duals.prove(&self.table, program, Target::slot(objective, 1.0), &self.bounds)), rounds)
    }

    /// The same rounds, with microlp's warm start between them.
    fn theirs(&self, cuts: &[Cut], rounds: &[usize]) -> Option<f64> {
        let parts = |row: usize| match self.table.entry(self.table.rows[row].slot) {
            Some(Entry::Sum { parts, .. }) => parts,
            _ => unreachable!("a row is a sum"),
        };
        let mut problem = Problem::new(OptimizationDirection::Minimize);
        let columns: Vec<Variable> = parts(0)
            .iter()
            .zip(&self.bounds)
            .map(|(cost, range)| problem.add_var(cost.coefficient.lo, (range.lo, range.hi)))
            .collect();
        for (k, row) in self.table.rows.iter().enumerate().skip(1) {
            let sum: Vec<_> =
                parts(k).iter().map(|part| (columns[part.slot as usize], part.coefficient.lo)).collect();
            problem.add_constraint(
                sum,
                if row.range.is_point() { ComparisonOp::Eq } else { ComparisonOp::Le },
                row.range.hi,
            );
        }
        let sum = |cut: &Cut| {
            cut.entries()
                .filter(|entry| entry.1 != 0.0)
                .map(|(slot, a)| (columns[slot], a))
                .collect::<Vec<_>>()
        };
        cuts[..rounds[0]]
            .iter()
            .for_each(|cut| problem.add_constraint(sum(cut), ComparisonOp::Ge, cut.least));
        let mut solution = problem.solve().ok()?.into_solution().ok()?;
        for cut in &cuts[rounds[0]..] {
            solution =
                solution.add_constraint(sum(cut), ComparisonOp::Ge, cut.least).ok()?.into_solution().ok()?;
        }
        Some(solution.objective())
    }
}

fn programs() -> [Program; 2] {
    let sparse = Box::new(Sparse::new(&Budget::new(None, None, usize::MAX)));
    [Program { cuts: vec![], simplex: Box::new(Dense::default()) }, Program { cuts: vec![], simplex: sparse }]
}

#[test]
fn proven_bounds_and_refutations_agree_with_microlp() {
    for (method, mut program) in programs().into_iter().enumerate() {
        let (mut duals, mut infeasible) = (Duals::default(), 0);
        for seed in 0..300 {
            let node = Node::new(seed, 3 + seed as u32 % 10);
            let (ours, rounds) = node.ours(&mut program, &mut duals);
            match (ours, node.theirs(&program.cuts, &rounds)) {
                (Some(ours), Some(theirs)) if (ours - theirs).abs() < 1e-6 => {}
                (None, None) => infeasible += 1,
                differing => panic!("method {method}, seed {seed}: {differing:?}"),
            }
        }
        assert!((10..290).contains(&infeasible), "{infeasible} were infeasible");
    }
}

#[test]
#[ignore = "a measurement: run it in release"]
fn time_against_microlp() {
    let (mut programs, mut duals) = (programs(), Duals::default());
    println!("| Columns | Dense | Sparse | microlp | Programs | Results that differ: dense | sparse |");
    for (n, count) in [(3, 1000), (6, 1000), (12, 1000), (24, 300), (48, 100), (96, 20), (192, 5)] {
        let (mut times, mut differing) = ([Duration::ZERO; 3], [0; 2]);
        for node in (0..count).map(|seed| Node::new(seed.into(), n)) {
            for (method, program) in programs.iter_mut().enumerate() {
                let start = Instant::now();
                let (ours, rounds) = node.ours(program, &mut duals);
                let middle = Instant::now();
                let [ours, theirs] =
                    [ours, node.theirs(&program.cuts, &rounds)].map(|x| x.unwrap_or(f64::MAX));
                differing[method] += usize::from((ours - theirs).abs() > 1e-6);
                times[method] += middle - start;
                times[2] += middle.elapsed() / 2;
            }
        }
        let ([dense, sparse, theirs], [first, second]) = (times.map(|time| time / count), differing);
        println!("| {} | {dense:.1?} | {sparse:.1?} | {theirs:.1?} | {count} | {first} | {second} |", 3 * n);
    }
}
