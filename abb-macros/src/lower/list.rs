//! The elements of an array or tuple, shared between copies.

use super::value::Value;
use std::rc::Rc;

/// Elements are stored in chunks of this many. A write to a shared list copies one chunk, and a merge skips
/// the chunks that both sides share, so a loop that updates an array under an `if` stays fast.
const CHUNK: usize = 64;

/// A window on a sequence of values. Cloning and slicing take constant time.
#[derive(Clone, Default)]
pub struct List<'a> {
    chunks: Rc<Vec<Rc<Vec<Value<'a>>>>>,
    start: usize,
    len: usize,
}

impl<'a> List<'a> {
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn get(&self, index: usize) -> Option<&Value<'a>> {
        (index < self.len).then(|| &self[index])
    }

    pub fn get_mut(&mut self, index: usize) -> Option<&mut Value<'a>> {
        (index < self.len).then(|| {
            let at = self.start + index;
            &mut Rc::make_mut(&mut Rc::make_mut(&mut self.chunks)[at / CHUNK])[at % CHUNK]
        })
    }

    pub fn iter(&self) -> impl Iterator<Item = &Value<'a>> {
        (0..self.len).map(|index| &self[index])
    }

    /// The same elements, and one more.
    pub fn pushed(&self, value: Value<'a>) -> Self {
        let whole = if self.start == 0 { self.len / CHUNK } else { 0 };
        let rest =
            Self::from(Vec::from_iter((whole * CHUNK..self.len).map(|i| self[i].clone()).chain([value])));
        let chunks = self.chunks[..whole].iter().chain(rest.chunks.iter()).cloned().collect();
        Self { chunks: Rc::new(chunks), start: 0, len: self.len + 1 }
    }

    /// The `len` elements from `start` on, which must exist.
    pub fn slice(&self, start: usize, len: usize) -> Self {
        Self { chunks: self.chunks.clone(), start: self.start + start, len }
    }

    /// The indices at which two lists of one length may differ.
    pub fn differences(&self, other: &Self) -> Vec<usize> {
        if (self.start, other.start) != (0, 0) {
            return (0..self.len).collect();
        }
        let pairs = self.chunks.iter().zip(other.chunks.iter()).enumerate();
        let unshared = pairs.filter(|(_, (a, b))| !Rc::ptr_eq(a, b));
        unshared.flat_map(|(chunk, _)| chunk * CHUNK..self.len.min((chunk + 1) * CHUNK)).collect()
    }
}

impl<'a> std::ops::Index<usize> for List<'a> {
    type Output = Value<'a>;

    fn index(&self, index: usize) -> &Value<'a> {
        let at = self.start + index;
        &self.chunks[at / CHUNK][at % CHUNK]
    }
}

impl<'a> From<Vec<Value<'a>>> for List<'a> {
    fn from(values: Vec<Value<'a>>) -> Self {
        let len = values.len();
        let chunks = if len <= CHUNK {
            vec![Rc::new(values)]
        } else {
            values.chunks(CHUNK).map(|chunk| Rc::new(chunk.to_vec())).collect()
        };
        Self { chunks: Rc::new(chunks), start: 0, len }
    }
}
