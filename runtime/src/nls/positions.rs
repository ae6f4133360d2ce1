//! Lengths, positions and substrings, counted in characters.

use super::characters;
use crate::context::option;
use crate::text::{search, substring};
use crate::value::check_length;
use crate::{Opt, Value};

/// LEN.
pub fn length(text: &[u8]) -> usize {
    match text.is_ascii() {
        true => text.len(),
        false => characters(text).count(),
    }
}

/// How many bytes the first `count` characters take.
fn offset(text: &[u8], count: usize) -> usize {
    match text[..count.min(text.len())].is_ascii() {
        true => count.min(text.len()),
        false => characters(text).take(count).map(<[u8]>::len).sum(),
    }
}

pub fn substring(text: &[u8], start: i64, count: i64) -> Value {
    // Only a position that counts from the end needs the length.
    let len = if (start | count) < 0 { length(text) } else { 0 };
    let span = substring::span(len, start, count);
    let rest = &text[offset(text, span.start)..];
    rest[..offset(rest, span.len())].into()
}

/// `text[count]`.
pub fn tail(text: &[u8], count: i64) -> Value {
    match option(Opt::In2Substr) {
        true => substring(text, count, 1),
        false => right(text, count),
    }
}

pub fn left(text: &[u8], count: i64) -> Value {
    substring(text, 1, count.max(0))
}

fn start_of_last(text: &[u8], count: i64) -> usize {
    offset(text, length(text).saturating_sub(count.max(0) as usize))
}

pub fn right(text: &[u8], count: i64) -> Value {
    text[start_of_last(text, count)..].into()
}

/// `target[start, count] = new`.
pub fn assign(target: &mut Value, start: i64, count: i64, new: &Value) {
    if target.assigned(0).is_null() || new.is_null() {
        return *target = Value::NULL;
    }
    let new = &*new.text();
    target.edit(|text| {
        let len = length(text);
        let span = substring::assigned_span(len, start, count);
        let (from, to) = (offset(text, span.start), offset(text, span.end));
        let (before, kept, after) = if substring::splices() {
            (span.start.saturating_sub(len), new, 0)
        } else {
            let room = span.end.min(len) - span.start.min(len);
            let after = room.saturating_sub(length(new));
            (0, &new[..offset(new, room)], after)
        };
        check_length(before.saturating_add(text.len() + kept.len() + after));
        let blanks = |count| std::iter::repeat_n(b' ', count);
        let placed = blanks(before).chain(kept.iter().copied());
        text.splice(from..to, placed.chain(blanks(after)));
    });
}

/// `target[count] = new`.
pub fn assign_tail(target: &mut Value, count: i64, new: &Value) {
    if option(Opt::In2Substr) || target.is_null() || new.is_null() {
        return assign(target, count, 1, new);
    }
    target.edit(|text| {
        text.truncate(start_of_last(text, count));
        new.write_to(text);
    });
}

/// INDEX.
pub fn index(text: &Value, wanted: &Value, nth: i64) -> usize {
    match search::index(text, wanted, nth) {
        found @ 1.. if !wanted.is_empty() => length(&text.text()[..found - 1]) + 1,
        found => found,
    }
}
