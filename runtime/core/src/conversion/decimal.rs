//! Scales and rounds numbers in decimal, however many digits they have.

use super::reader::Reader;
use crate::Value;
use crate::number::{self, POWERS, Scaled, without_digits};
use crate::value::View;

/// The largest exponent that text may give.
const EXPONENT_LIMIT: usize = 9999;

/// A number as `digits` times ten to the power `exponent`.
pub struct Decimal {
    negative: bool,
    /// No zero comes first, so zero has none.
    digits: Vec<u8>,
    exponent: i64,
}

/// A number once it has been rounded, counted in units of its last decimal. Zero is not negative.
pub struct Rounded {
    pub negative: bool,
    pub units: Units,
}

pub enum Units {
    Few(u64),
    Many(Vec<u8>),
}

impl Decimal {
    pub fn new(negative: bool, mut digits: Vec<u8>, exponent: i64) -> Self {
        digits.drain(..digits.iter().take_while(|&&digit| digit == b'0').count());
        Self {
            negative,
            digits,
            exponent,
        }
    }

    fn read(text: &mut Reader) -> Option<Self> {
        let negative = text.byte_if(|byte| b"+-".contains(&byte)) == Some(b'-');
        let whole = text.take_while(|byte| byte.is_ascii_digit());
        let fraction = match text.eat(b'.') {
            true => text.take_while(|byte| byte.is_ascii_digit()),
            false => &[],
        };
        let digits = Some([whole, fraction].concat()).filter(|digits| !digits.is_empty())?;
        Some(Self::new(negative, digits, -(fraction.len() as i64)))
    }

    pub fn parse(text: &[u8]) -> Option<Self> {
        let mut text = Reader(text);
        let number = Self::read(&mut text)?;
        text.finish(number)
    }

    /// A number that may be written with an exponent.
    pub fn scientific(value: &Value) -> Option<Self> {
        let text = match value.view() {
            View::Float(float) => format!("{float:.14E}").into(),
            View::Decimal(exact) => format!("{}E{}", exact.mantissa, -exact.decimals).into(),
            _ => value.spell(),
        };
        let mut text = Reader(text.as_bytes()?.trim_ascii());
        let mut number = Self::read(&mut text)?;
        if text.eat(b'E') {
            let negative = text.byte_if(|byte| b"+-".contains(&byte)) == Some(b'-');
            let size = text.number().filter(|size| *size <= EXPONENT_LIMIT)? as i64;
            number.exponent += if negative { -size } else { size };
        }
        text.finish(number)
    }

    /// The power of ten of its first digit.
    pub fn magnitude(&self) -> i64 {
        match self.digits.len() as i64 {
            0 => 0,
            len => self.exponent + len - 1,
        }
    }

    /// How many decimals it has, not counting zeros at the end.
    pub fn decimals(&self) -> usize {
        let zeros = self.digits.iter().rev().take_while(|&&it| it == b'0');
        match self.digits.is_empty() {
            true => 0,
            false => (-self.exponent - zeros.count() as i64).max(0) as usize,
        }
    }

    /// Times ten to the power `shift`, and then cut or rounded half away from zero.
    pub fn round(&self, shift: i64, truncate: bool) -> Rounded {
        let mut digits = self.digits.clone();
        let kept = digits.len() as i64 + self.exponent + shift;
        let first_dropped = usize::try_from(kept).ok().and_then(|at| digits.get(at));
        let up = !truncate && first_dropped.is_some_and(|&digit| digit >= b'5');
        if !digits.is_empty() {
            digits.resize(kept.max(0) as usize, b'0');
        }
        if up {
            let nines = digits.iter().rev().take_while(|&&it| it == b'9').count();
            let rest = digits.len() - nines;
            digits[rest..].fill(b'0');
            match digits[..rest].last_mut() {
                Some(digit) => *digit += 1,
                None => digits.insert(0, b'1'),
            }
        }
        let add = |sum, digit: &u8| sum * 10 + u64::from(digit - b'0');
        Rounded {
            negative: self.negative && !digits.is_empty(),
            units: match digits.len() {
                ..=18 => Units::Few(digits.iter().fold(0, add)),
                _ => Units::Many(digits),
            },
        }
    }
}

