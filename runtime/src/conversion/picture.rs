//! The part of a mask that lays text over places and between literals, such as `(#3) #3-#4`.

use super::builder::Builder;
use super::reader::Reader;
use crate::Value;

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

    /// Its width and fill, if it is nothing more.
    #[inline]
    pub fn as_field(&self) -> Option<(usize, u8)> {
        match &*self.runs {
            [only] => Some((only.count, only.byte)),
            _ => None,
        }
    }

    /// Text that does not fit loses the end that is away from its justification.
    #[inline]
    pub fn apply(&self, text: &Value, right: bool) -> Value {
        (self.as_field())
            .and_then(|(width, fill)| pad(text, width, fill, right))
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

/// Text filled out to a width, if it fits.
#[inline]
pub fn pad(text: &Value, width: usize, fill: u8, right: bool) -> Option<Value> {
    let spelt;
    let text = match text.as_int() {
        Some(number) => {
            spelt = crate::number::spell_int(number);
            &spelt
        }
        None => text,
    };
    match text.as_short() {
        Some((bytes, len)) if width < 16 => {
            let gap = width.checked_sub(len)?;
            let filling = u128::from_le_bytes([fill; 16]) & ((1 << (8 * gap)) - 1);
            let padded = match right {
                true => filling | bytes << (8 * gap),
                false => bytes | filling << (8 * len),
            };
            Some(Value::short(padded, width))
        }
        _ => pad_long(&text.text(), width, fill, right),
    }
}

#[inline(never)]
fn pad_long(text: &[u8], width: usize, fill: u8, right: bool) -> Option<Value> {
    let gap = width.checked_sub(text.len())?;
    crate::value::check_length(width);
    let mut padded = vec![fill; width];
    padded[if right { gap } else { 0 }..][..text.len()].copy_from_slice(text);
    Some(padded.into())
}
