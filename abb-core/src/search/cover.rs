//! The points of `solve_all`, and the boxes that each of them accounts for.

use super::Block;
use crate::Interval;
use crate::bound::Throttle;
use crate::exclusion::{Certifier, Region, Wanted};
use crate::local::{Improver, Verdict};
use rustc_hash::FxHashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

#[derive(Clone, Debug, PartialEq)]
pub struct Found {
    pub point: Vec<f64>,
    /// A box around all that this point accounts for.
    pub hull: Vec<Interval>,
    /// A box in which every global minimizer is within the hull, if the point is proven isolated.
    pub isolation: Option<Region>,
}

/// An (ε, δ)-minimal set in the making.
pub struct Cover {
    pub delta: f64,
    /// The highest value that a point may have.
    pub level: f64,
    pub found: Vec<Found>,
    /// Whether some point is feasible only within the tolerance.
    pub tolerated: bool,
    /// A box around those that could neither be split nor given a point.
    pub unresolved: Option<Vec<Interval>>,
    /// Up to three variables by which the points are filed, in cells 2δ wide.
    axes: Vec<usize>,
    cells: FxHashMap<[i64; 3], Vec<u32>>,
    last: usize,
}

/// Whether every point of the box is proven to be within `delta` of `point`.
fn reaches(point: &[f64], ranges: &[Interval], delta: f64) -> bool {
    let rough: f64 =
        point.iter().zip(ranges).map(|(x, range)| ((x - range.lo).max(range.hi - x) / delta).powi(2)).sum();
    rough <= 1.0
        && point.iter().zip(ranges).map(|(&x, &range)| ((range - x) / delta).square()).sum::<Interval>().hi
            <= 1.0
}

impl Cover {
    pub fn new(domain: &[Interval], delta: f64, level: f64) -> Self {
        let mut axes: Vec<usize> = (0..domain.len()).collect();
        axes.sort_by(|&i, &j| domain[j].width().total_cmp(&domain[i].width()));
        axes.truncate(3);
        Self {
            delta,
            level,
            found: vec![],
            tolerated: false,
            unresolved: None,
            axes,
            cells: FxHashMap::default(),
            last: 0,
        }
    }

    /// About what the points take, each with its hull, its region and its place in a cell.
    pub fn bytes(&self) -> usize {
        let each = |found: &Found| found.point.len() * (size_of::<f64>() + 2 * size_of::<Interval>()) + 256;
        self.found.len() * self.found.first().map_or(0, each)
    }

    /// The cell of a point that is moved by `shift` times δ along each axis.
    fn cell(&self, coordinate: impl Fn(usize) -> f64, shift: impl Fn(usize) -> f64) -> [i64; 3] {
        std::array::from_fn(|k| {
            self.axes.get(k).map_or(0, |&i| (0.5 * (coordinate(i) / self.delta + shift(k))).floor() as i64)
        })
    }

    pub fn add(&mut self, found: Found) {
        self.last = self.found.len();
        self.cells.entry(self.cell(|i| found.point[i], |_| 0.0)).or_default().push(self.last as u32);
        self.found.push(found);
    }

    /// A point that passes `test`, among those within δ of this place and some others.
    fn near(&self, place: impl Fn(usize) -> f64 + Copy, test: impl Fn(&Found) -> bool) -> Option<usize> {
        let cells = (0..1 << self.axes.len())
            .map(|up: usize| self.cell(place, |k| if up >> k & 1 == 1 { 1.0 } else { -1.0 }));
        let filed = cells.filter_map(|cell| self.cells.get(&cell)).flatten().map(|&index| index as usize);
        [self.last].into_iter().chain(filed).find(|&index| self.found.get(index).is_some_and(&test))
    }

    /// Whether a point accounts for the box. An isolated point takes only what is proven to hold no
    /// other minimizer, unless the box is so small that it is `forced` to.
    fn absorb(&mut self, ranges: &[Interval], forced: bool) -> bool {
        let isolates = |found: &Found| {
            found.isolation.as_ref().is_some_and(|region| region.encloses(ranges.iter().copied()))
        };
        let takes = |found: &Found| {
            isolates(found)
                || ((forced || found.isolation.is_none()) && reaches(&found.point, ranges, self.delta))
        };
        let Some(index) = self.near(|i| ranges[i].mid(), takes) else { return false };
        if !isolates(&self.found[index]) {
            self.found[index].hull.iter_mut().zip(ranges).for_each(|(hull, &range)| *hull = hull.hull(range));
        }
        self.last = index;
        true
    }

    fn is_isolated(&self, point: &[f64]) -> bool {
        let inside = |found: &Found| {
            found.isolation.as_ref().is_some_and(|region| region.encloses(point.iter().map(|&x| x.into())))
        };
        self.near(|i| point[i], inside).is_some()
    }
}

/// The cover, shared among threads. Each change leaves it valid, so a panic elsewhere does no harm.
#[derive(Clone)]
pub struct SharedCover(Arc<Mutex<Cover>>);

impl SharedCover {
    pub fn new(cover: Cover) -> Self {
        Self(Arc::new(Mutex::new(cover)))
    }

    pub fn lock(&self) -> MutexGuard<'_, Cover> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// One worker's way of adding to the cover.
pub struct Collector {
    cover: SharedCover,
    delta: f64,
    level: f64,
    limit: usize,
    /// Whether a point was needed beyond the limit.
    pub full: bool,
    ranges: Vec<Interval>,
    surroundings: Vec<Interval>,
    certifying: Throttle,
}

impl Collector {
    pub fn new(cover: &SharedCover, limit: usize) -> Self {
        let Cover { delta, level, .. } = *cover.lock();
        Self {
            cover: cover.clone(),
            delta,
            level,
            limit,
            full: false,
            ranges: vec![],
            surroundings: vec![],
            certifying: Throttle::new(true, 64),
        }
    }

