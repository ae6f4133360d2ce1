//! Numbers to text.

use std::io::Write;

use super::POWERS;
use crate::context::{option, precision};
use crate::{Opt, Value, fatal};

/// A decimal number: `mantissa` divided by ten to the power `decimals`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Scaled {
    pub mantissa: i64,
    pub decimals: u32,
}

impl Scaled {
    /// The decimal that a float stands for: 15 digits, of which no more than `decimals` follow the
    /// point. There is none from 1e15 up.
    #[inline]
    pub fn nearest(number: f64, decimals: u32) -> Option<Self> {
        let size = number.abs();
        if size >= 1e15 || size.is_nan() {
            return None;
        }
        let whole_digits = (size as i64).checked_ilog10().map_or(0, |log| log + 1);
        let decimals = decimals.min(15 - whole_digits);
        let mantissa = (size * POWERS[decimals as usize] as f64 + 0.5) as i64;
        Some(Self {
            mantissa: if number < 0.0 { -mantissa } else { mantissa },
            decimals,
        })
    }

    /// A float with at most `decimals` decimals, cut or rounded half away from zero. Binary error
    /// is rounded away first, so 1.15 * 100 never becomes 114.
    #[inline]
    pub fn of(number: f64, decimals: u32, truncate: bool) -> Option<Self> {
        let exact = Self::nearest(number, (decimals + 1).max(10))?;
        let Some(dropped) = exact.decimals.checked_sub(decimals) else {
            return Some(exact);
        };
        let unit = POWERS[dropped as usize] as i64;
        let half = if truncate {
            0
        } else {
            unit / 2 * exact.mantissa.signum()
        };
        Some(Self {
            mantissa: (exact.mantissa + half) / unit,
            decimals,
        })
    }

    /// A float as the running routine's PRECISION shows it.
    #[inline]
    pub fn at_precision(number: f64) -> Option<Self> {
        let decimals = if option(Opt::FullPrecision) {
            15
        } else {
            precision()
        };
        // Most amounts are whole cents, give or take binary error, and need no cutting or rounding.
        let cents = (number * 100.0 + 0.5_f64.copysign(number)) as i64;
        if (2..10).contains(&decimals)
            && number.abs() < 1e12
            && (number * 100.0 - cents as f64).abs() < 1e-9
        {
            return Some(
                Self {
                    mantissa: cents,
                    decimals: 2,
                }
                .trimmed(),
            );
        }
        Self::of(number, decimals, option(Opt::Truncate)).map(Self::trimmed)
    }

    /// The same number with no zeros at the end of its decimals.
    #[inline]
    pub fn trimmed(mut self) -> Self {
        while self.decimals > 0 && self.mantissa % 10 == 0 {
            self.mantissa /= 10;
            self.decimals -= 1;
        }
        self
    }

    #[inline]
    pub fn to_f64(self) -> f64 {
        self.mantissa as f64 / POWERS[self.decimals as usize] as f64
    }

    pub fn write(self, leading_zero: bool, out: &mut Vec<u8>) {
        let mut buffer = itoa::Buffer::new();
        let digits = buffer.format(self.mantissa.unsigned_abs()).as_bytes();
        let decimals = self.decimals as usize;
        let (whole, fraction) = digits.split_at(digits.len().saturating_sub(decimals));
        if self.mantissa < 0 {
            out.push(b'-');
        }
        out.extend_from_slice(if whole.is_empty() && leading_zero {
            b"0"
        } else {
            whole
        });
        if decimals > 0 {
            out.push(b'.');
            out.resize(out.len() + decimals - fraction.len(), b'0');
            out.extend_from_slice(fraction);
        }
    }
}

/// An integer's digits, held as bytes.
#[inline]
pub fn spell_int(number: i64) -> Value {
    if !(0..100_000_000).contains(&number) {
        return itoa::Buffer::new().format(number).into();
    }
    // Eight digits are split apart in one register, and the leading zeros shifted out.
    let number = number as u64;
    let fours = (number / 10_000) | (number % 10_000) << 32;
    let hundreds = ((fours * 10_486) >> 20) & 0x0000_007f_0000_007f;
    let pairs = hundreds | (fours - hundreds * 100) << 16;
    let tens = ((pairs * 103) >> 10) & 0x000f_000f_000f_000f;
    let digits = tens | (pairs - tens * 10) << 8;
    let zeros = (digits | 1 << 56).trailing_zeros() / 8;
    Value::short(
        ((digits | 0x3030_3030_3030_3030) >> (8 * zeros)).into(),
        8 - zeros as usize,
    )
}

/// Writes a float by the running routine's PRECISION.
pub fn write_float(number: f64, out: &mut Vec<u8>) {
    match Scaled::at_precision(number) {
        Some(scaled) => scaled.write(!option(Opt::NoLeadingZero), out),
        None if number.is_finite() => drop(write!(out, "{}", number.trunc())),
        None => fatal!("a number is too large to hold"),
    }
}

/// Writes a numeral that is held as a float, just as it was.
pub fn write_numeral(number: f64, decimals: u32, out: &mut Vec<u8>) {
    if let Some(scaled) = Scaled::nearest(number, decimals) {
        scaled.write(true, out);
    }
}

/// The text of a float, held as `compact` would hold it, for storing in a dynamic array.
#[inline]
pub fn stored_float(number: f64) -> Value {
    match Scaled::at_precision(number) {
        Some(Scaled {
            mantissa,
            decimals: 0,
        }) => Value::int(mantissa),
        Some(scaled) if scaled.decimals < 15 && !option(Opt::NoLeadingZero) => {
            Value::decimal(scaled.to_f64(), scaled.decimals)
        }
        _ => super::compact(&Value::float(number).text()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn integers_are_spelt_as_rust_spells_them() {
        let mut random = fastrand::Rng::with_seed(3);
        for number in (0..20_000).chain((0..100_000).map(|_| random.i64(..) >> random.u32(..64))) {
            assert_eq!(&*spell_int(number).text(), number.to_string().as_bytes());
        }
    }

    #[test]
    fn binary_error_is_gone_before_decimals_are_cut() {
        let cut = |number| Scaled::of(number, 4, true).unwrap().trimmed();
        assert_eq!(
            cut(1.15 * 100.0),
            Scaled {
                mantissa: 115,
                decimals: 0
            }
        );
        assert_eq!(
            cut(100.1 - 100.0),
            Scaled {
                mantissa: 1,
                decimals: 1
            }
        );
        assert_eq!(
            cut(-2.0 / 3.0),
            Scaled {
                mantissa: -6666,
                decimals: 4
            }
        );
        assert_eq!(
            Scaled::of(1.005, 2, false),
            Some(Scaled {
                mantissa: 101,
                decimals: 2
            })
        );
    }
}
