//! Reducing a dynamic array to numbers: SUM, SUMMATION, MINIMUM and MAXIMUM.

use std::cmp::Ordering;

use super::remove::lowest_mark;
use crate::context::option;
use crate::number::{parse, parse_prefix};
use crate::vector::write_element;
use crate::{Number, Opt, Value, mark};

const ZERO: Number = Number::Int(0);

/// The elements of every level that are not null, each as a number if it is one.
fn numbers(text: &[u8]) -> impl Iterator<Item = Option<Number>> {
    let (lowest, has_null) = (lowest_mark(), option(Opt::SqlNull));
    let elements = text.split(move |&byte| byte >= lowest);
    let known = elements.filter(move |element| !(has_null && *element == [mark::NULL]));
    known.map(|element| match parse(element) {
        None if element.is_empty() || option(Opt::NumericPrefix) => Some(parse_prefix(element)),
        number => number,
    })
}

fn total(text: &[u8]) -> Value {
    let terms = numbers(text).map(|number| number.unwrap_or(ZERO));
    let total = match option(Opt::ScaledMath) {
        true => terms.reduce(crate::math::scaled::add),
        false => terms.reduce(|a, b| a + b),
    };
    total.map_or(Value::NULL, Value::from)
}

/// Applies `reduce` to the text of an array. A lone number is its own result.
fn reduced(array: &Value, reduce: impl FnOnce(&[u8]) -> Value) -> Value {
    (array.as_number()).map_or_else(|| reduce(&array.text()), Value::from)
}

/// SUMMATION.
pub fn sum_all(array: &Value) -> Value {
    reduced(array, total)
}

/// SUM: each run of elements at the lowest level becomes its total.
pub fn sum_lowest(array: &Value) -> Value {
    reduced(array, |text| {
        let lowest = lowest_mark();
        let marks = text.iter().copied().filter(|&byte| byte >= lowest);
        let summed = marks.min().unwrap_or(mark::ITEM);
        let (mut totals, mut rest) = (Vec::new(), text);
        while let Some(end) = rest.iter().position(|&byte| byte > summed) {
            write_element(&total(&rest[..end]), &mut totals);
            totals.push(rest[end]);
            rest = &rest[end + 1..];
        }
        if totals.is_empty() {
            return total(rest);
        }
        write_element(&total(rest), &mut totals);
        totals.into()
    })
}

/// MINIMUM or MAXIMUM: the number that has this relation to the others.
pub fn extreme(array: &Value, relation: Ordering) -> Value {
    reduced(array, |text| {
        let skips_text = option(Opt::ExtremesSkipText);
        let best = numbers(text)
            .filter_map(|number| number.or((!skips_text).then_some(ZERO)))
            .reduce(|best, it| {
                if it.compare(best) == relation {
                    it
                } else {
                    best
                }
            });
        best.map_or(
            if skips_text {
                Value::EMPTY
            } else {
                Value::NULL
            },
            Value::from,
        )
    })
}
