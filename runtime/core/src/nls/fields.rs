//! FIELD, FIELDSTORE and TRIM, where the delimiter may be a character of several bytes.

use super::characters;
use super::positions::{characters_before, is_plain, length_of};
use crate::context::{self, option};
use crate::text::{fields, replace, trim};
use crate::{Opt, Value, fatal};

/// Bytes that are neither UTF-8 nor marks.
const SPARE: &[u8] = b"\xC0\xC1\xF5\xF6\xF7";

/// A delimiter, and the single byte that takes its place while a function runs.
struct Delimiter<'a> {
    written: &'a [u8],
    single: &'a [u8],
}

impl<'a> Delimiter<'a> {
    fn new(delimiter: &'a [u8], texts: &[&Value]) -> Self {
        let written = characters(delimiter).next().unwrap_or_default();
        let is_absent = |byte: &&[u8]| texts.iter().all(|text| !text.text().contains(&byte[0]));
        let single = match written.len() {
            ..=1 => written,
            _ => {
                (SPARE.chunks(1).find(is_absent)).unwrap_or_else(|| fatal!("the text is not UTF-8"))
            }
        };
        Self { written, single }
    }

    fn narrow(&self, text: &Value) -> Value {
        exchanged(text, self.written, self.single)
    }

    fn widen(&self, text: &Value) -> Value {
        exchanged(text, self.single, self.written)
    }
}

fn exchanged(text: &Value, old: &[u8], new: &[u8]) -> Value {
    match old == new || text.is_null() {
        true => text.clone(),
        false => replace::changed(text, old, new, 0, 1),
    }
}

/// FIELD, with COL1() and COL2() in characters.
pub fn field(text: &Value, delimiter: &[u8], first: i64, count: i64) -> Value {
    let delimiter = match option(Opt::FullDelim) {
        true => delimiter,
        false => characters(delimiter).next().unwrap_or_default(),
    };
    let found = fields::field_between(text, delimiter, first, count);
    if is_plain(text) {
        return found;
    }
    let ((before, after), bytes) = (context::columns(), text.text());
    let before = characters_before(text, &bytes, bytes.len().min(before as usize));
    context::set_columns(
        before,
        if after > 0 {
            before + length_of(&found) + 1
        } else {
            0
        },
    );
    found
}

/// FIELDS.
pub fn of_each(array: &Value, delimiter: &[u8], first: i64, count: i64) -> Value {
    let each = |array, delimiter| crate::vector::strings::fields(array, delimiter, first, count);
    if option(Opt::FullDelim) {
        return each(array, delimiter);
    }
    let delimiter = Delimiter::new(delimiter, &[array]);
    delimiter.widen(&each(&delimiter.narrow(array), delimiter.single))
}

/// FIELDSTORE.
pub fn stored(text: &Value, delimiter: &[u8], first: i64, count: i64, new: &Value) -> Value {
    let delimiter = Delimiter::new(delimiter, &[text, new]);
    let (text, new) = (delimiter.narrow(text), delimiter.narrow(new));
    delimiter.widen(&fields::stored(
        &text,
        delimiter.single,
        first,
        count,
        &new.text(),
    ))
}

/// `target[delimiter, first, count] = new`.
pub fn assign(target: &mut Value, delimiter: &[u8], first: i64, count: i64, new: &Value) {
    let delimiter = Delimiter::new(delimiter, &[target.assigned(0), new]);
    let mut text = delimiter.narrow(target.assigned(0));
    fields::assign(
        &mut text,
        delimiter.single,
        first,
        count,
        &delimiter.narrow(new),
    );
    *target = delimiter.widen(&text);
}

/// TRIM.
pub fn trimmed(text: &Value, character: Option<&[u8]>, mode: Option<&[u8]>) -> Value {
    let Some(character) = character.filter(|it| !it.is_ascii()) else {
        return trim::trim(text, character, mode);
    };
    let unwanted = Delimiter::new(character, &[text]);
    unwanted.widen(&trim::trim(
        &unwanted.narrow(text),
        Some(unwanted.single),
        mode,
    ))
}
