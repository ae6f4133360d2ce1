//! Numbers: integers, exact decimals, and floats that look decimal.

mod arithmetic;
mod compare;
pub mod long;
pub mod operators;
mod parse;
mod print;
mod scaled;
mod wide;

pub use arithmetic::divided_by_zero;
pub use compare::{Digits, close, compare, compare_numerals, compare_words};
pub use parse::{compact, parse, parse_digits, parse_float, parse_prefix, parse_short};
pub use print::{shown, spell_int, stored, write_number};
pub use scaled::{Scaled, without_digits};

use crate::context::{math, option, precision};
use crate::{Math, Opt};

/// Floats nearer than this are equal.
pub(crate) const TOLERANCE: f64 = 1e-10;

/// Every power of ten that a float holds exactly and a `u64` can.
pub(crate) const POWERS: [u64; 20] = {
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
    /// The parts of a `Scaled`. Zeros at the end of its decimals change no result.
    Decimal(i64, i32),
    Float(f64),
}

impl From<Scaled> for Number {
    #[inline]
    fn from(Scaled { mantissa, decimals }: Scaled) -> Self {
        match decimals {
            0 => Self::Int(mantissa),
            _ => Self::Decimal(mantissa, decimals),
        }
    }
}

impl Number {
    /// Its digits, unless it is a float.
    #[inline]
    pub fn exact(self) -> Option<Scaled> {
        match self {
            Self::Int(number) => Some(Scaled::new(number, 0)),
            Self::Decimal(mantissa, decimals) => Some(Scaled::new(mantissa, decimals)),
            Self::Float(_) => None,
        }
    }

    /// The form in which the running routine's arithmetic takes it.
    #[inline]
    pub fn as_operand(self) -> Self {
        match self {
            Self::Decimal(_, decimals) => match (math(), decimals) {
                (Math::Decimal, _) => self,
                (Math::Binary, _) | (_, ..0) => Self::Float(self.to_f64()),
                _ => self,
            },
            _ => self,
        }
    }

    #[inline]
    pub fn to_f64(self) -> f64 {
        match self {
            Self::Int(number) => number as f64,
            Self::Decimal(mantissa, decimals) => Scaled::new(mantissa, decimals).to_f64(),
            Self::Float(number) => number,
        }
    }

    /// The whole part, held to the range of an `i64`.
    #[inline]
    pub fn to_i64(self) -> i64 {
        match self.whole() {
            Self::Int(number) => number,
            large => large.to_f64() as i64,
        }
    }

    /// INT: the whole part, where a float that equals an integer counts as that integer.
    #[inline]
    pub fn whole(self) -> Self {
        match self.as_operand() {
            Self::Float(number) if number.abs() < i64::MAX as f64 => {
                let cut = number as i64;
                let next = cut.saturating_add(number.signum() as i64);
                let nearly = (number - cut as f64).abs() > 0.5 && close(number, next as f64);
                Self::Int(if nearly { next } else { cut })
            }
            Self::Decimal(mantissa, decimals) => Scaled::new(mantissa, decimals).cut(0).into(),
            other => other,
        }
    }

    /// With at most `decimals` decimals, cut or rounded half away from zero. A float becomes
    /// exact, unless the arithmetic is binary.
    #[inline]
    pub(crate) fn to_decimals(self, decimals: u32, truncate: bool) -> Self {
        let scaled = match self {
            Self::Int(_) => None,
            Self::Float(float) => Scaled::of(float, decimals, truncate),
            Self::Decimal(..) => self.exact().map(|it| it.shortened(decimals, truncate)),
        };
        scaled.map_or(self, |it| match math() {
            Math::Binary => Self::Float(it.to_f64()),
            _ => it.into(),
        })
    }

    /// Rounded to the running routine's PRECISION.
    pub(crate) fn rounded_to_precision(self) -> Self {
        self.to_decimals(precision(), false)
    }

    #[inline]
    pub fn truth(self) -> bool {
        match self {
            Self::Int(number) => number != 0,
            _ if !option(Opt::WideIf) || self.to_f64().abs() >= TOLERANCE => !self.is_zero(),
            // A tiny decimal is still true where PRECISION shows it.
            _ => (self.as_operand().exact()).is_some_and(|it| it.cut(precision()).mantissa != 0),
        }
    }

    #[inline]
    pub fn is_zero(self) -> bool {
        self.sign() == 0
    }

    /// -1, 0 or 1.
    #[inline]
    pub fn sign(self) -> i64 {
        match self {
            Self::Int(mantissa) | Self::Decimal(mantissa, _) => mantissa.signum(),
            Self::Float(number) => i64::from(number > 0.0) - i64::from(number < 0.0),
        }
    }

    #[inline]
    pub fn absolute(self) -> Self {
        if self.sign() < 0 { -self } else { self }
    }
}
