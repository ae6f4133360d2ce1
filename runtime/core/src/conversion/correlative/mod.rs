//! The codes that work on the fields of @RECORD: A, F, C and S.
//!
//! A and F codes are two spellings of the same steps, which one stack machine runs.

mod algebraic;
mod machine;
mod polish;

pub use machine::Formula;

use super::builder::Builder;
use super::reader::Reader;
use super::{progress, timestamp};
use crate::conversion::lookups::LOOKUPS;
use crate::program::common;
use crate::{Value, dynamic, mark, scan, warn};

/// The numbers that stand for the position of the record, and for its size.
const POSITION_FIELD: usize = 9998;
const SIZE_FIELD: usize = 9999;

/// Where an operand comes from.
enum Source {
    Literal(Value),
    Field(usize),
    Name(Vec<u8>),
    /// The value being converted.
    Previous,
    System(fn() -> i64),
}

fn record() -> Value {
    common::system("@RECORD", |record| record.clone())
}

impl Source {
    /// Reads a quoted literal or a field's number.
    fn read(code: &mut Reader) -> Option<Self> {
        match code.quoted() {
            Some(text) => Some(Self::Literal(text.into())),
            None => code.number().map(Self::Field),
        }
    }

    /// As `read`, where an asterisk is the value being converted.
    fn read_or_previous(code: &mut Reader) -> Option<Self> {
        Self::read(code).or_else(|| code.eat(b'*').then_some(Self::Previous))
    }

    /// The operand that a word in capitals stands for.
    fn named(word: &[u8]) -> Option<Self> {
        Some(Self::System(
            match word.strip_prefix(b"@").unwrap_or(word) {
                b"LPV" | b"V" => return Some(Self::Previous),
                b"NL" => return Some(Self::Field(SIZE_FIELD)),
                b"NI" => return Some(Self::Field(POSITION_FIELD)),
                b"D" => || timestamp::now().0,
                b"T" => || timestamp::now().1,
                b"NA" => || match &*record().text() {
                    [] => 0,
                    bytes => scan::count(bytes, mark::FIELD) as i64 + 1,
                },
                b"NB" => || progress::query().break_level,
                b"ND" => || progress::query().details,
                b"NS" => || progress::query().subvalue,
                b"NV" => || progress::query().value,
                _ => return None,
            },
        ))
    }

    /// None, after a warning, for a name that the dictionary lacks.
    fn get(&self, previous: &Value) -> Option<Value> {
        Some(match self {
            Self::Literal(text) => text.clone(),
            Self::Field(0) => common::system("@ID", |id| id.clone()),
            Self::Field(POSITION_FIELD) => progress::query().record.into(),
            Self::Field(SIZE_FIELD) => record().text().len().into(),
            Self::Field(field) => dynamic::extract(&record(), *field as i64, 0, 0),
            Self::Previous => previous.clone(),
            Self::System(read) => read().into(),
            Self::Name(name) => {
                let found = LOOKUPS.get().and_then(|it| it.item(name));
                if found.is_none() {
                    warn!("N({}) is not in the dictionary", crate::fault::shown(name));
                }
                found?
            }
        })
    }
}

/// The C code.
pub struct Concatenation(Vec<Source>);

impl Concatenation {
    /// Parses what follows the C.
    pub fn parse(mut code: Reader) -> Option<Self> {
        let (mut parts, mut after_operand) = (Vec::new(), false);
        while !code.is_done() {
            // An asterisk straight after an operand is a separator.
            let operand = match after_operand {
                true => Source::read(&mut code),
                false => Source::read_or_previous(&mut code),
            };
            let may_repeat = std::mem::replace(&mut after_operand, operand.is_some());
            match operand.ok_or_else(|| code.byte()) {
                Ok(operand) => parts.push(operand),
                Err(Some(b';')) => {}
                Err(Some(byte)) if may_repeat || !byte.is_ascii_alphabetic() => {
                    parts.push(Source::Literal([byte].as_slice().into()));
                }
                Err(_) => return None,
            }
        }
        (!parts.is_empty()).then_some(Self(parts))
    }

    pub fn apply(&self, value: &Value) -> Value {
        let mut out = Builder::default();
        for part in self.0.iter().filter_map(|part| part.get(value)) {
            out.value(&part);
        }
        out.finish()
    }
}

/// The S code with arguments: what stands for a true value, a false one and the null value.
pub struct Substitution([Option<Source>; 3]);

impl Substitution {
    /// Parses what follows the S.
    pub fn parse(mut code: Reader) -> Option<Self> {
        let choices = [(); 3].map(|()| {
            code.expect(b';')?;
            code.skip_spaces();
            Source::read_or_previous(&mut code)
        });
        code.finish(Self(choices))
    }

    pub fn replaces_null(&self) -> bool {
        self.0[2].is_some()
    }

    pub fn apply(&self, value: &Value) -> Value {
        let choice = if value.is_null() {
            2
        } else {
            usize::from(!value.truth())
        };
        (self.0[choice].as_ref().and_then(|it| it.get(value))).unwrap_or_default()
    }
}
