//! Reading and assigning `text[start, length]`, and LEFT and RIGHT.

use std::ops::Range;

use crate::context::option;
use crate::value::check_length;
use crate::{Opt, Value, dynamic};

/// The offsets that a start and a length name. They may lie past the end of the text.
#[inline]
pub(crate) fn span(len: usize, start: i64, length: i64) -> Range<usize> {
    let from_end = (start | length) < 0 && option(Opt::RealSubstr);
    let back = |count: i64| len.saturating_sub(count.unsigned_abs() as usize);
    let first = if start < 0 && from_end {
        back(start)
    } else {
        start.max(1) as usize - 1
    };
    match length {
        ..0 if from_end => first..back(length + 1).max(first),
        _ => first..first.saturating_add(length.max(0) as usize),
    }
}

#[inline]
pub fn substring(text: &[u8], start: i64, length: i64) -> Value {
    let Range { start, end } = span(text.len(), start, length);
    text[start.min(text.len())..end.min(text.len())].into()
}

/// The part of a value in a range that may depend on its length. A large one is not copied.
#[inline(always)]
pub(crate) fn part(text: &Value, range_in: impl FnOnce(usize) -> Range<usize>) -> Value {
    let within = |len: usize| {
        let Range { start, end } = range_in(len);
        start.min(len)..end.min(len)
    };
    match text.as_packed() {
        Some(bytes) => text.slice(bytes, within(bytes.len())),
        None => {
            let len = text.text_len();
            part_of_unpacked(text, len, within(len))
        }
    }
}

#[inline(never)]
fn part_of_unpacked(text: &Value, len: usize, range: Range<usize>) -> Value {
    dynamic::peek(text, len, range.clone()).unwrap_or_else(|| text.slice(&text.text(), range))
}

/// `text[start, length]`.
#[inline]
pub fn of_value(text: &Value, start: i64, length: i64) -> Value {
    part(text, |len| span(len, start, length))
}

/// RIGHT.
pub fn last(text: &Value, length: i64) -> Value {
    part(text, |len| len.saturating_sub(length.max(0) as usize)..len)
}

/// `text[length]`.
pub fn ending(text: &Value, length: i64) -> Value {
    match option(Opt::In2Substr) {
        true => of_value(text, length, 1),
        false => last(text, length),
    }
}

/// `text[length]`.
pub fn tail(text: &[u8], length: i64) -> Value {
    if option(Opt::In2Substr) {
        return substring(text, length, 1);
    }
    right(text, length)
}

pub fn left(text: &[u8], length: i64) -> Value {
    text[..text.len().min(length.max(0) as usize)].into()
}

pub fn right(text: &[u8], length: i64) -> Value {
    text[text.len().saturating_sub(length.max(0) as usize)..].into()
}

/// Whether assigning to a substring may change the length of the text.
#[inline]
pub(crate) fn splices() -> bool {
    option(Opt::RealSubstr) || option(Opt::In2Substr) || option(Opt::SubstrSplices)
}

/// As `span`, for an assignment, which may insert after a position counted from the end.
#[inline]
pub(crate) fn assigned_span(len: usize, start: i64, length: i64) -> Range<usize> {
    let span = span(len, start, length);
    if start < 0 && length == 0 && splices() {
        let after = len.min(span.start + 1);
        return after..after;
    }
    span
}

/// `target[start, length] = new`.
pub fn assign(target: &mut Value, start: i64, length: i64, new: &Value) {
    if target.assigned(0).is_null() || new.is_null() {
        *target = Value::NULL;
        return;
    }
    if new.is_empty() && start == 1 && length > 0 && splices() {
        return *target = part(target, |len| length as usize..len);
    }
    let new = new.text();
    target.edit(|text| {
        let span = assigned_span(text.len(), start, length);
        if splices() {
            splice(text, span, &new);
        } else {
            overlay(text, span, &new);
        }
    });
}

/// The text is padded with blanks as far as the span, and then grows or shrinks to fit `new`.
fn splice(text: &mut Vec<u8>, span: Range<usize>, new: &[u8]) {
    if let Some(old) = text
        .get_mut(span.clone())
        .filter(|old| old.len() == new.len())
    {
        return old.copy_from_slice(new);
    }
    let len = text.len().max(span.start);
    check_length(len + new.len());
    text.resize(len, b' ');
    text.splice(span.start..span.end.min(len), new.iter().copied());
}

/// The text keeps its length: `new` is cut or padded with blanks to fit.
fn overlay(text: &mut [u8], span: Range<usize>, new: &[u8]) {
    let len = text.len();
    let padded = new.iter().copied().chain(std::iter::repeat(b' '));
    text[span.start.min(len)..span.end.min(len)]
        .iter_mut()
        .zip(padded)
        .for_each(|(old, new)| *old = new);
}

/// `target[length] = new`.
pub fn assign_tail(target: &mut Value, length: i64, new: &Value) {
    if option(Opt::In2Substr) || target.is_null() || new.is_null() {
        return assign(target, length, 1, new);
    }
    target.edit(|text| {
        text.truncate(text.len().saturating_sub(length.max(0) as usize));
        new.write_to(text);
    });
}
