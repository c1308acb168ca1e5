//! Steers Newton's step: the weights for each variable are a row of the inverse of its stage's slopes.

use super::stages::Stage;
use crate::block::Block;
use crate::guess::invert_with_pivots;
use crate::lanes::{LANES, Mask, mask_where};
use crate::model::OnBoxes;
use crate::proof::{Batch, Contractor, Newton};
use crate::{Settings, Status, Step};
use std::array::from_fn;
use std::sync::Arc;

/// With more work, a step would hold up the limits; the relaxation, which is sparse, then does its job.
const MOST_WORK: usize = 1 << 20;
/// So many products in floating point take as long as one on intervals.
const FLOATS_PER_INTERVAL: usize = 16;
/// The step converges if it leaves this share of each width, or else this share of the coordinate, or this much.
const CONVERGENCE: [f64; 3] = [0.5, 1e-9, 1e-14];

pub struct Stepper {
    newton: Newton,
    stages: Arc<[Stage]>,
    /// For each variable, its stage and its place there.
    places: Vec<(usize, usize)>,
    /// `None` if the step is not taken.
    work: Option<usize>,
    matrix: Vec<[f64; LANES]>,
    sizes: Vec<[f64; LANES]>,
}

impl Stepper {
    pub fn new(block: &Arc<Block>, stages: &Arc<[Stage]>, settings: &Settings) -> Result<Self, Status> {
        let mut places = vec![(0, 0); block.domain.len()];
        let mut work = places.len().saturating_mul(block.finest().size());
        for (index, stage) in stages.iter().enumerate() {
            stage.variables.iter().enumerate().for_each(|(place, &i)| places[i] = (index, place));
            work = work.saturating_add(stage.rows.len().saturating_pow(3) / FLOATS_PER_INTERVAL);
        }
        let is_square = stages.iter().all(|stage| !stage.rows.is_empty());
        Ok(Self {
            newton: Newton::new(settings.arithmetic.for_boxes(), block)?,
            stages: stages.clone(),
            places,
            work: Some(work).filter(|&work| is_square && work <= MOST_WORK && settings.uses(Step::Newton)),
            matrix: vec![],
            sizes: vec![],
        })
    }

    /// About how many operations a step takes.
    pub fn work(&self) -> usize {
        self.work.unwrap_or(usize::MAX)
    }

    /// About the ranges of the rows' slopes on boxes that have been contracted. `None` if it is time to stop.
    pub fn slopes(&mut self, batch: &Batch, contractor: &Contractor) -> Option<&OnBoxes> {
        (self.newton.is_drawn(batch) || self.newton.draw(contractor, batch))
            .then(|| self.newton.ranges_of_slopes())
    }

    /// Returns the lanes on which it converges.
    pub fn step(&mut self, batch: &mut Batch, contractor: &Contractor) -> Mask {
        if self.work.is_none() || batch.live() == 0 || !self.newton.draw(contractor, batch) {
            return 0;
        }
        let (stages, mut converging) = (self.stages.clone(), Mask::MAX);
        for (index, stage) in stages.iter().enumerate() {
            self.invert(batch, index);
            for (&i, weights) in stage.variables.iter().zip(self.matrix.chunks(stage.rows.len())) {
                let (x, [of_width, of_size, least]) = (batch.x()[i], CONVERGENCE);
                let left = self.newton.narrow(batch, i, &stage.rows, weights);
                converging &= mask_where(|lane| {
                    left[lane]
                        < of_width * (x.hi[lane] - x.lo[lane]) + of_size * x.get(lane).magnitude() + least
                });
                if batch.live() == 0 {
                    return 0;
                }
            }
        }
        converging
    }

    fn invert(&mut self, batch: &Batch, stage: usize) {
        let (rows, planes) = (&self.stages[stage].rows, self.newton.planes());
        self.matrix.clear();
        self.matrix.resize(rows.len().pow(2), [0.0; LANES]);
        self.sizes.clear();
        for (row, &k) in self.matrix.chunks_mut(rows.len()).zip(rows) {
            let (variables, slopes) = planes.slope(planes.table.rows[k].slot);
            let mut size = [f64::MIN_POSITIVE; LANES];
            for (&i, slope) in
                variables.iter().zip(slopes).filter(|own| self.places[*own.0 as usize].0 == stage)
            {
                let (x, entry) = (&batch.x()[i as usize], &mut row[self.places[i as usize].1]);
                *entry = from_fn(|lane| 0.5 * (slope.lo[lane] + slope.hi[lane]));
                size = from_fn(|lane| size[lane] + entry[lane].abs() * (x.hi[lane] - x.lo[lane]).min(1e100));
            }
            self.sizes.push(size);
        }
        invert_with_pivots(&mut self.matrix, rows.len(), &mut self.sizes, batch.live());
    }
}
