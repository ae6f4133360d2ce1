//! Text on the heap: shared, changed in place when unshared, and held as bytes, as the elements of
//! a dynamic array, or as both.
//!
//! Reading through a shared reference may add a form but never drops one, so a slice handed out
//! stays valid until the value is changed.

use std::cell::{Cell, OnceCell};
use std::mem::ManuallyDrop;
use std::{ptr, slice};

use mvbc_interface::abi::tag;

use super::Value;
use crate::{fatal, mark, scan};

/// The most bytes in one string.
pub const TEXT_LIMIT: usize = 1 << 32;

/// Refuses to make a string that is too long, before any memory is asked for.
#[inline]
pub fn check_length(len: usize) -> usize {
    if len > TEXT_LIMIT {
        fatal!("a string cannot be longer than {TEXT_LIMIT} bytes");
    }
    len
}

#[repr(C)]
pub struct Long {
    references: Cell<u32>,
    /// Twice the debt. The lowest bit says that generated code has divided the text into fields
    /// since it last changed.
    debt: Cell<u32>,
    /// The parts of a `Vec`. It is null while only the elements are current.
    data: Cell<*mut u8>,
    len: Cell<usize>,
    capacity: Cell<usize>,
    index: OnceCell<Box<Index>>,
}

/// What is known about positions in the text.
#[repr(C)]
pub struct Index {
    /// For generated code: the first element, and how many there are if they are fields and if they
    /// are values. The counts are 0 unless `publish` has been called since the elements last moved.
    first: Cell<*const Value>,
    published: Cell<[usize; 2]>,
    /// No field, value or subvalue mark in the text is higher than this one.
    pub top: Cell<u8>,
    /// The text divided at `top`.
    pub elements: OnceCell<Vec<Value>>,
    /// The whole text has been needed since the last change.
    joined: Cell<bool>,
    /// What LOCATE has found out about the order of the elements.
    pub order: Cell<u8>,
    /// A delimiter, how many of them come before an offset, and that offset.
    pub cursor: Cell<(u8, usize, usize)>,
    /// A delimiter and how many there are.
    pub count: Cell<Option<(u8, usize)>>,
}

impl Index {
    fn new(top: u8) -> Box<Self> {
        Box::new(Self {
            first: Cell::new(ptr::null()),
            published: Cell::new([0; 2]),
            top: Cell::new(top),
            elements: OnceCell::new(),
            joined: Cell::new(false),
            order: Cell::new(0),
            cursor: Cell::new((0, 0, 0)),
            count: Cell::new(None),
        })
    }

    /// Lets generated code read the elements.
    #[inline(always)]
    pub fn publish(&self) {
        let elements = self.elements.get().map_or(&[][..], |all| all);
        self.first.set(elements.as_ptr());
        match self.top.get() {
            mark::FIELD => self.published.set([elements.len(), 0]),
            mark::VALUE => self.published.set([0, elements.len()]),
            _ => {}
        }
    }

    /// The highest of the field, value and subvalue marks in some text, or the last if none is.
    pub fn top_of(bytes: &[u8]) -> u8 {
        let found = [mark::FIELD, mark::VALUE]
            .into_iter()
            .find(|&it| scan::find(bytes, it).is_some());
        found.unwrap_or(mark::SUBVALUE)
    }
}

impl Long {
    #[inline]
    fn blank() -> Self {
        Self {
            references: Cell::new(1),
            debt: Cell::new(0),
            data: Cell::new(ptr::null_mut()),
            len: Cell::new(0),
            capacity: Cell::new(0),
            index: OnceCell::new(),
        }
    }

    #[inline]
    pub fn from_vec(bytes: Vec<u8>) -> Value {
        let long = Self::blank();
        long.put_bytes(bytes);
        Value::pointing_at(tag::LONG, Box::new(long))
    }

    /// There must be at least one element, and none may hold `mark` or a higher one.
    pub fn from_elements(mark: u8, elements: Vec<Value>) -> Value {
        let mut index = Index::new(mark);
        index.elements = elements.into();
        index.publish();
        let mut long = Self::blank();
        long.index = index.into();
        Value::pointing_at(tag::LONG, Box::new(long))
    }

