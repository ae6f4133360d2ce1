//! Searching every level of a dynamic array: FIND and FINDSTR.

use crate::text::search::occurrences;
use crate::{Value, mark, vector};

/// The variables that take the field, value and subvalue position.
pub type Setting<'a> = [Option<&'a mut Value>; 3];

/// FIND: a whole element.
pub fn element(wanted: &Value, array: &Value, occurrence: i64, setting: Setting) -> bool {
    let stored_null = [mark::NULL];
    let text = wanted.text();
    let wanted = if wanted.is_null() {
        &stored_null
    } else {
        &*text
    };
    search(array, occurrence, setting, |it| usize::from(it == wanted))
}

/// FINDSTR: part of an element.
pub fn substring(wanted: &Value, array: &Value, occurrence: i64, setting: Setting) -> bool {
    let text = &*wanted.text();
    let count = |element: &[u8]| match text {
        [] => 1,
        _ => occurrences(element, text, false),
    };
    !wanted.is_null() && search(array, occurrence, setting, count)
}

/// Finds the element in which the running total of `count` reaches `occurrence`.
fn search(
    array: &Value,
    occurrence: i64,
    setting: Setting,
    count: impl Fn(&[u8]) -> usize,
) -> bool {
    if array.is_null() {
        return false;
    }
    let (mut positions, mut seen) = ([1_usize; 3], 0);
    for (element, end) in vector::elements(&array.text()) {
        seen += count(element);
        if seen >= occurrence.max(1) as usize {
            for (variable, position) in setting.into_iter().flatten().zip(positions) {
                *variable = position.into();
            }
            return true;
        }
        let [field, value, subvalue] = positions;
        positions = match end {
            mark::FIELD => [field + 1, 1, 1],
            mark::VALUE => [field, value + 1, 1],
            _ => [field, value, subvalue + 1],
        };
    }
    false
}
