//! Arithmetic on each element: ADDS and its kin, and the operators under VEC.MATH.

use super::{map_known, zip_known};
use crate::{Number, Value};

const ZERO: Number = Number::Int(0);

/// A missing element is zero on the left, and `missing` on the right.
#[inline]
fn combine(
    a: &Value,
    b: &Value,
    missing: i64,
    operator: impl Fn(Number, Number) -> Number,
) -> Value {
    if let Some((a, b)) = a.numeral().zip(b.numeral()) {
        return operator(a, b).into();
    }
    zip_known(a, b, |a, b| {
        let a = a.as_ref().map_or(ZERO, Value::number);
        operator(a, b.as_ref().map_or(Number::Int(missing), Value::number))
    })
}

pub fn add(a: &Value, b: &Value) -> Value {
    combine(a, b, 0, |a, b| a + b)
}

pub fn subtract(a: &Value, b: &Value) -> Value {
    combine(a, b, 0, |a, b| a - b)
}

pub fn multiply(a: &Value, b: &Value) -> Value {
    combine(a, b, 0, |a, b| a * b)
}

pub fn divide(a: &Value, b: &Value) -> Value {
    combine(a, b, 1, |a, b| a / b)
}

/// DIVSZ.
pub fn divide_or_zero(a: &Value, b: &Value) -> Value {
    combine(a, b, 1, |a, b| if b.is_zero() { ZERO } else { a / b })
}

pub fn remainder(a: &Value, b: &Value) -> Value {
    combine(a, b, 1, |a, b| a % b)
}

/// MODS.
pub fn remainder_or_zero(a: &Value, b: &Value) -> Value {
    combine(a, b, 0, |a, b| if b.is_zero() { ZERO } else { a % b })
}

pub fn power(a: &Value, b: &Value) -> Value {
    combine(a, b, 0, Number::power)
}

/// ABSS and its kin.
pub fn apply(array: &Value, function: fn(Number) -> Number) -> Value {
    map_known(array, |element| function(element.number()))
}
