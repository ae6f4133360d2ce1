//! The MC codes that change case, pick out a class of characters, or replace some.

use super::radix;
use super::reader::Reader;
use crate::context::option;
use crate::text::{convert, replace};
use crate::{Opt, Value, mark};

pub enum CharacterCode {
    Upper,
    Lower,
    Title,
    /// Keeps the characters for which the test gives this answer.
    Keep(fn(&u8) -> bool, bool),
    Change(Vec<u8>, Vec<u8>),
    /// Shows what cannot be printed as a marker, perhaps followed by its code in hexadecimal.
    Show {
        marker: u8,
        with_code: bool,
    },
    /// Turns a marker and a code back into a character.
    Restore(Option<u8>),
}

impl CharacterCode {
    /// Parses what follows the MC.
    pub fn parse(mut code: Reader) -> Option<Self> {
        let wanted = !code.eat(b'/');
        let parsed = match &*code.0.to_ascii_uppercase() {
            b"A" => Self::Keep(u8::is_ascii_alphabetic, wanted),
            b"N" => Self::Keep(u8::is_ascii_digit, wanted),
            b"B" | b"AN" => Self::Keep(u8::is_ascii_alphanumeric, wanted),
            _ if !wanted => return None,
            b"U" => Self::Upper,
            b"L" => Self::Lower,
            b"T" => Self::Title,
            [b'P', b'N'] | [b'P', b'N', _] => Self::Show {
                marker: code.0.get(2).copied().unwrap_or(b'~'),
                with_code: true,
            },
            [b'P'] | [b'P', _] => Self::Show {
                marker: match code.0.get(1) {
                    Some(&marker) => marker,
                    None if option(Opt::McpTilde) => b'~',
                    None => b'.',
                },
                with_code: false,
            },
            [b'N', b'P'] | [b'N', b'P', _] => Self::Restore(code.0.get(2).copied()),
            [b'C', b';', ..] => {
                let mut parts = code.0[2..].splitn(2, |&byte| byte == b';');
                Self::Change(parts.next()?.to_vec(), parts.next()?.to_vec())
            }
            _ => return None,
        };
        Some(parsed)
    }

    pub fn apply(&self, value: &Value) -> Value {
        let text = &*value.text();
        match self {
            Self::Upper => convert::upper_case(value),
            Self::Lower => convert::lower_case(value),
            Self::Title => {
                let mut starts_word = true;
                collect(text, |byte| {
                    let is_gap = byte.is_ascii_whitespace() || byte >= mark::TEXT;
                    Some(match std::mem::replace(&mut starts_word, is_gap) {
                        true => byte.to_ascii_uppercase(),
                        false => byte.to_ascii_lowercase(),
                    })
                })
            }
            Self::Keep(test, wanted) => collect(text, |it| (test(&it) == *wanted).then_some(it)),
            Self::Change(old, new) => replace::changed(value, old, new, 0, 1),
            Self::Show { marker, with_code } => show(text, *marker, *with_code).into(),
            Self::Restore(marker) => restore(text, *marker).into(),
        }
    }
}

#[inline]
fn collect(text: &[u8], each: impl FnMut(u8) -> Option<u8>) -> Value {
    let bytes = text.iter().copied().filter_map(each);
    if text.len() < 16 {
        let (mut short, mut len) = ([0; 16], 0);
        for byte in bytes {
            short[len] = byte;
            len += 1;
        }
        return Value::short(u128::from_le_bytes(short), len);
    }
    let mut long = Vec::with_capacity(text.len());
    long.extend(bytes);
    long.into()
}

pub fn is_printable(byte: &u8) -> bool {
    (b' '..=b'~').contains(byte)
}

fn show(text: &[u8], marker: u8, with_code: bool) -> Vec<u8> {
    let keeps_marks = option(Opt::McpTilde);
    let keeps_delete = option(Opt::McpKeepsDelete);
    let mut shown = Vec::with_capacity(text.len());
    for &byte in text {
        let is_kept =
            keeps_marks && byte >= mark::TEXT || keeps_delete && matches!(byte, 127 | 255);
        if is_printable(&byte) || is_kept {
            shown.push(byte);
        } else {
            shown.push(marker);
            if with_code {
                radix::HEXADECIMAL.write_byte(byte, &mut shown);
            }
        }
    }
    shown
}

fn restore(text: &[u8], marker: Option<u8>) -> Vec<u8> {
    let (mut text, mut restored) = (Reader(text), Vec::new());
    while let Some(byte) = text.byte() {
        let is_marker = marker.map_or(b"~.".contains(&byte), |marker| marker == byte);
        let code = text.0.get(..2).filter(|_| is_marker);
        match code.and_then(|code| radix::HEXADECIMAL.read(code)) {
            Some(code) => {
                restored.push(code as u8);
                text.0 = &text.0[2..];
            }
            None => restored.push(byte),
        }
    }
    restored
}
