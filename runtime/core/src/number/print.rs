//! Numbers to text.

use std::io::Write;

use super::{Number, Scaled};
use crate::context::{option, precision};
use crate::{Opt, Value, fatal};

/// A number as the running routine's PRECISION shows it. There is none for a large float.
#[inline(always)]
pub fn shown(number: Number) -> Option<Scaled> {
    let is_full = option(Opt::FullPrecision);
    let shortened = match number {
        Number::Float(float) => float_shown(float, if is_full { 15 } else { precision() })?,
        _ if is_full || option(Opt::StringMath) => number.exact()?,
        _ => number
            .exact()?
            .shortened(precision(), option(Opt::Truncate)),
    };
    Some(shortened.trimmed())
}

#[inline]
fn float_shown(number: f64, decimals: u32) -> Option<Scaled> {
    // Most amounts are whole cents, give or take binary error, and need no cutting or rounding.
    let cents = (number * 100.0 + 0.5_f64.copysign(number)) as i64;
    if (2..10).contains(&decimals)
        && number.abs() < 1e12
        && (number * 100.0 - cents as f64).abs() < 1e-9
    {
        return Some(Scaled::new(cents, 2));
    }
    Scaled::of(number, decimals, option(Opt::Truncate))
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

/// Writes a number by the running routine's PRECISION.
pub fn write_number(number: Number, out: &mut Vec<u8>) {
    match (shown(number), number.to_f64()) {
        (Some(scaled), _) => scaled.write(!option(Opt::NoLeadingZero), out),
        (None, large) if large.is_finite() => drop(write!(out, "{}", large.trunc())),
        (None, _) => fatal!("a number is too large to hold"),
    }
}

/// The text of a number, held as `compact` would hold it, for storing in a dynamic array.
#[inline]
pub fn stored(number: Number) -> Value {
    let held = shown(number).and_then(|it| Value::numeral_of(it, !option(Opt::NoLeadingZero)));
    held.unwrap_or_else(|| super::compact(&Value::from(number).text()))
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
}
