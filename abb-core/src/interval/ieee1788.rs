//! Conversions to and from the IEEE 1788 intervals of inari. Both are exact.

use super::Interval;

impl From<inari::Interval> for Interval {
    fn from(x: inari::Interval) -> Self {
        Self::new(x.inf(), x.sup())
    }
}

impl From<Interval> for inari::Interval {
    fn from(x: Interval) -> Self {
        Self::try_from((x.lo, x.hi)).unwrap_or(Self::EMPTY)
    }
}