    /// What has been spent on the bytes that the elements would have saved.
    #[inline]
    pub fn debt(&self) -> usize {
        self.debt.get() as usize / 2
    }

    #[inline]
    pub fn set_debt(&self, debt: usize) {
        self.debt.set((2 * debt).try_into().unwrap_or(u32::MAX - 1));
    }

    /// Every change starts here, and so makes generated code divide the text afresh.
    #[inline(always)]
    fn about_to_change(&mut self) -> &mut Self {
        *self.debt.get_mut() &= !1;
        self
    }

    /// There must be no bytes at present.
    #[inline]
    fn put_bytes(&self, bytes: Vec<u8>) {
        let mut bytes = ManuallyDrop::new(bytes);
        self.data.set(bytes.as_mut_ptr());
        self.len.set(bytes.len());
        self.capacity.set(bytes.capacity());
    }

    #[inline]
    fn take_bytes(&mut self) -> Option<Vec<u8>> {
        let data = self.data.replace(ptr::null_mut());
        // SAFETY: these are the parts given to `put_bytes`; a literal is never unshared.
        (!data.is_null())
            .then(|| unsafe { Vec::from_raw_parts(data, self.len.get(), self.capacity.get()) })
    }

    /// The bytes, if they are current.
    #[inline]
    pub fn packed(&self) -> Option<&[u8]> {
        let data = self.data.get();
        // SAFETY: the bytes change or move only through an exclusive reference.
        (!data.is_null()).then(|| unsafe { slice::from_raw_parts(data, self.len.get()) })
    }

    #[inline]
    pub fn bytes(&self) -> &[u8] {
        self.packed().unwrap_or_else(|| self.join())
    }

    #[cold]
    fn join(&self) -> &[u8] {
        let mut bytes = Vec::new();
        self.write_to(&mut bytes);
        self.put_bytes(bytes);
        self.index().joined.set(true);
        self.packed().unwrap_or_default()
    }

    /// Adds the text to `out` without keeping a joined copy.
    pub fn write_to(&self, out: &mut Vec<u8>) {
        match (self.packed(), self.elements()) {
            (None, Some((mark, elements))) => {
                for element in elements {
                    element.write_to(out);
                    out.push(mark);
                    check_length(out.len());
                }
                out.pop();
            }
            (bytes, _) => out.extend_from_slice(bytes.unwrap_or_default()),
        }
    }

    pub fn is_empty(&self) -> bool {
        match self.packed() {
            Some(bytes) => bytes.is_empty(),
            None => matches!(self.elements(), Some((_, [only])) if only.is_empty()),
        }
    }

    /// The mark that divides the elements, and the elements, if they are current.
    #[inline]
    pub fn elements(&self) -> Option<(u8, &[Value])> {
        let index = self.index.get()?;
        Some((index.top.get(), index.elements.get()?))
    }

    #[inline]
    pub fn known_index(&self) -> Option<&Index> {
        self.index.get().map(|index| &**index)
    }

    #[inline]
    pub fn index(&self) -> &Index {
        self.index
            .get_or_init(|| Index::new(Index::top_of(self.packed().unwrap_or_default())))
    }

    /// Whether a change is best made to the elements rather than to the bytes.
    #[inline]
    pub fn prefers_elements(&self) -> bool {
        self.index
            .get()
            .is_some_and(|index| index.elements.get().is_some() && !index.joined.get())
    }

    /// The elements, for changing; the bytes are dropped.
    #[inline]
    pub fn change_elements(&mut self) -> Option<(&mut Vec<Value>, &Cell<u8>)> {
        self.elements()?;
        self.take_bytes();
        let index = self.index.get_mut()?;
        index.count.set(None);
        index.cursor.set((0, 0, 0));
        index.published.set([0; 2]);
        Some((index.elements.get_mut()?, &index.order))
    }

