//! Filling a dimensioned array from delimited text: MATPARSE, MATREAD and INMAT.

use std::ops::Range;

use crate::context::option;
use crate::dynamic::from_stored;
use crate::global::Global;
use crate::{Matrix, Opt, Value, mark, scan};

static INMAT: Global<i64> = Global::new(0);

/// INMAT().
pub fn inmat() -> i64 {
    INMAT.get()
}

pub fn set_inmat(count: i64) {
    INMAT.set(count);
}

/// INMAT(array).
pub fn dimensions(array: &Matrix) -> Value {
    let sizes = array.dimensions().iter().map(usize::to_string);
    let sizes: Vec<_> = sizes.map(String::into_bytes).collect();
    sizes.join(&mark::VALUE).into()
}

/// The delimiter that USING names.
pub(super) fn effective_delimiter(written: &[u8]) -> &[u8] {
    match written {
        [] if option(Opt::MatEmptyDelimFm) => &[mark::FIELD],
        [_, _, ..] if option(Opt::MatShortDelim) => &written[..1],
        _ => written,
    }
}

/// MATREAD. The result, like INMAT(), is the number of fields, or 0 if they did not all fit.
pub fn load_record(array: &mut Matrix, record: &Value) -> usize {
    let all = 0..array.elements().len();
    load(array, all, &record.text(), &[mark::FIELD], true).0
}

/// MATPARSE.
pub fn parse(
    array: &mut Matrix,
    start: i64,
    end: i64,
    text: &Value,
    delimiter: &[u8],
    setting: Option<&mut Value>,
) {
    let len = array.elements().len();
    let end = if end < 1 { len } else { len.min(end as usize) };
    let range = start.max(1) as usize - 1..end;
    let (loaded, assigned) = if range.is_empty() {
        set_inmat(0);
        (0, 0)
    } else {
        let keeps_surplus = !option(Opt::MatparseDrops);
        let delimiter = effective_delimiter(delimiter);
        copy_fields(array, range.clone(), text, delimiter)
            .unwrap_or_else(|| load(array, range, &text.text(), delimiter, keeps_surplus))
    };
    if let Some(setting) = setting {
        let counts_assigned = option(Opt::MatparseCountsAssigned);
        *setting = if counts_assigned { assigned } else { loaded }.into();
    }
}

/// As `load`, for an unpacked array whose fields all fit.
#[inline]
fn copy_fields(
    array: &mut Matrix,
    range: Range<usize>,
    text: &Value,
    delimiter: &[u8],
) -> Option<(usize, usize)> {
    let (mark, fields) = text.as_long()?.elements()?;
    let fields = fields
        .as_slice()
        .filter(|all| delimiter == [mark] && (2..=range.len()).contains(&all.len()))?;
    let (taken, rest) = array.elements()[range].split_at_mut(fields.len());
    for (cell, field) in taken.iter_mut().zip(fields) {
        *cell = from_stored(field.as_text());
    }
    rest.fill(Value::EMPTY);
    if !option(Opt::StaticDim) {
        array.with_zero()[0] = Value::EMPTY;
    }
    set_inmat(fields.len() as i64);
    Some((fields.len(), fields.len()))
}

/// Gives what INMAT() becomes, and how many elements took a piece of the text.
fn load(
    array: &mut Matrix,
    range: Range<usize>,
    text: &[u8],
    delimiter: &[u8],
    keeps_surplus: bool,
) -> (usize, usize) {
    let reaches_last = range.end == array.elements().len();
    let cells = &mut array.elements()[range];
    let (assigned, last, rest) = match *delimiter {
        _ if text.is_empty() => fill(cells, std::iter::empty(), 0),
        [] => fill(cells, text.chunks(1), 0),
        [single] => fill(cells, scan::fields(text, single), 1),
        _ => fill(cells, pieces_and_runs(text, delimiter), 0),
    };
    if matches!(delimiter, [mark::TEXT..=mark::ITEM]) && option(Opt::SqlNull) {
        for cell in &mut cells[..assigned] {
            *cell = from_stored(cell.take());
        }
    }
    if !option(Opt::StaticDim) {
        array.with_zero()[0] = rest.map_or(Value::EMPTY, |rest| text[rest..].into());
    } else if rest.is_some()
        && keeps_surplus
        && reaches_last
        && let Some(cell) = cells.last_mut()
    {
        *cell = text[last..].into();
    }
    let loaded = if rest.is_some() { 0 } else { assigned };
    set_inmat(loaded as i64);
    (loaded, assigned)
}

/// Stores pieces that lie `gap` bytes apart, and empties the other cells. Gives how many were
/// stored, the offset of the last of them, and that of the first that did not fit.
fn fill<'a>(
    cells: &mut [Value],
    mut pieces: impl Iterator<Item = &'a [u8]>,
    gap: usize,
) -> (usize, usize, Option<usize>) {
    let (mut stored, mut last, mut next) = (0, 0, 0);
    for (cell, piece) in cells.iter_mut().zip(&mut pieces) {
        *cell = piece.into();
        (stored, last, next) = (stored + 1, next, next + piece.len() + gap);
    }
    cells[stored..].fill(Value::EMPTY);
    (stored, last, pieces.next().map(|_| next))
}

/// By turns, the text up to any of the delimiters, and the run of that delimiter.
fn pieces_and_runs<'a>(mut text: &'a [u8], delimiters: &[u8]) -> impl Iterator<Item = &'a [u8]> {
    let mut in_run = false;
    std::iter::from_fn(move || {
        let first = text.first()?;
        let end = text.iter().position(|byte| match in_run {
            true => byte != first,
            false => delimiters.contains(byte),
        });
        in_run = !in_run;
        text.split_off(..end.unwrap_or(text.len()))
    })
}
