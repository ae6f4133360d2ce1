//! Replacing one string with another: CHANGE, EREPLACE and SWAP.

use std::ops::ControlFlow::{Break, Continue};

use super::push_part;
use super::search::each_occurrence;
use crate::Value;
use crate::value::check_length;

/// CHANGE: `count` occurrences, or all if it is less than 1, from the occurrence `first` on.
pub fn changed(text: &Value, old: &[u8], new: &[u8], count: i64, first: i64) -> Value {
    let bytes = &*text.text();
    let first = first.max(1);
    let last = match count {
        1.. => first.saturating_add(count - 1),
        _ => i64::MAX,
    };
    let (mut result, mut copied, mut seen) = (Vec::new(), 0, 0);
    let _ = each_occurrence(bytes, old, false, |at| {
        seen += 1;
        if seen == first {
            result = Vec::with_capacity(bytes.len() + new.len() + 32);
        }
        if seen >= first {
            check_length(result.len() + new.len() + bytes.len() - copied);
            push_part(&mut result, bytes, copied..at);
            match new {
                [single] => result.push(*single),
                _ => result.extend_from_slice(new),
            }
            copied = at + old.len();
        }
        if seen < last { Continue(()) } else { Break(()) }
    });
    if copied == 0 {
        return text.spell();
    }
    result.extend_from_slice(&bytes[copied..]);
    result.into()
}

/// EREPLACE, which finds the empty string at the start of the text.
pub fn replaced(text: &Value, old: &[u8], new: &[u8], count: i64, first: i64) -> Value {
    match old {
        [] => crate::dynamic::concatenate(&[&new.into(), text]),
        _ => changed(text, old, new, count, first),
    }
}

/// The CHANGE statement.
pub fn change(old: &[u8], new: &[u8], target: &mut Value) {
    if !target.is_null() {
        *target = changed(target.assigned(2), old, new, 0, 1);
    }
}
