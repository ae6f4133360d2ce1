//! Replacing, inserting and deleting an element.

use std::cell::Cell;
use std::mem::ManuallyDrop;

use mvbc_interface::abi::SHORT_LIMIT;

use super::form::{
    FEW, MANY, STORED_NULL, element, highest_mark, is_eager, plain_element, unpacked,
};
use super::packed::{Reach, reach, splice};
use super::{Path, locate, pieces};
use crate::context::option;
use crate::value::{Elements, Long, check_length};
use crate::{Opt, Value, mark, number, scan};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Change {
    Replace,
    Insert,
    Delete,
}

/// `array<field, value, subvalue> = new`. A negative position appends.
#[inline(always)]
pub fn replace(array: &mut Value, field: i64, value: i64, subvalue: i64, new: &Value) {
    // Nothing on this path is a call, so it saves no registers.
    if subvalue == 0
        && let Some(plain) = plain_element(new)
        && let Some(old) = old_element::<false>(array, field, value)
        && !old.is_counted()
    {
        return std::mem::forget(std::mem::replace(old, ManuallyDrop::into_inner(plain)));
    }
    replace_any(array, field, value, subvalue, new);
}

#[inline(never)]
fn replace_any(array: &mut Value, field: i64, value: i64, subvalue: i64, new: &Value) {
    let stored = element(new);
    let is_simple = subvalue == 0
        && highest_mark(&stored) < if value == 0 { mark::FIELD } else { mark::VALUE }
        && !stored.is_identical(&STORED_NULL)
        && ((field | value) >= 0 || !stored.is_empty());
    // A record that is taken from a table, changed and put back is shared at its first change.
    if is_simple && field > 0 && array.is_shared() && is_small_and_unpacked(array) {
        array.unshared();
    }
    match is_simple
        .then(|| old_element::<true>(array, field, value))
        .flatten()
    {
        Some(old) => *old = stored,
        None => change(array, Change::Replace, [field, value, subvalue], &stored),
    }
}

#[inline]
fn is_small_and_unpacked(array: &Value) -> bool {
    let unpacked = array.as_long().filter(|long| long.prefers_elements());
    (unpacked.and_then(Long::elements)).is_some_and(|(_, all)| all.len() < FEW)
}

/// The field or value that the usual replacement in an unpacked array is to take the place of. One
/// that is just past the end is added, if there is room or it may allocate.
#[inline(always)]
fn old_element<const ALLOCATES: bool>(
    array: &mut Value,
    field: i64,
    value: i64,
) -> Option<&mut Value> {
    let (mut index, mut position, mut wanted) = (array.free_to_change()?, field, mark::FIELD);
    if value != 0 {
        (position, wanted) = (value, mark::VALUE);
        if index.top.get() == mark::FIELD {
            let fields = index.plain_elements(mark::FIELD)?;
            index = fields
                .get_mut(field.wrapping_sub(1) as usize)?
                .free_to_change()?;
        } else if field != 1 {
            return None;
        }
    }
    let elements = index.plain_elements(wanted)?;
    let (len, at) = (elements.len(), position.wrapping_sub(1) as usize);
    if at < len {
        return index.plain_elements(wanted)?.get_mut(at);
    }
    let appends = (at == len || position == -1 && len > 1) && len != FEW && len != MANY;
    if !appends || !ALLOCATES && len == elements.capacity() {
        return None;
    }
    index.push_plain(wanted)
}

/// INS.
pub fn insert(array: &mut Value, field: i64, value: i64, subvalue: i64, new: &Value) {
    change(array, Change::Insert, [field, value, subvalue], new);
}

/// DEL.
pub fn delete(array: &mut Value, field: i64, value: i64, subvalue: i64) {
    change(
        array,
        Change::Delete,
        [field, value, subvalue],
        &Value::EMPTY,
    );
}

/// REPLACE(), INSERT() and DELETE().
pub fn changed(array: &Value, how: Change, positions: [i64; 3], new: &Value) -> Value {
    let mut copy = array.clone();
    change(&mut copy, how, positions, new);
    copy
}

#[inline]
pub fn change(array: &mut Value, how: Change, positions: [i64; 3], new: &Value) {
    change_element(array, how, positions, new);
    if how == Change::Delete || new.is_null() || new.as_packed() == Some(&[mark::NULL]) {
        let [field, value, subvalue] = positions;
        pack_lone_null(array, Path::new(field, value, subvalue));
    }
}

