//! Fits values into columns.

use mvbc_core::{conversion, mark, scan};
use unicode_width::UnicodeWidthStr;

use super::field::{Field, elements};
use crate::dictionary::item::Justification;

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

/// The lines of each cell. In those with many values, values of one number start on one line.
fn aligned(cells: &[Vec<Lines>]) -> Vec<Vec<&[u8]>> {
    let mut columns: Vec<Vec<&[u8]>> = vec![Vec::new(); cells.len()];
    let mut start = 0;
    for value in 0..cells.iter().map(Vec::len).max().unwrap_or(0) {
        let mut next = start;
        for (cell, column) in cells.iter().zip(&mut columns) {
            let Some(lines) = cell.get(value) else {
                continue;
            };
            column.resize(start, b"");
            column.extend(lines.iter().map(|line| line.trim_ascii_end()));
            if cell.len() > 1 {
                next = next.max(column.len());
            }
        }
        start = next;
    }
    columns
}

/// Puts cells side by side.
pub fn beside(cells: &[Vec<Lines>], widths: &[usize], gap: usize) -> Lines {
    let columns = aligned(cells);
    let line = |at: usize| {
        let (mut line, mut start) = (Vec::new(), 0);
        for (column, width) in columns.iter().zip(widths) {
            if let Some(text) = column.get(at).filter(|text| !text.is_empty()) {
                let least = if line.is_empty() { 0 } else { gap };
                let spaces = usize::saturating_sub(start, length(&line)).max(least);
                line.extend(std::iter::repeat_n(b' ', spaces));
                line.extend(*text);
            }
            start += width + gap;
        }
        line
    };
    let height = columns.iter().map(Vec::len).max().unwrap_or(0);
    (0..height).map(line).collect()
}
