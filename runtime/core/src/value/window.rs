//! Large text that shares its bytes with other text: a slice of it, or it with more at either end.
//!
//! Each is a window on a buffer. Bytes that any window shows never change, so text grows by
//! claiming the room next to it, and taking a little from an end or adding a little is O(1).

use std::cell::Cell;
use std::mem::ManuallyDrop;
use std::ops::Range;
use std::ptr;
use std::rc::Rc;

use super::{Index, Long, Value, check_length};
use crate::mark;

/// Shorter text is quicker to copy.
pub const SHARED_FROM: usize = 1024;
/// A slice keeps no more than this many times its own length alive.
const MOST_WASTE: usize = 4;

pub struct Buffer {
    /// The parts of a `Vec` whose length means nothing.
    first: *mut u8,
    capacity: usize,
    /// Every window lies between these offsets, and the bytes there are initialised.
    claimed: Cell<(usize, usize)>,
}

impl Drop for Buffer {
    fn drop(&mut self) {
        // SAFETY: these are the parts that `window_on_copy` took.
        drop(unsafe { Vec::from_raw_parts(self.first, 0, self.capacity) });
    }
}

impl Buffer {
    /// Writes bytes on either side of a window, if no other has claimed that room, and gives the
    /// window that takes them in.
    fn widen(
        self: &Rc<Self>,
        window: Range<usize>,
        before: &[u8],
        after: &[u8],
    ) -> Option<Range<usize>> {
        let is_sole = Rc::strong_count(self) == 1;
        let (low, high) = if is_sole {
            (window.start, window.end)
        } else {
            self.claimed.get()
        };
        let wider = window.start.checked_sub(before.len())?..window.end + after.len();
        let is_free =
            (before.is_empty() || low == window.start) && (after.is_empty() || high == window.end);
        (is_free && wider.end <= self.capacity).then(|| {
            // SAFETY: both ranges are in the buffer and outside every window, and so apart from
            // the bytes that are copied.
            unsafe {
                ptr::copy_nonoverlapping(
                    before.as_ptr(),
                    self.first.add(wider.start),
                    before.len(),
                );
                ptr::copy_nonoverlapping(after.as_ptr(), self.first.add(window.end), after.len());
            }
            self.claimed
                .set((low.min(wider.start), high.max(wider.end)));
            wider
        })
    }

    /// The bytes of a window, in the buffer itself if nothing else shows it.
    pub(super) fn into_vec(self: Rc<Self>, data: *mut u8, len: usize) -> Vec<u8> {
        match Rc::try_unwrap(self).map(ManuallyDrop::new) {
            // SAFETY: the window is in the buffer, whose parts are not used again.
            Ok(own) => unsafe {
                if data != own.first {
                    ptr::copy(data, own.first, len);
                }
                Vec::from_raw_parts(own.first, len, own.capacity)
            },
            // SAFETY: `_shared` keeps the window's bytes.
            Err(_shared) => unsafe { std::slice::from_raw_parts(data, len) }.to_vec(),
        }
    }
}

/// A window on a new buffer that holds these parts, with room on either side.
fn window_on_copy(parts: [&[u8]; 3], (before, after): (usize, usize), like: &Long) -> Value {
    let len = check_length(parts.iter().map(|part| part.len()).sum());
    let mut bytes = ManuallyDrop::new(Vec::<u8>::with_capacity(before + len + after));
    let mut end = before;
    for part in parts {
        bytes.spare_capacity_mut()[end..][..part.len()].write_copy_of_slice(part);
        end += part.len();
    }
    let buffer = Buffer {
        first: bytes.as_mut_ptr(),
        capacity: bytes.capacity(),
        claimed: Cell::new((before, end)),
    };
    window(Rc::new(buffer), before..end, like)
}

/// Its marks are taken to be no higher than those of `like`.
fn window(buffer: Rc<Buffer>, range: Range<usize>, like: &Long) -> Value {
    let known = like.known_index().filter(|it| !it.top_is_unknown.get());
    let mut index = Index::new(known.map_or(mark::FIELD, |it| it.top.get()));
    index.top_is_unknown.set(known.is_none());
    let data = buffer.first.wrapping_add(range.start);
    index.extra();
    if let Some(extra) = index.extra.get_mut() {
        (extra.buffer, extra.first_len) = (Some(buffer), range.len().into());
    }
    Long::showing(data, range.len(), index)
}

impl Long {
    /// Its buffer and its place there, if it is a window.
    #[inline]
    fn window(&self) -> Option<(&Rc<Buffer>, Range<usize>)> {
        let buffer = self.known_index()?.extra.get()?.buffer.as_ref()?;
        let bytes = self.packed()?;
        let start = bytes.as_ptr().addr() - buffer.first.addr();
        Some((buffer, start..start + bytes.len()))
    }

    #[inline]
    pub fn is_window(&self) -> bool {
        self.window().is_some()
    }

    /// The part of a window in a range, unless it is too small a part of the buffer.
    fn narrowed(&self, range: Range<usize>) -> Option<Value> {
        let (buffer, own) = self.window()?;
        (range.len() * MOST_WASTE >= buffer.capacity && range.end <= own.len()).then(|| {
            window(
                buffer.clone(),
                own.start + range.start..own.start + range.end,
                self,
            )
        })
    }

