//! A list in which inserting and removing are quick at any position.

use super::counts::Counts;

/// So many elements are quick to shift.
const BLOCK: usize = 256;

/// It is one vector until a change would move many elements.
pub enum Sequence<T> {
    Whole(Vec<T>),
    Cut(Box<Blocks<T>>),
}

pub struct Blocks<T> {
    /// There is at least one, and any may be empty.
    blocks: Vec<Vec<T>>,
    sizes: Counts,
}

impl<T> Blocks<T> {
    fn new(elements: Vec<T>) -> Self {
        let count = elements.len().div_ceil(BLOCK / 2);
        let mut elements = elements.into_iter();
        let block = |_| elements.by_ref().take(BLOCK / 2).collect();
        let blocks: Vec<Vec<T>> = (0..count).map(block).collect();
        let sizes = blocks.iter().map(Vec::len).collect();
        Self { blocks, sizes }
    }

    fn insert(&mut self, at: usize, element: T) {
        let last = self.blocks.len() - 1;
        let (block, at) = match at < self.sizes.total() {
            true => self.sizes.locate(at),
            false if self.blocks[last].len() < BLOCK / 2 => (last, self.blocks[last].len()),
            false => {
                self.blocks.push(Vec::new());
                (last + 1, 0)
            }
        };
        self.blocks[block].insert(at, element);
        self.sizes.add(block, 1);
        // A split counts every block again, so with more of them it must be rarer.
        if self.blocks[block].len() > BLOCK.max(self.blocks.len() / 4) {
            let half = self.blocks[block].split_off(BLOCK / 2);
            self.blocks.insert(block + 1, half);
            self.sizes = self.blocks.iter().map(Vec::len).collect();
        }
    }
}

impl<T> Default for Sequence<T> {
    fn default() -> Self {
        Self::Whole(Vec::new())
    }
}

impl<T> Sequence<T> {
    pub fn len(&self) -> usize {
        match self {
            Self::Whole(elements) => elements.len(),
            Self::Cut(cut) => cut.sizes.total(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub fn iter(&self) -> impl Iterator<Item = &T> {
        let blocks = match self {
            Self::Whole(elements) => std::slice::from_ref(elements),
            Self::Cut(cut) => &cut.blocks,
        };
        blocks.iter().flatten()
    }

    #[inline]
    pub fn get(&self, at: usize) -> Option<&T> {
        match self {
            Self::Whole(elements) => elements.get(at),
            Self::Cut(cut) => (at < cut.sizes.total()).then(|| {
                let (block, at) = cut.sizes.locate(at);
                &cut.blocks[block][at]
            }),
        }
    }

    /// Replaces the element at a position that exists.
    pub fn set(&mut self, at: usize, element: T) {
        match self {
            Self::Whole(elements) => elements[at] = element,
            Self::Cut(cut) => {
                let (block, at) = cut.sizes.locate(at);
                cut.blocks[block][at] = element;
            }
        }
    }

    #[inline]
    pub fn push(&mut self, element: T) {
        match self {
            Self::Whole(elements) => elements.push(element),
            Self::Cut(cut) => cut.insert(cut.sizes.total(), element),
        }
    }

    pub fn insert(&mut self, at: usize, element: T) {
        self.prepare_change(at);
        match self {
            Self::Whole(elements) => elements.insert(at, element),
            Self::Cut(cut) => cut.insert(at, element),
        }
    }

    /// Removes the element at a position that exists.
    pub fn remove(&mut self, at: usize) -> T {
        self.prepare_change(at);
        match self {
            Self::Whole(elements) => elements.remove(at),
            Self::Cut(cut) => {
                let (block, at) = cut.sizes.locate(at);
                cut.sizes.add(block, -1);
                cut.blocks[block].remove(at)
            }
        }
    }

    /// Joins blocks that have become mostly empty, and cuts a vector that is too long to shift.
    fn prepare_change(&mut self, at: usize) {
        if matches!(self, Self::Cut(cut) if cut.sizes.total() < cut.blocks.len() * BLOCK / 16) {
            *self = Self::Whole(self.take_all());
        }
        if matches!(self, Self::Whole(elements) if elements.len() > at + BLOCK) {
            *self = Self::Cut(Blocks::new(self.take_all()).into());
        }
    }

    pub fn take_all(&mut self) -> Vec<T> {
        match std::mem::take(self) {
            Self::Whole(elements) => elements,
            Self::Cut(cut) => cut.blocks.into_iter().flatten().collect(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_a_vector() {
        let mut random = fastrand::Rng::with_seed(1);
        let (mut sequence, mut model) = (Sequence::default(), Vec::new());
        for step in 0..120_000 {
            let is_growing = step / 10_000 % 2 == 0;
            let at = [0, random.usize(..=model.len()), model.len()][step / 20_000 % 3];
            match random.u8(..10) {
                0 => {
                    sequence.push(step);
                    model.push(step);
                }
                1 if at < model.len() => {
                    sequence.set(at, step);
                    model[at] = step;
                }
                kind if (kind > 3) == is_growing || model.is_empty() => {
                    sequence.insert(at, step);
                    model.insert(at, step);
                }
                _ => {
                    let at = at.min(model.len() - 1);
                    assert_eq!(sequence.remove(at), model.remove(at));
                }
            }
            assert_eq!(
                (sequence.len(), sequence.get(at)),
                (model.len(), model.get(at))
            );
            assert!(step % 500 != 0 || sequence.iter().eq(&model));
        }
    }
}
