//! Sparse LU factors of as large a regular part of a matrix as elimination finds.

use super::{Lists, Scatter};
use crate::Status;
use crate::budget::{Budget, Reservation};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

const NONE: u32 = u32::MAX;
/// A row that elimination has shrunk below this counts as dependent. Rows come scaled to about 1.
const LEAST_PIVOT: f64 = 1e-11;
/// A difference below this share of its operands is made 0.
const CANCELLATION: f64 = 1e-14;
/// No column is shunned more than this for its growth, or a pivot of mere noise would take its place.
const MOST_GROWTH: f64 = 1e8;
/// A longer row is not searched anew for each column that it has alone, which would take quadratic time.
const LONG_ROW: usize = 64;
/// An entry stands in a row, a column and four factors, in lists that may be half empty.
const BYTES_PER_ENTRY: usize = 96;

/// How to choose a row's pivot.
#[derive(Clone, Copy, PartialEq)]
pub enum Pivoting {
    /// Every column will be needed, so sparsity counts most.
    Square,
    /// There are columns to spare. One counts for less if errors in it grow on their way to earlier pivots,
    /// as they do along an unstable recurrence.
    /// The first so many rows go first, so that others are left over if some are dependent.
    Selective { preferred: u32 },
}

impl Pivoting {
    /// A pivot is at least this share of the best in its row.
    fn threshold(self) -> f64 {
        if self == Self::Square { 0.05 } else { 0.5 }
    }
}

#[derive(Clone, Copy)]
pub struct Pivot {
    pub row: u32,
    pub column: u32,
    value: f64,
}

/// The part of the matrix that is still to be eliminated.
#[derive(Default)]
struct Rest {
    rows: Vec<Vec<(u32, f64)>>,
    /// The rows that have had an entry in each column, and how many have one now.
    columns: Vec<Vec<u32>>,
    counts: Vec<u32>,
    growths: Vec<f64>,
    /// Columns that had one entry, and rows by the rank that they had.
    singletons: Vec<u32>,
    shortest: BinaryHeap<Reverse<(u32, u32)>>,
    preferred: u32,
    /// The long rows in which such a column was no pivot, until they change.
    is_tried: Vec<bool>,
    /// Where each column stands in the row that is being changed.
    positions: Vec<u32>,
}

#[derive(Default)]
pub struct Lu {
    pub pivots: Vec<Pivot>,
    step_of_row: Vec<u32>,
    step_of_column: Vec<u32>,
    /// Each entry of L with its row and step, and of U with its step and column.
    multipliers: Vec<(u32, u32, f64)>,
    kept: Vec<(u32, u32, f64)>,
    /// The same by steps: the rows of each factor, and its columns.
    lower: [Lists<(u32, f64)>; 2],
    upper: [Lists<(u32, f64)>; 2],
    rest: Rest,
    memory: Reservation,
}

fn refill<T: Clone>(items: &mut Vec<T>, length: usize, item: T) {
    items.clear();
    items.resize(length, item);
}

impl Rest {
    fn rank(preferred: u32, row: u32, length: usize) -> u32 {
        u32::from(row >= preferred) << 31 | length as u32
    }

    fn worth(&self, (column, value): (u32, f64)) -> f64 {
        if value.abs() > LEAST_PIVOT { value.abs() / self.growths[column as usize] } else { 0.0 }
    }

    /// Among the row's entries that are large enough, the place of the one with the shortest column.
    fn choose_in(&self, row: u32, pivoting: Pivoting) -> Option<usize> {
        let entries = &self.rows[row as usize];
        let least = pivoting.threshold() * entries.iter().fold(0.0, |most, &x| self.worth(x).max(most));
        let fit = entries.iter().enumerate().filter(|entry| least > 0.0 && self.worth(*entry.1) >= least);
        let cost = |&(column, value): &(u32, f64)| (self.counts[column as usize], !value.abs().to_bits());
        fit.min_by_key(|entry| cost(entry.1)).map(|entry| entry.0)
    }

