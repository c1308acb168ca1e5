//! The roots that are proven, each once, and the boxes that have been given up.

use super::isolation::{Verdict, Zero};
use crate::interval::box_encloses;
use crate::outcome::touch;
use crate::proof::region::Region;
use crate::proof::{Batch, Covered};
use crate::{Interval, Root};
use std::collections::BTreeSet;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// A box that has grown is looked for among so many of the last.
const RECENT: usize = 16;

/// What a box that has been given up seems to hold. It serves the diagnosis alone.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Doubt {
    /// A regular zero that may be just outside of a range or an inequality.
    Limit,
    /// Something no larger than rounding errors make it.
    Spot,
    /// A part of something long.
    Stretch,
}

pub(in crate::proof) struct Census {
    domain: Vec<Interval>,
    pub roots: Vec<Root>,
    pub undecided: Vec<(Doubt, Vec<Interval>)>,
    /// Each root by the lower end of its shadow, and the widest shadow.
    order: BTreeSet<(i64, usize)>,
    widest: f64,
}

/// What has become of a zero.
pub enum Entered {
    /// The census accounts for all of this region.
    Region(Covered),
    /// It may be a root that is listed already, or another.
    Ambiguous,
    /// There are as many roots as there may be.
    Full,
}

/// A whole number that rises with `x`.
fn rank(x: f64) -> i64 {
    let bits = (x + 0.0).to_bits() as i64;
    if bits < 0 { i64::MIN - bits } else { bits }
}

impl Census {
    /// The range of one linear function on a box. Boxes that meet have shadows that meet.
    fn shadow(&self, ranges: &[Interval]) -> Interval {
        let weight = |i: usize| ((i + 2) as f64).ln() / self.domain[i].width().clamp(1e-100, 1.0);
        ranges.iter().enumerate().map(|(i, &range)| range * weight(i)).sum()
    }

    fn confine(&self, ranges: &[Interval]) -> Vec<Interval> {
        ranges.iter().zip(&self.domain).map(|(range, &domain)| range.intersect(domain)).collect()
    }

    /// The roots whose enclosures meet this one.
    fn meeting<'a>(&'a self, enclosure: &'a [Interval]) -> impl Iterator<Item = &'a Root> {
        let shadow = self.shadow(enclosure) - Interval::new(0.0, self.widest);
        let near = self.order.range((rank(shadow.lo), 0)..=(rank(shadow.hi), usize::MAX));
        near.map(|&(_, index)| &self.roots[index]).filter(move |root| touch(&root.enclosure, enclosure))
    }

    pub fn add(&mut self, root: Root) {
        let shadow = self.shadow(&root.enclosure);
        self.widest = self.widest.max(shadow.width());
        self.order.insert((rank(shadow.lo), self.roots.len()));
        self.roots.push(root);
    }

    fn add_undecided(&mut self, doubt: Doubt, ranges: &[Interval]) {
        let (ranges, recent) = (self.confine(ranges), self.undecided.len().saturating_sub(RECENT));
        if ranges.iter().all(|range| !range.is_empty())
            && !self.undecided[recent..].iter().any(|other| box_encloses(&other.1, &ranges))
        {
            self.undecided.extract_if(recent.., |other| box_encloses(&ranges, &other.1)).for_each(drop);
            self.undecided.push((doubt, ranges));
        }
    }
}

/// The census, shared among threads. Each change leaves it valid, so a panic elsewhere does no harm.
#[derive(Clone)]
pub struct SharedCensus(Arc<Mutex<Census>>);

fn covered(ranges: Vec<Interval>) -> Covered {
    Covered(Region { ranges, bound: f64::NEG_INFINITY })
}

impl SharedCensus {
    pub(in crate::proof) fn new(domain: &[Interval]) -> Self {
        let (roots, undecided, order) = Default::default();
        Self(Arc::new(Mutex::new(Census { domain: domain.to_vec(), roots, undecided, order, widest: 0.0 })))
    }

    pub(in crate::proof) fn lock(&self) -> MutexGuard<'_, Census> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// How many roots and undecided boxes it has.
    pub fn count(&self) -> usize {
        let census = self.lock();
        census.roots.len() + census.undecided.len()
    }

    /// How many of those are roots.
    pub fn roots(&self) -> usize {
        self.lock().roots.len()
    }

    /// About what they take.
    pub fn bytes(&self) -> usize {
        self.count() * (self.lock().domain.len() * (size_of::<f64>() + 2 * size_of::<Interval>()) + 192)
    }

    /// Lists a zero of the batch's block, if it is a new root, and then one of at most `most`.
    ///
    /// Two roots are distinct if their enclosures do not meet, and the same if the region of either holds the
    /// enclosure of the other. No region holds a root but its zero, which is listed, or undecided, or no root.
    pub fn enter(&self, batch: &Batch, zero: Zero, most: usize) -> Entered {
        let mut census = self.lock();
        batch.check_core(
            &zero.region,
            if zero.verdict == Verdict::NoRoot { &[Interval::EMPTY] } else { &zero.enclosure },
        );
        match zero.verdict {
            Verdict::NoRoot => {}
            Verdict::Unknown => census.add_undecided(Doubt::Limit, &zero.enclosure),
            Verdict::Root => {
                let (enclosure, isolation) = (census.confine(&zero.enclosure), census.confine(&zero.region));
                let is_same = |other: &Root| {
                    box_encloses(&other.isolation, &enclosure) || box_encloses(&isolation, &other.enclosure)
                };
                if census.meeting(&enclosure).next().is_none() {
                    if census.roots.len() >= most {
                        return Entered::Full;
                    }
                    let point =
                        zero.point.iter().zip(&enclosure).map(|(&x, range)| range.project(x) + 0.0).collect();
                    census.add(Root { point, enclosure, isolation });
                } else if !census.meeting(&enclosure).any(is_same) {
                    return Entered::Ambiguous;
                }
            }
        }
        Entered::Region(covered(zero.region))
    }

    /// Gives up on these ranges, whatever they hold.
    pub fn leave(&self, doubt: Doubt, ranges: Vec<Interval>) -> Covered {
        let mut census = self.lock();
        assert_eq!(ranges.len(), census.domain.len());
        census.add_undecided(doubt, &ranges);
        covered(ranges)
    }
}
