//! Replacing, inserting and deleting an element.

use std::cell::Cell;
use std::mem::{self, ManuallyDrop};

use mvbc_interface::abi::SHORT_LIMIT;

use super::form::{FEW, MANY, STORED_NULL, element, highest_mark, unpacked};
use super::packed::{Reach, reach, splice};
use super::{Path, from_stored, locate};
use crate::context::option;
use crate::value::{Long, check_length};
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
    match new.as_int() {
        Some(number)
            if subvalue == 0
                && replace_number(array, field, value, Value::int(number)).is_some() => {}
        _ => replace_any(array, field, value, subvalue, new),
    }
}

#[inline(never)]
fn replace_any(array: &mut Value, field: i64, value: i64, subvalue: i64, new: &Value) {
    let is_number = subvalue == 0 && new.as_number().is_some();
    let stored = is_number.then(|| element(new));
    if stored
        .filter(|it| it.as_number().is_some())
        .and_then(|it| replace_number(array, field, value, it))
        .is_none()
    {
        change(array, Change::Replace, [field, value, subvalue], new);
    }
}

/// The usual change to an unpacked array, which allocates and frees nothing: a number takes the
/// place of an element, or is appended.
#[inline(always)]
fn replace_number(array: &mut Value, field: i64, value: i64, new: Value) -> Option<()> {
    let new = ManuallyDrop::new(new);
    let (mut index, mut position) = (array.free_to_change(mark::FIELD)?, field);
    if value != 0 {
        let field = index
            .elements
            .get_mut()?
            .get_mut(field.wrapping_sub(1) as usize)?;
        (index, position) = (field.free_to_change(mark::VALUE)?, value);
    }
    let elements = index.elements.get_mut()?;
    let (len, capacity) = (elements.len(), elements.capacity());
    match elements.get_mut(position.wrapping_sub(1) as usize) {
        Some(old) if old.as_long().is_none() => {
            mem::forget(mem::replace(old, ManuallyDrop::into_inner(new)))
        }
        None if position == -1 && len > 1 && len != MANY && len < capacity => {
            elements.push(ManuallyDrop::into_inner(new));
            index.publish();
        }
        _ => return None,
    }
    Some(())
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
        pack_lone_null(&mut elements[at], inner);
    }
    if let Some((_, [only])) = list.as_long().and_then(Long::elements)
        && only.is_identical(&STORED_NULL)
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
    while new_mark <= own_mark
        && let Some(mark) = container
            .as_long()
            .filter(|long| long.prefers_elements())
            .map(|long| long.index().top.get())
    {
        if container.as_long().is_some_and(is_about_to_be_many) {
            break;
        } else if mark < path.mark {
            if let (1, Some(inner)) = (path.position(), path.inner()) {
                path = inner;
                continue;
            }
            *container = Long::from_elements(path.mark, vec![container.take()]);
        }
        let Some((elements, order)) = container.unshared().change_elements() else {
            return;
        };
        let Some(inner) = path.inner() else {
            return change_list(elements, order, path, how, new, new_mark == own_mark);
        };
        if how == Change::Delete && path.position() as usize > elements.len() {
            return;
        }
        order.set(0);
        let (at, is_small) = (make_room(elements, path.position()), elements.len() <= FEW);
        // Short text cannot unpack itself when it is read, so it is given the chance now.
        if is_small
            && elements[at].as_long().is_none()
            && !from_stored(elements[at].clone()).is_null()
        {
            elements[at] = unpacked(&elements[at].text(), inner.mark);
        }
        (container, path, nested) = (&mut elements[at], inner, true);
    }
    change_packed(container, path, how, &new, nested);
}

/// Whether a list has just grown to where it is better packed. If it is unpacked again, that was
/// for a better reason, and it has passed this length.
#[inline]
fn is_about_to_be_many(long: &Long) -> bool {
    long.elements()
        .is_some_and(|(_, elements)| elements.len() == MANY)
}

/// The index of the element at a position, which is added if it is not there.
#[inline]
fn make_room(elements: &mut Vec<Value>, position: i64) -> usize {
    let at = match position {
        1.. => position as usize - 1,
        _ if matches!(&elements[..], [only] if only.is_empty()) => 0,
        _ => elements.len(),
    };
    if at == elements.len() {
        elements.push(Value::EMPTY);
    } else if at > elements.len() {
        check_length(at.saturating_mul(size_of::<Value>()));
        elements.resize(at + 1, Value::EMPTY);
    }
    at
}

#[inline(always)]
fn change_list(
    elements: &mut Vec<Value>,
    order: &Cell<u8>,
    path: Path,
    how: Change,
    new: Value,
    splits: bool,
) {
    let len = elements.len();
    let exists = (1..=len as i64).contains(&path.position());
    if how == Change::Delete {
        if exists {
            elements.remove(path.position() as usize - 1);
        }
        if elements.is_empty() {
            elements.push(Value::EMPTY);
            order.set(0);
        }
        return;
    }
    let shifts =
        how == Change::Insert && exists && !matches!(&elements[..], [only] if only.is_empty());
    let at = make_room(elements, path.position());
    if splits {
        order.set(0);
        let replaced = at..at + usize::from(!shifts);
        elements.splice(
            replaced,
            scan::fields(&new.text(), path.mark).map(number::compact),
        );
        return;
    } else if shifts {
        elements.insert(at, new);
    } else {
        elements[at] = new;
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
    let mut text = Vec::with_capacity(64);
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
        let short = [&bytes[..range.start], &text, &bytes[range.end..]].concat();
        *container = number::compact(&short);
    } else {
        splice(container, range, &text, scanned);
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
