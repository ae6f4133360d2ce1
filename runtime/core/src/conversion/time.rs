//! The MT code: a time of day, stored as seconds since midnight.

use super::builder::Builder;
use super::calendar::SECONDS_PER_DAY;
use super::date::{Modifier, parse_modifiers};
use super::reader::Reader;
use super::shortcut::Writer;
use crate::context::option;
use crate::{Opt, Value};

#[derive(Default)]
pub struct TimeCode {
    /// The words for before and after noon, on a 12-hour clock.
    halves: Option<[&'static [u8]; 2]>,
    half_first: bool,
    no_zero: bool,
    seconds: bool,
    separator: u8,
    modifiers: Vec<Modifier>,
}

impl TimeCode {
    /// Parses what follows the MT.
    pub fn parse(mut code: Reader) -> Option<Self> {
        let (mut time, mut separator) = (Self::default(), None);
        let halves: [&[u8]; 2] = match option(Opt::LowerSuffixes) {
            true => [b"am", b"pm"],
            false => [b"AM", b"PM"],
        };
        while !code.is_done() {
            if let Some(quoted) = code.quoted() {
                separator = Some(*quoted.first()?);
                continue;
            }
            let byte = code.byte()?;
            match byte.to_ascii_uppercase() {
                b'H' => time.halves = Some(halves),
                b'P' => (time.halves, time.half_first) = (Some(halves), true),
                b'Z' => time.no_zero = true,
                b'S' => time.seconds = true,
                b'[' if !code.is_done() => time.modifiers = parse_modifiers(&mut code)?,
                _ if separator.is_none() && !byte.is_ascii_digit() => separator = Some(byte),
                _ => return None,
            }
        }
        time.separator = separator.unwrap_or(b':');
        Some(time)
    }

    pub fn writer(&self) -> Writer {
        match self.halves.is_some() || self.no_zero || !self.modifiers.is_empty() {
            true => Writer::None,
            false => Writer::Time {
                separator: self.separator,
                seconds: self.seconds,
            },
        }
    }

    pub fn output(&self, value: &Value) -> Option<Value> {
        let time = value.numeral()?.to_i64().rem_euclid(SECONDS_PER_DAY) as u32;
        let mut figures = [time / 3600, time / 60 % 60, time % 60];
        let mut out = Builder::default();
        let half = (self.halves).map_or(&[][..], |halves| halves[figures[0] as usize / 12]);
        if self.halves.is_some() {
            figures[0] = (figures[0] + 11) % 12 + 1;
        }
        if self.half_first {
            out.bytes(half);
        }
        let count = 2 + usize::from(self.seconds);
        for (at, &figure) in figures[..count].iter().enumerate() {
            let modifier = self.modifiers.get(at);
            let no_zero = at == 0 && self.no_zero || modifier.is_some_and(|it| it.no_zeros);
            out.number(figure, if no_zero { 0 } else { 2 });
            match modifier.and_then(|modifier| modifier.text.as_ref()) {
                Some(text) => out.value(text),
                None => out.repeat(self.separator, usize::from(at + 1 < count)),
            }
        }
        if !self.half_first {
            out.bytes(half);
        }
        Some(out.finish())
    }
}

/// The seconds since midnight of a time as people write it.
#[inline]
pub fn seconds(text: &[u8]) -> Option<i64> {
    let mut text = Reader(text);
    let mut afternoon = half(&mut text);
    let mut figures = [text.number()?, 0, 0];
    for figure in &mut figures[1..] {
        if let [_, b'0'..=b'9', ..] = text.0 {
            text.byte();
            *figure = text.number()?;
        }
    }
    if !text.is_done() {
        afternoon = afternoon.or(half(&mut text));
    }
    let [hours, minutes @ ..60, seconds @ ..60] = text.finish(figures)? else {
        return None;
    };
    let hours = match afternoon {
        Some(afternoon) if hours <= 12 => hours % 12 + 12 * usize::from(afternoon),
        _ => hours,
    };
    match (hours * 3600 + minutes * 60 + seconds) as i64 {
        0 | SECONDS_PER_DAY if option(Opt::MidnightByFlavor) => {
            Some(SECONDS_PER_DAY * i64::from(option(Opt::MidnightEndsDay)))
        }
        time => (time <= SECONDS_PER_DAY).then_some(time),
    }
}

/// Reads A, AM, P or PM and the spaces round it, and tells whether it is after noon.
#[inline]
fn half(text: &mut Reader) -> Option<bool> {
    text.skip_spaces();
    let letter = text.byte_if(|byte| matches!(byte | 0x20, b'a' | b'p'))?;
    text.eat(b'M');
    text.skip_spaces();
    Some(letter | 0x20 == b'p')
}
