//! Many short lists in one allocation, as the rows of a sparse matrix are kept.

#[derive(Clone)]
pub struct Lists<T> {
    /// Where each list begins, and the last one ends.
    starts: Vec<usize>,
    items: Vec<T>,
}

impl<T> Default for Lists<T> {
    fn default() -> Self {
        Self { starts: vec![0], items: vec![] }
    }
}

impl<T: Copy + Default> Lists<T> {
    /// The items of all lists, in order.
    pub fn items(&self) -> &[T] {
        &self.items
    }

    /// Where a list's items stand among all.
    #[inline]
    pub fn places(&self, list: usize) -> std::ops::Range<usize> {
        self.starts[list]..self.starts[list + 1]
    }

    /// Keeps the first `count` lists.
    pub fn truncate(&mut self, count: usize) {
        self.items.truncate(self.starts[count]);
        self.starts.truncate(count + 1);
    }

    pub fn clear(&mut self) {
        self.truncate(0);
    }

    /// Adds a list.
    #[inline]
    pub fn push(&mut self, items: impl IntoIterator<Item = T>) {
        self.items.extend(items);
        self.starts.push(self.items.len());
    }

    /// Becomes `count` lists, each with the items that `pairs` name it for, in their order.
    pub fn sort_from(&mut self, count: usize, pairs: impl Iterator<Item = (u32, T)> + Clone) {
        self.starts.clear();
        self.starts.resize(count + 2, 0);
        pairs.clone().for_each(|(list, _)| self.starts[list as usize + 2] += 1);
        (2..count + 2).for_each(|list| self.starts[list] += self.starts[list - 1]);
        self.items.clear();
        self.items.resize(self.starts[count + 1], T::default());
        pairs.for_each(|(list, item)| {
            let next = &mut self.starts[list as usize + 1];
            self.items[*next] = item;
            *next += 1;
        });
        self.starts.pop();
    }

    pub fn sorted(count: usize, pairs: impl Iterator<Item = (u32, T)> + Clone) -> Self {
        let mut lists = Self::default();
        lists.sort_from(count, pairs);
        lists
    }
}

impl<T: Copy + Default> std::ops::Index<usize> for Lists<T> {
    type Output = [T];

    #[inline]
    fn index(&self, list: usize) -> &[T] {
        &self.items[self.places(list)]
    }
}
