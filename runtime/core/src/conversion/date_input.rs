//! Reads a date as people write it.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use super::calendar::{Date, MONTHS, Names, WEEKDAYS};
use super::date::Order;
use super::reader::Reader;
use super::{REPAIRED, radix, timestamp};
use crate::context::{option, set_status};
use crate::{Opt, Value};

/// The first year that two digits can stand for: the start of its century, and the rest.
static CENTURY: AtomicU32 = AtomicU32::new(1900);
static PIVOT: AtomicU32 = AtomicU32::new(30);

/// CENTURY.PIVOT: a first year, or two digits for how far past this year the hundred years reach.
pub fn set_century_pivot(year: i64) -> bool {
    let first = match (year, Date::from_day_number(timestamp::now().0)) {
        (0..=99, Some(today)) => (today.year + year as u32).saturating_sub(100),
        (1000..=9900, _) => year as u32,
        _ => return false,
    };
    CENTURY.store(first - first % 100, Relaxed);
    PIVOT.store(first % 100, Relaxed);
    true
}

/// The year that two digits stand for.
#[inline]
pub fn full_year(year: u32) -> u32 {
    year + CENTURY.load(Relaxed) + if year < PIVOT.load(Relaxed) { 100 } else { 0 }
}

/// A run of digits.
#[derive(Clone, Copy, Default)]
struct Figure {
    value: u32,
    digits: usize,
}

impl Figure {
    #[inline]
    fn year(self) -> u32 {
        match self.digits {
            ..=2 => full_year(self.value),
            _ => self.value,
        }
    }

    /// What comes before its last `digits` digits, and those digits.
    fn split(self, digits: usize) -> (Self, Self) {
        let unit = 10_u32.pow(digits as u32);
        let (value, rest) = (self.value % unit, self.value / unit);
        let before = Self {
            value: rest,
            digits: self.digits - digits,
        };
        (before, Self { value, digits })
    }
}

/// `spelt` is the order that the code gives, and `usual` that of the process.
#[inline]
pub fn day_number(text: &[u8], spelt: Option<Order>, usual: Order) -> Option<i64> {
    let mut text = Reader(text);
    let (mut figures, mut count, mut named) = ([Figure::default(); 3], 0, None);
    text.skip_spaces();
    while let Some(byte) = text.peek() {
        let before = text.0.len();
        if let Some(value) = text.number() {
            let (value, digits) = (value as u32, before - text.0.len());
            *figures.get_mut(count)? = Figure { value, digits };
            count += 1;
        } else if byte.is_ascii_alphabetic() && named.is_none() {
            named = Some(month_named(text.take_while(|it| it.is_ascii_alphabetic()))?);
        } else if byte != b' ' {
            return None;
        }
        text.byte_if(|byte| !byte.is_ascii_alphanumeric() && byte < crate::mark::TEXT);
    }
    let order = match spelt.unwrap_or(usual) {
        _ if figures[0].digits > 2 => Order::Ymd,
        Order::Ymd if figures[count.saturating_sub(1)].digits > 2 => usual,
        order => order,
    };
    let this_year = || timestamp::today().map(|today| today.year);
    let (year, month, day) = match (named, &figures[..count], order) {
        (None, &[a, b, c], _) => arranged([a, b, c], order),
        (None, &[all], _) => return undelimited(all, spelt, usual),
        (None, &[year, day], Order::Ymd) if day.digits == 3 => return ordinal(year, day),
        (None, &[year, month], Order::Ymd) if year.digits > 2 => (year.year(), month.value, 1),
        (None, &[month, year], _) if year.digits > 2 => (year.year(), month.value, 1),
        (None, &[day, month], Order::Dmy) => (this_year()?, month.value, day.value),
        (None, &[month, day], _) => (this_year()?, month.value, day.value),
        (Some(month), &[year, day], Order::Ymd) => (year.year(), month, day.value),
        (Some(month), &[day, year], _) => (year.year(), month, day.value),
        (Some(month), &[year], _) if year.digits > 2 => (year.year(), month, 1),
        (Some(month), &[day], _) => (this_year()?, month, day.value),
        _ => return None,
    };
    checked(year, month, day)
}

/// The year, month and day.
#[inline]
fn arranged([a, b, c]: [Figure; 3], order: Order) -> (u32, u32, u32) {
    match order {
        Order::Mdy => (c.year(), a.value, b.value),
        Order::Dmy => (c.year(), b.value, a.value),
        Order::Ymd => (a.year(), b.value, c.value),
    }
}

