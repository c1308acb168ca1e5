//! A close look at one box on which plain intervals fail: it reaches a pole, the edge of a domain or
//! infinity, or a kink or a jump runs through it.
//!
//! The box is cut into pieces, on each of which every branch is decided, and the kernels run on each
//! piece in an arithmetic that knows more than a range. One such *survey* has a range for each slot on
//! each piece. The pieces hold every point, so the hull of those ranges holds the slot on the box. Each
//! survey begins with what the earlier ones have found.

mod affine;
mod charts;
mod germ;
mod operations;
mod piece;
mod smooth;
mod spots;
#[cfg(test)]
mod tests;

use super::batch::Batch;
use super::contraction::Contractor;
use super::region::Region;
use super::watch::{Rule, Watch};
use crate::Interval;
use crate::block::Block;
use crate::budget::Reservation;
use crate::lanes::{LANES, Operations};
use crate::model::Entry;
use crate::model::blueprint::Handle;
use affine::Affine;
use charts::{Rays, Start};
use germ::Germ;
use operations::{Arithmetic, Hook};
use piece::{Form, Piece};
pub use spots::CASES_PER_VARIABLE;
use spots::{Place, Spot};
use std::cell::RefCell;
use std::collections::VecDeque;
use std::sync::Arc;

/// About what one value of a piece takes.
const BYTES_PER_VALUE: usize = 2048;
/// On a larger table, the steps between two readings of the clock would take too long.
const MOST_SLOTS: usize = 50_000;
/// Nor does one with a longer lookup.
const MOST_CONSTANTS: usize = 4096;
/// About how many plain operations one slot of a survey costs.
const WORK_PER_SLOT: usize = 4096;
/// With more conditions and rows, looking for a clash between them costs more than it gains.
const MOST_CLASHING: usize = 8;
/// How many cases of one survey go to halving its directions.
const MOST_FOR_HALVING: u32 = 48;

pub struct Closeup {
    block: Arc<Block>,
    /// Holds each required slot at the points of the box that are feasible and not above the cutoff.
    known: Vec<Interval>,
    /// The hull of the pieces of the survey so far; empty while none has had a point.
    hull: Vec<Interval>,
    handles: Vec<Handle>,
    /// How many cases it has evaluated on this box, and may.
    cases: u32,
    most_cases: u32,
}

/// One box under a close look.
pub struct Look<'a> {
    own: &'a mut Closeup,
    batch: &'a mut Batch,
    lane: usize,
}

impl Closeup {
    /// `None` if the block is too large.
    pub fn new(block: &Arc<Block>) -> Option<Self> {
        let (known, hull, handles) = Default::default();
        (block.finest().slots() <= MOST_SLOTS && block.finest().most_constants() <= MOST_CONSTANTS)
            .then(|| Self { block: block.clone(), known, hull, handles, cases: 0, most_cases: 0 })
    }

    /// Begins on an open box. A survey that would take more than `most_cases` in all is given up.
    pub fn look<'a>(&'a mut self, batch: &'a mut Batch, lane: usize, most_cases: u32) -> Look<'a> {
        batch.confirm(&self.block);
        let table = self.block.finest();
        self.known.clear();
        self.known.extend(batch.ranges(lane));
        self.known.resize(table.slots(), Interval::ENTIRE);
        self.known[table.rows[0].slot as usize] = Interval::at_most(batch.cutoff());
        table.rows[1..].iter().for_each(|row| self.known[row.slot as usize] = row.range);
        (self.cases, self.most_cases) = (0, most_cases);
        Look { own: self, batch, lane }
    }

    /// These ranges of the domain as a region above `cutoff`, if a look of at most `most_cases`, which
    /// `examine` steers, discards them as a box.
    pub fn region(
        &mut self,
        ranges: &[Interval],
        cutoff: f64,
        most_cases: u32,
        examine: impl FnOnce(&mut Look),
    ) -> Option<Region> {
        let ranges: Vec<Interval> =
            ranges.iter().zip(&self.block.domain).map(|(range, &domain)| range.intersect(domain)).collect();
        assert!(ranges.len() == self.block.domain.len() && ranges.iter().all(|range| !range.is_empty()));

        let mut batch = Batch::new(&self.block, true, Watch::default());
        batch.set_cutoff(cutoff.next_up());
        batch.push(f64::NEG_INFINITY, &ranges);
        examine(&mut self.look(&mut batch, 0, most_cases));
        (batch.live() == 0).then(|| Region { ranges, bound: batch.floor() })
    }