    /// Changes the bytes, and drops the elements. `change` must keep the index true.
    #[inline]
    pub fn change_bytes<R>(&mut self, change: impl FnOnce(&mut Vec<u8>, Option<&Index>) -> R) -> R {
        /// Puts the bytes back even if a fault ends the change.
        struct Lent<'a>(&'a Long, Vec<u8>);
        impl Drop for Lent<'_> {
            #[inline]
            fn drop(&mut self) {
                self.0.put_bytes(std::mem::take(&mut self.1));
            }
        }
        if self.elements().is_some() {
            self.drop_elements();
        }
        let bytes = self.take_bytes().unwrap_or_default();
        let mut lent = Lent(self, bytes);
        change(&mut lent.1, lent.0.known_index())
    }

    #[cold]
    fn drop_elements(&mut self) {
        self.bytes();
        self.debt.set(0);
        if let Some(index) = self.index.get_mut() {
            index.elements.take();
            index.published.set([0; 2]);
            index.joined.set(false);
            index.order.set(0);
        }
    }

    fn duplicate(&self) -> Value {
        match self.elements().filter(|_| self.prefers_elements()) {
            Some((mark, elements)) => Self::from_elements(mark, elements.to_vec()),
            None => Self::from_vec(self.bytes().to_vec()),
        }
    }
}

impl Drop for Long {
    #[inline]
    fn drop(&mut self) {
        self.take_bytes();
    }
}

impl Value {
    /// Its index, if its elements are divided at `mark` and can change with no more ado: it is
    /// unshared, has no bytes, and nothing is remembered of its content.
    #[inline(always)]
    pub(crate) fn free_to_change(&mut self, mark: u8) -> Option<&mut Index> {
        let long = self
            .as_sole_long()
            .filter(|long| long.data.get().is_null())?;
        let index = long.index.get_mut()?;
        (index.top.get() == mark && index.order.get() == 0 && index.count.get().is_none())
            .then_some(index)
    }

    #[inline(always)]
    fn as_sole_long(&mut self) -> Option<&mut Long> {
        let is_sole = self.head == u64::from(tag::LONG) && self.as_long()?.references.get() == 1;
        // SAFETY: this value holds the only reference.
        is_sole.then(|| unsafe { &mut *self.pointer::<Long>() }.about_to_change())
    }

    /// Appends short text in place, if every operand is short and there is room. Each is copied as
    /// 16 bytes, which takes two instructions.
    #[inline(always)]
    pub(crate) fn append_short(&mut self, operands: &[&Value]) -> bool {
        let Some(long) = self
            .as_sole_long()
            .filter(|long| long.index.get().is_none())
        else {
            return false;
        };
        let mut len = long.len.get();
        if len + 16 * operands.len() > long.capacity.get() {
            return false;
        }
        for operand in operands {
            let Some((bytes, more)) = operand.as_short() else {
                return false;
            };
            // SAFETY: text with no index has its bytes, and there is room for 16 of each operand.
            unsafe {
                long.data
                    .get()
                    .add(len)
                    .cast::<u128>()
                    .write_unaligned(bytes)
            };
            len += more;
        }
        long.len.set(len);
        true
    }

    /// Its text on the heap and unshared, for changing. The REMOVE pointer starts again.
    #[inline]
    pub(crate) fn unshared(&mut self) -> &mut Long {
        if self.as_long().is_none_or(|long| long.references.get() != 1) {
            self.unshare();
        }
        self.head = tag::LONG.into();
        // SAFETY: this value now holds the only reference.
        unsafe { &mut *self.pointer::<Long>() }.about_to_change()
    }

    #[inline(never)]
    fn unshare(&mut self) {
        *self = self.as_long().map(Long::duplicate).unwrap_or_else(|| {
            let mut bytes = Vec::with_capacity(120);
            self.write_to(&mut bytes);
            Long::from_vec(bytes)
        });
    }

    /// Changes its text in place where it is unshared, and otherwise changes a copy.
    #[inline]
    pub fn edit<R>(&mut self, change: impl FnOnce(&mut Vec<u8>) -> R) -> R {
        let long = self.unshared();
        let result = long.change_bytes(|bytes, _| change(bytes));
        long.index.take();
        result
    }
}
