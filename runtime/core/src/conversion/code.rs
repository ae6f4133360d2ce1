//! Tells one conversion code from another, and applies it with the rules that all share.

use super::characters::CharacterCode;
use super::correlative::{Concatenation, Formula, Substitution};
use super::date::DateCode;
use super::mask::Layout;
use super::money::MoneyCode;
use super::radix::RadixCode;
use super::reader::Reader;
use super::selection::Selection;
use super::shortcut::{Parser, Writer};
use super::time::{self, TimeCode};
use super::timestamp::TimestampCode;
use super::translation::Translation;
use super::{BAD_DATA, CONVERTED, REPAIRED, exits, exponent, lookups::LOOKUPS};
use crate::context::{option, set_status, status};
use crate::{Opt, Value, mark, text};

#[derive(Clone, Copy, PartialEq)]
pub enum Direction {
    Input,
    Output,
}

pub enum Code {
    Date(DateCode),
    Time(TimeCode),
    Money(MoneyCode),
    Characters(CharacterCode),
    /// DI, where it reads a date in either direction.
    DateInward(DateCode),
    Timestamp(Box<TimestampCode>),
    Exponential(Layout),
    Metric(usize),
    Radix(RadixCode),
    Selection(Selection),
    Soundex,
    Translation(Translation),
    Formula(Formula),
    Concatenation(Concatenation),
    Substitution(Substitution),
    /// B and CALL.
    Subroutine(Vec<u8>),
    /// Its number, and the text after it.
    UserExit(u16, Vec<u8>),
    /// A code that means something only to a query or a locale.
    Unchanged,
    /// A code that NLS adds or changes, in capitals, and what it is otherwise.
    National(Vec<u8>, Box<Code>),
    Chain(Vec<Code>),
    Unknown(Value),
}

impl Code {
    pub fn parse(text: &[u8]) -> Self {
        let (mut codes, mut rest) = (Vec::new(), Some(text));
        while let Some(text) = rest {
            let (first, after) = split_chain(text);
            let code = Self::parse_one(first).unwrap_or_else(|| Self::Unknown(first.into()));
            codes.push(if option(Opt::Nls) {
                code.national(first)
            } else {
                code
            });
            rest = after;
        }
        match <[_; 1]>::try_from(codes) {
            Ok([only]) => only,
            Err(codes) => Self::Chain(codes),
        }
    }

    fn national(self, text: &[u8]) -> Self {
        let capitals = text.trim_ascii_end().to_ascii_uppercase();
        match (&*capitals, &self) {
            (b"MCU" | b"MCL" | b"MCT" | b"MCA" | b"MC/A" | b"MCP", _)
            | (b"MCM" | b"MC/M" | b"MCW" | b"MU0C" | b"NL" | [b'N', b'L', b'S', ..], _)
            | ([b'T' | b'L', ..], Self::Selection(_)) => Self::National(capitals, self.into()),
            _ => self,
        }
    }

    fn parse_one(text: &[u8]) -> Option<Self> {
        let capitals = text.trim_ascii_end().to_ascii_uppercase();
        if let Some(radix) = RadixCode::parse(&capitals) {
            return Some(Self::Radix(radix));
        }
        let after = |letters: usize| Reader(&text[letters..]);
        let plain_date = |code: &[u8]| DateCode::parse(Reader(code));
        Some(match &*capitals {
            b""
            | b"ECS"
            | b"MS"
            | [b'V', b';', ..]
            | [b'D', b'1' | b'2', b';', b'0'..=b'9', ..] => Self::Unchanged,
            [b'D', b'I', ..] if option(Opt::DiConvertsInward) => {
                Self::DateInward(plain_date(text[2..].trim_ascii_end())?)
            }
            b"DI" => Self::Date(plain_date(b"")?),
            b"DS" => Self::Date(plain_date(b"YMD['','']")?),
            b"DX" => Self::Date(plain_date(b"-YMD")?),
            b"DT" => Self::Timestamp(TimestampCode::iso()?.into()),
            b"TI" => Self::Time(TimeCode::parse(Reader(b""))?),
            b"QX" => Self::Exponential(Layout::parse(Reader(b"R"), false)?),
            b"S" => Self::Soundex,
            // A file name, which may hold anything but the separator of folders.
            b"F" => Self::Characters(CharacterCode::Change(b"/".into(), b"_".into())),
            [b'D', ..] => Self::Date(DateCode::parse(after(1))?),
            [b'W', ..] => Self::Timestamp(TimestampCode::parse(after(1))?.into()),
            [b'M', b'T', ..] => Self::Time(TimeCode::parse(after(2))?),
            [b'M', b'D', ..] => Self::Money(MoneyCode::decimal(after(2))?),
            [b'M', b'L', ..] => Self::Money(MoneyCode::justified(after(2), false)?),
            [b'M', b'F', ..] => Self::Money(MoneyCode::formatted(after(2))?),
            [b'M', b'R', ..] => Self::Money(MoneyCode::justified(after(2), true)?),
            [b'M', b'M', ..] => Self::Money(MoneyCode::monetary(after(2))?),
            [b'M', b'C', ..] => Self::Characters(CharacterCode::parse(after(2))?),
            [b'M', b'K', ..] => {
                let mut code = after(2);
                let width = code.number().unwrap_or(0);
                code.finish(Self::Metric(width))?
            }
            [b'Q', ..] => Self::Exponential(Layout::parse(after(0), false)?),
            [b'T', rest @ ..] if rest.contains(&b';') => {
                Self::Translation(Translation::parse(after(1))?)
            }
            [letter @ (b'G' | b'T' | b'L' | b'R' | b'P'), ..] => {
                Self::Selection(Selection::parse(*letter, after(1))?)
            }
            [b'B', b';', ..] => Self::Subroutine(text[2..].trim_ascii().to_vec()),
            [b'C', b'A', b'L', b'L', b' ' | b';', ..] => {
                Self::Subroutine(text[5..].trim_ascii().to_vec())
            }
            [b'A', ..] => Self::Formula(Formula::algebraic(after(1))?),
            [b'F', ..] => Self::Formula(Formula::polish(after(1))?),
            [b'C', ..] => Self::Concatenation(Concatenation::parse(after(1))?),
            [b'S', ..] => Self::Substitution(Substitution::parse(after(1))?),
            [b'U', digits @ ..] => {
                let number = super::radix::HEXADECIMAL.read(digits.get(..4)?)?;
                Self::UserExit(number as u16, text[5..].to_vec())
            }
            _ => return None,
        })
    }

