//! Lets a function that lays out bytes lay out characters, by giving it a byte for each position.
//!
//! Characters outside ASCII are numbered, and a number's digits are bytes that mean nothing to a
//! layout. The function runs once for each digit, which is once unless there are many characters.

use rustc_hash::FxHashMap;

use super::{LOWEST_MARK, characters, decode, layout};
use crate::{Value, mark};

const FIRST: u8 = mark::NULL + 1;
const BASE: usize = (LOWEST_MARK - FIRST) as usize;

/// Whether a character is one that needs a stand-in.
pub fn is_needed(character: &[u8]) -> bool {
    (FIRST..LOWEST_MARK).contains(&character[0])
}

/// What fills one position.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Cell<'a> {
    Whole(&'a [u8]),
    LeftHalf(&'a [u8]),
    RightHalf,
}

fn cells(text: &[u8], by_display: bool) -> Vec<Cell<'_>> {
    if !by_display {
        return characters(text).map(Cell::Whole).collect();
    }
    let mut cells = Vec::new();
    for glyph in layout::glyphs(text) {
        match decode(glyph).map(layout::positions_of) {
            Some(2) => cells.extend([Cell::LeftHalf(glyph), Cell::RightHalf]),
            _ => cells.push(Cell::Whole(glyph)),
        }
    }
    cells
}

/// Runs `work` on a text and its mask. With `by_display`, a wide character of the text takes two.
pub fn lay_out(
    text: &Value,
    mask: &Value,
    by_display: bool,
    work: impl Fn(&Value, &Value) -> Value,
) -> Value {
    let is_plain = |it: &Value| it.as_bytes().is_none_or(<[u8]>::is_ascii);
    if is_plain(text) && is_plain(mask) {
        return work(text, mask);
    }
    let (bytes, mask) = (text.text(), mask.text());
    let (mut numbers, mut known) = (FxHashMap::default(), Vec::new());
    // A position is its own byte, or else the number of its cell.
    let [positions, mask] = [cells(&bytes, by_display), cells(&mask, false)].map(|cells| {
        let number = |cell| match cell {
            Cell::Whole(one @ &[byte]) if !is_needed(one) => Ok(byte),
            _ => Err(*numbers.entry(cell).or_insert_with(|| {
                known.push(cell);
                known.len() - 1
            })),
        };
        cells.into_iter().map(number).collect::<Vec<_>>()
    });
    let (mut laid, mut found, mut unit) = (Vec::new(), Vec::new(), 1);
    while unit == 1 || unit < known.len() {
        let narrow = |positions: &[Result<u8, usize>]| {
            let digit = |number| FIRST + (number / unit % BASE) as u8;
            Value::from(Vec::from_iter(
                positions.iter().map(|it| it.unwrap_or_else(digit)),
            ))
        };
        // A number is passed as it is, so that it keeps all its digits.
        let text = if is_plain(text) {
            text.clone()
        } else {
            narrow(&positions)
        };
        laid = work(&text, &narrow(&mask)).text().to_vec();
        found.resize(laid.len(), 0);
        for (number, byte) in found.iter_mut().zip(&laid) {
            *number += usize::from(byte.saturating_sub(FIRST)) * unit;
        }
        unit *= BASE;
    }
    let cell = |at: usize| {
        let byte = laid.get(at..=at)?;
        let stood_for = known.get(found[at]).filter(|_| is_needed(byte));
        Some(stood_for.copied().unwrap_or(Cell::Whole(byte)))
    };
    let (mut out, mut at) = (Vec::with_capacity(laid.len()), 0);
    while let Some(this) = cell(at) {
        let (bytes, used): (&[u8], _) = match (this, cell(at + 1)) {
            (Cell::LeftHalf(bytes), Some(Cell::RightHalf)) => (bytes, 2),
            // A wide character that a line break would divide stays on the earlier line.
            (Cell::Whole(bytes), _) | (Cell::LeftHalf(bytes), Some(Cell::Whole([mark::TEXT]))) => {
                (bytes, 1)
            }
            _ => (b" ", 1),
        };
        out.extend_from_slice(bytes);
        at += used;
    }
    out.into()
}
