//! Fits residuals that are each known only to within a band around a plane, on [-1, 1]ⁿ. A residual counts by
//! how far its band is from 0, so one that is hardly known drops out. It only suggests multipliers.

use super::linear_fit::LinearFit;
use crate::Status;
use crate::budget::Budget;
use crate::lanes::{Flags, Lanes, Pack};
use crate::linalg::vectorized;

/// The residuals' curvatures partly cancel in their sum, so only this share of each widens its band.
const SHARE_OF_CURVATURE: f64 = 0.5;
/// Newton's method takes so many steps. In each, a band that holds 0 has this share of its weight, which damps it.
const STEPS: usize = 3;
const IDLE_STIFFNESS: f64 = 0.1;
/// A variable is also blamed for this share of its slope, since a narrower box has fewer ways to fit.
const BLAME_OF_SLOPE: f64 = 0.1;
/// In isolating a variable, the square of a band's radius counts once for this share of all rows.
const ERRORS_THAT_ADD_UP: f64 = 0.01;
const LEAST_NOISE: f64 = 1e-200;

/// A residual at `t = 0`, and what its plane misses.
pub struct Band {
    pub weight: f64,
    pub middle: Pack,
    pub error: Pack,
    pub curvature: Pack,
}

struct Row {
    weight: f64,
    middle: Pack,
    radius: Pack,
    /// How far the band is from 0, and its weight in the step; in the end, its multiplier.
    excess: Pack,
    stiffness: Pack,
}

pub struct BandFit {
    fit: LinearFit,
    rows: Vec<Row>,
    /// Row by row, with a number for each variable.
    slopes: Vec<Pack>,
    blame: Vec<Pack>,
    pub point: Vec<Pack>,
    offsets: Vec<Lanes>,
}

#[inline(always)]
fn dot(x: &[Pack], y: impl Iterator<Item = Pack>) -> Pack {
    x.iter().zip(y).fold(Pack::ZERO, |sum, (&x, y)| sum + x * y)
}

#[inline(always)]
fn add_row(fit: &mut LinearFit, slopes: &[Pack], weight: Pack, weighted_value: Pack) {
    for (i, &slope) in slopes.iter().enumerate() {
        fit.slope[i] = (Pack(fit.slope[i]) + slope * weighted_value).0;
        let weighted = slope * weight;
        for (entry, &other) in fit.normal[i * slopes.len()..][..=i].iter_mut().zip(slopes) {
            *entry = (Pack(*entry) + weighted * other).0;
        }
    }
}

impl BandFit {
    pub fn new(n: usize) -> Self {
        let (rows, slopes, blame) = Default::default();
        Self {
            fit: LinearFit::new(n),
            rows,
            slopes,
            blame,
            point: vec![Pack::ZERO; n],
            offsets: vec![Lanes::ZERO; n],
        }
    }

    pub fn clear(&mut self) {
        self.rows.clear();
        self.slopes.clear();
        self.blame.clear();
    }

    /// Each of `variables` has its slope, and its share of what the plane misses.
    pub fn add(&mut self, band: Band, variables: impl Iterator<Item = (usize, Pack, Pack)>) {
        let (Band { weight, middle, error, curvature }, first) = (band, self.slopes.len());
        let radius = error + curvature * SHARE_OF_CURVATURE;
        self.rows.push(Row { weight, middle, radius, excess: Pack::ZERO, stiffness: Pack::ZERO });
        self.slopes.resize(first + self.point.len(), Pack::ZERO);
        self.blame.resize(first + self.point.len(), Pack::ZERO);
        variables
            .for_each(|(i, slope, blame)| (self.slopes[first + i], self.blame[first + i]) = (slope, blame));
    }

    pub fn multipliers(&self) -> impl Iterator<Item = Pack> {
        self.rows.iter().map(|row| row.excess)
    }

    /// Prepares [`Self::isolate`], for residuals whose weighted squares add up to at most `goal`.
    pub fn weigh(&mut self, goal: f64) {
        let (n, count) = (self.point.len(), self.rows.len() as f64);
        self.fit.clear();
        vectorized(
            #[inline(always)]
            || {
                for (row, slopes) in self.rows.iter_mut().zip(self.slopes.chunks(n)) {
                    let noise = row.radius * row.radius * (count * ERRORS_THAT_ADD_UP) + goal / row.weight;
                    row.stiffness = Pack::splat(1.0) / (noise + LEAST_NOISE);
                    add_row(&mut self.fit, slopes, row.stiffness, Pack::ZERO);
                }
            },
        );
        // The box itself is one more measurement of each variable.
        (0..n).for_each(|i| self.fit.normal[i * n + i] = (Pack(self.fit.normal[i * n + i]) + 1.0).0);
    }

    /// Finds multipliers with which the other variables nearly cancel. Returns about how much of the variable's
    /// range they leave.
    pub fn isolate(&mut self, variable: usize) -> Pack {
        let column = self.fit.inverse_column(variable);
        vectorized(
            #[inline(always)]
            || {
                for (row, slopes) in self.rows.iter_mut().zip(self.slopes.chunks(column.len())) {
                    row.excess = row.stiffness * dot(slopes, column.iter().map(|&entry| Pack(entry)));
                }
            },
        );
        Pack(column[variable].map(f64::sqrt))
    }

    /// Also gives each variable its `blame` for a bound that falls short of `goal`.
    pub fn solve(&mut self, goal: f64, blame: &mut [Pack], budget: &Budget) -> Result<(), Status> {
        let (n, mut pace) = (self.point.len(), budget.pace());
        let idle = Pack::splat(IDLE_STIFFNESS);
        self.point.fill(Pack::ZERO);
        vectorized(
            #[inline(always)]
            || {
                for _ in 0..STEPS {
                    self.fit.clear();
                    for (row, slopes) in self.rows.iter_mut().zip(self.slopes.chunks(n)) {
                        pace.after(n * n)?;
                        let value = row.middle + dot(slopes, self.point.iter().copied());
                        row.excess = (value - value.max(-row.radius).min(row.radius)) * row.weight;
                        row.stiffness = value.abs().if_below(row.radius, idle, Pack::splat(1.0)) * row.weight;
                        add_row(&mut self.fit, slopes, row.stiffness, row.excess);
                    }
                    for (offset, &t) in self.offsets.iter_mut().zip(&self.point) {
                        *offset = Lanes { lo: (-t - 1.0).0, hi: (-t + 1.0).0, flags: Flags::NONE };
                    }
                    self.fit.minimize(&self.offsets);
                    self.point.iter_mut().zip(&self.fit.step).for_each(|(t, &step)| *t += Pack(step));
                }
                blame.fill(Pack::ZERO);
                let notable = Pack::splat(goal.clamp(1e-30, 1e60).sqrt());
                for (row, (slopes, own)) in
                    self.rows.iter_mut().zip(self.slopes.chunks(n).zip(self.blame.chunks(n)))
                {
                    row.excess += row.stiffness * dot(slopes, self.fit.step.iter().map(|&step| Pack(step)));
                    let all = own.iter().fold(Pack::splat(f64::MIN_POSITIVE), |all, &own| all + own);
                    // A band that is about as wide as a notable residual has most to gain from a split.
                    let width = all * row.weight.sqrt();
                    let hope = width.min(notable);
                    let weight = row.excess.abs() + hope * hope / all * (notable / (notable + width));
                    for ((blame, &own), slope) in blame.iter_mut().zip(own).zip(slopes) {
                        *blame += weight * (own + slope.abs() * BLAME_OF_SLOPE);
                    }
                }
                Ok(())
            },
        )
    }
}