    pub fn is_known(&self) -> bool {
        match self {
            Self::Chain(codes) => codes.iter().all(Self::is_known),
            code => !matches!(code, Self::Unknown(_)),
        }
    }

    pub fn writer(&self) -> Writer {
        match self {
            Self::Date(date) => date.writer(),
            Self::Time(time) => time.writer(),
            Self::Money(money) => money.writer().unwrap_or(Writer::None),
            _ => Writer::None,
        }
    }

    pub fn parser(&self) -> Parser {
        match self {
            Self::Date(date) => date.parser(),
            Self::Time(_) => Parser::Time,
            Self::Money(money) => money.parser(),
            _ => Parser::None,
        }
    }

    /// It sets STATUS() only when something is wrong.
    pub fn apply(&self, value: &Value, direction: Direction) -> Value {
        if value.is_null() {
            return self.apply_to_null(direction);
        }
        let is_output = direction == Direction::Output;
        let converted = match self {
            Self::Date(date) if is_output => date.output(value),
            Self::Date(date) => date.input(value),
            Self::Time(time) if is_output => time.output(value),
            Self::Time(_) => time::seconds(&value.text()).map(Value::int),
            Self::Money(money) if is_output => return money.output(value),
            Self::Money(money) => return money.input(value),
            Self::Characters(code) => Some(code.apply(value)),
            Self::Selection(selection) => Some(selection.apply(value)),
            Self::Formula(formula) => Some(formula.apply(value)),
            Self::Substitution(substitution) => Some(substitution.apply(value)),
            Self::Subroutine(name) => Some(exits::call(name, value)),
            Self::UserExit(number, text) => Some(exits::run(*number, text, value, direction)),
            Self::Unknown(code) => Some(exits::unknown(code, value, direction)),
            Self::Chain(codes) => Some(apply_chain(codes, value, direction)),
            Self::National(code, usual) => {
                let usual = |value: &Value| usual.apply(value, direction);
                return match LOOKUPS.get() {
                    Some(lookups) => lookups.national(code, value, is_output, &usual),
                    None => usual(value),
                };
            }
            Self::Unchanged => Some(value.clone()),
            _ if value.is_empty() => Some(Value::EMPTY),
            Self::DateInward(date) => {
                return (date.input(value)).unwrap_or_else(|| refuse(value, Direction::Input));
            }
            Self::Timestamp(code) if is_output => code.output(value),
            Self::Timestamp(code) => code.input(value),
            Self::Exponential(layout) if is_output => Some(layout.apply(value)),
            Self::Exponential(layout) => layout.input(value),
            Self::Metric(width) => exponent::metric(value, *width),
            Self::Radix(code) if is_output => (code.output)(&value.text()),
            Self::Radix(code) => (code.input)(&value.text()),
            Self::Soundex => Some(text::codes::soundex(&value.text())),
            Self::Translation(translation) => Some(translation.apply(value, direction)),
            Self::Concatenation(concatenation) => Some(concatenation.apply(value)),
        };
        converted.unwrap_or_else(|| refuse(value, direction))
    }

    #[cold]
    fn apply_to_null(&self, direction: Direction) -> Value {
        let status = match self {
            Self::Chain(codes) => return apply_chain(codes, &Value::NULL, direction),
            Self::Substitution(code) if code.replaces_null() => return code.apply(&Value::NULL),
            Self::Date(_) if direction == Direction::Input => REPAIRED,
            _ => BAD_DATA,
        };
        set_status(status);
        Value::NULL
    }
}

/// What a code gives for data that it cannot convert. The empty string is never at fault.
#[cold]
fn refuse(value: &Value, direction: Direction) -> Value {
    if !value.is_empty() {
        set_status(BAD_DATA);
    }
    match direction {
        Direction::Input => Value::EMPTY,
        Direction::Output => value.clone(),
    }
}

/// STATUS() is that of the first code that goes wrong.
fn apply_chain(codes: &[Code], value: &Value, direction: Direction) -> Value {
    let mut first = CONVERTED;
    let converted = codes.iter().fold(value.clone(), |value, code| {
        let converted = code.apply(&value, direction);
        if first == CONVERTED {
            first = status();
        }
        converted
    });
    set_status(first);
    converted
}

/// The first code of a chain, and the rest. An A or F code may hold a chain in parentheses.
pub fn split_chain(text: &[u8]) -> (&[u8], Option<&[u8]>) {
    let nests = matches!(text, [b'A' | b'F', ..]);
    let mut reader = Reader(text);
    loop {
        let mut ahead = reader;
        if nests && ahead.quoted().is_some_and(|it| !it.contains(&mark::VALUE)) {
            reader = ahead;
        } else if !nests || reader.parenthesised().is_none() {
            let read = &text[..text.len() - reader.0.len()];
            match reader.byte() {
                None => return (read, None),
                Some(mark::VALUE) => return (read, Some(reader.0)),
                Some(_) => {}
            }
        }
    }
}
