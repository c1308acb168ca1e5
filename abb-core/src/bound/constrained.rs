//! The steps for a block with constraints: the linear relaxation, tightening, and the Lagrangian.

use super::batch::{Batch, shrunk};
use super::expansion::Expansion;
use super::throttle::Throttle;
use crate::lanes::{Backend, Flags, LANES, Lanes, Mask, lanes_of, mask_where};
use crate::local::Improver;
use crate::model::{Entry, OnBoxes, Order, Table};
use crate::relax::Relaxation;
use crate::search::{Block, Clock, Goal};
use crate::{Interval, Settings, Step};
use std::array::from_fn;
use std::sync::Arc;

pub struct Constrained {
    block: Arc<Block>,
    clock: Clock,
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
    lagrangian: Option<(OnBoxes, OnBoxes, Expansion)>,
    /// Whether monotonicity is used, and its working memory.
    slides: bool,
    movable: Vec<[Mask; 2]>,
    a: Backend,
    examined: u64,
    tightening: Throttle,
    expanding: Throttle,
    descending: Throttle,
}

impl Constrained {
    pub fn new(
        a: Backend,
        block: &Arc<Block>,
        factors: &Arc<Table>,
        settings: &Settings,
        clock: &Clock,
    ) -> Self {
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
            clock: clock.clone(),
            relaxation: settings
                .uses(Step::Relaxation)
                .then(|| Relaxation::new(a, factors, settings.alpha))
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
            movable: vec![],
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
            if batch.live >> lane & 1 == 1 && self.clock.stop().is_none() {
                solved |= Mask::from(self.relax(batch, lane, contracted, improver, reference)) << lane;
            }
        }
        if solved & batch.live != 0 && self.examined > 1 && self.expanding.due() {
            let open = solved & batch.live;
            self.expand(batch, open);
            let slid = if self.slides {
                self.slide(batch, open, matches!(improver.goal, Goal::Level(_)))
            } else {
                0
            };
            self.expanding.record(open & !batch.live | slid != 0);
        }
        let progress = self.before.iter().zip(&batch.x).zip(&self.nonlinear);
        let counts = progress.fold([0; LANES], |counts, ((before, after), &nonlinear)| {
            let (halved, bounded) = (shrunk(before, after, 0.5), shrunk(before, after, 1.0));
            from_fn(|lane| {
                counts[lane]
                    + usize::from(nonlinear && halved >> lane & 1 == 1)
                    + self.before.len()
                        * usize::from(bounded >> lane & 1 == 1 && !before.get(lane).is_bounded())
            })
        });
        let nonlinear = self.nonlinear.iter().filter(|&&x| x).count();
        batch.again |= mask_where(|lane| counts[lane] as f64 > 0.4 * nonlinear as f64);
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
            batch.cutoff = improver.cutoff();
            batch.raise(0, &[0.0; LANES]);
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
            if !relaxation.tighten(&self.targets, &self.clock) {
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
        let (bounds, n) = (&relaxation.bounds, batch.x.len());
        let width = |slot: u32| (bounds[slot as usize].hi - bounds[slot as usize].lo).min(1e100);
        // How wide each slot's variables are, against the whole search.
        for i in 0..n {
            self.spread[i] = (width(i as u32) / reference[i]).min(1e3);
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

    /// Second-order bounds on `φ = f + Σ yₖ (cₖ - bₖ)`, where `bₖ` is the limit of row `k` on the side of
    /// `yₖ`. At a feasible point no term of the sum is positive, so `φ <= f`, for any `y`.
    fn expand(&mut self, batch: &mut Batch, mask: Mask) {
        let (a, table) = (self.a, &self.block.terms);
        let (on_box, at_point, about) = self.lagrangian.get_or_insert_with(|| {
            (OnBoxes::new(a, table), OnBoxes::new(a, table), Expansion::new(a, table.variables))
        });
        about.about_middle(batch);
        on_box.on(&batch.x, Order::Hessian);
        at_point.on(&about.centre, Order::Gradient);
        let (mut value, mut smooth) = (a.copy(at_point.row(0)), mask & !on_box.row(0).has(Flags::ROUGH));
        self.multipliers[0] = [1.0; LANES];
        for (k, (y, row)) in self.multipliers.iter_mut().zip(&table.rows).enumerate().skip(1) {
            let limit = |y: f64| if y > 0.0 { row.range.hi } else { row.range.lo };
            let rough = on_box.row(k).has(Flags::ROUGH);
            *y = from_fn(|lane| {
                if limit(y[lane]).is_finite() && y[lane].is_finite() && rough >> lane & 1 == 0 {
                    y[lane]
                } else {
                    0.0
                }
            });
            let limits = Lanes::points(y.map(|y| if y == 0.0 { 0.0 } else { limit(y) }));
            a.add_product(&mut value, &Lanes::points(*y), &a.sub(at_point.row(k), &limits));
        }
        smooth &= batch.live;
        let multipliers = || self.multipliers.iter().map(|&y| Lanes::points(y));
        on_box.weighted_gradient(multipliers());
        let expansion = (&value, at_point.weighted_gradient(multipliers()), on_box.weighted_hessian());
        let least = about.quadratic(expansion, &table.hessian_pattern().entries, &batch.ceiling(), smooth);
        batch.raise(smooth, &least);
        about.apply(batch, smooth);
    }

    /// Shrinks a box to a face where moving a variable there does not raise the objective, and breaks
    /// no constraint: each row that reads it holds on all of the box, or is monotone the right way. Any
    /// feasible point is then matched by one on the face. Follows [`Self::expand`], and returns the
    /// lanes that shrank.
    fn slide(&mut self, batch: &mut Batch, mask: Mask, keep_ties: bool) -> Mask {
        let Some((on_box, ..)) = &mut self.lagrangian else { return 0 };
        let table = &self.block.terms;
        let continuous = mask & batch.live & !on_box.row(0).has(Flags::BROKEN);
        // For each variable, the lanes where it may move down, and up.
        let falls = |slope: &Lanes| {
            [mask_where(|lane| slope.lo[lane] >= 0.0), mask_where(|lane| slope.hi[lane] <= 0.0)]
        };
        self.movable.clear();
        self.movable.extend(on_box.gradient().iter().map(|slope| {
            let ties = if keep_ties { mask_where(|lane| slope.get(lane).contains(0.0)) } else { 0 };
            falls(slope).map(|lanes| lanes & continuous & !ties)
        }));
        on_box.jacobian();
        for (k, row) in table.rows.iter().enumerate().skip(1) {
            let (value, (variables, slopes)) = (on_box.row(k), on_box.slope(row.slot));
            let (may_rise, may_fall) = (
                mask_where(|lane| value.hi[lane] <= row.range.hi),
                mask_where(|lane| value.lo[lane] >= row.range.lo),
            );
            for (&i, slope) in variables.iter().zip(slopes) {
                let [down, up] = falls(slope);
                let allowed = [(down | may_rise) & (up | may_fall), (up | may_rise) & (down | may_fall)];
                self.movable[i as usize] = [0, 1]
                    .map(|way| self.movable[i as usize][way] & allowed[way] & !value.has(Flags::BROKEN));
            }
        }
        let mut shrank = 0;
        for (i, &[down, up]) in self.movable.iter().enumerate() {
            for lane in lanes_of(down | up) {
                let range = batch.x[i].get(lane);
                let face = if down >> lane & 1 == 1 { range.lo } else { range.hi };
                if face.is_finite() && !range.is_point() {
                    batch.narrow(lane, i, face.into());
                    shrank |= 1 << lane;
                }
            }
        }
        shrank
    }
}
