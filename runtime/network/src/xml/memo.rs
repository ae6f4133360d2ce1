//! What costly searches of a document have found. A document never changes, so it stays true.

use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::rc::Rc;

/// The node at which a search starts, and the text of the search.
pub type Key = (usize, String);

/// What an entry weighs apart from its nodes and its key.
const OVERHEAD: usize = 16;

pub struct Memo<T> {
    known: RefCell<HashMap<Key, Rc<T>>>,
    weight: Cell<usize>,
    /// It starts afresh once it weighs more than this.
    capacity: usize,
}

impl<T> Memo<T> {
    /// `size` is the number of nodes in the document.
    pub fn new(size: usize) -> Self {
        Self {
            known: RefCell::default(),
            weight: Cell::new(0),
            capacity: 16 * size + 4096,
        }
    }

    /// `search` gives its result, and the number of nodes in it.
    pub fn recall(&self, key: Key, search: impl FnOnce() -> (T, usize)) -> Rc<T> {
        if let Some(known) = self.known.borrow().get(&key) {
            return known.clone();
        }
        let ((found, count), mut known) = (search(), self.known.borrow_mut());
        if self.weight.get() > self.capacity {
            known.clear();
            self.weight.set(0);
        }
        self.weight
            .update(|it| it + OVERHEAD + count + key.1.len() / 8);
        known.entry(key).or_insert(found.into()).clone()
    }
}
