//! Steps that use the optimality conditions of a problem with bounds alone: monotonicity, concavity
//! and interval Newton.
//!
//! They remove points that are not global minimizers, whatever their value. That keeps the infimum.
//! A minimizing sequence has a limit, and some box holds it. If the objective is smooth around the
//! limit, it is a minimizer and satisfies the conditions. If it is not, or the limit is infinite,
//! the box is flagged rough or is unbounded, and is only ever shrunk to a face that is as good.

use super::batch::Batch;
use super::expansion::Expansion;
use crate::Interval;
use crate::lanes::{Backend, Flags, LANES, Lanes, Mask, lanes_of, mask_where};
use crate::linalg::vectorized;
use std::array::from_fn;

/// Beyond this many variables, a preconditioner costs more than it gains.
const MOST_PRECONDITIONED: usize = 8;

/// Where the objective is monotone in a variable, shrinks the box to its lower face, and discards it
/// if the objective goes on falling beyond.
///
/// The objective must be defined and continuous on the boxes of `continuous`; those of `smooth` must
/// also be bounded, with a smooth objective around them. With `keep_ties`, no minimizer is lost even
/// where another is as good.
pub fn monotonicity(
    batch: &mut Batch,
    domain: &[Interval],
    slopes: &[Lanes],
    (continuous, smooth): (Mask, Mask),
    keep_ties: bool,
) {
    for (variable, (slope, domain)) in slopes.iter().zip(domain).enumerate() {
        let monotone = mask_where(|lane| (slope.lo[lane] >= 0.0) | (slope.hi[lane] <= 0.0));
        for lane in lanes_of(monotone & continuous & batch.live) {
            let (slope, x) = (slope.get(lane), batch.x[variable].get(lane));
            let strict = !slope.contains(0.0);
            let (face, edge) = if slope.lo >= 0.0 && (slope.hi > 0.0 || x.lo.is_finite()) {
                (x.lo, domain.lo)
            } else {
                (x.hi, domain.hi)
            };
            if strict && face != edge && smooth >> lane & 1 == 1 {
                batch.live &= !(1 << lane);
            } else if (strict || !keep_ties) && face.is_finite() {
                batch.narrow(lane, variable, face.into());
            } else if slope == Interval::ZERO && !keep_ties {
                batch.narrow(lane, variable, x.mid().into());
            }
        }
    }
}

pub struct Newton {
    a: Backend,
    /// Each gradient entry without its diagonal term.
    rests: Vec<Lanes>,
    /// The middle of the Hessian, then its inverse; row by row.
    inverse: Vec<[f64; LANES]>,
    row: Vec<Lanes>,
    /// For each variable, the lanes that touch no bound of the domain.
    interior: Vec<Mask>,
}

impl Newton {
    pub fn new(a: Backend, n: usize) -> Self {
        let dense = if (2..=MOST_PRECONDITIONED).contains(&n) { n } else { 0 };
        Self {
            a,
            rests: vec![Lanes::ZERO; n],
            inverse: vec![[0.0; LANES]; dense * dense],
            row: vec![Lanes::ZERO; dense],
            interior: vec![0; n],
        }
    }

    /// One sweep on `0 ∈ g(c) + H d`, for bounded boxes around which the objective is smooth.
    ///
    /// At a minimizer each variable is at a bound of the domain towards which the objective does not
    /// rise, or else has a slope of 0 and a curvature that is not negative.
    pub fn diagonal(
        &mut self,
        batch: &mut Batch,
        domain: &[Interval],
        about: &Expansion,
        (gradient, hessian): (&[Lanes], &[Lanes]),
        entries: &[(u32, u32)],
        mask: Mask,
    ) {
        let a = self.a;
        self.rests.iter_mut().zip(gradient).for_each(|(rest, g)| a.store(rest, g));
        for (&(i, j), entry) in entries.iter().zip(hessian).skip(domain.len()) {
            a.add_product(&mut self.rests[i as usize], entry, &about.offset[j as usize]);
            a.add_product(&mut self.rests[j as usize], entry, &about.offset[i as usize]);
        }
        for (i, domain) in domain.iter().enumerate() {
            let (curvature, offset) = (hessian[i].with(Flags::NONE), &about.offset[i]);
            let mut stationary = a.copy(offset);
            a.narrow_mul(&mut stationary, &curvature, &a.neg(&self.rests[i]).with(Flags::NONE));
            let concave = mask_where(|lane| curvature.hi[lane] < 0.0);
            let x = batch.x[i];
            self.interior[i] = mask_where(|lane| (x.lo[lane] > domain.lo) & (x.hi[lane] < domain.hi));
            let changed = mask
                & batch.live
                & (stationary.has(Flags::NARROWED) | stationary.has(Flags::EMPTY) | concave);
            if changed == 0 {
                continue;
            }
            let inside =
                a.add(&about.centre[i], &stationary.with(stationary.flags | Flags::EMPTY.on(concave)));
            let slope = a.add(&self.rests[i], &a.mul(&curvature, offset));
            for lane in lanes_of(changed) {
                let mut kept = inside.range(lane).intersect(x.get(lane));
                if x.lo[lane] == domain.lo && slope.hi[lane] >= 0.0 {
                    kept = kept.hull(domain.lo.into());
                }
                if x.hi[lane] == domain.hi && slope.lo[lane] <= 0.0 {
                    kept = kept.hull(domain.hi.into());
                }
                batch.narrow(lane, i, kept);
            }
        }
    }

