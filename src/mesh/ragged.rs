//! A list of lists in two arrays.

use std::ops::{Index, Range};

#[derive(Clone, Debug)]
pub struct Ragged<T> {
    ends: Vec<u32>,
    items: Vec<T>,
}

impl<T> Default for Ragged<T> {
    fn default() -> Self {
        Self { ends: Vec::new(), items: Vec::new() }
    }
}

impl<T: Copy> Ragged<T> {
    pub fn with_capacity(items: usize) -> Self {
        Self { ends: Vec::new(), items: Vec::with_capacity(items) }
    }

    /// The number of lists.
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// Those of all lists in a row.
    pub fn items(&self) -> &[T] {
        &self.items
    }

    pub fn items_mut(&mut self) -> &mut [T] {
        &mut self.items
    }

    /// Where a list lies among those.
    pub fn range(&self, list: usize) -> Range<usize> {
        list.checked_sub(1).map_or(0, |before| self.ends[before] as usize)..self.ends[list] as usize
    }

    pub fn iter(&self) -> impl Iterator<Item = &[T]> + Clone {
        (0..self.len()).map(|list| &self[list])
    }

    pub fn push(&mut self, list: impl IntoIterator<Item = T>) {
        self.items.extend(list);
        self.ends.push(self.items.len() as u32);
    }

    /// An item's place in the last list, which gains it if it lacks it.
    pub fn place_in_last(&mut self, item: T) -> usize
    where
        T: PartialEq,
    {
        self[self.len() - 1].iter().position(|&known| known == item).unwrap_or_else(|| self.extend_last(item))
    }

    /// Returns the item's place there.
    pub fn extend_last(&mut self, item: T) -> usize {
        let last = self.len() - 1;
        self.items.push(item);
        self.ends[last] += 1;
        self[last].len() - 1
    }

    pub fn truncate(&mut self, lists: usize) {
        self.ends.truncate(lists);
        self.items.truncate(self.ends.last().map_or(0, |&end| end as usize));
    }

    pub fn clear(&mut self) {
        self.truncate(0);
    }

    /// Becomes so many lists, among which the items are dealt out in their order. Each comes with its list.
    pub fn deal(&mut self, lists: usize, items: impl Iterator<Item = (usize, T)> + Clone)
    where
        T: Default,
    {
        self.clear();
        self.ends.resize(lists, 0);
        items.clone().for_each(|(list, _)| self.ends[list] += 1);
        let mut total = 0;
        for end in &mut self.ends {
            total += std::mem::replace(end, total);
        }
        self.items.resize(total as usize, T::default());
        for (list, item) in items {
            self.items[self.ends[list] as usize] = item;
            self.ends[list] += 1;
        }
    }
}

impl<T: Copy> Index<usize> for Ragged<T> {
    type Output = [T];

    fn index(&self, list: usize) -> &[T] {
        &self.items[self.range(list)]
    }
}
