//! The commonest conversions, as a few instructions on integers and short text.
//!
//! A shortcut gives just what its code would, with STATUS() 0, or else declines.

use super::amount::punctuated;
use super::builder::digits;
use super::cache::Shortcut;
use super::calendar::{Date, MONTHS, SECONDS_PER_DAY};
use super::date::Order;
use super::date_input::full_year;
use super::decimal::{Rounded, Units, short_numeral};
use super::picture::Field;
use crate::Value;
use crate::number::Scaled;

/// For OCONV and FMT.
#[derive(Clone, Copy)]
#[repr(u8)]
pub enum Writer {
    None,
    Date(DateTemplate),
    Year,
    Time { separator: u8, seconds: bool },
    Amount(PlainAmount, Option<Field>),
    Field(Field),
}

/// For ICONV.
#[derive(Clone, Copy)]
#[repr(u8)]
pub enum Parser {
    None,
    Date(Order),
    Time,
    /// Its scale.
    Amount(u8),
}

impl Shortcut for Writer {
    const NONE: Self = Self::None;
}

impl Shortcut for Parser {
    const NONE: Self = Self::None;
}

/// A date of fixed length, with the bit at which each of its parts starts.
#[derive(Clone, Copy, Default)]
pub struct DateTemplate {
    pub separators: [u64; 2],
    pub len: u8,
    pub day: u8,
    pub month: u8,
    pub year: u8,
    pub names_month: bool,
    pub has_century: bool,
}

/// A rounded number with no more than a point, commas and a leading minus.
#[derive(Clone, Copy)]
pub struct PlainAmount {
    pub decimals: u8,
    /// The power of ten that turns the value into units of the last decimal.
    pub shift: i8,
    pub grouped: bool,
}

/// The first three letters of each month in capitals, as little-endian numbers.
const SHORT_MONTHS: [u32; 12] = {
    let (mut names, mut at) = ([0; 12], 0);
    while at < 12 {
        let name = MONTHS[at].as_bytes();
        names[at] = u32::from_le_bytes([name[0], name[1], name[2], 0]) & !0x20_2020;
        at += 1;
    }
    names
};

/// Each month's number, at a place that its short name gives and no other's does.
const MONTH_NUMBERS: [u8; 32] = {
    let (mut numbers, mut at) = ([0; 32], 0);
    while at < 12 {
        assert!(numbers[month_place(SHORT_MONTHS[at])] == 0);
        numbers[month_place(SHORT_MONTHS[at])] = at as u8 + 1;
        at += 1;
    }
    numbers
};

/// The sum of the second and third letters tells the months apart.
const fn month_place(name: u32) -> usize {
    ((name >> 8) + (name >> 16)) as usize % 32
}

impl Writer {
    #[inline(always)]
    pub fn apply(&self, value: &Value) -> Option<Value> {
        let integer = || value.as_int().or_else(|| spelt_integer(value));
        match *self {
            Self::None => None,
            Self::Date(ref template) => Some(template.fill(Date::from_day_number(integer()?)?)),
            Self::Year => {
                let year = Date::from_day_number(integer()?)?.year;
                (year >= 1000).then(|| Value::int(year.into()))
            }
            Self::Time { separator, seconds } => {
                let time = integer().filter(|time| (0..SECONDS_PER_DAY).contains(time))? as u32;
                let (minutes, separator) = (time / 60, u64::from(separator));
                let text =
                    digits::<2>(minutes / 60) | separator << 16 | digits::<2>(minutes % 60) << 24;
                Some(match seconds {
                    true => Value::short(
                        (text | separator << 40 | digits::<2>(time % 60) << 48).into(),
                        8,
                    ),
                    false => Value::short(text.into(), 5),
                })
            }
            Self::Amount(amount, None) if !amount.grouped => amount.numeral(value),
            Self::Amount(amount, field) => {
                let (text, len) = amount.write(value)?;
                match field {
                    Some(field) => field.pad_short(text, len),
                    None => Some(Value::short(text, len)),
                }
            }
            Self::Field(field) => {
                let short = match value.as_int() {
                    Some(number) => crate::number::spell_int(number).as_short(),
                    None => value.as_short(),
                };
                let padded = short.and_then(|(text, len)| field.pad_short(text, len));
                padded.or_else(|| field.pad(value).filter(|_| !value.is_null()))
            }
        }
    }
}

