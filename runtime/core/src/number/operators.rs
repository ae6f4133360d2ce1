//! Operators on values, which under STRING.MATH may be numerals of any length.

use super::{Number, long};
use crate::context::{math, option};
use crate::{Arithmetic, Math, Opt, Value};

const ZERO: &Value = &Value::int(0);

/// -1, 0 or 1 for the order of two values, or 2 if either is null.
#[inline]
pub fn order(a: &Value, b: &Value) -> i64 {
    if a.is_null() || b.is_null() {
        2
    } else {
        super::compare(a, b) as i64
    }
}

/// The truth of a value as 0 or 1, or null.
#[inline]
pub fn logical(value: &Value) -> Value {
    if value.is_null() {
        Value::NULL
    } else {
        value.truth().into()
    }
}

/// An operation in the running routine's arithmetic.
#[inline]
pub fn apply(operator: Arithmetic, a: &Value, b: &Value) -> Value {
    apply_to(operator, a, b, Value::operand_number)
}

/// The same for operands that are no variables, so that a message names none.
#[inline(always)]
pub(crate) fn apply_to_elements(operator: Arithmetic, a: &Value, b: &Value) -> Value {
    let on_integers = a
        .as_int()
        .zip(b.as_int())
        .filter(|_| operator != Arithmetic::Quotient);
    match on_integers.and_then(|(a, b)| super::arithmetic::on_integers(operator, a, b)) {
        Some(result) => Value::int(result),
        None => apply_to(operator, a, b, |element, _| element.number()),
    }
}

#[inline(never)]
fn apply_to(
    operator: Arithmetic,
    a: &Value,
    b: &Value,
    number: impl Fn(&Value, usize) -> Number,
) -> Value {
    if option(Opt::StringMath) {
        return long::apply(operator, a, b);
    }
    let (a, b) = (number(a, 0), number(b, 1));
    Value::from(match operator {
        Arithmetic::Quotient => a.quotient(b),
        _ => a.apply(operator, b),
    })
}

/// INT.
#[inline]
pub fn whole(number: Number) -> Number {
    if option(Opt::IntPrecision) {
        number.rounded_to_precision().whole()
    } else {
        number.whole()
    }
}

/// An integer from 0 to `i32::MAX`, or the digits of one. Anything else gives the next number.
pub fn small_integer(value: &Value) -> usize {
    const NONE: u64 = 1 << 31;
    let held = match value.as_short().and(value.as_packed()) {
        Some(bytes) => Some(super::compact(bytes)),
        None => value.as_numeral_element(),
    };
    (held.and_then(|it| it.as_int())).map_or(NONE, |number| NONE.min(number as u64)) as usize
}

/// INT of a value.
pub fn integer(value: &Value) -> Value {
    match math() {
        Math::String => long::apply(Arithmetic::Quotient, value, &Value::int(1)),
        _ => whole(value.number()).into(),
    }
}

pub fn negated(value: &Value) -> Value {
    apply(Arithmetic::Subtract, ZERO, value)
}

pub fn absolute(value: &Value) -> Value {
    match math() {
        Math::String if value.numeral().is_some_and(|it| it.sign() < 0) => negated(value),
        Math::String => apply(Arithmetic::Add, value, ZERO),
        _ => value.number().absolute().into(),
    }
}

/// MOD under INFO.MOD: the result has the sign of the divisor.
pub fn modulo(dividend: &Value, divisor: &Value) -> Value {
    let rest = apply(Arithmetic::Remainder, dividend, divisor);
    match rest.number().sign() * divisor.numeral().map_or(0, Number::sign) {
        -1 => apply(Arithmetic::Add, &rest, divisor),
        _ => rest,
    }
}
