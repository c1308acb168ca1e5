//! Minimizes a linearized least-squares fit on a box by an active-set method, in every lane at once.
//! It only suggests multipliers: any result is sound.

use crate::Interval;
use crate::budget::Budget;
use crate::interval::{greater, lesser};
use crate::lanes::{LANES, Lanes, mask_where};
use crate::linalg::vectorized;
use crate::model::OnBoxes;
use std::array::from_fn;

/// A pivot is kept above this share of its diagonal entry, and above 0, so that a singular fit has a step.
const LEAST_PIVOT: f64 = 1e-15;
const ABOVE_ZERO: f64 = 1e-300;

type Floats = [f64; LANES];

pub struct LinearFit {
    /// The lower triangles of `JᵀW J` and of its factors; row by row in squares.
    pub(super) normal: Vec<Floats>,
    factors: Vec<Floats>,
    pub(super) slope: Vec<Floats>,
    pub step: Vec<Floats>,
    direction: Vec<Floats>,
    /// 1 for a variable that may move, and 0 for one that is held at an end.
    free: Vec<Floats>,
}

#[inline(always)]
fn add_product(sum: &mut Floats, x: Floats, y: Floats) {
    *sum = from_fn(|lane| sum[lane] + x[lane] * y[lane]);
}

#[inline(always)]
fn times(x: Floats, y: Floats) -> Floats {
    from_fn(|lane| x[lane] * y[lane])
}

impl LinearFit {
    pub fn new(n: usize) -> Self {
        let room = |length| vec![[0.0; LANES]; length];
        Self {
            normal: room(n * n),
            factors: room(n * n),
            slope: room(n),
            step: room(n),
            direction: room(n),
            free: room(n),
        }
    }

    pub fn solve(
        &mut self,
        centre: &OnBoxes,
        weights: &[Interval],
        offsets: &[Lanes],
        multipliers: &mut [Floats],
        budget: &Budget,
    ) {
        let mut pace = budget.pace();
        vectorized(
            #[inline(always)]
            || {
                let n = offsets.len();
                let rows = || centre.table.rows[1..].iter().zip(weights);
                self.clear();
                for (row, weight) in rows() {
                    let (variables, slopes) = centre.slope(row.slot);
                    if pace.after(variables.len() * variables.len()).is_err() {
                        return;
                    }
                    for (place, (&i, slope)) in variables.iter().zip(slopes).enumerate() {
                        let weighted = times(slope.lo, [weight.lo; LANES]);
                        add_product(
                            &mut self.slope[i as usize],
                            weighted,
                            centre.values[row.slot as usize].lo,
                        );
                        for (&j, other) in variables[..=place].iter().zip(slopes) {
                            add_product(
                                &mut self.normal[i.max(j) as usize * n + i.min(j) as usize],
                                weighted,
                                other.lo,
                            );
                        }
                    }
                }
                self.minimize(offsets);
                for ((row, weight), y) in rows().zip(multipliers) {
                    let (variables, slopes) = centre.slope(row.slot);
                    let mut residual = centre.values[row.slot as usize].lo;
                    variables
                        .iter()
                        .zip(slopes)
                        .for_each(|(&i, slope)| add_product(&mut residual, slope.lo, self.step[i as usize]));
                    *y = times(residual, [weight.lo; LANES]);
                }
            },
        );
    }

    pub(super) fn clear(&mut self) {
        for floats in [&mut self.normal, &mut self.slope, &mut self.step] {
            floats.fill([0.0; LANES]);
        }
    }

    /// Leaves the step within `offsets` that solves the fit whose normal equations it has.
    pub(super) fn minimize(&mut self, offsets: &[Lanes]) {
        vectorized(
            #[inline(always)]
            || {
                self.free.fill([1.0; LANES]);
                for _ in 0..2 * offsets.len() + 1 {
                    self.newton_direction(offsets.len());
                    if !self.advance(offsets) {
                        break;
                    }
                }
            },
        );
    }

