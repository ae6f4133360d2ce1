//! Text on the heap: shared, changed in place when unshared, and held as bytes, as the elements of
//! a dynamic array, or as both.
//!
//! Reading through a shared reference may add a form but never drops one, so a slice handed out
//! stays valid until the value is changed.

use std::cell::{Cell, OnceCell};
use std::mem::ManuallyDrop;
use std::{ptr, slice};

use mvbc_interface::abi::tag;

use super::index::Pieces;
use super::{Elements, Index, Value};
use crate::fatal;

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

/// Whether each byte is a character by itself, even in UTF-8.
#[inline]
pub fn is_plain(bytes: &[u8]) -> bool {
    bytes.is_ascii()
        || !bytes
            .iter()
            .fold(false, |found, byte| found | (0xC2..=0xF4).contains(byte))
}

/// Generated code has divided the text into fields since it last changed.
const DIVIDED: u32 = 1;
/// The text has been found to be plain since it last changed.
const PLAIN: u32 = 2;
const FLAGS: u32 = DIVIDED | PLAIN;

#[repr(C)]
pub struct Long {
    references: Cell<u32>,
    /// Four times the debt, and the flags.
    debt: Cell<u32>,
    /// The parts of a `Vec`, or with no capacity, of a window. It is null while only another form
    /// is current.
    data: Cell<*mut u8>,
    len: Cell<usize>,
    capacity: Cell<usize>,
    index: OnceCell<Box<Index>>,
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

    /// The index must keep the bytes alive.
    pub(super) fn showing(data: *mut u8, len: usize, index: Box<Index>) -> Value {
        let mut long = Self::blank();
        (long.data, long.len, long.index) = (data.into(), len.into(), index.into());
        Value::pointing_at(tag::LONG, Box::new(long))
    }

    pub(super) fn lengthen(&mut self, len: usize) {
        self.len.set(len);
    }

    /// There must be at least one element, and none may hold `mark` or a higher one.
    #[inline(always)]
    pub fn from_elements(mark: u8, elements: impl Into<Elements>) -> Value {
        let index = Index::holding(mark, elements.into().into());
        index.publish();
        let mut long = Self::blank();
        long.index = index.into();
        Value::pointing_at(tag::LONG, Box::new(long))
    }

    /// What has been spent on the bytes that another form would have saved.
    #[inline]
    pub fn debt(&self) -> usize {
        self.debt.get() as usize / 4
    }

    #[inline]
    pub fn set_debt(&self, debt: usize) {
        let debt = (4 * debt).try_into().unwrap_or(!FLAGS);
        self.debt.set(debt | self.debt.get() & FLAGS);
    }

    /// Whether each byte is known to be a character.
    #[inline]
    pub fn is_plain(&self) -> bool {
        self.debt.get() & PLAIN != 0
    }

    #[inline]
    pub fn set_plain(&self) {
        self.debt.set(self.debt.get() | PLAIN);
    }

    #[inline]
    pub(super) fn is_shared(&self) -> bool {
        self.references.get() > 1
    }

