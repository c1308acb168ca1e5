//! Sparse factors `L D Lᵀ` of symmetric matrices with one pattern, in an order that is fixed beforehand.

use super::Lists;
use crate::budget::{Budget, Reservation};

/// With no more unknowns, finding an order takes longer than it saves.
const FEW_UNKNOWNS: usize = 24;
/// With more, finding an order could hold up a stop.
const FEW_ENTRIES: usize = 30_000;
/// An entry of the matrix or of the factor, with its indices and what finding them takes.
const BYTES_PER_ENTRY: usize = 48;

/// Rows and columns are numbered by their steps of the elimination, unless they are called unknowns.
pub struct Ldl {
    /// The unknown of each step.
    pub order: Vec<u32>,
    /// For each row of the matrix, up to its diagonal: the column and the number of each entry.
    entries: Lists<(u32, u32)>,
    /// The rows that each column of `L` has below the diagonal, in order.
    columns: Lists<u32>,
    /// The columns that each row has, in order, each with its place in `numbers`.
    rows: Lists<(u32, u32)>,
    numbers: Vec<f64>,
    pub pivots: Vec<f64>,
    work: Vec<f64>,
    _memory: Reservation,
}

/// By approximate minimum degree.
fn order(n: usize, entries: &[(u32, u32)]) -> Option<Vec<u32>> {
    if n <= FEW_UNKNOWNS {
        return Some((0..n as u32).collect());
    }
    let both = entries.iter().filter(|(i, j)| i != j).flat_map(|&(i, j)| [(i, j), (j, i)]);
    let (neighbours, mut starts, mut rows) = (Lists::sorted(n, both), vec![0], vec![]);
    for unknown in 0..n {
        let mut own = Vec::from_iter(neighbours[unknown].iter().map(|&other| other as i32));
        own.sort_unstable();
        own.dedup();
        rows.extend(own);
        starts.push(i32::try_from(rows.len()).ok()?);
    }
    let order = feral_amd::amd_order(&feral_amd::CscPattern::new(n, &starts, &rows)?).ok()?;
    let mut is_seen = vec![false; n];
    // A proof relies on this being a permutation.
    let is_new = |&unknown: &i32| !std::mem::replace(&mut is_seen[unknown as usize], true);
    (order.len() == n && order.iter().all(is_new)).then(|| order.iter().map(|&i| i as u32).collect())
}

impl Ldl {
    /// For `n` unknowns, and these entries of either triangle; one that is listed twice is their sum.
    /// `None` if factoring would take over `most_work` products, or at a limit.
    pub fn new(n: usize, entries: &[(u32, u32)], most_work: usize, budget: &Budget) -> Option<Self> {
        let memory = budget.reserve(entries.len() * BYTES_PER_ENTRY).ok()?;
        if entries.len() <= FEW_ENTRIES {
            return Self::analyse(n, entries, most_work, memory, budget);
        }
        let (entries, own) = (entries.to_vec(), budget.clone());
        budget.wait_for(move || Self::analyse(n, &entries, most_work, memory, &own))?
    }

    fn analyse(
        n: usize,
        entries: &[(u32, u32)],
        most_work: usize,
        mut memory: Reservation,
        budget: &Budget,
    ) -> Option<Self> {
        let mut pace = budget.pace();
        let (order, mut steps) = (order(n, entries)?, vec![0; n]);
        (0..).zip(&order).for_each(|(step, &unknown)| steps[unknown as usize] = step);
        let placed = (0..).zip(entries).map(|(number, &(i, j))| {
            let (i, j): (u32, u32) = (steps[i as usize], steps[j as usize]);
            (i.max(j), (i.min(j), number))
        });
        let entries = Lists::sorted(n, placed);

        // A row of the factor has the ancestors of the matrix's row in the elimination tree.
        let (mut parents, mut visits, mut lengths) = (vec![u32::MAX; n], vec![u32::MAX; n], vec![0; n]);
        let (mut pattern, mut own, mut cost) = (Lists::<u32>::default(), vec![], 0);
        for row in 0..n as u32 {
            visits[row as usize] = row;
            for &(mut column, _) in &entries[row as usize] {
                while std::mem::replace(&mut visits[column as usize], row) != row {
                    own.push(column);
                    lengths[column as usize] += 1;
                    cost += lengths[column as usize];
                    parents[column as usize] = parents[column as usize].min(row);
                    column = parents[column as usize];
                }
            }
            let size = entries.items().len() + pattern.items().len() + own.len();
            (cost <= most_work && u32::try_from(size).is_ok()).then_some(())?;
            pace.after(1 + own.len()).and_then(|()| memory.grow(budget, size * BYTES_PER_ENTRY)).ok()?;
            own.sort_unstable();
            pattern.push(own.drain(..));
        }
        let pairs = (0..n).flat_map(|row| pattern[row].iter().map(move |&column| (column, row as u32)));
        let (columns, mut rows) = (Lists::sorted(n, pairs), Lists::default());
        let mut next = Vec::from_iter((0..n).map(|column| columns.places(column)));
        for row in 0..n {
            let mut place = |column: u32| next[column as usize].next().expect("it is counted") as u32;
            rows.push(pattern[row].iter().map(|&column| (column, place(column))));
        }
        let (numbers, pivots, work) = (vec![0.0; columns.items().len()], vec![0.0; n], vec![0.0; n]);
        Some(Self { order, entries, columns, rows, numbers, pivots, work, _memory: memory })
    }

