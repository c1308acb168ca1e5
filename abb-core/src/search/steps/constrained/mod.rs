//! The steps for a block with constraints: the linear relaxation, local solves, tightening, and the
//! Lagrangian.

mod integers;
mod tightening;

use super::Examination;
use super::loose::Loose;
use crate::block::Block;
use crate::guess::{Blame, Forecast};
use crate::lanes::{Flags, LANES, Lanes, Mask, lanes_of, mask_where};
use crate::model::Entry;
use crate::proof::{Batch, Lagrangian, Monomials};
use crate::search::heritage::Legacy;
use crate::search::relaxer::Relaxer;
use crate::search::throttle::Throttle;
use crate::{Interval, Settings, Step};
use integers::Discrete;
use std::sync::Arc;

/// Until this many boxes have been examined, whatever is gained serves most of the search. So they get
/// more tangents, and their sums are tightened as well as their variables.
const FIRST_BOXES: u64 = 4;
const FIRST_ROUNDS: usize = 12;
const LATER_ROUNDS: usize = 6;
/// Until this many, local solves go on at full rate while there is no point at all.
const BOXES_TO_FIND_A_POINT: u64 = 16;
/// A solution this many times as far out as the range's finite end stands at an artificial bound.
const DISTANT: f64 = 1e6;
/// Where the terms' errors are below this share of the gap, the program's solution is nearly feasible.
const NEARLY_EXACT: f64 = 0.02;
/// A split is drawn this far from the middle to the program's solution, which it then cuts off in both
/// halves, while neither gets too thin.
const PULL_OF_SOLUTION: f64 = 0.6;
/// The longest pauses of the throttles. The costlier a step is, the rarer it may get.
const LAGRANGIAN_PAUSE: u32 = 16;
const TIGHTENING_PAUSE: u32 = 32;
const DESCENT_PAUSE: u32 = 256;
const MONOMIAL_PAUSE: u32 = 256;
const EXPLORATION_PAUSE: u32 = 128;
/// A search with fewer boxes is over before random starts would pay.
const BOXES_BEFORE_EXPLORING: u64 = 128;

pub struct Constrained {
    block: Arc<Block>,
    loose: Loose,
    /// Made when it is first needed.
    relaxer: Option<Option<Relaxer>>,
    settings: Settings,
    monomials: Option<Monomials>,
    /// Made when it is first needed.
    lagrangian: Option<Option<Lagrangian>>,
    /// The variables and sums whose bounds shape the planes.
    inputs: Vec<u32>,
    targets: Vec<u32>,
    /// Whether each variable is in some term.
    nonlinear: Vec<bool>,
    blame: Blame,
    multipliers: Vec<[f64; LANES]>,
    /// The program's solution for the box at hand.
    solution: Vec<f64>,
    /// Those of the batch, by lanes, until their boxes have their last bounds.
    legacies: Vec<(usize, Legacy)>,
    before: Vec<Lanes>,
    discrete: Discrete,
    examined: u64,
    tightening: Throttle,
    expanding: Throttle,
    descending: Throttle,
    exploring: Throttle,
    dividing: Throttle,
}

impl Constrained {
    pub fn new(block: &Arc<Block>, settings: &Settings) -> Self {
        let (factors, nonlinear) = (block.finest(), block.finest().nonlinear_variables());
        let terms = factors.entries().filter(|entry| matches!(entry.1, Entry::Term { .. }));
        let mut inputs: Vec<u32> = terms.flat_map(|entry| entry.1.operands()).collect();
        inputs.retain(|&slot| factors.is_sum(slot));
        inputs.extend((0..nonlinear.len() as u32).filter(|&i| nonlinear[i as usize]));
        inputs.sort_unstable();
        inputs.dedup();
        Self {
            block: block.clone(),
            loose: Loose::new(block, settings),
            relaxer: None,
            settings: settings.clone(),
            monomials: (settings.uses(Step::Contraction)
                && block.domain.iter().any(|range| !range.is_bounded()))
            .then(|| Monomials::new(block))
            .flatten(),
            lagrangian: None,
            inputs,
            targets: vec![],
            nonlinear,
            blame: Blame::new(factors),
            multipliers: vec![[0.0; LANES]; block.terms.rows.len()],
            solution: vec![],
            legacies: vec![],
            before: vec![],
            discrete: Discrete::new(),
            examined: 0,
            tightening: Throttle::new(settings.uses(Step::Tightening), TIGHTENING_PAUSE),
            expanding: Throttle::new(settings.uses(Step::Lagrangian), LAGRANGIAN_PAUSE),
            descending: Throttle::new(true, DESCENT_PAUSE),
            exploring: Throttle::new(true, EXPLORATION_PAUSE),
            dividing: Throttle::new(true, MONOMIAL_PAUSE),
        }
    }

