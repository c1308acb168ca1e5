//! The best points so far. Only a proof can put one here.

use crate::block::{Block, Candidate};
use crate::lanes::{Flags, Lanes, Mask, lanes_of};
use crate::wire::{Decoder, Encoder};
use std::io::{self, Read};

/// A point at which every row is proven defined, with an upper bound on the objective.
#[derive(Clone, Debug)]
pub struct Witness {
    pub(super) found: Candidate,
    /// Whether a feasible point with at most that value exists within rounding errors of this one. If
    /// not, this one violates no constraint by more than the tolerance.
    pub(super) is_proven: bool,
}

impl Witness {
    pub fn point(&self) -> &[f64] {
        &self.found.point
    }

    pub fn value(&self) -> f64 {
        self.found.value
    }

    pub fn is_proven(&self) -> bool {
        self.is_proven
    }
}

/// The best [`Witness`] of each kind.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Incumbent {
    pub(super) proven: Candidate,
    pub(super) tolerated: Candidate,
}

impl Incumbent {
    pub fn proven(&self) -> &Candidate {
        &self.proven
    }

    pub fn tolerated(&self) -> &Candidate {
        &self.tolerated
    }

    pub fn best(&self) -> &Candidate {
        if self.tolerated.value < self.proven.value { &self.tolerated } else { &self.proven }
    }

    /// Takes the witness if it is better than the one of its kind.
    pub fn accept(&mut self, witness: &Witness) -> bool {
        let own = if witness.is_proven { &mut self.proven } else { &mut self.tolerated };
        own.offer(witness.found.value, witness.found.point.iter().copied())
    }

    /// Takes what is better in another incumbent of the same block.
    pub fn merge(&mut self, other: &Self) {
        self.proven.offer(other.proven.value, other.proven.point.iter().copied());
        self.tolerated.offer(other.tolerated.value, other.tolerated.point.iter().copied());
    }

    /// Takes the best of `points`, which are in the domain and satisfy any constraints, among the
    /// lanes of `mask` where the integers are whole and `values` prove the objective defined. Returns the
    /// lane of that best one.
    #[inline]
    pub(super) fn accept_best(
        &mut self,
        block: &Block,
        mask: Mask,
        values: &Lanes,
        points: &[Lanes],
    ) -> Option<usize> {
        let defined = lanes_of(mask & !values.has(Flags::DOUBTFUL))
            .filter(|&lane| block.integers.admit(|i| points[i].lo[lane]));
        let lane = defined.min_by(|&p, &q| values.hi[p].total_cmp(&values.hi[q]))?;
        self.proven.offer(values.hi[lane], points.iter().map(|x| x.lo[lane]));
        Some(lane)
    }

    pub(super) fn write(&self, out: &mut Encoder) {
        for candidate in [&self.proven, &self.tolerated] {
            let found = Some(candidate).filter(|candidate| candidate.value < f64::INFINITY);
            out.option(found, |out, found| out.number(found.value).point(&found.point));
        }
    }

    pub(super) fn read(input: &mut Decoder<impl Read>, variables: usize) -> io::Result<Self> {
        let mut candidate = || {
            let found = input
                .option(|input| Ok(Candidate { value: input.finite()?, point: input.point(variables)? }));
            found.map(Option::unwrap_or_default)
        };
        Ok(Self { proven: candidate()?, tolerated: candidate()? })
    }
}
