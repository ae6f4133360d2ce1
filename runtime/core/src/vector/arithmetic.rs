//! Arithmetic on each element: ADDS and its kin, and the operators under VEC.MATH.

use super::{map_known, zip_known};
use crate::number::operators;
use crate::{Arithmetic, Value};

const ZERO: &Value = &Value::int(0);

/// A missing element is zero on the left, and `missing` on the right.
#[inline]
fn combine(a: &Value, b: &Value, missing: i64, operate: impl Fn(&Value, &Value) -> Value) -> Value {
    if a.numeral().and(b.numeral()).is_some() {
        return operate(a, b);
    }
    zip_known(a, b, |a, b| {
        operate(a.unwrap_or(ZERO), b.unwrap_or(&Value::int(missing)))
    })
}

#[inline(always)]
fn plainly(operator: Arithmetic) -> impl Fn(&Value, &Value) -> Value {
    move |a, b| operators::apply_to_elements(operator, a, b)
}

/// Dividing by zero gives zero, with no message.
fn quietly(operator: Arithmetic) -> impl Fn(&Value, &Value) -> Value {
    move |a, b| match b.number().is_zero() {
        true => Value::int(0),
        false => operators::apply_to_elements(operator, a, b),
    }
}

pub fn add(a: &Value, b: &Value) -> Value {
    combine(a, b, 0, plainly(Arithmetic::Add))
}

pub fn subtract(a: &Value, b: &Value) -> Value {
    combine(a, b, 0, plainly(Arithmetic::Subtract))
}

pub fn multiply(a: &Value, b: &Value) -> Value {
    combine(a, b, 0, plainly(Arithmetic::Multiply))
}

pub fn divide(a: &Value, b: &Value) -> Value {
    combine(a, b, 1, plainly(Arithmetic::Divide))
}

/// INT of a division, which takes one number and not an array.
pub fn quotient(a: &Value, b: &Value) -> Value {
    if a.numeral().and(b.numeral()).is_some() {
        return operators::apply(Arithmetic::Quotient, a, b);
    }
    match divide(a, b) {
        null if null.is_null() => null,
        quotient => operators::integer(&quotient),
    }
}

/// The same for each element.
pub fn quotients(a: &Value, b: &Value) -> Value {
    combine(a, b, 1, plainly(Arithmetic::Quotient))
}

/// DIVSZ.
pub fn divide_or_zero(a: &Value, b: &Value) -> Value {
    combine(a, b, 1, quietly(Arithmetic::Divide))
}

pub fn remainder(a: &Value, b: &Value) -> Value {
    combine(a, b, 1, plainly(Arithmetic::Remainder))
}

/// MODS.
pub fn remainder_or_zero(a: &Value, b: &Value) -> Value {
    combine(a, b, 0, quietly(Arithmetic::Remainder))
}

pub fn power(a: &Value, b: &Value) -> Value {
    combine(a, b, 0, plainly(Arithmetic::Power))
}

/// ABSS and its kin.
pub fn apply(array: &Value, function: fn(&Value) -> Value) -> Value {
    map_known(array, function)
}
