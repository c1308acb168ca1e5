//! Chooses the integer to split: by what its splits have gained, and by trials until that is reliable.

use super::Relaxer;
use crate::Interval;
use crate::guess::{Fraction, Side};
use crate::search::heritage::Legacy;
use crate::sorting::sort_by;

/// An integer that has been measured this often on each side is tried no more.
const RELIABLE: u32 = 4;
/// Trials end when so many in a row have found no better split.
const LOOKAHEAD: usize = 8;
const PIVOTS_PER_TRIAL: usize = 40;
/// Trials may take these pivots, and this share of all.
const FREE_PIVOTS: u64 = 5000;
const SHARE_OF_PIVOTS: f64 = 0.4;
/// What a trial costs beside its pivots.
const PIVOTS_OF_SAVING: u64 = 2;

impl Relaxer {
    /// For the box that has just been loaded: the split that made it, and the program's value before that.
    pub(super) fn split_that_led_here(&self, legacy: &Legacy) -> Option<(Fraction, Side, f64)> {
        let (fraction, before) = legacy.fraction?;
        let range = self.relaxation.bounds()[fraction.variable as usize];
        let side = if range.hi < fraction.value { Side::Lower } else { Side::Upper };
        (!range.contains(fraction.value)).then_some((fraction, side, before))
    }

    /// Just after the program has been solved with the value `bound`: the best of these to split, with what
    /// its pieces are expected to gain.
    pub fn choose(
        &mut self,
        fractions: &[Fraction],
        bound: f64,
        cutoff: f64,
    ) -> Option<(Fraction, [f64; 2])> {
        let scored = fractions.iter().map(|&own| (self.costs.score(own, self.costs.expect(own)), own));
        let mut scored = Vec::from_iter(scored);
        sort_by(&mut scored, |x, y| y.0.total_cmp(&x.0));
        let (mut best, mut failures) = (None::<(Fraction, [f64; 2])>, 0);
        for (_, fraction) in scored {
            let allowed =
                FREE_PIVOTS + (SHARE_OF_PIVOTS * self.relaxation.simplex().exchanges() as f64) as u64;
            let may_try = fractions.len() > 1
                && failures < LOOKAHEAD
                && self.trial_pivots < allowed
                && bound.is_finite();
            let is_tried = may_try && self.costs.measurements(fraction) < RELIABLE && !self.budget.is_over();
            let tried = is_tried.then(|| self.try_split(fraction, bound, cutoff)).flatten();
            let gains = tried.unwrap_or_else(|| self.costs.expect(fraction));
            // Such a split leaves one piece at most.
            if tried.is_some_and(|gains| gains.iter().any(|gain| bound + gain >= cutoff)) {
                return Some((fraction, gains));
            }
            if best
                .is_none_or(|(own, known)| self.costs.score(fraction, gains) > self.costs.score(own, known))
            {
                (best, failures) = (Some((fraction, gains)), 0);
            } else {
                failures += usize::from(is_tried);
            }
        }
        best
    }

    fn try_split(&mut self, fraction: Fraction, bound: f64, cutoff: f64) -> Option<[f64; 2]> {
        let Fraction { variable, value } = fraction;
        let (range, simplex) = (self.relaxation.bounds()[variable as usize], self.relaxation.simplex_mut());
        let pieces = [Interval { hi: value.floor(), ..range }, Interval { lo: value.ceil(), ..range }];
        let before = simplex.exchanges();
        let gains = pieces.map(|piece| match piece.is_empty() {
            true => f64::INFINITY,
            false => simplex.try_range(variable, piece, cutoff, PIVOTS_PER_TRIAL) - bound,
        });
        self.trial_pivots += simplex.exchanges() - before + PIVOTS_OF_SAVING;
        gains.iter().all(|gain| !gain.is_nan()).then_some(())?;
        for side in [Side::Lower, Side::Upper] {
            self.costs.record(fraction, side, gains[side as usize].min(cutoff - bound));
        }
        Some(gains)
    }
}