    fn ranges(&self) -> Vec<Interval> {
        self.known[..self.block.domain.len()].to_vec()
    }

    /// Runs the kernels on one case. Returns whether it may hold a point, or `None` at a limit.
    fn evaluate<F: Form>(
        &mut self,
        arithmetic: &Arithmetic<F>,
        starts: &[Start<F>],
        memory: &mut Reservation,
    ) -> Option<bool> {
        let (table, budget) = (self.block.finest(), &self.block.budget);
        let mut pace = budget.pace();
        let mut count = || {
            pace.after(WORK_PER_SLOT)
                .and_then(|()| memory.grow(budget, arithmetic.piece.borrow().len() * BYTES_PER_VALUE))
                .ok()
        };
        self.cases += 1;
        (self.cases <= self.most_cases).then_some(())?;
        self.handles.clear();
        for slot in 0..table.slots() as u32 {
            let handle = match table.entry(slot) {
                None => {
                    let (range, form) = starts[slot as usize].clone();
                    arithmetic.piece.borrow_mut().variable(slot, range, form)
                }
                Some(Entry::Term { kernel, inputs, constants }) => {
                    (kernel.value)(arithmetic, &self.handles, inputs, constants)
                }
                Some(Entry::Sum { constant, parts }) => {
                    let mut sum = arithmetic.constant(Interval::ZERO);
                    for part in parts {
                        count()?;
                        arithmetic.add_scaled(&mut sum, &self.handles[part.slot as usize], part.coefficient);
                    }
                    arithmetic.shift(&sum, constant)
                }
            };
            self.handles.push(handle);
            count()?;
            let piece = &mut *arithmetic.piece.borrow_mut();
            if table.is_required(slot) {
                piece.restrict(handle, self.known[slot as usize]);
                if piece[handle].range.is_empty() {
                    return Some(false);
                }
            }
        }
        Some(true)
    }

    /// Adds every case of a piece to the hull. `finish` sees each that may hold a point, and says whether
    /// it still may. Returns whether any does.
    fn add_piece<F: Form>(
        &mut self,
        starts: &[Start<F>],
        hook: Option<Hook<F>>,
        mut finish: impl FnMut(&mut Piece<F>, &[Handle]) -> bool,
    ) -> Option<bool> {
        let (arithmetic, mut has_points) = (Arithmetic { piece: RefCell::new(Piece::new()), hook }, false);
        let mut memory = Reservation::default();
        loop {
            let may_have_points = self.evaluate(&arithmetic, starts, &mut memory)?;
            let piece = &mut *arithmetic.piece.borrow_mut();
            if may_have_points && finish(piece, &self.handles) {
                has_points = true;
                self.hull.resize(self.known.len(), Interval::EMPTY);
                self.hull
                    .iter_mut()
                    .zip(&self.handles)
                    .for_each(|(hull, &x)| *hull = hull.hull(piece[x].range));
            }
            if !piece.next_case() {
                return Some(has_points);
            }
        }
    }

    fn add_germs(&mut self, starts: &[Start<Germ>], hook: Option<Hook<Germ>>) -> Option<bool> {
        self.add_piece(starts, hook, |_, _| true)
    }

    /// Directions that still hold a point are halved for a while, which may show that they hold none.
    fn add_rays(&mut self, rays: &Rays) -> Option<()> {
        let (ranges, end) = (self.ranges(), self.cases + MOST_FOR_HALVING);
        rays.centre(&ranges).map_or(Some(false), |centre| self.add_germs(&centre, None))?;
        let mut pending = VecDeque::from(rays.faces(&ranges));
        while let Some(directions) = pending.pop_front() {
            let is_affordable = self.cases + pending.len() as u32 + 3 < end.min(self.most_cases);
            let halves = charts::halves(&directions).filter(|_| is_affordable);
            let before = halves.as_ref().map(|_| self.hull.clone());
            if self.add_germs(&rays.along(&ranges, &directions), None)?
                && let Some((halves, before)) = halves.zip(before)
            {
                self.hull = before;
                pending.extend(halves);
            }
        }
        Some(())
    }
}

