//! The phase that seeks feasibility alone, where the line search finds no step.

use super::filter::SUFFICIENT_GAIN;
use super::{CRAWL, Interior, LEAST_WEIGHT, MOST_BACKTRACKS, MOST_CRAWLS, RIDGE, SOLVED};
use crate::linalg::dot;

/// Restoration ends at this share of the violation that it began with.
const RESTORED: f64 = 0.1;

impl Interior {
    /// Lowers the sum of the squared misses, with the objective left out. Fails at a dead end.
    pub(super) fn restore(&mut self) -> Option<()> {
        let (weight, mut crawls) = (self.barrier.weight, 0);
        self.linearize()?;
        let first = dot(&self.misses, &self.misses);
        let fitting =
            |squares: f64, ends: usize| (0.1 * squares / ends.max(1) as f64).max(LEAST_WEIGHT * LEAST_WEIGHT);
        self.barrier.centre(fitting(first, self.barrier.len()), &self.point);
        loop {
            let squares = dot(&self.misses, &self.misses);
            if squares <= RESTORED * RESTORED * first || squares < SOLVED * SOLVED {
                break;
            }
            self.barrier.weight = self.barrier.weight.min(fitting(squares, self.barrier.len()));
            // The multipliers of this problem are the misses themselves, and nothing is left to cancel.
            self.duals.copy_from_slice(&self.misses);
            self.misses.fill(0.0);
            self.find_step(0.0, 1.0, RIDGE + 1e-2 * self.barrier.weight)?;
            let (now, promise) =
                (0.5 * squares + self.barrier.value(&self.point), -dot(&self.forces, &self.step));
            let reach = self.barrier.reach(&self.point, &self.step);
            (0..2 * MOST_BACKTRACKS as i32).map(|backtracks| reach * 0.5f64.powi(backtracks)).find(
                |&share| {
                    self.try_share(share).cost.is_finite() && {
                        let squares: f64 = self.trial_misses().map(|miss| miss * miss).sum();
                        0.5 * squares + self.barrier.value(&self.trial)
                            <= now - SUFFICIENT_GAIN * share * promise
                    }
                },
            )?;
            self.advance(0.0);
            self.linearize()?;
            let is_crawl = dot(&self.misses, &self.misses) > (1.0 - CRAWL) * squares;
            crawls = if is_crawl { crawls + 1 } else { 0 };
            self.barrier.weight *= if is_crawl { 0.2 } else { 1.0 };
            (crawls < MOST_CRAWLS).then_some(())?;
        }
        self.barrier.centre(weight, &self.point);
        self.duals.fill(0.0);
        self.filter.clear();
        Some(())
    }
}
