//! The masks of FMT: `[width][fill]justification[edit][picture]`, or a conversion code.

use super::amount::Style;
use super::builder::Builder;
use super::code::{Code, Direction};
use super::exponent::{self, Exponential};
use super::picture::{Field, Picture};
use super::reader::Reader;
use super::shortcut::Writer;
use super::{BAD_CODE, BAD_DATA};
use crate::context::{option, precision, set_status};
use crate::{Opt, Value, mark};

pub enum Mask {
    Layout(Layout),
    Code(Code),
    Invalid,
}

#[derive(Clone, Copy, PartialEq)]
enum Justify {
    Left,
    Right,
    /// Left, and broken at spaces.
    Words,
}

enum Edit {
    Fixed(Style),
    Exponential(Exponential),
}

pub struct Layout {
    justify: Justify,
    edit: Option<Box<Edit>>,
    picture: Option<Picture>,
    /// Zero for none. Longer text is broken by text marks.
    width: usize,
    fill: u8,
}

impl Mask {
    pub fn parse(mask: &[u8]) -> Self {
        let is_allowed = match mask.to_ascii_uppercase()[..] {
            [b'D', ..] | [b'M', b'D' | b'L' | b'R', ..] => true,
            _ => option(Opt::FormatOconv),
        };
        let layout = match mask {
            _ if option(Opt::FmtAnyFill)
                && let Some(layout) = Layout::with_any_fill(mask) =>
            {
                Some(layout)
            }
            [
                b'D' | b'd' | b'M' | b'm' | b'A' | b'C' | b'F' | b'G' | b'P' | b'S',
                ..,
            ] => None,
            _ => Layout::parse(Reader(mask), true),
        };
        match layout {
            Some(layout) => Self::Layout(layout),
            None if is_allowed => Self::Code(Code::parse(mask)),
            None => Self::Invalid,
        }
    }

    pub fn writer(&self) -> Writer {
        match self {
            Self::Layout(layout) => layout.writer().unwrap_or(Writer::None),
            Self::Code(code) => code.writer(),
            Self::Invalid => Writer::None,
        }
    }

    #[inline]
    pub fn apply(&self, value: &Value) -> Value {
        match self {
            Self::Layout(layout) => layout.apply(value),
            Self::Code(code @ Code::Money(money)) if money.is_numeric() => {
                code.apply(empty_as_zero(value), Direction::Output)
            }
            Self::Code(code) => code.apply(value, Direction::Output),
            Self::Invalid => {
                set_status(BAD_CODE);
                value.clone()
            }
        }
    }
}

#[inline]
fn empty_as_zero(value: &Value) -> &Value {
    match value.is_empty() && !option(Opt::UltFormat) {
        true => const { &Value::int(0) },
        false => value,
    }
}

impl Layout {
    /// `is_mask` is false for the Q conversion code, which is laid out in the same way.
    pub fn parse(mut mask: Reader, is_mask: bool) -> Option<Self> {
        let (width, fill, letter) = read_field(&mut mask);
        let mut layout = Self {
            justify: match letter {
                Some(b'R') => Justify::Right,
                Some(b'Q') if !mask.eat(b'L') => Justify::Right,
                Some(b'T') if !option(Opt::FmtPlainBreaks) => Justify::Words,
                Some(b'U') if option(Opt::FmtUWraps) => Justify::Words,
                _ => Justify::Left,
            },
            edit: None,
            picture: None,
            width,
            fill,
        };
        if letter == Some(b'Q') {
            mask.eat(b'R');
            let edit = Edit::Exponential(Exponential::read(&mut mask, is_mask)?);
            layout.edit = Some(edit.into());
        } else if letter.is_some() || !mask.peek().is_some_and(|it| it.is_ascii_alphabetic()) {
            let mut style = Style::of_mask();
            layout.edit = style.read(&mut mask).then(|| Edit::Fixed(style).into());
        }
        if mask.is_done() {
            return Some(layout);
        }
        match Picture::parse(mask.0, fill) {
            Some(picture) => match picture.as_field(false) {
                Some(field) if layout.justify == Justify::Words && width == 0 => {
                    (layout.width, layout.fill) = (field.width as usize, field.fill);
                }
                _ => layout.picture = Some(picture),
            },
            // A fill and then a width, as in `R.15`.
            None => {
                layout.fill =
                    mask.byte_if(|byte| letter.is_some() && !byte.is_ascii_alphanumeric())?;
                layout.width = mask.number()?;
                mask.finish(())?;
            }
        }
        Some(layout)
    }

    /// `10X`, `10QR2` or `R$15`, whose fill would otherwise be read as an option or as Q.
    fn with_any_fill(mask: &[u8]) -> Option<Self> {
        let is_fill = |byte: u8| match byte.to_ascii_uppercase() {
            b'L' | b'R' | b'T' | b'U' => false,
            byte => byte.is_ascii_alphabetic() || b",$-".contains(&byte),
        };
        let mut mask = Reader(mask);
        let side = mask.byte_if(|byte| b"LRlr".contains(&byte));
        let (fill, width) = match side {
            Some(_) => (mask.byte_if(is_fill)?, mask.number()?),
            None => {
                let width = mask.number()?;
                (mask.byte_if(is_fill)?, width)
            }
        };
        let rest = match (side, mask.0) {
            (None, [b'L' | b'R' | b'T' | b'U' | b'l' | b'r' | b't' | b'u', ..]) => mask.0,
            // One digit beside an option, as in `2$`, is the decimals.
            _ if width < 10 && Style::default().read_option(&mut Reader(&[fill])) => return None,
            (_, []) => &[side.unwrap_or(b'L')],
            _ => return None,
        };
        let usual = [format!("{width}'").as_bytes(), &[fill, b'\''], rest].concat();
        Self::parse(Reader(&usual), true)
    }

