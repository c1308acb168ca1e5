//! A dense solver for strictly convex quadratic programs: Goldfarb and Idnani's dual active-set
//! method, in floating point.

use crate::budget::{Budget, Pace};
use crate::linalg::{Skyline, add_multiple, dot, vectorized};

/// An infinite slope counts as this.
const STEEPEST: f64 = 1e10;
/// A normal is a combination of the active ones if less than this share of its square is left. It is then
/// implied by them if it is missed by no more than this many slacks.
const DEPENDENT: f64 = 1e-22;
const IMPLIED_SLACKS: f64 = 1e4;
const ABOVE_ZERO: f64 = 1e-300;

/// `lo <= normal · step <= hi`, where a violation up to `slack` counts as none.
struct Constraint {
    entries: std::ops::Range<usize>,
    lo: f64,
    hi: f64,
    slack: f64,
    /// One over the normal's length.
    weight: f64,
}

#[derive(Default)]
pub struct Quadratic {
    constraints: Vec<Constraint>,
    entries: Vec<(u32, f64)>,
    /// The columns of `J = L⁻ᵀ Q` and of `R`, where `Q R` factors `L⁻¹` times the active normals.
    basis: Vec<f64>,
    triangle: Vec<f64>,
    /// Each active constraint, the sign of its side (1 for `lo`), and its multiplier.
    pub active: Vec<(usize, f64, f64)>,
    settled: Vec<bool>,
    pub step: Vec<f64>,
    image: Vec<f64>,
    direction: Vec<f64>,
    dual: Vec<f64>,
}

impl Quadratic {
    pub fn clear(&mut self) {
        self.constraints.clear();
        self.entries.clear();
    }

    pub fn constrain(&mut self, normal: impl Iterator<Item = (u32, f64)>, (lo, hi): (f64, f64), slack: f64) {
        let start = self.entries.len();
        self.entries.extend(normal.map(|(i, x)| (i, if x.is_finite() { x } else { STEEPEST.copysign(x) })));
        let length = self.entries[start..].iter().map(|entry| entry.1 * entry.1).sum::<f64>().sqrt();
        self.constraints.push(Constraint {
            entries: start..self.entries.len(),
            lo,
            hi,
            slack,
            weight: 1.0 / (length + ABOVE_ZERO),
        });
    }

    pub fn normal(&self, constraint: usize) -> &[(u32, f64)] {
        &self.entries[self.constraints[constraint].entries.clone()]
    }

    /// The limit on the side with this sign.
    pub fn limit(&self, constraint: usize, sign: f64) -> f64 {
        if sign > 0.0 { self.constraints[constraint].lo } else { self.constraints[constraint].hi }
    }

    #[inline(always)]
    fn activity(&self, constraint: usize, x: &[f64]) -> f64 {
        self.normal(constraint).iter().map(|&(i, a)| a * x[i as usize]).sum()
    }

    /// Minimizes `gradient · step + |Lᵀ step|² / 2`. Fails if the constraints have no solution, or if it
    /// is time to stop.
    pub fn solve(&mut self, factor: &Skyline, gradient: &[f64], budget: &Budget) -> bool {
        let (n, mut pace) = (gradient.len(), budget.pace());
        self.step.clear();
        self.step.extend(gradient.iter().map(|g| -g));
        factor.solve_lower(&mut self.step);
        factor.solve_upper(&mut self.step);
        self.active.clear();
        self.settled.clear();
        self.settled.resize(self.constraints.len(), false);
        self.basis.clear();
        if pace.fill(&mut self.basis, n * n, 0.0).and(pace.fill(&mut self.triangle, n * n, 0.0)).is_err() {
            return false;
        }
        [&mut self.image, &mut self.direction, &mut self.dual].into_iter().for_each(|x| x.resize(n, 0.0));
        for k in 0..n {
            if pace.after(k * k / 2).is_err() {
                return false;
            }
            self.basis[k * n + k] = 1.0;
            factor.solve_upper(&mut self.basis[k * n..=k * n + k]);
        }
        vectorized(
            #[inline(always)]
            || {
                for _ in 0..20 + 3 * self.constraints.len() {
                    let Some((constraint, sign)) = self.most_violated() else {
                        return self.step.iter().all(|x| x.is_finite());
                    };
                    if !self.enforce(constraint, sign, &mut pace) {
                        break;
                    }
                }
                false
            },
        )
    }

