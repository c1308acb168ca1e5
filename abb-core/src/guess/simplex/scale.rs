//! The units in which a program measures each slot and each cut.

use super::{Cut, DWARFING};
use crate::Interval;
use crate::model::{Entry, Table};

/// A slot's rounding error, as a share of its size.
const NOISE: f64 = 1e-14;
/// These keep quotients of scales finite.
const LEAST_SCALE: f64 = 1e-200;
const LARGEST_SCALE: f64 = 1e200;

#[derive(Clone, Copy)]
pub struct Scale {
    /// One over the size of a large change.
    pub inverse: f64,
    /// The violation that counts as none.
    pub noise: f64,
}

impl Scale {
    /// Makes `scales` those of the slots. A column's size is at least what `least` has for it.
    pub fn of_slots(table: &Table, bounds: &[Interval], least: &[f64], scales: &mut Vec<Self>) {
        scales.clear();
        for (slot, range) in (0..).zip(bounds) {
            let noise = NOISE * range.mid().abs() + LEAST_SCALE;
            let (size, noise) = match table.entry(slot) {
                Some(Entry::Sum { parts, .. }) => parts.iter().fold((0.0, noise), |sum, part| {
                    scales[part.slot as usize].added_to(sum, part.coefficient.lo)
                }),
                _ if range.is_bounded() => {
                    let least = least.get(slot as usize).copied().unwrap_or(0.0);
                    ((range.hi - range.lo).max(DWARFING * noise).max(least), noise)
                }
                _ => (1.0 + range.mid().abs(), noise),
            };
            scales.push(Self { inverse: 1.0 / (size + LEAST_SCALE), noise });
        }
    }

    /// `None` if the cut is of no use.
    #[inline]
    pub fn of_cut(cut: &Cut, scales: &[Self]) -> Option<Self> {
        let entries = cut.entries().filter(|entry| entry.1 != 0.0);
        let (size, noise) = entries.fold((LEAST_SCALE, 0.0), |sum, (slot, a)| scales[slot].added_to(sum, a));
        (size < LARGEST_SCALE).then(|| Self { inverse: 1.0 / size, noise })
    }

    #[inline]
    fn added_to(self, (size, noise): (f64, f64), coefficient: f64) -> (f64, f64) {
        (size + coefficient.abs() / self.inverse, noise + coefficient.abs() * self.noise)
    }

    #[inline(always)]
    pub fn size(self) -> f64 {
        1.0 / self.inverse
    }

    /// By what share of the size a value misses its range.
    #[inline(always)]
    pub fn excess(self, value: f64, range: Interval) -> f64 {
        (crate::interval::greater(range.lo - value, value - range.hi) - self.noise) * self.inverse
    }
}
