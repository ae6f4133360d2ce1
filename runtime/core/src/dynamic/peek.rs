//! A few bytes from either end of a large unpacked array, without joining it.

use std::ops::Range;

use crate::Value;
use crate::value::{Long, SHARED_FROM};

/// How far from an end they may be.
const NEAR: usize = 128;

/// The bytes in a range of the text, whose length is `len`, unless it is best joined.
pub fn peek(array: &Value, len: usize, range: Range<usize>) -> Option<Value> {
    array
        .as_long()
        .filter(|long| long.packed().is_none() && len >= SHARED_FROM)?;
    let (from_end, mut bytes) = (range.end > NEAR, Vec::with_capacity(2 * NEAR));
    let count = if from_end {
        len - range.start
    } else {
        range.end
    };
    (count <= NEAR).then(|| {
        gather(array, from_end, count, &mut bytes);
        if from_end {
            bytes.reverse();
        }
        bytes[if from_end { 0..range.len() } else { range }].into()
    })
}

/// Adds bytes of a value, from one end inward, until there are `count`.
fn gather(value: &Value, from_end: bool, count: usize, out: &mut Vec<u8>) {
    let unpacked = value.as_long().filter(|long| long.packed().is_none());
    let Some((mark, elements)) = unpacked.and_then(Long::elements) else {
        let (text, more) = (value.text(), count - out.len());
        return match from_end {
            true => out.extend(text.iter().rev().take(more)),
            false => out.extend(text.iter().take(more)),
        };
    };
    for step in 0..elements.len() {
        out.extend((step > 0 && out.len() < count).then_some(mark));
        if out.len() == count {
            return;
        }
        let at = if from_end {
            elements.len() - 1 - step
        } else {
            step
        };
        gather(&elements[at], from_end, count, out);
    }
}