    /// ICONV with a Q code.
    pub fn input(&self, value: &Value) -> Option<Value> {
        exponent::input(value).or_else(|| {
            let Edit::Exponential(exponential) = self.edit.as_deref()? else {
                return None;
            };
            let text = value.text();
            let bare = self.picture.as_ref().and_then(|it| it.strip(&text));
            exponential.input(bare.as_deref().unwrap_or(&text))
        })
    }

    #[inline]
    pub fn apply(&self, value: &Value) -> Value {
        match &self.edit {
            Some(edit) => self.place(&edit.apply(value)),
            None => self.place(value),
        }
    }

    #[inline]
    fn place(&self, text: &Value) -> Value {
        let right = self.justify == Justify::Right;
        match (&self.picture, self.width) {
            (None, 0) => text.spell(),
            (None, _) => self.fit(text),
            (Some(picture), 0) => picture.apply(text, right),
            (Some(picture), _) => self.fit(&picture.apply(text, right)),
        }
    }

    fn field(&self) -> Field {
        Field {
            width: self.width as u32,
            fill: self.fill,
            right: self.justify == Justify::Right,
        }
    }

    fn writer(&self) -> Option<Writer> {
        let field = match (&self.picture, self.width) {
            (None, 0) => None,
            (None, _) => Some(self.field()),
            (Some(picture), 0) => Some(picture.as_field(self.field().right)?),
            _ => return None,
        };
        match self.edit.as_deref() {
            None => field.map(Writer::Field),
            Some(Edit::Fixed(style)) if style.scale.is_none() => {
                Some(Writer::Amount(style.plain(0)?, field))
            }
            _ => None,
        }
    }

    fn fit(&self, text: &Value) -> Value {
        self.field()
            .pad(text)
            .unwrap_or_else(|| self.fold(&text.text()))
    }

    /// Breaks text that is wider than the field into lines, each filled out.
    #[inline(never)]
    fn fold(&self, mut text: &[u8]) -> Value {
        let mut out = Builder::default();
        loop {
            let (len, skipped) = match self.justify {
                _ if text.len() <= self.width => (text.len(), 0),
                Justify::Right if option(Opt::FmtPlainBreaks) => {
                    ((text.len() - 1) % self.width + 1, 0)
                }
                Justify::Words => match text[..=self.width].iter().rposition(|&it| it == b' ') {
                    Some(space @ 1..) => (space, 1),
                    _ => (self.width, 0),
                },
                _ => (self.width, 0),
            };
            let line = Value::from(&text[..len]);
            out.value(&self.field().pad(&line).unwrap_or(line));
            text = &text[len + skipped..];
            if text.is_empty() {
                return out.finish();
            }
            out.repeat(mark::TEXT, 1);
        }
    }
}

/// Reads the width, fill and justification letter. With no letter, digits are usually decimals.
fn read_field(mask: &mut Reader) -> (usize, u8, Option<u8>) {
    let is_letter = |byte: u8| b"LRTUQ".contains(&byte.to_ascii_uppercase());
    let mut ahead = *mask;
    let width = ahead.number();
    let fill = match *ahead.0 {
        [quote @ (b'\'' | b'"'), fill, end, ..] if end == quote => {
            ahead.0 = &ahead.0[3..];
            Some(fill)
        }
        _ => ahead.byte_if(|it| !is_letter(it) && (width.is_some() || !it.is_ascii_alphabetic())),
    };
    let letter = ahead.byte_if(is_letter);
    let is_bare_width = option(Opt::FmtBareWidth)
        && ahead.is_done()
        && match (width, fill) {
            (Some(_), Some(fill)) => !fill.is_ascii_alphabetic() && !b",$-".contains(&fill),
            (width, _) => width >= Some(10),
        };
    if letter.is_none() && !is_bare_width {
        return (0, b' ', None);
    }
    *mask = ahead;
    let letter = letter.map(|letter| letter.to_ascii_uppercase());
    (width.unwrap_or(0), fill.unwrap_or(b' '), letter)
}

impl Edit {
    /// Text that is no number is left as it is.
    fn apply(&self, value: &Value) -> Value {
        let edited = match self {
            Self::Fixed(style) if style.decimals.is_some() => {
                let scale = (style.scale).map_or(0, |scale| i64::from(scale) - unscaled());
                style.output(empty_as_zero(value), scale)
            }
            Self::Fixed(style) => style.output(value, 0),
            Self::Exponential(exponential) => exponential.output(value),
        };
        edited.unwrap_or_else(|| {
            if !value.is_empty() {
                set_status(BAD_DATA);
            }
            value.clone()
        })
    }
}

/// The scale digit that leaves a number as it is.
fn unscaled() -> i64 {
    match option(Opt::FmtScalePrecision) {
        true if option(Opt::FullPrecision) => 4,
        true => precision().into(),
        false => 0,
    }
}