    pub fn examine(&mut self, examination: &mut Examination) {
        examination.batch.x().clone_into(&mut self.before);
        self.divide(examination);
        let (open, flags) = (examination.batch.live(), examination.contractor.flags(examination.batch));
        let wanted = self.loose.examine(examination, self.examined);
        self.examined += u64::from((open & !wanted).count_ones());
        if wanted != 0 {
            self.relax_all(examination, wanted);
            self.loose.record(wanted & !examination.batch.live() != 0);
        }
        examination.advice.broken = flags.lanes(Flags::BROKEN);
        self.face_jumps(examination, flags.lanes(Flags::BROKEN) & !flags.lanes(Flags::DOUBTFUL));
        self.explore(examination);
        let batch = &*examination.batch;
        examination.advice.again |= mask_where(|lane| batch.is_live(lane) && self.has_shrunk(batch, lane));
    }

    /// Seeks ends for the variables of products, where a box lacks some.
    fn divide(&mut self, Examination { batch, contractor, .. }: &mut Examination) {
        let Some(monomials) = &self.monomials else { return };
        for lane in lanes_of(batch.live() & !batch.bounded()) {
            if self.dividing.due() {
                monomials.narrow(contractor, batch, lane);
                let has_changed =
                    batch.ranges(lane).zip(&self.before).any(|(after, before)| after != before.get(lane));
                self.dividing.record(has_changed || !batch.is_live(lane));
            }
        }
    }

    fn relax_all(&mut self, examination: &mut Examination, wanted: Mask) {
        let Self { settings, block, .. } = self;
        let make = || settings.uses(Step::Relaxation).then(|| Relaxer::for_block(block, settings)).flatten();
        let mut relaxer = self.relaxer.take().unwrap_or_else(make);
        for lane in lanes_of(wanted) {
            if examination.batch.is_live(lane) && !self.block.budget.is_over() {
                self.examined += 1;
                match &mut relaxer {
                    Some(relaxer) if self.block.integers.is_empty() => self.relax(relaxer, examination, lane),
                    Some(relaxer) => self.relax_integers(relaxer, examination, lane),
                    None => self.descend_from_middle(examination, lane),
                }
            }
        }
        if let Some(relaxer) = &mut relaxer {
            if self.block.integers.is_empty() || examination.advice.whole & examination.batch.live() != 0 {
                self.expand(examination.batch);
            }
            self.bequeath(relaxer, examination);
        }
        self.relaxer = Some(relaxer);
    }

    /// Leaves each open box's basis to its pieces, with what its split is expected to gain.
    fn bequeath(&mut self, relaxer: &mut Relaxer, Examination { batch, advice, .. }: &Examination) {
        for (lane, mut legacy) in self.legacies.drain(..).filter(|own| batch.is_live(own.0)) {
            let (lower, weights) = (batch.lower(lane), advice.weights.iter().zip(batch.ranges(lane)));
            let weights = weights.map(|(weight, range)| weight[lane] * range.width()).zip(0..);
            let heaviest =
                weights.max_by(|x, y| x.0.total_cmp(&y.0)).filter(|own| own.0 > 0.0 && own.0.is_finite());
            legacy.forecast = heaviest.filter(|_| legacy.fraction.is_none()).map(|(weight, variable)| {
                Forecast { variable, lower, blame: weight / relaxer.gains.trust(variable as usize) }
            });
            relaxer.bequeath(lower, legacy);
        }
    }

    /// Neither a program nor a local solve sees a jump. So the variables of its condition share the blame,
    /// and the middle of the box is tried without a descent.
    fn face_jumps(
        &mut self,
        Examination { batch, contractor, improver, advice, .. }: &mut Examination,
        jumps: Mask,
    ) {
        for lane in lanes_of(batch.live() & jumps) {
            contractor
                .suspects(batch, lane)
                .into_iter()
                .for_each(|i| advice.weights[i as usize][lane] = f64::NAN);
            improver.try_near(batch.ranges(lane).map(Interval::mid));
        }
    }

    /// Now and then, solves locally from a random point. A program's solution can be as symmetric as the problem.
    fn explore(&mut self, Examination { batch, improver, .. }: &mut Examination) {
        for lane in lanes_of(batch.live()) {
            if self.examined >= BOXES_BEFORE_EXPLORING
                && self.block.integers.is_empty()
                && improver.is_seeking()
                && self.exploring.due()
            {
                self.exploring.record(improver.explore(batch.ranges(lane)));
            }
        }
    }

    /// The steps that rest on one box's linear program, for as long as the box is open.
    fn relax(&mut self, relaxer: &mut Relaxer, examination: &mut Examination, lane: usize) {
        let bound = self.bound(relaxer, examination, lane);
        if examination.batch.is_live(lane) {
            self.keep_solution(relaxer, examination.batch, lane);
            self.legacies.extend(relaxer.legacy().map(|legacy| (lane, legacy)));
            self.descend(relaxer, examination, lane, bound);
        }
        if examination.batch.is_live(lane) {
            self.tighten(relaxer, examination, lane, bound);
        }
        if examination.batch.is_live(lane) {
            relaxer.relaxation.narrow_box(examination.batch);
            self.advise(relaxer, examination, lane);
        }
    }