    /// The next pivot's row, and its place there. A column of one entry causes no fill.
    fn choose(&mut self, pivoting: Pivoting) -> Option<(u32, usize)> {
        while let Some(column) = self.singletons.pop() {
            let place_in = |&row: &u32| {
                let entries = Some(&self.rows[row as usize]).filter(|_| !self.is_tried[row as usize])?;
                Some((row, entries.iter().position(|entry| entry.0 == column)?))
            };
            if self.counts[column as usize] == 1
                && let Some((row, place)) = self.columns[column as usize].iter().find_map(place_in)
            {
                let is_alone = |&place: &usize| self.counts[self.rows[row as usize][place].0 as usize] == 1;
                let chosen = match pivoting {
                    Pivoting::Square => (self.worth(self.rows[row as usize][place]) > 0.0).then_some(place),
                    Pivoting::Selective { .. } => self.choose_in(row, pivoting).filter(is_alone),
                };
                if let Some(place) = chosen {
                    return Some((row, place));
                }
                self.is_tried[row as usize] = self.rows[row as usize].len() > LONG_ROW;
            }
        }
        while let Some(Reverse((rank, row))) = self.shortest.pop() {
            if rank == Self::rank(self.preferred, row, self.rows[row as usize].len())
                && let Some(place) = self.choose_in(row, pivoting)
            {
                return Some((row, place));
            }
        }
        None
    }

    fn uncount(&mut self, column: u32) {
        self.counts[column as usize] -= 1;
        if self.counts[column as usize] == 1 {
            self.singletons.push(column);
        }
    }

    /// `row -= factor * other`.
    fn subtract(&mut self, row: u32, factor: f64, other: &[(u32, f64)]) {
        let mut entries = std::mem::take(&mut self.rows[row as usize]);
        if !other.is_empty() {
            (0..).zip(&entries).for_each(|(place, entry)| self.positions[entry.0 as usize] = place);
            for &(column, value) in other {
                match entries.get_mut(self.positions[column as usize] as usize) {
                    Some((own, x)) if *own == column => {
                        let rest = *x - factor * value;
                        *x = if rest.abs() > CANCELLATION * x.abs() { rest } else { 0.0 };
                    }
                    _ => {
                        entries.push((column, -factor * value));
                        self.columns[column as usize].push(row);
                        self.counts[column as usize] += 1;
                    }
                }
            }
            entries.extract_if(.., |entry| entry.1 == 0.0).for_each(|entry| self.uncount(entry.0));
        }
        self.shortest.push(Reverse((Self::rank(self.preferred, row, entries.len()), row)));
        (self.rows[row as usize], self.is_tried[row as usize]) = (entries, false);
    }
}

