//! Text to numbers.

use super::wide::Wide;
use super::{Number, Scaled};
use crate::context::math;
use crate::{Math, Value};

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
        self.small()
            .map_or_else(|| parse_long(&bytes[..self.len]), Number::from)
    }

    #[inline]
    fn small(&self) -> Option<Scaled> {
        let size = self.mantissa as i64;
        let decimals = self.decimals.unwrap_or(0) as i32;
        (self.digits <= 18).then(|| Scaled::new(if self.negative { -size } else { size }, decimals))
    }
}

#[cold]
fn parse_long(numeral: &[u8]) -> Number {
    let point = numeral.iter().position(|&byte| byte == b'.');
    let mut decimals = point.map_or(0, |at| (numeral.len() - at - 1) as i64);
    let (mut size, mut is_whole) = (0_i128, true);
    for digit in numeral.iter().filter(|byte| byte.is_ascii_digit()) {
        if size < 10_i128.pow(30) {
            size = size * 10 + i128::from(digit - b'0');
        } else {
            (decimals, is_whole) = (decimals - 1, is_whole && *digit == b'0');
        }
    }
    let mantissa = if numeral.starts_with(b"-") {
        -size
    } else {
        size
    };
    let wide = Wide::new(mantissa, decimals.clamp(-999, 999) as i32);
    let small = match (wide.exactly().filter(|_| is_whole), math()) {
        // A numeral past the largest decimal can still be compared.
        (None, Math::Decimal) if decimals > -100 => Some(wide.rounded()),
        (None, Math::Scaled) => wide.cut(18),
        (exact, _) => exact,
    };
    small.map_or_else(|| Number::Float(nearest_float(numeral)), Number::from)
}

fn nearest_float(numeral: &[u8]) -> f64 {
    let text = str::from_utf8(numeral).unwrap_or_default();
    text.parse().unwrap_or_default()
}

/// The float that is nearest to a numeral, in any dialect. Indexes store it, so it never changes.
#[inline]
pub fn parse_float(bytes: &[u8]) -> Option<f64> {
    let numeral = Numeral::at_start_of(bytes);
    (numeral.digits > 0 && numeral.len == bytes.len()).then(|| match numeral.small() {
        Some(small) if numeral.digits <= 15 => small.to_f64(),
        // Adding zero makes a negative zero positive.
        _ => nearest_float(bytes) + 0.0,
    })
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
    let is_plain = matches!(
        unsigned,
        [b'1'..=b'9' | b'.', ..] | [b'0'] | [b'0', b'.', ..]
    );
    if bytes.len() <= 20 && is_plain {
        let numeral = Numeral::at_start_of(bytes);
        if numeral.len == bytes.len() && !(numeral.negative && numeral.mantissa == 0) {
            let held = match (numeral.decimals, numeral.small()) {
                (None, _) => numeral.number(bytes).exact().filter(|it| it.decimals == 0),
                (Some(1..), small) => small,
                _ => None,
            };
            if let Some(held) = held.and_then(|it| Value::numeral_of(it, unsigned[0] != b'.')) {
                return held;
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
            assert_eq!(parse_float(&bytes), expected);
            let near = parse(&bytes).map(Number::to_f64);
            assert_eq!(near.is_some(), expected.is_some());
            assert!(
                near.zip(expected)
                    .is_none_or(|(a, b)| (a - b).abs() <= b.abs() * 3e-16)
            );
            assert_eq!(Value::from(&bytes[..]).numeral(), parse(&bytes));
            assert_eq!(compact(&bytes).numeral(), parse(&bytes));
            assert_eq!(*compact(&bytes).text(), bytes);
        }
    }
}
