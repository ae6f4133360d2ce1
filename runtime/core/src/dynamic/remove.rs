//! Taking elements one at a time: REMOVE, REVREMOVE, GETREM and SETREM.
//!
//! The pointer is the offset of the next element, and is past the end once the last has been taken.
//! A value holds one more than that, so that zero is a pointer that has not been used.

use super::from_stored;
use crate::context::option;
use crate::{Opt, Value, mark, scan};

fn pointer(array: &Value) -> Option<usize> {
    array.remove_pointer().checked_sub(1)
}

fn set_pointer(array: &mut Value, offset: usize) {
    array.set_remove_pointer(offset + 1);
}

/// The lowest byte that ends an element.
#[inline]
pub(super) fn lowest_mark() -> u8 {
    if option(Opt::InfoMarks) || option(Opt::RemoveFrom251) {
        mark::TEXT
    } else if option(Opt::RemoveFrom249) {
        249
    } else {
        248
    }
}

/// 1 for the item mark, 2 for the field mark and so on, and 0 for none.
fn code_of(mark: Option<&u8>) -> Value {
    mark.map_or(0, |&mark| 256 - usize::from(mark)).into()
}

/// The element at an offset, and the offset of the one after it.
#[inline]
fn element_at(text: &[u8], offset: usize, code: &mut Value) -> (Value, usize) {
    let (start, lowest) = (offset.min(text.len()), lowest_mark());
    let rest = &text[start..];
    // Most elements end within one word, where no byte but a mark has its top bit.
    let high = scan::load(&rest[..rest.len().min(16)]) & (u128::MAX / 255 * 128);
    let plain = rest.len().min(high.trailing_zeros() as usize / 8);
    let more = rest[plain..].iter().position(|&byte| byte >= lowest);
    let len = more.map_or(rest.len(), |more| plain + more);
    *code = code_of(rest.get(len));
    (from_stored(rest[..len].into()), start + len + 1)
}

/// The REMOVE function.
#[inline]
pub fn next(array: &mut Value, code: &mut Value) -> Value {
    if array.is_null() || !array.is_assigned() {
        *code = code_of(None);
        return array.assigned(0).clone();
    }
    let (element, after) = element_at(&array.text(), pointer(array).unwrap_or(0), code);
    set_pointer(array, after);
    element
}

/// The REMOVE statement.
#[inline]
pub fn remove(element: &mut Value, array: &mut Value, code: &mut Value) {
    *element = next(array, code);
}

/// REMOVE with the pointer in a variable of its own, which counts from 1.
pub fn remove_at(element: &mut Value, array: &[u8], position: &mut Value, code: &mut Value) {
    let offset = position.operand_number(2).to_i64().max(1) as usize - 1;
    let (found, after) = element_at(array, offset, code);
    (*element, *position) = (found, (after + 1).into());
}

/// REVREMOVE.
pub fn remove_previous(element: &mut Value, array: &mut Value, code: &mut Value) {
    if array.is_null() || !array.is_assigned() {
        return remove(element, array, code);
    }
    let (text, lowest) = (array.text(), lowest_mark());
    let offset = match pointer(array) {
        None if option(Opt::RevremoveFromEnd) => text.len() + 1,
        offset => offset.unwrap_or(0),
    };
    let before = match &text[..offset.min(text.len())] {
        [before @ .., last] if *last >= lowest && offset <= text.len() => before,
        before => before,
    };
    let mark = before.iter().rposition(|&byte| byte >= lowest);
    let start = mark.map_or(0, |at| at + 1);
    *code = code_of(mark.map(|at| &before[at]));
    *element = from_stored(before[start..].into());
    drop(text);
    set_pointer(array, start);
}

/// GETREM: how many bytes have been passed, except that the start is 1.
pub fn position(array: &Value) -> usize {
    pointer(array).unwrap_or(0).max(1)
}

/// SETREM, which takes what GETREM gives.
pub fn set_position(position: i64, array: &mut Value) {
    if array.assigned(1).is_null() || !array.is_assigned() {
        return;
    }
    let offset = match (position, &*array.text()) {
        (1, [first, ..]) if *first < lowest_mark() => 0,
        (_, text) => (position.max(0) as usize).min(text.len()),
    };
    set_pointer(array, offset);
}
