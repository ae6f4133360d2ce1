//! The part of a mask that lays text over places and between literals, such as `(#3) #3-#4`.

use mvbc_interface::abi::SHORT_LIMIT;

use super::builder::{Builder, check_padding};
use super::reader::Reader;
use crate::Value;
use crate::scan::FIRST_BYTES;

struct Run {
    byte: u8,
    count: usize,
    /// Text goes here, and `byte` fills what it leaves.
    takes_text: bool,
}

pub struct Picture {
    runs: Vec<Run>,
    /// How many characters of text it has room for.
    places: usize,
}

impl Picture {
    /// None if it has no room for text. `fill` is what `#` stands for.
    pub fn parse(picture: &[u8], mut fill: u8) -> Option<Self> {
        let mut picture = Reader(picture);
        if picture.eat(b'&') {
            fill = picture.byte()?;
        }
        if let [b'(', inner @ .., b')'] = picture.0 {
            picture.0 = inner;
        }
        let mut runs = Vec::new();
        while let Some(byte) = picture.byte() {
            let (byte, takes_text, repeats) = match byte {
                b'#' => (fill, true, true),
                b'*' => (b'*', true, true),
                b'%' => (b'0', true, true),
                b'\\' => (picture.byte()?, false, false),
                _ => (byte, false, !byte.is_ascii_digit()),
            };
            let count = repeats.then(|| picture.number()).flatten().unwrap_or(1);
            match runs.last_mut() {
                Some(Run {
                    byte: last,
                    count: total,
                    takes_text: same,
                }) if (*last, *same) == (byte, takes_text) => *total += count,
                _ => runs.push(Run {
                    byte,
                    count,
                    takes_text,
                }),
            }
        }
        let places = runs.iter().filter(|run| run.takes_text);
        places.clone().next()?;
        let places = places.map(|run| run.count).sum();
        Some(Self { runs, places })
    }

    /// The field that it is, if it is nothing more.
    pub fn as_field(&self, right: bool) -> Option<Field> {
        match &*self.runs {
            [only] => Some(Field {
                width: only.count.try_into().ok()?,
                fill: only.byte,
                right,
            }),
            _ => None,
        }
    }

    /// Text that does not fit loses the end that is away from its justification.
    #[inline]
    pub fn apply(&self, text: &Value, right: bool) -> Value {
        (self.as_field(right))
            .and_then(|field| field.pad(text))
            .unwrap_or_else(|| self.overlay(&text.text(), right))
    }

    #[inline(never)]
    fn overlay(&self, mut text: &[u8], right: bool) -> Value {
        let mut gap = 0;
        if right {
            gap = self.places.saturating_sub(text.len());
            text = &text[text.len().saturating_sub(self.places)..];
        }
        let mut out = Builder::default();
        for run in &self.runs {
            let mut left = run.count;
            if run.takes_text {
                let skipped = gap.min(left);
                let (taken, rest) = text.split_at((left - skipped).min(text.len()));
                out.repeat(run.byte, skipped);
                out.bytes(taken);
                (gap, text, left) = (gap - skipped, rest, left - skipped - taken.len());
            }
            out.repeat(run.byte, left);
        }
        out.finish()
    }

    /// The text that `apply` laid out, if `shown` has this picture's shape.
    pub fn strip(&self, mut shown: &[u8]) -> Option<Vec<u8>> {
        let mut text = Vec::new();
        for run in &self.runs {
            let (part, rest) = shown.split_at_checked(run.count)?;
            match run.takes_text {
                true => text.extend(part.iter().filter(|&&it| it != run.byte || it == b'0')),
                false => part.iter().all(|&byte| byte == run.byte).then_some(())?,
            }
            shown = rest;
        }
        shown.is_empty().then_some(text)
    }
}

/// A width, and how text is filled out to it.
#[derive(Clone, Copy)]
pub struct Field {
    pub width: u32,
    pub fill: u8,
    pub right: bool,
}

impl Field {
    /// None if the text does not fit.
    pub fn pad(self, text: &Value) -> Option<Value> {
        let text = text.spell();
        if let Some((bytes, len)) = text.as_short()
            && let Some(padded) = self.pad_short(bytes, len)
        {
            return Some(padded);
        }
        let (text, width) = (text.as_bytes()?, self.width as usize);
        let gap = width.checked_sub(text.len())?;
        check_padding(gap);
        let mut padded = vec![self.fill; width];
        padded[if self.right { gap } else { 0 }..][..text.len()].copy_from_slice(text);
        Some(padded.into())
    }

    /// None also if the result is not short.
    #[inline(always)]
    pub fn pad_short(self, text: u128, len: usize) -> Option<Value> {
        let width = Some(self.width as usize).filter(|width| *width <= SHORT_LIMIT)?;
        let gap = width.checked_sub(len)?;
        let (text, places) = match self.right {
            true => (text << (8 * gap), FIRST_BYTES[gap]),
            false => (text, FIRST_BYTES[width] ^ FIRST_BYTES[len]),
        };
        let fill = u128::from(u64::from(self.fill) * 0x0101_0101_0101_0101);
        Some(Value::short(text | (fill << 64 | fill) & places, width))
    }
}