    /// Factors the matrix with these `values` of its entries. Fails as soon as `accepts` refuses a pivot,
    /// or if it is time to stop.
    pub fn factor(&mut self, values: &[f64], mut accepts: impl FnMut(f64) -> bool, budget: &Budget) -> bool {
        let (work, below, mut pace) = (&mut self.work, self.columns.items(), budget.pace());
        work.fill(0.0);
        for row in 0..self.pivots.len() {
            self.entries[row].iter().for_each(|&(j, number)| work[j as usize] += values[number as usize]);
            let (mut pivot, mut products) = (std::mem::take(&mut work[row]), 1);
            for &(column, place) in &self.rows[row] {
                let (column, x) = (column as usize, std::mem::take(&mut work[column as usize]));
                let above = self.columns.places(column).start..place as usize;
                products += 1 + above.len();
                for (&other, l) in below[above.clone()].iter().zip(&self.numbers[above]) {
                    work[other as usize] -= l * x;
                }
                self.numbers[place as usize] = x / self.pivots[column];
                pivot -= self.numbers[place as usize] * x;
            }
            self.pivots[row] = pivot;
            if !(pivot.is_finite() && pivot != 0.0 && accepts(pivot)) || pace.after(products).is_err() {
                return false;
            }
        }
        true
    }

    /// Replaces `x`, which is by unknowns, with the solution for it.
    pub fn solve(&mut self, x: &mut [f64]) {
        let mut work = std::mem::take(&mut self.work);
        work.iter_mut().zip(&self.order).for_each(|(own, &unknown)| *own = x[unknown as usize]);
        for step in 0..work.len() {
            let own = work[step];
            self.column(step).for_each(|(row, l)| work[row] -= l * own);
        }
        for step in (0..work.len()).rev() {
            let later: f64 = self.column(step).map(|(row, l)| l * work[row]).sum();
            work[step] = work[step] / self.pivots[step] - later;
            x[self.order[step] as usize] = work[step];
        }
        self.work = work;
    }

    /// The entries of a column of `L` below its diagonal, in order of their rows.
    #[inline]
    pub fn column(&self, column: usize) -> impl Iterator<Item = (usize, f64)> {
        let numbers = &self.numbers[self.columns.places(column)];
        self.columns[column].iter().zip(numbers).map(|(&row, &l)| (row as usize, l))
    }

    /// The entries of a row of `L` before its diagonal.
    #[inline]
    pub fn row(&self, row: usize) -> impl Iterator<Item = (usize, f64)> {
        self.rows[row].iter().map(|&(column, place)| (column as usize, self.numbers[place as usize]))
    }

    /// The column and the number of each entry in a row of the matrix, up to its diagonal.
    #[inline]
    pub fn entries(&self, row: usize) -> impl Iterator<Item = (usize, usize)> {
        self.entries[row].iter().map(|&(column, number)| (column as usize, number as usize))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use nalgebra::{DMatrix, DVector};

    #[test]
    fn solutions_fit_and_the_pivots_have_the_signs_of_the_eigenvalues() {
        let (mut random, budget) = (fastrand::Rng::with_seed(2), Budget::new(None, None, usize::MAX));
        for n in 1..60u32 {
            let mut entries = Vec::from_iter((0..n).map(|i| (i, i)));
            entries.extend((0..2 * n).map(|_| (random.u32(0..n), random.u32(0..n))));
            let values = Vec::from_iter(entries.iter().map(|_| random.f64() - 0.5));
            let mut matrix = DMatrix::<f64>::zeros(n as usize, n as usize);
            for (&(i, j), x) in entries.iter().zip(&values) {
                matrix[(i as usize, j as usize)] += x;
                matrix[(j as usize, i as usize)] = matrix[(i as usize, j as usize)];
            }
            let mut ldl = Ldl::new(n as usize, &entries, usize::MAX, &budget).unwrap();
            assert!(ldl.factor(&values, |_| true, &budget));
            let mut x = vec![1.0; n as usize];
            ldl.solve(&mut x);
            assert!((&matrix * DVector::from_vec(x)).iter().all(|y| (y - 1.0).abs() < 1e-6), "{n}");
            let negative = |xs: &[f64]| xs.iter().filter(|&&x| x < 0.0).count();
            assert_eq!(negative(&ldl.pivots), negative(matrix.symmetric_eigenvalues().as_slice()));
        }
    }
}