    /// Whether the box is done with, because all of it is within δ of a point of the cover, or holds
    /// no minimizer but an isolated one. A region that needs no more search is put in `excluded`.
    pub fn settle(
        &mut self,
        ranges: impl Iterator<Item = Interval>,
        block: &Block,
        (improver, certifier): (&mut Improver, Option<&mut Certifier>),
        excluded: &mut Option<Region>,
    ) -> bool {
        self.ranges.clear();
        self.ranges.extend(ranges);
        let radius = 0.5
            * self
                .ranges
                .iter()
                .map(|range| ((range.hi - range.lo) / self.delta).powi(2))
                .sum::<f64>()
                .sqrt();
        if radius > 0.7 {
            return false;
        }
        if self.cover.lock().absorb(&self.ranges, radius < 1e-7) {
            return true;
        }
        let middle = self.ranges.iter().map(|range| range.mid());
        if improver.solve(middle.clone(), &block.domain, self.level) <= self.level {
            if self.cover.lock().is_isolated(&improver.point) {
                return false;
            }
            let Some(verdict) = self.judge(improver) else { return false };
            if let Some(certifier) = certifier.filter(|_| self.certifying.due()) {
                let region = self.isolate(block, improver, certifier, verdict);
                self.certifying.record(region.is_some());
                if let Some(region) = region {
                    let inside = region.encloses(self.ranges.iter().copied());
                    *excluded = Some(region);
                    return inside;
                }
            }
            if self.take(&improver.point, verdict) {
                return true;
            }
        }
        // The descent may have wandered along a valley of minimizers.
        self.surroundings.clear();
        let reach = 0.4 * self.delta / (self.ranges.len() as f64).sqrt();
        self.surroundings.extend(
            self.ranges
                .iter()
                .zip(&block.domain)
                .map(|(&range, domain)| domain.intersect(range + Interval::new(-reach, reach))),
        );
        // A point that is merely within ε would litter the slopes of a flat minimum.
        let cutoff = improver.cutoff();
        let wanted = if radius < 1e-6 {
            self.level
        } else {
            cutoff + 1e-6 * (self.level - cutoff) + 1e-14 * cutoff.abs()
        };
        radius < 0.1
            && improver.solve(self.ranges.iter().map(|range| range.mid()), &self.surroundings, self.level)
                <= wanted
            && self.judge(improver).is_some_and(|verdict| self.take(&improver.point, verdict))
    }

    /// Records a box that cannot be split.
    pub fn leave(&mut self, ranges: &[Interval]) {
        let mut cover = self.cover.lock();
        if !cover.absorb(ranges, true) {
            let hull = cover.unresolved.get_or_insert_with(|| ranges.to_vec());
            hull.iter_mut().zip(ranges).for_each(|(hull, &range)| *hull = hull.hull(range));
        }
    }

    /// The verdict on the improver's point, if that is good enough for the cover.
    fn judge(&self, improver: &mut Improver) -> Option<Verdict> {
        let verdict = improver.judge();
        matches!(verdict, Verdict::Proven(value) | Verdict::Tolerated(value) if value <= self.level).then(
            || {
                improver.accept(verdict);
                verdict
            },
        )
    }

    /// A region around the improver's point that holds no minimizer, or none beyond δ from that
    /// point, which then joins the cover.
    fn isolate(
        &mut self,
        block: &Block,
        improver: &Improver,
        certifier: &mut Certifier,
        verdict: Verdict,
    ) -> Option<Region> {
        let (point, cutoff) = (&improver.point, improver.cutoff());
        let region = certifier.certify(
            point,
            improver.multipliers(),
            &block.domain,
            cutoff - (self.level - cutoff),
            Wanted::Strict,
        )?;
        if region.bound > cutoff {
            return Some(region);
        }
        let hull = certifier.core(point, &region, cutoff);
        // On a plateau the core is all of the region, however small that is.
        let isolates =
            |(core, all): (&Interval, &Interval)| !core.is_empty() && core.width() <= 0.5 * all.width();
        if !hull.iter().zip(&region.ranges).all(isolates) || !reaches(point, &hull, self.delta) {
            return None;
        }
        let mut cover = self.cover.lock();
        // Another thread may have come first. Its region is not this one, which is then not cut.
        let found = Found { point: point.clone(), hull, isolation: Some(region.clone()) };
        if cover.is_isolated(point) {
            return cover
                .near(|i| point[i], |other| other.isolation.is_some())
                .and_then(|index| cover.found[index].isolation.clone());
        }
        Self::insert(&mut cover, found, verdict, self.limit, &mut self.full).then_some(region)
    }

    /// Adds a point for the current box, if it reaches all of it.
    fn take(&mut self, point: &[f64], verdict: Verdict) -> bool {
        let mut cover = self.cover.lock();
        let found = || Found { point: point.to_vec(), hull: self.ranges.clone(), isolation: None };
        reaches(point, &self.ranges, self.delta)
            && (cover.absorb(&self.ranges, false)
                || Self::insert(&mut cover, found(), verdict, self.limit, &mut self.full))
    }

    fn insert(cover: &mut Cover, found: Found, verdict: Verdict, limit: usize, full: &mut bool) -> bool {
        *full = cover.found.len() >= limit;
        if !*full {
            cover.tolerated |= matches!(verdict, Verdict::Tolerated(_));
            cover.add(found);
        }
        !*full
    }
}