    /// Every change starts here.
    #[inline(always)]
    fn about_to_change(&mut self) -> &mut Self {
        *self.debt.get_mut() &= !FLAGS;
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

    /// The bytes, unless they are a window.
    #[inline]
    fn take_own_bytes(&mut self) -> Option<Vec<u8>> {
        let (data, capacity) = (self.data.replace(ptr::null_mut()), self.capacity.get());
        // SAFETY: these are the parts given to `put_bytes`; a literal is never unshared.
        (!data.is_null() && capacity > 0)
            .then(|| unsafe { Vec::from_raw_parts(data, self.len.get(), capacity) })
    }

    #[inline]
    fn take_bytes(&mut self) -> Vec<u8> {
        let (data, len) = (self.data.get(), self.len.get());
        self.take_own_bytes().unwrap_or_else(|| {
            let extra = self.index.get_mut().and_then(|index| index.extra.get_mut());
            let buffer = extra.and_then(|extra| extra.buffer.take());
            buffer.map_or_else(Vec::new, |buffer| buffer.into_vec(data, len))
        })
    }

    /// Leaves only another form, which is about to change, and forgets what the bytes have shown.
    #[inline]
    fn drop_bytes(&mut self) -> Option<&mut Index> {
        let had_bytes = !self.data.get().is_null();
        self.take_own_bytes();
        let index = self.index.get_mut()?;
        index.count.set(None);
        if had_bytes {
            index.cursor.set((0, 0, 0));
            index.joined.set(false);
            if let Some(extra) = index.extra.get_mut() {
                extra.buffer = None;
                extra.forget_from(0);
            }
        }
        Some(index)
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
        let mut bytes = Vec::with_capacity(check_length(self.text_len()) + 16);
        self.write_to(&mut bytes);
        self.put_bytes(bytes);
        self.any_index().joined.set(true);
        self.packed().unwrap_or_default()
    }

    /// Adds the text to `out` without keeping a joined copy.
    pub fn write_to(&self, out: &mut Vec<u8>) {
        let Some(index) = self.known_index().filter(|_| self.packed().is_none()) else {
            return out.extend_from_slice(self.packed().unwrap_or_default());
        };
        let mut write = |part: &Value| {
            part.write_to(out);
            out.push(index.top.get());
            check_length(out.len());
        };
        match (index.elements.get(), index.pieces()) {
            (Some(elements), _) => elements.iter().for_each(&mut write),
            (_, pieces) => pieces.iter().flat_map(|it| &it.all).for_each(&mut write),
        }
        out.pop();
    }

    /// It joins nothing.
    #[inline]
    pub fn text_len(&self) -> usize {
        match (self.packed(), self.elements()) {
            (Some(bytes), _) => bytes.len(),
            (_, Some((_, elements))) => elements.text_len(),
            _ => self.pieces().map_or(0, |pieces| pieces.len),
        }
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        match self.packed() {
            Some(bytes) => bytes.is_empty(),
            None => self.elements().is_some_and(|(_, all)| all.is_empty()),
        }
    }

    /// The mark that divides the elements, and the elements, if they are current.
    #[inline]
    pub fn elements(&self) -> Option<(u8, &Elements)> {
        let index = self.index.get()?;
        Some((index.top.get(), index.elements.get()?))
    }

    #[inline]
    pub fn pieces(&self) -> Option<&Pieces> {
        self.index.get()?.pieces()
    }

    pub(super) fn has_other_form(&self) -> bool {
        self.elements().is_some() || self.pieces().is_some()
    }

    #[inline]
    pub fn known_index(&self) -> Option<&Index> {
        self.index.get().map(|index| &**index)
    }

    /// Its index, whose `top` may be higher than it need be.
    #[inline]
    pub fn any_index(&self) -> &Index {
        self.index.get_or_init(|| {
            let index = Index::new(crate::mark::FIELD);
            index.top_is_unknown.set(true);
            index
        })
    }

    #[inline]
    pub fn index(&self) -> &Index {
        let index = self.any_index();
        if index.top_is_unknown.replace(false) {
            index.top.set(Index::top_of(self.bytes()));
        }
        index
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
    pub fn change_elements(&mut self) -> Option<(&mut Elements, &Cell<u8>)> {
        self.elements()?;
        let index = self.drop_bytes()?;
        index.published.set([0; 2]);
        Some((index.elements.get_mut()?, &index.order))
    }

    /// The pieces, for changing; the bytes are dropped.
    pub fn change_pieces(&mut self) -> Option<&mut Pieces> {
        self.pieces()?;
        self.drop_bytes()?.extra.get_mut()?.pieces.get_mut()
    }

    /// As `prefers_elements`.
    #[inline]
    pub fn prefers_pieces(&self) -> bool {
        self.index
            .get()
            .is_some_and(|index| index.pieces().is_some() && !index.joined.get())
    }

    /// Changes the bytes, and drops any other form. `change` must keep the index true.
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
        if self.has_other_form() {
            self.drop_other_forms();
        }
        let bytes = self.take_bytes();
        let mut lent = Lent(self, bytes);
        change(&mut lent.1, lent.0.known_index())
    }

    #[cold]
    fn drop_other_forms(&mut self) {
        self.bytes();
        self.debt.set(0);
        if let Some(index) = self.index.get_mut() {
            index.elements.take();
            if let Some(extra) = index.extra.get_mut() {
                extra.pieces.take();
            }
            index.published.set([0; 2]);
            index.joined.set(false);
            index.order.set(0);
        }
    }

    fn duplicate(&self) -> Value {
        match self.elements().filter(|_| self.prefers_elements()) {
            Some((mark, elements)) => Self::from_elements(mark, elements.clone()),
            None => {
                let mut bytes = Vec::with_capacity(self.text_len() + 16);
                self.write_to(&mut bytes);
                Self::from_vec(bytes)
            }
        }
    }
}

impl Drop for Long {
    #[inline]
    fn drop(&mut self) {
        self.take_own_bytes();
    }
}

impl Value {
    /// Its index, if its elements can change with no more ado: it is
    /// unshared, has no bytes, and nothing is remembered of its content.
    #[inline(always)]
    pub(crate) fn free_to_change(&mut self) -> Option<&mut Index> {
        let long = self
            .as_sole_long()
            .filter(|long| long.data.get().is_null())?;
        let index = long.index.get_mut()?;
        (index.order.get() == 0 && index.count.get().is_none()).then_some(index)
    }

    #[inline(always)]
    pub(super) fn as_sole_long(&mut self) -> Option<&mut Long> {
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

    #[inline]
    pub(crate) fn is_shared(&self) -> bool {
        self.as_long().is_some_and(Long::is_shared)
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
