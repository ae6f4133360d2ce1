//! Positions in packed text, found from a cursor where there is one.

use std::ops::Range;

use super::Path;
use super::form::{INDEXED, charge};
use crate::value::{Counted, Index, Long};
use crate::{Value, mark, scan};

/// The index of text that is large enough to be worth one.
#[inline]
fn index_of(long: &Long) -> Option<&Index> {
    (long.bytes().len() >= INDEXED).then(|| long.index())
}

/// The field after `skip` delimiters, or else how many delimiters there are; and how many bytes
/// were passed on the way to it.
fn seek(
    bytes: &[u8],
    index: &Index,
    delimiter: u8,
    skip: usize,
) -> (Result<Range<usize>, usize>, usize) {
    let (mut before, mut start) = match index.cursor.get() {
        (same, before, start) if same == delimiter && skip >= before / 2 => (before, start),
        _ => (0, 0),
    };
    if let Some((_, total)) = index.count.get().filter(|(same, _)| *same == delimiter) {
        if skip > total {
            return (Err(total), 0);
        } else if total - skip < skip.abs_diff(before) {
            (before, start) = (total + 1, bytes.len() + 1);
        }
    }
    let origin = start;
    while before > skip {
        start = memchr::memrchr(delimiter, &bytes[..start - 1]).map_or(0, |at| at + 1);
        before -= 1;
    }
    match scan::field(&bytes[start..], delimiter, skip - before) {
        Ok(found) => {
            let found = start + found.start..start + found.end;
            index.cursor.set((delimiter, skip, found.start));
            let passed = origin.abs_diff(found.start);
            // One step to a neighbour is what the cursor is for; staying put rescans the field.
            let cost = if passed == 0 {
                found.len()
            } else {
                passed.saturating_sub(INDEXED)
            };
            (Ok(found), cost)
        }
        Err(more) => {
            index.count.set(Some((delimiter, before + more)));
            (Err(before + more), bytes.len() - start)
        }
    }
}

/// Where the field after `skip` delimiters lies in `bytes`, which is the text of `value`, or else
/// how many delimiters there are. Once the text has been passed over, any position is O(1).
#[inline]
pub fn delimited(
    value: &Value,
    bytes: &[u8],
    delimiter: u8,
    skip: usize,
) -> Result<Range<usize>, usize> {
    match value.as_long().filter(|_| bytes.len() >= INDEXED) {
        Some(long) => delimited_in_long(long, delimiter, skip),
        None => scan::field(bytes, delimiter, skip),
    }
}

fn delimited_in_long(long: &Long, delimiter: u8, skip: usize) -> Result<Range<usize>, usize> {
    const NEAR: usize = 16;
    let (bytes, index) = (long.bytes(), long.any_index());
    let (same, before, start) = index.cursor.get();
    let is_near = same == delimiter && skip.abs_diff(before) < NEAR;
    if skip < NEAR && !is_near && start >= INDEXED {
        // The cursor is of more use where it is.
        return scan::field(bytes, delimiter, skip);
    } else if skip >= NEAR && !is_near {
        let pass = |from, count| Some(from + scan::field_start(&bytes[from..], delimiter, count)?);
        let counted = Counted::Occurrences(&[delimiter], false);
        let (before, start) = long.landmark(counted, (skip, usize::MAX), pass);
        index.cursor.set((delimiter, before, start));
    }
    seek(bytes, index, delimiter, skip).0
}

/// How many times a byte occurs in a value. Asking again is O(1).
#[inline]
pub fn count(value: &Value, delimiter: u8) -> usize {
    match value.as_long() {
        Some(long) => count_long(long, delimiter),
        None if delimiter > b'9' && value.as_number().is_some() => 0,
        None => scan::count(&value.text(), delimiter),
    }
}

fn count_long(long: &Long, delimiter: u8) -> usize {
    let is_mark = (mark::SUBVALUE..=mark::FIELD).contains(&delimiter);
    let elements = long.elements().filter(|_| is_mark);
    match elements {
        Some((mark, elements)) if mark == delimiter => return elements.len() - 1,
        Some((mark, _)) if mark < delimiter => return 0,
        None if let Some(pieces) = long
            .pieces()
            .filter(|_| long.index().top.get() == delimiter) =>
        {
            return pieces.count - 1;
        }
        None if long.bytes().len() < INDEXED => return scan::count(long.bytes(), delimiter),
        _ => {}
    }
    let index = long.any_index();
    if let Some((_, total)) = index.count.get().filter(|(same, _)| *same == delimiter) {
        return total;
    }
    let total = match elements {
        Some((_, elements)) => elements
            .iter()
            .map(|element| count(element, delimiter))
            .sum(),
        None => scan::count(long.bytes(), delimiter),
    };
    index.count.set(Some((delimiter, total)));
    total
}

/// How far a path leads into packed text.
pub enum Reach {
    /// To this element, inside a container that covers the second range.
    Element(Range<usize>, Range<usize>),
    /// Only to a container with this many marks. The rest of the path starts at its level.
    Container(Range<usize>, usize, Path),
}

/// Follows a path through `bytes`, which is the text of `value`, and says how many bytes it passed.
#[inline]
pub fn reach(value: &Value, bytes: &[u8], mut path: Path) -> (Reach, usize) {
    let index = value.as_long().and_then(index_of);
    let (mut container, mut scanned) = (0..bytes.len(), 0);
    loop {
        let skip = usize::try_from(path.position().saturating_sub(1)).unwrap_or(usize::MAX);
        let found = match index {
            Some(index) if path.mark > index.top.get() => {
                (skip == 0).then(|| container.clone()).ok_or(0)
            }
            Some(index) if path.mark == index.top.get() => {
                let (found, passed) = seek(bytes, index, path.mark, skip);
                scanned += passed;
                found
            }
            _ => {
                let found = scan::field(&bytes[container.clone()], path.mark, skip);
                scanned += found.as_ref().map_or(container.len(), |found| found.end);
                found.map(|found| container.start + found.start..container.start + found.end)
            }
        };
        match (found, path.inner()) {
            (Err(marks), _) => return (Reach::Container(container, marks, path), scanned),
            (Ok(element), None) => return (Reach::Element(element, container), scanned),
            (Ok(element), Some(inner)) => (container, path) = (element, inner),
        }
    }
}

/// Puts `new` in the place of a range of a value's text, and keeps its index true. `scanned` is
/// what finding the range cost.
pub fn splice(value: &mut Value, range: Range<usize>, new: &[u8], scanned: usize, shifts: bool) {
    let len = value.text_len();
    if range.start == len && value.extend_shared(|| new.into()) {
        return;
    }
    let long = value.unshared();
    let moved = long.change_bytes(|bytes, index| {
        crate::value::check_length(bytes.len() + new.len());
        if let Some(index) = index {
            index.note_change(range.start, &bytes[range.clone()], new);
        }
        let (tail, end) = (range.end..bytes.len(), range.start + new.len());
        if tail.is_empty() {
            bytes.truncate(range.start);
            bytes.extend_from_slice(new);
            return 0;
        }
        bytes.resize(bytes.len().max(end + tail.len()), 0);
        let moved = if end == tail.start { 0 } else { tail.len() };
        bytes.copy_within(tail.start..tail.start + moved, end);
        bytes[range.start..end].copy_from_slice(new);
        bytes.truncate(end + tail.len());
        moved
    });
    charge(long, scanned + moved, shifts);
}
