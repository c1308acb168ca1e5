//! The points of `solve_all`, and the boxes that each of them accounts for.

mod distinct;

pub(super) use distinct::distinct;

use super::batch::Batch;
use super::convex::Certificate;
use super::incumbent::Witness;
use super::region::Region;
use super::watch::Rule;
use crate::Interval;
use crate::sorting::sort_by;
use rustc_hash::FxHashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// Points are filed by this many variables. More would mean more cells to look in.
const AXES: usize = 3;

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Found {
    pub point: Vec<f64>,
    /// A box around all that this point accounts for, within δ of it.
    pub hull: Vec<Interval>,
    /// A box in which every global minimizer is within the hull, if the point is proven isolated.
    pub isolation: Option<Region>,
}

/// An (ε, δ)-minimal set in the making.
pub(super) struct Cover {
    delta: f64,
    /// Minimizers are to be covered if their value is at most this.
    pub sought: f64,
    /// The highest value that a point may have.
    pub level: f64,
    pub found: Vec<Found>,
    /// Whether some point is feasible only within the tolerance.
    pub is_tolerated: bool,
    /// A box around those that could neither be split nor given a point.
    pub unresolved: Option<Vec<Interval>>,
    /// The variables by which the points are filed, in cells 2δ wide.
    axes: Vec<usize>,
    cells: FxHashMap<[i64; AXES], Vec<u32>>,
    last: usize,
}

/// The cover has as many points as it may.
pub struct Full;

/// Whether every point of the box is proven to be within `delta` of `point`.
fn reaches(point: &[f64], ranges: impl Iterator<Item = Interval> + Clone, delta: f64) -> bool {
    let sides = point.iter().zip(ranges);
    let rough: f64 = sides.clone().map(|(x, range)| ((x - range.lo).max(range.hi - x) / delta).powi(2)).sum();
    rough <= 1.0 && sides.map(|(&x, range)| ((range - x) / delta).square()).sum::<Interval>().hi <= 1.0
}

fn widen(hull: &mut [Interval], ranges: impl IntoIterator<Item = Interval>) {
    hull.iter_mut().zip(ranges).for_each(|(hull, range)| *hull = hull.hull(range));
}

impl Cover {
    pub fn new(domain: &[Interval], delta: f64, sought: f64, level: f64) -> Self {
        let mut axes: Vec<usize> = (0..domain.len()).collect();
        sort_by(&mut axes, |&i, &j| domain[j].width().total_cmp(&domain[i].width()));
        axes.truncate(AXES);
        let cells = FxHashMap::default();
        Self {
            delta,
            sought,
            level,
            found: vec![],
            is_tolerated: false,
            unresolved: None,
            axes,
            cells,
            last: 0,
        }
    }

    /// About what the points take, each with its hull, its region and its place in a cell.
    pub fn bytes(&self) -> usize {
        let each = |found: &Found| found.point.len() * (size_of::<f64>() + 2 * size_of::<Interval>()) + 256;
        self.found.len() * self.found.first().map_or(0, each)
    }

    /// The cell of a point that is moved by `shift` times δ along each axis.
    fn cell(&self, coordinate: impl Fn(usize) -> f64, shift: impl Fn(usize) -> f64) -> [i64; AXES] {
        std::array::from_fn(|k| {
            self.axes.get(k).map_or(0, |&i| (0.5 * (coordinate(i) / self.delta + shift(k))).floor() as i64)
        })
    }

    pub fn add(&mut self, found: Found) {
        self.last = self.found.len();
        self.cells.entry(self.cell(|i| found.point[i], |_| 0.0)).or_default().push(self.last as u32);
        self.found.push(found);
    }

    pub fn add_unresolved(&mut self, ranges: &[Interval]) {
        widen(self.unresolved.get_or_insert_with(|| ranges.to_vec()), ranges.iter().copied());
    }

    /// A point that passes `test`, among those within δ of this place and some others.
    fn near(&self, place: impl Fn(usize) -> f64 + Copy, test: impl Fn(&Found) -> bool) -> Option<usize> {
        let cells = (0..1 << self.axes.len())
            .map(|up: usize| self.cell(place, |k| if up >> k & 1 == 1 { 1.0 } else { -1.0 }));
        let filed = cells.filter_map(|cell| self.cells.get(&cell)).flatten().map(|&index| index as usize);
        [self.last].into_iter().chain(filed).find(|&index| self.found.get(index).is_some_and(&test))
    }

    /// Whether a point accounts for the box. An isolated point takes only what is proven to hold no
    /// other minimizer, unless it `is_forced` to.
    fn absorb(&mut self, range: impl Fn(usize) -> Interval + Copy, n: usize, is_forced: bool) -> bool {
        let ranges = (0..n).map(range);
        let isolates =
            |found: &Found| found.isolation.as_ref().is_some_and(|region| region.encloses(ranges.clone()));
        let takes = |found: &Found| {
            isolates(found)
                || ((is_forced || found.isolation.is_none())
                    && reaches(&found.point, ranges.clone(), self.delta))
        };
        let Some(index) = self.near(|i| range(i).mid(), takes) else { return false };
        if !isolates(&self.found[index]) {
            widen(&mut self.found[index].hull, ranges);
        }
        self.last = index;
        true
    }

