//! Arithmetic in which each operand and result is cut exactly to PRECISION.

use super::rounding::to_decimals;
use crate::Number::{self, Float, Int};
use crate::context::precision;
use crate::number::{POWERS, Scaled};

/// A number cut to PRECISION.
#[inline]
pub fn cut(number: Number) -> Number {
    to_decimals(number, precision(), true)
}

/// A number as a count of the smallest steps that PRECISION allows.
#[inline]
fn steps(number: Number) -> Option<i128> {
    let (mantissa, decimals) = match number {
        Int(whole) => (whole, 0),
        Float(float) => {
            Scaled::of(float, precision(), true).map(|it| (it.mantissa, it.decimals))?
        }
    };
    Some(i128::from(mantissa) * i128::from(POWERS[(precision() - decimals) as usize]))
}

/// `exact` takes two counts of steps and the count in 1. Where it has no answer, `plain` gives it.
#[inline]
fn apply(
    a: Number,
    b: Number,
    exact: impl FnOnce(i128, i128, i128) -> Option<i128>,
    plain: impl FnOnce(Number, Number) -> Number,
) -> Number {
    let one = POWERS[precision() as usize] as i64;
    let result = (steps(a).zip(steps(b))).and_then(|(a, b)| exact(a, b, one.into()));
    match result.and_then(|steps| i64::try_from(steps).ok()) {
        Some(steps) if steps % one == 0 => Int(steps / one),
        Some(steps) => Float(steps as f64 / one as f64),
        None => cut(plain(cut(a), cut(b))),
    }
}

#[inline]
pub fn add(a: Number, b: Number) -> Number {
    match (a, b) {
        (Int(_), Int(_)) => a + b,
        _ => apply(a, b, |a, b, _| Some(a + b), |a, b| a + b),
    }
}

#[inline]
pub fn subtract(a: Number, b: Number) -> Number {
    match (a, b) {
        (Int(_), Int(_)) => a - b,
        _ => apply(a, b, |a, b, _| Some(a - b), |a, b| a - b),
    }
}

#[inline]
pub fn multiply(a: Number, b: Number) -> Number {
    match (a, b) {
        (Int(_), Int(_)) => a * b,
        _ => apply(
            a,
            b,
            |a, b, one| Some(a.checked_mul(b)? / one),
            |a, b| a * b,
        ),
    }
}

pub fn divide(a: Number, b: Number) -> Number {
    apply(
        a,
        b,
        |a, b, one| a.checked_mul(one)?.checked_div(b),
        |a, b| a / b,
    )
}

#[inline]
pub fn remainder(a: Number, b: Number) -> Number {
    match (a, b) {
        (Int(_), Int(_)) => a % b,
        _ => apply(a, b, |a, b, _| a.checked_rem(b), |a, b| a % b),
    }
}

pub fn power(base: Number, exponent: Number) -> Number {
    cut(cut(base).power(cut(exponent)))
}
