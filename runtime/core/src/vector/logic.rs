//! Comparisons and conditions on each element: EQS, ANDS, IFS and their kin.

use std::cmp::Ordering;

use super::{map_known, numbers_in, zip, zip_known};
use crate::context::option;
use crate::{Opt, Value, dynamic, number};

#[inline(always)]
fn order(a: &Value, b: &Value) -> Ordering {
    a.as_int()
        .zip(b.as_int())
        .map_or_else(|| order_of_any(a, b), |(a, b)| a.cmp(&b))
}

fn order_of_any(a: &Value, b: &Value) -> Ordering {
    let zero = Value::int(0);
    match option(Opt::VectorTextIsZero).then(|| (a.numeral(), b.numeral())) {
        Some((Some(_), None)) => number::compare(a, &zero),
        Some((None, Some(_))) => number::compare(&zero, b),
        _ => number::compare(a, b),
    }
}

/// EQS and NES. An element with no partner is equal to nothing.
pub fn equality(a: &Value, b: &Value, equal: bool) -> Value {
    zip_known(a, b, |a, b| {
        a.zip(b).is_some_and(|(a, b)| order(a, b).is_eq()) == equal
    })
}

/// LTS and its kin. A missing element is empty.
pub fn compare(a: &Value, b: &Value, holds: impl Fn(Ordering) -> bool) -> Value {
    zip_known(a, b, |a, b| {
        let empty = const { &Value::EMPTY };
        holds(order(a.unwrap_or(empty), b.unwrap_or(empty)))
    })
}

fn truth(element: &Value) -> bool {
    element.truth() && (!option(Opt::VectorTextIsZero) || element.numeral().is_some())
}

/// ANDS, where a false element decides the result, and ORS, where a true one does.
pub fn connect(a: &Value, b: &Value, deciding: bool) -> Value {
    zip([a, b], |pair| {
        let pair = pair.map(Option::unwrap_or_default);
        if pair.iter().any(|it| !it.is_null() && truth(it) == deciding) {
            deciding.into()
        } else if pair.iter().any(Value::is_null) {
            Value::NULL
        } else {
            (!deciding).into()
        }
    })
}

/// NOTS.
pub fn negate(array: &Value) -> Value {
    map_known(array, |element| !element.truth())
}

/// IFS.
pub fn choose(conditions: &Value, if_true: &Value, if_false: &Value) -> Value {
    if let [Some((mark, tests)), Some(a), Some(b)] = [conditions, if_true, if_false].map(numbers_in)
        && [a, b]
            .iter()
            .all(|it| it.0 == mark && it.1.len() == tests.len())
    {
        let pairs = a.1.iter().zip(b.1);
        let chosen =
            (tests.iter().zip(pairs)).map(|(test, (a, b))| if test.truth() { a } else { b });
        return dynamic::list_of(mark, chosen.cloned().collect());
    }
    zip(
        [conditions, if_true, if_false],
        |[condition, if_true, if_false]| {
            let holds = condition.is_some_and(|condition| condition.truth());
            if holds { if_true } else { if_false }.unwrap_or_default()
        },
    )
}

/// ISNULLS.
pub fn nulls(array: &Value) -> Value {
    super::map(array, |element| element.is_null().into())
}
