//! String functions on each element: CATS, FIELDS, LENS and their kin.

use super::{map, map_known, zip, zip_known};
use crate::context::option;
use crate::text::{characters, fields, pattern, repeat, search, substring, trim};
use crate::{Opt, Value, dynamic, fatal};

/// SPLICE, and with nothing between, CATS.
pub fn splice(a: &Value, between: &Value, b: &Value) -> Value {
    zip_known(a, b, |a, b| {
        let empty = const { &Value::EMPTY };
        dynamic::concatenate(&[a.unwrap_or(empty), between, b.unwrap_or(empty)])
    })
}

pub fn lengths(array: &Value) -> Value {
    map(array, |element| element.text().len().into())
}

pub fn characters(array: &Value) -> Value {
    map_known(array, |code| characters::character(code.integer()))
}

pub fn codes(array: &Value) -> Value {
    map_known(array, |element| characters::code(&element.text()))
}

pub fn counts(array: &Value, wanted: &[u8]) -> Value {
    let overlap = option(Opt::CountOvlp) && !option(Opt::CountsApart);
    map_known(array, |it| search::occurrences(&it.text(), wanted, overlap))
}

pub fn indexes(array: &Value, wanted: &Value, occurrence: i64) -> Value {
    map(array, |it| search::index(&it, wanted, occurrence).into())
}

pub fn fields(array: &Value, delimiter: &[u8], first: i64, count: i64) -> Value {
    map_known(array, |element| match delimiter {
        [] if !option(Opt::FieldsEmptyIsWhole) => Value::EMPTY,
        _ => fields::field_alone(element, delimiter, first, count),
    })
}

pub fn substrings(array: &Value, start: i64, length: i64) -> Value {
    map_known(array, |it| {
        substring::substring(&it.text(), start.max(1), length.max(0))
    })
}

pub fn spaces(array: &Value) -> Value {
    map(array, |count| match count.is_null() {
        true => fatal!("a count in SPACES cannot be the null value"),
        false => repeat::repeated(b" ", count.integer()),
    })
}

pub fn repeats(array: &Value, count: i64) -> Value {
    match count {
        1.. => map_known(array, |element| repeat::repeated(&element.text(), count)),
        _ => Value::EMPTY,
    }
}

/// TRIMS and its kin.
pub fn trimmed(array: &Value, how: fn(&Value, trim::Unwanted) -> Value) -> Value {
    map_known(array, |element| how(element, trim::SPACES_AND_TABS))
}

/// Whether each element matches the pattern at its position.
pub fn matches(array: &Value, patterns: &Value) -> Value {
    zip([array, patterns], |pair| {
        let [element, pattern] = pair.map(Option::unwrap_or_default);
        pattern::matches(&element, &pattern).into()
    })
}
