//! Instants counted from 1970 in UTC, shown in the local time zone: the W and DT codes.

use std::ffi::CStr;
use std::time::{SystemTime, UNIX_EPOCH};

use super::calendar::{self, Date, SECONDS_PER_DAY};
use super::date::{DateCode, Order};
use super::date_input;
use super::reader::Reader;
use super::time::{self, TimeCode};
use crate::Value;

#[derive(Default)]
pub struct Zone {
    /// Seconds ahead of UTC.
    offset: i64,
    pub name: Value,
}

fn zone_at(instant: i64) -> Zone {
    // SAFETY: all zeros is a valid `tm`, both pointers outlive the call, and the zone's name is a
    // terminated string that is copied at once.
    unsafe {
        let mut local: libc::tm = std::mem::zeroed();
        if libc::localtime_r(&instant, &mut local).is_null() || local.tm_zone.is_null() {
            return Zone::default();
        }
        Zone {
            offset: local.tm_gmtoff,
            name: CStr::from_ptr(local.tm_zone).to_bytes().into(),
        }
    }
}

/// The zone in force in the middle of a day.
pub(crate) fn zone_on(date: Date) -> Zone {
    zone_at(instant_of(date.day_number(), SECONDS_PER_DAY / 2))
}

/// The local day number and seconds since midnight.
pub fn local(instant: i64) -> (i64, i64) {
    let seconds = instant.saturating_add(zone_at(instant).offset);
    (
        seconds.div_euclid(SECONDS_PER_DAY) + calendar::UNIX_EPOCH,
        seconds.rem_euclid(SECONDS_PER_DAY),
    )
}

fn instant_of(day: i64, time: i64) -> i64 {
    let seconds = (day - calendar::UNIX_EPOCH) * SECONDS_PER_DAY + time;
    seconds - zone_at(seconds - zone_at(seconds).offset).offset
}

pub fn now() -> (i64, i64) {
    let elapsed = SystemTime::now().duration_since(UNIX_EPOCH);
    local(elapsed.unwrap_or_default().as_secs() as i64)
}

pub(crate) fn today() -> Option<Date> {
    Date::from_day_number(now().0)
}

pub struct TimestampCode {
    /// For when months usually come first, and for when days do.
    date: Option<[DateCode; 2]>,
    time: Option<TimeCode>,
    with_zone: bool,
    /// How many stored units make a second.
    units: i64,
}

impl TimestampCode {
    /// Parses what follows the W.
    pub fn parse(mut code: Reader) -> Option<Self> {
        let mut size = |part| match code.eat(part) {
            true => Some(code.byte_if(|byte| b"SMLF".contains(&byte)).unwrap_or(b'M')),
            false => None,
        };
        let (date, time) = (size(b'D'), size(b'T'));
        code.finish(date.or(time)?)?;
        let dates = date.map(|size| match size {
            b'S' => ["2/MDY", "4/DMY"],
            b'M' => ["MBDYL[,Z', ']", "DMBYL[Z]"],
            b'L' => ["MADYL[,Z', ']", "DMAYL[Z]"],
            _ => ["WAMADYL[', ',,Z', ']", "WADMAYL[', ',Z]"],
        });
        let times = time.map(|size| if size == b'S' { "" } else { "S" });
        Self::of(dates, times, matches!(time, Some(b'L' | b'F')), 1)
    }

    /// DT, which stores milliseconds.
    pub(crate) fn iso() -> Option<Self> {
        Self::of(Some(["-YMD"; 2]), Some("S"), false, 1000)
    }

    fn of(
        dates: Option<[&str; 2]>,
        time: Option<&str>,
        with_zone: bool,
        units: i64,
    ) -> Option<Self> {
        let dates = dates.map(|codes| codes.map(|code| DateCode::parse(Reader(code.as_bytes()))));
        Some(Self {
            date: dates.and_then(|[first, second]| Some([first?, second?])),
            time: time.and_then(|code| TimeCode::parse(Reader(code.as_bytes()))),
            with_zone,
            units,
        })
    }

    pub fn output(&self, value: &Value) -> Option<Value> {
        let instant = value.numeral()?.to_i64().div_euclid(self.units);
        let (day, time) = local(instant);
        let mut words = Vec::new();
        if let Some(codes) = &self.date {
            words.push(codes[usize::from(calendar::day_first())].output(&day.into())?);
        }
        if let Some(code) = &self.time {
            words.push(code.output(&time.into())?);
        }
        words.extend(self.with_zone.then(|| zone_at(instant).name));
        let words: Vec<_> = words.iter().map(|word| word.text().to_vec()).collect();
        Some(words.join(&b' ').into())
    }

    /// Reads a date, and then perhaps a time with colons.
    pub fn input(&self, value: &Value) -> Option<Value> {
        let text = value.text();
        let (date, time) = match text.iter().position(|&byte| byte == b':') {
            Some(colon) => {
                let gap = text[..colon].iter().rposition(|it| b" T".contains(it))?;
                let time = time::seconds(&text[gap + 1..])?;
                (&text[..gap], time % SECONDS_PER_DAY)
            }
            None => (&*text, 0),
        };
        let day = date_input::day_number(date, None, Order::usual(false))?;
        Some(Value::int(instant_of(day, time) * self.units))
    }
}
