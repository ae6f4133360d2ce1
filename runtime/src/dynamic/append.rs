//! Concatenation, in one allocation or in place.

use mvbc_interface::abi::SHORT_LIMIT;

use super::form::{element, highest_mark};
use super::packed::note_change;
use crate::value::{Long, check_length};
use crate::{Value, number, scan};

/// Room for the operands, with a guess for numbers and slack for copies of fixed size.
#[inline]
fn room_for(operands: &[&Value]) -> usize {
    let room = |operand: &&Value| match operand.as_short() {
        Some((_, len)) => len,
        None => operand
            .as_long()
            .and_then(Long::packed)
            .map_or(12, <[u8]>::len),
    };
    check_length(operands.iter().map(room).sum()) + SHORT_LIMIT + 1
}

/// `a : b : c`.
#[inline]
pub fn concatenate(operands: &[&Value]) -> Value {
    // While the result is short it is built in registers.
    let (mut short, mut len, mut done) = (0_u128, 0, 0);
    for operand in operands {
        let piece = operand
            .as_short()
            .or_else(|| number::spell_int(operand.as_int()?).as_short());
        match piece {
            Some((bytes, more)) if len + more <= SHORT_LIMIT => {
                short |= bytes << (8 * len);
                (len, done) = (len + more, done + 1);
            }
            _ => break,
        }
    }
    let start = Value::short(short, len);
    if done == operands.len() {
        return start;
    }
    let mut bytes = Vec::with_capacity(len + room_for(&operands[done..]));
    start.write_to(&mut bytes);
    for (at, operand) in operands.iter().enumerate().skip(done) {
        if operand.is_null() {
            return Value::NULL;
        }
        operand.assigned(at).write_to(&mut bytes);
    }
    bytes.into()
}

/// `target := a : b`, where `operands` starts with a place for the target itself.
#[inline]
pub fn append(target: &mut Value, operands: &[&Value]) {
    let plain = |operand: &&Value| operand.is_assigned() && !operand.is_null();
    let operands = &operands[1..];
    match target.as_long() {
        Some(long) if !long.prefers_elements() && operands.iter().all(plain) => {
            append_bytes(target, operands)
        }
        _ => append_otherwise(target, operands),
    }
}

#[inline]
fn append_bytes(target: &mut Value, operands: &[&Value]) {
    target.unshared().change_bytes(|bytes, index| {
        let end = bytes.len();
        for operand in operands {
            operand.write_to(bytes);
        }
        check_length(bytes.len());
        if let Some(index) = index {
            note_change(index, end, &[], &bytes[end..]);
        }
    });
}

#[inline(never)]
fn append_otherwise(target: &mut Value, operands: &[&Value]) {
    let is_long = target.as_long().is_some();
    let first = if is_long {
        Value::EMPTY
    } else {
        target.clone()
    };
    let joined = match operands {
        [a] => concatenate(&[&first, a]),
        [a, b] => concatenate(&[&first, a, b]),
        _ => concatenate(&[&[&first], operands].concat()),
    };
    if !is_long || joined.is_null() {
        *target = joined;
    } else if !append_to_elements(target, &joined) {
        append_bytes(target, &[&joined]);
    }
}

/// Adds text to an unpacked array and leaves it unpacked, unless the text has a higher mark.
fn append_to_elements(target: &mut Value, text: &Value) -> bool {
    let unpacked = target
        .as_long()
        .filter(|long| long.prefers_elements())
        .and_then(Long::elements);
    let Some(mark) = unpacked
        .map(|(mark, _)| mark)
        .filter(|&mark| mark >= highest_mark(text))
    else {
        return false;
    };
    let Some((elements, order)) = target.unshared().change_elements() else {
        return false;
    };
    order.set(0);
    let text = text.text();
    let mut pieces = scan::fields(&text, mark);
    if let (Some(last), Some(piece @ [_, ..])) = (elements.last_mut(), pieces.next()) {
        append(last, &[&Value::EMPTY, &piece.into()]);
        *last = element(last);
    }
    elements.extend(pieces.map(number::compact));
    true
}
