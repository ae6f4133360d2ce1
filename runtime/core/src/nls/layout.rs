//! FMT and FOLD by characters or by display positions, and LENDP.

use unicode_width::UnicodeWidthChar;

use super::{characters, decode, maps, positions, stand_in};
use crate::context::option;
use crate::text::fold;
use crate::{Opt, Value, conversion};

/// A control character takes one position, as it does without NLS.
pub(super) fn positions_of(character: char) -> usize {
    character.width().unwrap_or(1).min(2)
}

fn width(character: &[u8]) -> usize {
    decode(character).map_or(1, positions_of)
}

/// Each character together with the accents that combine with it.
pub(super) fn glyphs(mut text: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        let mut each = characters(text);
        let first = each.next()?.len();
        let accents = each.take_while(|it| width(it) == 0).map(<[u8]>::len);
        text.split_off(..first + accents.sum::<usize>())
    })
}

/// LENDP. A character that the map lacks takes one position, as do all if there is no such map.
pub fn display_length(text: &[u8], map: Option<&[u8]>) -> usize {
    if !option(Opt::Nls) {
        return text.len();
    }
    match maps::Map::named(map.unwrap_or(b"CRT")) {
        Some(map) => characters(text)
            .map(|it| if map.has(it) { width(it) } else { 1 })
            .sum(),
        None => positions::length(text),
    }
}

/// `format` is FMT, or the operator. A mask that is a conversion code may read the bytes.
pub fn formatted(
    value: &Value,
    mask: &Value,
    by_display: bool,
    format: fn(&Value, &Value) -> Value,
) -> Value {
    if value.is_null() || !option(Opt::Nls) || !conversion::is_layout(mask) {
        return format(value, mask);
    }
    stand_in::lay_out(value, mask, by_display, format)
}

/// FMT.
pub fn format(value: &Value, mask: &Value) -> Value {
    formatted(value, mask, false, conversion::format)
}

/// FMTDP. A character is as wide under one map as under another.
pub fn format_for_display(value: &Value, mask: &Value, _map: Option<&[u8]>) -> Value {
    formatted(value, mask, true, conversion::format)
}

/// FOLD.
pub fn folded(text: &Value, limit: i64, delimiter: &[u8]) -> Value {
    stand_in::lay_out(text, &delimiter.into(), false, |text, delimiter| {
        fold::fold(text, limit, &delimiter.text())
    })
}

/// FOLDDP. No line is wider than the limit, unless one character is.
pub fn folded_for_display(text: &Value, limit: i64, _map: Option<&[u8]>) -> Value {
    let bytes = &*text.text();
    if !option(Opt::Nls) || bytes.is_ascii() || limit < 1 {
        return fold::fold(text, limit, b"");
    }
    let (mut rest, mut lines) = (bytes, Vec::with_capacity(bytes.len()));
    loop {
        let mut used = 0;
        let fitting = glyphs(rest).enumerate().take_while(|(at, glyph)| {
            used += width(glyph);
            *at == 0 || used <= limit as usize
        });
        let end: usize = fitting.map(|(_, glyph)| glyph.len()).sum();
        if end == rest.len() {
            lines.extend_from_slice(rest);
            return lines.into();
        }
        let blank = memchr::memrchr(b' ', &rest[..=end]);
        lines.extend_from_slice(&rest[..blank.unwrap_or(end)]);
        lines.push(fold::usual_delimiter());
        rest = &rest[blank.map_or(end, |at| at + 1)..];
    }
}
