//! The codes that take part of a value, or let it pass if it meets a test: G, T, L, R and P.

use std::ops::RangeInclusive;

use super::characters::is_printable;
use super::progress;
use super::reader::Reader;
use crate::context::option;
use crate::{Opt, Value, number, scan, text};

pub enum Selection {
    Groups {
        skip: usize,
        delimiter: u8,
        count: usize,
    },
    Text {
        start: Option<usize>,
        count: usize,
    },
    Length,
    Lengths(RangeInclusive<usize>),
    Ranges(Vec<[Value; 2]>),
    /// Text passes when whether it matches any of them is as `wanted`.
    Patterns {
        patterns: Vec<Pattern>,
        wanted: bool,
    },
}

impl Selection {
    /// Parses what follows the code's letter.
    pub fn parse(letter: u8, mut code: Reader) -> Option<Self> {
        let parsed = match letter {
            b'G' => Self::Groups {
                skip: code.number().unwrap_or(0),
                delimiter: code.byte()?,
                count: code.number()?,
            },
            b'T' => match (code.number()?, code.eat(b',')) {
                (count, false) => Self::Text { start: None, count },
                (start, true) => Self::Text {
                    start: Some(start),
                    count: code.number()?,
                },
            },
            b'L' => match (code.number().unwrap_or(0), code.eat(b',')) {
                (least, true) => Self::Lengths(least..=code.number()?),
                (0, _) => Self::Length,
                (length, _) if option(Opt::LengthExact) => Self::Lengths(length..=length),
                (most, _) => Self::Lengths(0..=most),
            },
            b'R' => Self::Ranges(alternatives(&mut code, |code| {
                let least = bound(code)?;
                code.expect(b',')?;
                Some([least, bound(code)?])
            })?),
            b'P' => Self::Patterns {
                wanted: !code.eat(b'#'),
                patterns: alternatives(&mut code, Pattern::read)?,
            },
            _ => return None,
        };
        code.finish(parsed)
    }

    pub fn apply(&self, value: &Value) -> Value {
        let text = &*value.text();
        let passes = match self {
            &Self::Groups {
                skip,
                delimiter,
                count,
            } => return groups(text, delimiter, skip, count).into(),
            &Self::Text { start, count } => return part(text, start, count).into(),
            Self::Length => return text.len().into(),
            Self::Lengths(lengths) => lengths.contains(&text.len()),
            Self::Ranges(ranges) => {
                value.numeral().is_some()
                    && ranges.iter().any(|[least, most]| {
                        number::compare(value, least).is_ge()
                            && number::compare(value, most).is_le()
                    })
            }
            Self::Patterns { patterns, wanted } => {
                *wanted == patterns.iter().any(|pattern| pattern.matches(value))
            }
        };
        if passes { value.clone() } else { Value::EMPTY }
    }
}

fn alternatives<T>(code: &mut Reader, read: fn(&mut Reader) -> Option<T>) -> Option<Vec<T>> {
    let mut all = vec![read(code)?];
    while code.eat(b';') || code.eat(b'/') {
        all.push(read(code)?);
    }
    Some(all)
}

fn bound(code: &mut Reader) -> Option<Value> {
    let numeral = code.take_while(|byte| !b",;/".contains(&byte)).trim_ascii();
    number::parse(numeral).map(|_| numeral.into())
}

/// A pattern of MATCHES, which may also have `nP` for printable characters.
pub struct Pattern {
    pattern: Value,
    /// `nP` is matched as `nX`, in text that is all printable.
    only_printable: bool,
}

impl Pattern {
    /// Reads it from between parentheses, which its quoted literals may hold too.
    fn read(code: &mut Reader) -> Option<Self> {
        code.expect(b'(')?;
        let (mut pattern, mut only_printable, mut depth) = (Vec::new(), false, 0_usize);
        loop {
            let before = code.0;
            if code.quoted().is_some() {
                pattern.extend_from_slice(&before[..before.len() - code.0.len()]);
                continue;
            }
            let mut byte = code.byte()?;
            match byte {
                b')' if depth == 0 => break,
                b')' => depth -= 1,
                b'(' => depth += 1,
                b'P' if pattern.last().is_some_and(u8::is_ascii_digit) => {
                    (byte, only_printable) = (b'X', true);
                }
                _ => {}
            }
            pattern.push(byte);
        }
        Some(Self {
            pattern: pattern.into(),
            only_printable,
        })
    }

    fn matches(&self, value: &Value) -> bool {
        (!self.only_printable || value.text().iter().all(is_printable))
            && text::pattern::matches(value, &self.pattern)
    }
}

fn groups(text: &[u8], delimiter: u8, skip: usize, count: usize) -> &[u8] {
    let (Ok(first), 1..) = (scan::field(text, delimiter, skip), count) else {
        return &[];
    };
    let rest = &text[first.start..];
    scan::field(rest, delimiter, count - 1).map_or(rest, |last| &rest[..last.end])
}

fn part(text: &[u8], start: Option<usize>, count: usize) -> &[u8] {
    let from_right = || (progress::query().right_justified).unwrap_or(option(Opt::TextFromRight));
    let skipped = match start {
        Some(start) => start.saturating_sub(1).min(text.len()),
        None if from_right() => text.len().saturating_sub(count),
        None => 0,
    };
    &text[skipped..text.len().min(skipped + count)]
}