/// `3X2X93` as `3/2/93`.
pub fn with_letters_as_separators(text: &[u8]) -> Option<Vec<u8>> {
    let figures: Vec<_> = text.trim_ascii().split(u8::is_ascii_alphabetic).collect();
    let is_figure = |it: &&[u8]| !it.is_empty() && it.iter().all(u8::is_ascii_digit);
    (figures.len() == 3 && figures.iter().all(is_figure)).then(|| figures.join(&b'/'))
}

/// A date with its weekday left out, and with a name for its Roman month.
pub fn without_rare_words(text: &[u8], has_weekday: bool, is_roman: bool) -> Option<Vec<u8>> {
    let (mut text, mut plain) = (Reader(text), Vec::new());
    while !text.is_done() {
        plain.extend_from_slice(text.take_while(|byte| !byte.is_ascii_alphabetic()));
        let word = text.take_while(|byte| byte.is_ascii_alphabetic());
        let starts = |name: &&str| word.len() >= 3 && Reader(name.as_bytes()).eat_word(word);
        let is_month =
            |&month: &i64| is_roman && radix::roman(month).as_bytes().eq_ignore_ascii_case(word);
        if has_weekday && WEEKDAYS.iter().any(starts) {
            text.take_while(|byte| byte == b' ' || byte.is_ascii_punctuation());
        } else if let Some(month) = (1..=12).find(is_month) {
            plain.extend_from_slice(MONTHS[month as usize - 1].as_bytes());
        } else {
            plain.extend_from_slice(word);
        }
    }
    (has_weekday || is_roman).then_some(plain)
}

/// A date with its month in English, if its word starts the name of just one month of a locale.
#[cold]
pub fn in_english(text: &[u8], names: &Names) -> Option<Value> {
    let text = str::from_utf8(text).ok()?;
    let word = text
        .split(|it: char| it.is_ascii() && !it.is_ascii_alphabetic())
        .find(|word| !word.is_empty())?;
    let starts = |name: &str| {
        name.as_bytes()
            .get(..word.len())
            .is_some_and(|start| same_letters(start, word.as_bytes()))
    };
    let mut months = (0..12).filter(|&at| word.len() >= 3 && starts(names.months[at]));
    let month = months.next().filter(|_| months.next().is_none())?;
    Some(text.replacen(word, MONTHS[month], 1).into())
}

/// In UTF-8 too, the two cases of a Latin-1 letter differ in one bit.
fn same_letters(a: &[u8], b: &[u8]) -> bool {
    a.iter().zip(b).all(|(a, b)| a | 0x20 == b | 0x20)
}

/// The month whose name starts with these three or more letters.
#[inline]
fn month_named(word: &[u8]) -> Option<u32> {
    let key = |name: &[u8]| Some(name.first_chunk::<3>()?.map(|letter| letter | 0x20));
    let wanted = key(word)?;
    let at = (MONTHS.iter()).position(|name| key(name.as_bytes()) == Some(wanted))?;
    let rest = MONTHS[at].as_bytes().get(3..word.len())?;
    (rest.eq_ignore_ascii_case(&word[3..])).then_some(at as u32 + 1)
}

fn undelimited(all: Figure, spelt: Option<Order>, usual: Order) -> Option<i64> {
    let order = match all.digits {
        5 | 7 => {
            let (year, day) = all.split(3);
            return ordinal(year, day);
        }
        6 if option(Opt::DateDigitsYearLast) => spelt.unwrap_or(usual),
        6 | 8 => spelt.unwrap_or(Order::Ymd),
        _ => return None,
    };
    let (rest, c) = all.split(match order {
        Order::Ymd => 2,
        _ => all.digits - 4,
    });
    let (a, b) = rest.split(2);
    let (year, month, day) = arranged([a, b, c], order);
    checked(year, month, day)
}

/// A year and a day within it.
fn ordinal(year: Figure, day: Figure) -> Option<i64> {
    let number = checked(year.year(), 1, 1)? + i64::from(day.value) - 1;
    (Date::from_day_number(number)?.year == year.year()).then_some(number)
}

#[inline]
fn checked(year: u32, month: u32, day: u32) -> Option<i64> {
    if !matches!((year, month, day), (1..=9999, 1..=12, 1..=31)) {
        return None;
    }
    let date = Date { year, month, day };
    if day > 28 && day > date.days_in_month() {
        option(Opt::DateRollover).then(|| set_status(REPAIRED))?;
    }
    Some(date.day_number())
}
