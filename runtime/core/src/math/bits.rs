//! The bits of an integer, and its hexadecimal digits.

use super::illegal_value;
use crate::context::option;
use crate::value::check_length;
use crate::{Number, Opt, Value};

/// A result as the dialect's two's-complement word holds it.
#[inline]
pub fn word(bits: i64) -> i64 {
    if option(Opt::Bits32) {
        (bits as i32).into()
    } else {
        bits
    }
}

/// The word with only one bit set, or with none if there is no such bit.
#[inline]
pub fn mask(bit: i64) -> i64 {
    let width = if option(Opt::Bits32) { 32 } else { 64 };
    if (0..width).contains(&bit) {
        return 1 << bit;
    }
    illegal_value(
        format_args!("a word of {width} bits has no bit {bit}"),
        "no bit",
    );
    0
}

/// BITNOT.
pub fn inverted(bits: i64, bit: Option<i64>) -> i64 {
    word(bits ^ bit.map_or(-1, mask))
}

/// DTX.
pub fn to_hexadecimal(number: Number, width: i64) -> Value {
    let whole = number.to_i64();
    if option(Opt::IllegalValueFatal) && number.compare(Number::Int(whole)).is_ne() {
        crate::fatal!("DTX needs an integer, not {}", number.to_f64());
    }
    let digits = match i32::try_from(whole) {
        Ok(narrow) if option(Opt::Bits32) => format!("{narrow:X}"),
        _ => format!("{whole:X}"),
    };
    let zeros = check_length(width.max(0) as usize).saturating_sub(digits.len());
    ("0".repeat(zeros) + &digits).into()
}

/// The values of the hexadecimal digits that start some text.
pub(super) fn hexadecimal_digits(text: &[u8]) -> impl Iterator<Item = u32> + Clone {
    text.iter().map_while(|&byte| char::from(byte).to_digit(16))
}

/// XTD. Sixteen digits are a two's-complement word, so that it undoes DTX.
pub fn from_hexadecimal(text: &[u8]) -> Number {
    let digits = hexadecimal_digits(text);
    let add_digit = |sum: u64, digit| Some(sum.checked_mul(16)? + u64::from(digit));
    match digits.clone().try_fold(0, add_digit) {
        Some(bits) => Number::Int(bits as i64),
        None => {
            let size = digits.fold(0.0, |sum, it| sum * 16.0 + f64::from(it));
            Number::Float(size.min(f64::MAX))
        }
    }
}
