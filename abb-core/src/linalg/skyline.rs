//! Cholesky factors in skyline storage, whose cost follows the bandwidth.

use super::{add_multiple, dot};
use crate::budget::Budget;

/// The lower triangle of a symmetric matrix, or its factor. Each row is kept from its first entry
/// that is not 0 to the diagonal; the factor has no entry outside of that.
pub struct Skyline {
    /// Where each row ends in `numbers`.
    ends: Vec<usize>,
    numbers: Vec<f64>,
}

impl Skyline {
    /// Room for these (row, column) entries, unless factoring would take over `most_work` products.
    pub fn new(n: usize, entries: impl IntoIterator<Item = (u32, u32)>, most_work: usize) -> Option<Self> {
        let mut lengths = vec![1; n];
        for (row, column) in entries {
            lengths[row as usize] = lengths[row as usize].max((row - column) as usize + 1);
        }
        if lengths.iter().map(|length| length * length / 2).sum::<usize>() > most_work {
            return None;
        }
        let mut ends = vec![0];
        lengths.iter().for_each(|length| ends.push(ends[ends.len() - 1] + length));
        Some(Self { numbers: vec![0.0; ends[n]], ends })
    }

    pub fn dense(n: usize) -> Self {
        let ends: Vec<usize> = (0..=n).map(|row| row * (row + 1) / 2).collect();
        Self { numbers: vec![0.0; ends[n]], ends }
    }

    /// Returns false if it was time to stop before all was 0.
    pub fn clear(&mut self, budget: &Budget) -> bool {
        let mut pace = budget.pace();
        self.numbers.chunks_mut(1 << 12).all(|chunk| {
            chunk.fill(0.0);
            pace.after(chunk.len()).is_ok()
        })
    }

    /// An entry within the skyline, with `row >= column`.
    #[inline]
    pub fn entry(&mut self, row: usize, column: usize) -> &mut f64 {
        let place = self.place(row, column);
        &mut self.numbers[place]
    }

    /// Where an entry stands among all `size` of them.
    #[inline]
    pub fn place(&self, row: usize, column: usize) -> usize {
        self.ends[row + 1] - 1 - (row - column)
    }

    /// A row's first column, and its entries from there to the diagonal.
    #[inline]
    pub fn row(&self, row: usize) -> (usize, &[f64]) {
        let entries = &self.numbers[self.ends[row]..self.ends[row + 1]];
        (row + 1 - entries.len(), entries)
    }

    /// Replaces the matrix by `L` with `L Lᵀ` equal to it. Fails unless each pivot keeps more than
    /// `least` of its diagonal entry, or if it is time to stop.
    pub fn factor(&mut self, least: f64, budget: &Budget) -> bool {
        let mut pace = budget.pace();
        for i in 0..self.ends.len() - 1 {
            let (earlier, rest) = self.numbers.split_at_mut(self.ends[i]);
            let row = &mut rest[..self.ends[i + 1] - self.ends[i]];
            let last = row.len() - 1;
            if pace.after(last * last / 2).is_err() {
                return false;
            }
            for k in 0..last {
                let j = i - last + k;
                let (pivot, other) =
                    earlier[self.ends[j]..self.ends[j + 1]].split_last().expect("a row has a diagonal");
                let shared = k.min(other.len());
                row[k] = (row[k] - dot(&row[k - shared..k], &other[other.len() - shared..])) / pivot;
            }
            let pivot = row[last] - dot(&row[..last], &row[..last]);
            if !(pivot > least * row[last].abs() && pivot.is_finite()) {
                return false;
            }
            row[last] = pivot.sqrt();
        }
        true
    }

    /// Replaces `x` by `L⁻¹ x`.
    pub fn solve_lower(&self, x: &mut [f64]) {
        for i in 0..x.len() {
            let (first, row) = self.row(i);
            x[i] = (x[i] - dot(row, &x[first..i])) / row[i - first];
        }
    }

    /// Replaces `x` by `L⁻ᵀ x`.
    pub fn solve_upper(&self, x: &mut [f64]) {
        for i in (0..x.len()).rev() {
            let (first, row) = self.row(i);
            x[i] /= row[i - first];
            let factor = -x[i];
            add_multiple(&mut x[first..i], factor, row);
        }
    }
}