    fn bound(
        &self,
        relaxer: &mut Relaxer,
        Examination { batch, contractor, improver, .. }: &mut Examination,
        lane: usize,
    ) -> f64 {
        if batch.ranges(lane).any(|range| !range.is_bounded()) {
            relaxer.anchor_at(&improver.incumbent.best().point);
        }
        relaxer.relaxation.load(contractor, batch, lane);
        let bound = relaxer.bound(
            batch.lower(lane),
            batch.cutoff(),
            if self.examined < FIRST_BOXES { FIRST_ROUNDS } else { LATER_ROUNDS },
        );
        relaxer.relaxation.bound_box(batch);
        bound
    }

    fn keep_solution(&mut self, relaxer: &Relaxer, batch: &Batch, lane: usize) {
        // An artificial bound is no place to start from.
        let start = |(range, &x): (Interval, &f64)| {
            let is_distant =
                !range.is_bounded() && (x - range.mid()).abs() > DISTANT * (1.0 + range.mid().abs());
            range.project(if is_distant { range.mid() + x.signum() } else { x })
        };
        self.solution.clear();
        self.solution.extend(batch.ranges(lane).zip(relaxer.point()).map(start));
        self.multipliers.iter_mut().zip(relaxer.multipliers()).for_each(|(all, y)| all[lane] = y);
    }

    fn descend_from_middle(&mut self, Examination { batch, improver, .. }: &mut Examination, lane: usize) {
        if improver.is_seeking() && self.descending.due() {
            self.descending.record(improver.descend(batch.ranges(lane).map(Interval::mid)));
        }
    }

    /// Solves locally from the program's solution: now and then, and where the planes are nearly exact.
    fn descend(&mut self, relaxer: &mut Relaxer, examination: &mut Examination, lane: usize, bound: f64) {
        let Examination { batch, improver, advice, .. } = examination;
        let error: f64 = relaxer.errors().iter().sum();
        let is_exact =
            relaxer.is_solved() && error < NEARLY_EXACT * (batch.cutoff() - bound).min(1.0 + bound.abs());
        if !(improver.is_seeking() && (self.descending.due() || (is_exact && improver.is_fresh(bound)))) {
            return;
        }
        let is_first = improver.cutoff() == f64::INFINITY;
        let mut has_improved = improver.descend(self.solution.iter().copied());
        if improver.cutoff() == f64::INFINITY {
            has_improved = improver.explore(batch.ranges(lane));
        }
        let is_urgent = improver.cutoff() == f64::INFINITY && self.examined < BOXES_TO_FIND_A_POINT;
        self.descending.record(has_improved || is_urgent);
        batch.set_cutoff(improver.cutoff());
        batch.prune();
        if has_improved {
            relaxer.relaxation.cap_objective(batch.cutoff());
            advice.again |= Mask::from(is_first) << lane;
        }
    }

    fn advise(
        &mut self,
        relaxer: &Relaxer,
        Examination { batch, advice, reference, .. }: &mut Examination,
        lane: usize,
    ) {
        let bounds = relaxer.relaxation.bounds();
        let blame = self.blame.of_variables(self.block.finest(), relaxer.errors(), bounds, reference);
        for (i, range) in batch.ranges(lane).enumerate() {
            let is_suspect = blame[i] > 0.0 || (batch.lower(lane) == f64::NEG_INFINITY && self.nonlinear[i]);
            let weight = Blame::per_width(blame[i], bounds[i]) * relaxer.gains.trust(i);
            let place = PULL_OF_SOLUTION * self.solution[i] + (1.0 - PULL_OF_SOLUTION) * range.mid();
            (advice.weights[i][lane], advice.places[i][lane]) = match range.is_bounded() {
                true => (weight, place),
                false => (if is_suspect { f64::NAN } else { weight }, f64::NAN),
            };
        }
    }

    /// Bounds the Lagrangian with the programs' multipliers, and slides boxes to their faces. The first
    /// box is too large for that to pay.
    fn expand(&mut self, batch: &mut Batch) {
        let open = batch.live();
        if open != 0
            && self.examined > 1
            && !self.block.budget.is_over()
            && self.expanding.due()
            && let Some(lagrangian) = self.lagrangian.get_or_insert_with(|| {
                Lagrangian::new(self.settings.arithmetic.for_boxes(), &self.block).ok()
            })
        {
            let slid = lagrangian.apply(batch, &mut self.multipliers, self.settings.uses(Step::Monotonicity));
            self.expanding.record((open & !batch.live()) | slid != 0);
        }
    }

    /// Whether a box has gained a finite end, or has halved two fifths of the variables in its terms.
    fn has_shrunk(&self, batch: &Batch, lane: usize) -> bool {
        let (mut halved, mut all) = (0, 0);
        for ((before, after), &nonlinear) in self.before.iter().zip(batch.x()).zip(&self.nonlinear) {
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
}