    fn absorb_lane(&mut self, batch: &Batch, lane: usize, is_forced: bool) -> bool {
        self.absorb(|i| batch.x()[i].get(lane), batch.x().len(), is_forced)
    }

    /// The region of an isolated point that holds this one.
    fn isolation_around(&self, point: &[f64]) -> Option<&Region> {
        let holds = |found: &Found| {
            found.isolation.as_ref().is_some_and(|region| region.encloses(point.iter().map(|&x| x.into())))
        };
        self.found[self.near(|i| point[i], holds)?].isolation.as_ref()
    }

    fn insert(
        &mut self,
        witness: &Witness,
        hull: Vec<Interval>,
        isolation: Option<Region>,
        most: usize,
    ) -> Result<(), Full> {
        if self.found.len() >= most {
            return Err(Full);
        }
        self.is_tolerated |= !witness.is_proven;
        self.add(Found { point: witness.point().to_vec(), hull, isolation });
        Ok(())
    }

    /// Whether the witness is within ε of the minimum, and within δ of all of these ranges.
    fn can_stand_for(&self, witness: &Witness, ranges: impl Iterator<Item = Interval> + Clone) -> bool {
        witness.value() <= self.level && reaches(witness.point(), ranges, self.delta)
    }
}

/// A region in which the cover accounts for every minimizer, or the census for every root.
pub struct Covered(pub(super) Region);

impl Covered {
    pub fn ranges(&self) -> &[Interval] {
        &self.0.ranges
    }

    /// Closes one box, if it lies inside.
    pub fn close(&self, batch: &mut Batch, lane: usize) {
        batch.discard(Rule::Cover, u8::from(self.0.encloses(batch.ranges(lane))) << lane);
    }

    pub fn cut_from(&self, batch: &mut Batch) {
        self.0.cut(Rule::Cover, batch);
    }
}

/// The cover, shared among threads. Each change leaves it valid, so a panic elsewhere does no harm.
#[derive(Clone)]
pub struct SharedCover(Arc<Mutex<Cover>>);

impl SharedCover {
    pub(super) fn new(cover: Cover) -> Self {
        Self(Arc::new(Mutex::new(cover)))
    }

    pub(super) fn lock(&self) -> MutexGuard<'_, Cover> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn delta(&self) -> f64 {
        self.lock().delta
    }

    pub fn sought(&self) -> f64 {
        self.lock().sought
    }

    pub fn level(&self) -> f64 {
        self.lock().level
    }

    pub fn has_unresolved(&self) -> bool {
        self.lock().unresolved.is_some()
    }

    pub fn is_isolated(&self, point: &[f64]) -> bool {
        self.lock().isolation_around(point).is_some()
    }

    /// Closes a box if some point accounts for it, and returns whether one does.
    pub fn absorb(&self, batch: &mut Batch, lane: usize, is_forced: bool) -> bool {
        let is_absorbed = self.lock().absorb_lane(batch, lane, is_forced);
        batch.discard(Rule::Cover, u8::from(is_absorbed) << lane);
        is_absorbed
    }

    /// Closes a box if the witness can stand for it, adding that to at most `most` points if need be.
    pub fn take(&self, batch: &mut Batch, lane: usize, witness: &Witness, most: usize) -> Result<bool, Full> {
        let mut cover = self.lock();
        if !cover.can_stand_for(witness, batch.ranges(lane)) {
            return Ok(false);
        }
        if !cover.absorb_lane(batch, lane, false) {
            cover.insert(witness, batch.ranges(lane).collect(), None, most)?;
        }
        batch.discard(Rule::Cover, 1 << lane);
        Ok(true)
    }

    /// Adds the witness for all of a certified region, if it can stand for the region's points that are
    /// not above `cutoff`.
    pub fn isolate(
        &self,
        batch: &mut Batch,
        certificate: &Certificate,
        cutoff: f64,
        witness: &Witness,
        most: usize,
    ) -> Result<Option<Covered>, Full> {
        let (hull, mut cover) = (certificate.core(batch.admit(cutoff)), self.lock());
        if hull.iter().any(|range| range.is_empty()) || !cover.can_stand_for(witness, hull.iter().copied()) {
            return Ok(None);
        }
        // Another thread may have come first. Its region is not this one, which is then not cut.
        if let Some(other) = cover.isolation_around(witness.point()) {
            return Ok(Some(Covered(other.clone())));
        }
        batch.check_core(certificate.region().ranges(), &hull);
        cover.insert(witness, hull, Some(certificate.region().clone()), most)?;
        Ok(Some(Covered(certificate.region().clone())))
    }

    /// Records a box that has been set aside.
    pub(super) fn leave(&self, ranges: &[Interval]) {
        let mut cover = self.lock();
        if !cover.absorb(|i| ranges[i], ranges.len(), true) {
            cover.add_unresolved(ranges);
        }
    }
}