/// Dates and times that come from a record are text.
#[inline(never)]
fn spelt_integer(value: &Value) -> Option<i64> {
    Some(value.numeral()?.to_i64())
}

impl DateTemplate {
    #[inline(always)]
    fn fill(&self, date: Date) -> Value {
        let month = match self.names_month {
            true => SHORT_MONTHS[(date.month as usize - 1).min(11)].into(),
            false => digits::<2>(date.month),
        };
        let year = match self.has_century {
            true => digits::<2>(date.year / 100) | digits::<2>(date.year % 100) << 16,
            false => digits::<2>(date.year % 100),
        };
        let at = |part: u64, bit: u8| u128::from(part) << (bit % 128);
        let parts =
            at(digits::<2>(date.day), self.day) | at(month, self.month) | at(year, self.year);
        Value::short(
            u128::from(self.separators[0]) | u128::from(self.separators[1]) << 64 | parts,
            self.len.into(),
        )
    }
}

impl PlainAmount {
    /// Held as a number, which arithmetic need not parse.
    #[inline(always)]
    fn numeral(self, value: &Value) -> Option<Value> {
        let units = match (value.as_int(), self.shift) {
            (Some(units), 0) => units,
            _ => {
                let (negative, units) = self.rounded(value)?;
                i64::try_from(units).ok()? * if negative { -1 } else { 1 }
            }
        };
        Some(Value::numeral_of(Scaled::new(units, self.decimals.into()), true)?.as_text())
    }

    #[inline(always)]
    fn write(self, value: &Value) -> Option<(u128, usize)> {
        let (negative, units) = match (value.as_int(), self.shift) {
            (Some(number), 0) => (number < 0, number.unsigned_abs()),
            _ => self.rounded(value)?,
        };
        let thousands = self.grouped.then_some(b',');
        let (text, len) = punctuated(units, self.decimals.into(), b'.', thousands)?;
        Some(match negative {
            true => (text << 8 | u128::from(b'-'), len + 1),
            false => (text, len),
        })
    }

    #[inline(never)]
    fn rounded(self, value: &Value) -> Option<(bool, u64)> {
        let number = Rounded::of(value, self.shift.into(), false)?;
        match number.units {
            Units::Few(units) => Some((number.negative, units)),
            Units::Many(_) => None,
        }
    }
}

impl Parser {
    #[inline(always)]
    pub fn apply(&self, value: &Value) -> Option<Value> {
        if let (Self::Amount(scale), Some(exact)) =
            (*self, value.as_number().and_then(|it| it.exact()))
        {
            return Some(Rounded::of_scaled(exact, scale.into(), false)?.integer());
        }
        let (text, len) = value.as_short()?;
        match *self {
            Self::None => None,
            Self::Date(order) => day_number(text, len, order).map(Value::int),
            Self::Time => {
                let text = match len {
                    5 => text as u64 | u64::from_le_bytes(*b"\0\0\0\0\0:00"),
                    8 => text as u64,
                    _ => return None,
                };
                let [hours @ ..24, minutes @ ..60, seconds @ ..60] = three_pairs(text, b':')?
                else {
                    return None;
                };
                // What midnight is depends on options.
                let time = hours * 3600 + minutes * 60 + seconds;
                (time > 0).then(|| Value::int(time.into()))
            }
            Self::Amount(scale) => {
                let number = short_numeral(value.as_bytes()?, b'.', Some(b','))?;
                match number.decimals == i32::from(scale) {
                    true => Some(Value::int(number.mantissa)),
                    false => Some(Rounded::of_scaled(number, scale.into(), false)?.integer()),
                }
            }
        }
    }
}

/// Each byte of the result is the number that the digit there and the next one spell. `places` has
/// a byte of FF for each that must be a digit.
#[inline(always)]
fn pairs(text: u64, places: u64) -> Option<[u8; 8]> {
    let figures = (text ^ 0x3030_3030_3030_3030) & places;
    let faults = (figures | figures.wrapping_add(0x7676_7676_7676_7676)) & 0x8080_8080_8080_8080;
    (faults == 0).then(|| (figures * 10 + (figures >> 8)).to_le_bytes())
}