impl Lu {
    /// Factors the matrix of these rows, none of which names a column twice.
    pub fn factor<'a>(
        &mut self,
        rows: impl ExactSizeIterator<Item = &'a [(u32, f64)]> + Clone,
        columns: usize,
        pivoting: Pivoting,
        budget: &Budget,
    ) -> Result<(), Status> {
        let (mut size, mut pace) = (rows.clone().map(|row| 1 + row.len()).sum::<usize>(), budget.pace());
        self.memory.grow(budget, (size + columns) * BYTES_PER_ENTRY)?;
        self.rest.preferred = if let Pivoting::Selective { preferred } = pivoting { preferred } else { 0 };
        self.load(rows, columns);
        while let Some((row, place)) = self.rest.choose(pivoting) {
            let mut others = std::mem::take(&mut self.rest.rows[row as usize]);
            pace.after(others.len())?;
            let (column, value) = others.swap_remove(place);
            let step = self.add_pivot(Pivot { row, column, value });
            let rest = &mut self.rest;
            for &(other, x) in &others {
                self.kept.push((step, other, x));
                rest.uncount(other);
                if pivoting != Pivoting::Square {
                    let growth = (rest.growths[column as usize] * (x / value).abs()).min(MOST_GROWTH);
                    rest.growths[other as usize] = rest.growths[other as usize].max(growth);
                }
            }
            while let Some(below) = rest.columns[column as usize].pop() {
                let entries = &mut rest.rows[below as usize];
                pace.after(1 + entries.len() + others.len())?;
                let Some(place) = entries.iter().position(|entry| entry.0 == column) else { continue };
                let (factor, length) = (entries.swap_remove(place).1 / value, entries.len());
                self.multipliers.push((below, step, factor));
                rest.subtract(below, factor, &others);
                size += rest.rows[below as usize].len().saturating_sub(length);
                self.memory.grow(budget, (size + columns) * BYTES_PER_ENTRY)?;
            }
            others.clear();
            rest.rows[row as usize] = others;
        }
        self.index();
        Ok(())
    }

    fn add_pivot(&mut self, pivot: Pivot) -> u32 {
        let step = self.pivots.len() as u32;
        (self.step_of_row[pivot.row as usize], self.step_of_column[pivot.column as usize]) = (step, step);
        self.pivots.push(pivot);
        step
    }

    /// Takes the rows of one entry as the first pivots, which most rows of a basis are, and copies the rest.
    fn load<'a>(&mut self, rows: impl ExactSizeIterator<Item = &'a [(u32, f64)]> + Clone, columns: usize) {
        refill(&mut self.step_of_row, rows.len(), NONE);
        refill(&mut self.step_of_column, columns, NONE);
        self.pivots.clear();
        self.multipliers.clear();
        self.kept.clear();
        for (row, entries) in (0..).zip(rows.clone()) {
            if let [(column, value)] = *entries
                && value.abs() > LEAST_PIVOT
                && self.step_of_column[column as usize] == NONE
            {
                self.add_pivot(Pivot { row, column, value });
            }
        }
        let rest = &mut self.rest;
        rest.rows.resize_with(rows.len(), Vec::new);
        rest.columns.resize_with(columns, Vec::new);
        rest.columns.iter_mut().for_each(Vec::clear);
        refill(&mut rest.growths, columns, 1.0);
        refill(&mut rest.is_tried, rows.len(), false);
        rest.positions.resize(columns, 0);
        let mut lengths = std::mem::take(&mut rest.shortest).into_vec();
        lengths.clear();
        for ((row, entries), copy) in (0..).zip(rows).zip(&mut rest.rows) {
            copy.clear();
            if self.step_of_row[row as usize] != NONE {
                continue;
            }
            for &(column, value) in entries {
                match self.step_of_column[column as usize] {
                    NONE => {
                        copy.push((column, value));
                        rest.columns[column as usize].push(row);
                    }
                    step => self.multipliers.push((row, step, value / self.pivots[step as usize].value)),
                }
            }
            lengths.push(Reverse((Rest::rank(rest.preferred, row, copy.len()), row)));
        }
        rest.shortest = lengths.into();
        rest.counts.clear();
        rest.counts.extend(rest.columns.iter().map(|rows| rows.len() as u32));
        rest.singletons.clear();
        rest.singletons.extend((0..columns as u32).filter(|&column| rest.counts[column as usize] == 1));
    }

    /// Numbers the factors by steps, leaving out the rows and columns that got no pivot.
    fn index(&mut self) {
        self.multipliers.iter_mut().for_each(|entry| entry.0 = self.step_of_row[entry.0 as usize]);
        self.kept.iter_mut().for_each(|entry| entry.1 = self.step_of_column[entry.1 as usize]);
        for (entries, [rows, columns]) in
            [(&mut self.multipliers, &mut self.lower), (&mut self.kept, &mut self.upper)]
        {
            entries.retain(|entry| entry.0 != NONE && entry.1 != NONE);
            rows.sort_from(self.pivots.len(), entries.iter().map(|&(i, j, x)| (i, (j, x))));
            columns.sort_from(self.pivots.len(), entries.iter().map(|&(i, j, x)| (j, (i, x))));
        }
    }

    pub fn has_row(&self, row: usize) -> bool {
        self.step_of_row[row] != NONE
    }

    pub fn has_column(&self, column: usize) -> bool {
        self.step_of_column[column] != NONE
    }

    /// The entries of a row of L before its diagonal, which is 1. Both factors are numbered by steps.
    pub fn lower_row(&self, step: usize) -> &[(u32, f64)] {
        &self.lower[0][step]
    }

    /// The diagonal of a row of U, and the entries after it.
    pub fn upper_row(&self, step: usize) -> (f64, &[(u32, f64)]) {
        (self.pivots[step].value, &self.upper[0][step])
    }

    /// How many entries the factors have.
    pub fn size(&self) -> usize {
        self.pivots.len() + self.multipliers.len() + self.kept.len()
    }

    /// Replaces `x`, which is by rows, with the columns' values that give it. Numbers up to `negligible`
    /// are dropped on the way. `work` is clear before and after.
    pub fn solve(&self, x: &mut Scatter, work: &mut Scatter, negligible: f64) {
        x.drain(|_, row, value| {
            if self.has_row(row as usize) {
                work.set(self.step_of_row[row as usize], value)
            }
        });
        work.drain(|work, step, value| {
            if value.abs() > negligible {
                work.add_multiple(-value, &self.lower[1][step as usize]);
                x.set(step, value);
            }
        });
        x.drain_backward(|x, step, value| {
            if value.abs() > negligible {
                let Pivot { column, value: pivot, .. } = self.pivots[step as usize];
                x.add_multiple(-value / pivot, &self.upper[1][step as usize]);
                work.set(column, value / pivot);
            }
        });
        std::mem::swap(x, work);
    }

    /// Replaces `x`, which is by columns, with the weights of the rows that add up to it.
    pub fn solve_transposed(&self, x: &mut Scatter, work: &mut Scatter, negligible: f64) {
        x.drain(|_, column, value| {
            if self.has_column(column as usize) {
                work.set(self.step_of_column[column as usize], value)
            }
        });
        work.drain(|work, step, value| {
            if value.abs() > negligible {
                let value = value / self.pivots[step as usize].value;
                work.add_multiple(-value, &self.upper[0][step as usize]);
                x.set(step, value);
            }
        });
        x.drain_backward(|x, step, value| {
            if value.abs() > negligible {
                x.add_multiple(-value, &self.lower[0][step as usize]);
                work.set(self.pivots[step as usize].row, value);
            }
        });
        std::mem::swap(x, work);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use nalgebra::DMatrix;

    fn factored(rows: &[Vec<(u32, f64)>], columns: usize, pivoting: Pivoting) -> Lu {
        let mut lu = Lu::default();
        Budget::without_limits(|budget| {
            lu.factor(rows.iter().map(|row| &row[..]), columns, pivoting, budget)
        });
        lu
    }

    #[test]
    fn ranks_agree_with_singular_values_and_solutions_fit() {
        let mut random = fastrand::Rng::with_seed(5);
        for round in 0..400 {
            let (m, n) = (random.usize(1..14), random.usize(1..14));
            let entry = |_, _| if random.f64() < 0.3 { f64::from(random.i8(-2..3)) } else { 0.0 };
            let matrix = DMatrix::from_fn(m, n, entry);
            let row = |i| (0..n).map(|j| (j as u32, matrix[(i, j)])).filter(|x| x.1 != 0.0).collect();
            let pivoting = [Pivoting::Square, Pivoting::Selective { preferred: 3 }][round % 2];
            let lu = factored(&Vec::from_iter((0..m).map(row)), n, pivoting);
            assert_eq!(lu.pivots.len(), matrix.rank(1e-9), "{matrix}");
            let (mut x, mut y, mut work) = (Scatter::new(14), Scatter::new(14), Scatter::new(14));
            (0..m as u32).for_each(|k| x.set(k, 1.0));
            (0..n as u32).for_each(|k| y.set(k, 1.0));
            lu.solve(&mut x, &mut work, 0.0);
            lu.solve_transposed(&mut y, &mut work, 0.0);
            for &Pivot { row, column, .. } in &lu.pivots {
                let across: f64 = (0..n).map(|j| matrix[(row as usize, j)] * x.get(j as u32)).sum();
                let down: f64 = (0..m).map(|i| matrix[(i, column as usize)] * y.get(i as u32)).sum();
                assert!((across - 1.0).abs() < 1e-9 && (down - 1.0).abs() < 1e-9, "{matrix}");
            }
        }
    }

    /// Solving each step of `x' = 1.5 x + u / 10` for `x'` would let errors grow by 1.5 at each.
    #[test]
    fn an_unstable_recurrence_is_solved_for_its_controls() {
        let n = 500;
        let rows = Vec::from_iter((0..n).map(|k| vec![(k + 1, 1.0), (k, -1.5), (n + 1 + k, -0.1)]));
        let rows = Vec::from_iter(rows.into_iter().map(|row| row.into_iter().filter(|x| x.0 > 0).collect()));
        let lu = factored(&rows, 2 * n as usize + 1, Pivoting::Selective { preferred: 0 });
        let (mut x, mut work) = (Scatter::new(1001), Scatter::new(1001));
        (0..n).for_each(|row| x.set(row, 1.0));
        lu.solve(&mut x, &mut work, 0.0);
        assert!(lu.pivots.len() == 500 && (0..1001).all(|column| x.get(column).abs() < 1e3));
    }
}
