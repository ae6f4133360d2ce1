//! Functions that work on each element of one dynamic array, or on matching elements of several.

pub mod arithmetic;
pub mod logic;
pub mod strings;

use std::borrow::Cow;

use crate::context::option;
use crate::dynamic::{self, from_stored};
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
    let repeats =
        arrays.map(|array| array.is_reused() || array.is_null() || option(Opt::ImplicitReuse));
    if let Some((mark, lists)) = flat_lists(arrays) {
        return zip_lists(mark, &lists, repeats, each);
    }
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

/// The elements of arrays that all have one and the same level of marks, or none, and that mark.
#[inline]
fn flat_lists<const N: usize>(arrays: [&Value; N]) -> Option<(u8, [Cow<'_, [Value]>; N])> {
    let (mut shared, mut lists) = (0, std::array::from_fn(|_| Cow::default()));
    for (array, list) in arrays.into_iter().zip(&mut lists) {
        let mark;
        (mark, *list) = dynamic::flat(array)?;
        if mark != 0 && shared != 0 && mark != shared {
            return None;
        }
        shared = shared.max(mark);
    }
    (shared != 0).then_some((shared, lists))
}

/// As `zip_known`, for the usual case: two lists of numbers that are unpacked and equally long, or
/// one and a number from REUSE.
#[inline(always)]
fn zip_numbers(a: &Value, b: &Value, each: impl Fn(&Value, &Value) -> Value) -> Option<Value> {
    let (mark, left) = numbers_in(a)?;
    let results = match numbers_in(b) {
        Some((other, right)) if other == mark && right.len() == left.len() => Vec::from_iter(
            left.iter()
                .zip(right)
                .map(|(x, y)| dynamic::element(&each(x, y))),
        ),
        None if b.is_reused() && b.numeral().is_some() => {
            let y = dynamic::element(b);
            Vec::from_iter(left.iter().map(|x| dynamic::element(&each(x, &y))))
        }
        _ => return None,
    };
    let has_marks = results.iter().any(|it| dynamic::highest_mark(it) != 0);
    (!has_marks).then(|| dynamic::list_of(mark, results))
}

#[inline(always)]
fn numbers_in(array: &Value) -> Option<(u8, &[Value])> {
    let (mark, elements) = array.as_long()?.elements()?;
    let all = elements.as_slice().filter(|all| all.len() > 1)?;
    all.iter().all(Value::is_number).then_some((mark, all))
}

/// As `zip`. The result is unpacked, so that numbers are neither printed nor parsed.
#[inline]
fn zip_lists<const N: usize>(
    mark: u8,
    lists: &[Cow<[Value]>; N],
    repeats: [bool; N],
    mut each: impl FnMut([Option<Value>; N]) -> Value,
) -> Value {
    let len = lists.iter().map(|list| list.len()).max().unwrap_or(0);
    let (mut results, mut highest) = (Vec::with_capacity(len), 0);
    for at in 0..len {
        let result = dynamic::element(&each(std::array::from_fn(|which| {
            let list = &lists[which];
            let element = list.get(at).or(list.last().filter(|_| repeats[which]))?;
            Some(from_stored(element.clone()))
        })));
        highest = highest.max(dynamic::highest_mark(&result));
        results.push(result);
    }
    if highest < mark {
        return dynamic::list_of(mark, results);
    }
    let texts: Vec<_> = results.iter().map(|it| it.text().to_vec()).collect();
    texts.join(&mark).into()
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
#[inline]
fn zip_known<R: Into<Value>>(
    a: &Value,
    b: &Value,
    each: impl Fn(Option<&Value>, Option<&Value>) -> R,
) -> Value {
    if let Some(results) = zip_numbers(a, b, |x, y| each(Some(x), Some(y)).into()) {
        return results;
    }
    zip([a, b], |pair| {
        match pair.iter().flatten().any(Value::is_null) {
            true => Value::NULL,
            false => {
                let [a, b] = pair;
                each(a.as_ref(), b.as_ref()).into()
            }
        }
    })
}
