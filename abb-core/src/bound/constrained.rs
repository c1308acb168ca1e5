//! The steps for a block with constraints: the linear relaxation, tightening, and the Lagrangian.

use super::batch::Batch;
use super::lagrangian::Lagrangian;
use super::throttle::Throttle;
use crate::lanes::{Backend, LANES, Lanes, Mask, lanes_of, mask_where};
use crate::local::Improver;
use crate::model::{Entry, OnBoxes, Table};
use crate::relax::Relaxation;
use crate::search::{Block, Goal};
use crate::{Interval, Settings, Step};

use std::sync::Arc;

pub struct Constrained {
    block: Arc<Block>,

    relaxation: Option<Relaxation>,
    /// The variables and sums whose bounds shape the planes.
    inputs: Vec<u32>,
    targets: Vec<u32>,
    /// Whether each variable is in some term.
    nonlinear: Vec<bool>,
    blame: Vec<f64>,
    spread: Vec<f64>,
    multipliers: Vec<[f64; LANES]>,
    points: Vec<[f64; LANES]>,
    before: Vec<Lanes>,
    /// Made when it is first needed.
    lagrangian: Option<Option<Lagrangian>>,
    /// Whether monotonicity is used.
    slides: bool,
    a: Backend,
    examined: u64,
    tightening: Throttle,
    expanding: Throttle,
    descending: Throttle,
}

impl Constrained {
    pub fn new(a: Backend, block: &Arc<Block>, factors: &Arc<Table>, settings: &Settings) -> Self {
        let n = block.domain.len();
        let terms = factors.entries().filter(|entry| matches!(entry.1, Entry::Term { .. }));
        let mut inputs: Vec<u32> = terms.flat_map(|entry| entry.1.operands()).collect();
        let mut nonlinear = vec![false; n];
        for slot in
            factors.reachable(inputs.iter().copied()).into_iter().take_while(|&slot| (slot as usize) < n)
        {
            nonlinear[slot as usize] = true;
        }
        inputs.retain(|&slot| matches!(factors.entry(slot), Some(Entry::Sum { .. })));
        inputs.extend((0..n as u32).filter(|&i| nonlinear[i as usize]));
        inputs.sort_unstable();
        inputs.dedup();
        Self {
            block: block.clone(),

            relaxation: settings
                .uses(Step::Relaxation)
                .then(|| Relaxation::new(a, factors, settings.alpha, &block.budget))
                .flatten(),
            inputs,
            targets: vec![],
            nonlinear,
            blame: vec![0.0; factors.slots()],
            spread: vec![0.0; factors.slots()],
            multipliers: vec![[0.0; LANES]; block.terms.rows.len()],
            points: vec![[0.0; LANES]; n],
            before: vec![Lanes::ZERO; n],
            lagrangian: None,
            slides: settings.uses(Step::Monotonicity),

            a,
            examined: 0,
            tightening: Throttle::new(settings.uses(Step::Tightening), 32),
            expanding: Throttle::new(settings.uses(Step::Lagrangian), 16),
            descending: Throttle::new(true, 256),
        }
    }

    /// Bounds and contracts the boxes, on which `contracted` has just been contracted. Offers points
    /// to `improver`, and advises on splitting.
    pub fn examine(
        &mut self,
        batch: &mut Batch,
        contracted: &OnBoxes,
        improver: &mut Improver,
        reference: &[f64],
    ) {
        self.before.copy_from_slice(&batch.x);
        let mut solved = 0;
        for lane in lanes_of(batch.live) {
            if batch.live >> lane & 1 == 1 && !self.block.budget.is_over() {
                solved |= Mask::from(self.relax(batch, lane, contracted, improver, reference)) << lane;
            }
        }
        if solved & batch.live != 0
            && self.examined > 1
            && self.expanding.due()
            && let Some(lagrangian) = self
                .lagrangian
                .get_or_insert_with(|| Lagrangian::new(self.a, &self.block.terms, &self.block.budget).ok())
        {
            let open = solved & batch.live;
            lagrangian.expand(batch, open, &mut self.multipliers);
            let keep_ties = matches!(improver.goal, Goal::Level(_));
            let slid = if self.slides { lagrangian.slide(batch, open, keep_ties) } else { 0 };
            self.expanding.record((open & !batch.live) | slid != 0);
        }
        batch.again |= mask_where(|lane| batch.live >> lane & 1 == 1 && self.has_shrunk(batch, lane));
    }

    /// Whether a box has gained a finite end, or has halved many of the variables in its terms.
    fn has_shrunk(&self, batch: &Batch, lane: usize) -> bool {
        let (mut halved, mut all) = (0, 0);
        for ((before, after), &nonlinear) in self.before.iter().zip(&batch.x).zip(&self.nonlinear) {
            let (before, after) = (before.get(lane), after.get(lane));
            if (before.lo.is_infinite() && after.lo.is_finite())
                || (before.hi.is_infinite() && after.hi.is_finite())
            {
                return true;
            }
            halved += usize::from(nonlinear && after.hi - after.lo < 0.5 * (before.hi - before.lo));
            all += usize::from(nonlinear);
        }
        5 * halved > 2 * all
    }

