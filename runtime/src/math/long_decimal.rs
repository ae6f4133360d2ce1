//! Exact arithmetic on numerals of any length: SADD, SSUB, SMUL, SDIV and SCMP.

use bigdecimal::num_bigint::BigInt;
use bigdecimal::{BigDecimal, RoundingMode, Zero};

use crate::context::option;
use crate::value::View;
use crate::{Number, Opt, Value, fatal, number};

const MOST_DECIMALS: i64 = 100_000;

/// The value of an operand. A float has its 15 digits, whatever the PRECISION.
fn decimal(value: &Value, operand: usize) -> BigDecimal {
    match (value.view(), value.operand_number(operand)) {
        (View::Bytes(numeral), _) if value.numeral().is_some() => {
            let mut halves = numeral.splitn(2, |&byte| byte == b'.');
            let (whole, fraction) = (
                halves.next().unwrap_or_default(),
                halves.next().unwrap_or_default(),
            );
            let digits = BigInt::parse_bytes(&[whole, fraction].concat(), 10);
            BigDecimal::new(digits.unwrap_or_default(), fraction.len() as i64)
        }
        (_, Number::Int(whole)) => whole.into(),
        (_, Number::Float(float)) => format!("{float:.14e}").parse().unwrap_or_default(),
    }
}

fn numeral(decimal: &BigDecimal) -> Value {
    let mut text = decimal.normalized().to_plain_string();
    let zero = usize::from(text.starts_with('-'));
    if option(Opt::NoLeadingZero) && text[zero..].starts_with("0.") {
        text.remove(zero);
    }
    text.into()
}

pub fn add(a: &Value, b: &Value) -> Value {
    numeral(&(decimal(a, 0) + decimal(b, 1)))
}

pub fn subtract(a: &Value, b: &Value) -> Value {
    numeral(&(decimal(a, 0) - decimal(b, 1)))
}

pub fn multiply(a: &Value, b: &Value) -> Value {
    numeral(&(decimal(a, 0) * decimal(b, 1)))
}

/// The quotient, rounded half away from zero.
pub fn divide(a: &Value, b: &Value, decimals: i64) -> Value {
    if decimals > MOST_DECIMALS {
        fatal!("SDIV cannot give more than {MOST_DECIMALS} decimals");
    }
    let (a, b, decimals) = (decimal(a, 0), decimal(b, 1), decimals.max(0));
    if b.is_zero() {
        return number::divided_by_zero().into();
    }
    // Dividing the digits as integers gives one decimal more than is wanted, to round by.
    let scale = a.fractional_digit_count().max(b.fractional_digit_count());
    let digits = |it: &BigDecimal, scale| it.with_scale(scale).into_bigint_and_scale().0;
    let quotient = digits(&a, scale + decimals + 1) / digits(&b, scale);
    let quotient = BigDecimal::new(quotient, decimals + 1);
    numeral(&quotient.with_scale_round(decimals, RoundingMode::HalfUp))
}

pub fn compare(a: &Value, b: &Value) -> i64 {
    decimal(a, 0).cmp(&decimal(b, 1)) as i64
}