impl Rounded {
    /// A value times ten to the power `shift`, if it is a number.
    #[inline]
    pub fn of(value: &Value, shift: i64, truncate: bool) -> Option<Self> {
        let scaled = match value.view() {
            View::Int(mantissa) => Some(Scaled {
                mantissa,
                decimals: 0,
            }),
            // Ten decimals leave out the binary error of a sum such as 100.1 - 100.
            View::Float(float) => Scaled::nearest(float, (shift + 1).clamp(10, 15) as u32),
            View::Decimal(exact) | View::Numeral(exact) => Some(exact),
            View::Bytes(text) => short_numeral(text, b'.', None),
            _ => None,
        };
        scaled
            .and_then(|scaled| Self::of_scaled(scaled, shift, truncate))
            .or_else(|| Self::of_long(value, scaled, shift, truncate))
    }

    #[cold]
    fn of_long(value: &Value, scaled: Option<Scaled>, shift: i64, truncate: bool) -> Option<Self> {
        let mut text = Vec::new();
        match scaled {
            Some(scaled) => scaled.write(true, &mut text),
            None => value.write_to(&mut text),
        }
        Some(Decimal::parse(&text)?.round(shift, truncate))
    }

    /// None if the arithmetic needs more than 64 bits.
    #[inline]
    pub fn of_scaled(number: Scaled, shift: i64, truncate: bool) -> Option<Self> {
        let size = number.mantissa.unsigned_abs();
        let shift = shift - i64::from(number.decimals);
        let unit = *POWERS.get(shift.unsigned_abs() as usize)?;
        let units = match shift {
            0.. => size.checked_mul(unit)?,
            _ if truncate => without_digits(size, -shift as usize),
            _ => (without_digits(size, -shift as usize - 1) + 5) / 10,
        };
        Some(Self {
            negative: number.mantissa < 0 && units > 0,
            units: Units::Few(units),
        })
    }

    #[inline]
    pub fn is_zero(&self) -> bool {
        matches!(self.units, Units::Few(0))
    }

    /// Its digits, with zeros before them to make up `least`.
    pub fn digits(&self, least: usize) -> Vec<u8> {
        let mut buffer = itoa::Buffer::new();
        let digits = match &self.units {
            Units::Few(units) => buffer.format(*units).as_bytes(),
            Units::Many(digits) => digits,
        };
        let mut padded = vec![b'0'; least.saturating_sub(digits.len())];
        padded.extend_from_slice(digits);
        padded
    }

    /// The count of units.
    #[inline]
    pub fn integer(&self) -> Value {
        match self.units {
            Units::Few(units) if units <= i64::MAX as u64 => Value::int(if self.negative {
                -(units as i64)
            } else {
                units as i64
            }),
            _ => self.numeral(0),
        }
    }

    /// A plain numeral with so many decimals.
    pub fn numeral(&self, decimals: usize) -> Value {
        let mut text = self.digits(decimals + 1);
        if decimals > 0 {
            text.insert(text.len() - decimals, b'.');
        }
        if self.negative {
            text.insert(0, b'-');
        }
        number::compact(&text)
    }
}

/// A numeral of at most 18 characters, in whose whole part `thousands` counts for nothing.
#[inline]
pub fn short_numeral(text: &[u8], point: u8, thousands: Option<u8>) -> Option<Scaled> {
    let unsigned = text.strip_prefix(b"-").unwrap_or(text);
    if unsigned.len() > 18 || !unsigned.last()?.is_ascii_digit() {
        return None;
    }
    let (mut size, mut decimals, mut rest) = (0, 0, unsigned.iter());
    while let Some(&byte) = rest.next() {
        match byte.wrapping_sub(b'0') {
            digit @ ..10 => size = size * 10 + i64::from(digit),
            _ if decimals > 0 => return None,
            _ if byte == point => decimals = rest.len() as i32,
            _ if Some(byte) == thousands => {}
            _ => return None,
        }
    }
    Some(Scaled {
        mantissa: if unsigned.len() < text.len() {
            -size
        } else {
            size
        },
        decimals,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn short_and_long_arithmetic_agree() {
        let mut random = fastrand::Rng::with_seed(4);
        for _ in 0..50_000 {
            let mut text = Vec::new();
            let (mantissa, decimals) = (random.i64(..) >> random.u32(8..64), random.i32(0..9));
            Scaled { mantissa, decimals }.write(false, &mut text);
            let (shift, truncate) = (random.i64(-12..12), random.bool());
            let long = Decimal::parse(&text).unwrap().round(shift, truncate);
            let short = Rounded::of(&text.into(), shift, truncate).unwrap();
            assert_eq!(
                (short.negative, short.digits(1)),
                (long.negative, long.digits(1))
            );
        }
    }
}
