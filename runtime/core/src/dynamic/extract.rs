//! Reading an element.

use super::form::{STORED_NULL, charge};
use super::packed::{Reach, reach};
use super::{Path, pieces};
use crate::context::option;
use crate::value::{Index, Long};
use crate::{Opt, Value, mark};

/// `array<field, value, subvalue>`, where 0 is a position that was left out.
#[inline]
pub fn extract(array: &Value, field: i64, value: i64, subvalue: i64) -> Value {
    if array.is_null() {
        return Value::NULL;
    }
    let Some(mut path) = Path::new(field, value, subvalue) else {
        return Value::EMPTY;
    };
    let mut container = array;
    while let Some((mark, elements)) = container.as_long().and_then(Long::elements) {
        container
            .as_long()
            .and_then(Long::known_index)
            .into_iter()
            .for_each(Index::publish);
        let at = path.position().wrapping_sub(1) as usize;
        if mark == path.mark {
            let Some(element) = elements.get(at) else {
                return Value::EMPTY;
            };
            container = element;
        } else if at != 0 {
            return Value::EMPTY;
        }
        match path.inner() {
            Some(inner) => path = inner,
            None => return from_stored(element_copy(container)),
        }
    }
    extract_packed(container, path, std::ptr::eq(container, array))
}

/// A list of one element is that element, which may be a number.
#[inline]
fn element_copy(element: &Value) -> Value {
    match element.as_long().and_then(Long::elements) {
        Some((_, all)) if let Some(only) = all.only() => element_copy(only),
        _ => element.clone(),
    }
}

#[inline(never)]
fn extract_packed(container: &Value, path: Path, whole: bool) -> Value {
    if !whole && container.is_identical(&STORED_NULL) && option(Opt::SqlNull) {
        return Value::NULL;
    } else if container.as_int().is_some() {
        let is_first = path
            .positions
            .iter()
            .all(|position| matches!(position, 0 | 1));
        return if is_first {
            container.as_text()
        } else {
            Value::EMPTY
        };
    }
    if let Some(index) = container.as_long().and_then(Long::known_index)
        && let Some((pieces, (number, path))) = index.pieces().zip(pieces::locate(index, path))
    {
        let piece = pieces.all.get(number).unwrap_or(const { &Value::EMPTY });
        return read(piece, path).0;
    }
    let (element, cost) = read(container, path);
    container
        .as_long()
        .into_iter()
        .for_each(|long| charge(long, cost, false));
    element
}

/// An element of packed text, and how many bytes that cost.
#[inline]
fn read(container: &Value, path: Path) -> (Value, usize) {
    let bytes = container.text();
    let (reached, scanned) = reach(container, &bytes, path);
    let (element, copied) = match reached {
        Reach::Element(range, _) if range.len() == bytes.len() && bytes.len() > 64 => {
            (container.clone(), 0)
        }
        Reach::Element(range, _) => (Value::from(&bytes[range.clone()]), range.len()),
        // Every part of a null element is null.
        Reach::Container(range, _, rest)
            if rest.mark < path.mark && bytes[range.clone()] == [mark::NULL] =>
        {
            let null = if option(Opt::SqlNull) {
                Value::NULL
            } else {
                Value::EMPTY
            };
            (null, 0)
        }
        Reach::Container(..) => (Value::EMPTY, 0),
    };
    // An element that is much of the text would be shared rather than copied.
    let copied = if copied > bytes.len() / 16 { copied } else { 0 };
    (from_stored(element), scanned + copied)
}

/// An element as a value: the stored form of null is null, where the dialect has it.
#[inline]
pub fn from_stored(element: Value) -> Value {
    if element.is_identical(&STORED_NULL) && option(Opt::SqlNull) {
        Value::NULL
    } else {
        element
    }
}
