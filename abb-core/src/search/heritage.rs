//! Warm starts: where the program of a box ended, kept for its pieces.
//!
//! A piece comes with the bound of the box that it was cut from, so that bound serves as the key. A wrong
//! legacy only costs pivots: its tangents are proven anew on the box that takes them.

use crate::budget::{Budget, Reservation};
use crate::guess::{Cut, Forecast, Fraction, Held, Limit};
use std::collections::BTreeMap;
use std::sync::Arc;

/// A tangent that has not been held for more generations is dropped.
const OLDEST_TANGENT: u8 = 1;
/// Legacies take no more than this, nor more than this share of the memory that is left.
const MOST_BYTES: usize = 64 << 20;
const SHARE_OF_MEMORY: usize = 16;
const PIECES: u8 = 2;

#[derive(Clone, Copy)]
pub enum Tangent {
    Curve { w: u32, is_above: bool, at: f64 },
    Entropy { w: u32, ratio: f64 },
}

/// A limit, by a name that means about the same on a smaller box.
#[derive(Clone, Copy)]
enum Name {
    Slot {
        slot: u32,
        is_upper: bool,
    },
    /// One of a term's first planes, by its side and its rank among those of that side.
    Plane {
        w: u32,
        is_below: bool,
        rank: u8,
    },
    Tangent(u32),
}

pub struct Legacy {
    held: Vec<Name>,
    tangents: Vec<(Tangent, u8)>,
    /// How the box was to be split.
    pub forecast: Option<Forecast>,
    /// The same for an integer, with the value of the box's program.
    pub fraction: Option<(Fraction, f64)>,
}

fn is_below(cut: &Cut) -> bool {
    cut.coefficients[0] > 0.0
}

impl Legacy {
    /// `planes` are in order of their terms, and the cuts after them are these `tangents`.
    pub fn new(held: &[Held], planes: &[Cut], tangents: &[(Tangent, u8)]) -> Self {
        let (mut kept, mut is_held) = (vec![], vec![false; tangents.len()]);
        let name = |held: &Held| match held.limit {
            Limit::Slot(slot) => Name::Slot { slot, is_upper: held.is_at_upper_end() },
            Limit::Cut(index) if (index as usize) < planes.len() => {
                let (own, earlier) = (&planes[index as usize], planes[..index as usize].iter().rev());
                let siblings = earlier.take_while(|cut| cut.slots[0] == own.slots[0]);
                let rank = siblings.filter(|cut| is_below(cut) == is_below(own)).count() as u8;
                Name::Plane { w: own.slots[0], is_below: is_below(own), rank }
            }
            Limit::Cut(index) => {
                is_held[index as usize - planes.len()] = true;
                kept.push((tangents[index as usize - planes.len()].0, 0));
                Name::Tangent(kept.len() as u32 - 1)
            }
        };
        let held = held.iter().map(name).collect();
        let idle = tangents.iter().zip(is_held).filter(|(own, is_held)| !is_held && own.1 < OLDEST_TANGENT);
        kept.extend(idle.map(|(&(tangent, age), _)| (tangent, age + 1)));
        Self { held, tangents: kept, forecast: None, fraction: None }
    }

    /// Follows a change of the slots' numbers.
    pub fn renumber(&mut self, new: impl Fn(u32) -> u32) {
        for name in &mut self.held {
            if let Name::Slot { slot, .. } = name {
                *slot = new(*slot);
            }
        }
    }

    /// Each with the generations for which it has not been held.
    pub fn tangents(&self) -> impl Iterator<Item = (Tangent, u8)> {
        self.tangents.iter().copied()
    }

    /// The limits to hold among these planes, where its own tangents have become these cuts.
    pub fn held(&self, planes: &[Cut], tangents: &[Option<u32>]) -> impl Iterator<Item = (Limit, bool)> {
        self.held.iter().filter_map(|&name| match name {
            Name::Slot { slot, is_upper } => Some((Limit::Slot(slot), is_upper)),
            Name::Plane { w, is_below: side, rank } => {
                let first = planes.partition_point(|cut| cut.slots[0] < w);
                let own = (first as u32..).zip(&planes[first..]).take_while(|cut| cut.1.slots[0] == w);
                let (index, _) =
                    own.filter(|cut| is_below(cut.1) == side).take(1 + usize::from(rank)).last()?;
                Some((Limit::Cut(index), false))
            }
            Name::Tangent(index) => Some((Limit::Cut(tangents[index as usize]?), false)),
        })
    }

    fn bytes(&self) -> usize {
        size_of_val(&self.held[..]) + size_of_val(&self.tangents[..])
    }
}

pub struct Heritage {
    /// Each with the number of pieces that may still come for it.
    legacies: BTreeMap<i64, (Arc<Legacy>, u8)>,
    /// It serves where no other is found.
    latest: Option<Arc<Legacy>>,
    bytes: usize,
    budget: Budget,
    memory: Reservation,
}

/// In the order of the bounds.
fn key(lower: f64) -> i64 {
    let bits = lower.to_bits() as i64;
    if bits < 0 { bits ^ i64::MAX } else { bits }
}

impl Heritage {
    pub fn new(budget: &Budget) -> Self {
        let (legacies, memory) = Default::default();
        Self { legacies, latest: None, bytes: 0, budget: budget.clone(), memory }
    }

    pub fn keep(&mut self, lower: f64, legacy: Legacy) {
        let (own, legacy) = (key(lower), Arc::new(legacy));
        self.latest = Some(legacy.clone());
        self.bytes += legacy.bytes();
        let waiting = self.legacies.remove(&own).map_or(0, |(tied, waiting)| {
            self.bytes -= tied.bytes();
            waiting
        });
        self.legacies.insert(own, (legacy, waiting.saturating_add(PIECES)));
        let most = MOST_BYTES.min(self.budget.unreserved() / SHARE_OF_MEMORY);
        while self.bytes > most || self.memory.grow(&self.budget, self.bytes).is_err() {
            // The least may wait for a piece that contraction has discarded. The highest is needed last.
            let gone = if self.legacies.len().is_multiple_of(2) {
                self.legacies.pop_first()
            } else {
                self.legacies.pop_last()
            };
            let Some((_, (gone, _))) = gone else { break };
            self.bytes -= gone.bytes();
        }
    }

    /// Keeps this one alone, for all boxes that are open.
    pub fn restart(&mut self, legacy: Legacy) {
        (self.legacies, self.bytes, self.latest) = (BTreeMap::new(), 0, Some(Arc::new(legacy)));
    }

    /// The legacy for a box with this bound, which contraction may have raised.
    pub fn claim(&mut self, lower: f64) -> Option<Arc<Legacy>> {
        let Some((legacy, waiting)) = self.legacies.get_mut(&key(lower)) else { return self.latest.clone() };
        let legacy = legacy.clone();
        *waiting -= 1;
        if *waiting == 0 {
            self.legacies.remove(&key(lower));
            self.bytes -= legacy.bytes();
        }
        Some(legacy)
    }
}