/// A list that a change has left with only the stored null is that null, at every level.
pub(super) fn pack_lone_null(list: &mut Value, mut path: Option<Path>) {
    let Some((mark, elements)) = list.as_long().and_then(Long::elements) else {
        return;
    };
    while path.is_some_and(|it| it.mark > mark) {
        path = path.and_then(Path::inner);
    }
    let at = match path.map(Path::position) {
        Some(position @ 1..) => position as usize - 1,
        _ => elements.len() - 1,
    };
    let inner = path
        .and_then(Path::inner)
        .filter(|_| elements.get(at).is_some_and(is_unpacked));
    if inner.is_some()
        && let Some((elements, _)) = list.unshared().change_elements()
    {
        pack_lone_null(elements.open(at), inner);
    }
    if let Some((_, elements)) = list.as_long().and_then(Long::elements)
        && elements
            .only()
            .is_some_and(|it| it.is_identical(&STORED_NULL))
    {
        *list = STORED_NULL;
    }
}

fn is_unpacked(value: &Value) -> bool {
    value.as_long().is_some_and(|long| long.packed().is_none())
}

#[inline(never)]
fn change_element(array: &mut Value, how: Change, positions: [i64; 3], new: &Value) {
    let [field, value, subvalue] = positions;
    let Some(mut path) = Path::new(field, value, subvalue).filter(|_| !array.is_null()) else {
        return;
    };
    if (field | value | subvalue) < 0 {
        let appends_nothing = new.is_empty() && !option(Opt::ExtraDelim);
        if how == Change::Delete || appends_nothing {
            return;
        }
    }
    let new = element(new);
    let depth = path
        .positions
        .iter()
        .filter(|&&position| position != 0)
        .count() as u8;
    let (own_mark, new_mark) = (mark::FIELD + 1 - depth, highest_mark(&new));
    let (mut container, mut nested) = (array, false);
    // A mark from a higher level changes the shape of what contains it, which bytes do by themselves.
    if new_mark > own_mark {
        return change_packed(container, path, how, &new, nested);
    }
    let mut may_unpack = is_eager();
    loop {
        if container.as_long().is_none() && how != Change::Delete && is_scalar(container) {
            match level_of_change(container, path) {
                None if how == Change::Replace || container.is_empty() => return *container = new,
                Some(mark) if may_unpack => unpack_small(container, mark),
                _ => {}
            }
        }
        let Some(long) = container.as_long() else {
            break;
        };
        if long.prefers_pieces()
            && how == Change::Replace
            && new_mark < long.index().top.get()
            && let Some((number, path)) = pieces::locate(long.index(), path)
            && let Some(all) = container.unshared().change_pieces()
        {
            let edit = |piece: &mut Value| change_packed(piece, path, how, &new, false);
            return pieces::change(all, number, path.position(), edit);
        }
        let unpacked = container.as_long().filter(|long| long.prefers_elements());
        let Some((mark, elements)) = unpacked.and_then(Long::elements) else {
            break;
        };
        if mark < path.mark {
            let is_first = path.position() == 1 || path.position() < 0 && elements.is_empty();
            if let Some(inner) = path.inner().filter(|_| is_first) {
                path = inner;
                continue;
            }
            *container = Long::from_elements(path.mark, vec![container.take()]);
        } else if is_better_packed(container, elements, path.position()) {
            break;
        }
        let long = container.unshared();
        let Some(inner) = path.inner() else {
            if let Some((elements, order)) = long.change_elements() {
                change_list(elements, order, path, how, new, new_mark == own_mark);
            }
            return long.index().publish();
        };
        let Some((elements, order)) = long.change_elements() else {
            return;
        };
        if how == Change::Delete && path.position() as usize > elements.len() {
            return;
        }
        order.set(0);
        let at = make_room(elements, path.position());
        // Short text cannot unpack itself when it is read, so it is given the chance now.
        may_unpack = elements.len() <= FEW;
        (container, path, nested) = (elements.open(at), inner, true);
    }
    change_packed(container, path, how, &new, nested);
}

#[inline]
fn is_scalar(value: &Value) -> bool {
    value.is_assigned() && !value.is_object() && !value.is_identical(&STORED_NULL)
}

/// The highest mark that short text or a number has or that a path needs. There is none if the path
/// leads to the whole of it.
#[inline]
fn level_of_change(container: &Value, mut path: Path) -> Option<u8> {
    let top = highest_mark(container);
    let is_first = |path: Path| path.position() == 1 || path.position() < 0 && container.is_empty();
    while top < path.mark && is_first(path) {
        path = path.inner()?;
    }
    Some(path.mark)
}

