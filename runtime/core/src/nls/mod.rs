//! National language support: text as UTF-8 characters instead of bytes.
//!
//! Marks are bytes that UTF-8 never uses, so dynamic arrays need no change. A byte that is no part
//! of a character counts as one by itself.

pub mod codes;
pub mod fields;
pub mod layout;
pub mod letters;
pub mod locales;
pub mod maps;
pub mod positions;
mod stand_in;

use crate::{Value, mark, text};

/// The lowest byte that is a delimiter.
const LOWEST_MARK: u8 = 248;
/// Added to a mark, this gives the private code point that stands for it.
const PRIVATE_MARKS: u32 = 0xF800;

/// The first character of some text, if it starts with a whole one.
fn decode(text: &[u8]) -> Option<char> {
    let chunk = text[..text.len().min(4)].utf8_chunks().next()?;
    chunk.valid().chars().next()
}

/// The bytes of each character.
fn characters(mut text: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        let len = match text.first()? {
            ..0xC2 => 1,
            _ => decode(text).map_or(1, char::len_utf8),
        };
        text.split_off(..len)
    })
}

fn push(character: char, out: &mut Vec<u8>) {
    out.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes());
}

/// The code point of the first character, where a mark has a private one.
fn code_point(text: &[u8]) -> Option<u32> {
    match *text.first()? {
        byte @ LOWEST_MARK.. => Some(PRIVATE_MARKS + u32::from(byte)),
        _ => decode(text).map(u32::from),
    }
}

/// UNICHAR.
pub fn from_code_point(code: &Value) -> Value {
    let code = code.numeral().map(|code| u32::try_from(code.to_i64()));
    match code {
        Some(Ok(code @ 0xF8F8..=0xF8FF)) => [(code - PRIVATE_MARKS) as u8].as_slice().into(),
        Some(Ok(code)) => char::from_u32(code).map_or(Value::EMPTY, |it| it.to_string().into()),
        _ => Value::EMPTY,
    }
}

/// UNISEQ.
pub fn to_code_point(text: &Value) -> Value {
    code_point(&text.text()).map_or(Value::EMPTY, |code| Value::int(code.into()))
}

/// CHAR, which still makes the marks and the stored null.
pub fn character(code: i64) -> Value {
    match u8::try_from(code) {
        Ok(..=mark::NULL | LOWEST_MARK..) => text::characters::character(code),
        _ => from_code_point(&code.into()),
    }
}

/// SEQ.
pub fn code(text: &[u8]) -> usize {
    decode(text).map_or_else(|| text::characters::code(text), |it| it as usize)
}
