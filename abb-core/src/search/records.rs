//! The bulk of a search, its open boxes and the points of its cover, as a stream of records.

use super::cover::Found;
use super::state::State;
use super::wire::{Decoder, Encoder, ensure};
use crate::Interval;
use crate::exclusion::Region;
use std::io::{self, Read};

/// The word that starts each kind of record, and the one that follows the last.
const BOX: u64 = 1;
const POINT: u64 = 2;
pub const END: u64 = 0;

/// Records are handed on in chunks of about this many bytes, so that saving a search does not double
/// its memory.
const CHUNK: usize = 1 << 16;

pub enum Record {
    Box { block: usize, lower: f64, ranges: Vec<Interval> },
    Point(Found),
}

impl Encoder {
    pub fn open_box(&mut self, block: usize, lower: f64, ranges: &[Interval]) {
        // Unlike NaN, which claims no more, -∞ can be read back.
        self.word(BOX).count(block).number(lower.max(f64::NEG_INFINITY)).ranges(ranges);
    }

    fn found(&mut self, found: &Found) {
        self.word(POINT).point(&found.point).ranges(&found.hull);
        self.option(found.isolation.as_ref(), |out, region| out.number(region.bound).ranges(&region.ranges));
    }

    fn spill(&mut self, least: usize, sink: &mut dyn FnMut(&[u8])) {
        if self.0.len() >= least {
            sink(&self.0);
            self.0.clear();
        }
    }
}

impl<R: Read> Decoder<R> {
    /// The next record, or `None` after the last. `sizes` has the number of variables of each block.
    pub fn record(&mut self, sizes: &[usize]) -> io::Result<Option<Record>> {
        Ok(match self.word()? {
            BOX => {
                let block = self.index(sizes.len())?;
                Some(Record::Box { block, lower: self.number()?, ranges: self.ranges(sizes[block])? })
            }
            POINT => {
                let n = sizes[0];
                let region =
                    |input: &mut Self| Ok(Region { bound: input.number()?, ranges: input.ranges(n)? });
                let (point, hull, isolation) = (self.point(n)?, self.ranges(n)?, self.option(region)?);
                Some(Record::Point(Found { point, hull, isolation }))
            }
            other => ensure(other == END).map(|()| None)?,
        })
    }
}

impl State {
    /// The number of variables of each block.
    pub fn sizes(&self) -> Vec<usize> {
        self.trees.iter().map(|tree| tree.block.variables.len()).collect()
    }

    /// Gives `sink` the records of this rank, in chunks that are not empty and split no record.
    pub fn write_records(&self, sink: &mut dyn FnMut(&[u8])) {
        let mut out = Encoder::default();
        for (block, tree) in self.trees.iter().enumerate() {
            for (lower, ranges) in tree.frontiers.iter().flat_map(|frontier| frontier.boxes()) {
                out.open_box(block, lower, ranges);
                out.spill(CHUNK, sink);
            }
            if let Some(cover) = &tree.cover {
                for found in &cover.lock().found {
                    out.found(found);
                    out.spill(CHUNK, sink);
                }
            }
        }
        out.spill(1, sink);
    }
}
