//! When text is unpacked, and how its elements are held.

use mvbc_interface::abi::SHORT_LIMIT;

use crate::value::{Index, Long};
use crate::{Value, mark, number, scan};

/// How an element holds the null value. A list of nothing else is never left unpacked.
pub const STORED_NULL: Value = Value::short(mark::NULL as u128, 1);

/// Packed text of this length or more keeps a cursor.
pub const INDEXED: usize = 256;
/// Past this many elements their 16 bytes each matter more than the time that they save, so only
/// long scans and moves bring the text to be unpacked.
pub const MANY: usize = 1 << 21;
/// Up to this many elements, memory hardly matters.
pub const FEW: usize = 256;
/// As `MANY`, for the length of the text.
const HUGE: usize = 16 << 20;
/// Debt is counted in units of this many bytes scanned or moved.
const UNIT: usize = 16;
/// What formatting, parsing and finding one element cost, in those units.
const PER_OPERATION: usize = 4;

/// Records an operation on packed text that went over `scanned` bytes, and unpacks the text once
/// that would have been cheaper.
#[inline]
pub fn charge(long: &Long, scanned: usize) {
    let len = long.bytes().len();
    let many = || {
        long.known_index()
            .and_then(|it| it.count.get())
            .is_some_and(|(_, n)| n >= MANY)
    };
    let fixed = if len >= MANY && (len >= HUGE || many()) {
        0
    } else {
        PER_OPERATION
    };
    let debt = long.debt() + fixed + scanned / UNIT;
    long.set_debt(debt);
    if debt * UNIT > 6 * len + 512 {
        unpack(long, scanned);
    }
}

#[cold]
fn unpack(long: &Long, scanned: usize) {
    let (index, bytes) = (long.index(), long.bytes());
    if index.elements.get().is_some() || bytes == [mark::NULL] {
        return;
    }
    let top = Index::top_of(bytes);
    let marks = scan::count(bytes, top);
    index.top.set(top);
    index.count.set(Some((top, marks)));
    long.set_debt(0);
    if marks < MANY || scanned >= INDEXED {
        let mut elements = Vec::with_capacity(marks + 1);
        let each = if marks < FEW { nested } else { number::compact };
        elements.extend(scan::fields(bytes, top).map(each));
        index.elements.get_or_init(|| elements);
        index.publish();
    }
}

/// An element of a small array. Short text with marks in it is unpacked with the array, because it
/// has no room to keep a debt of its own.
fn nested(bytes: &[u8]) -> Value {
    let has_marks = bytes.len() <= SHORT_LIMIT
        && bytes
            .iter()
            .any(|byte| (mark::SUBVALUE..=mark::VALUE).contains(byte));
    if has_marks {
        unpacked(bytes, Index::top_of(bytes))
    } else {
        number::compact(bytes)
    }
}

/// Text that has no mark higher than `mark`, divided at it.
pub fn unpacked(bytes: &[u8], mark: u8) -> Value {
    Long::from_elements(
        mark,
        scan::fields(bytes, mark).map(number::compact).collect(),
    )
}

/// A value as an element holds it. Equal short elements then have equal representations, and
/// numbers are never parsed twice.
#[inline(always)]
pub fn element(value: &Value) -> Value {
    value
        .as_int()
        .map_or_else(|| other_element(value), Value::int)
}

#[inline(never)]
fn other_element(value: &Value) -> Value {
    if let Some(long) = value.as_long()
        && long
            .packed()
            .is_none_or(|bytes| bytes.len() > SHORT_LIMIT + 5)
        && !value.is_reused()
    {
        return value.clone();
    }
    match value.as_number() {
        Some(number) => value.stored_number(number),
        None if value.is_null() => STORED_NULL,
        None => number::compact(&value.text()),
    }
}

/// A mark that no field, value or subvalue mark in the value is above, or 0 if it has none.
#[inline]
pub fn highest_mark(value: &Value) -> u8 {
    if value.as_number().is_some() {
        return 0;
    }
    if let Some((bytes, _)) = value.as_short()
        && bytes & (u128::MAX / 255 * 128) == 0
    {
        return 0;
    }
    if let Some((mark, _)) = value.as_long().and_then(Long::elements) {
        return mark;
    }
    let bytes = value.as_bytes().unwrap_or_default();
    let marks = [mark::FIELD, mark::VALUE, mark::SUBVALUE];
    marks
        .into_iter()
        .find(|&mark| scan::find(bytes, mark).is_some())
        .unwrap_or(0)
}
