//! A small dense interval matrix, and the elimination that proves such matrices semidefinite.

use crate::Interval;

/// A symmetric interval matrix on the variables that are not fixed. Its memory is reused.
#[derive(Default)]
pub struct Dense {
    /// The variable of each row.
    pub variables: Vec<usize>,
    /// The lower triangle, row by row.
    entries: Vec<Interval>,
    work: Vec<Interval>,
}

fn place(i: usize, j: usize) -> usize {
    i.max(j) * (i.max(j) + 1) / 2 + i.min(j)
}

impl Dense {
    pub fn load(
        &mut self,
        entries: &[(u32, u32)],
        entry: &dyn Fn(usize) -> Interval,
        width: &dyn Fn(usize) -> f64,
        n: usize,
    ) {
        self.variables.clear();
        self.variables.extend((0..n).filter(|&i| width(i) > 0.0));
        self.entries.clear();
        self.entries.resize(place(self.size(), 0), Interval::ZERO);
        for (k, &(i, j)) in entries.iter().enumerate() {
            if let [Ok(i), Ok(j)] = [i, j].map(|variable| self.variables.binary_search(&(variable as usize)))
            {
                self.entries[place(i, j)] = entry(k);
            }
        }
    }

    pub fn size(&self) -> usize {
        self.variables.len()
    }

    pub fn get(&self, i: usize, j: usize) -> Interval {
        self.entries[place(i, j)]
    }

    /// A lower bound on the last Schur complement of the matrix with these entries, if each earlier
    /// pivot is proven positive. `entry` is asked for the lower triangle.
    ///
    /// By Haynsworth's theorem the pivots have the signs of the eigenvalues. So each symmetric matrix
    /// inside is positive semidefinite once this residual is taken from its last diagonal entry.
    pub fn residual(&mut self, entry: impl Fn(&Self, usize, usize) -> Interval) -> Option<f64> {
        let (n, mut work) = (self.size(), std::mem::take(&mut self.work));
        work.clear();
        work.extend((0..n).flat_map(|i| (0..=i).map(move |j| (i, j))).map(|(i, j)| entry(self, i, j)));
        self.work = work;
        let work = &mut self.work;
        if work.iter().any(|entry| entry.is_empty()) {
            return None;
        }
        for k in 0..n.checked_sub(1)? {
            let pivot = Some(work[place(k, k)]).filter(|pivot| pivot.lo > 0.0)?;
            for i in k + 1..n {
                let left = work[place(i, k)];
                if left == Interval::ZERO {
                    continue;
                }
                let ratio = left / pivot;
                for j in k + 1..i {
                    let product = ratio * work[place(j, k)];
                    work[place(i, j)] -= product;
                }
                work[place(i, i)] -= left.square() / pivot;
            }
        }
        work.last().map(|last| last.lo)
    }
}
