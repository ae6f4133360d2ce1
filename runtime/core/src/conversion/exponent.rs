//! Numbers shown with a power of ten: the Q code and mask, and the MK code.

use super::amount::Style;
use super::decimal::Decimal;
use super::reader::Reader;
use crate::Value;
use crate::context::precision;

pub struct Exponential {
    style: Style,
    /// The exponent, or else how many digits come before the point.
    exponent: Result<i64, i64>,
}

impl Exponential {
    /// Reads what follows the justification, up to any picture. `n.m` is decimals and an exponent
    /// in a code, but whole digits and decimals in a mask.
    pub fn read(code: &mut Reader, is_mask: bool) -> Option<Self> {
        let (mut style, mut exponent) = (Style::default(), Err(1));
        (style.lower_case, style.decimals) = (true, code.digit());
        match (style.decimals, code.0) {
            (Some(whole), [b'.', ..]) if is_mask => {
                code.byte();
                (exponent, style.decimals) = (Err(whole.into()), Some(code.digit()?));
            }
            (Some(_), [b'.' | b'E', b'-' | b'0'..=b'9', ..]) => {
                code.byte();
                let sign = if code.eat(b'-') { -1 } else { 1 };
                exponent = Ok(sign * i64::from(code.digit()?));
            }
            _ => {}
        }
        while style.read_option(code) {}
        Some(Self { style, exponent })
    }

    pub fn output(&self, value: &Value) -> Option<Value> {
        let number = Decimal::scientific(value)?;
        let mut decimals = (self.style.decimals).map_or(precision() as usize, usize::from);
        let mut exponent = (self.exponent).unwrap_or_else(|whole| number.magnitude() + 1 - whole);
        let round =
            |decimals, exponent| number.round(decimals as i64 - exponent, self.style.truncate);
        let digits = round(decimals, exponent).digits(1);
        // Rounding 9.99 up adds a digit before the point.
        if (self.exponent).is_err_and(|whole| digits.len() as i64 > whole + decimals as i64) {
            exponent += 1;
        }
        if self.style.zero_is_empty {
            let digits = round(decimals, exponent).digits(1);
            decimals -= (digits.iter().rev().take(decimals))
                .take_while(|&&digit| digit == b'0')
                .count();
        }
        let power = match exponent {
            0 if self.style.zero_is_empty => String::new(),
            _ => format!("E{exponent}"),
        };
        Some((self.style).write(&round(decimals, exponent), decimals, power.as_bytes()))
    }

    /// Reads a number from among the signs and currency that `output` gives it.
    pub fn input(&self, text: &[u8]) -> Option<Value> {
        let start = text
            .iter()
            .position(|byte| byte.eq_ignore_ascii_case(&b'E'));
        let (before, rest) = text.split_at(start.unwrap_or(text.len()));
        let mut after = Reader(rest);
        if after.eat(b'E') {
            after.byte_if(|byte| b"+-".contains(&byte));
            after.number()?;
        }
        let power = &rest[..rest.len() - after.0.len()];
        let number = in_full(&self.style.decorated(&[before, after.0].concat())?);
        input(&[&number.text(), power].concat().into())
    }
}

/// A number that may have an exponent, written out in full.
pub fn input(value: &Value) -> Option<Value> {
    Some(in_full(&Decimal::scientific(value)?))
}

fn in_full(number: &Decimal) -> Value {
    let decimals = number.decimals();
    number.round(decimals as i64, false).numeral(decimals)
}

/// MK: a number made to fit a width, by rounding it and then by counting in K, M or G.
pub fn metric(value: &Value, width: usize) -> Option<Value> {
    let text = value.text();
    let number = Decimal::parse(&text)?;
    if width == 0 {
        return Some(Value::EMPTY);
    }
    if text.len() <= width {
        return Some(value.clone());
    }
    let whole_digits = (number.magnitude() + 1).max(0) as usize;
    let most = number.decimals().min(width.saturating_sub(whole_digits));
    // A sign, a point and a carry take three places at most.
    let rounded = (most.saturating_sub(3)..=most).rev().map(|decimals| {
        let mut text = (number
            .round(decimals as i64, false)
            .numeral(decimals)
            .text())
        .to_vec();
        if let [b'0', b'.', ..] | [b'-', b'0', b'.', ..] = *text {
            text.remove(usize::from(text[0] == b'-'));
        }
        text
    });
    let scaled = [(-3, b"K"), (-6, b"M"), (-9, b"G")].map(|(shift, letter)| {
        let units = number.round(shift, false);
        (!units.is_zero()).then(|| [&units.integer().text(), &letter[..]].concat())
    });
    let mut forms = rounded.chain(scaled.into_iter().flatten());
    Some((forms.find(|form| form.len() <= width)).map_or_else(|| "*".into(), Value::from))
}
