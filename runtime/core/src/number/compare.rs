//! The order of numbers, and of values that may or may not be numbers.

use std::cmp::Ordering;

use super::{Number, Scaled, TOLERANCE};
use crate::context::option;
use crate::value::Text;
use crate::{Opt, Value};

/// Whether two floats agree to 15 digits or differ by less than the tolerance.
#[inline]
pub fn close(a: f64, b: f64) -> bool {
    let difference = (a - b).abs();
    if difference > a.abs() * 1e-14 {
        return difference < TOLERANCE;
    }
    a == b || difference < TOLERANCE || same_digits(a, b)
}

#[cold]
fn same_digits(a: f64, b: f64) -> bool {
    match (Scaled::nearest(a, 15), Scaled::nearest(b, 15)) {
        (Some(a), Some(b)) => a.trimmed() == b.trimmed(),
        _ => format!("{a:.14e}") == format!("{b:.14e}"),
    }
}

impl Number {
    #[inline]
    pub fn compare(self, other: Self) -> Ordering {
        if let (Self::Int(a), Self::Int(b)) = (self, other) {
            return a.cmp(&b);
        } else if let Some((a, b)) = self.exact().zip(other.exact()) {
            return a.compare(b);
        }
        let (a, b) = (self.to_f64(), other.to_f64());
        if close(a, b) {
            Ordering::Equal
        } else {
            a.partial_cmp(&b).unwrap_or(Ordering::Greater)
        }
    }
}

/// The order of two texts that are held as bytes, if the first byte of one shows that it is no number.
#[inline(always)]
pub fn compare_words(a: &Value, b: &Value) -> Option<Ordering> {
    if let Some(((x, x_len), (y, y_len))) = a.as_short().zip(b.as_short()) {
        let is_word = |bytes: u128| !(b'+'..=b'9').contains(&(bytes as u8));
        let key = |bytes: u128, len: usize| bytes.swap_bytes() | len as u128;
        return (is_word(x) || is_word(y)).then(|| key(x, x_len).cmp(&key(y, y_len)));
    }
    let (x, y) = (a.as_packed()?, b.as_packed()?);
    match (x.first(), y.first()) {
        (Some(b'+'..=b'9'), Some(b'+'..=b'9')) => None,
        (p, q) if p != q => Some(p.cmp(&q)),
        _ => Some(x.cmp(y)),
    }
}

/// The order of two values that are not null: by number if both are numbers, and otherwise by byte.
#[inline]
pub fn compare(a: &Value, b: &Value) -> Ordering {
    if let Some((a, b)) = a.as_int().zip(b.as_int()) {
        return a.cmp(&b);
    } else if let Some(x) = a.numeral()
        && let Some(y) = b.numeral()
    {
        return compare_numbers(a, x, b, y);
    }
    match (a.as_short(), b.as_short()) {
        (Some((x, x_len)), Some((y, y_len))) => {
            (x.swap_bytes(), x_len).cmp(&(y.swap_bytes(), y_len))
        }
        _ if a.is_empty() || b.is_empty() => b.is_empty().cmp(&a.is_empty()),
        _ => a.text().cmp(&b.text()),
    }
}

fn compare_numbers(a: &Value, x: Number, b: &Value, y: Number) -> Ordering {
    if option(Opt::CompPrecision) {
        return x.rounded_to_precision().compare(y.rounded_to_precision());
    }
    let is_float = |value: &Value| matches!(value.as_number(), Some(Number::Float(_)));
    let is_long = |value: &Value| value.as_bytes().is_some_and(|digits| digits.len() > 18);
    if (is_long(a) || is_long(b)) && !is_float(a) && !is_float(b) {
        return compare_numerals(&in_full(a, x), &in_full(b, y));
    }
    // Only fractions as fine as the tolerance can tell binary arithmetic from the others.
    let is_fine = |number| matches!(number, Number::Decimal(_, 10..));
    let is_short = |value: &Value| value.as_int().is_some() || value.text().len() <= 15;
    if (is_fine(x) || is_fine(y)) && is_short(a) && is_short(b) {
        return x.as_operand().compare(y.as_operand());
    }
    x.compare(y)
}

/// The text of an exact number, whatever the PRECISION.
fn in_full(value: &Value, number: Number) -> Text<'_> {
    match (value.as_bytes(), number.exact()) {
        (None, Some(exact)) => {
            let mut digits = Vec::new();
            exact.write(true, &mut digits);
            Text::Made(digits.into())
        }
        _ => value.text(),
    }
}

/// The parts of a numeral, without the zeros that add nothing.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Digits<'a> {
    pub sign: Ordering,
    pub whole: &'a [u8],
    pub fraction: &'a [u8],
}

impl<'a> Digits<'a> {
    pub fn of(numeral: &'a [u8]) -> Self {
        let mut halves = numeral.split(|&byte| byte == b'.');
        let mut whole = halves.next().unwrap_or_default();
        let mut fraction = halves.next().unwrap_or_default();
        while let [b'0' | b'+' | b'-', rest @ ..] = whole {
            whole = rest;
        }
        while let [rest @ .., b'0'] = fraction {
            fraction = rest;
        }
        let sign = match numeral {
            _ if whole.is_empty() && fraction.is_empty() => Ordering::Equal,
            [b'-', ..] => Ordering::Less,
            _ => Ordering::Greater,
        };
        Self {
            sign,
            whole,
            fraction,
        }
    }
}

/// The exact order of two numerals of any length.
pub fn compare_numerals(a: &[u8], b: &[u8]) -> Ordering {
    let (a, b) = (Digits::of(a), Digits::of(b));
    let by_size = (a.whole.len(), &a).cmp(&(b.whole.len(), &b));
    a.sign.cmp(&b.sign).then(match a.sign {
        Ordering::Less => by_size.reverse(),
        _ => by_size,
    })
}
