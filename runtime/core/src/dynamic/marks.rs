//! Changing the levels of a dynamic array: RAISE, LOWER and SORT.

use super::remove::lowest_mark;
use crate::context::option;
use crate::text::convert::mapped;
use crate::{Opt, Value, mark};

pub fn raised(array: &Value) -> Value {
    let lowest = if option(Opt::InfoMarks) {
        mark::SUBVALUE
    } else {
        248
    };
    mapped(array, |byte| byte.saturating_add(u8::from(byte >= lowest)))
}

pub fn lowered(array: &Value) -> Value {
    let lowest = if option(Opt::InfoMarks) {
        mark::SUBVALUE
    } else {
        249
    };
    mapped(array, |byte| byte - u8::from(byte >= lowest))
}

/// SORT: the elements of every level, as fields in the order of their bytes.
pub fn sorted(array: &[u8]) -> Value {
    let lowest = lowest_mark();
    let mut elements: Vec<&[u8]> = array.split(|&byte| byte >= lowest).collect();
    elements.sort_unstable();
    elements.join(&mark::FIELD).into()
}
