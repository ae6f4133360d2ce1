//! Spells any bytes as UTF-8 text, with `{FM}` for a mark and `{xE9}` for another byte.

use std::borrow::Cow;
use std::fmt::Write;

use mvbc_core::mark;

/// Starts a value that is as it is stored, with no conversion.
pub const RAW: &str = "{raw}";
const MARKS: [&str; 5] = ["{TM}", "{SM}", "{VM}", "{FM}", "{IM}"];

/// The byte that the start of this text stands for, and the length of its escape.
fn leading(text: &[u8]) -> Option<(u8, usize)> {
    if let [b'{', b'x', high, low, b'}', ..] = *text {
        let digit = |byte| char::from(byte).to_digit(16);
        return Some(((digit(high)? * 16 + digit(low)?) as u8, 5));
    }
    let at = MARKS
        .iter()
        .position(|it| text.starts_with(it.as_bytes()))?;
    Some((mark::TEXT + at as u8, 4))
}

/// `is_special` picks other ASCII characters to escape, by their place and themselves.
pub fn escaped(bytes: &[u8], is_special: impl Fn(usize, char) -> bool) -> String {
    let (mut text, mut start) = (String::with_capacity(bytes.len()), 0);
    let spell = |text: &mut String, byte: u8| match byte.checked_sub(mark::TEXT) {
        Some(at) => text.push_str(MARKS[usize::from(at)]),
        None => drop(write!(text, "{{x{byte:02X}}}")),
    };
    for chunk in bytes.utf8_chunks() {
        for (at, character) in chunk.valid().char_indices() {
            let rest = &bytes[start + at..];
            let is_escaped = match character {
                '{' => leading(rest).is_some() || rest.starts_with(RAW.as_bytes()),
                _ => character.is_ascii() && is_special(start + at, character),
            };
            match is_escaped {
                true => spell(&mut text, character as u8),
                false => text.push(character),
            }
        }
        (chunk.invalid().iter()).for_each(|&byte| spell(&mut text, byte));
        start += chunk.valid().len() + chunk.invalid().len();
    }
    text
}

/// A brace that starts no escape stands for itself.
pub fn unescaped(text: &str) -> Cow<'_, [u8]> {
    let mut rest = text.as_bytes();
    if !rest.contains(&b'{') {
        return rest.into();
    }
    let mut bytes = Vec::with_capacity(rest.len());
    while let Some(&first) = rest.first() {
        let (byte, length) = leading(rest).unwrap_or((first, 1));
        bytes.push(byte);
        rest = &rest[length..];
    }
    bytes.into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_bytes_come_back() {
        let pieces: [&[u8]; 9] = [
            b"{", b"}", b"x41", b"VM", b"raw", b"\xFD", b"\xC3", b"\xA9", b"|",
        ];
        for number in 0..9_usize.pow(5) {
            let bytes = [0, 1, 2, 3, 4].map(|at| pieces[number / 9_usize.pow(at) % 9]);
            let text = escaped(&bytes.concat(), |_, it| it == '|');
            assert_eq!(*unescaped(&text), *bytes.concat(), "{text}");
            assert!(!text.contains(RAW) && !text.contains('|'));
        }
    }
}