    /// A Gauss-Seidel sweep on `0 ∈ C g(c) + C H d`, after [`Self::diagonal`]. `C` is an approximate
    /// inverse of `H`. Its column is 0 for each variable that may be at a bound, so only equations
    /// that every minimizer in the box satisfies are combined.
    pub fn preconditioned(
        &mut self,
        about: &mut Expansion,
        (gradient, hessian): (&[Lanes], &[Lanes]),
        entries: &[(u32, u32)],
        mask: Mask,
    ) {
        let (a, n) = (self.a, self.row.len());
        if n == 0 {
            return;
        }
        self.invert(hessian, entries);
        for i in (0..n).filter(|&i| self.interior[i] & mask != 0) {
            let weights: [Lanes; MOST_PRECONDITIONED] =
                from_fn(|k| Lanes::points(self.inverse[i * n + k.min(n - 1)]));
            self.row.iter_mut().for_each(|entry| a.store_constant(entry, Interval::ZERO));
            for (&(j, k), entry) in entries.iter().zip(hessian) {
                a.add_product(&mut self.row[j as usize], &weights[k as usize], entry);
                if j != k {
                    a.add_product(&mut self.row[k as usize], &weights[j as usize], entry);
                }
            }
            let mut rest = a.constant(Interval::ZERO);
            for j in 0..n {
                a.add_product(&mut rest, &weights[j], &gradient[j]);
                if j != i {
                    a.add_product(&mut rest, &self.row[j], &about.offset[j]);
                }
            }
            let mut offset = a.copy(&about.offset[i]);
            a.narrow_mul(&mut offset, &self.row[i].with(Flags::NONE), &a.neg(&rest).with(Flags::NONE));
            about.offset[i] = offset.blend(mask, &about.offset[i]);
        }
    }

    /// Gauss-Jordan without pivoting, in every lane at once. A poor inverse only costs tightness.
    fn invert(&mut self, hessian: &[Lanes], entries: &[(u32, u32)]) {
        let (n, matrix, interior) = (self.row.len(), &mut self.inverse, &self.interior);
        vectorized(
            #[inline(always)]
            || {
                matrix.fill([0.0; LANES]);
                for (&(i, j), entry) in entries.iter().zip(hessian) {
                    let (i, j) = (i as usize, j as usize);
                    let both = interior[i] & interior[j];
                    let middle = from_fn(|lane| {
                        if both >> lane & 1 == 1 {
                            0.5 * (entry.lo[lane] + entry.hi[lane])
                        } else {
                            f64::from(i == j)
                        }
                    });
                    (matrix[i * n + j], matrix[j * n + i]) = (middle, middle);
                }
                for k in 0..n {
                    let pivot = std::mem::replace(&mut matrix[k * n + k], [1.0; LANES]).map(f64::recip);
                    (0..n).for_each(|j| {
                        matrix[k * n + j] = from_fn(|lane| matrix[k * n + j][lane] * pivot[lane])
                    });
                    for i in (0..n).filter(|&i| i != k) {
                        let factor = std::mem::take(&mut matrix[i * n + k]);
                        for j in 0..n {
                            matrix[i * n + j] = from_fn(|lane| {
                                matrix[i * n + j][lane] - factor[lane] * matrix[k * n + j][lane]
                            });
                        }
                    }
                }
                for (place, entry) in matrix.iter_mut().enumerate() {
                    let usable = |lane: usize| {
                        (interior[place % n] >> lane & 1 == 1) & (entry[lane].abs() < f64::INFINITY)
                    };
                    *entry = from_fn(|lane| if usable(lane) { entry[lane] } else { 0.0 });
                }
            },
        );
    }
}