    /// Returns whether the box has multipliers.
    fn relax(
        &mut self,
        batch: &mut Batch,
        lane: usize,
        contracted: &OnBoxes,
        improver: &mut Improver,
        reference: &[f64],
    ) -> bool {
        self.examined += 1;
        let seeking = matches!(improver.goal, Goal::Gap { .. });
        let Some(relaxation) = &mut self.relaxation else {
            if seeking && self.descending.due() {
                self.descending.record(improver.descend(batch.ranges(lane).map(Interval::mid)));
            }
            return false;
        };
        relaxation.load(contracted, lane);
        let bound = relaxation.bound(batch.cutoff, if self.examined < 4 { 12 } else { 6 });
        batch.raise(1 << lane, &[bound; LANES]);
        if bound == f64::INFINITY {
            batch.live &= !(1 << lane);
        }
        if batch.live >> lane & 1 == 0 {
            return false;
        }
        let n = batch.x.len();
        for i in 0..n {
            // An artificial bound is no place to start from.
            let range = batch.x[i].get(lane);
            let distant = !range.is_bounded()
                && (relaxation.point[i] - range.mid()).abs() > 1e6 * (1.0 + range.mid().abs());
            self.points[i][lane] = range.project(if distant {
                range.mid() + relaxation.point[i].signum()
            } else {
                relaxation.point[i]
            });
        }
        self.multipliers.iter_mut().zip(&relaxation.multipliers).for_each(|(all, &y)| all[lane] = y);

        // Where the planes are nearly exact, the program's solution is a better point.
        let error: f64 = relaxation.blame.iter().sum();
        let exact = relaxation.solved && error < 0.02 * (batch.cutoff - bound).min(1.0 + bound.abs());
        if seeking && (self.descending.due() || (exact && improver.is_fresh(bound))) {
            let first = improver.cutoff() == f64::INFINITY;
            let mut improved = improver.descend(self.points.iter().map(|x| x[lane]));
            if improver.cutoff() == f64::INFINITY {
                improved = improver.explore(batch.ranges(lane));
            }
            self.descending.record(improved || (improver.cutoff() == f64::INFINITY && self.examined < 16));
            batch.lower_cutoff(improver.cutoff());
            if batch.live >> lane & 1 == 0 {
                return false;
            }
            if improved {
                relaxation.lower_cutoff(batch.cutoff);
                batch.again |= Mask::from(first) << lane;
            }
        }

        let unbounded = batch.ranges(lane).any(|range| !range.is_bounded());
        if relaxation.solved
            && batch.again >> lane & 1 == 0
            && (self.tightening.due() || (unbounded && self.examined < 8))
        {
            self.targets.clear();
            self.targets.extend(self.inputs.iter().filter(|&&slot| (slot as usize) < n || self.examined < 4));
            let free = (0..relaxation.bounds.len()).filter(|&slot| {
                !relaxation.bounds[slot].is_bounded() && (bound == f64::NEG_INFINITY || slot < n)
            });
            self.targets
                .extend(free.map(|slot| slot as u32).filter(|slot| self.inputs.binary_search(slot).is_err()));
            if !relaxation.tighten(&self.targets) {
                batch.live &= !(1 << lane);
                return false;
            }
            let kept = |&i: &u32| {
                (relaxation.bounds[i as usize].width() / batch.x[i as usize].get(lane).width()).min(1.0)
            };
            let kept: f64 = self.inputs.iter().filter(|&&i| (i as usize) < n).map(kept).product();
            self.tightening.record(kept < 0.3);
        }
        (0..n).for_each(|i| batch.narrow(lane, i, relaxation.bounds[i]));
        self.advise(batch, lane, reference);
        true
    }

    /// Passes each term's blame down to the variables, in proportion to their shares of its width.
    fn advise(&mut self, batch: &mut Batch, lane: usize, reference: &[f64]) {
        let (Some(relaxation), Some(table)) = (&self.relaxation, &self.block.factors) else { return };
        let bounds = &relaxation.bounds;
        let width = |slot: u32| (bounds[slot as usize].hi - bounds[slot as usize].lo).min(1e100);
        // How wide each slot's variables are, against the whole search.
        for (i, reference) in reference.iter().enumerate() {
            self.spread[i] = (width(i as u32) / reference).min(1e3);
        }
        for (slot, entry) in table.entries() {
            self.spread[slot as usize] =
                entry.operands().fold(0.0, |most, operand| self.spread[operand as usize].max(most));
        }
        self.blame.copy_from_slice(&relaxation.blame);
        for (slot, entry) in table.entries().rev() {
            let share = |place: usize, operand: u32| match entry {
                Entry::Sum { parts, .. } => parts[place].coefficient.magnitude() * width(operand),
                Entry::Term { .. } => self.spread[operand as usize],
            };
            let total: f64 = entry.operands().enumerate().map(|(place, operand)| share(place, operand)).sum();
            let blame = self.blame[slot as usize];
            for (place, operand) in entry.operands().enumerate().filter(|_| blame > 0.0 && total > 0.0) {
                self.blame[operand as usize] += blame * share(place, operand) / total;
            }
        }
        for (i, advice) in batch.advice.iter_mut().enumerate() {
            let range = batch.x[i].get(lane);
            let unproven = !range.is_bounded()
                && (self.blame[i] > 0.0 || batch.lower[lane] == f64::NEG_INFINITY && self.nonlinear[i]);
            advice.weight[lane] =
                if unproven { f64::NAN } else { self.blame[i] / width(i as u32).max(1e-300) };
            let pull = 0.6;
            advice.at[lane] = if range.is_bounded() {
                pull * self.points[i][lane] + (1.0 - pull) * range.mid()
            } else {
                f64::NAN
            };
        }
    }
}