    /// A large part of the text. Once many have been taken, they share a copy of what is around them.
    fn large_slice(&self, range: Range<usize>) -> Value {
        let bytes = self.bytes();
        let copy_of = |range: Range<usize>| window_on_copy([&[], &bytes[range], &[]], (0, 0), self);
        if let Some(shared) = self.narrowed(range.clone()) {
            return shared;
        } else if self.debt() < 2 * bytes.len() / 16 {
            self.set_debt(self.debt() + range.len() / 16);
            return copy_of(range);
        }
        let mut copy = self.any_index().extra().copy.borrow_mut();
        let within = |(start, copy): &(usize, Value)| {
            copy.as_long()?
                .narrowed(range.start.checked_sub(*start)?..range.end - start)
        };
        copy.as_ref().and_then(within).unwrap_or_else(|| {
            let margin = range.len() / 2;
            let around = range.start.saturating_sub(margin)..bytes.len().min(range.end + margin);
            let made = copy.insert((around.start, copy_of(around)));
            within(made).unwrap_or_else(|| copy_of(range.clone()))
        })
    }

    /// The text with more on either side. Text that has grown before is given room to do so again.
    pub fn surrounded(&self, before: &[u8], after: &[u8]) -> Value {
        let bytes = self.bytes();
        let widened = self.window().and_then(|(buffer, own)| {
            Some(window(
                buffer.clone(),
                buffer.widen(own, before, after)?,
                self,
            ))
        });
        let made = widened.unwrap_or_else(|| {
            let room = |side: &[u8]| match self.is_window() {
                true if side.is_empty() => bytes.len() / 16,
                true => bytes.len() / 2,
                false => 0,
            };
            window_on_copy([before, bytes, after], (room(before), room(after)), self)
        });
        let (Some(long), Some(old)) = (made.as_long(), self.known_index()) else {
            return made;
        };
        check_length(long.bytes().len());
        let index = long.any_index();
        let is_simple = |bytes: &[u8]| bytes.iter().all(|byte| !(0x80..=0xF4).contains(byte));
        index.count.set(old.count.get());
        index.cursor.set(if before.is_empty() {
            old.cursor.get()
        } else {
            (0, 0, 0)
        });
        index.note_change(bytes.len(), &[], before);
        index.note_change(bytes.len(), &[], after);
        if self.is_plain() && is_simple(before) && is_simple(after) {
            long.set_plain();
        }
        made
    }

    /// Adds to the end of a window in place. It declines once the text has doubled, since a vector
    /// of its own is then quicker, and worth a copy.
    pub(super) fn extend_window(&mut self, more: &[u8]) -> Option<()> {
        let ((buffer, own), index) = (self.window()?, self.known_index()?);
        let wider = (own.len() < 2 * index.extra().first_len.get() && !self.has_other_form())
            .then(|| buffer.widen(own.clone(), &[], more))??;
        index.note_change(own.len(), &[], more);
        self.lengthen(check_length(wider.len()));
        Some(())
    }
}

impl Value {
    /// A part of `bytes`, which is its text.
    #[inline]
    pub fn slice(&self, bytes: &[u8], range: Range<usize>) -> Self {
        match self.as_long().filter(|_| range.len() >= SHARED_FROM) {
            Some(_) if range.len() == bytes.len() && !self.is_reused() => self.clone(),
            Some(long) => {
                let slice = long.large_slice(range);
                slice
                    .as_long()
                    .filter(|_| long.is_plain())
                    .into_iter()
                    .for_each(Long::set_plain);
                slice
            }
            None => bytes[range].into(),
        }
    }

    /// Adds to the end of large text that is shared or is a window, without copying it each time.
    /// Any other text is best changed in place, and is left alone.
    #[inline]
    pub(crate) fn extend_shared(&mut self, more: impl FnOnce() -> Self) -> bool {
        let is_shared = |long: &&Long| long.is_shared() || long.is_window();
        let is_large = |long: &&Long| match long.elements() {
            Some((_, elements)) => elements.len() >= SHARED_FROM / 4,
            None => long
                .packed()
                .is_some_and(|bytes| bytes.len() >= SHARED_FROM),
        };
        self.as_long().filter(is_shared).filter(is_large).is_some()
            && self.extend_large(&more().text())
    }

    fn extend_large(&mut self, more: &[u8]) -> bool {
        if self
            .as_sole_long()
            .is_some_and(|long| long.extend_window(more).is_some())
        {
            return true;
        }
        let Some(long) = self.as_long() else {
            return false;
        };
        let first_len = (!long.is_shared()).then(|| long.any_index().extra().first_len.get());
        if first_len.is_some_and(|first| long.bytes().len() >= 2 * first) {
            return false;
        }
        *self = long.surrounded(&[], more);
        if let Some((long, first)) = self.as_long().zip(first_len) {
            long.any_index().extra().first_len.set(first);
        }
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn held(value: &Value) -> usize {
        let window = value.as_long().and_then(Long::window);
        window.map_or(value.text_len(), |(buffer, _)| buffer.capacity)
    }

    #[test]
    fn a_small_slice_does_not_keep_a_huge_string() {
        let huge = Value::from(vec![b'x'; 1 << 20]);
        let (mut rest, mut taken) = (huge.clone(), 0);
        while let len @ 5000.. = rest.text_len() {
            rest = rest.slice(&rest.text(), 3000..len);
            taken += 3000;
            let part = huge.slice(&huge.text(), taken..taken + 2000);
            assert!(held(&rest) <= MOST_WASTE * rest.text_len());
            assert!(held(&part) <= MOST_WASTE * 2000);
        }
    }
}
