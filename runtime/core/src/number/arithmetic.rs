//! The operators, in each kind of arithmetic. Generated code handles the usual cases itself, and
//! must get the same numbers.

use super::wide::Wide;
use super::{Number, Scaled, close};
use crate::context::{math, option, precision};
use crate::{Arithmetic, Math, Opt, fatal, warn};

/// From here up, a float has fewer decimals than the usual PRECISION shows.
const LARGE_QUOTIENT: f64 = 1e11;

/// Reports a division by zero, and gives its result.
#[cold]
pub fn divided_by_zero() -> Number {
    if option(Opt::ZeroDivideFatal) {
        fatal!("division by zero");
    }
    warn!("division by zero; zero used");
    Number::Int(0)
}

impl Number {
    /// An operation in the running routine's arithmetic.
    #[inline(always)]
    pub fn apply(self, operator: Arithmetic, other: Self) -> Self {
        if let (Self::Int(a), Self::Int(b)) = (self, other)
            && let Some(result) = on_integers(operator, a, b)
        {
            return Self::Int(result);
        }
        match operator {
            Arithmetic::Add => sum(self, other),
            Arithmetic::Subtract => difference(self, other),
            Arithmetic::Multiply => product(self, other),
            _ => operate_rarely(math(), operator, self, other),
        }
    }

    /// As `apply`, with nothing called or put in memory on the way.
    #[inline(always)]
    pub fn apply_inline(self, operator: Arithmetic, other: Self) -> Self {
        match (self, other) {
            (Self::Int(a), Self::Int(b)) if let Some(result) = on_integers(operator, a, b) => {
                Self::Int(result)
            }
            _ => operate(math(), operator, self, other),
        }
    }

    /// FADD and its kin, whose results are never cut.
    pub fn unscaled(self, operator: Arithmetic, other: Self) -> Self {
        match math() {
            Math::Scaled => operate_rarely(Math::Exact, operator, self, other),
            _ => self.apply(operator, other),
        }
    }

    /// INT of a division.
    #[inline]
    pub fn quotient(self, divisor: Self) -> Self {
        if !option(Opt::IntPrecision) {
            return self.apply(Arithmetic::Quotient, divisor);
        }
        let rounded = match (self, divisor) {
            (Self::Int(a), Self::Int(b)) if b != 0 => {
                let (whole, rest) = (self.apply(Arithmetic::Quotient, divisor), a.wrapping_rem(b));
                return whole + (Self::Int(rest) / divisor).rounded_to_precision().whole();
            }
            _ => (self / divisor).rounded_to_precision(),
        };
        rounded.whole()
    }

    pub fn power(self, exponent: Self) -> Self {
        self.apply(Arithmetic::Power, exponent)
    }
}

/// The result, if it is an integer in every kind of arithmetic.
#[inline(always)]
pub(super) fn on_integers(operator: Arithmetic, a: i64, b: i64) -> Option<i64> {
    match operator {
        Arithmetic::Add => a.checked_add(b),
        Arithmetic::Subtract => a.checked_sub(b),
        Arithmetic::Multiply => a.checked_mul(b),
        Arithmetic::Divide => None,
        Arithmetic::Quotient => a.checked_div(b),
        Arithmetic::Remainder => (b != 0).then(|| a.wrapping_rem(b)),
        Arithmetic::Power => a.checked_pow(b.try_into().ok()?),
    }
}

#[inline(never)]
fn sum(a: Number, b: Number) -> Number {
    operate(math(), Arithmetic::Add, a, b)
}

#[inline(never)]
fn difference(a: Number, b: Number) -> Number {
    operate(math(), Arithmetic::Subtract, a, b)
}

#[inline(never)]
fn product(a: Number, b: Number) -> Number {
    operate(math(), Arithmetic::Multiply, a, b)
}

#[inline(never)]
fn operate_rarely(math: Math, operator: Arithmetic, a: Number, b: Number) -> Number {
    operate(math, operator, a, b)
}

#[inline(always)]
fn operate(math: Math, operator: Arithmetic, a: Number, b: Number) -> Number {
    match math {
        Math::Exact => on_operands(Math::Exact, operator, a, b),
        _ => on_operands(math, operator, operand(math, a), operand(math, b)),
    }
}

#[inline(always)]
fn on_operands(math: Math, operator: Arithmetic, a: Number, b: Number) -> Number {
    match operator {
        Arithmetic::Remainder if b.is_zero() && option(Opt::ModZeroIsDividend) => return a,
        Arithmetic::Divide if b.is_zero() => {
            let is_float = math == Math::Binary || a.exact().and(b.exact()).is_none();
            let zero = divided_by_zero();
            return if is_float { Number::Float(0.0) } else { zero };
        }
        Arithmetic::Quotient | Arithmetic::Remainder if b.is_zero() => return divided_by_zero(),
        _ => {}
    }
    let exact = match (math, a.exact().zip(b.exact())) {
        (_, None) => None,
        // A float would lose digits of such a quotient.
        (Math::Binary, Some((a, b))) => (operator == Arithmetic::Divide
            && a.mantissa.unsigned_abs() > 1 << 53
            && a.mantissa.checked_rem(b.mantissa) == Some(0))
        .then(|| Scaled::new(a.mantissa / b.mantissa, 0)),
        (_, Some((a, b))) => on_decimals(math, operator, a, b),
    };
    match exact {
        Some(result) => result.into(),
        None if math == Math::Scaled => operand(math, on_floats(operator, a.to_f64(), b.to_f64())),
        None => on_floats(operator, a.to_f64(), b.to_f64()),
    }
}

