//! What is known about positions in long text, and the other forms that it may be held in.

use std::cell::{Cell, OnceCell, RefCell};
use std::ptr;
use std::rc::Rc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::landmarks::Landmarks;
use super::window::Buffer;
use super::{Elements, Value};
use crate::{mark, scan};

static LIVE: AtomicUsize = AtomicUsize::new(0);

#[repr(C)]
pub struct Index {
    /// For generated code: the first element, and how many there are if they are fields and if they
    /// are values. The counts are 0 unless `publish` has been called since the elements last moved.
    first: Cell<*const Value>,
    pub(super) published: Cell<[usize; 2]>,
    /// No field, value or subvalue mark in the text is higher than this one.
    pub top: Cell<u8>,
    /// The text has not been searched for its highest mark.
    pub(super) top_is_unknown: Cell<bool>,
    /// The whole text has been needed since the last change.
    pub(super) joined: Cell<bool>,
    /// What LOCATE has found out about the order of the elements.
    pub order: Cell<u8>,
    pub(super) extra: OnceCell<Box<Extra>>,
    /// The text divided at `top`.
    pub elements: OnceCell<Elements>,
    /// A delimiter, how many of them come before an offset, and that offset.
    pub cursor: Cell<(u8, usize, usize)>,
    /// A delimiter and how many there are.
    pub count: Cell<Option<(u8, usize)>>,
}

/// What only large text has.
#[repr(C)]
#[derive(Default)]
pub struct Extra {
    pub pieces: OnceCell<Pieces>,
    /// The bytes are a window on this.
    pub(super) buffer: Option<Rc<Buffer>>,
    /// The window's length when it was made.
    pub(super) first_len: Cell<usize>,
    /// A copy of the text from an offset on, which its slices share.
    pub(super) copy: RefCell<Option<(usize, Value)>>,
    pub landmarks: RefCell<Vec<Landmarks>>,
    /// How many characters of UTF-8 it has.
    pub characters: Cell<Option<usize>>,
}

/// Text divided at every so many of its `top` marks. Each piece is packed, so that a huge array
/// of small elements can be changed in little more memory than its bytes take.
#[repr(C)]
pub struct Pieces {
    pub all: Vec<Value>,
    /// The elements in each piece but the last, and in all of them.
    pub each: usize,
    pub count: usize,
    /// The length of the whole text.
    pub len: usize,
}

impl Index {
    #[inline]
    pub(super) fn new(top: u8) -> Box<Self> {
        Self::holding(top, OnceCell::new())
    }

    #[inline(always)]
    pub(super) fn holding(top: u8, elements: OnceCell<Elements>) -> Box<Self> {
        LIVE.store(LIVE.load(Relaxed).wrapping_add(1), Relaxed);
        // The room comes first, so that each part is written straight into it.
        Box::write(
            Box::new_uninit(),
            Self {
                first: Cell::new(ptr::null()),
                published: Cell::new([0; 2]),
                top: Cell::new(top),
                top_is_unknown: Cell::new(false),
                joined: Cell::new(false),
                order: Cell::new(0),
                elements,
                cursor: Cell::new((0, 0, 0)),
                count: Cell::new(None),
                extra: OnceCell::new(),
            },
        )
    }

    /// How many there are in the process.
    #[inline]
    pub fn live() -> isize {
        LIVE.load(Relaxed) as isize
    }

    /// Lets generated code read the elements.
    #[inline(always)]
    pub fn publish(&self) {
        let elements = self
            .elements
            .get()
            .and_then(Elements::as_slice)
            .unwrap_or_default();
        self.first.set(elements.as_ptr());
        match self.top.get() {
            mark::FIELD => self.published.set([elements.len(), 0]),
            mark::VALUE => self.published.set([0, elements.len()]),
            _ => {}
        }
    }

    /// The elements, if they are divided at `mark` and nothing need be told when they change.
    #[inline(always)]
    pub fn plain_elements(&mut self, mark: u8) -> Option<&mut Vec<Value>> {
        let is_at_level = self.top.get() == mark;
        self.elements.get_mut().filter(|_| is_at_level)?.as_vec()
    }

    /// Adds an empty field or value to those.
    #[inline(always)]
    pub fn push_plain(&mut self, mark: u8) -> Option<&mut Value> {
        let elements = self.elements.get_mut()?.as_vec()?;
        elements.push(Value::EMPTY);
        self.first.set(elements.as_ptr());
        self.published.get_mut()[usize::from(mark == mark::VALUE)] = elements.len();
        elements.last_mut()
    }

    /// The highest of the field, value and subvalue marks in some text, or the last if none is.
    pub fn top_of(bytes: &[u8]) -> u8 {
        let found = [mark::FIELD, mark::VALUE]
            .into_iter()
            .find(|&it| scan::find(bytes, it).is_some());
        found.unwrap_or(mark::SUBVALUE)
    }

    pub fn extra(&self) -> &Extra {
        self.extra.get_or_init(Box::default)
    }

    #[inline]
    pub fn pieces(&self) -> Option<&Pieces> {
        self.extra.get()?.pieces.get()
    }

    /// Brings it up to date with `old` becoming `new` at an offset.
    #[inline]
    pub fn note_change(&self, at: usize, old: &[u8], new: &[u8]) {
        if self.top.get() < mark::FIELD {
            self.top.set(self.top.get().max(Self::top_of(new)));
        }
        if self.cursor.get().2 > at {
            self.cursor.set((0, 0, 0));
        }
        if let Some((delimiter, total)) = self.count.get() {
            let total = total + scan::count(new, delimiter) - scan::count(old, delimiter);
            self.count.set(Some((delimiter, total)));
        }
        self.extra
            .get()
            .into_iter()
            .for_each(|it| it.forget_from(at));
    }
}

impl Extra {
    /// Drops what it knows of the text from an offset on.
    pub(super) fn forget_from(&self, at: usize) {
        self.copy.take();
        self.characters.set(None);
        self.landmarks
            .borrow_mut()
            .iter_mut()
            .for_each(|it| it.forget_from(at));
    }
}

impl Drop for Index {
    #[inline]
    fn drop(&mut self) {
        LIVE.store(LIVE.load(Relaxed).wrapping_sub(1), Relaxed);
    }
}
