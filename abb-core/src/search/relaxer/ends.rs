//! Pushes slots to their ends over the solved program.

use super::Relaxer;
use crate::Interval;

/// Tightening an end by less than this share of the range is not worth its pivots.
const WORTHWHILE_TIGHTENING: f64 = 0.1;
/// A sparse program takes this many slots at a time, so that its pivots reach both ends of the first ones.
const STRETCH: usize = 8;

impl Relaxer {
    /// After [`Self::bound`] has solved the program, minimizes and maximizes each of `slots` over it,
    /// with the objective below the cutoff, for about as many `pivots` of a sparse program.
    /// Returns false if no point is left.
    pub fn tighten(&mut self, slots: &[u32], pivots: u64) -> bool {
        let (relaxation, objective, mut pace) =
            (&mut self.relaxation, self.table.rows[0].slot, self.budget.pace());
        let allowed = relaxation.bounds()[objective as usize];
        relaxation.simplex_mut().narrow(objective, allowed);
        self.reached.fill([false; 2]);
        let last = relaxation.simplex().exchanges().saturating_add(pivots);
        let near = |range: Interval| {
            if range.is_bounded() { WORTHWHILE_TIGHTENING * (range.hi - range.lo) } else { 0.0 }
        };
        // Alike ends are near each other, so each stretch takes its lower ends first.
        let stretches = slots.chunks(if self.heritage.is_some() { STRETCH } else { slots.len().max(1) });
        let ends = stretches.flat_map(|own| {
            [false, true].into_iter().flat_map(move |end| own.iter().map(move |slot| (end, slot)))
        });
        for (is_upper, &slot) in ends {
            if pace.after(self.table.slots()).is_err() {
                return true;
            }
            if relaxation.simplex().exchanges() > last {
                break;
            }
            for other in slots.iter().map(|&other| other as usize) {
                let (value, range) = (relaxation.simplex().values()[other], relaxation.bounds()[other]);
                self.reached[other][0] |= value <= range.lo + near(range);
                self.reached[other][1] |= value >= range.hi - near(range);
            }
            let range = relaxation.bounds()[slot as usize];
            let (sign, end) = if is_upper { (-1.0, -range.hi) } else { (1.0, range.lo) };
            if !self.reached[slot as usize][usize::from(is_upper)]
                && relaxation.simplex_mut().push(slot, sign, end + near(range), &self.budget)
                && !relaxation.prove_end(slot, is_upper)
            {
                return false;
            }
        }
        relaxation.seal_leaks()
    }
}
