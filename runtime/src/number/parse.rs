//! Text to numbers.

use super::{Number, POWERS};
use crate::Value;

/// A numeral taken apart: an optional sign, then digits with at most one point.
struct Numeral {
    negative: bool,
    /// Its digits as one number; meaningless past 19 of them.
    mantissa: u64,
    digits: usize,
    /// How many digits follow the point, if there is one.
    decimals: Option<usize>,
    /// How many bytes it covers.
    len: usize,
}

impl Numeral {
    #[inline]
    fn at_start_of(bytes: &[u8]) -> Self {
        let negative = bytes.first() == Some(&b'-');
        let mut len = usize::from(negative || bytes.first() == Some(&b'+'));
        let (mut mantissa, mut digits, mut point) = (0_u64, 0, None);
        while let Some(&byte) = bytes.get(len) {
            if byte.is_ascii_digit() {
                mantissa = mantissa
                    .wrapping_mul(10)
                    .wrapping_add(u64::from(byte - b'0'));
                digits += 1;
            } else if byte == b'.' && point.is_none() {
                point = Some(digits);
            } else {
                break;
            }
            len += 1;
        }
        Self {
            negative,
            mantissa,
            digits,
            decimals: point.map(|before| digits - before),
            len,
        }
    }

    #[inline]
    fn number(&self, bytes: &[u8]) -> Number {
        let signed = || {
            if self.negative {
                -(self.mantissa as i64)
            } else {
                self.mantissa as i64
            }
        };
        match self.decimals.unwrap_or(0) {
            0 if self.digits <= 18 => Number::Int(signed()),
            decimals if self.digits <= 15 => {
                Number::Float(signed() as f64 / POWERS[decimals] as f64)
            }
            _ => parse_long(&bytes[..self.len]),
        }
    }
}

#[cold]
fn parse_long(numeral: &[u8]) -> Number {
    let text = str::from_utf8(numeral).unwrap_or_default();
    let whole = text
        .split_once('.')
        .filter(|(_, rest)| rest.bytes().all(|byte| byte == b'0'));
    let exact = whole
        .map_or(text, |(whole, _)| whole)
        .parse()
        .map(Number::Int);
    exact.unwrap_or_else(|_| Number::Float(text.parse().unwrap_or_default()))
}

/// The number that the whole of `bytes` spells.
#[inline]
pub fn parse(bytes: &[u8]) -> Option<Number> {
    let numeral = Numeral::at_start_of(bytes);
    (numeral.digits > 0 && numeral.len == bytes.len()).then(|| numeral.number(bytes))
}

/// The number that `bytes` starts with, or zero.
pub fn parse_prefix(bytes: &[u8]) -> Number {
    Numeral::at_start_of(bytes).number(bytes)
}

/// As `parse`, for short text.
#[inline]
pub fn parse_short(bytes: u128, len: usize) -> Option<Number> {
    match parse_digits(bytes, len) {
        Some(number) => Some(Number::Int(number)),
        None if bytes as u8 > b'9' => None,
        None => parse(&bytes.to_le_bytes()[..len]),
    }
}

/// Up to eight plain digits, read at once with no branch to mispredict.
#[inline(always)]
pub fn parse_digits(bytes: u128, len: usize) -> Option<i64> {
    if (1..=8).contains(&len) {
        let digits = (bytes as u64 ^ 0x3030_3030_3030_3030) << (8 * (8 - len));
        if (digits | digits.wrapping_add(0x7676_7676_7676_7676)) & 0x8080_8080_8080_8080 == 0 {
            let pairs = (digits.wrapping_mul(10).wrapping_add(digits >> 8)) & 0x00ff_00ff_00ff_00ff;
            let fours = (pairs.wrapping_mul(100).wrapping_add(pairs >> 16)) & 0x0000_ffff_0000_ffff;
            return Some(((fours & 0xffff) * 10_000 + (fours >> 32)) as i64);
        }
    }
    None
}

/// A value with exactly this text, held as a number if one would be written just so.
#[inline]
pub fn compact(bytes: &[u8]) -> Value {
    let unsigned = bytes.strip_prefix(b"-").unwrap_or(bytes);
    if bytes.len() <= 20 && matches!(unsigned, [b'1'..=b'9', ..] | [b'0'] | [b'0', b'.', ..]) {
        let numeral = Numeral::at_start_of(bytes);
        if numeral.len == bytes.len() && !(numeral.negative && numeral.mantissa == 0) {
            match (numeral.decimals, numeral.number(bytes)) {
                (None, Number::Int(number)) => return Value::int(number),
                (Some(decimals @ 1..), Number::Float(number)) if numeral.digits <= 15 => {
                    return Value::decimal(number, decimals as u32);
                }
                _ => {}
            }
        }
    }
    bytes.into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_form_agrees_and_keeps_its_text() {
        let mut random = fastrand::Rng::with_seed(2);
        for _ in 0..50_000 {
            let alphabet = [&b"0123456789"[..], b"00012399.-+ :/\xfe"][random.usize(..2)];
            let pick = |random: &mut fastrand::Rng| alphabet[random.usize(..alphabet.len())];
            let bytes: Vec<u8> = (0..random.usize(..22)).map(|_| pick(&mut random)).collect();
            let expected = str::from_utf8(&bytes)
                .ok()
                .and_then(|text| text.parse::<f64>().ok());
            assert_eq!(parse(&bytes).map(Number::to_f64), expected);
            assert_eq!(Value::from(&bytes[..]).numeral(), parse(&bytes));
            assert_eq!(compact(&bytes).numeral(), parse(&bytes));
            assert_eq!(*compact(&bytes).text(), bytes);
        }
    }
}
