//! Lengths, positions and substrings, counted in characters.

use std::ops::Range;

use super::characters;
use crate::context::option;
use crate::text::{search, substring};
use crate::value::{self, Counted, Long, check_length};
use crate::{Opt, Value};

/// Text of this length or more keeps landmarks.
const LARGE: usize = 256;

/// How many characters some bytes are.
pub fn length(text: &[u8]) -> usize {
    match value::is_plain(text) {
        true => text.len(),
        false => characters(text).count(),
    }
}

/// How many bytes the first `count` characters take.
fn offset(text: &[u8], count: usize) -> usize {
    match value::is_plain(&text[..count.min(text.len())]) {
        true => count.min(text.len()),
        false => characters(text).take(count).map(<[u8]>::len).sum(),
    }
}

fn large(text: &Value) -> Option<&Long> {
    text.as_long().filter(|long| long.bytes().len() >= LARGE)
}

/// The last landmark with at most so many characters and bytes before it: how many it has of each.
fn landmark(long: &Long, most: (usize, usize)) -> (usize, usize) {
    let bytes = long.bytes();
    let pass =
        |from, count| Some(from + offset(&bytes[from..], count)).filter(|&next| next < bytes.len());
    long.landmark(Counted::Characters, most, pass)
}

/// LEN.
#[inline]
pub fn length_of(text: &Value) -> usize {
    match text.as_long() {
        Some(long) if long.is_plain() => long.text_len(),
        Some(long) => count_characters(long),
        None => text.as_bytes().map_or_else(|| text.text_len(), length),
    }
}

fn count_characters(long: &Long) -> usize {
    let bytes = long.bytes();
    let count = match bytes.len() {
        ..LARGE => length(bytes),
        _ => {
            let known = &long.any_index().extra().characters;
            let count = known.get().unwrap_or_else(|| {
                let (before, start) = landmark(long, (usize::MAX, usize::MAX));
                before + length(&bytes[start..])
            });
            known.set(Some(count));
            count
        }
    };
    if count == bytes.len() {
        long.set_plain();
    }
    count
}

/// Whether each byte is a character, so that the functions on bytes serve.
#[inline]
pub fn is_plain(text: &Value) -> bool {
    match text.as_long() {
        Some(long) => long.is_plain() || count_characters(long) == long.bytes().len(),
        None => text.as_bytes().is_none_or(value::is_plain),
    }
}

/// How many characters come before an offset in `bytes`, which is the text of `text`.
pub(crate) fn characters_before(text: &Value, bytes: &[u8], at: usize) -> usize {
    let (before, start) = large(text).map_or((0, 0), |long| landmark(long, (usize::MAX, at)));
    before + length(&bytes[start..at])
}

/// The characters in a range that may depend on how many there are.
fn part(text: &Value, range_in: impl FnOnce(usize) -> Range<usize>) -> Value {
    if is_plain(text) {
        let part = substring::part(text, range_in);
        part.as_long().into_iter().for_each(Long::set_plain);
        return part;
    }
    let (bytes, len) = (&*text.text(), length_of(text));
    let Range { start, end } = range_in(len);
    let offset_of = |count: usize| match large(text) {
        _ if count >= len => bytes.len(),
        Some(long) if len - count > 64 || !long.is_window() => {
            let (before, start) = landmark(long, (count, usize::MAX));
            start + offset(&bytes[start..], count - before)
        }
        // Text that is being chopped at its end has no landmarks yet.
        Some(_) => start_of_last(bytes, len - count),
        None => offset(bytes, count),
    };
    let part = text.slice(bytes, offset_of(start)..offset_of(end));
    if let Some(long) = part.as_long().filter(|long| long.is_window()) {
        long.any_index()
            .extra()
            .characters
            .set(Some(end.min(len) - start));
    }
    part
}

pub fn substring(text: &Value, start: i64, count: i64) -> Value {
    part(text, |len| substring::span(len, start, count))
}

/// `text[count]`.
pub fn tail(text: &Value, count: i64) -> Value {
    match option(Opt::In2Substr) {
        true => substring(text, count, 1),
        false => right(text, count),
    }
}

pub fn right(text: &Value, count: i64) -> Value {
    part(text, |len| len.saturating_sub(count.max(0) as usize)..len)
}

/// The offset of the last `count` characters.
fn start_of_last(text: &[u8], count: usize) -> usize {
    // Any byte that does not continue a character starts one.
    let far_enough = text.len().saturating_sub(count.saturating_mul(4));
    let from = text[..far_enough]
        .iter()
        .rposition(|byte| !(0x80..0xC0).contains(byte))
        .unwrap_or(0);
    from + offset(&text[from..], length(&text[from..]).saturating_sub(count))
}

/// `target[start, count] = new`.
pub fn assign(target: &mut Value, start: i64, count: i64, new: &Value) {
    if target.assigned(0).is_null() || new.is_null() {
        return *target = Value::NULL;
    }
    if is_plain(target) && is_plain(new) {
        // Bytes that meet at a seam may make a character, unless something in ASCII parts them.
        let is_ascii = !new.is_empty() && new.text().is_ascii();
        substring::assign(target, start, count, new);
        return target
            .as_long()
            .filter(|_| is_ascii)
            .into_iter()
            .for_each(Long::set_plain);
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
        text.truncate(start_of_last(text, count.max(0) as usize));
        new.write_to(text);
    });
}

/// INDEX.
pub fn index(text: &Value, wanted: &Value, nth: i64) -> usize {
    match search::index(text, wanted, nth) {
        found @ 1.. if !wanted.is_empty() && !is_plain(text) => {
            characters_before(text, &text.text(), found - 1) + 1
        }
        found => found,
    }
}
