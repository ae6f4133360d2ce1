//! Reducing a dynamic array to numbers: SUM, SUMMATION, MINIMUM and MAXIMUM.

use std::cmp::Ordering;

use super::remove::lowest_mark;
use crate::context::option;
use crate::number::{compare_numerals, long, parse, parse_prefix};
use crate::value::View;
use crate::vector::write_element;
use crate::{Arithmetic, Number, Opt, Value, mark};

const ZERO: Number = Number::Int(0);

/// The elements of every level that are not null, each with its number if it is one.
fn numbers(text: &[u8]) -> impl Iterator<Item = (&[u8], Option<Number>)> {
    let (lowest, has_null) = (lowest_mark(), option(Opt::SqlNull));
    let elements = text.split(move |&byte| byte >= lowest);
    let known = elements.filter(move |element| !(has_null && *element == [mark::NULL]));
    known.map(|element| match parse(element) {
        None if element.is_empty() || option(Opt::NumericPrefix) => {
            (&b""[..], Some(parse_prefix(element).as_operand()))
        }
        None => (&b""[..], None),
        number => (element, number.map(Number::as_operand)),
    })
}

fn total(text: &[u8]) -> Value {
    let total = match option(Opt::StringMath) {
        true => numbers(text).fold(None, |sum: Option<Value>, (digits, _)| {
            Some(long::apply(
                Arithmetic::Add,
                &sum.unwrap_or_default(),
                &digits.into(),
            ))
        }),
        false => numbers(text)
            .map(|(_, number)| number.unwrap_or(ZERO))
            .reduce(|a, b| a + b)
            .map(Value::from),
    };
    total.unwrap_or(Value::NULL)
}

/// Reduces an unpacked list of nothing but numbers, which need no parsing.
#[inline]
fn of_numbers(array: &Value, reduce: impl Fn(Number, Number) -> Number) -> Option<Value> {
    let (_, elements) = array
        .as_long()?
        .elements()
        .filter(|_| !option(Opt::StringMath))?;
    let [first, rest @ ..] = elements.as_slice()? else {
        return None;
    };
    let mut result = first.as_number()?.as_operand();
    for element in rest {
        result = match (result, element.as_int()) {
            // Spelt out, this case is compiled with no other in its way.
            (Number::Int(a), Some(b)) => reduce(Number::Int(a), Number::Int(b)),
            _ => reduce(result, element.as_number()?.as_operand()),
        };
    }
    Some(result.into())
}

/// Applies `reduce` to the text of an array. A lone number is its own result, and loses no digit.
fn reduced(array: &Value, reduce: impl FnOnce(&[u8]) -> Value) -> Value {
    match array.view() {
        View::Int(_) | View::Float(_) | View::Decimal(_) => array.clone(),
        _ => reduce(&array.text()),
    }
}

/// SUMMATION.
pub fn sum_all(array: &Value) -> Value {
    of_numbers(array, |a, b| a + b).unwrap_or_else(|| reduced(array, total))
}

/// SUM: each run of elements at the lowest level becomes its total.
pub fn sum_lowest(array: &Value) -> Value {
    if let Some(total) = of_numbers(array, |a, b| a + b) {
        return total;
    }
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
    let better = |best: Number, it: Number| {
        if it.compare(best) == relation {
            it
        } else {
            best
        }
    };
    if let Some(best) = of_numbers(array, better) {
        return best;
    }
    reduced(array, |text| {
        let skips_text = option(Opt::ExtremesSkipText);
        let is_long = option(Opt::StringMath);
        let best = numbers(text)
            .filter_map(|(digits, number)| {
                Some((digits, number.or((!skips_text).then_some(ZERO))?))
            })
            .reduce(|best, it| {
                let order = match is_long {
                    true => compare_numerals(it.0, best.0),
                    false => it.1.compare(best.1),
                };
                if order == relation { it } else { best }
            });
        match best {
            Some((digits, _)) if is_long => total(digits),
            Some((_, number)) => number.into(),
            None if skips_text => Value::EMPTY,
            None => Value::NULL,
        }
    })
}
