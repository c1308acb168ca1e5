//! The steps of a box's program where the block has integers: cuts on the frame, points for each new choice of
//! whole numbers, and splits at fractions.

use super::{Constrained, Examination, FIRST_BOXES};
use crate::Step;
use crate::guess::{Fraction, Side};
use crate::lanes::Mask;
use crate::proof::Probed;
use crate::search::relaxer::Relaxer;
use crate::search::throttle::Throttle;
use rustc_hash::{FxBuildHasher, FxHashSet};
use std::hash::BuildHasher;

/// A solution this near to whole numbers is worth a local solve there. It proves nothing.
const NEARLY_WHOLE: f64 = 1e-6;
/// Where the terms' errors are below this share of the gap, it is the integers that keep it open.
const SHARE_OF_TERMS: f64 = 0.01;
/// Splits at fractions could take one value after another off a wider range. So there the terms' errors go
/// first, while they are larger than what such a split gains.
const FEW_VALUES: f64 = 200.0;
/// The frame gets new cuts for a better point, once the search has grown this many times.
const GROWTH_BETWEEN_CUTS: u64 = 8;
const BOXES_BEFORE_NEW_CUTS: u64 = 200;
/// A neighbourhood fixes at least this share of the integers.
const LEAST_FIXED: f64 = 0.3;
/// A plunge rounds up from this far below. Switching something on commonly decides more than switching it off.
const FARTHEST_RISE: f64 = 0.7;
const MOST_REMEMBERED_CHOICES: usize = 1 << 16;
const CHOICE_PAUSE: u32 = 8;

pub struct Discrete {
    /// The count of boxes and the cutoff when the frame last got cuts.
    strengthened: Option<(u64, f64)>,
    /// Hashes of the whole numbers at which it has solved locally.
    tried: FxHashSet<u64>,
    trying: Throttle,
}

impl Discrete {
    pub fn new() -> Self {
        Self { strengthened: None, tried: FxHashSet::default(), trying: Throttle::new(true, CHOICE_PAUSE) }
    }
}

impl Constrained {
    /// Like [`Self::relax`].
    pub(super) fn relax_integers(
        &mut self,
        relaxer: &mut Relaxer,
        examination: &mut Examination,
        lane: usize,
    ) {
        self.strengthen(relaxer, examination);
        let bound = self.bound(relaxer, examination, lane);
        if !examination.batch.is_live(lane) {
            return;
        }
        self.keep_solution(relaxer, examination.batch, lane);
        let mut legacy = relaxer.legacy();
        let fractions =
            self.block.integers.iter().map(|i| Fraction { variable: i as u32, value: self.solution[i] });
        let fractions =
            Vec::from_iter(fractions.filter(|own| own.size() > NEARLY_WHOLE && relaxer.is_solved()));
        let chosen = relaxer.choose(&fractions, bound, examination.batch.cutoff());
        match chosen {
            Some(_) => self.suggest_neighbourhood(examination),
            None => {
                examination.advice.whole |= 1 << lane;
                self.try_choice(relaxer, examination, lane, bound);
            }
        }
        if examination.batch.is_live(lane) && (chosen.is_none() || self.examined < FIRST_BOXES) {
            self.tighten(relaxer, examination, lane, bound);
        }
        if examination.batch.is_live(lane) {
            relaxer.relaxation.narrow_box(examination.batch);
            // Among boxes with equal bounds, the newest goes first.
            examination.advice.estimates[lane] = -(self.examined as f64);
            let chosen = chosen.filter(|&(fraction, gains)| {
                let range = examination.batch.x()[fraction.variable as usize].get(lane);
                range.width() <= FEW_VALUES
                    || relaxer.errors().iter().sum::<f64>() <= gains[0].min(gains[1]).max(0.0)
            });
            legacy.iter_mut().for_each(|legacy| legacy.fraction = chosen.map(|chosen| (chosen.0, bound)));
            self.legacies.extend(legacy.map(|legacy| (lane, legacy)));
            match chosen.or_else(|| self.leaking_integer(relaxer, examination, lane, bound)) {
                Some((fraction, gains)) => Self::advise_split(examination, lane, fraction, gains),
                None => self.advise(relaxer, examination, lane),
            }
        }
    }

    fn strengthen(&mut self, relaxer: &mut Relaxer, Examination { batch, frame, .. }: &Examination) {
        let is_due = self.discrete.strengthened.is_none_or(|(examined, cutoff)| {
            batch.cutoff() < cutoff
                && self.examined >= BOXES_BEFORE_NEW_CUTS.max(GROWTH_BETWEEN_CUTS * examined)
        });
        if is_due && self.settings.uses(Step::Cuts) {
            self.discrete.strengthened = Some((self.examined, batch.cutoff()));
            if let Ok(probed) =
                Probed::new(self.settings.arithmetic.for_boxes(), &self.block, frame, batch.cutoff())
            {
                relaxer.strengthen(&probed, batch.cutoff());
            }
        }
    }