    /// Equalities come first, since they never leave the active set.
    #[inline(always)]
    fn most_violated(&self) -> Option<(usize, f64)> {
        let (mut worst, mut found) = (0.0, None);
        for (index, constraint) in self.constraints.iter().enumerate().filter(|c| !self.settled[c.0]) {
            let activity = self.activity(index, &self.step);
            let (excess, sign) = if activity < constraint.lo {
                (constraint.lo - activity, 1.0)
            } else {
                (activity - constraint.hi, -1.0)
            };
            if excess > constraint.slack && constraint.lo == constraint.hi {
                return Some((index, sign));
            } else if excess > constraint.slack && excess * constraint.weight > worst {
                (worst, found) = (excess * constraint.weight, Some((index, sign)));
            }
        }
        found
    }

    /// Moves until the constraint holds, dropping active ones whose multipliers reach 0 on the way.
    #[inline(always)]
    fn enforce(&mut self, constraint: usize, sign: f64, pace: &mut Pace) -> bool {
        let n = self.step.len();
        let mut multiplier = 0.0;
        loop {
            let q = self.active.len();
            for k in 0..n {
                if pace.after(n + self.entries.len() / n).is_err() {
                    return false;
                }
                self.image[k] = sign * self.activity(constraint, &self.basis[k * n..][..n]);
            }
            self.dual[..q].copy_from_slice(&self.image[..q]);
            for k in (0..q).rev() {
                self.dual[k] /= self.triangle[k * n + k];
                let factor = -self.dual[k];
                add_multiple(&mut self.dual[..k], factor, &self.triangle[k * n..]);
            }
            let mut blocking = (f64::INFINITY, 0);
            for (k, &(index, _, u)) in self.active.iter().enumerate() {
                if self.dual[k] > 0.0
                    && self.constraints[index].lo < self.constraints[index].hi
                    && u / self.dual[k] < blocking.0
                {
                    blocking = (u / self.dual[k], k);
                }
            }
            let excess = sign * (self.limit(constraint, sign) - self.activity(constraint, &self.step));
            let freedom = dot(&self.image[q..], &self.image[q..]);
            let independent = freedom > DEPENDENT * dot(&self.image, &self.image);
            if !independent
                && excess <= IMPLIED_SLACKS * self.constraints[constraint].slack
                && multiplier == 0.0
            {
                self.settled[constraint] = true; // implied by the active ones, but for rounding
                return true;
            }
            let full = if independent { excess / freedom } else { f64::INFINITY };
            let length = full.min(blocking.0);
            if !length.is_finite() {
                return false;
            }
            self.direction.fill(0.0);
            for k in q..if independent { n } else { q } {
                if pace.after(n).is_err() {
                    return false;
                }
                add_multiple(&mut self.direction, self.image[k], &self.basis[k * n..][..n]);
            }
            add_multiple(&mut self.step, length, &self.direction);
            self.active.iter_mut().zip(&self.dual).for_each(|(active, dual)| active.2 -= length * dual);
            multiplier += length;
            if full <= blocking.0 {
                self.append(freedom.sqrt());
                self.active.push((constraint, sign, multiplier));
                self.settled[constraint] = true;
                return true;
            }
            self.remove(blocking.1);
        }
    }

    /// Reflects the free columns so that the new normal meets only the first of them.
    #[inline(always)]
    fn append(&mut self, norm: f64) {
        let (n, q) = (self.step.len(), self.active.len());
        let norm = norm.copysign(self.image[q]);
        add_multiple(&mut self.direction, norm, &self.basis[q * n..][..n]);
        self.image[q] += norm;
        let scale = -1.0 / (norm * self.image[q]);
        for k in q..n {
            add_multiple(&mut self.basis[k * n..][..n], scale * self.image[k], &self.direction);
        }
        self.triangle[q * n..][..q].copy_from_slice(&self.image[..q]);
        self.triangle[q * n + q] = -norm;
    }

    /// Drops an active constraint, and rotates the triangle back into shape.
    #[inline(always)]
    fn remove(&mut self, place: usize) {
        let n = self.step.len();
        self.settled[self.active.remove(place).0] = false;
        let q = self.active.len();
        self.triangle.copy_within((place + 1) * n..(q + 1) * n, place * n);
        for k in place..q {
            let (a, b) = (self.triangle[k * n + k], self.triangle[k * n + k + 1]);
            let length = (a * a + b * b).sqrt();
            let rotate =
                |x: f64, y: f64| ((a / length) * x + (b / length) * y, (a / length) * y - (b / length) * x);
            for column in self.triangle[k * n..q * n].chunks_exact_mut(n) {
                (column[k], column[k + 1]) = rotate(column[k], column[k + 1]);
            }
            let (left, right) = self.basis[k * n..(k + 2) * n].split_at_mut(n);
            left.iter_mut().zip(right).for_each(|(x, y)| (*x, *y) = rotate(*x, *y));
        }
    }
}
