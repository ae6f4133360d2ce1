//! The general case of each operator. Generated code handles the usual cases itself.

use super::Number;
use crate::context::option;
use crate::{Opt, Value};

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

/// INT.
#[inline]
pub fn whole(number: Number) -> Number {
    if option(Opt::IntPrecision) {
        number.rounded_to_precision().whole()
    } else {
        number.whole()
    }
}

/// MOD under INFO.MOD: the result has the sign of the divisor.
pub fn modulo(dividend: Number, divisor: Number) -> Number {
    let rest = dividend % divisor;
    if rest.to_f64() * divisor.to_f64() < 0.0 {
        rest + divisor
    } else {
        rest
    }
}
