//! Reading and replacing delimited fields: FIELD, COL1, COL2, FIELDSTORE and GROUPSTORE.

use std::ops::Range;

use super::search::{occurrence, occurrence_in};
use crate::context::{self, option};
use crate::value::check_length;
use crate::{Opt, Value, dynamic, mark, scan};

/// How many fields come before a position, or follow the first of a count. Both are at least 1.
#[inline]
fn less_one(number: i64) -> usize {
    number.max(1) as usize - 1
}

/// Where some fields lie in `bytes`, which is the text of `text`.
#[inline]
fn span(
    text: &Value,
    bytes: &[u8],
    delimiter: &[u8],
    first: i64,
    count: i64,
) -> Option<Range<usize>> {
    let (skip, more) = (less_one(first), less_one(count));
    match *delimiter {
        [] if option(Opt::EmptyIsFound) => Some(0..0),
        [] => Some(0..bytes.len()),
        [_, _, ..] => span_between_strings(text, bytes, delimiter, skip, more),
        [single] => {
            let found = dynamic::delimited(text, bytes, single, skip).ok()?;
            if more == 0 {
                return Some(found);
            }
            // A count that no text could reach asks for the rest.
            let rest = &bytes[found.start..];
            let last = if more < rest.len() {
                scan::field(rest, single, more)
            } else {
                Err(0)
            };
            Some(found.start..last.map_or(bytes.len(), |last| found.start + last.end))
        }
    }
}

#[inline(never)]
fn span_between_strings(
    text: &Value,
    bytes: &[u8],
    delimiter: &[u8],
    skip: usize,
    more: usize,
) -> Option<Range<usize>> {
    let start = match skip.checked_sub(1) {
        Some(before) => occurrence_in(text, bytes, delimiter, false, before)? + delimiter.len(),
        None => 0,
    };
    let len = occurrence(&bytes[start..], delimiter, false, more);
    Some(start..len.map_or(bytes.len(), |len| start + len))
}

/// FIELD, which sets COL1() and COL2().
#[inline]
pub fn field(text: &Value, delimiter: &[u8], first: i64, count: i64) -> Value {
    field_between(text, effective(delimiter), first, count)
}

/// The part of a delimiter that counts.
#[inline]
fn effective(delimiter: &[u8]) -> &[u8] {
    match delimiter {
        [_, _, ..] if !option(Opt::FullDelim) => &delimiter[..1],
        _ => delimiter,
    }
}

/// As `field`, where all of the delimiter counts.
#[inline]
pub(crate) fn field_between(text: &Value, delimiter: &[u8], first: i64, count: i64) -> Value {
    let bytes = &*text.text();
    let Some(found) = span(text, bytes, delimiter, first, count) else {
        context::set_columns(0, 0);
        return Value::EMPTY;
    };
    let has_columns = !delimiter.is_empty() || option(Opt::EmptyIsFound);
    context::set_columns(found.start, if has_columns { found.end + 1 } else { 0 });
    text.slice(bytes, found)
}

/// As `field`, leaving the columns alone.
pub(crate) fn field_alone(text: &Value, delimiter: &[u8], first: i64, count: i64) -> Value {
    let bytes = &*text.text();
    span(text, bytes, effective(delimiter), first, count)
        .map_or(Value::EMPTY, |found| bytes[found].into())
}

/// COL1.
pub fn column_before() -> i64 {
    context::columns().0
}

/// COL2.
pub fn column_after() -> i64 {
    context::columns().1
}

/// FIELDSTORE.
pub fn stored(text: &Value, delimiter: &[u8], first: i64, count: i64, new: &[u8]) -> Value {
    let mut result = text.clone();
    store(&mut result, delimiter, first, count, new);
    result
}

/// `target[delimiter, first, count] = new`.
pub fn assign(target: &mut Value, delimiter: &[u8], first: i64, count: i64, new: &Value) {
    match new.is_null() {
        true => *target = Value::NULL,
        false => store(target, delimiter, first, count, &new.text()),
    }
}

/// GROUPSTORE.
pub fn store_group(new: &[u8], target: &mut Value, first: i64, count: i64, delimiter: &[u8]) {
    let delimiter = delimiter.first().copied().unwrap_or(mark::FIELD);
    if !option(Opt::GroupstoreBounded) {
        return store(target, &[delimiter], first, count, new);
    }
    let deletes = first < 0 && count < 0;
    let present = super::search::count_fields(target.assigned(1), &[delimiter]) as i64;
    let first = first.saturating_abs().clamp(1, present + 1);
    let left = present + 1 - first;
    if deletes {
        delete(
            target,
            delimiter,
            less_one(first),
            less_one(count.saturating_neg()),
        );
    } else {
        let count = if left == 0 { -1 } else { count.min(left) };
        store(target, &[delimiter], first, count, new);
    }
}

fn delete(target: &mut Value, delimiter: u8, skip: usize, more: usize) {
    target.edit(|text| {
        let Ok(first) = scan::field(text, delimiter, skip) else {
            return;
        };
        match scan::field(&text[first.start..], delimiter, more + 1) {
            Ok(next) => drop(text.drain(first.start..first.start + next.start)),
            Err(_) => text.truncate(first.start.saturating_sub(1)),
        }
    });
}

/// A positive count replaces that many fields with as many of `new`, a negative one replaces them
/// with all of it, and zero inserts it.
fn store(target: &mut Value, delimiter: &[u8], first: i64, count: i64, new: &[u8]) {
    let Some(&delimiter) = delimiter.first().filter(|_| !target.assigned(0).is_null()) else {
        return;
    };
    let (skip, more) = (less_one(first), less_one(count.saturating_abs()));
    let (new, mut marks_after) = match scan::field(new, delimiter, more) {
        _ if count <= 0 || option(Opt::FieldstoreWhole) => (new, 0),
        Ok(last) => (&new[..last.end], 0),
        Err(marks) => (new, more - marks),
    };
    target.edit(|text| {
        let (old, marks_before) = match scan::field(text, delimiter, skip) {
            Err(marks) => (text.len()..text.len(), skip - marks),
            Ok(found) if count == 0 => {
                marks_after = usize::from(!text.is_empty());
                (found.start..found.start, 0)
            }
            Ok(found) => {
                let last = scan::field(&text[found.start..], delimiter, more);
                let end = last.map_or(text.len(), |last| found.start + last.end);
                (found.start..end, 0)
            }
        };
        check_length(text.len() + new.len() + check_length(marks_before + marks_after));
        let marks = |count| std::iter::repeat_n(delimiter, count);
        let inserted = marks(marks_before).chain(new.iter().copied());
        text.splice(old, inserted.chain(marks(marks_after)));
    });
}
