//! How a number is punctuated: its point, thousands, currency and sign. Codes and masks share it.

use mvbc_interface::abi::SHORT_LIMIT;

use super::builder::{Builder, digits};
use super::decimal::{Decimal, Rounded, Units, short_numeral};
use super::punctuation::{self, Sign};
use super::reader::Reader;
use super::shortcut::PlainAmount;
use crate::context::option;
use crate::{Opt, Value};

const YEN: &[u8] = &[0xa5];

/// The text before and after a number that shows its sign: for zero or more, then for less.
pub type Signs = [[&'static str; 2]; 2];

pub const MINUS: Signs = [["", ""], ["-", ""]];
pub const TRAILING_MINUS: Signs = [["", " "], ["", "-"]];
pub const TRAILING_SIGN: Signs = [["", "+"], ["", "-"]];
pub const ANGLES: Signs = [[" ", " "], ["<", ">"]];
const UNSIGNED: Signs = [["", ""], ["", ""]];

pub struct Style {
    pub decimals: Option<u8>,
    /// The digit after that of the decimals.
    pub scale: Option<u8>,
    pub truncate: bool,
    pub zero_is_empty: bool,
    pub grouped: bool,
    pub signs: Signs,
    pub currency: Value,
    /// `-$1` instead of `$-1`.
    pub minus_before_currency: bool,
    /// `-.5` instead of `-0.5`.
    pub bare_negative: bool,
    /// CR and DB are in lower case.
    pub lower_case: bool,
    /// A width, and what fills it between the currency and the digits.
    pub background: Option<(usize, u8)>,
    thousands: Value,
    point: Value,
    suffix: Value,
}

impl Default for Style {
    fn default() -> Self {
        Self {
            decimals: None,
            scale: None,
            truncate: false,
            zero_is_empty: false,
            grouped: false,
            signs: MINUS,
            currency: Value::EMPTY,
            minus_before_currency: false,
            bare_negative: false,
            lower_case: false,
            background: None,
            thousands: punctuation::get(Sign::Thousands),
            point: punctuation::get(Sign::Point),
            suffix: Value::EMPTY,
        }
    }
}

impl Style {
    /// The style of a format mask before any of it is read.
    pub fn of_mask() -> Self {
        Self {
            bare_negative: option(Opt::FmtBareNegative),
            lower_case: option(Opt::LowerSuffixes),
            ..Self::default()
        }
    }

    /// Reads decimals, scale and options for as long as they last, and tells whether there were any.
    pub fn read(&mut self, code: &mut Reader) -> bool {
        let before = code.0.len();
        loop {
            if self.decimals.is_none()
                && let Some(decimals) = code.digit()
            {
                (self.decimals, self.scale) = (Some(decimals), code.digit());
            } else if !self.read_option(code) {
                return code.0.len() < before;
            }
        }
    }

    pub fn read_option(&mut self, code: &mut Reader) -> bool {
        let mut ahead = *code;
        let (credit, debit) = match self.lower_case {
            true => ("cr", "db"),
            false => ("CR", "DB"),
        };
        match ahead.byte().map(|byte| byte.to_ascii_uppercase()) {
            Some(b',') => self.grouped = true,
            Some(b'Z') => self.zero_is_empty = true,
            Some(b'T') => self.truncate = true,
            Some(b'$') => self.currency = punctuation::get(Sign::Currency),
            Some(b'F') => self.currency = "F".into(),
            Some(b'I') => self.currency = "USD".into(),
            Some(b'Y') if option(Opt::Nls) => self.currency = "¥".into(),
            Some(b'Y') => self.currency = YEN.into(),
            Some(b'C') => self.signs = [["", "  "], ["", credit]],
            Some(b'B') => self.signs = [["", "  "], ["", debit]],
            Some(b'D') => self.signs = [["", debit], ["", "  "]],
            Some(b'E') => self.signs = ANGLES,
            Some(b'M') => self.signs = TRAILING_MINUS,
            Some(b'-') if ahead.is_done() => self.signs = TRAILING_MINUS,
            Some(b'N') => self.signs = UNSIGNED,
            Some(b'[') if self.read_international(&mut ahead).is_some() => {}
            _ => return false,
        }
        *code = ahead;
        true
    }

    /// Reads `prefix,thousands,point,suffix]`.
    fn read_international(&mut self, code: &mut Reader) -> Option<()> {
        let mut parts = Vec::new();
        loop {
            code.skip_spaces();
            let quoted = code.quoted();
            let plain = code.take_while(|byte| !b",]".contains(&byte));
            parts.push(quoted.unwrap_or(plain.trim_ascii()));
            if code.byte()? == b']' {
                break;
            }
        }
        if parts.len() > 4 || parts.len() == 1 && parts[0].contains(&b'#') {
            return None;
        }
        self.grouped |= parts.get(1).is_some_and(|part| !part.is_empty());
        let (currency, thousands) = (&mut self.currency, &mut self.thousands);
        let targets = [currency, thousands, &mut self.point, &mut self.suffix];
        for (target, part) in targets.into_iter().zip(parts) {
            if !part.is_empty() {
                *target = part.into();
            }
        }
        Some(())
    }

    /// Writes a value divided by ten to the power `scale`, if it is a number. With no decimals in
    /// the style, it keeps its own.
    #[inline]
    pub fn output(&self, value: &Value, scale: i64) -> Option<Value> {
        let decimals = (self.decimals).map_or_else(|| own_decimals(value), usize::from);
        let number = Rounded::of(value, decimals as i64 - scale, self.truncate)?;
        Some(self.write(&number, decimals, &[]))
    }

    /// `exponent` goes straight after the digits.
    #[inline]
    pub fn write(&self, number: &Rounded, decimals: usize, exponent: &[u8]) -> Value {
        if self.zero_is_empty && number.is_zero() {
            return Value::EMPTY;
        }
        let digits = (self.few_digits(number, decimals))
            .unwrap_or_else(|| self.many_digits(number, decimals));
        let signs = self.signs[usize::from(number.negative)];
        let is_bare = signs[0].is_empty() && signs[1].is_empty() && exponent.is_empty();
        if is_bare
            && self.currency.is_empty()
            && self.suffix.is_empty()
            && self.background.is_none()
        {
            return digits;
        }
        self.decorate(&digits, signs, exponent)
    }

    #[inline(never)]
    fn decorate(&self, digits: &Value, [before, after]: [&str; 2], exponent: &[u8]) -> Value {
        let (outer, inner) = match before {
            "-" if !self.minus_before_currency => ("", before),
            _ => (before, ""),
        };
        let mut out = Builder::default();
        out.bytes(outer.as_bytes());
        out.value(&self.currency);
        if let Some((width, fill)) = self.background {
            let texts = [&self.currency, digits, &self.suffix].map(|part| part.text().len());
            let len = texts.iter().sum::<usize>() + before.len() + after.len();
            out.repeat(fill, width.saturating_sub(len));
        }
        out.bytes(inner.as_bytes());
        out.value(digits);
        out.bytes(exponent);
        out.value(&self.suffix);
        out.bytes(after.as_bytes());
        out.finish()
    }

    fn few_digits(&self, number: &Rounded, decimals: usize) -> Option<Value> {
        let (&Units::Few(units), &[point], &[thousands], false) = (
            &number.units,
            self.point.as_bytes()?,
            self.thousands.as_bytes()?,
            self.bare_negative && number.negative,
        ) else {
            return None;
        };
        let (text, len) = punctuated(units, decimals, point, self.grouped.then_some(thousands))?;
        Some(Value::short(text, len))
    }

    /// Whether it has nothing but a point, perhaps commas, and a leading minus.
    pub fn is_plain(&self) -> bool {
        self.signs == MINUS
            && !(self.truncate || self.zero_is_empty || self.bare_negative)
            && self.background.is_none()
            && (self.currency.is_empty() && self.suffix.is_empty())
            && (*self.point.text() == *b"." && *self.thousands.text() == *b",")
    }

    /// What `output` does with this scale, if it is plain.
    pub fn plain(&self, scale: u8) -> Option<PlainAmount> {
        let decimals = self.decimals.filter(|_| self.is_plain())?;
        Some(PlainAmount {
            decimals,
            shift: decimals as i8 - scale as i8,
            grouped: self.grouped,
        })
    }

    #[inline(never)]
    fn many_digits(&self, number: &Rounded, decimals: usize) -> Value {
        let digits =
            number.digits(decimals + usize::from(!(self.bare_negative && number.negative)));
        let (whole, fraction) = digits.split_at(digits.len() - decimals);
        let mut out = Builder::default();
        for (at, group) in whole.rchunks(3).rev().enumerate() {
            if at > 0 && self.grouped {
                out.value(&self.thousands);
            }
            out.bytes(group);
        }
        if decimals > 0 {
            out.value(&self.point);
            out.bytes(fraction);
        }
        out.finish()
    }

    /// A written amount times ten to the power `scale`, as a whole number.
    #[inline]
    pub fn input(&self, text: &[u8], scale: i64) -> Option<Value> {
        if let (Some((point, 1)), Some((thousands, 1))) =
            (self.point.as_short(), self.thousands.as_short())
            && self.signs[1][1] != "  "
            && let Some(plain) = short_numeral(text, point as u8, Some(thousands as u8))
            && let Some(number) = Rounded::of_scaled(plain, scale, self.truncate)
        {
            return Some(number.integer());
        }
        Some(self.decorated(text)?.round(scale, self.truncate).integer())
    }

    /// Reads a number from among the signs, currency and background that `write` gives it.
    #[inline(never)]
    pub fn decorated(&self, text: &[u8]) -> Option<Decimal> {
        // Where DB marks what is positive, two spaces mark what is negative.
        let debit_is_positive = self.signs[1][1] == "  ";
        let mut signs = usize::from(debit_is_positive && text.ends_with(b"  "));
        let (mut text, mut negative) = (Reader(text), signs > 0);
        let (mut fills_left, fill) = self.background.unwrap_or((0, b' '));
        let mut skip_decoration = |text: &mut Reader, own: &Value, is_before: bool| {
            loop {
                if text.eat_word(&own.text()) || text.eat(b' ') {
                    continue;
                }
                let is_fill = |byte: u8| byte == fill && !byte.is_ascii_digit();
                if is_before && fills_left > 0 && text.byte_if(is_fill).is_some() {
                    fills_left -= 1;
                    continue;
                }
                if is_before && (text.eat(b'$') || option(Opt::IconvAcceptsFranc) && text.eat(b'F'))
                {
                    continue;
                }
                let is_minus = match is_before {
                    _ if text.eat(b'-') => true,
                    _ if text.eat(b'+') => false,
                    true if text.eat(b'<') => true,
                    false if text.eat(b'>') => continue,
                    false if text.eat_word(b"CR") => true,
                    false if text.eat_word(b"DB") => !debit_is_positive,
                    _ => return,
                };
                (negative, signs) = (is_minus, signs + 1);
            }
        };
        skip_decoration(&mut text, &self.currency, true);
        let (mut digits, mut fraction) = (Vec::new(), &[][..]);
        loop {
            digits.extend_from_slice(text.take_while(|byte| byte.is_ascii_digit()));
            if text.eat_word(&self.point.text()) {
                fraction = text.take_while(|byte| byte.is_ascii_digit());
                digits.extend_from_slice(fraction);
                break;
            }
            if !text.eat_word(&self.thousands.text()) {
                break;
            }
        }
        skip_decoration(&mut text, &self.suffix, false);
        (text.is_done() && !digits.is_empty() && signs <= 1)
            .then(|| Decimal::new(negative, digits, -(fraction.len() as i64)))
    }
}

/// The digits of `units` with their separators, as short text that has room left for a sign.
#[inline(always)]
pub fn punctuated(
    units: u64,
    decimals: usize,
    point: u8,
    thousands: Option<u8>,
) -> Option<(u128, usize)> {
    if units >= 100_000_000_000 {
        return None;
    }
    let point = u64::from(point);
    let (mut whole, fraction) = match decimals {
        0 => (units, 0),
        1 => (units / 10, digits::<1>((units % 10) as u32)),
        2 => (units / 100, digits::<2>((units % 100) as u32)),
        3 => (units / 1000, digits::<3>((units % 1000) as u32)),
        4 => {
            let part = (units % 10_000) as u32;
            (
                units / 10_000,
                digits::<2>(part / 100) | digits::<2>(part % 100) << 16,
            )
        }
        _ => return None,
    };
    let (mut text, mut len) = match decimals {
        0 => (0, 0),
        _ => (u128::from(point | fraction << 8), decimals + 1),
    };
    while whole >= 1000 {
        let group = u128::from(digits::<3>((whole % 1000) as u32));
        (text, len) = match thousands {
            Some(thousands) => (text << 32 | group << 8 | u128::from(thousands), len + 4),
            None => (text << 24 | group, len + 3),
        };
        whole /= 1000;
    }
    let zeros = usize::from(whole < 100) + usize::from(whole < 10);
    let first = digits::<3>(whole as u32) >> (8 * zeros);
    (text, len) = (
        text << (24 - 8 * zeros) | u128::from(first),
        len + 3 - zeros,
    );
    (len < SHORT_LIMIT).then_some((text, len))
}

fn own_decimals(value: &Value) -> usize {
    let text = value.text();
    (text.iter().rev().position(|&byte| byte == b'.')).unwrap_or(0)
}
