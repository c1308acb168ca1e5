//! What the steps have found out about how to go on with each box of a batch.

use super::Side;
use crate::Interval;
use crate::lanes::{LANES, Lanes, Mask, mask_where};
use crate::model::OnBoxes;
use std::array::from_fn;

/// In a fit, slopes decide only between variables whose curvature is about the same.
const SLOPE_AGAINST_CURVATURE: f64 = 1e-6;

pub struct Advice {
    /// For each variable, how much of the gap a unit of its width causes; NaN if that is unknown.
    pub weights: Vec<[f64; LANES]>,
    /// For each variable, where to split it; NaN for the middle.
    pub places: Vec<[f64; LANES]>,
    /// The objective somewhere in each box, or NaN.
    pub estimates: [f64; LANES],
    /// The lanes whose bound is as good as rounding errors allow.
    pub exhausted: Mask,
    /// The lanes that have shrunk enough to be examined again before they are split.
    pub again: Mask,
    /// The lanes on which the model may be undefined or jump, and those on which it may not be smooth.
    pub broken: Mask,
    pub rough: Mask,
    /// The piece of each box that is worth examining next.
    pub urgent: [Option<Side>; LANES],
    /// The lanes whose program has chosen whole numbers for all integers.
    pub whole: Mask,
    /// A part of the domain in which a short search may find a better point.
    pub neighbourhood: Option<Vec<Interval>>,
}

impl Advice {
    pub fn new(variables: usize) -> Self {
        let unknown = vec![[f64::NAN; LANES]; variables];
        Self {
            weights: unknown.clone(),
            places: unknown,
            estimates: [f64::NAN; LANES],
            exhausted: 0,
            again: 0,
            broken: 0,
            rough: 0,
            urgent: [None; LANES],
            whole: 0,
            neighbourhood: None,
        }
    }

    pub fn forget(&mut self) {
        (self.estimates, self.exhausted, self.again) = ([f64::NAN; LANES], 0, 0);
        (self.broken, self.rough, self.urgent, self.whole) = (0, 0, [None; LANES], 0);
        self.weights.fill([f64::NAN; LANES]);
        self.places.fill([f64::NAN; LANES]);
    }

    /// Among boxes with equal bounds, the one with the least of this goes first.
    pub fn priority(&self, lane: usize) -> f32 {
        (self.estimates[lane] as f32).min(f32::MAX)
    }

    /// Weighs each variable by the objective's slope. Across a jump, slopes say nothing about the gap.
    #[inline]
    pub fn weigh_slopes(&mut self, slopes: &[Lanes], continuous: Mask) {
        for (weight, slope) in self.weights.iter_mut().zip(slopes) {
            *weight =
                from_fn(
                    |lane| if continuous >> lane & 1 == 1 { slope.get(lane).magnitude() } else { f64::NAN },
                );
        }
    }

    /// On the `smooth` lanes, weighs each variable by its share of what a second-order bound loses on the
    /// function whose Hessian `on_box` holds.
    pub fn weigh_curvature(&mut self, on_box: &OnBoxes, offsets: &[Lanes], smooth: Mask) {
        let on_smooth = |new: [f64; LANES], old: [f64; LANES]| {
            from_fn(|lane| if smooth >> lane & 1 == 1 { new[lane] } else { old[lane] })
        };
        self.weights.iter_mut().for_each(|weight| *weight = on_smooth([0.0; LANES], *weight));
        for (&(i, j), entry) in on_box.table.hessian_pattern().entries.iter().zip(&on_box.hessian) {
            for (i, j) in [(i, j), (j, i)].into_iter().take(1 + usize::from(i != j)) {
                let (weight, offset) = (&mut self.weights[i as usize], &offsets[j as usize]);
                let loss = |lane: usize| entry.get(lane).magnitude() * offset.get(lane).magnitude();
                *weight = on_smooth(from_fn(|lane| weight[lane] + loss(lane)), *weight);
            }
        }
        for (weight, slope) in self.weights.iter_mut().zip(&on_box.adjoints) {
            *weight = on_smooth(
                from_fn(|lane| weight[lane] + SLOPE_AGAINST_CURVATURE * slope.get(lane).magnitude()),
                *weight,
            );
        }
    }

    /// The lanes on which some variable has no finite weight, as where a slope overflows.
    pub fn unweighable(&self) -> Mask {
        let total =
            self.weights.iter().fold([0.0; LANES], |sum, weight| from_fn(|lane| sum[lane] + weight[lane]));
        mask_where(|lane| !total[lane].is_finite())
    }

    /// The gap that these ranges cause, by the weights.
    pub fn weighted_size(&self, x: &[Lanes]) -> [f64; LANES] {
        let sides = x.iter().zip(&self.weights);
        sides.fold([0.0; LANES], |sum, (x, weight)| {
            from_fn(|lane| sum[lane] + weight[lane] * (x.hi[lane] - x.lo[lane]))
        })
    }
}