    /// A column of the inverse of the normal matrix.
    pub(super) fn inverse_column(&mut self, i: usize) -> &[Floats] {
        self.free.fill([1.0; LANES]);
        self.slope.fill([0.0; LANES]);
        self.slope[i] = [-1.0; LANES];
        self.newton_direction(self.free.len());
        &self.direction
    }

    /// Solves the normal equations of the free variables, by `L D Lᵀ` with `D⁻¹` on the diagonal.
    #[inline(always)]
    fn newton_direction(&mut self, n: usize) {
        let Self { normal, factors, direction, free, slope, .. } = self;
        for i in 0..n {
            // The row holds `L D` until it is complete.
            for j in 0..i {
                let mut entry = normal[i * n + j];
                (0..j).for_each(|k| {
                    add_product(&mut entry, factors[i * n + k], factors[j * n + k].map(|x| -x))
                });
                factors[i * n + j] = entry;
            }
            let diagonal = normal[i * n + i];
            let (mut pivot, mut right) = (diagonal, slope[i].map(|x| -x));
            for j in 0..i {
                let entry = times(factors[i * n + j], factors[j * n + j]);
                add_product(&mut pivot, entry.map(|x| -x), factors[i * n + j]);
                add_product(&mut right, entry.map(|x| -x), direction[j]);
                factors[i * n + j] = entry;
            }
            factors[i * n + i] = from_fn(|lane| {
                free[i][lane] / (greater(pivot[lane], LEAST_PIVOT * diagonal[lane]) + ABOVE_ZERO)
            });
            direction[i] = right;
        }
        for i in (0..n).rev() {
            let mut entry = times(direction[i], factors[i * n + i]);
            (i + 1..n).for_each(|j| add_product(&mut entry, factors[j * n + i].map(|x| -x), direction[j]));
            direction[i] = times(entry, free[i]);
        }
    }

    /// Moves until a variable meets an end, and holds it there. Where none does, frees those that
    /// pull away from their ends. Returns whether any lane changed its free set.
    #[inline(always)]
    fn advance(&mut self, offsets: &[Lanes]) -> bool {
        let n = offsets.len();
        let reach = |this: &Self, i: usize| -> Floats {
            from_fn(|lane| {
                let (direction, offset) = (this.direction[i][lane], &offsets[i]);
                let end = if direction > 0.0 { offset.hi[lane] } else { offset.lo[lane] };
                if direction == 0.0 { 2.0 } else { greater((end - this.step[i][lane]) / direction, 0.0) }
            })
        };
        let mut length = [1.0; LANES];
        for i in 0..n {
            let reach = reach(self, i);
            length = from_fn(|lane| lesser(reach[lane], length[lane]));
        }
        let mut changes = [0.0; LANES];
        for i in 0..n {
            let (reach, moved) = (reach(self, i), times(length, self.direction[i]));
            self.free[i] = from_fn(|lane| if reach[lane] <= length[lane] { 0.0 } else { self.free[i][lane] });
            add_product(&mut self.step[i], moved, [1.0; LANES]);
            (0..n).for_each(|j| add_product(&mut self.slope[j], self.normal[i.max(j) * n + i.min(j)], moved));
        }
        for (i, offset) in offsets.iter().enumerate() {
            let freed: Floats = from_fn(|lane| {
                let side = 2.0 * self.step[i][lane] - (offset.lo[lane] + offset.hi[lane]);
                f64::from(
                    (length[lane] == 1.0) & (self.free[i][lane] == 0.0) & (side * self.slope[i][lane] > 0.0),
                )
            });
            add_product(&mut self.free[i], freed, [1.0; LANES]);
            add_product(&mut changes, freed, [1.0; LANES]);
        }
        mask_where(|lane| (length[lane] < 1.0) | (changes[lane] > 0.0)) != 0
    }
}
