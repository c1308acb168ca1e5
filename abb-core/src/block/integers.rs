//! The variables that take only whole numbers.

use crate::Interval;

/// Below this, the number after a whole float is a float too.
const CONSECUTIVE: f64 = (1u64 << f64::MANTISSA_DIGITS) as f64;
/// The range of a 64-bit type must be rounded outward, so a float this large may not be of its type.
const BEYOND_TYPES: f64 = (1u64 << 63) as f64;

/// The least range that holds the same whole numbers. Rounding a float to a whole number is exact.
#[inline]
pub fn whole_part(range: Interval) -> Interval {
    Interval::new(range.lo.ceil() + 0.0, range.hi.floor() + 0.0)
}

#[derive(Clone, Default)]
pub struct Integers {
    /// In order.
    variables: Vec<u32>,
    /// For each variable up to the last of those.
    flags: Vec<bool>,
}

impl FromIterator<usize> for Integers {
    fn from_iter<I: IntoIterator<Item = usize>>(variables: I) -> Self {
        let mut flags = vec![];
        for variable in variables {
            flags.resize(flags.len().max(variable + 1), false);
            flags[variable] = true;
        }
        Self { variables: (0..).zip(&flags).filter(|own| *own.1).map(|own| own.0).collect(), flags }
    }
}

impl Integers {
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.variables.is_empty()
    }

    pub fn len(&self) -> usize {
        self.variables.len()
    }

    #[inline]
    pub fn has(&self, variable: usize) -> bool {
        self.flags.get(variable).is_some_and(|&flag| flag)
    }

    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = usize> + Clone + '_ {
        self.variables.iter().map(|&variable| variable as usize)
    }

    /// Those among `variables`, by their places there.
    pub fn among(&self, variables: &[u32]) -> Self {
        (0..variables.len()).filter(|&place| self.has(variables[place] as usize)).collect()
    }

    /// Whether a point may have these coordinates.
    #[inline]
    pub fn admit(&self, coordinate: impl Fn(usize) -> f64) -> bool {
        self.iter().map(coordinate).all(|x| x.fract() == 0.0 && x.abs() < BEYOND_TYPES)
    }

    /// Whether some range holds no value of its variable.
    pub fn lack_values(&self, ranges: &[Interval]) -> bool {
        self.iter().any(|i| whole_part(ranges[i]).is_empty())
    }

    /// A value of the variable near the middle of its range.
    #[inline]
    pub fn middle(&self, variable: usize, range: Interval) -> f64 {
        if self.has(variable) { range.project(range.mid().floor()) } else { range.mid() }
    }

    /// The ranges below and above a place strictly inside, which together hold every value of the variable.
    #[inline]
    pub fn halves(&self, variable: usize, range: Interval, at: f64) -> [Interval; 2] {
        let (end, start) = match self.has(variable) && at.abs() < CONSECUTIVE {
            true => (at.floor(), at.floor() + 1.0),
            false => (at, at),
        };
        [Interval::new(range.lo, end), Interval::new(start, range.hi)]
    }

    /// Moves a point to the nearest whole numbers in `ranges`.
    pub fn round(&self, point: &mut [f64], ranges: &[Interval]) {
        self.iter().for_each(|i| point[i] = ranges[i].project(point[i].round()) + 0.0);
    }

    /// The ranges, with each of these variables fixed as in `point`.
    pub fn fixed(&self, ranges: &[Interval], point: &[f64]) -> Vec<Interval> {
        let mut fixed = ranges.to_vec();
        self.iter().for_each(|i| fixed[i] = point[i].into());
        fixed
    }
}
