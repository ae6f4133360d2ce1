//! The Gregorian calendar, in which day 0 is 31 December 1967.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::global::Global;

pub const SECONDS_PER_DAY: i64 = 86_400;
/// The day number of 1 January 1970.
pub const UNIX_EPOCH: i64 = 732;
/// Days to day 0 from 1 March of the year 0. Counting from March puts the leap day last.
const EPOCH: i64 = 718_736;
/// 1 January of the year 1, and 31 December 9999.
const DAYS: std::ops::RangeInclusive<i64> = -718_430..=2_933_628;

pub const MONTHS: [&str; 12] = [
    "January",
    "February",
    "March",
    "April",
    "May",
    "June",
    "July",
    "August",
    "September",
    "October",
    "November",
    "December",
];

pub(crate) const WEEKDAYS: [&str; 7] = [
    "Monday",
    "Tuesday",
    "Wednesday",
    "Thursday",
    "Friday",
    "Saturday",
    "Sunday",
];

static DAY_FIRST: AtomicBool = AtomicBool::new(false);

/// Whether numeric dates put the day before the month.
#[inline]
pub fn day_first() -> bool {
    DAY_FIRST.load(Relaxed)
}

/// The months, and the days from Monday, in some language.
pub struct Names {
    pub months: [&'static str; 12],
    pub weekdays: [&'static str; 7],
}

static LOCAL_NAMES: Global<Option<&Names>> = Global::new(None);

/// The names of the locale, if there is one.
#[inline]
pub(crate) fn local_names() -> Option<&'static Names> {
    LOCAL_NAMES.get()
}

pub(crate) fn set_local_names(names: Option<&'static Names>) {
    LOCAL_NAMES.set(names);
    super::forget_codes();
}

/// Sets the order of numeric dates for the whole process.
pub fn set_day_first(on: bool) {
    DAY_FIRST.store(on, Relaxed);
}

/// A date in the years 1 to 9999. Months and days count from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Date {
    pub year: u32,
    pub month: u32,
    pub day: u32,
}

impl Date {
    /// The arithmetic is that of Neri and Schneider, "Euclidean affine functions" (2022).
    #[inline]
    pub fn from_day_number(number: i64) -> Option<Self> {
        if !DAYS.contains(&number) {
            return None;
        }
        let quarters = 4 * (number + EPOCH) as u32 + 3;
        let (century, in_century) = (quarters / 146_097, (quarters % 146_097) | 3);
        let (year, in_year) = (100 * century + in_century / 1461, in_century % 1461 / 4);
        let scaled = 2141 * in_year + 197_913;
        let is_next_year = u32::from(in_year >= 306);
        Some(Self {
            year: year + is_next_year,
            month: (scaled >> 16) - 12 * is_next_year,
            day: (scaled & 0xffff) / 2141 + 1,
        })
    }

    /// A day past the end of the month counts on into the next.
    #[inline(always)]
    pub(crate) fn day_number(self) -> i64 {
        let is_early = u64::from(self.month <= 2);
        // Four centuries are added and taken off again, so that the year 0 needs no sign.
        let year = u64::from(self.year) + 400 - is_early;
        let month = u64::from(self.month) + 12 * is_early;
        let days = year * 365 + year / 4 - year / 100 + year / 400 + (979 * month - 2919) / 32;
        days as i64 + i64::from(self.day) - 1 - 146_097 - EPOCH
    }

    #[inline]
    pub(crate) fn days_in_month(self) -> u32 {
        let divides = |years| self.year.is_multiple_of(years);
        match self.month {
            2 => 28 + u32::from(divides(4) && (!divides(100) || divides(400))),
            month => 30 | (month ^ (month >> 3)),
        }
    }

    /// From 1 to 366.
    pub(crate) fn day_of_year(self) -> u32 {
        let (month, day) = (1, 0);
        (self.day_number() - Self { month, day, ..self }.day_number()) as u32
    }

    /// From 1 for Monday to 7 for Sunday.
    pub(crate) fn weekday(self) -> u32 {
        (self.day_number() - 1).rem_euclid(7) as u32 + 1
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_day_follows_the_one_before() {
        let (mut year, mut month, mut day) = (1, 1, 1);
        for number in DAYS {
            let date = Date { year, month, day };
            assert_eq!(Date::from_day_number(number), Some(date));
            assert_eq!(date.day_number(), number);
            (year, month, day) = match (month, day == date.days_in_month()) {
                (12, true) => (year + 1, 1, 1),
                (_, true) => (year, month + 1, 1),
                _ => (year, month, day + 1),
            };
        }
        assert_eq!((year, month, day), (10_000, 1, 1));
        assert_eq!(Date::from_day_number(UNIX_EPOCH).unwrap().year, 1970);
    }
}
