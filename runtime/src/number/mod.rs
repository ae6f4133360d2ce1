//! Numbers: exact integers that overflow to floats, and floats that look decimal.

mod compare;
pub mod decimal;
pub mod operators;
mod parse;
mod print;

pub use compare::{close, compare, compare_numerals};
pub use parse::{compact, parse, parse_digits, parse_prefix, parse_short};
pub use print::{Scaled, spell_int, stored_float, write_float, write_numeral};

use crate::context::option;
use crate::{Opt, fatal, warn};

/// Floats nearer than this are equal.
pub const TOLERANCE: f64 = 1e-10;

/// Every power of ten that a float holds exactly and a `u64` can.
pub const POWERS: [u64; 20] = {
    let mut powers = [1; 20];
    let mut at = 1;
    while at < 20 {
        powers[at] = powers[at - 1] * 10;
        at += 1;
    }
    powers
};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Number {
    Int(i64),
    Float(f64),
}

impl Number {
    #[inline]
    pub fn to_f64(self) -> f64 {
        match self {
            Self::Int(number) => number as f64,
            Self::Float(number) => number,
        }
    }

    /// The whole part, held to the range of an `i64`.
    #[inline]
    pub fn to_i64(self) -> i64 {
        match self.whole() {
            Self::Int(number) => number,
            Self::Float(number) => number as i64,
        }
    }

    /// INT: the whole part, where a float that equals an integer counts as that integer.
    #[inline]
    pub fn whole(self) -> Self {
        match self {
            Self::Float(number) if number.abs() < i64::MAX as f64 => {
                let cut = number as i64;
                let next = cut.saturating_add(number.signum() as i64);
                let nearly = (number - cut as f64).abs() > 0.5 && close(number, next as f64);
                Self::Int(if nearly { next } else { cut })
            }
            _ => self,
        }
    }

    #[inline]
    pub fn truth(self) -> bool {
        match self {
            Self::Int(number) => number != 0,
            Self::Float(number) if option(Opt::WideIf) => number.abs() >= TOLERANCE,
            Self::Float(number) => number != 0.0,
        }
    }

    #[inline]
    pub fn is_zero(self) -> bool {
        self.to_f64() == 0.0
    }

    #[inline]
    fn exact_or(
        self,
        other: Self,
        exact: fn(i64, i64) -> Option<i64>,
        float: fn(f64, f64) -> f64,
    ) -> Self {
        if let (Self::Int(a), Self::Int(b)) = (self, other)
            && let Some(result) = exact(a, b)
        {
            return Self::Int(result);
        }
        Self::Float(float(self.to_f64(), other.to_f64()))
    }

    pub fn power(self, exponent: Self) -> Self {
        let exact = |base: i64, exponent: i64| base.checked_pow(exponent.try_into().ok()?);
        let result = self.exact_or(exponent, exact, f64::powf);
        if result.to_f64().is_finite() {
            return result;
        }
        warn!(
            "{} to the power {} has no value; zero used",
            self.to_f64(),
            exponent.to_f64()
        );
        Self::Int(0)
    }
}

/// Reports a division by zero, and gives its result.
#[cold]
pub fn divided_by_zero() -> Number {
    if option(Opt::ZeroDivideFatal) {
        fatal!("division by zero");
    }
    warn!("division by zero; zero used");
    Number::Int(0)
}

impl std::ops::Add for Number {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        self.exact_or(other, i64::checked_add, |a, b| a + b)
    }
}

impl std::ops::Sub for Number {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        self.exact_or(other, i64::checked_sub, |a, b| a - b)
    }
}

impl std::ops::Mul for Number {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        self.exact_or(other, i64::checked_mul, |a, b| a * b)
    }
}

impl std::ops::Div for Number {
    type Output = Self;

    /// A quotient is a float, unless it is an exact one of an integer that a float cannot hold.
    #[inline]
    fn div(self, other: Self) -> Self {
        if other.is_zero() {
            return Self::Float(divided_by_zero().to_f64());
        }
        let exact =
            |a: i64, b: i64| (a.unsigned_abs() > 1 << 53 && a.checked_rem(b)? == 0).then(|| a / b);
        self.exact_or(other, exact, |a, b| a / b)
    }
}

impl std::ops::Rem for Number {
    type Output = Self;

    /// MOD: the result has the sign of the dividend.
    #[inline]
    fn rem(self, other: Self) -> Self {
        if other.is_zero() {
            return if option(Opt::ModZeroIsDividend) {
                self
            } else {
                divided_by_zero()
            };
        }
        let float = |a: f64, b: f64| {
            // 0.3 is a whole number of tenths, though not in binary.
            let rest = a % b;
            if close(rest.abs(), b.abs()) {
                0.0
            } else {
                rest
            }
        };
        self.exact_or(other, |a, b| Some(a.wrapping_rem(b)), float)
    }
}

impl std::ops::Neg for Number {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        Self::Int(0) - self
    }
}
