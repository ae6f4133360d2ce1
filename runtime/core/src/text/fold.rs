//! FOLD: breaking text into lines.

use super::trim::redundant;
use crate::context::option;
use crate::{Opt, Value, mark};

pub(crate) fn usual_delimiter() -> u8 {
    match option(Opt::FoldDelimVm) {
        true => mark::VALUE,
        false => mark::FIELD,
    }
}

/// Lines of at most `width` bytes, broken at a blank where there is one.
pub fn fold(text: &Value, width: i64, delimiter: &[u8]) -> Value {
    if width < 1 && !option(Opt::FoldLen1) {
        return Value::EMPTY;
    }
    let width = width.max(1) as usize;
    let delimiter = delimiter.first().copied().unwrap_or_else(usual_delimiter);
    let text = match option(Opt::FoldTrims) {
        true => redundant(text, *b"  "),
        false => text.clone(),
    };
    let mut rest = &*text.text();
    let mut lines = Vec::with_capacity(rest.len() + rest.len() / width);
    while rest.len() > width {
        let blank = memchr::memrchr(b' ', &rest[..=width]);
        lines.extend_from_slice(&rest[..blank.unwrap_or(width)]);
        lines.push(delimiter);
        rest = &rest[blank.map_or(width, |at| at + 1)..];
    }
    lines.extend_from_slice(rest);
    lines.into()
}