#[inline]
fn unpack_small(container: &mut Value, mark: u8) {
    if highest_mark(container) == mark {
        return *container = unpacked(&container.text(), mark);
    }
    let mut elements = Vec::with_capacity(8);
    elements.push(element(container));
    *container = Long::from_elements(mark, elements);
}

/// Whether a list is to be appended to as bytes: it is shared and long, or has just grown to where
/// its elements cost too much. If it is unpacked again, that was for a better reason, and it has
/// passed that length.
#[inline]
fn is_better_packed(list: &Value, elements: &Elements, position: i64) -> bool {
    let len = elements.len();
    let appends = position < 0 || position as usize == len + 1;
    appends
        && len >= FEW
        && (len == MANY || list.is_shared() || len == FEW && elements[len - 1].as_long().is_some())
}

/// The index of the element at a position, which is added if it is not there.
#[inline]
fn make_room(elements: &mut Elements, position: i64) -> usize {
    let at = match position {
        1.. => position as usize - 1,
        _ if elements.is_empty() => 0,
        _ => elements.len(),
    };
    check_length(at.saturating_mul(size_of::<Value>()));
    (elements.len()..=at).for_each(|_| elements.push(Value::EMPTY));
    at
}

#[inline(always)]
fn change_list(
    elements: &mut Elements,
    order: &Cell<u8>,
    path: Path,
    how: Change,
    new: Value,
    splits: bool,
) {
    let len = elements.len();
    let exists = (1..=len as i64).contains(&path.position());
    if how == Change::Delete {
        if exists && len > 1 {
            elements.remove(path.position() as usize - 1);
        } else if exists {
            *elements.open(0) = Value::EMPTY;
            order.set(0);
        }
        return;
    }
    let shifts = how == Change::Insert && exists && !elements.is_empty();
    let at = make_room(elements, path.position());
    if splits {
        order.set(0);
        let parts = scan::fields(&new.text(), path.mark)
            .map(number::compact)
            .collect();
        return elements.splice(at, usize::from(!shifts), parts);
    } else if shifts {
        elements.insert(at, new);
    } else {
        *elements.open(at) = new;
    }
    if order.get() != 0 {
        locate::recheck_order(elements, order, at.min(len)..at + 1);
    }
}

#[inline(never)]
fn change_packed(container: &mut Value, path: Path, how: Change, new: &Value, nested: bool) {
    let bytes = container.text();
    let is_null = |range: &std::ops::Range<usize>| {
        bytes[range.clone()] == [mark::NULL] && option(Opt::SqlNull)
    };
    let mut text = Vec::with_capacity(100);
    let (reached, scanned) = reach(container, &bytes, path);
    let own_mark = path.mark + 1 - path.positions.iter().filter(|&&it| it != 0).count() as u8;
    let range = match reached {
        Reach::Element(_, outer) if (nested || own_mark < path.mark) && is_null(&outer) => return,
        Reach::Container(outer, _, rest)
            if (nested || rest.mark < path.mark) && is_null(&outer) =>
        {
            return;
        }
        Reach::Container(..) if how == Change::Delete => return,
        Reach::Container(outer, marks, rest) => {
            pad(&mut text, rest, marks, outer.is_empty());
            new.write_to(&mut text);
            outer.end..outer.end
        }
        Reach::Element(found, outer) => {
            if how != Change::Delete {
                new.write_to(&mut text);
            }
            match how {
                Change::Insert if !outer.is_empty() => {
                    text.push(own_mark);
                    found.start..found.start
                }
                Change::Delete if found.end < outer.end => found.start..found.end + 1,
                Change::Delete if found.start > outer.start => found.start - 1..found.end,
                _ => found,
            }
        }
    };
    if bytes.len() - range.len() + text.len() <= SHORT_LIMIT {
        text.extend_from_slice(&bytes[range.end..]);
        text.splice(..0, bytes[..range.start].iter().copied());
        *container = number::compact(&text);
    } else {
        splice(container, range, &text, scanned, how != Change::Replace);
    }
}

/// The marks that lead from the end of a container with `marks` marks to the end of a path.
fn pad(text: &mut Vec<u8>, mut path: Path, mut marks: usize, mut empty: bool) {
    loop {
        let missing = match path.position() {
            position @ 1.. => position as usize - 1 - marks,
            _ => usize::from(!empty),
        };
        text.resize(check_length(text.len() + missing), path.mark);
        let Some(inner) = path.inner() else { return };
        (path, marks, empty) = (inner, 0, true);
    }
}
