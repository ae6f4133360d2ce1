//! Roots, powers, logarithms and trigonometry.

use super::illegal_value;
use crate::context::{math, option, precision};
use crate::number::operators;
use crate::{Arithmetic, Math, Number, Opt, Value};

/// Past this many degrees or radians, a float no longer tells one angle from another.
const LARGEST_ANGLE: f64 = 1e17;

#[cold]
fn undefined(name: &str, argument: f64) -> Number {
    illegal_value(format_args!("{name}({argument}) has no value"), "zero");
    Number::Int(0)
}

/// The result of a function, which is reported if it is not a number.
#[inline]
fn checked(name: &str, argument: f64, result: f64) -> Number {
    match result.is_finite() {
        true if math() == Math::Scaled => Number::Float(result).to_decimals(precision(), true),
        true => Number::Float(result),
        false => undefined(name, argument),
    }
}

#[inline]
fn cut(result: Number) -> Number {
    match option(Opt::FunctionsKeepPrecision) {
        true => result.to_decimals(precision(), true),
        false => result,
    }
}

/// A function that needs no more than a check of its result.
#[inline]
pub fn apply(name: &str, function: fn(f64) -> f64, argument: f64) -> Number {
    checked(name, argument, function(argument))
}

/// DIV.
pub fn quotient(dividend: &Value, divisor: &Value) -> Value {
    match math() {
        _ if option(Opt::DivFraction) => operators::apply(Arithmetic::Divide, dividend, divisor),
        Math::String => operators::apply(Arithmetic::Quotient, dividend, divisor),
        _ => (dividend.operand_number(0))
            .apply(Arithmetic::Quotient, divisor.operand_number(1))
            .into(),
    }
}

/// Whether the root of a negative number is to be that of its size, which is then reported.
#[cold]
fn roots_size(number: f64) -> bool {
    let uses_size = option(Opt::RootOfSize);
    if uses_size {
        illegal_value(
            format_args!("{number} is negative and has no root"),
            "its size",
        );
    }
    uses_size
}

#[inline]
pub fn square_root(number: f64) -> Number {
    let radicand = if number < 0.0 && roots_size(number) {
        -number
    } else {
        number
    };
    cut(checked("SQRT", number, radicand.sqrt()))
}

/// PWR.
pub fn power(base: Number, exponent: Number) -> Number {
    let has_no_root = base.to_f64() < 0.0 && exponent.to_f64().fract() != 0.0;
    let base = if has_no_root && roots_size(base.to_f64()) {
        -base
    } else {
        base
    };
    cut(base.power(exponent))
}

/// An angle in radians. Whole turns come off first, while they are still exact.
fn radians(angle: f64) -> f64 {
    match option(Opt::Radians) {
        _ if angle.abs() > LARGEST_ANGLE => f64::NAN,
        true => angle,
        false => (angle % 360.0).to_radians(),
    }
}

pub fn sine(angle: f64) -> Number {
    cut(checked("SIN", angle, radians(angle).sin()))
}

pub fn cosine(angle: f64) -> Number {
    match radians(angle).cos() {
        cosine if cosine.is_finite() && option(Opt::FunctionsKeepPrecision) => {
            Number::Float(cosine).rounded_to_precision()
        }
        cosine => checked("COS", angle, cosine),
    }
}

pub fn tangent(angle: f64) -> Number {
    if !option(Opt::Radians) && (angle % 180.0).abs() == 90.0 {
        return undefined("TAN", angle);
    }
    cut(checked("TAN", angle, radians(angle).tan()))
}

/// ASIN, ACOS or ATAN.
pub fn angle(name: &str, inverse: fn(f64) -> f64, ratio: f64) -> Number {
    let angle = inverse(ratio);
    checked(
        name,
        ratio,
        if option(Opt::Radians) {
            angle
        } else {
            angle.to_degrees()
        },
    )
}
