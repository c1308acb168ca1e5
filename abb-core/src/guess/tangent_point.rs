//! Where an αBB underestimator is about least, by a few damped Jacobi steps on its quadratic model.

use crate::lanes::{LANES, Lanes};
use std::array::from_fn;

/// More steps would cost more than their tighter tangent gains.
const MOST_STEPS: usize = 4;

pub struct TangentPoint {
    steps: Vec<[f64; LANES]>,
    slopes: Vec<[f64; LANES]>,
}

impl TangentPoint {
    pub fn new(variables: usize) -> Self {
        Self { steps: vec![[0.0; LANES]; variables], slopes: vec![[0.0; LANES]; variables] }
    }

    /// The step of each variable from the centre, where the function has this `gradient`.
    pub fn steps(
        &mut self,
        gradient: &[Lanes],
        hessian: &[Lanes],
        entries: &[(u32, u32)],
        alpha: &[[f64; LANES]],
        offsets: &[Lanes],
    ) -> &[[f64; LANES]] {
        let (Self { steps, slopes }, n) = (self, offsets.len());
        let middle = |x: &Lanes| -> [f64; LANES] { from_fn(|lane| 0.5 * (x.lo[lane] + x.hi[lane])) };
        steps.fill([0.0; LANES]);
        for _ in 0..n.min(MOST_STEPS) {
            slopes.iter_mut().zip(gradient).for_each(|(slope, g)| *slope = g.lo);
            for (&(i, j), entry) in entries.iter().zip(hessian).skip(n) {
                for (i, j) in [(i as usize, j as usize), (j as usize, i as usize)] {
                    slopes[i] = from_fn(|lane| slopes[i][lane] + middle(entry)[lane] * steps[j][lane]);
                }
            }
            for (i, offset) in offsets.iter().enumerate() {
                let curvature = middle(&hessian[i]);
                steps[i] = from_fn(|lane| {
                    let slope = slopes[i][lane] - alpha[i][lane] * (offset.lo[lane] + offset.hi[lane]);
                    offset.get(lane).project(-slope / (curvature[lane] + 2.0 * alpha[i][lane]))
                });
            }
        }
        steps
    }
}
