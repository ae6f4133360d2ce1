//! The MD, ML, MR and MM codes: amounts that are stored as whole numbers.

use super::BAD_DATA;
use super::amount::{self, Style};
use super::picture::Picture;
use super::punctuation::{self, Sign};
use super::reader::Reader;
use super::shortcut::{Parser, Writer};
use crate::context::{option, set_status};
use crate::{Opt, Value};

#[derive(Default)]
pub struct MoneyCode {
    style: Style,
    scale: i64,
    /// ML or MR with only a picture, which takes any text as it is.
    is_verbatim: bool,
    /// P: a number that has a point is not scaled.
    keeps_point: bool,
    picture: Option<Picture>,
    right: bool,
    /// MM gives nothing for what it cannot convert, in either direction.
    fails_empty: bool,
    /// MF: on input it only drops commas, points and blanks.
    only_strips: bool,
}

impl MoneyCode {
    /// Parses what follows the MD.
    pub fn decimal(mut code: Reader) -> Option<Self> {
        let mut money = Self::default();
        let style = &mut money.style;
        (style.decimals, style.scale) = (code.digit(), code.digit());
        while let Some(byte) = code.peek() {
            if let Some(width) = code.number() {
                // A last character that could show the sign does so.
                let fill = match code.0 {
                    [] | [b'-' | b'+' | b'<' | b'C' | b'D'] => b' ',
                    _ => code.byte()?,
                };
                style.background = Some((width, fill));
            } else if code.eat(b'-') {
                style.signs = amount::TRAILING_MINUS;
            } else if code.eat(b'+') {
                style.signs = amount::TRAILING_SIGN;
            } else if code.eat(b'<') {
                style.signs = amount::ANGLES;
            } else if code.eat(b'P') {
                money.keeps_point = true;
            } else if !option(Opt::MdDebitPositive) && code.eat(b'D') {
                style.read_option(&mut Reader(b"B"));
            } else if b"(#*%".contains(&byte) {
                (money.picture, money.right) = (Some(Picture::parse(code.0, b' ')?), true);
                break;
            } else if !style.read_option(&mut code) {
                return None;
            }
        }
        Some(money.scaled())
    }

    /// Parses what follows the ML or MR.
    pub fn justified(mut code: Reader, right: bool) -> Option<Self> {
        let mut money = Self::default();
        (money.right, money.style.minus_before_currency) = (right, true);
        let options = code.0;
        money.is_verbatim = !money.style.read(&mut code);
        let has_yen = options[..options.len() - code.0.len()].contains(&b'Y');
        if has_yen && !options.contains(&b'[') {
            return None;
        }
        if !code.is_done() {
            money.picture = Some(Picture::parse(code.0, b' ')?);
        }
        Some(money.scaled())
    }

    /// Parses what follows the MF, which writes as MR does.
    pub fn formatted(code: Reader) -> Option<Self> {
        Some(Self {
            only_strips: true,
            ..Self::justified(code, true)?
        })
    }

    /// Parses what follows the MM.
    pub fn monetary(mut code: Reader) -> Option<Self> {
        let mut money = Self::default();
        money.style.decimals = code.digit().or(Some(2));
        money.style.currency = match code.eat(b'I') {
            true => "USD".into(),
            false => punctuation::get(Sign::Currency),
        };
        (money.style.grouped, money.fails_empty) = (true, true);
        code.eat(b'L');
        code.finish(money.scaled())
    }

    fn scaled(mut self) -> Self {
        let decimals = *self.style.decimals.get_or_insert(0);
        self.scale = self.style.scale.unwrap_or(decimals).into();
        self
    }

    /// Whether it treats its value as a number.
    pub fn is_numeric(&self) -> bool {
        !self.is_verbatim
    }

    pub fn writer(&self) -> Option<Writer> {
        let field = match &self.picture {
            Some(picture) => Some(picture.as_field(self.right)?),
            None => None,
        };
        match self.is_verbatim {
            _ if self.keeps_point => None,
            true => field.map(Writer::Field),
            false => Some(Writer::Amount(self.style.plain(self.scale as u8)?, field)),
        }
    }

    pub fn parser(&self) -> Parser {
        match self.picture.is_none() && self.style.is_plain() && !self.only_strips {
            true => Parser::Amount(self.scale as u8),
            false => Parser::None,
        }
    }

    #[inline]
    pub fn output(&self, value: &Value) -> Value {
        let text = if self.is_verbatim || value.is_empty() {
            value.clone()
        } else {
            let has_point = self.keeps_point && value.text().contains(&b'.');
            let scale = if has_point { 0 } else { self.scale };
            (self.style.output(value, scale)).unwrap_or_else(|| self.refuse(value, true))
        };
        match &self.picture {
            Some(picture) => picture.apply(&text, self.right),
            None => text,
        }
    }

    #[inline]
    pub fn input(&self, value: &Value) -> Value {
        if self.only_strips {
            return crate::text::convert::converted(b",. ", b"", value);
        }
        let number = match (value.as_bytes(), &self.picture) {
            (Some([]), _) => return Value::EMPTY,
            (Some(text), None) => self.style.input(text, self.scale),
            (Some(text), Some(picture)) => {
                let bare = picture.strip(text);
                self.style
                    .input(bare.as_deref().unwrap_or(text), self.scale)
            }
            (None, _) => super::decimal::Rounded::of(value, self.scale, self.style.truncate)
                .map(|number| number.integer()),
        };
        number.unwrap_or_else(|| self.refuse(value, !option(Opt::IconvNonnumericReturnNull)))
    }

    #[cold]
    fn refuse(&self, value: &Value, keep: bool) -> Value {
        set_status(BAD_DATA);
        match keep && !self.fails_empty {
            true => value.clone(),
            false => Value::EMPTY,
        }
    }
}
