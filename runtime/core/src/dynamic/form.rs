//! When text is unpacked, and how its elements are held.

use std::borrow::Cow;
use std::mem::ManuallyDrop;

use mvbc_interface::abi::SHORT_LIMIT;

use super::pieces;
use crate::value::{Index, Long, SHARED_FROM};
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

/// Small arrays are unpacked as soon as they are changed, until this many are.
const EAGER: isize = 50_000;

/// Records an operation on packed text that went over `scanned` bytes, and unpacks the text once
/// that would have been cheaper. `shifts` says that it inserted or deleted an element.
#[inline]
pub fn charge(long: &Long, scanned: usize, shifts: bool) {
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
        unpack(long, scanned, shifts);
    }
}

#[cold]
fn unpack(long: &Long, scanned: usize, shifts: bool) {
    let (index, bytes) = (long.index(), long.bytes());
    if index.elements.get().is_some() || index.pieces().is_some() || bytes == [mark::NULL] {
        return;
    }
    let top = Index::top_of(bytes);
    let marks = scan::count(bytes, top);
    index.top.set(top);
    index.count.set(Some((top, marks)));
    long.set_debt(0);
    let is_huge = marks >= MANY || bytes.len() >= HUGE && bytes.len() / (marks + 1) < INDEXED;
    if is_huge && scanned < INDEXED {
        return;
    } else if is_huge && !shifts {
        return pieces::divide(long, marks + 1);
    }
    let mut elements = Vec::with_capacity(marks + 1);
    let each = if marks < FEW { nested } else { number::compact };
    elements.extend(scan::fields(bytes, top).map(each));
    index.elements.get_or_init(|| elements.into());
    index.publish();
}

/// Whether to unpack text that is held in a value as soon as it is changed, since more changes and
/// reads nearly always follow.
#[inline]
pub fn is_eager() -> bool {
    Index::live() < EAGER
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
        Vec::from_iter(scan::fields(bytes, mark).map(number::compact)),
    )
}

/// The one kind of mark that an array has, or 0 for none, and its elements. There are none if it
/// has several kinds, or is too large to be worth unpacking.
#[inline]
pub fn flat(array: &Value) -> Option<(u8, Cow<'_, [Value]>)> {
    let Some((mark, elements)) = array.as_long().and_then(Long::elements) else {
        return flat_packed(array);
    };
    let all = elements
        .as_slice()
        .filter(|all| all.iter().all(|it| highest_mark(it) == 0))?;
    Some((if all.len() > 1 { mark } else { 0 }, Cow::Borrowed(all)))
}

fn flat_packed(array: &Value) -> Option<(u8, Cow<'_, [Value]>)> {
    let is_small = array.as_long().is_none_or(|long| long.text_len() < MANY);
    match is_small.then(|| highest_mark(array))? {
        // What REUSE gives is parsed only once.
        0 if array.is_reused() => Some((0, Cow::Owned(vec![element(array)]))),
        0 => Some((0, Cow::Borrowed(std::slice::from_ref(array)))),
        mark => {
            let bytes = array.as_bytes()?;
            let is_flat = (mark::SUBVALUE..mark).all(|lower| scan::find(bytes, lower).is_none());
            let elements =
                is_flat.then(|| Vec::from_iter(scan::fields(bytes, mark).map(number::compact)))?;
            (elements.len() > 1).then_some((mark, Cow::Owned(elements)))
        }
    }
}

/// The array of these elements, none of which has `mark` or a higher one.
#[inline]
pub fn list_of(mark: u8, mut elements: Vec<Value>) -> Value {
    match elements.len() {
        0 | 1 => elements.pop().unwrap_or_default(),
        _ => Long::from_elements(mark, elements),
    }
}

/// A value as an element holds it. Equal short elements then have equal representations, and
/// numbers are never parsed twice.
#[inline(always)]
pub fn element(value: &Value) -> Value {
    // No numeral has a byte with the bit that every letter has.
    let is_word = value
        .as_short()
        .is_some_and(|(bytes, _)| bytes & (u128::MAX / 255 * 64) != 0);
    match value.as_numeral_element() {
        Some(number) => number,
        None if is_word => value.clone(),
        None => other_element(value),
    }
}

/// The same for a numeral or a word of ASCII, which has no marks and owns nothing.
#[inline(always)]
pub fn plain_element(value: &Value) -> Option<ManuallyDrop<Value>> {
    const EACH_BYTE: u128 = u128::MAX / 255;
    let is_plain =
        |&(bytes, _): &(u128, _)| bytes & (EACH_BYTE * 64) != 0 && bytes & (EACH_BYTE * 128) == 0;
    let word = || {
        value
            .as_short()
            .filter(is_plain)
            .map(|(bytes, len)| Value::short(bytes, len))
    };
    value
        .as_numeral_element()
        .or_else(word)
        .or_else(|| value.as_amount_element())
        .map(ManuallyDrop::new)
}

#[inline(never)]
fn other_element(value: &Value) -> Value {
    if let Some(long) = value.as_long()
        && long.packed().is_none_or(|bytes| {
            bytes.len() > SHORT_LIMIT + 5
                || bytes.len() > SHORT_LIMIT && bytes.iter().any(|&byte| byte > b'9')
        })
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
#[inline(always)]
pub fn highest_mark(value: &Value) -> u8 {
    match value.as_short() {
        Some((bytes, _)) if bytes & (u128::MAX / 255 * 128) == 0 => 0,
        None if value.as_long().is_none() => 0,
        _ => highest_in_text(value),
    }
}

fn highest_in_text(value: &Value) -> u8 {
    if let Some(long) = value.as_long()
        && (long.packed()).is_none_or(|bytes| bytes.len() >= SHARED_FROM)
    {
        let top = long.index().top.get();
        if top > mark::SUBVALUE || long.elements().is_some() || long.is_window() {
            return top;
        }
    }
    let bytes = value.as_bytes().unwrap_or_default();
    let marks = [mark::FIELD, mark::VALUE, mark::SUBVALUE];
    let found = |&mark: &u8| scan::find(bytes, mark).is_some();
    if bytes.is_ascii() {
        0
    } else {
        marks.into_iter().find(found).unwrap_or(0)
    }
}