    /// Seeks a point with the whole numbers that the program has chosen.
    fn try_choice(&mut self, relaxer: &mut Relaxer, examination: &mut Examination, lane: usize, bound: f64) {
        let Examination { batch, improver, .. } = examination;
        let choice = Vec::from_iter(self.block.integers.iter().map(|i| self.solution[i].round() as i64));
        if self.discrete.tried.len() == MOST_REMEMBERED_CHOICES {
            self.discrete.tried.clear();
        }
        let (hash, before) = (FxBuildHasher.hash_one(choice), improver.cutoff());
        if !improver.is_seeking() || self.discrete.tried.contains(&hash) {
            return self.descend(relaxer, examination, lane, bound);
        }
        let error: f64 = relaxer.errors().iter().sum();
        let is_exact = error <= improver.goal.gap(bound);
        if is_exact {
            improver.adopt(self.solution.iter().copied());
        }
        if improver.cutoff() > bound && (is_exact || self.discrete.trying.due()) {
            self.discrete.tried.insert(hash);
            self.discrete.trying.record(improver.descend(self.solution.iter().copied()));
        }
        if improver.cutoff() < before {
            batch.set_cutoff(improver.cutoff());
            batch.prune();
            relaxer.relaxation.cap_objective(batch.cutoff());
        }
    }

    /// Where the solution seems whole and meets the terms, and the gap is still open: the integer that is least
    /// whole. A large coefficient can make much of a tiny fraction.
    fn leaking_integer(
        &self,
        relaxer: &Relaxer,
        examination: &Examination,
        lane: usize,
        bound: f64,
    ) -> Option<(Fraction, [f64; 2])> {
        let (batch, error) = (&*examination.batch, relaxer.errors().iter().sum::<f64>());
        (relaxer.is_solved() && error < SHARE_OF_TERMS * (batch.cutoff() - bound).min(1.0 + bound.abs()))
            .then_some(())?;
        let open = self
            .block
            .integers
            .iter()
            .map(|i| (i, batch.x()[i].get(lane)))
            .filter(|own| !own.1.is_point() && own.1.width() <= FEW_VALUES);
        let (i, range) = open.max_by(|x, y| {
            let size = |i: usize| (self.solution[i] - self.solution[i].round()).abs();
            size(x.0).total_cmp(&size(y.0))
        })?;
        let whole = range.project(self.solution[i].round());
        let value = if whole < self.solution[i] || whole == range.lo { whole + 0.25 } else { whole - 0.25 };
        (range.lo < value && value < range.hi).then_some((Fraction { variable: i as u32, value }, [0.0; 2]))
    }

    fn advise_split(
        Examination { batch, advice, .. }: &mut Examination,
        lane: usize,
        fraction: Fraction,
        gains: [f64; 2],
    ) {
        let (i, room) = (fraction.variable as usize, batch.cutoff() - batch.lower(lane));
        advice.again |= Mask::from(!batch.x()[i].get(lane).contains(fraction.value)) << lane;
        advice.weights.iter_mut().for_each(|weight| weight[lane] = 0.0);
        (advice.weights[i][lane], advice.places[i][lane]) = (1.0, fraction.value);
        let rises = match gains.map(|gain| gain >= room) {
            [is_lower_lost, is_upper_lost] if is_lower_lost != is_upper_lost => is_lower_lost,
            _ => fraction.distance(Side::Upper) < FARTHEST_RISE,
        };
        advice.urgent[lane] = Some(if rises { Side::Upper } else { Side::Lower });
    }

    /// Fixes the integers on which the solution agrees with the best point, or that are whole if there is none.
    fn suggest_neighbourhood(&self, Examination { improver, advice, frame, .. }: &mut Examination) {
        let (best, integers) = (&improver.incumbent.best().point, &self.block.integers);
        if advice.neighbourhood.is_some() || !improver.is_seeking() {
            return;
        }
        let (mut ranges, mut fixed) = (frame.to_vec(), 0);
        for i in integers.iter() {
            let whole = best.get(i).copied().unwrap_or(self.solution[i].round());
            if (whole - self.solution[i]).abs() <= NEARLY_WHOLE {
                (ranges[i], fixed) = (whole.into(), fixed + 1);
            }
        }
        advice.neighbourhood = (f64::from(fixed) >= LEAST_FIXED * integers.len() as f64).then_some(ranges);
    }
}
