//! XML: documents, the functions that read them, and the rules for text that JSON shares.

pub mod arrays;
pub(crate) mod document;
pub mod dom;
mod memo;
mod path;
pub mod records;
mod select;
pub mod status;

use std::borrow::Cow;

use mvbc_core::mark;

/// Text with its field marks as line ends, which is what they were in a directory file.
pub(crate) fn with_line_ends(bytes: &[u8]) -> Cow<'_, [u8]> {
    if memchr::memchr(mark::FIELD, bytes).is_none() {
        return bytes.into();
    }
    let restore = |&byte| if byte == mark::FIELD { b'\n' } else { byte };
    bytes.iter().map(restore).collect()
}

/// Bytes as Unicode. One that is not part of UTF-8, as no mark is, stands for its Latin-1 character.
pub(crate) fn unicode(bytes: &[u8]) -> Cow<'_, str> {
    if let Ok(text) = str::from_utf8(bytes) {
        return text.into();
    }
    let mut text = String::new();
    for chunk in bytes.utf8_chunks() {
        text += chunk.valid();
        text.extend(chunk.invalid().iter().copied().map(char::from));
    }
    text.into()
}

/// Text for an element or a quoted attribute. A parser would change a bare tab or line end.
pub(crate) fn escape(text: &str) -> String {
    let mut out = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '<' => out += "&lt;",
            '>' => out += "&gt;",
            '&' => out += "&amp;",
            '"' => out += "&quot;",
            ..' ' => out += &format!("&#{};", u32::from(character)),
            _ => out.push(character),
        }
    }
    out
}

fn is_name_part(character: char) -> bool {
    character.is_alphanumeric() || "_-.:".contains(character) || character >= '\u{300}'
}

pub(crate) fn is_name(text: &str) -> bool {
    text.starts_with(|first: char| first.is_alphabetic() || first == '_')
        && text.chars().all(is_name_part)
}
