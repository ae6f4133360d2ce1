//! Concatenation, in one allocation or in place.

use std::mem::MaybeUninit;

use mvbc_interface::abi::SHORT_LIMIT;

use super::change::pack_lone_null;
use super::form::{FEW, element, highest_mark};
use crate::value::{Long, SHARED_FROM, check_length};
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

/// The most bytes that are gathered on the stack.
const GATHERED: usize = 256;

/// `a : b : c`.
#[inline]
pub fn concatenate(operands: &[&Value]) -> Value {
    match gather(operands) {
        Some(joined) => joined,
        None => concatenate_any(operands),
    }
}

/// Text of modest length, in one pass and with at most one allocation.
#[inline(always)]
fn gather(operands: &[&Value]) -> Option<Value> {
    // What fits in a value is gathered in registers, since reading it back from memory would have
    // to wait for the stores.
    let (mut start, mut len, mut rest) = (0, 0, operands);
    loop {
        let [next, later @ ..] = rest else {
            return Some(Value::short(start, len));
        };
        let Some((bytes, more)) = as_short_text(next).filter(|(_, more)| len + more <= SHORT_LIMIT)
        else {
            break;
        };
        (start, len, rest) = (start | bytes << (8 * len), len + more, later);
    }
    let mut buffer = [MaybeUninit::<u8>::uninit(); GATHERED + 16];
    buffer[..16].write_copy_of_slice(&start.to_le_bytes());
    for operand in rest {
        let piece = as_short_text(operand);
        let (room, more) = (buffer.get_mut(len..)?, piece.map_or(0, |(_, more)| more));
        len += match piece {
            // A copy of fixed size is two instructions, where one of any size is a call.
            Some((bytes, _)) => room
                .get_mut(..16)?
                .write_copy_of_slice(&bytes.to_le_bytes())
                .len()
                .min(more),
            None => {
                let bytes = operand.as_packed()?;
                room.get_mut(..bytes.len())?
                    .write_copy_of_slice(bytes)
                    .len()
            }
        };
    }
    // SAFETY: each operand has written the bytes that it added to `len`.
    Some(unsafe { buffer[..len].assume_init_ref() }.into())
}

#[inline(always)]
fn as_short_text(operand: &Value) -> Option<(u128, usize)> {
    match operand.as_int() {
        Some(number) => number::spell_int(number).as_short(),
        None => operand.as_short(),
    }
}

#[inline(never)]
fn concatenate_any(operands: &[&Value]) -> Value {
    let room = room_for(operands);
    let large = operands.iter().enumerate().find_map(|(at, operand)| {
        let long = operand.as_long().filter(|long| !long.prefers_elements())?;
        let len = long.packed()?.len();
        (len >= SHARED_FROM && len >= room / 2).then_some((at, long))
    });
    if let Some((at, long)) = large
        && operands.iter().all(|it| it.is_assigned() && !it.is_null())
    {
        let [before, after] = [&operands[..at], &operands[at + 1..]].map(concatenate);
        return long.surrounded(&before.text(), &after.text());
    }
    let mut bytes = Vec::with_capacity(room);
    for (at, operand) in operands.iter().enumerate() {
        if operand.is_null() {
            return Value::NULL;
        }
        operand.assigned(at).write_to(&mut bytes);
    }
    bytes.into()
}

/// `target := a : b`, where `operands` starts with a place for the target itself.
#[inline(always)]
pub fn append(target: &mut Value, operands: &[&Value]) {
    if !target.append_short(&operands[1..]) {
        append_any(target, operands);
    }
}

#[inline(never)]
fn append_any(target: &mut Value, operands: &[&Value]) {
    let operands = &operands[1..];
    let add = |(bytes, len): (u128, usize), operand: &&Value| {
        let (more, more_len) = operand
            .as_short()
            .filter(|(_, more)| len + more <= SHORT_LIMIT)?;
        Some((bytes | more << (8 * len), len + more_len))
    };
    if let Some((bytes, len)) = target
        .as_short()
        .and_then(|start| operands.iter().try_fold(start, add))
    {
        *target = Value::short(bytes, len);
        return;
    }
    // Text that outgrows a value is likely to go on growing, so it is given room in place.
    let is_bytes = target
        .as_long()
        .map_or(target.as_short().is_some(), |long| !long.prefers_elements());
    match is_bytes
        && operands
            .iter()
            .all(|operand| operand.is_assigned() && !operand.is_null())
    {
        true => append_bytes(target, operands),
        false => append_otherwise(target, operands),
    }
}

#[inline]
fn append_bytes(target: &mut Value, operands: &[&Value]) {
    if target.extend_shared(|| concatenate(operands)) {
        return;
    }
    target.unshared().change_bytes(|bytes, index| {
        let end = bytes.len();
        for operand in operands {
            operand.write_to(bytes);
        }
        check_length(bytes.len());
        if let Some(index) = index {
            index.note_change(end, &[], &bytes[end..]);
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
    let joined = concatenate(&[&[&first], operands].concat());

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
        .and_then(Long::elements)
        .filter(|(_, elements)| !target.is_shared() || elements.len() < FEW);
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
    if let Some(piece @ [_, ..]) = pieces.next() {
        let last = elements.open(elements.len() - 1);
        append(last, &[&Value::EMPTY, &piece.into()]);
        *last = element(last);
    }
    pieces.for_each(|piece| elements.push(number::compact(piece)));
    pack_lone_null(target, None);
    true
}
