//! Characters, their codes and their classes.

use crate::context::option;
use crate::{Opt, Value, mark};

/// CHAR. A code that is no byte gives the empty string.
#[inline]
pub fn character(code: i64) -> Value {
    u8::try_from(code).map_or(Value::EMPTY, |byte| Value::short(byte.into(), 1))
}

/// CHAR, which may bring a large code into range.
pub fn of_code(code: i64) -> Value {
    let wraps = code > 255 && option(Opt::CharWraps);
    character(if wraps { code % 256 } else { code })
}

/// BYTE.
pub fn byte(code: &Value) -> Value {
    let starts_as_number = || code.text().first().is_some_and(u8::is_ascii_digit);
    if option(Opt::NumericPrefix) && code.numeral().is_none() && !starts_as_number() {
        return Value::EMPTY;
    }
    character(code.operand_number(0).to_i64())
}

/// SEQ.
#[inline]
pub fn code(text: &[u8]) -> usize {
    match text.first() {
        Some(&byte) => byte.into(),
        None if option(Opt::Seq255) => 255,
        None => 0,
    }
}

/// BYTEVAL.
pub fn byte_value(text: &[u8], position: i64) -> i64 {
    let byte = (position > 0).then(|| text.get(position as usize - 1));
    byte.flatten().map_or(-1, |&byte| byte.into())
}

/// BYTETYPE: the part that a byte plays in UTF-8.
pub fn byte_type(code: i64) -> i64 {
    match code {
        0x00..=0x7F => 1,
        0x80..=0xBF => 0,
        0xC0..=0xDF => 2,
        0xE0..=0xEF => 3,
        0xF0..=0xF7 => 4,
        0xF8..=0xFF => 5,
        _ => -1,
    }
}

/// Whether there is some text and all of it is of a class.
#[inline]
pub fn is_all(text: &[u8], class: impl Fn(&u8) -> bool) -> bool {
    !text.is_empty() && text.iter().all(class)
}

/// ALPHA.
pub fn is_alphabetic(text: &[u8]) -> bool {
    is_all(text, |&byte| {
        byte.is_ascii_alphabetic() || (byte >= mark::TEXT && option(Opt::AlphaMarks))
    })
}

/// NUM.
#[inline]
pub fn is_numeric(text: &Value) -> bool {
    let is_lone_sign = || matches!(text.as_bytes(), Some([b'.' | b'+' | b'-']));
    text.numeral().is_some() || text.is_empty() || (option(Opt::NumLoneSign) && is_lone_sign())
}

/// ISPRINT.
pub fn is_printable(text: &[u8]) -> bool {
    is_all(text, |&byte| byte == b' ' || byte.is_ascii_graphic())
}
