//! Fits values into columns.

use unicode_width::UnicodeWidthStr;

use super::field::{Field, elements};
use crate::dictionary::item::Justification;
use crate::{conversion, mark, scan};

pub type Lines = Vec<Vec<u8>>;

/// The columns that text takes. What is not UTF-8 takes one for each byte.
pub fn length(text: &[u8]) -> usize {
    str::from_utf8(text).map_or(text.len(), UnicodeWidthStr::width)
}

/// As much of the start as fits, and at least one character.
pub fn fitting(text: &[u8], width: usize) -> &[u8] {
    let Ok(letters) = str::from_utf8(text) else {
        return &text[..width.max(1).min(text.len())];
    };
    let mut used = 0;
    let mut places = letters.char_indices();
    let end = places.find(|&(at, letter)| {
        used += unicode_width::UnicodeWidthChar::width(letter).unwrap_or(1);
        used > width && at > 0
    });
    &text[..end.map_or(text.len(), |it| it.0)]
}

pub fn padded(text: &[u8], width: usize, fill: u8) -> Vec<u8> {
    [text, &vec![fill; width.saturating_sub(length(text))]].concat()
}

fn fold(mut text: &[u8], width: usize, justification: Justification, lines: &mut Lines) {
    loop {
        let mut line = match justification {
            Justification::Unlimited => text,
            _ => fitting(text, width),
        };
        let mut skipped = 0;
        if justification == Justification::Text
            && let Some(ahead) = text.get(..=line.len())
            && let Some(space) = memchr::memrchr(b' ', ahead).filter(|&at| at > 0)
        {
            (line, skipped) = (&text[..space], 1);
        }
        let spare = width.saturating_sub(length(line));
        let indent = match justification {
            Justification::Right => spare,
            Justification::Centre => spare / 2,
            _ => 0,
        };
        lines.push([&vec![b' '; indent], line].concat());
        text = &text[line.len() + skipped..];
        if text.is_empty() {
            return;
        }
    }
}

/// The lines of each value of a field. A subvalue starts a line, and nothing is cut off.
pub fn lines(field: &Field, text: &[u8], width: usize) -> Vec<Lines> {
    let format = &field.item.format;
    let after_width = format.iter().skip_while(|it| it.is_ascii_digit());
    let has_mask = after_width.count() > 1;
    let of_value = |value| {
        let mut lines = Vec::new();
        for element in elements(value) {
            let masked = (has_mask && !element.is_empty())
                .then(|| conversion::format(&element.into(), &format[..].into()));
            let masked = masked.as_ref().map(|it| it.text());
            for piece in scan::fields(masked.as_deref().unwrap_or(element), mark::TEXT) {
                fold(piece, width, field.item.justification, &mut lines);
            }
        }
        lines
    };
    scan::fields(text, mark::VALUE).map(of_value).collect()
}

/// Puts cells side by side. The values that have the same number start on the same line.
pub fn beside(cells: &[Vec<Lines>], widths: &[usize], gap: usize) -> Lines {
    let mut lines = Vec::new();
    for value in 0..cells.iter().map(Vec::len).max().unwrap_or(0) {
        let heights = cells.iter().filter_map(|cell| Some(cell.get(value)?.len()));
        for at in 0..heights.max().unwrap_or(0) {
            let (mut line, mut start) = (Vec::new(), 0);
            for (cell, width) in cells.iter().zip(widths) {
                if let Some(text) = cell.get(value).and_then(|it| it.get(at)) {
                    let least = if line.is_empty() { 0 } else { gap };
                    let spaces = usize::saturating_sub(start, length(&line)).max(least);
                    line.extend(std::iter::repeat_n(b' ', spaces));
                    line.extend(text.trim_ascii_end());
                }
                start += width + gap;
            }
            lines.push(line);
        }
    }
    lines
}
