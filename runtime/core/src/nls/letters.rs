//! Case, classes of characters, CONVERT and patterns.

use rustc_hash::FxHashMap;

use super::{LOWEST_MARK, characters, decode, positions, push};
use crate::text::{convert, pattern};
use crate::value::check_length;
use crate::{Value, fatal, mark};

/// Changes each whole character, or drops it. Marks and stray bytes stay.
pub(super) fn mapped(text: &[u8], mut each: impl FnMut(char) -> Option<char>) -> Value {
    let mut out = Vec::with_capacity(text.len());
    for bytes in characters(text) {
        match decode(bytes).map(&mut each) {
            Some(Some(new)) => push(new, &mut out),
            Some(None) => {}
            None => out.extend_from_slice(bytes),
        }
    }
    out.into()
}

/// A change of case never changes a length, so a letter whose other case is two stays as it is.
fn one_for_one(old: char, mut new: impl ExactSizeIterator<Item = char>) -> Option<char> {
    if new.len() == 1 {
        new.next()
    } else {
        Some(old)
    }
}

pub fn upper_case(text: &Value) -> Value {
    mapped(&text.text(), |it| one_for_one(it, it.to_uppercase()))
}

pub fn lower_case(text: &Value) -> Value {
    mapped(&text.text(), |it| one_for_one(it, it.to_lowercase()))
}

pub(super) fn title_case(text: &[u8]) -> Value {
    let mut out = Vec::with_capacity(text.len());
    for word in text.split_inclusive(|byte| byte.is_ascii_whitespace() || *byte >= mark::TEXT) {
        let mut is_first = true;
        let cased = mapped(word, |it| match std::mem::take(&mut is_first) {
            true => one_for_one(it, it.to_uppercase()),
            false => one_for_one(it, it.to_lowercase()),
        });
        cased.write_to(&mut out);
    }
    out.into()
}

/// Whether there is some text and all of it is of a class.
pub fn is_all(text: &[u8], class: impl Fn(char) -> bool) -> bool {
    !text.is_empty() && characters(text).all(|it| decode(it).is_some_and(&class))
}

/// CONVERT.
pub fn converted(from: &[u8], to: &[u8], text: &Value) -> Value {
    let is_narrow = |list: &[u8]| list.iter().all(|it| it.is_ascii() || *it >= LOWEST_MARK);
    if text.is_null() {
        return Value::NULL;
    } else if is_narrow(from) && is_narrow(to) {
        return convert::converted(from, to, text);
    }
    let (mut table, mut replacements) = (FxHashMap::default(), characters(to));
    for old in characters(from) {
        let new = replacements.next().unwrap_or_default();
        table.entry(old).or_insert(new);
    }
    let mut out = Vec::new();
    for old in characters(&text.text()) {
        out.extend_from_slice(table.get(old).unwrap_or(&old));
    }
    check_length(out.len());
    out.into()
}

pub fn convert(from: &[u8], to: &[u8], target: &mut Value) {
    *target = converted(from, to, target.assigned(2));
}

/// A text and a pattern with one byte for each character. The characters that the pattern names
/// have a byte each, and the rest share one for letters and one for everything else.
fn narrowed(text: &[u8], source: &[u8]) -> [Vec<u8>; 2] {
    let mut free = [
        pattern::OTHER_LETTERS.end..LOWEST_MARK,
        pattern::OTHER_LETTERS,
    ];
    let class = |bytes: &[u8]| usize::from(decode(bytes).is_some_and(char::is_alphabetic));
    let shared = free
        .each_mut()
        .map(|bytes| bytes.next().unwrap_or_default());
    let mut named = FxHashMap::default();
    for bytes in characters(source).filter(|it| super::stand_in::is_needed(it)) {
        named.entry(bytes).or_insert_with(|| {
            let byte = free[class(bytes)].next();
            byte.unwrap_or_else(|| fatal!("the pattern has too many different characters"))
        });
    }
    let narrow = |bytes: &[u8]| match super::stand_in::is_needed(bytes) {
        true => named.get(bytes).copied().unwrap_or(shared[class(bytes)]),
        false => bytes[0],
    };
    [text, source].map(|text| characters(text).map(narrow).collect())
}

/// MATCHES.
pub fn matches(text: &Value, source: &Value) -> bool {
    if text.is_null() || source.is_null() {
        return false;
    }
    let [text, source] = narrowed(&text.text(), &source.text());
    pattern::matches(&text.into(), &source.into())
}

/// MATCHFIELD.
pub fn matched_part(text: &[u8], source: &[u8], position: i64) -> Value {
    let [narrow, source] = narrowed(text, source);
    let len = |part| pattern::matched_part(&narrow, &source, part).text().len() as i64;
    match len(position) {
        0 => Value::EMPTY,
        count => positions::substring(&text.into(), (1..position).map(len).sum::<i64>() + 1, count),
    }
}
