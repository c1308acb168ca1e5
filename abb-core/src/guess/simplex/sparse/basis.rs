//! The matrix of the held limits' normals, as LU factors and the exchanges that have been made since.

use crate::Status;
use crate::budget::Budget;
use crate::linalg::{Lists, Lu, Pivoting, Scatter};

/// Smaller numbers are dropped. Normals are scaled to about 1.
pub const NEGLIGIBLE: f64 = 1e-14;
/// Factoring an entry costs about as much as using it this many times.
const COST_OF_FACTORING: usize = 40;
/// After more exchanges, rounding errors have added up.
const MOST_EXCHANGES: usize = 1000;

#[derive(Default)]
pub struct Basis {
    pub lu: Lu,
    /// The place of each exchange, with the new limit's derivative by the old; and its other derivatives.
    exchanges: Vec<(u32, f64)>,
    derivatives: Lists<(u32, f64)>,
    /// What the exchanges have added to the cost of all solutions so far.
    burden: usize,
    /// How often it has been factored.
    factorings: u64,
    work: Scatter,
}

/// A moment in the life of a basis.
pub struct Mark {
    factorings: u64,
    exchanges: usize,
    burden: usize,
}

impl Basis {
    /// One normal for each place. They need not be independent.
    pub fn factor<'a>(
        &mut self,
        normals: impl ExactSizeIterator<Item = &'a [(u32, f64)]> + Clone,
        budget: &Budget,
    ) -> Result<(), Status> {
        self.exchanges.clear();
        self.derivatives.clear();
        (self.burden, self.factorings) = (0, self.factorings + 1);
        self.work.grow(normals.len());
        self.lu.factor(normals.clone(), normals.len(), Pivoting::Square, budget)
    }

    pub fn mark(&self) -> Mark {
        Mark { factorings: self.factorings, exchanges: self.exchanges.len(), burden: self.burden }
    }

    /// Undoes the exchanges since then. Fails if it has been factored meanwhile.
    pub fn return_to(&mut self, mark: Mark) -> bool {
        if mark.factorings == self.factorings {
            self.exchanges.truncate(mark.exchanges);
            self.derivatives.truncate(mark.exchanges);
            self.burden = mark.burden;
        }
        mark.factorings == self.factorings
    }

    pub fn is_fresh(&self) -> bool {
        self.exchanges.is_empty()
    }

    /// Whether new factors would pay.
    pub fn is_worn(&self) -> bool {
        self.burden > COST_OF_FACTORING * self.lu.size() || self.exchanges.len() >= MOST_EXCHANGES
    }

    /// About how many operations one solution takes, at most.
    pub fn cost(&self) -> usize {
        self.lu.size() + self.derivatives.items().len()
    }

    /// Holds a limit with these `derivatives` at a place, where it has the derivative `pivot`.
    pub fn exchange(&mut self, place: u32, pivot: f64, derivatives: &[(u32, f64)]) {
        self.exchanges.push((place, pivot));
        self.derivatives.push(derivatives.iter().copied().filter(|entry| entry.0 != place));
        self.burden += 2 * (self.exchanges.len() + self.derivatives.items().len());
    }

    /// Turns changes of the held limits into those of the columns.
    pub fn solve(&mut self, x: &mut Scatter) {
        for (index, &(place, pivot)) in self.exchanges.iter().enumerate().rev() {
            let others: f64 =
                self.derivatives[index].iter().map(|&(other, slope)| slope * x.get(other)).sum();
            if x.get(place) != 0.0 || others.abs() > NEGLIGIBLE {
                x.set(place, (x.get(place) - others) / pivot);
            }
        }
        self.lu.solve(x, &mut self.work, NEGLIGIBLE);
    }

    /// Turns a normal into the derivatives by the held limits, dropping numbers up to `negligible`.
    pub fn solve_transposed(&mut self, x: &mut Scatter, negligible: f64) {
        self.lu.solve_transposed(x, &mut self.work, negligible);
        for (index, &(place, pivot)) in self.exchanges.iter().enumerate() {
            if x.get(place).abs() > negligible {
                let own = x.get(place) / pivot;
                x.set(place, own);
                x.add_multiple(-own, &self.derivatives[index]);
            }
        }
    }
}