#[inline(always)]
fn operand(math: Math, number: Number) -> Number {
    match (math, number) {
        (Math::Binary, Number::Decimal(..)) => Number::Float(number.to_f64()),
        (Math::Scaled, Number::Decimal(..) | Number::Float(_)) => {
            number.to_decimals(precision(), true)
        }
        // A float that stands for no decimal, such as a root, stays in binary arithmetic.
        (Math::Decimal, Number::Float(float)) => Scaled::nearest(float, 15)
            .map(Scaled::trimmed)
            .filter(|it| it.to_f64() == float)
            .map_or(number, Number::from),
        _ => number,
    }
}

/// There is no result where it is left to floats. A divisor is not zero.
#[inline(always)]
fn on_decimals(math: Math, operator: Arithmetic, a: Scaled, b: Scaled) -> Option<Scaled> {
    let aligned = || Wide::from(a).aligned(b.into());
    let result = match operator {
        Arithmetic::Add | Arithmetic::Subtract => {
            let (a, b, decimals) = match aligned() {
                None if math == Math::Decimal => roughly_aligned(a, b),
                aligned => aligned?,
            };
            let is_sum = operator == Arithmetic::Add;
            Wide::new(if is_sum { a + b } else { a - b }, decimals)
        }
        Arithmetic::Multiply => Wide::new(
            i128::from(a.mantissa) * i128::from(b.mantissa),
            a.decimals + b.decimals,
        ),
        Arithmetic::Divide => match (Wide::divided_exactly(a, b), math) {
            (Some(quotient), _) => quotient,
            (None, Math::Scaled) => Wide::divided(a, b, precision() as i32),
            (None, Math::Decimal) => Wide::divided(a, b, i32::MAX),
            (None, _) => return long_quotient(a, b),
        },
        Arithmetic::Quotient => aligned().map(|(a, b, _)| Wide::new(a / b, 0))?,
        Arithmetic::Remainder => aligned().map(|(a, b, decimals)| Wide::new(a % b, decimals))?,
        Arithmetic::Power => return power(math, a, b),
    };
    match math {
        Math::Scaled => result.cut(precision()),
        Math::Decimal => Some(result.rounded()),
        _ => result.exactly(),
    }
}

/// For numbers so unlike in size that the last digits of the smaller cannot reach their sum.
#[cold]
fn roughly_aligned(mut a: Scaled, mut b: Scaled) -> (i128, i128, i32) {
    loop {
        let finer = if a.decimals > b.decimals {
            &mut a
        } else {
            &mut b
        };
        *finer = Scaled::new(finer.mantissa / 10, finer.decimals - 1);
        if let Some(aligned) = Wide::from(a).aligned(b.into()) {
            return aligned;
        }
    }
}

/// A quotient that does not end, as a decimal if a float would be short of digits.
#[inline]
fn long_quotient(a: Scaled, b: Scaled) -> Option<Scaled> {
    let is_large = (a.to_f64() / b.to_f64()).abs() >= LARGE_QUOTIENT;
    (is_large || precision() > 14).then(|| Wide::divided(a, b, 18).cut(18))?
}

/// A whole power, if it fits with no digit lost.
fn power(math: Math, base: Scaled, exponent: Scaled) -> Option<Scaled> {
    let (base, exponent) = (base.trimmed(), exponent.trimmed());
    let times = u32::try_from(exponent.mantissa.unsigned_abs()).ok()?;
    let product = Wide::new(
        i128::from(base.mantissa).checked_pow(times)?,
        base.decimals
            .checked_mul(i16::try_from(times).ok()?.into())?,
    );
    match (exponent.decimals, exponent.mantissa, math) {
        (0, 0.., Math::Scaled) => product.cut(precision()),
        (0, 0.., _) => product.exactly(),
        (0, ..0, _) if base.mantissa != 0 => on_decimals(
            math,
            Arithmetic::Divide,
            Scaled::new(1, 0),
            product.exactly()?,
        ),
        _ => None,
    }
}

#[inline(always)]
fn on_floats(operator: Arithmetic, a: f64, b: f64) -> Number {
    Number::Float(match operator {
        Arithmetic::Add => a + b,
        Arithmetic::Subtract => a - b,
        Arithmetic::Multiply => a * b,
        Arithmetic::Divide => a / b,
        Arithmetic::Quotient => return Number::Float(a / b).whole(),
        // 0.3 is a whole number of tenths, though not in binary.
        Arithmetic::Remainder if close((a % b).abs(), b.abs()) => 0.0,
        Arithmetic::Remainder => a % b,
        Arithmetic::Power if a.powf(b).is_finite() => a.powf(b),
        Arithmetic::Power => {
            warn!("{a} to the power {b} has no value; zero used");
            return Number::Int(0);
        }
    })
}

macro_rules! operators {
    ($($trait:ident $method:ident $operator:ident;)*) => {$(
        impl std::ops::$trait for Number {
            type Output = Self;

            #[inline]
            fn $method(self, other: Self) -> Self {
                self.apply(Arithmetic::$operator, other)
            }
        }
    )*};
}

operators! {
    Add add Add;
    Sub sub Subtract;
    Mul mul Multiply;
    Div div Divide;
    Rem rem Remainder;
}

impl std::ops::Neg for Number {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        Self::Int(0) - self
    }
}
