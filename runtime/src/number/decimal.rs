//! Decimal arithmetic with as many digits as 63 bits hold, which is 18 or 19.
//!
//! A result of up to 15 digits is held as the float that stands for it, and a longer one as its
//! numeral. A float that stands for no decimal, such as a root, stays in binary arithmetic.

use super::{Number, POWERS, Scaled};
use crate::context::option;
use crate::{Opt, Value, fatal};

const LARGEST: u128 = i64::MAX as u128;
const LARGEST_EXPONENT: i32 = 127;

/// `mantissa` times ten to the power `exponent`.
#[derive(Clone, Copy)]
struct Decimal {
    mantissa: i128,
    exponent: i32,
}

impl Decimal {
    fn new(mantissa: i128, exponent: i32) -> Self {
        Self { mantissa, exponent }
    }

    fn of(value: &Value, number: Number) -> Option<Self> {
        match (number, value.as_bytes()) {
            (Number::Int(whole), _) => Some(Self::new(whole.into(), 0)),
            (_, Some(numeral)) if value.numeral().is_some() => Self::parse(numeral),
            (Number::Float(float), _) => Scaled::nearest(float, 15)
                .map(Scaled::trimmed)
                .filter(|it| it.to_f64() == float)
                .map(|it| Self::new(it.mantissa.into(), -(it.decimals as i32))),
        }
    }

    fn parse(numeral: &[u8]) -> Option<Self> {
        let point = numeral.iter().position(|&byte| byte == b'.');
        let decimals = point.map_or(0, |at| numeral.len() - at - 1);
        let (mut mantissa, mut exponent) = (0_i128, -i64::try_from(decimals).ok()?);
        for digit in numeral.iter().filter(|byte| byte.is_ascii_digit()) {
            if mantissa < 10_i128.pow(30) {
                mantissa = mantissa * 10 + i128::from(digit - b'0');
            } else {
                exponent += 1;
            }
        }
        let sign = if numeral.starts_with(b"-") { -1 } else { 1 };
        Some(Self::new(sign * mantissa, i16::try_from(exponent).ok()?.into()).rounded())
    }

    /// Rounded half away from zero until the mantissa fits, with no zeros at the end of its decimals.
    fn rounded(self) -> Self {
        let (mut size, mut exponent) = (self.mantissa.unsigned_abs(), self.exponent);
        let mut carry = 0;
        while size + carry > LARGEST {
            (size, carry, exponent) = (size / 10, u128::from(size % 10 >= 5), exponent + 1);
        }
        let mut size = (size + carry) as u64;
        while exponent < 0 && size.is_multiple_of(10) {
            (size, exponent) = (size / 10, exponent + 1);
        }
        Self::new(self.mantissa.signum() * i128::from(size), exponent)
    }

    /// Both mantissas at the lower of the exponents, and that exponent.
    fn aligned(self, other: Self) -> Option<(i128, i128, i32)> {
        let exponent = self.exponent.min(other.exponent);
        let widened = |it: Self| {
            let scale = 10_i128.checked_pow(it.exponent.abs_diff(exponent))?;
            it.mantissa.checked_mul(scale)
        };
        Some((widened(self)?, widened(other)?, exponent))
    }

    fn divided(self, divisor: Self) -> Option<Self> {
        const STEP: i128 = POWERS[18] as i128;
        let by = divisor.mantissa;
        let (mut quotient, mut rest) = (self.mantissa.checked_div(by)?, self.mantissa % by);
        let mut exponent = self.exponent - divisor.exponent;
        while rest != 0 && quotient.abs() < 10 * STEP {
            (quotient, rest) = (quotient * STEP + rest * STEP / by, rest * STEP % by);
            exponent -= 18;
        }
        Some(Self::new(quotient, exponent))
    }

