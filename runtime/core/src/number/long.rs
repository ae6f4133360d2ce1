//! Exact arithmetic on numerals of any length: STRING.MATH, and SADD and its kin.

use bigdecimal::num_bigint::BigInt;
use bigdecimal::{BigDecimal, RoundingMode, Zero};

use super::wide::Wide;
use super::{Number, divided_by_zero};
use crate::context::option;
use crate::{Arithmetic, Opt, Value, fatal};

/// The decimals of a quotient under STRING.MATH, which are those of SDIV.
const QUOTIENT_DECIMALS: i64 = 14;
/// A power with more bits than this is left to floats.
const MOST_BITS: u64 = 1 << 20;
const MOST_DECIMALS: i64 = 100_000;

/// The value of an operand. A float has its 15 digits, whatever the PRECISION.
fn decimal(value: &Value, operand: usize) -> BigDecimal {
    match (value.as_bytes(), value.numeral()) {
        (Some(numeral), Some(_)) => {
            let mut halves = numeral.splitn(2, |&byte| byte == b'.');
            let (whole, fraction) = (
                halves.next().unwrap_or_default(),
                halves.next().unwrap_or_default(),
            );
            let digits = BigInt::parse_bytes(&[whole, fraction].concat(), 10);
            BigDecimal::new(digits.unwrap_or_default(), fraction.len() as i64)
        }
        (_, number) => match number.unwrap_or_else(|| value.operand_number(operand)) {
            Number::Int(whole) => whole.into(),
            Number::Decimal(mantissa, decimals) => {
                BigDecimal::new(mantissa.into(), decimals.into())
            }
            Number::Float(float) => format!("{float:.14e}").parse().unwrap_or_default(),
        },
    }
}

/// An operator under STRING.MATH.
pub fn apply(operator: Arithmetic, a: &Value, b: &Value) -> Value {
    if let Some(result) = on_small(operator, a, b) {
        return result;
    }
    let (x, y) = (decimal(a, 0), decimal(b, 1));
    number(&match operator {
        Arithmetic::Add => x + y,
        Arithmetic::Subtract => x - y,
        Arithmetic::Multiply => x * y,
        Arithmetic::Remainder if y.is_zero() && option(Opt::ModZeroIsDividend) => x,
        Arithmetic::Divide | Arithmetic::Quotient | Arithmetic::Remainder if y.is_zero() => {
            return divided_by_zero().into();
        }
        Arithmetic::Divide => rounded_quotient(&x, &y, QUOTIENT_DECIMALS),
        Arithmetic::Quotient => cut_quotient(&x, &y, 0),
        Arithmetic::Remainder => &x - cut_quotient(&x, &y, 0) * &y,
        Arithmetic::Power => match power(&x, &y) {
            Some(power) => power,
            None => return a.number().power(b.number()).into(),
        },
    })
}

/// Sums, differences and products of ordinary amounts need no allocation.
#[inline]
fn on_small(operator: Arithmetic, a: &Value, b: &Value) -> Option<Value> {
    let (a, b) = (a.numeral()?.exact()?, b.numeral()?.exact()?);
    let aligned = || Wide::from(a).aligned(b.into());
    let result = match operator {
        Arithmetic::Add => aligned().map(|(a, b, decimals)| Wide::new(a + b, decimals))?,
        Arithmetic::Subtract => aligned().map(|(a, b, decimals)| Wide::new(a - b, decimals))?,
        Arithmetic::Multiply => Wide::new(
            i128::from(a.mantissa) * i128::from(b.mantissa),
            a.decimals + b.decimals,
        ),
        _ => return None,
    };
    Value::kept(result.exactly()?)
}

fn power(base: &BigDecimal, exponent: &BigDecimal) -> Option<BigDecimal> {
    let times = bigdecimal::ToPrimitive::to_u32(exponent).filter(|_| exponent.is_integer())?;
    let (digits, decimals) = base.normalized().into_bigint_and_scale();
    let bits = (digits.bits() + 4 * decimals.unsigned_abs()).checked_mul(times.into())?;
    (bits <= MOST_BITS).then(|| BigDecimal::new(digits.pow(times), decimals * i64::from(times)))
}

/// A value that shows all the digits: a number if they fit one, and otherwise text.
fn number(decimal: &BigDecimal) -> Value {
    let text = numeral(decimal);
    let small = text.numeral().and_then(Number::exact);
    let is_short = text.text().len() <= 18;
    small
        .filter(|_| is_short)
        .and_then(Value::kept)
        .unwrap_or_else(|| super::compact(&text.text()))
}

/// A value of any length rounded half away from zero, as a number that keeps its decimals.
pub fn rounded(value: &Value, decimals: i64) -> Value {
    let exact = decimal(value, 0);
    let decimals = decimals.min(exact.fractional_digit_count());
    number(&exact.with_scale_round(decimals, RoundingMode::HalfUp))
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
    let (a, b) = (decimal(a, 0), decimal(b, 1));
    if b.is_zero() {
        return divided_by_zero().into();
    }
    numeral(&rounded_quotient(&a, &b, decimals.max(0)))
}

fn cut_quotient(a: &BigDecimal, b: &BigDecimal, decimals: i64) -> BigDecimal {
    let scale = a.fractional_digit_count().max(b.fractional_digit_count());
    let digits = |it: &BigDecimal, scale| it.with_scale(scale).into_bigint_and_scale().0;
    BigDecimal::new(digits(a, scale + decimals) / digits(b, scale), decimals)
}

fn rounded_quotient(a: &BigDecimal, b: &BigDecimal, decimals: i64) -> BigDecimal {
    cut_quotient(a, b, decimals + 1).with_scale_round(decimals, RoundingMode::HalfUp)
}

pub fn compare(a: &Value, b: &Value) -> i64 {
    decimal(a, 0).cmp(&decimal(b, 1)) as i64
}