/// Bounds the objective of a case under its conditions and the rows. Returns whether a point may be left.
fn bound_under_conditions(block: &Block, piece: &mut Piece<Affine>, handles: &[Handle]) -> bool {
    let rows = &block.finest().rows;
    let mut conditions = std::mem::take(&mut piece.conditions);
    for row in &rows[1..] {
        let form = &piece[handles[row.slot as usize]].form;
        conditions.extend((!row.range.encloses(form.range())).then(|| (form.clone(), row.range)));
    }
    let clashes = |(own, (form, range)): (usize, &(Affine, Interval))| {
        let others = conditions.iter().enumerate().filter(|other| other.0 != own).map(|other| other.1);
        (range.hi.is_finite() && form.least(others.clone()) > range.hi)
            || (range.lo.is_finite() && form.negated().least(others) > -range.lo)
    };
    let objective = handles[rows[0].slot as usize];
    let least = piece[objective].form.least(conditions.iter().take(2 * MOST_CLASHING));
    piece.restrict(objective, Interval::at_least(least));
    !(piece[objective].range.is_empty()
        || (conditions.len() <= MOST_CLASHING && conditions.iter().enumerate().any(clashes)))
}

impl Look<'_> {
    /// Whether the box is still open, and neither the cases nor the time are used up.
    pub fn can_go_on(&self) -> bool {
        self.batch.is_live(self.lane)
            && self.own.cases < self.own.most_cases
            && !self.own.block.budget.is_over()
    }

    /// How many cases it has evaluated.
    pub fn cases(&self) -> u32 {
        self.own.cases
    }

    /// Draws the conclusions of a survey, unless `add_pieces` gives up before it has added them all.
    fn survey<T>(&mut self, add_pieces: impl FnOnce(&mut Closeup) -> Option<T>) {
        let own = &mut *self.own;
        own.hull.clear();
        if !self.batch.is_live(self.lane) || add_pieces(own).is_none() {
            return;
        }
        let table = own.block.finest();
        let required = own.known.iter_mut().zip(&own.hull).zip(0..).filter(|slot| table.is_required(slot.1));
        required.for_each(|((known, &hull), _)| *known = known.intersect(hull));
        if own.hull.is_empty() || own.known.iter().any(|range| range.is_empty()) {
            return self.batch.discard(Rule::Closeup, 1 << self.lane);
        }
        self.batch.raise(Rule::Closeup, 1 << self.lane, &[own.known[table.rows[0].slot as usize].lo; LANES]);
    }

    /// Bounds each arm under its own condition, in affine forms. Returns the spots that are worth a look;
    /// for a `last` look, also those just outside of the box.
    pub fn by_cases(&mut self, last: bool) -> Vec<Spot> {
        let (block, ranges) = (self.own.block.clone(), self.own.ranges());
        let (starts, mut finder) =
            (Vec::from_iter(ranges.iter().map(|&range| (range, None))), spots::Finder::default());
        self.survey(|own| {
            own.add_piece(&starts, None, |piece, handles| {
                finder.search(piece);
                bound_under_conditions(&block, piece, handles)
            })
        });
        if self.can_go_on() { finder.spots(&ranges, last, self.own.most_cases) } else { vec![] }
    }

    /// Bounds the box by the leading behaviour towards a spot. Any that a look has named is sound, on any box.
    pub fn towards(&mut self, &Spot { ref place, chart }: &Spot) {
        self.survey(|own| {
            let ranges = own.ranges();
            match place {
                Place::Point(members) => own.add_rays(&Rays::inward(&ranges, members.clone(), chart)?),
                Place::Infinity(variables) => own.add_rays(&Rays::outward(&ranges, variables, chart)?),
                Place::Zero(call) => {
                    let starts = Vec::from_iter(ranges.iter().map(|&range| (range, None)));
                    own.add_germs(
                        &starts,
                        Some((*call, Box::new(move |piece, x| charts::follow(piece, x, chart)))),
                    )
                    .map(drop)
                }
            }
        });
    }

    /// Hands what is now known of each slot to the steps that follow the box's contraction.
    pub fn inform(&self, contractor: &mut Contractor) {
        if self.batch.is_live(self.lane) {
            contractor.learn(self.batch, self.lane, &self.own.known);
        }
    }
}