/// The numbers of text such as `12:34:56`.
#[inline(always)]
fn three_pairs(text: u64, separator: u8) -> Option<[u32; 3]> {
    let pairs = pairs(text, 0xffff_00ff_ff00_ffff)?;
    let is_separated = (text >> 16) as u8 == separator && (text >> 40) as u8 == separator;
    is_separated.then(|| [pairs[0], pairs[3], pairs[6]].map(u32::from))
}

/// Reads the shapes `12/31/99`, `12/31/1999`, `1999-12-31` and `31 DEC 1999`.
#[inline(always)]
fn day_number(text: u128, len: usize, order: Order) -> Option<i64> {
    let pair_at = |at: u32| Some(u32::from(pairs((text >> (8 * at)) as u64, 0xffff)?[0]));
    let (year, month, day) = match (len, (text >> 16) as u8, order) {
        (10, b'0'..=b'9', _) => {
            let [year, month, day] = three_pairs((text >> 16) as u64, b'-')?;
            (pair_at(0)? * 100 + year, month, day)
        }
        (_, _, Order::Ymd) => return None,
        (8 | 10, separator @ b'-'..=b'/', _) => {
            let [first, second, third] = three_pairs(text as u64, separator)?;
            let year = match len {
                8 => full_year(third),
                _ => third * 100 + pair_at(8)?,
            };
            match order {
                Order::Mdy => (year, first, second),
                _ => (year, second, first),
            }
        }
        (11, b' ', _) if (text >> 48) as u8 == b' ' => {
            let name = (text >> 24) as u32 & 0xff_ffff;
            let month = usize::from(MONTH_NUMBERS[month_place(name)]);
            (*SHORT_MONTHS.get(month.checked_sub(1)?)? == name).then_some(())?;
            let year = pairs((text >> 56) as u64, 0xffff_ffff)?.map(u32::from);
            (year[0] * 100 + year[2], month as u32, pair_at(0)?)
        }
        _ => return None,
    };
    let date = Date { year, month, day };
    let is_valid = matches!((year, month, day), (1.., 1..=12, 1..)) && day <= date.days_in_month();
    is_valid.then(|| date.day_number())
}

#[cfg(test)]
mod tests {
    use super::super::code::{Code, Direction};
    use super::super::mask::Mask;
    use super::*;

    /// Counts how often a shortcut is taken, and checks each against the long way.
    fn agree(taken: &mut usize, short: Option<Value>, long: impl Fn() -> Value, about: &Value) {
        if let Some(short) = short {
            assert_eq!(*short.text(), *long().text(), "{about:?}");
            *taken += 1;
        }
    }

    #[test]
    fn shortcuts_agree_with_their_codes() {
        let mut random = fastrand::Rng::with_seed(5);
        let codes = "D D2 D4/ D2-E DX DS DY MT MTS MD0 MD2, MD13 MD40, MD4 MR2,#12 ML(%9)";
        for text in codes
            .split(' ')
            .chain(["R%8", "15*L", "R2", "9R3,", "L0#4"])
        {
            let (code, mask) = (Code::parse(text.as_bytes()), Mask::parse(text.as_bytes()));
            let is_code = matches!(mask, Mask::Code(_)) || text.starts_with('M');
            let (mut written, mut parsed) = (0, 0);
            for _ in 0..10_000 {
                let number = random.i64(..) >> random.u32(20..64);
                let values = [
                    number.into(),
                    Value::int(number).spell(),
                    (number as f64 / 8.0).into(),
                ];
                let value = &values[random.usize(..3)];
                if !is_code {
                    agree(
                        &mut written,
                        mask.writer().apply(value),
                        || mask.apply(value),
                        value,
                    );
                    continue;
                }
                let shown = code.apply(value, Direction::Output);
                agree(
                    &mut written,
                    code.writer().apply(value),
                    || shown.clone(),
                    value,
                );
                let mut typed = shown.text().to_vec();
                let at = random.usize(..typed.len() * 2);
                if let Some(byte) = typed.get_mut(at) {
                    *byte = random.u8(b' '..=b'Z');
                }
                let typed = Value::from(typed);
                let long = || code.apply(&typed, Direction::Input);
                agree(&mut parsed, code.parser().apply(&typed), long, &typed);
            }
            assert!(written > 100, "{text}");
            assert!(
                parsed > 100 || !matches!(text, "D" | "D4/" | "DX" | "MTS" | "MD2,"),
                "{text}"
            );
        }
    }
}
