//! A long vector with few entries that are not 0. A bit marks each, so work follows their number.

const WORD: usize = u64::BITS as usize;

#[derive(Default)]
pub struct Scatter {
    values: Vec<f64>,
    marks: Vec<u64>,
}

impl Scatter {
    pub fn new(length: usize) -> Self {
        Self { values: vec![0.0; length], marks: vec![0; length.div_ceil(WORD)] }
    }

    /// Makes room for at least this many entries.
    pub fn grow(&mut self, length: usize) {
        if self.values.len() < length {
            self.values.resize(length, 0.0);
            self.marks.resize(length.div_ceil(WORD), 0);
        }
    }

    #[inline(always)]
    pub fn get(&self, index: u32) -> f64 {
        self.values[index as usize]
    }

    #[inline(always)]
    pub fn set(&mut self, index: u32, value: f64) {
        self.values[index as usize] = value;
        self.marks[index as usize / WORD] |= 1 << (index as usize % WORD);
    }

    #[inline(always)]
    pub fn add(&mut self, index: u32, value: f64) {
        self.set(index, self.get(index) + value);
    }

    #[inline(always)]
    pub fn add_multiple(&mut self, factor: f64, entries: &[(u32, f64)]) {
        entries.iter().for_each(|&(index, value)| self.add(index, factor * value));
    }

    /// Takes out each entry, from the first on. `visit` may add later ones.
    #[inline(always)]
    pub fn drain(&mut self, mut visit: impl FnMut(&mut Self, u32, f64)) {
        for word in 0..self.marks.len() {
            while self.marks[word] != 0 {
                self.take(word, self.marks[word].trailing_zeros(), &mut visit);
            }
        }
    }

    /// The same from the last on, where `visit` may add earlier ones.
    #[inline(always)]
    pub fn drain_backward(&mut self, mut visit: impl FnMut(&mut Self, u32, f64)) {
        for word in (0..self.marks.len()).rev() {
            while self.marks[word] != 0 {
                self.take(word, self.marks[word].ilog2(), &mut visit);
            }
        }
    }

    #[inline(always)]
    fn take(&mut self, word: usize, bit: u32, visit: &mut impl FnMut(&mut Self, u32, f64)) {
        let index = word * WORD + bit as usize;
        self.marks[word] ^= 1 << bit;
        let value = std::mem::take(&mut self.values[index]);
        visit(self, index as u32, value);
    }

    /// Replaces `entries` by those that are larger than `negligible`, and clears all.
    #[inline]
    pub fn gather(&mut self, entries: &mut Vec<(u32, f64)>, negligible: f64) {
        entries.clear();
        self.drain(|_, index, value| {
            if value.abs() > negligible {
                entries.push((index, value));
            }
        });
    }
}
