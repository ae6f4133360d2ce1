//! Functions that work on each element of one dynamic array, or on matching elements of several.

pub mod arithmetic;
pub mod logic;
pub mod strings;

use crate::context::option;
use crate::dynamic::from_stored;
use crate::value::check_length;
use crate::{Opt, Value, mark};

/// Stands for the end of the text, and is above every mark that divides elements.
const END: u8 = mark::ITEM;

/// Every subvalue in turn, with the mark that ends it, or the item mark for the last.
pub(crate) fn elements(text: &[u8]) -> impl Iterator<Item = (&[u8], u8)> {
    let mut rest = Some(text);
    std::iter::from_fn(move || {
        let text = rest?;
        let is_mark = |byte: &u8| (mark::SUBVALUE..=mark::FIELD).contains(byte);
        let end = text.iter().position(is_mark).unwrap_or(text.len());
        rest = text.get(end + 1..);
        Some((&text[..end], text.get(end).copied().unwrap_or(END)))
    })
}

/// An array of the same shape, made of what `each` gives for each element. Elements may be null.
pub fn map(array: &Value, mut each: impl FnMut(Value) -> Value) -> Value {
    zip([array], |[element]| each(element.unwrap_or_default()))
}

/// An array made of what `each` gives for the elements at each position that any of the arrays
/// has. An array with none there gives `None`, or its last element if it came from REUSE.
pub fn zip<const N: usize>(
    arrays: [&Value; N],
    mut each: impl FnMut([Option<Value>; N]) -> Value,
) -> Value {
    // Numbers and null are never spelt, so that they lose nothing.
    let texts = arrays.map(|array| match array.as_number() {
        None if !array.is_null() => Some(array.text()),
        _ => None,
    });
    let mut sources = texts.each_ref().map(|text| text.as_deref().map(elements));
    let mut next = |at: usize| match sources[at].as_mut().and_then(Iterator::next) {
        Some((element, mark)) => (Some(from_stored(element.into())), mark),
        None => (Some(arrays[at].clone()), END),
    };
    let repeats =
        arrays.map(|array| array.is_reused() || array.is_null() || option(Opt::ImplicitReuse));
    let mut current: [_; N] = std::array::from_fn(&mut next);
    let mut joined = Vec::new();
    loop {
        let result = each(std::array::from_fn(|at| match repeats[at] {
            true => current[at].0.clone(),
            false => current[at].0.take(),
        }));
        let lowest = current.iter().map(|(_, mark)| *mark).min().unwrap_or(END);
        if lowest == END && joined.is_empty() {
            return result;
        }
        write_element(&result, &mut joined);
        if lowest == END {
            return joined.into();
        }
        joined.push(lowest);
        for (at, element) in current.iter_mut().enumerate() {
            if element.1 == lowest {
                *element = next(at);
            }
        }
    }
}

/// Adds a value to a dynamic array's text, with null in its stored form.
pub(crate) fn write_element(element: &Value, joined: &mut Vec<u8>) {
    if element.is_null() {
        joined.push(mark::NULL);
    } else {
        element.write_to(joined);
        check_length(joined.len());
    }
}

/// As `map`, except that a null element stays null.
pub fn map_known<R: Into<Value>>(array: &Value, each: impl Fn(&Value) -> R) -> Value {
    map(array, |element| match element.is_null() {
        true => element,
        false => each(&element).into(),
    })
}

/// As `zip` for two arrays, except that the result is null where either element is.
fn zip_known<R: Into<Value>>(
    a: &Value,
    b: &Value,
    each: impl Fn(Option<Value>, Option<Value>) -> R,
) -> Value {
    zip([a, b], |pair| {
        match pair.iter().flatten().any(Value::is_null) {
            true => Value::NULL,
            false => {
                let [a, b] = pair;
                each(a, b).into()
            }
        }
    })
}
