//! The steps of `FOR element IN source`.

use memchr::memmem;

use crate::{Value, mark};

/// Gives the element at `offset`, which is empty at first, and moves past it. False at the end.
pub fn next(source: &[u8], delimiter: &[u8], offset: &mut Value, element: &mut Value) -> bool {
    let start = offset.as_int().unwrap_or(0) as usize;
    let Some(rest) = source.get(start..).filter(|_| !source.is_empty()) else {
        return false;
    };
    let end = if delimiter.is_empty() {
        rest.iter().position(|&byte| byte >= mark::SUBVALUE)
    } else {
        memmem::find(rest, delimiter)
    };
    let length = end.unwrap_or(rest.len());
    *element = rest[..length].into();
    *offset = (start + length + delimiter.len().max(1)).into();
    true
}