    fn value(self) -> Value {
        let Self { mantissa, exponent } = self.rounded();
        let (mantissa, places) = (mantissa as i64, exponent.unsigned_abs());
        let scaled = Scaled {
            mantissa,
            decimals: places,
        };
        let mut numeral = Vec::new();
        match exponent {
            _ if mantissa == 0 || exponent < -LARGEST_EXPONENT => return Value::int(0),
            0 => return Value::int(mantissa),
            -15..0 if mantissa.unsigned_abs() < POWERS[15] => return Value::float(scaled.to_f64()),
            ..0 => scaled.write(!option(Opt::NoLeadingZero), &mut numeral),
            1..=LARGEST_EXPONENT => {
                Scaled {
                    mantissa,
                    decimals: 0,
                }
                .write(true, &mut numeral);
                numeral.resize(numeral.len() + places as usize, b'0');
            }
            _ => fatal!("a number is too large to hold"),
        }
        super::compact(&numeral)
    }
}

/// Where `exact` has no answer, `plain` gives it.
#[inline]
fn apply(
    a: &Value,
    b: &Value,
    exact: impl FnOnce(Decimal, Decimal) -> Option<Decimal>,
    plain: impl FnOnce(Number, Number) -> Number,
) -> Value {
    let (x, y) = (a.operand_number(0), b.operand_number(1));
    let operands = Decimal::of(a, x).zip(Decimal::of(b, y));
    match operands.and_then(|(a, b)| exact(a, b)) {
        Some(result) => result.value(),
        None => plain(x, y).into(),
    }
}

/// An operation that works on mantissas of one exponent.
#[inline]
fn apply_aligned(
    a: &Value,
    b: &Value,
    exact: impl FnOnce(i128, i128) -> Option<i128>,
    plain: impl FnOnce(Number, Number) -> Number,
) -> Value {
    let exact = |a: Decimal, b| {
        let (a, b, exponent) = a.aligned(b)?;
        Some(Decimal::new(exact(a, b)?, exponent))
    };
    apply(a, b, exact, plain)
}

#[inline]
fn on_integers(a: &Value, b: &Value, exact: impl FnOnce(i64, i64) -> Option<i64>) -> Option<Value> {
    exact(a.as_int()?, b.as_int()?).map(Value::int)
}

pub fn add(a: &Value, b: &Value) -> Value {
    on_integers(a, b, i64::checked_add)
        .unwrap_or_else(|| apply_aligned(a, b, i128::checked_add, |a, b| a + b))
}

pub fn subtract(a: &Value, b: &Value) -> Value {
    on_integers(a, b, i64::checked_sub)
        .unwrap_or_else(|| apply_aligned(a, b, i128::checked_sub, |a, b| a - b))
}

pub fn remainder(a: &Value, b: &Value) -> Value {
    on_integers(a, b, i64::checked_rem)
        .unwrap_or_else(|| apply_aligned(a, b, i128::checked_rem, |a, b| a % b))
}

pub fn multiply(a: &Value, b: &Value) -> Value {
    let exact = |a: Decimal, b: Decimal| {
        Some(Decimal::new(
            a.mantissa * b.mantissa,
            a.exponent + b.exponent,
        ))
    };
    on_integers(a, b, i64::checked_mul).unwrap_or_else(|| apply(a, b, exact, |a, b| a * b))
}

pub fn divide(a: &Value, b: &Value) -> Value {
    apply(a, b, Decimal::divided, |a, b| a / b)
}

pub fn negated(a: &Value) -> Value {
    multiply(a, &Value::int(-1))
}

pub fn absolute(a: &Value) -> Value {
    let is_negative = a.operand_number(0).to_f64() < 0.0;
    multiply(a, &Value::int(if is_negative { -1 } else { 1 }))
}

/// INT, for a numeral that is too long for a float.
pub fn whole(a: &Value) -> Value {
    let number = a.operand_number(0);
    match Decimal::of(a, number).and_then(|it| it.aligned(Decimal::new(1, 0))) {
        Some((mantissa, one, _)) => Decimal::new(mantissa / one, 0).value(),
        None => super::operators::whole(number).into(),
    }
}
