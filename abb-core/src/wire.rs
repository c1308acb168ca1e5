//! The values of a search as bytes, for checkpoints and for messages between ranks.
//!
//! Everything is a little-endian word of 64 bits, so floats keep every bit on every machine.

use crate::Interval;
use std::io::{self, Read};

/// Counts stay below this, so that doubling and adding them cannot overflow.
pub const MOST_NODES: u64 = 1 << 61;

#[derive(Default)]
pub struct Encoder(pub Vec<u8>);

impl Encoder {
    pub fn word(&mut self, word: impl Into<u64>) -> &mut Self {
        self.0.extend(word.into().to_le_bytes());
        self
    }

    pub fn count(&mut self, count: usize) -> &mut Self {
        self.word(count as u64)
    }

    pub fn number(&mut self, number: f64) -> &mut Self {
        self.word(number.to_bits())
    }

    pub fn hash(&mut self, hash: u128) -> &mut Self {
        self.word(hash as u64).word((hash >> 64) as u64)
    }

    pub fn point(&mut self, point: &[f64]) -> &mut Self {
        point.iter().fold(self, |out, &x| out.number(x))
    }

    pub fn ranges(&mut self, ranges: &[Interval]) -> &mut Self {
        ranges.iter().fold(self, |out, range| out.number(range.lo).number(range.hi))
    }

    /// A flag, and then the value if there is one.
    pub fn option<T>(&mut self, value: Option<T>, put: impl FnOnce(&mut Self, T) -> &mut Self) -> &mut Self {
        self.word(value.is_some());
        if let Some(value) = value { put(self, value) } else { self }
    }
}

/// Fails as malformed data does, unless `met`.
pub fn ensure(met: bool) -> io::Result<()> {
    if met { Ok(()) } else { Err(io::ErrorKind::InvalidData.into()) }
}

/// Reads what [`Encoder`] wrote, and refuses what it cannot have written.
pub struct Decoder<R>(pub R);

impl<R: Read> Decoder<R> {
    pub fn word(&mut self) -> io::Result<u64> {
        let mut bytes = [0; 8];
        self.0.read_exact(&mut bytes)?;
        Ok(u64::from_le_bytes(bytes))
    }

    pub fn below(&mut self, end: u64) -> io::Result<u64> {
        let word = self.word()?;
        ensure(word < end).map(|()| word)
    }

    pub fn index(&mut self, end: usize) -> io::Result<usize> {
        Ok(self.below(end as u64)? as usize)
    }

    pub fn nodes(&mut self) -> io::Result<u64> {
        self.below(MOST_NODES)
    }

    pub fn flag(&mut self) -> io::Result<bool> {
        Ok(self.below(2)? == 1)
    }

    pub fn number(&mut self) -> io::Result<f64> {
        let number = f64::from_bits(self.word()?);
        ensure(!number.is_nan()).map(|()| number)
    }

    pub fn finite(&mut self) -> io::Result<f64> {
        let number = self.number()?;
        ensure(number.is_finite()).map(|()| number)
    }

    pub fn hash(&mut self) -> io::Result<u128> {
        Ok(u128::from(self.word()?) | u128::from(self.word()?) << 64)
    }

    pub fn point(&mut self, variables: usize) -> io::Result<Vec<f64>> {
        (0..variables).map(|_| self.finite()).collect()
    }

    pub fn ranges(&mut self, variables: usize) -> io::Result<Vec<Interval>> {
        (0..variables).map(|_| Ok(Interval::new(self.number()?, self.number()?))).collect()
    }

    pub fn option<T>(&mut self, get: impl FnOnce(&mut Self) -> io::Result<T>) -> io::Result<Option<T>> {
        self.flag()?.then(|| get(self)).transpose()
    }
}
