//! The local date and time, and sleeping.

use std::time::{Duration, SystemTime, UNIX_EPOCH};

use mvbc_core::context::option;
use mvbc_core::conversion::calendar::{Date, MONTHS, SECONDS_PER_DAY as DAY};
use mvbc_core::conversion::timestamp;
use mvbc_core::{Number, Opt, Value, fault};

/// A moment in the local time zone.
#[derive(Clone, Copy)]
pub struct Moment {
    /// Days since 31 December 1967.
    pub date: i64,
    /// Seconds since midnight.
    pub time: i64,
    pub milliseconds: i64,
    pub day: i64,
    pub month: i64,
    pub year: i64,
}

pub fn since_1970() -> Duration {
    SystemTime::now()
        .duration_since(UNIX_EPOCH)
        .unwrap_or_default()
}

impl Moment {
    pub fn now() -> Self {
        let now = since_1970();
        Self {
            milliseconds: now.subsec_millis().into(),
            ..Self::at(now.as_secs() as i64)
        }
    }

    /// `seconds` counts from 1970 in UTC.
    pub fn at(seconds: i64) -> Self {
        let (date, time) = timestamp::local(seconds);
        Self::on(date, time)
    }

    pub fn on(date: i64, time: i64) -> Self {
        let civil = Date::from_day_number(date);
        let [day, month, year] =
            civil.map_or([1; 3], |it| [it.day, it.month, it.year].map(i64::from));
        Self {
            date,
            time,
            milliseconds: 0,
            day,
            month,
            year,
        }
    }

    /// `dd MMM yyyy`.
    pub fn date_text(&self) -> String {
        let month = MONTHS[self.month as usize - 1][..3].to_ascii_uppercase();
        format!("{:02} {month} {}", self.day, self.year)
    }

    /// `hh:mm:ss`.
    pub fn time_text(&self) -> String {
        format!(
            "{:02}:{:02}:{:02}",
            self.time / 3600,
            self.time / 60 % 60,
            self.time % 60
        )
    }

    /// `hh:mm:ssam`.
    pub fn twelve_hour_text(&self) -> String {
        let hour = (self.time / 3600 + 11) % 12 + 1;
        let half = if self.time < DAY / 2 { "am" } else { "pm" };
        format!("{hour:02}{}{half}", &self.time_text()[2..])
    }

    pub fn time_in_milliseconds(&self) -> i64 {
        self.time * 1000 + self.milliseconds
    }
}

pub fn date() -> i64 {
    Moment::now().date
}

pub fn time() -> Number {
    let now = Moment::now();
    if option(Opt::TimeFraction) && !option(Opt::TimeMillisecond) {
        Number::Decimal(now.time_in_milliseconds(), 3).as_operand()
    } else {
        Number::Int(now.time)
    }
}

/// A part of @DATE, with a leading zero if it needs one.
pub fn two_digits(part: fn(Moment) -> i64) -> String {
    format!("{:02}", part(crate::command::moment()))
}

pub fn time_and_date() -> String {
    let now = Moment::now();
    format!("{} {}", now.time_text(), now.date_text())
}

/// The processor time that the program has used.
pub fn processor_milliseconds() -> i64 {
    let mut used = libc::timespec {
        tv_sec: 0,
        tv_nsec: 0,
    };
    // SAFETY: the call only fills in `used`.
    unsafe { libc::clock_gettime(libc::CLOCK_PROCESS_CPUTIME_ID, &mut used) };
    used.tv_sec * 1000 + used.tv_nsec / 1_000_000
}

/// A user's number of seconds; a negative one is no time at all.
pub fn duration(seconds: f64) -> Duration {
    Duration::try_from_secs_f64(seconds.max(0.0)).unwrap_or(Duration::MAX)
}

pub fn pause(seconds: f64) {
    fault::flush_output();
    std::thread::sleep(duration(seconds));
}

/// SLEEP: for some seconds, or until the clock next shows a time.
pub fn sleep(length: &Value) {
    let seconds = match time_of_day(&length.text()) {
        Some(wake) => {
            let left = wake * 1000 - Moment::now().time_in_milliseconds();
            // The second that has just begun is now, not tomorrow.
            ((left + 999).rem_euclid(DAY * 1000) - 999) as f64 / 1000.0
        }
        None if length.is_null() => 1.0,
        None => length.operand_number(0).to_f64(),
    };
    pause(seconds);
}

pub fn nap(milliseconds: &Value) {
    if !milliseconds.is_null() {
        pause(milliseconds.operand_number(0).to_f64() / 1000.0);
    }
}

/// The seconds since midnight of `hh:mm[:ss][AM|PM]`.
fn time_of_day(text: &[u8]) -> Option<i64> {
    let text = str::from_utf8(text).ok()?.to_ascii_uppercase();
    let digits = text.trim_end_matches(['A', 'P', 'M']);
    let parts: Option<Vec<u8>> = digits.split(':').map(|it| it.trim().parse().ok()).collect();
    let (hour, minute, second) = match parts?[..] {
        [hour, minute] => (hour, minute, 0),
        [hour, minute, second] => (hour, minute, second),
        _ => return None,
    };
    let hour = match &text[digits.len()..] {
        "" => hour,
        "AM" => hour % 12,
        "PM" => hour % 12 + 12,
        _ => return None,
    };
    (hour <= 24 && minute < 60 && second < 60)
        .then(|| (i64::from(hour) * 3600 + i64::from(minute) * 60 + i64::from(second)) % DAY)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_of_day_are_told_from_lengths() {
        assert_eq!(time_of_day(b"17:30"), Some(63_000));
        assert_eq!(time_of_day(b"2:34:05pm"), Some(52_445));
        assert_eq!(time_of_day(b"12:00AM"), Some(0));
        assert_eq!(time_of_day(b"24:00"), Some(0));
        for length in ["2.5", "40", "", "25:00", "1:2:3:4", "1:30M"] {
            assert_eq!(time_of_day(length.as_bytes()), None);
        }
    }
}
